"""A study: its files, and the calculations joined into results."""

"""A study's maintenance programmes: evaluated, compared and optimised."""

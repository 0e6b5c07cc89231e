"""The mathematics of life data."""

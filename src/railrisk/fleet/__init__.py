"""The mathematics of service experience: counts, trends, updated rates and life data."""

"""The mathematics of service experience: counts, trends and updated rates."""

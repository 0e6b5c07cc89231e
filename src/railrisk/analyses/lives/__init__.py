"""Life distributions, typed in a study or fitted to a life table."""

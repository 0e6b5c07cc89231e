"""What maintenance tasks do to failures and cost, and the search for the best programme."""

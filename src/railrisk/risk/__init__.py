"""Risk indices, thresholds and criticality, as pure functions."""

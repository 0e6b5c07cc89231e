"""Failure rates predicted from the design."""

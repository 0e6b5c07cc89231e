"""Frozen data that every other package shares, and the error types."""

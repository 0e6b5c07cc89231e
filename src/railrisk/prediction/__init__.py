"""Handbook models of failure rates, as pure functions."""

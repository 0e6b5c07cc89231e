"""The Python API. Import it from `railrisk` itself: all else is private."""

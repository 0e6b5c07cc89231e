"""A study's maintenance programmes: judged, compared and optimised."""

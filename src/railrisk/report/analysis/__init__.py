"""The FMECA itself: its summary, its sections and its JSON."""

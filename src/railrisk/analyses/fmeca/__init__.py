"""The FMECA itself: which failure modes need action, and why the line is drawn there."""

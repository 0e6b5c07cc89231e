"""The analyses, each in a folder of its own, and what runs them."""

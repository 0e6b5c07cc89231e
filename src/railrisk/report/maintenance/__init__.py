"""How maintenance programmes are shown."""

"""How service experience is shown."""

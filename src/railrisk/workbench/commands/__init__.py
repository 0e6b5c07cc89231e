"""What the page can ask for. Each command takes a request and gives what to show."""

from railrisk.workbench.commands import adding, looking, opening, settings, worksheet

__all__ = ["adding", "looking", "opening", "settings", "worksheet"]

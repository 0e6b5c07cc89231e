"""The commands by name."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar, get_type_hints

from railrisk.workbench.requests import Ask
from railrisk.workbench.workbench import Workbench

Reply = Mapping[str, object]
Command = TypeVar("Command", bound=Callable[[Workbench, Any], Reply | None])
COMMANDS: dict[str, tuple[type[Ask], Callable[[Workbench, Any], Reply | None]]] = {}


def command(function: Command) -> Command:
    """Offer a function under its name. The type of its `ask` says what the page has to send."""
    COMMANDS[function.__name__] = (get_type_hints(function)["ask"], function)
    return function

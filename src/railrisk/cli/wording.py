"""Settings as they are typed on the command line."""

import re
from contextvars import ContextVar

from railrisk.model.advice import (
    RunCommand,
    SetColumns,
    SetKey,
    SetOption,
    Setting,
    Wording,
    plain_words,
)

# What stands for a value that the user has to choose. A switch has none.
_PLACEHOLDERS = {
    "only": "KIND",
    "previous": "FILE",
    "rate_meaning": "item|mode|product",
    "report": "FILE",
    "sheet": "NAME",
    "threshold": "NUMBER",
    "top": "NAME",
    "weight": "EXPERT=N",
}


def on_command_line(setting: Setting) -> str:
    """
    >>> on_command_line(SetColumns({"severity": "E", "cause": "Root cause", "id": ""}))
    '--column severity=E --column "cause=Root cause" --column id=HEADER'
    """
    match setting:
        case SetOption("day_first", value):
            flags = {"true": "--day-first", "false": "--month-first"}
            return flags.get(value, " or ".join(flags.values()))
        case SetOption(name, value):
            typed = _quoted(value) if value else _PLACEHOLDERS.get(name, "")
            return f"--{name.replace('_', '-')} {typed}".rstrip()
        case SetKey() | SetColumns(in_study=True):
            return plain_words(setting)
        case SetColumns(choices):
            pairs = (f"{field}={column or 'HEADER'}" for field, column in choices)
            return " ".join(f"--column {_quoted(pair)}" for pair in pairs)
        case RunCommand(name, arguments):
            return f"railrisk {name} {arguments}".rstrip()


def _quoted(value: str) -> str:
    """Double quotes work in the shells of Windows too."""
    return value if re.fullmatch(r"[\w=.,/@:+-]+", value) else f'"{value}"'


# That of the command which is running: it names only the flags that this command has.
WORDING: ContextVar[Wording] = ContextVar("wording", default=on_command_line)

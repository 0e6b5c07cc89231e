"""Text that tells the user what to set. The setting is data, and each front words it.

Every setting is worded as a noun, so it fits after "give", "set" or "with" in any front.

>>> fix = Advice("If the scale is 1-10, give ", SetOption("scale", "10"), ".")
>>> str(fix)
'If the scale is 1-10, give the scale 10.'
>>> worded(fix, lambda setting: f"<{setting.name}>")
'If the scale is 1-10, give <scale>.'
"""

from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class SetOption:
    """`name` is the option's Python name. With no value, the user has to choose one."""

    name: str
    value: str = ""


@dataclass(frozen=True, init=False)
class SetColumns:
    """For each field a header, a letter, "none" for no column, or "" if the user has to choose."""

    choices: tuple[tuple[str, str], ...]
    in_study: bool  # of a table that study.toml names, which no option reaches

    def __init__(self, choices: Mapping[str, str], in_study: bool = False) -> None:
        object.__setattr__(self, "choices", tuple(choices.items()))
        object.__setattr__(self, "in_study", in_study)


@dataclass(frozen=True)
class SetKey:
    """A key of study.toml, such as "fleet.update", or a whole table. `value` is TOML."""

    path: str
    value: str = ""


@dataclass(frozen=True)
class RunCommand:
    """`arguments` are as typed on the command line, and no other front shows them."""

    name: str
    arguments: str = ""


Setting: TypeAlias = SetOption | SetColumns | SetKey | RunCommand
Wording: TypeAlias = Callable[[Setting], str | None]  # None where the front has no such setting


@dataclass(frozen=True, init=False)
class Advice:
    """Words and settings, joined as they are. A setting that a front lacks gets plain words."""

    parts: tuple["Text | Setting", ...]

    def __init__(self, *parts: "Text | Setting") -> None:
        object.__setattr__(self, "parts", parts)

    @property
    def settings(self) -> Iterator[Setting]:
        for part in self.parts:
            if isinstance(part, Advice):
                yield from part.settings
            elif not isinstance(part, str):
                yield part

    def __str__(self) -> str:
        return worded(self, no_settings)


class Hint(Advice):
    """Advice that a front leaves out if it lacks one of its settings. A report has none."""


class AnyOf(Advice):
    """Several ways to set one thing. A front names those that it has, or else the first."""


Text: TypeAlias = str | Advice


def no_settings(setting: Setting) -> None:
    """The wording of a document, in which nothing can be set."""


def worded(text: Text | Setting, wording: Wording) -> str:
    return text if isinstance(text, str) else _worded(text, wording).strip()


def _worded(part: Text | Setting, wording: Wording) -> str:
    if isinstance(part, str):
        return part
    if not isinstance(part, Advice):
        return wording(part) or plain_words(part)
    if isinstance(part, Hint) and not all(map(wording, part.settings)):
        return ""
    if isinstance(part, AnyOf):
        offered = dict.fromkeys(filter(None, map(wording, part.settings)))
        return " or ".join(offered) or _worded(part.parts[0], wording)
    return "".join(_worded(inner, wording) for inner in part.parts)


def offering(wording: Wording, options: Container[str]) -> Wording:
    """For a command or function that has only some options. The others are set in a study."""

    def word(setting: Setting) -> str | None:
        if isinstance(setting, SetColumns) and "columns" not in options:
            return wording(SetColumns(dict(setting.choices), in_study=True))
        if isinstance(setting, SetOption) and setting.name not in options:
            key = _as_key(setting)
            return wording(key) if key else None
        return wording(setting)

    return word


def _as_key(option: SetOption) -> SetKey | None:
    if option.name == "scale":
        return SetKey("scales")
    table = _TABLES.get(option.name)
    as_it_is = option.value in ("", "true", "false")
    value = option.value if as_it_is else f'"{option.value}"'
    return SetKey(f"{table}.{option.name}", value) if table else None


def for_study_table(text: Text) -> Text:
    """Advice on reading a table, where study.toml and not the caller says how it is read."""
    if isinstance(text, str):
        return text
    parts: list[Text | Setting] = []
    for part in text.parts:
        if isinstance(part, SetColumns):
            parts.append(SetColumns(dict(part.choices), in_study=True))
        elif isinstance(part, SetOption) and part.name == "only" and part.value:
            parts.append(SetKey(f"{_FILE}.only", f'"{part.value}"'))  # a mode of a life table
        elif isinstance(part, SetOption) and _TABLES.get(part.name) == _FILE:
            parts.append(_as_key(part) or part)
        else:
            parts.append(for_study_table(part) if isinstance(part, Advice) else part)
    return type(text)(*parts)


_BESIDE_FILE = "beside its file in study.toml"
_FILE = "file"  # stands for whichever table of study.toml names the file
# The table of study.toml that has a key of an option's name.
_TABLES = {
    **dict.fromkeys(["sheet", "rate_unit", "rate_meaning", "unit", "distribution"], _FILE),
    **dict.fromkeys(["index", "threshold", "budget"], "analysis"),
    **dict.fromkeys(["day_first", "distance_unit", "exposure", "start", "end", "units"], "fleet"),
    "mission": "system",
    "only": "fleet",
}
# The options whose Python name is not a noun that can stand in a sentence.
_NOUNS = {
    "day_first": "the order of day and month",
    "end": "the last day",
    "only": "the only kind to count",
    "previous": "the previous round",
    "rate_meaning": "the meaning of the rate",
    "rate_unit": "the unit of rates",
    "start": "the first day",
    "top": "the top gate",
    "units": "a table of units",
}


def plain_words(setting: Setting) -> str:
    """For a reader who has no command line and no page."""
    match setting:
        case SetOption(name, value):
            noun = _NOUNS.get(name, f"the {name.replace('_', ' ')}")
            if name == "day_first" and value:
                return "the day first" if value == "true" else "the month first"
            return f"{value} as {noun}" if value and name in _NOUNS else f"{noun} {value}".strip()
        case SetColumns(choices, in_study=True):
            pairs = ", ".join(f"{field} = '{column or 'HEADER'}'" for field, column in choices)
            return f"columns = {{ {pairs} }} {_BESIDE_FILE}"
        case SetKey("fleet.map"):
            return "[[fleet.map]] tables"
        case SetColumns(choices):
            return ", ".join(_column_words(*choice) for choice in choices)
        case SetKey(path, value):
            table, _, key = path.rpartition(".")
            assignment = f"{key} = {value}" if value else key
            if table == _FILE:
                return f"{assignment} {_BESIDE_FILE}"
            if table == "modes":
                return f"{assignment} in a [[modes]] table"
            if table == "items":
                return f"{assignment} on the item"
            if table:
                return f"{assignment} under [{table}]"
            return assignment if value else f"[{key}] in study.toml"
        case RunCommand(name):
            return f"railrisk's command '{name}'"


def _column_words(field: str, column: str) -> str:
    name = field.replace("_", " ")
    if column in ("", "none"):
        return f"{'no' if column else 'a'} column for '{name}'"
    return f"column {column.removeprefix('@')} for '{name}'"

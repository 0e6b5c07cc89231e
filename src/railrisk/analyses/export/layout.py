"""The worksheet layouts, which are data files in layouts/."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files

from railrisk.model.errors import InputError, suggest

_FOLDER = files("railrisk.analyses.export") / "layouts"
LAYOUTS = tuple(sorted(file.name.removesuffix(".toml") for file in _FOLDER.iterdir()))


@dataclass(frozen=True)
class Slot:
    group: str
    field: str
    title: str  # empty for the field's own


@dataclass(frozen=True)
class Layout:
    name: str
    title: str
    basis: str
    optional: frozenset[str]
    sheets: Mapping[str, Sequence[Slot]]  # the first holds everything; the others are views of it


def load_layout(name: str) -> Layout:
    if name.casefold() not in LAYOUTS:
        raise InputError(f"There is no layout '{name}'. {suggest(name, LAYOUTS)}")
    name = name.casefold()
    data = tomllib.loads((_FOLDER / f"{name}.toml").read_text(encoding="utf-8"))
    sheets = {
        sheet["name"]: [
            Slot(group, column, "") if isinstance(column, str) else Slot(group, *column)
            for group, columns in sheet["groups"].items()
            for column in columns
        ]
        for sheet in data["sheets"]
    }
    return Layout(name, data["title"], data["basis"], frozenset(data["optional"]), sheets)

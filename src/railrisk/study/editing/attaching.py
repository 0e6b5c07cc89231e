"""Adding an uploaded table or fault tree to a study."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from railrisk.model.errors import InputError, RailriskError
from railrisk.readers.toml import parse_toml
from railrisk.study.editing.desk import Author, Desk
from railrisk.study.editing.settings import Key, with_values
from railrisk.study.editing.snapshot import Files, Snapshot
from railrisk.study.editing.store import add_file
from railrisk.study.study import STUDY_FILE
from railrisk.tables.books import open_book

Keys = Callable[[Mapping[str, Any], Path], dict[Key, object]]


def _appended(
    data: Mapping[str, Any], tables: Key, values: Mapping[str, object]
) -> dict[Key, object]:
    listed: Any = data
    for step in tables:
        listed = listed.get(step, {})
    return {(*tables, len(listed), name): value for name, value in values.items()}


def _parts_list(data: Mapping[str, Any], path: Path) -> dict[Key, object]:
    inputs = {"file": path.name, "environment": "GM"}
    return _appended(data, ("items",), {"id": path.stem, "model": "parts-count", "inputs": inputs})


def _units(data: Mapping[str, Any], path: Path) -> dict[Key, object]:
    if "fleet" not in data:
        raise InputError("Add the failure log first, and then the table of units.")
    return {("fleet", "units"): path.name}


def _table(*tables: str) -> Keys:
    return lambda data, path: _appended(data, tables, {"file": path.name})


KINDS: Mapping[str, Keys] = {
    "worksheet": _table("worksheets"),
    "items": _table("item_tables"),
    "parts": _parts_list,
    "tree": lambda data, p: _appended(data, ("system", "trees"), {"name": p.stem, "file": p.name}),
    "log": lambda data, path: {("fleet", "log"): path.name},
    "units": _units,
    "programme": _table("maintenance", "programmes"),
    "costs": _table("maintenance", "mode_tables"),
}


def attach(desk: Desk, author: Author, kind: str, name: str, content: bytes) -> None:
    """The file is written first and named afterwards. If it is refused, it is taken away again."""
    if kind not in KINDS:
        raise InputError(f"A study takes no file of the kind '{kind}'.")
    path = add_file(desk.folder, name, content)

    def named(snapshot: Snapshot) -> Files:
        text = snapshot.files.text
        values = KINDS[kind](parse_toml(text, STUDY_FILE), path)
        return snapshot.files.with_text(with_values(text, values))

    try:
        if kind != "tree":
            open_book(path)
        desk.change(author, f"adding {path.name}", named)
    except RailriskError:
        with suppress(OSError):
            path.unlink()
        raise

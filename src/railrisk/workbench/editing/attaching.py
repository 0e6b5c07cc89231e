"""Adding an uploaded table or fault tree to a study."""

from contextlib import suppress
from pathlib import Path

from railrisk.model.errors import InputError, RailriskError
from railrisk.study.study import STUDY_FILE
from railrisk.tables.books import open_book
from railrisk.tables.toml import parse_toml
from railrisk.workbench.editing.entries import COLUMNS, PLACES, with_entry
from railrisk.workbench.editing.session import Author, EditSession
from railrisk.workbench.editing.settings import with_values
from railrisk.workbench.editing.snapshot import Files
from railrisk.workbench.editing.store import add_file


def attach(desk: EditSession, author: Author, kind: str, name: str, content: bytes) -> None:
    """The file is written first and named afterwards. If it is refused, it is taken away again."""
    if kind not in ("worksheet", "tree", *COLUMNS):
        raise InputError(f"A study takes no file of the kind '{kind}'.")
    path = add_file(desk.folder, name, content)
    try:
        if kind != "tree":
            open_book(path)
        desk.change(author, f"adding {path.name}", lambda s: _naming(s.files, kind, path))
    except RailriskError:
        with suppress(OSError):
            path.unlink()
        raise


def _naming(files: Files, kind: str, path: Path) -> Files:
    data = parse_toml(files.text, STUDY_FILE)
    if kind == "units" and "fleet" not in data:
        raise InputError("Add the failure log first, and then the table of units.")
    if kind in ("log", "units"):
        return files.with_text(with_values(files.text, {PLACES[kind]: path.name}))
    if kind != "parts":
        return with_entry(files, kind, {"name": kind == "tree" and path.stem, "file": path.name})
    inputs = {"file": path.name, "environment": "GM"}
    item = {"id": path.stem, "model": "parts-count", "inputs": inputs}
    at = len(data.get("items", ()))
    return files.with_text(with_values(files.text, {("items", at, k): v for k, v in item.items()}))

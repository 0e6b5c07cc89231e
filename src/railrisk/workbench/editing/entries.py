"""Adding to a study and removing from it: files, items, lives, diagrams and links from the log."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any, NamedTuple

from railrisk.analyses.registry import InputTable, input_tables
from railrisk.model.errors import InputError, RailriskError
from railrisk.model.items import Item, ItemTree
from railrisk.model.text import plain
from railrisk.study.study import STUDY_FILE
from railrisk.tables.books import open_book
from railrisk.tables.toml import parse_toml
from railrisk.workbench.editing.session import Author, EditSession
from railrisk.workbench.editing.snapshot import Files, Opened
from railrisk.workbench.editing.store import add_file
from railrisk.workbench.editing.study_text import Key, key_text, value_at, with_values

WORKSHEET = InputTable("worksheet", "Add a worksheet", "xlsx, xlsm, xls, ods or csv.", "worksheets")
# What the workbench's own forms add. Only a life that is fitted has a file.
DIAGRAM = InputTable("diagram", "", "", "system.diagrams")
LINK = InputTable("link", "", "", "fleet.map")
ACCEPTED = InputTable("acceptance", "", "", "accepted")
LIFE = InputTable("life", "", "", "lives", "time installed failed censored count after entry mode")


class Entry(NamedTuple):
    kind: InputTable
    key: Key
    values: Mapping[str, Any]

    @property
    def name(self) -> str:
        return key_text(self.key)

    @property
    def title(self) -> str:
        if self.kind is LINK:
            return f"{self._texts('codes', 'words')} → {self._texts('modes', 'items')}"
        if self.kind is LIFE:
            return self._texts("mode", "file")
        return str(self.values.get("file") or self.values.get("name"))

    def _texts(self, *keys: str) -> str:
        return ", ".join(str(one) for key in keys for one in _listed(self.values.get(key, [])))


def _key(kind: InputTable) -> Key:
    return tuple(kind.key.split("."))


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def entries(files: Files) -> Iterator[Entry]:
    data = parse_toml(files.text, STUDY_FILE)
    for kind in (WORKSHEET, *input_tables(), DIAGRAM, LINK, LIFE):
        key = _key(kind)
        found = value_at(data, key)
        if kind.key == "items":  # the file is an input of an item's model
            for at, item in enumerate(found or ()):
                if "file" in item.get("inputs", ()):
                    yield Entry(kind, (*key, at, "inputs"), item["inputs"])
        elif isinstance(found, list):
            yield from (Entry(kind, (*key, at), values) for at, values in enumerate(found))
        elif found:
            yield Entry(kind, key, found if isinstance(found, dict) else {"file": found})


def find_entry(files: Files, name: str) -> Entry:
    for entry in entries(files):
        if entry.name == name:
            return entry
    raise InputError(f"{STUDY_FILE} has no {name}.")


def with_entry(files: Files, kind: InputTable, values: Mapping[str, object]) -> Files:
    """One more at the end of its list. Blank values are left out."""
    key = _key(kind)
    at = len(value_at(parse_toml(files.text, STUDY_FILE), key) or ())
    changes: dict[Key, object] = {(*key, at, name): v for name, v in values.items() if v}
    return files.with_text(with_values(files.text, changes))


def without_entry(files: Files, entry: Entry) -> Files:
    """Its file stays in the folder. A table that means nothing without it goes with it."""
    data, keys = parse_toml(files.text, STUDY_FILE), [entry.key]
    last = isinstance(entry.key[-1], int) and len(value_at(data, entry.key[:-1])) == 1
    if entry.kind.key == "items":
        keys.append((*entry.key[:-1], "model"))
    elif entry.kind.essential and (entry.kind.single or last):
        keys = [entry.key[:1]]
    elif last:
        keys = [entry.key[:1] if len(data[str(entry.key[0])]) == 1 else entry.key[:-1]]
    return files.with_text(_with_comments(files.text, with_values(files.text, dict.fromkeys(keys))))


def _with_comments(old: str, new: str) -> str:
    """A removed table takes along the comments that head the next one, so they are put back."""
    before, after, kept = old.splitlines(True), new.splitlines(True), []
    for tag, i, j, k, m in SequenceMatcher(None, before, after).get_opcodes():
        kept += [line for line in before[i:j] if tag != "equal" and line.startswith("#")]
        kept += after[k:m]
    # A line of a long string can start with # too.
    text = "".join(kept)
    return text if parse_toml(text, STUDY_FILE) == parse_toml(new, STUDY_FILE) else new


def with_reading(files: Files, entry: Entry, sheet: str, columns: Mapping[str, str]) -> Files:
    """A blank leaves the sheet, or a field's column, to be found."""
    chosen = {k: v for k, v in {**entry.values.get("columns", {}), **columns}.items() if v}
    reading = {"sheet": sheet or None, "columns": chosen or None}
    changes: dict[Key, object] = {(*entry.key, name): value for name, value in reading.items()}
    if isinstance(value_at(parse_toml(files.text, STUDY_FILE), entry.key), str):
        changes = {entry.key: {k: v for k, v in {**entry.values, **reading}.items() if v}}
    return files.with_text(with_values(files.text, changes))


def attach(session: EditSession, author: Author, slot: str, name: str, content: bytes) -> None:
    """The file is written first and named afterwards. If it is refused, it is taken away again."""
    kinds = {kind.name: kind for kind in (WORKSHEET, *input_tables())}
    if slot not in kinds:
        raise InputError(f"A study takes no file of the kind '{slot}'.")
    kind, path = kinds[slot], add_file(session.folder, name, content)
    try:
        if kind.columns or kind is WORKSHEET:
            open_book(path)
        session.change(author, f"adding {path.name}", lambda s: _with_file(s.files, kind, path))
    except RailriskError:
        with suppress(OSError):
            path.unlink()
        raise


def _with_file(files: Files, kind: InputTable, path: Path) -> Files:
    if not kind.single:
        return with_entry(files, kind, kind.entry(path))
    key = _key(kind)
    if not kind.essential and key[0] not in parse_toml(files.text, STUDY_FILE):
        for other in input_tables():
            if other.essential and _key(other)[0] == key[0]:
                raise InputError(f"{other.title} first, and then this file.")
    return files.with_text(with_values(files.text, {key: path.name}))


def item_values(files: Files, item_id: str) -> Mapping[str, Any]:
    """As they are typed in study.toml; none for an item that only a worksheet names."""
    items = parse_toml(files.text, STUDY_FILE).get("items", ())
    return next((item for item in items if item["id"] == item_id), {})


def with_item(
    opened: Opened, item_id: str, values: Mapping[str, object], inputs: Mapping[str, object]
) -> Files:
    """None removes a value. `inputs` are all that the item's model gets."""
    tree, old = opened.study.items, item_values(opened.files, item_id)
    ids = [item["id"] for item in parse_toml(opened.files.text, STUDY_FILE).get("items", ())]
    declared = {item.id for item in opened.study.declared_items}
    if item_id in declared and item_id not in ids:
        raise InputError(f"'{item_id}' is in a table of items. Change it in that file.")
    changes: dict[Key, object] = {}
    for item in _to_declare(tree, [item_id, values.get("parent")]):
        if item.id not in declared:
            named = {"id": item.id, "name": item.name, "parent": item.parent}
            changes |= {("items", len(ids), key): value for key, value in named.items()}
            ids.append(item.id)
    at = ids.index(item_id) if item_id in ids else len(ids)
    changes |= {
        ("items", at, k): v for k, v in {"id": item_id, **values}.items() if v != old.get(k)
    }
    before = old.get("inputs", {})
    for key in {**before, **inputs}:
        if inputs.get(key) != before.get(key):
            changes["items", at, "inputs", key] = inputs.get(key)
    return opened.files.with_text(with_values(opened.files.text, changes))


def _to_declare(tree: ItemTree, ids: list[object]) -> list[Item]:
    """Those items, the ones above them and their namesakes.

    A worksheet finds a declared item by its name, so all of these have to be declared for each
    mode to stay on its item.
    """
    names: set[str] = set()
    found = [item for item in tree.values() if item.id in ids]
    while more := {plain(above.name) for item in found for above in tree.path(item.id)} - names:
        names |= more
        found = [item for item in tree.values() if plain(item.name) in names]
    return found

"""What a study has been given besides its settings: files, links from the log, and diagrams."""

from collections.abc import Iterator, Mapping
from difflib import SequenceMatcher
from typing import Any, NamedTuple

from railrisk.model.errors import InputError
from railrisk.study.study import STUDY_FILE
from railrisk.tables.toml import parse_toml
from railrisk.workbench.editing.settings import Key, key_text, value_at, with_values
from railrisk.workbench.editing.snapshot import Files

# Where each kind stands in study.toml. A parts list is an item's input.
PLACES: Mapping[str, Key] = {
    "worksheet": ("worksheets",),
    "items": ("item_tables",),
    "tree": ("system", "trees"),
    "diagram": ("system", "diagrams"),
    "log": ("fleet", "log"),
    "units": ("fleet", "units"),
    "link": ("fleet", "map"),
    "programme": ("maintenance", "programmes"),
    "costs": ("maintenance", "mode_tables"),
}
# The fields whose column can be chosen by hand.
COLUMNS: Mapping[str, list[str]] = {
    kind: fields.split()
    for kind, fields in {
        "items": "id name parent quantity duty_cycle rate supplier_rate field_rate repair_time",
        "parts": "type name quantity quality base_rate quality_factor years rate",
        "log": "date unit cause text count distance age delay cost kind",
        "units": "unit start end distance odometer_start odometer_end hours cycles",
        "programme": "id name kind interval unit cost downtime modes detection mandated longest",
        "costs": "modes failure_cost delay_minutes repair_time defect_cost delay_time hidden limit",
    }.items()
}


class Entry(NamedTuple):
    kind: str
    key: Key
    values: Mapping[str, Any]

    @property
    def name(self) -> str:
        return key_text(self.key)

    @property
    def title(self) -> str:
        if self.kind != "link":
            return str(self.values.get("file") or self.values.get("name"))
        sides = (("codes", "words"), ("modes", "items"))
        return " → ".join(
            ", ".join(str(one) for key in side for one in _listed(self.values.get(key, [])))
            for side in sides
        )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def entries(files: Files) -> Iterator[Entry]:
    data = parse_toml(files.text, STUDY_FILE)
    for kind, key in PLACES.items():
        found = value_at(data, key)
        if isinstance(found, list):
            yield from (Entry(kind, (*key, at), values) for at, values in enumerate(found))
        elif found:
            yield Entry(kind, key, found if isinstance(found, dict) else {"file": found})
    for at, item in enumerate(data.get("items", ())):
        if "file" in item.get("inputs", ()):
            yield Entry("parts", ("items", at, "inputs"), item["inputs"])


def find_entry(files: Files, name: str) -> Entry:
    for entry in entries(files):
        if entry.name == name:
            return entry
    raise InputError(f"{STUDY_FILE} has no {name}.")


def with_entry(files: Files, kind: str, values: Mapping[str, object]) -> Files:
    """One more at the end of its list. Blank values are left out."""
    key = PLACES[kind]
    at = len(value_at(parse_toml(files.text, STUDY_FILE), key) or ())
    changes: dict[Key, object] = {(*key, at, name): v for name, v in values.items() if v}
    return files.with_text(with_values(files.text, changes))


def without_entry(files: Files, entry: Entry) -> Files:
    """Its file stays in the folder. A table that means nothing without it goes with it."""
    data, keys = parse_toml(files.text, STUDY_FILE), [entry.key]
    last = isinstance(entry.key[-1], int) and len(value_at(data, entry.key[:-1])) == 1
    if entry.kind == "parts":
        keys.append((*entry.key[:-1], "model"))
    elif entry.kind == "log" or (last and entry.kind == "programme"):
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

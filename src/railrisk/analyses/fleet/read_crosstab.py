"""Counts of failures with a row for each unit and a column for each cause, or the reverse."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from railrisk.analyses.fleet.read_columns import Coded
from railrisk.analyses.fleet.read_names import Names
from railrisk.model.arrays import Floats, Ints
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.text import plain
from railrisk.tables.headers import header_words
from railrisk.tables.records import Records, Table
from railrisk.tables.sheets import Cell
from railrisk.tables.totals import is_total
from railrisk.tables.units import header_measure
from railrisk.tables.values import cell_text, is_missing, parse_number


@dataclass(frozen=True, eq=False)
class Counts:
    columns: Mapping[str, int]
    rows: Ints
    count: Ints
    names: Mapping[str, Names]
    values: Mapping[str, Floats]  # the service of each record's unit
    found: tuple[Finding, ...]


_SERVICE = ("distance", "age")
_NO_COUNTS = frozenset(
    "% percent percentage share rate mean average id year built wonum distance mileage odometer km "
    "miles hours cost minutes".split()
)
_REMARKS = ("notes", "remarks", "comments")


def _counted(table: Table, key: int, rows: Sequence[Sequence[Cell]]) -> list[int]:
    """The columns of whole numbers, other than those of service, money or shares."""
    claimed = {key, *(table.columns.get(name) for name in (*_SERVICE, "delay", "cost"))}
    columns = []
    for column, header in table.headers.items():
        words = header_words(header)
        numbers = [parse_number(row[column - 1]) for row in rows if not is_missing(row[column - 1])]
        whole = sum(number is not None and number % 1 == 0 for number in numbers)
        other = _NO_COUNTS.intersection(words) or (header_measure(header) and len(words) == 1)
        if column not in claimed and not other and 2 * whole >= len(numbers):
            columns.append(column)
    return columns


def _layout(table: Table, chosen: Mapping[str, str]) -> tuple[str, list[int]] | None:
    """The field that names each row once, and two or more columns that hold nothing but counts."""
    named = [name for name in ("unit", "cause") if name in table.columns]
    down = next((n for n in named if table.columns[n] == min(table.headers)), None)
    down = down or next(iter(named), None)
    if not down or "date" in table.columns or chosen.keys() - {down, *_SERVICE}:
        return None
    if "count" in table.columns and plain(table.header("count")).startswith(("count", "n", "fail")):
        return None
    key = table.columns[down]
    rows = [row for row in table.sheet.rows[table.header_row :][:300] if cell_text(row[key - 1])]
    labels = [text for row in rows if not is_total(text := cell_text(row[key - 1]))]
    others = _counted(table, key, rows)
    filled = [c for c in others if not all(is_missing(row[c - 1]) for row in rows)]
    if len(set(labels)) < len(labels) or len(others) < 2 or not filled:
        return None
    # A list of failures says what failed in a column of its own.
    told = len(named) > 1 or (down == "unit" and plain(table.header("text")) not in ("", *_REMARKS))
    return None if told and len(others) < len(table.headers) - 1 else (down, others)


def read_crosstab(table: Table, chosen: Mapping[str, str]) -> Counts | None:
    """One record for each cell; None if the table is not laid out so."""
    if (layout := _layout(table, chosen)) is None:
        return None
    down, others = layout
    first, across = table.columns[down], "cause" if down == "unit" else "unit"
    records = table.records()
    if records.misshapen:
        place = table.place(row=records.misshapen[0])
        raise InputError(f"{place}: its fields do not line up with the header. Mend the row.")
    labels = records.texts(first)
    kept = [at for at, label in enumerate(labels) if not is_total(label)]
    columns = [column for column in others if not is_total(table.headers[column])]
    grid = np.zeros((len(labels), len(columns)), dtype=np.int64)
    for slot, column in enumerate(columns):
        parsed = records.numbers(column)
        cells = np.nan_to_num(np.array(parsed.values, dtype=float))
        wrong = [*parsed.bad, *np.flatnonzero((cells < 0) | (cells > 1e9) | (cells % 1 > 0))]
        if wrong:
            raise InputError(f"{records.place(column, wrong[0])}: give a count, or nothing.")
        grid[:, slot] = cells
    service = {n: table.columns[n] for n in _SERVICE if n in table.columns and down == "unit"}
    values = {n: np.repeat(_service(records, n)[kept], len(columns)) for n in service}
    findings = [_assumption(table, down, across, {first, *others, *service.values()})]
    if len(kept) > 3 and (last := grid[kept[-1]]).all() and (last == grid[kept[:-1]].sum(0)).all():
        message = "This row equals the sum of the others, yet it is counted like them."
        fix, place = "If it is their total, call it Total.", records.place(first, kept[-1])
        findings.append(Finding("total-row", "warning", message, fix, place))
    for at in sorted(set(range(len(labels))) - set(kept))[-1:]:
        if grid[at].any() and (grid[at] != grid[kept].sum(axis=0)).any():
            message = (
                f"This row totals {grid[at].sum():,} failures, and the other rows "
                f"{grid[kept].sum():,}; they differ in at least one column. The rows are used."
            )
            fix = "Add the missing rows, or correct the total."
            findings.append(
                Finding("total-differs", "warning", message, fix, records.place(first, at))
            )
    names = {
        down: Names.of(Coded.of([labels[at] for at in kept for _ in columns])),
        across: Names.of(Coded.of([table.headers[column] for _ in kept for column in columns])),
    }
    rows = np.repeat(np.array(records.rows, dtype=np.int64)[kept], len(columns))
    read = (f for f in records.findings if f.rule != "column-assumed")
    found = (*read, *findings)
    return Counts({down: first, **service}, rows, grid[kept].ravel(), names, values, found)


def _service(records: Records, name: str) -> Floats:
    parsed = records.numbers(name)
    values = np.array(parsed.values, dtype=float)
    if wrong := [*parsed.bad, *np.flatnonzero((values < 0) | (values > 1e15))]:
        raise InputError(f"{records.place(name, wrong[0])}: give a number from zero, or nothing.")
    return values


def _assumption(table: Table, down: str, across: str, read: set[int]) -> Finding:
    message = f"The table was read as counts, with a row for each {down} and a column for each"
    left = ", ".join(f"'{header}'" for at, header in table.headers.items() if at not in read)
    message += f" {across}. Left out: {left}." if left else f" {across}."
    fix = "If each row is one failure, give --column count=none."
    return Finding("counts-assumed", "warning", message, fix, table.place())

"""Counts of failures with a row for each unit and a column for each cause, or the reverse."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from railrisk.fleet.counts import Ints
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.text import plain
from railrisk.readers.logs.columns import Coded
from railrisk.readers.logs.names import TOTALS, Names
from railrisk.tables.records import Table
from railrisk.tables.values import cell_text, is_missing, parse_number


@dataclass(frozen=True, eq=False)
class Counts:
    columns: Mapping[str, int]
    rows: Ints
    count: Ints
    names: Mapping[str, Names]
    found: tuple[Finding, ...]


def _is_crosstab(table: Table, chosen: Mapping[str, str]) -> bool:
    """Its first column names each row once, and two or more others hold nothing but counts."""
    first, *others = table.headers or [0]
    named = [name for name in ("unit", "cause") if table.columns.get(name) == first]
    claimed = {"date", "distance", "age", "delay", "cost"} & table.columns.keys()
    if not named or claimed or chosen.keys() - set(named) or len(others) < 2:
        return False
    if "count" in table.columns and plain(table.header("count")).startswith(("count", "n", "fail")):
        return False
    rows = [row for row in table.sheet.rows[table.header_row :][:300] if cell_text(row[first - 1])]
    if len({cell_text(row[first - 1]) for row in rows}) < len(rows):
        return False
    numbers = [
        parse_number(row[column - 1])
        for row in rows
        for column in others
        if not is_missing(row[column - 1])
    ]
    counts = sum(number is not None and number % 1 == 0 for number in numbers)
    return counts > 0.9 * len(numbers)


def read_crosstab(table: Table, chosen: Mapping[str, str]) -> Counts | None:
    """One record for each cell; None if the table is not laid out so."""
    if not _is_crosstab(table, chosen):
        return None
    first, *others = table.headers
    down, across = ("unit", "cause") if table.columns.get("unit") == first else ("cause", "unit")
    records = table.records()
    if records.misshapen:
        place = table.place(row=records.misshapen[0])
        raise InputError(f"{place}: its fields do not line up with the header. Mend the row.")
    labels = records.texts(first)
    kept = [at for at, label in enumerate(labels) if plain(label).rstrip(":") not in TOTALS]
    columns = [column for column in others if plain(table.headers[column]) not in TOTALS]
    grid = np.zeros((len(labels), len(columns)), dtype=np.int64)
    for slot, column in enumerate(columns):
        parsed = records.numbers(column)
        values = np.nan_to_num(np.array(parsed.values, dtype=float))
        wrong = [*parsed.bad, *np.flatnonzero((values < 0) | (values > 1e9) | (values % 1 > 0))]
        if wrong:
            raise InputError(f"{records.place(column, wrong[0])}: give a count, or nothing.")
        grid[:, slot] = values
    message = f"The table was read as counts, with a row for each {down} and a column for each"
    fix = "If each row is one failure, give --column count=none."
    findings = [Finding("counts-assumed", "warning", f"{message} {across}.", fix, table.place())]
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
    return Counts({down: first}, rows, grid[kept].ravel(), names, (*read, *findings))

"""The table of a fleet's units: when each was in service, and how much it ran."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from railrisk.analyses.fleet.read import vocabulary
from railrisk.analyses.fleet.read_columns import Body, Kind, name_key, read_body
from railrisk.model.arrays import Bools, Floats
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.tables.records import Table, find_table
from railrisk.tables.values import is_total

_DATES = ("start", "end")


@dataclass(frozen=True, eq=False)
class UnitTable:
    """`values` has a column for each field found, with NaN for a blank. Dates are days."""

    table: Table
    names: Sequence[str]
    rows: Sequence[int]
    values: Mapping[str, Floats]
    findings: tuple[Finding, ...]

    def place(self, name: str = "", index: int | None = None) -> Place:
        return self.table.place(name, None if index is None else self.rows[index])


def read_units(
    path: Path, sheet: str | None, columns: Mapping[str, str], day_first: bool | None
) -> UnitTable:
    """A row that cannot be read stops it: exposure left out would raise every rate."""
    try:
        table = find_table(
            path, vocabulary("units"), required=["unit"], sheet=sheet, columns=columns
        )
    except InputError as error:
        if "--column" not in str(error):
            raise
        raise type(error)(
            f"{error} That option is the log's: for a table of units, rename the header, or give "
            'units = { file = "…", columns = { … } } in [fleet].'
        ) from None
    fields = dict(table.columns)
    unit = fields.pop("unit")
    kinds: dict[int, Kind] = {c: "date" if n in _DATES else "number" for n, c in fields.items()}
    if len(kinds) < len(fields):
        raise InputError(f"{table.place()}: one column is named for two fields. Give each its own.")
    body = read_body(table, kinds | {unit: "text"})
    if body.misshapen:
        place = table.place(row=body.misshapen[0])
        raise InputError(f"{place}: its fields do not line up with the header. Mend the row.")
    names = [body.text(unit, at) for at in range(len(body))]
    kept = np.array([not is_total(name) for name in names], dtype=bool)
    if not kept.any():
        raise InputError(f"{table.place()} lists no unit. Give one row for each.")
    _check_names(body, unit, names, kept)
    values = {}
    for name, column in fields.items():
        found, bad = body.days(column, day_first) if name in _DATES else body.numbers(column)
        wrong = kept & (bad if name in _DATES else bad | (found < 0) | (found > 1e15))
        if wrong.any():
            expected = "a date, such as 2025-02-03" if name in _DATES else "a number from zero"
            raise InputError(f"{body.place(column, int(wrong.argmax()))}: give {expected}.")
        values[name] = found[kept]
    names = [name for name, keep in zip(names, kept, strict=True) if keep]
    findings = (*table.findings, *body.findings)
    units = UnitTable(table, names, body.rows[kept].tolist(), values, findings)
    if values.keys() >= set(_DATES) and (reverse := values["end"] < values["start"]).any():
        place = units.place("end", int(reverse.argmax()))
        raise InputError(f"{place}: the unit leaves service before it enters. Correct the dates.")
    if "distance" not in values and values.keys() >= {"odometer_start", "odometer_end"}:
        run = values["odometer_end"] - values["odometer_start"]
        if (run < 0).any():
            place = units.place("odometer_end", int((run < 0).argmax()))
            raise InputError(f"{place}: the odometer reads less than at the start. Correct it.")
        table = replace(table, columns={**table.columns, "distance": fields["odometer_end"]})
        return replace(units, table=table, values=values | {"distance": run})
    return units


def _check_names(body: Body, column: int, names: Sequence[str], kept: Bools) -> None:
    seen: dict[str, int] = {}
    for at in np.flatnonzero(kept).tolist():
        if not names[at]:
            raise InputError(f"{body.place(column, at)}: the unit has no name. Give it one.")
        if (first := seen.setdefault(name_key(names[at]), at)) != at:
            raise InputError(
                f"{body.place(column, at)}: unit '{names[at]}' is in row {body.rows[first]} too. "
                "Give each unit one row, with all its service in the period of the log."
            )

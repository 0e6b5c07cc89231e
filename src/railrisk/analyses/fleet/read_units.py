"""The table of a fleet's units: when each was in service, and how much it ran."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from railrisk.analyses.fleet.read_columns import Body, name_key, read_body
from railrisk.analyses.fleet.read_layout import declared
from railrisk.model.advice import SetColumns, SetKey
from railrisk.model.arrays import Bools, Floats
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.tables.columns import LARGEST, Date, Number, Text
from railrisk.tables.records import Table
from railrisk.tables.unit_terms import unit_named
from railrisk.tables.units import Unit, distance_unit, hours_unit, span_unit
from railrisk.tables.values import is_total

_DISTANCE = Number(distance_unit)
_DISTANCES = ("distance", "odometer_end", "odometer_start")
UNITS = declared(
    "units",
    {
        "unit": ("Unit", Text()),
        "start": ("In service from", Date()),
        "end": ("In service to", Date()),
        "distance": ("Distance", _DISTANCE),
        "odometer_start": ("Odometer at start", _DISTANCE),
        "odometer_end": ("Odometer at end", _DISTANCE),
        "hours": ("Hours", Number(hours_unit)),
        "cycles": ("Cycles", Number(partial(span_unit, wanted=["cycles"]))),
    },
    required="unit",
)


@dataclass(frozen=True, eq=False)
class UnitTable:
    """`values` has a column for each field found, with NaN for a blank. Dates are days.

    Multipliers have been applied. Distances are in the km or miles of their header.
    """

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
    table = _find(path, sheet, columns)
    fields = dict(table.columns)
    unit = fields.pop("unit")
    kinds = {column: UNITS.fields[name].kind for name, column in fields.items()}
    if len(kinds) < len(fields):
        raise InputError(f"{table.place()}: one column is named for two fields. Give each its own.")
    body = read_body(table, kinds | {unit: Text()})
    table.refuse_misshapen(body.misshapen)
    names = [body.text(unit, at) for at in range(len(body))]
    kept = np.array([not is_total(name) for name in names], dtype=bool)
    if not kept.any():
        raise InputError(f"{table.place()} lists no unit. Give one row for each.")
    _check_names(body, unit, names, kept)
    values = {name: _column(body, name, kept, day_first) for name in fields}
    names = [name for name, keep in zip(names, kept, strict=True) if keep]
    findings = (*table.findings, *body.findings, *_header_findings(table))
    units = UnitTable(table, names, body.rows[kept].tolist(), values, findings)
    if values.keys() >= {"start", "end"} and (values["end"] < values["start"]).any():
        place = units.place("end", int((values["end"] < values["start"]).argmax()))
        raise InputError(f"{place}: the unit leaves service before it enters. Correct the dates.")
    if "distance" not in values and values.keys() >= {"odometer_start", "odometer_end"}:
        _check_odometers(table)
        run = values["odometer_end"] - values["odometer_start"]
        if (run < 0).any():
            place = units.place("odometer_end", int((run < 0).argmax()))
            raise InputError(f"{place}: the odometer reads less than at the start. Correct it.")
        table = replace(table, columns={**table.columns, "distance": fields["odometer_end"]})
        return replace(units, table=table, values=values | {"distance": run})
    return units


def _find(path: Path, sheet: str | None, columns: Mapping[str, str]) -> Table:
    try:
        return UNITS.find(path, sheet, columns)
    except InputError as error:
        if not any(isinstance(setting, SetColumns) for setting in error.text.settings):
            raise
        # The option for columns belongs to the log, so the advice is put in plain words.
        key = SetKey("fleet.units", '{ file = "…", columns = { … } }')
        problem = f"{error} For a table of units, rename the header, or give "
        raise type(error)(problem, key, ".") from None


def _column(body: Body, name: str, kept: Bools, day_first: bool | None) -> Floats:
    column, kind = body.table.columns[name], UNITS.fields[name].kind
    if isinstance(kind, Number):
        values, bad, _ = body.numbers(column)
        bad, expected = bad | (values < 0) | (values > LARGEST), kind.expected
        values = values * _unit(body.table, name, kind).multiple
    else:
        values, bad, _ = body.days(column, day_first)
        expected = "a date, such as 2025-02-03"
    if (kept & bad).any():
        raise InputError(f"{body.place(column, int((kept & bad).argmax()))}: give {expected}.")
    return values[kept]


def _header_findings(table: Table) -> Iterator[Finding]:
    for name in table.columns:
        if isinstance(kind := UNITS.fields[name].kind, Number):
            yield from table.unit(name, kind.unit).findings(table.header_place(name))


def _unit(table: Table, name: str, kind: Number) -> Unit:
    """An odometer whose header states nothing is in the unit of the other distances."""
    names = (name, *_DISTANCES) if name.startswith("odometer") else (name,)
    units = (table.unit(other, kind.unit) for other in names)
    return next((unit for unit in units if unit != Unit()), Unit())


def _check_odometers(table: Table) -> None:
    start, end = (table.unit(name, distance_unit).name for name in _DISTANCES[1:])
    if start and end and unit_named(start) != unit_named(end):
        place = table.header_place("odometer_end")
        raise InputError(f"{place}: one odometer is in km and the other in miles. Use one unit.")


def _check_names(body: Body, column: int, names: Sequence[str], kept: Bools) -> None:
    seen: dict[str, int] = {}
    for at in np.flatnonzero(kept).tolist():
        if not names[at]:
            raise InputError(f"{body.place(column, at)}: the unit has no name. Give it one.")
        first = seen.setdefault(name_key(names[at]), at)
        if first != at:
            raise InputError(
                f"{body.place(column, at)}: unit '{names[at]}' is in row {body.rows[first]} too. "
                "Give each unit one row, with all its service in the period of the log."
            )

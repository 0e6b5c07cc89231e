"""Failure rates, times, ratios and other amounts. A unit comes from the cell or the header."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from railrisk.model.advice import Advice, SetOption, Text
from railrisk.model.errors import AmbiguousInputError, InputError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import Span, parse_period
from railrisk.model.rates import Rate
from railrisk.tables.sheets import Cell
from railrisk.tables.units import (
    NO_UNIT,
    Unit,
    UnitReader,
    count_unit,
    money_unit,
    own_unit_finding,
    rate_unit,
    share_unit,
    span_unit,
    with_mean,
)
from railrisk.tables.values import cell_text, column_decimal, has_currency, is_missing, parse_number
from railrisk.worksheet.fields import DECLARED, Field, Kind
from railrisk.worksheet.headings import Heading
from railrisk.worksheet.rating_cells import CellProblem

Amount = float | Rate | Span | None
_UNIT_READERS: dict[Kind, UnitReader] = {
    "number": count_unit,
    "rate": rate_unit,
    "ratio": share_unit,
    "span": span_unit,
    "cost": money_unit,
}


@dataclass(frozen=True)
class Amounts:
    """How one column's cells are read, as settled by its header and all its values."""

    field: Field
    decimal: str = "."
    unit: Unit | None = NO_UNIT  # of a bare number; None if such numbers cannot be used
    percent: bool = False  # whether a bare ratio is a percentage
    header: str = ""

    def read(self, cell: Cell) -> tuple[Amount, CellProblem | None]:
        if is_missing(cell):
            return None, None
        number = parse_number(cell, self.decimal)
        bare = number is not None and _is_bare(cell)
        if bare and self.unit is None:
            return None, None  # said once, for the whole column
        if self.field.kind in ("rate", "span"):
            return self._with_unit(cell, number)
        if number and bare and self.unit:
            number = number / 100 if self.percent else self.unit.times(number)
        if self.field.kind == "ratio":
            if number is None or not 0 <= number <= 1:
                return None, _unusable(cell, "Type a fraction from 0 to 1, or a percentage with %.")
        elif self.field.kind in ("product", "result"):
            # A stated result is never used, so a word or an error in its place does no harm.
            lead = re.match(r"(\d+) *[-(] *[^\W\d]", cell_text(cell))
            return (float(lead[1]) if lead and number is None else number), None
        elif number is None or number < 0:
            return None, _unusable(cell, "Type a number of zero or more.")
        return number, None

    def _with_unit(self, cell: Cell, number: float | None) -> tuple[Amount, CellProblem | None]:
        if self.field == DECLARED["test_interval"]:
            return self._interval(cell, number)
        is_span = self.field.kind == "span"
        parse: Callable[[str], Rate | Span] = Span.parse if is_span else Rate.parse
        with suppress(InputError):
            if number is None:
                return parse(with_mean(cell_text(cell), self.header)), None
            return parse((self.unit or NO_UNIT).typed(number)), None
        example = f"{5000 if is_span else 2.5} {self.field.unit}"
        return None, _unusable(cell, f"Type a positive number, or one with its unit: '{example}'.")

    def _interval(self, cell: Cell, number: float | None) -> tuple[Amount, CellProblem | None]:
        text = cell_text(cell) if number is None else (self.unit or NO_UNIT).typed(number)
        with suppress(InputError):
            interval = parse_period(text)
            if interval.amount > 0:
                return interval, None
        return None, _unusable(cell, "Type one interval, such as '6 months' or '20000 km'.")


def _unusable(cell: Cell, fix: str) -> CellProblem:
    problem = f"is '{cell_text(cell)[:40]}', which cannot be used."
    return CellProblem("value-unreadable", "error", problem, fix)


def _is_bare(cell: Cell) -> bool:
    return not isinstance(cell, str) or not ("%" in cell or has_currency(cell))


def settle_amounts(
    field: Field,
    heading: Heading,
    header_place: Place,
    cells: Sequence[Cell],
    place_of: Callable[[int], Place],
    decimal: str | None,
    given_unit: str | None,
) -> tuple[Amounts, list[Finding]]:
    if field.kind == "product":
        return Amounts(field, "," if decimal == "," else "."), []
    sign = column_decimal(cells, place_of, decimal)
    if field.kind not in _UNIT_READERS:
        return Amounts(field, sign), []
    header = " ".join((heading.parent, *heading.lines)).strip()
    numbers = (parse_number(cell, sign) for cell in set(cells) if _is_bare(cell))
    bare = [number for number in numbers if number is not None]
    try:
        unit = _column_unit(field.kind, heading, given_unit)
    except InputError as error:
        message = f"The multiplier in '{header}' is not clear, so its numbers were not used."
        unusable = Finding("unit-missing", "error", message, error.text, header_place)
        return Amounts(field, sign, None, header=header), [unusable] if bare else []
    column, findings = header_place._replace(row=None), unit.findings(header_place)
    if field.kind == "ratio" and unit.multiple == 1:
        marked = "%" in (unit.name, *header)
        above = sum(number > 1 for number in bare)
        percent = above > 0 if marked else above > len(bare) / 2
        if bare and percent != marked:
            read_as = "percentages" if percent else "fractions of 1"
            message = f"The values under '{header}' were read as {read_as}."
            fix = "Type % after each value that is a percentage."
            findings.append(Finding("unit-assumed", "info", message, fix, column))
        return Amounts(field, sign, percent=percent), findings
    if field.kind in ("rate", "span") and bare and not unit.name:
        return Amounts(field, sign, None, header=header), [_no_unit(field, header, column)]
    if field.kind == "cost" and unit.multiple != 1:
        own = [at for at, cell in enumerate(cells) if has_currency(cell)]
        findings += [own_unit_finding(cell_text(cells[at]), place_of(at)) for at in own[:1]]
    return Amounts(field, sign, unit, header=header), findings


def _column_unit(kind: Kind, heading: Heading, given_unit: str | None) -> Unit:
    """The unit of a group of columns belongs to its rates, times or costs, not to pure numbers."""
    pure = kind in ("number", "ratio")
    header = heading.text if pure else " ".join((heading.parent, *heading.lines)).strip()
    if kind != "rate" or not given_unit:
        return _UNIT_READERS[kind](header)
    try:
        unit = rate_unit(header)
    except AmbiguousInputError:
        return Unit(name=given_unit, doubt=f"The rates under '{header}' were read as {given_unit}.")
    if unit.name:
        return unit
    return Unit(name=given_unit) if unit.multiple == 1 else rate_unit(f"{header} ({given_unit})")


def _no_unit(field: Field, header: str, column: Place) -> Finding:
    message = f"The numbers under '{header}' have no unit, so they were not used."
    add = f"Add it to the header, as in '{field.title} ({field.unit})'"
    fix: Text = f"{add}."
    if field.kind == "rate":
        fix = Advice(f"{add}, or give ", SetOption("rate_unit", field.unit), ".")
    return Finding("unit-missing", "warning", message, fix, column)

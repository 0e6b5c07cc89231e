"""The parts list of a piece of electronics, one kind of part to a row."""

import re
from collections.abc import Mapping
from pathlib import Path

from railrisk.model.advice import Hint, RunCommand
from railrisk.model.errors import InputError, suggest
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import Basis
from railrisk.model.rates import Rate
from railrisk.prediction.mil217.parts_count import PART_TYPES, Entry, Part
from railrisk.tables.columns import Amount, Columns, Field, Number, TableType
from railrisk.tables.units import factor_unit, rate_unit
from railrisk.tables.values import is_total


def _fpmh(text: str) -> float:
    rate = Rate.parse(text)
    if rate.basis is not Basis.HOUR:
        raise InputError("give the rate per hour, as in '0.05 FPMH' or '50 FIT'.")
    return rate.value * 1e6


_RATE = Amount(rate_unit, _fpmh)
PARTS = TableType(
    {
        "type": Field(
            "Part type",
            "part type, type, component type, category, =part, =component",
            required=True,
        ),
        "quantity": Field("Quantity", "quantity, qty, =count, =n", Number()),
        "name": Field("Reference", "reference, references, designator, =ref, =name, description"),
        "quality": Field("Quality", "=quality, quality level, quality grade, =grade"),
        "base_rate": Field(
            "Base rate",
            "base rate, generic rate, base failure rate, generic failure rate, λg",
            _RATE,
        ),
        "quality_factor": Field(
            "Quality factor", "quality factor, πq, pi q, piq", Number(factor_unit, above_zero=True)
        ),
        "years": Field("Years in production", "years in production", Number(factor_unit)),
        "rate": Field("Failure rate", "failure rate, =rate", _RATE),
        # This keeps a line's total from being taken for the rate of one part.
        "total": Field("", "total failure rate, failure rate total, total rate, line failure rate"),
    }
)


def _words(text: str) -> str:
    """Alike for "Resistor, film", "film resistor" and "resistor-film"."""
    return " ".join(sorted(re.findall(r"\w+", text.casefold().replace("_", " "))))


_TYPES = {
    _words(spelling): name
    for name, kind in PART_TYPES.items()
    for spelling in (name, kind.title, kind.title.partition(" (")[0])
}


def read_parts(
    path: Path, sheet: str | None, columns: Mapping[str, str]
) -> tuple[list[Part], list[Finding]]:
    table = PARTS.read(path, sheet, columns)
    records, findings = table.records, table.findings
    types, names, qualities = map(table.read, ("type", "name", "quality"))
    quantities, factors, years, bases, rates = (
        _entries(table, name)
        for name in ("quantity", "quality_factor", "years", "base_rate", "rate")
    )
    parts = []
    for at, typed in enumerate(types):
        place, kind = records.place("type", at), _TYPES.get(_words(typed))
        if is_total(typed or names[at]):
            message = "A row of totals was left out."
            findings.append(Finding("row-skipped", "info", message, place=place))
            continue
        if kind is None and not rates[at]:
            raise _unknown_type(typed, place)
        if "quantity" in records and not quantities[at]:
            raise InputError(f"{records.place('quantity', at)}: the quantity is missing. Give it.")
        name = f"{names[at]} ({typed})" if names[at] and typed else names[at] or typed
        stated = records.place("quality", at) if qualities[at] else None
        count = quantities[at] or Entry(1.0, None)
        parts.append(
            Part(
                name,
                place,
                kind,
                count,
                qualities[at],
                stated,
                bases[at],
                factors[at],
                years[at],
                rates[at],
            )
        )
    if not parts:
        raise InputError(f"{records.table.place()} lists no parts. Add them under its header.")
    if "quantity" not in records:
        message, fix = "Each row is counted as one part.", "Add a column 'Quantity'."
        findings.append(Finding("quantity-assumed", "warning", message, fix, records.table.place()))
    return parts, findings


def _unknown_type(typed: str, place: Place) -> InputError:
    words = set(_words(typed).split())
    like = dict.fromkeys(name for text, name in _TYPES.items() if words <= set(text.split()))
    advice = suggest("", like) if words and like else suggest(typed, PART_TYPES)
    problem = f"'{typed}' is not a part type. {advice}" if typed else "the part type is missing."
    return InputError(
        f"{place}: {problem} For any other part, fill a column 'Failure rate (FPMH)'.",
        Hint(" To see all types: ", RunCommand("predict", "--model parts-count")),
    )


def _entries(table: Columns, name: str) -> list[Entry | None]:
    return [
        None if value is None else Entry(value, table.records.place(name, at))
        for at, value in enumerate(table.read(name))
    ]

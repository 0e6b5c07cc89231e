"""The parts list of a piece of electronics, one kind of part to a row."""

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path

from railrisk.model.errors import InputError, suggest
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import Basis
from railrisk.model.rates import Rate
from railrisk.prediction.mil217.parts_count import PART_TYPES, Entry, Part
from railrisk.tables.records import Records, read_records
from railrisk.tables.values import is_total

_VOCABULARY = {
    "type": ["part type", "type", "component type", "category", "=part", "=component"],
    "name": ["reference", "references", "designator", "=ref", "=name", "description"],
    "quantity": ["quantity", "qty", "=count", "=n"],
    "quality": ["=quality", "quality level", "quality grade", "=grade"],
    "base_rate": ["base rate", "generic rate", "base failure rate", "generic failure rate", "λg"],
    "quality_factor": ["quality factor", "πq", "pi q", "piq"],
    "years": ["years in production"],
    "rate": ["failure rate", "=rate"],
    # Not read. It only keeps a line's total from being taken for the rate of one part.
    "total": ["total failure rate", "failure rate total", "total rate", "line failure rate"],
}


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
    """A row that cannot be read stops it: a part left out would lower the total."""
    records = read_records(path, _VOCABULARY, required=["type"], sheet=sheet, columns=columns)
    table, findings = records.table, list(records.findings)
    if records.misshapen:
        place = table.place(row=records.misshapen[0])
        raise InputError(f"{place}: its fields do not line up with the header. Mend the row.")
    types, names, qualities = (records.texts(field) for field in ("type", "name", "quality"))
    quantities, factors, years = (
        _numbers(records, field) for field in ("quantity", "quality_factor", "years")
    )
    bases, rates = _rates(records, "base_rate"), _rates(records, "rate")
    parts = []
    for at, typed in enumerate(types):
        place, kind = records.place("type", at), _TYPES.get(_words(typed))
        if is_total(typed or names[at]):
            message = "This row reads as a total, and is left out."
            findings.append(Finding("row-skipped", "info", message, place=place))
            continue
        if kind is None and not rates[at]:
            raise InputError(_unknown_type(typed, place))
        if "quantity" in records and not quantities[at]:
            raise InputError(f"{records.place('quantity', at)}: the quantity is missing. Give it.")
        if (factor := factors[at]) and not factor.value:
            raise InputError(f"{factor.place}: a quality factor must be above zero.")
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
                factor,
                years[at],
                rates[at],
            )
        )
    if not parts:
        raise InputError(f"{table.place()} lists no parts. Add them under its header.")
    if "quantity" not in records:
        message, fix = "Each row is counted as one part.", "Add a column 'Quantity'."
        findings.append(Finding("quantity-assumed", "warning", message, fix, table.place()))
    return parts, findings


def _unknown_type(typed: str, place: Place) -> str:
    words = set(_words(typed).split())
    like = dict.fromkeys(name for text, name in _TYPES.items() if words <= set(text.split()))
    advice = suggest("", like) if words and like else suggest(typed, PART_TYPES)
    problem = f"'{typed}' is not a part type. {advice}" if typed else "the part type is missing."
    return (
        f"{place}: {problem} For any other part, fill a column 'Failure rate (FPMH)'. "
        "To see all types: railrisk predict --model parts-count"
    )


def _numbers(records: Records, field: str) -> list[Entry | None]:
    parsed = records.numbers(field)
    negative = [at for at, value in enumerate(parsed.values) if value is not None and value < 0]
    if wrong := [*parsed.bad, *negative]:
        raise InputError(f"{records.place(field, wrong[0])}: give a number of zero or more.")
    return [
        None if value is None else Entry(value, records.place(field, at))
        for at, value in enumerate(parsed.values)
    ]


def _rates(records: Records, field: str) -> list[Entry | None]:
    """In FPMH. A bare number takes the unit in its header's brackets."""
    header = unicodedata.normalize("NFKC", records.table.header(field))
    unit = header.replace("[", "(").partition("(")[2].strip(")] ")
    numbers = records.numbers(field)
    entries: list[Entry | None] = [None] * len(records)
    written = set(numbers.bad)
    for at, (text, number) in enumerate(zip(records.texts(field), numbers.values, strict=True)):
        if number is None and at not in written:
            continue
        place = records.place(field, at)
        try:
            rate = Rate.parse(text if number is None else f"{number!r} {unit}")
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if rate.basis is not Basis.HOUR:
            raise InputError(f"{place}: give the rate per hour, as in '0.05 FPMH' or '50 FIT'.")
        entries[at] = Entry(rate.value * 1e6, place)
    return entries

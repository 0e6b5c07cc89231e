"""Failure rates, times, ratios and other amounts. A unit comes from the cell or the header."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import Span
from railrisk.model.rates import Rate
from railrisk.tables.sheets import Cell
from railrisk.tables.values import cell_text, column_decimal, is_missing, parse_number
from railrisk.worksheet.rating_cells import Fault

Amount = float | Rate | Span | None
AMOUNTS = (
    *("quantity", "failure_rate", "alpha", "beta", "time", "action_cost"),
    *("stated_rpn", "stated_revised_rpn", "stated_cm"),
)
_UNITS = {
    "calendar h": r"calendar (?:hours?|h)",
    "h": r"h|hrs?|hours?|std|stunden?|heures?|horas?|ore|godz|ч|час(?:ов|а)?|小时|小時|時間|시간",
    "year": r"a|y|yrs?|years?|annum|jahre?|ans?|años?|anos?|год|лет|年|년",
    "month": "months?",
    "day": "days?",
    "min": "min|minutes?",
    "km": "km|км|kilomet(?:re|er)s?",
    "mi": "mi|miles?",
    "cycle": "cycles?|operations|zyklen|ciclos?",
}
_UNIT = "|".join(f"(?P<u{n}>{pattern})" for n, pattern in enumerate(_UNITS.values()))
_POWER = r"(?:10 ?\^? ?|1?e)\(?(?P<sign>[-+]?) ?0?(?P<power>[3-9])\)?"
_SIZE = rf"(?:{_POWER}|(?P<word>thousand|million|billion|mio|mln|1(?:[ ,.]?000)+))"
_PER = re.compile(
    rf"(?:/|\b(?:per|pro|par|por|на)\b) ?(?:{_SIZE}\.? ?)?(?:operating )?(?:{_UNIT})\b"
)
_INVERSE = re.compile(rf"(?<![^\W\d])(?:{_UNIT}) ?\^? ?-1\b")
_SERVICE = re.compile(rf"(?:{_SIZE} ?)?(?<![^\W\d])(?:{_UNIT})\b")
# What multiplies the failures of a rate, as in "ppm/h". It must never be passed over.
_PREFIX = re.compile(
    r"\b(?:pp[mbt]|pcm|micro\w*|milli\w*|nano\w*|thousand\w*|billion\w*|mio|mln)\b|[‰‱μ百千万萬]"
    r"|[(\[] ?[mknu]f? (?=[)\]]|$)"
)
_WORDS = {"thousand": 1e3, "million": 1e6, "mio": 1e6, "mln": 1e6, "billion": 1e9}


def _plain(header: str) -> str:
    text = unicodedata.normalize("NFKC", header).replace("−", "-").replace("–", "-").casefold()
    return " ".join(text.replace("_", " ").split())


def _unit_name(match: re.Match[str]) -> str:
    return next(name for n, name in enumerate(_UNITS) if match[f"u{n}"])


def _size(match: re.Match[str]) -> float:
    found = match.groupdict()
    if word := found.get("word"):
        return _WORDS.get(word) or float(re.sub(r"\D", "", word))
    return 10.0 ** int(found.get("power") or 0)


def rate_unit(header: str) -> str | None:
    """The unit that a header gives its rates, as `Rate.parse` reads it after a number.

    >>> rate_unit("λ (per 10^6 h)"), rate_unit("λ [10⁻⁹/h]"), rate_unit("λ x 10^-6")
    ('per 1e+06 h', 'per 1e+09 h', None)
    """
    text = _plain(header)
    if named := re.search(r"\b(fpmh|fpmk|fpmm|fits?)\b", text):
        return named[1].upper()
    if mean := re.search(r"\bm[tdc][bt]f\b", text):
        unit = span_unit(text)
        return unit and f"{unit} {mean[0]}"
    per = _PER.search(text) or _INVERSE.search(text)
    if not per or "%" in text:
        return None
    rest = text[: per.start()] + " " + text[per.end() :]
    size = _size(per)
    if prefix := _PREFIX.search(rest):
        plain_ppm = prefix[0] == "ppm" and size == 1 and not re.search(r"\d\d|e-?\d", rest)
        return f"per 1e+06 {_unit_name(per)}" if plain_ppm else None
    if factor := re.search(_POWER, rest):
        # "10^-6/h" is a unit. "λ x 10^6 /h" could be that, or its opposite.
        if factor["sign"] != "-" or size != 1:
            return None
        size = _size(factor)
    elif re.search(r"\d\d|million", rest):
        return None
    return f"per {size:g} {_unit_name(per)}"


def span_unit(header: str) -> str | None:
    """
    >>> span_unit("Operating time t (h)"), span_unit("MDBF (1000 km)"), span_unit("Time")
    ('h', 'thousand km', None)
    """
    text = _plain(header)
    matches = list(_SERVICE.finditer(text))
    if not matches or re.search(r"\d\d", text.replace(matches[-1][0], "")):
        return None
    multiple = {1: "", 1e3: "thousand ", 1e6: "million ", 1e9: "billion "}.get(_size(matches[-1]))
    return None if multiple is None else multiple + _unit_name(matches[-1])


@dataclass(frozen=True)
class Amounts:
    """How one column's cells are read, as settled by its header and all its values."""

    name: str
    decimal: str = "."
    unit: str | None = None  # of a bare number
    percent: bool = False  # whether a bare ratio is a percentage

    def read(self, cell: Cell) -> tuple[Amount, Fault | None]:
        if is_missing(cell):
            return None, None
        number = parse_number(cell, self.decimal)
        if self.name in ("failure_rate", "time"):
            return self._with_unit(cell, number)
        if self.name in ("alpha", "beta"):
            if number is not None and self.percent and "%" not in str(cell):
                number /= 100
            if number is None or not 0 <= number <= 1:
                return None, _unusable(cell, "Type a fraction from 0 to 1, or a percentage with %.")
        elif self.name.startswith("stated"):
            # A stated result is never used, so a word or an error in its place does no harm.
            lead = re.match(r"(\d+) *[-(] *[^\W\d]", cell_text(cell))
            return (float(lead[1]) if lead and number is None else number), None
        elif number is None or number < 0:
            return None, _unusable(cell, "Type a number of zero or more.")
        return number, None

    def _with_unit(self, cell: Cell, number: float | None) -> tuple[Amount, Fault | None]:
        parse: Callable[[str], Rate | Span] = Span.parse if self.name == "time" else Rate.parse
        if number is not None and not self.unit:
            return None, None  # said once, for the whole column
        with suppress(InputError):
            return parse(cell_text(cell) if number is None else f"{number:.17e} {self.unit}"), None
        example = "5000 h" if self.name == "time" else "2.5 FPMH"
        return None, _unusable(cell, f"Type a positive number, or one with its unit: '{example}'.")


def _unusable(cell: Cell, fix: str) -> Fault:
    problem = f"is '{cell_text(cell)[:40]}', which cannot be used."
    return Fault("value-unreadable", "error", problem, fix)


def settle_amounts(
    name: str,
    header: str,
    cells: Sequence[Cell],
    place_of: Callable[[int], Place],
    decimal: str | None,
    given_unit: str | None,
) -> tuple[Amounts, list[Finding]]:
    if name in ("stated_rpn", "stated_revised_rpn"):
        return Amounts(name, "," if decimal == "," else "."), []
    sign = column_decimal(cells, place_of, decimal)
    numbers = (parse_number(cell, sign) for cell in set(cells) if "%" not in str(cell))
    bare = [number for number in numbers if number is not None]
    column = place_of(0)._replace(row=None) if cells else None
    if name in ("alpha", "beta"):
        marked = "%" in header or "percent" in header.casefold()
        above = sum(number > 1 for number in bare)
        percent = above > 0 if marked else above > len(bare) / 2
        findings = []
        if bare and percent != marked:
            kind = "percentages" if percent else "fractions of 1"
            message = f"The values under '{header}' were read as {kind}."
            fix = "Type % after each value that is a percentage."
            findings.append(Finding("unit-assumed", "info", message, fix, column))
        return Amounts(name, sign, percent=percent), findings
    if name not in ("failure_rate", "time"):
        return Amounts(name, sign), []
    unit = span_unit(header) if name == "time" else rate_unit(header) or given_unit
    if unit or not bare:
        return Amounts(name, sign, unit), []
    message = f"The numbers under '{header}' have no unit, so they were not used."
    fix = "Add it to the header, as in 'Operating time (h)'."
    if name == "failure_rate":
        fix = "Add it to the header, as in 'Failure rate (FPMH)', or give --rate-unit FPMH."
    return Amounts(name, sign), [Finding("unit-missing", "warning", message, fix, column)]

"""Text, numbers and dates as people type them. A column settles what one cell leaves in doubt."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Generic, TypeVar, cast

from railrisk.model.advice import Text
from railrisk.model.errors import AmbiguousInputError
from railrisk.model.places import Place
from railrisk.model.text import plain
from railrisk.tables.sheets import UNCOMPUTED, Cell

T = TypeVar("T")

_NO_VALUE = (
    "|-|--|---|–|—|——|−|/|?|??|n/a|na|n.a.|n.a|n/d|n.d.|nan|null|none|nil|tbd|tbc|tba|unknown"
    "|select|select...|select one|please select|choose|choose an item."
    "|not applicable|k.a.|entfällt|s/o|néant|brak|н/д|нет|无|無|不适用|なし|없음|해당없음"
)
_NOT_APPLICABLE = frozenset(_NO_VALUE.split("|"))
_ERROR = re.compile(r"#(?:[^\W\d]|[¡¿])[\w/ .]*[!?]|#N/[AD]|#NV|#Н/Д|#{3,}|Err:\d+")
_NUMBER = re.compile(r"([-+]?)([\d.,]*\d[.,]?)(?:e([-+]?\d{1,3}))?(%?)", re.ASCII)
_GROUP_GAP = re.compile(r"(?<=\d)[ '’_](?=\d{3}(?!\d))")
_POWER = re.compile(r"\s*[x×*·]\s*10\s*(?:\^|\*\*|(?=-))\s*\(?([-+]?\d+)\)?")
_CURRENCY = re.compile(r"[$€£¥₩₽₹]|\b(?:eur|usd|gbp|chf|aud|pln|zł)\b")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = {
    ".": re.compile(r"[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}(?:\.\d*)?"),
    ",": re.compile(r"[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?"),
}
_TOTALS = frozenset(
    "total totals sum subtotal summe gesamt totale suma razem итого 合计 总计 合計 합계".split()
) | {"grand total", "total general", "fleet total", "all causes", "all units", "all trains"}
# How each month's name starts in English, German, French, Italian, Spanish, Portuguese, Polish
# and Russian.
_MONTHS = (
    "jan jän gen ene sty янв",
    "feb fév fev lut фев",
    "mar mär mrz мар",
    "apr avr abr kwi апр",
    "may mai mag maj мая май",
    "jun juin giu cze июн",
    "jul juil lug lip июл",
    "aug aoû aou ago sie авг",
    "sep set wrz сен",
    "oct okt ott out paź окт",
    "nov lis ноя",
    "dec dez déc dic gru дек",
)
_TIME = re.compile(
    r"(?:t|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap])?(?:\.?m\.?)?"
    r"\s*(?:z|utc|gmt|[-+]\d\d(?::?\d\d)?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})\s*[-/.年년]\s*(\d\d?)\s*[-/.月월]\s*(\d\d?)\s*[.日일]?")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY_NAME = re.compile(
    r"(\d\d?)(?:st|nd|rd|th|er)?\W*(?:de |of )?([^\W\d]{3,})\W*(?:de )?(\d{4}|\d\d)"
)
_NAME_DAY = re.compile(r"([^\W\d]{3,})\W*(\d\d?)(?:st|nd|rd|th)?\W+(\d{4}|\d\d)")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? ")
_SERIALS = (18_264, 73_051)  # a spreadsheet's day numbers for 1950 to 2100


@dataclass(frozen=True)
class Parsed(Generic[T]):
    """None where a cell is blank, "N/A" or unreadable; `bad` indexes the unreadable ones."""

    values: list[T | None]
    bad: list[int]


def cell_text(cell: Cell) -> str:
    """A cell as the spreadsheet would show it, without spaces at its ends.

    >>> cell_text(7.0), cell_text(" seal ")
    ('7', 'seal')
    """
    if isinstance(cell, str):
        return cell.strip().strip("\u200b\ufeff")
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return str(cell).removesuffix(" 00:00:00")


def cell_texts(cells: Sequence[Cell]) -> list[str]:
    try:
        return list(map(str.strip, cast("Sequence[str]", cells)))
    except TypeError:
        texts = {cell: cell_text(cell) for cell in set(cells)}
        return list(map(texts.__getitem__, cells))


def is_missing(cell: Cell) -> bool:
    """Whether a cell is blank, or says that there is no value: "N/A", "-", "TBD"."""
    return isinstance(cell, str) and cell_text(cell).casefold() in _NOT_APPLICABLE


def is_error(cell: Cell) -> bool:
    """Whether a cell holds a spreadsheet's error, or a formula with no stored value."""
    return isinstance(cell, str) and (cell == UNCOMPUTED or bool(_ERROR.fullmatch(cell.strip())))


def has_currency(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_CURRENCY.search(cell.casefold()))


def _number_parts(text: str) -> re.Match[str] | None:
    if len(text) > 60:
        return None
    if not text.isascii():
        text = re.sub(r"(?<=\d)(?=[⁻⁺]|(?<=10)[⁰¹²³⁴-⁹])", "^", text)
        text = unicodedata.normalize("NFKC", text).replace("−", "-").strip("\u200b\ufeff")
    text = _POWER.sub(r"e\1", _CURRENCY.sub("", text.casefold())).strip().removeprefix("'")
    text = re.sub(r"^10\^\(?([-+]?\d+)\)?$", r"1e\1", text)
    return _NUMBER.fullmatch(_GROUP_GAP.sub("", text).replace(" %", "%"))


def parse_number(cell: Cell, decimal: str = ".") -> float | None:
    """One cell's number. `decimal` matters only for the likes of "1,500". "35 %" is 0.35.

    >>> [parse_number(text) for text in ("7 ", "2,5", "1.234,5", "35 %", "2 x 10^-6", "seven")]
    [7.0, 2.5, 1234.5, 0.35, 2e-06, None]
    """
    if not isinstance(cell, str):
        usable = isinstance(cell, int | float) and not isinstance(cell, bool)
        return float(cell) if usable and math.isfinite(cast("float", cell)) else None  # type: ignore[arg-type]
    parts = _number_parts(cell)
    if not parts:
        return None
    sign, digits, exponent, percent = parts.groups()
    decimal = _own_decimal(parts) or decimal
    if _GROUPED[decimal].fullmatch(digits):
        digits = digits.replace("," if decimal == "." else ".", "")
    try:
        power = int(exponent or 0) - (2 if percent else 0)
        number = float(f"{sign}{digits.replace(decimal, '.')}e{power}")
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def _own_decimal(parts: re.Match[str]) -> str | None:
    """The decimal sign that a number shows by itself, if it does."""
    digits = parts[2]
    marks = [character for character in digits if character in ".,"]
    if not marks or (_EITHER_WAY.fullmatch(digits) and not parts[3]):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        grouped = [decimal for decimal in ".," if _GROUPED[decimal].fullmatch(digits)]
        return grouped[0] if grouped else None
    return marks[-1]


def decimal_signs(cells: Iterable[Cell]) -> set[str]:
    """The decimal signs that the typed numbers among some cells show beyond doubt."""
    texts = (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    return set(filter(None, map(_own_decimal, filter(None, map(_number_parts, texts)))))


def usual_decimal(rows: Sequence[Sequence[Cell]], delimiter: str | None) -> str | None:
    """The sign to fall back on where a column does not show its own; None asks the user."""
    signs = decimal_signs({cell for row in rows[:300] for cell in row})
    if len(signs) == 1:
        return signs.pop()
    return None if signs or delimiter == ";" else ""


def read_numbers(
    cells: Sequence[Cell], place_of: Callable[[int], Place], decimal: str | None = ""
) -> Parsed[float]:
    """A column's numbers. "1,500" follows the other cells, else `decimal`, else is refused.

    With the default `decimal`, "1.500" that nothing contradicts is one and a half; with None,
    it is refused as well. `place_of` gives the place of the cell at an index.

    >>> read_numbers(["1,500", "2,5", "", "lots"], lambda index: Place("log.csv"))
    Parsed(values=[1.5, 2.5, None, None], bad=[3])
    """
    sign = column_decimal(cells, place_of, decimal)
    return by_distinct(cells, {cell: parse_number(cell, sign) for cell in set(cells)})


def column_decimal(
    cells: Sequence[Cell], place_of: Callable[[int], Place], decimal: str | None
) -> str:
    """The sign by which a column's doubtful numbers are read; see `read_numbers`."""
    distinct = set(cells)
    doubtful = {
        cell
        for cell in distinct
        if isinstance(cell, str) and _EITHER_WAY.search(cell) and _reads_either_way(cell)
    }
    if not doubtful:
        return "."
    signs = decimal_signs(distinct)
    if len(signs) == 1:
        return signs.pop()
    if signs or decimal is None or (not decimal and any("," in cell for cell in doubtful)):
        raise _two_readings(cells, doubtful, place_of)
    return decimal or "."


def _reads_either_way(text: str) -> bool:
    parts = _number_parts(text)
    return bool(parts and _EITHER_WAY.fullmatch(parts[2]) and not parts[3])


def _two_readings(
    cells: Sequence[Cell], doubtful: set[str], place_of: Callable[[int], Place]
) -> AmbiguousInputError:
    index = next(index for index, cell in enumerate(cells) if cell in doubtful)
    typed = cells[index]
    small, large = sorted(parse_number(typed, sign) or 0 for sign in ".,")
    return AmbiguousInputError(
        f"{place_of(index)}: '{cell_text(typed)}' can be {small:g} or {large:g}, and its column "
        "does not say which. Write the column without thousands separators, or give one of its "
        "numbers a fourth decimal."
    )


def by_distinct(cells: Sequence[Cell], readings: dict[Cell, T | None]) -> Parsed[T]:
    """A column from the reading of each of its distinct cells."""
    unreadable = {
        cell for cell, value in readings.items() if value is None and not is_missing(cell)
    }
    bad = [index for index, cell in enumerate(cells) if cell in unreadable] if unreadable else []
    return Parsed(list(map(readings.__getitem__, cells)), bad)


def is_total(label: str) -> bool:
    return plain(label).rstrip(":") in _TOTALS


def parse_date(cell: Cell, day_first: bool) -> dt.datetime | None:
    """One cell's date and time, as typed: a time zone is left off.

    >>> [str(parse_date(text, True)) for text in ("3/2/25", "2025年2月3日", "3 Feb 2025 2:30 pm")]
    ['2025-02-03 00:00:00', '2025-02-03 00:00:00', '2025-02-03 14:30:00']
    """
    if isinstance(cell, dt.datetime):
        return cell.replace(tzinfo=None)
    if isinstance(cell, dt.date):
        return dt.datetime(cell.year, cell.month, cell.day)
    text = unicodedata.normalize("NFKC", cell_text(cell)[:80]).casefold()
    if re.fullmatch(r"\d{5}(\.\d+)?", text) and _SERIALS[0] <= float(text) < _SERIALS[1]:
        return dt.datetime(1899, 12, 30) + dt.timedelta(seconds=round(float(text) * 86_400))
    hour = minute = second = 0
    if time := _TIME.search(text):
        text = text[: time.start()]
        hour, minute, second = int(time[1]), int(time[2]), int(time[3] or 0)
        if time[4]:
            hour = hour % 12 + (12 if time[4] == "p" else 0)
    day = _day(text, day_first)
    try:
        return day and dt.datetime(*day, hour, minute, second)
    except ValueError:
        return None


def _day(text: str, day_first: bool) -> tuple[int, int, int] | None:
    text = _WEEKDAY.sub("", text)
    match = _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text)
    if match:
        return int(match[1]), int(match[2]), int(match[3])
    if match := _YEAR_LAST.fullmatch(text):
        first, second = int(match[1]), int(match[3])
        # Nobody writes the month first with full stops.
        day, month = (first, second) if day_first or match[2] == "." else (second, first)
        return _year(match[4]), month, day
    if match := _DAY_NAME.fullmatch(text):
        return _year(match[3]), _month(match[2]), int(match[1])
    if match := _NAME_DAY.fullmatch(text):
        return _year(match[3]), _month(match[1]), int(match[2])
    return None


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)


@cache
def _month(name: str) -> int:
    found = (n for n, starts in enumerate(_MONTHS, 1) if name.startswith(tuple(starts.split())))
    return next(found, 0)


def read_dates(
    cells: Sequence[Cell],
    place_of: Callable[[int], Place],
    day_first: bool | None = None,
    fix: Text = "Write the dates like 2025-02-03.",
) -> Parsed[dt.datetime]:
    """A column's dates. Where the order of day and month stays in doubt, `fix` ends the refusal."""
    distinct = set(cells)
    readings = {cell: parse_date(cell, day_first is not False) for cell in distinct}
    if day_first is not None:
        return by_distinct(cells, readings)
    year_last = (cell for cell in distinct if isinstance(cell, str) and _YEAR_LAST.search(cell))
    month_first = {cell: parse_date(cell, day_first=False) for cell in year_last}
    others = {cell: other for cell, other in month_first.items() if other != readings[cell]}
    only_day_first = [cell for cell, other in others.items() if other is None]
    only_month_first = [cell for cell in others if readings[cell] is None]
    if only_day_first and only_month_first:
        one, other_one = _first(cells, only_day_first), _first(cells, only_month_first)
        raise AmbiguousInputError(
            f"{place_of(one)} has the day first ('{cells[one]}'), but {place_of(other_one).short} "
            f"has the month first ('{cells[other_one]}'). ",
            fix,
        )
    if only_month_first:
        readings.update(others.items())
    elif others and not only_day_first:
        index = _first(cells, list(others))
        cell = str(cells[index])
        raise AmbiguousInputError(
            f"{place_of(index)}: '{cell}' can be {readings[cell]:%d %B} or {others[cell]:%d %B}, "
            f"and no date in its column says which. ",
            fix,
        )
    return by_distinct(cells, readings)


def _first(cells: Sequence[Cell], wanted: list[str]) -> int:
    among = set(wanted)
    return next(index for index, cell in enumerate(cells) if cell in among)

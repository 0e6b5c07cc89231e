"""Dates as people type them. The order of day and month is settled by the whole column."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import cache

from railrisk.model.errors import AmbiguousInputError
from railrisk.model.places import Place
from railrisk.tables.sheets import Cell
from railrisk.tables.values import Parsed, by_distinct, cell_text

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
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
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
    fix: str = "Write the dates like 2025-02-03.",
) -> Parsed[dt.datetime]:
    """A column's dates. Where the order of day and month stays in doubt, `fix` ends the refusal."""
    distinct = set(cells)
    readings = {cell: parse_date(cell, day_first is not False) for cell in distinct}
    if day_first is not None:
        return by_distinct(cells, readings)
    others = {
        cell: other
        for cell in distinct
        if isinstance(cell, str)
        and _YEAR_LAST.search(cell)
        and (other := parse_date(cell, day_first=False)) != readings[cell]
    }
    only_day_first = [cell for cell, other in others.items() if other is None]
    only_month_first = [cell for cell in others if readings[cell] is None]
    if only_day_first and only_month_first:
        one, other_one = _first(cells, only_day_first), _first(cells, only_month_first)
        raise AmbiguousInputError(
            f"{place_of(one)} has the day first ('{cells[one]}'), but {place_of(other_one).short} "
            f"has the month first ('{cells[other_one]}'). {fix}"
        )
    if only_month_first:
        readings.update(others.items())
    elif others and not only_day_first:
        index = _first(cells, list(others))
        cell = str(cells[index])
        raise AmbiguousInputError(
            f"{place_of(index)}: '{cell}' can be {readings[cell]:%d %B} or {others[cell]:%d %B}, "
            f"and no date in its column says which. {fix}"
        )
    return by_distinct(cells, readings)


def _first(cells: Sequence[Cell], wanted: list[str]) -> int:
    among = set(wanted)
    return next(index for index, cell in enumerate(cells) if cell in among)

"""A rating's cell on its scale. Nothing is clipped, rounded or dropped without a finding."""

import datetime as dt
import math
from typing import NamedTuple

from railrisk.model.findings import Level
from railrisk.model.scales import Scale
from railrisk.tables.sheets import UNCOMPUTED, Cell
from railrisk.tables.values import cell_text, is_error
from railrisk.worksheet.marks import read_mark
from railrisk.worksheet.samples import CODE


class Fault(NamedTuple):
    """A finding that still lacks its place. `problem` follows the name of the field."""

    rule: str
    level: Level
    problem: str
    fix: str


class Rating(NamedTuple):
    value: int | None = None
    spread: tuple[float, ...] = ()
    fault: Fault | None = None


def read_rating(cell: Cell, scale: Scale) -> Rating:
    """
    >>> [read_rating(cell, Scale.numeric(10)).value for cell in ("7 ", "4 - Minor", "4-7", 3.5)]
    [7, 4, 6, None]
    """
    text, mark = cell_text(cell), read_mark(cell)
    if value := rating_by_label(text, scale):
        return Rating(value)
    if mark.spread:
        return _spread(text, mark.spread, scale)
    if mark.number is None:
        return Rating(fault=_not_a_number(cell, scale))
    if (value := _rating_by_number(mark.number, scale)) is not None:
        return Rating(value)
    whole = "" if mark.number.is_integer() else "not a whole number, so it is "
    problem = f"is {_shown(text)}, which is {whole}not on the scale {scale.name}."
    return Rating(fault=Fault("rating-off-scale", "error", problem, _retype(scale)))


def rating_by_label(text: str, scale: Scale) -> int | None:
    """By the whole text, or by the two halves of one like "II - Critical" if they do not clash."""
    if value := scale.rating_of(text):
        return value
    if code := CODE.fullmatch(text):
        halves = [code[1], (code[2] or "").rstrip(")")]
    else:
        halves = [read_mark(text).word if has_roman_labels(scale) else text.split(" - ")[0]]
    values = {scale.rating_of(half) for half in halves if half} - {None}
    return values.pop() if len(values) == 1 else None


def has_roman_labels(scale: Scale) -> bool:
    return scale.grades[-1].label == "I" and scale.grades[-2].label == "II"


def _rating_by_number(number: float, scale: Scale) -> int | None:
    """A scale whose labels are numbers, such as 10..1 or 0..4, is read by those labels."""
    if scale.grades[0].label.isdigit():
        return scale.rating_of(f"{number:g}")
    return int(number) if number.is_integer() and 1 <= number <= scale.top else None


def _spread(text: str, spread: tuple[float, ...], scale: Scale) -> Rating:
    if scale.grades[0].label.isdigit():
        spread = tuple(sorted(_rating_by_number(number, scale) or 0 for number in spread))
    if list(spread) != sorted(spread) or spread[0] < 1 or spread[-1] > scale.top:
        problem = f"is {_shown(text)}, which does not rise within the scale {scale.name}."
        return Rating(fault=Fault("rating-off-scale", "error", problem, _retype(scale)))
    half = len(spread) // 2
    value = math.ceil((spread[half] + spread[-half - 1]) / 2)
    problem = f"is {_shown(text)}. It is ranked by its middle, rounded to the worse: {value}."
    fix = "Type one rating if another should count."
    return Rating(value, spread, Fault("rating-spread", "warning", problem, fix))


def _not_a_number(cell: Cell, scale: Scale) -> Fault:
    text, fix = cell_text(cell), _retype(scale)
    if not text:
        return Fault("rating-missing", "error", "is blank.", fix)
    if not read_mark(cell).word:
        return Fault("rating-missing", "warning", f"is {_shown(text)}.", fix)
    if cell == UNCOMPUTED:
        problem = "is a formula that was saved without its value."
        fix = "Open the workbook in a spreadsheet program and save it again."
    elif is_error(cell):
        problem, fix = f"is the error {text}.", "Mend the formula, or type the rating."
    elif isinstance(cell, dt.date | dt.time | dt.timedelta):
        problem = f"is the date or time {text}; spreadsheets make dates of entries such as 6-7."
        fix = "Format the cell as a number or as text, and type the rating again."
    else:
        problem = f"is {_shown(text)}, which is not a rating on the scale {scale.name}."
    return Fault("rating-not-a-number", "error", problem, fix)


def _retype(scale: Scale) -> str:
    ends = f"from {scale.label(1)} to {scale.label(scale.top)}"
    return f"Type one rating {ends}, or give the worksheet's own scale with --scale."


def _shown(text: str) -> str:
    text = " ".join(text.split())
    return f"'{text[:40]}…'" if len(text) > 40 else f"'{text}'"

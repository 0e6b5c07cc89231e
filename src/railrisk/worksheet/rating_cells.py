"""What is typed in a rating's cell, and its value on a scale. Nothing is changed silently."""

import datetime as dt
import math
import re
import unicodedata
from typing import NamedTuple

from railrisk.model.advice import Advice, SetOption, Text
from railrisk.model.findings import Level
from railrisk.model.scales import Scale
from railrisk.tables.sheets import UNCOMPUTED, Cell
from railrisk.tables.values import cell_text, is_error, is_missing, parse_number
from railrisk.worksheet.fields import lexicon

_LONGEST_LABEL = 24  # characters of the word beside a number
_N = r"\d{1,3}(?:\.\d+)?"
_RANGE = re.compile(r"(\d{1,2})\s*(?:[-–—~]|\.\.|to)\s*(\d{1,2})")
_FUZZY = re.compile(rf"[(\[]\s*({_N}(?:\s*[,;]\s*{_N}){{2,3}})\s*[)\]]")
_NUMBER_FIRST = re.compile(
    r"\(?(\d{1,3})(?:\.0)?\s*(?:[-–—:=.)(/]|\s|(?=[^\0-\u2e7f]))\s*\(?(.+)", re.S
)
_NUMBER_LAST = re.compile(
    r"(\D{2,}?)\s*(?:[(\[]\s*(\d{1,2})\s*[)\]]|\s[-–—]\s*(\d\d?)|[:=]\s*(\d\d?))"
)
# "(8)", "**8**", "S=8", "High 8"
_DECORATED = re.compile(
    r"(?:\(|\*\*|[A-Z] ?= ?|[SOD]: ?|(?P<word>\D+?)[ -])(?P<number>\d\d?)(?:\)|\*\*)?"
)
_ENDS_IN_NUMBER = re.compile(r"[-–—:=(\[（]\s*\d\d?\s*[)\]）]?$")
# After a number, these make it an amount or one of several choices, and no rating.
_NO_LABEL = re.compile(
    r"(?:in|per|of|or|to|out|times?|x|h|hrs?|hours?|days?|weeks?|months?|years?|km|min|ppm|fit|fpmh"
    r"|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mai|okt|dez)\b|[月日]",
    re.IGNORECASE,
)
# A letter, a Roman numeral or a code such as S3, alone or before its meaning.
CODE = re.compile(
    r"(?:(?i:cat(?:egory)?|class|level)\.? )?([IVX]{1,4}|[A-Za-z]\d?|[Ⅰ-Ⅹ])"
    r"(?:$| ?[-–:(.)] ?(.{3,}))"
)


class Entry(NamedTuple):
    """A number, a word, both ("4 - Minor"), or a spread ("4-6"). All are empty if it is blank."""

    number: float | None = None
    word: str = ""
    spread: tuple[float, ...] = ()


BLANK = Entry()


def read_entry(cell: Cell) -> Entry:
    """
    >>> read_entry("4 - Minor"), read_entry("4-6").spread, read_entry("1 in 100").number
    (Entry(number=4.0, word='Minor', spread=()), (4.0, 6.0), None)
    """
    if is_missing(cell):
        return BLANK
    text = cell_text(cell)
    if not isinstance(cell, str):
        number = parse_number(cell)
        return Entry(number, "" if number is not None else text)
    if is_error(cell) or "%" in text[-1]:
        return Entry(word=text)
    if decorated := _decorated(text):
        return decorated
    if text[0].isalpha() and not _ENDS_IN_NUMBER.search(text[-8:]):
        return Entry(word=text)
    number = parse_number(text, "," if "," in text else ".")
    if number is not None:
        return Entry(number)
    plain = unicodedata.normalize("NFKC", text)
    if match := _RANGE.fullmatch(plain):
        return Entry(spread=(float(match[1]), float(match[2])))
    if match := _FUZZY.fullmatch(plain):
        return Entry(spread=tuple(map(float, re.split("[,;]", match[1]))))
    match = _NUMBER_FIRST.fullmatch(plain)
    if match and _is_label(match[2]):
        return Entry(float(match[1]), match[2].rstrip(")").strip())
    match = _NUMBER_LAST.fullmatch(plain)
    if match and len(match[1]) <= _LONGEST_LABEL:
        return Entry(float(match[2] or match[3] or match[4]), match[1].strip())
    return Entry(word=text)


def _decorated(text: str) -> Entry | None:
    match = _DECORATED.fullmatch(text) if len(text) <= _LONGEST_LABEL else None
    word = (match and match["word"]) or ""
    if match and (not word or (len(word) > 2 and lexicon().grade(word) is not None)):
        return Entry(float(match["number"]), word)
    return None


def is_spoilt(cell: Cell) -> bool:
    """Errors and dates say nothing of a column's scale: a spreadsheet made them of the ratings."""
    return is_error(cell) or isinstance(cell, dt.date | dt.time | dt.timedelta)


def _is_label(text: str) -> bool:
    several = re.search(r"\n\s*\d|(?:->|→|\bor\b|/)\s*\d+\b(?!\d|,\d)", text[:30])
    return text[0].isalpha() and not _NO_LABEL.match(text) and not several


def word_grade(word: str) -> int | None:
    """The rank of a word for a size, also at the head of a text: "High - stops the train"."""
    return lexicon().grade(re.split(r"\s[-–—]\s|[:(;]", word)[0])


class CellProblem(NamedTuple):
    """A finding that still lacks its place. `problem` follows the name of the field."""

    rule: str
    level: Level
    problem: str
    fix: Text


class Rating(NamedTuple):
    value: int | None = None
    spread: tuple[float, ...] = ()
    fault: CellProblem | None = None


def read_rating(cell: Cell, scale: Scale) -> Rating:
    """
    >>> [read_rating(cell, Scale.numeric(10)).value for cell in ("7 ", "4 - Minor", "4-7", 3.5)]
    [7, 4, 6, None]
    """
    text, entry = cell_text(cell), read_entry(cell)
    if value := rating_by_label(text, scale):
        return Rating(value)
    if entry.spread:
        return _spread(text, entry.spread, scale)
    if entry.number is None:
        return Rating(fault=_not_a_number(cell, scale))
    if value := _rating_by_number(entry.number, scale):
        return Rating(value)
    whole = "" if entry.number.is_integer() else "not a whole number, so it is "
    problem = f"is {_shown(text)}, which is {whole}not on the scale {scale.name}."
    return Rating(fault=CellProblem("rating-off-scale", "error", problem, _retype(scale)))


def rating_by_label(text: str, scale: Scale) -> int | None:
    """By the whole text, or by the two halves of one like "II - Critical" if they do not clash."""
    if value := scale.rating_of(text):
        return value
    if code := CODE.fullmatch(text):
        halves = [code[1], (code[2] or "").rstrip(")")]
    else:
        halves = [read_entry(text).word if has_roman_labels(scale) else text.split(" - ")[0]]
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
        problem = (
            f"is {_shown(text)}, which is not a range from low to high on the scale {scale.name}."
        )
        return Rating(fault=CellProblem("rating-off-scale", "error", problem, _retype(scale)))
    half = len(spread) // 2
    value = math.ceil((spread[half] + spread[-half - 1]) / 2)
    problem = f"is {_shown(text)}. It is ranked by its middle, rounded up: {value}."
    fix = "To use another value, type one rating."
    return Rating(value, spread, CellProblem("rating-spread", "warning", problem, fix))


def _not_a_number(cell: Cell, scale: Scale) -> CellProblem:
    text, fix = cell_text(cell), _retype(scale)
    if not text:
        return CellProblem("rating-missing", "error", "is blank.", fix)
    if not read_entry(cell).word:
        return CellProblem("rating-missing", "warning", f"is {_shown(text)}.", fix)
    if cell == UNCOMPUTED:
        problem = "is a formula that was saved without its value."
        fix = "Open the workbook in a spreadsheet program and save it again."
    elif is_error(cell):
        problem, fix = f"is the error {text}.", "Correct the formula, or type the rating."
    elif isinstance(cell, dt.date | dt.time | dt.timedelta):
        problem = f"is the date or time {text}; spreadsheets make dates of entries such as 6-7."
        fix = "Format the cell as a number or as text, and type the rating again."
    else:
        problem = f"is {_shown(text)}, which is not a rating on the scale {scale.name}."
    return CellProblem("rating-not-a-number", "error", problem, fix)


def _retype(scale: Scale) -> Text:
    ends = f"from {scale.label(1)} to {scale.label(scale.top)}"
    return Advice(
        f"Type one rating {ends}. If the worksheet has other ratings, set ", SetOption("scale"), "."
    )


def _shown(text: str) -> str:
    text = " ".join(text.split())
    return f"'{text[:40]}…'" if len(text) > 40 else f"'{text}'"

"""What is typed in a rating's cell, before any scale is applied."""

import datetime as dt
import re
import unicodedata
from typing import NamedTuple

from railrisk.tables.sheets import Cell
from railrisk.tables.values import cell_text, is_error, is_missing, parse_number
from railrisk.worksheet.vocabulary import lexicon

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
_DRESSED = re.compile(
    r"(?:\(|\*\*|[A-Z] ?= ?|[SOD]: ?|(?P<word>\D+?)[ -])(?P<number>\d\d?)(?:\)|\*\*)?"
)
_ENDS_IN_NUMBER = re.compile(r"[-–—:=(\[（]\s*\d\d?\s*[)\]）]?$")
# After a number, these make it an amount or one of several choices, and no rating.
_NO_LABEL = re.compile(
    r"(?:in|per|of|or|to|out|times?|x|h|hrs?|hours?|days?|weeks?|months?|years?|km|min|ppm|fit|fpmh"
    r"|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|mai|okt|dez)\b|[月日]",
    re.IGNORECASE,
)


class Mark(NamedTuple):
    """A number, a word, both ("4 - Minor"), or a spread ("4-6"). All are empty if it is blank."""

    number: float | None = None
    word: str = ""
    spread: tuple[float, ...] = ()


BLANK = Mark()


def read_mark(cell: Cell) -> Mark:
    """
    >>> read_mark("4 - Minor"), read_mark("4-6").spread, read_mark("1 in 100").number
    (Mark(number=4.0, word='Minor', spread=()), (4.0, 6.0), None)
    """
    if is_missing(cell):
        return BLANK
    text = cell_text(cell)
    if not isinstance(cell, str):
        number = parse_number(cell)
        return Mark(number, "" if number is not None else text)
    if is_error(cell) or "%" in text[-1]:
        return Mark(word=text)
    if len(text) < 25 and (dressed := _dressed(text)):
        return dressed
    if text[0].isalpha() and not _ENDS_IN_NUMBER.search(text[-8:]):
        return Mark(word=text)
    if (number := parse_number(text, "," if "," in text else ".")) is not None:
        return Mark(number)
    plain = unicodedata.normalize("NFKC", text)
    if match := _RANGE.fullmatch(plain):
        return Mark(spread=(float(match[1]), float(match[2])))
    if match := _FUZZY.fullmatch(plain):
        return Mark(spread=tuple(map(float, re.split("[,;]", match[1]))))
    match = _NUMBER_FIRST.fullmatch(plain)
    if match and _is_label(match[2]):
        return Mark(float(match[1]), match[2].rstrip(")").strip())
    if (match := _NUMBER_LAST.fullmatch(plain)) and len(match[1]) < 25:
        return Mark(float(match[2] or match[3] or match[4]), match[1].strip())
    return Mark(word=text)


def _dressed(text: str) -> Mark | None:
    match = _DRESSED.fullmatch(text)
    word = (match and match["word"]) or ""
    if match and (not word or (len(word) > 2 and lexicon().grade(word) is not None)):
        return Mark(float(match["number"]), word)
    return None


def is_spoilt(cell: Cell) -> bool:
    """Errors and dates say nothing of a column's scale: a spreadsheet made them of the ratings."""
    return is_error(cell) or isinstance(cell, dt.date | dt.time | dt.timedelta)


def _is_label(text: str) -> bool:
    several = re.search(r"\n\s*\d|(?:->|→|\bor\b|/)\s*\d+\b(?!\d|,\d)", text[:30])
    return text[0].isalpha() and not _NO_LABEL.match(text) and not several

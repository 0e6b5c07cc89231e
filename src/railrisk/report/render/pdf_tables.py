"""Fitting a table to paper: its orientation, type size, column widths and length."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, zip_longest
from unicodedata import category

import numpy as np

from railrisk.model.arrays import Floats
from railrisk.report.document import Column, Marked, Table, Value, shown
from railrisk.report.render.text import clean, cut, width_of

PORTRAIT, LANDSCAPE = 499.0, 762.0  # points across A4, inside the margins of report.typ
PADDING = 6.0  # points in each column
_LONGEST_TEXT = 4000
_LONGEST_WORD = 7.5  # ems that a text column keeps for a word before it may be broken
_LETTER_EMS = dict.fromkeys("iljtfrI.,:;'|!()[]/- ", 0.33) | dict.fromkeys("mwMW%@", 0.92)
_SIZES = ((False, 8.0), (False, 7.5), (True, 7.5), (True, 6.5))  # landscape?, type size
_EASY_LINES = {False: 4.5, True: 6.0}  # the mean height of a row that is easy to read


@dataclass(frozen=True)
class Part:
    """As many columns as stand side by side. A cell is text, or [text, tone, note's number]."""

    titles: list[str]
    numeric: list[bool]
    widths: list[float]
    gaps: list[float]  # ems before each column
    cells: list[str | tuple[str, str, int]]
    long: bool  # whether it may run on to another page
    breakable: bool  # whether a row may be too tall for one page


@dataclass(frozen=True)
class Fitted:
    landscape: bool
    size: float
    parts: list[Part]
    notes: list[str]


@lru_cache(maxsize=1 << 16)
def ems(text: str) -> float:
    """About how wide a text is set, erring on the wide side."""
    return sum(_LETTER_EMS.get(c) or (0.73 if c.isupper() else 0.58 * width_of(c)) for c in text)


def breakable(text: str, room: float) -> str:
    r"""Let each word that is wider than `room` ems break at any letter.

    >>> breakable("a WWW", 2).replace("\u200b", "|")
    'a W|W|W'
    """
    if len(text) * 1.2 <= room:
        return text

    def loosened(match: re.Match[str]) -> str:
        word = match[0]
        if ems(word) <= room:
            return word
        return word[0] + "".join(c if category(c)[0] == "M" else "\u200b" + c for c in word[1:])

    # A line can already break after a hyphen or slash before a letter, and in East Asian text.
    return re.sub(r"(?:[^ \n\u2e80-\u9fff](?<![a-z][-/](?=[a-zA-Z])))+[-/]?", loosened, text)


def fit(table: Table, rows: Sequence[Sequence[Value]]) -> Fitted:
    """Upright if it is easy to read so, else in landscape, and at last in parts."""
    columns = table.columns
    values = list(zip_longest(*rows))[: len(columns)]
    values += [(None,) * len(rows)] * (len(columns) - len(values))
    texts = [
        [shortened(shown(v, c)) for v in each] for c, each in zip(columns, values, strict=True)
    ]
    needs = [_needs(c, t, v) for c, t, v in zip(columns, texts, values, strict=True)]
    depth = min(max(table.indents, default=0), 12)
    # Text after a column of numbers stands off a little, so that the two do not run together.
    gaps = [0.0, *(0.8 if a.numeric and not b.numeric else 0.0 for a, b in pairwise(columns))]
    taken = [depth, *gaps[1:]]
    needs = [(a + n, b + n, c + n) for (a, b, c), n in zip(needs, taken, strict=True)]
    lengths = np.array([[ems(text) for text in each[:: len(each) // 200 + 1]] for each in texts])
    for landscape, size in _SIZES:
        room = LANDSCAPE if landscape else PORTRAIT
        if sum(least * size + PADDING for least, _, _ in needs) <= room:
            spaces = (np.array(_widths(needs, lengths, size, room)) - PADDING) / size
            if np.mean((lengths / spaces[:, None]).max(axis=0)) <= _EASY_LINES[landscape]:
                break
    notes: dict[str, int] = {}
    for value in (v for row in rows for v in row if isinstance(v, Marked) and v.note):
        notes.setdefault(value.note, len(notes) + 1)
    parts = []
    for group in _side_by_side(needs, size, room):
        widths = _widths([needs[at] for at in group], lengths[group], size, room)
        rooms = [
            (w - PADDING) / size + 0.01 - taken[at] for at, w in zip(group, widths, strict=True)
        ]
        cells = [
            _cell(breakable(texts[at][row], space), values[at][row], notes)
            for row in range(len(rows))
            for at, space in zip(group, rooms, strict=True)
        ]
        # A header repeats on every page, so one as tall as the page would leave room for no row.
        titles = [
            breakable(cut(columns[at].title, 120), space / 1.06)
            for at, space in zip(group, rooms, strict=True)
        ]
        lines = [
            max(
                ems(text) // max(space, 1) + text.count("\n")
                for text, space in zip(row, rooms, strict=True)
            )
            for row in zip(*(texts[at] for at in group), strict=True)
        ]
        numeric, before = [columns[at].numeric for at in group], [gaps[at] for at in group]
        long = len(lines) + sum(lines) > 18
        parts.append(Part(titles, numeric, widths, before, cells, long, max(lines) > 25))
    return Fitted(landscape, size, parts, [breakable(shortened(note), 50) for note in notes])


def _widths(
    needs: list[tuple[float, float, float]], lengths: Floats, size: float, room: float
) -> list[float]:
    """In points. Each bit of spare room goes to the column where it shortens the rows most."""
    widths, _, wanted = np.array(needs, dtype=float).T.copy()
    spare = (room - PADDING * len(needs)) / size - widths.sum()
    while spare >= 0.5 and (widths < wanted).any():
        # A row is as tall as its tallest cell; the fourth power is a smooth stand-in for that.
        lines = (lengths / widths[:, None]) ** 4
        gains = (lines / (1 + lines.sum(axis=0)) ** 0.75).sum(axis=1) / widths
        widths[np.argmax(np.where(widths < wanted, gains, -1))] += 0.5
        spare -= 0.5
    points = widths * size + PADDING
    return [float(width) for width in points * min(room / points.sum(), 1.5)]


def shortened(text: str) -> str:
    text = clean(text)
    if len(text) > _LONGEST_TEXT:
        text = f"{text[:_LONGEST_TEXT]} … [cut; the HTML report has all {len(text):,} characters]"
    return text


def _cell(text: str, value: Value, notes: dict[str, int]) -> str | tuple[str, str, int]:
    return (text, value.tone, notes.get(value.note, 0)) if isinstance(value, Marked) else text


def _needs(column: Column, texts: list[str], values: Sequence[Value]) -> tuple[float, float, float]:
    """In ems: the least width, that which is easy to read, and that in which nothing wraps."""
    lengths = sorted(map(ems, texts)) or [0]
    marks = [value for value in values if isinstance(value, Marked)]
    signs = (1.2 + (0 if column.kind == "text" else lengths[-1] * 0.05)) if marks else 0
    signs += 1.0 if any(mark.note for mark in marks) else 0
    heading = min(max(map(ems, column.title.split()), default=1) * 1.07, _LONGEST_WORD + 2)
    if column.kind != "text" and lengths[-1] <= 16:
        least = max(lengths[-1] + signs, heading)
        return least, least, max(least, min(ems(column.title) * 1.07, 7))
    word = max((ems(w) for text in set(texts) for w in text.split()), default=0)
    usual = lengths[len(lengths) * 9 // 10] + signs
    least = max(min(word, _LONGEST_WORD) + signs, heading, min(lengths[-1] / 40, 20))
    easy = max(least, min(usual, max(usual / 4.5, 9), 18))
    return least, easy, max(easy, min(lengths[-1] + signs, 90))


def _side_by_side(
    needs: list[tuple[float, float, float]], size: float, room: float
) -> list[list[int]]:
    """The columns of each part; every part starts with the first, by which rows are known."""
    if sum(least * size + PADDING for least, _, _ in needs) <= room:
        return [list(range(len(needs)))]
    widths = [easy * size + PADDING for _, easy, _ in needs]
    groups = [[0]]
    for at in range(1, len(needs)):
        if len(groups[-1]) > 1 and sum(widths[k] for k in [*groups[-1], at]) > room:
            groups.append([0])
        groups[-1].append(at)
    return groups

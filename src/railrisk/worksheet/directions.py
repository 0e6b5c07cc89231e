"""Signs that a numeric scale runs the other way, with 1 as the worst."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import combinations

from railrisk.model.places import Place
from railrisk.tables.sheets import Sheet
from railrisk.tables.values import cell_text
from railrisk.worksheet.layouts import Layout
from railrisk.worksheet.marks import Mark, read_mark
from railrisk.worksheet.samples import word_grade

_ONE_IS = re.compile(r"(?<![\d.])1\s*(?:[=:]|is )\s*([^\d,;)/]+)")
_HIGH = 8  # from "high" up, among the words for a size
_WORST = re.compile("(?i)worst|highest|most")
_HARD = re.compile("(?i)worst|hard|difficult|impossible|undetect|never|cannot")
_CATASTROPHIC = "(?:[ck]atastr[oó]|катастроф|灾难|災難)"
_ONE_IS_CATASTROPHIC = re.compile(
    rf"(?i)(?<![\d.,-])1[ =:.)(–-]+{_CATASTROPHIC}"
    rf"|^{_CATASTROPHIC}\w*[ =:(–-]+1\b(?![.,]?\d| in| or)"
)


def reversal(layout: Layout, factor: str, marks: Collection[Mark], others: Sequence[Sheet]) -> str:
    """What suggests that 1 is the worst, as the end of a sentence about the column; else ""."""
    column = layout.fields[factor]
    one = _ONE_IS.search(column.heading.whole)
    if factor == "detection":
        # "High" beside it can be the rating or the chance of detection.
        return "says that 1 is the worst" if one and _HARD.search(one[1]) else ""
    if one and ((word_grade(one[1]) or 0) >= _HIGH or _WORST.search(one[1])):
        return "says that 1 is the worst"
    pairs = [(mark.number, mark.word) for mark in marks]
    for twin in layout.extras:
        if abs(twin.number - column.number) == 1 and twin.heading.text == column.heading.text:
            pairs += zip(column.numbers, map(cell_text, twin.cells), strict=True)
    slope = _slope(pairs)
    if slope:
        return "has its worst words beside its lowest numbers" if slope < 0 else ""
    if factor != "severity" or max(mark.number or 0 for mark in marks) > 5:
        return ""
    if place := _legend(layout, others):
        return f"holds numbers, and the legend ({place}) has 1 as catastrophic"
    classed = column.heading.scores.get("severity_class", 0) >= 0.8
    unproven = "stated_rpn" not in layout.fields and all((m.number or 0) <= 4 for m in marks)
    return "holds classes, which standards number either way" if classed and unproven else ""


def _slope(pairs: Iterable[tuple[float | None, str]]) -> int:
    """Above zero where the words grow with the numbers."""
    graded = {(number, grade) for number, word in pairs if number and (grade := word_grade(word))}
    steps = [(a[0] - b[0]) * (a[1] - b[1]) for a, b in combinations(graded, 2)]
    return sum(step > 0 for step in steps) - sum(step < 0 for step in steps)


def _legend(layout: Layout, others: Sequence[Sheet]) -> Place | None:
    """A row outside the table that pairs 1 with "catastrophic". A risk matrix's row does not."""
    own, end = layout.sheet, len(layout.sheet.rows)
    places = [(own, n) for n in (*range(1, layout.band.first), *range(max(end - 40, 1), end + 1))]
    places += [(sheet, n) for sheet in others for n in range(1, min(len(sheet.rows), 200) + 1)]
    for sheet, number in places:
        texts = [text for cell in sheet.rows[number - 1] if (text := cell_text(cell))]
        if _ONE_IS_CATASTROPHIC.search(" ".join(texts)):
            marks = map(read_mark, texts)
            if sum(mark.number is not None and not mark.word for mark in marks) < 2:
                return sheet.place(number)
    return None

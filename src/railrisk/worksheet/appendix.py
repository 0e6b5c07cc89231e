"""Tables of figures, such as a risk matrix, that stand below a worksheet in its columns."""

from collections.abc import Sequence

from railrisk.model.findings import Finding
from railrisk.tables.headers import header_words
from railrisk.tables.sheets import Cell, Sheet
from railrisk.tables.values import cell_text, parse_number
from railrisk.worksheet.headings import Band
from railrisk.worksheet.samples import word_grade
from railrisk.worksheet.vocabulary import lexicon

_SEARCHED_ROWS = 300
_WORDED = (
    "failure_mode",
    "cause",
    "effect",
    "end_effect",
    "controls",
    "detection_method",
    "action",
)


def without_appendix(sheet: Sheet, band: Band, end: int) -> tuple[int, list[Finding]]:
    """The table's last row, before any closing blocks of figures that each follow a blank row."""
    worded = _columns_of_words(sheet, band, _WORDED)
    naming = _columns_of_words(sheet, band, _WORDED[:1]) or worded[:1]
    cut = end
    block: list[Sequence[Cell]] = []
    for number in range(end, max(end - _SEARCHED_ROWS, band.last + 1), -1) if naming else ():
        row = sheet.rows[number - 1]
        if row.count("") < len(row):
            block.insert(0, row)
            continue
        if sum(_names_mode(line, naming[0]) for line in block) > len(block) / 3:
            break
        if _is_appendix(block, worded):
            cut = number
        elif any(sum(map(bool, map(parse_number, line))) > 1 for line in block):
            break  # further causes of the last mode
        block = []
    if cut == end or not any(map(any, sheet.rows[band.last : cut])):
        return end, []
    message = (
        f"Rows {cut + 1} to {end} were left out as a matrix, a scale or totals below the table."
    )
    fix = "If a failure mode stands there, move it up into the table."
    return cut, [Finding("row-skipped", "warning", message, fix, sheet.place(cut + 1))]


def _columns_of_words(sheet: Sheet, band: Band, names: Sequence[str]) -> list[int]:
    """From 0: those headed as one of some fields, whose first entry is no number."""
    rows = sheet.rows[band.last : band.last + 20]
    return [
        number - 1
        for number, heading in band.headings.items()
        if any(heading.scores.get(name, 0) >= 0.7 for name in names)
        and _is_words(next((row[number - 1] for row in rows if row[number - 1] != ""), ""))
    ]


def _is_appendix(block: Sequence[Sequence[Cell]], worded: Sequence[int]) -> bool:
    """Numbers stand where the table has words, or under a caption such as "Legend" or "Mean"."""
    if sum(any(parse_number(row[n]) for n in worded) for row in block) > 1:
        return True
    caption = next((cell for row in block[:1] for cell in row if _is_words(cell)), "")
    captioned = header_words(cell_text(caption)) in lexicon().footers | lexicon().totals
    return captioned and any(sum(map(bool, map(parse_number, row))) > 1 for row in block[1:])


def _names_mode(row: Sequence[Cell], column: int) -> bool:
    """A caption does not, nor does a matrix's "Minor"."""
    text = cell_text(row[column])
    return _is_words(text) and word_grade(text) is None and len(row) - row.count("") > 2


def _is_words(cell: Cell) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell))

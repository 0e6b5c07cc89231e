"""An export as a csv file, or as a workbook with live formulas, each stored with its value."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import accumulate, groupby

from railrisk.analyses.export.checks import differences, stored_values
from railrisk.analyses.export.columns import Field, Typed
from railrisk.analyses.export.inputs import REVISED
from railrisk.analyses.export.layout import (
    CELL_NAME,
    FURTHER,
    OTHER,
    Export,
    Slot,
    arrange,
    load_layout,
)
from railrisk.analyses.export.results import MATRIX_SHEET, MATRIX_TOP
from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.model.findings import Finding
from railrisk.model.places import column_letter
from railrisk.model.scales import FACTORS, RiskMatrix
from railrisk.report.document import Column, Table
from railrisk.report.render.style import ACCENT, PANEL, SOFT_INK
from railrisk.report.render.table_files import csv_bytes, table_suffix
from railrisk.report.render.text import clean, width_of
from railrisk.report.render.workbook import (
    CELL,
    HEADER,
    Book,
    Sheet,
    column_widths,
    fit_row,
    row_height,
)
from railrisk.study.service import Facts

_TITLE_ROWS = 4
_GROUP_ROW = _TITLE_ROWS + 2  # from 0: under the title, the title block and a blank row
_FIRST_ROW = _GROUP_ROW + 2
_A3, _A4 = 8, 9  # Excel's codes
_A3_WIDTH, _A3_FROM = 198, 190  # characters across, at full size
_SMALLEST_SCALE = 0.55
_KEYS = ("item_key", "effect_key")  # only formulas need these
_ROW = "\0"  # stands for the row's number in a formula
_SMALL = "[>=0.001]0.000000;[>0]0.000E+00;0"
# These columns hold a figure or a letter, under a header that runs upwards.
_NARROW = {
    **dict.fromkeys([*FACTORS, *REVISED, "quantity", "stated_probability_class"], 5.5),
    **dict.fromkeys(["stated_rpn", "stated_revised_rpn", "alpha", "beta", "time_share", *_KEYS], 7),
    **dict.fromkeys(["stated_cm", "probability", "cr"], 10),
}
_NUMBER_FORMATS = {"stated_cm": _SMALL, "probability": _SMALL, "cr": _SMALL}


def export_file(
    fmeca: FmecaResult, layout: str, suffix: str, facts: Facts | None = None
) -> tuple[bytes, list[Finding]]:
    """The content as ".xlsx" or ".csv", and findings that say what the file could not hold.

    `facts` are those of the run. Without them, the modes are as hidden as their rows say.
    """
    suffix = table_suffix(suffix)
    export = arrange(fmeca, facts or Facts(), load_layout(layout))
    rows = list(_csv_rows(export))
    findings = list(differences(fmeca, rows))
    if suffix == ".csv":
        return csv_bytes(rows), findings
    content, notes = _workbook(export, fmeca.study.matrix)
    return content, [*findings, *stored_values(fmeca, export.fields), *notes]


def _csv_rows(export: Export) -> Iterator[Sequence[Typed]]:
    """The first sheet, which holds everything, with values in place of formulas."""
    slots = [slot for slot in next(iter(export.sheets.values())) if slot.field not in _KEYS]
    for line in [(export.title,), *export.title_block, ()]:
        yield [*line, *[None] * (len(slots) - len(line))]
    groups = [slot.group for slot in slots]
    yield [None if at and group == groups[at - 1] else group for at, group in enumerate(groups)]
    yield [slot.title for slot in slots]
    yield from zip(*(export.fields[slot.field].values for slot in slots), strict=True)


def _workbook(export: Export, matrix: RiskMatrix | None) -> tuple[bytes, list[Finding]]:
    book = Book(export.title, sum(len(field.values) for field in export.fields.values()))
    for name in export.sheets:
        _worksheet(book, export, name)
    if matrix:
        _matrix(book, matrix)
    return book.close(), book.findings


def _worksheet(book: Book, export: Export, name: str) -> None:
    sheet, slots, first = book.sheet(name), export.sheets[name], next(iter(export.sheets))
    fields = [export.fields[slot.field] for slot in slots]
    widths = [_width(slot, field) for slot, field in zip(slots, fields, strict=True)]
    for at, width in enumerate(widths):
        sheet.set_column(at, at, width)
    pairs = list(export.title_block)
    if name != first:
        pairs.insert(0, ("Copy of sheet:", f"{first}; edit there, and this sheet follows"))
    title = f"{export.title}: {name}" if len(export.sheets) > 1 else export.title
    book.put(sheet, 0, 0, title, book.format(bold=True, font_size=14, font_color=ACCENT))
    sheet.set_row(0, 22)
    _title_block(book, sheet, pairs, widths)
    _headers(book, sheet, slots)
    _body(book, sheet, export, name, widths)
    last = _FIRST_ROW + len(fields[0].values) - 1
    sheet.autofilter(_FIRST_ROW - 1, 0, last, len(slots) - 1)
    sheet.freeze_panes(_FIRST_ROW, 1)
    sheet.repeat_rows(_GROUP_ROW, _GROUP_ROW + 1)
    sheet.repeat_columns(0)
    _fit_paper(sheet, slots, widths)


def _fit_paper(sheet: Sheet, slots: Sequence[Slot], widths: Sequence[float]) -> None:
    """One page across while that can be read; else the appended columns follow on other pages."""
    sheet.set_paper(_A3 if sum(widths) > _A3_FROM else _A4)
    if sum(widths) > _A3_WIDTH / _SMALLEST_SCALE:
        own = sum(slot.group not in (FURTHER, OTHER) for slot in slots)
        sheet.set_print_scale(min(max(int(100 * _A3_WIDTH / sum(widths[:own])), 50), 75))
        sheet.set_v_pagebreaks([own] if own < len(slots) else [])


def _width(slot: Slot, field: Field) -> float:
    if slot.field in _NARROW:
        return _NARROW[slot.field]
    sample = field.values[:: len(field.values) // 300 + 1]
    (width,) = column_widths(Table("", [Column("")], [[value] for value in sample]))
    word = min(max(map(width_of, slot.title.split()), default=0) + 1, 20)
    return max(word, 14 if slot.group == OTHER else 8, min(width - 2, 12 + width / 3))


def _title_block(
    book: Book, sheet: Sheet, pairs: Sequence[tuple[str, str]], widths: Sequence[float]
) -> None:
    """Labels and values side by side in a few rows, which keeps the frozen part low."""
    edges = [0, *accumulate([*widths, *[9] * 60])]

    def reach(start: int, room: float) -> int:
        return next(at for at in range(start + 1, len(edges)) if edges[at] - edges[start] >= room)

    spans, end = [], 0  # where the labels of each stack start, and its values start and end
    for first in range(0, len(pairs), _TITLE_ROWS):
        longest = max(width_of(value) for _, value in pairs[first : first + _TITLE_ROWS])
        start, middle = end, reach(end, 11)
        end = reach(middle, min(max(longest * 0.85, 16), 48))
        spans.append((start, middle, end))
    looks = CELL | {"text_wrap": True}
    for row in range(1, _TITLE_ROWS + 1):
        line = pairs[row - 1 :: _TITLE_ROWS]
        for (label, value), (start, middle, end) in zip(line, spans, strict=False):
            style = book.format(**looks, bg_color=PANEL, font_color=SOFT_INK)
            book.span(sheet, row, (start, middle - 1), label, style)
            book.span(sheet, row, (middle, end - 1), clean(value), book.format(**looks))
        rooms = [edges[end] - edges[middle] for _, middle, end in spans]
        fit_row(sheet, row, [value for _, value in line], rooms)
    sheet.set_row(_GROUP_ROW - 1, 6)


def _headers(book: Book, sheet: Sheet, slots: Sequence[Slot]) -> None:
    column = 0
    for group, members in groupby(slots, key=lambda slot: slot.group):
        end = column + len(list(members))
        book.span(
            sheet, _GROUP_ROW, (column, end - 1), group, book.format(**HEADER, align="center")
        )
        column = end
    looks = CELL | {"bold": True, "text_wrap": True, "bg_color": "#dbe5f0"}
    for at, slot in enumerate(slots):
        turned = {"rotation": 90, "align": "center"} if slot.field in _NARROW else {}
        book.put(sheet, _GROUP_ROW + 1, at, slot.title, book.format(**looks, **turned))
    sheet.set_row(_GROUP_ROW + 1, 78)  # the filter buttons go under the words


def _body(book: Book, sheet: Sheet, export: Export, name: str, widths: Sequence[float]) -> None:
    """Typed values stand on the first sheet alone, so that no two sheets can disagree."""
    first, slots = next(iter(export.sheets)), export.sheets[name]
    fields = [export.fields[slot.field] for slot in slots]
    resolved, on_first = _resolver(export, name), _resolver(export, first, f"'{first}'!")
    linked = {slot.field for slot in export.sheets[first]} if name != first else set()
    links = [
        on_first(f'IF([{s.field}]="","",[{s.field}])') if s.field in linked else "" for s in slots
    ]
    styles = []
    for slot, field in zip(slots, fields, strict=True):
        looks = CELL | {"text_wrap": True, "num_format": _NUMBER_FORMATS.get(slot.field, "General")}
        if slot.field in _NARROW or not any(isinstance(value, str) for value in field.values):
            looks |= {"align": "center"}
        styles.append((book.format(**looks), book.format(**looks, bg_color="#f4f6f9")))
    for position, values in enumerate(zip(*(field.values for field in fields), strict=True)):
        row = _FIRST_ROW + position
        fit_row(sheet, row, values, widths)
        for at, (field, value) in enumerate(zip(fields, values, strict=True)):
            own = field.formulas[position] if field.formulas else ""
            formula = resolved(own) if own else links[at]
            if formula:
                text = formula.replace(_ROW, str(row + 1))
                book.formula(sheet, row, at, text, value, styles[at][bool(own)])
            else:
                book.put(sheet, row, at, value, styles[at][0])


def _resolver(export: Export, name: str, prefix: str = "") -> Callable[[str], str]:
    """Turns the names in a formula into cells: of this sheet if it has them, else of the first."""
    first = next(iter(export.sheets))
    homes = {
        slot.field: (before, column_letter(at))
        for sheet, before in ((first, f"'{first}'!"), (name, prefix))
        for at, slot in enumerate(export.sheets[sheet], 1)
    }

    def cell(match: re.Match[str]) -> str:
        before, letter = homes[match[1]]
        return f"{before}${letter}:${letter}" if match[2] else f"{before}{letter}{_ROW}"

    return cache(lambda formula: "=" + CELL_NAME.sub(cell, formula))


def _matrix(book: Book, matrix: RiskMatrix) -> None:
    """The grid in which the formulas look up each mode's class."""
    sheet, top, across = book.sheet(MATRIX_SHEET), MATRIX_TOP - 1, matrix.severities.top
    sheet.set_column(0, across, 20)
    title = book.format(bold=True, font_size=14, font_color=ACCENT)
    book.put(sheet, 0, 0, f"Risk matrix: {matrix.name}", title)
    note = f"{matrix.source} {matrix.confirmation}".strip()
    style = book.format(text_wrap=True, valign="top", font_color=SOFT_INK)
    book.span(sheet, 1, (0, across), note, style)
    sheet.set_row(1, row_height([note], [20 * (across + 1)]))
    for severity in range(1, across + 1):
        book.put(sheet, top, severity, matrix.severities.label(severity), book.format(**HEADER))
    for row, frequency in enumerate(range(matrix.frequencies.top, 0, -1), top + 1):
        book.put(sheet, row, 0, matrix.frequencies.label(frequency), book.format(**HEADER))
        for severity in range(1, across + 1):
            risk = matrix.risk_class(frequency, severity)
            book.put(sheet, row, severity, risk.name, book.format(**CELL, bold=risk.needs_action))

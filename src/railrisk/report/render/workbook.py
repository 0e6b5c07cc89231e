"""What every workbook shares: formats, sheet names, and cells in which text stays text."""

import io
import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from railrisk.model.errors import LimitError, OutputError
from railrisk.model.findings import Finding
from railrisk.model.formatting import number
from railrisk.model.places import Place
from railrisk.model.version import VERSION
from railrisk.report.document import Column, Marked, Table, Value, shown
from railrisk.report.render.style import ACCENT, RULE, TONES
from railrisk.report.render.text import clean, cut, width_of, wrap

# XlsxWriter has no types.
Sheet = Any
Format = Any

MOST_CELLS_IN_MEMORY = 200_000
LINE_HEIGHT = 12.5
CELL = {"valign": "top", "border": 1, "border_color": RULE}
HEADER = CELL | {"bold": True, "font_color": "#ffffff", "bg_color": ACCENT, "text_wrap": True}
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 1_048_576, 16_384, 32_767
_MOST_COMMENTS = 1000  # in a table; Excel crawls with many more
_FONT: dict[str, object] = {"font_name": "Arial", "font_size": 9}
_CUT = " … [cut: too long for a cell]"


class _EmptyText(str):
    """The result of a formula that shows nothing. Given "", XlsxWriter stores no result at all."""

    def __eq__(self, other: object) -> bool:
        return self is other

    __hash__ = str.__hash__


class Book:
    """A workbook in the making. `findings` says what it could not hold.

    Write each sheet from the top down: a workbook of many `cells` goes to disk row by row.
    """

    def __init__(self, title: str, cells: int) -> None:
        self._content = io.BytesIO()
        # Column widths count in digits of this font, which every system has or has a twin of.
        options: dict[str, object] = {"default_format_properties": _FONT | {"font_size": 10}}
        options["constant_memory" if cells > MOST_CELLS_IN_MEMORY else "in_memory"] = True
        self._book = xlsxwriter.Workbook(self._content, options)
        self._book.set_properties({"title": cut(title, 200), "comments": f"railrisk {VERSION}"})
        self._title = title
        self._formats: dict[tuple[tuple[str, object], ...], Format] = {}
        self._names = {"history"}  # Excel keeps this name for itself
        self.findings: list[Finding] = []

    def format(self, **properties: object) -> Format:
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self._book.add_format(_FONT | properties)
        return self._formats[key]

    def sheet(self, title: str, *, landscape: bool = True) -> Sheet:
        """A new sheet, with a name that Excel accepts, set up to print one A4 page wide."""
        words = re.sub(r"[\[\]:*?/\\]", " ", title)
        # `cut` counts columns on a screen, and Excel counts characters.
        name, repeat = cut(words, 31)[:31].strip("' ") or "Sheet", 1
        while name.casefold() in self._names:
            repeat += 1
            name = f"{cut(words, 26)[:26].strip(chr(39) + ' ')} {repeat}".strip()
        self._names.add(name.casefold())
        sheet = self._book.add_worksheet(name)
        sheet.hide_gridlines(2)
        sheet.set_paper(9)
        if landscape:
            sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(0.5, 0.5, 0.6, 0.7)
        # The space keeps a title that starts with a digit out of the font size.
        sheet.set_footer(f"&L&8 {cut(self._title, 80).replace('&', '&&')}&C&8&A&R&8Page &P of &N")
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet

    def put(
        self, sheet: Sheet, row: int, column: int, value: str | float | None, style: Format
    ) -> None:
        """Write one value, counted from 0. Text never becomes a formula, a link or a number."""
        if row >= _MOST_ROWS or column >= _MOST_COLUMNS:
            raise LimitError(
                f"'{sheet.name}' has more rows or columns than Excel allows. Write csv or HTML."
            )
        if value is None or value == "" or value != value:
            sheet.write_blank(row, column, None, style)
        elif isinstance(value, str):
            sheet.write_string(row, column, self._storable(value, sheet, row, column), style)
        elif math.isinf(value):
            sheet.write_string(row, column, number(value), style)
        else:
            sheet.write_number(row, column, value + 0, style)

    def formula(
        self,
        sheet: Sheet,
        row: int,
        column: int,
        formula: str,
        value: str | float | None,
        style: Format,
    ) -> None:
        """One of our own formulas, with its value for programs that do not recalculate."""
        if isinstance(value, str):
            # XlsxWriter escapes control characters in a text cell, but not in a formula's value.
            value = self._storable(clean(value), sheet, row, column)
        sheet.write_formula(row, column, formula, style, _EmptyText() if value is None else value)

    def span(
        self, sheet: Sheet, row: int, columns: tuple[int, int], text: str, style: Format
    ) -> None:
        """Text across merged cells, from the first column to the last."""
        if columns[1] > columns[0]:
            sheet.merge_range(row, columns[0], row, columns[1], "", style)
        self.put(sheet, row, columns[0], text, style)

    def _storable(self, text: str, sheet: Sheet, row: int, column: int) -> str:
        if not text.isascii():
            text = text.encode(errors="replace").decode()
        if len(text) > _LONGEST_TEXT // 2 and len(text.encode("utf-16-le")) > 2 * _LONGEST_TEXT:
            kept = text.encode("utf-16-le")[: 2 * (_LONGEST_TEXT - len(_CUT))]
            text = kept.decode("utf-16-le", errors="ignore") + _CUT
            message = f"A text was cut to the {_LONGEST_TEXT:,} characters that a cell can hold."
            place = Place("", sheet.name, row + 1, column + 1)
            fix = "HTML and csv keep all of it."
            self.findings.append(Finding("cell-cut", "warning", message, fix, place))
        return text

    def table(self, sheet: Sheet, top: int, table: Table, widths: Sequence[float]) -> int:
        """Write the header at row `top` and the rows under it; gives the next free row."""
        for at, column in enumerate(table.columns):
            # The indent keeps the words clear of the filter's button.
            side = {"align": "right", "indent": 2} if column.numeric else {"align": "left"}
            self.put(sheet, top, at, column.title, self.format(**HEADER, **side))
        titles = [column.title for column in table.columns]
        sheet.set_row(top, row_height(titles, [width - 3 for width in widths]) + 2)
        numeric = [column.numeric for column in table.columns]
        styles: dict[tuple[object, ...], Format] = {}
        for row, values in enumerate(table.rows, top + 1):
            indent = min(table.indents[row - top - 1], 15) if table.indents else 0
            for at, (value, column) in enumerate(zip(values, table.columns, strict=False)):
                tone = None
                if isinstance(value, Marked):
                    comment(sheet, row, at, value.note)
                    tone, value = value.tone, value.value
                plain = isinstance(value, str) or not numeric[at]
                digits = "General" if plain else number_format(value, column)
                key = (at, digits, tone, 0 if at else indent)
                if key not in styles:
                    looks = CELL | {"num_format": digits, "indent": key[3] or int(column.numeric)}
                    looks |= {"align": "right" if column.numeric else "left"}
                    looks |= {"text_wrap": column.kind == "text"}
                    if tone:
                        looks |= {"bg_color": TONES[tone].fill, "font_color": TONES[tone].ink}
                        looks |= {"bold": tone == "danger", "italic": tone == "warning"}
                    styles[key] = self.format(**looks)
                self.put(sheet, row, at, value, styles[key])
            fit_row(sheet, row, values, widths)
        return top + 1 + len(table.rows)

    def list_sheet(self, sheet: Sheet, top: int, table: Table) -> None:
        """A table as the whole of a sheet: filtered, its header frozen and on every page."""
        table = with_notes_column(table)
        widths = column_widths(table)
        for at, width in enumerate(widths):
            sheet.set_column(at, at, width)
        end = self.table(sheet, top, table, widths)
        if widths:
            sheet.autofilter(top, 0, end - 1, len(widths) - 1)
            sheet.freeze_panes(top + 1, 1 if widths[0] <= 30 else 0)
        sheet.repeat_rows(top)
        if sum(widths) < 110:
            sheet.set_portrait()
        if sum(widths) > 200:
            sheet.set_paper(8)  # A3

    def close(self) -> bytes:
        try:
            self._book.close()
        except FileCreateError as error:
            raise OutputError(f"The workbook could not be put together: {error}.") from None
        return self._content.getvalue()


def comment(sheet: Sheet, row: int, column: int, note: str) -> None:
    if note:
        lines = wrap(note, 60, lines=60)
        size = {"width": 380, "height": 24 + 16 * len(lines), "author": "railrisk"}
        sheet.write_comment(row, column, "\n".join(lines), size)


def fit_row(sheet: Sheet, row: int, values: Iterable[Value], widths: Sequence[float]) -> None:
    """Not every program fits a row to its wrapped text when it opens a file."""
    lines = 1
    for value, width in zip(values, widths, strict=False):
        text = value.value if isinstance(value, Marked) else value
        if isinstance(text, str) and (width_of(text) > width * 1.2 or "\n" in text):
            lines = max(lines, _lines(text, int(width * 1.2)))
    if lines > 1:
        sheet.set_row(row, min(LINE_HEIGHT * lines + 3, 409))


@lru_cache(maxsize=1 << 14)
def _lines(text: str, width: int) -> int:
    return len(wrap(text[:4000], max(width, 2)))


def with_notes_column(table: Table, most: int = _MOST_COMMENTS) -> Table:
    """The table itself, or with its notes in a last column if there are more than `most`."""
    if sum(isinstance(v, Marked) and bool(v.note) for row in table.rows for v in row) <= most:
        return table
    rows: list[list[Value]] = [
        [
            *(Marked(v.value, v.tone) if isinstance(v, Marked) else v for v in row),
            *[None] * (len(table.columns) - len(row)),
            "; ".join(dict.fromkeys(v.note for v in row if isinstance(v, Marked) and v.note)),
        ]
        for row in table.rows
    ]
    return Table(table.title, [*table.columns, Column("Notes")], rows, table.caption, table.indents)


@lru_cache(maxsize=1 << 14)
def number_format(value: Value, column: Column) -> str:
    """Excel's format that shows a value with the digits that the other outputs show.

    >>> number_format(0.00174847, Column("P", "number")), number_format(0.5, Column("", "percent"))
    ('#,##0.000000', '#,##0%')
    """
    digits, exponent, _ = shown(value, column).rstrip("%").partition("e")
    decimals = "0" * len(digits.partition(".")[2])
    pattern = f"0.{decimals}".rstrip(".")
    pattern = f"{pattern}E+00" if exponent else f"#,##{pattern}"
    return f"{pattern}%" if column.kind == "percent" else pattern


def column_widths(table: Table) -> list[float]:
    """In characters: numbers always fit, and text wraps beyond a comfortable length."""
    widths = []
    sample = table.rows[:: len(table.rows) // 300 + 1]
    for at, column in enumerate(table.columns):
        rows = sample if column.kind == "text" else table.rows
        values = {row[at] for row in rows if at < len(row)}
        sizes = sorted(width_of(shown(value, column)) for value in values) or [0]
        usual = sizes[len(sizes) * 9 // 10]
        size = min(max(usual, min(sizes[-1], 24)), 48) if column.kind == "text" else sizes[-1] + 1
        size += 0 if at else 2 * min(max(table.indents, default=0), 15)
        word = max(map(width_of, column.title.split()), default=0)
        heading = max(min(word, 24), min(width_of(column.title) / 2, 16))
        widths.append(min(max(size + 2, heading + 4), 60))
    return widths


def row_height(texts: Iterable[str], widths: Iterable[float]) -> float:
    """In points, for texts wrapped to these widths in characters."""
    lines = [_lines(t, int(w)) for t, w in zip(texts, widths, strict=False)]
    return min(LINE_HEIGHT * max(lines, default=1) + 3, 409)

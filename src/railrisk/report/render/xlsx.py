"""A document as a workbook: a sheet for each section, and one for each long table or matrix."""

import io
import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from xlsxwriter.utility import quote_sheetname

from railrisk.model.findings import Finding
from railrisk.model.formatting import count
from railrisk.report.charts import Chart, Diagram
from railrisk.report.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Heading,
    Matrix,
    Paragraph,
    Table,
)
from railrisk.report.render.style import ACCENT, PANEL, RULE, SOFT_INK, TONES, Numbered, numbered
from railrisk.report.render.text import clean, list_lines, width_of
from railrisk.report.render.workbook import Book, Sheet, column_widths, comment, row_height

_PAGE_WIDTH = 106  # characters, which a chart fills too
_LONG = 16  # rows: from here a table is worth filtering
_ROW_PIXELS = 20
_LINK = {"font_color": ACCENT, "underline": 1}


def workbook(document: Document) -> tuple[bytes, list[Finding]]:
    """The first sheet has the title, the first section and then links to the others."""
    tables = [b for section in document.sections for b in section.blocks if isinstance(b, Table)]
    book = Book(document.title, sum(len(table.rows) * len(table.columns) for table in tables))
    sections = numbered([section.blocks for section in document.sections]) or [[]]
    titles = [section.title for section in document.sections] or [document.title]
    pages: list[_Page] = []
    contents: list[tuple[str, Sheet]] = []
    for number, (title, entries) in enumerate(zip(titles, sections, strict=True), 1):
        sheets = _without_page(book, title, entries) if number > 1 else []
        if sheets:
            contents += [(f"{number}  {title}", sheets[0][1]), *sheets[1:]]
            continue
        page = _Page(book, book.sheet(title, landscape=False), entries)
        pages.append(page)
        contents.append((f"{number}  {title}", page.sheet))
        if number == 1:
            page.title_block(document)
        page.words(f"{number}  {title}", bold=True, font_size=14, font_color=ACCENT, bottom=1)
        page.row += 1
        for entry in entries:
            if sheet := page.add(entry):
                contents.append((f"      {_title(entry)}", sheet))
    if len(contents) > 1:
        pages[0].words("Contents", bold=True, font_size=12, font_color=ACCENT)
        for title, sheet in contents:
            pages[0].link(title, sheet)
    if missing := "".join(sorted({c for page in pages for c in page.missing})):
        from railrisk.report.render.drawing import missing_font

        book.findings.append(missing_font(missing, "the workbook's charts"))
    for finding in book.findings[:20]:
        where = f" ({finding.place})" if finding.place else ""
        pages[0].paragraph(Paragraph(f"{finding.message}{where} {finding.fix}", "warning"))
    return book.close(), book.findings


def _without_page(book: Book, title: str, entries: Sequence[Numbered]) -> list[tuple[str, Sheet]]:
    """A section of only long tables and a few words needs no sheet but theirs."""
    apart = [entry for entry in entries if _stands_apart(entry.block)]
    words = [str(entry.block.text) for entry in entries if isinstance(entry.block, Paragraph)]
    if len(apart) + len(words) < len(entries) or sum(map(len, words)) > 400:
        return []
    sheets = []
    for at, entry in enumerate(apart):
        sheet = book.sheet((at and getattr(entry.block, "title", "")) or title)
        _own_sheet(book, sheet, entry, () if at else words)
        sheets.append((f"      {_title(entry)}", sheet))
    return sheets


def _stands_apart(block: Block) -> bool:
    if isinstance(block, Table) and block.rows:
        big = len(block.rows) >= _LONG or len(block.columns) >= 10
        return big or sum(column_widths(block)) > _PAGE_WIDTH * 1.3
    return isinstance(block, Matrix)


def _title(entry: Numbered) -> str:
    return clean(f"{entry.label}  {getattr(entry.block, 'title', '')}".strip())


def _own_sheet(book: Book, sheet: Sheet, entry: Numbered, words: Sequence[str] = ()) -> None:
    block = entry.block
    assert isinstance(block, Table | Matrix)
    book.put(sheet, 0, 0, _title(entry), book.format(bold=True, font_size=12, font_color=ACCENT))
    sheet.set_row(0, 20)
    widths = column_widths(block) if isinstance(block, Table) else _matrix_widths(block)
    if note := clean(" ".join([*words, str(block.caption)]).strip()):
        across = max(sum(sum(widths[:n]) < 160 for n in range(1, len(widths) + 1)), 1)
        style = book.format(font_color=SOFT_INK, text_wrap=True, valign="top")
        book.span(sheet, 1, (0, across - 1), note, style)
        sheet.set_row(1, row_height([note], [sum(widths[:across])]))
    else:
        sheet.set_row(1, 4)
    if isinstance(block, Table):
        book.list_sheet(sheet, 2, block)
    else:
        _matrix(book, sheet, 2, block)


def _matrix_widths(matrix: Matrix) -> list[float]:
    side = min(max(map(width_of, [matrix.row_title, *matrix.rows])) + 3, 36)
    word = max((width_of(w) for name in matrix.columns for w in name.split()), default=0)
    return [side, *[min(max(word + 3, 10), 24)] * len(matrix.columns)]


def _matrix(book: Book, sheet: Sheet, top: int, matrix: Matrix) -> None:
    widths, last = _matrix_widths(matrix), len(matrix.columns)
    side, width = widths[0], widths[-1]
    sheet.set_column(0, 0, side)
    sheet.set_column(1, last, width)
    label = {"text_wrap": True, "valign": "vcenter", "align": "center"}
    book.put(sheet, top, 0, matrix.row_title, book.format(**label | {"align": "right"}, bold=True))
    for row, (name, cells) in enumerate(zip(matrix.rows, matrix.cells, strict=True), top + 1):
        sheet.set_row(row, 30)
        book.put(sheet, row, 0, name, book.format(**label | {"align": "right"}))
        for column, cell in enumerate(cells, 1):
            look, size = TONES[cell.tone], len(cell.names)
            # The count stays a number; its format shows the class beside it, or alone for none.
            sign = "".join(f"\\{c}" for c in clean(cell.sign or look.sign)[:8])
            digits = f"0\\ \\ {sign};;{sign}" if sign else "0;;"
            ink = {"bold": True} if size else {"font_color": look.line, "font_size": 8}
            edge = {"border": 2, "border_color": "#ffffff"}
            style = book.format(**label, **ink, **edge, bg_color=look.fill, num_format=digits)
            book.put(sheet, row, column, size, style)
            comment(sheet, row, column, "\n".join(list_lines(cell.names, 25)))
    row = top + 1 + len(matrix.rows)
    for column, name in enumerate(matrix.columns, 1):
        book.put(sheet, row, column, name, book.format(**label))
    sheet.set_row(row, row_height(matrix.columns, [width] * last))
    book.span(sheet, row + 1, (1, last), matrix.column_title, book.format(**label, bold=True))
    for at, (sign, (name, tone)) in enumerate(matrix.legend.items(), row + 3):
        book.put(sheet, at, 1, sign, book.format(align="center", bg_color=TONES[tone].fill))
        book.put(sheet, at, 2, name, book.format(indent=1))
    sheet.fit_to_pages(1, 1)


@dataclass
class _Page:
    """A section's blocks, one under another, on columns as wide as its short tables need."""

    book: Book
    sheet: Sheet
    entries: Sequence[Numbered]
    row: int = 0
    missing: str = ""  # characters that its charts could not show
    widths: list[float] = field(default_factory=list)

    def __post_init__(self) -> None:
        blocks = [entry.block for entry in self.entries if not _stands_apart(entry.block)]
        tables = [column_widths(b) for b in blocks if isinstance(b, Table) and b.rows]
        self.widths = [max(each) for each in zip_longest(*tables, fillvalue=0)] or [30]
        if len(self.widths) < 2 or sum(self.widths) < _PAGE_WIDTH:
            self.widths.append(max(_PAGE_WIDTH - sum(self.widths), 2))
        for at, width in enumerate(self.widths):
            self.sheet.set_column(at, at, width)
        if sum(self.widths) > _PAGE_WIDTH * 1.3:
            self.sheet.set_landscape()

    def title_block(self, document: Document) -> None:
        self.words(document.title, bold=True, font_size=18)
        self.words(document.subtitle, font_size=11, font_color=SOFT_INK)
        self.facts(Facts(document.revision))

    def add(self, entry: Numbered) -> Sheet | None:
        """Write a block; gives its sheet if it has one of its own."""
        block = entry.block
        if _stands_apart(block):
            sheet = self.book.sheet(getattr(block, "title", "") or self.sheet.name)
            _own_sheet(self.book, sheet, entry)
            size = f"{count(len(block.rows), 'row')} " if isinstance(block, Table) else ""
            self.link(f"{_title(entry)}: {size}on the sheet '{sheet.name}'", sheet)
            self.row += 1
            return sheet
        match block:
            case Heading():
                self.words(f"{entry.label}  {block.text}", bold=True, font_size=12)
            case Paragraph():
                self.paragraph(block)
            case Bullets():
                for item in block.items:
                    self.words(f"•  {item}")
                self.row += 1
            case Facts():
                self.facts(block)
            case Table() | Chart() | Diagram():
                self.words(_title(entry), bold=True)
                if not isinstance(block, Table):
                    self.picture(block)
                elif block.rows:
                    self.row = self.book.table(self.sheet, self.row, block, self.widths)
                else:
                    self.words("None.")
                self.words(str(block.caption), font_color=SOFT_INK)
                self.row += 1
        return None

    def words(self, text: str, font_size: float = 10, **looks: object) -> None:
        if text := clean(text):
            style = self.book.format(text_wrap=True, valign="top", font_size=font_size, **looks)
            self.book.span(self.sheet, self.row, (0, len(self.widths) - 1), text, style)
            scale = font_size / 9
            height = row_height([text], [sum(self.widths) * 1.1 / scale]) * scale
            self.sheet.set_row(self.row, min(height, 409))
            self.row += 1

    def paragraph(self, paragraph: Paragraph) -> None:
        look = TONES[paragraph.tone] if paragraph.tone else None
        text = f"{look.sign} {paragraph.text}".strip() if look else paragraph.text
        fill = {"bg_color": look.fill} if look else {}
        self.words(str(text), 12 if paragraph.lead else 10, bold=paragraph.lead, **fill)
        self.sheet.set_row(self.row, 6)
        self.row += 1

    def facts(self, facts: Facts) -> None:
        last = len(self.widths) - 1
        split = next((n for n in range(1, last) if sum(self.widths[:n]) >= 24), last)
        rooms = [sum(self.widths[:split]), sum(self.widths[split:])]
        cell = {"text_wrap": True, "valign": "top", "bottom": 1, "bottom_color": RULE}
        for pair in facts.pairs:
            label, value = map(clean, pair)
            style = self.book.format(**cell, font_color=SOFT_INK, bg_color=PANEL)
            self.book.span(self.sheet, self.row, (0, split - 1), label, style)
            style = self.book.format(**cell, bold=facts.tiles, indent=1)
            self.book.span(self.sheet, self.row, (split, last), value, style)
            self.sheet.set_row(self.row, row_height([label, value], rooms))
            self.row += 1
        self.row += 1

    def link(self, text: str, target: Sheet) -> None:
        style = self.book.format(**_LINK, indent=2 if text.startswith(" ") else 0)
        text = text.strip()
        self.book.span(self.sheet, self.row, (0, len(self.widths) - 1), "", style)
        self.sheet.write_url(self.row, 0, f"internal:{quote_sheetname(target.name)}!A1", style)
        self.book.put(self.sheet, self.row, 0, text, style)
        self.row += 1

    def picture(self, figure: Chart | Diagram) -> None:
        from railrisk.report.render.drawing import fonts_of, png

        self.missing += fonts_of(figure).missing
        image = png(figure)
        pixels_across, pixels_down = struct.unpack(">II", image[16:24])
        points = figure.width + 2 if isinstance(figure, Diagram) else 540
        rows = int(pixels_down / pixels_across * points * 96 / 72 / _ROW_PIXELS) + 1
        options = {"image_data": io.BytesIO(image), "description": clean(figure.title)}
        self.sheet.insert_image(self.row, 0, "figure.png", options | {"object_position": 2})
        for row in range(self.row, self.row + rows):
            self.sheet.set_row_pixels(row, _ROW_PIXELS)
        self.row += rows

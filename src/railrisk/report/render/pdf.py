"""A document as a PDF, set by typst. Users' text reaches it as JSON data, never as markup."""

import json
import shutil
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib
import typst

from railrisk.model.errors import OutputError
from railrisk.model.findings import Finding, group_findings
from railrisk.model.formatting import number
from railrisk.model.version import VERSION
from railrisk.report.charts import Chart, Diagram
from railrisk.report.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Heading,
    Matrix,
    MatrixCell,
    Paragraph,
    Table,
)
from railrisk.report.render.drawing import Face, choose_fonts, fonts_of, missing_font, svg
from railrisk.report.render.pdf_tables import LANDSCAPE, PORTRAIT, breakable, ems, fit, shortened
from railrisk.report.render.style import TONES, modes_by_cell, numbered
from railrisk.report.render.text import clean, cut, list_lines

# typst holds every page in memory until the last is set, so the tables share a number of cells.
MOST_CELLS = 60_000
_SMALLEST_SCALE = 0.45  # of a diagram, whose 8-point text is then hard to read on paper
_INTRODUCING = ("section", "heading", "paragraph", "facts", "tiles", "bullets")
Data = dict[str, object]


def pdf(document: Document) -> tuple[bytes, list[Finding]]:
    try:
        with TemporaryDirectory(prefix="railrisk-", ignore_cleanup_errors=True) as folder:
            return _compile(document, Path(folder))
    except (OSError, typst.TypstError) as error:
        raise OutputError(
            f"The PDF could not be made: {error}. An HTML report has the same content, and prints."
        ) from None


def _compile(document: Document, folder: Path) -> tuple[bytes, list[Finding]]:
    blocks = [block for section in document.sections for block in section.blocks]
    typesetter = _Typesetter(folder, _cell_allowance(blocks))
    items: list[Data] = []
    entries = numbered([section.blocks for section in document.sections])
    for at, (section, own) in enumerate(zip(document.sections, entries, strict=True), 1):
        items.append({"kind": "section", "label": str(at), "text": _title(section.title, 30)})
        items += [typesetter.item(block, label) | {"label": label} for block, label in own]
    data: Data = {
        "title": _title(document.title, 20),
        "short_title": cut(document.title, 60),
        "subtitle": _prose(document.subtitle, 35),
        "revision": [[_prose(label, 12), _prose(value, 38)] for label, value in document.revision],
        "version": VERSION,
        "tones": {tone: look._asdict() for tone, look in TONES.items()},
        "runs": _runs(items),
    }
    # matplotlib's own font is the fallback on a computer that has no other.
    for font in (Path(matplotlib.get_data_path()) / "fonts" / "ttf").glob("DejaVuSans*.ttf"):
        shutil.copyfile(font, folder / font.name)
    fonts = typst.Fonts(include_embedded_fonts=False, font_paths=[folder])
    faces = [
        Face(font.family, font.path, font.index)
        for font in fonts.fonts()
        if font.path and font.style == "normal" and 300 <= font.weight <= 500
    ]
    choice = choose_fonts(_json(data), faces)
    drawn = [fonts_of(block).missing for block in blocks if isinstance(block, Chart | Diagram)]
    if missing := "".join(sorted(set(choice.missing).union(*drawn))):
        typesetter.findings.append(missing_font(missing, "this PDF"))
    data["fonts"] = choice.families
    data["notices"] = [
        _prose("\n".join([*(found.message for found in group), str(group[0].fix)]))
        for group in group_findings(typesetter.findings)
    ]
    (folder / "report.json").write_text(_json(data), encoding="utf-8")
    template = files("railrisk.report.render") / "templates" / "report.typ"
    (folder / "report.typ").write_bytes(template.read_bytes())
    # Tags for screen readers would double the time and memory that a long table takes.
    content = typst.compile(folder / "report.typ", root=folder, font_paths=fonts, pdf_tags=False)
    assert isinstance(content, bytes)
    return content, typesetter.findings


def _json(data: Data) -> str:
    return json.dumps(data, ensure_ascii=False, default=vars)


def _prose(text: str, room: float = 45) -> str:
    return breakable(shortened(text), room)


def _title(text: str, room: float = 45) -> str:
    return breakable(cut(text, 200), room)


def _cell_allowance(blocks: list[Block]) -> int:
    """The most cells of one table: short tables stay whole, and the long share what is left."""
    sizes = sorted(len(b.rows) * len(b.columns) for b in blocks if isinstance(b, Table))
    left = MOST_CELLS
    for at, size in enumerate(sizes):
        share = left // (len(sizes) - at)
        if size > share:
            return share
        left -= size
    return MOST_CELLS


def _runs(items: list[Data]) -> list[Data]:
    """Stretches of one page orientation. What introduces a wide table turns with it."""
    turned = [bool(item.get("landscape")) for item in items]
    for at in reversed(range(len(items) - 1)):
        leads = items[at]["kind"] in _INTRODUCING
        if leads and turned[at + 1] and items[at + 1]["kind"] != "section":
            turned[at] = True
    runs: list[tuple[bool, list[Data]]] = []
    for item, landscape in zip(items, turned, strict=True):
        if not runs or runs[-1][0] != landscape:
            runs.append((landscape, []))
        runs[-1][1].append(item)
    return [{"landscape": landscape, "items": run} for landscape, run in runs]


@dataclass
class _Typesetter:
    folder: Path
    most_cells: int
    findings: list[Finding] = field(default_factory=list)

    def item(self, block: Block, label: str) -> Data:
        match block:
            case Heading():
                return {"kind": "heading", "text": _title(block.text, 35)}
            case Paragraph():
                text = _prose(str(block.text), 38)
                return {"kind": "paragraph", "text": text, "tone": block.tone, "lead": block.lead}
            case Bullets():
                return {"kind": "bullets", "items": [_prose(str(item)) for item in block.items]}
            case Facts():
                pairs = [
                    [_prose(k, 14), _prose(v, 9 if block.tiles else 38)] for k, v in block.pairs
                ]
                return {"kind": "tiles" if block.tiles else "facts", "pairs": pairs}
            case Table():
                data = self.table(block, label)
            case Matrix():
                data = _matrix(block)
            case _:
                data = self.drawing(block, label)
        return data | {"title": _title(block.title), "caption": _prose(str(block.caption))}

    def table(self, table: Table, label: str) -> Data:
        if not table.rows or not table.columns:
            return {"kind": "nothing"}
        rows = table.rows[: max(self.most_cells // len(table.columns), 20)]
        notice = ""
        if len(rows) < len(table.rows):
            size = f"the first {number(len(rows))} of its {number(len(table.rows))} rows"
            rest = "The HTML and xlsx reports have every row."
            notice = f"This table shows {size}. {rest}"
            message = f"{label or 'A table'} of the PDF, '{cut(table.title, 60)}', shows {size}."
            self.findings.append(Finding("table-cut", "warning", message, rest))
        indents = [min(int(level), 12) for level in table.indents[: len(rows)]]
        return {"kind": "table", "notice": notice, "indents": indents} | vars(fit(table, rows))

    def drawing(self, figure: Chart | Diagram, label: str) -> Data:
        name = f"{label}.svg"
        (self.folder / name).write_text(svg(figure, paper=True), encoding="utf-8")
        chart = isinstance(figure, Chart)
        width = 540 if isinstance(figure, Chart) else max(figure.width, 1)
        height = max(figure.height * (72 if chart else 1), 1)
        upright, turned = min(PORTRAIT / width, 640 / height), min(LANDSCAPE / width, 400 / height)
        landscape = upright < 0.75 and turned > upright
        scale = min(turned if landscape else upright, 1)
        if scale < _SMALLEST_SCALE:
            message = f"{label} of the PDF, '{cut(figure.title, 60)}', is shrunk to fit its page."
            fix = "Zoom in on screen, or see it at full size in the HTML report."
            self.findings.append(Finding("figure-shrunk", "info", message, fix))
        return {"kind": "drawing", "file": name, "width": width * scale, "landscape": landscape}


def _matrix(matrix: Matrix) -> Data:
    side = min(max(map(ems, matrix.rows), default=1) * 8 + 8, 130)
    word = max((ems(w) for name in matrix.columns for w in name.split()), default=0) * 8 + 8
    landscape = len(matrix.columns) > 16
    room = (LANDSCAPE if landscape else PORTRAIT) - side - 16
    width = min(max(word, 40), room / max(len(matrix.columns), 1))
    occupied = modes_by_cell(matrix)
    most = max(100 // max(len(occupied), 1), 2)  # names in a cell's list: about a page in all
    return {
        "kind": "matrix",
        "landscape": landscape,
        "side": side,
        "width": width,
        "row_title": _title(matrix.row_title),
        "column_title": _title(matrix.column_title),
        "rows": [_title(name, (side - 4) / 8) for name in matrix.rows],
        "columns": [_title(name, (width - 4) / 8) for name in matrix.columns],
        "cells": [list(map(_matrix_cell, cells)) for cells in matrix.cells],
        "legend": [(clean(s), _title(name), tone) for s, (name, tone) in matrix.legend.items()],
        "modes": [
            (_title(at.title, 18), _prose("; ".join(list_lines(at.cell.names, most))))
            for at in occupied
        ],
    }


def _matrix_cell(cell: MatrixCell) -> tuple[str, str, str]:
    size = len(cell.names)
    return cell.tone, clean(cell.sign) or TONES[cell.tone].sign, number(size) if size else ""

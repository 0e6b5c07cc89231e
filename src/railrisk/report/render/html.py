"""A document as one HTML file that works offline, or some blocks as a piece of another page."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import sha256
from importlib.resources import files
from itertools import count, zip_longest
from typing import NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from railrisk.model.advice import Advice
from railrisk.model.formatting import number
from railrisk.model.version import VERSION
from railrisk.report.charts import Chart, Diagram
from railrisk.report.document import Block, Column, Document, Marked, Table, Value, shown
from railrisk.report.render.style import Numbered, modes_by_cell, numbered
from railrisk.report.render.text import clean, list_lines, width_of

_WHOLE = 500  # rows: a table no longer than this is all on the page
_PAGE = 100
_NARROW, _WIDE = 60, 150  # letters across a table; a wide one prints in landscape


def page(document: Document) -> str:
    sections = numbered([section.blocks for section in document.sections])
    template = _templates().get_template("page.html")
    return template.render(
        document=document,
        sections=list(zip(document.sections, sections, strict=True)),
        draw=_Drawer("figure"),
        version=VERSION,
    )


def fragment(blocks: Iterable[Block], *, key: str = "", assets: bool = True) -> str:
    """HTML whose styles touch nothing around it.

    Without `assets`, the host page includes `stylesheet()` and `script()` once. A page that
    shows the very same chart twice gives each fragment its own `key`.
    """
    template = _templates().get_template("fragment.html")
    entries = [Numbered(block, "") for block in blocks]
    return template.render(entries=entries, draw=_Drawer(key), assets=assets)


@cache
def stylesheet() -> str:
    return _asset("blocks.css")


@cache
def script() -> str:
    """It listens on the document, so it also serves fragments that are added later."""
    return _asset("blocks.js")


def _asset(name: str) -> str:
    return (files("railrisk.report.render") / "templates" / name).read_text(encoding="utf-8")


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("railrisk.report.render"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: (
            clean(str(value)) if type(value) is str or isinstance(value, Advice) else value
        ),
    )
    environment.filters.update(number=number, listed=list_lines)
    environment.globals.update(
        kind=lambda block: type(block).__name__,
        table_view=_table_view,
        modes_by_cell=modes_by_cell,
        asset=lambda name: Markup(_asset(name)),
    )
    return environment


class _Drawer:
    def __init__(self, key: str) -> None:
        self._key, self._turns = key, count()

    def __call__(self, figure: Chart | Diagram) -> Markup:
        from railrisk.report.render.drawing import svg

        # Ids come from the content, so that the fragments of one notebook do not share any.
        drawing = svg(figure, "\0")
        digest = sha256(f"{self._key} {next(self._turns)} {drawing}".encode()).hexdigest()
        return Markup(drawing.replace("\0", f"rr{digest[:8]}"))


class _Cell(NamedTuple):
    text: str
    order: float | None  # what it sorts by, if it is a number
    tone: str
    note: str


@dataclass(frozen=True)
class _TableView:
    classes: list[str]  # of each column
    rows: list[list[_Cell]]  # those that are on the page without JavaScript
    data: Markup  # every row, for a table that can be searched
    narrow: bool
    wide: bool


def _table_view(table: Table) -> _TableView:
    columns = table.columns
    paged = len(table.rows) > _WHOLE
    rows = [
        [_cell(value, column) for column, value in zip_longest(columns, row[: len(columns)])]
        for row in (table.rows[:_PAGE] if paged else table.rows)
    ]
    classes, letters = [], 0
    for at, column in enumerate(columns):
        sizes = sorted(width_of(row[at].text) for row in rows) or [0]
        usual = sizes[len(sizes) * 9 // 10]
        if column.kind == "text" or sizes[-1] > 40:
            classes.append("rr-long" if usual > 60 else "rr-mid" if usual > 20 else "rr-short")
        else:
            classes.append("rr-number" if column.numeric else "rr-label")
        letters += 3 + max(min(usual, 20), *map(width_of, column.title.split() or [""]))
    wordy = "rr-long" in classes or "rr-mid" in classes
    long = len(table.rows) >= 8 or (len(table.rows) > 1 and len(columns) >= 10)
    data = _embedded(table, _PAGE if paged else _WHOLE) if long else Markup()
    return _TableView(classes, rows, data, letters < _NARROW and not wordy, letters > _WIDE)


def _cell(value: Value, column: Column) -> _Cell:
    text = clean(shown(value, column))
    tone, note = (value.tone, clean(value.note)) if isinstance(value, Marked) else ("", "")
    bare = value.value if isinstance(value, Marked) else value
    if bare is None or isinstance(bare, str) or math.isnan(bare):
        return _Cell(text, None, tone, note)
    order = max(min(float(bare), 1e308), -1e308)
    return _Cell(
        text, int(order) if order.is_integer() and abs(order) < 1e15 else order, tone, note
    )


def _embedded(table: Table, page_size: int) -> Markup:
    """By column, each distinct cell once: small to store, and quick to search and sort."""
    columns = []
    for column, values in zip(table.columns, zip_longest(*table.rows), strict=False):
        distinct: dict[Value, int] = {}
        picks = [distinct.setdefault(value, len(distinct)) for value in values]
        cells = [_packed(_cell(value, column)) for value in distinct]
        columns.append({"cells": cells, "picks": picks})
    data = {"size": page_size, "indents": list(map(int, table.indents)), "columns": columns}
    text = json.dumps(data, ensure_ascii=False, separators=(",", ":"))
    return Markup(text.replace("<", "\\u003c"))


def _packed(cell: _Cell) -> str | Sequence[object]:
    return cell if cell.tone else cell.text if cell.order is None else cell[:2]

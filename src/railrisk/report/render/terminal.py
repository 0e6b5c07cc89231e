"""Blocks as compact text for a terminal or a pipe. Charts and diagrams are left to the reports."""

import os
import sys
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from rich.console import Console
from rich.segment import Segment, Segments
from rich.style import Style

from railrisk.model.formatting import sentences
from railrisk.report.charts import Tone
from railrisk.report.document import (
    Block,
    Bullets,
    Column,
    Facts,
    Heading,
    Marked,
    Matrix,
    Paragraph,
    Table,
    Value,
    shown,
)
from railrisk.report.render.text import clean, share_width, width_of, wrap

Line = list[tuple[str, str]]  # pieces of text, each with its style
_GAP = 2
_STYLES: dict[Tone | None, str] = {
    None: "",
    "neutral": "",
    "muted": "dim",
    "good": "green",
    "warning": "yellow",
    "danger": "red",
}
_PLAIN = dict(zip("─–—−•·×…≈‘’“”\ufffd", "----**x~~''\"\"?", strict=True))
_PLAIN |= {"≥": ">=", "≤": "<=", "≠": "!=", "±": "+/-", "→": "->", "←": "<-", "∞": "inf"}
_PLAIN |= {"√": "sqrt", "²": "^2", "³": "^3", "⁻": "^-", "°": "deg", "£": "GBP", "€": "EUR"}
_PLAIN |= {"α": "alpha", "β": "beta", "γ": "gamma", "η": "eta", "λ": "lambda", "μ": "mu"}
_PLAIN |= {"π": "pi", "ρ": "rho", "σ": "sigma", "τ": "tau", "χ": "chi", "Δ": "delta", "Σ": "sum"}


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """rich would end the program with status 1, which means that a check has failed."""
        raise BrokenPipeError


def print_blocks(blocks: Iterable[Block], *, stderr: bool = False) -> None:
    """Print to standard output, or standard error. A pipe gets 80 columns, or COLUMNS."""
    stream = sys.stderr if stderr else sys.stdout
    console = _Console(file=stream)
    sized = console.is_terminal or os.environ.get("COLUMNS", "").isdigit()
    page = _Page(max(min(console.width, 160), 30) if sized else 80, console.encoding)
    segments = []
    for line in page.lines(blocks):
        while line and not line[-1][0].strip():
            line.pop()
        for text, style in line:
            segments.append(Segment(page.encodable(text), Style.parse(style) if style else None))
        segments.append(Segment.line())
    console.print(Segments(segments), end="", crop=False)


@lru_cache(maxsize=4096)
def _stand_in(character: str, encoding: str) -> str:
    """The character itself if the console has it, else the nearest thing that it has."""
    bare = "".join(
        c for c in unicodedata.normalize("NFKD", character) if not unicodedata.combining(c)
    )
    for candidate in (character, _PLAIN.get(character, bare)):
        try:
            candidate.encode(encoding)
        except UnicodeEncodeError:
            continue
        return candidate
    return "?"


class _Page:
    def __init__(self, width: int, encoding: str) -> None:
        self.width, self.encoding = width, encoding

    def encodable(self, text: str) -> str:
        text = clean(text)
        return text if text.isascii() else "".join(_stand_in(c, self.encoding) for c in text)

    def lines(self, blocks: Iterable[Block]) -> Iterator[Line]:
        before: Block | None = None
        for block in blocks:
            lines = list(self.block(block))
            if not lines:
                continue
            runs_on = isinstance(before, Heading) or (
                isinstance(before, Paragraph) and isinstance(block, Paragraph | Bullets)
            )
            if before is not None and not runs_on:
                yield []
            yield from lines
            before = block

    def block(self, block: Block) -> Iterator[Line]:
        match block:
            case Heading():
                yield from self.prose(str(block.text), "bold underline")
            case Paragraph():
                style = f"{'bold' if block.lead else ''} {_STYLES[block.tone]}".strip()
                yield from self.prose(str(block.text), style)
            case Bullets():
                for item in block.items:
                    yield from self.prose(str(item), "", "- ")
            case Facts():
                yield from self.facts(block.pairs)
            case Table() if block.rows and block.columns:
                yield from self.prose(block.title, "bold")
                yield from self.table(block)
                yield from self.prose(str(block.caption), "dim")
            case Matrix():
                yield from self.block(_matrix_table(block))

    def prose(self, text: str, style: str, label: str = "") -> Iterator[Line]:
        indent = width_of(label)
        if text:
            for line in wrap(self.encodable(text), self.width - indent, split=False):
                yield [(label, "dim"), (line, style)]
                label = " " * indent
        elif label:
            yield [(label.rstrip(), "dim")]

    def facts(self, pairs: Sequence[tuple[str, str]]) -> Iterator[Line]:
        labels = [wrap(self.encodable(label), self.width // 2) for label, _ in pairs]
        room = max((width_of(line) for label in labels for line in label), default=0) + _GAP
        for (*above, last), (_, value) in zip(labels, pairs, strict=True):
            yield from ([(line, "dim")] for line in above)
            yield from self.prose(value, "", last + " " * (room - width_of(last)))

    def table(self, table: Table) -> Iterator[Line]:
        columns = table.columns
        titles = [self.encodable(column.title) for column in columns]
        rows = [
            [self.encodable(shown(v, c)) for v, c in zip(row, columns, strict=False)]
            for row in table.rows
        ]
        rows = [row + [""] * (len(columns) - len(row)) for row in rows]
        indents = [min(2 * level, 16) for level in table.indents] or [0] * len(rows)
        widths = self.widths(table, titles, rows, indents)
        if widths is None:
            for at, row in enumerate(rows):
                if at:
                    yield []
                yield from self.facts([pair for pair in zip(titles, row, strict=True) if pair[1]])
            return
        heads = [wrap(title, width) for title, width in zip(titles, widths, strict=True)]
        heads = [[""] * (max(map(len, heads)) - len(head)) + head for head in heads]
        yield from _row(heads, ["bold"] * len(heads), columns, widths)
        yield [((" " * _GAP).join("─" * width for width in widths), "dim")]
        for values, row, indent in zip(table.rows, rows, indents, strict=True):
            cells = [[" " * indent + line for line in wrap(row[0], widths[0] - indent)]]
            cells += [wrap(text, width) for text, width in zip(row[1:], widths[1:], strict=True)]
            styles = [_STYLES[v.tone] if isinstance(v, Marked) else "" for v in values]
            yield from _row(cells, styles + [""] * len(columns), columns, widths)

    def widths(
        self, table: Table, titles: list[str], rows: list[list[str]], indents: list[int]
    ) -> list[int] | None:
        """Numbers are never folded: None where the columns cannot stand side by side."""
        room = self.width - _GAP * (len(titles) - 1)
        wanted, least = [], []
        for at, (column, title) in enumerate(zip(table.columns, titles, strict=True)):
            texts = [(row[at], 0 if at else n) for row, n in zip(rows, indents, strict=True)]
            longest = max(width_of(line) + n for text, n in texts for line in text.split("\n"))
            word = max(width_of(w) + n for text, n in texts for w in text.split() or [""])
            heading = max(map(width_of, title.split()), default=1)
            if column.kind == "text":
                need = min(longest, max(min(word, 13), 10) + (0 if at else max(indents)))
            else:
                need = min(longest, 24)
            least.append(max(need, min(heading, 14)))
            wanted.append(max(longest, min(width_of(title), 14 if column.kind != "text" else 40)))
        if sum(least) > room:
            return None
        shares = share_width(least, wanted, room)
        widths = [int(share + 1e-9) for share in shares]
        widths[max(range(len(widths)), key=lambda at: wanted[at] - widths[at])] += round(
            sum(shares) - sum(widths)
        )
        return widths


def _row(
    cells: list[list[str]], styles: list[str], columns: Sequence[Column], widths: list[int]
) -> Iterator[Line]:
    for depth in range(max(map(len, cells))):
        line: Line = []
        for cell, style, column, width in zip(cells, styles, columns, widths, strict=False):
            text = cell[depth] if depth < len(cell) else ""
            pad = (" " * (width - width_of(text)), "")
            line += [pad, (text, style)] if column.numeric else [(text, style), pad]
            line.append((" " * _GAP, ""))
        yield line


def _matrix_table(matrix: Matrix) -> Table:
    rows: list[list[Value]] = [
        [label, *(Marked(f"{len(c.names) or '.'} {c.sign}".strip(), c.tone) for c in cells)]
        for label, cells in zip(matrix.rows, matrix.cells, strict=True)
    ]
    legend = ", ".join(f"{sign} = {name}" for sign, (name, _) in matrix.legend.items())
    notes = [f"Across: {matrix.column_title}.", legend and f"{legend}.", matrix.caption]
    columns = [Column(matrix.row_title), *(Column(label, "number") for label in matrix.columns)]
    return Table(matrix.title, columns, rows, sentences(*notes))

"""What every format shares: colours, signs, the numbering of blocks, and a matrix as a list."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from railrisk.report.charts import Chart, Diagram, Tone
from railrisk.report.document import Block, Heading, Matrix, MatrixCell, Table

INK = "#1c2733"
SOFT_INK = "#5a6775"
ACCENT = "#1f4e79"
RULE = "#d3d9e0"
PANEL = "#eef2f6"


class Look(NamedTuple):
    """`sign` and `marker` say what the colour says, for those who cannot see it."""

    line: str
    ink: str
    fill: str
    sign: str
    marker: str


TONES: dict[Tone, Look] = {
    "neutral": Look("#2f6aa3", ACCENT, "#e3edf7", "", "o"),
    "muted": Look("#97a3b0", SOFT_INK, "#f1f3f5", "", "."),
    "good": Look("#2e8b57", "#1d6b3c", "#dcefdf", "✓", "s"),
    "warning": Look("#d98a00", "#7d5000", "#fdefc6", "◆", "D"),
    "danger": Look("#c0362c", "#a1231a", "#f8d7d3", "▲", "^"),
}


_GRAVEST_FIRST = ("danger", "warning", "neutral", "good", "muted")


class Numbered(NamedTuple):
    block: Block
    label: str  # "2.1", "Figure 3", "Table 4" or nothing


def numbered(sections: Iterable[Sequence[Block]]) -> list[list[Numbered]]:
    """The blocks of each section, with the same labels in every format."""
    seen: Counter[str] = Counter()

    def label(block: Block, section: int) -> str:
        if isinstance(block, Heading):
            series = f"{section}."
        elif isinstance(block, Chart | Diagram | Matrix):
            series = "Figure "
        elif isinstance(block, Table) and block.title:
            series = "Table "
        else:
            return ""
        seen[series] += 1
        return f"{series}{seen[series]}"

    return [
        [Numbered(block, label(block, section)) for block in blocks]
        for section, blocks in enumerate(sections, 1)
    ]


class Occupied(NamedTuple):
    row: int
    column: int
    title: str
    cell: MatrixCell


def modes_by_cell(matrix: Matrix) -> list[Occupied]:
    """The cells that hold modes, the gravest first."""
    found = []
    for row, (row_name, cells) in enumerate(zip(matrix.rows, matrix.cells, strict=True)):
        for column, (column_name, cell) in enumerate(zip(matrix.columns, cells, strict=True)):
            if len(cell.names):
                title = f"{matrix.row_title} {row_name}, {matrix.column_title} {column_name}"
                known = matrix.legend.get(cell.sign)
                found.append(
                    Occupied(row, column, f"{title}: {known[0]}" if known else title, cell)
                )
    return sorted(found, key=lambda at: (_GRAVEST_FIRST.index(at.cell.tone), at.row, -at.column))

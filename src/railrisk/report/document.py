"""The one structure that every output is made from. All text in it is plain text.

A renderer gives advice its plain words. A front that has settings calls `worded_block` first.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from railrisk.model.advice import Text, Wording, worded
from railrisk.model.formatting import money, number, percent
from railrisk.report.charts import Chart, Diagram, Tone


@dataclass(frozen=True)
class Marked:
    """A table value that stands out. `note` is its tooltip, or its comment in a workbook."""

    value: str | float | None
    tone: Tone
    note: str = ""


Value = str | float | None | Marked


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    """With a tone it is a call-out; `lead` marks the sentence that gives the answer."""

    text: Text
    tone: Tone | None = None
    lead: bool = False


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Facts:
    """Labels with their values: a list, or with `tiles` a row of headline figures."""

    pairs: Sequence[tuple[str, str]]
    tiles: bool = False


@dataclass(frozen=True)
class Column:
    """Numbers stay numbers, and each output formats them.

    `number` shows `digits` significant digits, and never rounds the whole part; `percent` takes
    values from 0 to 1; `money` has no decimals from 100 up; `label` is short text that must not
    wrap, such as an ID, or a number shown as it is, such as a row.
    """

    title: str
    kind: Literal["text", "label", "number", "percent", "money"] = "text"
    digits: int = 4

    @property
    def numeric(self) -> bool:
        return self.kind not in ("text", "label")


def money_column(title: str, currency: str) -> Column:
    return Column(f"{title} ({currency})" if currency else title, "money")


@dataclass(frozen=True)
class Table:
    """Every row is in the HTML and the workbook, where a long table is sortable and searchable."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Value]]
    caption: Text = ""
    indents: Sequence[int] = ()  # of each row's first value, for a tree; such a table keeps order


@dataclass(frozen=True)
class MatrixCell:
    tone: Tone
    sign: str = ""  # a letter or two for its class, so that colour is not the only signal
    names: Sequence[str] = ()  # the modes in it; their count is shown


@dataclass(frozen=True)
class Matrix:
    """Rows from the top, columns from the left."""

    title: str
    row_title: str
    column_title: str
    rows: Sequence[str]
    columns: Sequence[str]
    cells: Sequence[Sequence[MatrixCell]]
    legend: Mapping[str, tuple[str, Tone]] = field(default_factory=dict)  # sign -> class, tone
    caption: str = ""


Block = Heading | Paragraph | Bullets | Facts | Table | Matrix | Chart | Diagram


@dataclass(frozen=True)
class Section:
    """A chapter of a report, and a sheet of a workbook."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    revision: Sequence[tuple[str, str]]  # the revision block: number, date, author and the like
    sections: Sequence[Section]


def shown(value: Value, column: Column) -> str:
    """A table value as its column shows it. A missing one is blank."""
    if isinstance(value, Marked):
        value = value.value
    if isinstance(value, str):
        return value
    if value is None or value != value:
        return ""
    if column.kind == "number":
        return number(value, column.digits)
    if column.kind == "percent":
        return percent(value, column.digits)
    if column.kind == "money":
        return money(value)
    return f"{value + 0:.15g}"


def worded_block(block: Block, wording: Wording) -> Block:
    if isinstance(block, Paragraph):
        return replace(block, text=worded(block.text, wording))
    if isinstance(block, Bullets):
        return Bullets([worded(item, wording) for item in block.items])
    if isinstance(block, Table):
        return replace(block, caption=worded(block.caption, wording))
    return block


def filled_table(
    title: str,
    columns: Iterable[tuple[Column, Sequence[Value]]],
    caption: Text = "",
    indents: Sequence[int] = (),
) -> Table:
    """A table of those columns that have something in them."""
    kept = [pair for pair in columns if any(v is not None and v != "" for v in pair[1])]
    rows = list(zip(*(values for _, values in kept), strict=True))
    return Table(title, [column for column, _ in kept], rows, caption, indents)

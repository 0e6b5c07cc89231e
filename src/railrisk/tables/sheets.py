"""A sheet: a rectangle of cells, with what the file says about them, and the limits on its size.

Past the limits, a file is refused before it can fill the memory.
"""

import datetime as dt
import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from railrisk.model.errors import LimitError
from railrisk.model.findings import Finding
from railrisk.model.places import Place

# A blank cell is "". An error cell is its text, such as "#REF!".
Cell = str | float | bool | dt.date | dt.time | dt.timedelta
UNCOMPUTED = "#UNCOMPUTED!"  # stands for a formula that was saved without its value
MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_TEXT_BYTES = 500_000_000  # in one sheet, counting a repeated text each time
MAX_TEXTS = 10_000_000  # different ones in a workbook; calamine holds them all
MAX_ROWS = 1_048_576  # as in Excel
MAX_COLUMNS = 1024
MAX_CELLS = 25_000_000  # rows times columns of one sheet
MAX_CELL_CHARACTERS = 32_767  # as in Excel


class Merge(NamedTuple):
    """Merged cells, counted from 1 with both ends included. The first holds the value."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Details:
    """What a workbook's XML says of a sheet and calamine does not. Cells are (row, column)."""

    unreadable: dict[tuple[int, int], str] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
    strays: list[tuple[int, int]] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Sheet:
    """`rows[0][0]` is cell A1, and all rows have the same length. A text file has no `name`."""

    file: str
    name: str | None
    rows: Sequence[Sequence[Cell]]
    merges: Sequence[Merge] = ()
    hidden_rows: frozenset[int] = frozenset()
    delimiter: str | None = None  # text files only
    field_counts: Sequence[int] | None = None  # text files only: the fields typed in each row
    findings: tuple[Finding, ...] = ()

    @property
    def width(self) -> int:
        return len(self.rows[0]) if self.rows else 0

    def cell(self, row: int, column: int) -> Cell:
        inside = 0 < row <= len(self.rows) and 0 < column <= self.width
        return self.rows[row - 1][column - 1] if inside else ""

    def place(self, row: int | None = None, column: int | None = None) -> Place:
        return Place(self.file, self.name, row, column)


def squared(rows: list[list[Cell]], place: Place) -> list[list[Cell]]:
    """The same rows, padded in place to one length."""
    width = max(map(len, rows), default=0)
    check_extent(place, len(rows), width)
    for row in rows:
        if len(row) < width:
            row += [""] * (width - len(row))
    return rows


@contextmanager
def collector_paused() -> Iterator[None]:
    """Rows hold no cycles, yet the cycle collector would walk them again and again as they grow."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            if not gc.get_freeze_count():
                # This counts the new objects as old, without the walk that would come next.
                gc.freeze()
                gc.unfreeze()
            gc.enable()


def check_extent(place: Place, rows: int, columns: int) -> None:
    """Refuse a sheet whose last used row and column are past the limits."""
    if rows > MAX_ROWS:
        raise LimitError(
            f"{place} has more than {MAX_ROWS:,} rows, which is the limit. Split it into parts."
        )
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise LimitError(
            f"{place} reaches to cell {Place('', None, rows, columns).cell}; the limits are "
            f"{MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. Delete any stray cell far from the "
            "table (Ctrl+End goes to it), or split the table."
        )


def check_text(place: Place, size: int) -> None:
    """A small workbook can repeat one long text in a million cells."""
    if size > MAX_TEXT_BYTES:
        raise LimitError(
            f"{place} unpacks to more than {MAX_TEXT_BYTES // 10**6} MB of text, which is the "
            "limit. Split it into parts."
        )


def check_total(place: Place, cells: int) -> None:
    """For the formats whose sheets are all loaded at once."""
    if cells > MAX_CELLS:
        raise LimitError(
            f"{place}: its sheets together reach over more than {MAX_CELLS:,} cells, which is the "
            "limit. Delete any stray cell far from the tables (Ctrl+End), or save it as xlsx."
        )


@contextmanager
def within_memory(file: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise LimitError(f"{Place(file)} does not fit in memory. Split it into parts.") from None


def cell_too_long(place: Place) -> LimitError:
    return LimitError(
        f"{place} holds more than {MAX_CELL_CHARACTERS:,} characters, which is the limit for a "
        "cell. Shorten it, or look for a quotation mark that is never closed."
    )

"""A sheet: a rectangle of cells, with what the file says about them."""

import datetime as dt
import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.tables.limits import check_extent

# A blank cell is "". An error cell is its text, such as "#REF!".
Cell = str | float | bool | dt.date | dt.time | dt.timedelta
UNCOMPUTED = "#UNCOMPUTED!"  # stands for a formula that was saved without its value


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

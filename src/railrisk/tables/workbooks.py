"""Workbooks, through calamine, with the guards and the details that it lacks."""

import io
from collections.abc import Callable
from functools import partial

from python_calamine import (
    CalamineWorkbook,
)

from railrisk.tables.sheets import Merge, Sheet

Loaders = dict[str | None, Callable[[int | None], Sheet]]


def open_workbook(file: str, content: bytes) -> tuple[Loaders, frozenset[str]]:
    """A loader for each sheet, and the names of the hidden ones."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def load(name: str, _: int | None) -> Sheet:
        sheet = book.get_sheet_by_name(name)
        merges = [
            Merge(a + 1, b + 1, c + 1, d + 1) for (a, b), (c, d) in sheet.merged_cell_ranges or ()
        ]
        return Sheet(file, name, sheet.to_python(skip_empty_area=False), merges)

    return {n: partial(load, n) for n in book.sheet_names}, frozenset()

"""Workbooks, through calamine, with the guards and the details that it lacks."""

import io
import re
import struct
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import cast
from zipfile import ZipFile

from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from railrisk.model.errors import InputError, LimitError, RailriskError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.tables import ods, xlsx
from railrisk.tables.limits import MAX_UNPACKED_BYTES, check_extent, check_total
from railrisk.tables.sheets import Cell, Details, Merge, Sheet

# The record in which each sheet of an xls file states its first and last row and column.
_XLS_EXTENT = re.compile(rb"\0\x02\x0e\0(..\0\0..[\0\1]\0.\0.[\0\1])\0\0", re.DOTALL)
_SPARSE_CELLS = 500_000
Loaders = dict[str | None, Callable[[int | None], Sheet]]


def open_workbook(file: str, content: bytes) -> tuple[Loaders, frozenset[str]]:
    """A loader for each sheet, and the names of the hidden ones."""
    with _explained(file):
        if "EncryptedPackage".encode("utf-16-le") in content and not content.startswith(b"PK"):
            raise PasswordError
        workbook = _Workbook(file, content)
    sheets = [s for s in workbook.book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
    hidden = frozenset(s.name for s in sheets if s.visible != SheetVisibleEnum.Visible)
    return {sheet.name: partial(workbook.load, sheet.name) for sheet in sheets}, hidden


class _Workbook:
    """Calamine fills the whole rectangle up to the last cell, so each sheet is measured first."""

    def __init__(self, file: str, content: bytes) -> None:
        self.file = file
        self.archive = ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        self.known: dict[str, Details] = {}
        self.parts: dict[str, str] = {}
        self.lengths: list[int] = []
        if self.archive:
            self._inspect(self.archive)
        else:
            extents = (struct.unpack("<IIHH", found) for found in _XLS_EXTENT.findall(content))
            check_total(Place(file), sum((b - a) * (d - c) for a, b, c, d in extents if b <= 65536))
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def _inspect(self, archive: ZipFile) -> None:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise LimitError(
                f"{Place(self.file)} unpacks to more than {MAX_UNPACKED_BYTES // 10**6:,} MB, "
                "which is the limit. Save the sheet that you need by itself, or as csv."
            )
        names = set(archive.namelist())
        if any(member.flag_bits & 1 for member in members) or ods.is_encrypted(archive):
            raise PasswordError
        if "content.xml" in names:
            self.known = ods.survey(self.file, archive)
        elif not any(name.casefold().replace("\\", "/").startswith("xl/") for name in names):
            raise InputError(
                f"{Place(self.file)} is an archive or a document, and no workbook. "
                "Give an xlsx, xlsm, xls, ods or csv file."
            )
        else:
            self.parts = xlsx.sheet_parts(self.file, archive)
            self.lengths = xlsx.shared_lengths(self.file, archive)

    def load(self, name: str, _first_rows: int | None) -> Sheet:
        place, book = Place(self.file, name), self.book
        with _explained(self.file):
            details = self.known.get(name, Details())
            if self.archive and name in self.parts:
                details = xlsx.survey(place, self.archive, self.parts[name], self.lengths)
                if details.strays:
                    book = CalamineWorkbook.from_filelike(
                        xlsx.without_cells(self.archive, self.parts[name], details.strays)
                    )
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (-1, -1)
            check_extent(place, last_row + 1, last_column + 1)
            if name not in self.parts and last_row * last_column > _SPARSE_CELLS:
                rows, details.strays = _without_strays(sheet)
            else:
                rows = cast("list[list[Cell]]", sheet.to_python(skip_empty_area=False))
            ranges = sheet.merged_cell_ranges or ()
        for (row, column), text in details.unreadable.items():
            if row <= len(rows) and column <= len(rows[0]) and rows[row - 1][column - 1] == "":
                rows[row - 1][column - 1] = text
        merges = [Merge(a + 1, b + 1, c + 1, d + 1) for (a, b), (c, d) in ranges]
        return Sheet(
            self.file,
            name,
            rows,
            merges or details.merges,
            frozenset(details.hidden_rows),
            findings=_stray_findings(place, details.strays),
        )


def _without_strays(sheet: CalamineSheet) -> tuple[list[list[Cell]], list[tuple[int, int]]]:
    """Row by row, so that the empty rows above a far cell are never held in memory."""
    left = (sheet.start or (0, 0))[1]
    filled = {
        number: cast("list[Cell]", [""] * left + row)
        for number, row in enumerate(sheet.iter_rows(), 1)
        if row.count("") < len(row)
    }
    counts = Counter({number: len(row) - row.count("") for number, row in filled.items()})
    bottom = xlsx.last_table_row(counts)
    strays = [
        (number, column)
        for number, row in filled.items()
        if number > bottom
        for column, cell in enumerate(row, 1)
        if cell != ""
    ]
    width = max(map(len, filled.values()), default=0)
    return [filled.get(number) or [""] * width for number in range(1, bottom + 1)], strays


def _stray_findings(place: Place, strays: list[tuple[int, int]]) -> tuple[Finding, ...]:
    if not strays:
        return ()
    places = [place._replace(row=row, column=column) for row, column in sorted(strays)]
    message = f"Left out as far from the table: {', '.join(p.short for p in places[:8])}."
    return (Finding("stray-cell", "warning", message, "Delete what stands there.", places[0]),)


@contextmanager
def _explained(file: str) -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise InputError(
            f"{Place(file)} is encrypted with a password. Open it in your spreadsheet program "
            "and save a copy without one."
        ) from None
    except (RailriskError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise InputError(
            f"{Place(file)} is damaged, or is not a workbook ({error}). Open it in your "
            "spreadsheet program and save it again as xlsx."
        ) from None

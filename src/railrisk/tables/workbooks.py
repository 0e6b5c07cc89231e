"""Workbooks, through calamine, with the guards and the details that it lacks.

The details of an OpenDocument file are read here, and those of an xlsx file in `xlsx`.
"""

import io
import re
import struct
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import cast
from xml.parsers import expat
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
from railrisk.tables import xlsx
from railrisk.tables.sheets import (
    MAX_CELL_CHARACTERS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    UNCOMPUTED,
    Cell,
    Details,
    Merge,
    Sheet,
    cell_too_long,
    check_extent,
    check_text,
    check_total,
)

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
        if any(member.flag_bits & 1 for member in members) or _is_encrypted_ods(archive):
            raise PasswordError
        if "content.xml" in names:
            self.known = _survey_ods(self.file, archive)
        elif not any(name.casefold().replace("\\", "/").startswith("xl/") for name in names):
            raise InputError(
                f"{Place(self.file)} is an archive or a document, not a workbook. "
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


def _is_encrypted_ods(archive: ZipFile) -> bool:
    manifest = "META-INF/manifest.xml"
    return manifest in archive.namelist() and b"encryption-data" in archive.read(manifest)


def _survey_ods(file: str, archive: ZipFile) -> dict[str, Details]:
    """The details of each sheet. Calamine loads them all at once, so all must be within limits."""
    walk = _OdsWalk(file)
    parser = expat.ParserCreate()
    parser.StartElementHandler = walk.start
    parser.CharacterDataHandler = walk.text
    parser.EntityDeclHandler = _refuse_entity
    with archive.open("content.xml") as content:
        parser.ParseFile(content)
    return walk.sheets


def _refuse_entity(*_: object) -> None:
    raise ValueError("it declares XML entities")


class _OdsWalk:
    def __init__(self, file: str) -> None:
        self.place = Place(file)
        self.sheets: dict[str, Details] = {}
        self.details = Details()
        self.row = self.last_row = self.column = self.width = self.length = 0
        self.cells_before = self.cells = self.repeats = self.text_size = 0
        self.error: tuple[int, int] | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell(attributes)
        elif tag == "table:table-row":
            self.row, self.column = self.last_row + 1, 0
            self.last_row += int(attributes.get("table:number-rows-repeated", 1))
            if attributes.get("table:visibility", "visible") != "visible":
                self.details.hidden_rows.update(range(self.row, min(self.last_row, MAX_ROWS) + 1))
        elif tag == "table:table":
            name = attributes.get("table:name", "")
            self.place = self.place._replace(sheet=name)
            self.details = self.sheets[name] = Details()
            self.last_row = self.width = 0
            self.cells_before = self.cells

    def _cell(self, attributes: dict[str, str]) -> None:
        row, column = self.row, self.column + 1
        self.column += int(attributes.get("table:number-columns-repeated", 1))
        self.repeats = (self.column - column + 1) * (self.last_row - row + 1)
        self.length, self.error = 0, None
        if "office:value-type" in attributes:
            self.width = max(self.width, self.column)
            check_extent(self.place, self.last_row, self.width)
            self.cells = self.cells_before + self.last_row * self.width
            check_total(Place(self.place.file), self.cells)
        elif "table:formula" in attributes and "office:string-value" not in attributes:
            self.details.unreadable[row, column] = UNCOMPUTED
        if attributes.get("calcext:value-type") == "error":
            self.error = row, column
        down = int(attributes.get("table:number-rows-spanned", 1)) - 1
        across = int(attributes.get("table:number-columns-spanned", 1)) - 1
        if down or across:
            self.details.merges.append(Merge(row, column, row + down, column + across))

    def text(self, text: str) -> None:
        self.length += len(text)
        self.text_size += len(text.strip()) * self.repeats
        check_text(self.place, self.text_size)
        if self.length > MAX_CELL_CHARACTERS:
            raise cell_too_long(self.place._replace(row=self.row, column=self.column))
        if self.error and text.strip():
            self.details.unreadable[self.error] = text.strip()

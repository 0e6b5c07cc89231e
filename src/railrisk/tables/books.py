"""Opening a file by what it holds, whatever its name says; and a DataFrame as a sheet."""

import datetime as dt
import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

from railrisk.model.advice import SetOption
from railrisk.model.errors import InputError, LimitError, suggest
from railrisk.model.places import Place
from railrisk.tables.sheets import (
    MAX_FILE_BYTES,
    Cell,
    Sheet,
    check_extent,
    collector_paused,
    within_memory,
)
from railrisk.tables.text import TextFormat, read_text, sniff_text

if TYPE_CHECKING:
    import pandas


_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True, eq=False)
class Book:
    """A file's sheets, each read when it is asked for. A text file has one, named None."""

    file: str
    sha256: str
    loaders: Mapping[str | None, Callable[[int | None], Sheet]]
    hidden: frozenset[str] = frozenset()
    text_format: TextFormat | None = None

    @property
    def names(self) -> list[str | None]:
        """The visible sheets in their order, then the hidden ones."""
        return sorted(self.loaders, key=lambda name: name in self.hidden)

    def sheet(self, name: str | None, first_rows: int | None = None) -> Sheet:
        """`first_rows` lets a long text file stop early; a workbook's sheet is always whole."""
        with collector_paused(), within_memory(self.file):
            return self.loaders[name](first_rows)

    def name_of(self, typed: str) -> str | None:
        """The sheet that a user means, by its name in any case or by its number from 1."""
        names = [name for name in self.loaders if name is not None]
        if not names:
            problem = f"{Place(self.file)} is a text file with no sheets."
            raise InputError(problem, " Leave out ", SetOption("sheet", typed), ".")
        alike = [name for name in names if name.strip().casefold() == typed.strip().casefold()]
        if typed in names or alike:
            return typed if typed in names else alike[0]
        if typed in map(str, range(1, len(names) + 1)):
            return names[int(typed) - 1]
        raise InputError(f"{Place(self.file)} has no sheet '{typed}'. {suggest(typed, names)}")


def open_book(path: Path, known_words: Callable[[str], int] | None = None) -> Book:
    """`known_words` counts the expected headers in a text, which settles its code page."""
    with within_memory(str(path)):
        return _book(path, _content(path), known_words)


def _book(path: Path, content: bytes, known_words: Callable[[str], int] | None) -> Book:
    file = str(path)
    sha256 = hashlib.sha256(content).hexdigest()
    if content.startswith((_ZIP, _COMPOUND)):
        from railrisk.tables.workbooks import open_workbook

        return Book(file, sha256, *open_workbook(file, content))
    if content.startswith(b"%PDF"):
        raise InputError(f"{path.name} is a PDF. Give the spreadsheet that it was printed from.")
    form = sniff_text(file, content, known_words)
    if content[:200].decode(form.encoding, "replace").lstrip().startswith("<"):
        from railrisk.tables.markup import markup_sheets

        if sheets := markup_sheets(file, content.decode(form.encoding, "replace")):
            return Book(file, sha256, {sheet.name: _loaded(sheet) for sheet in sheets})
    return Book(
        file, sha256, {None: lambda rows: read_text(file, content, form, rows)}, text_format=form
    )


def _loaded(sheet: Sheet) -> Callable[[int | None], Sheet]:
    return lambda _: sheet


def _content(path: Path) -> bytes:
    if path.name.startswith(("~$", ".~lock.")):
        raise InputError(
            f"{path.name} is the marker that a spreadsheet program keeps beside an open workbook. "
            "Give the workbook itself."
        )
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a table: an xlsx, xls, ods or csv file.")
        too_big = path.stat().st_size > MAX_FILE_BYTES
        content = b"" if too_big else _read(path)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except PermissionError:
        raise InputError(
            f"{path} cannot be opened: another program has locked it, or you may not read it. "
            "Close it in Excel, or give a copy."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if too_big or len(content) > MAX_FILE_BYTES:
        raise LimitError(
            f"{path.name} is larger than {MAX_FILE_BYTES // 10**6} MB, which is the limit. "
            "Split it into parts."
        )
    if not content or content.isspace():
        raise InputError(f"{path.name} is empty. Save the table in it first.")
    return content


def _read(path: Path) -> bytes:
    """Everything is read in one go, so a workbook that Excel holds open is left alone."""
    with path.open("rb") as file:
        # A pipe does not know its size.
        return file.read() if path.is_file() else file.read(MAX_FILE_BYTES + 1)


def frame_sheet(frame: "pandas.DataFrame") -> Sheet:
    """Each level of the column names is a row at the top. A named index counts as columns."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    check_extent(Place("DataFrame"), len(frame), len(frame.columns))
    header = [
        ["" if str(name).startswith("Unnamed: ") else str(name) for name in names]
        for names in map(frame.columns.get_level_values, range(frame.columns.nlevels))
    ]
    body = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return Sheet("DataFrame", None, [*header, *([*map(_cell, row)] for row in body)])


def _cell(value: object) -> Cell:
    if isinstance(value, str | bool | dt.date | dt.time | dt.timedelta):
        return value
    return float(value) if isinstance(value, Real) else str(value)

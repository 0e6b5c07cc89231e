"""One version of a study's files, and the analysis that they give."""

import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from itertools import accumulate
from pathlib import Path
from typing import Any

from railrisk.analyses.fmeca.acceptance import recorded_acceptances
from railrisk.analyses.fmeca.actions import declared_actions
from railrisk.analyses.fmeca.compute import FmecaResult, fmeca_of
from railrisk.analyses.fmeca.rollup import causes_of
from railrisk.analyses.registry import input_tables
from railrisk.analyses.run import StudyRun
from railrisk.model.advice import Text
from railrisk.model.errors import InputError, RailriskError
from railrisk.model.worksheets import Position, Worksheet, with_positions
from railrisk.study.folder import load_folder
from railrisk.study.options import Options
from railrisk.study.study import STUDY_FILE, Folder, Study
from railrisk.tables.books import open_book
from railrisk.tables.sheets import collector_paused
from railrisk.tables.text import read_text
from railrisk.tables.toml import parse_toml
from railrisk.tables.values import cell_texts
from railrisk.workbench.editing.csvfile import CsvFile
from railrisk.workbench.editing.store import Store
from railrisk.worksheet import ReadOptions
from railrisk.worksheet.fields import lexicon
from railrisk.worksheet.layouts import Layout
from railrisk.worksheet.modes import Reading
from railrisk.worksheet.reading import read_file, read_sheet


@dataclass(frozen=True, eq=False)
class Files:
    """The text of study.toml, and each csv worksheet from when it is first read."""

    text: str
    csvs: dict[Path, CsvFile]

    def with_csv(self, path: Path, csv: CsvFile) -> "Files":
        return Files(self.text, self.csvs | {path: csv})

    def with_text(self, text: str) -> "Files":
        return Files(text, dict(self.csvs))


@dataclass(frozen=True, eq=False)
class Table:
    """A worksheet's table as it was read."""

    path: Path
    entry: int  # its place among the [[worksheets]] of study.toml
    reading: Reading
    options: ReadOptions
    offset: int  # the position of its first mode in the study

    @property
    def layout(self) -> Layout:
        return self.reading.layout

    @property
    def name(self) -> str:
        rows = f"from row {self.layout.band.first}" if self.layout.band.first > 1 else ""
        return ", ".join(filter(None, [self.path.name, self.layout.sheet.name, rows]))

    @property
    def rows(self) -> range:
        return range(self.layout.band.last + 1, self.layout.end + 1)

    @cached_property
    def positions(self) -> dict[int, Position]:
        """The position in the study of the mode in each row that holds one."""
        modes = self.reading.worksheet.modes
        return {mode.row: position for position, mode in with_positions(modes, self.offset)}

    @cached_property
    def shared(self) -> set[tuple[str, int]]:
        """The fields and rows that take their value from another row, or give it to one."""
        inherited = self.reading.worksheet.source.inherited
        return {(name, row) for name, rows in inherited.items() for p in rows.items() for row in p}

    @cached_property
    def shifted(self) -> set[int | None]:
        return {f.row for f in self.reading.worksheet.findings if f.rule == "row-shifted"}

    @cached_property
    def fields(self) -> dict[int, str]:
        return {column: name for name, column in self.layout.columns.items()}

    @cached_property
    def width(self) -> int:
        """The number of fields that a row should have."""
        counts = self.layout.sheet.field_counts
        headed = counts[self.layout.band.last - 1] if counts and self.layout.headers else 0
        return max(headed, *self.fields) if headed else self.layout.sheet.width


@dataclass(frozen=True, eq=False)
class Opened:
    """Where it is `provisional`, retyped cells were put into the last reading of the files.

    Its ranking is then right, but its findings are not.
    """

    files: Files
    run: StudyRun
    tables: tuple[Table, ...]
    provisional: bool = False

    @property
    def study(self) -> Study:
        return self.run.study

    @property
    def fmeca(self) -> FmecaResult:
        return fmeca_of(self.run)

    def table(self, number: int) -> Table:
        if not 0 <= number < len(self.tables):
            raise InputError("The study has no such worksheet.")
        return self.tables[number]

    def locate(self, position: Position) -> tuple[int, int]:
        """The table and the row of a mode."""
        number = max(n for n, table in enumerate(self.tables) if table.offset <= position)
        return number, self.study.modes[position].row

    def cells(self, table: Table, row: int) -> list[str]:
        """The texts of a row, one for each column of the sheet."""
        sheet = table.layout.sheet
        if not self.provisional or table.path not in self.files.csvs:
            return cell_texts(sheet.rows[row - 1])
        texts = cell_texts(self.files.csvs[table.path].cells(row))
        return texts + [""] * (sheet.width - len(texts))


def _file_keys() -> set[str]:
    return {"file", *(table.key.rpartition(".")[2] for table in input_tables() if table.single)}


class Snapshot:
    """Its files never change, so a slow report can be made from it while the editing goes on."""

    def __init__(
        self,
        store: Store,
        files: Files,
        provisional: Opened | None = None,
        unchanged: Sequence[Table] = (),
    ) -> None:
        self.store, self.files = store, files
        self._provisional, self._unchanged = provisional, unchanged
        self._settled: Opened | RailriskError | None = None
        self._reading = threading.Lock()
        self.answers: dict[object, Any] = {}  # what the pages have worked out from it

    def settled(self) -> Opened:
        """The files read in full, just as the command line would read them."""
        with self._reading:
            if self._settled is None:
                try:
                    self._settled = self._open()
                except RailriskError as error:
                    self._settled = error
        if isinstance(self._settled, RailriskError):
            raise self._settled.with_traceback(None)
        return self._settled

    def opened(self) -> Opened:
        """The best that is at hand without waiting."""
        return self._provisional if self._provisional and not self._settled else self.settled()

    @property
    def problem(self) -> Text:
        """Why the study does not open, if it does not."""
        try:
            self.opened()
        except RailriskError as error:
            return error.text
        return ""

    def _open(self) -> Opened:
        read: list[tuple[Path, ReadOptions, list[Reading]]] = []

        def reader(path: Path, options: ReadOptions) -> list[Worksheet]:
            again = any(path == other for other, *_ in read)
            read.append((path, options, self._read(path, options, again)))
            return [reading.worksheet for reading in read[-1][2]]

        path = self.store.folder / STUDY_FILE
        study = load_folder(path, Options(confined=True), self.files.text, reader)
        named = self._named(parse_toml(self.files.text, STUDY_FILE), _file_keys())
        self.store.watch([*study.inputs, *named])
        offsets = accumulate((len(sheet.modes) for sheet in study.worksheets), initial=0)
        tables = tuple(
            Table(path, entry, reading, options, next(offsets))
            for entry, (path, options, readings) in enumerate(read)
            for reading in readings
        )
        # An action or a diagram that names a mode which is gone must show now, not on some page.
        declared_actions(study)
        recorded_acceptances(study)
        run = StudyRun(study)
        fmeca_of(run)
        if study.file and study.file.causes:
            causes_of(run)
        list(run.fmeca_findings())
        return Opened(self.files, run, tables)

    def _named(self, value: object, keys: set[str], key: str = "") -> Iterator[Path]:
        """The study's files, with those that are missing or have an unusual ending."""
        if isinstance(value, dict):
            for name, inner in value.items():
                yield from self._named(inner, keys, name)
        elif isinstance(value, list):
            for inner in value:
                yield from self._named(inner, keys, key)
        elif isinstance(value, str) and key in keys:
            with suppress(OSError, ValueError, RuntimeError):
                if Folder(self.store.folder).holds(value):
                    yield self.store.folder / value.replace("\\", "/")

    def _read(self, path: Path, options: ReadOptions, again: bool) -> list[Reading]:
        self.store.watch([path])
        known = [t.reading for t in self._unchanged if (t.path, t.options) == (path, options)]
        if known and not again:
            return known
        csv = self.files.csvs.get(path) or self._csv(path, options)
        if not csv:
            return read_file(path, options)
        content = csv.content()
        with collector_paused():
            sheet = read_text(str(path), content, csv.form)
        return read_sheet(sheet, options, sha256(content).hexdigest())

    def _csv(self, path: Path, options: ReadOptions) -> CsvFile | None:
        form = open_book(path, lexicon().headers.count_in).text_format
        if form and (options.sheet or "all").casefold() == "all":
            # Damaged UTF-16 could not be written back as it is, so it needs a copy too.
            with suppress(OSError, UnicodeError):
                content = path.read_bytes()
                self.files.csvs[path] = CsvFile.parse(content, form)
                self.store.remember(path, content)
        return self.files.csvs.get(path)

    def following(self, files: Files, provisional: Opened | None = None) -> "Snapshot":
        """The next version. A worksheet that it leaves alone is not read again."""
        tables = self._settled.tables if isinstance(self._settled, Opened) else self._unchanged
        entries = Counter({table.entry: table.path for table in tables}.values())
        unchanged = [
            table
            for table in tables
            if entries[table.path] == 1
            and files.csvs.get(table.path) is self.files.csvs.get(table.path)
        ]
        return Snapshot(self.store, files, provisional, unchanged)

"""A worksheet on its way to becoming a study, while its reading is looked over."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from railrisk.analyses.start import init_study
from railrisk.model.advice import Advice, SetOption, Text
from railrisk.model.errors import InputError, OutputError, RailriskError
from railrisk.model.places import column_letter
from railrisk.model.scales import Scale
from railrisk.study.options import Options, read_options
from railrisk.tables.books import Book, open_book
from railrisk.tables.sheets import Sheet
from railrisk.workbench.editing.store import add_file, free_paths, safe_name
from railrisk.worksheet import ReadOptions
from railrisk.worksheet.fields import lexicon
from railrisk.worksheet.layouts import Layout, find_layouts
from railrisk.worksheet.modes import Reading
from railrisk.worksheet.reading import read_file


def study_stem(name: str) -> str:
    return f"{Path(safe_name(name)).stem}-study"


def new_folder(home: Path, name: str) -> Path:
    """A folder in `home` that is not there yet, for the study of a file or an example."""
    return next(free_paths(home, study_stem(name)))


def with_column(
    chosen: Mapping[str, str], found: Mapping[str, int], column: int, name: str
) -> dict[str, str]:
    """The choices of columns, once a column is said to hold a field, or with no `name` none.

    >>> with_column({}, {"severity": 3, "occurrence": 4}, 4, "severity")
    {'occurrence': 'none', 'severity': '@D'}
    """
    letter = f"@{column_letter(column)}"
    displaced = [field for field, at in found.items() if at == column]
    displaced += [field for field, typed in chosen.items() if typed == letter]
    return {**chosen, **dict.fromkeys(displaced, "none"), **({name: letter} if name else {})}


@dataclass(frozen=True, eq=False)
class Draft:
    source: Path
    folder: Path  # of the study to be
    options: Options
    book: Book
    made: tuple[Path, ...] = ()  # what an upload has put on disk, to go again if it is given up

    @classmethod
    def of_file(
        cls, source: Path, folder: Path, options: Options, made: tuple[Path, ...] = ()
    ) -> "Draft":
        """A file that cannot even be shown is refused."""
        draft = cls(source, folder, options, open_book(source, lexicon().headers.count_in), made)
        _ = draft.shown
        return draft

    @classmethod
    def of_upload(cls, name: str, content: bytes, folder: Path) -> "Draft":
        made = [] if folder.exists() else [folder]
        try:
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise OutputError(f"{folder} cannot be made: {error.strerror}.") from None
            made.insert(0, add_file(folder, name, content))
            return cls.of_file(made[0], folder, Options(confined=True), tuple(made))
        except RailriskError:
            _remove(made)
            raise

    def with_options(self, options: Options) -> "Draft":
        return self.of_file(self.source, self.folder, options, self.made)

    @property
    def suggested_scales(self) -> list[str]:
        """The answers that the reader offers to its question about a scale."""
        options = (s for s in Advice(self.problem).settings if isinstance(s, SetOption))
        return [option.value for option in options if option.name == "scale" and option.value]

    def discard(self) -> None:
        _remove(self.made)

    @cached_property
    def _read(self) -> list[Reading] | InputError:
        try:
            return read_file(self.source, read_options(self.options))
        except InputError as error:
            return error

    @property
    def readings(self) -> list[Reading]:
        return self._read if isinstance(self._read, list) else []

    @property
    def problem(self) -> Text:
        return self._read.text if isinstance(self._read, InputError) else ""

    @cached_property
    def shown(self) -> tuple[Sheet, Layout | None]:
        """The sheet to show and what was recognised in it, even where it cannot be read yet."""
        if self.readings:
            return self.readings[0].layout.sheet, self.readings[0].layout
        names = [self.options.sheet] if self.options.sheet in self.book.names else self.book.names
        sheets = [self.book.sheet(name) for name in names]
        for sheet in sheets:
            with suppress(InputError):
                if layouts := find_layouts(sheet, ReadOptions(columns=self.options.columns)):
                    return sheet, layouts[0]
        return max(sheets, key=lambda sheet: len(sheet.rows)), None

    def accept(self) -> None:
        """The scales are written down, so that no later edit can change what a rating means."""
        if not self.readings:
            raise InputError(self.problem)
        sheets = [reading.worksheet for reading in self.readings]
        scales = zip("SOD", sheets[0].scales, strict=True)
        stated = [f"{key}={s.top}" for key, s in scales if s and s == Scale.numeric(s.top)]
        alike = all(sheet.scales == sheets[0].scales for sheet in sheets)
        scale = ",".join(filter(None, [*(stated if alike else ()), self.options.scale]))
        init_study(self.folder, self.source, replace(self.options, scale=scale or None))


def _remove(paths: tuple[Path, ...] | list[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.rmdir() if path.is_dir() else path.unlink()

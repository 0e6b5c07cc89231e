"""A workbook's worksheet as a csv file in the study, which can then be edited."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from railrisk.model.advice import Text
from railrisk.model.errors import InputError
from railrisk.model.places import column_letter
from railrisk.model.worksheets import FailureMode
from railrisk.study.study import STUDY_FILE
from railrisk.tables.text import read_text
from railrisk.tables.toml import parse_toml
from railrisk.tables.values import cell_text, cell_texts
from railrisk.workbench.editing.csvfile import CsvFile
from railrisk.workbench.editing.snapshot import Files, Opened, Table
from railrisk.workbench.editing.store import add_file
from railrisk.workbench.editing.study_text import Key, with_values
from railrisk.worksheet import ReadOptions
from railrisk.worksheet.fields import TEXTS
from railrisk.worksheet.grids import fill_grid
from railrisk.worksheet.layouts import Layout
from railrisk.worksheet.modes import Reading
from railrisk.worksheet.reading import read_sheet
from railrisk.worksheet.rows import Body, sort_rows

# Merged over several rows these count once, so the copy must not repeat them.
_ONCE = ("stated_id", "failure_rate", "alpha", "action_cost")


def editable_copy(opened: Opened, table: Table) -> Files:
    """Write a csv file for each sheet of the table's entry, and give a study.toml that names them.

    Every cell keeps its address. A copy is used only if it reads as the workbook does.
    """
    if table.path in opened.files.csvs:
        return opened.files
    sheets: dict[str | None, list[Reading]] = {}
    for other in opened.tables:
        if other.entry == table.entry:
            sheets.setdefault(other.layout.sheet.name, []).append(other.reading)
    copies = {name: _checked_copy(readings, table.options) for name, readings in sheets.items()}
    entries = parse_toml(opened.files.text, STUDY_FILE)["worksheets"]
    values: dict[Key, object] = {}
    for number, (name, (csv, columns)) in enumerate(copies.items()):
        stem = f"{table.path.stem}-{name}" if len(copies) > 1 else table.path.stem
        path = add_file(opened.study.inputs[0].parent, f"{stem}.csv", csv.content())
        keys = entries[table.entry] if number else {}
        keys = keys | {"file": path.name, "sheet": None} | ({"columns": columns} if columns else {})
        entry = len(entries) + number - 1 if number else table.entry
        values |= {("worksheets", entry, key): value for key, value in keys.items()}
    return opened.files.with_text(with_values(opened.files.text, values))


def _checked_copy(
    readings: Sequence[Reading], options: ReadOptions
) -> tuple[CsvFile, dict[str, str]]:
    """The copy, and any columns that have to be named for it."""
    layout = readings[0].layout
    letters = {name: f"@{column_letter(column)}" for name, column in layout.columns.items()}
    problem: Text = ""
    for flat_headers, columns in ((False, {}), (True, {}), (False, letters), (True, letters)):
        csv = CsvFile.of(_rows(readings, flat_headers))
        sheet = read_text(layout.sheet.file, csv.content(), csv.form)
        try:
            copied = read_sheet(sheet, replace(options, columns=columns or options.columns))
            problem = next(_differences(readings, copied), "")
        except InputError as error:
            problem = error.text
        if not problem:
            return csv, columns
    raise InputError(
        f"{Path(layout.sheet.file).name} can be analysed here, but not edited: a csv copy would "
        "not read the same (",
        problem,
        "). Edit it in a spreadsheet program, or download the worksheet in a standard layout and "
        "start from that.",
    )


def _rows(readings: Sequence[Reading], flat_headers: bool) -> list[list[str]]:
    rows = [cell_texts(row) for row in readings[0].layout.sheet.rows]
    for layout in (reading.layout for reading in readings):
        _unmerge(rows, layout)
        if flat_headers and layout.headers:
            columns = range(1, layout.sheet.width + 1)
            for row in range(layout.band.first, layout.band.last):
                rows[row - 1] = ["" for _ in columns]
            rows[layout.band.last - 1] = [layout.headers.get(column, "") for column in columns]
    return rows


def _unmerge(rows: list[list[str]], layout: Layout) -> None:
    """Give each mode the whole of its values in its own row, as a csv file has no merges."""
    grid, body = fill_grid(layout), Body(layout)
    extras = zip(layout.extras, grid.extras, strict=True)
    columns = [(name, column, grid.cells[name]) for name, column in layout.columns.items()]
    columns += [("", extra.number, cells) for extra, cells in extras]
    continuing = sort_rows(body).continuing
    for name, column, cells in columns:
        inherited = grid.inherited.get(name, {}) if name in _ONCE else {}
        texts = dict(zip(grid.rows, map(cell_text, cells), strict=True))
        for row, text in texts.items():
            if row in inherited and inherited[row] in texts:
                text = "ditto" if row in body.merged.get(column, ()) else rows[row - 1][column - 1]
            rows[row - 1][column - 1] = text
        for row, mode in continuing.items():
            if (name in TEXTS or not name) and rows[row - 1][column - 1] in texts[mode]:
                rows[row - 1][column - 1] = ""


def _differences(originals: Sequence[Reading], copies: Sequence[Reading]) -> Iterator[str]:
    if len(originals) != len(copies):
        yield "its tables differ"
    for original, copy in zip(originals, copies, strict=True):
        old, new = original.worksheet, copy.worksheet
        if old.scales != new.scales or len(old.modes) != len(new.modes):
            yield f"it has {len(new.modes):,} modes, on the scales {new.scales}"
        for one, other in zip(old.modes, new.modes, strict=True):
            if one[1:-1] != other[1:-1]:
                yield from (
                    f"{name.replace('_', ' ')} in row {one.row}"
                    for name in FailureMode._fields[1:-1]
                    if not _alike(getattr(one, name), getattr(other, name))
                )


def _alike(one: object, other: object) -> bool:
    """A spreadsheet shows fifteen digits, and so does the copy."""
    return one == other or _rounded(one) == _rounded(other)


def _rounded(value: object) -> object:
    number = getattr(value, "value", getattr(value, "amount", value))
    return (f"{number:.12g}", getattr(value, "basis", None)) if isinstance(number, float) else value

"""Edits of a worksheet: cells, rows, columns and actions. A bad value is refused with a reason."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from railrisk.model.advice import Advice, Text
from railrisk.model.errors import InputError
from railrisk.model.places import Place, column_letter
from railrisk.model.scales import FACTORS, Scale
from railrisk.model.worksheets import FailureMode
from railrisk.study.study import STUDY_FILE
from railrisk.tables.books import open_book
from railrisk.tables.sheets import MAX_CELL_CHARACTERS, check_extent
from railrisk.tables.values import is_missing, parse_number
from railrisk.workbench.editing.csvfile import CsvFile
from railrisk.workbench.editing.snapshot import Files, Opened, Snapshot, Table
from railrisk.worksheet import FIELDS
from railrisk.worksheet.rating_cells import read_rating

Address = tuple[int, int]  # row and column, from 1
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]")


class CellError(InputError):
    """Nothing was changed, since these cells cannot take their values."""

    def __init__(self, reasons: Mapping[Address, Text]) -> None:
        self.reasons = reasons
        (row, column), reason = next(iter(reasons.items()))
        super().__init__(f"{column_letter(column)}{row}: ", reason)


def set_cells(
    opened: Opened, table: Table, texts: Mapping[Address, str], new_rows: int = 0
) -> Files:
    """All or nothing. `new_rows` are first added at the end, for a block that runs past it."""
    csv = _csv(opened, table)
    if new_rows:
        csv = insert_rows(opened, table, table.rows.stop, new_rows).csvs[table.path]
    rows, width = range(table.rows.start, table.rows.stop + new_rows), table.layout.sheet.width
    changes, reasons = {}, {}
    for (row, column), text in texts.items():
        if row not in rows or not 0 < column <= width:
            raise InputError(f"Row {row}, column {column} is outside the table.")
        if text.strip() != _cell(csv, row, column):
            changes[row, column] = text
            if reason := refusal(opened, table, table.fields.get(column, ""), text):
                reasons[row, column] = reason
    if reasons:
        raise CellError(reasons)
    changed = csv.with_cells(changes, table.width)
    if products := dict(_products(opened, table, csv, changed, changes)):
        changed = changed.with_cells(products, table.width)
    return opened.files.with_csv(table.path, changed)


def _cell(csv: CsvFile, row: int, column: int) -> str:
    return "".join(csv.cells(row)[column - 1 : column]).strip()


def _csv(opened: Opened, table: Table) -> CsvFile:
    if table.path not in opened.files.csvs:
        raise InputError(f"{table.path.name} is never rewritten. Make an editable copy of it.")
    return opened.files.csvs[table.path]


def scale_of(opened: Opened, table: Table, name: str) -> Scale | None:
    """The scale of a field that holds ratings."""
    factor = name.removeprefix("revised_")
    if factor not in FACTORS:
        return None
    # A detection column that is still empty has no scale, and will follow the others.
    scale: Scale | None = getattr(table.reading.worksheet.scales, factor)
    return scale or table.options.scales.get("detection") or opened.study.scales.severity


def refusal(opened: Opened, table: Table, name: str, text: str) -> Text:
    """Why a field cannot take a text; empty if it can. A cell may always be left blank."""
    if len(text) > MAX_CELL_CHARACTERS:
        return f"A cell holds at most {MAX_CELL_CHARACTERS:,} characters."
    if _UNWRITABLE.search(text):
        return "The text holds a control character, which a worksheet cannot keep."
    if not name or is_missing(text):
        return ""
    if scale := scale_of(opened, table, name):
        fault = read_rating(text, scale).fault
        ends = f"Give one rating from {scale.label(1)} to {scale.label(scale.top)}."
        return f"{FIELDS[name]} {fault.problem} {ends}" if fault and fault.level == "error" else ""
    # With no row, a finding names no cell.
    blank = FailureMode(table.reading.worksheet.source, None, "")  # type: ignore[arg-type]
    _, findings = table.reading.reread(blank, {name: text})
    return next((Advice(f.message, " ", f.fix) for f in findings if f.level == "error"), "")


def _products(
    opened: Opened, table: Table, old: CsvFile, new: CsvFile, changes: Collection[Address]
) -> Iterator[tuple[Address, str]]:
    """A stated RPN that was right stays right, as the formula behind it would have."""
    columns = table.layout.columns
    factors = FACTORS if table.reading.worksheet.scales.detection else FACTORS[:2]

    def product(csv: CsvFile, row: int, prefix: str) -> int:
        ratings = []
        for factor in factors:
            names = [name for name in (prefix + factor, factor) if name in columns]
            text = next(filter(None, (_cell(csv, row, columns[name]) for name in names)), "")
            scale = scale_of(opened, table, factor)
            ratings.append((scale and read_rating(text, scale).value) or 0)
        return math.prod(ratings)

    rated = {
        row for row, column in changes if scale_of(opened, table, table.fields.get(column, ""))
    }
    for name, prefix in (("stated_rpn", ""), ("stated_revised_rpn", "revised_")):
        for row in rated if name in columns else ():
            before, after = product(old, row, prefix), product(new, row, prefix)
            stated = parse_number(_cell(old, row, columns[name]))
            if (row, columns[name]) not in changes and before and stated == before != after:
                yield (row, columns[name]), str(after or "")


def insert_rows(opened: Opened, table: Table, before: int, count: int) -> Files:
    csv = _csv(opened, table)
    if not table.rows.start <= before <= table.rows.stop or count < 1:
        raise InputError(f"Row {before} is outside the table.")
    check_extent(table.layout.sheet.place(), len(csv.records) + count, table.width)
    _refuse_renaming(opened, table, before)
    csv = _handed_down(table, csv, range(table.rows.start, before))
    return opened.files.with_csv(table.path, csv.with_blank_rows(before, count, table.width))


def remove_rows(opened: Opened, table: Table, rows: Collection[int]) -> Files:
    csv, gone = _csv(opened, table), set(rows)
    if not gone or not all(row in table.rows for row in gone):
        raise InputError("Choose rows of the table to remove.")
    _refuse_renaming(opened, table, min(gone))
    csv = _handed_down(table, csv, gone)
    return opened.files.with_csv(table.path, csv.without_rows(gone))


def _handed_down(table: Table, csv: CsvFile, rows: Collection[int]) -> CsvFile:
    """A cell that means "as above" gets the value itself, once that is no longer above it."""
    texts = {}
    for name, origins in table.reading.worksheet.source.inherited.items():
        heirs: dict[int, int] = {}
        for row, origin in sorted(origins.items()):
            if origin in rows and row not in rows and name in table.layout.columns:
                heirs.setdefault(origin, row)
        for origin, row in heirs.items():
            column = table.layout.columns[name]
            texts[row, column] = _cell(csv, origin, column)
    return csv.with_cells(texts)


def _refuse_renaming(opened: Opened, table: Table, first: int) -> None:
    """A mode with no ID is known by its row. What refers to it must not move to another mode."""
    moved = {
        mode.id
        for mode in opened.study.modes
        if mode.source.file == str(table.path) and mode.row >= first and mode.id != mode.stated_id
        if re.search(rf"R{mode.row}$|\(row {mode.row}\)$", mode.id)
    }
    sheets = {other.path for other in opened.tables}
    texts = {opened.study.inputs[0].name: re.sub(r"(?m)^\s*#.*", "", opened.files.text)}
    for path in opened.study.inputs[1:] if moved else ():
        if path not in sheets and path.suffix.casefold() != ".toml":
            with suppress(InputError, OSError):
                texts[path.name] = _whole_text(path)
    for file, text in texts.items():
        rows = set(re.findall(r"R\d+\b|\(row \d+\)", text))
        for name in sorted(n for n in moved if n[max(n.rfind("(row "), n.rfind("R")) :] in rows):
            if name in text:
                raise InputError(
                    f"{file} refers to the mode {name} by its row, which this would change. Add "
                    "the column ID and fill it in first, or add rows at the end."
                )


def _whole_text(path: Path) -> str:
    book = open_book(path)
    if book.text_format:
        return path.read_bytes().decode(book.text_format.encoding, "replace")
    rows = (row for name in book.names for row in book.sheet(name).rows)
    return "\n".join(cell for row in rows for cell in row if isinstance(cell, str))


def add_fields(opened: Opened, table: Table, names: Sequence[str]) -> Files:
    """A new column at the right for each field that the table lacks."""
    csv, column = _csv(opened, table), table.width
    rows = range(table.layout.band.first, table.rows.stop)
    for name in names:
        if name not in FIELDS:
            raise InputError(f"There is no field '{name}'.")
        if name not in table.layout.columns:
            column += 1
            heads = {(table.layout.band.last, column): FIELDS[name]}
            csv = csv.with_column(column, rows).with_cells(heads)
    return opened.files.with_csv(table.path, csv)


def join_cells(opened: Opened, table: Table, row: int, column: int) -> Files:
    """Correct a row that a stray separator has shifted. The cells after these two move left."""
    csv = _csv(opened, table)
    cells = csv.cells(row) if row in table.rows else []
    if not 0 < column < len(cells):
        raise InputError("There is no cell to the right of this one.")
    glue = ", " if csv.form.delimiter == "," else f"{csv.form.delimiter.strip()} "
    texts = [glue.join(filter(None, cells[column - 1 : column + 1])), *cells[column + 1 :], ""]
    changes = {(row, at): text for at, text in enumerate(texts, column)}
    return opened.files.with_csv(table.path, csv.with_cells(changes, table.width))


def record_action(snapshot: Snapshot, mode_id: str, texts: Mapping[str, str]) -> Files:
    """`texts` are by field. The worksheet gains the columns that it lacks for them."""
    opened = snapshot.settled()
    number, row = opened.locate(opened.study.names.mode(mode_id, Place(STUDY_FILE)))
    table = opened.table(number)
    lacking = [name for name, text in texts.items() if text and name not in table.layout.columns]
    if lacking:
        opened = snapshot.following(add_fields(opened, table, lacking)).settled()
        table = opened.table(number)
    columns = table.layout.columns
    if lost := [FIELDS[name] for name in lacking if name not in columns]:
        raise InputError(
            f"No column is read as '{lost[0]}', so nothing was saved. Choose one under Settings."
        )
    cells = {(row, columns[name]): text for name, text in texts.items() if name in columns}
    return set_cells(opened, table, cells)

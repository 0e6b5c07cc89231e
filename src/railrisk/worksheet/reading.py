"""From a file or a DataFrame to worksheets: choosing the sheets and tables to read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from railrisk.model.advice import Advice, SetOption
from railrisk.model.errors import InputError, LimitError
from railrisk.model.findings import Finding
from railrisk.model.formatting import count
from railrisk.model.places import Place
from railrisk.model.rates import Rate
from railrisk.model.scales import FACTORS
from railrisk.model.worksheets import Worksheet
from railrisk.tables.books import Book, frame_sheet, open_book
from railrisk.tables.sheets import Sheet, collector_paused, within_memory
from railrisk.worksheet.errors import no_worksheet, transposed
from railrisk.worksheet.exports import with_stated
from railrisk.worksheet.fields import ReadOptions, field_name, lexicon
from railrisk.worksheet.grids import Grid, fill_grid
from railrisk.worksheet.headings import is_copy
from railrisk.worksheet.layouts import find_layouts
from railrisk.worksheet.modes import Reading
from railrisk.worksheet.rate_meaning import parse_meaning, with_meaning
from railrisk.worksheet.scales import Scaling

if TYPE_CHECKING:
    import pandas

_REPEATED_SHARE = 0.8  # a table is a copy if more than this share of its modes are in another


def read_worksheets(path: Path, options: ReadOptions) -> list[Worksheet]:
    """One for each table: several with the sheet "all", or where a sheet holds unlike tables."""
    return [reading.worksheet for reading in read_file(path, options)]


def read_file(path: Path, options: ReadOptions) -> list[Reading]:
    """As `read_worksheets`, with each table's raw sheet and the means to read an edited cell."""
    _check(options)
    with collector_paused(), within_memory(str(path)):
        book = open_book(path, lexicon().headers.count_in)
        grids, others, findings = _choose(book, options)
        return _readings(grids, others, options, book.sha256, findings)


def read_sheet(sheet: Sheet, options: ReadOptions, sha256: str = "") -> list[Reading]:
    _check(options)
    with collector_paused():
        grids = _grids(sheet, options)
        if not grids:
            raise no_worksheet(sheet.place(), [sheet])
        return _readings(grids, [], options, sha256, [])


def read_frame(frame: "pandas.DataFrame", options: ReadOptions) -> Worksheet:
    """The column names count as row 1, as they would in a spreadsheet."""
    first, *others = read_sheet(frame_sheet(frame), options)
    if others:
        row = others[0].layout.band.first
        raise InputError(f"The DataFrame has a second table from row {row}. Give each by itself.")
    return first.worksheet


def _check(options: ReadOptions) -> None:
    for name in options.columns:
        field_name(name)
    if options.rate_unit:
        Rate.parse(f"1 {options.rate_unit}")


def _grids(sheet: Sheet, options: ReadOptions) -> list[Grid]:
    layouts = find_layouts(sheet, options)
    if layouts and not any("severity" in layout.fields for layout in layouts):
        # Its first row, "Failure mode" and then the modes, can pass for a header.
        error = transposed(sheet)
        layouts = [replace(layout, question=error or layout.question) for layout in layouts]
    return [fill_grid(layout) for layout in layouts]


def _choose(book: Book, options: ReadOptions) -> tuple[list[Grid], list[Sheet], list[Finding]]:
    """The tables to read, the sheets that hold none, and what to say of the choice."""
    every = (options.sheet or "").casefold() == "all" and options.sheet not in book.names
    names = book.names if options.sheet is None or every else [book.name_of(options.sheet)]
    found, sheets, errors = _survey(book, names, options)
    if not found or (errors and not any(map(_is_rated, found))):
        raise errors[0][1] if errors else no_worksheet(Place(book.file), sheets)
    best = max(found, key=lambda grids: (_merit(grids), _is_full(grids, found)))
    taken = [best]
    if every:
        visible = [g for g in found if g is best or _name(g) not in book.hidden]
        taken = [
            grids for grids in visible if _merit(grids)[:2] >= _merit(best)[:2] or _is_listed(grids)
        ]
    findings = [_unread(Place(book.file, name), error) for name, error in errors]
    place, choose = best[0].layout.sheet.place(), SetOption("sheet")
    if left := [grids for grids in found if grids not in taken and any(g.rows for g in grids)]:
        described = ", ".join(_describe(grids, book) for grids in left)
        message = f"Other FMECA sheets were not read: {described}."
        fix = Advice("To read one of them, give ", choose, ".")
        if not every:
            fix = Advice(fix, " To read them all, give ", SetOption("sheet", "all"), ".")
        findings.append(Finding("other-sheets", "warning", message, fix, place))
    if _name(best) in book.hidden and options.sheet is None:
        message = f"Sheet '{_name(best)}' is hidden. It was read, as no visible one has ratings."
        fix = Advice("To read another, give ", choose, ".")
        findings.append(Finding("hidden-sheet", "warning", message, fix, place))
    return [grid for grids in taken for grid in grids], sheets, findings


def _unread(place: Place, error: InputError) -> Finding:
    """Only a fix may name a setting, so an error that names one becomes the fix."""
    if any(error.text.settings):
        return Finding("sheet-unread", "warning", f"{place} was not read.", error.text, place)
    return Finding("sheet-unread", "warning", str(error), "", place)


def _survey(
    book: Book, names: Sequence[str | None], options: ReadOptions
) -> tuple[list[list[Grid]], list[Sheet], list[tuple[str | None, InputError]]]:
    """The FMECA tables of each sheet; the other sheets; and those that could not be read."""
    found, others = [], []
    errors: list[tuple[str | None, InputError]] = []
    for name in names:
        try:
            sheet = book.sheet(name)
        except LimitError as error:
            errors.append((name, error))
            continue
        if len(names) > 1 and is_copy(sheet):
            continue
        try:
            grids = _grids(sheet, options)
        except InputError as error:
            # A column that the user names need not be on the cover and the legend too.
            if find_layouts(sheet, ReadOptions()) or len(names) == 1:
                errors.append((name, error))
            grids = []
        if grids:
            found.append(grids)
        else:
            others.append(sheet)
    return found, others, errors


def _name(grids: list[Grid]) -> str | None:
    return grids[0].layout.sheet.name


def _is_rated(grids: list[Grid]) -> bool:
    return any(grid.has_ratings or (grid.layout.question and grid.rows) for grid in grids)


def _is_listed(grids: list[Grid]) -> bool:
    """Whether a sheet has modes that wait for their ratings."""
    layout = grids[0].layout
    return bool(grids[0].rows) and layout.names_modes and "occurrence" in layout.fields


def _merit(grids: list[Grid]) -> tuple[bool, bool, bool]:
    """Whether a sheet is rated, has rows, and names its modes. Of equals, the first is read."""
    named = grids[0].layout.names_modes
    rankable = any(
        {"severity", "occurrence"} <= grid.cells.keys() or "failure_rate" in grid.cells
        for grid in grids
    )
    return _is_rated(grids) and (rankable or named), any(grid.rows for grid in grids), named


def _is_full(grids: list[Grid], found: list[list[Grid]]) -> bool:
    """Whether a sheet is an analysis, and no pick list, filled-in template or summary."""
    grid = max(grids, key=lambda grid: len(grid.rows))
    cells = grid.cells
    if "failure_rate" in cells and cells.keys() & {"severity", "severity_class"}:
        return True
    if not cells.keys() >= {*FACTORS[:2]}:
        return False
    rows = zip(*(cells[factor] for factor in FACTORS if factor in cells), strict=True)
    if not any(row[0] and row[1] and len(set(row)) > 1 for row in rows):
        return False
    fuller = [other[0] for other in found if "cause" in other[0].cells and _is_rated(other)]
    bare = "failure_mode" in cells and "cause" not in cells
    return not (bare and any(_repeats(grid, other) for other in fuller))


def _describe(grids: list[Grid], book: Book) -> str:
    notes = [count(sum(len(grid.rows) for grid in grids), "row")]
    if not _is_rated(grids):
        notes.append("unrated")
    if _name(grids) in book.hidden:
        notes.append("hidden")
    return f"'{_name(grids)}' ({', '.join(notes)})"


def _readings(
    grids: list[Grid],
    others: list[Sheet],
    options: ReadOptions,
    sha256: str,
    findings: list[Finding],
) -> list[Reading]:
    grids = list(_without_copies(grids, findings))
    for grid in grids:
        if grid.layout.question:
            raise grid.layout.question
    scalings = [Scaling(grid, options.scales, others) for grid in grids]
    highest = max(scaling.highest for scaling in scalings)
    readings: list[Reading] = []
    for grid, scaling in zip(grids, scalings, strict=True):
        layout, scales = grid.layout, scaling.settle(highest)
        if not any(reading.layout.sheet is layout.sheet for reading in readings):
            findings = [*layout.sheet.findings, *findings]
        findings += [*layout.findings, *scaling.findings]
        reading = Reading(grid, scales, sha256, options.rate_unit, findings)
        worksheet = reading.worksheet
        if layout.exported:
            worksheet = with_stated(worksheet, layout.sheet)
        meaning = parse_meaning(options.rate_meaning) or worksheet.stated.rate_meaning
        reading.worksheet = with_meaning(worksheet, meaning)
        readings.append(reading)
        findings = []
    return readings


def _without_copies(grids: list[Grid], findings: list[Finding]) -> Iterator[Grid]:
    """Of several tables on a sheet, a summary or a second rating of the same modes is left out."""
    for grid in grids:
        sheet = grid.layout.sheet
        siblings = [other for other in grids if other.layout.sheet is sheet]
        main = max(siblings, key=lambda g: (g.layout.names_modes, g.has_ratings, len(g.rows)))
        place = sheet.place(grid.layout.band.first)
        if grid is main:
            yield grid
        elif grid.rows and grid.layout.names_modes and not _repeats(grid, main):
            message = f"Another table starts in row {place.row}. It was read by its own header."
            fix = "Move it to another sheet if it does not belong to this analysis."
            findings.append(Finding("other-table", "warning", message, fix, place))
            yield grid
        elif grid.rows:
            named = grid.layout.names_modes
            why = "repeats the modes of the main one" if named else "names no failure modes"
            message = f"The table from row {place.row} was left out, as it {why}."
            fix = "Move it to a sheet of its own to analyse it."
            findings.append(Finding("other-table", "warning", message, fix, place))


def _repeats(grid: Grid, main: Grid) -> bool:
    known = set(main.cells.get("failure_mode", ()))
    return sum(mode in known for mode in grid.cells["failure_mode"]) > _REPEATED_SHARE * len(
        grid.rows
    )

"""Each field's cell for each mode, once merges, blanks and ditto marks are filled in."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import compress
from operator import not_
from typing import cast

from railrisk.model.findings import Finding
from railrisk.model.formatting import listed
from railrisk.model.scales import FACTORS
from railrisk.tables.records import hidden_row_findings
from railrisk.tables.sheets import Cell
from railrisk.tables.values import cell_texts, is_missing
from railrisk.worksheet.checks import doubtful_rows, shifted_rows
from railrisk.worksheet.fields import FIELDS, TEXTS, lexicon
from railrisk.worksheet.layouts import Layout
from railrisk.worksheet.rows import DESCRIPTIONS, EFFECTS, LEVELS, Body, Rows, sort_rows

_LONGEST_SECTION = 80  # characters; a longer text across the table is a note and names no subsystem


@dataclass(frozen=True, eq=False)
class Grid:
    """Every list has one entry for each of `rows`. The fields in `TEXTS` hold text already."""

    layout: Layout
    rows: list[int]
    cells: dict[str, list[Cell]]
    extras: list[list[Cell]]
    inherited: dict[str, dict[int, int]]  # field -> row -> the row that its cell comes from
    shifted: set[int]
    findings: list[Finding]

    @property
    def has_ratings(self) -> bool:
        """Whether any mode has a severity and, where the table has the column, an occurrence."""
        columns = [self.cells[name] for name in FACTORS[:2] if name in self.cells]
        filled = (
            all(cell and not is_missing(cell) for cell in row) for row in zip(*columns, strict=True)
        )
        return any(filled) or any(self.cells.get("failure_rate", ()))


def fill_grid(layout: Layout) -> Grid:
    body = Body(layout)
    return _Filler(body, sort_rows(body)).run()


class _Filler:
    def __init__(self, body: Body, rows: Rows) -> None:
        self.body, self.sorted, self.rows = body, rows, rows.modes
        self.cells: dict[str, list[Cell]] = {}
        self.inherited: dict[str, dict[int, int]] = {}
        self.findings = list(rows.findings)
        self.picks = [row - body.first for row in self.rows]
        self.sections = sorted(rows.sections)

    def run(self) -> Grid:
        body, layout = self.body, self.body.layout
        for name, column in body.columns.items():
            self.cells[name] = self._column(column, name in TEXTS, name)
        self._apply_sections()
        for name in (*DESCRIPTIONS, "failure_rate"):
            if name in body.columns and not layout.exported:
                self._fill_blanks(name)
        for name in TEXTS.intersection(body.columns) - {"stated_id"}:
            self._join_continuations(body.columns[name], self.cells[name])
        extras = [self._column(column.number, False) for column in layout.extras]
        for extra, cells in zip(layout.extras, extras, strict=True):
            if not extra.numeric and extra.number < body.last_column:
                self._join_continuations(extra.number, cells)
        shifted, misaligned = shifted_rows(body, self.rows)
        findings = [*self.findings, *misaligned, *hidden_row_findings(body.sheet, self.rows)]
        findings += doubtful_rows(body, self.rows)
        return Grid(layout, self.rows, self.cells, extras, self.inherited, shifted, findings)

    def _column(self, column: int, as_text: bool, name: str = "") -> list[Cell]:
        """With what merges and ditto marks carry down."""
        body = self.body
        whole: Sequence[Cell] = body.cells(column)
        if len(self.rows) < len(whole):
            whole = list(map(whole.__getitem__, self.picks))
        cells = cast("list[Cell]", cell_texts(whole)) if as_text else list(whole)
        origins = self.inherited.setdefault(name, {}) if name else {}
        if merged := body.merged.get(column):
            for index in compress(range(len(cells)), map(merged.__contains__, self.rows)):
                top = origins[self.rows[index]] = merged[self.rows[index]]
                cell = body.sheet.cell(top, column)
                cells[index] = cell_texts([cell])[0] if as_text else cell
        dittos = _ditto_marks().intersection(cells) if name and not body.layout.exported else ()
        for index in compress(range(len(cells)), map(dittos.__contains__, cells)) if dittos else ():
            above = index - 1
            while above > 0 and cells[above] == "" and name in DESCRIPTIONS:
                above -= 1
            if above >= 0 and cells[above] != "" and cells[above] not in dittos:
                self._take(name, cells, index, above)
        if dittos:
            self._note(name, "a ditto mark", [r for r in origins if r not in (merged or ())])
        return cells

    def _take(self, name: str, cells: list[Cell], index: int, above: int) -> None:
        origins = self.inherited[name]
        cells[index] = cells[above]
        origins[self.rows[index]] = origins.get(self.rows[above], self.rows[above])

    def _apply_sections(self) -> None:
        """A heading in an item's column names that item; one across the table, a level above."""
        body, sections = self.body, self.sorted.sections
        general = {}
        for row, heading in sections.items():
            index = bisect_left(self.rows, row)
            named = [name for name in (*LEVELS, "function") if body.text(name, row)]
            if named and index < len(self.rows) and self.cells[named[0]][index] == "":
                self.cells[named[0]][index] = body.text(named[0], row)
                self.inherited[named[0]][self.rows[index]] = row
            elif len(heading) <= _LONGEST_SECTION:
                general[row] = " ".join(heading.split())
        sectioned = general and self.rows and min(general) < self.rows[0]
        if sectioned and "system" not in body.columns:
            name = "system" if "subsystem" in body.columns else "subsystem"
            starts = sorted(general)
            origins = {row: starts[bisect_left(starts, row) - 1] for row in self.rows}
            self.cells[name] = [general[origin] for origin in origins.values()]
            self.inherited[name] = origins

    def _fill_blanks(self, name: str) -> None:
        """A blank means "as above" for as long as what it belongs to goes on."""
        cells, rows = self.cells[name], self.rows
        if all(cells):
            return
        blanks = [index for index in compress(range(len(cells)), map(not_, cells)) if index]
        owners = self._owners(name)
        filled = []
        for index in blanks:
            row = rows[index]
            if cells[index] != "" or cells[index - 1] == "" or self._new_section(index, name):
                continue
            if name == "failure_rate" and not (owners and self.body.text("alpha", row)):
                continue
            if all(self._goes_on(owner, index, name) for owner in owners):
                self._take(name, cells, index, index - 1)
                filled.append(row)
        self._note(name, "a blank", filled)

    def _owners(self, name: str) -> list[str]:
        columns = self.body.columns
        if name in LEVELS:
            owners: Sequence[str] = LEVELS[: LEVELS.index(name)]
        elif name == "cause":
            return ["cause"]  # a blank cause is missing
        elif name in EFFECTS and columns[name] > columns.get("failure_mode", 0):
            owners = (*LEVELS, "failure_mode")
        elif name == "failure_mode":
            owners = [n for n in (*LEVELS, "function") if columns.get(n, 0) < columns[name]]
        else:
            owners = LEVELS
        return [owner for owner in owners if owner in self.cells]

    def _goes_on(self, owner: str, index: int, name: str) -> bool:
        """Where an owner is typed afresh on each row, a blank beside it is no abbreviation."""
        cells = self.cells[owner]
        if owner == name or cells[index] != cells[index - 1]:
            return False
        repeated = cells[index] != "" and self.rows[index] not in self.inherited[owner]
        if name in EFFECTS:
            return not (repeated and owner == "failure_mode")
        return not (repeated and name == "part")

    def _new_section(self, index: int, name: str) -> bool:
        if not self.sections or name in LEVELS:
            return False
        after, before = self.rows[index - 1], self.rows[index]
        return bisect_left(self.sections, after) < bisect_left(self.sections, before)

    def _join_continuations(self, column: int, cells: list[Cell]) -> None:
        for row, mode in self.sorted.continuing.items():
            if text := cell_texts([self.body.sheet.cell(row, column)])[0]:
                index = bisect_left(self.rows, mode)
                if text.casefold() not in lexicon().dittos:
                    cells[index] = f"{cells[index]}\n{text}".strip()

    def _note(self, name: str, what: str, rows: list[int]) -> None:
        if rows:
            place = self.body.sheet.place(rows[0], self.body.columns[name])
            cells = listed([place.cell], 1, total=len(rows))
            message = f"{FIELDS[name]}: {what} was read as 'as above' in {cells}."
            fix = "Type the value, or 'none', wherever that is not meant."
            self.findings.append(Finding("value-inherited", "info", message, fix, place))


@cache
def _ditto_marks() -> frozenset[Cell]:
    cases = (str.lower, str.capitalize, str.title, str.upper)
    return frozenset(case(mark) for mark in lexicon().dittos for case in cases)

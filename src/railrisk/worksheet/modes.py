"""From a grid of cells to failure modes, column by column and once for each distinct cell."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import compress, repeat
from typing import Any

from railrisk.model.advice import Advice, SetColumns, Text
from railrisk.model.findings import Finding
from railrisk.model.formatting import joined
from railrisk.model.scales import FACTORS, Factor, Scale, Scales
from railrisk.model.worksheets import FailureMode, Source, Worksheet
from railrisk.tables.sheets import Cell
from railrisk.tables.values import cell_text, is_missing, usual_decimal
from railrisk.worksheet.amounts import Amounts, settle_amounts
from railrisk.worksheet.fields import AMOUNTS, DECLARED, FIELDS, FLAGS, TEXTS
from railrisk.worksheet.flags import Flags, settle_flags
from railrisk.worksheet.grids import Grid
from railrisk.worksheet.rating_cells import CellProblem, read_rating

CellReader = Callable[[Cell], tuple[Any, CellProblem | None]]


class Reading:
    """One table as it was read: its `worksheet`, and the `layout` that shows where it stands."""

    def __init__(
        self,
        grid: Grid,
        scales: Mapping[Factor, Scale],
        sha256: str,
        rate_unit: str | None,
        findings: Iterable[Finding],
    ) -> None:
        self.layout, self._grid, self._scales = grid.layout, grid, scales
        self._findings = [*findings, *grid.findings]
        self._cells, self._columns = dict(grid.cells), self.layout.columns
        self._extras = dict(zip((c.number for c in self.layout.extras), grid.extras, strict=True))
        self._readers: dict[str, CellReader] = {}
        self._prepare_ratings()
        self._prepare_amounts(rate_unit)
        self._prepare_flags()
        sheet = self.layout.sheet
        self._source = Source(
            sheet.file,
            sheet.name,
            sha256,
            self._columns,
            self.layout.headers,
            tuple(sorted(self._extras)),
            {name: rows for name, rows in grid.inherited.items() if rows},
            self.layout.exported,
        )
        modes = self._modes()
        spare = next(iter(scales.values()), Scale.numeric(10))
        spare = Scale.numeric(10) if spare.grades[0].label else spare
        detection = scales["detection"] if "detection" in self._columns else None
        self.worksheet = Worksheet(
            self._source,
            modes,
            Scales(scales.get("severity", spare), scales.get("occurrence", spare), detection),
            tuple(sorted(self._findings, key=lambda finding: finding.row or 0)),
        )

    def reread(
        self, mode: FailureMode, changes: Mapping[str, Cell]
    ) -> tuple[FailureMode, list[Finding]]:
        """A mode after some of its fields are retyped, and the findings on those cells."""
        values: dict[str, Any] = {}
        spreads, findings = dict(mode.spreads or {}), []
        for name, cell in changes.items():
            if name in TEXTS:
                values[name] = cell_text(cell)
                continue
            values[name], fault = self._reader(name)(cell)
            if fault:
                findings.append(self._finding(name, mode.row, fault))
            for factor in {name}.intersection(FACTORS):
                spreads[factor] = read_rating(cell, self._scale(factor)).spread  # type: ignore[index]
        spreads = {factor: spread for factor, spread in spreads.items() if spread}
        return mode._replace(**values, spreads=spreads or None), findings

    def _scale(self, name: str) -> Scale:
        scales: Mapping[Any, Scale] = self._scales
        return scales.get(name.removeprefix("revised_")) or Scale.numeric(10)

    def _reader(self, name: str) -> CellReader:
        if name in AMOUNTS:
            return self._readers.get(name) or Amounts(DECLARED[name]).read
        if name in FLAGS:
            return self._readers.get(name) or Flags.under(FIELDS[name]).read
        return partial(_rating, scale=self._scale(name), optional=name not in FACTORS)

    def _prepare_ratings(self) -> None:
        """A column that is empty, or on no known scale, is said once and not on every row."""
        grid = self._grid
        for factor in FACTORS:
            if factor in self._cells and factor not in self._scales:
                if factor == "severity" and "severity_class" not in self._cells:
                    self._cells["severity_class"] = list(map(cell_text, self._cells[factor]))
                    self._columns["severity_class"] = self._columns.pop(factor)
                    del self._cells[factor]
                self._demote(factor)
                self._demote(f"revised_{factor}")
        empty = [f for f in FACTORS if all(map(is_missing, set(self._cells.get(f, ()))))]
        quantitative = any(self._cells.get("failure_rate", ())) or "stated_cm" in self._cells
        lacking = [f for f in empty if f == "severity" or (f == "occurrence" and not quantitative)]
        unfilled_detection = "detection" in empty and "detection" in self._cells
        if lacking and grid.rows:
            message = f"The worksheet has no {joined(lacking, 'or')} ratings, so nothing is ranked."
            fix = Advice("Rate the modes, or give ", SetColumns({lacking[0]: ""}), ".")
            self._note_absent(message, fix, lacking[0])
        elif unfilled_detection and grid.rows and not self.layout.exported:
            message = "The detection column is empty, so the modes are ranked without it."
            self._note_absent(message, "Fill it in to rank by RPN.", "detection")
            self._demote("detection")
            self._demote("revised_detection")
        for factor in empty:
            self._cells.pop(factor, None)
        if self.layout.exported and grid.rows:
            self._drop_unfilled()

    def _drop_unfilled(self) -> None:
        """A standard layout has columns for figures that the analysis may not use at all."""
        for name in ("occurrence", "detection", "failure_rate", "alpha", "beta", "time"):
            if all(cell == "" for cell in self._grid.cells.get(name, ())):
                self._cells.pop(name, None)
                self._columns.pop(name, None)

    def _note_absent(self, message: str, fix: Text, name: str) -> None:
        place = self.layout.sheet.place(None, self._columns.get(name))
        self._findings.append(Finding("ratings-absent", "warning", message, fix, place))

    def _demote(self, name: str) -> None:
        """Keep a column that cannot be used as its field among the unknown ones."""
        if name in self._cells:
            self._extras[self._columns.pop(name)] = self._cells.pop(name)

    def _prepare_amounts(self, rate_unit: str | None) -> None:
        sheet, rows = self.layout.sheet, self._grid.rows
        names = [name for name in AMOUNTS if name in self._cells]
        body = sheet.rows[self.layout.band.last : self.layout.band.last + 60]
        decimal = usual_decimal(body, sheet.delimiter) if names else ""
        for name in names:
            heading, column = self.layout.fields[name].heading, self._columns[name]
            amounts, findings = settle_amounts(
                DECLARED[name],
                heading,
                sheet.place(self.layout.band.last or None, column),
                self._cells[name],
                lambda index, column=column: sheet.place(rows[index], column),  # type: ignore[misc]
                decimal,
                rate_unit,
            )
            self._readers[name] = amounts.read
            self._findings += findings
            unused = any(finding.rule == "unit-missing" for finding in findings)
            if unused and not any(amounts.read(cell)[0] for cell in set(self._cells[name])):
                self._demote(name)

    def _prepare_flags(self) -> None:
        for name in self._cells.keys() & FLAGS:
            header = " ".join(self.layout.fields[name].heading.text.split())
            column = self.layout.sheet.place(None, self._columns[name])
            flags, findings = settle_flags(header, self._cells[name], column)
            self._readers[name] = flags.read
            self._findings += findings

    def _modes(self) -> tuple[FailureMode, ...]:
        rows = self._grid.rows
        values: dict[str, Iterable[Any]] = {
            name: cells if name in TEXTS else self._column(name, cells)
            for name, cells in self._cells.items()
        }
        values |= {"source": repeat(self._source), "row": rows, "id": self._ids()}
        values["spreads"] = self._spreads()
        if self._extras:
            extras = (_kept(self._extras[column]) for column in sorted(self._extras))
            values["extra"] = zip(*extras, strict=True)
        defaults = FailureMode._field_defaults
        columns = [values[n] if n in values else repeat(defaults[n]) for n in FailureMode._fields]
        # Calling the class for each row would take three times as long.
        return tuple(map(partial(tuple.__new__, FailureMode), zip(*columns, strict=False)))

    def _column(self, name: str, cells: Sequence[Cell]) -> list[Any]:
        rows, shifted, read = self._grid.rows, self._grid.shifted, self._reader(name)
        cells = _without_booleans(cells)
        readings = {cell: read(cell) for cell in set(cells)}
        value_of = {cell: value for cell, (value, _) in readings.items()}
        values = list(map(value_of.__getitem__, cells))
        if faults := {cell: fault for cell, (_, fault) in readings.items() if fault}:
            for index in compress(range(len(cells)), map(faults.__contains__, cells)):
                if rows[index] not in shifted:
                    self._findings.append(self._finding(name, rows[index], faults[cells[index]]))
        if shifted:
            return [None if row in shifted else v for row, v in zip(rows, values, strict=True)]
        return values

    def _finding(self, name: str, row: int, fault: CellProblem) -> Finding:
        place = self._source.place(name, row)
        where = f" in {place.cell}" if place.cell else ""
        message = f"{FIELDS[name]}{where} {fault.problem}"
        return Finding(fault.rule, fault.level, message, fault.fix, place)

    def _spreads(self) -> list[dict[Factor, tuple[float, ...]] | None]:
        rows = self._grid.rows
        spreads: list[dict[Factor, tuple[float, ...]] | None] = [None] * len(rows)
        for factor in FACTORS:
            cells = self._cells.get(factor, ())
            found = {c: s for c in set(cells) if (s := read_rating(c, self._scale(factor)).spread)}
            if not found:
                continue
            for index in compress(range(len(cells)), map(found.__contains__, cells)):
                if rows[index] not in self._grid.shifted:
                    spreads[index] = {**(spreads[index] or {}), factor: found[cells[index]]}
        return spreads

    def _ids(self) -> Sequence[Cell]:
        rows, typed = self._grid.rows, self._cells.get("stated_id")
        if typed is None:
            return [f"R{row}" for row in rows]
        distinct = set(typed)
        if len(distinct) == len(typed) and "" not in distinct:
            return typed
        ids, seen = [], Counter[Cell]()
        for row, stated in zip(rows, typed, strict=True):
            name = stated or f"R{row}"
            clashes = seen[name] or (not stated and name in distinct)
            ids.append(f"{name} (row {row})" if clashes else name)
            seen[name] += 1
        return ids


def _rating(cell: Cell, scale: Scale, optional: bool) -> tuple[int | None, CellProblem | None]:
    """A revised rating is blank, or a formula's zero, until an action is planned."""
    value, _, fault = read_rating(cell, scale)
    if optional and value is None and (is_missing(cell) or re.fullmatch("0|#.*", cell_text(cell))):
        return None, None
    return value, fault


def _without_booleans(cells: Sequence[Cell]) -> Sequence[Cell]:
    """TRUE equals 1 in Python, and must not pass for that rating."""
    if bool not in set(map(type, cells)):
        return cells
    return [cell_text(cell) if isinstance(cell, bool) else cell for cell in cells]


def _kept(cells: Sequence[Cell]) -> Sequence[str | float | None]:
    """Text and numbers as they are, a blank as None, and anything else as it is shown."""
    kinds = set(map(type, cells))
    if kinds <= {str, float}:
        return [None if cell == "" else cell for cell in cells] if "" in cells else cells  # type: ignore[return-value, misc]
    return [cell if type(cell) is float else cell_text(cell) or None for cell in cells]

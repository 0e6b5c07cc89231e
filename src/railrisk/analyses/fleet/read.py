"""A failure or work-order log, as a maintenance system exports it."""

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from railrisk.analyses.fleet.read_columns import (
    Body,
    Coded,
    Names,
    Values,
    name_key,
    read_body,
    row_findings,
)
from railrisk.analyses.fleet.read_layout import (
    CHECKED_ROWS,
    FIRST_ROWS,
    LOG,
    MOST_FAILURES,
    check_rows,
    read_crosstab,
    unread_count,
    vocabulary,
)
from railrisk.model.advice import Advice, SetColumns, SetOption
from railrisk.model.arrays import Bools, Floats, Ints
from railrisk.model.errors import AmbiguousInputError, InputError, suggest
from railrisk.model.findings import Finding
from railrisk.model.formatting import listed
from railrisk.model.places import Place
from railrisk.tables.columns import LARGEST, Number
from railrisk.tables.headers import header_words
from railrisk.tables.records import REALIGN, Table
from railrisk.tables.sheets import Cell
from railrisk.tables.units import count_unit, minutes_in, own_unit_finding
from railrisk.tables.values import has_currency, is_missing, is_total, parse_number

_NAMED = ("unit", "cause", "text", "kind")
_MOST_LABELS = 100_000  # different ones; a column with more is not searched for totals
_CLOCK = re.compile(r"(\d{1,4})(?::| ?h ?)([0-5]\d)(?::([0-5]\d)| ?min)?")
_WITH_UNIT = re.compile(r"(\d{1,9}(?:[.,]\d\d?)?) ?([a-z]+)\.?")


@dataclass(frozen=True)
class LogOptions:
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    day_first: bool | None = None
    only: Sequence[str] = ()  # the kinds of record that are failures
    with_text: bool = False  # read the free text even where there is a column of causes


@dataclass(frozen=True, eq=False)
class Log:
    """One entry for each record, in `names` and `values` by field. A missing number is NaN.

    Dates are days from 1970 and delays are minutes. Where the log has no column of causes, its
    free text stands in.
    """

    table: Table
    columns: Mapping[str, int]
    rows: Ints
    count: Ints  # the failures that each record stands for
    names: Mapping[str, Names]
    values: Mapping[str, Floats]
    findings: tuple[Finding, ...]
    unreadable: int = 0  # rows left out
    damaged: int = 0  # records counted, although one of their cells cannot be read
    repeated: int = 0
    of_counts: bool = False  # a row may stand for several failures, or for none

    @property
    def events(self) -> int:
        return int(self.count.sum())

    @property
    def causes(self) -> Names | None:
        return self.names.get("cause") or self.names.get("text")

    def place(self, name: str = "", index: int | None = None) -> Place:
        row = None if index is None else int(self.rows[index])
        return self.table.sheet.place(row, self.columns.get(name))

    def where(self, kept: Bools) -> "Log":
        if kept.all():
            return self
        return replace(
            self,
            rows=self.rows[kept],
            count=self.count[kept],
            names={name: column.at(kept) for name, column in self.names.items()},
            values={name: column[kept] for name, column in self.values.items()},
        )

    def noting(self, findings: Sequence[Finding]) -> "Log":
        return replace(self, findings=(*self.findings, *findings))


def read_log(path: Path, options: LogOptions | None = None) -> Log:
    """A record with a cell that cannot be read still counts as a failure, and is named."""
    options = options or LogOptions()
    table = _find_log(path, options)
    counts = None if options.only else read_crosstab(table, options.columns)
    if counts:
        parts = counts.columns, counts.rows, counts.count, counts.names, counts.values
        return Log(table, *parts, counts.findings, of_counts=True)
    columns, findings = _wanted(table, options)
    body = read_body(table, {column: LOG.fields[name].kind for name, column in columns.items()})
    names = {
        name: Names.of(body.coded(columns[name]), is_missing if name == "unit" else str.isspace)
        for name in _NAMED
        if name in columns
    }
    read = {name: _values(body, name, column, options) for name, column in columns.items()
            if name not in _NAMED}  # fmt: skip
    totals = _totals(body, columns, names, read)
    dropped = _no_record(len(body), names, read) & ~totals
    kept = ~(totals | dropped)
    damaged = np.logical_or.reduce([np.zeros(len(body), bool), *(v.bad for v in read.values())])
    again, earlier = body.repeats(kept)
    findings += [
        *body.findings,
        *_left_out(body, totals, dropped),
        *(f for name in read for f in _bad_cells(body, name, columns[name], read[name].bad & kept)),
        *_repeats(body, again, earlier),
        *(finding for values in read.values() for finding in values.findings),
    ]
    count = read.pop("count").values if "count" in read else np.ones(len(body))
    log = Log(
        table,
        columns,
        body.rows,
        np.nan_to_num(count).astype(np.int64),
        names,
        {name: column.values for name, column in read.items()},
        tuple(findings),
        unreadable=len(body.misshapen) + int(dropped.sum()),
        damaged=int((damaged & kept).sum()),
        repeated=len(again),
        of_counts="count" in columns,
    )
    if log.unreadable and not kept.any():
        first = next(f for f in findings if f.rule == "row-unreadable")
        raise InputError(f"No row of the log can be read. {first.place}: {first.message}")
    return _of_kinds(log.where(kept), options.only)


def _find_log(path: Path, options: LogOptions) -> Table:
    def find(*unread: str) -> Table:
        chosen = {**dict.fromkeys(unread, "none"), **options.columns}
        table = LOG.find(path, options.sheet, chosen)
        unread_columns = "text" in table.columns or len(table.headers) > len(table.columns)
        if table.text_format and unread_columns and len(table.sheet.rows) > FIRST_ROWS:
            return replace(table, sheet=table.book.sheet(None, table.header_row + CHECKED_ROWS))
        return table

    try:
        return find("other")
    except AmbiguousInputError:
        # Two columns of remarks are no reason to stop where neither would be read.
        table = None if options.with_text else find("other", "text")
        if table and "cause" in table.columns:
            return table
        raise


def _wanted(table: Table, options: LogOptions) -> tuple[dict[str, int], list[Finding]]:
    columns, findings = dict(sorted(table.columns.items(), key=lambda pair: pair[1])), []
    if "count" in columns and "count" not in options.columns and not _holds_counts(table):
        column = columns.pop("count")
        if any(number is not None for number in _first_numbers(table, column)):
            findings.append(unread_count(table, column))
        elif "cause" not in options.columns:
            columns.setdefault("cause", column)
    if "cause" in columns and not options.with_text:
        columns.pop("text", None)
    if "date" in columns and "age" not in options.columns:
        columns.pop("age", None)
    if not columns.keys() & {"date", "unit", "cause", "text", "age", "distance"}:
        raise InputError(
            f"{table.place()} has no column of dates, units or causes. Its headers, in row "
            f"{table.header_row}, are: {listed(table.headers.values(), 30)}. ",
            Advice("Give ", SetColumns({"date": "", "unit": "", "cause": ""}), "."),
        )
    kinds = {(column, type(LOG.fields[name].kind)) for name, column in columns.items()}
    if len(kinds) > len(set(columns.values())):
        raise InputError(f"{table.place()}: one column is named for two fields. Give each its own.")
    read = {table.sheet.place(None, column) for column in columns.values()}
    kept = [f for f in table.findings if f.rule != "column-assumed" or f.place in read]
    unasked = (
        f
        for f in check_rows(table, columns)
        if f.rule != "count-assumed" or "count" not in options.columns
    )
    return columns, list(dict.fromkeys([*kept, *findings, *unasked]))


def _first_numbers(table: Table, column: int) -> list[float | None]:
    cells = (row[column - 1] for row in table.sheet.rows[table.header_row :][:FIRST_ROWS])
    return [parse_number(cell) for cell in cells if cell != ""]


def _holds_counts(table: Table) -> bool:
    """An incident's number, a count of doors and a running number only look like counts."""
    terms = set(map(header_words, vocabulary("log")["count"]))
    numbers = [n for n in _first_numbers(table, table.columns["count"]) if n is not None]
    running = len(numbers) > 3 and (np.diff(numbers) == 1).all()
    if running or not numbers:
        return False
    words = header_words(table.header("count"))
    if words in terms:
        return True
    starts_so = any(words[: len(term)] == term for term in terms)
    return starts_so and table.unit("count", count_unit).multiple != 1


def _values(body: Body, name: str, column: int, options: LogOptions) -> Values:
    """Times any multiplier in the header. Distances stay in the header's km or miles."""
    kind = LOG.fields[name].kind
    if not isinstance(kind, Number):
        return body.days(column, options.day_first)
    unit = body.table.unit(name, kind.unit)
    size = unit.multiple
    words = header_words(body.table.header(name))
    clock = 60.0 if words[-2:] == ("mm", "ss") and "hh" not in words else 1.0
    convert = {"delay": lambda cell: _duration(cell, size, clock), "cost": _credit}
    typed, bad, _ = body.numbers(column, convert.get(name))
    # A cost below zero is a credit.
    bad = bad | (np.abs(typed) > LARGEST) | ((typed < 0) & (name != "cost"))
    values = np.where(bad, np.nan, typed) * size
    findings = unit.findings(body.table.header_place(name))
    cells = body.columns[column]
    if name == "cost" and size != 1 and isinstance(cells, Coded):
        own = np.flatnonzero(cells.where(has_currency) & ~bad)
        values[own] = typed[own]
        findings += [own_unit_finding(body.text(column, i), body.place(column, i)) for i in own[:1]]
    if name == "count":
        values = values if size == 1 else values.round(6)
        bad = bad | (values % 1 > 0) | (values > MOST_FAILURES) | np.isnan(values)
        values[bad] = np.nan
    return Values(values, bad, findings)


def _credit(cell: Cell) -> Cell:
    """SAP writes the sign after the number.

    >>> _credit("1.250,00-"), _credit("-")
    ('-1.250,00', '-')
    """
    signed = isinstance(cell, str) and cell.endswith("-") and cell[0].isdigit()
    return f"-{str(cell)[:-1]}" if signed else cell


def _duration(cell: Cell, size: float, clock: float) -> Cell:
    """A length of time that states its own unit, in the column's unit of `size` minutes.

    >>> [_duration(cell, 1, 1) for cell in ("1:30", "90 s", dt.timedelta(hours=1), "7")]
    [90.0, 1.5, 60.0, '7']
    """
    if isinstance(cell, dt.timedelta):
        return cell.total_seconds() / 60 / size
    text = str(cell).strip().casefold()
    if match := _CLOCK.fullmatch(text):
        minutes = int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60
        return minutes / size / (1 if match[3] or "h" in text else clock)
    if match := _WITH_UNIT.fullmatch(text):
        minutes_each = minutes_in(match[2])
        return float(match[1].replace(",", ".")) * minutes_each / size if minutes_each else cell
    return cell


def _totals(
    body: Body, columns: Mapping[str, int], names: Mapping[str, Names], read: Mapping[str, Values]
) -> Bools:
    """Rows that sum up others: they say so, and have no date."""
    found = np.zeros(len(body), dtype=bool)
    for column in names.values():
        if len(column.names) < _MOST_LABELS:
            found |= column.where(is_total)
    if "date" in read:
        for at in np.flatnonzero(read["date"].bad)[-1000:].tolist():
            found[at] |= is_total(body.text(columns["date"], at))
        found &= np.isnan(read["date"].values)
    return found


def _no_record(size: int, names: Mapping[str, Names], read: Mapping[str, Values]) -> Bools:
    """Rows without a count, or with nothing that says when, where or what: notes and footers."""
    told = [~np.isnan(read[name].values) for name in ("date", "age", "distance") if name in read]
    named = [names[name].where(bool) for name in ("unit", "cause", "text") if name in names]
    # A footer fills one cell. That is enough for a record only if it is a date, or all there is.
    filled = np.sum([np.zeros(size, dtype=int), *named], axis=0)
    filled += sum(~np.isnan(read[name].values) for name in ("delay", "cost") if name in read)
    enough = 2 if "date" in read and len(named) > 1 else 1
    record = np.logical_or.reduce([filled >= enough, *told])
    if "count" in read:
        return np.asarray(read["count"].bad | ~record)
    return np.asarray(~record)


def _left_out(body: Body, totals: Bools, dropped: Bools) -> list[Finding]:
    table = body.table
    shifted = "Its fields do not line up with the header, so it was left out."
    empty = "It cannot be read as a record of failures, so it was left out."
    complete = "If it is one, give it a date, a unit or a cause, and any count as a whole number."
    total = "It is a total of other rows, so it was left out."
    return [
        *row_findings(
            body.misshapen,
            lambda row: Finding(
                "row-unreadable", "warning", shifted, REALIGN, table.place(row=row)
            ),
        ),
        *row_findings(
            np.flatnonzero(dropped),
            lambda at: Finding("row-unreadable", "warning", empty, complete, body.place(None, at)),
        ),
        *row_findings(
            np.flatnonzero(totals),
            lambda at: Finding("total-row", "info", total, "", body.place(None, at)),
        ),
    ]


def _bad_cells(body: Body, name: str, column: int, bad: Bools) -> list[Finding]:
    def finding(at: int) -> Finding:
        message = (
            f"'{body.text(column, at)[:60]}' is not a usable {name}. The record counts as a "
            f"failure, without its {name}."
        )
        fix = "Correct the cell. A separator inside unquoted text shifts the cells after it."
        return Finding("cell-unreadable", "warning", message, fix, body.place(column, at))

    return row_findings(np.flatnonzero(bad), finding)


def _repeats(body: Body, again: Ints, earlier: Ints) -> list[Finding]:
    def finding(at: int) -> Finding:
        message = f"It is identical to row {body.rows[earlier[at]]}. Both are counted."
        fix = "Delete it if one failure was entered twice."
        return Finding("row-repeated", "warning", message, fix, body.place(None, int(again[at])))

    return row_findings(range(len(again)), finding)


def _of_kinds(log: Log, only: Sequence[str]) -> Log:
    kinds, place = log.names.get("kind"), log.place("kind")
    if kinds is None:
        if only:
            raise InputError(
                f"{place} has no column that gives the kind of each record, so none can be "
                "chosen. Give ",
                SetColumns({"kind": ""}),
                ".",
            )
        return log
    if not only:
        if len(kinds.names) < 2:
            return log
        counts = kinds.totals(log.count)
        largest = np.argsort(-counts, kind="stable")[:6].tolist()
        names = [f"{kinds.names[at] or 'blank'} ({counts[at]:,.0f})" for at in largest]
        shown = listed(names, len(names), len(counts))
        message = f"Records of {len(counts)} kinds all count as failures: {shown}."
        only_these = SetOption("only")
        fix = Advice("To leave out planned work, name the kinds to keep: give ", only_these, ".")
        return log.noting([Finding("kinds-mixed", "warning", message, fix, place)])
    for kind in only:
        if name_key(kind) not in map(name_key, kinds.names):
            raise InputError(
                f"{place}: no record is of kind '{kind}'. {suggest(kind, kinds.names)}"
            )
    kept = kinds.among(only)
    message = f"{(~kept).sum():,} records of kinds other than {', '.join(only)} were left out."
    return log.where(kept).noting([Finding("kinds-left-out", "info", message, "", place)])

"""The columns of a table as arrays of names, dates and numbers, fast enough for a million records.

A long, regular text file goes through pandas' parser; anything else through the common reader.
Either way each distinct cell is interpreted once, by the rules of `railrisk.tables`.
"""

import csv
import datetime as dt
import io
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railrisk.model.advice import Advice, AnyOf, SetKey, SetOption
from railrisk.model.arrays import Bools, Floats, Ints
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.text import plain
from railrisk.tables.columns import Date, Kind, Number
from railrisk.tables.records import Table
from railrisk.tables.sheets import Cell
from railrisk.tables.values import cell_text, cell_texts, read_dates, read_numbers

LONG_FILE = 500_000  # bytes
_MANY_CELLS = 5000  # distinct ones, from which pandas reads the evident numbers
_EPOCH = 719_163  # the ordinal of 1970-01-01
_DATE_ORDER = Advice(
    "Give ", AnyOf(SetOption("day_first"), SetKey("fleet.day_first", "true or false")), "."
)
_BEFORE_TIME = re.compile(r"(?<=\d)T$|[\s,]+$")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_QUOTE, _NEWLINE, _RETURN = b'"\n\r'
MOST_NAMED = 500  # rows, for one kind of finding


class Coded(NamedTuple):
    """A column as its distinct cells, and the index of each record's cell among them."""

    codes: Ints
    cells: Sequence[Any]

    @classmethod
    def of(cls, cells: Sequence[Any] | NDArray[Any]) -> "Coded":
        codes, distinct = pd.factorize(np.asarray(cells, dtype=object))
        return cls(codes.astype(np.int64, copy=False), distinct.tolist())

    def where(self, test: Callable[[Any], object]) -> Bools:
        return np.array([bool(test(cell)) for cell in self.cells], dtype=bool)[self.codes]


class Values(NamedTuple):
    """NaN where a cell is blank or unreadable; `bad` marks the unreadable ones."""

    values: Floats
    bad: Bools
    findings: Sequence[Finding] = ()


@dataclass(frozen=True, eq=False)
class Body:
    """`columns` holds those that were asked for, by number; plain numbers come as an array."""

    table: Table
    rows: Ints  # the row number of each record
    columns: Mapping[int, Coded | Floats]
    whole: Callable[[Ints], list[Any]]  # the records at some indices, to be compared as a whole
    misshapen: Sequence[int]
    findings: tuple[Finding, ...]  # besides the table's

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, column: int | None, index: int) -> Place:
        return self.table.sheet.place(int(self.rows[index]), column)

    def coded(self, column: int) -> Coded:
        found = self.columns[column]
        assert isinstance(found, Coded)
        return found

    def text(self, column: int, index: int) -> str:
        found = self.columns[column]
        if isinstance(found, Coded):
            return cell_text(found.cells[found.codes[index]])
        return "" if np.isnan(found[index]) else cell_text(float(found[index]))

    def numbers(self, column: int, convert: Callable[[Cell], Cell] | None = None) -> Values:
        """`convert` may turn a cell that is no plain number into one."""
        found = self.columns[column]
        if not isinstance(found, Coded):
            return Values(np.where(np.isinf(found), np.nan, found), np.isinf(found))
        cells = np.array(found.cells, dtype=object)
        values, bad = np.full(len(cells), np.nan), np.zeros(len(cells), dtype=bool)
        if len(cells) > _MANY_CELLS and _plain_decimals(self.table):
            values = _evident_numbers(cells)
        left = np.flatnonzero(~np.isfinite(values))
        rest = [convert(cell) for cell in cells[left]] if convert else cells[left].tolist()
        place = self._first_place(column, found)
        parsed = read_numbers(rest, lambda at: place(int(left[at])), self.table.decimal)
        values[left] = np.array(parsed.values, dtype=float)
        bad[left[parsed.bad]] = True
        return Values(values[found.codes], bad[found.codes])

    def days(self, column: int, day_first: bool | None) -> Values:
        """Dates as days from 1970-01-01. The time of day is dropped."""
        found = self.coded(column)
        cells = found.cells
        if all(type(cell) is str and _ISO.fullmatch(cell) for cell in cells):
            with suppress(ValueError):
                cells = list(map(dt.date.fromisoformat, cells))
        parsed = read_dates(cells, self._first_place(column, found), day_first, _DATE_ORDER)
        values = np.array([d.toordinal() - _EPOCH if d else None for d in parsed.values], float)
        bad = np.zeros(len(values), dtype=bool)
        bad[parsed.bad] = True
        # Databases write 1900-01-01 or 9999-12-31 for "no date".
        values[(values < -20 * 365) | (values > 130 * 365)] = np.nan
        return Values(values[found.codes], bad[found.codes])

    def _first_place(self, column: int, found: Coded) -> Callable[[int], Place]:
        return lambda code: self.place(column, int((found.codes == code).argmax()))

    def repeats(self, among: Bools) -> tuple[Ints, Ints]:
        """The indices of the records that equal an earlier one in every cell, and of that one."""
        key = np.zeros(len(self), dtype=np.int64)
        for column in self.columns.values():
            part = column.codes if isinstance(column, Coded) else column.view(np.int64)
            key = key * 1_000_003 + part
        alike = np.flatnonzero(pd.Series(key).duplicated(keep=False).to_numpy() & among)
        first: dict[object, int] = {}
        pairs = zip(self.whole(alike), alike.tolist(), strict=True)
        earlier = np.array([first.setdefault(record, at) for record, at in pairs], dtype=np.int64)
        return alike[earlier != alike], earlier[earlier != alike]


def _plain_decimals(table: Table) -> bool:
    return table.decimal in ("", ".")


def _evident_numbers(cells: NDArray[Any]) -> Floats:
    """The cells that are numbers as they stand; none if a comma puts the decimal sign in doubt."""
    values = np.array(pd.to_numeric(cells, errors="coerce"), dtype=float)
    others = (cell for cell in cells[np.isnan(values)] if isinstance(cell, str))
    if any(re.search(r"\d,\d", cell) for cell in others):
        values[:] = np.nan
    return values


def read_body(table: Table, kinds: Mapping[int, Kind]) -> Body:
    """The records under the header, with those columns whose kind is given."""
    if table.text_format and Path(table.book.file).stat().st_size > LONG_FILE:
        body = _long_text(table, kinds)
        if body is not None:
            return body
    records = table.records()
    columns = {column: Coded.of(records.cells(column)) for column in kinds}
    return Body(
        table,
        np.array(records.rows, dtype=np.int64),
        columns,
        lambda indices: [tuple(records.body[at]) for at in indices.tolist()],
        records.misshapen,
        tuple(f for f in records.findings if f.rule == "hidden-rows"),
    )


class _Lines(NamedTuple):
    """Where each record of a text starts and ends, and how many fields it has."""

    starts: Ints
    ends: Ints
    fields: Ints


def _lines(content: bytes, delimiter: int) -> _Lines | None:
    """None where quotation marks or line ends are such that only a parser can tell."""
    data = np.frombuffer(content, dtype=np.uint8)
    ends, marks = np.flatnonzero(data == _NEWLINE), np.flatnonzero(data == delimiter)
    if b"\0" in content:
        return None
    if b"\r" in content and content.count(b"\r") != (data[ends - 1] == _RETURN).sum():
        return None
    if b'"' in content:
        quotes = np.flatnonzero(data == _QUOTE)
        before, after = data[quotes[::2] - 1], data[quotes[1::2] + 1]
        edges = [delimiter, _NEWLINE, _QUOTE, _RETURN]
        if len(quotes) % 2 or not (np.isin(before, edges).all() and np.isin(after, edges).all()):
            return None
        ends, marks = (at[np.searchsorted(quotes, at) % 2 == 0] for at in (ends, marks))
    fields = np.diff(np.searchsorted(marks, ends), prepend=0) + 1
    return _Lines(np.concatenate([[0], ends[:-1] + 1]), ends, fields)


def _long_text(table: Table, kinds: Mapping[int, Kind]) -> Body | None:
    form = table.text_format
    if form is None or not form.delimiter.isascii():
        return None
    content = Path(table.book.file).read_bytes()
    if form.encoding != "utf-8":
        content = content.decode(form.encoding, "replace").encode()
    content = content.rstrip(b"\x1a") + (b"" if content.endswith(b"\n") else b"\n")
    lines = _lines(content, ord(form.delimiter))
    above = table.header_row + form.declared
    if lines is None or len(lines.ends) <= above:
        return None
    header = content[lines.starts[above - 1] : lines.ends[above - 1]].strip()
    starts, ends, fields = (array[above:] for array in lines)

    def whole(indices: Ints) -> list[bytes]:
        edges = zip(starts[indices].tolist(), ends[indices].tolist(), strict=True)
        return [content[start:end].strip() for start, end in edges]

    columns = _parsed(table, content, int(starts[0]), kinds)
    if columns is None or any(len(_array(c)) != len(starts) for c in columns.values()):
        return None
    # Only the few rows that may be blank, a repeated header or out of shape need a closer look.
    fewest = min(max(table.headers), int(np.bincount(fields).argmax()))
    odd = (fields < fewest) | (fields > table.field_count) | _blank_or_header(table, columns)
    kept, misshapen = np.ones(len(starts), dtype=bool), []
    for at, line in zip(np.flatnonzero(odd).tolist(), whole(np.flatnonzero(odd)), strict=True):
        raw = content[starts[at] : ends[at]].decode(errors="replace")
        cells = cell_texts(next(csv.reader([raw[:100_000]], delimiter=form.delimiter), []))
        if line == header or not any(cells):
            kept[at] = False
        elif fields[at] < fewest or any(cells[table.field_count :]):
            kept[at] = False
            misshapen.append(at + table.header_row + 1)
    indices = np.flatnonzero(kept)
    if not kept.all():
        columns = {number: _taken(column, indices) for number, column in columns.items()}
    rows = indices + table.header_row + 1
    return Body(table, rows, columns, lambda at: whole(indices[at]), misshapen, ())


def _parsed(
    table: Table, content: bytes, start: int, kinds: Mapping[int, Kind]
) -> dict[int, Coded | Floats] | None:
    assert table.text_format
    delimiter = table.text_format.delimiter
    plain = {n for n, kind in kinds.items() if isinstance(kind, Number) and _plain_decimals(table)}
    # A header of our own fixes the number of columns, whatever the first record has.
    names = delimiter.join(map(str, range(1, max(table.field_count, *kinds) + 1)))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = pd.read_csv(
                io.BytesIO(f"{names}\n".encode() + memoryview(content)[start:]),
                sep=delimiter,
                usecols=[str(column) for column in kinds],
                dtype={str(column): object for column in kinds.keys() - plain},
                index_col=False,
                keep_default_na=False,
                na_values={str(column): [""] for column in plain},
                skip_blank_lines=False,
                skipinitialspace=True,
            )
    except (ValueError, OverflowError):
        return None
    columns: dict[int, Coded | Floats] = {}
    for number, kind in kinds.items():
        cells = frame.pop(str(number))
        if cells.dtype.kind in "if":
            columns[number] = cells.to_numpy(dtype=float)
        elif number in plain:
            columns[number] = Coded.of(cells.to_numpy(dtype=object, na_value=""))
        else:
            code = _without_times if isinstance(kind, Date) else Coded.of
            columns[number] = code(cells.to_numpy())
    return columns


def _without_times(stamps: NDArray[Any]) -> Coded:
    """A million time stamps are only a few thousand dates."""
    if not any(":" in stamp for stamp in stamps[:: len(stamps) // 100 + 1]):
        return Coded.of(stamps)
    texts = stamps.tolist()
    colons = map(str.find, texts, repeat(":"))
    days = Coded.of([s[: at - 2] if at > 7 else s for s, at in zip(texts, colons, strict=True)])
    return Coded(days.codes, [_BEFORE_TIME.sub("", day) for day in days.cells])


def _blank_or_header(table: Table, columns: Mapping[int, Coded | Floats]) -> Bools:
    """The records that may be either, judged by the column with the fewest distinct cells."""
    coded = {n: column for n, column in columns.items() if isinstance(column, Coded)}
    if not coded:
        return np.asarray(np.isnan(_array(next(iter(columns.values())))))
    number = min(coded, key=lambda n: len(coded[n].cells))
    return coded[number].where(lambda cell: cell_text(cell) in ("", table.headers.get(number)))


def _array(column: Coded | Floats) -> NDArray[Any]:
    return column.codes if isinstance(column, Coded) else column


def _taken(column: Coded | Floats, indices: Ints) -> Coded | Floats:
    if not isinstance(column, Coded):
        return column[indices]
    codes, used = pd.factorize(column.codes[indices])
    return Coded(codes.astype(np.int64), [column.cells[code] for code in used.tolist()])


def name_key(name: str) -> str:
    """What two spellings of one name share. A spreadsheet drops the zeros before a number.

    >>> name_key("Door  Leaf"), name_key("007")
    ('door leaf', '7')
    """
    key = plain(name if name.isascii() else unicodedata.normalize("NFKC", name))
    return key.lstrip("0") or "0" if key.isdecimal() else key


class Names(NamedTuple):
    """Each record's index into `names`, which are spelt as first typed. A blank is ""."""

    codes: Ints
    names: Sequence[str]

    @classmethod
    def of(cls, column: Coded, blank: Callable[[str], bool] = str.isspace) -> "Names":
        texts = ["" if blank(text) else text for text in cell_texts(column.cells)]
        joined = Coded.of(list(map(name_key, texts)))
        _, first = np.unique(joined.codes, return_index=True)
        return cls(joined.codes[column.codes], [texts[at] for at in first.tolist()])

    def at(self, indices: Ints | Bools) -> "Names":
        """Of some records, without the names that none of them has."""
        codes = self.codes[indices]
        used = np.bincount(codes, minlength=len(self.names)) > 0
        names = [name for name, kept in zip(self.names, used.tolist(), strict=True) if kept]
        return Names((np.cumsum(used) - 1)[codes], names)

    def where(self, test: Callable[[str], object]) -> Bools:
        return Coded(self.codes, self.names).where(test)

    def among(self, wanted: Iterable[str]) -> Bools:
        keys = set(map(name_key, wanted))
        return self.where(lambda name: name_key(name) in keys)

    def totals(self, values: Floats | Ints) -> Floats:
        return np.bincount(self.codes, np.nan_to_num(values), len(self.names)).astype(float)


def row_findings(indices: Sequence[int] | Ints, finding: Callable[[int], Finding]) -> list[Finding]:
    """One finding for each of the first rows. If there are more, the first says how many."""
    findings = [finding(int(at)) for at in indices[:MOST_NAMED]]
    if len(indices) > MOST_NAMED:
        more = f"There are {len(indices):,} such rows; the first {MOST_NAMED:,} are named."
        findings[0] = findings[0]._replace(message=f"{findings[0].message} {more}")
    return findings


def day_number(date: dt.date) -> int:
    return (date - dt.date(1970, 1, 1)).days


def day_date(number: float) -> dt.date:
    """The inverse of `day_number`.

    >>> str(day_date(day_number(dt.date(2025, 2, 3))))
    '2025-02-03'
    """
    return dt.date(1970, 1, 1) + dt.timedelta(days=int(number))

"""A log's fields, and what its rows stand for: a cross-table of counts, or one failure each.

A list is checked, in its first rows, for signs that a row is not one failure or that its amounts
do not add up.
"""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from railrisk.analyses.fleet.read_columns import Coded, Names
from railrisk.model.advice import Advice, SetColumns, SetOption
from railrisk.model.arrays import Floats, Ints
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.formatting import listed
from railrisk.model.places import column_letter
from railrisk.model.text import plain
from railrisk.tables.columns import LARGEST, Date, Field, Kind, Number, TableType, Text
from railrisk.tables.headers import header_words
from railrisk.tables.records import Records, Table
from railrisk.tables.sheets import Cell
from railrisk.tables.unit_terms import is_unit_word
from railrisk.tables.units import (
    UnitReader,
    age_unit,
    distance_unit,
    factor_unit,
    minutes_unit,
    money_unit,
    unit_at,
)
from railrisk.tables.values import cell_text, cell_texts, is_missing, is_total, parse_number

_SERVICE: dict[str, UnitReader] = {"distance": distance_unit, "age": age_unit}
_BRACKETED = re.compile(r"[(（\[].*[)）\]]")
_NO_COUNTS = frozenset(
    "% percent percentage share rate mean average id year built wonum distance mileage odometer km "
    "miles hours cost minutes".split()
)
_REMARKS = ("notes", "remarks", "comments")
CHECKED_ROWS = 5000
FIRST_ROWS = 300  # those that show what a column holds
MOST_FAILURES = 1e9  # in one cell
_ORDERS = frozenset(
    "wonum wo workorder order notification incident ticket auftrag meldung avis ordre aviso".split()
)
_NUMBER_WORDS = frozenset("work no nr number num id ref #".split())
_STATUS = frozenset("status state statut etat estado stato systemstatus".split())
_CANCELLED = frozenset(
    "can cancelled canceled void rejected duplicate dlfl storniert annulé annullato anulado".split()
)
_CURRENCY_HEADERS = frozenset(
    "currency curr ccy währung wahrung waers devise moneda moeda valuta waluta валюта".split()
)
_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD", "¥": "JPY", "₩": "KRW", "₽": "RUB", "₹": "INR"}
_CURRENCY = re.compile(r"[€£$¥₩₽₹]|\b(?:EUR|GBP|USD|JPY|CHF|SEK|NOK|DKK|PLN|CZK|KRW|RUB|INR)\b")


@cache
def vocabulary(table: str) -> dict[str, list[str]]:
    text = files(__package__).joinpath("vocabulary.toml").read_text(encoding="utf-8")
    return dict(tomllib.loads(text)[table])


def declared(table: str, fields: Mapping[str, tuple[str, Kind]], required: str = "") -> TableType:
    """Each field's title and kind, with its headers from vocabulary.toml."""
    words = vocabulary(table)
    return TableType(
        {
            name: Field(title, ", ".join(words[name]), kind, name == required)
            for name, (title, kind) in fields.items()
        }
    )


LOG = declared(
    "log",
    {
        "date": ("Date", Date()),
        "unit": ("Unit", Text()),
        "cause": ("Cause", Text()),
        "text": ("Description", Text()),
        "count": ("Count", Number()),
        "distance": ("Distance", Number(distance_unit)),
        "age": ("Age", Number(age_unit)),
        "delay": ("Delay", Number(minutes_unit)),
        "cost": ("Cost", Number(money_unit)),
        "kind": ("Kind", Text()),
        "other": ("", Text()),
    },
)


@dataclass(frozen=True, eq=False)
class Counts:
    columns: Mapping[str, int]
    rows: Ints
    count: Ints
    names: Mapping[str, Names]
    values: Mapping[str, Floats]  # the service of each record's unit
    findings: tuple[Finding, ...]


def _counted(table: Table, key: int, rows: Sequence[Sequence[Cell]]) -> list[int]:
    """The columns of whole numbers, other than those of service, money or shares."""
    claimed = {key, *(table.columns.get(name) for name in (*_SERVICE, "delay", "cost"))}
    columns = []
    for column, header in table.headers.items():
        words = header_words(header)
        numbers = [parse_number(row[column - 1]) for row in rows if not is_missing(row[column - 1])]
        whole = sum(number is not None and number % 1 == 0 for number in numbers)
        other = _NO_COUNTS.intersection(words) or (len(words) == 1 and is_unit_word(words[0]))
        if column not in claimed and not other and 2 * whole >= len(numbers):
            columns.append(column)
    return columns


def _layout(table: Table, chosen: Mapping[str, str]) -> tuple[str, list[int]] | None:
    """The field that names each row once, and two or more columns that hold nothing but counts."""
    named = [name for name in ("unit", "cause") if name in table.columns]
    down = next((n for n in named if table.columns[n] == min(table.headers)), None)
    down = down or next(iter(named), None)
    if not down or "date" in table.columns or chosen.keys() - {down, *_SERVICE}:
        return None
    if "count" in table.columns and plain(table.header("count")).startswith(("count", "n", "fail")):
        return None
    key = table.columns[down]
    rows = [
        row for row in table.sheet.rows[table.header_row :][:FIRST_ROWS] if cell_text(row[key - 1])
    ]
    labels = [text for text in cell_texts([row[key - 1] for row in rows]) if not is_total(text)]
    others = _counted(table, key, rows)
    filled = [c for c in others if not all(is_missing(row[c - 1]) for row in rows)]
    if len(set(labels)) < len(labels) or len(others) < 2 or not filled:
        return None
    # A list of failures says what failed in a column of its own.
    told = len(named) > 1 or (down == "unit" and plain(table.header("text")) not in ("", *_REMARKS))
    return None if told and len(others) < len(table.headers) - 1 else (down, others)


def read_crosstab(table: Table, chosen: Mapping[str, str]) -> Counts | None:
    """One record for each cell; None if the table is not laid out so."""
    layout = _layout(table, chosen)
    if layout is None:
        return None
    down, others = layout
    first, across = table.columns[down], "cause" if down == "unit" else "unit"
    records = table.records()
    table.refuse_misshapen(records.misshapen)
    labels = records.texts(first)
    kept = [at for at, label in enumerate(labels) if not is_total(label)]
    columns = [column for column in others if not is_total(table.headers[column])]
    grid = np.zeros((len(labels), len(columns)), dtype=np.int64)
    for slot, column in enumerate(columns):
        parsed = records.numbers(column)
        # The header is a name, so only its brackets can hold a multiplier.
        bracketed = " ".join(_BRACKETED.findall(table.headers[column]))
        multiple = unit_at(factor_unit, bracketed, table.header_place(column)).multiple
        cells = (np.nan_to_num(np.array(parsed.values, dtype=float)) * multiple).round(9)
        wrong = [
            *parsed.bad,
            *np.flatnonzero((cells < 0) | (cells > MOST_FAILURES) | (cells % 1 > 0)),
        ]
        if wrong:
            raise InputError(f"{records.place(column, wrong[0])}: give a count, or nothing.")
        grid[:, slot] = cells
    service = {n: table.columns[n] for n in _SERVICE if n in table.columns and down == "unit"}
    values = {n: np.repeat(_service(records, n)[kept], len(columns)) for n in service}
    findings = [_assumption(table, down, across, {first, *others, *service.values()})]
    if len(kept) > 3 and grid[kept[-1]].all() and (grid[kept[-1]] == grid[kept[:-1]].sum(0)).all():
        message = "This row equals the sum of the others, yet it is counted like them."
        fix, place = "If it is their total, call it Total.", records.place(first, kept[-1])
        findings.append(Finding("total-row", "warning", message, fix, place))
    for at in sorted(set(range(len(labels))) - set(kept))[-1:]:
        if grid[at].any() and (grid[at] != grid[kept].sum(axis=0)).any():
            message = (
                f"This row totals {grid[at].sum():,} failures, and the other rows "
                f"{grid[kept].sum():,}; they differ in at least one column. The rows are used."
            )
            fix = "Add the missing rows, or correct the total."
            findings.append(
                Finding("total-differs", "warning", message, fix, records.place(first, at))
            )
    names = {
        down: Names.of(Coded.of([labels[at] for at in kept for _ in columns])),
        across: Names.of(Coded.of([table.headers[column] for _ in kept for column in columns])),
    }
    rows = np.repeat(np.array(records.rows, dtype=np.int64)[kept], len(columns))
    read = (f for f in records.findings if f.rule != "column-assumed")
    counts = grid[kept].ravel()
    return Counts({down: first, **service}, rows, counts, names, values, (*read, *findings))


def _service(records: Records, name: str) -> Floats:
    parsed = records.numbers(name)
    values: Floats = np.array(parsed.values, dtype=float)
    if wrong := [*parsed.bad, *np.flatnonzero((values < 0) | (values > LARGEST))]:
        raise InputError(f"{records.place(name, wrong[0])}: give a number from zero, or nothing.")
    return values * records.table.unit(name, _SERVICE[name]).multiple


def _assumption(table: Table, down: str, across: str, read: set[int]) -> Finding:
    message = f"The table was read as counts, with a row for each {down} and a column for each"
    left = ", ".join(f"'{header}'" for at, header in table.headers.items() if at not in read)
    message += f" {across}. Left out: {left}." if left else f" {across}."
    fix = Advice("If each row is one failure, give ", SetColumns({"count": "none"}), ".")
    return Finding("counts-assumed", "warning", message, fix, table.place())


def check_rows(table: Table, columns: Mapping[str, int]) -> Iterator[Finding]:
    unread = {at: header for at, header in table.headers.items() if at not in columns.values()}
    for column, header in unread.items():
        words = set(header_words(header)) - _NUMBER_WORDS
        if words and words <= _ORDERS and "count" not in columns:
            yield from _orders_repeated(table, column)
        elif words & _STATUS:
            yield from _cancelled(table, column)
        elif words & _CURRENCY_HEADERS and "cost" in columns:
            yield from _currencies(table, column, {plain(t) for t in _texts(table, column)})
    if "cost" in columns:
        signs = {
            _SIGNS.get(sign, sign)
            for t in _texts(table, columns["cost"])
            for sign in _CURRENCY.findall(t)
        }
        yield from _currencies(table, columns["cost"], signs)
    header = table.headers.get(columns.get("delay", 0), "")
    if re.search(r"[(（\[][^:]+$", header) and not table.unit("delay", minutes_unit).name:
        message = (
            f"No unit of time is recognised in '{header}', so its numbers are taken as minutes."
        )
        fix = "Put (min), (h) or (s) in the header."
        yield Finding("delay-unit-assumed", "warning", message, fix, table.place("delay"))
    if not columns.keys() & {"date", "count"} and _one_row_each(table, columns):
        yield from [unread_count(table, at) for at in unread if _may_count(table, at)][:1]


def _currencies(table: Table, column: int, found: set[str]) -> Iterator[Finding]:
    names = sorted(filter(None, found))
    if len(names) > 1:
        currencies = listed(map(str.upper, names), 6)
        message = f"Costs are in several currencies ({currencies}), and are added unconverted."
        fix = Advice("Convert them to one, or give ", SetColumns({"cost": "none"}), ".")
        yield Finding("currencies-mixed", "error", message, fix, table.sheet.place(None, column))


def _texts(table: Table, column: int) -> list[str]:
    rows = table.sheet.rows[table.header_row : table.header_row + CHECKED_ROWS]
    return cell_texts([row[column - 1] for row in rows])


def _may_count(table: Table, column: int) -> bool:
    """Whether a column holds whole numbers that are no running number."""
    numbers = [parse_number(text) for text in _texts(table, column)[:FIRST_ROWS] if text]
    whole = [number for number in numbers if number is not None and number % 1 == 0]
    running = len(whole) > 3 and (np.diff(whole) == 1).all()
    return len(whole) > 0.9 * len(numbers) and not running


def _one_row_each(table: Table, columns: Mapping[str, int]) -> bool:
    named = [_texts(table, columns[name]) for name in ("unit", "cause", "text") if name in columns]
    keys = [key for key in zip(*named, strict=True) if any(key)]
    return len(set(keys)) == len(keys) > 1


def unread_count(table: Table, column: int) -> Finding:
    message = f"'{table.headers[column]}' was not read as a count, so each row is one failure."
    fix = Advice("If it counts failures, give ", SetColumns({"count": column_letter(column)}), ".")
    return Finding("count-assumed", "warning", message, fix, table.sheet.place(None, column))


def _orders_repeated(table: Table, column: int) -> Iterator[Finding]:
    texts, header = _texts(table, column), table.headers[column]
    # Rows that are identical throughout have a finding of their own.
    records = {
        tuple(row): text
        for row, text in zip(table.sheet.rows[table.header_row :], texts, strict=False)
    }
    orders = Counter(
        text for text in records.values() if text != header and any(map(str.isdigit, text))
    )
    for order, rows in orders.most_common(1):
        if rows > 1:
            yield Finding(
                "order-repeated",
                "warning",
                f"{header} {order[:40]} has {rows:,} rows, and each row counts as a failure.",
                "If they are the steps or parts of one repair, export one row for each order.",
                table.sheet.place(table.header_row + 1 + texts.index(order), column),
            )


def _cancelled(table: Table, column: int) -> Iterator[Finding]:
    for row, text in enumerate(_texts(table, column), table.header_row + 1):
        if not _CANCELLED.isdisjoint(plain(text).split()):
            message = f"Records with the status '{text[:40]}' count as failures like the others."
            kind, only = SetColumns({"kind": column_letter(column)}), SetOption("only")
            fix = Advice("To leave them out, give ", kind, " and ", only, ".")
            yield Finding(
                "order-cancelled", "warning", message, fix, table.sheet.place(row, column)
            )
            return

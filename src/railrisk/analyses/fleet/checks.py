"""Signs that a log's rows are not one failure each, or that its amounts do not add up.

Only the first rows are looked at.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from railrisk.model.findings import Finding
from railrisk.model.places import column_letter
from railrisk.model.text import plain
from railrisk.tables.headers import header_words
from railrisk.tables.records import Table
from railrisk.tables.units import minutes_in
from railrisk.tables.values import cell_texts, parse_number

LOOKED_AT = 5000  # rows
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


def doubts(table: Table, columns: Mapping[str, int]) -> Iterator[Finding]:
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
    if re.search(r"[(（\[][^:]+$", header) and minutes_in(header) is None:
        message = (
            f"No unit of time is recognised in '{header}', so its numbers are taken as minutes."
        )
        fix = "Put (min), (h) or (s) in the header."
        yield Finding("delay-unit-assumed", "warning", message, fix, table.place("delay"))
    if not columns.keys() & {"date", "count"} and _one_row_each(table, columns):
        yield from [unread_count(table, at) for at in unread if _may_count(table, at)][:1]


def _currencies(table: Table, column: int, found: set[str]) -> Iterator[Finding]:
    if len(names := sorted(filter(None, found))) > 1:
        listed = ", ".join(names[:6]).upper()
        message = f"Costs are in several currencies ({listed}), and are added up as they stand."
        fix = "Convert them to one, or leave them out with --column cost=none."
        yield Finding("currencies-mixed", "error", message, fix, table.sheet.place(None, column))


def _texts(table: Table, column: int) -> list[str]:
    rows = table.sheet.rows[table.header_row : table.header_row + LOOKED_AT]
    return cell_texts([row[column - 1] for row in rows])


def _may_count(table: Table, column: int) -> bool:
    """Whether a column holds whole numbers that are no running number."""
    numbers = [parse_number(text) for text in _texts(table, column)[:300] if text]
    whole = [number for number in numbers if number is not None and number % 1 == 0]
    running = len(whole) > 3 and (np.diff(whole) == 1).all()
    return len(whole) > 0.9 * len(numbers) and not running


def _one_row_each(table: Table, columns: Mapping[str, int]) -> bool:
    named = [_texts(table, columns[name]) for name in ("unit", "cause", "text") if name in columns]
    keys = [key for key in zip(*named, strict=True) if any(key)]
    return len(set(keys)) == len(keys) > 1


def unread_count(table: Table, column: int) -> Finding:
    message = f"'{table.headers[column]}' was not read as a count, so each row is one failure."
    fix = f"If it counts failures, give --column count={column_letter(column)}."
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
            fix = f"Leave them out: --column kind={column_letter(column)} --only STATUS."
            yield Finding(
                "order-cancelled", "warning", message, fix, table.sheet.place(row, column)
            )
            return

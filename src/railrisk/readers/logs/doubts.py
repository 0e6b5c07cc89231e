"""Signs, in the columns that are not read, that a row of a log is not one failure.

Only the first rows are looked at.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from railrisk.model.findings import Finding
from railrisk.model.places import column_letter
from railrisk.model.text import plain
from railrisk.tables.headers import header_words
from railrisk.tables.records import Table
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


def doubts(table: Table, columns: Mapping[str, int]) -> Iterator[Finding]:
    unread = {at: header for at, header in table.headers.items() if at not in columns.values()}
    for column, header in unread.items():
        words = set(header_words(header)) - _NUMBER_WORDS
        if words and words <= _ORDERS and "count" not in columns:
            yield from _orders_repeated(table, column)
        elif words & _STATUS:
            yield from _cancelled(table, column)
    if not columns.keys() & {"date", "count"} and _one_row_each(table, columns):
        yield from [unread_count(table, at) for at in unread if _may_count(table, at)][:1]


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

"""One table as a plain csv or xlsx file: the header in row 1, and numbers with all their digits."""

import csv
import io
import re
from collections.abc import Iterable

from railrisk.model.errors import OutputError
from railrisk.report.document import Marked, Table, Value

TABLE_SUFFIXES = (".xlsx", ".csv")
_FORMULA = re.compile(r"'*\s*[=+\-@]")


def table_bytes(table: Table, suffix: str) -> bytes:
    """The file's content, for the suffix ".csv" or ".xlsx"."""
    if table_suffix(suffix) == ".csv":
        return csv_bytes([[column.title for column in table.columns], *table.rows])
    from railrisk.report.render.workbook import Book

    book = Book(table.title, len(table.rows) * len(table.columns))
    book.list_sheet(book.sheet(table.title), 0, table)
    return book.close()


def table_suffix(suffix: str) -> str:
    if suffix.lower() not in TABLE_SUFFIXES:
        raise OutputError(f"'{suffix}' is not a table format. End the name in .xlsx or .csv.")
    return suffix.lower()


def csv_bytes(rows: Iterable[Iterable[Value]]) -> bytes:
    """UTF-8 with the byte-order mark by which Excel knows it."""
    text = io.StringIO()
    csv.writer(text).writerows([_field(value) for value in row] for row in rows)
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _field(value: Value) -> str:
    """An apostrophe keeps Excel from running text as a formula; railrisk drops it on reading.

    >>> [_field(v) for v in ("=1+1", "-", -1.0, 2.5e-07, None)]
    ["'=1+1", '-', '-1', '2.5e-07', '']
    """
    if isinstance(value, Marked):
        value = value.value
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) and value != "-" else value
    if value is None or value != value:
        return ""
    return repr(float(value) + 0).removesuffix(".0")

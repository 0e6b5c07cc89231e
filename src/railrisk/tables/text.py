"""Delimited text: finding its encoding and delimiter, and splitting it into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import cast

from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.tables.encodings import CODE_PAGES, find_encoding
from railrisk.tables.limits import MAX_CELL_CHARACTERS, MAX_ROWS, cell_too_long, check_extent
from railrisk.tables.sheets import Cell, Sheet, squared

_SNIFFED_BYTES = 200_000
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


@dataclass(frozen=True)
class TextFormat:
    """`declared` is true where a first line such as "sep=;" stands above row 1."""

    encoding: str
    delimiter: str
    declared: bool = False


def sniff_text(
    file: str, content: bytes, known_words: Callable[[str], int] | None = None
) -> TextFormat:
    encoding = find_encoding(content, known_words)
    head = content[:_SNIFFED_BYTES].decode(encoding, "replace")
    if len(_CONTROL.findall(head)) > max(len(head) // 100, 3):
        raise InputError(
            f"{Place(file)} is neither a workbook nor a text table, or it is damaged. "
            "Give an xlsx, xlsm, xls, ods or csv file."
        )
    if declared := _DECLARED.match(head):
        return TextFormat(encoding, declared[1], declared=True)
    return TextFormat(encoding, max("\t;,|，", key=lambda mark: _regularity(head, mark)))


def _regularity(head: str, delimiter: str) -> float:
    """The right delimiter cuts most lines into one number of fields, and strands no quotes."""
    if delimiter not in head:
        return 0.5 if delimiter == "," else 0
    try:
        lines = io.StringIO(head, newline="")
        rows = list(islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 300))
    except csv.Error:
        return 0.6
    rows = [row for row in rows if len(row) > 1]
    counts = Counter(map(len, rows))
    if not counts:
        return 0
    usual = max(counts, key=lambda fields: counts[fields] * min(fields, 12))
    stranded = sum(any(cell.count('"') == 1 and len(cell) > 1 for cell in row) for row in rows)
    # Prose is full of commas, so a rarer mark that is as regular wins.
    rarity = 1.0 if delimiter in ",，" else 1.15
    return (counts[usual] + 0.5 * len(rows) - 0.4 * stranded) * rarity * min(usual, 6) ** 0.25


def read_text(file: str, content: bytes, form: TextFormat, first_rows: int | None = None) -> Sheet:
    """One row for each record, even where a quoted cell runs over several lines."""
    place = Place(file)
    lines = io.TextIOWrapper(io.BytesIO(content), form.encoding, newline="")
    rows: list[list[str]] = []
    try:
        if form.declared:
            lines.readline()
        reader = csv.reader(lines, delimiter=form.delimiter, skipinitialspace=True)
        width = 0
        while batch := _next_rows(reader, rows, first_rows):
            width = max(width, *map(len, batch))
            check_extent(place, len(rows), width)
    except csv.Error:
        raise cell_too_long(Place(file, None, len(rows) + 1)) from None
    except UnicodeError:
        raise InputError(
            f"{place} is damaged: it is marked as {form.encoding.removesuffix('-sig').upper()} "
            "but holds bytes that are not. Save it again as 'CSV UTF-8'."
        ) from None
    findings = _encoding_findings(place, form)
    if b'"' in content and reader.line_num != len(rows):
        _refuse_open_quote(file, rows, form.delimiter)
    if rows and rows[-1] == ["\x1a"]:  # the end-of-file mark of old Windows programs
        rows.pop()
    counts = list(map(len, rows))
    cells = squared(cast("list[list[Cell]]", rows), place)
    return Sheet(
        file, None, cells, delimiter=form.delimiter, field_counts=counts, findings=findings
    )


def _next_rows(
    reader: "csv.Reader", rows: list[list[str]], first_rows: int | None
) -> list[list[str]]:
    """Add a batch to `rows`, so that the limits are checked before the memory is full."""
    start = len(rows)
    rows.extend(islice(reader, min(500, (first_rows or MAX_ROWS + 1) - start)))
    batch = rows[start:]
    return batch


def _refuse_open_quote(file: str, rows: list[list[str]], delimiter: str) -> None:
    """A quotation mark that is never closed swallows the rows below it into one cell."""
    usual = Counter(map(len, filter(None, rows[:1000]))).most_common(1)[0][0]
    if usual < 3:
        return
    for number, row in enumerate(rows, 1):
        joined = "".join(row)
        if joined.count(delimiter) < usual - 1:
            continue
        for column, cell in enumerate(row, 1):
            first, *rest = cell.splitlines() or [""]
            # The swallowed text finishes this row exactly, then starts another.
            if (
                rest
                and column + first.count(delimiter) == usual
                and (column < usual or rest[0].count(delimiter) == usual - 1)
                and rest[0].count(delimiter) >= min(column - 1, usual - 1)
            ):
                if cell.count(delimiter) >= usual - 1 and (
                    len(rest) == 1 or rest[0].count(delimiter) == usual - 1
                ):
                    raise InputError(
                        f"{Place(file, None, number, column)} opens a quotation mark that is not "
                        "closed, so the rows below run into it. Remove the mark, or write it "
                        'as """" if it means "as above".'
                    )
            if len(cell) > MAX_CELL_CHARACTERS:
                raise cell_too_long(Place(file, None, number, column))


def _encoding_findings(place: Place, form: TextFormat) -> tuple[Finding, ...]:
    if form.encoding not in CODE_PAGES:
        return ()
    message = f"The file does not state its encoding. It was read as {CODE_PAGES[form.encoding]}."
    fix = "If any text looks wrong, save the file as 'CSV UTF-8'."
    return (Finding("encoding-assumed", "warning", message, fix, place),)

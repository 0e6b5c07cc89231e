"""Delimited text: finding its encoding and delimiter, and splitting it into cells."""

import codecs
import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import cast

from railrisk.model.errors import InputError, LimitError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.tables.sheets import (
    MAX_CELL_CHARACTERS,
    MAX_ROWS,
    Cell,
    Sheet,
    cell_too_long,
    check_extent,
    squared,
)

_SNIFFED_BYTES = 200_000
_LONGEST_LINE = 1_000_000
_GUARDED = re.compile(rb"'\s*[=+\-@]")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = {
    "cp1252": "Western European (Windows-1252)",
    "cp1250": "Central European (Windows-1250)",
    "cp1251": "Cyrillic (Windows-1251)",
    "gb18030": "simplified Chinese (GBK)",
    "cp950": "traditional Chinese (Big5)",
    "cp932": "Japanese (Shift JIS)",
    "cp949": "Korean (Windows-949)",
    "euc_jp": "Japanese (EUC-JP)",
    "cp1254": "Turkish (Windows-1254)",
    "cp1253": "Greek (Windows-1253)",
    "iso8859_2": "Central European (ISO 8859-2)",
    "koi8_r": "Cyrillic (KOI8-R)",
    "cp866": "Cyrillic (DOS 866)",
    "cp850": "Western European (DOS 850)",
    "mac_roman": "Western European (Mac Roman)",
}
# What another code page looks like when it is read as Windows-1252.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[a-z][³¹¿£¥¯ŸŽŒšŠ‚„‡ˆ][a-z]|[ñæ]\b|\bœ[^uidn]")
# The bytes of each script's everyday characters. Korean's lie within Chinese's, so it is first.
_EVERYDAY = {
    "cp949": re.compile(rb"(?:[\xb0-\xc8][\xa1-\xfe]){2,}"),
    "gb18030": re.compile(rb"(?:[\xa1\xa3\xb0-\xd7][\xa1-\xfe]){2,}"),
    "cp932": re.compile(rb"(?:[\x81-\x83\x88-\x98][\x40-\xfc]){2,}"),
    "cp950": re.compile(rb"(?:[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]){2,}"),
}


@dataclass(frozen=True)
class TextFormat:
    """Decode with errors="replace": `findings` has told the user of any byte that is lost."""

    encoding: str
    delimiter: str
    declared: bool  # whether a first line such as "sep=;" stands above row 1
    findings: tuple[Finding, ...]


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
    declared = _DECLARED.match(head)
    delimiter = declared[1] if declared else max("\t;,|，", key=partial(_regularity, head))
    findings = _encoding_findings(Place(file), content, encoding)
    return TextFormat(encoding, delimiter, bool(declared), findings)


def _regularity(head: str, delimiter: str) -> float:
    """The right delimiter cuts most lines into one number of fields, and strands no quotes."""
    if delimiter not in head:
        return 0.5 if delimiter == "," else 0
    try:
        lines = io.StringIO(head, newline="")
        rows = list(islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 300))
    except csv.Error:
        return 0.6
    filled = [row for row in rows if row]
    rows = [row for row in filled if len(row) > 1]
    counts = Counter(map(len, rows))
    if not counts:
        return 0
    usual = max(counts, key=lambda fields: counts[fields] * min(fields, 12))
    stranded = sum(any(cell.count('"') == 1 and len(cell) > 1 for cell in row) for row in rows)
    # Prose is full of commas, so a rarer mark that is as regular wins.
    rarity = 1.0 if delimiter in ",，" else 1.15
    # Lists within a column are regular too, but another mark cuts the header above them.
    start = next(index for index, row in enumerate(filled) if len(row) > 1)
    if start and any(
        filled[start - 1][0].count(mark) == "".join(filled[start]).count(mark) > 0
        for mark in "\t;,"
    ):
        rarity /= 2
    return (
        (counts[usual] + 0.5 * len(rows) - 0.4 * stranded) * rarity * math.pow(min(usual, 6), 0.25)
    )


def read_text(file: str, content: bytes, form: TextFormat, first_rows: int | None = None) -> Sheet:
    """One row for each record, even where a quoted cell runs over several lines."""
    place = Place(file)
    if len(content) > MAX_ROWS and b'"' not in content:
        # Without quotes, counting is enough, and is far quicker than splitting.
        lines = max(content.count(b"\n"), 1)
        check_extent(place, lines, content.count(form.delimiter.encode()) // lines + 1)
    rows = _split(file, content, form, first_rows or MAX_ROWS + 1)
    if rows and rows[-1] == ["\x1a"]:  # the end-of-file mark of old Windows programs
        rows.pop()
    if _GUARDED.search(content) or form.encoding.startswith(("utf-16", "utf-32")):
        rows = [[_unguarded(cell) if cell[:1] == "'" else cell for cell in row] for row in rows]
    counts = list(map(len, rows))
    cells = squared(cast("list[list[Cell]]", rows), place)
    return Sheet(
        file, None, cells, delimiter=form.delimiter, field_counts=counts, findings=form.findings
    )


def _unguarded(cell: str) -> str:
    """Careful programs put an apostrophe before text that a spreadsheet would run as a formula."""
    return cell[1:] if re.match(r"'+\s*[=+\-@]", cell) else cell


def _split(file: str, content: bytes, form: TextFormat, most: int) -> list[list[str]]:
    """In batches, so that the limits are checked before the memory is full."""
    lines = io.TextIOWrapper(io.BytesIO(content), form.encoding, "replace", newline="")
    if form.declared:
        lines.readline()
    reader = csv.reader(_bounded(file, lines), delimiter=form.delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    width, start = 0, -1
    try:
        while start < len(rows):
            start = len(rows)
            rows.extend(islice(reader, min(200, most - start)))
            width = max([width, *map(len, rows[start:])])
            check_extent(Place(file), len(rows), width)
    except csv.Error:
        raise cell_too_long(Place(file, None, len(rows) + 1)) from None
    if rows and reader.line_num != len(rows):
        _refuse_open_quote(file, rows, form.delimiter)
    if max(map(len, chain.from_iterable(rows)), default=0) > MAX_CELL_CHARACTERS:
        _check_lengths(file, rows)
    return rows


def _bounded(file: str, lines: io.TextIOWrapper) -> Iterator[str]:
    for line in iter(partial(lines.readline, _LONGEST_LINE), ""):
        if len(line) == _LONGEST_LINE:
            raise LimitError(
                f"{Place(file)} has a line of more than {_LONGEST_LINE:,} characters, which is "
                "the limit. Check that it is a table."
            )
        yield line


def _refuse_open_quote(file: str, rows: list[list[str]], delimiter: str) -> None:
    """A quotation mark that is never closed swallows the rows below it into one cell."""
    fields = max(map(len, rows[:20]))
    for number, row in enumerate(rows, 1):
        if fields < 3 or "".join(row).count(delimiter) < fields - 1:
            continue
        for column, cell in enumerate(row, 1):
            marks = [line.count(delimiter) for line in cell.split("\n")]
            # The swallowed text finishes this row exactly, and goes on into others.
            finishes = len(marks) > 1 and column + marks[0] == fields
            if finishes and sum(marks) >= fields - 1 and (marks[0] or marks[1] == fields - 1):
                raise InputError(
                    f"{Place(file, None, number, column)} opens a quotation mark that is not "
                    "closed, so the rows below run into it. Remove the mark; for 'as above', "
                    "type ditto."
                )


def _check_lengths(file: str, rows: list[list[str]]) -> None:
    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(row, 1):
            if len(cell) > MAX_CELL_CHARACTERS:
                raise cell_too_long(Place(file, None, number, column))


def _encoding_findings(place: Place, content: bytes, encoding: str) -> tuple[Finding, ...]:
    fix = "If any text looks wrong, save the file again as 'CSV UTF-8'."
    if encoding in CODE_PAGES:
        message = f"The file does not state its encoding. It was read as {CODE_PAGES[encoding]}."
    elif encoding == "utf-8" and content.isascii():
        return ()
    elif line := first_bad_line(content, encoding):
        name = encoding.removesuffix("-sig").upper()
        message = f"The file was read as {name}. From line {line}, invalid bytes are shown as �."
    else:
        return ()
    return (Finding("encoding-assumed", "warning", message, fix, place),)


def find_encoding(content: bytes, known_words: Callable[[str], int] | None = None) -> str:
    """`known_words` counts the expected headers in a text; the right code page shows most."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 50, 4 * min(even, odd), 2):
        return "utf-16-be" if even > odd else "utf-16-le"
    if content.isascii():
        return "utf-8"
    if first_bad_line(content, "utf-8") is None:
        return "utf-8"
    # A code page seldom gives valid UTF-8 sequences; UTF-8 with a stray byte is full of them.
    odd_text = re.sub(r"[\x00-\x7f]+", "", content[:5_000_000].decode("utf-8", "replace"))
    if odd_text.count("\ufffd") < len(odd_text) / 4:
        return "utf-8"
    return _code_page(content, known_words)


def first_bad_line(content: bytes, encoding: str) -> int | None:
    """The first line, from 1, with bytes that mean nothing in the encoding."""
    try:
        content.decode(encoding)
    except UnicodeDecodeError as error:
        return content[: error.start].decode(encoding, "replace").count("\n") + 1
    return None


def _code_page(content: bytes, known_words: Callable[[str], int] | None) -> str:
    lines = re.finditer(rb"(?m)^[^\n\x80-\xff]*+[\x80-\xff].*", content)
    sample = b"\n".join(line[0] for line, _ in zip(lines, range(300), strict=False))
    texts = {}
    for page in CODE_PAGES:
        with suppress(UnicodeDecodeError):
            text = sample.decode(page)
            content.decode(page)
            texts[page] = text
    if re.search(r"[\u4e00-\u9fff]", texts.get("cp949", "")):
        del texts["cp949"]  # Chinese read as Korean; Korean itself hardly uses these characters
    if known_words:
        counts = {page: known_words(text[:3000]) for page, text in texts.items()}
        texts = {page: texts[page] for page in texts if counts[page] == max(counts.values())}
    for page in _EVERYDAY:
        if page in texts and _is_everyday(sample, page):
            return page
    if len(texts) == 1 or ("cp1252" in texts and not _NOT_WESTERN.search(texts["cp1252"])):
        return next(iter(texts))

    from charset_normalizer import from_bytes

    matches = from_bytes(sample, cp_isolation=list(texts))
    best = matches.best()
    alike = best.could_be_from_charset if best else []
    return next((page for page in texts if page in alike), next(iter(texts)))


def _is_everyday(sample: bytes, page: str) -> bool:
    """Whether nearly all that is not ASCII spells words of an East Asian script."""
    rest = _EVERYDAY[page].sub(b"", sample)
    return sum(byte > 127 for byte in rest) < 0.1 * sum(byte > 127 for byte in sample)

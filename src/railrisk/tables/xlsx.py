"""A quick look into an xlsx sheet's XML: its extent, error cells and hidden rows."""

import html
import io
import posixpath
import re
import struct
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from zipfile import ZIP_STORED, ZipFile

from railrisk.model.errors import LimitError
from railrisk.model.places import Place, column_letter, column_number
from railrisk.tables.sheets import (
    MAX_CELL_CHARACTERS,
    MAX_COLUMNS,
    MAX_TEXT_BYTES,
    MAX_TEXTS,
    UNCOMPUTED,
    Details,
    check_extent,
    check_text,
)

_CHUNK = 1 << 20
_SMALL_SHEET = 2_000_000  # bytes of XML that are quicker to measure than to screen
_SHORTEST_CELL = 30  # bytes of XML
_MOST_STRAYS = 50
_EMPTY_ROWS = 10_000  # a cell beyond so many is no part of the table

_FILLED = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r=["']([A-Za-z]+)(\d+)[^>]*+(?<!/)>(?!</)""")
_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]*)(\d+)""")
_ERROR = re.compile(rb't="e"[^>]*+(?<!/)>(?:<f[^>]*+>(?:[^<]*+</f>)?)?(?:<v>([^<]*))?')
_UNCOMPUTED = re.compile(rb"<f\b(?:[^>]*/>|[^>]*+>[^<]*+</f>)(?:<v ?/>|<v></v>)?</c>")
_SHARED = re.compile(rb't="s"[^>]*><v>(\d+)')
_HIDDEN = re.compile(rb' hidden="(?:1|true)"')


def sheet_parts(file: str, archive: ZipFile) -> dict[str, str]:
    """The archive's member for each sheet."""
    members = {name.casefold().replace("\\", "/"): name for name in archive.namelist()}
    if "xl/workbook.bin" in members:
        _check_binary(file, archive)
        return {}
    targets = {
        link["Id"]: posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")
        for link in _elements(archive.read(members["xl/_rels/workbook.xml.rels"]), "Relationship")
    }
    sheets = _elements(archive.read(members["xl/workbook.xml"]), "sheet")
    parts = {sheet["name"]: targets.get(sheet.get("id", ""), "").casefold() for sheet in sheets}
    return {name: members[part] for name, part in parts.items() if part in members}


def shared_lengths(file: str, archive: ZipFile) -> list[int]:
    """The size in bytes of each text that the sheets refer to by number."""
    parts = [name for name in archive.namelist() if name.casefold().endswith("sharedstrings.xml")]
    chunks = _chunks(Place(file), archive, parts[0], b"/si>") if parts else ()
    lengths: list[int] = []
    size = 0
    for chunk in chunks:
        lengths += map(len, chunk.split(b"/si>")[:-1])
        size += len(chunk)
        check_text(Place(file), size)
        if len(lengths) > MAX_TEXTS:
            raise LimitError(
                f"{Place(file)} holds more than {MAX_TEXTS:,} texts, which is the limit. "
                "Save the sheet that you need by itself, or as csv."
            )
    return lengths


def _elements(xml: bytes, tag: str) -> Iterator[dict[str, str]]:
    for element in re.finditer(rf"""<(?:\w+:)?{tag}\s(?:[^>"']|"[^"]*"|'[^']*')*+""", xml.decode()):
        pairs = re.findall(r"""(\w+)\s*=\s*(["'])(.*?)\2""", element[0], re.DOTALL)
        yield {name: html.unescape(value) for name, _, value in pairs}


def _check_binary(file: str, archive: ZipFile) -> None:
    """An xlsb sheet states its extent in a record near its start."""
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.bin", name):
            with archive.open(name) as member:
                _, found, record = member.read(512).partition(b"\x94\x01\x10")
            if found:
                _, last_row, _, last_column = struct.unpack("<4I", record[:16])
                check_extent(Place(file), last_row + 1, last_column + 1)


def _chunks(place: Place, archive: ZipFile, part: str, end: bytes = b"row>") -> Iterator[bytes]:
    """A member in pieces that each stop after a whole row, or a whole shared text."""
    rest = b""
    with archive.open(part) as member:
        while block := member.read(_CHUNK):
            block = rest + block
            _check_lengths(place, block)
            cut = block.rfind(end) + len(end) if end in block else max(block.rfind(b"<"), 0)
            yield block[:cut]
            rest = block[cut:]
    yield rest


def _check_lengths(place: Place, block: bytes) -> None:
    """Any text past the limit covers one of these probes, so the rest need not be searched."""
    for probe in range(0, len(block), MAX_CELL_CHARACTERS):
        start, stop = block.rfind(b">", 0, probe) + 1, block.find(b"<", probe)
        text = block[start : stop if stop >= 0 else len(block)]
        if len(text) > MAX_CELL_CHARACTERS:
            shown = re.sub(r"_x[0-9A-F]{4}_", " ", html.unescape(text.decode(errors="ignore")))
            if len(shown) > MAX_CELL_CHARACTERS:
                raise LimitError(
                    f"{place} has a cell of more than {MAX_CELL_CHARACTERS:,} characters, which "
                    "is the limit. Shorten it."
                )


def survey(place: Place, archive: ZipFile, part: str, lengths: list[int]) -> Details:
    details = Details()
    size, text_size = archive.getinfo(part).file_size, 0
    near = size > _SMALL_SHEET
    wordy = max(lengths, default=0) * size / _SHORTEST_CELL > MAX_TEXT_BYTES
    for chunk in _chunks(place, archive, part):
        if wordy:
            uses = Counter(_SHARED.findall(chunk)).items()
            text_size += sum(lengths[int(number)] * count for number, count in uses)
            check_text(place, text_size)
        usual = b'<c r="' in chunk or b"</row>" not in chunk
        near = near and usual and b"c r='" not in chunk[:4000] and not _reaches_far(chunk)
        _note_cells(chunk, details)
    if not near:
        details.strays = _strays(place, archive, part)
    return details


def _reaches_far(chunk: bytes) -> bool:
    """Whether any cell lies right of column BZ or below row 99,999.

    It is done on arrays because a pattern takes four times as long over a million cells.
    """
    import numpy as np

    text = np.frombuffer(chunk + bytes(12), np.uint8)
    starts = np.flatnonzero((text[:-1] == ord("r")) & (text[1:] == ord("=")))
    starts = starts[text[starts - 1] <= ord(" ")] + 3  # the attribute r, and not xmlns:r
    first, second, third = text[starts], text[starts + 1], text[starts + 2]
    two_letters = second >= ord("A")
    if (two_letters & ((third >= ord("A")) | (first > ord("B")))).any():
        return True
    starts += two_letters
    for step in range(6, 0, -1):
        digits = text[starts + step]
        starts = starts[(digits >= ord("0")) & (digits <= ord("9"))]
    return bool(starts.size)


def _note_cells(chunk: bytes, details: Details) -> None:
    # Looking for a single rare byte is many times quicker than looking for a word.
    if b"#" in chunk:
        for match in _ERROR.finditer(chunk):
            if address := _address(chunk, b"<c ", match.start()):
                details.unreadable[address] = (match[1] or b"#N/A").decode()
    if b"f" in chunk:
        for match in _UNCOMPUTED.finditer(chunk):
            opening = chunk[chunk.rfind(b"<c ", 0, match.start()) : match.start()]
            # A formula whose value is an empty text has been computed.
            address = None if b't="str"' in opening else _address(chunk, b"<c ", match.start())
            if address:
                details.unreadable[address] = UNCOMPUTED
    for match in _HIDDEN.finditer(chunk) if b"i" in chunk else ():
        start = chunk.rfind(b"<", 0, match.start())
        is_row = chunk.startswith(b"<row ", start)
        address = _address(chunk, b"<", match.start()) if is_row else None
        if address:
            details.hidden_rows.add(address[0])


def _address(chunk: bytes, tag: bytes, inside: int) -> tuple[int, int] | None:
    start = chunk.rfind(tag, 0, inside)
    match = _ADDRESS.search(chunk, start, chunk.find(b">", start)) if start >= 0 else None
    return (int(match[2]), column_number(match[1].decode())) if match else None


def _strays(place: Place, archive: ZipFile, part: str) -> list[tuple[int, int]]:
    """The few cells that lie far from the rest. Without them, the sheet must be within limits."""
    rows: Counter[int] = Counter()
    numbers: dict[bytes, int] = {}
    right: list[tuple[int, int]] = []
    last_cells: list[tuple[bytes, bytes]] = []
    unnumbered = [0, 0]
    for chunk in _chunks(place, archive, part):
        cells = _FILLED.findall(chunk)
        if not cells:
            lines = re.split(rb"<(?:\w+:)?row\b", chunk)[1:]
            widths = [len(re.findall(rb"<(?:\w+:)?c\b[^>]*+(?<!/)>", line)) for line in lines]
            unnumbered = [unnumbered[0] + sum(map(bool, widths)), max([unnumbered[1], *widths])]
            check_extent(place, *unnumbered)
            continue
        letters, digits = zip(*cells, strict=True)
        numbers |= {name: column_number(name.decode()) for name in set(letters)}
        rows.update({int(line): count for line, count in Counter(digits).items()})
        if max(numbers.values()) > MAX_COLUMNS:
            right += [(int(n), numbers[name]) for name, n in cells if numbers[name] > MAX_COLUMNS]
        last_cells = [*last_cells, *cells[-_MOST_STRAYS:]][-_MOST_STRAYS:]
        if len(right) > _MOST_STRAYS:
            check_extent(place, *right[-1])
        check_extent(place, len(rows), 1)
    bottom = last_table_row(rows)
    below = [(int(n), numbers[name]) for name, n in last_cells if int(n) > bottom]
    if len(below) < sum(count for row, count in rows.items() if row > bottom):
        bottom, below = max(rows), []
    check_extent(place, bottom, max((n for n in numbers.values() if n <= MAX_COLUMNS), default=0))
    return sorted({*right, *below})


def last_table_row(rows: Counter[int]) -> int:
    """The last row before a long gap that only a few cells follow."""
    ordered = sorted(rows, reverse=True)
    last, beyond = max(rows, default=0), 0
    for row, above in pairwise(ordered):
        beyond += rows[row]
        if beyond > _MOST_STRAYS or rows[row] > 2:
            break
        if row - above > _EMPTY_ROWS:
            last = above
    return last


def without_cells(archive: ZipFile, part: str, cells: list[tuple[int, int]]) -> io.BytesIO:
    """A copy of the workbook, in memory, with some cells of one sheet taken out."""
    names = "|".join(f"{column_letter(column)}{row}" for row, column in cells).encode()
    stray = re.compile(
        rb"""<((?:\w+:)?c)\s(?:[^>]*?\s)?r=["'](?i:%b)["'].*?</\1>|<(?:\w+:)?dimension\b[^>]*/>"""
        % names,
        re.DOTALL,
    )
    copy = io.BytesIO()
    with ZipFile(copy, "w", ZIP_STORED) as target:
        for name in archive.namelist():
            if name == part:
                target.writestr(name, stray.sub(b"", archive.read(name)))
            elif name.casefold().endswith((".xml", ".rels")):
                target.writestr(name, archive.read(name))
    copy.seek(0)
    return copy

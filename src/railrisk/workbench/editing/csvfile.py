"""A csv file that is changed one field at a time, and keeps every other byte."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

from railrisk.tables.text import TextFormat
from railrisk.tables.values import parse_number

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_STRAY = "surrogateescape"  # a byte that the encoding lacks is written back as it was
_ESCAPED = re.compile(r"[\udc80-\udcff]")
_QUOTED = re.compile(r'"((?:[^"]++|"")*+)"?(.*)', re.S)


@dataclass(frozen=True, eq=False)
class CsvFile:
    """`records` are as typed, each with its line end. Rows and columns count from 1.

    >>> file = CsvFile.parse(b'Mode;S\\r\\n"Leak";4\\r\\n', TextFormat("utf-8", ";", False, ()))
    >>> file.with_cells({(2, 2): "7"}).content()
    b'Mode;S\\r\\n"Leak";7\\r\\n'
    """

    form: TextFormat
    records: tuple[str, ...]
    declaration: str = ""  # a first line such as "sep=;"

    @classmethod
    def parse(cls, content: bytes, form: TextFormat) -> "CsvFile":
        text = content.decode(form.encoding, _STRAY)
        declaration = text.splitlines(keepends=True)[0] if form.declared else ""
        field, mark = _field_pattern(form.delimiter).pattern, re.escape(form.delimiter)
        record = re.compile(rf"(?!\Z){field}(?:{mark}{field})*+(?:\r\n?|\n|\Z)")
        return cls(form, tuple(record.findall(text, len(declaration))), declaration)

    @classmethod
    def of(cls, rows: Iterable[Sequence[str]]) -> "CsvFile":
        """UTF-8 with the byte-order mark by which Excel knows it."""
        records = (",".join(_field(text, ",") for text in row) + "\n" for row in rows)
        return cls(TextFormat("utf-8-sig", ",", False, ()), tuple(records))

    def content(self) -> bytes:
        return (self.declaration + "".join(self.records)).encode(self.form.encoding, _STRAY)

    def cells(self, row: int) -> list[str]:
        return list(map(_text, self._fields(row)[0])) if row <= len(self.records) else []

    @cached_property
    def _line_end(self) -> str:
        first = self.records[0] if self.records else ""
        return first[len(first.rstrip("\r\n")) :] or "\n"

    def _fields(self, row: int) -> tuple[list[str], str]:
        """A record's fields as typed, and its line end."""
        record, pattern = self.records[row - 1], _field_pattern(self.form.delimiter)
        fields, start = [], 0
        while match := pattern.match(record, start):
            fields.append(match[0])
            if not record.startswith(self.form.delimiter, match.end()):
                return fields, record[match.end() :]
            start = match.end() + 1
        raise AssertionError("a field may be empty, so the pattern always matches")

    def with_cells(self, texts: Mapping[tuple[int, int], str], width: int = 0) -> "CsvFile":
        """With a `width`, a changed record gets that many fields, unless text stands beyond."""
        by_row: dict[int, dict[int, str]] = {}
        for (row, column), text in texts.items():
            by_row.setdefault(row, {})[column] = text
        records, mark = list(self.records), self.form.delimiter
        for row, changes in by_row.items():
            fields, end = self._fields(row)
            fields += [""] * (max(width, *changes) - len(fields))
            for column, text in changes.items():
                fields[column - 1] = _field(text, mark, fields[column - 1].startswith('"'))
            while width and len(fields) > width and not _text(fields[-1]):
                fields.pop()
            records[row - 1] = mark.join(fields) + end
        form = self.form
        try:
            "".join(texts.values()).encode(form.encoding)
        except UnicodeEncodeError:
            # A code page that lacks a typed character gives way; the character is not lost.
            form = replace(form, encoding="utf-8-sig", findings=())
        return replace(self, form=form, records=tuple(records))

    def with_blank_rows(self, before: int, count: int, width: int) -> "CsvFile":
        above = list(self.records[: before - 1])
        if above and not above[-1].endswith(("\r", "\n")):
            above[-1] += self._line_end
        blank = self.form.delimiter * (width - 1) + self._line_end
        return replace(self, records=(*above, *[blank] * count, *self.records[before - 1 :]))

    def without_rows(self, rows: Collection[int]) -> "CsvFile":
        kept = (record for row, record in enumerate(self.records, 1) if row not in rows)
        return replace(self, records=tuple(kept))

    def with_column(self, column: int, rows: Iterable[int]) -> "CsvFile":
        """An empty field at `column` in each of the rows that reaches up to it."""
        records = list(self.records)
        for row in rows:
            fields, end = self._fields(row)
            if len(fields) >= column - 1:
                fields.insert(column - 1, "")
                records[row - 1] = self.form.delimiter.join(fields) + end
        return replace(self, records=tuple(records))


@cache
def _field_pattern(delimiter: str) -> re.Pattern[str]:
    """One field, cut where the csv module would cut it."""
    return re.compile(rf'(?: *+"(?:[^"]++|"")*+"?+)?+[^{re.escape(delimiter)}\r\n]*+')


def _text(field: str) -> str:
    text = _ESCAPED.sub("\N{REPLACEMENT CHARACTER}", field.lstrip(" "))
    if quoted := _QUOTED.fullmatch(text):
        text = quoted[1].replace('""', '"') + quoted[2]
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _field(text: str, delimiter: str, quoted: bool = False) -> str:
    """An apostrophe keeps Excel from running text as a formula; reading drops it again.

    >>> [_field(text, ",") for text in ("=1+1", "-2.5", "-", 'a 2" pipe')]
    ["'=1+1", '-2.5', '-', '"a 2"" pipe"']
    """
    if _FORMULA.match(text) and text != "-" and (text[0] == "'" or parse_number(text) is None):
        text = f"'{text}"
    if quoted or text.startswith(" ") or any(c in text for c in f'{delimiter}"\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text

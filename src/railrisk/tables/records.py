"""A plain list in any file: one header row under whatever title, then one record to a row."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter
from pathlib import Path

from railrisk.model.advice import Advice, SetColumns, SetOption
from railrisk.model.errors import AmbiguousInputError, InputError, suggest
from railrisk.model.findings import Finding
from railrisk.model.formatting import listed
from railrisk.model.places import Place, column_letter
from railrisk.tables.books import Book, open_book
from railrisk.tables.headers import Vocabulary, chosen_column, header_words
from railrisk.tables.sheets import Cell, Sheet
from railrisk.tables.text import TextFormat
from railrisk.tables.units import Unit, UnitReader, unit_at
from railrisk.tables.values import (
    Parsed,
    cell_text,
    cell_texts,
    parse_number,
    read_numbers,
    usual_decimal,
)

_DIGITS = re.compile(r"\d[\d\s./:TZ+-]{5,}")
_HEADER_WITHIN = 60  # rows
_HEAD = 400  # rows of a text file that are read to find its header
_LEAST_SCORE, _SURE_SCORE = 0.5, 0.8  # of a header's match to a field
REALIGN = "Put quotation marks round text that holds the separator, or add the missing fields."


@dataclass(frozen=True, eq=False)
class Table:
    """Where a list stands in its file. Of a text file, `sheet` holds only the first rows."""

    book: Book
    sheet: Sheet
    header_row: int
    headers: Mapping[int, str]  # column, from 1 -> its header
    columns: Mapping[str, int]  # field -> column, from 1
    findings: tuple[Finding, ...]

    @property
    def text_format(self) -> TextFormat | None:
        """What another parser needs for the body of a text file; None for a workbook."""
        return self.book.text_format

    @property
    def field_count(self) -> int:
        """How many fields the header has."""
        counts = self.sheet.field_counts
        return counts[self.header_row - 1] if counts else self.sheet.width

    @cached_property
    def decimal(self) -> str | None:
        """The `decimal` to give `read_numbers`."""
        return usual_decimal(self.sheet.rows[self.header_row :], self.sheet.delimiter)

    def header(self, name: str) -> str:
        return self.headers.get(self.columns.get(name, 0), "")

    def place(self, name: str = "", row: int | None = None) -> Place:
        return self.sheet.place(row, self.columns.get(name))

    def header_place(self, name: str | int) -> Place:
        """By field, or by column number from 1."""
        column = name if isinstance(name, int) else self.columns.get(name)
        return self.sheet.place(self.header_row, column)

    @property
    def other_headers(self) -> dict[int, str]:
        """Those of the columns that are no field."""
        return {at: text for at, text in self.headers.items() if at not in self.columns.values()}

    def unit(self, name: str, read: UnitReader) -> Unit:
        """What a field's header says of its numbers."""
        return unit_at(read, self.header(name), self.header_place(name))

    def refuse_misshapen(self, rows: Sequence[int]) -> None:
        if rows:
            place = self.place(row=rows[0])
            raise InputError(f"{place}: its fields do not line up with the header. {REALIGN}")

    def records(self) -> "Records":
        whole = self.book.sheet(self.sheet.name) if self.text_format else self.sheet
        return _records(replace(self, sheet=whole))


@dataclass(frozen=True, eq=False)
class Records:
    """The records of a table, by column. A field with no column gives blanks."""

    table: Table
    rows: list[int]  # the row number of each record
    body: Sequence[Sequence[Cell]]
    misshapen: list[int]  # rows left out because their fields do not line up with the header
    findings: tuple[Finding, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.table.columns

    def cells(self, name: str | int) -> list[Cell]:
        """By field, or by column number from 1."""
        column = name if isinstance(name, int) else self.table.columns.get(name)
        return list(map(itemgetter(column - 1), self.body)) if column else [""] * len(self)

    def texts(self, name: str | int) -> list[str]:
        return cell_texts(self.cells(name))

    def numbers(self, name: str | int) -> Parsed[float]:
        return read_numbers(self.cells(name), lambda i: self.place(name, i), self.table.decimal)

    def place(self, name: str | int, index: int) -> Place:
        """The cell of a field in the record at an index."""
        column = name if isinstance(name, int) else self.table.columns.get(name)
        return self.table.sheet.place(self.rows[index], column)


def find_table(
    path: Path,
    vocabulary: Mapping[str, Iterable[str]],
    *,
    required: Collection[str] = (),
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Table:
    """The sheet, header row and columns, without reading the body of a long text file.

    `vocabulary` gives each field's header terms, best first, as `Vocabulary` takes them.
    `columns` names a field's column by header or letter, or switches it off with "none".
    """
    terms = {name: [*synonyms, name] for name, synonyms in vocabulary.items()}
    chosen = dict(columns or {})
    for name in chosen.keys() - terms.keys():
        raise InputError(f"There is no field '{name}' to give a column to. {suggest(name, terms)}")
    words = Vocabulary(terms, noise=("of", "the"))
    book = open_book(path, words.count_in)
    candidates = []
    for title in [book.name_of(sheet)] if sheet is not None else book.names:
        head = book.sheet(title, _HEAD)
        if found := _header_row(head, words, chosen, required):
            candidates.append((found[0], head, found[1]))
    if not candidates:
        raise InputError(f"{Place(str(path))} holds no table. Give one with a header row.")
    best, head, row = max(candidates, key=itemgetter(0))
    headers = {n: text for n, cell in enumerate(head.rows[row - 1], 1) if (text := cell_text(cell))}
    fields, findings = _match_columns(head, headers, words, terms, chosen)
    for name in required:
        if name not in fields:
            raise InputError(
                f"{head.place()} has no column for '{name}'. Its headers, in row {row}, are: "
                f"{listed(headers.values(), 30)}. Give ",
                SetColumns({name: ""}),
                ".",
            )
    others = [s.name for score, s, _ in candidates if s is not head and score[:2] == best[:2]]
    if others:
        message = f"Sheet '{head.name}' was read, but not {', '.join(map(repr, others))}."
        fix = Advice("To read another, give ", SetOption("sheet"), ".")
        findings.append(Finding("other-sheets", "warning", message, fix, head.place()))
    return Table(book, head, row, headers, fields, (*head.findings, *findings))


def _header_row(
    sheet: Sheet, words: Vocabulary, chosen: Mapping[str, str], required: Collection[str]
) -> tuple[tuple[bool, int, int], int] | None:
    """The best row and its merit: it has rows below, the required fields, and most others."""
    typed = {header_words(header): name for name, header in chosen.items()}
    filled = [(n, row) for n, row in enumerate(sheet.rows[:_HEAD], 1) if any(map(cell_text, row))]
    merits = []
    for number, row in filled[:_HEADER_WITHIN]:
        texts = [c for c in row if isinstance(c, str) and c.strip() and not _is_figure(c)]
        best: dict[str, float] = {}
        for text in texts:
            name = typed.get(header_words(text))
            scores = {name: 1.0} if name else words.match(text, False)
            for field, score in list(scores.items())[:1]:
                best[field] = max(best.get(field, 0), score)
        numbers = sum(cell != "" for cell in row) - len(texts)
        weight = sum(score**3 for score in best.values()) - 0.3 * numbers
        weight += 0.5 * (len(texts) > 1)  # a title has one cell
        merit = (number < filled[-1][0], len(best.keys() & set(required)), len(best))
        merits.append((weight - 0.002 * number, merit, number))
    return max(merits)[1:] if merits else None


def _is_figure(text: str) -> bool:
    """A number, or a date or time in digits."""
    return parse_number(text) is not None or bool(_DIGITS.fullmatch(text.strip()))


def _match_columns(
    sheet: Sheet,
    headers: Mapping[int, str],
    words: Vocabulary,
    terms: Mapping[str, list[str]],
    chosen: Mapping[str, str],
) -> tuple[dict[str, int], list[Finding]]:
    fields = {
        name: chosen_column(typed, headers, sheet.width, sheet.place())
        for name, typed in chosen.items()
        if typed.casefold() != "none"
    }

    def preference(name: str, column: int) -> int:
        spelt = [header_words(term) for term in terms[name]]
        header = header_words(headers[column])
        return spelt.index(header) if header in spelt else len(spelt)

    candidates = sorted(
        (-score, preference(name, column), column, name)
        for column, header in headers.items()
        for name, score in words.match(header).items()
        if name not in chosen
        and score >= max(_LEAST_SCORE, max(words.match(header).values()) - 0.1)
    )
    findings = []
    for score, rank, column, name in candidates:
        if name in fields or column in fields.values():
            continue
        rivals = [
            c for *key, c, n in candidates if (*key, n) == (score, rank, name) and c != column
        ]
        rivals = [rival for rival in rivals if rival not in fields.values()]
        if rivals:
            one, other = column_letter(column), column_letter(rivals[0])
            raise AmbiguousInputError(
                f"{sheet.place()}: column {one} ('{headers[column]}') and column {other} "
                f"('{headers[rivals[0]]}') could both be '{name}'. ",
                Advice("Give ", SetColumns({name: one}), " or ", SetColumns({name: other}), "."),
            )
        fields[name] = column
        respelt = -score > words.match(headers[column], False).get(name, 0)
        if -score < _SURE_SCORE or respelt:
            message = f"Column {column_letter(column)} ('{headers[column]}') was read as '{name}'."
            another, none = SetColumns({name: ""}), SetColumns({name: "none"})
            fix = Advice("If that is wrong, give ", another, " or ", none, ".")
            findings.append(
                Finding("column-assumed", "info", message, fix, sheet.place(None, column))
            )
    return fields, findings


def _records(table: Table) -> Records:
    sheet, start = table.sheet, table.header_row
    header, last = sheet.rows[start - 1], max(table.headers, default=0)
    cells = _unmerged(sheet, start)
    counts = sheet.field_counts
    # Some programs leave off the empty fields at the end of every row.
    usual = Counter(filter(None, counts[start:])).most_common(1) if counts else []
    fewest = min(last, usual[0][0]) if usual else 0
    rows, misshapen = [], []
    for number, row in enumerate(cells[start:], start + 1):
        if row == header or not ((row[0] and cell_text(row[0])) or any(map(cell_text, row))):
            continue
        if counts and (counts[number - 1] < fewest or any(row[table.field_count :])):
            misshapen.append(number)
        else:
            rows.append(number)
    findings = [
        Finding(
            "row-shifted",
            "warning",
            f"Row {row} has {(counts or [])[row - 1]} fields where the header has "
            f"{table.field_count}, so it was left out.",
            REALIGN,
            sheet.place(row),
        )
        for row in misshapen
    ]
    findings += hidden_row_findings(sheet, rows)
    body = [cells[row - 1] for row in rows]
    return Records(table, rows, body, misshapen, (*table.findings, *findings))


def _unmerged(sheet: Sheet, start: int) -> list[Sequence[Cell]]:
    """The rows, with each cell that is merged downwards repeated in the rows that it covers."""
    rows = list(sheet.rows)
    for top, left, bottom, _ in sheet.merges:
        if top > start and left <= sheet.width:
            for index in range(top, min(bottom, len(rows))):
                if any(map(cell_text, sheet.rows[index])):
                    row = rows[index]
                    rows[index] = [*row[: left - 1], sheet.cell(top, left), *row[left:]]
    return rows


def hidden_row_findings(sheet: Sheet, rows: Iterable[int]) -> list[Finding]:
    """Hidden rows are read: a filter left on must not change the results."""
    hidden = sorted(sheet.hidden_rows.intersection(rows)) if sheet.hidden_rows else []
    if not hidden:
        return []
    message = f"Hidden or filtered rows were read like the others: {listed(hidden, 8)}."
    fix = "Delete any that no longer count."
    return [Finding("hidden-rows", "warning", message, fix, sheet.place(hidden[0]))]

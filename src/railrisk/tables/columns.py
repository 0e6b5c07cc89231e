"""Typed columns. A table's fields are declared once; reading, refusals and help follow from that.

A cell that cannot be read stops the reading, since a row left out would change every total.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from railrisk.model.errors import AmbiguousInputError, InputError
from railrisk.model.findings import Finding
from railrisk.model.formatting import agree, count, joined
from railrisk.model.text import plain
from railrisk.tables.headers import header_words
from railrisk.tables.records import Records, Table, find_table
from railrisk.tables.sheets import Cell
from railrisk.tables.units import (
    Unit,
    UnitReader,
    count_unit,
    own_unit_finding,
    share_unit,
    span_unit,
    unit_at,
    with_mean,
)
from railrisk.tables.values import cell_text, column_decimal, has_currency, is_missing, parse_number

ALTERNATIVES = re.compile(r"(?i)\sor\s")  # as in "20000 km or 1 month"
LARGEST = 1e15
_SMALLEST = 1e-30  # apart from zero
_AMOUNT = re.compile(r"([-+]?[\d.,]*\d(?:[ '\u00a0\u202f]\d{3})*[\d.,]*(?:[eE][-+]?\d+)?)\s*(.*)")
FLAG_WORDS = dict.fromkeys(["yes", "y", "true", "1", "x", "✓"], True)
FLAG_WORDS |= dict.fromkeys(["no", "n", "false", "0"], False)


class Text(NamedTuple):
    """Text as it is typed; or what `parse` makes of it, with None for a blank."""

    parse: Callable[[str], Any] | None = None


class Date(NamedTuple):
    """Only the fleet's tables hold dates, and they are read as arrays."""


class Number(NamedTuple):
    """A number times any multiplier in its header, with None for a blank."""

    unit: UnitReader = count_unit
    least: float = 0
    most: float = LARGEST
    above_zero: bool = False
    blanks: tuple[str, ...] = ()  # further words for "no value"

    @property
    def expected(self) -> str:
        if self.most < LARGEST:
            return f"a number from {self.least:g} to {self.most:g}"
        return "a number above zero" if self.above_zero else "a number of zero or more"

    def allows(self, value: float) -> bool:
        if value == 0:
            return self.least == 0 and not self.above_zero
        return max(self.least, _SMALLEST) <= value <= self.most


class Share(NamedTuple):
    """From 0 to 1, typed so or as a percentage."""

    often_small: bool = False  # so that 0.5 under "(%)" may well be 0.5 %


class Amount(NamedTuple):
    """A number with a unit: the cell's own, else that in `unit_field`, else the header's."""

    unit: UnitReader
    parse: Callable[[str], Any] = str
    unit_field: str = ""


Kind = Text | Date | Number | Share | Amount


def parse_flag(text: str) -> bool:
    if plain(text) not in FLAG_WORDS:
        raise InputError(f"'{text}' is neither yes nor no. Write one of the two, or nothing.")
    return FLAG_WORDS[plain(text)]


FLAG = Text(parse_flag)


class Field(NamedTuple):
    title: str  # its usual header; blank for a field that only keeps a column from being misread
    words: str  # its headers as `Vocabulary` takes them, the best first, with ", " between
    kind: Kind = Text()
    required: bool = False


@dataclass(frozen=True, eq=False)
class TableType:
    """The fields of one kind of table, by the names with which a user chooses their columns."""

    fields: Mapping[str, Field]
    allows_na: bool = True  # whether "N/A" or "-" may stand for a blank

    @property
    def hint(self) -> str:
        """
        >>> TableType({"id": Field("ID", "id", required=True), "n": Field("Count", "count")}).hint
        'Columns: ID, and any of Count.'
        """
        required = [own.title for own in self.fields.values() if own.required]
        others = [own.title for own in self.fields.values() if own.title and not own.required]
        lead = f"{', '.join(required)}, and any of" if required else "any of"
        return f"Columns: {lead} {joined(others)}."

    def find(self, path: Path, sheet: str | None, columns: Mapping[str, str] | None) -> Table:
        vocabulary = {name: own.words.split(", ") for name, own in self.fields.items()}
        required = [name for name, own in self.fields.items() if own.required]
        return find_table(path, vocabulary, required=required, sheet=sheet, columns=columns)

    def read(self, path: Path, sheet: str | None, columns: Mapping[str, str] | None) -> "Columns":
        records = self.find(path, sheet, columns).records()
        records.table.refuse_misshapen(records.misshapen)
        return Columns(self, records, list(records.findings))


@dataclass(frozen=True, eq=False)
class Columns:
    """The values of a table by field. `findings` grows as they are read."""

    declared: TableType
    records: Records
    findings: list[Finding] = field(default_factory=list)

    def read(self, name: str, kind: Kind | None = None) -> list[Any]:
        """One value for each record, of the declared kind unless another is given."""
        match self.declared.fields[name].kind if kind is None else kind:
            case Number() as number:
                return self._numbers(name, number)
            case Share(often_small):
                return self._shares(name, often_small)
            case Amount() as amount:
                return self._parsed(name, self._with_units(name, amount), amount.parse)
            case Text(parse) if parse:
                return self._parsed(name, self.records.texts(name), parse)
        return self.records.texts(name)

    def without(self, indices: Collection[int]) -> "Columns":
        """With some records left out, such as totals, whose values need not be in range."""
        kept = [at for at in range(len(self.records)) if at not in indices]
        rows, body = [self.records.rows[at] for at in kept], [self.records.body[at] for at in kept]
        return replace(self, records=replace(self.records, rows=rows, body=body))

    def refuse(self, name: str, wrong: Iterable[int], fix: str) -> None:
        """Stop at the first of some records, if there are any. `fix` is a whole sentence."""
        indices = sorted(set(wrong))
        if not indices:
            return
        typed, title = self.records.texts(name)[indices[0]][:40], self.declared.fields[name].title
        problem = f"'{typed}' cannot be used for '{title}'" if typed else f"'{title}' is blank"
        rest = len(indices) - 1
        more = (
            f" {count(rest, 'more row')} {agree(rest, 'has', 'have')} this fault." if rest else ""
        )
        raise InputError(f"{self.records.place(name, indices[0])}: {problem}. {fix}{more}")

    def _is_blank(self, text: str) -> bool:
        return is_missing(text) if self.declared.allows_na else not text

    def _unit(self, name: str, read: UnitReader) -> Unit:
        unit = self.records.table.unit(name, read)
        self.findings.extend(unit.findings(self.records.table.header_place(name)))
        return unit

    def _parsed(self, name: str, texts: Sequence[str], parse: Callable[[str], Any]) -> list[Any]:
        known: dict[str, Any] = {}
        for at, text in enumerate(texts):
            if text not in known:
                try:
                    known[text] = None if self._is_blank(text) else parse(text)
                except InputError as error:
                    raise type(error)(f"{self.records.place(name, at)}: ", error.text) from None
        return [known[text] for text in texts]

    def _as_typed(self, name: str, fix: str, blanks: Sequence[str] = ()) -> list[float | None]:
        parsed = self.records.numbers(name)
        if parsed.bad or not self.declared.allows_na:
            pairs = enumerate(zip(self.records.texts(name), parsed.values, strict=True))
            unread = [(at, text) for at, (text, value) in pairs if value is None]
            wrong = [at for at, t in unread if not self._is_blank(t) and t.casefold() not in blanks]
            self.refuse(name, wrong, fix)
        return parsed.values

    def _numbers(self, name: str, kind: Number) -> list[float | None]:
        fix = f"Give {kind.expected}."
        values = self._as_typed(name, fix, kind.blanks)
        unit = self._unit(name, kind.unit) if any(values) else Unit()
        if unit.multiple != 1:
            values = self._multiplied(name, values, unit)
        outside = {value for value in set(values) if value is not None and not kind.allows(value)}
        self.refuse(name, [at for at, value in enumerate(values) if value in outside], fix)
        return values

    def _multiplied(self, name: str, values: list[float | None], unit: Unit) -> list[float | None]:
        texts = self.records.texts(name)
        own = [has_currency(text) for text in texts]
        if any(own):
            at = own.index(True)
            self.findings.append(own_unit_finding(texts[at], self.records.place(name, at)))
        pairs = zip(values, own, strict=True)
        return [
            value if value is None or has_own else unit.times(value) for value, has_own in pairs
        ]

    def _shares(self, name: str, often_small: bool) -> list[float | None]:
        fix = "Give a share from 0 to 1, or a percentage such as '30 %'."
        values, texts = self._as_typed(name, fix), self.records.texts(name)
        bare = {at: value for at, value in enumerate(values) if value and "%" not in texts[at]}
        unit = self._unit(name, share_unit) if bare else Unit()
        # Under "Duty (%)", 30 is 30 %; but a cell formatted as a percentage holds 0.3.
        percentages = unit.name == "%" and max(bare.values()) > 1
        if unit.name == "%" and often_small and not percentages:
            first = next(iter(bare.values()))
            raise AmbiguousInputError(
                f"{self.records.table.place(name)}: {first:g} can be {first:g} % or {first:.0%}. "
                "Take the % out of the header, and give shares from 0 to 1 or values such as "
                "'0.5 %'."
            )
        for at, value in bare.items():
            values[at] = value / 100 if percentages else unit.times(value)
        self.refuse(name, [at for at, v in enumerate(values) if v and not 0 <= v <= 1], fix)
        return values

    def _with_units(self, name: str, kind: Amount) -> list[str]:
        """Each cell as it would be typed with its unit."""
        records, header = self.records, self.records.table.header(name)
        cells, split = records.cells(name), cache(_amounts_and_units)
        leading = [split(cell)[0][0] for cell in cells]
        sign = column_decimal(leading, partial(records.place, name), records.table.decimal)
        unit_of = cache(partial(self._unit_of_row, name, kind))

        @cache
        def spelt(cell: Cell, row_unit: str) -> str:
            parts = []
            for amount, own in split(cell):
                number = parse_number(amount, sign)
                if number is None:
                    parts.append(f"{cell_text(amount)} {own}".strip())
                elif own:
                    parts.append(with_mean(Unit(name=own).typed(number), header))
                else:
                    parts.append(unit_of(row_unit).typed(number))
            return " or ".join(parts)

        self._note_own_units(name, kind, [split(cell)[0][1] for cell in cells])
        return list(map(spelt, cells, records.texts(kind.unit_field)))

    def _note_own_units(self, name: str, kind: Amount, own_units: list[str]) -> None:
        """Under "(10³ km)", whoever typed "12 km" may have meant 12,000 km."""
        try:
            unit = kind.unit(self.records.table.header(name))
        except InputError:
            return  # It is refused where a number needs it.
        if unit.multiple != 1 and unit.name and unit.name in own_units:
            at = own_units.index(unit.name)
            text, place = self.records.texts(name)[at], self.records.place(name, at)
            self.findings.append(own_unit_finding(text, place))

    def _unit_of_row(self, name: str, kind: Amount, row_unit: str) -> Unit:
        """That of a bare number, given what its row has in the column of units."""
        unit = self._unit(name, kind.unit)
        if row_unit:
            at = self.records.texts(kind.unit_field).index(row_unit)
            own = unit_at(span_unit, row_unit, self.records.place(kind.unit_field, at))
            # A header such as "Interval (×1000)" leaves only the unit to the rows.
            multiple = own.multiple if unit.name or own.multiple != 1 else unit.multiple
            return Unit(multiple, own.name or row_unit)
        mileage = header_words(self.records.table.header(name))[:1] == ("mileage",)
        return unit._replace(name="mi") if mileage and not unit.name else unit


def _amounts_and_units(cell: Cell) -> list[tuple[Cell, str]]:
    """
    >>> _amounts_and_units("1,500 km or weekly"), _amounts_and_units("2 x 10^-6")
    ([('1,500', 'km'), ('weekly', '')], [('2 x 10^-6', '')])
    """
    if not isinstance(cell, str) or parse_number(cell) is not None:
        return [(cell, "")]
    parts = [part.strip() for part in ALTERNATIVES.split(cell_text(cell))]
    matches = zip(parts, map(_AMOUNT.fullmatch, parts), strict=True)
    return [(match[1], match[2]) if match else (part, "") for part, match in matches]

"""Columns of names, such as units and causes, and naming the rows that have something wrong."""

import datetime as dt
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from railrisk.analyses.fleet.read_columns import Coded
from railrisk.model.arrays import Bools, Floats, Ints
from railrisk.model.findings import Finding
from railrisk.model.text import plain
from railrisk.tables.values import cell_texts

MOST_NAMED = 500  # rows, for one kind of finding


def name_key(name: str) -> str:
    """What two spellings of one name share. A spreadsheet drops the zeros before a number.

    >>> name_key("Door  Leaf"), name_key("007")
    ('door leaf', '7')
    """
    key = plain(name if name.isascii() else unicodedata.normalize("NFKC", name))
    return key.lstrip("0") or "0" if key.isdecimal() else key


class Names(NamedTuple):
    """Each record's index into `names`, which are spelt as first typed. A blank is ""."""

    codes: Ints
    names: Sequence[str]

    @classmethod
    def of(cls, column: Coded, blank: Callable[[str], bool] = str.isspace) -> "Names":
        texts = ["" if blank(text) else text for text in cell_texts(column.cells)]
        joined = Coded.of(list(map(name_key, texts)))
        _, first = np.unique(joined.codes, return_index=True)
        return cls(joined.codes[column.codes], [texts[at] for at in first.tolist()])

    def at(self, indices: Ints | Bools) -> "Names":
        """Of some records, without the names that none of them has."""
        codes = self.codes[indices]
        used = np.bincount(codes, minlength=len(self.names)) > 0
        names = [name for name, kept in zip(self.names, used.tolist(), strict=True) if kept]
        return Names((np.cumsum(used) - 1)[codes], names)

    def where(self, test: Callable[[str], object]) -> Bools:
        return Coded(self.codes, self.names).where(test)

    def among(self, wanted: Iterable[str]) -> Bools:
        keys = set(map(name_key, wanted))
        return self.where(lambda name: name_key(name) in keys)

    def totals(self, values: Floats | Ints) -> Floats:
        return np.bincount(self.codes, np.nan_to_num(values), len(self.names)).astype(float)


def row_findings(indices: Sequence[int] | Ints, finding: Callable[[int], Finding]) -> list[Finding]:
    """One finding for each of the first rows. If there are more, the first says how many."""
    findings = [finding(int(at)) for at in indices[:MOST_NAMED]]
    if len(indices) > MOST_NAMED:
        more = f"There are {len(indices):,} such rows; the first {MOST_NAMED:,} are named."
        findings[0] = findings[0]._replace(message=f"{findings[0].message} {more}")
    return findings


def day_number(date: dt.date) -> int:
    return (date - dt.date(1970, 1, 1)).days


def day_date(number: float) -> dt.date:
    """The inverse of `day_number`.

    >>> str(day_date(day_number(dt.date(2025, 2, 3))))
    '2025-02-03'
    """
    return dt.date(1970, 1, 1) + dt.timedelta(days=int(number))

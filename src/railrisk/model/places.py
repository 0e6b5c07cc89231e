"""Where a value came from: a cell of a table, a key of a study file, or a step of working."""

from dataclasses import dataclass
from pathlib import PurePath
from typing import NamedTuple


def column_letter(column: int) -> str:
    """The spreadsheet's name for a column, counted from 1.

    >>> [column_letter(n) for n in (1, 26, 27, 16384)]
    ['A', 'Z', 'AA', 'XFD']
    """
    letters = ""
    while column:
        column, rest = divmod(column - 1, 26)
        letters = chr(ord("A") + rest) + letters
    return letters


def column_number(letters: str) -> int:
    """The inverse of `column_letter`.

    >>> column_number("ab")
    28
    """
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


class Place(NamedTuple):
    """Rows and columns count from 1, as the spreadsheet shows them.

    >>> str(Place("brake.xlsx", "FMECA", 15, 12))
    "brake.xlsx, sheet 'FMECA', cell L15"
    >>> str(Place("study.toml", key="profile.fleet_size"))
    'study.toml, key profile.fleet_size'
    """

    file: str
    sheet: str | None = None
    row: int | None = None
    column: int | None = None
    key: str | None = None

    @property
    def cell(self) -> str | None:
        if self.row is None or self.column is None:
            return None
        return f"{column_letter(self.column)}{self.row}"

    @property
    def short(self) -> str:
        """The place within its file: "L15", "row 15", "column L" or the key."""
        if self.row is not None:
            return self.cell or f"row {self.row}"
        if self.column is not None:
            return f"column {column_letter(self.column)}"
        return self.key or ""

    def __str__(self) -> str:
        kind = "cell " if self.cell else "key " if self.key else ""
        sheet = f"sheet '{self.sheet}'" if self.sheet else ""
        return ", ".join(filter(None, [PurePath(self.file).name, sheet, kind + self.short]))


@dataclass(frozen=True)
class Step:
    """A value with its formula and inputs. An input that was typed has a `place` instead."""

    name: str
    value: float | str | None
    unit: str = ""
    formula: str = ""
    inputs: tuple["Step", ...] = ()
    place: Place | None = None
    note: str = ""

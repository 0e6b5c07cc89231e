"""A column of an export."""

import math
from dataclasses import dataclass, field

from railrisk.model.worksheets import Position

Typed = str | float | None


@dataclass
class Field:
    """One column, with a value for each mode, and then for each item that has a row.

    In a formula, [name] is that field's cell in the same row and [name:] its whole column.
    `stated` keeps, by position, whatever the source held that is not in `values`.
    """

    title: str
    values: list[Typed]
    unit: str = ""
    formulas: list[str] = field(default_factory=list)
    stated: dict[Position, Typed] = field(default_factory=dict)

    @property
    def filled(self) -> bool:
        return any(value is not None for value in self.values)

    def replace(self, position: Position, value: Typed) -> None:
        old = self.values[position]
        if old is not None and not alike(old, value):
            self.stated.setdefault(position, old)
        self.values[position] = value


def alike(one: Typed, other: Typed) -> bool:
    if isinstance(one, float | int) and isinstance(other, float | int):
        return math.isclose(one, other, rel_tol=1e-9)
    return one == other

"""Rating scales and risk matrices. A rating is a whole number from 1; higher is always worse."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from railrisk.model.rates import Rate

Factor = Literal["severity", "occurrence", "detection"]
FACTORS: tuple[Factor, ...] = ("severity", "occurrence", "detection")


@dataclass(frozen=True)
class Grade:
    """One step of a scale. On an occurrence scale, `up_to` is the highest rate that it covers."""

    label: str = ""
    description: str = ""
    aliases: tuple[str, ...] = ()
    up_to: Rate | None = None


@dataclass(frozen=True)
class Scale:
    """Grades from the least to the worst: the first is rated 1.

    >>> Scale.of_labels(["Low", "Medium", "High"]).rating_of(" high")
    3
    """

    name: str
    grades: tuple[Grade, ...]
    source: str = ""
    confirmation: str = ""

    @classmethod
    def numeric(cls, top: int) -> "Scale":
        return cls(f"1-{top}", (Grade(),) * top)

    @classmethod
    def of_labels(cls, labels: list[str]) -> "Scale":
        return cls(" < ".join(labels), tuple(Grade(label) for label in labels))

    @property
    def top(self) -> int:
        return len(self.grades)

    @property
    def severe_from(self) -> int:
        """The lowest rating of the top band: 9 of ten, and the top rating of a shorter scale."""
        return self.top - self.top // 10

    def label(self, rating: int) -> str:
        return self.grades[rating - 1].label or str(rating)

    def rating_of(self, word: str) -> int | None:
        """The rating that a label or alias names; None if it names none, or several."""
        return self._by_word.get(" ".join(word.casefold().split()))

    @cached_property
    def _by_word(self) -> dict[str, int | None]:
        ratings: dict[str, int | None] = {}
        for rating, grade in enumerate(self.grades, 1):
            for word in {
                " ".join(w.casefold().split()) for w in (grade.label, *grade.aliases) if w
            }:
                ratings[word] = None if word in ratings else rating
        return ratings


class Scales(NamedTuple):
    """The scales of one worksheet. `detection` is None where it has no such rating."""

    severity: Scale
    occurrence: Scale
    detection: Scale | None

    @classmethod
    def numeric(cls, top: int) -> "Scales":
        return cls(*[Scale.numeric(top)] * 3)

    @property
    def tops(self) -> tuple[int, ...]:
        return tuple(scale.top for scale in self if scale)

    def __str__(self) -> str:
        return ", ".join(f"{k} {scale.name}" for k, scale in zip("SOD", self, strict=True) if scale)


MAX_TOP = 100


@dataclass(frozen=True)
class RiskClass:
    name: str
    needs_action: bool = False
    advice: str = ""


@dataclass(frozen=True)
class RiskMatrix:
    """`cells[frequency - 1][severity - 1]` is a position in `classes`, which run to the worst.

    Where the worksheet's scale is finer than an axis, that axis's bands give the highest rating
    that falls in each step.
    """

    name: str
    frequencies: Scale
    severities: Scale
    classes: tuple[RiskClass, ...]
    cells: tuple[tuple[int, ...], ...]
    frequency_from: Literal["rating", "rate", "probability"] = "rating"
    severity_bands: tuple[int, ...] = ()
    occurrence_bands: tuple[int, ...] = ()
    source: str = ""
    confirmation: str = ""

    def risk_class(self, frequency: int, severity: int) -> RiskClass:
        return self.classes[self.cells[frequency - 1][severity - 1]]

    def inversions(self) -> list[tuple[int, int]]:
        """The (frequency, severity) cells that are milder than a rarer or less severe neighbour."""
        return [
            (row + 1, column + 1)
            for row, cells in enumerate(self.cells)
            for column, cell in enumerate(cells)
            if (row and cell < self.cells[row - 1][column]) or (column and cell < cells[column - 1])
        ]

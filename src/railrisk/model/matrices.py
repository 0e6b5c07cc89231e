"""Risk matrices: a class of risk for each pair of frequency and severity."""

from dataclasses import dataclass
from typing import Literal

from railrisk.model.scales import Scale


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

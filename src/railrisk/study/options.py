"""What a caller can set for one run, over a study's own settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real

from railrisk.model.errors import InputError


@dataclass(frozen=True)
class Options:
    """Each is as the command line takes it. None leaves the study's choice, or the default."""

    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    scale: str | None = None
    rate_unit: str | None = None
    index: str | None = None
    threshold: str | float | None = None
    matrix: str | None = None
    criticality_from: str | int | None = None
    budget: float | None = None
    seed: int | None = None
    stability: bool = False
    ignore: tuple[str, ...] = ()
    # Refuse every file outside the study's folder, whatever study.toml or a link points to.
    confined: bool = False

    def __post_init__(self) -> None:
        budget, seed = self.budget, self.seed
        if budget is not None and not (isinstance(budget, Real) and 0 <= budget < math.inf):
            raise InputError(f"A budget of {budget!r} cannot be spent. Give a number from 0.")
        if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
            raise InputError(f"The seed {seed!r} is not a whole number from 0.")

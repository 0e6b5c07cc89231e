"""What a caller can set for one run, over a study's own settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path

from railrisk.model.errors import InputError, suggest
from railrisk.model.scales import Factor, RiskMatrix, Scale
from railrisk.risk.indices import INDICES, parse_index, split_index
from railrisk.risk.thresholds import METHODS
from railrisk.worksheet import ReadOptions
from railrisk.worksheet.scales import Locate, parse_scales, scheme_path

FUZZY_NAMES = ("fuzzy-rules", "fuzzy-geometric", "fuzzy-topsis")
INDEX_NAMES = (*INDICES, *FUZZY_NAMES)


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
    rate_meaning: str | None = None
    # Refuse every file outside the study's folder, whatever study.toml or a link points to.
    confined: bool = False

    def __post_init__(self) -> None:
        budget, seed = self.budget, self.seed
        if budget is not None and not (isinstance(budget, Real) and 0 <= budget < math.inf):
            raise InputError(f"The budget {budget!r} is not a number of 0 or more.")
        if seed is not None and not (isinstance(seed, Integral) and seed >= 0):
            raise InputError(f"The seed {seed!r} is not a whole number of 0 or more.")


def check_index(typed: str) -> tuple[str, dict[str, str]]:
    """The name and the parameters of an index that exists."""
    name, parameters = split_index(typed)
    if name not in INDEX_NAMES:
        raise InputError(f"'{name}' is not an index. {suggest(name, INDEX_NAMES)}")
    if name in INDICES:
        parse_index(typed)
    return name, parameters


def parse_threshold(typed: str | float | None) -> str | float:
    """A method's name, or a number.

    >>> parse_threshold(None), parse_threshold("Scree"), parse_threshold("100")
    ('auto', 'scree', 100.0)
    """
    name = str("auto" if typed is None else typed).strip().casefold().replace("_", "-")
    if name in ("auto", *METHODS):
        return name
    try:
        number = float(name)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        problem = f"The threshold '{typed}' is not a method or a number of 0 or more."
        raise InputError(f"{problem} {suggest(name, ['auto', *METHODS])}")
    return number


def read_options(options: Options) -> ReadOptions:
    return ReadOptions(
        options.sheet,
        options.columns,
        given_scales(options),
        options.rate_unit,
        options.rate_meaning,
    )


def given_scales(options: Options) -> dict[Factor, Scale]:
    return parse_scales(options.scale, _locate(options)) if options.scale else {}


def given_matrix(options: Options) -> RiskMatrix | None:
    if not options.matrix:
        return None
    from railrisk.worksheet.scheme import read_matrix

    return read_matrix(scheme_path(options.matrix, _locate(options)))


def _locate(options: Options) -> Locate | None:
    return None if options.confined else Path

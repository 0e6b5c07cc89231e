"""The indices and the threshold that a study asks for."""

import math

from railrisk.model.errors import InputError, suggest
from railrisk.model.scales import Scales
from railrisk.risk.indices import INDICES, Index, parse_index
from railrisk.risk.thresholds import METHODS
from railrisk.study.study import Study

INDEX_NAMES = tuple(INDICES)


def study_indices(study: Study, scales: Scales) -> tuple[Index, dict[str, Index]]:
    """The index in force, and all that are worked out: it and the published ones."""
    chosen = parse_index(study.options.index or ("rpn" if scales.detection else "so"))
    if reason := chosen.left_out(scales):
        raise InputError(f"{chosen.name} cannot rank this worksheet: {reason}. Use --index so.")
    return chosen, {name: make() for name, make in INDICES.items()} | {chosen.name: chosen}


def check_index(typed: str | None) -> None:
    if typed is not None:
        parse_index(typed)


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
        advice = suggest(name, ["auto", *METHODS])
        raise InputError(f"The threshold '{typed}' is not a method or a number from 0. {advice}")
    return number

"""The indices and the threshold that a study asks for."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from railrisk.model.errors import InputError, suggest
from railrisk.model.worksheets import FailureMode
from railrisk.risk.indices import INDICES, Index, parse_index, split_index
from railrisk.risk.ratings import Ratings
from railrisk.risk.thresholds import METHODS
from railrisk.study.study import Study

if TYPE_CHECKING:
    from railrisk.study.fuzzy import FuzzySetup

FUZZY_NAMES = ("fuzzy-rules", "fuzzy-geometric", "fuzzy-topsis")
INDEX_NAMES = (*INDICES, *FUZZY_NAMES)


class Indices(NamedTuple):
    in_force: Index
    compared: dict[str, Index]  # the published ones; the fuzzy ones too where any is in use
    fuzzy: "FuzzySetup | None"


def study_indices(study: Study, modes: Sequence[FailureMode], ratings: Ratings) -> Indices:
    typed = study.options.index or ("rpn" if ratings.scales.detection else "so")
    name, parameters = check_index(typed)
    compared, fuzzy = {key: make() for key, make in INDICES.items()}, None
    if name in FUZZY_NAMES or (study.file and study.file.fuzzy):
        from railrisk.study.fuzzy import fuzzy_setup

        fuzzy = fuzzy_setup(study, modes, ratings, parameters if name in FUZZY_NAMES else {})
        compared |= fuzzy.indices
    if name in INDICES:
        compared[name] = parse_index(typed)
    if reason := compared[name].left_out(ratings.scales):
        raise InputError(f"{name} cannot rank this worksheet: {reason}. Use --index so.")
    return Indices(compared[name], compared, fuzzy)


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
        advice = suggest(name, ["auto", *METHODS])
        raise InputError(f"The threshold '{typed}' is not a method or a number from 0. {advice}")
    return number

"""The indices and the threshold that a study asks for."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from railrisk.model.errors import InputError
from railrisk.model.worksheets import FailureMode
from railrisk.risk.indices import INDICES, Index, parse_index
from railrisk.risk.ratings import Ratings
from railrisk.study.options import FUZZY_NAMES, check_index
from railrisk.study.study import Study

if TYPE_CHECKING:
    from railrisk.analyses.fmeca.fuzzy import FuzzySetup


class Indices(NamedTuple):
    in_force: Index
    compared: dict[str, Index]  # the published ones; the fuzzy ones too where any is in use
    fuzzy: "FuzzySetup | None"


def study_indices(study: Study, modes: Sequence[FailureMode], ratings: Ratings) -> Indices:
    typed = study.options.index or ("rpn" if ratings.scales.detection else "so")
    name, parameters = check_index(typed)
    compared, fuzzy = {key: make() for key, make in INDICES.items()}, None
    if name in FUZZY_NAMES or (study.file and study.file.fuzzy):
        from railrisk.analyses.fmeca.fuzzy import fuzzy_setup

        fuzzy = fuzzy_setup(study, modes, ratings, parameters if name in FUZZY_NAMES else {})
        compared |= fuzzy.indices
    if name in INDICES:
        compared[name] = parse_index(typed)
    if reason := compared[name].left_out(ratings.scales):
        raise InputError(f"{name} cannot rank this worksheet: {reason}. Use --index so.")
    return Indices(compared[name], compared, fuzzy)

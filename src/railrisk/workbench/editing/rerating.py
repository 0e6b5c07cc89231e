"""An analysis in which a few modes have new ratings or texts, worked out for those alone."""

from collections.abc import Collection
from dataclasses import replace

from railrisk.analyses.fmeca.compute import FmecaResult, analyze_study
from railrisk.analyses.fmeca.criticality import Placement, place_modes
from railrisk.model.worksheets import FailureMode
from railrisk.risk.ratings import Ratings
from railrisk.study.study import Study


def rerated(old: FmecaResult, study: Study, positions: Collection[int]) -> FmecaResult:
    """`study` differs from the old one only at `positions`, and in nothing that a rate rests on.

    The findings stay those of the old analysis.
    """
    if not _is_local(old, study, positions):
        return analyze_study(study, old.rates)
    modes, placements = list(old.modes), dict(old.placements)
    values = old.ranking.ratings.values.copy()
    for position in positions:
        mode = study.modes[position]
        if position in old.occurrences.used:
            mode = mode._replace(occurrence=old.modes[position].occurrence)
        modes[position] = mode
        values[:, [old.slots[position]]] = Ratings.of([mode], old.scales).values
        placements.pop(position, None)
        if placement := _placement(old, position, mode):
            placements[position] = placement
    ranking = replace(old.ranking, ratings=replace(old.ranking.ratings, values=values))
    _ = ranking.threshold  # a method that no longer applies has to say so now
    occurrences = replace(old.occurrences, modes=tuple(modes))
    return replace(
        old, study=study, occurrences=occurrences, placements=placements, ranking=ranking
    )


def _is_local(old: FmecaResult, study: Study, positions: Collection[int]) -> bool:
    """Whether the modes stay rated as crisply, and by the same route, as they were."""
    if old.fuzzy or study.options.criticality_from is not None:
        return False
    # Which rows of one mode have a Cm depends on their effects and severities.
    if {*old.rates.further_rows, *old.rates.further_rows.values()}.intersection(positions):
        return False
    for position in positions:
        before, after = old.study.modes[position], study.modes[position]
        kept = position not in old.occurrences.used or before.occurrence == after.occurrence
        if position not in old.slots or before.spreads or after.spreads or not kept:
            return False
    return True


def _placement(old: FmecaResult, position: int, mode: FailureMode) -> Placement | None:
    placements, _ = place_modes(
        old.study, [(position, mode)], old.scales, old.rates, old.criticality
    )
    return placements.get(position)

"""The main job: from a study to the modes that need action."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple

from railrisk.analyses.fmeca.criticality import criticalities
from railrisk.analyses.fmeca.indices import study_indices
from railrisk.analyses.fmeca.occurrence import Occurrences, occurrence_limits, occurrences
from railrisk.analyses.fmeca.placement import Placement, place_modes
from railrisk.analyses.fmeca.ranking import Ranking
from railrisk.analyses.run import StudyRun, once
from railrisk.model.findings import Finding
from railrisk.model.scales import Scales
from railrisk.model.worksheets import FailureMode
from railrisk.risk.criticality import Criticality
from railrisk.risk.ratings import Ratings
from railrisk.study.options import parse_threshold
from railrisk.study.rates import Rates
from railrisk.study.study import Study

if TYPE_CHECKING:
    from railrisk.analyses.fmeca.fuzzy import FuzzySetup

_NO_MODES = Finding(
    "modes-missing", "warning", "No failure mode was read.", "Check the sheet and its columns."
)


class Reason(NamedTuple):
    """Why a mode needs action: `kind` is threshold, severity or matrix."""

    kind: str
    short: str
    text: str


@dataclass(frozen=True, eq=False)
class FmecaResult:
    """A *position* counts all the study's modes; a *slot* the rated ones, as `ranking` does."""

    study: Study
    scales: Scales
    rates: Rates
    criticality: Mapping[int, Criticality]
    occurrences: Occurrences
    placements: Mapping[int, Placement]
    rated: tuple[int, ...]  # the position of each slot
    ranking: Ranking
    fuzzy: "FuzzySetup | None"
    findings: tuple[Finding, ...]  # of reading and calculating; `audit` adds its own

    @property
    def modes(self) -> tuple[FailureMode, ...]:
        """The study's modes, with any occurrence that was worked out from a rate."""
        return self.occurrences.modes

    @cached_property
    def slots(self) -> dict[int, int]:
        """The slot of each rated position."""
        return {position: slot for slot, position in enumerate(self.rated)}

    @cached_property
    def unrated(self) -> list[int]:
        return [position for position in range(len(self.modes)) if position not in self.slots]

    @cached_property
    def to_act_on(self) -> list[int]:
        """The positions of the rated modes that need action, from the highest score down."""
        ranking = self.ranking
        flagged = ranking.critical | (ranking.ratings.severity >= self.scales.severity.severe_from)
        for position, placement in self.placements.items():
            if placement.risk_class.needs_action and position in self.slots:
                flagged[self.slots[position]] = True
        return [self.rated[slot] for slot in ranking.order[flagged[ranking.order]].tolist()]

    @cached_property
    def unrated_to_act_on(self) -> list[int]:
        """A missing rating must not hide a deadly mode either."""
        return [position for position in self.unrated if self.reasons(position)]

    def score(self, position: int) -> float | None:
        slot = self.slots.get(position)
        return None if slot is None else float(self.ranking.score[slot])

    def reasons(self, position: int) -> list[Reason]:
        """Why the mode needs action; empty if it does not."""
        mode, score = self.modes[position], self.score(position)
        threshold, reasons = self.ranking.threshold.value, []
        if score is not None and threshold is not None and score > threshold:
            above, below = _told_apart(score, threshold)
            text = f"{self.ranking.index.title} {above} is above the threshold of {below}"
            reasons.append(Reason("threshold", "above the threshold", text))
        if mode.severity is not None and mode.severity >= self.scales.severity.severe_from:
            text = f"severity {mode.severity} of {self.scales.severity.top} is in the top band"
            reasons.append(Reason("severity", "top-band severity", text))
        if (placement := self.placements.get(position)) and placement.risk_class.needs_action:
            name = placement.risk_class.name.lower()
            reasons.append(Reason("matrix", f"matrix: {name}", f"its matrix cell is {name}"))
        return reasons


@lru_cache(maxsize=4096)
def _told_apart(*values: float) -> list[str]:
    """With enough decimals that a score never looks equal to the threshold that it is above."""
    decimals = next((d for d in range(3, 15) if len({round(v, d) for v in values}) > 1), 15)
    return [f"{value:,.{decimals}f}".rstrip("0").rstrip(".") for value in values]


@once
def fmeca_of(run: StudyRun) -> FmecaResult:
    return analyze_study(run.study, run.rates)


def analyze_study(study: Study, rates: Rates) -> FmecaResult:
    every_cm, criticality, cm_findings = criticalities(study, rates)
    limits = occurrence_limits(study, rates.design)
    derived = occurrences(study, rates, every_cm, limits)
    modes, scales = derived.modes, study.scales._replace(occurrence=derived.scale)
    placements, matrix_findings = place_modes(study, enumerate(modes), scales, rates, every_cm)

    with_detection = {sheet.source for sheet in study.worksheets if sheet.scales.detection}
    rated = tuple(
        position
        for position, mode in enumerate(modes)
        if mode.severity
        and mode.occurrence
        and (mode.detection or mode.source not in with_detection)
    )
    if scales.detection and not all(modes[position].detection for position in rated):
        scales = scales._replace(detection=None)
    rated_modes = [modes[position] for position in rated]
    ratings = Ratings.of(rated_modes, scales)
    index, compared, fuzzy = study_indices(study, rated_modes, ratings)
    ranking = Ranking(ratings, index, compared, parse_threshold(study.options.threshold))

    filled = {study.modes[position].place("occurrence") for position in derived.used}
    findings = (
        *(f for f in study.findings if not (f.rule == "rating-missing" and f.place in filled)),
        *(study.links.findings if rates.items or study.declared_items else ()),
        *rates.findings,
        *cm_findings,
        *derived.findings,
        *matrix_findings,
        *(fuzzy.findings if fuzzy else ()),
        *_threshold_findings(ranking),
        *([_NO_MODES] if study.worksheets and not modes else ()),
    )
    return FmecaResult(
        study, scales, rates, criticality, derived, placements, rated, ranking, fuzzy, findings
    )


def _threshold_findings(ranking: Ranking) -> list[Finding]:
    threshold = ranking.threshold
    if threshold.method == "fixed" or not len(ranking.ratings):
        return []
    fix = "Set the line yourself with --threshold NUMBER."
    if ranking.score.min() == ranking.score.max():
        message = "No two scores differ, so the data cannot say where to draw a line."
        return [Finding("threshold-arbitrary", "warning", message, fix)]
    if not threshold.critical:
        message = f"By the {threshold.method} method no score stands out, so none is critical."
        return [Finding("threshold-arbitrary", "warning", message, fix)]
    return []

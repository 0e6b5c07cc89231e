"""The main job: score and rank the modes, set the threshold, and find those that need action."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, NamedTuple, cast

from railrisk.analyses.fmeca.criticality import (
    Occurrences,
    criticalities,
    occurrence_limits,
    occurrences,
)
from railrisk.analyses.fmeca.matrix import MatrixRules, Placement
from railrisk.analyses.fmeca.ranking import Ranking, Slot
from railrisk.analyses.run import StudyRun, once
from railrisk.model.advice import Advice, SetOption
from railrisk.model.arrays import Bools
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.rates import Rate
from railrisk.model.scales import Scales
from railrisk.model.worksheets import FailureMode, Position, with_positions
from railrisk.risk.criticality import Criticality
from railrisk.risk.indices import INDICES, Index, parse_index
from railrisk.risk.ratings import Ratings, ranks
from railrisk.study.options import FUZZY_NAMES, check_index, parse_threshold
from railrisk.study.rates import Rates
from railrisk.study.service import Facts
from railrisk.study.study import Study

if TYPE_CHECKING:
    from railrisk.analyses.fmeca.fuzzy import FuzzySetup


class Reason(NamedTuple):
    """`kind` is threshold, priority, severity, matrix, fleet, worsened or borderline."""

    kind: str
    short: str
    text: str


@dataclass(frozen=True, eq=False)
class FmecaResult:
    study: Study
    scales: Scales
    rates: Rates
    criticality: Mapping[Position, Criticality]
    occurrences: Occurrences
    placements: Mapping[Position, Placement]
    rated: tuple[Position, ...]  # the position of each slot
    ranking: Ranking
    fuzzy: "FuzzySetup | None"
    findings: tuple[Finding, ...]  # of reading and calculating; `audit` adds its own
    matrix_rules: MatrixRules | None
    # The modes that fail more often than the FMECA says, with any reason for action by count.
    contradicted: Mapping[Position, str] = field(default_factory=dict)
    facts: Callable[[], Facts] = Facts  # read only where an acceptance needs them

    @cached_property
    def count_reasons(self) -> dict[Position, str]:
        """Why each would need action by the fleet's count, although its rate or rating does not."""
        return {position: reason for position, reason in self.contradicted.items() if reason}

    @property
    def by_count(self) -> dict[Position, str]:
        """Those that are reasons for action: a study says whether its log feeds the FMECA."""
        file = self.study.file
        return self.count_reasons if file and file.fleet and file.fleet.update else {}

    def for_study(self, study: Study) -> "FmecaResult":
        """Worked out again, with the same rates and with what other analyses have given it."""
        again = analyze_study(study, self.rates)
        return replace(again, contradicted=self.contradicted, facts=self.facts)

    @property
    def modes(self) -> tuple[FailureMode, ...]:
        """The study's modes, with any occurrence that was worked out from a rate."""
        return self.occurrences.modes

    @cached_property
    def slots(self) -> dict[Position, Slot]:
        return cast("dict[Position, Slot]", {p: slot for slot, p in enumerate(self.rated)})

    @cached_property
    def unrated(self) -> list[Position]:
        return [position for position in self.study.positions if position not in self.slots]

    @cached_property
    def flagged_by_matrix(self) -> list[Position]:
        return [p for p, placement in self.placements.items() if placement.risk_class.needs_action]

    @cached_property
    def stands_out(self) -> Bools:
        """By slot: above the threshold, at action priority H, or flagged by the matrix or fleet."""
        found = self.ranking.critical | self.ranking.high_priority
        others = [*self.flagged_by_matrix, *self.by_count]
        found[[self.slots[p] for p in others if p in self.slots]] = True
        return found

    @cached_property
    def is_flagged(self) -> Bools:
        """By slot."""
        return self.stands_out | (self.ranking.ratings.severity >= self.scales.severity.severe_from)

    @cached_property
    def flagged(self) -> list[Position]:
        """The rated modes that a rule flags, from the highest score down.

        They need action unless they are accepted or treated, which `ActionList` knows.
        """
        return self.by_score(self.is_flagged)

    @cached_property
    def unrated_flagged(self) -> list[Position]:
        """A missing rating must not hide a severe mode."""
        return [position for position in self.unrated if self.reasons(position)]

    @property
    def all_flagged(self) -> list[Position]:
        return [*self.flagged, *self.unrated_flagged]

    def by_score(self, chosen: Bools) -> list[Position]:
        """The positions of the chosen slots, from the highest score down."""
        order = self.ranking.order
        return [self.rated[slot] for slot in order[chosen[order]].tolist()]

    @cached_property
    def ranks(self) -> dict[Position, int]:
        """The rank of each rated position, by the index in force."""
        return dict(zip(self.rated, ranks(self.ranking.score).tolist(), strict=True))

    def rated_mode(self, slot: Slot) -> FailureMode:
        return self.modes[self.rated[slot]]

    def rate(self, position: Position) -> Rate | None:
        """Of one piece in service, for any row of a mode."""
        rate = self.rates.modes.get(self.rates.carrier(position))
        return rate.in_service if rate else None

    def score(self, position: Position) -> float | None:
        slot = self.slots.get(position)
        return None if slot is None else float(self.ranking.score[slot])

    def reasons(self, position: Position) -> list[Reason]:
        """Why the mode is flagged; empty if it is not."""
        mode, score = self.modes[position], self.score(position)
        threshold, reasons = self.ranking.threshold.value, []
        if score is not None and threshold is not None and score > threshold:
            above, below = _distinct_texts(score, threshold)
            text = f"{self.ranking.index.title} {above} is above the threshold of {below}"
            reasons.append(Reason("threshold", "above the threshold", text))
        if score is not None and self.ranking.high_priority[self.slots[position]]:
            reasons.append(Reason("priority", "priority H", "its action priority is H"))
        if mode.severity is not None and mode.severity >= self.scales.severity.severe_from:
            text = f"severity {mode.severity} of {self.scales.severity.top} is in the top band"
            reasons.append(Reason("severity", "top-band severity", text))
        placement = self.placements.get(position)
        if placement and placement.risk_class.needs_action:
            name = placement.risk_class.name.lower()
            reasons.append(Reason("matrix", f"matrix: {name}", f"its matrix cell is {name}"))
        if position in self.by_count:
            reasons.append(Reason("fleet", "the fleet's count", self.by_count[position]))
        return reasons


@lru_cache(maxsize=4096)
def _distinct_texts(*values: float) -> list[str]:
    """With enough decimals that a score never looks equal to the threshold that it is above."""
    decimals = next((d for d in range(3, 15) if len({round(v, d) for v in values}) > 1), 15)
    return [f"{value:,.{decimals}f}".rstrip("0").rstrip(".") for value in values]


@once
def fmeca_of(run: StudyRun) -> FmecaResult:
    fmeca = analyze_study(run.study, run.rates)
    return replace(fmeca, contradicted=run.contradicted_modes, facts=lambda: run.facts)


def analyze_study(study: Study, rates: Rates) -> FmecaResult:
    every_cm, criticality, cm_findings = criticalities(study, rates)
    limits = occurrence_limits(study, rates.design)
    derived = occurrences(study, rates, every_cm, limits)
    modes, scales = derived.modes, study.scales._replace(occurrence=derived.scale)
    matrix = study.matrix
    rules = MatrixRules(study, matrix, scales, rates, every_cm, derived) if matrix else None
    placements, matrix_findings = rules.place_all() if rules else ({}, [])

    with_detection = {sheet.source for sheet in study.worksheets if sheet.scales.detection}
    rated = tuple(
        position
        for position, mode in with_positions(modes)
        if mode.severity
        and mode.occurrence
        and (mode.detection or mode.source not in with_detection)
    )
    if scales.detection and not all(modes[position].detection for position in rated):
        scales = scales._replace(detection=None)
    rated_modes = [modes[position] for position in rated]
    ratings = Ratings.of(rated_modes, scales)
    index, compared, fuzzy = _indices(study, rated_modes, ratings)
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
        *_ranking_findings(study, ranking),
        *_index_findings(index),
    )
    return FmecaResult(
        study,
        scales,
        rates,
        criticality,
        derived,
        placements,
        rated,
        ranking,
        fuzzy,
        findings,
        rules,
    )


def _indices(
    study: Study, modes: Sequence[FailureMode], ratings: Ratings
) -> tuple[Index, dict[str, Index], "FuzzySetup | None"]:
    """The index in force, all that are compared with it, and the fuzzy model if one is in use."""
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
        problem = f"{name} cannot rank this worksheet: {reason}."
        raise InputError(problem, " Use ", SetOption("index", "so"), ".")
    return compared[name], compared, fuzzy


def _index_findings(index: Index) -> list[Finding]:
    if not index.caution:
        return []
    fix = Advice("If your scales are not of that kind, give ", SetOption("index", "rpn"), ".")
    return [Finding("index-presumes-scales", "info", index.caution, fix)]


def _ranking_findings(study: Study, ranking: Ranking) -> list[Finding]:
    threshold = ranking.threshold
    if study.worksheets and not study.modes:
        message = "No failure mode was read."
        return [Finding("modes-missing", "warning", message, "Check the sheet and its columns.")]
    if threshold.method == "fixed" or not len(ranking.ratings):
        return []
    if ranking.score.min() == ranking.score.max():
        message = "All scores are equal, so no threshold can be found from the data."
    elif not threshold.critical:
        message = f"By the {threshold.method} method no score stands out, so none is critical."
    else:
        return []
    fix = Advice("Choose a value yourself, and give ", SetOption("threshold"), ".")
    return [Finding("threshold-arbitrary", "warning", message, fix)]

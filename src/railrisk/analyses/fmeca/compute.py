"""The main job: score and rank the modes, set the threshold, and find those that need action."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import takewhile
from typing import TYPE_CHECKING, NamedTuple, NewType, cast

import numpy as np

from railrisk.analyses.fmeca.criticality import (
    Occurrences,
    criticalities,
    occurrence_limits,
    occurrences,
)
from railrisk.analyses.fmeca.matrix import MatrixRules, Placement
from railrisk.analyses.run import StudyRun, once
from railrisk.model.advice import Advice, SetOption
from railrisk.model.arrays import Bools, Floats, Ints
from railrisk.model.errors import InputError
from railrisk.model.findings import Finding
from railrisk.model.rates import Rate
from railrisk.model.scales import Scales
from railrisk.model.worksheets import FailureMode, Position, with_positions
from railrisk.risk.criticality import Criticality
from railrisk.risk.indices import (
    INDICES,
    Index,
    action_priorities,
    high_priority,
    parse_index,
    so_classes,
)
from railrisk.risk.ratings import Ratings, rank_correlations, ranks, sod_ranks
from railrisk.risk.thresholds import AUTO_ORDER, TOP_TIE, Threshold, automatic, find_thresholds
from railrisk.study.options import FUZZY_NAMES, check_index, parse_threshold
from railrisk.study.rates import Rates
from railrisk.study.service import Facts
from railrisk.study.study import Study

if TYPE_CHECKING:
    from railrisk.analyses.fmeca.fuzzy import FuzzySetup

Slot = NewType("Slot", int)  # counts the rated modes, as the arrays of a `Ranking` do


@dataclass(frozen=True, eq=False)
class Ranking:
    """Each array has one value for each rated mode. Nothing is worked out until it is asked for."""

    ratings: Ratings
    index: Index
    indices: Mapping[str, Index]
    asked: str | float  # "auto", a threshold method or a number

    @cached_property
    def score(self) -> Floats:
        """By the index in force."""
        return self.index.score(self.ratings)

    @cached_property
    def scores(self) -> dict[str, Floats]:
        """By every index that the scales allow."""
        return {
            name: self.score if index is self.index else index.score(self.ratings)
            for name, index in self.indices.items()
            if not index.left_out(self.ratings.scales)
        }

    @cached_property
    def ranks(self) -> dict[str, Ints]:
        return {name: ranks(scores) for name, scores in self.scores.items()}

    @cached_property
    def sod_ranks(self) -> Ints:
        return sod_ranks(self.ratings)

    @cached_property
    def order(self) -> Ints:
        """From the highest score down; ties by severity, occurrence and detection, then by row."""
        return np.lexsort((self.sod_ranks, -self.score))

    @property
    def slots(self) -> list[Slot]:
        """`order` as a list."""
        return list(self.order.tolist())

    @cached_property
    def relative_rpn(self) -> Floats | None:
        rpn = self.scores.get("rpn")
        return None if rpn is None else rpn / rpn.max(initial=1)

    @cached_property
    def so_classes(self) -> list[str] | None:
        if self.ratings.scales.tops[:2] != (10, 10):
            return None
        return so_classes(self.ratings.severity * self.ratings.occurrence)

    @cached_property
    def priorities(self) -> list[str] | None:
        return action_priorities(self.ratings) if self.ratings.scales.tops == (10, 10, 10) else None

    @cached_property
    def high_priority(self) -> Bools:
        return high_priority(self.ratings)

    @cached_property
    def correlations(self) -> dict[str, dict[str, float | None]]:
        """Spearman's rank correlation between each two indices."""
        names = list(self.scores)
        table = rank_correlations(list(self.scores.values()))
        return {a: dict(zip(names, row, strict=True)) for a, row in zip(names, table, strict=True)}

    @property
    def top(self) -> int:
        """How many places count as the top when indices are compared: as many as are critical."""
        return max(self.threshold.critical or 0, 1)

    @cached_property
    def agreed(self) -> list[Slot]:
        """The modes that every index ranks in the top, from the highest score down."""
        worst = np.max(list(self.ranks.values()), axis=0)
        return list(self.order[worst[self.order] <= self.top].tolist())

    @property
    def left_out(self) -> dict[str, str]:
        """What was not worked out, by its JSON key, with the reason."""
        scales = self.ratings.scales
        reasons = {name: index.left_out(scales) for name, index in self.indices.items()}
        if scales.tops[:2] != (10, 10):
            reasons["so_class"] = "the classes are defined for ten-point scales only"
        if scales.tops != (10, 10, 10):
            reasons["action_priority"] = "it is defined for three ten-point scales only"
        return {name: reason for name, reason in reasons.items() if reason}

    @cached_property
    def thresholds(self) -> dict[str, Threshold]:
        return find_thresholds(self.score, self.index)

    @cached_property
    def threshold(self) -> Threshold:
        """The one in force."""
        if isinstance(self.asked, float):
            return Threshold.at("fixed", (self.asked, "it was set by the user"), self.score)
        if self.asked == "auto" or not len(self.ratings):
            return automatic(self.score)
        chosen = self.thresholds[self.asked]
        if chosen.value is None:
            usable = [name for name, found in self.thresholds.items() if found.value is not None]
            raise InputError(
                f"The {self.asked} threshold does not apply here: {chosen.reason}. Give ",
                SetOption("threshold"),
                f", or one of these methods: auto, {', '.join(usable)}.",
            )
        return chosen

    @property
    def passed_over(self) -> list[Threshold]:
        """The methods that `auto` tried first, and that do not apply."""
        if self.asked != "auto" or self.threshold.method not in (*AUTO_ORDER, TOP_TIE):
            return []
        tried = (self.thresholds[method] for method in AUTO_ORDER)
        return list(takewhile(lambda found: found.value is None, tried))

    @cached_property
    def critical(self) -> Bools:
        value = self.threshold.value
        return self.score > (np.inf if value is None else value)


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

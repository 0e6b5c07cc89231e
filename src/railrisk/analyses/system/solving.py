"""Solving one diagram or tree: what is asked, what results, and whether its targets are met."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from railrisk.analyses.system.basic_events import BasicEvent, FailureLogic, HiddenMode
from railrisk.analyses.system.hidden import Unmodelled, hidden_failures
from railrisk.model.advice import Advice, Hint, SetKey, SetOption
from railrisk.model.arrays import Floats
from railrisk.model.errors import InputError, LimitError, StudyError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import Basis, Profile, Span
from railrisk.study.study import Study
from railrisk.system.availability import Availability, SteadyState, mean_availability, steady_state
from railrisk.system.cut_sets import minimal_cut_sets, single_events
from railrisk.system.engine import Solution
from railrisk.system.laws import LifeLaw, lives_of
from railrisk.system.lifetime import Lifetime
from railrisk.system.limits import Budget, Limits
from railrisk.system.structure import Structure, under

if TYPE_CHECKING:
    from railrisk.study.schema.system import TargetSpec

_CURVE_STEPS = 100
_ROUND_NUMBERS = (1, 1.5, 2, 3, 4, 5, 6, 8)  # for the end of a curve
_CURVE_END = 0.95  # the share that has failed
# A figure that is this close to its target meets it. A length of service comes from an integral.
_SERVICE_TOLERANCE, _PROBABILITY_TOLERANCE = 1e-8, 1e-14
_SAME_INTERVAL = 1.001  # a test interval and a mission that differ by less are one
_MOST_NODES_BY_GATE = 400
_SECONDS_BY_GATE = 5
TargetMeasure = Literal[
    "mean_between_failures", "mean_life", "b10", "reliability", "availability", "probability"
]


@dataclass(frozen=True)
class SystemOptions:
    """What a caller can ask of one run. It overrides the study's own settings."""

    top: str | None = None  # only this diagram, tree or gate
    mission: Span | None = None
    cut_sets: int | None = None  # the highest order
    importance: bool = False
    limits: Limits = field(default_factory=Limits)


def parse_mission(text: str | None) -> Span | None:
    context = Advice("Check ", SetOption("mission"), ": ")
    try:
        span = None if text is None else Span.parse(text)
    except InputError as error:
        raise InputError(context, error.text) from None
    if span and not span.amount:
        raise InputError(context, 'give an amount above zero, such as "5000 h".')
    return span


@dataclass(frozen=True)
class StructureModel:
    """One diagram or tree, with its mission and what is asked of it."""

    name: str
    logic: FailureLogic
    is_tree: bool
    mission: Span | None
    user_defined: bool = True
    cut_sets: int | None = None
    importance: bool = False
    target: "TargetSpec | None" = None
    target_place: Place | None = None


class TargetCheck(NamedTuple):
    """`met` is None where that cannot be shown. A length of service is in `basis`."""

    measure: TargetMeasure
    required: float
    value: float | None
    met: bool | None
    basis: Basis | None = None
    # Where the figure meets the target only if these are found sooner, or are new.
    hidden: Sequence[HiddenMode] = ()
    wearing: Sequence[BasicEvent] = ()


class Importance(NamedTuple):
    """For each event, at one age."""

    age: float
    probability: Floats
    birnbaum: Floats
    fussell_vesely: Floats  # Birnbaum × probability / top probability


class CutSet(NamedTuple):
    events: tuple[int, ...]
    probability: float | None


class Curve(NamedTuple):
    ages: Floats
    failed: Floats
    working: Floats


@dataclass(frozen=True, eq=False)
class StructureResult:
    """Of one diagram or tree. Every length of service is in `basis`."""

    name: str
    is_tree: bool
    user_defined: bool  # false for the item tree in series
    structure: Structure
    events: Sequence[BasicEvent]  # for each event of the structure
    basis: Basis
    mission: Span | None
    probability: float | None  # of failure within the mission
    reliability: float | None
    event_probabilities: Floats | None
    single_points: Sequence[int]
    importance: Importance | None = None
    cut_set_order: int | None = None
    cut_sets: Sequence[CutSet] = ()
    mean_life: float | None = None
    b10: float | None = None
    mean_between_failures: float | None = None  # what a target rate is compared with
    steady: SteadyState | None = None  # if each failure were found at once
    availability: Availability | None = None
    unmodelled: Sequence[Unmodelled] = ()  # why there is a steady state but no availability
    curve: Curve | None = None
    targets: Sequence[TargetCheck] = ()

    @property
    def unrated(self) -> list[BasicEvent]:
        """What the figures leave out."""
        return [part for event in self.events for part in event.parts if part.unrated]

    @property
    def too_low(self) -> list[BasicEvent]:
        """What has a rate that lacks some of its parts or modes."""
        return [part for event in self.events for part in event.parts if part.too_low]

    @property
    def has_hidden_modes(self) -> bool:
        return any(part.hidden for event in self.events for part in event.parts)

    @property
    def target_status(self) -> Literal["met", "missed", "not shown"] | None:
        """Of all its targets together. None if it has none."""
        if any(target.met is False for target in self.targets):
            return "missed"
        if any(target.met is None for target in self.targets):
            return "not shown"
        return "met" if self.targets else None

    @property
    def tolerates_any_single_failure(self) -> bool:
        return not self.single_points and self.structure.coherent and self.probability != 1


@dataclass(frozen=True, eq=False)
class SystemResult:
    structures: Sequence[StructureResult]
    findings: tuple[Finding, ...]
    study: Study | None = None
    file: Path | None = None  # an Open-PSA file that was read on its own

    @property
    def diagrams(self) -> list[StructureResult]:
        return [result for result in self.structures if not result.is_tree]

    @property
    def trees(self) -> list[StructureResult]:
        return [result for result in self.structures if result.is_tree]

    @property
    def profile(self) -> Profile:
        return self.study.profile if self.study else Profile()


def solve(model: StructureModel, profile: Profile, budget: Budget) -> StructureResult:
    try:
        return _solve(model, profile, budget)
    except LimitError as error:
        kind = "fault tree" if model.is_tree else "diagram"
        raise LimitError(f"The {kind} '{model.name}' was stopped. ", error.text) from None


def _solve(model: StructureModel, profile: Profile, budget: Budget) -> StructureResult:
    basis, logic = _basis(model, profile), model.logic
    timed = any(part.life for part in logic.parts)
    mission = model.mission if timed else None
    age = None if timed else 0.0
    if mission:
        age = mission.to(basis, profile)
    if age is None and model.is_tree:
        raise StudyError(
            f"The fault tree '{model.name}' has events with a rate, so it needs a mission. ",
            Advice("Give the tree its own, or set ", SetKey("system.mission", '"5000 h"')),
            Hint(", or give ", SetOption("mission")),
            ".",
        )
    structure = logic.structure(basis, profile)
    solution = Solution(structure, budget)
    chances = None if age is None else solution.events(age)
    top = solution.given(chances) if chances else None
    result = StructureResult(
        name=model.name,
        is_tree=model.is_tree,
        user_defined=model.user_defined,
        structure=structure,
        events=logic.events,
        basis=basis,
        mission=mission,
        probability=top.failed.item() if top else None,
        reliability=top.working.item() if top else None,
        event_probabilities=chances.failed[:, 0] if chances else None,
        single_points=[at for at in single_events(structure) if not logic.events[at].spares],
    )
    if timed and not model.is_tree:
        result = _over_life(result, solution, age)
    elif timed and model.target and model.target.rate and structure.coherent:
        result = replace(_over_life(result, solution, age), curve=None)
    elif timed:
        result = replace(result, mean_between_failures=mean_over_mission(result))
    if result.steady:
        hidden, unmodelled = hidden_failures(logic.events, basis, profile)
        availability = None if unmodelled else mean_availability(solution, hidden)
        result = replace(result, availability=availability, unmodelled=unmodelled)
    if model.importance or not model.is_tree:
        when = age if age is not None else result.b10
        if when is not None and when < math.inf:
            result = replace(result, importance=_importance(solution, when))
    if model.cut_sets:
        sets = _cut_sets(result, solution, model.cut_sets)
        result = replace(result, cut_set_order=model.cut_sets, cut_sets=sets)
    return replace(result, targets=list(_target_checks(model, result, profile)))


def _basis(model: StructureModel, profile: Profile) -> Basis:
    """The mission's unit, else the target's, else distance, else that of the first block."""
    own = list(dict.fromkeys(part.life.basis for part in model.logic.parts if part.life))
    if model.mission:
        return model.mission.basis
    target = model.target
    stated_by = (target.rate, target.mean_life, target.b10) if target else ()
    wishes = [*(one.basis for one in stated_by if one), Basis.KM]
    usable = (wish for wish in wishes if all(profile.converts(wish, basis) for basis in own))
    return next(usable, own[0]) if own else Basis.HOUR


def _over_life(result: StructureResult, solution: Solution, age: float | None) -> StructureResult:
    lifetime = Lifetime(solution)
    mean, b10 = lifetime.mean(), lifetime.age_at(0.1)
    repairable = all(part.repair is not None for law in solution.laws for part in lives_of(law))
    steady = steady_state(solution) if repairable else None
    # Worn blocks that are renewed fail more often in the long run than a new system does at first.
    alone = [solution.laws[at] for at in result.single_points]
    long_run = sum(law.long_run_rate for law in alone if isinstance(law, LifeLaw))
    without_repair = [mean, 1 / long_run if long_run else None, mean_over_mission(result)]
    between = steady.mean_up if steady else min(x for x in without_repair if x is not None)
    ends = [end for end in (lifetime.age_at(_CURVE_END), age, b10) if end and end < math.inf]
    curve = None
    if ends:
        ages = np.linspace(0, _rounded_up(max(ends)), _CURVE_STEPS + 1)
        curve = Curve(ages, *solution.at(ages))
    return replace(
        result, mean_life=mean, b10=b10, mean_between_failures=between, steady=steady, curve=curve
    )


def _rounded_up(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next((n * decade for n in _ROUND_NUMBERS if n * decade >= value), 10 * decade)


def _importance(solution: Solution, age: float) -> Importance:
    chances = solution.events(age)
    top, probability = solution.given(chances).failed.item(), chances.failed[:, 0]
    birnbaum = solution.birnbaum(chances)
    return Importance(age, probability, birnbaum, birnbaum * (probability / top if top else np.nan))


def _cut_sets(result: StructureResult, solution: Solution, order: int) -> list[CutSet]:
    sets = minimal_cut_sets(solution, order)
    if result.event_probabilities is None:
        return [CutSet(events, None) for events in sets]
    probabilities = result.event_probabilities.tolist()
    unrated = {at for at, event in enumerate(result.events) if event.unrated}
    found = []
    for events in sets:
        probability = math.prod(sorted(probabilities[at] for at in events))
        found.append(CutSet(events, probability if unrated.isdisjoint(events) else None))
    return sorted(found, key=lambda cut_set: -(cut_set.probability or 0))


def _target_checks(
    model: StructureModel, result: StructureResult, profile: Profile
) -> Iterator[TargetCheck]:
    target = model.target
    if target is None:
        return

    def check(
        measure: TargetMeasure, required: float, value: float | None, basis: Basis | None
    ) -> TargetCheck:
        if value is None:
            return TargetCheck(measure, required, None, None, basis)
        if basis:
            try:
                value *= profile.ratio(basis, result.basis)
            except StudyError as error:
                raise StudyError(f"{model.target_place}: ", error.text) from None
        met = value <= required if measure == "probability" else value >= required
        tolerance = _SERVICE_TOLERANCE if basis else _PROBABILITY_TOLERANCE
        met = met or math.isclose(value, required, rel_tol=tolerance)
        # What has no rate can only make it worse, unless the logic has negations.
        unsure = (result.unrated or result.too_low) and (met or not result.structure.coherent)
        if unsure or not met:
            return TargetCheck(measure, required, value, None if unsure else False, basis)
        hidden, wearing = _found_too_soon(measure, result, profile), _taken_as_new(measure, result)
        verdict = None if hidden or wearing else True
        return TargetCheck(measure, required, value, verdict, basis, hidden, wearing)

    if target.rate:
        required = 1 / target.rate.value if target.rate.value else math.inf
        between = result.mean_between_failures
        yield check("mean_between_failures", required, between, target.rate.basis)
    if target.mean_life:
        yield check("mean_life", target.mean_life.amount, result.mean_life, target.mean_life.basis)
    if target.b10:
        yield check("b10", target.b10.amount, result.b10, target.b10.basis)
    availability = result.availability.up if result.availability else None
    shares: list[tuple[TargetMeasure, float | None, float | None]] = [
        ("reliability", target.reliability, result.reliability),
        ("availability", target.availability, availability),
        ("probability", target.probability, result.probability),
    ]
    yield from (check(name, need, value, None) for name, need, value in shares if need is not None)


def _redundant_parts(result: StructureResult) -> list[BasicEvent]:
    """The failures of a single point count as they come, however old it is or late it is found."""
    alone = set(result.single_points) if result.structure.coherent else set()
    return [part for at, one in enumerate(result.events) if at not in alone for part in one.parts]


def _found_too_soon(
    measure: TargetMeasure, result: StructureResult, profile: Profile
) -> list[HiddenMode]:
    """The hidden modes that the figure takes to be found at once, or within one mission."""
    if measure in ("mean_life", "b10", "availability"):
        return []
    of_rate = measure == "mean_between_failures"
    parts = _redundant_parts(result) if of_rate else [p for e in result.events for p in e.parts]
    hidden = list({one.mode.id: one for part in parts for one in part.hidden}.values())
    mission = result.mission
    if mission is None or (of_rate and result.steady):
        return hidden
    return [one for one in hidden if not _is_within(one.test_interval, mission, profile)]


def _is_within(interval: Span | None, mission: Span, profile: Profile) -> bool:
    if interval is None or not profile.converts(interval.basis, mission.basis):
        return False
    return interval.to(mission.basis, profile) <= mission.amount * _SAME_INTERVAL


def _taken_as_new(measure: TargetMeasure, result: StructureResult) -> list[BasicEvent]:
    """The wearing parts whose rate is known only from new, and not in the long run."""
    if measure != "mean_between_failures" or result.steady:
        return []
    return [part for part in _redundant_parts(result) if part.wears]


def mean_over_mission(result: StructureResult) -> float | None:
    """One over the constant rate that would give the same probability in one mission."""
    if result.mission is None or result.probability is None or result.reliability is None:
        return None
    if not result.reliability:
        return 0.0
    small = result.probability < 0.5
    hazard = -math.log1p(-result.probability) if small else -math.log(result.reliability)
    return result.mission.amount / hazard if hazard else math.inf


def gate_probabilities(structure: Structure, age: float, gates: Iterable[int]) -> dict[int, float]:
    """For a drawing, as far as that is quick: each gate is solved as a tree of its own."""
    found: dict[int, float] = {}
    if len(structure.nodes) <= _MOST_NODES_BY_GATE:
        budget = Budget(Limits(seconds=_SECONDS_BY_GATE))
        with suppress(LimitError):
            for gate in gates:
                part = under(structure.nodes, gate)
                if all(event.law for event in part.events):
                    found[gate] = Solution(part, budget).at(age).failed.item()
    return found

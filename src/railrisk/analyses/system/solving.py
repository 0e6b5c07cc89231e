"""The figures of one diagram or tree."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from railrisk.analyses.system.drafts import Draft
from railrisk.analyses.system.results import Check, Curve, CutSet, Importance, Measure, Outcome
from railrisk.model.errors import LimitError, StudyError
from railrisk.model.places import Place
from railrisk.model.quantities import Basis, Profile, Span
from railrisk.system.availability import steady_state
from railrisk.system.cut_sets import minimal_cut_sets
from railrisk.system.engine import Solution
from railrisk.system.laws import Wearing, lives_of
from railrisk.system.lifetime import Lifetime
from railrisk.system.limits import Budget, Limits
from railrisk.system.single_points import single_events
from railrisk.system.structure import Structure, under

if TYPE_CHECKING:
    from railrisk.study.schema.system import TargetSpec

_CURVE_STEPS = 100
_MOST_NODES_BY_GATE = 400
_SECONDS_BY_GATE = 5


@dataclass(frozen=True)
class Question:
    name: str
    draft: Draft
    is_tree: bool
    mission: Span | None
    written: bool = True
    cut_sets: int | None = None
    importance: bool = False
    target: "TargetSpec | None" = None
    target_place: Place | None = None


def solve(question: Question, profile: Profile, budget: Budget) -> Outcome:
    try:
        return _solve(question, profile, budget)
    except LimitError as error:
        kind = "fault tree" if question.is_tree else "diagram"
        raise LimitError(f"The {kind} '{question.name}' was stopped. {error}") from None


def _solve(question: Question, profile: Profile, budget: Budget) -> Outcome:
    basis, draft = _basis(question, profile), question.draft
    timed = any(part.life for part in draft.parts)
    mission = question.mission if timed else None
    age = mission.to(basis, profile) if mission else None if timed else 0.0
    if age is None and question.is_tree:
        raise StudyError(
            f"The fault tree '{question.name}' has events with a rate, so it needs a mission. "
            'Add mission = "5000 h" to it or under [system], or give --mission.'
        )
    structure = draft.structure(basis, profile)
    solution = Solution(structure, budget)
    events = None if age is None else solution.events(age)
    top = solution.given(events) if events else None
    outcome = Outcome(
        name=question.name,
        is_tree=question.is_tree,
        written=question.written,
        structure=structure,
        leaves=draft.leaves,
        basis=basis,
        mission=mission,
        probability=top.failed.item() if top else None,
        reliability=top.working.item() if top else None,
        event_probabilities=events.failed[:, 0] if events else None,
        single_points=[at for at in single_events(structure) if not draft.leaves[at].spares],
    )
    if timed and not question.is_tree:
        outcome = _over_life(outcome, solution, age)
    if question.importance or not question.is_tree:
        when = age if age is not None else outcome.b10
        if when is not None and when < math.inf:
            outcome = replace(outcome, importance=_importance(solution, when))
    if question.cut_sets:
        sets = _cut_sets(outcome, solution, question.cut_sets)
        outcome = replace(outcome, cut_set_order=question.cut_sets, cut_sets=sets)
    return replace(outcome, checks=list(_checks(question, outcome, profile)))


def _basis(question: Question, profile: Profile) -> Basis:
    """The mission's unit, else the target's, else distance, else that of the first block."""
    own = list(dict.fromkeys(part.life.basis for part in question.draft.parts if part.life))
    if question.mission:
        return question.mission.basis
    target = question.target
    stated_by = (target.rate, target.mean_life, target.b10) if target else ()
    wishes = [*(one.basis for one in stated_by if one), Basis.KM]
    usable = (wish for wish in wishes if all(profile.converts(wish, basis) for basis in own))
    return next(usable, own[0]) if own else Basis.HOUR


def _over_life(outcome: Outcome, solution: Solution, age: float | None) -> Outcome:
    lifetime = Lifetime(solution)
    mean, b10 = lifetime.mean(), lifetime.age_at(0.1)
    repairable = all(part.repair is not None for law in solution.laws for part in lives_of(law))
    steady = steady_state(solution) if repairable else None
    # Worn blocks that are renewed fail more often in the long run than a new system does at first.
    alone = [solution.laws[at] for at in outcome.single_points]
    long_run = sum(law.long_run_rate for law in alone if isinstance(law, Wearing))
    between = steady.mean_up if steady else min(mean, 1 / long_run if long_run else math.inf)
    ends = [end for end in (lifetime.age_at(0.95), age, b10) if end and end < math.inf]
    curve = None
    if ends:
        ages = np.linspace(0, _rounded_up(max(ends)), _CURVE_STEPS + 1)
        curve = Curve(ages, *solution.at(ages))
    return replace(
        outcome, mean_life=mean, b10=b10, mean_between_failures=between, steady=steady, curve=curve
    )


def _rounded_up(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return next(
        (n * decade for n in (1, 1.5, 2, 3, 4, 5, 6, 8) if n * decade >= value), 10 * decade
    )


def _importance(solution: Solution, age: float) -> Importance:
    events = solution.events(age)
    top, probability = solution.given(events).failed.item(), events.failed[:, 0]
    birnbaum = solution.birnbaum(events)
    return Importance(age, probability, birnbaum, birnbaum * (probability / top if top else np.nan))


def _cut_sets(outcome: Outcome, solution: Solution, order: int) -> list[CutSet]:
    sets = minimal_cut_sets(solution, order)
    if outcome.event_probabilities is None:
        return [CutSet(events, None) for events in sets]
    chance = outcome.event_probabilities.tolist()
    unrated = {at for at, leaf in enumerate(outcome.leaves) if leaf.unrated}
    found = [
        CutSet(events, math.prod(sorted(chance[at] for at in events)) if known else None)
        for events in sets
        for known in [unrated.isdisjoint(events)]
    ]
    return sorted(found, key=lambda cut_set: -(cut_set.probability or 0))


def _checks(question: Question, outcome: Outcome, profile: Profile) -> Iterator[Check]:
    target = question.target
    if target is None:
        return

    def check(measure: Measure, required: float, value: float | None, basis: Basis | None) -> Check:
        if value is None:
            return Check(measure, required, None, None, basis)
        if basis:
            try:
                value *= profile.ratio(basis, outcome.basis)
            except StudyError as error:
                raise StudyError(f"{question.target_place}: {error}") from None
        met = value <= required if measure == "probability" else value >= required
        met = met or math.isclose(value, required, rel_tol=1e-8 if basis else 1e-14)
        # What has no rate can only make it worse, unless the logic has negations.
        unsure = (outcome.unrated or outcome.too_low) and (met or not outcome.structure.coherent)
        return Check(measure, required, value, None if unsure else met, basis)

    if target.rate:
        required = 1 / target.rate.value if target.rate.value else math.inf
        between = _mean_over_mission(outcome) if outcome.is_tree else outcome.mean_between_failures
        yield check("mean_between_failures", required, between, target.rate.basis)
    if target.mean_life:
        yield check("mean_life", target.mean_life.amount, outcome.mean_life, target.mean_life.basis)
    if target.b10:
        yield check("b10", target.b10.amount, outcome.b10, target.b10.basis)
    availability = outcome.steady.up if outcome.steady else None
    shares: list[tuple[Measure, float | None, float | None]] = [
        ("reliability", target.reliability, outcome.reliability),
        ("availability", target.availability, availability),
        ("probability", target.probability, outcome.probability),
    ]
    yield from (check(name, need, value, None) for name, need, value in shares if need is not None)


def _mean_over_mission(tree: Outcome) -> float | None:
    """One over the constant rate that would give the same probability in one mission."""
    if tree.mission is None or tree.probability is None or tree.reliability is None:
        return None
    if not tree.reliability:
        return 0.0
    small = tree.probability < 0.5
    hazard = -math.log1p(-tree.probability) if small else -math.log(tree.reliability)
    return tree.mission.amount / hazard if hazard else math.inf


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

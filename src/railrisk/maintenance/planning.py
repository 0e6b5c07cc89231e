"""Choosing each task's interval at the least total cost, within every limit."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from railrisk.maintenance.evaluation import (
    AT_LIMIT,
    AnyGroup,
    Member,
    Outcome,
    Problem,
    cost_curve,
    evaluate,
)
from railrisk.maintenance.search import Scope, Tables, add_table, least_sum
from railrisk.model.arrays import Floats

MOST_COMBINATIONS = 1 << 18  # of the intervals of the tasks on one mode
_ALL_COMBINATIONS = 10_000_000
_FEW = 200  # combinations, which take less time to work out than to rule out
_MOST_TO_COMPARE = 2000  # combinations, when ruling out the intervals of one task
# A timetable that does not repeat is averaged, so a table can miss a limit by this much in error.
_NEAR_LIMIT, _MOST_NEAR = 1.002, 8
_MOST_ROUNDS = 50  # of searching again, where a programme fails its own evaluation
_NOT_DONE = np.array([math.inf])


class Blocker(NamedTuple):
    """A mode whose limit no programme meets."""

    mode: Member
    load: float  # the least share of its limit that it takes up
    alone: bool  # false where it could be met, but only by breaking another mode's


@dataclass(frozen=True)
class Plan:
    intervals: tuple[float, ...]  # empty if there are blockers
    gap: float | None  # how much less a programme could cost: 0 if proven, None if not known
    blockers: tuple[Blocker, ...] = ()
    cost: float | None = field(default=None, repr=False)


def best_plan(problem: Problem, choices: Sequence[Sequence[float]], seconds: float = 20) -> Plan:
    """`choices` holds each job's possible intervals, with infinity if it may be left out.

    >>> from railrisk.maintenance.evaluation import Job, Mode, TaskKind
    >>> mode = Mode(rate=2.0, failure_cost=1000, delay_time=0.125)
    >>> problem = Problem([mode], [Job(TaskKind.INSPECTION, 50, (0,), 0.8)])
    >>> best_plan(problem, [[0.025, 0.1, 0.4, math.inf]])
    Plan(intervals=(0.1,), gap=0.0, blockers=())
    """
    options = [np.unique(np.array(own, dtype=float)) for own in choices]
    crowded = {t for group in problem.groups if _size(group, options) > _FEW for t in group.tasks}
    for task in sorted(crowded):
        options[task] = _worth_trying(problem, options, task)
    narrowed = _narrow(problem, options)
    costs: Tables = {(t,): problem.task_cost(t, own) for t, own in enumerate(options)}
    broken: Tables = {}
    blockers = []
    for group in problem.groups:
        scope = tuple(task for task in group.tasks if len(options[task]) > 1)
        outcome = _checked_combinations(group, [options[task] for task in group.tasks])
        least = outcome.load.reshape(len(group.members), -1).min(axis=1)
        blockers += [
            Blocker(member, load, True)
            for member, load in zip(group.members, least.tolist(), strict=True)
            if load > AT_LIMIT
        ]
        if scope:
            add_table(costs, scope, outcome.cost.sum(axis=0))
            add_table(broken, scope, (outcome.load > AT_LIMIT).sum(axis=0).astype(float))
    if blockers:
        worst = {blocker.mode: blocker for blocker in sorted(blockers)}
        return Plan((), None if narrowed else 0.0, tuple(worst.values()))
    plan = _verified_plan(problem, options, costs, broken, seconds)
    return replace(plan, gap=None) if narrowed else plan


def _verified_plan(
    problem: Problem, options: Sequence[Floats], costs: Tables, broken: Tables, seconds: float
) -> Plan:
    """Only the evaluation of the chosen programme says that it meets the limits."""
    deadline = time.monotonic() + seconds
    # No saving can make up for one broken limit.
    penalty = 2 * sum(float(np.ptp(table)) for table in costs.values()) or 1.0
    for _ in range(_MOST_ROUNDS):
        tables = dict(costs)
        for scope, table in broken.items():
            add_table(tables, scope, penalty * table)
        picks, gap = least_sum(tables, deadline - time.monotonic())
        intervals = tuple(float(own[picks[task]]) for task, own in enumerate(options))
        result = evaluate(problem, intervals)
        if not result.over_limit:
            return Plan(intervals, gap, cost=result.cost)
        blockers = tuple(Blocker(m, float(result.modes.load[m]), False) for m in result.over_limit)
        cells: dict[Scope, Scope] = {scope: tuple(picks[t] for t in scope) for scope in broken}
        if any(broken[scope][cell] for scope, cell in cells.items()):
            return Plan((), gap, blockers)
        for group in problem.groups:
            scope = tuple(task for task in group.tasks if len(options[task]) > 1)
            load = group.outcome([np.array(intervals[task]) for task in group.tasks]).load
            if scope and (load > AT_LIMIT).any():
                broken[scope][cells[scope]] = 1
    return Plan((), None, blockers)


def _checked_combinations(group: AnyGroup, options: Sequence[Floats]) -> Outcome:
    """Those that only just break a limit are worked out again, each on its own timetable."""
    outcome = _all_combinations(group, options)
    worst = outcome.load.max(axis=0).ravel()
    near = np.flatnonzero((worst > AT_LIMIT) & (worst < _NEAR_LIMIT))
    for cell in near[worst[near].argsort()[:_MOST_NEAR]] if len(worst) > 1 else ():
        picks = np.unravel_index(cell, [len(own) for own in options])
        alone = group.outcome([np.array(own[at]) for own, at in zip(options, picks, strict=True)])
        outcome.load[(slice(None), *np.unravel_index(cell, outcome.load.shape[1:]))] = alone.load
    return outcome


def _size(group: AnyGroup, options: Sequence[Floats]) -> int:
    return math.prod(len(options[task]) for task in group.tasks)


def _all_combinations(group: AnyGroup, options: Sequence[Floats]) -> Outcome:
    """With an axis for each task that has a choice."""
    axes = iter(np.ix_(*(own for own in options if len(own) > 1)))
    return group.outcome([next(axes) if len(own) > 1 else own.reshape(()) for own in options])


def _worth_trying(problem: Problem, options: Sequence[Floats], task: int) -> Floats:
    """A check's intervals, without those that a multiple of them is sure to beat.

    Checking more often gains most when no other check is done. If even then it does not pay, and
    the longer interval meets the limits on its own, the shorter is in no best programme.
    """
    own = options[task]
    if len(own) == 1 or problem.jobs[task].kind.renews:
        return own
    gain, safe = np.zeros((len(own), len(own))), np.ones(len(own), dtype=bool)
    for group in problem.groups_of[task]:
        tried = [
            options[t] if t == task or job.kind.renews or len(options[t]) == 1 else _NOT_DONE
            for t, job in zip(group.tasks, group.jobs, strict=True)
        ]
        if math.prod(map(len, tried)) > _MOST_TO_COMPARE:
            return own
        axis = 1 + sum(len(each) > 1 for each in tried[: group.tasks.index(task)])
        outcome = _all_combinations(group, tried)
        cost, load = (
            figure.swapaxes(axis, 1).reshape(len(figure), len(own), -1)
            for figure in (outcome.cost, outcome.load)
        )
        gain += (cost[:, None] - cost[:, :, None]).max(axis=3).clip(min=0).sum(axis=0)
        safe &= (load <= AT_LIMIT).all(axis=(0, 2))
    price = problem.task_cost(task, own)
    with np.errstate(invalid="ignore"):
        ratio = own / own[:, None]
        multiple = (ratio > 1) & (np.isinf(ratio) | (abs(ratio - np.rint(ratio)) < 1e-9))
    beaten = multiple & safe & (price[:, None] - price >= gain)
    return own[~beaten.any(axis=1)]


def _narrow(problem: Problem, options: list[Floats]) -> bool:
    """Where there are too many combinations, keep those near a good programme."""
    sizes, most = [_size(group, options) for group in problem.groups], MOST_COMBINATIONS
    while most > _FEW and sum(min(size, most) for size in sizes) > _ALL_COMBINATIONS:
        most //= 2
    if max(sizes, default=0) <= most:
        return False
    start = _one_at_a_time(problem, options)
    for group in problem.groups:
        while _size(group, options) > most:
            task = max(group.tasks, key=lambda t: len(options[t]))
            own = options[task]
            options[task] = own[1:] if own.searchsorted(start[task]) >= len(own) / 2 else own[:-1]
    return True


def _one_at_a_time(problem: Problem, options: Sequence[Floats]) -> list[float]:
    """From the shortest intervals, lengthen or shorten each by a step for as long as it helps."""
    picks = [0] * len(options)
    intervals = [float(own[0]) for own in options]
    for _ in range(3 * max(map(len, options))):
        before = list(picks)
        for task, own in enumerate(options):
            low = max(picks[task] - 1, 0)
            curve = cost_curve(problem, intervals, task, own[low : picks[task] + 2])
            picks[task] = low + int(np.lexsort((curve.total, curve.broken))[0])
            intervals[task] = float(own[picks[task]])
        if picks == before:
            break
    return intervals

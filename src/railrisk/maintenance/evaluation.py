"""Judging one programme: an interval for each job, infinite where the job is not done."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railrisk.maintenance.effects import TOLERANCE, Mode, Outcome, Problem
from railrisk.model.arrays import Floats


@dataclass(frozen=True)
class Evaluation:
    """Per train-year."""

    modes: Outcome
    frequency: Floats  # of each task
    task_cost: Floats
    avoided: Floats  # what the modes would cost more without this task, the others staying
    needed: NDArray[np.bool_]  # without it a limit that is met would be broken

    @property
    def cost(self) -> float:
        return float(self.modes.cost.sum() + self.task_cost.sum())

    @property
    def value(self) -> Floats:
        return self.avoided - self.task_cost

    @property
    def over_limit(self) -> list[int]:
        return np.flatnonzero(self.modes.load > TOLERANCE).tolist()


def evaluate(problem: Problem, intervals: Sequence[float]) -> Evaluation:
    """
    >>> from railrisk.maintenance.effects import Job, TaskKind
    >>> mode = Mode(rate=2.0, failure_cost=1000, delay_time=0.125)
    >>> result = evaluate(Problem([mode], [Job(TaskKind.INSPECTION, 50, (0,), 0.8)]), [0.1])
    >>> round(result.cost), round(float(result.value[0]))
    (1290, 710)
    """
    figures = np.zeros((len(Outcome._fields), len(problem.modes)))
    avoided, needed = np.zeros(len(problem.jobs)), np.zeros(len(problem.jobs), dtype=bool)
    for group in problem.groups:
        # The programme as it is, and then without each task in turn.
        tasks = list(group.tasks)
        rows = [[math.inf if t == out else intervals[t] for out in (None, *tasks)] for t in tasks]
        outcome = group.outcome(list(np.array(rows, dtype=float)))
        figures[:, group.members] = [figure[:, 0] if tasks else figure for figure in outcome]
        if tasks:
            cost, broken = outcome.cost.sum(axis=0), outcome.load > TOLERANCE
            avoided[tasks] += cost[1:] - cost[0]
            needed[tasks] |= (broken[:, 1:] & ~broken[:, :1]).any(axis=0)
    frequency = np.array([problem.frequency(n, np.array(t)) for n, t in enumerate(intervals)])
    cost = frequency * [job.cost for job in problem.jobs]
    return Evaluation(Outcome(*figures), frequency, cost, avoided, needed)


class Curve(NamedTuple):
    """One task at several intervals, while the others keep theirs."""

    task_cost: Floats
    mode_cost: Floats  # of the modes that it acts on
    broken: NDArray[np.int64]  # how many of their limits

    @property
    def total(self) -> Floats:
        return self.task_cost + self.mode_cost


def cost_curve(problem: Problem, intervals: Sequence[float], task: int, tried: Floats) -> Curve:
    cost, broken = np.zeros(len(tried)), np.zeros(len(tried), dtype=np.int64)
    for group in problem.groups_of[task]:
        outcome = group.outcome(
            [tried if n == task else np.array(intervals[n]) for n in group.tasks]
        )
        cost += outcome.cost.sum(axis=0)
        broken += (outcome.load > TOLERANCE).sum(axis=0)
    return Curve(problem.task_cost(task, tried), cost, broken)


def missed_shares(problem: Problem, intervals: Sequence[float]) -> Floats:
    """For each evident mode, the share of its defects that the checks let through."""
    plain = [Mode(1.0, delay_time=0 if m.hidden else m.delay_time) for m in problem.modes]
    return evaluate(Problem(plain, problem.jobs), intervals).modes.failures


def renewal_intervals(problem: Problem, intervals: Sequence[float]) -> list[float]:
    """For each mode, the shortest interval at which its part is renewed."""
    shortest = [math.inf] * len(problem.modes)
    for job, interval in zip(problem.jobs, intervals, strict=True):
        for member in job.modes if job.kind.renews else ():
            shortest[member] = min(shortest[member], interval)
    return shortest

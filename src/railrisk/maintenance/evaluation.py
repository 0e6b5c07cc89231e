"""What tasks do to the modes that they cover, and so what a programme costs.

Time is in years, and all figures are per train. A programme is an interval for each job, which is
infinite where the job is not done.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple, NewType, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from railrisk.maintenance.timetable import mean_level
from railrisk.maintenance.wear import Wear
from railrisk.model.arrays import Floats
from railrisk.model.tasks import TaskKind

TOLERANCE = 1 + 1e-9  # of an interval or a cost, for rounding
AT_LIMIT = 1 + 1e-13  # a figure on its limit stays on it, whatever happened to its last bits
_GROUP_SIZE = 32
_TINY = 1e-300  # stands for a divisor of zero

T = TypeVar("T")
Member = NewType("Member", int)  # counts the modes of a `Problem`


class Mode(NamedTuple):
    rate: float  # of failures with no maintenance, which is that of defects
    failure_cost: float = 0.0  # of one failure in service, with its delay and downtime
    defect_cost: float = 0.0  # of repairing one defect or hidden failure that a task finds
    delay_time: float = 0.0  # the mean time from a defect that can be found to the failure
    pieces: float = 1.0
    wear: Wear | None = None
    hidden: bool = False
    demands: float = 0.0  # on one piece of a hidden function
    limit: float = math.inf  # on failures in service
    unavailability_limit: float = math.inf
    tested_every: float = math.inf  # by a test of a hidden mode that is in no programme

    @property
    def has_limit(self) -> bool:
        return min(self.limit, self.unavailability_limit) < math.inf

    def arising(self, renewal: Floats) -> Floats:
        """The rate of defects when the part is renewed at these intervals."""
        if self.wear is None or not self.rate:
            return np.full(renewal.shape, self.rate)
        return self.rate * (self.wear.failure_rate(renewal) / self.wear.failure_rate(math.inf))


def with_members(values: Iterable[T]) -> Iterator[tuple[Member, T]]:
    """`enumerate` for a problem's modes, or for anything with one value for each of them."""
    return cast("Iterator[tuple[Member, T]]", enumerate(values))


class Job(NamedTuple):
    """A task as the mathematics sees it."""

    kind: TaskKind
    cost: float  # of doing it once, with its downtime
    modes: tuple[Member, ...]
    detection: float = 1.0

    def acts_on(self, mode: Mode) -> bool:
        if mode.hidden:
            return self.kind.renews or self.detection > 0
        if self.kind.renews:
            return mode.wear is not None
        return self.kind is not TaskKind.TEST and mode.delay_time > 0 and self.detection > 0


class Outcome(NamedTuple):
    """Yearly figures. The first axis is the mode, and any others are those of the intervals."""

    failures: Floats  # in service; of a hidden mode, the demands that find it failed
    found: Floats
    unavailability: Floats  # of one piece of a hidden function
    cost: Floats
    load: Floats  # the share of its limit that the mode takes up; above 1 it is broken


@dataclass(frozen=True)
class Group:
    """Modes on which the same jobs act, so that they are worked out together."""

    members: tuple[Member, ...]
    modes: tuple[Mode, ...]
    tasks: tuple[int, ...]
    jobs: tuple[Job, ...]

    @cached_property
    def _columns(self) -> Floats:
        fields = [
            (m.failure_cost, m.defect_cost, m.pieces, m.demands, m.limit, m.unavailability_limit)
            for m in self.modes
        ]
        return np.array(fields, dtype=float).T

    def outcome(self, intervals: Sequence[Floats]) -> Outcome:
        """With one array of intervals for each job; they broadcast against each other."""
        shape = np.broadcast_shapes(*(each.shape for each in intervals))
        flat = (1,) * len(shape)
        columns = self._columns.reshape(6, -1, *flat)
        failure_cost, defect_cost, pieces, demands, limit, unavailability_limit = columns
        timed = list(zip(self.jobs, intervals, strict=True))
        renewals = [each for job, each in timed if job.kind.renews]
        renewal = reduce(np.minimum, renewals, np.full(flat, math.inf))
        arising = np.array([mode.arising(np.asarray(renewal)) for mode in self.modes])
        if self.modes[0].hidden:
            # A demand reveals the failure too: du/dt = λ·(1 − u) − demands·u.
            speeds = arising / pieces + demands
            if self.modes[0].tested_every < math.inf:
                timed.append((Job(TaskKind.TEST, 0, ()), np.array(self.modes[0].tested_every)))
            level = _hidden_level(speeds, timed, shape)
            down = level * arising / pieces / np.maximum(speeds, _TINY)
            failures, found = pieces * demands * down, arising * (1 - level)
        else:
            checks = [(each, job.detection) for job, each in timed if not job.kind.renews]
            missed = np.ones(1)
            if checks:
                checks[0] = (checks[0][0] + np.zeros(flat), checks[0][1])
                missed = mean_level(1 / np.array([m.delay_time for m in self.modes]), checks)
            failures, found = arising * missed, arising * (1 - missed)
            down = np.zeros_like(failures)
        load = np.maximum(_share(failures, limit), _share(down, unavailability_limit))
        return Outcome(failures, found, down, failures * failure_cost + found * defect_cost, load)


def _hidden_level(
    speeds: Floats, timed: list[tuple[Job, Floats]], shape: tuple[int, ...]
) -> Floats:
    """Renewing a part also ends its hidden failure; and if it wears, changes its speed."""
    checks = [(each, 1.0 if job.kind.renews else job.detection) for job, each in timed]
    if speeds[0].size == 1:
        return mean_level(speeds.ravel(), checks)
    levels = []
    for own in speeds:
        values, which = np.unique(own, return_inverse=True)
        at = np.broadcast_to(which.reshape(own.shape), shape)[None]
        levels.append(np.take_along_axis(mean_level(values, checks), at, axis=0)[0])
    return np.array(levels)


def _share(value: Floats, limit: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(value / np.maximum(limit, _TINY))


class SharedLimit(NamedTuple):
    """A limit on the weighted sum of several modes' failures."""

    weights: Mapping[Member, float]
    limit: float


@dataclass(frozen=True)
class SharedGroup:
    """A shared limit as a group that costs nothing. Each of its modes has the load of the sum."""

    members: tuple[Member, ...]
    tasks: tuple[int, ...]
    jobs: tuple[Job, ...]
    parts: tuple[Group, ...]  # one for each member
    shared: SharedLimit

    def outcome(self, intervals: Sequence[Floats]) -> Outcome:
        of_task = dict(zip(self.tasks, intervals, strict=True))
        total = np.zeros(np.broadcast_shapes(*(each.shape for each in intervals)))
        for member, part in zip(self.members, self.parts, strict=True):
            failures = part.outcome([of_task[task] for task in part.tasks]).failures[0]
            total = total + self.shared.weights[member] * failures
        load = np.array([_share(total, np.array(self.shared.limit))] * len(self.members))
        nothing = np.zeros_like(load)
        return Outcome(nothing, nothing, nothing, nothing, load)


AnyGroup = Group | SharedGroup


@dataclass(frozen=True, eq=False)
class Problem:
    modes: Sequence[Mode]
    jobs: Sequence[Job]
    shared: Sequence[SharedLimit] = ()

    def only(self, members: Iterable[Member]) -> "Problem":
        """With the jobs acting on these modes alone, which is quicker to work out."""
        kept = set(members)
        jobs = [job._replace(modes=tuple(m for m in job.modes if m in kept)) for job in self.jobs]
        return Problem(self.modes, jobs, self.shared)

    @cached_property
    def groups(self) -> list[AnyGroup]:
        acting: list[list[int]] = [[] for _ in self.modes]
        for task, job in enumerate(self.jobs):
            for member in job.modes:
                if job.acts_on(self.modes[member]):
                    acting[member].append(task)
        alike: dict[tuple[tuple[int, ...], bool, float], list[Member]] = {}
        for member, mode in with_members(self.modes):
            key = (tuple(acting[member]), mode.hidden, mode.tested_every)
            alike.setdefault(key, []).append(member)
        groups: list[AnyGroup] = []
        for (tasks, *_), members in alike.items():
            for start in range(0, len(members), _GROUP_SIZE):
                groups.append(self._group(tuple(members[start : start + _GROUP_SIZE]), tasks))
        for shared in self.shared:
            parts = tuple(self._group((m,), tuple(acting[m])) for m in shared.weights)
            tasks = tuple(sorted({task for part in parts for task in part.tasks}))
            jobs = tuple(self.jobs[task] for task in tasks)
            groups.append(SharedGroup(tuple(shared.weights), tasks, jobs, parts, shared))
        return groups

    def _group(self, members: tuple[Member, ...], tasks: tuple[int, ...]) -> Group:
        modes = tuple(self.modes[member] for member in members)
        return Group(members, modes, tasks, tuple(self.jobs[task] for task in tasks))

    @cached_property
    def groups_of(self) -> list[list[AnyGroup]]:
        """For each task, the groups that it acts on."""
        groups: list[list[AnyGroup]] = [[] for _ in self.jobs]
        for group in self.groups:
            for task in group.tasks:
                groups[task].append(group)
        return groups

    def frequency(self, task: int, intervals: Floats) -> Floats:
        """Times a year. A part with one life counts its own age, which a failure sets back."""
        job = self.jobs[task]
        if job.kind.renews:
            lives = {None if self.modes[m].hidden else self.modes[m].wear for m in job.modes}
            wear = lives.pop() if len(lives) == 1 else None
            if wear:
                return wear.renewal_rate(intervals)
        return np.asarray(1 / intervals)

    def task_cost(self, task: int, intervals: Floats) -> Floats:
        return self.jobs[task].cost * self.frequency(task, intervals)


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
    def over_limit(self) -> list[Member]:
        return cast("list[Member]", np.flatnonzero(self.modes.load > AT_LIMIT).tolist())


def evaluate(problem: Problem, intervals: Sequence[float]) -> Evaluation:
    """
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
        own = np.array([figure[:, 0] if tasks else figure for figure in outcome])
        if isinstance(group, Group):
            figures[:, group.members] = own
        else:
            figures[-1, group.members] = np.maximum(figures[-1, group.members], own[-1])
        if tasks:
            cost, broken = outcome.cost.sum(axis=0), outcome.load > AT_LIMIT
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
        broken += (outcome.load > AT_LIMIT).sum(axis=0)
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

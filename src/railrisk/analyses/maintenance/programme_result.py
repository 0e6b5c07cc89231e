"""One programme with its expected results, per train-year."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrisk.analyses.maintenance.inputs import Programme
from railrisk.analyses.maintenance.model import MOST_IDS, MaintenanceModel
from railrisk.maintenance.evaluation import Evaluation, Job, Problem, evaluate
from railrisk.model.formatting import listed
from railrisk.model.quantities import HOURS_PER_YEAR
from railrisk.model.tasks import Task, TaskKind
from railrisk.model.worksheets import Position


class Totals(NamedTuple):
    """None where no mode or task has the input."""

    failures: float
    found: float
    delay_minutes: float | None
    downtime_hours: float | None
    task_cost: float
    failure_cost: float
    defect_cost: float
    cost: float

    @property
    def availability(self) -> float | None:
        """The share of the calendar year in which these tasks and repairs leave the train free."""
        hours = self.downtime_hours
        return None if hours is None else max(1 - hours / HOURS_PER_YEAR, 0)

    def times(self, trains: int) -> "Totals":
        return Totals._make(None if value is None else value * trains for value in self)


class NoBenefit(NamedTuple):
    """Why a task has no benefit on a mode. It is `unknown` where only an input is missing."""

    reason: str
    fix: str
    unknown: bool = False


NO_RATE = NoBenefit("no failure rate", "Give the mode a rate.", True)
NO_DELAY_TIME = NoBenefit("no delay time", 'Give a delay_time, or delay_time = "sudden".', True)
NO_COST = NoBenefit("no failure cost", "Give a failure_cost, or a limit.", True)
NO_DEMANDS = NoBenefit("no demand rate", "Give a demand_rate, or an unavailability_limit.", True)
SUDDEN = NoBenefit("no warning before the failure", "Consider a design change or redundancy.")
EVIDENT = NoBenefit(
    "an evident failure, which no test is needed to find",
    "Mark the mode hidden; or, if the test finds degradation, make it an inspection.",
)
NO_WEAR = NoBenefit(
    "a hazard that does not rise with age", "If the part wears, give its shape or its life."
)
NO_DETECTION = NoBenefit("no chance of detection", "Give the task a detection above 0.")


def _why_no_benefit(model: MaintenanceModel, job: Job, position: Position) -> NoBenefit | None:
    if position not in model.members:
        return NO_RATE
    mode, own = model.modes[model.members[position]], model.inputs(position)
    if not job.kind.renews and not job.detection:
        return NO_DETECTION
    if not mode.hidden:
        if job.kind is TaskKind.TEST:
            return EVIDENT
        if job.kind.renews:
            life = mode.wear.life if mode.wear else None
            if life is None or (life.distribution == "weibull" and life.shape <= 1):
                return NO_WEAR
        elif not mode.delay_time:
            return NO_DELAY_TIME if own.delay_time is None else SUDDEN
    if mode.has_limit:
        return None
    if mode.hidden and own.demand_rate is None:
        return NO_DEMANDS
    return NO_COST if model.failure_cost(position) is None else None


@dataclass(frozen=True, eq=False)
class ProgrammeResult:
    model: MaintenanceModel
    programme: Programme

    @property
    def name(self) -> str:
        return self.programme.name

    @property
    def tasks(self) -> tuple[Task, ...]:
        return self.programme.tasks

    def task_ids(self, tasks: Sequence[int]) -> str:
        return listed((self.tasks[task].id for task in tasks), MOST_IDS)

    @cached_property
    def problem(self) -> Problem:
        return Problem(self.model.modes, self.model.jobs(self.programme))

    @cached_property
    def evaluation(self) -> Evaluation:
        return evaluate(self.problem, self.programme.intervals)

    @cached_property
    def totals(self) -> Totals:
        model, result = self.model, self.evaluation
        failures, found = result.modes.failures.tolist(), result.modes.found.tolist()
        inputs = [model.inputs(position) for position in model.positions]
        delays = map(model.delay_minutes, model.positions)
        hours = [
            *zip(failures, map(model.repair_time, model.positions), strict=True),
            *zip(found, (own.defect_time for own in inputs), strict=True),
            *zip(result.frequency.tolist(), (t.downtime for t in self.tasks), strict=True),
        ]
        return Totals(
            failures=sum(failures),
            found=sum(found),
            delay_minutes=_sum(zip(failures, delays, strict=True)),
            downtime_hours=_sum(hours),
            task_cost=float(result.task_cost.sum()),
            failure_cost=float(np.dot(failures, [mode.failure_cost for mode in model.modes])),
            defect_cost=float(np.dot(found, [mode.defect_cost for mode in model.modes])),
            cost=result.cost,
        )

    @property
    def task_count(self) -> int:
        return sum(task.done for task in self.tasks)

    @property
    def over_limit(self) -> list[Position]:
        return [self.model.positions[member] for member in self.evaluation.over_limit]

    def share_of_limit(self, position: Position) -> float:
        return float(self.evaluation.modes.load[self.model.members[position]])

    @cached_property
    def no_benefit(self) -> list[dict[Position, NoBenefit]]:
        """For each task, the positions on which it has no benefit."""
        return [
            {p: why for p in covers if (why := _why_no_benefit(self.model, job, p))}
            for job, covers in zip(self.problem.jobs, self.programme.covers, strict=True)
        ]

    def cannot_help(self, task: int) -> bool:
        known = sum(not why.unknown for why in self.no_benefit[task].values())
        return 0 < known == len(self.programme.covers[task])

    def not_judged(self, task: int) -> bool:
        """Whether a missing input hides some of its benefit or its cost."""
        unknown = any(why.unknown for why in self.no_benefit[task].values())
        return unknown or self.tasks[task].cost is None

    def verdict(self, number: int) -> str:
        """One of a few fixed phrases, since JSON gives it too."""
        task, covers = self.tasks[number], self.programme.covers[number]
        if not task.done:
            return "not done"
        if task.mandated:
            return "mandated"
        if not covers:
            return "covers nothing"
        if self.cannot_help(number):
            return "cannot help"
        if self.evaluation.needed[number]:
            return "needed for a limit"
        if self.evaluation.value[number] > 0 and task.cost is not None:
            return "pays"
        if self.not_judged(number):
            return "not judged"
        broken = set(self.over_limit).intersection(covers) - self.no_benefit[number].keys()
        return "needed for a limit" if broken else "does not pay"

    @cached_property
    def tasks_on(self) -> dict[Position, list[int]]:
        """For each position, the tasks that are done and may help it."""
        tasks: dict[Position, list[int]] = {}
        for task, covers in enumerate(self.programme.covers):
            for position in covers if self.tasks[task].done else ():
                why = self.no_benefit[task].get(position)
                if why is None or why.unknown:
                    tasks.setdefault(position, []).append(task)
        return tasks

    @cached_property
    def uncovered(self) -> list[Position]:
        """The positions that need action and have no task that may help."""
        return [position for position in self.model.to_act_on if position not in self.tasks_on]


def _sum(pairs: Iterable[tuple[float, float | None]]) -> float | None:
    known = [count * each for count, each in pairs if each is not None]
    return sum(known) if known else None

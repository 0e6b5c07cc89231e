"""One programme with its expected results, per train-year."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrisk.analyses.maintenance.inputs import Programme
from railrisk.analyses.maintenance.model import MaintenanceModel
from railrisk.maintenance.effects import Job, Problem
from railrisk.maintenance.evaluation import Evaluation, evaluate
from railrisk.model.quantities import HOURS_PER_YEAR
from railrisk.model.tasks import TaskKind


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
        return (
            None
            if self.downtime_hours is None
            else max(1 - self.downtime_hours / HOURS_PER_YEAR, 0)
        )

    def times(self, trains: int) -> "Totals":
        return Totals._make(None if value is None else value * trains for value in self)


class Gap(NamedTuple):
    """Why a task earns nothing on a mode. It is `unknown` where only an input is missing."""

    reason: str
    fix: str
    unknown: bool = False


NO_RATE = Gap("no failure rate", "Give the mode a rate.", True)
NO_DELAY_TIME = Gap("no delay time", 'Give a delay_time, or delay_time = "sudden".', True)
NO_COST = Gap("no failure cost", "Give a failure_cost, or a limit.", True)
NO_DEMANDS = Gap("no demand rate", "Give a demand_rate, or an unavailability_limit.", True)
SUDDEN = Gap("no warning before the failure", "Consider a design change or redundancy.")
EVIDENT = Gap(
    "an evident failure, which no test is needed to find",
    "Mark the mode hidden; or, if the test finds degradation, make it an inspection.",
)
NO_WEAR = Gap(
    "a hazard that does not rise with age", "If the part wears, give its shape or its life."
)
BLIND = Gap("no chance of detection", "Give the task a detection above 0.")


def gap(setting: MaintenanceModel, job: Job, position: int) -> Gap | None:
    if position not in setting.members:
        return NO_RATE
    mode, own = setting.modes[setting.members[position]], setting.inputs(position)
    if not job.kind.renews and not job.detection:
        return BLIND
    if not mode.hidden:
        if job.kind is TaskKind.TEST:
            return EVIDENT
        if job.kind.renews:
            life = mode.wear.life if mode.wear else None
            if life is None or (life.distribution == "weibull" and life.shape <= 1):
                return NO_WEAR
        elif not mode.delay_time:
            return NO_DELAY_TIME if own.delay_time is None else SUDDEN
    if min(mode.limit, mode.unavailability_limit) < np.inf:
        return None
    if mode.hidden and own.demand_rate is None:
        return NO_DEMANDS
    return NO_COST if setting.failure_cost(position) is None else None


@dataclass(frozen=True, eq=False)
class ProgrammeResult:
    setting: MaintenanceModel
    programme: Programme

    @property
    def name(self) -> str:
        return self.programme.name

    @cached_property
    def problem(self) -> Problem:
        return Problem(self.setting.modes, self.setting.jobs(self.programme))

    @cached_property
    def evaluation(self) -> Evaluation:
        return evaluate(self.problem, self.programme.intervals)

    @cached_property
    def totals(self) -> Totals:
        setting, result = self.setting, self.evaluation
        failures, found = result.modes.failures.tolist(), result.modes.found.tolist()
        inputs = [setting.inputs(position) for position in setting.positions]
        delays = map(setting.delay_minutes, setting.positions)
        hours = [
            *zip(failures, map(setting.repair_time, setting.positions), strict=True),
            *zip(found, (own.defect_time for own in inputs), strict=True),
            *zip(
                result.frequency.tolist(), (t.downtime for t in self.programme.tasks), strict=True
            ),
        ]
        return Totals(
            failures=sum(failures),
            found=sum(found),
            delay_minutes=_sum(list(zip(failures, delays, strict=True))),
            downtime_hours=_sum(hours),
            task_cost=float(result.task_cost.sum()),
            failure_cost=float(np.dot(failures, [mode.failure_cost for mode in setting.modes])),
            defect_cost=float(np.dot(found, [mode.defect_cost for mode in setting.modes])),
            cost=result.cost,
        )

    @property
    def task_count(self) -> int:
        return sum(task.done for task in self.programme.tasks)

    @property
    def over_limit(self) -> list[int]:
        return [self.setting.positions[member] for member in self.evaluation.over_limit]

    @cached_property
    def gaps(self) -> list[dict[int, Gap]]:
        """For each task, the positions on which it earns nothing."""
        return [
            {p: why for p in covers if (why := gap(self.setting, job, p))}
            for job, covers in zip(self.problem.jobs, self.programme.covers, strict=True)
        ]

    def cannot_help(self, task: int) -> bool:
        gaps = self.gaps[task].values()
        return 0 < len(gaps) == len(self.programme.covers[task]) and not any(
            g.unknown for g in gaps
        )

    def not_judged(self, task: int) -> bool:
        """Whether a missing input hides some of its worth or its cost."""
        unknown = any(gap.unknown for gap in self.gaps[task].values())
        return unknown or self.programme.tasks[task].cost is None

    @cached_property
    def tasks_on(self) -> dict[int, list[int]]:
        """For each position, the tasks that are done and may help it."""
        tasks: dict[int, list[int]] = {}
        for task, covers in enumerate(self.programme.covers):
            for position in covers if self.programme.tasks[task].done else ():
                if (why := self.gaps[task].get(position)) is None or why.unknown:
                    tasks.setdefault(position, []).append(task)
        return tasks

    @cached_property
    def uncovered(self) -> list[int]:
        """The positions that need action and have no task that may help."""
        return [position for position in self.setting.to_act_on if position not in self.tasks_on]


def _sum(pairs: list[tuple[float, float | None]]) -> float | None:
    known = [count * each for count, each in pairs if each is not None]
    return sum(known) if known else None

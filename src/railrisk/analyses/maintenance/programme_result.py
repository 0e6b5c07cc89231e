"""One programme with its expected results, per train-year."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from railrisk.analyses.maintenance.benefit import NoBenefit, why_no_benefit
from railrisk.analyses.maintenance.inputs import Programme
from railrisk.analyses.maintenance.model import MOST_IDS, MaintenanceModel
from railrisk.analyses.maintenance.protection import Breach, Protection
from railrisk.maintenance.evaluation import Evaluation, Problem, evaluate
from railrisk.model.formatting import listed
from railrisk.model.quantities import HOURS_PER_YEAR
from railrisk.model.scales import RiskClass
from railrisk.model.tasks import Task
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


@dataclass(frozen=True, eq=False)
class ProgrammeResult:
    protection: Protection
    programme: Programme

    @property
    def model(self) -> MaintenanceModel:
        return self.protection.model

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
    def classes(self) -> dict[Position, RiskClass | None]:
        """The matrix class of each row; None where it cannot be worked out."""
        protection, lost = self.protection, {b.mode for b in self.breaches if b.ground == "task"}
        levels = protection.levels(self.evaluation.modes)
        return {
            row.row: protection.risk_class(row, levels) if lost.isdisjoint(row.modes) else None
            for row in protection.rows
        }

    @property
    def worst_classes(self) -> dict[Position, RiskClass | None]:
        """For each mode, the worst class of its rows; None if one that is placed is not known."""
        matrix, of_mode = self.model.study.matrix, dict[Position, list[RiskClass | None]]()
        for row in self.protection.rows:
            if row.placement:
                of_mode.setdefault(row.mode, []).append(self.classes[row.row])
        worst_first = [None, *reversed(matrix.classes if matrix else ())]
        return {mode: min(own, key=worst_first.index) for mode, own in of_mode.items()}

    @cached_property
    def breaches(self) -> list[Breach]:
        """What it makes worse than the current programme, also where the study allows that."""
        if self.programme is self.model.current:
            return []
        return self.protection.breaches(self.programme, self.evaluation.modes)

    @property
    def worsened(self) -> list[Position]:
        return sorted({breach.mode for breach in self.breaches})

    @cached_property
    def protective(self) -> list[bool]:
        """For each task, whether the programme would make a protected mode worse without it."""
        return self.protection.needed(self.programme)

    @cached_property
    def no_benefit(self) -> list[dict[Position, NoBenefit]]:
        """For each task, the positions on which it has no benefit."""
        return [
            {p: why for p in covers if (why := why_no_benefit(self.model, job, p))}
            for job, covers in zip(self.problem.jobs, self.programme.covers, strict=True)
        ]

    def cannot_help(self, task: int) -> bool:
        known = sum(not why.unknown for why in self.no_benefit[task].values())
        return 0 < known == len(self.programme.covers[task])

    def not_judged(self, task: int) -> bool:
        """Whether a missing input hides some of its benefit or its cost."""
        unknown = any(why.unknown for why in self.no_benefit[task].values())
        return unknown or self.tasks[task].cost is None

    def held(self, task: int) -> list[Position]:
        """The modes for whose sake the optimiser does the task no less often."""
        unknown = (position for position, why in self.no_benefit[task].items() if why.unknown)
        return [position for position in unknown if position not in self.model.opted_out]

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
        if broken:
            return "needed for a limit"
        return "protects a mode" if self.protective[number] else "does not pay"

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

"""The best programme that can be made from a list of tasks, and what each task may be given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from railrisk.analyses.maintenance.inputs import OPTIMISED
from railrisk.analyses.maintenance.model import MaintenanceModel
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.read import parse_interval
from railrisk.maintenance.evaluation import Curve, cost_curve
from railrisk.maintenance.planning import Plan, best_plan
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.tasks import NEVER, Interval, TaskKind
from railrisk.study.folder import naming
from railrisk.study.study import at_key


@dataclass(frozen=True, eq=False)
class Optimum:
    candidates: ProgrammeResult
    grid: tuple[Interval, ...]
    choices: tuple[tuple[Interval, ...], ...]  # for each task, from the shortest
    plan: Plan

    @property
    def years(self) -> list[list[float]]:
        return [[interval.years for interval in own] for own in self.choices]

    def named(self, plan: Plan) -> list[Interval]:
        return [
            next(interval for interval in own if interval.years == years)
            for own, years in zip(self.choices, plan.intervals, strict=True)
        ]

    @cached_property
    def best(self) -> ProgrammeResult | None:
        """None if no programme meets the limits."""
        if self.plan.blockers:
            return None
        given = self.candidates.programme
        chosen = zip(given.tasks, self.named(self.plan), strict=True)
        tasks = tuple(replace(task, interval=interval) for task, interval in chosen)
        return ProgrammeResult(self.candidates.setting, replace(given, name=OPTIMISED, tasks=tasks))

    @cached_property
    def curves(self) -> dict[int, Curve]:
        """For each task that has a choice and acts on a mode: its costs at each of its choices."""
        problem = self.candidates.problem
        return {
            task: cost_curve(problem, self.plan.intervals, task, np.array(own))
            for task, own in enumerate(self.years)
            if self.best and len(own) > 1 and problem.groups_of[task]
        }


def optimise(candidates: ProgrammeResult, grid: Sequence[Interval]) -> Optimum:
    choices = tuple(_choices(candidates, n, grid) for n in range(len(candidates.programme.tasks)))
    years = [[interval.years for interval in own] for own in choices]
    return Optimum(candidates, tuple(grid), choices, best_plan(candidates.problem, years))


def _choices(
    candidates: ProgrammeResult, number: int, grid: Sequence[Interval]
) -> tuple[Interval, ...]:
    """A task whose worth is partly unknown is never done less often than it is now."""
    task = candidates.programme.tasks[number]
    if task.mandated or task.cost is None:
        return (task.interval,)
    choices, longest = [*grid, NEVER], task.longest.years if task.longest else math.inf
    unknown = candidates.not_judged(number)
    # Monitoring between examinations runs on board, and so is not bound to the grid.
    if unknown or (task.kind is TaskKind.MONITORING and task.interval.years < grid[0].years):
        choices.append(task.interval)
    if unknown:
        longest = min(longest, task.interval.years)
    allowed = _distinct([each for each in choices if each.years <= longest * (1 + 1e-9)])
    if not allowed:
        raise StudyError(
            f"{task.place._replace(column=None)}: the longest interval of task {task.id} is "
            f"shorter than the grid's first step, {grid[0].text}. Add a step, or mark it mandated."
        )
    return allowed


def _distinct(intervals: Sequence[Interval]) -> tuple[Interval, ...]:
    return tuple(sorted({f"{each.years:.11g}": each for each in reversed(intervals)}.values()))


def depot_grid(
    setting: MaintenanceModel, candidates: ProgrammeResult
) -> tuple[tuple[Interval, ...], list[Finding]]:
    steps = []
    for number, text in enumerate(setting.section.grid, 1):
        with naming(f"maintenance.grid[{number}]"):
            steps.append(parse_interval(text, setting.study.profile))
    if grid := _distinct([step for step in steps if step is not NEVER]):
        return grid, []
    place, fix = (
        at_key("maintenance.grid"),
        'Give the depot\'s examinations: grid = ["20000 km", …].',
    )
    grid = _distinct([task.interval for task in candidates.programme.tasks if task.done])
    if not 1 < len(grid) <= 20:
        raise StudyError(f"{place}: there are no intervals to choose from. {fix}")
    message = f"There is no grid, so the intervals that '{candidates.name}' uses stand for it."
    return grid, [Finding("grid-assumed", "warning", message, fix, place)]

"""The tasks and intervals that the optimiser chooses from."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from railrisk.analyses.maintenance.inputs import Programme
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.protection import Protection, task_key, twins
from railrisk.analyses.maintenance.read import parse_interval
from railrisk.maintenance.evaluation import TOLERANCE, evaluate
from railrisk.model.errors import StudyError
from railrisk.model.tasks import NEVER, Interval, Task, TaskKind
from railrisk.study.study import at_key, naming

_MOST_ASSUMED_STEPS = 20  # of a grid that is taken from a programme's own intervals
GIVE_GRID = 'Give the intervals of the depot\'s examinations: grid = ["20000 km", …].'

Intervals = tuple[Interval, ...]  # from the shortest


class Pool(NamedTuple):
    """The candidates, then the current programme's tasks that protect a mode where they cannot."""

    candidates: ProgrammeResult
    choices: tuple[Intervals, ...]  # for each task
    carried: tuple[int, ...] = ()


def grid_of(source: ProgrammeResult) -> Intervals:
    model, steps = source.model, []
    for number, text in enumerate(model.section.grid, 1):
        with naming(f"maintenance.grid[{number}]"):
            steps.append(parse_interval(text, model.study.profile))
    typed = _distinct([step for step in steps if step is not NEVER])
    grid = typed or _distinct([task.interval for task in source.tasks if task.done])
    if not (typed or 1 < len(grid) <= _MOST_ASSUMED_STEPS):
        place = at_key("maintenance.grid")
        raise StudyError(f"{place}: there are no intervals to choose from. {GIVE_GRID}")
    return grid


def pool_of(source: ProgrammeResult, grid: Intervals) -> Pool:
    protection, current = source.protection, source.model.current
    choices = [_choices(source, at, grid) for at in range(len(source.tasks))]
    if source.programme is current:
        return Pool(source, tuple(choices))
    carried = set()
    for at, position in protection.kept_tasks:
        if position in source.model.opted_out:
            continue
        task = current.tasks[at]
        for twin in twins(source.programme, task, position):
            if own := _up_to(_choices(source, twin, grid, task.interval), task.interval.years):
                choices[twin] = _up_to(own, choices[twin][-1].years) or choices[twin]
                break
        else:
            carried.add(at)
    order = sorted(carried | _still_needed(protection, source.programme, choices))
    if not order:
        return Pool(source, tuple(choices))
    taken, in_force = {task.id for task in source.tasks}, ProgrammeResult(protection, current)
    tasks = [*source.tasks]
    for task in (current.tasks[at] for at in order):
        name = f"{task.id} ({current.name})" if task.id in taken else task.id
        tasks.append(replace(task, id=name, name=task.name or task.id, interval=NEVER))
    covers = (*source.programme.covers, *(current.covers[at] for at in order))
    return Pool(
        ProgrammeResult(protection, Programme(source.name, tuple(tasks), covers)),
        (*choices, *(_choices(in_force, at, grid) for at in order)),
        tuple(range(len(source.tasks), len(tasks))),
    )


def _still_needed(
    protection: Protection, source: Programme, choices: Sequence[Intervals]
) -> set[int]:
    """The current programme's tasks on modes that get worse even at the shortest intervals."""
    problem = protection.plain_problem(source).only(protection.guarded)
    outcome = evaluate(problem, [own[0].years for own in choices]).modes
    worse = {member for guard in protection.unmet(outcome) for member in guard.weights}
    current = protection.model.current
    return {
        at
        for at, job in enumerate(protection.model.jobs(current))
        if current.tasks[at].done
        and any(member in worse and job.acts_on(protection.modes[member]) for member in job.modes)
    }


def _choices(source: ProgrammeResult, at: int, grid: Intervals, *further: Interval) -> Intervals:
    """A task whose benefit is partly unknown is never done less often than it is now."""
    task, held = source.tasks[at], source.held(at)
    if task.mandated or task.cost is None:
        return (task.interval,)
    choices, longest = [*grid, NEVER, *further], task.longest.years if task.longest else math.inf
    # Monitoring between examinations runs on board, and so is not bound to the grid.
    if held or (task.kind is TaskKind.MONITORING and task.interval.years < grid[0].years):
        choices.append(task.interval)
    if held:
        longest = min(longest, task.interval.years)
    if source.protection.guarded.intersection(source.problem.jobs[at].modes):
        choices += _in_force(source.model.current, task)
    allowed = _up_to(_distinct(choices), longest)
    if not allowed:
        raise StudyError(
            f"{task.place._replace(column=None)}: the longest interval of task {task.id} is "
            f"shorter than the grid's first step, {grid[0].text}. Add a step, or mark it mandated."
        )
    return allowed


def _in_force(current: Programme, task: Task) -> list[Interval]:
    """The present interval keeps a mode as it is, even if no step of the grid does."""
    if task in current.tasks:
        return [task.interval]
    return [other.interval for other in current.tasks if task_key(other) == task_key(task)]


def _up_to(intervals: Intervals, years: float) -> Intervals:
    return tuple(each for each in intervals if each.years <= years * TOLERANCE)


def _distinct(intervals: Sequence[Interval]) -> Intervals:
    return tuple(sorted({f"{each.years:.11g}": each for each in reversed(intervals)}.values()))

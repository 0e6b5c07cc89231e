"""Compare a study's programmes, find the best one, and vary the uncertain inputs."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.maintenance.inputs import (
    NO_TASKS,
    OPTIMISED,
    Programme,
    current_programme,
    gather_evidence,
    load_mode_inputs,
    load_programmes,
    programme_named,
)
from railrisk.analyses.maintenance.model import MaintenanceModel, Uncertain, Variation
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.read import parse_interval
from railrisk.analyses.run import StudyRun, once
from railrisk.maintenance.evaluation import TOLERANCE, Curve, Problem, cost_curve, evaluate
from railrisk.maintenance.planning import Plan, best_plan
from railrisk.model.advice import Hint, RunCommand
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.tasks import NEVER, Interval, TaskKind
from railrisk.model.worksheets import Position
from railrisk.study.schema.maintenance import MaintenanceSection
from railrisk.study.service import CoveredModes
from railrisk.study.study import Study, at_key, naming

_MOST_ASSUMED_STEPS = 20  # of a grid that is taken from a programme's own intervals
_CASE_SECONDS = 1.0  # of integer programming, in each case of the sensitivity
GIVE_GRID = 'Give the intervals of the depot\'s examinations: grid = ["20000 km", …].'


class Case(NamedTuple):
    """The results when one kind of uncertain input is lower or higher throughout."""

    variation: Variation
    costs: tuple[float, ...]  # of each programme, unchanged
    over_limit: tuple[tuple[Position, ...], ...]  # for each programme, positions
    plan: Plan | None = None  # optimised again
    least_cost: float | None = None

    @property
    def cheapest(self) -> int | None:
        return _cheapest(self.costs, self.over_limit)


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best programme that can be made from the tasks of `candidates`."""

    candidates: ProgrammeResult
    grid: tuple[Interval, ...]
    grid_assumed: bool
    choices: tuple[tuple[Interval, ...], ...]  # for each task, from the shortest

    @property
    def years(self) -> list[list[float]]:
        return [[interval.years for interval in own] for own in self.choices]

    @cached_property
    def plan(self) -> Plan:
        return best_plan(self.candidates.problem, self.years)

    def intervals(self, plan: Plan) -> list[Interval]:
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
        chosen = zip(given.tasks, self.intervals(self.plan), strict=True)
        tasks = tuple(replace(task, interval=interval) for task, interval in chosen)
        return ProgrammeResult(self.candidates.model, replace(given, name=OPTIMISED, tasks=tasks))

    @cached_property
    def curves(self) -> dict[int, Curve]:
        """For each task that has a choice and acts on a mode: its costs at each of its choices."""
        problem = self.candidates.problem
        return {
            task: cost_curve(problem, self.plan.intervals, task, np.array(own))
            for task, own in enumerate(self.years)
            if self.best and len(own) > 1 and problem.groups_of[task]
        }

    @cached_property
    def changed(self) -> list[int]:
        """The tasks whose interval is not that of the candidates."""
        pairs = zip(self.candidates.programme.intervals, self.plan.intervals, strict=False)
        return [task for task, (old, new) in enumerate(pairs) if not math.isclose(old, new)]

    def reason(self, number: int) -> str:
        """Why a task has the interval that it has in the best programme."""
        best = self.best
        assert best
        task, choices = best.tasks[number], self.choices[number]
        if task.mandated or best.cannot_help(number) or not best.programme.covers[number]:
            return (best if task.done else self.candidates).verdict(number)
        if task.done and task.interval == choices[-1]:
            return (
                "kept, as an input is missing" if best.not_judged(number) else "the longest allowed"
            )
        if curve := self.curves.get(number):
            chosen = curve.total[choices.index(task.interval)]
            if (curve.total * TOLERANCE < chosen).any():
                return "set by a safety limit"
        if task.interval in (self.grid[0], self.grid[-1]):
            return "least cost, at an end of the grid"
        return "least cost" if task.done else "does not pay"

    def interval_ranges(self, cases: Sequence[Case]) -> list[tuple[Interval, Interval]]:
        """For each task, the shortest and longest best interval over the cases."""
        plans = [self.plan, *(case.plan for case in cases if case.plan and not case.plan.blockers)]
        return [(min(own), max(own)) for own in zip(*map(self.intervals, plans), strict=True)]


@dataclass(frozen=True, eq=False)
class MaintenanceResult:
    model: MaintenanceModel
    programmes: tuple[ProgrammeResult, ...]  # those that were given, then the optimised one
    no_tasks: ProgrammeResult
    optimum: Optimum | None
    cases: tuple[Case, ...]
    table_findings: tuple[Finding, ...]  # from reading the programmes and the modes' inputs
    files: tuple[Path, ...]  # of programmes that the study does not name

    @property
    def study(self) -> Study:
        return self.model.study

    @property
    def optimised(self) -> ProgrammeResult | None:
        return self.optimum.best if self.optimum else None

    @property
    def baseline(self) -> ProgrammeResult:
        """What savings are counted from: the current programme, else the first."""
        current = (each for each in self.programmes if each.programme is self.model.current)
        return next(current, self.programmes[0])

    @property
    def cheapest(self) -> ProgrammeResult | None:
        """Of the programmes that meet every limit."""
        costs = [each.totals.cost for each in self.programmes]
        number = _cheapest(costs, [each.over_limit for each in self.programmes])
        return None if number is None else self.programmes[number]

    @property
    def regret(self) -> float:
        """The largest share by which the optimised programme costs more than a case's best."""
        worst = max((c.costs[-1] / c.least_cost for c in self.cases if c.least_cost), default=1)
        return worst - 1 if worst > TOLERANCE else 0


def _cheapest(costs: Sequence[float], over_limit: Sequence[Sequence[Position]]) -> int | None:
    """Of the programmes that meet every limit; the first, if several cost the same."""
    within = [number for number, broken in enumerate(over_limit) if not broken]
    return min(within, key=lambda number: float(f"{costs[number]:.10g}"), default=None)


@once
def programmes_of(run: StudyRun) -> MaintenanceResult:
    """The study's own programmes, with no search and no sensitivity."""
    return plan_maintenance(run, vary=False)


def plan_maintenance(
    run: StudyRun,
    optimize: bool = False,
    *,
    programmes: Sequence[Path] = (),
    intervals: Mapping[tuple[str, str], Interval] | None = None,
    vary: bool = True,
    progress: Callable[[str], None] = lambda text: None,
) -> MaintenanceResult:
    """`programmes` are files to compare with the study's own; `vary` adds the sensitivity.

    `intervals`, by programme name and task ID, adds a what-if copy of each programme it changes.
    """
    model, given, findings = _load(run, programmes)
    results = [ProgrammeResult(model, p) for p in (*given, *_what_ifs(given, intervals or {}))]
    for each in results:
        progress(f"Judging '{each.name}'")
        _ = each.evaluation  # now, while the progress is shown
    optimum = None
    if optimize:
        optimum = _optimum(model, given, results)
        progress(f"Optimising {len(optimum.choices):,} tasks on {len(optimum.grid)} intervals")
        if optimum.best:
            results.append(optimum.best)
    # With one programme and no limit, there is no answer that other inputs could change.
    at_stake = len(results) > 1 or any(map(model.has_limit, model.positions))
    cases = tuple(_cases(model, results, optimum, progress)) if vary and at_stake else ()
    no_tasks = ProgrammeResult(model, Programme(NO_TASKS))
    return MaintenanceResult(
        model, tuple(results), no_tasks, optimum, cases, tuple(findings), tuple(programmes)
    )


def _load(
    run: StudyRun, further: Sequence[Path]
) -> tuple[MaintenanceModel, list[Programme], list[Finding]]:
    study, section = run.study, _section(run.study, further)
    fmeca = fmeca_of(run)
    names = CoveredModes(study, fmeca.rates)
    given, findings = load_programmes(study, section, names, further)
    input_table = load_mode_inputs(study, section, names)
    current = current_programme(section, given[: len(section.programmes)])
    model = MaintenanceModel(fmeca, section, input_table, gather_evidence(run, section), current)
    if not model.positions:
        raise StudyError(
            "No failure mode has a rate, so no task can be judged. Give the worksheet a failure "
            "rate, or the items a `rate` and the modes their share α."
        )
    model.refuse_uncheckable_limits()
    return model, given, [*findings, *input_table.findings, *names.findings]


def _section(study: Study, further: Sequence[Path]) -> MaintenanceSection:
    example = Hint(" To see one, run ", RunCommand("example", "doors DIR"), ".")
    if study.file is None:
        raise StudyError(
            "Maintenance is planned in a study, which holds the programmes and what failures cost.",
            Hint(" To start one, run ", RunCommand("init", "DIR --from FILE"), "."),
            example,
        )
    section = study.file.maintenance or MaintenanceSection()
    if not (section.programmes or further):
        raise StudyError(
            f"{at_key('maintenance.programmes')}: the study has no programme. Add "
            '[[maintenance.programmes]] with file = "programme.csv": a table with the columns '
            "Task ID, Kind, Interval, Cost and Modes.",
            example,
        )
    return section


def _what_ifs(
    programmes: Sequence[Programme], intervals: Mapping[tuple[str, str], Interval]
) -> Iterator[Programme]:
    for each in programmes:
        tasks = tuple(
            replace(task, interval=intervals.get((each.name, task.id), task.interval))
            for task in each.tasks
        )
        if tasks != each.tasks:
            yield replace(each, name=f"{each.name} (what-if)", tasks=tasks)


def _optimum(
    model: MaintenanceModel, given: Sequence[Programme], results: Sequence[ProgrammeResult]
) -> Optimum:
    own = given[: len(model.section.programmes)]
    source = programme_named(given, model.section.candidates, "candidates") or (own or given)[-1]
    candidates = next(each for each in results if each.programme is source)
    if any(each.name == OPTIMISED for each in results):
        raise StudyError(
            f"{at_key('maintenance.programmes')}: the optimiser calls its own programme "
            f"'{OPTIMISED}'. Give yours another `name`."
        )
    typed = _typed_grid(model)
    grid = typed or _distinct([task.interval for task in source.tasks if task.done])
    if not (typed or 1 < len(grid) <= _MOST_ASSUMED_STEPS):
        place = at_key("maintenance.grid")
        raise StudyError(f"{place}: there are no intervals to choose from. {GIVE_GRID}")
    choices = tuple(_choices(candidates, number, grid) for number in range(len(source.tasks)))
    return Optimum(candidates, grid, not typed, choices)


def _typed_grid(model: MaintenanceModel) -> tuple[Interval, ...]:
    steps = []
    for number, text in enumerate(model.section.grid, 1):
        with naming(f"maintenance.grid[{number}]"):
            steps.append(parse_interval(text, model.study.profile))
    return _distinct([step for step in steps if step is not NEVER])


def _choices(
    candidates: ProgrammeResult, number: int, grid: Sequence[Interval]
) -> tuple[Interval, ...]:
    """A task whose benefit is partly unknown is never done less often than it is now."""
    task = candidates.tasks[number]
    if task.mandated or task.cost is None:
        return (task.interval,)
    choices, longest = [*grid, NEVER], task.longest.years if task.longest else math.inf
    unknown = candidates.not_judged(number)
    # Monitoring between examinations runs on board, and so is not bound to the grid.
    if unknown or (task.kind is TaskKind.MONITORING and task.interval.years < grid[0].years):
        choices.append(task.interval)
    if unknown:
        longest = min(longest, task.interval.years)
    allowed = _distinct([each for each in choices if each.years <= longest * TOLERANCE])
    if not allowed:
        raise StudyError(
            f"{task.place._replace(column=None)}: the longest interval of task {task.id} is "
            f"shorter than the grid's first step, {grid[0].text}. Add a step, or mark it mandated."
        )
    return allowed


def _distinct(intervals: Sequence[Interval]) -> tuple[Interval, ...]:
    return tuple(sorted({f"{each.years:.11g}": each for each in reversed(intervals)}.values()))


def _cases(
    model: MaintenanceModel,
    programmes: Sequence[ProgrammeResult],
    optimum: Optimum | None,
    progress: Callable[[str], None],
) -> Iterator[Case]:
    """With an optimum, the optimised programme is the last of `programmes`."""
    factor = model.section.uncertainty
    names = [name for name in get_args(Uncertain) if factor > 1 and _matters(name, programmes)]
    variations = [Variation(name, times) for name in names for times in (1 / factor, factor)]
    for number, variation in enumerate(variations, 1):
        progress(f"Varying the {variation.input} ({number} of {len(variations)})")
        modes = model.varied(variation)
        problems = [Problem(modes, model.jobs(each.programme, variation)) for each in programmes]
        results = [
            evaluate(problem, each.programme.intervals)
            for problem, each in zip(problems, programmes, strict=True)
        ]
        over = tuple(tuple(model.positions[m] for m in result.over_limit) for result in results)
        case = Case(variation, tuple(result.cost for result in results), over)
        if optimum and optimum.best:
            plan = best_plan(problems[-1], optimum.years, _CASE_SECONDS)
            least = None if plan.blockers else evaluate(problems[-1], plan.intervals).cost
            # A search that was cut short can miss the programme that is already known.
            if not over[-1] and (least is None or case.costs[-1] <= least):
                plan, least = Plan(optimum.plan.intervals, plan.gap), case.costs[-1]
            case = case._replace(plan=plan, least_cost=least)
        yield case


def _matters(name: Uncertain, programmes: Sequence[ProgrammeResult]) -> bool:
    if name == "delay times":
        return any(mode.delay_time for mode in programmes[0].model.modes)
    if name == "odds of detection":
        return any(0 < job.detection < 1 for each in programmes for job in each.problem.jobs)
    return True

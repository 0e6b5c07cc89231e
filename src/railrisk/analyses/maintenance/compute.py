"""Compare a study's programmes, find the best one, and vary the uncertain inputs."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple, get_args

import numpy as np

from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.maintenance.choices import grid_of, pool_of
from railrisk.analyses.maintenance.classes import matrix_rows
from railrisk.analyses.maintenance.inputs import (
    NO_TASKS,
    OPTIMISED,
    Programme,
    all_programmes,
    current_programme,
    gather_evidence,
    mode_inputs,
    programme_named,
)
from railrisk.analyses.maintenance.model import MaintenanceModel, Uncertain, Variation
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.protection import Protection, Rule
from railrisk.analyses.run import StudyRun, once
from railrisk.maintenance.evaluation import TOLERANCE, Curve, Problem, cost_curve, evaluate
from railrisk.maintenance.planning import Plan, best_plan
from railrisk.model.advice import Hint, RunCommand
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.tasks import NEVER, Interval
from railrisk.model.text import plain
from railrisk.model.worksheets import Position
from railrisk.study.schema.maintenance import MaintenanceSection
from railrisk.study.study import Study, at_key

_CASE_SECONDS = 1.0  # of integer programming, in each case of the sensitivity


class Case(NamedTuple):
    """The results when one kind of uncertain input is lower or higher throughout."""

    variation: Variation
    costs: tuple[float, ...]  # of each programme, unchanged
    over_limit: tuple[tuple[Position, ...], ...]  # for each programme, positions
    worsened: tuple[tuple[Position, ...], ...]  # likewise: protected modes that get worse
    plan: Plan | None = None  # optimised again
    least_cost: float | None = None

    @property
    def cheapest(self) -> int | None:
        return _cheapest(self.costs, self.over_limit)


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best programme that can be made from the tasks of `candidates`."""

    grid: tuple[Interval, ...]
    grid_assumed: bool
    candidates: ProgrammeResult
    choices: tuple[tuple[Interval, ...], ...]  # for each task, from the shortest
    carried: tuple[int, ...]  # the tasks that come from the current programme, to protect a mode

    @property
    def years(self) -> list[list[float]]:
        return [[interval.years for interval in own] for own in self.choices]

    @cached_property
    def problem(self) -> Problem:
        """With the limits that protect modes, beside the study's own."""
        return self.candidates.protection.problem(self.candidates.programme)

    @cached_property
    def protected(self) -> dict[Rule, list[Position]]:
        return self.candidates.protection.protected(self.candidates.programme)

    @cached_property
    def off_grid(self) -> list[int]:
        """The tasks that may keep an interval of their own."""
        steps = {f"{step.years:.11g}" for step in (*self.grid, NEVER)}
        choices = enumerate(self.years)
        return [task for task, own in choices if any(f"{y:.11g}" not in steps for y in own)]

    @cached_property
    def plan(self) -> Plan:
        """A search that was cut short can miss the programme that was given."""
        plan, given = best_plan(self.problem, self.years), self.candidates
        if plan.gap == 0 or given.over_limit or given.protection.unmet(given.evaluation.modes):
            return plan
        intervals, cost = tuple(given.programme.intervals), given.totals.cost
        allowed = all(years in own for years, own in zip(intervals, self.years, strict=True))
        if allowed and (plan.cost is None or cost < plan.cost):
            return Plan(intervals, None if plan.blockers else plan.gap, cost=cost)
        return plan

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
        programme = replace(given, name=OPTIMISED, tasks=tasks)
        return ProgrammeResult(self.candidates.protection, programme)

    @cached_property
    def curves(self) -> dict[int, Curve]:
        """For each task that has a choice and acts on a mode: its costs at each of its choices."""
        problem = self.problem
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
                guarded = best.protection.guarded.intersection(best.problem.jobs[number].modes)
                limited = any(map(best.model.has_limit, best.programme.covers[number]))
                return "protects a mode" if guarded and not limited else "set by a safety limit"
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
    protection = Protection(model, list(matrix_rows(model)))
    compared = (*given, *_what_ifs(given, intervals or {}))
    results = [ProgrammeResult(protection, programme) for programme in compared]
    for each in results:
        progress(f"Judging '{each.name}'")
        _ = each.evaluation  # now, while the progress is shown
    optimum = None
    if optimize:
        optimum = _optimum(model, results, len(given))
        progress(f"Optimising {len(optimum.choices):,} tasks on {len(optimum.grid)} intervals")
        if optimum.best:
            results.append(optimum.best)
    # With one programme and no limit, there is no answer that other inputs could change.
    at_stake = len(results) > 1 or any(map(model.has_limit, model.positions))
    cases = tuple(_cases(model, results, optimum, progress)) if vary and at_stake else ()
    no_tasks = ProgrammeResult(protection, Programme(NO_TASKS))
    return MaintenanceResult(
        model, tuple(results), no_tasks, optimum, cases, tuple(findings), tuple(programmes)
    )


def _load(
    run: StudyRun, further: Sequence[Path]
) -> tuple[MaintenanceModel, list[Programme], list[Finding]]:
    section, fmeca = _section(run.study, further), fmeca_of(run)
    given, findings = all_programmes(run, further)
    table, own = mode_inputs(run), given[: len(section.programmes)]
    current, evidence = current_programme(section, own), gather_evidence(run, section)
    model = MaintenanceModel(fmeca, section, table, evidence, current, run.in_service, own)
    if not model.positions:
        raise StudyError(
            "No failure mode has a rate, so no task can be judged. Give the worksheet a failure "
            "rate, or the items a `rate` and the modes their share α."
        )
    model.refuse_uncheckable_limits()
    _ = model.opted_out  # a wrong name is refused, even where nothing is at stake
    return model, given, [*findings, *table.findings, *run.facts.findings]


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


def _optimum(model: MaintenanceModel, results: Sequence[ProgrammeResult], given: int) -> Optimum:
    """The first `given` results are the study's programmes and those of further files."""
    programmes = [each.programme for each in results[:given]]
    named = programme_named(programmes, model.section.candidates, "candidates")
    chosen = named or (model.own_programmes or programmes)[-1]
    source = next(each for each in results if each.programme is chosen)
    if any(each.name == OPTIMISED for each in results):
        raise StudyError(
            f"{at_key('maintenance.programmes')}: the optimiser calls its own programme "
            f"'{OPTIMISED}'. Give yours another `name`."
        )
    grid = grid_of(source)
    typed = any(plain(text) != NEVER.text for text in model.section.grid)
    return Optimum(grid, not typed, *pool_of(source, grid))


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
        protection = replace(programmes[0].protection, variation=variation)
        results = [
            evaluate(protection.plain_problem(each.programme), each.programme.intervals)
            for each in programmes
        ]
        over = tuple(tuple(model.positions[m] for m in result.over_limit) for result in results)
        worse = tuple(
            tuple(sorted({guard.mode for guard in protection.unmet(result.modes)}))
            for result in results
        )
        case = Case(variation, tuple(result.cost for result in results), over, worse)
        if optimum and optimum.best:
            problem = protection.problem(optimum.best.programme, optimum.best.protection)
            plan = best_plan(problem, optimum.years, _CASE_SECONDS)
            # A search that was cut short can miss the programme that is already known.
            if not (over[-1] or worse[-1]) and (plan.cost is None or case.costs[-1] <= plan.cost):
                plan = Plan(optimum.plan.intervals, plan.gap, cost=case.costs[-1])
            case = case._replace(plan=plan, least_cost=plan.cost)
        yield case


def _matters(name: Uncertain, programmes: Sequence[ProgrammeResult]) -> bool:
    if name == "delay times":
        return any(mode.delay_time for mode in programmes[0].model.modes)
    if name == "odds of detection":
        return any(0 < job.detection < 1 for each in programmes for job in each.problem.jobs)
    return True

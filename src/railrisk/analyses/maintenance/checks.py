"""The findings of a maintenance plan: on its inputs, its programmes and its answer."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from railrisk.analyses.maintenance.benefit import NoBenefit
from railrisk.analyses.maintenance.checks_protection import protection_findings
from railrisk.analyses.maintenance.choices import GIVE_GRID
from railrisk.analyses.maintenance.compute import Case, MaintenanceResult, Optimum, programmes_of
from railrisk.analyses.maintenance.inputs import Programme
from railrisk.analyses.maintenance.model import UNBOUNDED, MaintenanceModel
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.maintenance.protection import task_key
from railrisk.analyses.run import StudyRun
from railrisk.maintenance.evaluation import TOLERANCE
from railrisk.model.findings import Finding, Level
from railrisk.model.formatting import agree, count, joined, number
from railrisk.model.places import Place
from railrisk.model.worksheets import Position
from railrisk.study.study import at_key

_UNMAINTAINED = ("predicted", "given life")  # sources of rates
_MOST_DEFECTS_PER_FAILURE = 20
_LIFE_FACTOR = 2  # by which a mode's life and its rate may differ


def maintenance_findings(run: StudyRun) -> list[Finding]:
    return list(findings_of(programmes_of(run)))


def findings_of(result: MaintenanceResult) -> Iterator[Finding]:
    model = result.model
    # A missing rate has a finding of its own here.
    yield from (f for f in model.fmeca.rates.findings if f.rule != "rate-missing")
    yield from model.evidence.findings
    yield from result.table_findings
    yield from _outside_tests(model)
    for check in (_missing_rates, _missing_inputs, _missing_prices, _rates, _current_assumed):
        yield from check(model)
    for each in result.programmes:
        if each is not result.optimised:
            yield from _limits_exceeded(each)
            yield from _tasks(each)
            yield from _lost_mandates(model.current, each.programme)
    if result.optimum:
        for search in (_grid_assumed, unreachable_limits, unproven, _dropped_tasks):
            yield from search(result.optimum)
    if result.optimised:
        yield from _limits_exceeded(result.optimised)
    for conclusion in (modes_without_task, protection_findings, sensitive_answer):
        yield from conclusion(result)


def _missing_rates(model: MaintenanceModel) -> Iterator[Finding]:
    fix = "Give its item a rate and the mode its share α, or give the mode a life."
    for position in model.without_rate:
        mode = model.study.modes[position]
        message = f"{mode.id} has no failure rate, so it is in no total"
        if model.has_limit(position):
            message += " and its limit cannot be checked"
            yield Finding("limit-unchecked", "error", f"{message}.", fix, mode.place())
        else:
            yield Finding("mode-not-counted", "warning", f"{message}.", fix, mode.place())


class _MissingInput(NamedTuple):
    rule: str
    field: str
    effect: str
    level: Level = "warning"


_MISSING_INPUTS = (
    _MissingInput("failure-cost-missing", "failure_cost", "their failures are counted at no cost"),
    _MissingInput("delay-minutes-missing", "delay_minutes", "the total delay leaves them out"),
    _MissingInput("repair-time-missing", "repair_time", "the downtime leaves out their repairs"),
    _MissingInput("defect-cost-missing", "defect_cost", "the benefit of a task is overestimated"),
    _MissingInput(
        "demand-rate-missing",
        "demand_rate",
        "they have an unavailability, but no failures in service",
        "info",
    ),
)


def _missing_inputs(model: MaintenanceModel) -> Iterator[Finding]:
    inputs = {position: model.inputs(position) for position in model.positions}
    if unlimited := [p for p in inputs if p in model.severe and not model.has_limit(p)]:
        yield Finding(
            "limit-missing",
            "warning",
            "These modes are of top severity, but have no limit, so nothing checks that they are "
            f"rare enough: {model.ids(unlimited)}.",
            'Give each a limit, or limit = "current" if it is rare enough now.',
            at_key("maintenance.modes"),
        )
    evident = [p for p, own in inputs.items() if not model.hidden(p) or own.demand_rate]
    lacking = {
        "failure_cost": [p for p in evident if model.failure_cost(p) is None],
        "delay_minutes": [p for p in evident if model.delay_minutes(p) is None],
        "repair_time": [p for p in evident if model.repair_time(p) is None],
        "defect_cost": [
            p for p, own in inputs.items() if own.defect_cost is None and _findable(model, p)
        ],
        "demand_rate": [p for p, own in inputs.items() if model.hidden(p) and not own.demand_rate],
    }
    for rule, field, effect, level in _MISSING_INPUTS:
        positions = lacking[field]
        # A column that no mode has is left out of the results, and so misleads nobody.
        optional = field in ("delay_minutes", "repair_time")
        if positions and not (optional and len(positions) == len(evident)):
            message = f"No {field} is given for {model.ids(positions)}, so {effect}."
            fix = f"Give {field} for the mode, or under [maintenance.defaults]."
            yield Finding(rule, level, message, fix, at_key(f"maintenance.defaults.{field}"))


def _findable(model: MaintenanceModel, position: Position) -> bool:
    mode = model.modes[model.members[position]]
    return mode.hidden or mode.delay_time > 0


def _missing_prices(model: MaintenanceModel) -> Iterator[Finding]:
    if model.delay_cost is None and any(map(model.delay_minutes, model.positions)):
        message = "Delay minutes are counted, but have no price."
        fix = "Give delay_cost, per minute; or 0 if failure_cost includes the delay."
        yield Finding("price-missing", "warning", message, fix, at_key("maintenance.delay_cost"))
    if model.section.downtime_cost is None and any(map(model.repair_time, model.positions)):
        message = "Downtime counts against availability, but has no price."
        fix = "Give downtime_cost, per hour out of service; or 0."
        yield Finding("price-missing", "info", message, fix, at_key("maintenance.downtime_cost"))


def _rates(model: MaintenanceModel) -> Iterator[Finding]:
    study = model.study
    typed = [
        position
        for position in model.positions
        if model.inputs(position).observed is None and not model.hidden(position)
        if not model.observed(position) and model.source(position) not in _UNMAINTAINED
    ]
    if typed:
        yield Finding(
            "unmaintained-rate-assumed",
            "warning",
            f"The typed rates of {model.ids(typed)} are taken as rates with no maintenance.",
            "Set observed = true if they were counted in service, or false to confirm it.",
            at_key("maintenance.defaults.observed"),
        )
    for position, given, mode in zip(model.positions, model.given, model.modes, strict=True):
        row = study.modes[position]
        if mode.rate > _MOST_DEFECTS_PER_FAILURE * given.rate:
            yield Finding(
                "recovery-large",
                "warning",
                f"The observed failures of {row.id} imply {mode.rate / given.rate:,.0f} times as "
                "many defects, which the current programme is assumed to stop.",
                "Compare that with the defects that the depot finds, and check the delay time, the "
                "shape and the tasks' detection.",
                row.place(),
            )
        if position in model.lives:
            yearly = model.yearly_rate(position)
            if yearly is None:
                continue
            if not yearly / _LIFE_FACTOR <= given.rate <= yearly * _LIFE_FACTOR:
                yield Finding(
                    "life-differs",
                    "warning",
                    f"{row.id} is planned by its life, which gives {number(given.rate, 3)} "
                    "failures per train-year with no renewal. Its rate in the FMECA gives "
                    f"{number(yearly, 3)}.",
                    "Check both. To plan by the rate, give the mode a `shape` in place of a life.",
                    model.lives[position].place,
                )


def _outside_tests(model: MaintenanceModel) -> Iterator[Finding]:
    fix = "To count its cost and judge its interval, add the test to the current programme."
    for position, (interval, place) in model.outside_tests.items():
        message = (
            f"No task in force tests {model.study.modes[position].id}, so its test every "
            f"{interval.short} is taken to go on under every programme, and to find every failure."
        )
        yield Finding("test-outside-programme", "warning", message, fix, place)


def _current_assumed(model: MaintenanceModel) -> Iterator[Finding]:
    matters = (model.observed(p) or model.inputs(p).limit == "current" for p in model.positions)
    compared = len(model.own_programmes) > 1 and bool(model.safety or model.study.matrix)
    if model.section.current is None and (compared or any(matters)):
        message = (
            f"'{model.current.name}' is taken as the programme in force, under which any "
            "observed failures arose and against which the others are judged."
        )
        fix = 'Name it with current = "NAME", or write current = "none".'
        place = at_key("maintenance.current")
        yield Finding("current-programme-assumed", "warning", message, fix, place)


def against_limit(share: float) -> str:
    return f"at {number(share, 3)} times its limit" if share < UNBOUNDED else "over its limit"


def _limit_place(model: MaintenanceModel, position: Position) -> Place | None:
    own = model.inputs(position)
    by_time = model.hidden(position) and own.unavailability_limit is not None
    return model.input_table.place(position, "unavailability_limit" if by_time else "limit")


def _limits_exceeded(result: ProgrammeResult) -> Iterator[Finding]:
    fix = "Shorten the interval of a task that covers it, or add one."
    for position in result.over_limit:
        mode, share = result.model.study.modes[position], result.share_of_limit(position)
        message = f"Under '{result.name}', {mode.id} is {against_limit(share)}."
        place = _limit_place(result.model, position)
        yield Finding("limit-exceeded", "warning", message, fix, place)


def _tasks(result: ProgrammeResult) -> Iterator[Finding]:
    timed = any(task.downtime is not None for task in result.tasks)
    for index, task in enumerate(result.tasks):
        name, row = f"Task {task.id} of '{result.name}'", task.place._replace(column=None)
        if not result.programme.covers[index]:
            fix = "List the modes that it is done for. If there are none, it is only a cost."
            level: Level = "info" if task.mandated else "warning"
            yield Finding("task-covers-nothing", level, f"{name} covers no mode.", fix, task.place)
        yield from _without_benefit(result, index, name)
        if task.cost is None:
            message = f"{name} has no cost, so the totals leave it out and its interval is kept."
            yield Finding("task-cost-missing", "warning", message, "Give its cost, or 0.", row)
        if task.downtime is None and timed:
            message = f"{name} has no downtime, so it is taken to need none."
            yield Finding("downtime-assumed", "info", message, "Give its downtime, or 0.", row)
        if task.detection is None and not task.kind.renews and result.problem.groups_of[index]:
            message = f"{name} is taken to find every defect that is there."
            fix = "Give its chance of detection, such as 80 %."
            yield Finding("detection-assumed", "warning", message, fix, row)
        if task.longest and task.interval.years > task.longest.years * TOLERANCE:
            message = f"{name} is over its longest interval, {task.longest.text}."
            yield Finding("interval-too-long", "warning", message, "Shorten it.", row)


def _without_benefit(result: ProgrammeResult, task: int, name: str) -> Iterator[Finding]:
    by_reason: dict[NoBenefit, list[Position]] = {}
    for position, why in result.no_benefit[task].items():
        by_reason.setdefault(why, []).append(position)
    for why, positions in by_reason.items():
        modes, place = f"{result.model.ids(positions)} ({why.reason})", result.tasks[task].place
        if why.unknown:
            message = f"{name} may be worth more than shown: it is not judged on {modes}."
            yield Finding("task-not-judged", "warning", message, why.fix, place)
        else:
            level: Level = "warning" if result.cannot_help(task) else "info"
            yield Finding("task-cannot-help", level, f"{name} cannot help {modes}.", why.fix, place)


def _lost_mandates(current: Programme, other: Programme) -> Iterator[Finding]:
    kept = {task_key(task): task for task in other.tasks}
    for task in current.tasks if other is not current else ():
        twin = kept.get(task_key(task))
        if task.mandated and not (twin and twin.interval.years <= task.interval.years * TOLERANCE):
            yield Finding(
                "mandated-task-missing",
                "warning",
                f"Task {task.id} of '{current.name}' is mandated, but '{other.name}' has no task "
                "of that name that is done as often.",
                "Add it there under the same name, and mark it mandated.",
                task.place._replace(column=None),
            )


def _grid_assumed(optimum: Optimum) -> Iterator[Finding]:
    if optimum.grid_assumed:
        message = f"No grid is given, so the intervals of '{optimum.candidates.name}' are used."
        yield Finding("grid-assumed", "warning", message, GIVE_GRID, at_key("maintenance.grid"))


def unreachable_limits(optimum: Optimum) -> Iterator[Finding]:
    candidates, model = optimum.candidates, optimum.candidates.model
    searched = "allowed" if optimum.plan.gap == 0 else "tried"
    for member, share, alone in optimum.plan.blockers:
        position = model.positions[member]
        name, load = model.study.modes[position].id, against_limit(share)
        acting = next(g.tasks for g in candidates.problem.groups if member in g.members)
        tasks = f"{agree(len(acting), 'task', 'tasks')} {candidates.task_ids(acting)}"
        fix = "Allow a shorter interval, improve the detection, add a task or change the design."
        if not model.has_limit(position):
            message = f"No choice of intervals keeps {name} protected and meets every limit."
            fix = f"Allow a shorter interval, or give {name} a limit of its own."
        elif not acting:
            message = f"No task of '{candidates.name}' acts on {name}, and it is {load}."
            fix = "Add a task that acts on it, or change the design."
        elif alone:
            message = f"At the best intervals {searched} for {tasks}, {name} is still {load}."
        else:
            message = f"The intervals of {tasks} that meet the limit of {name} break another limit."
        place = _limit_place(model, position) or at_key("maintenance.grid")
        yield Finding("limit-unreachable", "warning", message, fix, place)


def unproven(optimum: Optimum) -> Iterator[Finding]:
    gap, candidates = optimum.plan.gap, optimum.candidates
    if optimum.best and gap != 0:
        why = "so many tasks cover one mode that not all their combinations were tried"
        if gap is not None:
            why = f"another could cost up to {candidates.model.money(gap)} per train-year less"
        message = (
            "The optimised programme is the best choice found of the tasks of "
            f"'{candidates.name}', but is not proven to be the best: {why}."
        )
        fix = "For a proof, give the grid fewer steps, or mark tasks that are settled as mandated."
        yield Finding("optimum-unproven", "warning", message, fix, at_key("maintenance.grid"))


def _dropped_tasks(optimum: Optimum) -> Iterator[Finding]:
    fix = "If it is needed for another reason, mark it mandated or give it a longest interval."
    for index in optimum.changed:
        if optimum.best and not optimum.best.tasks[index].done:
            task, source = optimum.best.tasks[index], optimum.candidates.name
            message = f"The optimiser drops task {task.id} of '{source}' ({optimum.reason(index)})."
            yield Finding("task-dropped", "info", message, fix, task.place._replace(column=None))


def modes_without_task(result: MaintenanceResult) -> Iterator[Finding]:
    lacking: dict[tuple[Position, ...], list[str]] = {}
    for each in result.programmes:
        if each.uncovered:
            lacking.setdefault(tuple(each.uncovered), []).append(f"'{each.name}'")
    fix = "Add a task that can help each mode, or change the design."
    for positions, names in lacking.items():
        where = "any programme" if len(names) == len(result.programmes) > 1 else joined(names, "or")
        need = agree(len(positions), "needs action, but has", "need action, but have")
        modes = result.model.ids(positions)
        message = f"{count(len(positions), 'mode')} {need} no task in {where}: {modes}."
        yield Finding(
            "mode-without-task", "warning", message, fix, at_key("maintenance.programmes")
        )


def sensitive_answer(result: MaintenanceResult) -> Iterator[Finding]:
    """The cases in which the optimised programme, or else the cheapest, is no longer the answer."""
    answer = result.optimised if result.optimum else result.cheapest
    if answer is None:
        return
    index, place = result.programmes.index(answer), at_key("maintenance.uncertainty")
    fix = "Confirm these inputs before you decide."
    if broken := [case for case in result.cases if case.over_limit[index]]:
        message = f"'{answer.name}' would break a limit with {_labels(broken)}."
        yield Finding("limit-sensitive", "warning", message, fix, place)
    worse = [case for case in result.cases if set(case.worsened[index]) - set(answer.worsened)]
    if worse:
        modes = result.model.ids(sorted({p for case in worse for p in case.worsened[index]}))
        message = f"'{answer.name}' would not protect {modes} with {_labels(worse)}."
        yield Finding("protection-sensitive", "warning", message, fix, place)
    beaten = [case for case in result.cases if case.cheapest != index and case not in broken]
    if beaten and not result.optimum:
        message = f"Another programme costs less than '{answer.name}' with {_labels(beaten)}."
        yield Finding("cheapest-sensitive", "warning", message, fix, place)


def _labels(cases: Sequence[Case]) -> str:
    return joined((case.variation.label for case in cases), "or")

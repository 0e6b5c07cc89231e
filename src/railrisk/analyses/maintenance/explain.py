"""The working behind one mode's failures under each programme."""

import math
from collections.abc import Iterator

import numpy as np

from railrisk.analyses.maintenance.compute import MaintenanceResult, programmes_of
from railrisk.analyses.maintenance.model import MaintenanceModel
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.run import StudyRun
from railrisk.maintenance.evaluation import missed_shares, renewal_intervals
from railrisk.model.formatting import number
from railrisk.model.places import Step
from railrisk.model.quantities import Basis, Span
from railrisk.model.worksheets import Position

YEARLY = "per train-year"
_FAILURE_COST = "failure_cost + delay_minutes × delay_cost + repair_time × downtime_cost"


def mode_steps(run: StudyRun, position: Position) -> Iterator[Step]:
    """None if the study has no programme, or the mode no rate."""
    study = run.study
    if not (study.file and study.file.maintenance and study.file.maintenance.programmes):
        return
    result = programmes_of(run)
    if position not in result.model.members:
        return
    steps = [_unmaintained(result, position)]
    steps += [_under(each, position) for each in result.programmes]
    yield Step("Maintenance", None, inputs=tuple(steps), note=result.model.section.note)


def _unmaintained(result: MaintenanceResult, position: Position) -> Step:
    model = result.model
    member = model.members[position]
    mode, life = model.modes[member], model.lives.get(position)
    note = f"{model.source(position)}, for {mode.pieces:g} on a train"
    origin = life.place if life else None
    given = Step("Rate", model.given[member].rate, YEARLY, place=origin, note=note)
    inputs, formula = [given], "the rate as it is"
    if model.observed(position) and not mode.hidden:
        current = ProgrammeResult(result.no_tasks.protection, model.current)
        missed = float(missed_shares(current.problem, model.current.intervals)[member])
        inputs.append(Step(f"Share missed by '{current.name}'", missed))
        formula = "observed rate / share missed"
    if mode.wear:
        own = mode.wear.life
        place = origin or model.input_table.place(position, "shape")
        inputs.append(Step(f"{own.distribution.capitalize()} shape", own.shape, place=place))
        note = "" if life else "set to give the rate"
        inputs.append(Step("Scale", own.scale, "years", note=note))
        formula += ", without renewal at a set age"
    return Step("Failures with no maintenance", mode.rate, YEARLY, formula, tuple(inputs))


def _under(result: ProgrammeResult, position: Position) -> Step:
    model, member = result.model, result.model.members[position]
    mode, figures = model.modes[member], result.evaluation.modes
    renewal = renewal_intervals(result.problem, result.programme.intervals)[member]
    arising = float(mode.arising(np.array(renewal)))
    how = "as with no maintenance"
    if mode.wear and renewal < math.inf:
        rate = "H(T) / T" if mode.wear.minimal_until else "(1 − R(T)) / ∫R"
        age = Span(round(renewal, 6), Basis.YEAR).short
        how = f"in proportion to {rate}, with renewal at T = {age}"
    defects = Step("Defects", arising, YEARLY, how)
    tasks, failures = tuple(_tasks(result, position)), float(figures.failures[member])
    if mode.hidden:
        down = float(figures.unavailability[member])
        formula = (
            "the mean of u, where du/dt = λ(1 − u) − demands × u and a test leaves 1 − r of it"
        )
        share = Step("Unavailability", down, "", formula, (defects, *tasks))
        demands = _typed(model, position, "Demands", mode.demands, "per piece-year", "demand_rate")
        inputs, formula = (share, demands), "pieces × demands × unavailability"
    else:
        delay = _typed(model, position, "μ, delay time", mode.delay_time, "years", "delay_time")
        formula = "the mean of y, where dy/dt = (1 − y)/μ and a check leaves 1 − r of it"
        missed = failures / arising if arising else None
        share = Step("Share missed", missed, "", formula, (delay, *tasks))
        inputs, formula = (defects, share), "defects × share missed"
    found = float(figures.found[member])
    parts = (
        Step("Failures in service", failures, YEARLY, formula, inputs),
        Step("Cost of a failure", mode.failure_cost, model.study.currency, _FAILURE_COST,
             tuple(_cost_inputs(model, position))),
        Step("Found by tasks", found, YEARLY, "those that arise and do not fail in service"),
        _typed(model, position, "Cost of repairing a defect", mode.defect_cost, "", "defect_cost"),
    )  # fmt: skip
    load = float(figures.load[member])
    return Step(
        f"Cost under '{result.name}'",
        float(figures.cost[member]),
        f"{model.study.currency} {YEARLY}".strip(),
        "failures × cost of a failure + found × cost of repairing a defect",
        parts,
        note=f"at {number(load, 3)} times its limit" if load else "",
    )


def _cost_inputs(model: MaintenanceModel, position: Position) -> Iterator[Step]:
    own = model.inputs(position)
    if own.failure_cost is not None:
        yield _typed(model, position, "failure_cost", own.failure_cost, "", "failure_cost")
    if (minutes := model.delay_minutes(position)) is not None:
        place = model.input_table.place(position, "delay_minutes")
        yield Step("delay_minutes", minutes, place=place, note="" if place else "the log's mean")
    if (hours := model.repair_time(position)) is not None:
        fact = model.in_service.facts.repair_hours.get(position)
        place = fact.place if fact else None
        if model.served[position].repair_hours is None:
            place = model.input_table.place(position, "repair_time")
        yield Step("repair_time", hours, "h", place=place, note="" if place else "its item's")
    prices = {"delay_cost": model.delay_cost, "downtime_cost": model.section.downtime_cost}
    yield from (Step(name, price) for name, price in prices.items() if price is not None)


def _typed(
    model: MaintenanceModel, position: Position, name: str, value: float, unit: str, field: str
) -> Step:
    place = model.input_table.place(position, field)
    shown = value if place or value else None
    return Step(name, shown, unit, place=place, note="" if place else "not given")


def _tasks(result: ProgrammeResult, position: Position) -> Iterator[Step]:
    for index, task in enumerate(result.tasks):
        if task.done and position in result.programme.covers[index]:
            note = task.kind.value
            if why := result.no_benefit[index].get(position):
                note += f"; {why.reason}"
            elif not task.kind.renews:
                note += f", r = {result.problem.jobs[index].detection:g}"
            place = task.place._replace(column=None)
            yield Step(f"Task {task.id}", f"every {task.interval.text}", place=place, note=note)
    if test := result.model.outside_tests.get(position):
        yield Step("Test", f"every {test.value.short}", place=test.place, note="in no programme")

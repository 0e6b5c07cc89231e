"""The working behind one mode's failures under each programme."""

import math
from collections.abc import Iterator

import numpy as np

from railrisk.analyses.maintenance.compute import programmes_of
from railrisk.analyses.maintenance.model import MaintenanceModel
from railrisk.analyses.maintenance.programme_result import ProgrammeResult
from railrisk.analyses.run import StudyRun
from railrisk.maintenance.evaluation import missed_shares, renewal_intervals
from railrisk.model.places import Step
from railrisk.model.quantities import Basis, Span

YEARLY = "per train-year"


def mode_steps(run: StudyRun, position: int) -> Iterator[Step]:
    """None if the study has no programme, or the mode no rate."""
    study = run.study
    if not (study.file and study.file.maintenance and study.file.maintenance.programmes):
        return
    result = programmes_of(run)
    if position not in result.setting.members:
        return
    steps = [
        _unmaintained(result.setting, position),
        *(_under(p, position) for p in result.programmes),
    ]
    note = result.setting.section.note
    yield Step("Maintenance", None, inputs=tuple(steps), note=note)


def _unmaintained(setting: MaintenanceModel, position: int) -> Step:
    member = setting.members[position]
    mode, life = setting.modes[member], setting.lives.get(position)
    note = f"{setting.source(position)}, for {mode.pieces:g} on a train"
    origin = life.place if life else None
    given = Step("Rate", setting.given[member].rate, YEARLY, place=origin, note=note)
    inputs, formula = [given], "the rate as it is"
    if setting.observed(position) and not mode.hidden:
        current = ProgrammeResult(setting, setting.current)
        missed = float(missed_shares(current.problem, setting.current.intervals)[member])
        inputs.append(Step(f"Share missed by '{current.name}'", missed))
        formula = "observed rate / share missed"
    if mode.wear:
        own = mode.wear.life
        place = origin or setting.stated.place(position, "shape")
        inputs.append(Step(f"{own.distribution.capitalize()} shape", own.shape, place=place))
        inputs.append(
            Step("Scale", own.scale, "years", note="" if life else "set to give the rate")
        )
        formula += ", without renewal at a set age"
    return Step("Failures with no maintenance", mode.rate, YEARLY, formula, tuple(inputs))


def _under(judged: ProgrammeResult, position: int) -> Step:
    setting, member = judged.setting, judged.setting.members[position]
    mode, figures = setting.modes[member], judged.evaluation.modes
    renewal = renewal_intervals(judged.problem, judged.programme.intervals)[member]
    arising = float(mode.arising(np.array(renewal)))
    how = "as with no maintenance"
    if mode.wear and renewal < math.inf:
        rate = "H(T) / T" if mode.wear.minimal_until else "(1 − R(T)) / ∫R"
        age = Span(round(renewal, 6), Basis.YEAR).short
        how = f"in proportion to {rate}, with renewal at T = {age}"
    defects = Step("Defects", arising, YEARLY, how)
    tasks, failures = tuple(_tasks(judged, position)), float(figures.failures[member])
    if mode.hidden:
        down = float(figures.unavailability[member])
        formula = (
            "the mean of u, where du/dt = λ(1 − u) − demands × u and a test leaves 1 − r of it"
        )
        share = Step("Unavailability", down, "", formula, (defects, *tasks))
        demands = _typed(
            setting, position, "Demands", mode.demands, "per piece-year", "demand_rate"
        )
        inputs, formula = (share, demands), "pieces × demands × unavailability"
    else:
        delay = _typed(setting, position, "μ, delay time", mode.delay_time, "years", "delay_time")
        formula = "the mean of y, where dy/dt = (1 − y)/μ and a check leaves 1 − r of it"
        missed = failures / arising if arising else None
        share = Step("Share missed", missed, "", formula, (delay, *tasks))
        inputs, formula = (defects, share), "defects × share missed"
    found = float(figures.found[member])
    parts = (
        Step("Failures in service", failures, YEARLY, formula, inputs),
        Step("Cost of a failure", mode.failure_cost, setting.study.currency, _FAILURE_COST,
             tuple(_cost_inputs(setting, position))),
        Step("Found by tasks", found, YEARLY, "those that arise and do not fail in service"),
        _typed(setting, position, "Cost of mending one", mode.defect_cost, "", "defect_cost"),
    )  # fmt: skip
    load = float(figures.load[member])
    return Step(
        f"Cost under '{judged.name}'",
        float(figures.cost[member]),
        f"{setting.study.currency} {YEARLY}".strip(),
        "failures × cost of a failure + found × cost of mending one",
        parts,
        note=f"at {load:.3g} times its limit" if load else "",
    )


_FAILURE_COST = "failure_cost + delay_minutes × delay_cost + repair_time × downtime_cost"


def _cost_inputs(setting: MaintenanceModel, position: int) -> Iterator[Step]:
    own = setting.inputs(position)
    if own.failure_cost is not None:
        yield _typed(setting, position, "failure_cost", own.failure_cost, "", "failure_cost")
    if (minutes := setting.delay_minutes(position)) is not None:
        place = setting.stated.place(position, "delay_minutes")
        yield Step("delay_minutes", minutes, place=place, note="" if place else "the log's mean")
    if (hours := setting.repair_time(position)) is not None:
        place = setting.stated.place(position, "repair_time") if hours == own.repair_time else None
        yield Step("repair_time", hours, "h", place=place, note="" if place else "its item's")
    prices = {"delay_cost": setting.delay_cost, "downtime_cost": setting.section.downtime_cost}
    yield from (Step(name, price) for name, price in prices.items() if price is not None)


def _typed(
    setting: MaintenanceModel, position: int, name: str, value: float, unit: str, field: str
) -> Step:
    place = setting.stated.place(position, field)
    return Step(
        name,
        value if place or value else None,
        unit,
        place=place,
        note="" if place else "not given",
    )


def _tasks(judged: ProgrammeResult, position: int) -> Iterator[Step]:
    for number, task in enumerate(judged.programme.tasks):
        if task.done and position in judged.programme.covers[number]:
            note = task.kind.value
            if gap := judged.gaps[number].get(position):
                note += f"; {gap.reason}"
            elif not task.kind.renews:
                note += f", r = {judged.problem.jobs[number].detection:g}"
            place = task.place._replace(column=None)
            yield Step(f"Task {task.id}", f"every {task.interval.text}", place=place, note=note)

"""The working behind the rate of an item or a mode."""

from dataclasses import replace

from railrisk.model.items import Item
from railrisk.model.places import Step
from railrisk.model.quantities import Basis
from railrisk.model.rates import USUAL_UNITS, Rate
from railrisk.model.worksheets import Position
from railrisk.study.rates import Rates
from railrisk.study.study import Study


def rate_step(name: str, rate: Rate, formula: str = "", *inputs: Step) -> Step:
    size, unit = USUAL_UNITS[rate.basis]
    return Step(name, rate.value * size, unit, formula, inputs)


def mode_rate_step(study: Study, rates: Rates, position: Position) -> Step:
    rate = rates.modes[position]
    if rate.source == "updated":
        before = replace(mode_rate_step(study, rates.design, position), name="Before the update")
        formula = "updated by the fleet's records, as below"
        return rate_step("Mode rate", rate.in_service, formula, before)
    if position not in rates.phases:
        return _row_rate_step(study, rates, position)
    terms = []
    for row, phase in rates.phases.items():
        if row == phase.row and rates.carrier(row) == position:
            name = study.modes[row].phase
            terms.append(replace(_row_rate_step(study, rates, row), name=f"Rate in '{name}'"))
            terms.append(Step(f"Share of the time in '{name}'", phase.rate.time_share))
    known = not any(f.place == study.modes[position].place("phase") for f in rates.findings)
    formula = "Σ rate × share of the time" if known else "the highest, since the times are missing"
    return rate_step("Mode rate", rate.in_service, formula, *(terms if known else terms[::2]))


def _row_rate_step(study: Study, rates: Rates, position: Position) -> Step:
    mode, rate = study.modes[position], rates.of_row(position)
    item_id = study.links.item_of[position]
    usage = _usage(study, item_id, rate.item_rate)
    alpha = Step("α", rate.alpha, place=mode.place("alpha"))
    if mode.alpha is None:
        alpha = Step("α", rate.alpha, note="as in its first row, or 1 if there is no such column")
    if rate.source != "worksheet":
        factors = [_running_step(study, rates.design, item_id or ""), alpha]
    elif mode.failure_rate and study.rate_meanings[mode.source] == "product":
        factors = [replace(rate_step("λ·α", rate.running), place=mode.place("failure_rate"))]
    elif mode.failure_rate:
        factors = [replace(rate_step("λ", rate.item_rate), place=mode.place("failure_rate")), alpha]
    else:
        factors = [replace(rate_step("λ", rate.item_rate), note="as in its other rows"), alpha]
    formula = " × ".join([*(step.name for step in factors), *(step.name.lower() for step in usage)])
    return rate_step("Mode rate", rate.in_service, formula, *factors, *usage)


def item_rate_step(study: Study, rates: Rates, item_id: str) -> Step:
    rate = rates.items[item_id]
    if rate.updated:
        before = replace(item_rate_step(study, rates.design, item_id), name="Before the update")
        formula = "with the change that the fleet's records make to its modes"
        return rate_step("Rate in service", rate.in_service, formula, before)
    usage = _usage(study, item_id, rate.running)
    formula = " × ".join(["λ", *(step.name.lower() for step in usage)])
    running = _running_step(study, rates, item_id)
    return rate_step("Rate in service", rate.in_service, formula, running, *usage)


def _running_step(study: Study, rates: Rates, item_id: str) -> Step:
    item, rate = study.items[item_id], rates.items[item_id]
    step = rate_step("λ", rate.running)
    if rate.source == "predicted":
        working = rate.working
        return replace(step, formula="predicted", inputs=(working,) if working else ())
    if rate.source == "parts":
        parts = tuple(_part_step(part, rates) for part in study.items.children(item_id))
        if rate.own_modes:
            parts = (*parts, rate_step("Its own modes", rate.own_modes, "in service"))
        duty = "" if rate.running == rate.in_service else ", over its own duty cycle"
        return replace(step, formula=f"the sum of its parts{duty}", inputs=parts)
    if rate.source == "worksheet":
        own = [p for p in study.links.modes_of[item_id] if p in rates.modes]
        modes = [study.modes[position] for position in study.links.modes_of[item_id]]
        cells = [mode for mode in modes if mode.failure_rate]
        if cells[0].failure_rate == rate.running:
            return replace(step, place=cells[0].place("failure_rate"))
        terms = tuple(
            replace(
                rate_step(f"Rate of {study.modes[p].id}", rates.modes[p].running),
                place=study.modes[p].place("failure_rate"),
            )
            for p in own
        )
        return replace(step, formula="from its modes' rates", inputs=terms)
    return replace(step, place=item.place, note=rate.source)


def _part_step(part: Item, rates: Rates) -> Step:
    if part.id not in rates.items:
        return Step(part.name, None, note="has no rate")
    rate = rates.items[part.id].in_service * part.quantity
    return rate_step(part.name, rate, f"{part.quantity:g} × its rate in service")


def _usage(study: Study, item_id: str | None, running: Rate) -> list[Step]:
    """What turns a running rate into one in service."""
    if item_id is None:
        return []
    path = study.items.path(item_id)
    duties = tuple(Step(i.name, i.duty_cycle, place=i.place) for i in path if i.duty_cycle != 1)
    if running.basis is Basis.HOUR and duties:
        duty = study.items.duty(item_id)
        return [Step("Duty cycle", duty, formula="the product of", inputs=duties)]
    cycled = [item for item in path if item.cycles_per_year]
    if running.basis is Basis.CYCLE and cycled:
        return [Step("Cycles a year", cycled[-1].cycles_per_year, place=cycled[-1].place)]
    return []

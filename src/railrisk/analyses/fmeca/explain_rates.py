"""The working behind the rate of an item or a mode."""

from dataclasses import replace

from railrisk.model.places import Step
from railrisk.model.quantities import Basis
from railrisk.model.rates import USUAL_UNITS, Rate
from railrisk.study.rates import Rates
from railrisk.study.study import Study


def rate_step(name: str, rate: Rate, formula: str = "", *inputs: Step) -> Step:
    size, unit = USUAL_UNITS[rate.basis]
    return Step(name, rate.value * size, unit, formula, inputs)


def mode_rate_step(study: Study, rates: Rates, position: int) -> Step:
    mode, rate, item_id = (
        study.modes[position],
        rates.modes[position],
        study.links.item_of[position],
    )
    if rate.source == "updated":
        before = mode_rate_step(study, rates.design, position)
        formula = "updated by the fleet's records, as below"
        return rate_step(
            "Mode rate", rate.in_service, formula, replace(before, name="Before the update")
        )
    if rate.source == "worksheet" and mode.failure_rate:
        item_rate = replace(rate_step("λ", rate.item_rate), place=mode.place("failure_rate"))
    else:
        item_rate = _running_step(study, rates.design, item_id or "")
    alpha = Step("α", rate.alpha, place=mode.place("alpha"))
    if mode.alpha is None:
        alpha = Step("α", rate.alpha, note="assumed, as the worksheet has no such column")
    usage = _usage(study, item_id, rate.item_rate)
    formula = " × ".join(["λ", "α", *(step.name.lower() for step in usage)])
    return rate_step("Mode rate", rate.in_service, formula, item_rate, alpha, *usage)


def item_rate_step(study: Study, rates: Rates, item_id: str) -> Step:
    rate = rates.items[item_id]
    if rate.updated:
        before = replace(item_rate_step(study, rates.design, item_id), name="Before the update")
        formula = "with the change that the fleet's records make to its modes"
        return rate_step("Rate in service", rate.in_service, formula, before)
    usage = _usage(study, item_id, rate.running)
    formula = " × ".join(["λ", *(step.name.lower() for step in usage)])
    return rate_step(
        "Rate in service", rate.in_service, formula, _running_step(study, rates, item_id), *usage
    )


def _running_step(study: Study, rates: Rates, item_id: str) -> Step:
    item, rate = study.items[item_id], rates.items[item_id]
    step = rate_step("λ", rate.running)
    if rate.source == "predicted":
        working = rate.working
        return replace(step, formula="predicted", inputs=(working,) if working else ())
    if rate.source == "parts":
        parts = tuple(
            rate_step(
                part.name,
                known.in_service * part.quantity,
                f"{part.quantity:g} × its rate in service",
            )
            if (known := rates.items.get(part.id))
            else Step(part.name, None, note="has no rate")
            for part in study.items.children(item_id)
        )
        duty = rate.running != rate.in_service
        return replace(
            step, formula="the sum of its parts" + ", over its own duty cycle" * duty, inputs=parts
        )
    if rate.source == "worksheet":
        modes = [study.modes[position] for position in study.links.modes_of[item_id]]
        cells = {m.place("failure_rate"): m.failure_rate for m in modes if m.failure_rate}
        if "alpha" in modes[0].source.columns or len(cells) == 1:
            return replace(step, place=next(iter(cells)))
        terms = tuple(replace(rate_step("Mode rate", r), place=place) for place, r in cells.items())
        return replace(step, formula="the sum of its modes' rates", inputs=terms)
    return replace(step, place=item.place, note=rate.source)


def _usage(study: Study, item_id: str | None, running: Rate) -> list[Step]:
    """What turns a running rate into one in service."""
    path = study.items.path(item_id) if item_id is not None else []
    if running.basis is Basis.HOUR and (idle := [item for item in path if item.duty_cycle != 1]):
        shares = tuple(Step(item.name, item.duty_cycle, place=item.place) for item in idle)
        return [
            Step(
                "Duty cycle",
                study.items.duty(item_id or ""),
                formula="the product of",
                inputs=shares,
            )
        ]
    if running.basis is Basis.CYCLE and (cycled := [item for item in path if item.cycles_per_year]):
        return [Step("Cycles a year", cycled[-1].cycles_per_year, place=cycled[-1].place)]
    return []

"""What the figures of a diagram or tree assume or leave out."""

import math
from collections.abc import Iterator, Sequence

from railrisk.analyses.system.basic_events import BasicEvent, service_per_hour
from railrisk.analyses.system.failure_data import FailureData
from railrisk.analyses.system.hidden import Obstacle
from railrisk.analyses.system.solving import (
    StructureModel,
    StructureResult,
    SystemOptions,
    TargetCheck,
    mean_over_mission,
)
from railrisk.model.advice import Advice, Hint, RunCommand, SetKey
from railrisk.model.findings import Finding, Level
from railrisk.model.formatting import agree, listed
from railrisk.model.items import Item
from railrisk.model.worksheets import Position
from railrisk.study.names import Subject
from railrisk.system.availability import is_exact
from railrisk.system.laws import Standby

_MOST_NAMED = 6
_SEE_MAINTENANCE = "The maintenance analysis gives the unavailability of each hidden mode alone."
_OBSTACLES: dict[Obstacle, tuple[str, str]] = {
    "standby": (
        "in a standby group",
        "If the spare can fail while it waits, put the units in parallel instead.",
    ),
    "life": ("whose rate changes with age", _SEE_MAINTENANCE),
    "rate": ("without a rate of its own", "Give the mode a rate, or a ratio α of its item's rate."),
    "untested": (
        "that nothing tests",
        "Give the mode a test interval, or a functional test in the current programme. If it is "
        "never tested, give the life of the train as its interval.",
    ),
    "unit": (
        "whose test interval or rate cannot be converted to the unit of the calculation",
        "Give the distance, hours and cycles of a year in the profile.",
    ),
}


def structure_checks(
    model: StructureModel, result: StructureResult, data: FailureData
) -> Iterator[Finding]:
    yield from model.logic.findings
    yield from _repeated_names(model)
    for event in {part.subject or part.id: part for part in model.logic.parts}.values():
        yield from _of_event(event, result.name, data)
    if not result.is_tree or result.mean_life is not None:
        yield from _of_repairs(model, result, data)
    for check in result.targets:
        yield from _of_assumptions(check, model, result, data)
        if check.value is None:
            measure = check.measure.replace("_", " ")
            message = f"The target for the {measure} of '{result.name}' could not be checked."
            fix = "Give a mission, and the blocks or events a rate or a life."
            if check.measure == "availability":
                fix = "Give every block a rate and a repair time."
                if result.unmodelled:
                    fix = "See the warning about its hidden modes."
            yield Finding("target-unchecked", "warning", message, fix, model.target_place)


def _of_assumptions(
    check: TargetCheck, model: StructureModel, result: StructureResult, data: FailureData
) -> Iterator[Finding]:
    """Those on which a target would be met."""
    not_shown, place = f"A target of '{result.name}' is not shown to be met", model.target_place
    if check.hidden:
        ids = listed((one.mode.id for one in check.hidden), _MOST_NAMED)
        repaired = result.steady and check.measure == "mean_between_failures"
        message = (
            f"{not_shown}: {ids} {agree(len(check.hidden), 'is', 'are')} hidden, but the figure "
            f"takes each failure to be found {'at once' if repaired else 'within one mission'}."
        )
        fix = (
            "Give each hidden mode a test interval, and set a target for the probability over a "
            "mission that is as long as the longest of them."
        )
        yield Finding("target-hidden-mode", "warning", message, fix, place)
    if check.wearing:
        names = listed(dict.fromkeys(f"'{part.name}'" for part in check.wearing), _MOST_NAMED)
        message = f"{not_shown}: its rate is that when new, and rises with the age of {names}."
        fix = "Give every block a repair time, so that the rate in the long run can be worked out."
        yield Finding("target-from-new", "warning", message, fix, place)
    once = mean_over_mission(result)
    of_rate = check.measure == "mean_between_failures" and check.met
    if of_rate and result.is_tree and result.steady and once is not None and check.basis:
        in_unit = once * data.study.profile.ratio(check.basis, result.basis)
        if in_unit < check.required and not math.isclose(in_unit, check.required):
            message = (
                f"'{result.name}' meets its target rate in the long run, with each failure "
                "repaired at once. Over one mission without repair, it would miss it."
            )
            fix = "If a failure shows only at a test, say that its mode is hidden."
            yield Finding("target-needs-repair", "warning", message, fix, place)


def mission_checks(
    options: SystemOptions, structures: Sequence[StructureResult]
) -> Iterator[Finding]:
    if options.mission and not any(result.mission for result in structures):
        message = "The mission has no effect: every event has a fixed probability or its own time."
        fix = "To use the mission, give an event a rate; in Open-PSA, use <system-mission-time/>."
        yield Finding("mission-unused", "warning", message, fix)


def logic_checks(result: StructureResult) -> Iterator[Finding]:
    if result.cut_set_order and not result.structure.coherent:
        yield Finding(
            "tree-not-coherent",
            "info",
            f"'{result.name}' has not or xor gates. Its probability is exact, but a cut set "
            "lists only what must occur, and not what must not.",
        )


def _of_event(event: BasicEvent, owner: str, data: FailureData) -> Iterator[Finding]:
    if event.subject is None:
        return
    study, (item_id, position) = data.study, event.subject
    id_, name = data.label(event.subject)
    if event.unrated:
        message = f"'{name}' has no rate, so the figures of '{owner}' omit it and are optimistic."
        fix = 'Give it a rate or a life; rate = "0 FPMH" says that it does not fail.'
        yield Finding("block-unrated", "warning", message, fix, event.place)
    blank_rows = data.blank_rows(item_id) if item_id is not None else []
    # A rate that is less than that of its parts has its own finding.
    below_parts = item_id in data.rates.items and data.rates.items[item_id or ""].below_parts
    if event.too_low and not (blank_rows or below_parts):
        message = (
            f"The prediction for '{name}' lacks some of its parts, so the figures of '{owner}' "
            "are optimistic."
        )
        which = Hint(" To see which they are, run ", RunCommand("predict"), ".")
        advice = Advice("Give each missing part a model or a rate.", which)
        yield Finding("block-unrated", "warning", message, advice, event.place)
    beta = None if position is None else study.modes[position].beta
    if position is not None and beta is not None and beta < 1:
        message = f"{id_} has β = {beta:g}, which is not applied: the logic gives its effect."
        fix = "If only a share of its failures count, put it under 'and' with that probability."
        yield Finding("beta-unused", "info", message, fix, study.modes[position].place("beta"))
    if position is not None:
        yield from _of_mode_life(event, position, data)
        # Where the item is made of its modes, it has no block of its own to be checked.
        parent = study.links.item_of[position]
        if parent is not None and position in data.members(parent):
            whole = data.event(Subject(parent))
            yield from _of_covered(whole, parent, data)
    if item_id is None:
        return
    rate = data.rates.items.get(item_id)
    if event.source == "life" and rate:
        message = f"'{name}' has both a life and a rate ({rate.running}). The life is used here."
        yield Finding("life-used", "warning" if rate.updated else "info", message, "", event.place)
    for mode in blank_rows if event.too_low else ():
        message = f"{mode.id} has no rate, so the rate of '{mode.item_name}' is too low."
        fix = "Give the mode its rate."
        yield Finding("rate-missing", "warning", message, fix, mode.place("failure_rate"))
    yield from _of_covered(event, item_id, data)


def _of_mode_life(event: BasicEvent, position: Position, data: FailureData) -> Iterator[Finding]:
    rate = data.rates.modes.get(position)
    if event.source == "life" and rate:
        updated = rate.source == "updated"
        which = "a rate that the fleet has updated" if updated else "a rate"
        message = (
            f"{data.study.modes[position].id} has both a life and {which} ({rate.running}). The "
            "life is used here."
        )
        fix = "Check the life against the fleet's records." if updated else ""
        yield Finding("life-used", "warning" if updated else "info", message, fix, event.place)


def _of_covered(event: BasicEvent, item_id: str, data: FailureData) -> Iterator[Finding]:
    """The lives and rates that the item's own figure takes the place of."""
    if event.unrated:
        return
    for position in data.covered_modes(item_id) if data.own_lives else ():
        if position in data.own_lives:
            mode, name = data.study.modes[position], data.study.items[item_id].name
            message = f"The life of {mode.id} is not used: it counts in the figure of '{name}'."
            fix = f"To use the life, name {mode.id} and the other modes as blocks in series."
            yield Finding("life-unused", "warning", message, fix, mode.place())
    if not data.is_assembly(item_id):
        yield from _of_parts(event, item_id, data)


def _of_parts(event: BasicEvent, item_id: str, data: FailureData) -> Iterator[Finding]:
    """The figures of an assembly's parts that its own figure hides."""
    items, rates = data.study.items, data.rates.items
    name = items[item_id].name
    if not items[item_id].life and item_id in rates and rates[item_id].source == "predicted":
        for part in _outside_prediction(item_id, data):
            own = "life" if part.life else f"{rates[part.id].source} rate"
            message = f"'{name}' uses its predicted rate, not the {own} of '{part.name}'."
            fix = f"To use it, name '{part.id}' and the other parts as blocks."
            yield Finding("parts-covered", "warning", message, fix, part.place)
    elif data.has_life_below(item_id) or any(part.id in rates for part in items.children(item_id)):
        message = f"'{name}' has its own figure, which is assumed to include its parts."
        if data.has_life_below(item_id):
            message += " Their lives are not used."
        first = "remove its life and " if event.source == "life" else ""
        use_parts = SetKey("items.use", '"parts"')
        advice = Advice(
            f"To add up its own modes and its parts instead, {first}set ", use_parts, "."
        )
        level: Level = "warning" if event.source == "worksheet" else "info"
        yield Finding("parts-covered", level, message, advice, event.place)


def _outside_prediction(item_id: str, data: FailureData) -> Iterator[Item]:
    """The parts under a predicted item that use another figure elsewhere."""
    from railrisk.analyses.prediction.assembly import assemblies

    waiting = list(assemblies(data.run).nodes[item_id].parts)
    while waiting:
        node = waiting.pop()
        rate = data.rates.items.get(node.item.id)
        if node.item.life or (rate and rate.source not in (node.source, "parts")):
            yield node.item
        else:
            waiting += node.parts


def _repeated_names(model: StructureModel) -> Iterator[Finding]:
    """Items and modes are one thing by construction. Events from files or inline need not be."""
    first: dict[str, BasicEvent] = {}
    for event in model.logic.parts:
        other = first.setdefault(event.id, event)
        if other is not event and None in (event.subject, other.subject):
            message = (
                f"In '{model.name}', '{event.id}' is defined here and at {other.place}. The two "
                "count as independent events."
            )
            fix = "If they are one event, define it once. If not, rename one."
            yield Finding("name-repeated", "warning", message, fix, event.place)


def _of_unmodelled(result: StructureResult) -> Iterator[Finding]:
    for obstacle, (which, fix) in _OBSTACLES.items():
        if modes := [one.mode for one in result.unmodelled if one.obstacle == obstacle]:
            message = (
                f"The availability of '{result.name}' was not calculated, as the time that a "
                f"failure lasts is not known for a hidden mode {which}: "
                f"{listed((mode.id for mode in modes), _MOST_NAMED)}."
            )
            yield Finding("availability-hidden-mode", "warning", message, fix, modes[0].place())


def _of_repairs(
    model: StructureModel, result: StructureResult, data: FailureData
) -> Iterator[Finding]:
    timed = [part for part in model.logic.parts if part.life]
    if result.steady:
        yield from _of_unmodelled(result)
        for event in result.structure.events:
            if isinstance(event.law, Standby) and not is_exact(event.law):
                message = (
                    f"For availability, the spares of '{event.name}' are taken to age as if they "
                    "ran, which is conservative."
                )
                yield Finding("standby-bounded", "info", message, "", event.place)
    elif any(part.repair_hours is not None for part in timed):
        lacking = [part for part in timed if part.repair_hours is None]
        problem = f"The availability of '{result.name}' was not calculated"
        if service_per_hour(result.basis, data.study.profile) is None:
            unit = result.basis.plural
            message = f"{problem}: hours of repair cannot be converted to {unit}."
            keys = f"hours_per_year and the {unit} in a year"
            advice = Advice("Under ", SetKey("profile"), f", give {keys}.")
            yield Finding("repair-time-missing", "warning", message, advice)
        elif lacking:
            names = listed((f"'{part.name}'" for part in lacking), 1)
            message = f"{problem}: {names} {agree(len(lacking), 'has', 'have')} no repair time."
            fix = 'Give repair_time = "4 h" on each, or on an assembly above them.'
            yield Finding("repair-time-missing", "warning", message, fix, lacking[0].place)

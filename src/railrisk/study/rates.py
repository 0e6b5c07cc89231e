"""The failure rate of each item and each mode, and which source it comes from.

A rate is of one piece. A *running* rate is as typed or predicted; the *in-service* rate has the
duty cycle applied, so that its hours are the train's operating hours.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from railrisk.model.advice import Hint, SetKey
from railrisk.model.errors import AmbiguousInputError, StudyError, suggest
from railrisk.model.findings import Finding
from railrisk.model.items import Item
from railrisk.model.places import Step
from railrisk.model.quantities import Basis
from railrisk.model.rates import Rate, total_rate
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Position
from railrisk.study.study import Study

_ROUNDING = 1.001  # how far a sum of parts may exceed their assembly's rate without a finding


@dataclass(frozen=True)
class ItemRate:
    source: str  # given, worksheet, predicted, parts (their sum) or a name of the user's
    running: Rate
    in_service: Rate
    complete: bool = True  # false where it sums parts of which some have no rate
    updated: bool = False  # by the fleet's records
    working: Step | None = None  # of a predicted rate


class PredictedRate(NamedTuple):
    running: Rate
    complete: bool  # false where something under the item has no rate
    working: Step


class ModeRate(NamedTuple):
    """The mode's share α of its item's rate."""

    source: str  # the item's source, or "updated" by the fleet's records
    item_rate: Rate  # running
    alpha: float
    in_service: Rate
    pieces: float  # on one train
    duty: float = 1.0  # the share of the train's operating hours in which its item runs

    @property
    def running(self) -> Rate:
        return self.item_rate * self.alpha

    @property
    def per_train(self) -> Rate:
        return self.in_service * self.pieces


@dataclass(frozen=True)
class Rates:
    items: Mapping[str, ItemRate]  # only those that have one
    modes: Mapping[Position, ModeRate]  # no failure is counted twice
    further_rows: Mapping[Position, Position]  # a further cause or effect -> the row with the rate
    findings: tuple[Finding, ...] = ()
    before_update: "Rates | None" = None

    @property
    def design(self) -> "Rates":
        """The same rates, without any update from the fleet."""
        return self.before_update or self

    def carrier(self, position: Position) -> Position:
        """The position of the row that has this row's mode's rate."""
        return self.further_rows.get(position, position)


def design_rates(study: Study, predicted: Mapping[str, PredictedRate]) -> Rates:
    """The rates before any update from the fleet."""
    declared = any(item.rates or item.model for item in study.declared_items)
    if not declared and not any("failure_rate" in s.source.columns for s in study.worksheets):
        return Rates({}, {}, {})
    findings: list[Finding] = []
    items: dict[str, ItemRate] = {}
    for item in reversed(list(study.items.values())):
        if rate := _item_rate(study, item, predicted, items, findings):
            items[item.id] = rate
    modes, further = _mode_rates(study, items, findings)
    return Rates(items, modes, further, tuple(findings))


def in_service(study: Study, item_id: str | None, running: Rate) -> Rate:
    """Duty scales only a rate per hour: one per km or year already counts the idle time."""
    if item_id is None:
        return running
    if running.basis is Basis.HOUR:
        return running * study.items.duty(item_id)
    if running.basis is Basis.CYCLE:
        for item in reversed(study.items.path(item_id)):
            if item.cycles_per_year:
                return Rate(running.value * item.cycles_per_year, Basis.YEAR)
    return running


def while_running(study: Study, item_id: str | None, rate: Rate) -> Rate:
    """The inverse of `in_service`, for a rate on the train's own hours, distance or years."""
    duty = 1.0 if item_id is None else study.items.duty(item_id)
    return rate * (1 / duty) if rate.basis is Basis.HOUR and duty else rate


def _item_rate(
    study: Study,
    item: Item,
    predicted: Mapping[str, PredictedRate],
    known: Mapping[str, ItemRate],
    findings: list[Finding],
) -> ItemRate | None:
    own = dict(item.rates)
    if typed := worksheet_rate(study, item, findings):
        own["worksheet"] = typed
    # An assembly that only groups its parts follows their choices, so it has nothing to choose.
    if item.id in predicted and (item.model or own or item.use == "predicted"):
        own["predicted"] = predicted[item.id].running
    children = study.items.children(item.id)
    parts = [(child, known[child.id]) for child in children if child.id in known]
    source = _chosen_source(study, item, list(own), bool(parts))
    if source is None:
        return None
    if source != "parts":
        chosen = ItemRate(source, own[source], in_service(study, item.id, own[source]))
        if source == "predicted":
            prediction = predicted[item.id]
            return replace(chosen, complete=prediction.complete, working=prediction.working)
        findings += _below_parts(study, item, chosen, parts)
        return chosen
    total = _sum(study, item, [rate.in_service * child.quantity for child, rate in parts])
    complete = len(parts) == len(children) and all(rate.complete for _, rate in parts)
    return ItemRate("parts", while_running(study, item.id, total), total, complete)


def _below_parts(
    study: Study, item: Item, chosen: ItemRate, parts: Sequence[tuple[Item, ItemRate]]
) -> list[Finding]:
    """An assembly's own rate stands for all of it. A supplier's may well be below a prediction."""
    basis = chosen.in_service.basis
    alike = [
        (part, rate) for part, rate in parts if rate.source in (chosen.source, "parts", "worksheet")
    ]
    total = sum(
        (rate.in_service.per(basis, study.profile) or 0) * part.quantity for part, rate in alike
    )
    if total <= chosen.in_service.value * _ROUNDING:
        return []
    message = (
        f"The rate of '{item.name}', {chosen.in_service}, is used, although its parts add up "
        f"to {Rate(total, basis)}."
    )
    fix = "An assembly's rate includes its parts. If it is only for a housing, list that as a part."
    return [Finding("rate-below-parts", "warning", message, fix, item.place)]


def _sum(study: Study, item: Item, rates: list[Rate]) -> Rate:
    try:
        return total_rate(rates, study.profile)
    except StudyError as error:
        problem = f"{item.place}: the rates of '{item.name}' differ in unit. "
        raise StudyError(problem, error.text) from None


def _chosen_source(study: Study, item: Item, own: list[str], has_parts: bool) -> str | None:
    choices = [*own, "parts"] if has_parts else own
    if item.use is not None:
        if item.use not in choices:
            raise StudyError(
                f"{item.place}: '{item.name}' has no rate called '{item.use}'. "
                f"{suggest(item.use, choices)}"
            )
        return item.use
    preferred = study.file.analysis.rate_source if study.file else None
    if preferred in own:
        return preferred
    if len(own) > 1:
        raise AmbiguousInputError(
            f"{item.place}: '{item.name}' has several rates ({', '.join(own)}). Choose one for "
            "this item with ",
            SetKey("items.use", f'"{own[0]}"'),
            Hint(", or for all items with ", SetKey("analysis.rate_source")),
            ".",
        )
    return choices[0] if choices else None


def worksheet_rate(study: Study, item: Item, findings: list[Finding]) -> Rate | None:
    """The item's λ as its rows state it."""
    modes = [study.modes[position] for position in study.links.modes_of.get(item.id, ())]
    typed = [(mode, mode.failure_rate) for mode in modes if mode.failure_rate]
    if not typed:
        return None
    first, rate = typed[0]
    if "alpha" not in first.source.columns:
        by_cell = {mode.place("failure_rate"): rate for mode, rate in typed}
        return _sum(study, item, list(by_cell.values()))
    if other := next((pair for pair in typed if pair[1] != rate), None):
        other_mode, other_rate = other
        one_sheet = other_mode.source is first.source
        where = f"row {first.row}" if one_sheet else first.place()
        message = (
            f"'{item.name}' has a rate of {other_rate} here and {rate} in {where}. Each mode uses "
            "the rate in its own row, and the item's total uses the first."
        )
        fix = "λ is the rate of the whole item: give it one value, and divide it with α."
        if not one_sheet:
            fix += " If these are two items, give each worksheet its own `item`."
        place = other_mode.place("failure_rate")
        findings.append(Finding("rate-differs", "warning", message, fix, place))
    return rate


def _mode_rates(
    study: Study, items: Mapping[str, ItemRate], findings: list[Finding]
) -> tuple[dict[Position, ModeRate], dict[Position, Position]]:
    rates: dict[Position, ModeRate] = {}
    further: dict[Position, Position] = {}
    first_rows: dict[tuple[object, ...], Position] = {}
    shared_cells = {
        (sheet.source, row)
        for sheet in study.worksheets
        for pair in sheet.source.inherited.get("failure_rate", {}).items()
        for row in pair
    }
    own_rate_sources = set()
    for position, mode, item_id in study.linked_modes():
        item = items.get(item_id) if item_id is not None else None
        source, rate, alpha = item.source if item else "worksheet", mode.failure_rate, mode.alpha
        has_alphas = "alpha" in mode.source.columns
        if item and (source != "worksheet" or (rate is None and has_alphas)):
            rate = item.running if item.complete or source != "parts" else None
        if rate is None:
            if mode.alpha is not None or mode.source.columns.get("failure_rate"):
                findings.append(_no_rate(mode, "failure_rate", "its item's failure rate"))
            continue
        if not has_alphas and source == "worksheet":
            if (mode.source, mode.row) not in shared_cells:
                alpha = 1.0
                own_rate_sources.add(mode.source)
        elif not has_alphas and item_id and len(study.links.modes_of[item_id]) == 1:
            alpha = 1.0
        key = (mode.source, item_id, plain(mode.failure_mode), mode.phase)
        if alpha is not None:
            first_rows[key] = position
            pieces = study.pieces(position)
            share = in_service(study, item_id, rate * alpha)
            duty = study.items.duty(item_id) if item_id is not None else 1.0
            rates[position] = ModeRate(source, rate, alpha, share, pieces, duty)
        elif key in first_rows:
            further[position] = first_rows[key]
        else:
            findings.append(_no_rate(mode, "alpha", "its share α of the item's failures"))
    findings += [
        Finding(
            "alpha-assumed",
            "warning",
            "The worksheet has no α column, so each row's rate is taken as that mode's own.",
            "If it is the rate of the whole item, add a column 'Mode ratio'.",
            source.column_place("failure_rate"),
        )
        for source in (sheet.source for sheet in study.worksheets)
        if source in own_rate_sources
    ]
    return rates, further


def _no_rate(mode: FailureMode, field: str, missing: str) -> Finding:
    return Finding(
        "rate-missing",
        "warning",
        f"{mode.id} has no rate and no criticality, because {missing} is not given.",
        "Give the item's rate λ, and the mode's ratio α in a column of the worksheet.",
        mode.place(field),
    )


def with_updates(study: Study, rates: Rates, updates: Mapping[Position, Rate]) -> Rates:
    """Replace the in-service rates of some modes, and carry the change up the item tree."""
    modes, items = dict(rates.modes), dict(rates.items)
    for position, new in updates.items():
        old, item_id = rates.modes[position], study.links.item_of[position]
        new = new.to(old.in_service.basis, study.profile)
        growth = new.value / old.in_service.value if old.in_service.value else 1.0
        modes[position] = old._replace(
            source="updated", item_rate=old.item_rate * growth, in_service=new
        )
        if item_id is not None:
            change = Rate(new.value - old.in_service.value, new.basis)
            _carry_up(study, items, study.items.path(item_id)[::-1], change)
    return replace(rates, items=items, modes=modes, before_update=rates.design)


def _carry_up(study: Study, items: dict[str, ItemRate], path: Sequence[Item], change: Rate) -> None:
    below = None
    for item in path:
        rate = items.get(item.id)
        # A rate that was given for a whole assembly does not depend on its parts.
        predicted = rate and rate.source == "predicted" and below in ("parts", "predicted", "given")
        if rate is None or not (below is None or rate.source == "parts" or predicted):
            return
        total = total_rate([rate.in_service, change], study.profile)
        growth = max(total.value, 0) / rate.in_service.value if rate.in_service.value else 1.0
        items[item.id] = replace(
            rate, running=rate.running * growth, in_service=rate.in_service * growth, updated=True
        )
        below, change = rate.source, change * item.quantity

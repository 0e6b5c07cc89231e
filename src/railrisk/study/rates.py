"""The failure rate of each item and each mode, and which source it comes from.

A rate is of one piece. A *running* rate is as typed or predicted; the *in-service* rate has the
duty cycle applied, so that its hours are the train's operating hours.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from railrisk.model.advice import Hint, SetKey
from railrisk.model.errors import AmbiguousInputError, StudyError, suggest
from railrisk.model.findings import Finding
from railrisk.model.items import ITEM_ROW, Item
from railrisk.model.places import Step
from railrisk.model.quantities import Basis
from railrisk.model.rates import Rate, total_rate
from railrisk.model.worksheets import FailureMode, Position, Source
from railrisk.study.mode_rates import ItemRows, Mean, phase_finding, rate_sum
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
    own_modes: Rate | None = None  # in service: what an assembly's own rows add to its parts
    below_parts: bool = False  # it is given for a whole assembly, whose parts add up to more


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
    time_share: float = 1.0  # of the item's time, where this is the rate in one phase
    lower_bound: bool = False  # updated by a log that cannot hold all its failures

    @property
    def running(self) -> Rate:
        return self.item_rate * self.alpha

    @property
    def per_train(self) -> Rate:
        return self.in_service * self.pieces


class Phase(NamedTuple):
    """A mode in one of its phases."""

    row: Position  # the first of this phase
    rate: ModeRate  # while the phase lasts
    untimed: bool = False  # whether the times of the mode's phases are missing


@dataclass(frozen=True)
class Rates:
    items: Mapping[str, ItemRate]  # only those that have one
    modes: Mapping[Position, ModeRate]  # means over the phases; no failure counts twice
    further_rows: Mapping[Position, Position]  # a further cause, effect or phase -> the first row
    findings: tuple[Finding, ...] = ()
    before_update: "Rates | None" = None
    phases: Mapping[Position, Phase] = field(default_factory=dict)  # each row of a phased mode

    @property
    def design(self) -> "Rates":
        """The same rates, without any update from the fleet."""
        return self.before_update or self

    def carrier(self, position: Position) -> Position:
        """The position of the row that has this row's mode's rate."""
        return self.further_rows.get(position, position)

    def phase_row(self, position: Position) -> Position:
        """The position of the first row of this row's mode and phase."""
        phase = self.phases.get(position)
        return phase.row if phase else self.carrier(position)

    def of_row(self, position: Position) -> ModeRate:
        """The rate in the row's own phase, which gives its Cm. The row's mode must have a rate."""
        phase = self.phases.get(position)
        return phase.rate if phase else self.modes[self.carrier(position)]


def design_rates(study: Study, predicted: Mapping[str, PredictedRate]) -> Rates:
    """The rates before any update from the fleet."""
    declared = any(item.rates or item.model for item in study.declared_items)
    if not declared and not any("failure_rate" in s.source.columns for s in study.worksheets):
        return Rates({}, {}, {})
    findings: list[Finding] = []
    items: dict[str, ItemRate] = {}
    rows = {
        key: ItemRows(study, study.items[key], own) for key, own in study.links.modes_of.items()
    }
    for item in reversed(list(study.items.values())):
        typed = None
        if item.id in rows:
            typed = rows[item.id].total()
            findings += rows[item.id].findings()
        if rate := _item_rate(study, item, typed, predicted, items, findings):
            items[item.id] = rate
    builder = _ModeRates(study)
    for item_id, own in rows.items():
        builder.add(own, items.get(item_id))
    for own in _rows_without_item(study):
        findings += own.findings()
        builder.add(own, None)
    findings += builder.all_findings()
    modes, further = dict(sorted(builder.modes.items())), dict(sorted(builder.further.items()))
    return Rates(items, modes, further, tuple(findings), phases=builder.phases)


def _rows_without_item(study: Study) -> Iterator[ItemRows]:
    by_source: dict[Source, list[Position]] = {}
    for position, mode, item_id in study.linked_modes():
        if item_id is None:
            by_source.setdefault(mode.source, []).append(position)
    return (ItemRows(study, None, positions) for positions in by_source.values())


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
    typed: Rate | None,
    predicted: Mapping[str, PredictedRate],
    known: Mapping[str, ItemRate],
    findings: list[Finding],
) -> ItemRate | None:
    own = dict(item.rates)
    if typed:
        own["worksheet"] = typed
    # An assembly that only groups its parts follows their choices, so it has nothing to choose.
    chooses = item.model or item.use == "predicted" or (own and not adds_own_rows(study, item))
    if item.id in predicted and chooses:
        own["predicted"] = predicted[item.id].running
    children = study.items.children(item.id)
    parts = [(child, known[child.id]) for child in children if child.id in known]
    source = _chosen_source(study, item, list(own), bool(parts))
    if source is None:
        return None
    # The rows of an assembly are its own failures, which come on top of those of its parts.
    if source == "worksheet" and parts and item.use is None:
        source = "parts"
    if source != "parts":
        chosen = ItemRate(source, own[source], in_service(study, item.id, own[source]))
        if source == "predicted":
            prediction = predicted[item.id]
            return replace(chosen, complete=prediction.complete, working=prediction.working)
        below = _below_parts(study, item, chosen, parts)
        findings += below
        return replace(chosen, below_parts=bool(below))
    own_modes = in_service(study, item.id, typed) if typed else None
    terms = [rate.in_service * child.quantity for child, rate in parts]
    total = rate_sum(study, item, [*terms, own_modes] if own_modes else terms)
    complete = len(parts) == len(children) and all(rate.complete for _, rate in parts)
    complete = complete and not (typed is None and lacks_own_rate(study, item))
    running = while_running(study, item.id, total)
    return ItemRate("parts", running, total, complete, own_modes=own_modes)


def lacks_own_rate(study: Study, item: Item) -> bool:
    """Whether an assembly's rows leave λ blank, where its parts have rows of their own.

    The rows of an assembly can divide the rate of parts that have no rows. These cannot.
    """
    rows = [study.modes[position] for position in study.links.modes_of.get(item.id, ())]
    if item.use is not None or not any("failure_rate" in row.source.columns for row in rows):
        return False
    parts_rows = (study.links.modes_of.get(part.id) for part in study.items.under(item.id)[1:])
    return any(parts_rows) and not any(row.failure_rate for row in rows)


def adds_own_rows(study: Study, item: Item) -> bool:
    """Whether the rows of an assembly above predicted parts come on top of them."""
    if item.model or item.use is not None:
        return not item.model and item.use == "parts"
    preferred = study.file.analysis.rate_source if study.file else None
    return preferred == "worksheet" or not (item.rates or preferred == "predicted")


def _below_parts(
    study: Study, item: Item, chosen: ItemRate, parts: Sequence[tuple[Item, ItemRate]]
) -> list[Finding]:
    """An assembly's own rate stands for all of it. A supplier's may well be below a prediction."""
    basis = chosen.in_service.basis
    alike = [
        (part, rate)
        for part, rate in parts
        if rate.updated or rate.source in (chosen.source, "parts", "worksheet")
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


def worksheet_rate(study: Study, item: Item) -> Rate | None:
    """The item's λ as its rows state it."""
    return ItemRows(study, item, study.links.modes_of.get(item.id, ())).total()


class _ModeRates:
    """Collects the rates of the modes, one item after another."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.modes: dict[Position, ModeRate] = {}
        self.further: dict[Position, Position] = {}
        self.phases: dict[Position, Phase] = {}
        self._findings: dict[Position, Finding] = {}

    def add(self, rows: ItemRows, item: ItemRate | None) -> None:
        source = "worksheet" if item is None or item.own_modes else item.source
        if source == ITEM_ROW and rows.typed:
            source = "worksheet"  # the total in that row leaves the modes their own rates
        if item is None or source == "worksheet":
            means = list(rows.typed_means())
            without_share = {p for whole in rows.wholes for p in whole.without_share}
            typed = set(rows.typed)
            without_share = {
                p for p in without_share if p in typed or (item and rows.has_alphas(p))
            }
        elif item.complete or source != "parts":
            means, unshared = rows.shared_means(item.running)
            without_share = set(unshared)
        else:
            means, without_share = [], set()
        duty = self.study.items.duty(rows.item.id) if rows.item else 1.0
        for mean in means:
            self._add_mean(mean, source, duty)
        for position in rows.positions:
            mode = self.study.modes[position]
            asked = "failure_rate" in mode.source.columns and not self.study.stated.rates_optional
            expected = asked or mode.alpha is not None
            if position in without_share:
                missing = _no_rate(mode, "alpha", "its share α of the item's failures")
                self._findings[position] = missing
            elif expected and position not in self.modes and position not in self.further:
                self._findings[position] = _no_rate(mode, "failure_rate", "its item's failure rate")

    def _add_mean(self, mean: Mean, source: str, duty: float) -> None:
        study, group, first = self.study, mean.group, mean.group.first.position
        item_id = study.links.item_of[first]

        def mode_rate(rate: Rate, alpha: float, time_share: float = 1.0) -> ModeRate:
            serving = in_service(study, item_id, rate * alpha)
            return ModeRate(source, rate, alpha, serving, study.pieces(first), duty, time_share)

        self.modes[first] = mode_rate(mean.rate, mean.alpha)
        self.further |= dict.fromkeys(group.further, first)
        if not group.phased:
            return
        if finding := phase_finding(study, mean):
            self._findings[first] = finding
        for name, share in group.phases.items():
            own = mode_rate(*mean.phases[name], group.weights.get(name, 1.0))
            phase = Phase(share.position, own, untimed=not group.weights)
            rows = [row for row, its_phase in group.further.items() if its_phase == name]
            self.phases |= dict.fromkeys([share.position, *rows], phase)
            if share.position != first:
                self.further[share.position] = first

    def all_findings(self) -> Iterator[Finding]:
        yield from (self._findings[position] for position in sorted(self._findings))
        typed = {
            self.study.modes[p].source for p, r in self.modes.items() if r.source == "worksheet"
        }
        for source in (sheet.source for sheet in self.study.worksheets):
            if source in typed and "alpha" not in source.columns:
                yield Finding(
                    "alpha-assumed",
                    "warning",
                    "The worksheet has no α column, so each row's rate is taken as its mode's own.",
                    "If it is the rate of the whole item, add a column 'Mode ratio'.",
                    source.column_place("failure_rate"),
                )


def _no_rate(mode: FailureMode, field: str, missing: str) -> Finding:
    return Finding(
        "rate-missing",
        "warning",
        f"{mode.id} has no rate and no criticality, because {missing} is not given.",
        "Give the item's rate λ, and the mode's ratio α in a column of the worksheet.",
        mode.place(field),
    )


def with_updates(
    study: Study,
    rates: Rates,
    updates: Mapping[Position, Rate],
    is_hidden: Callable[[Position], bool] = lambda position: False,
) -> Rates:
    """Replace the in-service rates of some modes, and carry the change up the item tree."""
    modes, items = dict(rates.modes), dict(rates.items)
    for position, new in updates.items():
        old, item_id = rates.modes[position], study.links.item_of[position]
        new = new.to(old.in_service.basis, study.profile)
        growth = new.value / old.in_service.value if old.in_service.value else 1.0
        modes[position] = old._replace(
            source="updated",
            item_rate=old.item_rate * growth,
            in_service=new,
            lower_bound=is_hidden(position),
        )
        if item_id is not None:
            change = Rate(new.value - old.in_service.value, new.basis)
            _carry_up(study, items, study.items.path(item_id)[::-1], change)
    phases = {
        row: _grown(phase, rates.modes[rates.carrier(row)], modes[rates.carrier(row)])
        for row, phase in rates.phases.items()
    }
    findings = (*rates.findings, *_overtaken(study, items))
    return Rates(items, modes, rates.further_rows, findings, rates.design, phases)


def _overtaken(study: Study, items: dict[str, ItemRate]) -> Iterator[Finding]:
    """Marks each assembly whose given rate is less than the updated rates of its parts."""
    for item_id, rate in items.items():
        parts = [(p, items[p.id]) for p in study.items.children(item_id) if p.id in items]
        if rate.source == "parts" or rate.below_parts or not any(r.updated for _, r in parts):
            continue
        if below := _below_parts(study, study.items[item_id], rate, parts):
            items[item_id] = replace(rate, below_parts=True)
            yield from below


def _grown(phase: Phase, old: ModeRate, new: ModeRate) -> Phase:
    """A log does not tell the phases apart, so all of them change by one factor."""
    growth = new.in_service.value / old.in_service.value if old.in_service.value else 1.0
    rate = phase.rate._replace(
        source=new.source,
        item_rate=phase.rate.item_rate * growth,
        in_service=phase.rate.in_service * growth,
    )
    return phase._replace(rate=rate)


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
        own_modes = rate.own_modes
        if own_modes and below is None:
            own_modes = total_rate([own_modes, change], study.profile)
        items[item.id] = replace(
            rate,
            running=rate.running * growth,
            in_service=rate.in_service * growth,
            updated=True,
            own_modes=own_modes,
        )
        below, change = rate.source, change * item.quantity

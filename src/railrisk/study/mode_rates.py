"""The rates that the rows of a worksheet give to an item and to each of its modes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from railrisk.model.advice import Advice, SetKey, SetOption
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.formatting import joined, percent
from railrisk.model.items import Item
from railrisk.model.rates import Rate, total_rate
from railrisk.model.text import plain
from railrisk.model.worksheets import Position
from railrisk.study.rows import RowGroup, Share, Whole, wholes
from railrisk.study.study import Study


class Mean(NamedTuple):
    """A group's λ and α as means over its phases, and each phase's own."""

    group: RowGroup
    rate: Rate
    alpha: float
    phases: Mapping[str, tuple[Rate, float]]
    settled: bool  # false where the mean depends on times that are missing, and is the worst phase


def rate_sum(study: Study, item: Item | None, rates: list[Rate]) -> Rate:
    try:
        return total_rate(rates, study.profile)
    except StudyError as error:
        owner = f"{item.place}: the rates of '{item.name}'" if item else "The rates of one mode"
        raise StudyError(f"{owner} differ in unit. ", error.text) from None


class ItemRows:
    """The rows of one item, or those of a worksheet that name no item."""

    def __init__(self, study: Study, item: Item | None, positions: Sequence[Position]) -> None:
        self.study, self.item, self.positions = study, item, positions
        self.typed = [p for p in positions if study.modes[p].failure_rate]
        self.wholes = wholes(study, positions, typed=True)

    def has_alphas(self, position: Position) -> bool:
        return "alpha" in self.study.modes[position].source.columns

    def _sum(self, rates: list[Rate]) -> Rate:
        return rate_sum(self.study, self.item, rates)

    def total(self) -> Rate | None:
        """The item's λ as its rows state it."""
        if not self.typed:
            return None
        if self.has_alphas(self.typed[0]):
            return self._sum([rate for whole in self.wholes if (rate := self._whole_rate(whole))])
        unshared = (self.study.modes[p] for whole in self.wholes for p in whole.without_share)
        cells = {m.place("failure_rate"): m.failure_rate for m in unshared if m.failure_rate}
        means = [mean.rate * mean.alpha for mean in self.typed_means()]
        return self._sum([*means, *cells.values()])

    def _first_rate(self, whole: Whole) -> Rate | None:
        return next(filter(None, (self.study.modes[p].failure_rate for p in whole.rows)), None)

    def _whole_rate(self, whole: Whole) -> Rate | None:
        first = self._first_rate(whole)
        derived = any(g.phased or self._is_product(g.first) for g in whole.groups)
        typed = {self.study.modes[p].failure_rate for p in whole.rows} - {None}
        if first is None or not (derived or len(typed) > 1):
            return first
        means = list(self._typed_means(whole))
        alphas = math.fsum(mean.alpha for mean in means)
        if not alphas or not all(
            self.study.profile.converts(m.rate.basis, first.basis) for m in means
        ):
            return first
        mean = self._sum([first * 0, *(m.rate * m.alpha for m in means)]) * (1 / alphas)
        # Where rates that should be equal differ, the item has no less than its modes together.
        return mean if derived or mean.value > first.value else first

    def _is_product(self, share: Share) -> bool:
        return self.study.rate_meanings[self.study.modes[share.position].source] == "product"

    def typed_means(self) -> Iterator[Mean]:
        """Those of the groups that the rows give a rate."""
        for whole in self.wholes:
            yield from self._typed_means(whole)

    def _typed_means(self, whole: Whole) -> Iterator[Mean]:
        by_phase: dict[str, list[Share]] = {}
        for group in whole.groups:
            for name, share in group.phases.items():
                by_phase.setdefault(name, []).append(share)
        rates = {name: self._phase_rate(shares) for name, shares in by_phase.items()}
        # A blank λ is that of the other rows, unless the rows have no item in common.
        spare = self._first_rate(whole) if self.item else None
        for group in whole.groups:
            phases = {}
            for name, share in group.phases.items():
                common = (rates[name] if self.item or share.rate else None) or spare
                if self._is_product(share) and share.rate and common and common.value:
                    own = share.rate.to(common.basis, self.study.profile)
                    phases[name] = common, own.value / common.value
                elif rate := share.rate or common:
                    phases[name] = rate, share.alpha
            if len(phases) == len(group.phases):
                yield self._mean(group, phases)

    def _phase_rate(self, shares: Sequence[Share]) -> Rate | None:
        """The λ of the whole in one phase. Rows that hold λ·α give it as Σλα / Σα."""
        typed = [share for share in shares if share.rate]
        rates = [share.rate for share in typed if share.rate]
        alphas = math.fsum(share.alpha for share in typed)
        if typed and alphas and self._is_product(typed[0]):
            return self._sum(rates) * (1 / alphas)
        return rates[0] if rates else None

    def shared_means(self, rate: Rate) -> tuple[list[Mean], list[Position]]:
        """With λ from the study: the means, and the rows that have no share of it."""
        parts = wholes(self.study, self.positions, typed=False)
        sizes = [1.0] * len(parts)
        if len(parts) > 1:
            # The causes' shares are of their mode, so only the typed rates can divide the item's.
            total, typed = self.total(), list(map(self._whole_rate, self.wholes))
            if not (total and total.value and all(typed)):
                return [], list(self.positions)
            profile = self.study.profile
            sizes = [one.to(total.basis, profile).value / total.value for one in typed if one]
        means = [
            self._mean(g, {name: (rate, share.alpha * size) for name, share in g.phases.items()})
            for whole, size in zip(parts, sizes, strict=True)
            for g in whole.groups
        ]
        return means, [position for whole in parts for position in whole.without_share]

    def _mean(self, group: RowGroup, phases: Mapping[str, tuple[Rate, float]]) -> Mean:
        first, alpha = next(iter(phases.values()))
        if not group.phased:
            return Mean(group, first, alpha, phases, True)
        values = {name: self._sum([first * 0, r * a]).value for name, (r, a) in phases.items()}
        weights = group.weights or {max(values, key=values.__getitem__): 1.0}
        alpha = math.fsum(weights.get(name, 0) * a for name, (_, a) in phases.items())
        mean = math.fsum(weights.get(name, 0) * value for name, value in values.items())
        one_rate = len({rate for rate, _ in phases.values()}) == 1
        rate = first if one_rate or not alpha else Rate(mean / alpha, first.basis)
        alike = math.isclose(min(values.values()), max(values.values())) and not group.absent
        return Mean(group, rate, alpha, phases, bool(group.weights) or alike)

    def findings(self) -> Iterator[Finding]:
        """Of rates that are typed again, and of those that should be equal and are not."""
        modes = self.study.modes
        for whole in self.wholes:
            for position, first in whole.repeats:
                message = (
                    f"{modes[position].id} is a further effect of {modes[first].id}, so their "
                    "rate counts once."
                )
                fix = "If these are two failures, give each its own failure mode or cause."
                yield Finding("rate-repeated", "info", message, fix, modes[position].place())
            several = len({modes[position].failure_rate for position in self.typed}) > 1
            if self.item and several and self.has_alphas(self.typed[0]):
                yield from self._differing(self.item, whole)

    def _differing(self, item: Item, whole: Whole) -> Iterator[Finding]:
        phased = any(group.phased for group in whole.groups)
        meanings = self.study.rate_meanings
        firsts: dict[str, Position] = {}
        for position in whole.rows:
            mode = self.study.modes[position]
            if mode.failure_rate is None or meanings[mode.source] == "product":
                continue
            first = firsts.setdefault(plain(mode.phase) if phased else "", position)
            rate = self.study.modes[first].failure_rate
            if rate and not _alike(self.study, rate, mode.failure_rate):
                yield _rate_differs(self.study, item, first, position)
                return


def _alike(study: Study, one: Rate, other: Rate) -> bool:
    converted = other.per(one.basis, study.profile)
    return converted is not None and math.isclose(one.value, converted)


def _rate_differs(study: Study, item: Item, first_row: Position, position: Position) -> Finding:
    first, mode = study.modes[first_row], study.modes[position]
    one_sheet = mode.source is first.source
    where = f"row {first.row}" if one_sheet else first.place()
    message = (
        f"'{item.name}' has a rate of {mode.failure_rate} here and {first.failure_rate} in "
        f"{where}. Each row uses its own rate. The item has the first or their mean, whichever "
        "is higher."
    )
    whole = "mode" if study.rate_meanings[mode.source] == "mode" else "item"
    fix = Advice(
        f"λ is read as the rate of the whole {whole}: give it one value, and divide it with α. ",
        "If λ means something else, give ",
        SetOption("rate_meaning"),
        "." if one_sheet else ". If these are two items, give each worksheet its own `item`.",
    )
    return Finding("rate-differs", "warning", message, fix, mode.place("failure_rate"))


def phase_finding(study: Study, mean: Mean) -> Finding | None:
    """What the mean over a mode's phases lacks or assumes."""
    rows = [study.modes[share.position] for share in mean.group.phases.values()]
    name, place = rows[0].id, rows[0].place("phase")
    phases = joined(f"'{row.phase}'" for row in rows)
    if mean.group.weights:
        if not mean.group.absent:
            return None
        share = percent(math.fsum(mean.group.weights[phase] for phase in mean.phases))
        message = f"{name} is listed only for {phases}, so it arises in only {share} of the time."
        advice = "If it can arise in the other phases too, list it there."
        return Finding("phase-absent", "info", message, advice, place)
    shares = SetKey("profile.phases", f'{{ "{rows[0].phase}" = "80 %", … }}')
    fix = Advice(
        "Give each phase its operating time t, or its share of the time with ", shares, "."
    )
    problem = "are missing"
    if all(row.time for row in rows):
        problem = "are incomplete, or cover more than the operating hours"
    if mean.settled:
        message = f"The times of {phases} {problem}. {name} has the same rate in each."
        return Finding("phase-times-assumed", "info", message, fix, place)
    message = (
        f"The rate of {name} depends on the phase, and the times of the phases {problem}. "
        "Until that is settled, only the FMECA can be worked out, with the highest of its rates."
    )
    return Finding("phase-times-missing", "error", message, fix, place)

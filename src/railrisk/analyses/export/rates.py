"""λ, α and t of each row, in one meaning and in service, so that Cm is their plain product."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

from railrisk.analyses.export.columns import Field, alike
from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.analyses.fmeca.criticality import exposure
from railrisk.model.errors import StudyError
from railrisk.model.quantities import Basis, Span
from railrisk.model.rates import USUAL_UNITS, Rate, total_rate
from railrisk.model.text import plain
from railrisk.model.worksheets import Position, with_positions
from railrisk.study.rates import in_service
from railrisk.worksheet import FIELDS

_TIME_UNITS = {Basis.HOUR: "h", Basis.KM: "km", Basis.YEAR: "years", Basis.CYCLE: "cycles"}
_Amount = tuple[float, str] | None


class Share(NamedTuple):
    rate: Rate  # λ, in service
    alpha: float


class RowRates:
    """λ is the item's rate and α the row's share of it. With no α at all, λ is the row's own."""

    def __init__(self, fmeca: FmecaResult) -> None:
        self.study, self.rates = study, rates = fmeca.study, fmeca.rates
        self.with_alpha = any(mode.alpha is not None for mode in study.modes) or any(
            rate.source != "worksheet" for rate in rates.design.modes.values()
        )
        # Of the first row of each mode in each phase.
        self.shares: dict[Position, Share] = {}
        for row in sorted({*rates.modes, *(phase.row for phase in rates.phases.values())}):
            rate = rates.of_row(row)
            serving = in_service(study, study.links.item_of[row], rate.item_rate)
            self.shares[row] = Share(serving, rate.alpha)
        self._whole: dict[str | None, Rate] = {}  # λ for an item's rows that have no share
        for item_id, rows in study.links.modes_of.items() if self.with_alpha else ():
            item, own = rates.items.get(item_id), [row for row in rows if row in self.shares]
            if item and any(map(self._has_own_lambda, own)):
                self._whole[item_id] = self._divide(item.own_modes or item.in_service, own)
            elif item and item.source not in ("worksheet", "parts"):
                self._whole[item_id] = item.in_service

    def _has_own_lambda(self, row: Position) -> bool:
        source, origin = self.study.modes[row].source, self.rates.of_row(row).source
        of_mode = self.study.rate_meanings[source] == "mode" or "alpha" not in source.columns
        return origin == "updated" or (origin == "worksheet" and of_mode)

    def _divide(self, whole: Rate, rows: Sequence[Position]) -> Rate:
        """Give the rows one λ in each phase, and the α that keep their own rates."""
        basis, profile = whole.basis, self.study.profile
        own, means, phases = {}, {}, dict[str | None, list[Position]]()
        for row in rows:
            own[row] = self.rates.of_row(row).in_service.to(basis, profile).value
            if row in self.rates.modes:
                means[row] = self.rates.modes[row].in_service.to(basis, profile).value
            phase = plain(self.study.modes[row].phase) if row in self.rates.phases else None
            phases.setdefault(phase, []).append(row)
        total = max(whole.value, math.fsum(means.values()))
        in_phases = math.fsum(mean for row, mean in means.items() if row in self.rates.phases)
        for phase, members in phases.items():
            rate = total
            if phase is not None and in_phases:
                rate = math.fsum(own[row] for row in members) * total / in_phases
            for row in members:
                alpha = min(own[row] / rate, 1.0) if rate else self.shares[row].alpha
                self.shares[row] = Share(Rate(rate, basis), alpha)
        return Rate(total, basis)

    def rate(self, row: Position) -> Rate | None:
        """A row with no share of its own has a λ only if its source had one."""
        typed, item_id = self.study.modes[row].failure_rate, self.study.links.item_of[row]
        if row in self.shares or (typed and row in self.rates.further_rows):
            return self.shares[self.rates.phase_row(row)].rate
        if not (typed and self.with_alpha):
            return None
        return self._whole.get(item_id) or in_service(self.study, item_id, typed)

    def total(self, item_id: str) -> Rate | None:
        """The rate that these columns give to an item, when they are read."""
        rows, profile = self.study.links.modes_of.get(item_id, ()), self.study.profile
        means = [self.rates.modes[row].in_service for row in rows if row in self.rates.modes]
        if not self.with_alpha:
            return total_rate(means, profile) if means else None
        if any(row in self.rates.phases for row in rows):
            own = (row for row in rows if row in self.shares)
            alphas = math.fsum(self.shares[r].alpha * self.rates.of_row(r).time_share for r in own)
            if alphas:
                return total_rate(means, profile) * (1 / alphas)
        return next(filter(None, map(self.rate, rows)), None)

    def has_no_times(self, row: Position) -> bool:
        """Whether the row is in one phase of a mode whose phases have no known share of time."""
        return row in self.rates.phases and self.rates.phases[row].untimed

    def time(self, row: Position) -> Span | None:
        study, mode, first = self.study, self.study.modes[row], self.rates.phase_row(row)
        # The mission time in each phase would be read as the phases' shares.
        if first not in self.shares or (self.has_no_times(row) and not mode.time):
            return mode.time
        (rate, alpha), exposed = self.shares[first], None
        with suppress(StudyError):
            exposed = exposure(study, mode, self.rates.of_row(row))
        if exposed is None:
            return mode.time
        if rate.value * alpha:
            return Span(exposed[0].value * exposed[1].amount / (rate.value * alpha), rate.basis)
        convertible = study.profile.converts(rate.basis, exposed[1].basis)
        return Span(exposed[1].to(rate.basis, study.profile) if convertible else 0, rate.basis)


def add_rates(rows: RowRates, fields: dict[str, Field], listed: Sequence[Rate | None]) -> None:
    """`listed` has a rate for each row of an item that follows the modes."""
    study = rows.study
    for row, _ in with_positions(study.modes) if rows.with_alpha else ():
        if row in rows.shares:
            fields["alpha"].replace(row, float(f"{rows.shares[row].alpha:.15g}"))
        elif row in rows.rates.further_rows:
            fields["alpha"].replace(row, None)
    used = map(_rate, [*map(rows.rate, study.positions), *listed])
    typed = (_rate(mode.failure_rate) for mode in study.modes)
    fields["failure_rate"] = _with_units("failure_rate", used, typed)
    times = map(_time, map(rows.time, study.positions))
    fields["time"] = _with_units("time", times, (_time(mode.time) for mode in study.modes))
    _add_further_rows(rows, fields)


def _add_further_rows(rows: RowRates, fields: dict[str, Field]) -> None:
    """Say which rows are one failure, and how its phases share the time."""
    study, rates = rows.study, rows.rates
    named = {p: (study.links.item_of[p], plain(study.modes[p].failure_mode)) for p in rates.modes}
    namesakes = Counter(named.values())
    for row, mode in with_positions(study.modes):
        if row in rates.further_rows:
            first = rates.carrier(row) if row in rows.shares else rates.phase_row(row)
            fields["same_as"].values[row] = study.modes[first].id
        if row in rates.phases:
            if not rows.has_no_times(row):
                fields["time_share"].values[row] = float(f"{rates.of_row(row).time_share:.15g}")
        elif mode.phase and row in named and namesakes[named[row]] > 1:
            fields["time_share"].values[row] = 1.0  # its phase only says when it arises


def _rate(rate: Rate | None) -> _Amount:
    if rate is None:
        return None
    size, unit = USUAL_UNITS[rate.basis]
    return float(f"{rate.value * size:.15g}"), unit


def _time(time: Span | None) -> _Amount:
    return None if time is None else (float(f"{time.amount:.14g}"), _TIME_UNITS[time.basis])


def _with_units(name: str, used: Iterable[_Amount], typed: Iterable[_Amount]) -> Field:
    """One unit goes in the header; where the rows differ, each cell has its own."""
    amounts = list(used)
    units = {amount[1] for amount in amounts if amount}
    result = Field(FIELDS[name], [], min(units) if len(units) == 1 else "")
    result.values = [a and (a[0] if result.unit else _worded(a)) for a in amounts]
    for position, (amount, old) in with_positions(zip(amounts, typed, strict=False)):
        if old and not (amount and old[1] == amount[1] and alike(old[0], amount[0])):
            result.stated[position] = _worded(old)
    return result


def _worded(amount: tuple[float, str]) -> str:
    return f"{amount[0]:.15g} {amount[1]}"

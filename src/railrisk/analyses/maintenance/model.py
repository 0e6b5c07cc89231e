"""From a study's rates and inputs to the modes and jobs that the mathematics takes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.analyses.maintenance.inputs import Evidence, ModeInputTable, Programme
from railrisk.maintenance.evaluation import (
    Job,
    Member,
    Mode,
    Problem,
    evaluate,
    missed_shares,
    renewal_intervals,
    with_members,
)
from railrisk.maintenance.wear import Wear
from railrisk.model.errors import StudyError
from railrisk.model.formatting import listed, money, number
from railrisk.model.life import Life
from railrisk.model.quantities import Basis, Span
from railrisk.model.rates import Rate
from railrisk.model.tasks import ModeInputs
from railrisk.model.worksheets import Position, with_positions
from railrisk.study.schema.maintenance import MaintenanceSection
from railrisk.study.service import Fact, ModeInService, ModeLife, ModesInService
from railrisk.study.study import Study, at_key

UNBOUNDED = 1e100  # a figure this large stands for infinity, such as a share of a limit of zero
MOST_IDS = 8  # in one sentence
OBSERVED_SOURCES = ("updated", "field", "counted", "fitted life")
# Timetables that do not repeat are averaged, so the same tasks can differ by a little.
AS_CURRENT = 1.001
_MOST_FAILURES, _MOST_DEFECTS = 1e12, 1e30  # per train-year; more comes only from a wrong input

Uncertain = Literal["failure rates", "failure costs", "delay times", "odds of detection"]


class Variation(NamedTuple):
    """One kind of input, multiplied throughout."""

    input: Uncertain | None = None
    factor: float = 1.0

    def of(self, name: Uncertain) -> float:
        return self.factor if name == self.input else 1.0

    @property
    def label(self) -> str:
        change = f"× {number(self.factor)}" if self.factor >= 1 else f"÷ {number(1 / self.factor)}"
        return f"{self.input} {change}"


AS_GIVEN = Variation()


@dataclass(frozen=True, eq=False)
class MaintenanceModel:
    """All that programmes are judged against. Its members are the modes that have a rate."""

    fmeca: FmecaResult
    section: MaintenanceSection
    input_table: ModeInputTable
    evidence: Evidence
    current: Programme
    in_service: ModesInService
    own_programmes: Sequence[Programme]

    @property
    def study(self) -> Study:
        return self.fmeca.study

    @property
    def currency(self) -> str:
        return self.study.currency

    @property
    def lives(self) -> Mapping[Position, ModeLife]:
        return self.evidence.lives

    @property
    def delay_cost(self) -> float | None:
        return self.evidence.delay_cost

    @cached_property
    def positions(self) -> list[Position]:
        """The position of each member."""
        return sorted({*self.in_service.rates.modes, *self.lives, *self.evidence.counted})

    @cached_property
    def members(self) -> dict[Position, Member]:
        return {position: member for member, position in with_members(self.positions)}

    @cached_property
    def without_rate(self) -> list[Position]:
        known = {*self.members, *self.fmeca.rates.further_rows}
        return [position for position in self.study.positions if position not in known]

    def ids(self, positions: Sequence[Position], most: int = MOST_IDS) -> str:
        return listed(self.study.ids(positions[:most]), most, len(positions))

    def money(self, amount: float) -> str:
        return money(amount, self.currency)

    def inputs(self, position: Position) -> ModeInputs:
        return self.input_table.inputs[position]

    @cached_property
    def served(self) -> dict[Position, ModeInService]:
        return {position: self.in_service[position] for position in self.positions}

    def hidden(self, position: Position) -> bool:
        return self.in_service.facts.is_hidden(position)

    def yearly_rate(self, position: Position) -> float | None:
        """The FMECA's rate on one train, if it has one that can be given per year."""
        rate = self.served[position].rate
        return rate.per_train.per(Basis.YEAR, self.study.profile) if rate else None

    @cached_property
    def outside_tests(self) -> dict[Position, Fact[Span]]:
        """The test intervals of hidden modes that no task in force stands for."""
        tested = {
            position
            for each in ([self.current] if self.current.tasks else self.own_programmes)
            for task, covers in zip(each.tasks, each.covers, strict=True)
            for position in covers
            if task.done and not task.kind.renews
        }
        intervals = ((p, mode.test_interval) for p, mode in self.served.items() if p not in tested)
        return {position: interval for position, interval in intervals if interval}

    def source(self, position: Position) -> str:
        if position in self.lives:
            return "fitted life" if self.lives[position].fitted else "given life"
        if position in self.evidence.counted:
            return "counted"
        return self.in_service.rates.modes[position].source

    def observed(self, position: Position) -> bool:
        """Whether the mode's rate is what the current programme lets through."""
        typed = self.inputs(position).observed
        return self.source(position) in OBSERVED_SOURCES if typed is None else typed

    def has_limit(self, position: Position) -> bool:
        own = self.inputs(position)
        by_time = own.unavailability_limit is not None and self.hidden(position)
        return own.limit is not None or by_time

    def has_own_limit(self, position: Position) -> bool:
        """A limit that is set for this mode or its item. A default says nothing of any one mode."""
        named = (row.inputs for row in self.input_table.rows[position][:-1])
        return any(
            own.limit is not None
            or (own.unavailability_limit is not None and self.hidden(position))
            for own in named
        )

    def delay_minutes(self, position: Position) -> float | None:
        """As stated, else the mean in the fleet's log."""
        typed = self.inputs(position).delay_minutes
        return self.evidence.delay_minutes.get(position) if typed is None else typed

    def repair_time(self, position: Position) -> float | None:
        """The mode's own, else its item's or the nearest assembly's, else the default."""
        hours = self.served[position].repair_hours
        return self.section.defaults.repair_time if hours is None else hours

    def failure_cost(self, position: Position) -> float | None:
        """With its delay and downtime; None if nothing gives it a price."""
        own = self.inputs(position)
        parts = [
            (own.failure_cost, 1.0),
            (self.delay_minutes(position), self.delay_cost),
            (self.repair_time(position), self.section.downtime_cost),
        ]
        priced = [a * price for a, price in parts if a is not None and price is not None]
        return sum(priced) if priced else None

    def with_downtime(self, cost: float | None, hours: float | None) -> float:
        return (cost or 0) + (hours or 0) * (self.section.downtime_cost or 0)

    @cached_property
    def given(self) -> list[Mode]:
        """The members with their rates as the study gives them."""
        modes = []
        for position in self.positions:
            try:
                modes.append(self._mode(position))
            except (StudyError, OverflowError) as error:
                mode = self.study.modes[position]
                text = error.text if isinstance(error, StudyError) else "Its life is out of range."
                raise StudyError(f"{mode.place()}: {mode.id} cannot be planned. ", text) from None
        return modes

    def _mode(self, position: Position) -> Mode:
        study, own = self.study, self.inputs(position)
        served, test = self.served[position], self.outside_tests.get(position)
        pieces, wear = served.pieces, None
        if position in self.lives:
            wear = Wear(self.lives[position].life, self._minimal_until(own))
            rate = self.lives[position].share * pieces * float(wear.failure_rate(math.inf))
        else:
            counted = self.evidence.counted.get(position)
            rate = counted or (self._yearly(served.rate.per_train) if served.rate else 0)
            if own.shape and own.shape != 1 and rate > 0:
                wear = Wear(Life("weibull", own.shape, 1.0, Basis.YEAR), self._minimal_until(own))
        if not rate < _MOST_FAILURES:
            raise OverflowError
        down_limit = own.unavailability_limit if served.hidden else None
        return Mode(
            rate=rate,
            failure_cost=self.failure_cost(position) or 0,
            defect_cost=self.with_downtime(own.defect_cost, own.defect_time),
            delay_time=own.delay_time.to(Basis.YEAR, study.profile) if own.delay_time else 0,
            pieces=pieces,
            wear=wear,
            hidden=served.hidden,
            demands=self._yearly(own.demand_rate) if own.demand_rate else 0,
            limit=self._yearly(own.limit) if isinstance(own.limit, Rate) else math.inf,
            unavailability_limit=math.inf if down_limit is None else down_limit,
            tested_every=test.value.to(Basis.YEAR, study.profile) if test else math.inf,
        )

    def _yearly(self, rate: Rate) -> float:
        return rate.to(Basis.YEAR, self.study.profile).value

    def _minimal_until(self, own: ModeInputs) -> float | None:
        if not own.minimal_repair:
            return None
        if self.section.service_life is None:
            raise StudyError(
                "With minimal repair a part that is never renewed ages for as long as the train "
                f'serves. Give that time at {at_key("maintenance.service_life")}, as in "30 years".'
            )
        return self.section.service_life.to(Basis.YEAR, self.study.profile)

    def jobs(self, programme: Programme, variation: Variation = AS_GIVEN) -> list[Job]:
        jobs, odds = [], variation.of("odds of detection")
        for task, covers in zip(programme.tasks, programme.covers, strict=True):
            members = tuple(self.members[p] for p in covers if p in self.members)
            chance = 1.0 if task.detection is None else task.detection
            chance = chance if odds == 1 else odds * chance / (odds * chance + (1 - chance))
            jobs.append(
                Job(task.kind, self.with_downtime(task.cost, task.downtime), members, chance)
            )
        return jobs

    @cached_property
    def modes(self) -> list[Mode]:
        """The members with the rates that they would have with no maintenance."""
        return self.varied(AS_GIVEN)

    def varied(self, variation: Variation) -> list[Mode]:
        rate, cost = variation.of("failure rates"), variation.of("failure costs")
        delay = variation.of("delay times")
        given = [
            m._replace(
                rate=m.rate * rate,
                failure_cost=m.failure_cost * cost,
                delay_time=m.delay_time * delay,
            )
            for m in self.given
        ]
        jobs = self.jobs(self.current, variation)
        return self._held_at_current(self._recovered(Problem(given, jobs)), jobs)

    def _recovered(self, current: Problem) -> list[Mode]:
        """Observed failures are those that the current programme missed."""
        intervals, observed = self.current.intervals, list(map(self.observed, self.positions))
        missed = missed_shares(current, intervals) if any(observed) else np.ones(len(observed))
        renewals, modes = renewal_intervals(current, intervals), []
        for member, mode in with_members(current.modes):
            rate = mode.rate / float(missed[member]) if observed[member] else mode.rate
            wear = mode.wear
            if wear and self.positions[member] not in self.lives:
                renewal = renewals[member] if observed[member] else math.inf
                wear = wear.scaled_to(rate / mode.pieces, renewal)
                rate = mode.pieces * float(wear.failure_rate(math.inf))
            if not rate < _MOST_DEFECTS:
                row = self.study.modes[self.positions[member]]
                raise StudyError(
                    f"{row.place()}: no realistic rate of defects gives the observed failures of "
                    f"{row.id}. Check its delay time and shape, or set observed = false."
                )
            modes.append(mode._replace(rate=rate, wear=wear))
        return modes

    def _held_at_current(self, modes: list[Mode], jobs: Sequence[Job]) -> list[Mode]:
        held = [m for p, m in self.members.items() if self.inputs(p).limit == "current"]
        if held:
            now = evaluate(Problem(modes, jobs).only(held), self.current.intervals).modes
            for member in held:
                mode = modes[member]
                if mode.hidden:
                    down = float(now.unavailability[member]) * AS_CURRENT
                    limit = min(down, mode.unavailability_limit)
                    modes[member] = mode._replace(unavailability_limit=limit)
                else:
                    modes[member] = mode._replace(limit=float(now.failures[member]) * AS_CURRENT)
        return modes

    @cached_property
    def to_act_on(self) -> list[Position]:
        """The positions of the modes that the FMECA flags, each once however many causes it has."""
        further = self.fmeca.rates.further_rows
        flagged = self.fmeca.all_flagged  # an accepted or treated risk may rest on its tasks
        return list(dict.fromkeys(further.get(position, position) for position in flagged))

    def _severities(self) -> Iterator[tuple[Position, int | None, int | None]]:
        """For each row: its mode, its severity rating, and its severity on the matrix."""
        rules, scale = self.fmeca.matrix_rules, self.fmeca.scales.severity
        for row, mode in with_positions(self.fmeca.modes):
            classed = scale.rating_of(mode.severity_class) if mode.severity_class else None
            rating = max(mode.severity or 0, classed or 0) or None
            yield self.fmeca.rates.carrier(row), rating, rules.severity_of(row) if rules else None

    @cached_property
    def severe(self) -> set[Position]:
        """The modes with a row in the top band of severity, or in the matrix's worst severity."""
        band, matrix = self.fmeca.scales.severity.severe_from, self.study.matrix
        return {
            position
            for position, rating, step in self._severities()
            if (rating or 0) >= band or (matrix and step == matrix.severities.top)
        }

    @cached_property
    def safety(self) -> set[Position]:
        """The modes that may bear on safety, as the manual defines them."""
        matrix, carrier = self.study.matrix, self.fmeca.rates.carrier
        rows = list(self._severities())
        unrated = {p for p, _, _ in rows} - {p for p, rating, step in rows if rating or step}
        grave = {p for p, _, step in rows if matrix and step and 2 * step > matrix.severities.top}
        placed = self.fmeca.placements.items()
        classed = {carrier(row) for row, cell in placed if cell.risk_class.needs_action}
        limited = {position for position, _, _ in rows if self.has_limit(position)}
        return self.severe | unrated | grave | classed | limited

    @cached_property
    def opted_out(self) -> set[Position]:
        """Only a mode's ID is taken: an item could stand for the whole train."""
        place, names = at_key("maintenance.may_get_worse"), self.study.names
        rows = (names.mode(name, place) for name in self.section.may_get_worse)
        return set(map(self.fmeca.rates.carrier, rows))

    def refuse_uncheckable_limits(self) -> None:
        """A limit that nothing could break would look like a limit that is met."""
        table = self.input_table
        for position, own in with_positions(table.inputs):
            if position in self.fmeca.rates.further_rows:
                continue
            name, rows = self.study.modes[position].id, table.rows[position][:-1]
            hidden = self.hidden(position)
            if hidden and isinstance(own.limit, Rate) and own.demand_rate is None:
                raise StudyError(
                    f"{table.place(position, 'limit')}: {name} is hidden, so it fails in service "
                    "only on a demand. Give it a demand_rate, or an unavailability_limit."
                )
            for field in () if hidden else ("unavailability_limit", "demand_rate"):
                if any(getattr(r.inputs, field) is not None and name in r.covers for r in rows):
                    raise StudyError(
                        f"{table.place(position, field)}: {field} is for a hidden failure. "
                        f"Mark {name} as hidden, or remove it."
                    )

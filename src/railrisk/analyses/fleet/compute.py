"""The failures of a log by cause, by unit and over time; for a study, also by failure mode."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from railrisk.analyses.fleet.checks import missing_data
from railrisk.analyses.fleet.experience import (
    Experience,
    fleet_experience,
    no_fault_found,
    no_fault_in_text,
    read_experience,
)
from railrisk.analyses.fleet.history import SIGNIFICANCE, History, histories
from railrisk.analyses.fleet.read import Log
from railrisk.analyses.fleet.read_columns import Names
from railrisk.analyses.fleet.rerating import Rerating, count_findings, rerate
from railrisk.analyses.fleet.service import Service, read_service
from railrisk.analyses.fleet.settings import FleetOptions, Settings
from railrisk.analyses.run import StudyRun
from railrisk.fleet.counts import excess_p_values, observed_rate
from railrisk.model.arrays import Bools, Estimate
from railrisk.model.findings import Finding
from railrisk.model.quantities import HOURS_PER_YEAR, Basis, Measure
from railrisk.study.study import Study

_MEASURES = {
    Basis.HOUR: Measure("operating hours", Basis.HOUR, 1.0),
    Basis.YEAR: Measure("days", Basis.YEAR, 24 / HOURS_PER_YEAR),
    Basis.CYCLE: Measure("cycles", Basis.CYCLE, 1.0),
}
_NO_CAUSE = "(no cause given)"
_MOST_WORDS = 30
_WORD = re.compile(r"[^\W\d_]{3,}")
_FILLERS = frozenset(
    "the and for not with from has was are out off won replace replaced repair repaired change "
    "changed changeout check fix fit fault faulty failed failure der die und nicht les des".split()
)


class Tally(NamedTuple):
    name: str
    events: int
    delay_minutes: float | None
    cost: float | None
    first_row: int | None


def _tallies(log: Log, column: Names) -> list[Tally]:
    size = len(column.names)
    events = column.totals(log.count).astype(np.int64).tolist()
    delays, costs = (
        column.totals(log.values[name]).tolist() if name in log.values else [None] * size
        for name in ("delay", "cost")
    )
    first = np.zeros(size, dtype=np.int64)
    first[column.codes[::-1]] = log.rows[::-1]
    rows = [row or None for row in first.tolist()]
    return list(map(Tally, column.names, events, delays, costs, rows))


def _by_cause(log: Log) -> list[Tally]:
    """The most frequent first; ties in the order of the log."""
    if log.causes is None:
        return []
    tallies = _tallies(log, Names(log.causes.codes, [n or _NO_CAUSE for n in log.causes.names]))
    return sorted(tallies, key=lambda tally: -tally.events)


def _common_words(log: Log, tallies: Sequence[Tally]) -> list[tuple[str, int]]:
    """Where free text stands in for causes, the words that most failures mention.

    Hardly two texts are the same, so it is the words that show what to map.
    """
    if "cause" in log.names or len(tallies) <= _MOST_WORDS:
        return []
    mentions: Counter[str] = Counter()
    for tally in tallies:
        if tally.name != _NO_CAUSE:
            for word in dict.fromkeys(_WORD.findall(tally.name.casefold())):
                mentions[word] += tally.events
    ranked = mentions.most_common(_MOST_WORDS + len(_FILLERS))
    return [pair for pair in ranked if pair[0] not in _FILLERS and pair[1] > 1][:_MOST_WORDS]


class UnitRecord(NamedTuple):
    tally: Tally
    exposure: float | None  # on the basis of the comparison
    expected: float  # at the fleet's own rate
    ratio: Estimate | None  # of its count to that
    p_value: float | None

    @property
    def excessive(self) -> bool:
        return self.p_value is not None and self.p_value < SIGNIFICANCE


class UnitComparison(NamedTuple):
    """The most failures over the expected first. With no `basis`, equal service is assumed."""

    records: list[UnitRecord]
    basis: Basis | None

    @property
    def excessive(self) -> list[UnitRecord]:
        return [record for record in self.records if record.excessive]


def _by_unit(service: Service) -> UnitComparison:
    units, log = service.units, service.log
    named = service.unit >= 0
    if not units.size or not named.any():
        return UnitComparison([], None)
    tallies = _tallies(log.where(named), Names(service.unit[named], units.names))
    counts = np.array([tally.events for tally in tallies], dtype=np.int64)
    basis = next((b for b, e in service.exposures.items() if e.by_unit is not None), None)
    each = service.exposures[basis].by_unit if basis else None
    partial = len(units.names) < units.size
    shares = np.full(len(counts), 1 / units.size) if each is None or partial else each / each.sum()
    # Failures without a unit may be those of the units that are not named.
    total = log.events if partial else int(counts.sum())
    p_values = excess_p_values(counts, shares, total, units.size).tolist()
    confidence, records = service.settings.confidence, []
    for at, tally in enumerate(tallies):
        exposure = None if each is None else float(each[at])
        expected = total * float(shares[at])
        ratio = observed_rate(tally.events, expected, confidence) if expected else None
        p_value = p_values[at] if units.size > 1 else None
        records.append(UnitRecord(tally, exposure, expected, ratio, p_value))
    records.sort(key=lambda record: (not record.excessive, record.expected - record.tally.events))
    return UnitComparison(records, basis)


@dataclass(frozen=True, eq=False)
class FleetResult:
    service: Service
    causes: Sequence[Tally]
    units: UnitComparison
    no_fault_found: int | None
    histories: Sequence[History]
    findings: tuple[Finding, ...]
    study: Study | None = None
    experience: Experience | None = None
    unmapped: Sequence[Tally] | None = None  # None without a mapping
    rerating: Rerating | None = None

    @cached_property
    def events(self) -> int:
        return self.service.log.events

    @property
    def confidence(self) -> float:
        return self.service.settings.confidence

    @property
    def currency(self) -> str:
        return self.study.currency if self.study else ""

    @property
    def events_per_unit(self) -> float | None:
        size = self.service.units.size
        return self.events / size if size else None

    @property
    def cost(self) -> float | None:
        costs = self.service.log.values.get("cost")
        return None if costs is None else float(np.nansum(costs))

    @cached_property
    def words(self) -> list[tuple[str, int]]:
        """Of the free text; with a mapping, of the records that it leaves."""
        tallies = self.causes if self.unmapped is None else self.unmapped
        return _common_words(self.service.log, tallies)

    def penalty(self, minutes: float | None) -> float | None:
        price = self.service.settings.options.delay_penalty
        return None if minutes is None or price is None else minutes * price

    def measure(self, basis: Basis) -> Measure:
        """The unit in which service on a basis is shown."""
        return self.service.distance if basis is Basis.KM else _MEASURES[basis]

    def exposure(self, basis: Basis) -> float | None:
        """In the unit of `measure`. Only what was stated: nothing is converted for it."""
        stated = self.service.exposures.get(basis)
        return stated.total / self.measure(basis).size if stated else None

    def mean_between(self, basis: Basis, events: int | None = None) -> Estimate | None:
        """The mean service between all failures, or between some of them."""
        if (exposure := self.exposure(basis)) is None:
            return None
        count = self.events if events is None else events
        return observed_rate(count, exposure, self.confidence).inverse()

    @property
    def files(self) -> list[Path]:
        settings = self.service.settings
        units = settings.options.units
        return [settings.log, units.path] if units else [settings.log]


def analyze_fleet(
    source: StudyRun | Path,
    options: FleetOptions | None = None,
    progress: Callable[[str], None] = lambda stage: None,
) -> FleetResult:
    """`source` is a study with a [fleet] table, or a log. `options` overrule a study's own."""
    if isinstance(source, Path):
        service = read_service(Settings(source, options or FleetOptions()))
        progress(f"Summing up {len(service.log.rows):,} records")
        no_fault = no_fault_found(service.log, service.settings.options.no_fault_found)
        return _summed_up(service, no_fault, service.findings)
    if options is not None:
        source.provide(fleet_experience, read_experience(source, options))
    experience = fleet_experience(source)
    service, assignment = experience.service, experience.assignment
    progress(f"Comparing the FMECA with {len(service.log.rows):,} records")
    rerating = rerate(source) if experience.is_comparable else None
    findings = list(experience.findings)
    if rerating:
        findings += [*rerating.update.findings, *count_findings(source)]
    return replace(
        _summed_up(service, experience.no_fault, findings),
        study=source.study,
        experience=experience,
        unmapped=_by_cause(service.log.where(assignment.unmapped)) if assignment else None,
        rerating=rerating,
    )


def _summed_up(service: Service, no_fault: Bools | None, found: Sequence[Finding]) -> FleetResult:
    log, findings = service.log, list(found)
    over_time, units = histories(service, findings), _by_unit(service)
    equal_service = bool(units.excessive) and units.basis is None
    findings += missing_data(service, equal_service)
    findings += no_fault_in_text(log, no_fault)
    no_fault_count = None if no_fault is None else int(log.count[no_fault].sum())
    unique = tuple(dict.fromkeys(findings))
    return FleetResult(service, _by_cause(log), units, no_fault_count, over_time, unique)

"""What service experience says: of a bare log, or of a study's log and its FMECA."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from railrisk.analyses.fleet.history import History, histories
from railrisk.analyses.fleet.mapping import no_fault_found, no_fault_in_text
from railrisk.analyses.fleet.service import Service, read_service
from railrisk.analyses.fleet.settings import FleetOptions, Settings
from railrisk.analyses.fleet.tallies import Tally, UnitComparison, by_cause, by_unit, common_words
from railrisk.analyses.run import StudyRun
from railrisk.fleet.counts import observed_rate
from railrisk.model.arrays import Bools
from railrisk.model.estimates import Estimate
from railrisk.model.findings import Finding
from railrisk.model.quantities import HOURS_PER_YEAR, Basis, Measure
from railrisk.study.study import Study

if TYPE_CHECKING:
    from railrisk.analyses.fleet.experience import Experience
    from railrisk.analyses.fleet.rerating import Rerating

_MEASURES = {
    Basis.HOUR: Measure("operating hours", Basis.HOUR, 1.0),
    Basis.YEAR: Measure("days", Basis.YEAR, 24 / HOURS_PER_YEAR),
    Basis.CYCLE: Measure("cycles", Basis.CYCLE, 1.0),
}


@dataclass(frozen=True, eq=False)
class FleetResult:
    service: Service
    causes: Sequence[Tally]
    units: UnitComparison
    no_fault_found: int | None
    histories: Sequence[History]
    findings: tuple[Finding, ...]
    study: Study | None = None
    experience: "Experience | None" = None
    unmapped: Sequence[Tally] | None = None  # None without a mapping
    rerating: "Rerating | None" = None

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
        return common_words(self.service.log, tallies)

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
        return [settings.log, *([settings.options.units.path] if settings.options.units else [])]


def analyze_fleet(
    source: StudyRun | Path,
    options: FleetOptions | None = None,
    progress: Callable[[str], None] = lambda stage: None,
) -> FleetResult:
    """`source` is a study with a [fleet] table, or a log. `options` go over a study's own."""
    if isinstance(source, Path):
        service = read_service(Settings(source, options or FleetOptions()))
        progress(f"Summing up {len(service.log.rows):,} records")
        nothing = no_fault_found(service.log, service.settings.options.no_fault_found)
        return _summed_up(service, nothing, service.findings)

    from railrisk.analyses.fleet.experience import fleet_experience, read_experience
    from railrisk.analyses.fleet.rerating import rerate

    if options is not None:
        source.provide(fleet_experience, read_experience(source, options))
    experience = fleet_experience(source)
    service, assignment = experience.service, experience.assignment
    progress(f"Holding the FMECA against {len(service.log.rows):,} records")
    rerating = rerate(source) if experience.modes and service.exposures else None
    findings = (*experience.findings, *(rerating.update.findings if rerating else ()))
    return replace(
        _summed_up(service, experience.nothing_found, findings),
        study=source.study,
        experience=experience,
        unmapped=by_cause(service.log.where(assignment.unmapped)) if assignment else None,
        rerating=rerating,
    )


def _summed_up(service: Service, nothing: Bools | None, found: Sequence[Finding]) -> FleetResult:
    log, findings = service.log, list(found)
    over_time, units = histories(service, findings), by_unit(service)
    findings += _cautions(service, units)
    findings += no_fault_in_text(log, nothing)
    unfounded = None if nothing is None else int(log.count[nothing].sum())
    unique = tuple(dict.fromkeys(findings))
    return FleetResult(service, by_cause(log), units, unfounded, over_time, unique)


def _cautions(service: Service, units: UnitComparison) -> list[Finding]:
    log, option, findings = service.log, service.settings.option, []
    if not service.exposures:
        message = "The fleet's service is not given, so there are no rates of failure."
        fix = f"Give {option('exposure')}, such as '2000000 km', or a table: {option('units')}."
        findings.append(Finding("exposure-missing", "warning", message, fix))
    if units.excessive and units.basis is None:
        message = "Units are compared as if all had seen the same service."
        fix = f"Give each unit's own with {option('units')}."
        findings.append(Finding("service-assumed", "warning", message, fix, log.place("unit")))
    for name in ("delay", "cost"):
        if name in log.values and (blank := np.isnan(log.values[name]) & (log.count > 0)).any():
            message = f"Records with no {name} ({blank.sum():,}) add nothing to its total."
            place = log.place(name, int(blank.argmax()))
            findings.append(Finding(f"{name}-blank", "info", message, "", place))
    if service.settings.options.delay_penalty is not None and service.delay_minutes is None:
        message = "There is a penalty for delay, but the log has no delays."
        fix = "Name their column with --column delay=HEADER."
        findings.append(Finding("delay-missing", "warning", message, fix, log.place()))
    return findings

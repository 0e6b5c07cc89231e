"""What planning takes from the rest of a study: lives, and the fleet's counts and delays."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from railrisk.analyses.lives.compute import life_findings, life_origins
from railrisk.analyses.run import StudyRun
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.life import Life
from railrisk.model.places import Place
from railrisk.model.quantities import Basis
from railrisk.model.rates import Rate
from railrisk.study.folder import naming
from railrisk.study.rates import in_service
from railrisk.study.schema.maintenance import MaintenanceSection
from railrisk.study.study import Study, at_key


class GivenLife(NamedTuple):
    life: Life  # of one piece, in years
    place: Place
    fitted: bool = False
    share: float = 1.0  # of its failures that are this mode's, where it is the item's life


@dataclass(frozen=True)
class Evidence:
    """Each is by position."""

    lives: Mapping[int, GivenLife]
    counted: Mapping[int, float]  # failures per train-year
    delay_minutes: Mapping[int, float]
    delay_cost: float | None
    findings: tuple[Finding, ...]
    unplaced: int = 0  # the log's failures that are of no mode, as where no fault was found


def gather(run: StudyRun, section: MaintenanceSection) -> Evidence:
    study = run.study
    fleet = study.file.fleet if study.file else None
    price = fleet.delay_penalty if fleet and section.delay_cost is None else section.delay_cost
    evidence = Evidence(_lives(run), {}, {}, price, tuple(life_findings(run)))
    if section.counted_rates and not (fleet and fleet.map):
        raise StudyError(
            f"{at_key('maintenance.counted_rates')}: no log is mapped to the modes. Add [fleet] "
            "with its [[fleet.map]] tables, or remove this key."
        )
    if not (fleet and (fleet.update or section.counted_rates)):
        return evidence
    from railrisk.analyses.fleet.experience import fleet_experience

    experience, counted = fleet_experience(run), {}
    if section.counted_rates:
        with naming("maintenance.counted_rates"):
            years = experience.exposure(Basis.YEAR)
        counted = {p: mode.events / years for p, mode in experience.modes.items() if mode.events}
    delays = {p: mean for p in experience.modes if (mean := experience.mean_delay(p)) is not None}
    findings, log = [*evidence.findings, *experience.findings], experience.service.log
    unplaced = log.events - round(sum(mode.events for mode in experience.modes.values()))
    if unplaced:
        message = (
            f"Of the log's {log.events:,} failures, {unplaced:,} had no fault found or are mapped "
            "to no mode, so their cost and delay are in no total."
        )
        fix = "To count them, add a mode for them to the FMECA and map their codes to it."
        findings.append(Finding("failures-not-counted", "warning", message, fix, log.place()))
    return Evidence(evidence.lives, counted, delays, price, tuple(findings), unplaced)


def _lives(run: StudyRun) -> dict[int, GivenLife]:
    """A mode's own life, else its share α of its item's."""
    study, rates, lives = run.study, run.rates, {}
    for item in study.declared_items:
        own = [p for p in study.links.modes_of.get(item.id, ()) if p not in rates.further_rows]
        for position in own if item.life else ():
            alpha = study.modes[position].alpha
            if item.life and (share := 1.0 if alpha is None and len(own) == 1 else alpha):
                life = _in_years(study, position, item.life, item.place)
                lives[position] = GivenLife(life, item.place, share=share)
    for position, found in life_origins(run).items():
        life = _in_years(study, position, found.life, found.place)
        first = rates.further_rows.get(position, position)
        lives[first] = GivenLife(life, found.place, fitted=found.fit is not None)
    return lives


def _in_years(study: Study, position: int, life: Life, place: Place) -> Life:
    """A part ages as it fails: in hours only while it runs, and in its own cycles."""
    pace = in_service(study, study.links.item_of[position], Rate(1 / life.scale, life.basis))
    with naming(place.key or "items"):
        yearly = pace.to(Basis.YEAR, study.profile).value
    return replace(life, scale=1 / max(yearly, 1e-100), basis=Basis.YEAR)

"""What the fleet has seen of each failure mode."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrisk.analyses.fleet.mapping import Assignment, Rule, assign, no_fault_found
from railrisk.analyses.fleet.service import Service, read_service
from railrisk.analyses.fleet.settings import FleetOptions, study_settings
from railrisk.analyses.fmeca.occurrence import occurrence_limits
from railrisk.analyses.run import StudyRun, once
from railrisk.model.arrays import Bools
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.quantities import Basis
from railrisk.model.rates import Rate
from railrisk.study.folder import naming
from railrisk.study.rates import Rates
from railrisk.study.study import Study


class ModeExperience(NamedTuple):
    """Totals over the whole fleet. They are fractions where a code is shared between modes."""

    events: float
    pieces: float  # on one train
    delay_minutes: float | None  # None where the log has no such column
    cost: float | None
    rules: tuple[Rule, ...]
    shared: bool


@dataclass(frozen=True, eq=False)
class Experience:
    """`modes` holds, by position, every mode that the mapping could have caught."""

    service: Service
    nothing_found: Bools | None  # for each record
    assignment: Assignment | None
    modes: Mapping[int, ModeExperience]
    findings: tuple[Finding, ...]

    def exposure(self, basis: Basis) -> float:
        """The service of all trains together. A StudyError says what is lacking."""
        return self.service.amount(basis)

    def mean_delay(self, position: int | None = None) -> float | None:
        """Minutes for one failure: the mode's own if it has any records, else the fleet's."""
        mode = None if position is None else self.modes.get(position)
        if mode and mode.events and mode.delay_minutes is not None:
            return mode.delay_minutes / mode.events
        total, events = self.service.delay_minutes, self.service.log.events
        return total / events if total is not None and events else None


@once
def fleet_experience(run: StudyRun) -> Experience:
    return read_experience(run, None)


def read_experience(run: StudyRun, options: FleetOptions | None) -> Experience:
    """`options` go over the study's own."""
    study = run.study
    with naming("fleet"):
        service = read_service(study_settings(study, options))
    nothing = no_fault_found(service.log, service.settings.options.no_fault_found)
    specs = study.file.fleet.map if study.file and study.file.fleet else []
    assignment = assign(study, specs, service.log, nothing) if specs else None
    findings = [*service.findings, *(assignment.findings if assignment else ())]
    modes = _by_mode(run, service, assignment, findings) if assignment else {}
    return Experience(service, nothing, assignment, modes, tuple(findings))


def band_pieces(study: Study, position: int) -> float:
    """How many times a train holds what the occurrence bands speak of: a piece, or the train."""
    whole = study.file is not None and study.file.occurrence.per == "train"
    return 1.0 if whole else study.pieces(position)


def _by_mode(
    run: StudyRun, service: Service, assignment: Assignment, findings: list[Finding]
) -> dict[int, ModeExperience]:
    study, design, log = run.study, run.design_rates, service.log
    limits = occurrence_limits(study, design)
    columns = [log.count, *(log.values.get(name, log.count) for name in ("delay", "cost"))]
    size = len(assignment.rules) + 1
    totals = np.array([np.bincount(assignment.rule + 1, np.nan_to_num(c), size) for c in columns])
    sums: dict[int, list[tuple[Rule, float, int]]] = {}
    for at, rule in enumerate(assignment.rules, 1):
        # The further causes of a mode share its rate, so their failures are the mode's.
        positions = sorted({design.further_rows.get(p, p) for p in rule.positions})
        shares, how = _shares(study, design, limits, positions)
        if how and totals[0, at]:
            message = (
                f"Not every mode of '{rule.label}' has a rate, so they share its failures {how}."
            )
            fix = "Give the modes rates, or codes of their own."
            findings.append(Finding("shares-assumed", "info", message, fix, rule.place))
        for position, share in zip(positions, shares, strict=True):
            sums.setdefault(position, []).append((rule, share, at))
    modes = {}
    for position, parts in sorted(sums.items()):
        events, delay, cost = (
            np.sum([totals[:, at] * s for _, s, at in parts], axis=0).round(9).tolist()
        )
        if events or all(rule.sound for rule, _, _ in parts):
            modes[position] = ModeExperience(
                events,
                study.pieces(position),
                delay if "delay" in log.values else None,
                cost if "cost" in log.values else None,
                tuple(rule for rule, _, _ in parts),
                any(share < 1 for _, share, _ in parts),
            )
    return modes


def _shares(
    study: Study, design: Rates, limits: Sequence[Rate], positions: Sequence[int]
) -> tuple[list[float], str]:
    """By each mode's rate on a whole train, and how it was done where some have none."""
    if len(positions) == 1:
        return [1.0], ""
    rates = [
        design.modes[p].per_train if p in design.modes else _typed_rate(study, limits, p)
        for p in positions
    ]
    if known := [rate for rate in rates if rate]:
        try:
            values = [rate.to(known[0].basis, study.profile).value for rate in known]
        except StudyError:
            values = []
        if len(values) == len(positions) and (total := sum(values)) > 0:
            how = "" if all(p in design.modes for p in positions) else "by their occurrence bands"
            return [value / total for value in values], how
    pieces = [study.pieces(position) for position in positions]
    return [count / sum(pieces) for count in pieces], "equally, piece for piece"


def _typed_rate(study: Study, limits: Sequence[Rate], position: int) -> Rate | None:
    """The top of the typed occurrence's band, for a whole train."""
    rating = study.modes[position].occurrence
    if not (rating and limits):
        return None
    return limits[min(rating, len(limits)) - 1] * band_pieces(study, position)

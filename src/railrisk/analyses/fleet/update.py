"""Each mode's rate and occurrence compared with the fleet's count, and the FMECA after that."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from railrisk.analyses.fleet import checks
from railrisk.analyses.fleet.experience import Experience, band_pieces, fleet_experience
from railrisk.analyses.fmeca.compute import FmecaResult, analyze_study
from railrisk.analyses.fmeca.criticality import occurrence_limits
from railrisk.analyses.run import StudyRun, once
from railrisk.fleet.counts import observed_rate, prior_surprise, updated_rate
from railrisk.model.advice import Advice, SetKey
from railrisk.model.arrays import Estimate
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.formatting import number, percent
from railrisk.model.places import Step
from railrisk.model.rates import Rate
from railrisk.model.worksheets import Position, with_positions
from railrisk.risk.criticality import band_of
from railrisk.study.rates import with_updates
from railrisk.study.study import Study, at_key, naming

Direction = Literal["more", "fewer"]  # failures than the FMECA allows for


class Pool(NamedTuple):
    """Modes that the log cannot tell apart. They are updated together, by one factor.

    A mode with a code of its own is a pool of one. The estimates are ratios to the prior.
    """

    positions: tuple[Position, ...]
    events: float
    expected: float  # by the prior rates
    observed: Estimate
    factor: Estimate
    p_value: float  # of the count, under the prior
    contradicted: bool


class OccurrenceCheck(NamedTuple):
    rating: int  # that the count alone gives; 0 with no failure
    verdict: Direction | None


@dataclass(frozen=True, eq=False)
class Update:
    """Each is by position. Rates are of one piece, in service."""

    priors: Mapping[Position, Rate]
    pools: Mapping[Position, Pool]
    occurrences: Mapping[Position, OccurrenceCheck]
    findings: tuple[Finding, ...]


def updated_rates(run: StudyRun) -> Mapping[Position, Rate]:
    """The new in-service rate of one piece, for each mode that has a rate and is mapped."""
    if fleet_experience(run).assignment is None:
        raise StudyError(
            f"{at_key('fleet.update')}: no record is mapped to a mode, so no rate can be updated.",
            Advice(" Add ", SetKey("fleet.map"), ", or set "),
            SetKey("fleet.update", "false"),
            ".",
        )
    update = update_modes(run)
    return {p: update.priors[p] * pool.factor.value for p, pool in update.pools.items()}


def update_findings(run: StudyRun) -> list[Finding]:
    """Everything that reading the log and updating the rates assumed or found."""
    experience = fleet_experience(run)
    if not (experience.modes and experience.service.exposures):
        return list(experience.findings)
    return [*experience.findings, *update_modes(run).findings]


@once
def update_modes(run: StudyRun) -> Update:
    study, design, experience = run.study, run.design_rates, fleet_experience(run)
    limits = occurrence_limits(study, design)
    groups: dict[object, list[Position]] = {}
    for position, mode in experience.modes.items():
        groups.setdefault(tuple(rule.place for rule in mode.rules), []).append(position)
    priors = {p: design.modes[p].in_service for p in experience.modes if p in design.modes}
    bases = {rate.basis for rate in priors.values()}
    pools: dict[Position, Pool] = {}
    occurrences: dict[Position, OccurrenceCheck] = {}
    failed = [position for position, mode in experience.modes.items() if mode.events]
    findings = list(checks.no_prior(study, failed, priors))
    banded = bool(limits) and checks.convertible(experience.service, limits[0].basis, findings)
    causes: dict[Position, list[Position]] = {}
    for further, first in design.further_rows.items():
        causes.setdefault(first, []).append(further)
    for group in groups.values():
        if rated := [p for p in group if p in priors and priors[p].value > 0]:
            with naming("fleet.exposure"):
                pool = _pool(study, experience, priors, rated)
            pools |= dict.fromkeys(rated, pool)
            findings += _prior_findings(study, pool)
        if banded:
            occurrences |= _check_occurrence(study, experience, limits, group, causes, findings)
    bases |= {limit.basis for limit in limits if banded}
    findings += checks.converted_exposures(experience.service, bases)
    return Update(priors, pools, occurrences, tuple(findings))


def prior_weight(study: Study) -> float:
    assert study.file and study.file.fleet
    return study.file.fleet.prior_weight


def _pool(
    study: Study,
    experience: Experience,
    priors: Mapping[Position, Rate],
    positions: Sequence[Position],
) -> Pool:
    modes, weight = experience.modes, prior_weight(study)
    confidence = experience.service.settings.confidence
    events = round(math.fsum(modes[p].events for p in positions), 9)
    expected = math.fsum(
        priors[p].value * modes[p].pieces * experience.exposure(priors[p].basis) for p in positions
    )
    # Measured in expected failures, the prior's mean is 1.
    factor = updated_rate(1.0, weight, events, expected, confidence)
    observed = observed_rate(events, expected, confidence)
    p_value = prior_surprise(expected, weight, events)
    contradicted = p_value < 1 - confidence
    return Pool(tuple(positions), events, expected, observed, factor, p_value, contradicted)


def _prior_findings(study: Study, pool: Pool) -> Iterator[Finding]:
    place = study.modes[pool.positions[0]].place()
    counts = (
        f"{checks.ids(study, pool.positions)}: the fleet had {number(pool.events, 3)} where the "
        f"prior rate expects {number(pool.expected, 3)} failures."
    )
    if pool.contradicted:
        message = f"{counts} The updated rate lies between two figures that disagree."
        advice = "Check the prior, the mapping and the exposure. To trust the fleet more, lower "
        fix = Advice(advice, SetKey("fleet.prior_weight"), ".")
        yield Finding("prior-contradicted", "warning", message, fix, place)
    elif not pool.observed.low <= 1 <= pool.observed.high:
        message = f"{counts} Chance does not explain the difference, but the prior's spread does."
        yield Finding("prior-differs", "info", message, "", place)


def _check_occurrence(
    study: Study,
    experience: Experience,
    limits: Sequence[Rate],
    group: Sequence[Position],
    causes: Mapping[Position, Sequence[Position]],
    findings: list[Finding],
) -> dict[Position, OccurrenceCheck]:
    """Whether the count's interval lies wholly outside what the typed bands of a group allow."""
    top, service = study.scales.occurrence.top, experience.exposure(limits[0].basis)
    tops = [limit.to(limits[0].basis, study.profile).value for limit in limits]
    edges = [0.0, *tops[: top - 1], math.inf]
    least = most = 0.0
    for row in (row for p in group for row in (p, *causes.get(p, ()))):
        rating, exposure = study.modes[row].occurrence, service * band_pieces(study, row)
        least += edges[rating - 1] * exposure if rating else 0
        most += edges[rating] * exposure if rating else math.inf
    events = math.fsum(experience.modes[p].events for p in group)
    seen = observed_rate(events, 1.0, experience.service.settings.confidence)
    verdict: Direction | None = None
    if seen.low > most:
        verdict = "more"
        findings.append(checks.occurrence_contradicted(study, group, events, most))
    elif seen.high < least:
        verdict = "fewer"
        findings.append(checks.occurrence_contradicted(study, group, events, least))
    rates = {p: experience.modes[p].events / service / band_pieces(study, p) for p in group}
    return {
        p: OccurrenceCheck(band_of(r, tops, top) if r else 0, verdict) for p, r in rates.items()
    }


@dataclass(frozen=True, eq=False)
class Rerating:
    """Lists hold positions. The threshold is drawn anew, so a mode may cross it unchanged."""

    update: Update
    before: FmecaResult
    after: FmecaResult

    @cached_property
    def critical(self) -> tuple[set[Position], set[Position]]:
        """Before and after."""
        return _critical(self.before), _critical(self.after)

    @cached_property
    def rerated(self) -> list[Position]:
        pairs = with_positions(zip(self.before.modes, self.after.modes, strict=True))
        return self._ranked({p for p, (old, new) in pairs if old.occurrence != new.occurrence})

    @property
    def became_critical(self) -> list[Position]:
        return self._ranked(self.critical[1] - self.critical[0])

    @property
    def ceased_critical(self) -> list[Position]:
        return self._ranked(self.critical[0] - self.critical[1])

    @property
    def changed(self) -> list[Position]:
        return self._ranked({*self.rerated, *self.critical[0] ^ self.critical[1]})

    def threshold_rose(self, position: Position) -> bool:
        """Whether a mode that ceased to be critical did so only because the threshold rose."""
        return (self.after.score(position) or 0) >= (self.before.score(position) or 0)

    def _ranked(self, positions: set[Position]) -> list[Position]:
        return sorted(positions, key=lambda p: (-(self.after.score(p) or 0), p))


def _critical(fmeca: FmecaResult) -> set[Position]:
    flags = fmeca.ranking.critical.tolist()
    return {position for position, flag in zip(fmeca.rated, flags, strict=True) if flag}


def rerate(run: StudyRun) -> Rerating:
    study, design = run.study, run.design_rates
    after = analyze_study(study, with_updates(study, design, updated_rates(run)))
    return Rerating(update_modes(run), analyze_study(study, design), after)


def mode_steps(run: StudyRun, position: Position) -> Iterator[Step]:
    """The working behind a mode's updated rate, or its count if it has no prior."""
    study = run.study
    if not (study.file and study.file.fleet and study.file.fleet.map):
        return
    experience, design = fleet_experience(run), run.design_rates
    position = design.further_rows.get(position, position)
    if (mode := experience.modes.get(position)) is None:
        return
    rules = tuple(Step("Records that match", r.label, place=r.place) for r in mode.rules)
    service, origin = experience.service, experience.service.log.place()
    update = update_modes(run) if service.exposures else None
    if update is None or position not in update.pools:
        note = "its share of records that several modes have in common" if mode.shared else ""
        yield Step("Failures in service", mode.events, inputs=rules, place=origin, note=note)
        return
    prior, pool = update.priors[position], update.pools[position]
    unit, source = f"per {prior.basis}", service.source_of(prior.basis)
    stated = service.exposures[source]
    exposure = Step("Exposure", stated.total, source.plural, place=stated.place)
    if source is not prior.basis:
        amount, how = service.amount(prior.basis), "converted by the operating profile"
        exposure = Step("Exposure", amount, prior.basis.plural, how, (exposure,))
    together = f"of {checks.ids(study, pool.positions)} together" if len(pool.positions) > 1 else ""
    own = Step("Prior rate λ₀", prior.value, unit, note="of one piece, in service")
    expected = Step(
        "Expected failures m",
        pool.expected,
        formula="Σ λ₀ × pieces × exposure" if together else "λ₀ × pieces × exposure",
        inputs=(own, Step("Pieces on one train", mode.pieces), exposure),
        note=together,
    )
    inputs = (
        Step("Prior weight a", prior_weight(study), place=at_key("fleet.prior_weight")),
        Step("Failures n", pool.events, inputs=rules, place=origin, note=together),
        expected,
    )
    low, high = prior * pool.factor.low, prior * pool.factor.high
    note = f"{percent(service.settings.confidence)} interval {low} to {high}"
    note += "" if study.file.fleet.update else "; not in use, since update = false"
    value, formula = prior.value * pool.factor.value, "λ₀ × (a + n) / (a + m)"
    yield Step("Rate updated by the fleet", value, unit, formula, inputs, note=note)

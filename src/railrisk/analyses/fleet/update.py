"""Each mode's rate and occurrence compared with the fleet's count."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from railrisk.analyses.fleet import checks
from railrisk.analyses.fleet.experience import (
    Experience,
    ModeExperience,
    band_pieces,
    fleet_experience,
)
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
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Position
from railrisk.risk.criticality import band_of
from railrisk.study.service import require_phase_times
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
    understated: Mapping[Position, Rate]  # by the count alone, where that contradicts the FMECA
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
    if not experience.is_comparable:
        return list(experience.findings)
    return [*experience.findings, *update_modes(run).findings]


@once
def update_modes(run: StudyRun) -> Update:
    study, design, experience = run.study, run.design_rates, fleet_experience(run)
    require_phase_times(design)
    limits, seen = occurrence_limits(study, design), experience.counted
    groups: dict[object, list[Position]] = {}
    for position, mode in seen.items():
        # What is seen of an evident mode says nothing of a hidden one, so they are never pooled.
        alone = position if run.facts.is_hidden(position) else None
        groups.setdefault((alone, *(rule.place for rule in mode.rules)), []).append(position)
    priors = {p: design.modes[p].in_service for p in experience.modes if p in design.modes}
    bases = {rate.basis for rate in priors.values()}
    pools: dict[Position, Pool] = {}
    occurrences: dict[Position, OccurrenceCheck] = {}
    failed = [position for position, mode in experience.modes.items() if mode.events]
    findings = list(checks.no_prior(study, failed, priors))
    banded = bool(limits) and checks.convertible(experience.service, limits[0].basis, findings)
    for group in groups.values():
        if rated := [p for p in group if p in priors and priors[p].value > 0]:
            with naming("fleet.exposure"):
                pool = _pool(study, experience, priors, rated)
            pools |= dict.fromkeys(rated, pool)
            findings += _prior_findings(study, pool)
        if banded:
            counts = {position: seen[position] for position in group}
            occurrences |= _check_occurrence(run, limits, counts, findings)
    findings += _tested_but_evident(run, pools)
    too_low = [p for p, pool in pools.items() if pool.contradicted and pool.events > pool.expected]
    too_low += [p for p, check in occurrences.items() if check.verdict == "more"]
    understated = {}
    for position in sorted({p for p in too_low if seen[p].events}):
        basis = priors[position].basis if position in priors else limits[0].basis
        service = experience.exposure(basis) * seen[position].pieces
        understated[position] = Rate(seen[position].events / service, basis)
    bases |= {limit.basis for limit in limits if banded}
    findings += checks.converted_exposures(experience.service, bases)
    return Update(priors, pools, occurrences, understated, tuple(findings))


def _tested_but_evident(run: StudyRun, pools: Mapping[Position, Pool]) -> Iterator[Finding]:
    """A functional test is the usual task for a hidden failure, which a log would not show."""
    facts = run.facts
    for position, pool in pools.items():
        test = facts.programme_test.get(position)
        if test and pool.factor.value < 1 and position not in facts.hidden:
            mode = run.study.modes[position]
            message = (
                f"The log lowers the rate of {mode.id}, which has a functional test. If its "
                "failures are hidden, the log says nothing about them."
            )
            fix = Advice("Say whether it is hidden, with ", SetKey("modes.hidden"), ".")
            yield Finding("hidden-unstated", "warning", message, fix, test.place)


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
        f"rate before the update expects {number(pool.expected, 3)} failures."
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
    run: StudyRun,
    limits: Sequence[Rate],
    counts: Mapping[Position, ModeExperience],
    findings: list[Finding],
) -> dict[Position, OccurrenceCheck]:
    """Whether the count's interval lies wholly outside what the typed bands of a group allow."""
    study, experience, group = run.study, fleet_experience(run), list(counts)
    top, service = study.scales.occurrence.top, experience.exposure(limits[0].basis)
    tops = [limit.to(limits[0].basis, study.profile).value for limit in limits]
    edges = [0.0, *tops[: top - 1], math.inf]
    least = most = 0.0
    for position in group:
        rows = [position, *_further_rows(run).get(position, ())]
        low, high = _typed_range([study.modes[row] for row in rows], edges)
        exposure = service * band_pieces(study, position)
        least += 0 if run.facts.is_hidden(position) else low * exposure
        most += high * exposure
    events = math.fsum(mode.events for mode in counts.values())
    seen = observed_rate(events, 1.0, experience.service.settings.confidence)
    verdict: Direction | None = None
    if seen.low > most:
        verdict = "more"
        findings.append(checks.occurrence_contradicted(study, group, events, most))
    elif seen.high < least:
        verdict = "fewer"
        findings.append(checks.occurrence_contradicted(study, group, events, least))
    rates = {p: counts[p].events / service / band_pieces(study, p) for p in group}
    return {
        p: OccurrenceCheck(band_of(r, tops, top) if r else 0, verdict) for p, r in rates.items()
    }


@once
def _further_rows(run: StudyRun) -> dict[Position, list[Position]]:
    rows: dict[Position, list[Position]] = {}
    for further, first in run.design_rates.further_rows.items():
        rows.setdefault(first, []).append(further)
    return rows


def _typed_range(rows: Sequence[FailureMode], edges: Sequence[float]) -> tuple[float, float]:
    """The least and the greatest rate that the ratings of one mode's rows allow.

    Causes add up. The effects of a cause are the same failures again, so the highest holds. The
    mode's rate is a mean over its phases, so it lies between theirs.
    """
    phases: dict[str, dict[tuple[str, int], int]] = {}
    repeats: Counter[tuple[object, ...]] = Counter()
    for row in rows:
        phase, cause = plain(row.phase), plain(row.cause or rows[0].cause)
        # Rows that differ in nothing can only be causes that the worksheet does not name.
        alike = (phase, cause, plain(row.end_effect), row.severity, row.severity_class)
        repeats[alike] += 1
        ratings, key = phases.setdefault(phase, {}), (cause, repeats[alike])
        ratings[key] = max(ratings.get(key, 0), row.occurrence or 0)
    lows = [sum(edges[r - 1] for r in one.values() if r) for one in phases.values()]
    highs = [sum(edges[r] if r else math.inf for r in one.values()) for one in phases.values()]
    return min(lows), max(highs)


def mode_steps(run: StudyRun, position: Position) -> Iterator[Step]:
    """The working behind a mode's updated rate, or its count if it has no prior."""
    study = run.study
    if not (study.file and study.file.fleet and study.file.fleet.map):
        return
    experience, design = fleet_experience(run), run.design_rates
    position = design.further_rows.get(position, position)
    if (mode := experience.modes.get(position)) is None:
        rules_of = experience.assignment.rules if experience.assignment else ()
        if run.facts.is_hidden(position) and any(position in one.positions for one in rules_of):
            note = "it is hidden, so the log cannot show how seldom it fails"
            yield Step("Rate updated by the fleet", "no", note=note)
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

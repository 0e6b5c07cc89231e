"""Cm of each mode."""

from collections.abc import Iterator
from typing import NamedTuple

from railrisk.model.errors import InputError, StudyError
from railrisk.model.findings import Finding
from railrisk.model.quantities import Basis, Span
from railrisk.model.rates import Rate
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode
from railrisk.risk.criticality import Criticality
from railrisk.study.rates import ModeRate, Rates
from railrisk.study.study import Study


def exposure(study: Study, mode: FailureMode, rate: ModeRate) -> tuple[Rate, Span] | None:
    """The mode's rate and its t, on one basis.

    A t in the row is the item's own running time. The mission time is the train's, so there the
    duty cycle applies.
    """
    time = mode.time or study.profile.mission_time
    if time is None:
        return None
    if mode.time and time.basis is rate.item_rate.basis:
        return rate.running, time
    try:
        serving = rate.in_service.to(time.basis, study.profile)
        running_hours = mode.time and time.basis is Basis.HOUR and rate.duty
        return serving * (1 / rate.duty) if running_hours else serving, time
    except StudyError as error:
        raise StudyError(
            f"{mode.id} has a rate of {rate.running} and t = {time}. {error}"
        ) from None


class Criticalities(NamedTuple):
    every: dict[int, Criticality]  # a mode's class can still rate its occurrence
    wanted: dict[int, Criticality]  # from the severity asked for upwards
    findings: list[Finding]


def criticalities(study: Study, rates: Rates) -> Criticalities:
    lowest = _lowest_severity(study)
    result, assumed = Criticalities({}, {}, []), []
    for position, rate in _effects(study, rates):
        mode, notes = study.modes[position], list[Finding]()
        wanted = mode.severity is None or mode.severity >= lowest
        if exposed := _exposure_aloud(study, mode, rate, notes):
            beta = 1.0 if mode.beta is None else mode.beta
            result.every[position] = Criticality(exposed[0].value * beta * exposed[1].amount)
            if wanted:
                result.wanted[position] = result.every[position]
                assumed += [mode] if mode.beta is None else []
        result.findings.extend(notes if wanted else ())
    if rates.modes and not result.every and not result.findings:
        message = "The modes have rates but no operating time, so Cm is left out."
        fix = 'Add a column "t (h)", or mission_time under [profile] in a study.'
        result.findings.append(Finding("time-missing", "info", message, fix))
    result.findings.extend(_assumed_betas(assumed))
    return result


def _effects(study: Study, rates: Rates) -> Iterator[tuple[int, ModeRate]]:
    """Each effect of a mode has a Cm, with its own β. A further cause of one effect has none."""
    yield from rates.modes.items()
    seen = set()
    for position, first in rates.further_rows.items():
        own, carrier = (
            (first, plain(mode.end_effect), mode.severity, mode.severity_class)
            for mode in (study.modes[position], study.modes[first])
        )
        if own != carrier and own not in seen and any(own[2:]):
            seen.add(own)
            yield position, rates.modes[first]


def _exposure_aloud(
    study: Study, mode: FailureMode, rate: ModeRate, findings: list[Finding]
) -> tuple[Rate, Span] | None:
    blank = mode.time is None and "time" in mode.source.columns
    try:
        exposed = exposure(study, mode, rate)
        if blank and exposed is None:
            raise StudyError(f"{mode.id} has no operating time t.")
    except StudyError as error:
        fix = "It has no Cm until t is given in the rate's unit, or the study can convert it."
        findings.append(Finding("time-missing", "warning", str(error), fix, mode.place("time")))
        return None
    if blank and exposed:
        message = f"{mode.id} has no t, so the mission time of {exposed[1]} is used."
        fix = "Type its t, if that is another."
        findings.append(Finding("time-assumed", "warning", message, fix, mode.place("time")))
    return exposed


def _assumed_betas(modes: list[FailureMode]) -> list[Finding]:
    fix = "Give β, the chance that the mode has the stated effect."
    findings = [
        Finding("beta-assumed", "warning", f"{m.id} has no β; 1 is used.", fix, m.place("beta"))
        for m in modes
        if "beta" in m.source.columns
    ]
    if len(findings) < len(modes):
        message = "There is no β column, so β = 1, the worst case, is used."
        findings.append(Finding("beta-assumed", "info", message, fix))
    return findings


def _lowest_severity(study: Study) -> int:
    typed, scale = study.options.criticality_from, study.scales.severity
    if typed is None:
        return 1
    rating = scale.rating_of(str(typed)) or (int(typed) if str(typed).isdecimal() else 0)
    if not 1 <= rating <= scale.top:
        raise InputError(
            f"Criticality cannot start from '{typed}': it is not on the severity scale "
            f"{scale.name}. Give a rating from 1 to {scale.top}."
        )
    return rating

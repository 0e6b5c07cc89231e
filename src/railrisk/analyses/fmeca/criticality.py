"""What follows from a mode's rate: its Cm and its occurrence rating."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from railrisk.model.advice import Advice, SetKey, Text
from railrisk.model.errors import InputError, StudyError
from railrisk.model.findings import Finding
from railrisk.model.quantities import Basis, Span
from railrisk.model.rates import Rate
from railrisk.model.scales import Factor, Scale
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Position
from railrisk.risk.criticality import CLASSES, Criticality, band_of, log_spaced_limits
from railrisk.study.rates import ModeRate, Rates
from railrisk.study.study import Study, at_key


def exposure(study: Study, mode: FailureMode, rate: ModeRate) -> tuple[Rate, Span] | None:
    """The mode's rate and its t, on one basis.

    A t in the row is the item's own running time. The mission time is the train's, so there the
    duty cycle applies, and a phase has its share of it.
    """
    time = mode.time or study.profile.mission_time
    if time is None:
        return None
    if not mode.time and rate.time_share != 1:
        time = Span(time.amount * rate.time_share, time.basis)
    if mode.time and time.basis is rate.item_rate.basis:
        return rate.running, time
    in_service = rate.in_service.to(time.basis, study.profile)
    if mode.time and time.basis is Basis.HOUR and rate.duty:
        return in_service * (1 / rate.duty), time
    return in_service, time


class Criticalities(NamedTuple):
    every: dict[Position, Criticality]  # a mode's class can still rate its occurrence
    wanted: dict[Position, Criticality]  # from the severity asked for upwards
    findings: list[Finding]


def criticalities(study: Study, rates: Rates) -> Criticalities:
    lowest = _lowest_severity(study)
    result, assumed = Criticalities({}, {}, []), []
    for position, rate in _effects(study, rates):
        mode, notes = study.modes[position], list[Finding]()
        wanted = mode.severity is None or mode.severity >= lowest
        if exposed := _checked_exposure(study, mode, rate, notes):
            beta = 1.0 if mode.beta is None else mode.beta
            result.every[position] = Criticality(exposed[0].value * beta * exposed[1].amount)
            if wanted:
                result.wanted[position] = result.every[position]
                if mode.beta is None:
                    assumed.append(mode)
        result.findings.extend(notes if wanted else ())
    if rates.modes and not result.every and not result.findings:
        message = "The modes have rates but no operating time, so Cm is left out."
        fix = Advice('Add a column "t (h)", or set ', SetKey("profile.mission_time"), ".")
        result.findings.append(Finding("time-missing", "info", message, fix))
    result.findings.extend(_assumed_betas(assumed))
    return result


def _effects(study: Study, rates: Rates) -> Iterator[tuple[Position, ModeRate]]:
    """Each phase and each effect of a mode has a Cm. A further cause of one effect has none."""
    yield from ((position, rates.of_row(position)) for position in rates.modes)
    seen = set()
    for position in rates.further_rows:
        first = rates.phase_row(position)
        own, of_first = (
            (first, plain(mode.end_effect), mode.severity, mode.severity_class)
            for mode in (study.modes[position], study.modes[first])
        )
        if position == first or (own != of_first and own not in seen and any(own[2:])):
            seen.add(own)
            yield position, rates.of_row(position)


def _checked_exposure(
    study: Study, mode: FailureMode, rate: ModeRate, findings: list[Finding]
) -> tuple[Rate, Span] | None:
    def warn(rule: str, message: str, fix: Text) -> None:
        findings.append(Finding(rule, "warning", message, fix, mode.place("time")))

    try:
        exposed = exposure(study, mode, rate)
    except StudyError as error:
        time = mode.time or study.profile.mission_time
        message = f"{mode.id} has a rate of {rate.running} and t = {time}, so it has no Cm."
        warn("time-missing", message, Advice(error.text, " Or give t in the unit of the rate."))
        return None
    if mode.time is None and "time" in mode.source.columns:
        if exposed:
            message = f"{mode.id} has no t, so the mission time of {exposed[1]} is used."
            warn("time-assumed", message, "If its t is different, type it in the cell.")
        else:
            message = f"{mode.id} has no operating time t, so it has no Cm."
            warn("time-missing", message, "Give t in the unit of the rate.")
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


@dataclass(frozen=True)
class Occurrences:
    """The occurrence ratings that follow from the numbers, and the modes as they are then rated."""

    scale: Scale
    modes: tuple[FailureMode, ...]
    derived: Mapping[Position, int]  # for every mode that has the numbers, used or not
    used: frozenset[Position]  # the positions whose rating is the derived one
    limits: tuple[Rate, ...]  # of the bands; none where it comes from the probability class
    findings: tuple[Finding, ...]


def per_train(study: Study) -> bool:
    """Whether bands of rates are for all the pieces on a train, and not for one."""
    if study.file is None or "per" not in study.file.occurrence.model_fields_set:
        return study.stated.per_train
    return study.file.occurrence.per == "train"


def rated_rate(study: Study, rate: ModeRate) -> Rate:
    """The rate that is compared with bands: of one piece, or of the whole train."""
    return rate.per_train if per_train(study) else rate.in_service


def band_in(study: Study, rate: ModeRate, limits: tuple[Rate, ...], top: int) -> int:
    value = rated_rate(study, rate).to(limits[0].basis, study.profile).value
    return band_of(value, [limit.value for limit in limits], top)


def scale_limits(scale: Scale) -> tuple[Rate, ...]:
    return tuple(grade.up_to for grade in scale.grades if grade.up_to)


def occurrences(
    study: Study,
    rates: Rates,
    criticality: Mapping[Position, Criticality],
    limits: tuple[Rate, ...],
) -> Occurrences:
    """A typed rating stands, unless the study says otherwise or the fleet has updated the rate."""
    scale, findings = study.scales.occurrence, []
    derived: dict[Position, int] = {}
    if limits:
        try:
            derived = {p: band_in(study, r, limits, scale.top) for p, r in rates.modes.items()}
        except StudyError as error:
            if study.file and (study.file.occurrence.bands or study.file.occurrence.use == "rate"):
                raise StudyError(f"{at_key('occurrence')}: ", error.text) from None
            message = "The occurrence ratings were not compared with the rates."
            findings.append(Finding("occurrence-unchecked", "warning", message, error.text))
    elif criticality and (_is_class_scale(scale) or not _has_occurrence_column(study)):
        derived = {position: result.level for position, result in criticality.items()}
        if not _is_class_scale(scale):
            scale = replace(Scale.of_labels(list(CLASSES)), name="E to A, the probability class")
    further = {p: derived[first] for p, first in rates.further_rows.items() if first in derived}
    derived = further | derived
    if not derived:
        return Occurrences(scale, study.modes, {}, frozenset(), limits, tuple(findings))
    return _with_derived_ratings(study, rates, scale, derived, limits)


def _with_derived_ratings(
    study: Study, rates: Rates, scale: Scale, derived: dict[Position, int], limits: tuple[Rate, ...]
) -> Occurrences:
    findings = []
    by_cause = {*rates.further_rows, *rates.further_rows.values()}
    always = study.file is not None and study.file.occurrence.use == "rate"
    refused = {f.place for f in study.findings if f.level != "info" and f.rule != "rating-missing"}
    modes, used = list(study.modes), set()
    for position, rating in derived.items():
        mode, rate = modes[position], rates.modes[rates.carrier(position)]
        blank = mode.occurrence is None and mode.place("occurrence") not in refused
        only_raises = rate.lower_bound and rating < (mode.occurrence or 0)
        if always or blank or (rate.source == "updated" and not only_raises):
            used.add(position)
            spreads: dict[Factor, tuple[float, ...]] = {
                f: s for f, s in (mode.spreads or {}).items() if f != "occurrence"
            }
            modes[position] = mode._replace(occurrence=rating, spreads=spreads or None)
        # One cause of several may well be rarer than its mode.
        rarer = position in by_cause and position not in used and (mode.occurrence or 0) < rating
        if mode.occurrence not in (None, rating) and not rarer:
            findings.append(_disagreement(study, mode, rate, rating, position in used))
    if used:
        origin = "its rate" if limits else "its probability class (E is 1, A is 5)"
        message = f"For {len(used):,} of the modes, occurrence is calculated from {origin}."
        findings.append(Finding("occurrence-derived", "info", message))
    return Occurrences(scale, tuple(modes), derived, frozenset(used), limits, tuple(findings))


def _disagreement(
    study: Study, mode: FailureMode, rate: ModeRate, rating: int, used: bool
) -> Finding:
    return Finding(
        "occurrence-differs",
        "warning",
        f"{mode.id} is rated O = {mode.occurrence}, but its rate of {rated_rate(study, rate)} "
        f"gives {rating}; {rating if used else mode.occurrence} is used in the score.",
        "Correct the rating or the rate.",
        mode.place("occurrence"),
    )


def _is_class_scale(scale: Scale) -> bool:
    """Whether the occurrence scale is the five probability classes."""
    ratings = [scale.rating_of(name) for name in CLASSES]
    return scale.top == 5 and bool(scale.source) and ratings == [1, 2, 3, 4, 5]


def _has_occurrence_column(study: Study) -> bool:
    return any("occurrence" in sheet.source.columns for sheet in study.worksheets)


def occurrence_limits(study: Study, design: Rates) -> tuple[Rate, ...]:
    """The upper limit of each band. Log-spaced ones span the rates before any fleet update."""
    scale = study.scales.occurrence
    bands = study.file.occurrence.bands if study.file else None
    if bands is None:
        stated = study.stated.bands
        limits = scale_limits(scale) or (stated if scale.top - len(stated) in (0, 1) else ())
        if study.file and study.file.occurrence.use == "rate" and not limits:
            raise StudyError(f'{at_key("occurrence.bands")}: use = "rate" needs bands. Add them.')
        return limits
    if isinstance(bands, list):
        if len(bands) not in (scale.top - 1, scale.top):
            raise StudyError(
                f"{at_key('occurrence.bands')}: the occurrence scale has {scale.top} ratings, so "
                f"give {scale.top - 1} upper limits, or set ",
                SetKey("scales.occurrence", str(len(bands) + 1)),
                ".",
            )
        return tuple(bands)
    rates = [rated_rate(study, rate) for rate in design.modes.values()]
    rates = [rate for rate in rates if rate.value > 0]
    basis = rates[0].basis if rates else Basis.HOUR
    values = [rate.to(basis, study.profile).value for rate in rates]
    if len(set(values)) < 2:
        raise StudyError(
            f"{at_key('occurrence.bands')}: log-spaced bands need modes with at least two "
            "different rates. Give the limits as a list."
        )
    return tuple(Rate(v, basis) for v in log_spaced_limits(min(values), max(values), scale.top))

"""The occurrence rating that a rate or a probability gives."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.quantities import Basis
from railrisk.model.rates import Rate
from railrisk.model.scales import Factor, Scale
from railrisk.model.worksheets import FailureMode
from railrisk.risk.criticality import CLASSES, Criticality, band_of, log_spaced_limits
from railrisk.study.rates import ModeRate, Rates
from railrisk.study.study import Study, at_key


@dataclass(frozen=True)
class Occurrences:
    """The occurrence ratings that follow from the numbers, and the modes as they are then rated."""

    scale: Scale
    modes: tuple[FailureMode, ...]
    derived: Mapping[int, int]  # for every mode that has the numbers, used or not
    used: frozenset[int]  # the positions whose rating is the derived one
    limits: tuple[Rate, ...]  # of the bands; none where it comes from the probability class
    findings: tuple[Finding, ...]


def rated_rate(study: Study, rate: ModeRate) -> Rate:
    """The rate that is held against bands: of one piece, or of the whole train."""
    whole = study.file is not None and study.file.occurrence.per == "train"
    return rate.per_train if whole else rate.in_service


def band_in(study: Study, rate: ModeRate, limits: tuple[Rate, ...], top: int) -> int:
    value = rated_rate(study, rate).to(limits[0].basis, study.profile).value
    return band_of(value, [limit.value for limit in limits], top)


def scale_limits(scale: Scale) -> tuple[Rate, ...]:
    return tuple(grade.up_to for grade in scale.grades if grade.up_to)


def occurrences(
    study: Study, rates: Rates, criticality: Mapping[int, Criticality], limits: tuple[Rate, ...]
) -> Occurrences:
    """A typed rating stands, unless the study says otherwise or the fleet has updated the rate."""
    scale, findings = study.scales.occurrence, []
    derived: dict[int, int] = {}
    if limits:
        try:
            derived = {p: band_in(study, r, limits, scale.top) for p, r in rates.modes.items()}
        except StudyError as error:
            if study.file and (study.file.occurrence.bands or study.file.occurrence.use == "rate"):
                raise StudyError(f"{at_key('occurrence')}: {error}") from None
            message = "Occurrence was not checked against the rates."
            findings.append(Finding("occurrence-unchecked", "warning", message, str(error)))
    elif criticality and (classes := _class_scale(study)):
        scale, derived = classes, {p: result.level for p, result in criticality.items()}
    further = {p: derived[first] for p, first in rates.further_rows.items() if first in derived}
    derived = further | derived
    if not derived:
        return Occurrences(scale, study.modes, {}, frozenset(), limits, tuple(findings))
    return _rerated(study, rates, scale, derived, limits)


def _rerated(
    study: Study, rates: Rates, scale: Scale, derived: dict[int, int], limits: tuple[Rate, ...]
) -> Occurrences:
    findings = []
    by_cause = {*rates.further_rows, *rates.further_rows.values()}
    always = study.file is not None and study.file.occurrence.use == "rate"
    refused = {f.place for f in study.findings if f.level != "info" and f.rule != "rating-missing"}
    modes, used = list(study.modes), set()
    for position, rating in derived.items():
        mode, rate = modes[position], rates.modes[rates.carrier(position)]
        blank = mode.occurrence is None and mode.place("occurrence") not in refused
        if always or blank or rate.source == "updated":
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
        message = f"For {len(used):,} of the modes, occurrence is worked out from {origin}."
        findings.append(Finding("occurrence-derived", "info", message))
    return Occurrences(scale, tuple(modes), derived, frozenset(used), limits, tuple(findings))


def _disagreement(
    study: Study, mode: FailureMode, rate: ModeRate, rating: int, used: bool
) -> Finding:
    return Finding(
        "occurrence-differs",
        "warning",
        f"{mode.id} is rated O = {mode.occurrence}, but its rate of {rated_rate(study, rate)} "
        f"gives {rating}; {rating if used else mode.occurrence} is used.",
        "Correct the rating or the rate.",
        mode.place("occurrence"),
    )


def _class_scale(study: Study) -> Scale | None:
    """The occurrence scale, if it is or can be the five probability classes."""
    scale = study.scales.occurrence
    if scale.top == 5 and scale.source and [scale.rating_of(c) for c in CLASSES] == [1, 2, 3, 4, 5]:
        return scale
    if not any("occurrence" in sheet.source.columns for sheet in study.worksheets):
        return replace(Scale.of_labels(list(CLASSES)), name="E to A, the probability class")
    return None


def occurrence_limits(study: Study, design: Rates) -> tuple[Rate, ...]:
    """The upper limit of each band. Log-spaced ones span the rates before any fleet update."""
    scale = study.scales.occurrence
    bands = study.file.occurrence.bands if study.file else None
    if bands is None:
        if study.file and study.file.occurrence.use == "rate" and not scale_limits(scale):
            raise StudyError(f'{at_key("occurrence.bands")}: use = "rate" needs bands. Add them.')
        return scale_limits(scale)
    if isinstance(bands, list):
        if len(bands) not in (scale.top - 1, scale.top):
            raise StudyError(
                f"{at_key('occurrence.bands')}: the occurrence scale has {scale.top} ratings, so "
                f"give {scale.top - 1} upper limits, or set occurrence = {len(bands) + 1} under "
                "[scales]."
            )
        return tuple(bands)
    rates = [rate for r in design.modes.values() if (rate := rated_rate(study, r)).value > 0]
    basis = rates[0].basis if rates else Basis.HOUR
    values = [rate.to(basis, study.profile).value for rate in rates]
    if len(set(values)) < 2:
        raise StudyError(
            f"{at_key('occurrence.bands')}: log-spaced bands need modes with at least two "
            "different rates. Give the limits as a list."
        )
    return tuple(Rate(v, basis) for v in log_spaced_limits(min(values), max(values), scale.top))

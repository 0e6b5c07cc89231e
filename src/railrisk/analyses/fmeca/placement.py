"""Placing each mode on the risk matrix."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from railrisk.analyses.fmeca.occurrence import band_in, scale_limits
from railrisk.model.errors import StudyError
from railrisk.model.findings import Finding
from railrisk.model.scales import RiskClass, RiskMatrix, Scale, Scales
from railrisk.model.worksheets import FailureMode
from railrisk.risk.criticality import Criticality
from railrisk.study.rates import Rates
from railrisk.study.study import Study


class Placement(NamedTuple):
    frequency: int
    severity: int
    risk_class: RiskClass
    by_rating: bool  # whether the frequency follows the occurrence rating, not a rate


def place_modes(
    study: Study,
    modes: Iterable[tuple[int, FailureMode]],
    scales: Scales,
    rates: Rates,
    criticality: Mapping[int, Criticality],
) -> tuple[dict[int, Placement], list[Finding]]:
    matrix = study.matrix
    if matrix is None:
        return {}, []
    placements, findings = {}, _inversions(matrix)
    limits = scale_limits(matrix.frequencies)
    unplaceable = None
    for position, mode in modes:
        carrier, frequency = rates.carrier(position), None
        if matrix.frequency_from == "rate" and carrier in rates.modes:
            frequency = band_in(study, rates.modes[carrier], limits, matrix.frequencies.top)
        elif matrix.frequency_from == "probability":
            result = criticality.get(position) or criticality.get(carrier)
            frequency = result.level if result else None
        by_rating = frequency is None
        frequency = frequency or frequency_step(matrix, scales, mode.occurrence)
        severity = _severity(matrix, scales, mode, findings)
        if frequency and severity:
            risk_class = matrix.risk_class(frequency, severity)
            placements[position] = Placement(frequency, severity, risk_class, by_rating)
        else:
            findings.append(
                _unplaced(matrix, scales, mode, "frequency" if severity else "severity")
            )
            unplaceable = findings[-1] if mode.severity and mode.occurrence else unplaceable
    if unplaceable and not placements:
        raise StudyError(f"No mode can be placed on the matrix {matrix.name}. {unplaceable.fix}")
    return placements, findings


def _severity(
    matrix: RiskMatrix, scales: Scales, mode: FailureMode, findings: list[Finding]
) -> int | None:
    """By the row's severity class or its rating; the worse, where they disagree."""
    rated = severity_step(matrix, scales, mode.severity)
    if not mode.severity_class:
        return rated
    classed = matrix.severities.rating_of(mode.severity_class)
    if (
        rated
        and classed != rated
        and scales.severity.rating_of(mode.severity_class) != mode.severity
    ):
        label = matrix.severities.label
        findings.append(
            Finding(
                "severity-class-differs",
                "warning",
                f"{mode.id} has the class '{mode.severity_class}', but on the matrix its severity "
                f"of {mode.severity} is {label(rated)}; {label(max(rated, classed or 0))} is used.",
                "Correct the class or the rating.",
                mode.place("severity_class"),
            )
        )
    return max(rated or 0, classed or 0) or None


def severity_step(matrix: RiskMatrix, scales: Scales, rating: int | None) -> int | None:
    return _step(rating, scales.severity, matrix.severities, matrix.severity_bands)


def frequency_step(matrix: RiskMatrix, scales: Scales, rating: int | None) -> int | None:
    return _step(rating, scales.occurrence, matrix.frequencies, matrix.occurrence_bands)


def _step(rating: int | None, scale: Scale, axis: Scale, bands: tuple[int, ...]) -> int | None:
    if rating is None:
        return None
    if bands:
        if bands[-1] != scale.top:
            raise StudyError(
                f"The matrix's bands {list(bands)} end at {bands[-1]}, but the scale ends at "
                f"{scale.top}. Under [matrix] in study.toml, end them at {scale.top}."
            )
        return bisect_left(bands, rating) + 1
    return rating if scale.top == axis.top else None


def _unplaced(matrix: RiskMatrix, scales: Scales, mode: FailureMode, axis: str) -> Finding:
    factor, scale, steps = (
        ("severity", scales.severity, matrix.severities.top)
        if axis == "severity"
        else ("occurrence", scales.occurrence, matrix.frequencies.top)
    )
    fix = f"Rate its {factor}."
    if getattr(mode, factor):
        example = [-(-scale.top * step // steps) for step in range(1, steps + 1)]
        fix = (
            f"The matrix has {steps} steps of {axis} and the scale has {scale.top}. In a study, "
            f"give the highest rating of each step under [matrix], "
            f"as in {factor}_bands = {example}."
        )
        if scale.top == 5 > steps or scale.top < steps:
            fix = (
                f"If {factor} is rated from 1 to {steps}, give --scale {factor[0].upper()}={steps}."
            )
    message = f"{mode.id} is not on the risk matrix: its {axis} there is not known."
    return Finding("not-in-matrix", "warning", message, fix, mode.place(factor))


def _inversions(matrix: RiskMatrix) -> list[Finding]:
    return [
        Finding(
            "matrix-not-monotonic",
            "warning",
            f"In the matrix, frequency {matrix.frequencies.label(frequency)} with severity "
            f"{matrix.severities.label(severity)} is "
            f"'{matrix.risk_class(frequency, severity).name}'"
            ", which is milder than a rarer or less severe cell beside it.",
            "Check the cell, and that rows run from the most frequent down.",
        )
        for frequency, severity in matrix.inversions()
    ]

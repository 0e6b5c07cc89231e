"""Accepted risks. An acceptance holds only while the risk is no worse than the one it records."""

import json
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.model.findings import Finding
from railrisk.model.formatting import joined
from railrisk.model.places import Place
from railrisk.model.rates import Rate
from railrisk.model.scales import FACTORS
from railrisk.model.text import plain
from railrisk.model.worksheets import Position
from railrisk.study.study import Study, at_key

if TYPE_CHECKING:
    from railrisk.study.schema.root import AcceptedSpec

_ROUNDING = 1e-5  # a rate is recorded with six digits


class Acceptances(NamedTuple):
    holding: Mapping[Position, "AcceptedSpec"]
    void: Mapping[Position, Finding]  # why each of the others does not hold


def recorded_acceptances(study: Study) -> list[tuple[Position, "AcceptedSpec"]]:
    """In the order of the study file."""
    return [
        (study.names.mode(spec.mode, at_key(f"accepted[{number}].mode")), spec)
        for number, spec in enumerate(study.file.accepted if study.file else (), 1)
    ]


def judge_acceptances(fmeca: FmecaResult) -> Acceptances:
    """Of several for one mode the last counts, so that the earlier ones can stay as a record."""
    latest = {
        position: (spec, at_key(f"accepted[{number}]"))
        for number, (position, spec) in enumerate(recorded_acceptances(fmeca.study), 1)
    }
    holding, void = {}, {}
    for position, (spec, place) in latest.items():
        if finding := _objection(fmeca, position, spec, place):
            void[position] = finding
        else:
            holding[position] = spec
    return Acceptances(holding, void)


def baseline(fmeca: FmecaResult, position: Position) -> dict[str, str | float]:
    """What an acceptance of the mode has to record today, by its keys in the study file."""
    mode, rate = fmeca.modes[position], _rate(fmeca, position)
    placement = fmeca.placements.get(position)
    values: dict[str, str | float | None] = {
        # An ID that is only a row number passes to another mode when a row is inserted.
        "failure_mode": None if mode.stated_id else mode.failure_mode or None,
        **{str(factor): getattr(mode, factor) for factor in FACTORS},
        "rate": str(rate) if rate else None,
        "beta": mode.beta,
        "matrix_class": placement.risk_class.name if placement else None,
    }
    return {key: value for key, value in values.items() if value is not None}


def why_unacceptable(fmeca: FmecaResult, position: Position) -> str:
    """Why nobody can accept the mode; empty if somebody can."""
    mode, matrix = fmeca.modes[position], fmeca.study.matrix
    acting = [c for c in matrix.classes if c.needs_action] if matrix else []
    placement = fmeca.placements.get(position)
    if acting and placement is None:
        return f"it has no cell in the risk matrix, so it may be {acting[-1].name}"
    if acting and placement and placement.risk_class == acting[-1]:
        return f"it is {acting[-1].name}, the worst class of the risk matrix"
    if not matrix and plain(mode.stated_class) == "intolerable":
        return "the worksheet classes it as Intolerable"
    return ""


def _objection(
    fmeca: FmecaResult, position: Position, spec: "AcceptedSpec", place: Place
) -> Finding | None:
    name = fmeca.modes[position].id
    if reason := why_unacceptable(fmeca, position):
        message = f"The risk of {name} cannot be accepted: {reason}."
        fix = "Remove the acceptance, and reduce the risk with an action."
        if fmeca.study.matrix and position not in fmeca.placements:
            fix = "Give the mode the ratings or the rate that the matrix needs."
        return Finding("acceptance-refused", "error", message, fix, place)
    today = baseline(fmeca, position)
    if changes := list(_changes(fmeca, position, spec)):
        message = f"The acceptance of {name} has lapsed: {joined(changes)}."
        fix = f"Reduce the risk, or have it accepted again with {_as_keys(today)}."
        return Finding("acceptance-lapsed", "warning", message, fix, place)
    if missing := {key: value for key, value in today.items() if getattr(spec, key) is None}:
        message = (
            f"The acceptance of {name} does not count yet, because it does not record all that "
            "was accepted."
        )
        fix = f"If today's values are the accepted ones, add {_as_keys(missing)}, each on a line."
        return Finding("acceptance-incomplete", "warning", message, fix, place)
    return None


def _as_keys(values: Mapping[str, str | float]) -> str:
    return joined(f"`{key} = {json.dumps(v, ensure_ascii=False)}`" for key, v in values.items())


def _rate(fmeca: FmecaResult, position: Position) -> Rate | None:
    rate = fmeca.rates.modes.get(fmeca.rates.carrier(position))
    return rate.in_service if rate else None


def _changes(fmeca: FmecaResult, position: Position, spec: "AcceptedSpec") -> Iterator[str]:
    """Each recorded value that is now worse, or can no longer be compared."""
    mode = fmeca.modes[position]
    if spec.failure_mode is not None and plain(spec.failure_mode) != plain(mode.failure_mode):
        yield f"it was given for '{spec.failure_mode}', and {mode.id} is now '{mode.failure_mode}'"
    for factor in FACTORS:
        accepted, now = getattr(spec, factor), getattr(mode, factor)
        if accepted and not now:
            yield f"its {factor} is no longer rated"
        elif accepted and now > accepted:
            yield f"its {factor} rating rose from {accepted} to {now}"
    beta = 1.0 if mode.beta is None else mode.beta
    if spec.beta is not None and beta > spec.beta * (1 + _ROUNDING):
        yield f"its β rose from {spec.beta:g} to {beta:g}"
    if spec.rate is not None:
        yield from _rate_changes(fmeca, spec.rate, _rate(fmeca, position))
    if spec.matrix_class is not None:
        yield from _class_changes(fmeca, position, spec.matrix_class)


def _rate_changes(fmeca: FmecaResult, accepted: Rate, now: Rate | None) -> Iterator[str]:
    value = now.per(accepted.basis, fmeca.study.profile) if now else None
    if now is None:
        yield "it no longer has a rate"
    elif value is None:
        yield f"the profile cannot compare its rate of {now} with the accepted {accepted}"
    elif value > accepted.value * (1 + _ROUNDING):
        yield f"its rate rose from {accepted} to {Rate(value, accepted.basis)}"


def _class_changes(fmeca: FmecaResult, position: Position, accepted: str) -> Iterator[str]:
    matrix, placement = fmeca.study.matrix, fmeca.placements.get(position)
    names = [plain(risk_class.name) for risk_class in matrix.classes] if matrix else []
    if placement is None:
        yield "it is no longer on a risk matrix"
    elif plain(accepted) not in names:
        yield f"the risk matrix has no class '{accepted}'"
    elif names.index(plain(placement.risk_class.name)) > names.index(plain(accepted)):
        yield f"its matrix class went from {accepted} to {placement.risk_class.name}"

"""Accepted risks. An acceptance holds only while the risk is no worse than the one it records."""

import datetime
import json
import re
from collections.abc import Container, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.model.findings import Finding
from railrisk.model.formatting import joined
from railrisk.model.places import Place
from railrisk.model.quantities import Span
from railrisk.model.rates import Rate
from railrisk.model.scales import FACTORS, RiskClass
from railrisk.model.text import plain
from railrisk.model.worksheets import Position
from railrisk.study.study import Study, at_key

if TYPE_CHECKING:
    from railrisk.study.schema.root import AcceptedSpec

_ROUNDING = 1e-5  # a rate is recorded with six digits
_WORDS = {"item": "the item", "failure_mode": "the mode", "severity_class": "the severity class"}


class Acceptances(NamedTuple):
    holding: Mapping[Position, "AcceptedSpec"]
    void: Mapping[Position, Finding]  # why each of the others does not hold


def recorded_acceptances(study: Study) -> list[tuple[Position, "AcceptedSpec"]]:
    """In the order of the study file."""
    return [
        (study.names.mode(spec.mode, at_key(f"accepted[{number}].mode")), spec)
        for number, spec in enumerate(study.file.accepted if study.file else (), 1)
    ]


def judge_acceptances(fmeca: FmecaResult, worsened: Container[Position]) -> Acceptances:
    """Of several for one mode the last counts, so that the earlier ones can stay as a record."""
    latest = {
        position: (spec, at_key(f"accepted[{number}]"))
        for number, (position, spec) in enumerate(recorded_acceptances(fmeca.study), 1)
    }
    holding, void = {}, {}
    for position, (spec, place) in latest.items():
        refusal = _refusal(fmeca, position, spec, place)
        if finding := refusal or _objection(fmeca, position, spec, place, worsened):
            void[position] = finding
        else:
            holding[position] = spec
    return Acceptances(holding, void)


def baseline(fmeca: FmecaResult, position: Position) -> dict[str, str | float]:
    """What an acceptance of the mode has to record today, by its keys in the study file."""
    mode, rate, pieces = fmeca.modes[position], fmeca.rate(position), fmeca.study.pieces(position)
    placement, criticality = fmeca.placements.get(position), fmeca.criticality.get(position)
    hidden, test = _testing(fmeca, position)
    values: dict[str, str | float | None] = {
        # An ID can pass to another mode, above all one that is only a row number.
        "item": mode.item_name or None,
        "failure_mode": mode.failure_mode or None,
        "severity_class": mode.severity_class or None,
        **{str(factor): getattr(mode, factor) for factor in FACTORS},
        "rate": str(rate) if rate else None,
        "beta": mode.beta,
        "cm": float(f"{criticality.cm:.6g}") if criticality else None,
        "pieces": None if pieces == 1 else int(pieces) if pieces == int(pieces) else pieces,
        "hidden": True if hidden and not test else None,
        "test_interval": test.as_period if test else None,
        "matrix_class": placement.risk_class.name if placement else None,
    }
    return {key: value for key, value in values.items() if value is not None}


def _testing(fmeca: FmecaResult, position: Position) -> tuple[bool, Span | None]:
    """Whether the mode is hidden, and the interval of its test."""
    facts, carrier = fmeca.facts(), fmeca.rates.carrier(position)
    test = facts.test_of(carrier)
    return facts.is_hidden(carrier), test.value if test else None


def worst_class(fmeca: FmecaResult) -> RiskClass | None:
    """None unless the study has a matrix with a class that calls for action."""
    classes = fmeca.study.matrix.classes if fmeca.study.matrix else ()
    return next((one for one in reversed(classes) if one.needs_action), None)


def why_unacceptable(fmeca: FmecaResult, position: Position, worsened: Container[Position]) -> str:
    """Why nobody can accept the mode as it stands; empty if somebody can."""
    return _why_intolerable(fmeca, position) or _why_understated(fmeca, position, worsened)


def _why_intolerable(fmeca: FmecaResult, position: Position) -> str:
    worst, placement = worst_class(fmeca), fmeca.placements.get(position)
    if worst and placement is None:
        return f"it has no cell in the risk matrix, so it may be {worst.name}"
    if worst and placement and placement.risk_class == worst:
        return f"it is {worst.name}, the worst class of the risk matrix"
    if not fmeca.study.matrix and plain(fmeca.modes[position].stated_class) == "intolerable":
        return "the worksheet classes it as Intolerable"
    return ""


def _why_understated(fmeca: FmecaResult, position: Position, worsened: Container[Position]) -> str:
    if position in fmeca.contradicted:
        return "the fleet's records show more failures than the FMECA expects"
    return "an action that is done made its ratings worse" if position in worsened else ""


def _refusal(
    fmeca: FmecaResult, position: Position, spec: "AcceptedSpec", place: Place
) -> Finding | None:
    """Where the acceptance could not have been given."""
    worst = worst_class(fmeca)
    if reason := _why_intolerable(fmeca, position):
        fix = "Remove the acceptance, and reduce the risk with an action."
        if fmeca.study.matrix and position not in fmeca.placements:
            fix = "Give the mode the ratings or the rate that the matrix needs."
    elif _is_to_come(spec.when):
        reason, fix = f"the date {spec.when} is in the future", "Give the date of the decision."
    elif worst and plain(worst.name) in map(plain, _recorded_classes(fmeca, position, spec)):
        reason = f"with the recorded class, rate or ratings it would be {worst.name}"
        fix = f"Record what was accepted. Today it has {_as_keys(baseline(fmeca, position))}."
    else:
        return None
    message = f"The risk of {fmeca.modes[position].id} cannot be accepted: {reason}."
    return Finding("acceptance-refused", "error", message, fix, place)


def _is_to_come(when: str) -> bool:
    """A date in another form than ISO 8601 is judged by its year."""
    # It may be tomorrow already where the study was written.
    latest = datetime.date.today() + datetime.timedelta(days=1)
    try:
        return datetime.date.fromisoformat(when[:10]) > latest
    except ValueError:
        return any(int(year) > latest.year for year in re.findall(r"\b2\d{3}\b", when))


def _recorded_classes(
    fmeca: FmecaResult, position: Position, spec: "AcceptedSpec"
) -> Iterator[str]:
    """The class that is recorded, and those that the recorded ratings and rate would give."""
    rules, mode, cell = fmeca.matrix_rules, fmeca.modes[position], fmeca.placements[position]
    assert rules
    yield spec.matrix_class or ""
    if mode.severity and mode.occurrence:
        tops = fmeca.scales.tops
        severity = min(max(spec.severity or 0, mode.severity), tops[0])
        occurrence = min(max(spec.occurrence or 0, mode.occurrence), tops[1])
        yield rules.revised(position, cell, (severity, occurrence)).risk_class.name
    now, effect = fmeca.rate(position), rules.effects.get(position)
    if spec.rate and now and effect and rules.matrix.frequency_from == "rate":
        recorded = spec.rate.per(now.basis, fmeca.study.profile) or 0
        share = effect.shares[fmeca.rates.carrier(position)]
        pieces = fmeca.study.pieces(position) if rules.per_train else 1
        if recorded > now.value * (1 + _ROUNDING):
            frequency = rules.frequency_of(Rate(recorded * share * pieces, now.basis))
            yield rules.matrix.risk_class(frequency, cell.severity).name


def _objection(
    fmeca: FmecaResult,
    position: Position,
    spec: "AcceptedSpec",
    place: Place,
    worsened: Container[Position],
) -> Finding | None:
    name, today = fmeca.modes[position].id, baseline(fmeca, position)
    changes = list(_changes(fmeca, position, spec))
    fix = f"Reduce the risk, or have it accepted again with {_as_keys(today)}."
    if understated := _why_understated(fmeca, position, worsened):
        changes.append(understated)
        fix = "Correct its rate and ratings. Then reduce the risk, or have it accepted again."
    if changes:
        message = f"The acceptance of {name} has lapsed: {joined(changes)}."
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


def _changes(fmeca: FmecaResult, position: Position, spec: "AcceptedSpec") -> Iterator[str]:
    """Each recorded value that is now worse, or can no longer be compared."""
    mode = fmeca.modes[position]
    texts = (mode.item_name, mode.failure_mode, mode.severity_class)
    for (key, words), text in zip(_WORDS.items(), texts, strict=True):
        recorded = getattr(spec, key)
        if recorded is not None and plain(recorded) != plain(text):
            yield f"it was given for {words} '{recorded}', which is now '{text}'"
    for factor in FACTORS:
        accepted, now = getattr(spec, factor), getattr(mode, factor)
        if accepted and not now:
            yield f"its {factor} is no longer rated"
        elif accepted and now > accepted:
            yield f"its {factor} rating rose from {accepted} to {now}"
    criticality = fmeca.criticality.get(position)
    for words, accepted, now in (
        ("β", spec.beta, 1.0 if mode.beta is None else mode.beta),
        ("Cm", spec.cm, criticality.cm if criticality else None),
        ("number of pieces", spec.pieces, fmeca.study.pieces(position)),
    ):
        if accepted is None:
            continue
        if now is None:
            yield f"it no longer has a {words}"
        elif now > accepted * (1 + _ROUNDING):
            yield f"its {words} rose from {accepted:g} to {now:g}"
    if spec.rate is not None:
        yield from _rate_changes(fmeca, spec.rate, fmeca.rate(position))
    yield from _test_changes(fmeca, position, spec)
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


def _test_changes(fmeca: FmecaResult, position: Position, spec: "AcceptedSpec") -> Iterator[str]:
    hidden, now = _testing(fmeca, position)
    accepted, profile = spec.test_interval, fmeca.study.profile
    if hidden and spec.hidden is False:
        yield "it is now hidden"
    if not hidden or accepted is None:
        return
    if now is None:
        yield "it is hidden, and no longer has a test"
    elif not profile.converts(now.basis, accepted.basis):
        yield f"the profile cannot compare its test interval of {now.short} with {accepted.short}"
    elif now.to(accepted.basis, profile) > accepted.amount * (1 + _ROUNDING):
        yield f"its test interval rose from {accepted.short} to {now.short}"


def _class_changes(fmeca: FmecaResult, position: Position, accepted: str) -> Iterator[str]:
    matrix, placement = fmeca.study.matrix, fmeca.placements.get(position)
    names = [plain(risk_class.name) for risk_class in matrix.classes] if matrix else []
    if placement is None:
        yield "it is no longer on a risk matrix"
    elif plain(accepted) not in names:
        yield f"the risk matrix has no class '{accepted}'"
    elif names.index(plain(placement.risk_class.name)) > names.index(plain(accepted)):
        yield f"its matrix class went from {accepted} to {placement.risk_class.name}"

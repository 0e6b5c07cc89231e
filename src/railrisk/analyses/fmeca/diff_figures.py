"""A mode's figures beside its ratings, and how they moved between two revisions."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

from railrisk.analyses.fmeca.compute import FmecaResult
from railrisk.model.quantities import Profile, Span
from railrisk.model.rates import Rate
from railrisk.model.scales import RiskClass
from railrisk.model.text import plain
from railrisk.model.worksheets import FailureMode, Position
from railrisk.study.service import Facts
from railrisk.worksheet.fields import DECLARED

Trend = Literal["worse", "better", "changed"]  # "changed" where the two cannot be put in order
_ROUNDING = 1e-5  # figures that differ by a smaller share are one, typed in two units
# A mode's name and cause count as rewording, and its numbers as figures.
_ELSEWHERE = {"system", "subsystem", "item", "part", "failure_mode", "cause", "expert", "stated_id"}
_OTHER_FIELDS = tuple(
    name
    for name, field in DECLARED.items()
    if name.startswith("revised_") or (field.kind in ("text", "cost") and name not in _ELSEWHERE)
)


class Figures(NamedTuple):
    matrix_class: RiskClass | None
    rate: Rate | None  # of one piece, in service
    rate_per_train: Rate | None
    quantity: float  # on one train
    beta: float | None
    cm: float | None
    hidden: bool | None
    test_interval: Span | None


class Difference(NamedTuple):
    name: str  # an attribute of `Figures`, or of `FailureMode`, or a change of a decision
    old: object
    new: object
    trend: Trend


def figures_of(fmeca: FmecaResult, facts: Facts, position: Position) -> Figures:
    mode, rate = fmeca.modes[position], fmeca.rates.modes.get(fmeca.rates.carrier(position))
    placement, criticality = fmeca.placements.get(position), fmeca.criticality.get(position)
    carrier = fmeca.rates.carrier(position)
    test = facts.test_of(carrier) or facts.test_interval.get(carrier)
    return Figures(
        matrix_class=placement.risk_class if placement else None,
        rate=rate.in_service if rate else None,
        rate_per_train=rate.per_train if rate else None,
        quantity=rate.pieces if rate else fmeca.study.pieces(position),
        beta=mode.beta,
        cm=criticality.cm if criticality else None,
        hidden=facts.is_hidden(carrier),
        test_interval=test.value if test else None,
    )


def figure_differences(
    before: Figures, after: Figures, old: FmecaResult, new: FmecaResult
) -> Iterator[Difference]:
    """Of every figure, more is worse."""
    for name, was, now in zip(Figures._fields, before, after, strict=True):
        if was == now:
            continue
        trend: Trend | None = "changed"
        if isinstance(was, RiskClass) and isinstance(now, RiskClass):
            trend = _class_trend(was, now, old, new)
        elif isinstance(was, Rate | Span) and isinstance(now, Rate | Span):
            trend = _amount_trend(was, now, (new.study.profile, old.study.profile))
        elif isinstance(was, int | float) and isinstance(now, int | float):
            trend = _trend(was, now)
        elif name == "beta":  # 1 is used where none is given
            trend = _trend(*(1 if f.beta is None else f.beta for f in (before, after)))
        elif now is True or (name == "test_interval" and now is None):
            trend = "worse"
        if trend:
            yield Difference(name, was, now, trend)


def _trend(old: float, new: float) -> Trend | None:
    if math.isclose(old, new, rel_tol=_ROUNDING):
        return None
    return "worse" if new > old else "better"


def _amount_trend(
    old: Rate | Span, new: Rate | Span, profiles: tuple[Profile, ...]
) -> Trend | None:
    for profile in profiles:
        if not profile.converts(old.basis, new.basis):
            continue
        if isinstance(old, Rate) and isinstance(new, Rate):
            return _trend(old.to(new.basis, profile).value, new.value)
        if isinstance(old, Span) and isinstance(new, Span):
            return _trend(old.to(new.basis, profile), new.amount)
    return "changed"


def _class_trend(
    was: RiskClass, now: RiskClass, old: FmecaResult, new: FmecaResult
) -> Trend | None:
    """In the order of a matrix that has both names; else by whether they call for action."""
    for matrix in (new.study.matrix, old.study.matrix):
        names = [plain(one.name) for one in matrix.classes] if matrix else []
        if plain(was.name) in names and plain(now.name) in names:
            return _trend(names.index(plain(was.name)), names.index(plain(now.name)))
    return _trend(was.needs_action, now.needs_action) or "changed"


def other_differences(old: FailureMode, new: FailureMode) -> Iterator[Difference]:
    """Stated classes, effects, controls and actions, in the columns that both revisions have."""
    for name in _OTHER_FIELDS:
        was, now = getattr(old, name), getattr(new, name)
        differs = was != now and plain(str(was)) != plain(str(now))
        if differs and name in old.source.columns and name in new.source.columns:
            yield Difference(name, was, now, "changed")

"""Appendix A: the parts count of electronic equipment."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from railrisk.model.errors import InputError, StudyError
from railrisk.model.findings import Finding
from railrisk.model.places import Place, Step
from railrisk.prediction.evaluation import Factor, Working, option_of
from railrisk.prediction.mil217 import TABLES
from railrisk.prediction.units import FPMH

NAME, TITLE = "parts-count", "Electronics, from a parts list"
SOURCE = "MIL-HDBK-217F Notice 2, appendix A"
FORMULA = "Σ quantity·λ_g·π_Q·π_L"
CONFIRMED = "one or two transcriptions, by part; passive parts are computed from the stress models"
ENVIRONMENTS = {"GB": "ground benign", "GF": "ground fixed", "GM": "ground mobile"}


class PartType(NamedTuple):
    title: str
    family: str
    rates: Sequence[float]  # FPMH, in the order of ENVIRONMENTS
    transcriptions: int  # 0 where the rates are computed from the part-stress model

    @property
    def qualities(self) -> Mapping[str, float]:
        return dict(TABLES["quality"][self.family])


PART_TYPES = {name: PartType(*row) for name, row in TABLES["parts"].items()}


class Entry(NamedTuple):
    """A number in a parts list."""

    value: float
    place: Place | None


@dataclass(frozen=True)
class Part:
    """A line of a parts list. `rate` is that of one part, and stands for all the factors."""

    name: str
    place: Place
    type: str | None
    quantity: Entry
    quality: str = ""
    quality_place: Place | None = None
    base_rate: Entry | None = None
    quality_factor: Entry | None = None
    years: Entry | None = None
    rate: Entry | None = None


def part_rate(quantity: float, generic_rate: float, pi_q: float, pi_l: float = 1.0) -> float:
    """quantity·λ_g·π_Q·π_L in FPMH, for parts at the appendix's usual stresses and temperatures.

    >>> round(part_rate(2, 0.24, 10), 1)
    4.8
    """
    return quantity * generic_rate * pi_q * pi_l


def learning_factor(years: float) -> float:
    """π_L of an IC: 0.01·exp(5.35 − 0.35·years in production), from 2 down to 1 at two years.

    >>> [round(learning_factor(years), 1) for years in (0, 0.5, 1, 1.5, 2)]
    [2.0, 1.8, 1.5, 1.2, 1.0]
    """
    return 1.0 if years >= 2 else min(2.0, 0.01 * math.exp(5.35 - 0.35 * years))


def parts_count(parts: Sequence[Part], environment: str, quality: str | None) -> Working:
    """`quality` is for the lines that state none; without it they are taken as commercial."""
    lines = [_line(part, environment, quality or "commercial") for part in parts]
    total = sum(rate for rate, _ in lines)
    if not math.isfinite(total):
        raise StudyError(f"{parts[0].place}: the total is too large. Check the list's numbers.")
    factors = tuple(
        Factor(part.place.short, part.name, rate, FPMH, bool(part.rate or part.base_rate))
        for part, (rate, _) in zip(parts, lines, strict=True)
    )
    findings = []
    unstated = [part for part in parts if _lacks_quality(part)]
    if quality is None and unstated:
        message = f"Lines that state no quality are taken as commercial: {len(unstated)} in all."
        fix = "Fill a column 'Quality', or give quality among the item's inputs."
        findings.append(Finding("quality-assumed", "warning", message, fix, unstated[0].place))
    step = Step(f"{NAME} model", total, FPMH, FORMULA, tuple(s for _, s in lines), note=SOURCE)
    return Working(total, step, factors, tuple(findings))


def _lacks_quality(part: Part) -> bool:
    stated = part.quality or part.quality_factor or part.rate
    return not stated and part.type is not None and bool(PART_TYPES[part.type].qualities)


def _given(name: str, entry: Entry, unit: str = "") -> Step:
    return Step(name, entry.value, unit, place=entry.place, note="given")


def _line(part: Part, environment: str, quality: str) -> tuple[float, Step]:
    count = part.quantity
    counted = Step(
        "quantity", count.value, place=count.place, note="" if count.place else "assumed"
    )
    if part.rate:
        rate, inputs = count.value * part.rate.value, (counted, _given("rate", part.rate, FPMH))
        return rate, Step(part.name, rate, FPMH, "quantity·rate", inputs)
    assert part.type is not None
    kind = PART_TYPES[part.type]
    generic = float(kind.rates[list(ENVIRONMENTS).index(environment)])
    base = Step("λ_g", generic, FPMH, f"the handbook's table: {kind.title}; {environment}")
    if part.base_rate:
        generic, base = part.base_rate.value, _given("λ_g", part.base_rate, FPMH)
    pi_q, graded = _quality(part, kind, quality)
    pi_l, formula, steps = 1.0, "quantity·λ_g·π_Q", [counted, base, graded]
    if part.years and kind.family == "ic":
        pi_l, formula = learning_factor(part.years.value), f"{formula}·π_L"
        years = Step("years in production", part.years.value, place=part.years.place)
        steps.append(Step("π_L", pi_l, "", "0.01·exp(5.35 − 0.35·years), from 1 to 2", (years,)))
    rate = part_rate(count.value, generic, pi_q, pi_l)
    return rate, Step(part.name, rate, FPMH, formula, tuple(steps))


def _quality(part: Part, kind: PartType, fallback: str) -> tuple[float, Step]:
    if part.quality_factor:
        return part.quality_factor.value, _given("π_Q", part.quality_factor)
    levels = kind.qualities
    if not levels:
        return 1.0, Step("π_Q", 1.0, formula="this kind of part has no quality factor")
    try:
        level = option_of((part.quality or fallback).casefold().removeprefix("class "), levels)
    except InputError:
        raise StudyError(
            f"{part.quality_place or part.place}: a {part.type} has no quality "
            f"'{part.quality or fallback}'. Choose from: {', '.join(levels)}."
        ) from None
    typed = Step("quality", level, place=part.quality_place, note="" if part.quality else "default")
    return levels[level], Step("π_Q", levels[level], "", "the handbook's table", (typed,))

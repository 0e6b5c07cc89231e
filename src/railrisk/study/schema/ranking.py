"""The [fuzzy] and [stability] tables of study.toml."""

from fractions import Fraction
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from railrisk.risk.fuzzy.numbers import Trapezoid, trapezoid
from railrisk.tables.toml import Section


def _fuzzy_number(typed: object) -> Trapezoid:
    points: list[Any] = typed if isinstance(typed, list) else [typed]
    try:
        values = [
            float(Fraction(p)) if isinstance(p, str) and "e" not in p.lower() else p for p in points
        ]
    except (ValueError, ZeroDivisionError, OverflowError):
        values = []
    numbers = [float(v) for v in values if type(v) in (int, float) and 0 <= v < 1e9]
    if not 1 <= len(numbers) == len(points) <= 4 or numbers != sorted(numbers):
        raise ValueError(
            'give a number from 0, a fraction such as "1/3", or two to four rising numbers: a '
            "range, a triangle or a trapezoid"
        )
    return trapezoid(numbers)


FuzzyNumber = Annotated[Trapezoid, PlainValidator(_fuzzy_number)]
TermsSpec = Annotated[dict[str, FuzzyNumber], Field(min_length=2, max_length=15)]


class TermsSection(Section):
    severity: TermsSpec | None = None
    occurrence: TermsSpec | None = None
    detection: TermsSpec | None = None
    risk: TermsSpec | None = None


class RuleSpec(Section):
    severity: str | list[str] = []
    occurrence: str | list[str] = []
    detection: str | list[str] = []
    risk: str


class FuzzySection(Section):
    weights: dict[str, FuzzyNumber] = {}
    comparisons: dict[str, FuzzyNumber] = {}
    cost_column: str | None = None
    terms: TermsSection = TermsSection()
    rules: list[RuleSpec] = []


class StabilitySection(Section):
    draws: int | None = Field(default=None, ge=100, le=100_000)
    step_chance: float | None = Field(default=None, gt=0, le=0.5)

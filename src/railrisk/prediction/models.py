"""What a handbook model is made of: inputs, terms and the handbook's tables.

A model is a set of small functions. Each one's parameters are named after the inputs and terms
that it needs, and its docstring opens with "Meaning: formula". So one definition computes the rate,
explains it and lists its inputs, and any term can be replaced by a value that the user gives.
"""

import inspect
import math
import operator
import tomllib
from bisect import bisect_left
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.resources import files
from typing import Any, NamedTuple

from railrisk.model.errors import InputError
from railrisk.prediction.units import FPMH, PER_MILLION_CYCLES


class Range(NamedTuple):
    low: float = -math.inf
    high: float = math.inf

    def holds(self, value: float) -> bool:
        return self.low <= value <= self.high


ANY, FROM_ZERO, POSITIVE = Range(), Range(0), Range(math.ulp(0))
TypedValue = float | str | tuple[float, ...] | tuple[str, ...]


class Doubtful(float):
    """A value that the handbook does not vouch for, such as one from beyond a table's edge."""

    reason: str

    def __new__(cls, value: float, reason: str) -> "Doubtful":
        doubtful = super().__new__(cls, value)
        doubtful.reason = reason
        return doubtful


@dataclass(frozen=True)
class Input:
    """Something that the user states. Functions get it in `unit`, or as one of `options`.

    Outside `within`, the handbook's range, it is a finding; outside `possible` it is an error.
    """

    key: str
    meaning: str
    unit: str = ""
    within: Range = ANY
    possible: Range = POSITIVE
    options: Collection[str] = ()
    default: float | str | None = None
    many: bool = False  # a list
    whole: bool = False


@dataclass(frozen=True)
class Term(Input):
    """A value that is worked out, unless the user gives it.

    Of several terms with one key, the first whose `when` holds is used. A condition is a key that
    must be given, or "key=option"; one is enough.
    """

    formula: str = ""
    needs: tuple[str, ...] = ()
    function: Callable[..., float] = field(default=float)
    when: tuple[str, ...] = ()
    reading: str = ""  # the choice that is made where the handbook is unclear

    def applies(self, typed: Mapping[str, TypedValue]) -> bool:
        for condition in self.when:
            key, _, option = condition.partition("=")
            if key in typed and option in ("", typed[key]):
                return True
        return not self.when


def _possible(unit: str) -> Range:
    if unit in ("°C", "°F"):
        return ANY
    return FROM_ZERO if unit in (FPMH, PER_MILLION_CYCLES) else POSITIVE


def term(
    key: str,
    function: Callable[..., float],
    unit: str = "",
    within: Range = ANY,
    *,
    possible: Range | None = None,
    when: str = "",
    reading: str = "",
) -> Term:
    """A function as a term. Its docstring gives the meaning and the formula that are shown."""
    summary = " ".join((function.__doc__ or "").split("\n\n")[0].split())
    meaning, _, formula = summary.removesuffix(".").partition(": ")
    return Term(
        key,
        meaning[:1].lower() + meaning[1:],
        unit,
        within,
        possible or _possible(unit),
        formula=formula,
        needs=tuple(inspect.signature(function).parameters),
        function=function,
        when=tuple(when.split()),
        reading=reading,
    )


def ratio(key: str, meaning: str, of: str, to: str, within: Range = ANY, when: str = "") -> Term:
    return Term(
        key,
        meaning,
        within=within,
        formula=f"{of} / {to}",
        needs=(of, to),
        function=operator.truediv,
        when=tuple(when.split()),
    )


def constant(key: str, meaning: str, value: float, unit: str = FPMH) -> Term:
    """A figure that the handbook states."""
    formula = f"{value:g}, from the handbook"
    return Term(key, meaning, unit, ANY, _possible(unit), formula=formula, function=lambda: value)


def looked_up(
    key: str, meaning: str, table: Mapping[str, Any], by: str, unit: str = "", within: Range = ANY
) -> Term:
    """A figure from a table that is nested in the order of the keys in `by`."""

    def look_up(*options: str) -> float:
        found: Any = table
        for option in options:
            if option not in found:
                raise InputError(f"the handbook has no value for {' with '.join(options)}.")
            found = found[option]
        return float(found)

    needs = tuple(by.split())
    formula = f"the handbook's table, by {' and '.join(needs)}"
    return Term(
        key, meaning, unit, within, _possible(unit), formula=formula, needs=needs, function=look_up
    )


def temperature(key: str, meaning: str, unit: str, within: Range = ANY) -> Input:
    return Input(key, meaning, unit, within, ANY)


@dataclass(frozen=True)
class Model:
    """`function` gives the rate in FPMH. The items under an item add to its model's rate."""

    name: str
    title: str
    source: str
    function: Callable[..., float]
    entries: Sequence[Input]
    example: str  # its inputs, as lines of TOML
    checks: tuple[str, ...] = ()  # keys that do not feed the rate, but whose range is checked
    parts: str = ""  # what the handbook adds to it, which the user lists as items under it
    confirmed: str = "one transcription"

    @cached_property
    def result(self) -> Term:
        return term("rate", self.function, FPMH)

    @cached_property
    def by_key(self) -> dict[str, list[Input]]:
        entries: dict[str, list[Input]] = {}
        for entry in self.entries:
            entries.setdefault(entry.key, []).append(entry)
        return entries


def load_tables(package: str) -> dict[str, Any]:
    return tomllib.loads(files(package).joinpath("tables.toml").read_text(encoding="utf-8"))


def interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Linear between rows, and level beyond the first and the last.

    >>> [interpolate(x, [0, 10], [1.0, 3.0]) for x in (-5, 5, 20)]
    [1.0, 2.0, 3.0]
    """
    if not xs[0] < x < xs[-1]:
        return ys[0] if x <= xs[0] else ys[-1]
    right = bisect_left(xs, x)
    share = (x - xs[right - 1]) / (xs[right] - xs[right - 1])
    return ys[right - 1] + share * (ys[right] - ys[right - 1])


def polynomial(x: float, coefficients: Sequence[float]) -> float:
    """The constant comes first."""
    return sum(coefficient * x**power for power, coefficient in enumerate(coefficients))

"""Maintenance programmes, and what a study says about a mode in order to judge them."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from railrisk.model.places import Place
from railrisk.model.quantities import Basis, Span
from railrisk.model.rates import Rate
from railrisk.model.text import plain


class TaskKind(StrEnum):
    INSPECTION = "inspection"
    MONITORING = "condition monitoring"
    TEST = "functional test"
    RESTORATION = "restoration"
    REPLACEMENT = "replacement"

    @property
    def renews(self) -> bool:
        return self in (TaskKind.RESTORATION, TaskKind.REPLACEMENT)


class Interval(NamedTuple):
    years: float
    text: str  # with the user's unit, in a form that reads back as the same length


NEVER = Interval(math.inf, "none")


@dataclass(frozen=True)
class Task:
    """Cost and downtime are for doing it once, on one whole train."""

    id: str
    name: str
    kind: TaskKind
    interval: Interval
    covers: tuple[str, ...]  # modes or items, as typed
    place: Place
    cost: float | None = None
    downtime: float | None = None  # clock hours
    detection: float | None = None  # the chance that it finds what is there
    mandated: bool = False
    longest: Interval | None = None

    @property
    def done(self) -> bool:
        return self.interval.years < math.inf


class ModeInputs(NamedTuple):
    """None where nothing is said. Times are clock hours."""

    failure_cost: float | None = None
    delay_minutes: float | None = None
    repair_time: float | None = None
    defect_cost: float | None = None
    defect_time: float | None = None
    delay_time: Span | None = None
    shape: float | None = None
    minimal_repair: bool | None = None
    hidden: bool | None = None
    demand_rate: Rate | None = None
    observed: bool | None = None
    limit: Rate | Literal["current"] | None = None
    unavailability_limit: float | None = None


def parse_delay_time(text: str) -> Span:
    """A failure that gives no warning is "sudden"."""
    return Span(0, Basis.YEAR) if plain(text) in ("sudden", "0") else Span.parse(text)


def parse_limit(text: str) -> Rate | Literal["current"]:
    return "current" if plain(text) == "current" else Rate.parse(text)

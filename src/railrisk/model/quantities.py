"""Amounts of service (hours, distance, cycles) and the profile that converts between them."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from railrisk.model.advice import Advice, SetKey
from railrisk.model.errors import InputError, StudyError, suggest
from railrisk.model.text import plain

KM_PER_MILE = 1.609344
HOURS_PER_YEAR = 8760.0


class Basis(StrEnum):
    """What service is counted in. A bare "hour" is always an operating hour."""

    HOUR = "operating hour"
    YEAR = "calendar year"
    KM = "km"
    CYCLE = "cycle"

    @property
    def plural(self) -> str:
        return "km" if self is Basis.KM else f"{self}s"


_UNITS: dict[str, tuple[Basis, float]] = {
    name: (basis, size)
    for basis, size, names in [
        (Basis.HOUR, 1.0, "h, hr, hrs, hour, hours, operating hour, operating hours, operating h"),
        (Basis.HOUR, 1 / 60, "min, minute, minutes"),
        (Basis.HOUR, 1 / 3600, "seconds"),
        (Basis.YEAR, 1 / HOURS_PER_YEAR, "calendar hour, calendar hours, calendar h"),
        (Basis.YEAR, 1 / 365, "d, day, days"),
        (Basis.YEAR, 7 / 365, "week, weeks"),
        (Basis.YEAR, 1 / 12, "month, months"),
        (Basis.YEAR, 1.0, "y, yr, a, year, years, calendar year, calendar years"),
        (Basis.KM, 1.0, "km, kilometre, kilometres, kilometer, kilometers"),
        (Basis.KM, KM_PER_MILE, "mi, mile, miles"),
        (Basis.CYCLE, 1.0, "cycle, cycles, operation, operations"),
    ]
    for name in names.split(", ")
}
_PERIODS = {
    "daily": "1 day",
    "weekly": "1 week",
    "fortnightly": "2 weeks",
    "monthly": "1 month",
    "quarterly": "3 months",
    "half yearly": "6 months",
    "yearly": "1 year",
    "annual": "1 year",
    "annually": "1 year",
}
_CALENDAR_UNITS = ("year", "month", "week", "day")
MULTIPLES = {"thousand": 1e3, "million": 1e6, "billion": 1e9}
_QUANTITY = re.compile(
    r"\s*([-+]?(?:\d{1,3}(?:[ _\u00a0\u202f]\d{3})+(?!\d)(?:\.\d*)?|[\d.,]*\d\.?)(?:[eE][-+]?\d+)?)"
    r"\s*(.*)",
    re.DOTALL,
)


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit of a typed quantity.

    A comma is refused where it could be a decimal sign or a thousands separator.

    >>> split_quantity("160 000 mi"), split_quantity("2,5 FPMH"), split_quantity("1,500,000 km")
    ((160000.0, 'mi'), (2.5, 'FPMH'), (1500000.0, 'km'))
    """
    match = _QUANTITY.fullmatch(text)
    if not match:
        raise InputError(f"'{text}' does not start with a number. Write it like '5000 h'.")
    digits, unit = re.sub(r"[ _\u00a0\u202f]", "", match[1]), match[2].strip()
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise InputError(
            f"The comma in '{text}' can be read in two ways. Write "
            f"'{digits.replace(',', '')} {unit}' or '{digits.replace(',', '.')} {unit}'."
        )
    grouped = re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits)
    try:
        number = float(digits.replace(",", "" if grouped else "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"'{match[1]}' is not a usable number. Write it like 1234.5 or 2.5e-6.")
    return number, unit


def service_unit(unit: str) -> tuple[Basis, float]:
    """The basis of a unit such as "mi" or "million km", and its size in that basis."""
    words = unit.casefold().split()
    multiple = 1.0
    if len(words) > 1 and words[0] in MULTIPLES:
        multiple = MULTIPLES[words.pop(0)]
    known = _UNITS.get(" ".join(words))
    if known is None:
        common = ["h", "calendar hours", "days", "months", "years", "km", "mi", "miles", "cycles"]
        problem = f"'{unit}' is not a unit of service." if unit else "The unit is missing."
        raise InputError(f"{problem} {suggest(unit, common)}")
    return known[0], known[1] * multiple


@dataclass(frozen=True)
class Span:
    """An amount of service: an interval, an age or an exposure.

    >>> Span.parse("6 months")
    Span(amount=0.5, basis=<Basis.YEAR: 'calendar year'>)
    """

    amount: float
    basis: Basis

    @classmethod
    def parse(cls, text: str) -> "Span":
        number, unit = split_quantity(text)
        basis, size = service_unit(unit)
        if not 0 <= number * size < math.inf:
            raise InputError(f"'{text}' is negative or too large. Give an amount of zero or more.")
        return cls(number * size, basis)

    def to(self, basis: Basis, profile: "Profile") -> float:
        return self.amount * profile.ratio(basis, self.basis)

    @property
    def clock_hours(self) -> float:
        """The length of a repair or a stay in the depot, where an hour is an hour on the clock."""
        if self.basis not in (Basis.HOUR, Basis.YEAR):
            raise InputError(f"{self} is not a length of time, such as '4 h' or '2 days'.")
        return self.amount * (HOURS_PER_YEAR if self.basis is Basis.YEAR else 1)

    @property
    def short(self) -> str:
        return str(self).replace("operating hours", "h").replace("calendar ", "")

    @property
    def as_period(self) -> str:
        """In the largest calendar unit that gives a whole number.

        >>> Span.parse("0.25 years").as_period, Span.parse("5000 h").as_period
        ('3 months', '5000 operating hours')
        """
        for unit in _CALENDAR_UNITS if self.basis is Basis.YEAR else ():
            number = self.amount / _UNITS[unit][1]
            if math.isclose(number, round(number)):
                return f"1 {unit}" if round(number) == 1 else f"{round(number)} {unit}s"
        return str(self)

    def __str__(self) -> str:
        return f"{self.amount:.10g} {self.basis if self.amount == 1 else self.basis.plural}"


def parse_period(text: str) -> Span:
    """How often something is done: an amount of service, or a word such as "monthly".

    >>> [parse_period(text).as_period for text in ("Quarterly", "every 2 weeks", "6-monthly")]
    ['3 months', '2 weeks', '6 months']
    """
    words = plain(text).removeprefix("every ")
    if counted := re.fullmatch(r"(\d+)[- ]?(week|month|year)ly", words):
        return Span.parse(f"{counted[1]} {counted[2]}s")
    if words in _CALENDAR_UNITS and words != plain(text):
        return Span.parse(f"1 {words}")
    return Span.parse(_PERIODS.get(words.replace("-", " "), re.sub(r"(?i)^\s*every ", "", text)))


@dataclass(frozen=True)
class Profile:
    """How one train is used in a calendar year. Nothing here has an assumed value."""

    distance_per_year: float | None = None  # km
    hours_per_year: float | None = None  # operating hours
    cycles_per_year: float | None = None
    fleet_size: int | None = None
    mission_time: Span | None = None
    distance_unit: str = "km"  # "km" or "mi": as the user typed it, for showing distances
    phases: Mapping[str, float] = field(default_factory=dict, hash=False)  # shares of the time

    @property
    def distance(self) -> "Measure":
        """The unit in which distances are shown."""
        return DISTANCES[self.distance_unit]

    def per_year(self, basis: Basis) -> float | None:
        return {
            Basis.YEAR: 1.0,
            Basis.HOUR: self.hours_per_year,
            Basis.KM: self.distance_per_year,
            Basis.CYCLE: self.cycles_per_year,
        }[basis]

    def converts(self, one: Basis, other: Basis) -> bool:
        return one is other or bool(self.per_year(one) and self.per_year(other))

    def ratio(self, of: Basis, per: Basis) -> float:
        """How much of one basis passes in one unit of another, such as km per operating hour."""
        if of is per:
            return 1.0
        above, below = self.per_year(of), self.per_year(per)
        if above and below:
            return above / below
        missing = " and ".join(_PROFILE_KEYS[b] for b in (of, per) if not self.per_year(b))
        raise StudyError(
            f"Converting between {per.plural} and {of.plural} needs the operating profile. ",
            Advice("Under ", SetKey("profile"), f", add {missing}, with your own figures."),
        )


_PROFILE_KEYS = {
    Basis.HOUR: 'hours_per_year = "5000 h"',
    Basis.KM: 'distance_per_year = "200000 km"',
    Basis.CYCLE: "cycles_per_year = 100000",
}


class Measure(NamedTuple):
    """A unit as it is shown, and its size in a basis."""

    name: str
    basis: Basis
    size: float

    @classmethod
    def parse(cls, unit: str) -> "Measure":
        basis, size = service_unit(unit)
        return cls(" ".join(unit.split()), basis, size)

    @property
    def symbol(self) -> str:
        return "mi" if self.name == "miles" else self.name


KM = Measure("km", Basis.KM, 1.0)
MILES = Measure("miles", Basis.KM, KM_PER_MILE)
DAYS = Measure("days", Basis.YEAR, 1 / 365)
DISTANCES = {"km": KM, "mi": MILES}

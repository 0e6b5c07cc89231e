"""Failure rates that carry their unit."""

import math
import re
from dataclasses import dataclass

from railrisk.model.errors import InputError
from railrisk.model.quantities import Basis, Profile, service_unit, split_quantity

_NAMED = {
    "fpmh": "per million h",
    "fit": "per billion h",
    "fits": "per billion h",
    "fpmk": "per million km",
    "fpmm": "per million mi",
}
MEAN_LIFE = re.compile(r"\b(mtbf|mttf|mdbf|mcbf)\b", re.IGNORECASE)
USUAL_UNITS = {
    Basis.HOUR: (1e6, "FPMH"),
    Basis.KM: (1e6, "FPMK"),
    Basis.YEAR: (1.0, "per year"),
    Basis.CYCLE: (1e6, "per million cycles"),
}
_FORMS = (
    "Write it like '2.5 FPMH', '40 FIT', '1e-6 per hour', '0.1 per year', '0.08 FPMK', "
    "'1e-7 per mile', '1e-8 per cycle', 'MTBF 50000 h' or 'MDBF 2000000 km'."
)


@dataclass(frozen=True)
class Rate:
    """Failures per one unit of `basis`.

    >>> str(Rate.parse("MTBF 400000 h")), str(Rate.parse("2500 FIT"))
    ('2.5 FPMH', '2.5 FPMH')
    >>> train = Profile(distance_per_year=500_000, hours_per_year=5000)
    >>> str(Rate.parse("2.5 FPMH").to(Basis.KM, train))
    '0.025 FPMK'
    """

    value: float
    basis: Basis

    @classmethod
    def parse(cls, text: str) -> "Rate":
        mean = MEAN_LIFE.search(text)
        try:
            number, unit = split_quantity(MEAN_LIFE.sub("", text).strip(" =:"))
            basis, size = service_unit(unit) if mean else _rate_unit(unit)
        except InputError as error:
            raise InputError(f"'{text}' is not a failure rate. {error} {_FORMS}") from None
        if mean and (mean[1].upper() == "MDBF") and basis is not Basis.KM:
            raise InputError(f"'{text}': an MDBF is a distance. Give it in km or mi.")
        failures, service = (1.0, number * size) if mean else (number, size)
        value = failures / service if service > 0 else math.inf
        if not 0 <= value < math.inf:
            raise InputError(f"'{text}' is not a possible failure rate. Give a positive number.")
        return cls(value, basis)

    def to(self, basis: Basis, profile: Profile) -> "Rate":
        """The same rate on another basis; a StudyError says what the profile lacks."""
        return Rate(self.value * profile.ratio(self.basis, basis), basis)

    def per(self, basis: Basis, profile: Profile) -> float | None:
        """Failures per one unit of `basis`, or None where the profile cannot convert."""
        return self.to(basis, profile).value if profile.converts(self.basis, basis) else None

    def __mul__(self, factor: float) -> "Rate":
        return Rate(self.value * factor, self.basis)

    def __str__(self) -> str:
        size, unit = USUAL_UNITS[self.basis]
        return f"{self.value * size:.6g} {unit}"


def _rate_unit(unit: str) -> tuple[Basis, float]:
    """The basis and size of the service that a unit such as "per 1000 km" counts failures in."""
    unit = _NAMED.get(unit.casefold(), unit.casefold())
    match = re.fullmatch(r"(?:failures?\s*|f\s*|1\s*)?(?:per\s|/)\s*(.+)", unit, re.DOTALL)
    if not match:
        raise InputError(f"'{unit}' is not a unit of rate." if unit else "The unit is missing.")
    per = re.sub(r"\b10\s*\^\s*(\d+)", r"1e\1", match[1])
    count, per = split_quantity(per) if per[0].isdigit() else (1.0, per)
    basis, size = service_unit(per)
    if not count * size > 0:
        raise InputError("A rate cannot be per zero.")
    return basis, count * size


def total_rate(rates: list[Rate], profile: Profile) -> Rate:
    """The sum of one or more rates, on the basis of the first."""
    basis = rates[0].basis
    return Rate(math.fsum(rate.to(basis, profile).value for rate in rates), basis)

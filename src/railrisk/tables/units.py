"""The unit and the multiplier that a column's header gives to its bare numbers.

There is one function for each kind of column. Each raises an InputError for a multiplier that it
cannot use, so none is ever dropped. `unit_terms` finds what a header says; this decides its use.
"""

import math
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from typing import NamedTuple

from railrisk.model.errors import AmbiguousInputError, InputError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import MULTIPLES, Measure, Span, service_unit
from railrisk.model.rates import MEAN_LIFE
from railrisk.tables.unit_terms import (
    MONEY,
    PERCENT,
    Term,
    header_terms,
    is_power_of_ten,
    unit_named,
)

DISTANCE = ("km", "miles")
_MINUTES = {"seconds": 1 / 60, "min": 1.0, "hours": 60.0, "days": 1440.0, "weeks": 10_080.0}
_SERVICE = (*DISTANCE, *_MINUTES, "months", "years", "cycles")
_MULTIPLE_WORDS = {1.0: "", **{size: word for word, size in MULTIPLES.items()}}
_NAMED_RATES = {
    "fpmh": (1e6, "hours"),
    "fit": (1e9, "hours"),
    "fits": (1e9, "hours"),
    "fpmk": (1e6, "km"),
    "fpmm": (1e6, "miles"),
}
_PREFIXED_FAILURES = re.compile(r"(?i)[(\[] ?([mknu]f?) ?(?:/|per\b)")  # as in "(mF/h)"


class Unit(NamedTuple):
    """A bare number stands for `multiple` times `name`. With no unit stated, `name` is blank."""

    multiple: float = 1.0
    name: str = ""  # as a quantity is typed: "km", "per 1e+06 hours", "%"
    mean: str = ""  # "MTBF" or the like, where a column of rates holds their inverse
    doubt: str = ""  # a reading that the user should check

    def times(self, number: float) -> float:
        """The product, without the noise of floating point: 1.1 thousand is 1100."""
        return number if self.multiple == 1 else float(f"{number * self.multiple:.15g}")

    def typed(self, number: float) -> str:
        """A bare number as it would be typed with its unit.

        >>> span_unit("Interval (10³ km)").typed(20), span_unit("走行距離(万km)").typed(1.5)
        ('20 thousand km', '15000 km')
        """
        word = _MULTIPLE_WORDS.get(self.multiple) if self.name else None
        digits = repr(self.times(number) if word is None else number).removesuffix(".0")
        return " ".join(filter(None, (self.mean, digits, word, self.name)))

    @property
    def measure(self) -> Measure | None:
        """Of a unit of service, with its multiplier.

        >>> [span_unit(h).measure.name for h in ("Age (h)", "thousand_miles", "Run, 100 km")]
        ['h', 'thousand miles', '× 100 km']
        """
        if not self.name:
            return None
        basis, size = service_unit(self.name)
        word = _MULTIPLE_WORDS.get(self.multiple, f"× {self.multiple:,.10g}")
        return Measure(f"{word} {self.name}".strip(), basis, size * self.multiple)

    def findings(self, place: Place | None) -> list[Finding]:
        fix = "If that is wrong, write the header's multiplier like 'million' or 'per 10^6 h'."
        return [Finding("unit-assumed", "warning", self.doubt, fix, place)] if self.doubt else []


NO_UNIT = Unit()
UnitReader = Callable[[str], Unit]


def unit_at(read: UnitReader, header: str, place: Place) -> Unit:
    """As `read`, with the header's cell in any refusal."""
    try:
        return read(header)
    except InputError as error:
        raise type(error)(f"{place}: ", error.text) from None


def money_unit(header: str) -> Unit:
    """
    >>> [money_unit(h).multiple for h in ("Cost (k€)", "Cost £'000", "TEUR", "£m", "EUR 2000")]
    [1000.0, 1000.0, 1000.0, 1000000.0, 1.0]
    """
    # Here neither is a unit of time.
    spelt = re.sub(r"(?i)\bmin\b", "minimum", re.sub("(?i)sek", "SEK", header))
    return _multiplied(header, header_terms(spelt), [MONEY])


def count_unit(header: str) -> Unit:
    """
    >>> [count_unit(h).multiple for h in ("Qty (×1,000)", "kcycles per year", "Quantity (m)")]
    [1000.0, 1000.0, 1.0]
    """
    terms = header_terms(header)
    if [(term.lone, term.text) for term in terms] == [(True, "M")]:
        return Unit(doubt=f"In '{header}', M was read as a name (a motor car), not as a million.")
    return _multiplied(header, _without_lone_m(header, terms), ["cycles"])


def factor_unit(header: str) -> Unit:
    """For a pure number, whose header may hold its symbol, as in "Shape (k)"."""
    return _multiplied(header, [term for term in header_terms(header) if not term.lone], [])


def share_unit(header: str) -> Unit:
    """Its name is "%" where the header says so. The cells settle whether they are percentages.

    >>> share_unit("Duty (％)").name, share_unit("Unavailability (10⁻⁶)").multiple
    ('%', 1e-06)
    """
    terms = [term for term in header_terms(header) if not term.lone]
    percent = any(term.unit == PERCENT for term in terms)
    factor = _one_multiplier(header, [term for term in terms if not term.is_period])
    if factor.size > 1 or (percent and factor.size != 1):
        raise _either_way(header, factor, "'(%)' or '(10^-6)'")
    return Unit(factor.size, "%" if percent else "", doubt=factor.doubt)


def span_unit(header: str, wanted: Collection[str] = _SERVICE) -> Unit:
    """For a distance, a time or a number of cycles: the last of the `wanted` units.

    >>> [span_unit(h)[:2] for h in ("Time t (h)", "MDBF (1000 km)", "Mileage ('000)")]
    [(1.0, 'h'), (1000.0, 'km'), (1000.0, '')]
    """
    terms = header_terms(header)
    stated = _stated(terms, wanted)
    if not stated or stated.unit not in ("km", "cycles"):
        terms = _without_lone_m(header, terms)
    terms = [term for term in terms if not (term.lone and term.text in ("m", "mm"))]
    unit = _multiplied(header, terms, [stated.unit] if stated else [])
    # "Hours per year" is no amount of service.
    if not stated or any(term.per and term.unit in _SERVICE for term in terms if term != stated):
        return unit
    return unit._replace(name=_spelling(header, stated))


def distance_unit(header: str) -> Unit:
    return span_unit(header, DISTANCE)


def hours_unit(header: str) -> Unit:
    """For a column that holds operating hours unless its header says minutes or seconds."""
    unit = span_unit(header, ("hours", "min", "seconds"))
    hours = service_unit(unit.name.removeprefix("calendar "))[1] if unit.name else 1.0
    return Unit(unit.multiple * hours, "h", doubt=unit.doubt)


def age_unit(header: str) -> Unit:
    """Ages are shown in the header's own measure, so only a multiplier with no unit is applied."""
    unit = span_unit(header)
    return unit._replace(multiple=1.0) if unit.name else unit


def minutes_unit(header: str) -> Unit:
    """For a delay. `multiple` gives minutes, which is also what a header with no unit means.

    >>> [minutes_unit(h)[:2] for h in ("DelayHours", "延误(小时)", "Delay (mm:ss)", "Delay (m)")]
    [(60.0, 'min'), (60.0, 'min'), (1.0, ''), (1.0, '')]
    """
    # Here "(s)" is no plural, and SEK is no currency.
    spelt = re.sub(r"(?i)(?<=delay)(?=\(s\))", " ", header).replace("SEK", "sek")
    terms = [term for term in header_terms(spelt) if not term.is_lone_m]
    stated = _stated(terms, _MINUTES)
    unit = _multiplied(header, terms, [stated.unit] if stated else [])
    if not stated:
        return unit
    if stated.figure and stated.size in (10, 100):
        examples = f"'({stated.word})' for a threshold, or '(×{stated.text} {stated.word})'"
        raise _either_way(header, stated, examples)
    return unit._replace(multiple=unit.multiple * _MINUTES[stated.unit], name="min")


def minutes_in(word: str) -> float | None:
    """The minutes in the unit of time that follows a number in a cell."""
    return _MINUTES.get(unit_named(word))


def rate_unit(header: str) -> Unit:
    """
    >>> [rate_unit(h).typed(2) for h in ("λ (per 10^6 h)", "λ [10⁻⁹/h]", "MTBF (kh)", "λ x 10^-6")]
    ['2 per 1000000 h', '2 per 1000000000 h', 'MTBF 2 thousand h', '2e-06']
    """
    terms = header_terms(header)
    named = {_NAMED_RATES[term.unit] for term in terms if term.unit in _NAMED_RATES}
    mean = MEAN_LIFE.search(" ".join(term.unit for term in terms if not term.per))
    if mean and not named:
        return span_unit(header)._replace(mean=mean[0].upper())
    if prefix := _PREFIXED_FAILURES.search(header):
        raise _not_understood(header, prefix[1])
    services = [term for term in terms if term.per and term.unit in _SERVICE]
    others = [term for term in terms if term not in services and not term.is_period]
    factor = _one_multiplier(header, others)
    if len(named) > 1 or len({(term.size, term.unit) for term in services}) > 1:
        raise AmbiguousInputError(f"The header '{header}' has two units. Keep one of them.")
    if services and not named and any(term.unit == PERCENT for term in terms):
        raise _not_understood(header, "%")
    if named:
        return _named_rate(header, *named.pop(), services, factor)
    if factor.size > 1 or (services and services[0].size != 1 and factor.size != 1):
        raise _either_way(header, factor, "'(10^-6/h)' or '(per 10^6 h)'")
    if not services:
        return Unit(factor.size, doubt=factor.doubt)
    size, doubt = _service_size(header, services[0])
    name = f"per {size / factor.size:.12g} {_spelling(header, services[0])}"
    return Unit(name=name, doubt=doubt or factor.doubt)


def _service_size(header: str, service: Term) -> tuple[float, str]:
    """The service in which a rate counts failures, and any doubt about it."""
    if not service.size > 0:
        raise _not_understood(header, service.text)
    if service.size < 1 and not service.figure:
        size = 1 / service.size
        return size, f"'{header}' was read as failures per {size:,.0f} {service.unit}."
    return service.size, service.doubt


def _named_rate(
    header: str, size: float, unit: str, services: Sequence[Term], factor: Term
) -> Unit:
    """A power beside FPMH or FIT may only say the same again."""
    doubt = ""
    if services:
        spelt_out = _service_size(header, services[0])[0] / factor.size
        agrees = services[0].unit == unit and (spelt_out == 1 or math.isclose(spelt_out, size))
    else:
        agrees = factor.size in (1, size) or math.isclose(factor.size * size, 1)
        if factor.size != 1 and not factor.unit:
            doubt = f"In '{header}', {factor.text} was read as part of the unit, not as a factor."
    if not agrees:
        raise AmbiguousInputError(f"The header '{header}' has two units. Keep one of them.")
    return Unit(name=f"per {size:.12g} {unit}", doubt=doubt)


def with_mean(text: str, header: str) -> str:
    """A cell that has its own unit.

    >>> with_mean("5000 h", "MTBF"), with_mean("2 FPMH", "MTBF")
    ('MTBF 5000 h', '2 FPMH')
    """
    if mean := MEAN_LIFE.search(header.replace("_", " ")):
        with suppress(InputError):
            Span.parse(text)
            return f"{mean[0].upper()} {text}"
    return text


def own_unit_finding(text: str, place: Place) -> Finding:
    message = (
        f"'{text[:40]}' has its own unit, so the multiplier in the header was not applied to "
        "it or to other such cells."
    )
    fix = "If the multiplier applies to them, take the unit out of the cells."
    return Finding("unit-assumed", "warning", message, fix, place)


def in_miles(amount: object) -> bool:
    """Whether an amount was typed in miles.

    >>> in_miles("2 million miles"), in_miles("900mi"), in_miles("2 million km")
    (True, True, False)
    """
    return str(amount).strip().casefold().endswith(("mi", "mile", "miles"))


def _stated(terms: Sequence[Term], wanted: Collection[str]) -> Term | None:
    """The term that gives a column its unit. "Distance / km" is in km, and "km / day" is not."""
    service = [term for term in terms if term.unit in _SERVICE]
    candidates = [term for term in service if not term.per] or [
        term for term in service if term.per == "/"
    ]
    candidates = [term for term in candidates if term.unit in wanted]
    # In "Hours (last 12 months)", the months are the period.
    plain = {term.unit for term in candidates if not term.counted}
    candidates = [term for term in candidates if term.unit in plain] or candidates
    return candidates[-1] if candidates else None


def _spelling(header: str, term: Term) -> str:
    """The unit as the user wrote it, if a quantity can be typed so."""
    calendar = "calendar " if term.unit == "hours" and "calendar" in header.casefold() else ""
    with suppress(InputError):
        service_unit(calendar + term.word)
        return calendar + term.word
    return calendar + term.unit


def _without_lone_m(header: str, terms: Sequence[Term]) -> list[Term]:
    """By itself, "m" is metres or minutes; "M" may also be a million, miles or months."""
    for term in terms:
        if term.is_lone_m and term.text not in ("m", "mm"):
            raise _not_understood(header, term.text)
    return [term for term in terms if not term.is_lone_m]


def _multiplied(header: str, terms: Sequence[Term], own: Collection[str]) -> Unit:
    """The multiplier that stands by itself, or with one of the column's `own` units."""
    used = []
    for term in terms:
        if term.size == 1 or (term.is_period and term.unit not in own):
            continue
        if term.per == "per" or term.unit not in ("", *own):
            raise _not_understood(header, term.text)
        used.append(term)
    factor = _one_multiplier(header, used)
    if factor.doubt or (factor.size < 1 and not factor.unit):
        raise _either_way(header, factor, "'(thousands)' or '(10^3 km)'")
    unknown = [term.beside for term in terms if term.beside and term.unit in own]
    if unknown and factor.size == 1:
        return Unit(doubt=f"In '{header}', '{unknown[0]}' was not read as a multiplier.")
    return Unit(factor.size)


def _one_multiplier(header: str, terms: Sequence[Term]) -> Term:
    """A multiplier that is said twice, as in "Cost in thousands (k€)", counts once."""
    multipliers = [term for term in terms if term.size != 1]
    for term in multipliers:
        if not is_power_of_ten(term.size):
            raise _not_understood(header, term.text)
    if len({term.size for term in multipliers}) > 1:
        raise AmbiguousInputError(f"The header '{header}' has two multipliers. Keep one of them.")
    return multipliers[0] if multipliers else Term()


def _not_understood(header: str, text: str) -> InputError:
    if text.casefold() in ("m", "mm"):
        return InputError(
            f"In the header '{header}', '{text}' can mean a million, or something else such as "
            "man-hours. Write 'million' if you mean that; or take it out of the header. A time "
            "must be the time on the clock, not man-hours."
        )
    return InputError(
        f"In the header '{header}', '{text}' looks like a multiplier, and is not understood. "
        "Write it like 'thousand', 'million' or '10^3' before the unit; or take it out of the "
        "header, and give the numbers in full."
    )


def _either_way(header: str, factor: Term, examples: str) -> AmbiguousInputError:
    return AmbiguousInputError(
        f"In the header '{header}', '{factor.text}' can be read in two ways. Write what 1 stands "
        f"for, as in {examples}."
    )

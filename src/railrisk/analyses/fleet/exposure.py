"""Exposure is only what the user states: a table of units or of counts, totals, or a period.

A log's distances and ages are either readings at each failure, or each unit's whole service.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from railrisk.analyses.fleet.read import Log
from railrisk.analyses.fleet.read_columns import day_date
from railrisk.analyses.fleet.read_units import UnitTable
from railrisk.analyses.fleet.settings import Settings
from railrisk.model.advice import Advice
from railrisk.model.arrays import Floats, Ints
from railrisk.model.errors import AmbiguousInputError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import DAYS, DISTANCES, KM, MILES, Basis, Measure, Profile, Span
from railrisk.study.study import at_key
from railrisk.tables.headers import header_words
from railrisk.tables.records import Table
from railrisk.tables.unit_terms import unit_named
from railrisk.tables.units import distance_unit, span_unit

_AMOUNTS = {"distance": Basis.KM, "hours": Basis.HOUR, "cycles": Basis.CYCLE}
# Failures expected in a stretch without any; chance gives that six times in a million.
_SILENCE = 12.0
_SAME_EXPOSURE = 0.01  # the share by which two figures may differ
_SAME_USE = 1.25  # the factor by which the records may differ from the profile
_FEW_FALLS = 0.1  # the share of an odometer's readings that may fall
_OTHER_DISTANCE = re.compile(r"(?i)[(（\[]\s*(m|ft|[^)）\]]+(km|公里|км|mi))\s*[)）\]]")
_METERS = frozenset("odometer odo meter reading stand kilometerstand compteur".split())
_PERIODS = frozenset("month week quarter period year monat jahr mois annee mes mese".split())


class Exposure(NamedTuple):
    """The service of all units together, and of each where that is known."""

    total: float
    place: Place | None
    by_unit: Floats | None = None


@dataclass(frozen=True, eq=False)
class Units:
    """The units that are known by name. Dates are days, both ends included; NaN if not stated."""

    names: Sequence[str]
    size: int | None  # of the fleet, which may have more units than are named
    entered: Floats  # service
    start: Floats  # of the period that the log covers for it
    end: Floats


def distance_measure(
    settings: Settings, table: Table, found: list[Finding], name: str = "distance"
) -> Measure:
    """The unit of a table's column of distances: its header's, else the one that the user gives.

    It has no multiplier, since that is applied in reading.
    """
    header, place = table.header(name), table.place(name)
    stated = _stated_distance(table, name) or _stated_distance(table, "distance")
    if stated:
        return stated
    if _OTHER_DISTANCE.search(header):
        raise AmbiguousInputError(
            f"{place}: the unit in '{header}' is not understood. Write (km), (miles), "
            "(thousand km) or (million km)."
        )
    if settings.options.distance_unit:
        return DISTANCES[settings.options.distance_unit]
    fix = Advice(
        "Put (km) or (miles) in the header, or give ", settings.option("distance_unit"), "."
    )
    if settings.in_study and not settings.profile.distance_per_year:
        raise AmbiguousInputError(f"{place}: '{header}' can be in km or in miles. ", fix)
    assumed = shown_distance(settings, table)
    message = f"'{header}' states no unit, and was read as {assumed.name}."
    found.append(Finding("distance-unit-assumed", "warning", message, fix, place))
    return assumed


def shown_distance(settings: Settings, table: Table) -> Measure:
    if settings.options.distance_unit:
        return DISTANCES[settings.options.distance_unit]
    if settings.profile.distance_per_year:
        return settings.profile.distance
    by_name = MILES if "mile" in table.header("distance").casefold() else KM
    return _stated_distance(table, "distance") or by_name


def _stated_distance(table: Table, name: str) -> Measure | None:
    stated = table.unit(name, distance_unit).name
    if not stated:
        return None
    return MILES if unit_named(stated) == "miles" else KM


def exposures_of(
    settings: Settings,
    table: UnitTable | None,
    units: Units,
    in_log: Mapping[Basis, Exposure],
    found: list[Finding],
) -> dict[Basis, Exposure]:
    options = settings.options
    exposures = {**in_log, **(_from_table(settings, table, units, found) if table else {})}
    if not table and options.start and options.end and units.size and Basis.YEAR not in in_log:
        years = ((options.end - options.start).days + 1) * DAYS.size
        place = at_key("fleet.start") if settings.in_study else None
        each = np.full(len(units.names), years)
        exposures[Basis.YEAR] = Exposure(years * units.size, place, each)
        message = f"All {units.size:,} units are taken to have served the whole period."
        fix = Advice("If they did not, give ", settings.option("units"), ".")
        found.append(Finding("service-assumed", "info", message, fix, place))
    for span in options.exposure:
        place = at_key("fleet.exposure") if settings.in_study else None
        other = exposures.get(span.basis)
        if other and abs(other.total / span.amount - 1) > _SAME_EXPOSURE:
            message = (
                f"The exposure is given as {span}, but the units' service comes to "
                f"{Span(round(other.total, 2), span.basis)}. The given figure is used."
            )
            found.append(Finding("exposure-differs", "warning", message, "Keep one.", place))
        stated = Exposure(span.amount, place)
        exposures[span.basis] = stated._replace(by_unit=other.by_unit) if other else stated
    # Wear follows use, so a conversion starts from use rather than from the calendar.
    order = (Basis.KM, Basis.HOUR, Basis.CYCLE, Basis.YEAR)
    return {basis: exposures[basis] for basis in order if basis in exposures}


def _from_table(
    settings: Settings, table: UnitTable, units: Units, found: list[Finding]
) -> dict[Basis, Exposure]:
    def switch_off(name: str, at: int, problem: str, fix: str | Advice) -> None:
        message = f"Unit '{units.names[at]}' {problem}, so there is no exposure of this kind."
        found.append(Finding("exposure-incomplete", "warning", message, fix, table.place(name, at)))

    amounts: dict[Basis, tuple[Floats, str]] = {}
    cut = (units.start > units.entered) | (units.end < table.values.get("end", np.nan))
    for name, basis in _AMOUNTS.items():
        values = table.values.get(name)
        if values is None:
            continue
        if np.isnan(values).any():
            switch_off(name, int(np.isnan(values).argmax()), f"has no {name}", "Give it, or 0.")
        elif cut.any():
            problem = f"ran its {name} partly outside the period that is analysed"
            switch_off(name, int(cut.argmax()), problem, f"Give dates and {name} for that period.")
        else:
            size = distance_measure(settings, table.table, found).size if basis is Basis.KM else 1
            amounts[basis] = values * size, name
    days = np.maximum(units.end - units.start + 1, 0)
    if not np.isnan(days).any():
        amounts[Basis.YEAR] = days * DAYS.size, "start"
    elif table.values.keys() & {"start", "end"}:
        at = int(np.isnan(days).argmax())
        name = "start" if np.isnan(units.start[at]) else "end"
        fix = Advice(
            f"Give the date, or the {name} of the log's period: ", settings.option(name), "."
        )
        switch_off(name, at, f"has no {name} date", fix)
    return {
        basis: Exposure(float(each.sum()), table.place(name), each)
        for basis, (each, name) in amounts.items()
        if each.sum() > 0
    }


def profile_mismatch(exposures: Mapping[Basis, Exposure], profile: Profile) -> list[Finding]:
    """The records and the operating profile may disagree on a unit's use in a year."""
    findings = []
    for basis, exposure in exposures.items():
        planned, years = profile.per_year(basis), exposures.get(Basis.YEAR)
        ratio = exposure.total / years.total / planned if planned and years else 1
        if not 1 / _SAME_USE < ratio < _SAME_USE:
            message = (
                f"By the exposure, a unit sees {ratio:.0%} of the {basis.plural} a year that the "
                "operating profile gives. Results that convert between them mix the two."
            )
            fix = "Check that the exposure covers all units and the whole period of the log."
            findings.append(Finding("profile-differs", "warning", message, fix, exposure.place))
    return findings


def silences(settings: Settings, log: Log, units: Units) -> list[Finding]:
    """Service from before the log began, or after it ended, would make every rate too low."""
    days = log.values.get("date", np.empty(0))
    days = days[~np.isnan(days)]
    start, end = units.start, units.end + 1
    if not len(days) or not len(start):
        return []
    first, last = days.min(), days.max() + 1
    start, end = np.where(np.isnan(start), first, start), np.where(np.isnan(end), last, end)

    def served(since: float, until: float) -> float:
        return float(np.maximum(np.minimum(end, until) - np.maximum(start, since), 0).sum())

    rate, findings = (len(days) - 2) / max(served(first, last), 1), []
    for key, word, day, quiet in (
        ("start", "before", first, served(-np.inf, first)),
        ("end", "after", last - 1, served(last, np.inf)),
    ):
        if len(days) > 2 and len(days) * np.log1p(rate * quiet / len(days)) > _SILENCE:
            message = (
                f"The log has nothing {word} {day_date(day)}, although units were in service. If "
                "it does not cover that time, every rate is too low."
            )
            fix = Advice(
                "Give the service within the log's period only, and ", settings.option(key), "."
            )
            findings.append(Finding("log-too-short", "warning", message, fix, log.place("date")))
    return findings


def sort_readings(
    settings: Settings, log: Log, unit: Ints, units: Units, found: list[Finding]
) -> tuple[Log, dict[Basis, Exposure]]:
    """The log with only the readings that order its failures, and the exposure that it states."""
    values = dict(log.values)
    exposures: dict[Basis, Exposure] = {}
    for name in ("distance", "age"):
        if name not in values or np.isnan(values[name]).all():
            continue
        each = _one_for_each(values[name], unit, len(units.names))
        undated_counts = log.of_counts and "date" not in values
        if each is not None and undated_counts:
            exposures |= _as_exposure(settings, log, name, each[:-1], unit, units, found)
        elif each is not None and _spread_over_time(log, name, unit):
            found.append(_unused(settings, log, name, "is the same in all records of a unit"))
        elif undated_counts and _by_period(log) and not _is_meter(log, name):
            found.append(_unused(settings, log, name, "seems to be that of each row's period"))
        elif name == "age" or _rises(log, unit, found):
            continue
        del values[name]
    return replace(log, values=values), exposures


def _one_for_each(values: Floats, unit: Ints, size: int) -> Floats | None:
    """Each unit's value, and last that of records without a unit; None if any has two."""
    typed, each = ~np.isnan(values), np.full(size + 1, np.nan)
    each[unit[typed]] = values[typed]
    return each if (each[unit[typed]] == values[typed]).all() else None


def _spread_over_time(log: Log, name: str, unit: Ints) -> bool:
    """Whether a reading should have moved: one visit to the depot can give several records."""
    typed = ~np.isnan(log.values[name])
    if "date" in log.values:
        return _one_for_each(log.values["date"][typed], unit[typed], int(unit.max()) + 1) is None
    return bool(typed.sum() > 1.5 * len(np.unique(unit[typed])))


def _is_meter(log: Log, name: str) -> bool:
    return not _METERS.isdisjoint(header_words(log.table.header(name)))


def _by_period(log: Log) -> bool:
    others = (text for at, text in log.table.headers.items() if at not in log.columns.values())
    return any(_PERIODS.intersection(header_words(header)) for header in others)


def _unused(settings: Settings, log: Log, name: str, why: str) -> Finding:
    message = f"'{log.table.header(name)}' {why}, so it was not used."
    fix = Advice("Give the service of all units, failed or not: ", settings.option("units"), ".")
    return Finding("service-unused", "warning", message, fix, log.place(name))


def _as_exposure(
    settings: Settings,
    log: Log,
    name: str,
    each: Floats,
    unit: Ints,
    units: Units,
    found: list[Finding],
) -> dict[Basis, Exposure]:
    """Beside a unit's count, one figure is the service in which the count arose."""
    options = settings.options
    whole = len(each) == units.size and not np.isnan(each).any() and each.sum() > 0
    if _is_meter(log, name):
        why = "is a meter's reading, which may hold service from before the counts"
    elif options.only or not whole or log.count[unit < 0].any():
        why = "is not given for every unit"
    elif measure := _service_measure(settings, log, name, found):
        each = each * measure.size
        return {measure.basis: Exposure(float(each.sum()), log.place(name), each)}
    else:
        why = "states no unit"
    if not (options.units or options.exposure):
        found.append(_unused(settings, log, name, why))
    return {}


def _service_measure(
    settings: Settings, log: Log, name: str, found: list[Finding]
) -> Measure | None:
    if name == "distance":
        return distance_measure(settings, log.table, found)
    return log.table.unit(name, span_unit).measure


def _rises(log: Log, unit: Ints, found: list[Finding]) -> bool:
    """An odometer rises with the date; the length of a trip or a gap does not."""
    values = log.values
    if "date" not in values:
        return True
    sample = np.flatnonzero(~np.isnan(values["date"] + values["distance"]))
    sample = sample[:: len(sample) // 50_000 + 1]
    sample = sample[np.lexsort((values["date"][sample], unit[sample]))]
    later = (np.diff(unit[sample]) == 0) & (np.diff(values["date"][sample]) > 0)
    back = later & (np.diff(values["distance"][sample]) < 0)
    if not back.any():
        return True
    usable = bool(back.sum() <= _FEW_FALLS * later.sum())
    message = "This distance is less than in an earlier record of its unit. " + (
        "It is used as it stands."
        if usable
        else "Many are, so the column cannot be an odometer, and is not used."
    )
    place = log.place("distance", int(sample[1:][back][0]))
    fix = "Give the unit's odometer reading at each failure."
    found.append(Finding("odometer-falls", "warning", message, fix, place))
    return usable

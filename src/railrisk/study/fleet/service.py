"""The service that a fleet has seen, and the records that fall within it.

Exposure is only ever what the user states: a table of units, totals, or a period and a fleet size.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from railrisk.fleet.counts import Floats, Ints
from railrisk.model.errors import AmbiguousInputError, InputError, StudyError
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import Basis, Profile, Span
from railrisk.readers.logs.columns import Bools
from railrisk.readers.logs.log import Log, LogOptions, read_log
from railrisk.readers.logs.names import day_date, day_number, name_key, row_findings
from railrisk.readers.logs.units import UnitTable, read_units
from railrisk.readers.measures import DAYS, DISTANCES, KM, MILES, Measure, header_measure
from railrisk.study.fleet.settings import Settings
from railrisk.study.study import at_key
from railrisk.tables.records import Table

_AMOUNTS = {"distance": Basis.KM, "hours": Basis.HOUR, "cycles": Basis.CYCLE}
_SILENCE = (
    12.0  # failures expected in a stretch without any: chance gives that 6 times in a million
)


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


@dataclass(frozen=True, eq=False)
class Service:
    settings: Settings
    log: Log  # the records that count
    unit: Ints  # of each record, as an index into `units`; -1 if it names none
    units: Units
    exposures: Mapping[Basis, Exposure]
    distance: Measure  # for showing distances
    table: UnitTable | None
    findings: tuple[Finding, ...]

    def amount(self, basis: Basis) -> float:
        """The exposure on a basis, through the operating profile if it was stated on another."""
        source = self.source_of(basis)
        return self.exposures[source].total * self.settings.profile.ratio(basis, source)

    def source_of(self, basis: Basis) -> Basis:
        """The basis on which the exposure behind `amount` was stated."""
        if not self.exposures:
            raise StudyError(
                f"{at_key('fleet')}: a rate needs the service in which the failures arose. Add "
                'exposure = "2000000 km" with your own figure, or a table: units = "units.csv".'
            )
        usable = (b for b in (basis, *self.exposures) if self.settings.profile.converts(b, basis))
        return next((b for b in usable if b in self.exposures), next(iter(self.exposures)))

    @property
    def delay_minutes(self) -> float | None:
        if "delay" in self.log.values:
            return float(np.nansum(self.log.values["delay"]))
        return self.settings.options.delay_minutes


def read_service(settings: Settings) -> Service:
    options = settings.options
    reading = LogOptions(
        options.sheet, options.columns, options.day_first, options.only, settings.with_text
    )
    log = read_log(settings.log, reading)
    table = read_units(*options.units, options.day_first) if options.units else None
    findings = [*log.findings, *(table.findings if table else ())]
    units = _units(settings, log, table, findings)
    unit = _unit_of(log, units)
    kept = _listed(log, unit, table, findings) & _in_period(settings, log, unit, units, findings)
    log, unit = log.where(kept), unit[kept]
    exposures = _exposures(settings, table, units, findings)
    if exposures:
        findings += [*_mismatch(exposures, settings.profile), *_silences(settings, log, units)]
    if "delay" in log.values and options.delay_minutes is not None:
        message = "The log has delays of its own, so the total given here is not used."
        findings.append(
            Finding("delay-twice", "warning", message, "", at_key("fleet.delay_minutes"))
        )
    shown = _shown_distance(settings, table.table if table else log.table)
    return Service(settings, log, unit, units, exposures, shown, table, tuple(findings))


def _units(settings: Settings, log: Log, table: UnitTable | None, found: list[Finding]) -> Units:
    options, column = settings.options, log.names.get("unit")
    names = table.names if table else [name for name in (column.names if column else ()) if name]
    size = len(names) if table else max(len(names), options.fleet_size or 0)
    if options.fleet_size and options.fleet_size != size:
        message = f"The fleet size is given as {options.fleet_size:,}, but {size:,} units are named"
        fix = f"Look for a misspelt or missing unit, or correct {settings.option('fleet_size')}."
        place = table.place("unit") if table else log.place("unit")
        found.append(Finding("fleet-size-differs", "warning", f"{message} and used.", fix, place))
    elif names and not (table or options.fleet_size):
        message = "Only units with a record are counted; any that never failed are missed."
        fix = f"Give {settings.option('units')} or {settings.option('fleet_size')}."
        found.append(Finding("units-from-log", "info", message, fix, log.place("unit")))
    blank = np.full(len(names), np.nan)
    entered, left = (table.values.get(name, blank) if table else blank for name in ("start", "end"))
    start, end = (day_number(day) if day else np.nan for day in (options.start, options.end))
    return Units(names, size or None, entered, np.fmax(entered, start), np.fmin(left, end))


def _unit_of(log: Log, units: Units) -> Ints:
    """-1 for a record without a unit, and -2 for one whose unit is not listed."""
    if (column := log.names.get("unit")) is None:
        return np.full(len(log.rows), -1)
    known = {"": -1} | {name_key(name): at for at, name in enumerate(units.names)}
    indices = np.array([known.get(name_key(name), -2) for name in column.names], dtype=np.int64)
    return indices[column.codes]


def _listed(log: Log, unit: Ints, table: UnitTable | None, found: list[Finding]) -> Bools:
    if table and (strangers := np.flatnonzero(unit == -2)).size:
        column = log.names["unit"]
        codes, first, counts = np.unique(
            column.codes[strangers], return_index=True, return_counts=True
        )
        if not (unit >= 0).any():
            raise InputError(
                f"{log.place('unit')} names none of the units in {table.place('unit')}: the one "
                f"has '{column.names[codes[0]]}' and the other '{table.names[0]}'. Spell them alike."
            )

        def finding(at: int) -> Finding:
            message = (
                f"Unit '{column.names[codes[at]]}' is not in the table of units, so its service "
                f"is unknown and its records ({counts[at]:,}) were left out."
            )
            place = log.place("unit", int(strangers[first[at]]))
            return Finding("unit-unknown", "warning", message, "Add it, or mend its name.", place)

        found += row_findings(range(len(codes)), finding)
    if "unit" in log.names and (nameless := (unit == -1) & (log.count > 0)).any():
        message = f"{log.count[nameless].sum():,} failures name no unit. They count for the fleet."
        place = log.place("unit", int(nameless.argmax()))
        found.append(Finding("unit-missing", "info", message, "", place))
    return np.asarray(unit != -2)


def _in_period(
    settings: Settings, log: Log, unit: Ints, units: Units, found: list[Finding]
) -> Bools:
    options, days = settings.options, log.values.get("date")
    if days is None:
        return np.ones(len(unit), dtype=bool)
    first = day_number(options.start) if options.start else np.nan
    last = day_number(options.end) if options.end else np.nan
    outside = (days < first) | (days > last)
    if outside.any():
        message = f"{outside.sum():,} records lie outside the period, and were left out."
        found.append(Finding("outside-period", "info", message, "", log.place("date")))
    # The two places added serve the records without a listed unit.
    start, end = (np.append(edge, [np.nan, np.nan])[unit] for edge in (units.start, units.end))
    idle = ((days < start) | (days > end)) & ~outside

    def finding(at: int) -> Finding:
        message = (
            f"Unit '{units.names[unit[at]]}' was not in service on {day_date(days[at])}, so the "
            "record was left out."
        )
        fix = "Correct the date, or the unit's period in the table of units."
        return Finding("outside-service", "warning", message, fix, log.place("date", at))

    found += row_findings(np.flatnonzero(idle), finding)
    if (undated := np.isnan(days) & (log.count > 0)).any():
        message = f"{undated.sum():,} records have no date. They count, except in the trend."
        place = log.place("date", int(undated.argmax()))
        found.append(Finding("date-missing", "warning", message, "Give their dates.", place))
    return np.asarray(~(outside | idle))


def distance_measure(settings: Settings, table: Table, found: list[Finding]) -> Measure:
    """The unit of a table's column of distances: its header's, else the one that the user gives."""
    header, place = table.header("distance"), table.place("distance")
    if (stated := header_measure(header)) and stated.basis is Basis.KM:
        return stated
    if settings.options.distance_unit:
        return DISTANCES[settings.options.distance_unit]
    fix = f"Put (km) or (miles) in the header, or give {settings.option('distance_unit')}."
    if settings.in_study and not settings.profile.distance_per_year:
        raise AmbiguousInputError(f"{place}: '{header}' can be in km or in miles. {fix}")
    assumed = _shown_distance(settings, table)
    message = f"'{header}' states no unit, and was read as {assumed.name}."
    found.append(Finding("distance-unit-assumed", "warning", message, fix, place))
    return assumed


def _shown_distance(settings: Settings, table: Table) -> Measure:
    if settings.options.distance_unit:
        return DISTANCES[settings.options.distance_unit]
    if settings.profile.distance_per_year:
        return DISTANCES[settings.profile.distance_unit]
    header = table.header("distance")
    stated = header_measure(header)
    return MILES if "mi" in (stated.name.split()[-1] if stated else header.casefold()) else KM


def _exposures(
    settings: Settings, table: UnitTable | None, units: Units, found: list[Finding]
) -> dict[Basis, Exposure]:
    options = settings.options
    exposures = _from_table(settings, table, units, found) if table else {}
    if not table and options.start and options.end and units.size:
        years = ((options.end - options.start).days + 1) * DAYS.size
        place = at_key("fleet.start") if settings.in_study else None
        each = np.full(len(units.names), years)
        exposures[Basis.YEAR] = Exposure(years * units.size, place, each)
        message = f"All {units.size:,} units are taken to have served the whole period."
        fix = f"If they did not, give {settings.option('units')}."
        found.append(Finding("service-assumed", "info", message, fix, place))
    for span in options.exposure:
        place = at_key("fleet.exposure") if settings.in_study else None
        if (other := exposures.get(span.basis)) and abs(other.total / span.amount - 1) > 0.01:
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
    def switch_off(name: str, at: int, problem: str, fix: str) -> None:
        message = f"Unit '{units.names[at]}' {problem}, so there is no exposure of this kind."
        found.append(Finding("exposure-incomplete", "warning", message, fix, table.place(name, at)))

    amounts: dict[Basis, tuple[Floats, str]] = {}
    cut = (units.start > units.entered) | (units.end < table.values.get("end", np.nan))
    for name, basis in _AMOUNTS.items():
        if (values := table.values.get(name)) is None:
            continue
        if np.isnan(values).any():
            switch_off(name, int(np.isnan(values).argmax()), f"has no {name}", "Give it, or 0.")
        elif cut.any():
            problem = f"ran its {name} partly outside the period that is analysed"
            switch_off(name, int(cut.argmax()), problem, f"Give dates and {name} for that period.")
        else:
            stated = header_measure(table.table.header(name))
            size = stated.size if stated and stated.basis is basis else 1.0
            if basis is Basis.KM:
                size = distance_measure(settings, table.table, found).size
            amounts[basis] = values * size, name
    days = np.maximum(units.end - units.start + 1, 0)
    if not np.isnan(days).any():
        amounts[Basis.YEAR] = days * DAYS.size, "start"
    elif table.values.keys() & {"start", "end"}:
        at = int(np.isnan(days).argmax())
        name = "start" if np.isnan(units.start[at]) else "end"
        fix = f"Give the date, or the {name} of the log's period: {settings.option(name)}."
        switch_off(name, at, f"has no {name} date", fix)
    return {
        basis: Exposure(float(each.sum()), table.place(name), each)
        for basis, (each, name) in amounts.items()
        if each.sum() > 0
    }


def _mismatch(exposures: Mapping[Basis, Exposure], profile: Profile) -> list[Finding]:
    """The records and the operating profile may tell different stories of a unit's year."""
    findings = []
    for basis, exposure in exposures.items():
        planned, years = profile.per_year(basis), exposures.get(Basis.YEAR)
        if planned and years and not 0.8 < (ratio := exposure.total / years.total / planned) < 1.25:
            message = (
                f"By the exposure, a unit sees {ratio:.0%} of the {basis.plural} a year that the "
                "operating profile gives. Results that convert between them mix the two."
            )
            fix = "Check that the exposure covers all units and the whole period of the log."
            findings.append(Finding("profile-differs", "warning", message, fix, exposure.place))
    return findings


def _silences(settings: Settings, log: Log, units: Units) -> list[Finding]:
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
            fix = f"Give the service within the log's period only, and {settings.option(key)}."
            findings.append(Finding("log-too-short", "warning", message, fix, log.place("date")))
    return findings

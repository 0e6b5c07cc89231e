"""The service that a fleet has seen, and the records that fall within it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from railrisk.analyses.fleet.exposure import (
    Exposure,
    Units,
    exposures_of,
    profile_mismatch,
    shown_distance,
    silences,
    sort_readings,
)
from railrisk.analyses.fleet.read import Log, LogOptions, read_log
from railrisk.analyses.fleet.read_columns import day_date, day_number, name_key, row_findings
from railrisk.analyses.fleet.read_units import UnitTable, read_units
from railrisk.analyses.fleet.settings import Settings
from railrisk.model.advice import Advice
from railrisk.model.arrays import Bools, Ints
from railrisk.model.errors import InputError, StudyError
from railrisk.model.findings import Finding
from railrisk.model.quantities import Basis, Measure
from railrisk.study.study import at_key

# In place of the index of a record's unit
_NO_UNIT = -1
_NOT_LISTED = -2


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
                f"{at_key('fleet')}: a rate needs the service in which the failures arose. ",
                self.settings.ask_for_exposure,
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
    log, in_log = sort_readings(settings, log, unit, units, findings)
    exposures = exposures_of(settings, table, units, in_log, findings)
    for stated in in_log.values():
        if stated.place in (exposure.place for exposure in exposures.values()):
            message = "This column is read as the service in which each unit's count arose."
            fix = Advice("If it is not, or units are missing, give ", settings.option("units"), ".")
            findings.append(Finding("exposure-from-log", "warning", message, fix, stated.place))
    if exposures:
        findings += profile_mismatch(exposures, settings.profile)
        findings += silences(settings, log, units)
    if "delay" in log.values and options.delay_minutes is not None:
        message = "The log has delays of its own, so the total given here is not used."
        place = at_key("fleet.delay_minutes")
        findings.append(Finding("delay-twice", "warning", message, "", place))
    shown = shown_distance(
        settings, table.table if table and table.table.header("distance") else log.table
    )
    return Service(settings, log, unit, units, exposures, shown, table, tuple(findings))


def _units(settings: Settings, log: Log, table: UnitTable | None, findings: list[Finding]) -> Units:
    options, column = settings.options, log.names.get("unit")
    names = table.names if table else [name for name in (column.names if column else ()) if name]
    size = len(names) if table else max(len(names), options.fleet_size or 0)
    fleet_size = settings.option("fleet_size")
    if options.fleet_size and options.fleet_size != size:
        message = (
            f"The fleet size is given as {options.fleet_size:,}, but {size:,} units are named. "
            "The named units are used."
        )
        fix = Advice("Look for a misspelt or missing unit, or correct ", fleet_size, ".")
        place = table.place("unit") if table else log.place("unit")
        findings.append(Finding("fleet-size-differs", "warning", message, fix, place))
    elif names and not (table or options.fleet_size):
        message = "Only units with a record are counted, so units that never failed are missing."
        fix = Advice("Give ", settings.option("units"), " or ", fleet_size, ".")
        findings.append(Finding("units-from-log", "info", message, fix, log.place("unit")))
    blank = np.full(len(names), np.nan)
    entered, left = (table.values.get(name, blank) if table else blank for name in ("start", "end"))
    start, end = (day_number(day) if day else np.nan for day in (options.start, options.end))
    return Units(names, size or None, entered, np.fmax(entered, start), np.fmin(left, end))


def _unit_of(log: Log, units: Units) -> Ints:
    if (column := log.names.get("unit")) is None:
        return np.full(len(log.rows), _NO_UNIT)
    known = {"": _NO_UNIT} | {name_key(name): at for at, name in enumerate(units.names)}
    indices = [known.get(name_key(name), _NOT_LISTED) for name in column.names]
    return np.array(indices, dtype=np.int64)[column.codes]


def _listed(log: Log, unit: Ints, table: UnitTable | None, findings: list[Finding]) -> Bools:
    unlisted = np.flatnonzero(unit == _NOT_LISTED)
    if table and unlisted.size:
        column = log.names["unit"]
        codes, first, counts = np.unique(
            column.codes[unlisted], return_index=True, return_counts=True
        )
        if not (unit >= 0).any():
            raise InputError(
                f"{log.place('unit')} names none of the units in {table.place('unit')}. The log "
                f"has '{column.names[codes[0]]}' and the table has '{table.names[0]}'. Use the "
                "same names in both."
            )

        def finding(at: int) -> Finding:
            message = (
                f"Unit '{column.names[codes[at]]}' is not in the table of units, so its service "
                f"is unknown and its records ({counts[at]:,}) were left out."
            )
            place = log.place("unit", int(unlisted[first[at]]))
            fix = "Add it to the table, or correct its name."
            return Finding("unit-unknown", "warning", message, fix, place)

        findings += row_findings(range(len(codes)), finding)
    without_unit = (unit == _NO_UNIT) & (log.count > 0)
    if "unit" in log.names and without_unit.any():
        message = (
            f"{log.count[without_unit].sum():,} failures name no unit. They count for the fleet."
        )
        place = log.place("unit", int(without_unit.argmax()))
        findings.append(Finding("unit-missing", "info", message, "", place))
    return np.asarray(unit != _NOT_LISTED)


def _in_period(
    settings: Settings, log: Log, unit: Ints, units: Units, findings: list[Finding]
) -> Bools:
    options, days = settings.options, log.values.get("date")
    if days is None:
        return np.ones(len(unit), dtype=bool)
    first = day_number(options.start) if options.start else np.nan
    last = day_number(options.end) if options.end else np.nan
    outside = (days < first) | (days > last)
    if outside.any():
        message = f"{outside.sum():,} records lie outside the period, and were left out."
        findings.append(Finding("outside-period", "info", message, "", log.place("date")))
    # The two values added are those at _NOT_LISTED and _NO_UNIT.
    start, end = (np.append(edge, [np.nan, np.nan])[unit] for edge in (units.start, units.end))
    not_in_service = ((days < start) | (days > end)) & ~outside

    def finding(at: int) -> Finding:
        message = (
            f"Unit '{units.names[unit[at]]}' was not in service on {day_date(days[at])}, so the "
            "record was left out."
        )
        fix = "Correct the date, or the unit's period in the table of units."
        return Finding("outside-service", "warning", message, fix, log.place("date", at))

    findings += row_findings(np.flatnonzero(not_in_service), finding)
    undated = np.isnan(days) & (log.count > 0)
    if undated.any():
        message = f"{undated.sum():,} records have no date. They count, except in the trend."
        place = log.place("date", int(undated.argmax()))
        findings.append(Finding("date-missing", "warning", message, "Give their dates.", place))
    return np.asarray(~(outside | not_in_service))

"""What a log's distances and ages are: readings at each failure, or each unit's whole service."""

from dataclasses import replace

import numpy as np

from railrisk.analyses.fleet.exposure import Exposure, Units, distance_measure
from railrisk.analyses.fleet.read import Log
from railrisk.analyses.fleet.settings import Settings
from railrisk.model.arrays import Floats, Ints
from railrisk.model.findings import Finding
from railrisk.model.quantities import Basis
from railrisk.tables.headers import header_words
from railrisk.tables.units import header_measure

_METERS = frozenset("odometer odo meter reading stand kilometerstand compteur".split())
_PERIODS = frozenset("month week quarter period year monat jahr mois annee mes mese".split())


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
    fix = f"Give the service of all units, failed or not: {settings.option('units')}."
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
    options, header = settings.options, log.table.header(name)
    whole = len(each) == units.size and not np.isnan(each).any() and each.sum() > 0
    if _is_meter(log, name):
        why = "is a meter's reading, which may hold service from before the counts"
    elif options.only or not whole or log.count[unit < 0].any():
        why = "is not given for every unit"
    elif measure := (
        distance_measure(settings, log.table, found)
        if name == "distance"
        else header_measure(header)
    ):
        each = each * measure.size
        return {measure.basis: Exposure(float(each.sum()), log.place(name), each)}
    else:
        why = "states no unit"
    if not (options.units or options.exposure):
        found.append(_unused(settings, log, name, why))
    return {}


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
    usable = bool(back.sum() <= 0.1 * later.sum())
    message = "This distance is less than in an earlier record of its unit. " + (
        "It is used as it stands."
        if usable
        else "Many are, so the column is no odometer and is not used."
    )
    place = log.place("distance", int(sample[1:][back][0]))
    fix = "Give the unit's odometer reading at each failure."
    found.append(Finding("odometer-falls", "warning", message, fix, place))
    return usable

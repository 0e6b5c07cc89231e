"""Failures against age: the mean cumulative function, Crow-AMSAA and the trend."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from railrisk.analyses.fleet.exposure import distance_measure
from railrisk.analyses.fleet.read_columns import day_number
from railrisk.analyses.fleet.service import Service
from railrisk.fleet.recurrence import (
    Histories,
    MeanCumulative,
    PowerLaw,
    Trend,
    crow_amsaa,
    laplace_trend,
    mean_cumulative,
)
from railrisk.model.advice import Advice, Text
from railrisk.model.arrays import Bools, Floats, Ints
from railrisk.model.findings import Finding
from railrisk.model.quantities import Basis
from railrisk.tables.units import span_unit

SIGNIFICANCE = 0.05
_ORDERING_FIELDS = ("date", "distance", "age")
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class History:
    by: str  # the log's field: date, distance or age
    unit: str
    origin: str  # what age 0 is
    start: float  # the lowest age observed
    events: int
    units: int  # 1 where the records name none, so that the fleet is followed as a whole
    mean_cumulative: MeanCumulative
    power_law: PowerLaw | None
    trend: Trend | None
    mean_gap: float | None  # between successive records of a unit

    @property
    def direction(self) -> Literal["worsening", "improving", "none"] | None:
        if self.trend is None:
            return None
        if self.trend.p_value >= SIGNIFICANCE:
            return "none"
        return "worsening" if self.trend.statistic > 0 else "improving"


@dataclass(frozen=True, eq=False)
class _Records:
    """The records that have a reading and a unit. `first` and `last` are each unit's readings."""

    unit: Ints
    reading: Floats
    count: Ints
    first: Floats
    last: Floats
    whole_fleet: bool

    def fails_at(self, readings: Floats) -> Bools:
        """Whether each unit has a failure at its own one of these readings."""
        there = (self.reading == readings[self.unit]) & (self.count > 0)
        return np.bincount(self.unit[there], minlength=len(readings)) > 0


class _Window(NamedTuple):
    """When each unit was observed, on the scale of the readings. NaN where it is not stated."""

    zero: Floats
    start: Floats
    end: Floats
    origin: str


def histories(service: Service, findings: list[Finding]) -> list[History]:
    """One for each of the log's columns that orders the failures."""
    return list(filter(None, (_history(service, by, findings) for by in _ORDERING_FIELDS)))


def _records(service: Service, by: str) -> _Records | None:
    log, whole = service.log, not (service.unit >= 0).any()
    if by not in log.values or (whole and by == "distance" and (service.units.size or 1) > 1):
        return None
    unit = np.zeros(len(log.rows), dtype=np.int64) if whole else service.unit
    kept = (unit >= 0) & ~np.isnan(log.values[by])
    unit, reading = unit[kept], log.values[by][kept]
    size = 1 if whole else len(service.units.names)
    first, last = np.full(size, np.inf), np.full(size, -np.inf)
    np.minimum.at(first, unit, reading)
    np.maximum.at(last, unit, reading)
    return _Records(unit, reading, log.count[kept], first, last, whole) if kept.any() else None


def _history(service: Service, by: str, findings: list[Finding]) -> History | None:
    if (records := _records(service, by)) is None:
        return None
    log, unit = service.log, "days"
    if by == "date":
        window = _window_by_date(service, records)
    elif by == "distance":
        measure = distance_measure(service.settings, log.table, findings)
        factor, unit = measure.size / service.distance.size, service.distance.name
        records = replace(
            records, reading=records.reading * factor, first=records.first * factor,
            last=records.last * factor,
        )  # fmt: skip
        window = _window_by_distance(service, records, findings)
    else:
        zero, stated = np.zeros(len(records.first)), log.table.unit("age", span_unit).measure
        window, unit = _Window(zero, zero, zero * np.nan, "new"), stated.name if stated else ""
    data = _histories(service, records, window, by)
    if not data.events:
        return None
    findings += _assumptions(service, window, data, by)
    return History(
        by,
        unit,
        window.origin,
        float(data.start[data.end > data.start].min()),
        data.events,
        int((data.end > data.start).sum()),
        mean_cumulative(data),
        crow_amsaa(data, service.settings.confidence),
        laplace_trend(data),
        _mean_gap(records),
    )


def _window_by_date(service: Service, records: _Records) -> _Window:
    units, options = service.units, service.settings.options
    entered, start, end = units.entered, units.start, units.end
    if records.whole_fleet:
        # Without their units, records show a trend only while the fleet keeps its size.
        entered = np.array([np.nan])
        if len(start):
            start, end = np.array([start.max()]), np.array([end.min()])
        else:
            start, end = (np.array([_day(day)]) for day in (options.start, options.end))
    origin = "each unit's first record"
    if not np.isnan(start).all():
        origin = "the start of the period" if np.isnan(entered).all() else "entry into service"
        end = np.where(np.isnan(end) & ~np.isnan(start), records.reading.max(), end)
    # A day counts from its start to its end, and a failure stands at its noon.
    zero = np.where(np.isnan(entered), start, entered)
    return _Window(zero - 0.5, start - 0.5, end + 0.5, origin)


def _day(day: dt.date | None) -> float:
    return day_number(day) if day else np.nan


def _window_by_distance(service: Service, records: _Records, findings: list[Finding]) -> _Window:
    unknown = np.full(len(records.first), np.nan)
    open_window = _Window(unknown, unknown, unknown, "each unit's first record")
    exposure, table = service.exposures.get(Basis.KM), service.table
    if not table or not exposure or exposure.by_unit is None or records.whole_fleet:
        return open_window
    start = np.zeros(len(unknown))
    if "odometer_start" in table.values:
        size = distance_measure(service.settings, table.table, [], "odometer_start").size
        start = table.values["odometer_start"] * size / service.distance.size
    end = (start + exposure.by_unit / service.distance.size) * (1 + _ROUNDING)
    outside = ~((records.first >= start) & (records.last <= end))
    if outside.any():
        at = int(outside.argmax())
        message = (
            f"The odometer readings of unit '{table.names[at]}' lie outside its distance in the "
            "table of units, so the history by distance uses only the records."
        )
        fix = "Add a column 'Odometer at start', and give the distance run since then."
        place = table.place("distance", at)
        findings.append(Finding("odometer-differs", "warning", message, fix, place))
        return open_window
    return _Window(np.zeros(len(start)), start, end, "an odometer reading of 0")


def _histories(service: Service, records: _Records, window: _Window, by: str) -> Histories:
    """Where no start is stated, the first record starts the window and is not counted in it."""
    start = np.where(np.isnan(window.start), records.first, window.start)
    zero = np.where(np.isnan(window.zero), start, window.zero)
    end = np.where(np.isnan(window.end), records.last, window.end)
    observed = end > start
    with np.errstate(invalid="ignore"):
        start, end = np.where(observed, start - zero, 0), np.where(observed, end - zero, 0)
    age, unit = records.reading - zero[records.unit], records.unit
    kept = (age > start[unit]) & (age <= end[unit]) & (records.count > 0)
    by_failure = np.isnan(window.end) & records.fails_at(records.last)
    unnamed = (service.units.size or 0) - len(start)
    if unnamed > 0 and by == "date" and not np.isnan(window.start + window.end).any():
        # Units that never failed were observed as long, unless some failures name no unit.
        extra = 0 if records.whole_fleet or (service.unit < 0).any() else unnamed
        start, end = (np.pad(edge, (0, extra), "edge") for edge in (start, end))
        by_failure = np.pad(by_failure, (0, extra))
    return Histories(unit[kept], age[kept], records.count[kept], start, end, by_failure)


def _assumptions(service: Service, window: _Window, data: Histories, by: str) -> list[Finding]:
    settings, place = service.settings, service.log.place(by)
    units, start, end = map(settings.option, ("units", "start", "end"))
    fix: Text
    if by == "age":
        message = "Each unit is followed from age 0 to its last row."
        fix = "End each unit with a row of count 0 at its present age."
        closed = not data.ended_by_failure.any()
        return [Finding("history-assumed", "info", message, "" if closed else fix, place)]
    if np.isnan(window.start).any():
        meter = " reads the column as an odometer, and" if by == "distance" else ""
        message = (
            f"The history by {by}{meter} follows a unit from its first record, as its service is "
            "not given. That overestimates the failures of units that seldom fail."
        )
        period = Advice(", or ", start, " and ", end) if by == "date" else ""
        fix = Advice("Give ", units, period, ".")
        return [Finding("history-assumed", "warning", message, fix, place)]
    if by == "date" and not settings.options.end and Basis.YEAR not in service.exposures:
        message = "The history by date follows units without an end date to the log's last day."
        return [Finding("history-assumed", "info", message, Advice("Give ", end, "."), place)]
    return []


def _mean_gap(records: _Records) -> float | None:
    """Σ (last - first) / Σ (n - 1), which omits the service before, after and without failures."""
    if not (records.count == 1).all():
        return None
    seen = np.isfinite(records.first)
    gaps = len(records.unit) - int(seen.sum())
    return float((records.last[seen] - records.first[seen]).sum() / gaps) if gaps else None

"""A small fleet, simulated event by event. It uses nothing of railrisk, and none of its formulas.

Times are the train's operating hours. Each train has two cooling units, which have a leak of
their own and two fans each; two bearings that wear; a belt that is inspected; a pair of pumps; and
a pair of relief valves, whose failure is hidden until a test.
"""

import math
import random
from collections import Counter
from typing import NamedTuple

HOURS_PER_YEAR, KM_PER_HOUR, YEARS = 5000, 40, 10
OBSERVED_HOURS = YEARS * HOURS_PER_YEAR
SETTLING_HOURS = 20_000  # before the observation starts, so that the bearings are of mixed ages
UNITS, UNIT_DUTY, LEAK_RATE, UNIT_REPAIR = 2, 0.8, 60e-6, 6
FANS, FAN_DUTY, FAN_STOPS = 2, 0.5, 0.6  # the other failures of a fan are noise
RUNNING_SHARE, FAN_RATE_RUNNING, FAN_RATE_STATION = 0.75, 100e-6, 500e-6
BEARINGS, BEARING_DUTY, BEARING_SHAPE, BEARING_SCALE, BEARING_REPAIR = 2, 0.5, 2.5, 2000, 10
BELT_DEFECT_RATE, BELT_DELAY, BELT_REPAIR = 400e-6, 500, 3
PUMP_RATE, PUMP_REPAIR = 1000e-6, 20
VALVE_RATE, VALVE_REPAIR = 300e-6, 1
INSPECTION_HOURS, INSPECTION_FINDS, TEST_HOURS, REPLACEMENT_HOURS = 400, 0.8, 1000, 2000


class Programme(NamedTuple):
    inspects: bool = True
    replaces: bool = False


class Outage(NamedTuple):
    piece: str
    mode: str
    start: float
    end: float


def _within(hour, period, share):
    """Whether it is the first part of a period. The periods nest, so that the shares multiply."""
    return hour % period < share * period


def _leak_rate(hour):
    return LEAK_RATE * _within(hour, 10, UNIT_DUTY)


def _fan_rate(hour):
    if not (_within(hour, 10, UNIT_DUTY) and _within(hour, 1, FAN_DUTY)):
        return 0
    return FAN_RATE_RUNNING if _within(hour, 0.1, RUNNING_SHARE) else FAN_RATE_STATION


def _next_failure(draw, hour, rate_at, highest):
    """By thinning: a candidate at the highest rate stands with the chance rate / highest."""
    while True:
        hour += draw.expovariate(highest)
        if draw.random() * highest < rate_at(hour):
            return hour


def _next_due(hour, interval):
    return (math.floor(hour / interval) + 1) * interval


def _outages(draw, until, programme):
    """Of one train, from new."""

    def repaired(piece, fail, mode, back):
        hour = 0.0
        while (failure := fail(hour)) < until:
            hour = back(failure)
            yield Outage(piece, mode(), failure, hour)

    def after(mean):
        return lambda hour: hour + draw.expovariate(1 / mean)

    def bearing_fails(hour):
        while True:
            life = draw.weibullvariate(BEARING_SCALE, BEARING_SHAPE) / BEARING_DUTY
            if not programme.replaces or life < REPLACEMENT_HOURS:
                return hour + life
            hour += REPLACEMENT_HOURS

    for unit in range(UNITS):
        yield from repaired(
            f"unit {unit}",
            lambda hour: _next_failure(draw, hour, _leak_rate, LEAK_RATE),
            lambda: "LEAK",
            after(UNIT_REPAIR),
        )
    for fan in range(UNITS * FANS):
        yield from repaired(
            f"fan {fan}",
            lambda hour: _next_failure(draw, hour, _fan_rate, FAN_RATE_STATION),
            lambda: "STOP" if draw.random() < FAN_STOPS else "NOISE",
            after(UNIT_REPAIR),
        )
    for number in range(BEARINGS):
        yield from repaired(
            f"bearing {number}", bearing_fails, lambda: "WEAR", after(BEARING_REPAIR)
        )
    for number in range(2):
        yield from repaired(
            f"pump {number}", after(1 / PUMP_RATE), lambda: "PUMP", after(PUMP_REPAIR)
        )
        yield from repaired(
            f"valve {number}",
            after(1 / VALVE_RATE),
            lambda: "STUCK",
            lambda hour: _next_due(hour, TEST_HOURS) + VALVE_REPAIR,
        )
    yield from _belt(draw, until, programme)


def _belt(draw, until, programme):
    """A defect that an inspection finds is an outage of no length, with the mode FOUND."""
    defect = 0.0
    while (defect := defect + draw.expovariate(BELT_DEFECT_RATE)) < until:
        failure = defect + draw.expovariate(1 / BELT_DELAY)
        check = _next_due(defect, INSPECTION_HOURS) if programme.inspects else math.inf
        while check < failure and draw.random() > INSPECTION_FINDS:
            check += INSPECTION_HOURS
        if check < failure:
            yield Outage("belt", "FOUND", check, check)
        else:
            yield Outage("belt", "SNAP", failure, failure + BELT_REPAIR)


def _any_of(*kinds):
    return lambda down: any(piece.startswith(kinds) for piece in down)


def _both(kind):
    return lambda down: {f"{kind} 0", f"{kind} 1"} <= down


# Each function is lost when its condition holds for the set of pieces that are down.
LOST = {
    "Cooling": _any_of("unit", "fan"),
    "Bearings": _any_of("bearing"),
    "Belt": _any_of("belt"),
    "Pumps": _both("pump"),
    "One valve": _any_of("valve 0"),
    "Valves": _both("valve"),
    "Train": lambda down: _any_of("unit", "fan", "bearing")(down) or _both("pump")(down),
}


class History(NamedTuple):
    """Of one train while it is observed."""

    events: list[Outage]
    counts: Counter  # by mode
    unavailability: dict[str, float]  # by function


def history(draw, programme):
    end = SETTLING_HOURS + OBSERVED_HOURS
    outages = list(_outages(draw, end, programme))
    changes = [(o.start, 1, o.piece) for o in outages] + [(o.end, -1, o.piece) for o in outages]
    lost, faults, last = Counter(), Counter(), SETTLING_HOURS
    for hour, step, piece in sorted([*changes, (end, 0, "")]):
        now = min(max(hour, SETTLING_HOURS), end)
        down = {name for name, number in faults.items() if number > 0}
        if down and now > last:
            lost.update({name: now - last for name, holds in LOST.items() if holds(down)})
        faults[piece] += step
        last = now
    events = [o for o in outages if SETTLING_HOURS <= o.start < end]
    shares = {name: lost[name] / OBSERVED_HOURS for name in LOST}
    return History(events, Counter(o.mode for o in events), shares)


def fleet(seed, trains, programme):
    draw = random.Random(seed)
    return [history(draw, programme) for _ in range(trains)]


def missions(seed, number, hours):
    """The functions that each new train has lost after a mission without any repair."""
    draw = random.Random(seed)
    for _ in range(number):
        outages = _outages(draw, hours, Programme(inspects=False))
        down = {outage.piece for outage in outages if outage.start < hours}
        yield {name for name, holds in LOST.items() if holds(down)}

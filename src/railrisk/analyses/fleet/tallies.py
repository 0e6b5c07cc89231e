"""The log's failures, delay and cost, summed by cause and by unit."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railrisk.analyses.fleet.history import SIGNIFICANCE
from railrisk.analyses.fleet.read import Log
from railrisk.analyses.fleet.read_columns import Names
from railrisk.analyses.fleet.service import Service
from railrisk.fleet.counts import excess_p_values, observed_rate
from railrisk.model.estimates import Estimate
from railrisk.model.quantities import Basis

NO_CAUSE = "(no cause given)"
_MOST_WORDS = 30
_WORD = re.compile(r"[^\W\d_]{3,}")
_FILLERS = frozenset(
    "the and for not with from has was are out off won replace replaced repair repaired change "
    "changed changeout check fix fit fault faulty failed failure der die und nicht les des".split()
)


class Tally(NamedTuple):
    name: str
    events: int
    delay_minutes: float | None
    cost: float | None
    first_row: int | None


def _tallies(log: Log, column: Names) -> list[Tally]:
    size = len(column.names)
    events = column.totals(log.count).astype(np.int64).tolist()
    delays, costs = (
        column.totals(log.values[name]).tolist() if name in log.values else [None] * size
        for name in ("delay", "cost")
    )
    first = np.zeros(size, dtype=np.int64)
    first[column.codes[::-1]] = log.rows[::-1]
    rows = [row or None for row in first.tolist()]
    return list(map(Tally, column.names, events, delays, costs, rows))


def by_cause(log: Log) -> list[Tally]:
    """The most frequent first; ties in the order of the log."""
    if log.causes is None:
        return []
    found = _tallies(log, Names(log.causes.codes, [n or NO_CAUSE for n in log.causes.names]))
    return sorted(found, key=lambda tally: -tally.events)


def common_words(log: Log, tallies: Sequence[Tally]) -> list[tuple[str, int]]:
    """Where free text stands in for causes, the words that most failures mention.

    Hardly two texts are the same, so it is the words that show what to map.
    """
    if "cause" in log.names or len(tallies) <= _MOST_WORDS:
        return []
    mentions: Counter[str] = Counter()
    for tally in tallies:
        if tally.name != NO_CAUSE:
            for word in dict.fromkeys(_WORD.findall(tally.name.casefold())):
                mentions[word] += tally.events
    ranked = mentions.most_common(_MOST_WORDS + len(_FILLERS))
    return [pair for pair in ranked if pair[0] not in _FILLERS and pair[1] > 1][:_MOST_WORDS]


class UnitRecord(NamedTuple):
    tally: Tally
    exposure: float | None  # on the basis of the comparison
    expected: float  # at the fleet's own rate
    ratio: Estimate | None  # of its count to that
    p_value: float | None

    @property
    def excessive(self) -> bool:
        return self.p_value is not None and self.p_value < SIGNIFICANCE


class UnitComparison(NamedTuple):
    """The most failures over the expected first. With no `basis`, equal service is assumed."""

    records: list[UnitRecord]
    basis: Basis | None

    @property
    def excessive(self) -> list[UnitRecord]:
        return [record for record in self.records if record.excessive]


def by_unit(service: Service) -> UnitComparison:
    units, log = service.units, service.log
    named = service.unit >= 0
    if not units.size or not named.any():
        return UnitComparison([], None)
    tallies = _tallies(log.where(named), Names(service.unit[named], units.names))
    counts = np.array([tally.events for tally in tallies], dtype=np.int64)
    basis, each = next(
        ((b, e.by_unit) for b, e in service.exposures.items() if e.by_unit is not None),
        (None, None),
    )
    partial = len(units.names) < units.size
    shares = np.full(len(counts), 1 / units.size) if each is None or partial else each / each.sum()
    # Failures without a unit may be those of the units that are not named.
    total = log.events if partial else int(counts.sum())
    p_values = excess_p_values(counts, shares, total, units.size).tolist()
    records = [
        UnitRecord(
            tally,
            None if each is None else float(each[at]),
            expected := total * float(shares[at]),
            observed_rate(tally.events, expected, service.settings.confidence)
            if expected
            else None,
            p_values[at] if units.size > 1 else None,
        )
        for at, tally in enumerate(tallies)
    ]
    records.sort(key=lambda record: (not record.excessive, record.expected - record.tally.events))
    return UnitComparison(records, basis)

"""A maintenance programme, one task to a row; and a table of what failures cost, by mode."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from railrisk.model.errors import AmbiguousInputError, InputError, suggest
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import Basis, Profile, Span, parse_period
from railrisk.model.rates import Rate
from railrisk.model.tasks import (
    NEVER,
    Interval,
    ModeInputs,
    Task,
    TaskKind,
    parse_delay_time,
    parse_limit,
)
from railrisk.model.text import plain
from railrisk.tables.columns import (
    ALTERNATIVES,
    FLAG,
    Amount,
    Field,
    Number,
    Share,
    TableType,
    Text,
)
from railrisk.tables.records import Table
from railrisk.tables.units import factor_unit, minutes_unit, money_unit, rate_unit, span_unit
from railrisk.tables.values import is_total

_KINDS = {
    word: kind
    for kind, words in {
        TaskKind.INSPECTION: "inspect, visual inspection, examination, examine, on condition",
        TaskKind.MONITORING: "monitoring, monitor, cbm, remote monitoring",
        TaskKind.TEST: "test, function test, functional check, failure finding, proof test",
        TaskKind.RESTORATION: "restore, overhaul, lubrication, servicing, scheduled restoration",
        TaskKind.REPLACEMENT: "replace, renewal, discard, scheduled discard, scheduled replacement",
    }.items()
    for word in (kind.value, *words.split(", "))
}
_FINANCIAL_YEAR = re.compile(r"\d\d ?/ ?(?:20)?\d\d\b")  # as in "Cost 2024/25"
_ONCE = frozenset(
    "task train unit set trainset visit job event execution occurrence exam inspection check h min "
    "hours minutes eur gbp usd".split()
)


class ModeRow(NamedTuple):
    covers: tuple[str, ...]
    inputs: ModeInputs
    place: Callable[[str], Place]  # of a field


def parse_interval(text: str, profile: Profile) -> Interval:
    """Of several, whichever comes first.

    >>> parse_interval("50000 km or 6 months", Profile(distance_per_year=200_000)).years
    0.25
    """
    if plain(text) == NEVER.text:
        return NEVER
    years = min(parse_period(part).to(Basis.YEAR, profile) for part in ALTERNATIVES.split(text))
    if not 1e-6 <= years <= 1e4:
        raise InputError(f"'{text}' is too short or too long to be an interval. Check its unit.")
    return Interval(years, " ".join(text.split()))


def split_names(text: str) -> tuple[str, ...]:
    """Commas are left for the study to judge, since a name may hold one.

    >>> split_names("B01; B02, B03\\npad")
    ('B01', 'B02, B03', 'pad')
    """
    return tuple(name for part in re.split(r"[;\n\r]", text) if (name := part.strip()))


def _hours(text: str) -> float:
    return 0.0 if text == "0" else Span.parse(text).clock_hours


def _kind(text: str) -> TaskKind:
    if kind := _KINDS.get(plain(re.sub(r"[-_]", " ", text))):
        return kind
    raise InputError(f"'{text}' is not a kind of task. {_kind_advice(text)}")


def _kind_advice(text: str) -> str:
    return suggest(text, [kind.value for kind in TaskKind])


_MODES = "modes covered, modes, failure modes, covers, mode ids, fmeca ref"
_MONEY, _HOURS = Number(money_unit), Amount(span_unit, _hours)
_INTERVAL = Amount(span_unit, unit_field="unit")
PROGRAMME = TableType(
    {
        "id": Field("Task ID", "task id, =id, task no, task number, task code, =no, =#, =ref"),
        "name": Field(
            "Task name", "task name, task description, description, =task, =name, activity"
        ),
        "kind": Field(
            "Kind", "kind, task kind, task type, type, maintenance type", Text(_kind), required=True
        ),
        "interval": Field(
            "Interval",
            "interval, periodicity, frequency, mileage, =period, =every",
            _INTERVAL,
            required=True,
        ),
        "unit": Field("Unit", "interval unit, =unit, =uom"),
        "cost": Field("Cost", "cost, task cost, price", _MONEY),
        "downtime": Field("Downtime", "downtime, down time, duration, time out of service", _HOURS),
        "modes": Field("Modes covered", _MODES, Text(split_names), required=True),
        "detection": Field(
            "Detection", "detection, detection probability, effectiveness, =pod", Share()
        ),
        "mandated": Field("Mandated", "mandated, mandatory, =fixed, statutory", FLAG),
        "longest": Field(
            "Longest interval", "longest interval, maximum interval, max interval", _INTERVAL
        ),
    }
)
MODE_TABLE = TableType(
    {
        "modes": Field("Mode", f"=mode, mode id, =id, {_MODES}", required=True),
        "failure_cost": Field("Failure cost", "failure cost, cost per failure", _MONEY),
        "delay_minutes": Field(
            "Delay minutes", "delay minutes, minutes lost, =delay min", Number(minutes_unit)
        ),
        "repair_time": Field("Repair time", "repair time, repair downtime, mttr", _HOURS),
        "defect_cost": Field("Defect cost", "defect cost, planned repair cost", _MONEY),
        "defect_time": Field("Defect time", "defect time, planned repair time", _HOURS),
        "delay_time": Field(
            "Delay time", "delay time, p-f interval, =p-f", Amount(span_unit, parse_delay_time)
        ),
        "shape": Field("Shape", "shape, weibull shape", Number(factor_unit, 0.05, 100)),
        "minimal_repair": Field("Minimal repair", "minimal repair", FLAG),
        "hidden": Field("Hidden", "hidden, dormant", FLAG),
        "demand_rate": Field("Demand rate", "demand rate, demands", Amount(rate_unit, Rate.parse)),
        "observed": Field("Observed", "observed", FLAG),
        "limit": Field(
            "Limit", "limit, safety limit, tolerable rate, =thr", Amount(rate_unit, parse_limit)
        ),
        "unavailability_limit": Field(
            "Unavailability limit", "unavailability limit", Share(often_small=True)
        ),
    }
)


def read_programme(
    path: Path, profile: Profile, sheet: str | None = None, columns: Mapping[str, str] | None = None
) -> tuple[list[Task], list[Finding]]:
    table = PROGRAMME.read(path, sheet, columns)
    records = table.records
    for name in {"cost", "downtime"} - {*(columns or ())}:
        _refuse_other_basis(records.table, name)
    ids, names, kinds, covers = map(table.read, ("id", "name", "kind", "modes"))
    interval = _INTERVAL._replace(parse=partial(parse_interval, profile=profile))
    intervals, longest = table.read("interval", interval), table.read("longest", interval)
    for at, text in enumerate(records.texts("interval")):
        if plain(text) == NEVER.text:
            intervals[at] = NEVER
    costs, chances, downtimes, mandated = map(
        table.read, ("cost", "detection", "downtime", "mandated")
    )
    tasks: dict[str, Task] = {}
    for at, row in enumerate(records.rows):
        kind, every, task_id = kinds[at], intervals[at], ids[at] or f"T{at + 1}"
        if not (kind or covers[at]) and (is_total(ids[at]) or is_total(names[at])):
            continue
        if kind is None:
            raise InputError(
                f"{records.place('kind', at)}: give the task's kind. {_kind_advice('')}"
            )
        if every is None or (every is NEVER and (mandated[at] or longest[at])):
            raise InputError(
                f"{records.place('interval', at)}: give the interval, such as '20000 km'. Write "
                "'none' for a task that is neither done nor required, but which may be chosen."
            )
        if task_id in tasks:
            raise InputError(
                f"{records.place('id', at)}: the task '{task_id}' is in row "
                f"{tasks[task_id].place.row} too. Keep one row for a task, with all its modes in "
                "one cell, as in 'M1; M2'."
            )
        tasks[task_id] = Task(
            task_id, names[at], kind, every, covers[at] or (), records.table.place("modes", row),
            costs[at], downtimes[at], chances[at], bool(mandated[at]), longest[at],
        )  # fmt: skip
    return list(tasks.values()), [*table.findings, *_unread(records.table)]


def read_mode_table(
    path: Path, sheet: str | None = None, columns: Mapping[str, str] | None = None
) -> tuple[list[ModeRow], list[Finding]]:
    table = MODE_TABLE.read(path, sheet, columns)
    records = table.records
    inputs = map(ModeInputs._make, zip(*map(table.read, ModeInputs._fields), strict=True))
    rows = []
    for at, (text, own) in enumerate(zip(table.read("modes"), inputs, strict=True)):
        covers = split_names(text)
        if not covers:
            raise InputError(f"{records.place('modes', at)}: give the ID of a mode or an item.")
        rows.append(ModeRow(covers, own, partial(records.place, index=at)))
    return rows, [*table.findings, *_unread(records.table)]


def _refuse_other_basis(table: Table, name: str) -> None:
    header = table.header(name)
    basis = re.search(
        r"(?:\bper\b|/) *(\w+(?:[- ](?:year|km|mile))?)|\b(annual|yearly|fleet)\b",
        _FINANCIAL_YEAR.sub("", header.casefold()),
    )
    if basis and basis[1] not in _ONCE:
        raise AmbiguousInputError(
            f"{table.place(name)} is headed '{header}', but a task's {name} must be that "
            f"of doing it once on one whole train. Convert it, and head it '{name.title()}'."
        )


def _unread(table: Table) -> list[Finding]:
    """A misspelt header must not switch off a limit or a mandate unseen."""
    return [
        Finding(
            "column-unread",
            "info",
            f"The column '{header}' is not used.",
            "If it should be, name its field under `columns` in study.toml.",
            table.sheet.place(None, column),
        )
        for column, header in table.other_headers.items()
        if plain(header) not in ("notes", "remarks")
    ]

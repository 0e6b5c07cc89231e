"""A maintenance programme, one task to a row; and a table of what failures cost, by mode."""

import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from railrisk.model.errors import AmbiguousInputError, InputError, suggest
from railrisk.model.findings import Finding
from railrisk.model.places import Place
from railrisk.model.quantities import Basis, Profile, Span, service_unit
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
from railrisk.tables.records import Records, read_records
from railrisk.tables.units import money_multiple
from railrisk.tables.values import column_decimal, is_missing, is_total, parse_number

T = TypeVar("T")
_MODES = ["modes covered", "modes", "failure modes", "covers", "mode ids", "fmeca ref"]
_TASK_FIELDS = {
    "id": ["task id", "=id", "task no", "task number", "task code", "=no", "=#", "=ref"],
    "name": ["task name", "task description", "description", "=task", "=name", "activity"],
    "kind": ["kind", "task kind", "task type", "type", "maintenance type"],
    "interval": ["interval", "periodicity", "frequency", "mileage", "=period", "=every"],
    "unit": ["interval unit", "=unit", "=uom"],
    "cost": ["cost", "task cost", "price"],
    "downtime": ["downtime", "down time", "duration", "time out of service"],
    "modes": _MODES,
    "detection": ["detection", "detection probability", "effectiveness", "=pod"],
    "mandated": ["mandated", "mandatory", "=fixed", "statutory"],
    "longest": ["longest interval", "maximum interval", "max interval"],
}
_MODE_FIELDS = {
    "modes": ["=mode", "mode id", "=id", *_MODES],
    "failure_cost": ["failure cost", "cost per failure"],
    "delay_minutes": ["delay minutes", "minutes lost", "=delay min"],
    "repair_time": ["repair time", "repair downtime", "mttr"],
    "defect_cost": ["defect cost", "planned repair cost"],
    "defect_time": ["defect time", "planned repair time"],
    "delay_time": ["delay time", "p-f interval", "=p-f"],
    "shape": ["shape", "weibull shape"],
    "minimal_repair": ["minimal repair"],
    "hidden": ["hidden", "dormant"],
    "demand_rate": ["demand rate", "demands"],
    "observed": ["observed"],
    "limit": ["limit", "safety limit", "tolerable rate", "=thr"],
    "unavailability_limit": ["unavailability limit"],
}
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
_PERIODS = {
    "daily": "1 day",
    "weekly": "1 week",
    "fortnightly": "2 weeks",
    "monthly": "1 month",
    "quarterly": "3 months",
    "yearly": "1 year",
    "annual": "1 year",
    "annually": "1 year",
}
_ONCE = frozenset(
    "task train unit set trainset visit job event execution occurrence exam inspection check h min "
    "hours minutes eur gbp usd".split()
)
_FLAGS = dict.fromkeys(["yes", "y", "true", "1", "x", "✓"], True)
_FLAGS |= dict.fromkeys(["no", "n", "false", "0"], False)
_AMOUNT = re.compile(r"([-+]?[\d.,]*\d(?:[ '\u00a0\u202f]\d{3})*[\d.,]*(?:[eE][-+]?\d+)?)\s*(.*)")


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
    parts = [_PERIODS.get(plain(part), part) for part in re.split(r"(?i)\sor\s", text)]
    years = min(Span.parse(part).to(Basis.YEAR, profile) for part in parts)
    if not 1e-6 <= years <= 1e4:
        raise InputError(f"'{text}' is too short or too long to be an interval. Check its unit.")
    return Interval(years, " ".join(text.split()))


def split_names(text: str) -> tuple[str, ...]:
    """Commas are left for the study to judge, since a name may hold one.

    >>> split_names("B01; B02, B03\\npad")
    ('B01', 'B02, B03', 'pad')
    """
    return tuple(name for part in re.split(r"[;\n\r]", text) if (name := part.strip()))


def read_programme(
    path: Path, profile: Profile, sheet: str | None = None, columns: Mapping[str, str] | None = None
) -> tuple[list[Task], list[Finding]]:
    """A row that cannot be read stops it: a task left out would change every total."""
    required = ["kind", "interval", "modes"]
    records = _whole(
        read_records(path, _TASK_FIELDS, required=required, sheet=sheet, columns=columns)
    )
    for name in {"cost", "downtime"} - {*(columns or ())}:
        _refuse_other_basis(records, name)
    ids, names = records.texts("id"), records.texts("name")
    kinds, covers = _each(records, "kind", _kind), _each(records, "modes", split_names)
    interval = partial(parse_interval, profile=profile)
    intervals = _with_unit(records, "interval", interval, records.texts("unit"))
    for at, text in enumerate(records.texts("interval")):
        if plain(text) == NEVER.text:
            intervals[at] = NEVER
    longest = _with_unit(records, "longest", interval, records.texts("unit"))
    costs, chances = _amounts(records, "cost"), _shares(records, "detection")
    downtimes, mandated = _with_unit(records, "downtime", _hours), _each(records, "mandated", _flag)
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
    return list(tasks.values()), [*records.findings, *_unread(records)]


def read_mode_table(
    path: Path, sheet: str | None = None, columns: Mapping[str, str] | None = None
) -> tuple[list[ModeRow], list[Finding]]:
    records = _whole(
        read_records(path, _MODE_FIELDS, required=["modes"], sheet=sheet, columns=columns)
    )
    values: dict[str, list[Any]] = {
        **{n: _amounts(records, n) for n in ("failure_cost", "delay_minutes", "defect_cost")},
        **{n: _with_unit(records, n, _hours) for n in ("repair_time", "defect_time")},
        **{n: _each(records, n, _flag) for n in ("minimal_repair", "hidden", "observed")},
        "delay_time": _with_unit(records, "delay_time", parse_delay_time),
        "shape": _amounts(records, "shape", 0.05, 100),
        "demand_rate": _with_unit(records, "demand_rate", Rate.parse),
        "limit": _with_unit(records, "limit", parse_limit),
        "unavailability_limit": _shares(records, "unavailability_limit"),
    }
    inputs = map(ModeInputs._make, zip(*(values[n] for n in ModeInputs._fields), strict=True))
    rows = []
    for at, (text, own) in enumerate(zip(records.texts("modes"), inputs, strict=True)):
        if not (covers := split_names(text)):
            raise InputError(f"{records.place('modes', at)}: give the ID of a mode or an item.")
        rows.append(ModeRow(covers, own, partial(records.place, index=at)))
    return rows, [*records.findings, *_unread(records)]


def _refuse_other_basis(records: Records, name: str) -> None:
    header = records.table.header(name)
    basis = re.search(
        r"(?:\bper\b|/) *(\w+(?:[- ](?:year|km|mile))?)|\b(annual|yearly|fleet)\b",
        header.casefold(),
    )
    if basis and basis[1] not in _ONCE:
        raise AmbiguousInputError(
            f"{records.table.place(name)} is headed '{header}', but a task's {name} must be that "
            f"of doing it once on one whole train. Convert it, and head it '{name.title()}'."
        )


def _whole(records: Records) -> Records:
    if records.misshapen:
        raise InputError(
            f"{records.table.place(row=records.misshapen[0])}: its fields do not line up with the "
            "header. Put a list of modes in quotation marks, or add the missing fields."
        )
    return records


def _unread(records: Records) -> list[Finding]:
    """A misspelt header must not switch off a limit or a mandate unseen."""
    table = records.table
    return [
        Finding(
            "column-unread",
            "info",
            f"The column '{header}' is not used.",
            "If it should be, name its field under `columns` in study.toml.",
            table.sheet.place(None, column),
        )
        for column, header in table.headers.items()
        if column not in table.columns.values() and plain(header) not in ("notes", "remarks")
    ]


def _each(records: Records, name: str, parse: Callable[[str], T]) -> list[T | None]:
    return _parsed(records, name, records.texts(name), parse)


def _parsed(
    records: Records, name: str, texts: list[str], parse: Callable[[str], T]
) -> list[T | None]:
    known: dict[str, T | None] = {}
    for at, text in enumerate(texts):
        if text not in known:
            try:
                known[text] = None if is_missing(text) else parse(text)
            except InputError as error:
                raise type(error)(f"{records.place(name, at)}: {error}") from None
    return [known[text] for text in texts]


def _with_unit(
    records: Records, name: str, parse: Callable[[str], T], units: list[str] | None = None
) -> list[T | None]:
    """A bare number takes the unit of its row, else that in its header: "Interval (km)"."""
    header, cells = records.table.header(name), records.cells(name)
    usual = _header_unit(header)
    split = cache(lambda text: [_split(part) for part in re.split(r"(?i)\sor\s", text)])
    amounts = [split(cell)[0][0] if isinstance(cell, str) else cell for cell in cells]
    sign = column_decimal(amounts, partial(records.place, name), records.table.decimal)

    @cache
    def spelt(cell: str | float, unit: str) -> str:
        parts = []
        for amount, own in split(cell) if isinstance(cell, str) else [(cell, "")]:
            number = parse_number(amount, sign)
            parts.append(f"{amount} {own}" if number is None else f"{number:.15g} {own or unit}")
        return " or ".join(part.strip() for part in parts)

    texts = [
        spelt(cell if isinstance(cell, float) else text, unit or usual)
        for cell, text, unit in zip(
            cells, records.texts(name), units or [""] * len(cells), strict=True
        )
    ]
    return _parsed(records, name, texts, parse)


def _split(text: str) -> tuple[str, str]:
    match = _AMOUNT.fullmatch(text.strip())
    return (match[1], match[2]) if match else (text, "")


def _header_unit(header: str) -> str:
    """
    >>> [_header_unit(h) for h in ("Interval [km]", "Downtime, hours", "Mileage", "Interval")]
    ['km', 'hours', 'mi', '']
    """
    if bracketed := re.search(r"[(\[]([^()\[\]]+)[)\]]", header):
        return re.sub(r"^[x×]? ?1[,. ]?000 ?(?=[a-z])", "thousand ", bracketed[1].strip())
    words = re.findall(r"[^\W_]+", header)
    try:
        service_unit(" ".join(words[-1:]))
    except InputError:
        return "mi" if plain(header) == "mileage" else ""
    return " ".join(words[-2:] if _is_multiple(words) else words[-1:])


def _is_multiple(words: list[str]) -> bool:
    return len(words) > 1 and (words[-2].isdigit() or plain(words[-2]) in _QUALIFIERS)


_QUALIFIERS = ("per", "thousand", "million", "calendar")


def _amounts(
    records: Records, name: str, least: float = 0, most: float = 1e15
) -> list[float | None]:
    parsed = records.numbers(name)
    outside = [at for at, v in enumerate(parsed.values) if v is not None and not least <= v <= most]
    if wrong := [*parsed.bad, *outside]:
        upper = f" to {most:g}" if most < 1e15 else ""
        raise InputError(
            f"{records.place(name, min(wrong))}: give a number from {least:g}{upper}, or nothing."
        )
    size = money_multiple(records.table.header(name)) if name.endswith("cost") else 1
    return [None if value is None else value * size for value in parsed.values]


def _shares(records: Records, name: str) -> list[float | None]:
    values, texts = _amounts(records, name), records.texts(name)
    bare = [v for v, text in zip(values, texts, strict=True) if v and "%" not in text]
    percent = "%" in records.table.header(name)
    # Under "Detection (%)", 80 is 80 %; but a cell formatted as a percentage holds 0.8.
    hundreds = percent and max(bare, default=0) > 1
    if percent and bare and not hundreds and name != "detection":
        raise AmbiguousInputError(
            f"{records.table.place(name)}: {bare[0]:g} can be {bare[0]:g} % or {bare[0]:.0%}. Take "
            "the % out of the header, and give shares from 0 to 1 or values such as '0.5 %'."
        )
    for at, (value, text) in enumerate(zip(values, texts, strict=True)):
        if value is not None:
            values[at] = share = value / (100 if hundreds and "%" not in text else 1)
            if share > 1:
                raise InputError(f"{records.place(name, at)}: give a share from 0 to 1, or '80 %'.")
    return values


def _hours(text: str) -> float:
    return 0.0 if text == "0" else Span.parse(text).clock_hours


def _flag(text: str) -> bool:
    if plain(text) not in _FLAGS:
        raise InputError(f"'{text}' is neither yes nor no. Write one of the two, or nothing.")
    return _FLAGS[plain(text)]


def _kind(text: str) -> TaskKind:
    if kind := _KINDS.get(plain(re.sub(r"[-_]", " ", text))):
        return kind
    raise InputError(f"'{text}' is not a kind of task. {_kind_advice(text)}")


def _kind_advice(text: str) -> str:
    return suggest(text, [kind.value for kind in TaskKind])

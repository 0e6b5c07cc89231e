"""A life table: one row for each part, or for each group of parts with the same history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from railrisk.life.ages import Ages
from railrisk.model.advice import Advice, RunCommand, SetColumns, SetOption
from railrisk.model.arrays import Bools, Floats
from railrisk.model.errors import AmbiguousInputError, InputError, suggest
from railrisk.model.findings import Finding
from railrisk.model.formatting import joined
from railrisk.model.places import Place, column_letter
from railrisk.model.quantities import Measure
from railrisk.model.text import plain
from railrisk.tables.columns import Columns, Field, Number, TableType
from railrisk.tables.headers import header_words
from railrisk.tables.records import Records, Table
from railrisk.tables.units import age_unit, span_unit
from railrisk.tables.values import Parsed, parse_number

_AGE = Number(age_unit, most=1e30)
_AGE_FIELDS = ("time", "after", "entry", "installed")
_MOST_PARTS = 1e9  # in one row
LIVES = TableType(
    {
        "time": Field(
            "Age",
            "time, age, time to failure, failure time, age at failure, time at failure, ttf, life, "
            "lifetime, upper, upper bound, right, interval end, =end, end time, =stop, =to, exit, "
            "hours, operating hours, km, miles, mileage, distance, cycles, days, months, years, "
            "duration, =t, =x, lebensdauer, laufleistung, betriebsstunden, durée, km at removal, "
            "mileage at removal, odometer at removal, hours at removal, km bei ausbau",
            _AGE._replace(blanks=("inf", "infinity", "∞")),
            required=True,
        ),
        "installed": Field(
            "Installed",
            "installed, =fitted, fitted at, at installation, at fitting, km at fitting, "
            "km at installation, mileage at fitting, mileage at installation, hours at fitting, "
            "hours at installation, km bei einbau",
            _AGE,
        ),
        "failed": Field(
            "Failed",
            "failed, failure, event, status, state, f/s, f or s, state f or s, category, outcome, "
            "=observed, removal reason, reason for removal, zustand, ausfall, ausgefallen, "
            "défaillance",
        ),
        "censored": Field(
            "Censored",
            "censored, right censored, suspended, suspension, survived, survivors, still running, "
            "zensiert, censuré",
        ),
        "count": Field(
            "Count",
            "count, quantity, qty, number in state, frequency, =n, number of parts, =units, "
            "=parts, =pieces, number of units, anzahl, stück",
            Number(),
        ),
        "after": Field(
            "Last seen working",
            "=after, last seen working, last good, last inspected, last inspection, previous "
            "inspection, lower, lower bound, =left, interval start, failed after",
            _AGE,
        ),
        "entry": Field(
            "Entry age",
            "entry, entry age, age at entry, entry time, late entry, entered, left truncation, "
            "truncation, observed from",
            _AGE,
        ),
        "mode": Field("Mode", "mode, failure mode, cause"),
    }
)
_YES = frozenset("1 1.0 true yes y x ja oui".split())
_NO = frozenset("0 0.0 false no n nein non".split())
_FAILED = frozenset(
    "f fail failed failure broken event defekt ausfall ausgefallen défaillance".split()
)
_WORKING = frozenset(
    "s c rc suspended suspension censored running working survived ok zensiert censuré".split()
) | {
    "right censored",
    "right-censored",
    "still running",
    "in service",
    "scheduled",
    "planned",
    "i.o",
}
_AGES = frozenset("age life lifetime ttf since lebensdauer".split())
_READINGS = frozenset("removal removed odometer reading ausbau".split())
_LABELS = frozenset("id serial position train vehicle car door batch".split())
_MACHINES = frozenset("engine unit train vehicle car machine system asset locomotive".split())
_BLANK = frozenset([""])
_UNREAD_HINTS = frozenset("start from begin censor censoring cens delta failures".split())
_START_MEANINGS = {
    "after": "it is the age last seen working",
    "entry": "it is the age at which the records begin",
}
_STATE_MEANINGS = {"failed": "1 marks a failure", "censored": "1 marks a part still working"}
_SMALL_COUNT = 10


@dataclass(frozen=True, eq=False)
class LifeTable:
    ages: Ages
    measure: Measure | None  # as the header states it
    place: Place  # the column of the ages
    columns: Mapping[str, int]
    findings: tuple[Finding, ...]
    multiplied: bool = False  # by a header that has a multiplier and no unit


def read_lives(
    path: Path,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    only: Sequence[str] = (),
) -> LifeTable:
    """With `only`, a failure in another mode counts as a part that was still working."""
    chosen = columns or {}
    lives = _by_part(_without_dates(LIVES.read(path, sheet, columns)))
    records, table, findings = lives.records, lives.records.table, lives.findings
    _check_layout(records, chosen)
    findings += _unread_count(records, chosen)
    measure = _measure(table)
    time, after, entry = _ages(lives, chosen)
    count = _numbers(lives, "count")
    if "count" in records:
        wrong = ~(count % 1 == 0) | (count > _MOST_PARTS)
        _refuse(lives, "count", wrong, "Give a whole number of parts.")
    failed = _failed(lives, ~np.isnan(time))
    after = _last_seen_working(lives, time, after, failed)
    failed &= _in_modes(lives, failed, only)
    entry, count = np.nan_to_num(entry), np.nan_to_num(count, nan=1)
    fix = "A failure at age 0 has no life to fit. Correct or remove the row."
    _refuse(lives, "time", failed & (time == 0), fix)
    late = (entry > after) | (failed & (entry == time))
    _refuse(lives, "entry", late, "The part must enter before it fails or is last seen working.")
    kept = (count > 0) & (failed | (after > entry))
    if not kept.any():
        raise InputError(f"{table.place('time')} holds no part that has run. Give their ages.")
    if not kept.all():
        message = f"{(~kept).sum():,} rows hold no part, or no service, and were left out."
        place = records.place("time", int(kept.argmin()))
        findings.append(Finding("row-empty", "info", message, "", place))
    by = np.where(failed, time, np.inf)
    read = dict(sorted(table.columns.items(), key=lambda pair: pair[1]))
    ages = Ages(after[kept], by[kept], entry[kept], count[kept].astype(np.int64))
    multiplied = table.unit("time", age_unit).multiple != 1
    return LifeTable(ages, measure, table.place("time"), read, tuple(findings), multiplied)


def _numbers(lives: Columns, name: str, kind: Number | None = None) -> Floats:
    return np.array(lives.read(name, kind), dtype=float)


def _refuse(lives: Columns, name: str, wrong: Bools, fix: str) -> None:
    lives.refuse(name, np.flatnonzero(wrong).tolist(), fix)


def _without_dates(lives: Columns) -> Columns:
    """A column of the days on which parts were installed says nothing of their ages."""
    records = lives.records
    if len(records.numbers("installed").bad) * 2 <= len(records):
        return lives
    columns = {name: at for name, at in records.table.columns.items() if name != "installed"}
    return replace(lives, records=replace(records, table=replace(records.table, columns=columns)))


def _by_part(lives: Columns) -> Columns:
    """Counts of failures and of survivors side by side become a row for each."""
    records, names = lives.records, ("failed", "censored")
    if "count" in records or not all(name in records for name in names):
        return lives
    if any(records.numbers(name).bad for name in names):
        return lives
    failed, working = (np.nan_to_num(_numbers(lives, name, Number())) for name in names)
    if max(failed.max(initial=0), working.max(initial=0)) <= 1:
        return lives
    columns = dict(records.table.columns)
    columns["count"], status = columns.pop("censored"), columns["failed"]
    rows, body = [], []
    for number, row, *counts in zip(records.rows, records.body, failed, working, strict=True):
        for mark, count in zip("FS", counts, strict=True):
            if count:
                cells = list(row)
                cells[status - 1], cells[columns["count"] - 1] = mark, float(count)
                rows.append(number)
                body.append(cells)
    # Any multiplier in the old header has been applied.
    headers = {**records.table.headers, columns["count"]: "Count"}
    table = replace(records.table, columns=columns, headers=headers)
    return replace(lives, records=replace(records, table=table, rows=rows, body=body))


def _check_layout(records: Records, chosen: Mapping[str, str]) -> None:
    table = records.table
    if parse_number(table.header("time")) is not None:
        raise InputError(f"{table.place()} has no header row. Add one, such as: hours, failed.")
    if "failed" in records and "censored" in records:
        one, other = SetColumns({"failed": "none"}), SetColumns({"censored": "none"})
        raise AmbiguousInputError(
            f"{table.place()}: both '{table.header('failed')}' and '{table.header('censored')}' "
            "seem to say which parts failed. ",
            Advice("Give ", one, " or ", other, "."),
        )
    for column, header in table.other_headers.items():
        words = _UNREAD_HINTS.intersection(header_words(header))
        if not words or records.numbers(column).bad:
            continue
        meanings = _START_MEANINGS if words & {"start", "from", "begin"} else _STATE_MEANINGS
        if not meanings.keys() & {*table.columns, *chosen}:
            letter = column_letter(column)
            choices = (Advice(SetColumns({n: letter}), f" if {m}, ") for n, m in meanings.items())
            neither = SetColumns({next(iter(meanings)): "none"})
            raise AmbiguousInputError(
                f"{table.sheet.place(None, column)} ('{header}') can be read in two ways. ",
                Advice("Give ", *choices, "or ", neither, " to leave it out."),
            )


def _unread_count(records: Records, chosen: Mapping[str, str]) -> list[Finding]:
    """A column of small whole numbers may say how many parts each row stands for."""
    table = records.table
    if "count" in {*table.columns, *chosen}:
        return []
    for column, header in table.other_headers.items():
        if _LABELS.isdisjoint(header_words(header)) and _may_count(records.numbers(column)):
            message = f"'{header}' was not read, so each row is one part."
            setting = SetColumns({"count": column_letter(column)})
            fix, place = (
                Advice("If it counts parts, give ", setting, "."),
                table.sheet.place(None, column),
            )
            return [Finding("count-assumed", "warning", message, fix, place)]
    return []


def _may_count(parsed: Parsed[float]) -> bool:
    numbers = [value for value in parsed.values if value is not None]
    if parsed.bad or len(set(numbers)) == len(numbers):
        return False
    return max(numbers) > 1 and min(numbers) < _SMALL_COUNT and all(n % 1 == 0 for n in numbers)


def _measure(table: Table) -> Measure | None:
    units = [table.unit(name, span_unit) for name in _AGE_FIELDS]
    stated = [unit.measure for unit in units if unit.measure]
    if len({measure[1:] for measure in stated}) > 1:
        names = joined(dict.fromkeys(measure.name for measure in stated))
        raise InputError(f"{table.place()} gives ages in {names}. Use one unit.")
    # A column that states nothing takes the others' unit, but not a multiplier with no unit.
    present = [unit for name, unit in zip(_AGE_FIELDS, units, strict=True) if name in table.columns]
    if any(unit.multiple != 1 and not unit.name for unit in present) and len(set(present)) > 1:
        raise AmbiguousInputError(
            f"{table.header_place('time')}: the headers of the ages differ in their unit or "
            "multiplier. Write the same in each, as in '(thousand km)'."
        )
    return stated[0] if stated else None


def _ages(lives: Columns, chosen: Mapping[str, str]) -> tuple[Floats, Floats, Floats]:
    """Each row's age, its age when last seen working, and its age at entry. NaN for a blank."""
    time, after, entry = (_numbers(lives, name) for name in ("time", "after", "entry"))
    if "installed" in lives.records:
        zero = _installed(lives, chosen)
        early = np.fmin(np.fmin(time, after), entry) < zero
        _refuse(lives, "installed", early, "It is above a later reading. Correct the row.")
        time, after, entry = time - zero, after - zero, entry - zero
    else:
        lives.findings.extend(_recurrent(lives.records, time))
    _refuse(lives, "time", np.isnan(time) & np.isnan(after), "Give the age, or remove the row.")
    return time, after, entry


def _installed(lives: Columns, chosen: Mapping[str, str]) -> Floats:
    """The meter's reading at which each part's age was 0; 0 where the table gives ages."""
    table, zero = lives.records.table, _numbers(lives, "installed")
    words, header = set(header_words(table.header("time"))), table.header("installed")
    unused = SetColumns({"installed": "none"})
    if "installed" not in chosen:
        if words & _AGES:
            return np.zeros(len(zero))
        if not words & _READINGS:
            used = SetColumns({"installed": column_letter(table.columns["installed"])})
            raise AmbiguousInputError(
                f"{table.place('time')} ('{table.header('time')}') can be the part's age or a "
                "meter's reading. ",
                Advice("Give ", used, f" to subtract '{header}' from it, or "),
                Advice(unused, " if it is the age."),
            )
    _refuse(lives, "installed", np.isnan(zero), "Give the reading at which it was fitted, or 0.")
    message = f"Each age is '{table.header('time')}' minus '{header}'."
    fix = Advice("If the table already gives ages, give ", unused, ".")
    lives.findings.append(Finding("age-derived", "info", message, fix, table.place("installed")))
    return zero


def _recurrent(records: Records, ages: Floats) -> list[Finding]:
    """The running age of a machine at each repair is not the life of a part."""
    table = records.table
    cumulative = "cumulative" in header_words(table.header("time"))
    for column, header in table.other_headers.items():
        if _MACHINES.intersection(header_words(header)):
            histories: dict[str, list[float]] = {}
            for name, age in zip(records.texts(column), ages.tolist(), strict=True):
                histories.setdefault(name, []).append(age)
            repeated = [own for own in histories.values() if len(own) > 1]
            cumulative |= len(repeated) > 2 and all(own == sorted(own) for own in repeated)
    if not cumulative:
        return []
    message = (
        "These look like the running ages of machines at each repair. If so, they are not lives, "
        "and this fit and its advice are not valid."
    )
    fix = Advice("Use ", RunCommand("fleet"), " on such records, or give each part's own age.")
    return [Finding("ages-cumulative", "warning", message, fix, table.place("time"))]


def _failed(lives: Columns, aged: Bools) -> Bools:
    records, table = lives.records, lives.records.table
    name = next((name for name in ("failed", "censored") if name in records), None)
    if name is None:
        if "after" not in records:
            message = "No column says which parts failed, so every row is taken as a failure."
            setting = SetColumns({"failed": ""})
            fix = Advice("Parts still working matter: list them too, and give ", setting, ".")
            lives.findings.append(Finding("failed-assumed", "warning", message, fix, table.place()))
        return aged
    words = [plain(text) for text in records.texts(name)]
    yes, no = (_YES, _NO) if name == "failed" else (_NO, _YES)
    failing, working = yes | _FAILED, no | _WORKING
    if set(words) == {"x", ""}:  # crosses mark the rows of one kind
        failing, working = (failing, _BLANK) if name == "failed" else (_BLANK, working)
    unknown = [at for at, word in enumerate(words) if word not in failing and word not in working]
    one, zero = ("1", "0") if name == "failed" else ("0", "1")
    lives.refuse(name, unknown, f"Type {one} or F for a failure, {zero} or S for a survivor.")
    header = table.header(name)
    if name == "failed" and "1" in words and not plain(header).startswith(("fail", "ausf")):
        message = f"Under '{header}', 1 is read as a failure and 0 as a part still working."
        fix = Advice("If it is the opposite, give ", SetColumns({"censored": header}), ".")
        lives.findings.append(Finding("failed-assumed", "info", message, fix, table.place(name)))
    return np.array([word in failing for word in words], dtype=bool)


def _last_seen_working(lives: Columns, time: Floats, after: Floats, failed: Bools) -> Floats:
    _refuse(lives, "time", failed & np.isnan(time), "Give the age by which the part had failed.")
    _refuse(lives, "after", after > time, "It is above this row's age. Correct the row.")
    blank = failed & np.isnan(after)
    if "after" in lives.records and blank.any():
        message = f"{blank.sum():,} failures with a blank here are taken to have a known age."
        fix = "For a part found failed at its first inspection, type 0."
        place = lives.records.place("after", int(blank.argmax()))
        lives.findings.append(Finding("age-assumed", "warning", message, fix, place))
    return np.where(np.isnan(after) | (~failed & ~np.isnan(time)), time, after)


def _in_modes(lives: Columns, failed: Bools, only: Sequence[str]) -> Bools:
    texts, place = lives.read("mode"), lives.records.table.place("mode")
    modes = {plain(text): text for text, fails in zip(texts, failed, strict=True) if fails and text}
    if not only:
        if len(modes) > 1:
            message = f"The failures of {len(modes)} modes are fitted as one."
            first = SetOption("only", next(iter(modes.values())))
            fix = Advice("To fit a single mode, give ", first, ".")
            lives.findings.append(Finding("modes-pooled", "warning", message, fix, place))
        return failed
    if "mode" not in lives.records:
        problem = f"{place} has no column of modes to choose from."
        raise InputError(problem, " Give ", SetColumns({"mode": ""}), ".")
    for mode in only:
        if plain(mode) not in modes:
            advice = suggest(mode, modes.values())
            raise InputError(f"{place}: no failure has the mode '{mode}'. {advice}")
    wanted = set(map(plain, only))
    return np.array([plain(text) in wanted for text in texts], dtype=bool)

"""A life table: one row for each part, or for each group of parts with the same history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from railrisk.life.ages import Ages
from railrisk.model.arrays import Floats
from railrisk.model.errors import AmbiguousInputError, InputError, suggest
from railrisk.model.findings import Finding
from railrisk.model.places import Place, column_letter
from railrisk.model.quantities import Measure
from railrisk.model.text import plain
from railrisk.tables.headers import header_words
from railrisk.tables.records import Records, read_records
from railrisk.tables.units import header_measure
from railrisk.tables.values import parse_number

_TERMS = {
    "time": "time, age, time to failure, failure time, age at failure, time at failure, ttf, life, "
    "lifetime, upper, upper bound, right, interval end, =end, end time, =stop, =to, exit, hours, "
    "operating hours, km, miles, mileage, distance, cycles, days, months, years, duration, =t, "
    "=x, lebensdauer, laufleistung, betriebsstunden, durée, km at removal, mileage at removal, "
    "odometer at removal, hours at removal, km bei ausbau",
    "installed": "installed, =fitted, fitted at, at installation, at fitting, km at fitting, "
    "km at installation, mileage at fitting, mileage at installation, hours at fitting, "
    "hours at installation, km bei einbau",
    "failed": "failed, failure, event, status, state, f/s, f or s, state f or s, category, "
    "outcome, =observed, removal reason, reason for removal, zustand, ausfall, ausgefallen, "
    "défaillance",
    "censored": "censored, right censored, suspended, suspension, survived, survivors, "
    "still running, zensiert, censuré",
    "count": "count, quantity, qty, number in state, frequency, =n, number of parts, "
    "=units, =parts, =pieces, number of units, anzahl, stück",
    "after": "=after, last seen working, last good, last inspected, last inspection, previous "
    "inspection, lower, lower bound, =left, interval start, failed after",
    "entry": "entry, entry age, age at entry, entry time, late entry, entered, left truncation, "
    "truncation, observed from",
    "mode": "mode, failure mode, cause",
}
_VOCABULARY = {name: terms.split(", ") for name, terms in _TERMS.items()}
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


@dataclass(frozen=True, eq=False)
class LifeTable:
    ages: Ages
    measure: Measure | None  # as the header states it
    place: Place  # the column of the ages
    columns: Mapping[str, int]
    findings: tuple[Finding, ...]


def read_lives(
    path: Path,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    only: Sequence[str] = (),
) -> LifeTable:
    """A row that cannot be read stops it, since leaving out survivors or failures biases a fit.

    With `only`, failures in other modes end a part's watch without counting.
    """
    records = read_records(path, _VOCABULARY, required=["time"], sheet=sheet, columns=columns)
    records = _by_part(_without_dates(records))
    table, findings = records.table, list(records.findings)
    _check_layout(records, columns or {})
    findings += _unread(records, columns or {})
    time, after, entry, count = (_numbers(records, n) for n in ("time", "after", "entry", "count"))
    findings += [] if "installed" in records else _recurrent(records, time)
    if "installed" in records:
        zero = _installed(records, columns or {}, findings)
        _refuse(
            records,
            "installed",
            np.fmin(np.fmin(time, after), entry) < zero,
            "it is above a later reading",
        )
        time, after, entry = time - zero, after - zero, entry - zero
    _refuse(records, "time", np.isnan(time) & np.isnan(after), "the age is missing")
    if "count" in records:
        _refuse(records, "count", ~(count % 1 == 0) | (count > 1e9), "give a whole number of parts")
    failed = _failed(records, ~np.isnan(time), findings)
    _refuse(records, "time", failed & np.isnan(time), "give the age by which it had failed")
    _refuse(records, "after", after > time, "it was seen working after this row's age")
    blank = failed & np.isnan(after)
    if "after" in records and blank.any():
        message = f"{blank.sum():,} failures with a blank here are taken to have a known age."
        fix = "For a part found failed at its first inspection, type 0."
        place = records.place("after", int(blank.argmax()))
        findings.append(Finding("age-assumed", "warning", message, fix, place))
    after = np.where(np.isnan(after) | (~failed & ~np.isnan(time)), time, after)
    failed &= _in_modes(records, failed, only, findings)
    entry, count = np.nan_to_num(entry), np.nan_to_num(count, nan=1)
    _refuse(records, "time", failed & (time == 0), "a failure at age 0 has no life to fit")
    late = (entry > after) | (failed & (entry == time))
    _refuse(records, "entry", late, "the part must enter before it fails or is last seen working")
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
    return LifeTable(ages, _measure(records), table.place("time"), read, tuple(findings))


def _recurrent(records: Records, ages: Floats) -> list[Finding]:
    """The running age of a machine at each repair is not the life of a part."""
    table = records.table
    cumulative = "cumulative" in header_words(table.header("time"))
    for column, header in table.headers.items():
        if column not in table.columns.values() and _MACHINES.intersection(header_words(header)):
            histories: dict[str, list[float]] = {}
            for name, age in zip(records.texts(column), ages.tolist(), strict=True):
                histories.setdefault(name, []).append(age)
            repeated = [own for own in histories.values() if len(own) > 1]
            cumulative |= len(repeated) > 2 and all(own == sorted(own) for own in repeated)
    message = (
        "These look like the running ages of machines at each repair. If so, they are not lives, "
        "and this fit and its advice do not hold."
    )
    fix = "Use `railrisk fleet` on such records, or give each part's own age."
    return [Finding("ages-cumulative", "warning", message, fix, table.place("time"))] * cumulative


def _without_dates(records: Records) -> Records:
    """A column of the days on which parts were installed says nothing of their ages."""
    if len(records.numbers("installed").bad) * 2 <= len(records):
        return records
    columns = {name: at for name, at in records.table.columns.items() if name != "installed"}
    return replace(records, table=replace(records.table, columns=columns))


def _by_part(records: Records) -> Records:
    """Counts of failures and of survivors side by side become a row for each."""
    names = ("failed", "censored")
    if "count" in records or not all(name in records for name in names):
        return records
    if any(records.numbers(name).bad for name in names):
        return records
    failed, working = (np.nan_to_num(_numbers(records, name)) for name in names)
    if max(failed.max(initial=0), working.max(initial=0)) <= 1:
        return records
    columns = dict(records.table.columns)
    columns["count"], status = columns.pop("censored"), columns["failed"]
    body = []
    for row, *counts in zip(records.body, failed.tolist(), working.tolist(), strict=True):
        for mark, count in zip("FS", counts, strict=True):
            cells = list(row)
            cells[status - 1], cells[columns["count"] - 1] = mark, count
            body.append(cells)
    rows = np.repeat(records.rows, 2).tolist()
    kept = [at for at, cells in enumerate(body) if cells[columns["count"] - 1]]
    table = replace(records.table, columns=columns)
    return replace(
        records, table=table, rows=[rows[at] for at in kept], body=[body[at] for at in kept]
    )


def _installed(
    records: Records, chosen: Mapping[str, str], found: list[Finding]
) -> NDArray[np.float64]:
    """The meter's reading at which each part's age was 0; 0 where the table gives ages."""
    table, zero = records.table, _numbers(records, "installed")
    words, header = set(header_words(table.header("time"))), table.header("installed")
    if "installed" not in chosen:
        if words & _AGES:
            return np.zeros(len(zero))
        if not words & _READINGS:
            letter = column_letter(table.columns["installed"])
            raise AmbiguousInputError(
                f"{table.place('time')} ('{table.header('time')}') can be the part's age or a "
                f"meter's reading. Give --column installed={letter} to subtract '{header}' from "
                "it, or --column installed=none if it is the age."
            )
    _refuse(records, "installed", np.isnan(zero), "give the reading at which it was fitted, or 0")
    message = f"Each age is '{table.header('time')}' less '{header}'."
    fix = "If the ages are given as such, give --column installed=none."
    found.append(Finding("age-derived", "info", message, fix, table.place("installed")))
    return zero


def _unread(records: Records, chosen: Mapping[str, str]) -> list[Finding]:
    """A column of small whole numbers may say how many parts each row stands for."""
    table = records.table
    for column, header in () if "count" in {*table.columns, *chosen} else table.headers.items():
        if column not in table.columns.values() and _LABELS.isdisjoint(header_words(header)):
            parsed = records.numbers(column)
            numbers = [value for value in parsed.values if value is not None]
            repeats = len(set(numbers)) < len(numbers) and max(numbers) > 1
            if (
                repeats
                and not parsed.bad
                and all(n % 1 == 0 for n in numbers)
                and min(numbers) < 10
            ):
                message = f"'{header}' was not read, so each row is one part."
                fix = f"If it counts parts, give --column count={column_letter(column)}."
                return [
                    Finding(
                        "count-assumed", "warning", message, fix, table.sheet.place(None, column)
                    )
                ]
    return []


def _check_layout(records: Records, chosen: Mapping[str, str]) -> None:
    table = records.table
    if records.misshapen:
        place = table.place(row=records.misshapen[0])
        raise InputError(f"{place}: its fields do not line up with the header. Mend the row.")
    if parse_number(table.header("time")) is not None:
        raise InputError(f"{table.place()} has no header row. Add one, such as: hours, failed.")
    if "failed" in records and "censored" in records:
        raise AmbiguousInputError(
            f"{table.place()}: both '{table.header('failed')}' and '{table.header('censored')}' "
            "seem to say which parts failed. Give --column failed=none or --column censored=none."
        )
    for column, header in table.headers.items():
        words = _UNREAD_HINTS.intersection(header_words(header))
        if column in table.columns.values() or not words or records.numbers(column).bad:
            continue
        starts = bool(words & {"start", "from", "begin"})
        one, other = ("after", "entry") if starts else ("failed", "censored")
        if not {one, other} & {*table.columns, *chosen}:
            letter = column_letter(column)
            meanings = (
                ("it is the age last seen working", "the age at which the records begin")
                if starts
                else ("1 marks a failure", "1 marks a part still working")
            )
            raise AmbiguousInputError(
                f"{table.sheet.place(None, column)} ('{header}') can be read in two ways. Give "
                f"--column {one}={letter} if {meanings[0]}, --column {other}={letter} if "
                f"{meanings[1]}, or --column {one}=none to leave it out."
            )


def _measure(records: Records) -> Measure | None:
    headers = [records.table.header(name) for name in ("time", "after", "entry", "installed")]
    stated = [measure for measure in map(header_measure, headers) if measure]
    if len({measure[1:] for measure in stated}) > 1:
        names = " and ".join(dict.fromkeys(measure.name for measure in stated))
        raise InputError(f"{records.table.place()} gives ages in {names}. Use one unit.")
    return stated[0] if stated else None


def _numbers(records: Records, name: str) -> NDArray[np.float64]:
    parsed = records.numbers(name)
    values = np.array(parsed.values, dtype=float)
    wrong = (values < 0) | (values > 1e30) | ((values > 0) & (values < 1e-30))
    if parsed.bad:
        texts = records.texts(name)
        endless = ("inf", "infinity", "∞") if name == "time" and "after" in records else ()
        wrong[[at for at in parsed.bad if texts[at].casefold() not in endless]] = True
    _refuse(records, name, wrong, "give a plain number of zero or more")
    return values


def _refuse(records: Records, name: str, wrong: NDArray[np.bool_], problem: str) -> None:
    if wrong.any():
        at, others = int(wrong.argmax()), int(wrong.sum()) - 1
        typed = records.texts(name)[at][:40]
        raise InputError(
            f"{records.place(name, at)}{f' ({typed!r})' if typed else ''}: {problem}. Mend or "
            f"remove the row{f', and {others:,} more like it' if others else ''}."
        )


def _failed(records: Records, aged: NDArray[np.bool_], found: list[Finding]) -> NDArray[np.bool_]:
    name = next((name for name in ("failed", "censored") if name in records), None)
    if name is None:
        if "after" not in records:
            message = "No column says which parts failed, so every row is taken as a failure."
            fix = "Parts still working matter: list them too, and give --column failed=HEADER."
            found.append(Finding("failed-assumed", "warning", message, fix, records.table.place()))
        return aged
    words = [plain(text) for text in records.texts(name)]
    yes, no = (_YES, _NO) if name == "failed" else (_NO, _YES)
    failing, working = yes | _FAILED, no | _WORKING
    if set(words) == {"x", ""}:  # crosses mark the rows of one kind
        failing, working = (failing, _BLANK) if name == "failed" else (_BLANK, working)
    unknown = np.array([word not in failing and word not in working for word in words], dtype=bool)
    one, zero = ("1", "0") if name == "failed" else ("0", "1")
    _refuse(records, name, unknown, f"type {one} or F for a failure, {zero} or S for a survivor")
    header = records.table.header(name)
    if name == "failed" and "1" in words and not plain(header).startswith(("fail", "ausf")):
        message = f"Under '{header}', 1 is read as a failure and 0 as a part still working."
        fix = f"If it is the other way round, give --column 'censored={header}'."
        found.append(Finding("failed-assumed", "info", message, fix, records.table.place(name)))
    return np.array([word in failing for word in words], dtype=bool)


def _in_modes(
    records: Records, failed: NDArray[np.bool_], only: Sequence[str], found: list[Finding]
) -> NDArray[np.bool_]:
    texts, place = records.texts("mode"), records.table.place("mode")
    modes = {plain(text): text for text, fails in zip(texts, failed, strict=True) if fails and text}
    if not only:
        if len(modes) > 1:
            message = f"The failures of {len(modes)} modes are fitted as one."
            fix = f"Fit a single mode with --only '{next(iter(modes.values()))}'."
            found.append(Finding("modes-pooled", "warning", message, fix, place))
        return failed
    if "mode" not in records:
        raise InputError(f"{place} has no column of modes to choose from: --column mode=HEADER.")
    for mode in only:
        if plain(mode) not in modes:
            advice = suggest(mode, modes.values())
            raise InputError(f"{place}: no failure has the mode '{mode}'. {advice}")
    wanted = set(map(plain, only))
    return np.array([plain(text) in wanted for text in texts], dtype=bool)

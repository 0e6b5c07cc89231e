"""Findings of a fleet's log: each with its level and place, and the input that has none."""

import pytest
from running import data, fired, write_csv, write_study

HEADER = "Unit,Date,Cause"
ROWS = ["T1,2024-02-01,jam", "T2,2024-05-01,leak", "T1,2024-09-01,jam"]
LOG = [HEADER, *ROWS]
YEAR = "start = 2024-01-01\nend = 2024-12-31\n"
UNITS = 'units = "units.csv"\n'
RUN = 'exposure = "200000 km"\n'
JAM = '[[fleet.map]]\ncodes = "jam"\nmodes = "A"\n'
LEAK = '[[fleet.map]]\ncodes = "leak"\nmodes = "{}"\n'
EITHER = '[[fleet.map]]\ncodes = "leak"\nmodes = {}\n'
WORD = '[[fleet.map]]\nwords = "{}"\nmodes = "B"\n'
MODES = [
    "ID,Item,Failure mode,Severity,Occurrence,Detection,Failure rate (FPMK),Mode ratio",
    "A,Door,Jams,7,3,4,5,1",
    "B,Seal,Leaks,4,2,6,5,1",
    "C,Hose,Bursts,4,2,6,,",
]


def log_with(header, *cells):
    return [f"{row},{cell}" for row, cell in zip(LOG, [header, *cells], strict=True)]


def case(rule, level, place, bad, good, **both):
    """`bad` and `good` are the keys of [fleet], or any arguments of `analysed`."""
    bad, good = (both | ({"keys": x} if isinstance(x, str) else x) for x in (bad, good))
    return pytest.param(rule, (level, place), bad, good, id=rule)


def analysed(folder, keys="", log=LOG, profile=""):
    write_study(folder, f'[profile]\n{profile}\n[fleet]\nlog = "log.csv"\n{keys}', *MODES)
    write_csv(folder / "log.csv", *log)
    write_csv(folder / "units.csv", "Unit,Distance (km)", "T1,100000", "T2,100000")
    return data("fleet", folder)


DELAYS = {"log": log_with("Delay minutes", 5, 0, 12)}
TWO, THREE = ({"profile": f"fleet_size = {size}"} for size in (2, 3))
CASES = [
    case(
        "counts-assumed", "warning", None,
        {"log": ["Unit,Doors,Brakes", "T1,3,1", "T2,0,2"]}, {},
    ),
    case(
        "kinds-left-out", "info", None, 'only = "corrective"', "",
        log=log_with("Work type", "corrective", "planned", "corrective"),
    ),
    case("date-missing", "warning", "B5", {"log": [*LOG, "T2,,jam"]}, {}),
    case("outside-period", "info", None, "end = 2024-08-31", "end = 2024-09-01"),
    case(
        "cost-blank", "info", "D3",
        {"log": log_with("Cost", 50, "", 20)}, {"log": log_with("Cost", 50, 0, 20)},
    ),
    case("delay-missing", "warning", None, {}, DELAYS, keys="delay_penalty = 7"),
    case("delay-twice", "warning", "fleet.delay_minutes", DELAYS, {}, keys="delay_minutes = 90"),
    case("units-from-log", "info", None, {}, THREE),
    case("fleet-size-differs", "warning", None, THREE, TWO, keys=UNITS),
    case("service-assumed", "info", "fleet.start", YEAR, YEAR + UNITS),
    case("service-assumed", "warning", None, "", UNITS, log=[*LOG, *ROWS[:1] * 30]),
    case("history-assumed", "warning", None, "", YEAR),
    case("history-assumed", "info", None, "start = 2024-01-01", YEAR),
    case(
        "profile-differs", "warning", "fleet.exposure",
        {"profile": 'distance_per_year = "200000 km"'},
        {"profile": 'distance_per_year = "100000 km"'},
        keys=YEAR + RUN,
    ),
    case(
        "odometer-differs", "warning", "B3",
        {"log": log_with("Odometer (km)", 10_000, 140_000, 70_000)},
        {"log": log_with("Odometer (km)", 10_000, 40_000, 70_000)},
        keys=UNITS,
    ),
    case("records-unmapped", "warning", "C3", RUN + JAM, RUN + JAM + LEAK.format("B")),
    case(
        "map-overlaps", "info", "fleet.map[2]",
        RUN + JAM + WORD.format("seal"), RUN + JAM + WORD.format("drips"),
        log=log_with("Description", "caught on the seal", "seal drips", "stuck"),
    ),
    case("prior-missing", "info", 4, RUN + JAM + LEAK.format("C"), RUN + JAM + LEAK.format("B")),
    case(
        "shares-assumed", "info", "fleet.map[1]",
        RUN + EITHER.format(["B", "C"]), RUN + EITHER.format(["A", "B"]),
    ),
]  # fmt: skip


@pytest.mark.parametrize(("rule", "expected", "bad", "good"), CASES)
def test_a_rule_fires_on_its_fault_alone(tmp_path, rule, expected, bad, good):
    assert fired(analysed(tmp_path / "bad", **bad), rule) == [expected]
    assert fired(analysed(tmp_path / "good", **good), rule) == []

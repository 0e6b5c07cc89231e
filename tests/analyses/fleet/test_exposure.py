import datetime as dt
import math

import pytest
from fleet_cases import counts, found, summed
from scipy import stats

from railrisk.model.errors import InputError
from railrisk.model.quantities import Span

LOG = """
    Date,Unit,Cause,Odometer (km)
    2023-02-01,A,Seal,10000
    2023-06-01,A,Seal,50000
    2023-09-01,B,Motor,20000
"""
UNITS = """
    Unit,In service from,In service to,Distance (km)
    A,2023-01-01,2023-12-31,120000
    B,2023-07-01,2023-12-31,60000
    C,2023-01-01,2023-12-31,120000
"""
YEAR = {"start": dt.date(2023, 1, 1), "end": dt.date(2023, 12, 31)}


def curve(data, by):
    (history,) = [history for history in data["histories"] if history["by"] == by]
    return [(point["age"], point["units"]) for point in history["mean_cumulative"]]


def test_exposure_is_never_invented(tmp_path):
    data = summed(tmp_path, LOG)
    assert data["mean_distance_between_failures"] is data["mean_time_between_failures"] is None
    assert found(data, "exposure-missing")
    assert [history["mean_gap"] for history in data["histories"]] == [120, 40000]


def test_units_without_failures_count(tmp_path):
    data = summed(tmp_path, LOG, UNITS)
    assert counts(data["by_unit"]) == {"A": 2, "B": 1, "C": 0}
    assert data["mean_distance_between_failures"] == pytest.approx(100_000)
    bounds = [600_000 / stats.chi2.ppf(0.95, 8), 600_000 / stats.chi2.ppf(0.05, 6)]
    assert data["mean_distance_between_failures_interval"] == pytest.approx(bounds)
    assert data["mean_time_between_failures"] == pytest.approx((365 + 184 + 365) / 3)
    assert curve(data, "date") == [(31.5, 3), (62.5, 3), (151.5, 3)]
    assert curve(data, "distance") == [(10000, 3), (20000, 3), (50000, 3)]


def test_a_log_without_failures_gives_a_bound(tmp_path):
    data = summed(tmp_path, "Date,Unit,Cause", UNITS)
    assert data["events"] == 0
    assert data["mean_distance_between_failures"] is None
    bound = pytest.approx(300_000 / math.log(20))
    assert data["mean_distance_between_failures_interval"] == [bound, None]


def test_a_period_and_a_fleet_size(tmp_path):
    data = summed(tmp_path, LOG + "2024-01-01,A,Seal,130000", fleet_size=10, **YEAR)
    assert (data["events"], data["units"]) == (3, 10)
    assert data["mean_time_between_failures"] == pytest.approx(3650 / 3)
    assert {units for _, units in curve(data, "date")} == {10}


def test_failures_without_exposure_are_left_out_and_named(tmp_path):
    data = summed(tmp_path, LOG + "2023-03-01,Z,Seal,5\n2023-03-01,B,Seal,5", UNITS)
    assert data["events"] == 3
    assert found(data, "unit-unknown")[0]["cell"] == "B5"
    assert found(data, "outside-service")[0]["cell"] == "A6"


def test_a_distance_is_not_used_for_part_of_its_period(tmp_path):
    data = summed(tmp_path, LOG, UNITS, start=dt.date(2023, 5, 1))
    assert data["mean_distance_between_failures"] is None
    assert data["exposure"]["days"] == pytest.approx(245 + 184 + 245)
    assert found(data, "exposure-incomplete")


def test_a_blank_switches_off_that_exposure(tmp_path):
    units = UNITS + "D,2023-01-01,,"
    assert set(summed(tmp_path, LOG, units)["exposure"].values()) == {None}
    assert summed(tmp_path, LOG, units, **YEAR)["exposure"]["days"] == pytest.approx(1279)


def test_distances_keep_their_unit(tmp_path):
    units = "Unit,Distance (1000 miles)\nA,60\nB,30"
    data = summed(tmp_path, LOG, units)
    assert data["mean_distance_between_failures"] == pytest.approx(30_000)
    assert data["distance_unit"] == "mi"
    in_km = summed(tmp_path, LOG, units, distance_unit="km")
    assert in_km["mean_distance_between_failures"] == pytest.approx(48_280.32)
    assert found(summed(tmp_path, LOG, "Unit,Mileage\nA,6\nB,3"), "distance-unit-assumed")
    typed = summed(tmp_path, "Unit\nA\nB", exposure=[Span.parse("900 mi")], distance_unit="mi")
    assert typed["mean_distance_between_failures"] == pytest.approx(450)


def test_distance_from_two_odometer_readings(tmp_path):
    data = summed(tmp_path, LOG, "Unit,Km at start,Km at end\nA,5000,65000\nB,15000,45000")
    assert data["mean_distance_between_failures"] == pytest.approx(30_000)
    assert curve(data, "distance") == [(10000, 1), (20000, 2), (50000, 1)]


def test_a_column_of_trips_is_no_odometer(tmp_path):
    data = summed(tmp_path, LOG + "2023-07-01,A,Seal,300")
    assert [history["by"] for history in data["histories"]] == ["date"]
    assert found(data, "odometer-falls")[0]["cell"] == "D5"


def test_service_before_the_log_began_is_noticed(tmp_path):
    log = "Date,Unit\n" + "\n".join(f"2023-{m:02}-{d},A" for m in range(1, 13) for d in (10, 20))
    assert found(summed(tmp_path, log, "Unit,From,To\nA,2015-01-01,2023-12-31"), "log-too-short")
    assert not found(summed(tmp_path, log, **YEAR), "log-too-short")


def test_a_unit_is_judged_by_its_own_exposure(tmp_path):
    log = "Unit,Count\nA,40\nB,10\nC,10"
    equal = summed(tmp_path, log, "Unit,km\nA,100\nB,100\nC,100")["by_unit"]
    assert [unit["name"] for unit in equal if unit["excessive"]] == ["A"]
    assert equal[0]["p_value"] == pytest.approx(3 * stats.binom.sf(39, 60, 1 / 3))
    busy = summed(tmp_path, log, "Unit,km\nA,400\nB,100\nC,100")["by_unit"]
    assert not any(unit["excessive"] for unit in busy)


@pytest.mark.parametrize(
    ("units", "message"),
    [
        ("Unit,km\nA,5\na,6", "A3.*row 2"),
        ("Unit,km\nA,-5", "B2"),
        ("Unit,From,To\nA,2023-05-01,2023-04-01", "C2"),
        ("Unit,From\nA,soon", "B2"),
        ("Unit,km\n380001,5", "none of the units"),
    ],
)
def test_a_wrong_table_of_units_stops_with_its_cell(tmp_path, units, message):
    with pytest.raises(InputError, match=message):
        summed(tmp_path, LOG, units)

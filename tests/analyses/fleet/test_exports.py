"""Logs and life tables as maintenance systems and depots lay them out."""

import pytest
from fleet_cases import counts, found, summed, write
from running import data, refusal, run
from scipy import stats

from railrisk.model.quantities import Span


@pytest.mark.parametrize(
    "log",
    [
        "Train,Failures,Distance (km)\nA,7,2000\nB,3,1900\nC,0,1100",
        "Unit,Cause,Count,Distance (km)\nA,x,5,2000\nA,y,2,\nB,x,3,1900\nC,x,0,1100",
        "Train,km,Button,Motor,Total,Share (%)\nA,2000,5,2,7,70\nB,1900,3,,3,30\nC,1100,0,0,0,0",
        "Depot,Button,Motor,Train,km,Notes\nN,5,2,A,2000,old\nN,3,,B,1900,\nS,0,0,C,1100,",
    ],
)
def test_the_distance_beside_a_units_count_is_its_exposure(tmp_path, log):
    result = summed(tmp_path, log)
    assert (result["events"], result["mean_distance_between_failures"]) == (10, 500)
    assert [u["expected"] for u in result["by_unit"] if u["name"] == "C"] == [pytest.approx(2.2)]
    assert found(result, "exposure-from-log")
    assert result["histories"] == []
    stated = summed(tmp_path, log, exposure=[Span.parse("8000 km")])
    assert stated["mean_distance_between_failures"] == 800
    assert found(stated, "exposure-differs")


def test_a_distance_that_is_switched_off_is_no_cause(tmp_path):
    log = "Train,Mileage,Button,Motor\nA,900,5,2\nB,800,3,0"
    assert summed(tmp_path, log, columns={"distance": "none"})["events"] == 10


def test_a_repeated_order_far_down_a_log(tmp_path):
    rows = "".join(f"\n{min(n, 998)},A,x,{n}" for n in range(1000))
    result = summed(tmp_path, "Work order,Unit,Cause,Cost" + rows)
    assert [finding["row"] for finding in found(result, "order-repeated")] == [1000]


def test_a_total_under_another_name_is_pointed_out(tmp_path):
    result = summed(tmp_path, "Train,Button,Motor\nA,5,2\nB,3,0\nC,1,1\nClass 380,9,3")
    assert [finding["row"] for finding in found(result, "total-row")] == [5]


def test_hours_beside_a_count_are_no_age_at_failure(tmp_path):
    result = summed(tmp_path, "Train,Failures,Operating hours\nA,4,1000\nB,6,2000")
    assert (result["mean_time_between_failures"], result["histories"]) == (300, [])


@pytest.mark.parametrize(
    "log",
    [
        "Train,Failures,Odometer (km)\nA,7,2000\nB,3,1900",
        "Train,Failures,Distance (km)\nA,7,2000\nB,3,",
        "Month,Unit,Failures,Distance (km)\nJan,A,2,150\nFeb,A,3,160\nMar,A,4,170",
        "Date,Unit,Cause,Distance (km)\n2025-01-03,A,x,2000\n2025-03-03,A,y,2000",
    ],
)
def test_other_distances_are_neither_exposure_nor_history(tmp_path, log):
    result = summed(tmp_path, log)
    assert result["mean_distance_between_failures"] is None
    assert "distance" not in [history["by"] for history in result["histories"]]
    assert found(result, "service-unused")


def test_an_sap_list_of_notifications(tmp_path):
    result = summed(
        tmp_path,
        """Meldung;Meldungsdatum;Techn. Platz;Schadenscode;Ausfalldauer;Verspätung;Istkosten
        101;03.02.2025;ET1;T01;1,5;1h30;1.234,50
        102;15.03.2025;ET2;KFF;0,5;3;120,00
        103;01.04.2025;ET1;T01;2;0;54,50-""",
    )
    assert counts(result["causes"]) == {"T01": 2, "KFF": 1}
    assert (result["units"], result["no_fault_found"], result["damaged_rows"]) == (2, 1, 0)
    assert (result["delay_minutes"], result["cost"]) == (93, 1300)


def test_multiples_in_headers(tmp_path):
    result = summed(tmp_path, "Cause,Cost (k€),Delay (days)\nx,1.5,2\nx,2,1")
    assert (result["cost"], result["delay_minutes"]) == (3500, 4320)


@pytest.mark.parametrize(
    ("rule", "log", "clean"),
    [
        ("order-repeated", "WONUM,Unit,Cause,Cost\n501,A,x,1\n{},A,x,2", ("501", "502")),
        ("order-cancelled", "Unit,Cause,Status\nA,x,CLOSE\nA,x,{}", ("CAN", "COMP")),
        ("count-assumed", "Train,Door faults 2025\nA,4\n{},9", ("B", "A")),
        ("no-fault-in-text", "Cause,Description\nx,Stuck\nZ9,{}", ("No fault found", "Loose")),
    ],
)
def test_signs_that_a_row_is_not_one_fault(tmp_path, rule, log, clean):
    assert [bool(found(summed(tmp_path, log.format(cell)), rule)) for cell in clean] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    "table",
    [
        "Months,Failures,Survivors\n6,1,0\n12,1,3\n18,1,\n24,0,1",
        "Months,Removal reason,Units\n6,failure,1\n12,failure,1\n12,scheduled,3\n18,F,1\n24,S,1",
        "Km at fitting,Km at removal,Failed,N\n5,11,1,1\n0,12,1,1\n9,21,0,3\n2,20,1,1\n1,25,0,1",
        "Installed,Age,Failed,Count\n1/2/21,6,1,1\n1/2/21,12,1,1\n,12,0,3\nMay,18,1,1\nMay,24,0,1",
    ],
)
def test_layouts_of_one_life_table(tmp_path, table):
    ages = stats.CensoredData(uncensored=[6, 12, 18], right=[12, 12, 12, 24])
    shape, _, scale = stats.weibull_min.fit(ages, floc=0)
    result = data("fit", write(tmp_path, "lives.csv", table))
    assert (result["parts"], result["failures"]) == (7, 3)
    assert result["parameters"] == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)


def test_doubtful_columns_of_a_life_table(tmp_path):
    meter = "Odometer at installation,Mileage,Failed\n10,35,1\n0,20,1\n20,33,1"
    assert "--column installed=A" in refusal("fit", write(tmp_path, "a.csv", meter))
    grouped = "time,failed,how many\n10,1,1\n20,1,2\n30,1,1\n35,0,40"
    result = data("fit", write(tmp_path, "b.csv", grouped))
    assert found(result, "count-assumed")
    # The exponential is a Weibull, so it cannot fit clearly better than one.
    assert not found(result, "better-fit")


@pytest.mark.parametrize(
    ("command", "rule", "table"),
    [
        ("fleet", "exposure-missing", "Unit,Cause\nA,x"),
        ("fit", "few-failures", "time,failed\n1,1\n2,1\n4,1"),
        ("panel", "scale-assumed", "Expert,Failure mode,Severity,Occurrence\nA,x,4,9\nB,x,5,8"),
    ],
)
def test_ignore(tmp_path, command, rule, table):
    path, report = write(tmp_path, "table.csv", table), tmp_path / "report.html"
    assert rule in run(command, path).err
    assert not found(data(command, path, "--ignore", rule), rule)
    if command == "fleet":
        assert rule not in run(command, path, "--ignore", rule, "--report", report).err
        assert f"Rules switched off: {rule}" in report.read_text("utf-8")

import datetime as dt

import numpy as np
import openpyxl
import pytest
from fleet_cases import counts, found, summed, write

from railrisk.analyses.fleet import read_columns as columns
from railrisk.analyses.fleet.compute import analyze_fleet
from railrisk.analyses.fleet.read import LogOptions, read_log
from railrisk.analyses.fleet.read_columns import day_date
from railrisk.analyses.fleet.report import fleet_view
from railrisk.model.errors import AmbiguousInputError, InputError

LOG = """
    Date,Train,Cause,Delay (min),Cost
    2024-01-10,T1,Seal,5,100
    2024-02-10,T2,seal ,,50.5
    2024-03-10,t1,NFF,12,0
    2024-04-10,T3,Motor,30,900
"""


@pytest.fixture(autouse=True, params=["common reader", "long-file reader"])
def _either_reader(request, monkeypatch):
    if request.param == "long-file reader":
        monkeypatch.setattr(columns, "LONG_FILE", 0)


def dates(folder, *cells, **options):
    path = write(folder, "log.csv", "date;unit\n" + "\n".join(f"{cell};A" for cell in cells))
    return [str(day_date(day)) for day in read_log(path, LogOptions(**options)).values["date"]]


def test_totals_by_cause_and_unit(tmp_path):
    data = summed(tmp_path, LOG, delay_penalty=50)
    assert (data["events"], data["units"], data["cost"]) == (4, 3, 1050.5)
    assert (data["delay_minutes"], data["delay_penalty"]) == (47, 2350)
    causes = [(c["name"], c["events"], c["delay_minutes"], c["cost"]) for c in data["causes"]]
    assert causes == [("Seal", 2, 5, 150.5), ("NFF", 1, 12, 0), ("Motor", 1, 30, 900)]
    assert counts(data["by_unit"]) == {"T1": 2, "T2": 1, "T3": 1}
    assert data["no_fault_found_share"] == 0.25
    assert found(data, "delay-blank")[0]["cell"] == "D3"


def test_a_missing_column_switches_off_only_what_needs_it(tmp_path):
    data = summed(tmp_path, "Cause\nSeal\nMotor\nSeal")
    assert counts(data["causes"]) == {"Seal": 2, "Motor": 1}
    assert data["units"] is data["delay_minutes"] is data["cost"] is None
    assert data["histories"] == []


def test_a_table_that_is_no_log_is_refused_with_its_headers(tmp_path):
    with pytest.raises(InputError, match=r"Colour, Size.*a column for 'date'"):
        summed(tmp_path, "Colour,Size\nred,4")


def test_day_and_month_are_settled_by_the_whole_column(tmp_path):
    assert dates(tmp_path, "01/02/2024", "13/02/2024") == ["2024-02-01", "2024-02-13"]
    assert dates(tmp_path, "01/02/2024", "02/13/2024") == ["2024-01-02", "2024-02-13"]
    with pytest.raises(AmbiguousInputError, match=r"A2.*the order of day and month"):
        dates(tmp_path, "01/02/2024", "03/04/2024")
    assert dates(tmp_path, "01/02/2024", day_first=False) == ["2024-01-02"]


def test_times_of_day_are_dropped(tmp_path):
    typed = ["2024-03-05T23:59:59Z", "2024-03-05 7:05", "5 Mar 2024, 7:05 pm", "5.3.24 07:05"]
    assert dates(tmp_path, *typed) == ["2024-03-05"] * 4


def test_broken_rows_are_counted_and_named(tmp_path):
    data = summed(
        tmp_path,
        LOG
        + """2024-05-01,T1,won,t open,3,10
        2024-05-02,T1

        Date,Train,Cause,Delay (min),Cost
        31.02.2024,T2,Seal,1,1
        2024-05-03,T2,"Seal, torn",-4,PM01
        Total,,,48,1051.5
        Printed by the depot,,,,
        """,
    )
    assert (data["events"], data["delay_minutes"], data["cost"]) == (6, 48, 1051.5)
    assert [f["row"] for f in found(data, "row-unreadable")] == [6, 7, 13]
    assert [f["cell"] for f in found(data, "cell-unreadable")] == ["A10", "D11", "E11"]
    assert [f["row"] for f in found(data, "total-row")] == [12]
    assert (data["unreadable_rows"], data["damaged_rows"]) == (3, 2)


def test_rows_are_numbered_by_record_under_a_title(tmp_path):
    text = 'Fault log\n\nunit,cause,cost\nA,"two\nlines",1\nA,3" pipe,2\nB,x,lots'
    assert found(summed(tmp_path, text), "cell-unreadable")[0]["cell"] == "C6"
    assert found(summed(tmp_path, text.replace('3"', "3")), "cell-unreadable")[0]["cell"] == "C6"


def test_identical_rows_are_reported_and_kept(tmp_path):
    data = summed(tmp_path, "Order,Unit,Cause\n71,A,Seal\n75,A,Seal\n71,A,Seal")
    assert (data["events"], data["repeated_rows"]) == (3, 1)
    (finding,) = found(data, "row-repeated")
    assert finding["row"] == 4
    assert "row 2" in finding["message"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_german_export(tmp_path, encoding):
    text = (
        "Datum;Fahrzeug;Ursache;Kosten\r\n01.02.2024;7;Tür;1.234,50\r\n02.02.2024;007;TÜR;1.000\r\n"
    )
    (tmp_path / "log.csv").write_bytes(text.encode(encoding))
    result = analyze_fleet(tmp_path / "log.csv")
    assert [(c.name, c.events, c.cost) for c in result.causes] == [("Tür", 2, 2234.5)]
    assert result.service.units.size == 1


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("Delay (h)", "1.5", 90),
        ("Delay seconds", "90", 1.5),
        ("Delay", "01:30", 90),
        ("Delay (mm:ss)", "01:30", 1.5),
        ("Delay", "0:01:30", 1.5),
        ("Delay (h)", "12 min", 12),
    ],
)
def test_delays_become_minutes(tmp_path, header, cell, minutes):
    assert summed(tmp_path, f"Unit,{header}\nA,{cell}")["delay_minutes"] == pytest.approx(minutes)


def test_counts_by_unit_and_cause(tmp_path):
    long = summed(tmp_path, "Train,Cause,Failures\n1,Seal,2\n1,Motor,4\n2,Seal,7\n3,Seal,0")
    wide = summed(tmp_path, "Train,Seal,Motor,Total\n1,2,4,6\n2,7,,7\n3,0,0,0\nTotal,9,4,13")
    turned = summed(tmp_path, "Cause,1,2,3\nSeal,2,7,0\nMotor,4,-,0")
    for data in (long, wide, turned):
        assert counts(data["causes"]) == {"Seal": 9, "Motor": 4}
        assert counts(data["by_unit"]) == {"1": 6, "2": 7, "3": 0}
        assert not found(data, "total-differs")


def test_a_total_that_the_rows_do_not_give_is_reported(tmp_path):
    data = summed(tmp_path, "Train,Seal,Mechanical failures\n1,2,4\n2,7,0\nTotal,87,18")
    assert data["events"] == 13
    assert "105" in found(data, "total-differs")[0]["message"]


@pytest.mark.parametrize("header", ["Incident", "Event", "Door count", "N"])
def test_an_identifier_is_not_a_count(tmp_path, header):
    rows = "".join(f"\n{1000 + n},A,Seal" for n in range(5))
    assert summed(tmp_path, f"{header},Unit,Cause{rows}")["events"] == 5


def test_headers_that_only_look_like_fields_are_passed_over(tmp_path):
    head = "Cost centre,Unit price,Delay code,Due date,Date,Unit,Cause,Short text,Long text"
    data = summed(tmp_path, f"{head}\n4711,9,7,2024-02-01,2024-01-01,A,Seal,a,b")
    assert data["source"]["columns"] == {"date": "E", "unit": "F", "cause": "G"}


def test_planned_work_can_be_left_out(tmp_path):
    log = "Asset,Short text,Order type\nA,leak,PM01\nA,service,PM02\nB,LEAK.,PM01"
    assert "PM02 (1)" in found(summed(tmp_path, log), "kinds-mixed")[0]["message"]
    assert counts(summed(tmp_path, log, only=["pm01"])["causes"]) == {"leak": 2}
    with pytest.raises(InputError, match="Did you mean 'PM0"):
        summed(tmp_path, log, only=["PM03"])


def test_a_workbook_with_typed_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Unit", "Cause", "Delay"])
    book.active.append([dt.datetime(2024, 1, 2, 8), 380001, 17, dt.time(0, 12)])
    book.active.append([dt.date(2024, 2, 1), "380001", "17", dt.timedelta(hours=25)])
    book.save(tmp_path / "log.xlsx")
    result = analyze_fleet(tmp_path / "log.xlsx")
    assert [(c.name, c.events, c.delay_minutes) for c in result.causes] == [("17", 2, 1512)]
    assert result.histories[0].mean_gap == 30


def test_one_bad_cell_among_many_distinct_numbers(tmp_path):
    costs = np.arange(6000) + 0.25
    data = summed(tmp_path, "unit,cost\n" + "".join(f"A,{c}\n" for c in costs) + "A,inf\nA,£7")
    assert data["cost"] == costs.sum() + 7
    assert [f["row"] for f in found(data, "cell-unreadable")] == [6002]


def test_real_work_orders(outside_data):
    data = fleet_view(analyze_fleet(outside_data / "logs" / "excavators.csv")).to_dict()
    assert (data["events"], data["units"]) == (5485, 5)
    assert [f["row"] for f in found(data, "cell-unreadable")] == [3454]
    assert data["mean_distance_between_failures"] is None


def test_free_text_is_summed_up_by_its_words(tmp_path):
    rows = [f"Replace the {'seal' if n % 4 else 'Motor, motor'} on door {n}" for n in range(40)]
    data = summed(tmp_path, "Unit;Description\n" + "\n".join(f"A;{row}" for row in rows))
    assert [tuple(w.values()) for w in data["words"]] == [("door", 40), ("seal", 30), ("motor", 10)]


def test_one_name_in_two_unicode_forms(tmp_path):
    data = summed(tmp_path, "Cause\nTür\nTu\u0308r\nＤＣＵ\nDCU")
    assert counts(data["causes"]) == {"Tür": 2, "ＤＣＵ": 2}


def test_no_fault_found_in_other_words(tmp_path):
    log = "Cause\nNo-Fault-Found\ntested: NFF.\nSNFF\nfault found\nZ9\nZ90"
    assert summed(tmp_path, log)["no_fault_found"] == 2
    assert summed(tmp_path, log, no_fault_found=["z9"])["no_fault_found"] == 1


def test_many_faulty_rows_are_counted_in_full(tmp_path):
    data = summed(tmp_path, "Unit,Cause" + "\nA,Seal" * 601)
    assert (data["events"], data["repeated_rows"]) == (601, 600)
    assert "600 such rows" in found(data, "row-repeated")[0]["message"]

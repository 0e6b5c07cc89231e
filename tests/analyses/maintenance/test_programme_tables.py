import openpyxl
import pytest
from running import write_csv

from railrisk.analyses.maintenance.read import read_mode_table, read_programme
from railrisk.model.errors import AmbiguousInputError, InputError
from railrisk.model.quantities import Profile

TRAIN = Profile(distance_per_year=160_934.4, hours_per_year=5000)  # 100,000 miles


def read(tmp_path, *rows):
    return read_programme(write_csv(tmp_path / "plan.csv", *rows), TRAIN)[0]


@pytest.mark.parametrize(
    ("header", "cell", "years"),
    [
        ("Interval", "10000 mi", 0.1),
        ("Interval", "10 000 miles", 0.1),
        ("Interval", "500 h", 0.1),
        ("Interval", "Monthly", 1 / 12),
        ("Interval", "50000 mi or 3 months", 0.25),
        ("Interval (km)", "16093.44", 0.1),
        ("Interval (km)", "6 months", 0.5),
        ("Interval [thousand mi]", "10", 0.1),
        ("Interval (1,000 mi)", "10", 0.1),
        ("Periodicity, days", "73", 0.2),
        ("Mileage", "10000", 0.1),
        ("Interval (km)", "None", float("inf")),
    ],
)
def test_intervals_as_people_type_them(tmp_path, header, cell, years):
    (task,) = read(tmp_path, ["Kind", header, "Modes"], ["inspection", cell, "A"])
    assert task.interval.years == pytest.approx(years)


def test_a_cost_is_that_of_doing_the_task_once_on_a_train(tmp_path):
    def cost(header):
        return read(tmp_path, f"Kind,Interval,{header},Modes", "inspection,1 year,0.2,A")[0].cost

    assert (cost("Cost (k£)"), cost("Cost per train")) == (200, 0.2)
    for header in ("Cost per year", "Cost/door", "Annual cost", "Cost per train-year"):
        with pytest.raises(AmbiguousInputError, match="once on one whole train"):
            cost(header)


def test_a_unit_column_and_separators_that_the_column_settles(tmp_path):
    rows = [["Inspect", "10,000", "mi", "A"], ["Overhaul", "1,500,000", "mi", "A"]]
    tasks = read(tmp_path, "Type,Interval,Unit,Modes", *rows, ["Proof-test", "2", "years", "A"])
    assert [task.interval.years for task in tasks] == pytest.approx([0.1, 15, 2])
    assert [task.kind for task in tasks] == ["inspection", "restoration", "functional test"]


def test_a_workbook_with_a_title_and_percentages(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Door maintenance plan"])
    book.active.append([])
    header = "Task no,Task,Task type,Interval (mi),Cost (£),Duration (min),Detection (%)"
    book.active.append([*header.split(","), "Failure modes", "Mandatory"])
    book.active.append([1, "=look", "Inspection", 25000, 12.5, 30, 80, 7, True])
    book.active["B4"].data_type = "s"
    book.save(tmp_path / "plan.xlsx")
    (task,), findings = read_programme(tmp_path / "plan.xlsx", TRAIN)
    assert (task.id, task.name, task.covers, task.mandated) == ("1", "=look", ("7",), True)
    assert (task.interval.years, task.cost, task.downtime, task.detection) == pytest.approx(
        (0.25, 12.5, 0.5, 0.8)
    )
    assert not findings


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("T1,inspektion,1 year,5,,A,", "cell B2.*Did you mean 'inspection'"),
        ("T1,,1 year,5,,A,", "cell B2: give the task's kind"),
        ("T1,inspection,,5,,A,", "cell C2: give the interval"),
        ("T1,inspection,none,5,,A,yes", "cell C2: give the interval"),
        ("T1,inspection,5000,5,,A,", "cell C2: The unit is missing"),
        ("T1,inspection,0 km,5,,A,", "cell C2.*too short"),
        ("T1,inspection,-1 year,5,,A,", "cell C2.*negative"),
        ("T1,inspection,100 cycles,5,,A,", "cell C2.*cycles_per_year"),
        ("T1,inspection,1 year,-5,,A,", "cell D2.*Give a number of zero or more"),
        ("T1,inspection,1 year,dear,,A,", "cell D2.*Give a number of zero or more"),
        ("T1,inspection,1 year,5,8,A,", "cell E2.*Give a share"),
        ("T1,inspection,1 year,5,,A,perhaps", "cell G2.*neither yes nor no"),
        ("T1,inspection,1 year,5,,A,B,C,no", "row 2: its fields do not line up"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, row, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "ID,Kind,Interval,Cost,Detection,Modes,Mandated", row)


def test_a_row_of_totals_is_no_task(tmp_path):
    tasks = read(tmp_path, "ID,Kind,Interval,Cost,Modes", "T,test,1 year,5,A", "Total,,,5,")
    assert [task.id for task in tasks] == ["T"]


def test_a_task_listed_twice_would_be_paid_twice(tmp_path):
    with pytest.raises(InputError, match="cell A3: the task 'T' is in row 2 too"):
        read(tmp_path, "ID,Kind,Interval,Modes", "T,test,1 year,A", "T,test,1 year,B")


def test_a_doubtful_comma_is_not_guessed(tmp_path):
    with pytest.raises(AmbiguousInputError, match="can be 16 or 16000"):
        read(tmp_path, "Kind,Interval,Modes", ["test", "16,000 mi", "A"])


def test_a_mode_table(tmp_path):
    header = "Mode,Failure cost,P-F interval (km),MTTR (h),Hidden,Safety limit (per hour),Colour"
    path = write_csv(
        tmp_path / "modes.csv", header, "A; B,900,5000,2,yes,1e-7,red", "C,,sudden,,,current,"
    )
    (first, second), findings = read_mode_table(path)
    own = first.inputs
    assert (first.covers, own.failure_cost, own.repair_time, own.hidden) == (
        ("A", "B"),
        900,
        2,
        True,
    )
    assert (str(own.delay_time), str(own.limit)) == ("5000 km", "0.1 FPMH")
    assert (second.inputs.delay_time.amount, second.inputs.limit) == (0, "current")
    assert second.place("limit").cell == "F3"
    assert [(f.rule, f.place.short) for f in findings] == [("column-unread", "column G")]


def test_a_limit_under_a_percent_header_is_not_guessed(tmp_path):
    path = write_csv(tmp_path / "modes.csv", "Mode,Unavailability limit (%)", "A,0.5")
    with pytest.raises(AmbiguousInputError, match=r"can be 0\.5 % or 50%"):
        read_mode_table(path)

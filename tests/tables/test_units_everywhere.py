"""One table of spellings goes to every reader. Each cell holds 2; the values are worked by hand."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pytest
from running import data, fired, refusal, run, write_csv, write_study

PROFILE = 'profile = { distance_per_year = "100000 km", hours_per_year = "5000 h" }\n'
MAINTENANCE = '[maintenance]\nprogrammes = [{ file = "%s" }]\nmode_tables = [{ file = "%s" }]'
MODE = "ID,Failure mode,S,O,D,Failure rate (per year)", "A,Leak,8,6,5,1"


def table(folder, header, cell, others, *rows):
    """The column under test comes first, so its header is always cell A1."""
    lines = [[cell, *row.split(",")] for row in rows]
    return write_csv(folder / "table.csv", [header, *others.split(",")], *lines)


def worksheet(others="", values=""):
    def command(folder, header, cell):
        table(
            folder, header, cell, "ID,Item,Failure mode,S,O,D" + others, "A,V,Leak,8,6,5" + values
        )
        return "analyze", write_study(folder, PROFILE + '[[worksheets]]\nfile = "table.csv"')

    return command


def items(folder, header, cell):
    table(folder, header, cell, "ID", "v")
    text = PROFILE + 'item_tables = [{ file = "table.csv" }]'
    return "analyze", write_study(folder, text, *MODE)


def repairs(folder, header, cell):
    table(folder, header, cell, "ID,Failure rate (per year)", "v,1")
    write_csv(folder / "plan.csv", "Kind,Interval,Cost,Downtime,Modes", "inspection,1 year,0,0,A")
    write_csv(folder / "costs.csv", "Mode,Delay time", "A,sudden")
    text = (
        PROFILE
        + 'item_tables = [{ file = "table.csv" }]\n'
        + MAINTENANCE % ("plan.csv", "costs.csv")
    )
    return "maintenance", write_study(folder, text, "ID,Item,Failure mode,S,O,D", "A,v,Leak,8,6,5")


def parts(others="", values=""):
    def command(folder, header, cell):
        table(folder, header, cell, "Part type" + others, "Module" + values)
        inputs = 'inputs = { file = "table.csv", environment = "GM" }'
        return "predict", write_study(
            folder, f'[[items]]\nid = "b"\nmodel = "parts-count"\n{inputs}'
        )

    return command


def log(folder, header, cell):
    return "fleet", table(folder, header, cell, "Date,Train,Cause", "2025-01-13,T1,Leak")


def units(folder, header, cell):
    records = write_csv(folder / "log.csv", "Date,Train,Cause", "2025-01-13,T1,Leak")
    return "fleet", records, "--units", table(folder, header, cell, "Train", "T1")


def cross_table(folder, header, cell):
    return "fleet", table(folder, header, cell, "Train,Doors,Brakes", "T1,3,4")


def lives(folder, header, cell):
    path = table(folder, header, cell, "Failed", "1", "1", "1")
    return "fit", path, "--distribution", "exponential"


def life_counts(folder, header, cell):
    return (
        "fit",
        table(folder, header, cell, "Hours,Failed", "100,1"),
        "--distribution",
        "exponential",
    )


def programme(others, values):
    def command(folder, header, cell):
        table(folder, header, cell, "Kind,Modes" + others, "inspection,A" + values)
        write_csv(folder / "costs.csv", "Mode,Delay time", "A,sudden")
        text = PROFILE + MAINTENANCE % ("table.csv", "costs.csv")
        return "maintenance", write_study(folder, text, *MODE)

    return command


def mode_table(folder, header, cell):
    table(folder, header, cell, "Mode,Delay time", "A,sudden")
    write_csv(folder / "plan.csv", "Kind,Interval,Modes", "inspection,1 year,A")
    return "maintenance", write_study(
        folder, PROFILE + MAINTENANCE % ("plan.csv", "table.csv"), *MODE
    )


class Reader(NamedTuple):
    title: str
    command: Callable[..., tuple[Any, ...]]
    value: Callable[[Any], float]

    def read(self, folder, unit, cell="2"):
        return self.value(data(*self.command(folder, f"{self.title} {unit}", cell)))


def item(result):
    return result["items"][0]


def task(result):
    return result["programmes"][0]["tasks"][0]


def downtime(result):
    return result["programmes"][0]["downtime_hours"]


def mdbf(result):
    return 1e6 / item(result)["rate"]["fpmk"]


def mean_life(result):
    sizes = {"km": 1, "thousand km": 1e3, "× 10,000 km": 1e4, "million km": 1e6}
    return result["mean"] * sizes[result["unit"]]


RATED = ",Failure rate (per hour),Alpha,Beta", ",1,1,1"
ACTION = ",Action,Revised S,Revised O,Revised D", ",New seal,8,2,5"
YEARLY = ",Interval", ",1 year"
READERS = {
    "km": {
        "worksheet": Reader("MDBF", worksheet(), mdbf),
        "items": Reader("MDBF", items, mdbf),
        "units": Reader("Distance", units, lambda r: r["exposure"]["distance"]),
        "cross-table": Reader("Distance", cross_table, lambda r: r["exposure"]["distance"]),
        "lives": Reader("Age", lives, mean_life),
        "programme": Reader("Interval", programme("", ""), lambda r: task(r)["interval_km"]),
    },
    "hours": {
        "worksheet": Reader("Operating time", worksheet(*RATED), lambda r: item(r)["cr"]["8"]),
        "items": Reader("Repair time", repairs, downtime),
        "log": Reader("Delay", log, lambda r: r["delay_minutes"] / 60),
        "units": Reader("Operating hours", units, lambda r: r["exposure"]["hours"]),
        "programme": Reader("Downtime", programme(*YEARLY), downtime),
        "modes": Reader("Delay minutes", mode_table, lambda r: r["no_tasks"]["delay_minutes"] / 60),
    },
    "rate": {
        "worksheet": Reader("Failure rate", worksheet(), lambda r: item(r)["rate"]["per_hour"]),
        "items": Reader("Failure rate", items, lambda r: item(r)["rate"]["per_hour"]),
        "parts": Reader("Failure rate", parts(), lambda r: item(r)["per_hour"]),
        "modes": Reader("Safety limit", mode_table, lambda r: r["modes"][0]["limit"] / 5000),
    },
    "money": {
        "worksheet": Reader("Action cost", worksheet(*ACTION), lambda r: r["actions"][0]["cost"]),
        "log": Reader("Cost", log, lambda r: r["cost"]),
        "programme": Reader("Cost", programme(*YEARLY), lambda r: task(r)["cost"]),
        "modes": Reader("Failure cost", mode_table, lambda r: r["modes"][0]["cost_per_failure"]),
    },
    "count": {
        "worksheet": Reader("Quantity", worksheet(), lambda r: item(r)["quantity"]),
        "items": Reader("Quantity", items, lambda r: item(r)["quantity"]),
        "parts": Reader("Quantity", parts(",Rate (1/h)", ",1"), lambda r: item(r)["per_hour"]),
        "log": Reader("Count", log, lambda r: r["events"]),
        "cross-table": Reader("Bogies", cross_table, lambda r: r["events"] - 7),
        "lives": Reader("Count", life_counts, lambda r: r["parts"]),
    },
}
SPELLINGS = {
    "km": {
        2: "(km)|2024 (km)|(千米)|, Class 380 km|(km, rounded to 1000)|(km, nearest 1000)|"
        "(total km)|(train km)|(km, 100 km trips)|(km, max 160 km/h)",
        2e3: "(10^3 km)|(10³ km)|(10**3 km)|(1e3 km)|(×1,000 km)|km x1000|('000 km)|(km, 000s)|"
        "(kkm)|(Tkm)|(Tsd. km)|(thousands of km)|(тыс. км)|(milliers de km)|（１０００ｋｍ）|"
        "(тис. км)|(bin km)|(ribu km)|(ezer km)|(mii km)|(nghìn km)|(χιλ. km)|(พัน km)|(ألف km)|"
        "(1000 km run)|(1000 km at 40 °C)|(1000 km minimum)",
        2e4: "(万公里)",
        2e6: "(Mkm)|(Mio. km)|(mn km)|(million train-km)|(млн км)|(百万km)",
    },
    "hours": {
        2: "(h)|(Std.)|(小时)|[heures]|(operating h)",
        2 / 60: "(min)",
        2e3: "(10³ h)|(kh)|(h x1000)",
    },
    "rate": {
        2: "(1/h)|(h⁻¹)|2024 (per hour)|(/h, E-2 class)",
        0.01: "(per 200 h)",
        2e-6: "(FPMH)|(10^-6/h)|(×10⁻⁶/h)|(10−6 /h)|(E-6/h)|(1xE-6/h)|(per 10^6 h)|(/10⁶ h)|"
        "(ppm/h)|(1/Mh)|(failures per million hours)|(FPMH, per 10^6 h)|(每百万小时)|"
        "(per Mh)|(FPMH, 18 h/day)|(fpmh, 1000 V)",
        2e-9: "(FIT)|(1E-09/h)|(FIT, 10^-9/h)|(per bn hours)|at 313 K (FIT)|(FIT, 313 K)",
    },
    "money": {
        2: "(€)|2024|(EUR 2020 prices)|(last 12 months)|(O&M €)|(net €)|(wheel mill)|"
        "(to nearest £1000)|(€, max 1000)|(labour at €100)|2024/25 (£)|(£1000+)|(MRP)",
        2e3: "(k€)|(€k)|kEUR|(TEUR)|(£'000)|(10³ €)|(千円)|(тыс. руб.)|in thousands (k€)|"
        "(eFt)|(bin TL)|(1000 EUR excl. VAT)|plan k€",
        2e4: "(万元)",
        2e6: "(M€)|(£m)|(Mio. EUR)|(百万円)|(Rp juta)|(milyon TL)|(mill. NOK)",
        2e9: "($bn)",
    },
    "count": {2: "", 2e3: "(x1000)|(thousands)|(10³)"},
}
NOT_UNDERSTOOD = {
    "km": "(×12 km)|(10^x km)|(lakh km)|(km ×10^-3)|(thousand km, millions)",
    "hours": "(×12 h)|(dozen hours)|(MMH)|(Mh)|(Th)",
    "rate": "(x 10^6 /h)|(10^x/h)|(%/1000 h)|(FPMH x1000)",
    "money": "(lakh)|(×12)|(10^x €)|(₹ Cr)|(pence)|(€, order 1000)|(£1000 max)",
    "count": "(dozen)|(×12)",
}
OWN_UNIT = {
    "km": ("(10^3 km)", "2 km", 2, ["worksheet", "items", "programme"]),
    "hours": ("(10^3 h)", "2 h", 2, ["worksheet", "items", "log", "programme"]),
    "rate": ("(10^-9/h)", "2 FPMH", 2e-6, list(READERS["rate"])),
    "money": ("(k€)", "€2", 2, list(READERS["money"])),
}
EVERY_READER = [(kind, name) for kind, readers in READERS.items() for name in readers]


@pytest.mark.parametrize(("kind", "name"), EVERY_READER)
def test_every_reader_gives_a_spelling_the_same_value(tmp_path, kind, name):
    expected = {
        unit: value for value, units in SPELLINGS[kind].items() for unit in units.split("|")
    }
    read = {unit: READERS[kind][name].read(tmp_path, unit) for unit in expected}
    assert read == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(("kind", "name"), EVERY_READER)
def test_a_multiplier_that_is_not_understood_is_refused_with_its_cell(tmp_path, kind, name):
    reader = READERS[kind][name]
    for unit in NOT_UNDERSTOOD[kind].split("|"):
        command = reader.command(tmp_path, f"{reader.title} {unit}", "2")
        if name == "worksheet":
            assert fired(data(*command), "unit-missing") == [("error", "A1")], unit
        else:
            said = refusal(*command)
            assert "table.csv, cell A1: " in said and ("Write" in said or "Keep one" in said), unit


@pytest.mark.parametrize(("kind", "name"), [(k, n) for k in OWN_UNIT for n in OWN_UNIT[k][3]])
def test_a_cell_with_its_own_unit_is_not_multiplied(tmp_path, kind, name):
    unit, cell, expected, _ = OWN_UNIT[kind]
    assert READERS[kind][name].read(tmp_path, unit, cell) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("kind", "name"), [("km", "programme"), *(("money", n) for n in READERS["money"])]
)
def test_a_multiplier_that_a_cell_sets_aside_is_pointed_out(tmp_path, kind, name):
    reader, (unit, cell, *_) = READERS[kind][name], OWN_UNIT[kind]
    result = data(*reader.command(tmp_path, f"{reader.title} {unit}", cell))
    assert fired(result, "unit-assumed") == [("warning", "A2")]


@pytest.mark.parametrize("name", READERS["rate"])
def test_a_power_after_per_is_read_as_usual_and_pointed_out(tmp_path, name):
    reader = READERS["rate"][name]
    result = data(*reader.command(tmp_path, f"{reader.title} (per 10^-6 h)", "2"))
    assert reader.value(result) == pytest.approx(2e-6)
    assert fired(result, "unit-assumed") == [("warning", "A1")]


@pytest.mark.parametrize(
    ("name", "header", "expected"),
    [("Delay", "(m)", 2 / 60), ("Delay", "(mn)", 2 / 60), ("Delay", "over 10 min", 2 / 60),
     ("Cost", "per km", 2), ("Cost", "(Option B €)", 2), ("Count", "", 2)],
)  # fmt: skip
def test_an_ordinary_header_of_a_log_has_no_multiplier(tmp_path, name, header, expected):
    kind = {"Delay": "hours", "Cost": "money", "Count": "count"}[name]
    assert READERS[kind]["log"].read(tmp_path, header) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("header", "distance"), [("Class 380 mileage", 2), ("Distance 1", 2), ("Mileage ('000)", 2000)]
)
def test_a_distance_with_no_unit_keeps_its_multiplier(tmp_path, header, distance):
    result = data(*units(tmp_path, header, "2"), "--distance-unit", "km")
    assert result["exposure"]["distance"] == distance


@pytest.mark.parametrize(
    "unit",
    ["(10 min or more)", "(10 min+)", "minutes (10 min threshold)", "(3 min+)", "(10 min late)",
     "(5 min and over)", "(min, 3 min threshold)"],
)  # fmt: skip
def test_a_threshold_of_delay_is_no_multiplier(tmp_path, unit):
    assert data(*log(tmp_path, f"Delay {unit}", "2"))["delay_minutes"] == 2


def test_a_delay_in_ten_minutes_is_asked_about(tmp_path):
    assert "'(×10 min)'" in refusal(*log(tmp_path, "Delay (10 min)", "2"))
    assert data(*log(tmp_path, "Delay (×10 min)", "2"))["delay_minutes"] == 20


@pytest.mark.parametrize("header", ["Hours (18 h/day)", "Operating hours (24h)"])
def test_the_length_of_a_day_is_no_multiplier(tmp_path, header):
    assert data(*units(tmp_path, header, "2"))["exposure"]["hours"] == 2


@pytest.mark.parametrize(
    ("kind", "name", "unit"),
    [("count", "worksheet", "(M)"), ("count", "items", "(M)"), ("km", "items", "(Zug km)"),
     ("money", "programme", "(€ xyz)")],
)  # fmt: skip
def test_what_may_be_a_multiplier_is_pointed_out(tmp_path, kind, name, unit):
    reader = READERS[kind][name]
    result = data(*reader.command(tmp_path, f"{reader.title} {unit}", "2"))
    assert reader.value(result) == pytest.approx(2)
    assert fired(result, "unit-assumed") == [("warning", "A1")]


def test_a_row_of_totals_may_add_up_to_more_than_full_duty(tmp_path):
    command = items(tmp_path, "Duty", "")
    write_csv(tmp_path / "table.csv", "ID,Duty", "v,80%", "w,70%", "Total,150%")
    result = data(*command)
    assert item(result)["duty_cycle"] == pytest.approx(0.8)
    assert fired(result, "row-skipped") == [("info", "A4")]


def test_each_odometer_has_its_own_multiplier(tmp_path):
    command = units(tmp_path, "Distance", "")
    headers = "Train,Odometer at start (km),Odometer at end (1000 km)"
    write_csv(tmp_path / "table.csv", headers, "T1,500,2")
    assert data(*command)["exposure"]["distance"] == 1500


@pytest.mark.parametrize(
    ("header", "unit", "km"),
    [("(x1000)", "km", 2000), ("(x1000)", "1000 km", 2000), ("(1000 mi)", "km", 2),
     ("", "kkm", 2000)],
)  # fmt: skip
def test_a_column_of_units_beside_an_interval(tmp_path, header, unit, km):
    result = data(*programme(",Unit", f",{unit}")(tmp_path, f"Interval {header}", "2"))
    assert task(result)["interval_km"] == pytest.approx(km)


@pytest.mark.parametrize("unit", ["per hour", "FPMH"])
def test_a_given_unit_of_rates_takes_the_header_s_power_once(tmp_path, unit):
    path = table(tmp_path, "Failure rate (×10^-6)", "2", "Item,Failure mode,S,O,D", "V,Leak,8,6,5")
    result = data("analyze", path, "--rate-unit", unit)
    assert item(result)["rate"]["per_hour"] == pytest.approx(2e-6)


def test_a_given_unit_of_ages_takes_the_header_s_multiplier_once(tmp_path):
    command = lives(tmp_path, "Age ('000)", "2")
    assert data(*command, "--unit", "km")["mean"] == pytest.approx(2000)
    assert "has a multiplier" in refusal(*command, "--unit", "thousand km")


@pytest.mark.parametrize(
    ("unit", "cell"), [("(%)", "30"), ("(％)", "30"), ("in percent", "30"), ("(10^-3)", "300")]
)
def test_a_share(tmp_path, unit, cell):
    result = data(*items(tmp_path, f"Duty cycle {unit}", cell))
    assert item(result)["duty_cycle"] == pytest.approx(0.3)
    sheet = worksheet(",Failure rate (per hour),Alpha,Operating time (h)", ",1,1,1")
    assert item(data(*sheet(tmp_path, f"Beta {unit}", cell)))["cr"]["8"] == pytest.approx(0.3)


TYPED = [
    ("count", "items"),
    ("count", "parts"),
    ("count", "lives"),
    ("money", "programme"),
    ("money", "modes"),
]


@pytest.mark.parametrize(("kind", "name"), TYPED)
@pytest.mark.parametrize("cell", ["many", "-1", "1e99"])
def test_every_typed_table_refuses_a_bad_number_alike(tmp_path, kind, name, cell):
    reader = READERS[kind][name]
    said = refusal(*reader.command(tmp_path, reader.title, cell))
    assert (
        f"table.csv, cell A2: '{cell}' cannot be used for '{reader.title}'. Give a number" in said
    )


@pytest.mark.parametrize(("kind", "name"), [*TYPED, ("km", "units")])
def test_every_typed_table_refuses_a_shifted_row_alike(tmp_path, kind, name):
    reader = READERS[kind][name]
    command = reader.command(tmp_path, reader.title, "2")
    header, row = (tmp_path / "table.csv").read_text(encoding="utf-8").splitlines()
    write_csv(tmp_path / "table.csv", header, row, row, row + ",more")
    assert "row 4: its fields do not line up with the header" in run(*command).said

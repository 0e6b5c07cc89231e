"""Rates, Cm, Cr, occurrence from a rate, and risk matrices. Expected values are worked by hand."""

import math

import pytest
from running import by_id, data, found, refusal, run, write_csv, write_study

from railrisk.risk.criticality import Criticality
from railrisk.worksheet.scales import SCHEMES, built_in_names
from railrisk.worksheet.scheme import read_matrix, read_scales

HEADER = "ID,Item,Failure mode,Failure rate (FPMH),Failure mode ratio,Failure effect probability,Operating time (h),Severity,Occurrence,Detection"  # noqa: E501
PLAIN = "ID,Item,Failure mode,Failure mode ratio,Severity,Occurrence,Detection"
PROFILE = '[profile]\nhours_per_year = "5000 h"\ndistance_per_year = "200000 km"\n'


def test_the_brake_worksheet(cases):
    result = data("analyze", cases / "brake-railway.xlsx")
    rows = {mode["row"]: mode for mode in result["modes"] + result["unrated"]}
    assert rows[7]["criticality"] == {
        "cm": pytest.approx(0.00175),
        "probability": pytest.approx(0.00174847, rel=1e-5),
        "class": "D",
    }
    # Rows 9 and 10 are two causes of one mode, whose 40 % counts once.
    valve = next(item for item in result["items"] if item["name"] == "EP valve")
    assert sum(valve["cr"].values()) == pytest.approx(2e-6 * 5000 * (0.35 * 0.5 + 0.25 + 0.4 * 0.1))
    assert found(result, "alpha-sum") == ["I11"]


@pytest.mark.parametrize(
    ("probability", "letter"),
    [
        (0, "E"),
        (0.00099, "E"),
        (0.00101, "D"),
        (0.0101, "C"),
        (0.099, "C"),
        (0.101, "B"),
        (0.201, "A"),
    ],
)
def test_classes_follow_the_probability(probability, letter):
    assert Criticality(-math.log1p(-probability)).probability_class == letter


def test_cr_sums_within_a_severity_and_criticality_can_start_at_one(tmp_path):
    rows = [
        "A,Pump,Leaks,10,0.5,1,1000,8,2,2",
        "B,Pump,Stops,10,0.3,0.5,1000,8,2,2",
        "C,Pump,Hums,10,0.2,1,1000,2,2,2",
    ]
    path = write_csv(tmp_path / "w.csv", HEADER, *rows)
    assert data("analyze", path)["items"][0]["cr"] == pytest.approx({"8": 0.0065, "2": 0.002})
    modes = data("analyze", path, "--criticality-from", "8")["modes"]
    assert [mode["criticality"] is not None for mode in modes] == [True, True, False]
    assert "not on the severity scale" in refusal("analyze", path, "--criticality-from", "11")


def test_what_is_missing_is_said(tmp_path):
    rows = [
        "A,Pump,Leaks,10,0.5,,1000,8,2,2",
        "B,Pump,Stops,10,,1,1000,8,2,2",
        "C,Pump,Hums,10,0.5,1,,2,2,2",
    ]
    result = data("analyze", write_csv(tmp_path / "w.csv", HEADER, *rows))
    assert [m["criticality"] and m["criticality"]["cm"] for m in result["modes"]] == [
        pytest.approx(0.005),
        None,
        None,
    ]
    assert [found(result, rule) for rule in ("beta-assumed", "rate-missing", "time-missing")] == [
        ["F2"],
        ["E3"],
        ["G4"],
    ]


TREE = f"""{PROFILE}mission_time = "1 year"
[[items]]
id = "car"
quantity = 4
[[items]]
id = "unit"
parent = "car"
quantity = 2
duty_cycle = "50 %"
[[items]]
id = "fan"
parent = "unit"
quantity = 3
duty_cycle = 0.8
rate = "10 FPMH"
[[items]]
id = "flap"
parent = "unit"
duty_cycle = 0.1
rate = "0.5 FPMK"
"""


def test_quantities_and_duty_cycles_roll_up(tmp_path):
    result = data(
        "analyze",
        write_study(tmp_path, TREE, PLAIN, "A,Fan,Stops,1,7,3,3", "B,Flap,Sticks,1,7,3,3"),
    )
    fan, flap = 10e-6 * 0.8 * 0.5 * 5000, 0.5e-6 * 200_000  # a year; duty does not scale km
    assert [mode["criticality"]["cm"] for mode in result["modes"]] == pytest.approx([fan, flap])
    items = by_id(result["items"])
    assert items["unit"]["rate"]["per_year"] == pytest.approx(3 * fan + flap)
    assert items["car"]["rate"]["per_year"] == pytest.approx(2 * (3 * fan + flap))
    assert items["car"]["cr"] == pytest.approx({"7": 2 * (3 * fan + flap)})
    assert items["car"]["modes"] == 2


def test_a_total_with_unrated_parts_is_marked(tmp_path):
    study = write_study(
        tmp_path, TREE + '[[items]]\nid = "duct"\nparent = "unit"', PLAIN, "A,Fan,Stops,1,7,3,3"
    )
    items = by_id(data("analyze", study)["items"])
    assert [items[name]["rate"]["complete"] for name in ("fan", "unit", "car")] == [
        True,
        False,
        False,
    ]


def test_the_study_says_which_of_several_rates_feeds_it(tmp_path):
    item = '[[items]]\nid = "fan"\nrates = { supplier = "1 FPMH", field = "4 FPMH" }\n'

    def study(text):
        return write_study(tmp_path, text, PLAIN, "A,Fan,Stops,1,7,3,3")

    def rate(text):
        return data("analyze", study(text))["modes"][0]["rate"]["per_hour"]

    assert "Choose one for this item with use = " in refusal("analyze", study(item))
    assert rate(item + 'use = "field"') == pytest.approx(4e-6)
    assert rate(item + '[analysis]\nrate_source = "supplier"') == pytest.approx(1e-6)
    assert "Did you mean 'field'" in refusal("analyze", study(item + 'use = "feild"'))
    assert "Did you mean 'supplier'" in refusal(
        "analyze", study(item + 'use = "field"\n[analysis]\nrate_source = "suplier"')
    )


@pytest.mark.parametrize(
    ("years", "rating"),
    [(2e6, 1), (1.5e6, 1), (150_000, 2), (15_000, 3), (2000, 4), (1999, 5), (400, 5), (80, 6),
     (20, 7), (8, 8), (3, 9), (2, 10), (0.1, 10)],
)  # fmt: skip
def test_occurrence_from_the_rolling_stock_scale(tmp_path, years, rating):
    text = '[scales]\noccurrence = "dinmohammadi-2016"\n'
    text += f'[[items]]\nid = "fan"\nrate = "MTBF {years} years"'
    result = data("analyze", write_study(tmp_path, text, PLAIN, "A,Fan,Stops,1,7,,3"))
    assert result["modes"][0]["occurrence"] == rating
    assert not found(result, "rating-missing")


BANDS = f"{PROFILE}[scales]\noccurrence = 3\nseverity = 10\n"
BANDS += '[occurrence]\nbands = ["0.01 FPMK", "0.1 FPMK"]\n'
BANDED = [
    "A,Fan,Stops,0.4,1,1,1,7,1,3",
    "B,Pump,Stops,4,1,1,1,7,3,3",
    "C,Belt,Snaps,5,1,1,1,7,oops,3",
]


def test_a_typed_rating_stands_but_its_disagreement_is_found(tmp_path):
    result = data("analyze", write_study(tmp_path, BANDS, HEADER, *BANDED))
    assert [mode["occurrence"] for mode in result["modes"]] == [1, 3]
    assert found(result, "occurrence-differs") == ["I3"]
    result = data("analyze", write_study(tmp_path, BANDS + 'use = "rate"', HEADER, *BANDED))
    assert [mode["occurrence"] for mode in result["modes"]] == [1, 2, 3]


def test_log_spaced_bands(tmp_path):
    text = '[scales]\noccurrence = 3\n[occurrence]\nbands = "log"\nuse = "rate"'
    rows = [f"M{rate},Item {rate},Stops,{rate},1,1,1,7,1,3" for rate in (1, 10, 11, 100, 101, 1000)]
    modes = data("analyze", write_study(tmp_path, text, HEADER, *rows))["modes"]
    assert [mode["occurrence"] for mode in modes] == [1, 1, 2, 2, 3, 3]


def test_a_mil_worksheet_is_ranked_by_its_probability_class(tmp_path):
    header = HEADER.removesuffix(",Occurrence,Detection")
    path = write_csv(
        tmp_path / "w.csv", header, "A,Pump,Stops,50,1,1,1000,II", "B,Fan,Stops,0.5,1,1,1000,IV"
    )
    modes = data("analyze", path, "--scale", "mil-1629a", "--matrix", "iec-60812")["modes"]
    assert [(m["severity"], m["occurrence"], m["matrix"]["class"]) for m in modes] == [
        (3, 3, "Undesirable"),
        (1, 1, "Negligible"),
    ]


def test_a_matrix_cell_calls_for_action(tmp_path):
    text = (
        '[analysis]\nthreshold = 999\n[matrix]\nname = "en-50126"\nseverity_bands = [3, 6, 8, 10]'
    )
    rows = [f"M{rate},Item {rate},Stops,{rate},1,1,1,5,2,2" for rate in (0.1, 10, 11, 1001)]
    modes = data(
        "analyze", write_study(tmp_path, text, HEADER, *rows, "X,Axle,Breaks,0,1,1,1,8,1,1")
    )["modes"]
    assert [mode["matrix"]["class"] for mode in modes] == [
        "Negligible",
        "Tolerable",
        "Undesirable",
        "Intolerable",
        "Negligible",
    ]
    assert [mode["needs_action"] for mode in modes] == [False, False, True, True, False]


def test_a_matrix_of_another_size_asks_for_bands(cases):
    assert "severity_bands = [3, 5, 8, 10]" in refusal(
        "analyze", cases / "doors.csv", "--matrix", "iec-60812"
    )


OWN = """[scales]
severity = ["Slight", "Grave"]
occurrence = 3
[matrix]
classes = ["Accept", { name = "Mend", needs_action = true }]
"""


def test_an_own_matrix_and_the_warning_where_it_is_not_monotonic(tmp_path):
    rows = ["Failure mode,Severity,Occurrence", "Rattles,Slight,3", "Hums,Slight,1"]
    result = data("analyze", write_study(tmp_path, OWN + 'cells = ["M M", "A M", "A A"]', *rows))
    assert [mode["matrix"]["class"] for mode in result["modes"]] == ["Mend", "Accept"]
    assert not found(result, "matrix-not-monotonic")
    study = write_study(tmp_path, OWN + 'cells = ["M A", "A M", "A A"]', *rows)
    assert "frequency 3 with severity Grave" in run("analyze", study).said
    assert "give 3 rows" in refusal(
        "analyze", write_study(tmp_path, OWN + 'cells = ["M M"]', *rows)
    )


@pytest.mark.parametrize("name", built_in_names())
def test_built_in_schemes_give_their_source_and_are_monotonic(name):
    path = SCHEMES / f"{name}.toml"
    assert all(scale.source and scale.confirmation for scale in read_scales(path).values())
    assert name.startswith("linguistic") or read_matrix(path).inversions() == []


def test_the_two_editions_of_en_50126_differ_in_two_cells():
    new, old = (read_matrix(SCHEMES / f"{name}.toml") for name in ("en-50126", "en-50126-1999"))
    cells = [(f, s) for f in range(1, 7) for s in range(1, 5)]
    assert [c for c in cells if new.risk_class(*c).name != old.risk_class(*c).name] == [
        (1, 4),
        (2, 4),
    ]


def test_the_rolling_stock_matrix_is_the_five_classes(cases):
    modes = data("analyze", cases / "doors.csv", "--matrix", "dinmohammadi-2016")["modes"]
    assert [mode["matrix"]["class"].lower() for mode in modes] == [
        mode["so_class"] for mode in modes
    ]
    assert sum(mode["needs_action"] for mode in modes if mode["scores"]["so"] >= 10) == 49 + 9


EFFECTS = HEADER.replace("Failure mode,", "Failure mode,End effect,")


@pytest.mark.parametrize("alpha", ["", "0.6"])
@pytest.mark.parametrize("exported", [False, True])
def test_each_effect_of_a_mode_has_its_own_cm(tmp_path, alpha, exported):
    rows = [
        "A,Valve,Sticks,Delay,10,0.6,0.9,5000,3,4,2",
        f"B,Valve,Sticks,Collision,10,{alpha},0.1,5000,8,2,2",
        "C,Valve,Leaks,Delay,10,0.4,1,5000,3,4,2",
    ]
    path = write_csv(tmp_path / "w.csv", EFFECTS, *rows)
    if exported:
        run("export", path, path := tmp_path / "out.xlsx")
    result = data("analyze", path, "--report", tmp_path / "r.html")
    assert result["items"][0]["cr"] == pytest.approx({"3": 0.027 + 0.02, "8": 0.003})
    assert result["items"][0]["rate"]["per_hour"] == pytest.approx(10e-6)
    assert not found(result, "alpha-sum")
    assert "0.003" in run("explain", path, "B").said


def test_two_causes_with_equal_shares_both_count(tmp_path):
    header = HEADER.replace("Failure mode,", "Failure mode,Cause,")
    rows = [f"{cause},Valve,Sticks,{cause},10,0.5,1,1000,8,2,2" for cause in ("Dirt", "Ice")]
    assert data("analyze", write_csv(tmp_path / "w.csv", header, *rows))["items"][0][
        "cr"
    ] == pytest.approx({"8": 0.01})


@pytest.mark.parametrize("rate", ["40 FPMH", "0.1 per year", "0.5 FPMK"])
def test_t_in_the_row_is_running_time_whatever_the_unit_of_the_rate(tmp_path, rate):
    text = (
        f'{PROFILE}mission_time = "18 h"\n[[items]]\nid = "fan"\nduty_cycle = 0.5\nrate = "{rate}"'
    )
    header = PLAIN + ",Operating time (h)"
    result = data(
        "analyze",
        write_study(tmp_path, text, header, "A,Fan,Stops,0.5,7,3,3,1000", "B,Fan,Hums,0.5,7,3,3,"),
    )
    assert [m["criticality"]["cm"] for m in result["modes"]] == pytest.approx(
        [40e-6 * 0.5 * 1000, 20e-6 * 0.5 * 18]
    )
    assert found(result, "time-assumed") == ["H3"]


def test_an_export_keeps_the_duty_cycle(tmp_path):
    text = TREE + '[scales]\nseverity = "en-50126"'
    study = write_study(
        tmp_path, text.replace("10 FPMH", "20 FPMH"), PLAIN, "A,Fan,Stops,1,Marginal,3,3"
    )
    run("export", study, tmp_path / "out.csv")
    for source in (study, tmp_path / "out.csv"):
        mode = data("analyze", source, "--matrix", "en-50126")["modes"][0]
        assert (mode["matrix"]["class"], mode["criticality"]["cm"]) == (
            "Tolerable",
            pytest.approx(0.04),
        )


def test_an_assembly_rated_below_its_parts_is_pointed_out(tmp_path):
    study = write_study(
        tmp_path,
        TREE.replace('duty_cycle = "50 %"', 'rate = "1 FPMH"'),
        PLAIN,
        "A,Fan,Stops,1,7,3,3",
    )
    assert found(data("analyze", study), "rate-below-parts")


def test_a_cr_says_how_many_modes_it_lacks(tmp_path):
    path = write_csv(
        tmp_path / "w.csv",
        HEADER,
        "A,Pump,Leaks,10,0.5,1,1000,8,2,2",
        "B,Pump,Stops,10,0.5,1,,8,2,2",
    )
    assert data("analyze", path)["items"][0]["modes_without_cm"] == 1
    assert "left out: 1" in run("explain", path, "Pump").said


def test_the_matrix_reads_its_own_severities_and_mild_modes_stay_rated(tmp_path):
    header = HEADER.removesuffix(",Occurrence,Detection")
    path = write_csv(
        tmp_path / "w.csv", header, "A,Pump,Stops,50,1,1,1000,II", "B,Fan,Stops,5,1,1,1000,IV"
    )
    modes = data("analyze", path, "--matrix", "mil-1629a", "--criticality-from", "II")["modes"]
    assert [(m["severity"], m["occurrence"], bool(m["criticality"])) for m in modes] == [
        (3, 3, True),
        (1, 2, False),
    ]


def test_a_severity_class_cannot_play_down_the_rating(tmp_path):
    text = (
        '[scales]\noccurrence = 6\n[matrix]\nname = "en-50126-1999"\nseverity_bands = [2, 5, 8, 10]'
    )
    rows = [
        "Failure mode,Severity,Occurrence,Severity class",
        "Sticks,8,4,Insignificant",
        "Leaks,8,4,Critical",
        "Snaps,8,4,Critcal",
    ]
    result = data("analyze", write_study(tmp_path, text, *rows))
    assert {mode["matrix"]["class"] for mode in result["modes"]} == {"Undesirable"}
    assert found(result, "severity-class-differs") == ["D2", "D4"]


@pytest.mark.parametrize(
    ("unit", "cm"),
    [
        ("ppm/h", 2e-5),
        ("1/h", 20),
        ("µ/h", None),
        ("‰/h", None),
        ("ppb per hour", None),
        ("mF/h", None),
    ],
)
def test_a_multiplier_in_the_rates_header_is_never_dropped(tmp_path, unit, cm):
    path = write_csv(
        tmp_path / "w.csv", HEADER.replace("FPMH", unit), "A,Valve,Leaks,2,1,1,10,8,3,4"
    )
    result = data("analyze", path)
    assert result["modes"][0].get("criticality", {}).get("cm") == (cm and pytest.approx(cm))
    assert bool(found(result, "unit-missing")) == (cm is None)

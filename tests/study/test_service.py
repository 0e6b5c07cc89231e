"""One model of a mode in service. Every figure is worked by hand."""

import pytest
from running import by_id, data, found, run, write_csv, write_study

import railrisk

PROFILE = '[profile]\nhours_per_year = "5000 h"\nmission_time = "5000 h"\n'
PHASED = (
    "ID,Item,Phase,Failure mode,End effect,S,O,Failure rate (FPMH),Mode ratio,Operating time (h)"
)
CAUSED = "ID,Item,Failure mode,Cause,End effect,S,O,Failure rate (FPMH),Mode ratio"


def analysed(folder, keys, *rows):
    return data("analyze", write_study(folder, keys, *rows), "--scale", 10)


def fpmh(records):
    """Of each mode or item that has a rate."""
    return {
        one["id"]: pytest.approx(one["rate"]["per_hour"] * 1e6) for one in records if one["rate"]
    }


def cms(result):
    return {
        m["id"]: pytest.approx(m["criticality"]["cm"]) for m in result["modes"] if m["criticality"]
    }


def rules(result):
    return {finding["rule"] for finding in result["findings"]}


@pytest.mark.parametrize(
    ("rows", "modes", "item", "cm"),
    [
        pytest.param(
            ["A,M,Run,Stops,x,2,3,100,1,4000", "B,M,Halt,Stops,y,6,3,100,1,1000"],
            {"A": 100},
            100,
            {"A": 0.4, "B": 0.1},
            id="one rate",
        ),
        pytest.param(
            [
                "A,M,Run,Stops,x,2,3,100,1,3000",
                "B,M,Halt,Stops,x,2,3,20,1,1000",
                "C,M,Depot,Stops,x,2,3,10,1,1000",
            ],
            {"A": 66},
            66,
            {"A": 0.3, "B": 0.02, "C": 0.01},
            id="a rate for each phase",
        ),
        pytest.param(
            [
                "A,M,Run,Stops,x,2,3,100,0.5,4000",
                "B,M,Run,Hums,x,2,3,100,0.5,4000",
                "C,M,Halt,Stops,y,6,3,100,1,1000",
            ],
            {"A": 60, "B": 40},
            100,
            {"A": 0.2, "B": 0.2, "C": 0.1},
            id="a mode that one phase lacks",
        ),
        pytest.param(
            [
                "A,M,Run,Stops,x,2,3,100,0.3,4000",
                "B,M,Halt,Stops,y,6,3,100,0.3,1000",
                "C,M,All,Hums,x,2,3,100,0.7,5000",
            ],
            {"A": 30, "C": 70},
            100,
            {"A": 0.12, "B": 0.03, "C": 0.35},
            id="only one mode is split",
        ),
        pytest.param(
            ["A,M,Run,Stops,x,2,3,100,1,4000", "B,M,Halt,Stops,y,6,3,,,1000"],
            {"A": 100},
            100,
            {"A": 0.4, "B": 0.1},
            id="typed once",
        ),
        pytest.param(
            ["A,M,Run,Stops,x,2,3,100,0.8,5000", "B,M,Halt,Stops,y,6,3,100,0.2,5000"],
            {"A": 80, "B": 20},
            100,
            {"A": 0.4, "B": 0.1},
            id="the shares hold the phases already",
        ),
    ],
)
def test_phases_share_the_time(rows, modes, item, cm, tmp_path):
    result = analysed(tmp_path, PROFILE, PHASED, *rows)
    assert (modes, {"M": item}, cm) == (fpmh(result["modes"]), fpmh(result["items"]), cms(result))
    assert not rules(result) & {"alpha-sum", "rate-differs", "rate-missing"}


def test_phases_without_times(tmp_path):
    header = "ID,Item,Phase,Failure mode,S,O,Failure rate (FPMH)"
    rows = header, "A,M,Run,Stops,2,3,100", "B,M,Halt,Stops,6,3,20"
    result = analysed(tmp_path, PROFILE, *rows)
    assert found(result, "phase-times-missing") == ["C2"]
    assert fpmh(result["modes"]) == {"A": 100}
    asked = run("system", tmp_path)
    assert asked.status == 2 and "phases = " in asked.said

    result = analysed(tmp_path, PROFILE + 'phases = { run = "80 %", Halt = "20 %" }\n', *rows)
    assert fpmh(result["modes"]) == {"A": 84}
    assert cms(result) == {"A": 0.4, "B": 0.02}

    result = analysed(tmp_path, PROFILE, header, "A,M,Run,Stops,2,3,100", "B,M,Halt,Stops,6,3,100")
    assert found(result, "phase-times-assumed") == ["C2"]
    assert fpmh(result["items"]) == {"M": 100}


MEANINGS = {
    "item": [
        "A,V,Sticks,Dirt,x,7,3,12,0.1",
        "B,V,Sticks,Wear,x,7,3,12,0.15",
        "C,V,Leaks,Seal,y,4,3,12,0.75",
    ],
    "mode": [
        "A,V,Sticks,Dirt,x,7,3,3,0.4",
        "B,V,Sticks,Wear,x,7,3,3,0.6",
        "C,V,Leaks,Seal,y,4,3,9,1",
    ],
    "product": [
        "A,V,Sticks,Dirt,x,7,3,1.2,0.1",
        "B,V,Sticks,Wear,x,7,3,1.8,0.15",
        "C,V,Leaks,Seal,y,4,3,9,0.75",
    ],
}


@pytest.mark.parametrize("meaning", MEANINGS)
def test_three_forms_of_one_worksheet_agree(meaning, tmp_path):
    result = analysed(tmp_path, PROFILE, CAUSED, *MEANINGS[meaning])
    assert result["source"]["rate_meaning"] == meaning
    assert (fpmh(result["modes"]), fpmh(result["items"])) == (
        {"A": 1.2, "B": 1.8, "C": 9},
        {"V": 12},
    )
    assert ("rate-meaning" in rules(result)) == (meaning != "item")
    assert not rules(result) & {"alpha-sum", "rate-differs"}

    supplier = 'items = [{ id = "V", rate = "24 FPMH", use = "given" }]\n'
    result = analysed(tmp_path, supplier + PROFILE, CAUSED, *MEANINGS[meaning])
    assert fpmh(result["modes"]) == {"A": 2.4, "B": 3.6, "C": 18}


def test_the_meaning_can_be_given_where_the_numbers_do_not_show_it(tmp_path):
    path = write_csv(
        tmp_path / "w.csv", CAUSED, "A,V,Sticks,a,x,7,3,6,0.5", "B,V,Leaks,b,y,4,3,6,0.5"
    )
    assert fpmh(data("analyze", path)["items"]) == {"V": 6}
    assert fpmh(data("analyze", path, "--rate-meaning", "product")["items"]) == {"V": 12}
    assert fpmh(railrisk.analyze(path, rate_meaning="product").to_dict()["modes"]) == {
        "A": 6,
        "B": 6,
    }
    assert "Did you mean 'product'" in run("analyze", path, "--rate-meaning", "produkt").said


def test_equal_shares_of_two_causes_are_no_repeat_in_kim_s_form(tmp_path):
    rows = [
        f"{n},V,{mode},c{n},x,7,3,{rate},0.5"
        for n, (mode, rate) in enumerate([("Sticks", 2)] * 2 + [("Leaks", 10)] * 2)
    ]
    assert fpmh(analysed(tmp_path, PROFILE, CAUSED, *rows)["items"]) == {"V": 12}


def test_a_cause_that_is_missing_in_kim_s_form(tmp_path):
    rows = [*MEANINGS["mode"], "D,W,Jams,Ice,x,7,3,5,0.7"]
    result = analysed(tmp_path, PROFILE, CAUSED, *rows)
    assert found(result, "alpha-sum") == ["I5"]
    assert fpmh(result["items"]) == {"V": 12, "W": 5}


def test_with_no_alpha_a_further_effect_adds_nothing_and_a_further_cause_does(tmp_path):
    header = CAUSED.removesuffix(",Mode ratio")
    rows = (
        "A,V,Sticks,Dirt,Delay,4,3,6",
        "B,V,Sticks,Dirt,Injury,8,3,6",
        "C,V,Sticks,Wear,Delay,4,3,6",
    )
    result = analysed(tmp_path, PROFILE, header, *rows)
    assert found(result, "rate-repeated") == [3]
    assert (fpmh(result["items"]), cms(result)) == ({"V": 12}, {"A": 0.03, "B": 0.03, "C": 0.03})


@pytest.mark.parametrize(
    ("keys", "total"),
    [
        ("", 19),
        ('use = "parts"', 19),
        ('use = "worksheet"', 10),
        ('rate = "30 FPMH"\nuse = "given"', 30),
    ],
)
def test_an_assembly_is_its_own_modes_plus_its_parts(keys, total, tmp_path):
    header = "ID,Item,Part,Failure mode,S,O,Failure rate (FPMH),Mode ratio"
    rows = "A,Door,,Bent,5,3,10,1", "B,Door,Motor,Stops,5,3,4,1", "C,Door,Lock,Sticks,5,3,5,1"
    result = analysed(tmp_path, f'{PROFILE}[[items]]\nid = "Door"\n{keys}\n', header, *rows)
    assert fpmh(result["items"])["Door"] == total


@pytest.mark.parametrize(("rate", "level"), [(0.01, "warning"), (200, "info")])
def test_the_fmeca_says_that_it_does_not_use_a_life(rate, level, tmp_path):
    life = 'items = [{ id = "V", life = { shape = 1, scale = "10000 h" } }]\n'
    result = analysed(tmp_path, life + PROFILE, CAUSED, f"A,V,Seizes,a,x,7,3,{rate},1")
    (finding,) = [f for f in result["findings"] if f["rule"] == "life-not-used"]
    assert finding["level"] == level and "100 FPMH" in finding["message"]


HIDDEN = "ID,Item,Failure mode,S,O,Failure rate (FPMH),Hidden,Test interval (h)"
PROGRAMME = '[maintenance]\nprogrammes = [{ file = "p.csv" }]\n'


def facts(folder, keys, row, task="T,functional test,2 years,1,A"):
    write_csv(
        folder / "p.csv", "Task ID,Kind,Interval,Cost,Modes", task, "U,inspection,1 month,1,A"
    )
    result = analysed(folder, PROFILE + keys, HIDDEN, row, "B,V,Leaks,3,3,1,no,")
    steps = {step["name"]: step["value"] for step in data("explain", folder, "A")["steps"]}
    return by_id(result["modes"])["A"]["hidden"], steps.get("Test interval"), rules(result)


@pytest.mark.parametrize(
    ("keys", "cells", "hidden", "interval", "rule"),
    [
        ("", "yes,5000", True, 5000, None),
        ("", "yes,", True, "none", None),
        ("", "no,5000", False, None, None),
        ("", ",5000", True, 5000, "hidden-assumed"),
        ('[[modes]]\nids = ["A"]\nhidden = true\ntest_interval = "900 h"\n', ",", True, 900, None),
        ('[[modes]]\nids = ["A"]\nhidden = true\n', "no,", True, "none", "hidden-differs"),
        (PROGRAMME + 'modes = [{ ids = ["A"], hidden = true }]\n', ",", True, 2, None),
        (PROGRAMME, "yes,", True, 2, None),
        (PROGRAMME, "yes,5000", True, 5000, "test-interval-differs"),
    ],
)
def test_any_source_can_say_that_a_mode_is_hidden(keys, cells, hidden, interval, rule, tmp_path):
    *shown, fired = facts(tmp_path, keys, f"A,V,Sticks,7,3,1,{cells}")
    assert shown == [hidden, interval]
    assert fired & {"hidden-assumed", "hidden-differs", "test-interval-differs"} == {rule} - {None}


def test_a_mode_s_own_table_overrules_its_item_s(tmp_path):
    keys = '[[modes]]\nids = ["A"]\nhidden = true\n[[modes]]\nids = ["V"]\nhidden = false\n'
    assert facts(tmp_path, keys, "A,V,Sticks,7,3,1,,")[0] is True
    write_study(tmp_path, keys.replace('"V"', '"A"'), HIDDEN, "A,V,Sticks,7,3,1,,")
    assert "another hidden at" in run("check", tmp_path).said


def test_a_programme_that_cannot_be_read_does_not_stop_the_fmeca(tmp_path):
    write_csv(tmp_path / "p.csv", "Task ID,Kind,Interval,Cost,Modes", "T,test,often,1,A")
    result = analysed(tmp_path, PROFILE + PROGRAMME, HIDDEN, "A,V,Sticks,7,3,1,yes,")
    assert "mode-facts-unread" in rules(result)


def test_a_row_for_all_phases_is_no_further_phase(tmp_path):
    rows = "A,M,Run,Burns,x,8,3,0.15,1,4000", "B,M,All,Hums,y,2,3,0.15,1,5000"
    assert fpmh(analysed(tmp_path, PROFILE, PHASED, *rows)["modes"]) == {"A": 0.15, "B": 0.15}


def test_a_mode_that_a_phase_lacks_is_named(tmp_path):
    rows = "A,M,Run,Burns,x,8,3,10,1,4000", "B,M,Halt,Hums,y,2,3,10,1,1000"
    result = analysed(tmp_path, PROFILE, PHASED, *rows)
    assert (fpmh(result["modes"]), found(result, "phase-absent")) == (
        {"A": 8, "B": 2},
        ["C2", "C3"],
    )


def test_phases_that_fill_a_calendar_year_are_asked_about(tmp_path):
    rows = "A,M,Run,Stops,x,2,3,100,1,5000", "B,M,Stabled,Stops,x,2,3,1,1,3760"
    result = analysed(tmp_path, PROFILE, PHASED, *rows)
    assert (fpmh(result["modes"]), found(result, "phase-times-missing")) == ({"A": 100}, ["C2"])
    assert run("system", tmp_path).status == 2


def test_an_item_has_no_less_than_its_modes_together(tmp_path):
    rows = "A,M,Run,Stops,x,2,3,10,0.6,5000", "B,M,Halt,Stops,x,2,3,1000,0.4,5000"
    assert fpmh(analysed(tmp_path, PROFILE, PHASED, *rows)["items"]) == {"M": 406}


def test_an_item_in_another_form_than_its_worksheet(tmp_path):
    others = [row.replace(",V,", ",U,") for row in MEANINGS["product"]]
    rows = *MEANINGS["product"], *others, "D,W,Jams,a,x,7,3,10,0.1", "E,W,Hums,b,y,2,3,10,0.9"
    assert found(analysed(tmp_path, PROFILE, CAUSED, *rows), "rate-meaning-differs") == ["H8"]


TARGET = '[system]\ntarget = "20 FPMH"\n'
LOG = '[fleet]\nlog = "log.csv"\nexposure = "1000000 h"\nupdate = true\n'
LOG += 'map = [{ codes = ["X"], modes = ["B"] }]\n'
DOOR = "ID,Item,Part,Failure mode,S,O,Failure rate (FPMH),Mode ratio"


def met(folder):
    return data("system", folder)["structures"][0]["targets"][0]["met"]


def test_an_assembly_s_own_mode_does_not_borrow_the_rate_of_its_parts(tmp_path):
    lamp = "B,Door,Lamp,Dark,2,3,0.05,1"
    analysed(tmp_path, PROFILE + TARGET, DOOR, "A,Door,,Opens,8,3,1,1", lamp)
    assert met(tmp_path) is True
    result = analysed(tmp_path, PROFILE + TARGET, DOOR, "A,Door,,Opens,8,3,,1", lamp)
    assert (fpmh(result["modes"]), found(result, "rate-missing")) == ({"B": 0.05}, ["G2"])
    assert met(tmp_path) is not True


@pytest.mark.parametrize(("failures", "holds"), [(2, True), (200, False)])
def test_a_given_rate_that_the_updated_parts_exceed_meets_no_target(failures, holds, tmp_path):
    write_csv(tmp_path / "log.csv", "Train,Cause,Count", f"T1,X,{failures}")
    keys = 'items = [{ id = "Door", rate = "3 FPMH" }]\n' + PROFILE + TARGET + LOG
    result = analysed(tmp_path, keys, DOOR, "B,Door,Motor,Stops,5,3,2,1")
    assert ("rate-below-parts" not in rules(result), met(tmp_path) is True) == (holds, holds)


@pytest.mark.parametrize(("cell", "asked"), [("", True), ("no", False), ("yes", False)])
def test_a_tested_mode_that_the_log_lowers_may_be_hidden(cell, asked, tmp_path):
    write_csv(tmp_path / "log.csv", "Train,Cause,Count", "T1,X,1")
    write_csv(
        tmp_path / "p.csv", "Task ID,Kind,Interval,Cost,Modes", "T,functional test,1 year,1,B"
    )
    rows = f"B,V,Sticks,7,3,20,{cell},", "C,V,Leaks,3,3,1,no,"
    result = analysed(tmp_path, PROFILE + LOG + PROGRAMME, HIDDEN, *rows)
    assert ("hidden-unstated" in rules(result)) is asked

"""The en-50126 matrix, whose frequencies end at 1e-9, 1e-7, 1e-5, 1e-4 and 1e-3 per hour."""

import pytest
from running import by_id, data, found, write_csv, write_study

WORDS = '[scales]\nseverity = "en-50126"\noccurrence = "en-50126"\n[matrix]\nname = "en-50126"\n'
BANDS = """[scales]
severity = "en-50126"
occurrence = 6
[analysis]
threshold = 100
[occurrence]
bands = ["0.05 FPMH", "3 FPMH", "10 FPMH", "30 FPMH", "100 FPMH"]
[matrix]
name = "en-50126"
"""
HEADER = (
    "ID,Item,Failure mode,Cause,End effect,Severity,Occurrence,Failure rate (FPMH),Mode ratio,Beta"
)


def placed(folder, keys, *rows, header=HEADER):
    result = data("analyze", write_study(folder, keys, header, *rows))
    modes = by_id([*result["modes"], *result["unrated"]])
    return {
        name: (m["matrix"]["frequency"], m["matrix"]["class"]) for name, m in modes.items()
    }, result


def test_each_effect_has_its_own_beta(tmp_path):
    rows = "A,B,Hot,w,Stop,Marginal,,20,1,0.99999", "B,B,Hot,w,Derails,Catastrophic,,20,1,0.00001"
    cells, result = placed(tmp_path, WORDS, *rows)
    assert cells == {"A": (4, "Undesirable"), "B": (1, "Tolerable")}
    assert by_id(result["modes"])["B"]["matrix"]["effect_rate"]["per_hour"] == pytest.approx(2e-10)


def test_splitting_a_mode_into_causes_does_not_make_it_rarer(tmp_path):
    rows = [f"{n},V,Sticks,{n},No brake,Critical,,0.16,{a},1" for n, a in (("A", 0.5), ("B", 0.45))]
    cells, _ = placed(tmp_path, WORDS, *rows, "C,V,Leaks,c,Repair,Critical,,0.16,0.05,1")
    assert cells == {"A": (3, "Undesirable"), "B": (3, "Undesirable"), "C": (2, "Tolerable")}


def test_a_short_phase_does_not_make_its_effect_rare(tmp_path):
    header = "ID,Item,Phase,Failure mode,End effect,Severity,Failure rate (FPMH),Operating time (h)"
    rows = (
        "A,M,Service,Sticks,None,Insignificant,5,4990",
        "B,M,Emergency,Sticks,Crash,Critical,5,10",
    )
    assert placed(tmp_path, WORDS, *rows, header=header)[0]["B"] == (3, "Undesirable")


@pytest.mark.parametrize(("rate", "cells"), [(0.16, ["E2"]), (0.08, [])])
def test_one_effect_in_two_wordings(rate, cells, tmp_path):
    rows = [
        f"{n},V,Sticks,{n},{effect},Critical,,{rate},{a},1"
        for n, effect, a in (("A", "No brake", 0.45), ("B", "Brake lost", 0.55))
    ]
    assert found(placed(tmp_path, WORDS, *rows)[1], "effects-apart") == cells


@pytest.mark.parametrize(("failures", "treated"), [(500, False), (0, True)])
def test_a_done_action_does_not_outweigh_the_fleet_s_count(failures, treated, tmp_path):
    write_csv(tmp_path / "log.csv", "Train,Cause,Count", f"T1,Shear,{failures}", "T1,Other,1")
    keys = """[[actions]]
title = "t"
modes = ["A"]
status = "done"
revised = { occurrence = 1 }
[fleet]
log = "log.csv"
exposure = "2500000 h"
update = true
map = [{ codes = ["Shear"], modes = ["A"] }]
"""
    _, result = placed(tmp_path, BANDS + keys, "A,V,Shears,c,e,Catastrophic,,0.02,1,0.01")
    (mode,) = result["modes"]
    assert (bool(mode["treated"]), mode["needs_action"]) == (treated, not treated)


@pytest.mark.parametrize(
    ("use", "typed", "rate", "cell"),
    [
        ("", "Frequent", 5, (6, "Intolerable")),
        ("", "Improbable", 50, (4, "Undesirable")),
        ('use = "rate"', "Frequent", 5, (3, "Tolerable")),
        ('use = "typed"', "Improbable", 50, (2, "Negligible")),
    ],
)
def test_the_worse_of_rating_and_rate_decides_unless_the_study_says(
    use, typed, rate, cell, tmp_path
):
    cells, result = placed(
        tmp_path, f"{WORDS}{use}\n", f"A,V,Sticks,c,e,Marginal,{typed},{rate},1,1"
    )
    assert cells == {"A": cell}
    assert found(result, "frequency-differs") == ["G2"]
    assert result["modes"][0]["needs_action"] == (cell[1] in ("Undesirable", "Intolerable"))


@pytest.mark.parametrize(("typed", "frequency"), [(2, 2), (1, 2), (4, 4), (6, 6)])
def test_a_rating_that_is_a_band_counts_only_if_it_is_worse(typed, frequency, tmp_path):
    """0.08 FPMH is in band 2, whose upper end alone would be a frequency of 3."""
    cells, _ = placed(tmp_path, BANDS, f"A,V,Sticks,c,e,Critical,{typed},0.08,1,1")
    assert cells["A"][0] == frequency


@pytest.mark.parametrize(
    ("typed", "revised", "beta", "needs_action"),
    [("", 2, 1, True), ("", 1, 1, False), (4, 2, 1, True), (4, 1, 1, False), (4, 2, 0.02, False)],
)
def test_a_revised_rating_goes_by_the_upper_end_of_its_band(
    typed, revised, beta, needs_action, tmp_path
):
    action = f'[[actions]]\ntitle = "t"\nmodes = ["A"]\nrevised = {{ occurrence = {revised} }}\n'
    cells, result = placed(tmp_path, BANDS + action, f"A,V,Shears,c,e,Critical,{typed},20,1,{beta}")
    assert cells["A"][1] == "Undesirable"
    assert result["modes"][0]["revised"]["needs_action"] is needs_action


def test_an_action_on_one_cause_leaves_the_rate_that_others_share(tmp_path):
    action = '[[actions]]\ntitle = "t"\nmodes = ["A"]\nrevised = { occurrence = 1 }\n'
    rows = "A,V,Shears,Ice,e,Critical,4,20,1,1", "B,V,Shears,Wear,e,Critical,4,20,,1"
    _, result = placed(tmp_path, BANDS + action, *rows)
    assert result["modes"][0]["revised"]["needs_action"] is True


@pytest.mark.parametrize(
    ("per", "quantity", "name", "warned"),
    [
        ("piece", 8, "Tolerable", True),
        ("train", 8, "Undesirable", True),
        ("piece", 1.5, "Tolerable", False),
    ],
)
def test_the_other_basis_is_named_where_it_would_change_a_class(
    per, quantity, name, warned, tmp_path
):
    keys = f'items = [{{ id = "V", quantity = {quantity} }}]\noccurrence.per = "{per}"\n{WORDS}'
    cells, result = placed(tmp_path, keys, "A,V,Sticks,c,e,Marginal,,5,1,1")
    assert (cells["A"][1], result["modes"][0]["matrix"]["per"]) == (name, per)
    assert ("matrix-basis" in {f["rule"] for f in result["findings"]}) is warned

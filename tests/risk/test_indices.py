"""The indices against Ciani and others (2019), Dinmohammadi and others (2016) and AIAG-VDA."""

import csv
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import by_id, data, refusal, run, write_csv

from railrisk.model.scales import Scales
from railrisk.risk.indices import INDICES, action_priorities, parse_index
from railrisk.risk.ratings import Ratings, rank_correlation, sod_ranks

TEN = Scales.numeric(10)


def ratings(*triples):
    return Ratings(np.array(triples).T, TEN)


def to_last_digit(text):
    """The published figure, give or take half of its last digit."""
    return pytest.approx(float(text), abs=0.51 * 10 ** -len(text.partition(".")[2]))


@pytest.mark.parametrize(
    "row",
    [
        "rpn 10 166.375 105 24 120 1 1000",
        "irpn 10 16.5 16.5 75 28 3 30",
        "erpn 10 26571.6 13203 6 220 9 177147",
        "urpn 10 105402.4 4877.5 4 420 2.71828 2202646.6",
        "lrpn 10 1.9679 2.0212 24 120 0.000 3.000",
        "rpn 5 27.0 20 9 30 1 125",
        "irpn 5 9.0 9 19 13 3 15",
        "erpn 5 217.8 189 6 35 9 729",
        "urpn 5 419.77 147.78 3 70 2.71828 3710.33",
        "lrpn:base=5 5 1.78 1.86 9 30 0.000 3.000",
    ],
)
def test_published_statistics(row):
    index, scale, *figures = row.split()
    ours = data("indices", "--scale", scale, "--index", index)["indices"][index.split(":")[0]]
    keys = ["mean", "median", "most_repeats", "distinct", "min", "max"]
    assert [ours[key] for key in keys] == [to_last_digit(figure) for figure in figures]


def test_five_point_lrpn_in_base_ten():
    ours = data("indices", "--scale", "5")["indices"]["lrpn"]
    assert (ours["mean"], ours["max"]) == (to_last_digit("1.2475"), to_last_digit("2.0969"))


def test_gaps_of_the_rpn_and_the_histograms(tmp_path):
    ours = data("indices", "--report", tmp_path / "r.html")["indices"]["rpn"]
    assert (ours["unused"], ours["largest_gap"]) == (1000 - 120, 1000 - 900)
    assert (tmp_path / "r.html").read_text("utf-8").count("<svg") >= len(INDICES)


@pytest.mark.parametrize(
    ("file", "index", "ranks"),
    [
        ("hvac-10-point.csv", "rpn", "3 10 6 7 9 5 1 4 2 8"),
        ("hvac-10-point.csv", "lrpn", "3 10 6 7 9 5 1 4 2 8"),
        ("hvac-10-point.csv", "irpn", "2 10 6 8 9 5 1 2 2 7"),
        ("hvac-10-point.csv", "erpn", "4 10 7 8 9 3 1 2 5 6"),
        ("hvac-10-point.csv", "urpn", "5 9 6 7 8 3 1 2 4 10"),
        ("hvac-5-point.csv", "rpn", "3 10 6 8 9 5 1 3 2 7"),
    ],
)
def test_published_ranks(cases, file, index, ranks):
    modes = data("analyze", cases / file)["modes"]
    assert [mode["ranks"][index] for mode in modes] == [int(rank) for rank in ranks.split()]


def test_the_two_misprinted_logarithms_and_relative_rpn(cases):
    modes = by_id(data("analyze", cases / "hvac-10-point.csv")["modes"])
    assert modes["FM1"]["scores"]["lrpn"] == to_last_digit("2.526")
    assert modes["FM7"]["scores"]["lrpn"] == to_last_digit("2.635")
    assert modes["FM1"]["relative_rpn"] == pytest.approx(336 / 432)


def test_door_classes(cases):
    result = data("analyze", cases / "doors.csv")
    assert result["index"] == "so"
    classes = Counter(mode["so_class"] for mode in result["modes"])
    assert [classes[c] for c in ("very low", "low", "medium", "high", "very high")] == [
        2,
        10,
        49,
        9,
        0,
    ]
    high = [mode for mode in result["modes"] if mode["so_class"] == "high"]
    assert Counter(mode["scores"]["so"] for mode in high) == {28: 5, 27: 4}
    assert high == [mode for mode in result["modes"] if mode["critical"]]
    assert all(mode["scores"]["rpn"] is None for mode in high)


def test_all_action_priorities(cases):
    with (cases / "action-priority.csv").open() as file:
        rows = list(csv.DictReader(file))
    ours = action_priorities(ratings(*([int(row[k]) for k in "SOD"] for row in rows)))
    assert ours == [row["AP"] for row in rows]
    assert Counter(ours) == {"H": 318, "M": 214, "L": 468}


def test_sod_order_does_not_join_digits():
    assert sod_ranks(ratings((9, 10, 10), (10, 1, 1), (9, 10, 9), (9, 10, 10))).tolist() == [
        2,
        1,
        4,
        2,
    ]


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        ("erpn:x=2,wS=2,wO=0.5", 2**6 + 2**2 + 2**5),
        ("urpn:z=2", 4 * 5 * 2**3),
        ("urpn:z=1", 4 * 5),
        ("lrpn:base=2", math.log2(60)),
    ],
)
def test_parameters(index, expected):
    assert parse_index(index).score(ratings((3, 4, 5)))[0] == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("index", "one", "other"),
    [
        ("lrpn", (2, 3, 10), (3, 4, 5)),
        ("urpn", (7, 3, 6), (7, 9, 2)),
        ("urpn:z=1.2", (3, 6, 1), (4, 5, 1)),
        ("erpn:wS=0.1,wO=0.3,wD=0.7", (3, 2, 1), (6, 1, 1)),
    ],
)
def test_equal_on_paper_is_a_tie(index, one, other):
    scores = parse_index(index).score(ratings(one, other))
    assert scores[0] == scores[1]


@pytest.mark.parametrize("index", [*INDICES, "erpn:x=2,wS=1.5", "urpn:z=1"])
def test_raising_a_rating_never_lowers_a_score(index):
    scores = parse_index(index).score(Ratings.every_combination(TEN)).reshape(10, 10, 10)
    assert all((np.diff(scores, axis=axis) >= 0).all() for axis in range(3))


@given(st.lists(st.tuples(st.integers(1, 5), st.integers(1, 5)), min_size=3, max_size=30))
def test_rank_correlation_is_spearmans(pairs):
    from scipy.stats import spearmanr

    one, other = np.array(pairs, float).T
    expected = pytest.approx(spearmanr(one, other)[0]) if np.ptp(one) and np.ptp(other) else None
    assert rank_correlation(one, other) == expected


@pytest.mark.parametrize(
    ("index", "message"),
    [
        ("rnp", "is not an index"),
        ("erpn:x=2.5", "whole x from 2"),
        ("erpn:y=2", "no parameter 'y'"),
        ("erpn:x=99", "too large"),
        ("urpn:z=0.5", "z of 1 or more"),
        ("lrpn:base=nan", "needs a number"),
    ],
)
def test_a_bad_index_is_refused(cases, index, message):
    assert message in refusal("analyze", cases / "hvac-10-point.csv", "--index", index)


def test_rpn_is_refused_without_detection(cases):
    assert "needs a detection rating" in refusal("analyze", cases / "doors.csv", "--index", "rpn")


def test_five_points_are_assumed_aloud_and_ten_point_results_left_out(cases):
    path = cases / "hvac-5-point.csv"
    assert "1-5" in run("analyze", path).err
    result = data("analyze", path)
    assert set(result["left_out"]) == {"so_class", "action_priority"}
    assert {mode["action_priority"] for mode in result["modes"]} == {None}
    assert data("analyze", path, "--scale", "10")["left_out"] == {}


def test_a_scale_for_each_factor(tmp_path):
    path = write_csv(tmp_path / "w.csv", "Failure mode,S,O,D", "Leak,10,7,3", "Crack,4,4,4")
    result = data("analyze", path, "--scale", "S=10,O=10,D=3")
    assert [(mode["so_class"], mode["action_priority"]) for mode in result["modes"]] == [
        ("very high", None)
    ]
    assert [mode["row"] for mode in result["unrated"]] == [3]


@pytest.mark.parametrize(
    "scale", ["1", "0-9", "X=5", "S=", "ten", "S=Low/low", "D=mil-1629a", "9" * 30]
)
def test_a_bad_scale_is_refused(cases, scale):
    assert refusal("analyze", cases / "doors.csv", "--scale", scale).startswith("Error: ")

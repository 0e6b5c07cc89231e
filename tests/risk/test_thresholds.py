"""The thresholds against Catelani and others (2021), and against slow, literal versions."""

import re
from fractions import Fraction
from itertools import groupby, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import data, found, refusal, run, write_csv
from scipy import stats

from railrisk.risk.thresholds import finite_difference, pareto, regression, scree, t_two_sided

PUBLISHED = ["finite-difference", "scree", "regression", "pareto", "boxplot"]
triples = st.tuples(*[st.integers(1, 10)] * 3)
products = st.lists(triples.map(lambda t: t[0] * t[1] * t[2]), min_size=1, max_size=70).map(sorted)


@pytest.mark.parametrize(
    ("file", "expected", "auto"),
    [
        ("threshold-109-constructed", [(108, 16), (108, 16), (150, 6), (48, 61), (96, 22)], 0),
        ("threshold-90-constructed", [(70, 12), (70, 12), (128, 5), (42, 44), (63, 19)], 0),
        ("doors", [(24, 9), (21, 14), (28, 0), (12, 50), (21, 14)], 0),
        ("hvac-10-point", [(None, None), (336, 2), (432, 0), (150, 6), (332, 3)], 1),
    ],
)
def test_reference_thresholds(cases, file, expected, auto):
    result = data("analyze", cases / f"{file}.csv")
    ours = [result["thresholds"][method] for method in PUBLISHED]
    assert [(one["value"], one["critical"]) for one in ours] == expected
    assert all(one["reason"] for one in ours)
    assert result["threshold"]["method"] == PUBLISHED[auto]
    assert sum(mode["critical"] for mode in result["modes"]) == expected[auto][1]


@given(products)
def test_finite_difference_in_exact_fractions(scores):
    values = [(value, len(list(same))) for value, same in groupby(scores)]
    gaps = [Fraction(high - low, count) for (low, _), (high, count) in pairwise(values)]
    runs = [(gap, next(same)[0]) for gap, same in groupby(enumerate(gaps), lambda pair: pair[1])]
    peaks = [b for a, b, c in zip(runs, runs[1:], runs[2:], strict=False) if a[0] < b[0] > c[0]]
    rises = [peaks[k][0] / sum(p[0] for p in peaks[k - 3 : k]) for k in range(3, len(peaks))]
    expected = values[peaks[3 + rises.index(max(rises))][1]][0] if rises else None
    assert finite_difference(np.array(scores, float))[0] == expected


def exact_line(values):
    n = len(values)
    middle, mean = Fraction(n - 1, 2), Fraction(sum(values), n)
    slope = sum((i - middle) * v for i, v in enumerate(values)) / Fraction(n**3 - n, 12)
    return slope, sum((v - mean - slope * (i - middle)) ** 2 for i, v in enumerate(values))


@given(products)
def test_scree_by_trying_every_cut(scores):
    fits = []
    for cut in range(2, len(scores) - 1):
        if scores[cut] > scores[cut - 1] and len(scores) - cut <= len(scores) / 2:
            low, high = exact_line(scores[:cut]), exact_line(scores[cut:])
            fits += [(low[1] + high[1], scores[cut - 1])] if high[0] > low[0] else []
    assert scree(np.array(scores, float))[0] == (min(fits)[1] if fits else None)


@given(products.filter(lambda scores: len(set(scores)) > 3))
def test_regression_against_scipy(scores):
    n, x, y = len(scores), np.arange(len(scores)), np.array(scores, float)
    fit = stats.linregress(x, y)
    spread = ((x - x.mean()) ** 2).sum()
    band = (
        stats.t.ppf(0.975, n - 2) * fit.stderr * np.sqrt(spread * (1 + 1 / n) + (x - x.mean()) ** 2)
    )
    expected = y[y <= fit.intercept + fit.slope * x + band + 1e-9][-1]
    assert regression(y)[0] == expected


@pytest.mark.parametrize("freedom", [1, 2, 3, 8, 57, 200, 201, 5000, 10**6])
def test_t_quantile_against_scipy(freedom):
    assert t_two_sided(0.95, freedom) == pytest.approx(stats.t.ppf(0.975, freedom), rel=1e-9)


@pytest.mark.parametrize(
    ("scores", "expected"), [([20, 80], 20), ([10, 20, 20, 50], 10), ([5, 5, 5], 0), ([0, 0], None)]
)
def test_pareto_at_its_edges(scores, expected):
    assert pareto(np.array(scores, float))[0] == expected


@given(
    st.lists(triples, min_size=1, max_size=40),
    st.randoms(),
    st.sampled_from(["rpn", "urpn", "lrpn"]),
)
def test_row_order_changes_nothing_and_ties_stay_together(tmp_path_factory, rows, random, index):
    path = tmp_path_factory.getbasetemp() / "order.csv"
    rows = [[f"M{n}", f"Mode {n}", *triple] for n, triple in enumerate(rows)]

    def outcome():
        write_csv(path, "ID,Failure mode,Severity,Occurrence,Detection", *rows)
        result = data("analyze", path, "--scale", "10", "--index", index)
        modes = {m["id"]: (m["scores"][index], m["critical"], m["ranks"]) for m in result["modes"]}
        return result["thresholds"], modes

    before = outcome()
    random.shuffle(rows)
    assert outcome() == before
    sides = {mode[:2] for mode in before[1].values()}
    assert len(sides) == len({score for score, _ in sides})


def test_a_number_or_a_method_can_be_chosen(cases, tmp_path):
    path = cases / "hvac-10-point.csv"
    assert data("analyze", path, "--threshold", "320")["threshold"]["critical"] == 3
    assert data("analyze", path, "--threshold", "pareto")["threshold"]["value"] == 150
    assert "four peaks" in refusal("analyze", path, "--threshold", "finite-difference")
    assert "Did you mean 'scree'" in refusal("analyze", path, "--threshold", "scre")
    assert "not a method or a number" in refusal("analyze", path, "--threshold", "nan")
    report = tmp_path / "report.html"
    assert "(scree method)" in run("analyze", path, "--report", report).said
    assert "The finite-difference method does not apply: it needs four" in report.read_text("utf-8")


@pytest.mark.parametrize(
    ("scale", "severity", "flagged"), [(10, 9, True), (10, 8, False), (5, 5, True), (5, 4, False)]
)
def test_a_low_score_does_not_hide_a_severe_mode(tmp_path, scale, severity, flagged):
    path = write_csv(
        tmp_path / "w.csv", "Failure mode,S,O,D", ["Axle breaks", severity, 1, 1], "Leak,3,5,5"
    )
    mode = data("analyze", path, "--scale", scale, "--threshold", "50")["modes"][0]
    assert (mode["critical"], mode["needs_action"], bool(mode["reasons"])) == (
        False,
        flagged,
        flagged,
    )


def test_nor_does_a_missing_rating(tmp_path):
    path = write_csv(
        tmp_path / "w.csv", "ID,Failure mode,S,O,D", "A,Axle breaks,10,,1", "B,Leak,3,5,5"
    )
    assert data("analyze", path)["unrated"][0]["needs_action"]
    assert re.search(r"need\w* action[^.]*: A\b", run("analyze", path).said)


@pytest.mark.parametrize("rows", [0, 1, 6])
@pytest.mark.parametrize("suffix", ["html", "xlsx"])
def test_no_modes_one_mode_and_equal_scores(tmp_path, rows, suffix):
    header = "Failure mode,Severity,Occurrence,Detection"
    path = write_csv(tmp_path / "w.csv", header, *([f"Mode {n}", 6, 4, 3] for n in range(rows)))
    result = data("analyze", path, "--report", tmp_path / f"report.{suffix}")
    assert (len(result["modes"]), result["threshold"]["critical"]) == (rows, 0)
    assert bool(found(result, "threshold-arbitrary")) == bool(rows)
    assert run("analyze", path).status == 0

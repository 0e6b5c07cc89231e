"""The fuzzy methods against Saaty (2008), Chen (2000), the simpful library and brute force."""

import csv
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from running import by_id, data, found, refusal, run, write_csv, write_study

from railrisk.risk.fuzzy.multicriteria import ahp, closeness, distances, fuzzy_ahp, geometric_mean
from railrisk.risk.fuzzy.numbers import Terms, overlap, trapezoid
from railrisk.risk.fuzzy.rules import RISK_TERMS, Rule, RuleBase

METHODS = ["fuzzy-rules", "fuzzy-geometric", "fuzzy-topsis"]
SHEET = [
    "ID,Failure mode,Severity,Occurrence,Detection",
    "A,Sticks,10,1,1",
    "B,Leaks,4,7,5",
    "C,Hums,2,8,6",
]


def membership(shape, x):
    return np.interp(x, np.add(shape, [-1e-12, 0, 0, 1e-12]), [0, 1, 1, 0])


def test_saatys_drinks(cases):
    rows = list(csv.reader((cases / "ahp-drinks.csv").read_text().splitlines()))[1:]
    result = ahp(np.array([[float(Fraction(cell)) for cell in row[1:]] for row in rows]))
    assert result.weights == pytest.approx(
        [0.177, 0.019, 0.042, 0.116, 0.190, 0.129, 0.327], abs=6e-4
    )
    assert (result.eigenvalue, result.consistency_ratio) == (
        pytest.approx(7.17663),
        pytest.approx(0.022, abs=5e-4),
    )


def test_fuzzy_ahp_by_hand():
    # One comparison of (1, 4, 9): the row means are (1, 2, 3) and (1/3, 1/2, 1).
    matrix = np.array([[[1] * 4, [1, 4, 4, 9]], [[1 / 9, 1 / 4, 1 / 4, 1], [1] * 4]])
    assert fuzzy_ahp(matrix) == pytest.approx(
        np.array([[1 / 4, 0.8, 0.8, 9 / 4], [1 / 12, 0.2, 0.2, 3 / 4]])
    )


def test_chens_example(cases):
    rows = list(csv.reader((cases / "chen-2000-topsis.csv").read_text().splitlines()))[1:]
    numbers = np.array([trapezoid([float(v) for v in row[2:]]) for row in rows]).reshape(4, 5, 4)
    inputs = numbers[:3], numbers[3], numbers[:3, :, 3].max(axis=0)
    plus, minus = distances(*inputs)
    assert plus == pytest.approx([1.9421, 1.2618, 1.5911], abs=6e-5)
    assert minus == pytest.approx([3.4496, 4.1229, 3.8405], abs=6e-5)
    assert closeness(*inputs) == pytest.approx([0.6398, 0.7657, 0.7071], abs=6e-5)


def test_the_geometric_mean_by_brute_force():
    random = np.random.default_rng(1)
    ratings = np.sort(random.uniform(1, 10, (4, 3, 4)))
    weights = np.sort(random.uniform(0.1, 1, (3, 4)))
    area, moment = np.zeros(4), np.zeros(4)
    for alpha in (np.arange(200) + 0.5) / 200:

        def grid(numbers, alpha=alpha):
            ends = [(a + alpha * (b - a), d - alpha * (d - c)) for a, b, c, d in numbers]
            return np.array(list(product(*(np.linspace(*pair, 4) for pair in ends))))

        w = grid(weights)
        for mode, own in enumerate(ratings):
            means = np.exp(np.log(grid(own)) @ w.T / w.sum(axis=1))
            area[mode] += np.ptp(means)
            moment[mode] += (means.max() ** 2 - means.min() ** 2) / 2
    assert geometric_mean(ratings, weights) == pytest.approx(moment / area, rel=2e-5)


def test_overlap_by_brute_force():
    x, random = np.linspace(0, 10, 20001), np.random.default_rng(2)
    for one, other in np.sort(random.integers(0, 11, (60, 2, 4))).astype(float):
        expected = np.minimum(membership(one, x), membership(other, x)).max()
        assert overlap(one, other) == pytest.approx(expected, abs=1e-3)


@pytest.mark.filterwarnings("ignore")
def test_the_inference_against_simpful():
    """With conclusions of equal area, the centroid of their sum is Sugeno's weighted mean."""
    import simpful

    terms = Terms.even(["low", "mid", "top"], 1, 10)
    rules = RuleBase.of(
        [terms] * 3, RISK_TERMS, np.array([3.0, 2, 1]), [Rule(([2], [1, 2], [0, 1, 2]), 8)]
    )
    system = simpful.FuzzySystem(operators=["AND_PRODUCT"], show_banner=False, verbose=False)
    points = {
        "low": [[1, 1], [5.5, 0]],
        "mid": [[1, 0], [5.5, 1], [10, 0]],
        "top": [[5.5, 0], [10, 1]],
    }
    for factor in "SOD":
        sets = [simpful.FuzzySet(points=own, term=name) for name, own in points.items()]
        system.add_linguistic_variable(factor, simpful.LinguisticVariable(sets))
    for level in range(9):
        system.set_crisp_output_value(f"r{level}", 10 * level + 10)
    for (s, a), (o, b), (d, c) in product(enumerate(points), repeat=3):
        level = 8 if s == 2 and o else int(Fraction(3 * s + 2 * o + d, 12) * 8 + Fraction(1, 2))
        system.add_rules([f"IF (S IS {a}) AND (O IS {b}) AND (D IS {c}) THEN (R IS r{level})"])
    for triple in np.random.default_rng(3).uniform(1, 10, (25, 3)):
        for factor, value in zip("SOD", triple, strict=True):
            system.set_variable(factor, value)
        ours = rules.infer(np.repeat(triple[None, :, None], 4, axis=2))[0]
        assert ours == pytest.approx(system.Sugeno_inference(["R"])["R"])


def test_the_centroid_of_uneven_conclusions_by_integration():
    risk = Terms(("low", "high"), np.array([[0.0, 0, 10, 60], [50, 90, 90, 100]]))
    rules = RuleBase.of([Terms.even("ab", 1, 10)] * 2, risk, np.array([2.0, 1]))
    x = np.linspace(0, 100, 200001)
    # Severity 4 is a third "b", and outweighs occurrence in every rule.
    summed = 2 / 3 * membership(risk.shapes[0], x) + 1 / 3 * membership(risk.shapes[1], x)
    assert rules.infer(np.array([[[4.0] * 4, [7.0] * 4]]))[0] == pytest.approx(
        (x * summed).sum() / summed.sum(), rel=1e-4
    )


@pytest.mark.parametrize(
    "weights", ["", "weights = { severity = [2, 3, 5], occurrence = [1, 2, 3], detection = 1 }"]
)
def test_raising_a_rating_never_lowers_a_fuzzy_score(tmp_path, weights):
    rows = [[n, f"Mode {n}", *triple] for n, triple in enumerate(product(range(1, 11), repeat=3))]
    modes = data("analyze", write_study(tmp_path, f"[fuzzy]\n{weights}", SHEET[0], *rows))["modes"]
    for method in METHODS:
        scores = np.array([mode["scores"][method] for mode in modes]).reshape(10, 10, 10)
        assert all((np.diff(scores, axis=axis) >= 0).all() for axis in range(3)), method


def test_crisp_ratings_give_the_closed_forms(tmp_path):
    path = write_csv(tmp_path / "w.csv", *SHEET)
    result = data("analyze", path, "--index", "fuzzy-geometric:wS=2")
    scores = by_id(result["modes"])["B"]["scores"]
    assert scores["fuzzy-geometric"] == pytest.approx((4 * 4 * 7 * 5) ** 0.25)
    assert scores["fuzzy-topsis"] == pytest.approx((4 / 10 + 0.5 * 7 / 8 + 0.5 * 5 / 6) / 3)
    equal = data("analyze", path, "--index", "fuzzy-geometric")
    assert equal["rank_correlation"]["rpn"]["fuzzy-geometric"] == pytest.approx(1)


def test_typed_fuzzy_numbers_and_words(tmp_path):
    path = write_csv(
        tmp_path / "w.csv",
        SHEET[0],
        ["A", "Leaks", *["(2,3,7)"] * 3],
        ["B", "Hums", *["(1,2,4,5)"] * 3],
        "C,Rubs,6,6,6",
    )
    modes = data("analyze", path, "--index", "fuzzy-geometric")["modes"]
    assert [mode["scores"]["fuzzy-geometric"] for mode in modes] == pytest.approx([4, 3, 6])
    text = '[analysis]\nindex = "fuzzy-geometric"\n[scales]\n'
    for factor in ("severity", "occurrence", "detection"):
        text = f'{text}{factor} = ["Low", "High"]\n'
    for factor in ("severity", "occurrence", "detection"):
        text += f"[fuzzy.terms.{factor}]\nlow = [0, 1, 5]\nhigh = [5, 9, 10]\n"
    modes = data(
        "analyze",
        write_study(tmp_path, text, SHEET[0], "A,Leaks,Low,Low,Low", "B,Hums,High,High,High"),
    )["modes"]
    assert [mode["scores"]["fuzzy-geometric"] for mode in modes] == pytest.approx([2, 8])


def test_the_users_rule_takes_precedence(tmp_path):
    text = '[analysis]\nindex = "fuzzy-rules"\n'
    text += '[[fuzzy.rules]]\nseverity = "Very high"\nrisk = "extreme"\n'
    study = write_study(tmp_path, text, *SHEET)
    result = data("analyze", study, "--report", tmp_path / "r.html")
    assert (
        result["modes"][0]["scores"]["fuzzy-rules"],
        result["modes"][0]["ranks"]["fuzzy-rules"],
    ) == (90, 1)
    assert not found(result, "rules-not-monotonic")
    assert "Membership functions of severity" in (tmp_path / "r.html").read_text("utf-8")
    assert "rule 1" in run("explain", study, "A").said
    assert found(
        data("analyze", write_study(tmp_path, text.replace("Very high", "low"), *SHEET)),
        "rules-not-monotonic",
    )


def test_weights_by_comparison(tmp_path):
    def result(last):
        text = '[fuzzy.comparisons]\n"severity/occurrence" = 2\n"detection/occurrence" = "1/2"\n'
        return data(
            "analyze", write_study(tmp_path, f'{text}"severity/detection" = {last}', *SHEET)
        )

    assert result(4)["modes"][1]["scores"]["fuzzy-geometric"] == pytest.approx(
        (4**4 * 7**2 * 5) ** (1 / 7)
    )
    assert [
        bool(found(result(v), "comparisons-inconsistent")) for v in (4, [3, 4, 5], '"1/5"')
    ] == [False, False, True]


def test_cost_as_a_fourth_criterion(tmp_path):
    rows = [
        SHEET[0] + ",Damage,Revised occurrence",
        "A,Sticks,8,4,4,100,",
        "B,Leaks,8,4,4,400,2",
        "C,Hums,2,2,2,0,",
    ]
    index = "fuzzy-topsis:cost=Damage"
    modes = data("analyze", write_csv(tmp_path / "w.csv", *rows), "--index", index, "--stability")[
        "modes"
    ]
    assert [mode["scores"]["fuzzy-topsis"] for mode in modes] == pytest.approx(
        [3.25 / 4, 1, 1.25 / 4]
    )
    assert modes[1]["revised"]["score"] == pytest.approx(3.5 / 4)
    assert "cell F5" in refusal(
        "analyze", write_csv(tmp_path / "w.csv", *rows, "D,Rubs,3,3,3,,"), "--index", index
    )


@pytest.mark.parametrize("method", METHODS)
def test_like_any_other_index(cases, tmp_path, method):
    """Also without a detection rating, and with nothing rated."""
    result = data("analyze", cases / "doors.csv", "--index", method, "--threshold", "consensus")
    assert (
        sum(mode["scores"][method] > result["threshold"]["value"] for mode in result["modes"])
        == result["threshold"]["critical"]
        > 0
    )
    step = data("explain", cases / "doors.csv", "R2", "--index", method)["steps"][0]
    assert (step["value"], len(step["inputs"]) > 4) == (result["modes"][0]["scores"][method], True)
    assert (
        data("analyze", write_csv(tmp_path / "w.csv", SHEET[0]), "--index", method)["modes"] == []
    )


def test_the_modes_on_which_all_indices_agree(cases):
    # By the published ranks only FM7 is first or second everywhere; scree makes two critical.
    assert data("analyze", cases / "hvac-10-point.csv")["agreed"] == ["FM7"]


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("weights = { severity = 1 }", "each of severity, occurrence, detection"),
        ("weights = { severity = [3, 2, 1] }", "rising numbers"),
        ('comparisons = { "severity/occurrence" = 2 }', "add 'severity/detection'"),
        ('comparisons = { "severity/ocurrence" = 2 }', "Did you mean 'severity/occurrence'"),
        ('comparisons = { "severity/occurrence" = 20 }', "Saaty's scale"),
        (
            "terms.severity = { low = [1, 1, 4], high = [4, 10, 10] }",
            "no term covers a rating of 4",
        ),
        (
            "terms.severity = { high = [1, 10, 10], low = [1, 1, 10] }",
            "from the least to the worst",
        ),
        ('rules = [{ severity = "hihg", risk = "low" }]', "Did you mean 'high'"),
        ('cost_column = "Price"', "no unused column is headed 'Price'"),
    ],
)
def test_mistakes(tmp_path, text, part):
    assert part in refusal("analyze", write_study(tmp_path, f"[fuzzy]\n{text}", *SHEET))

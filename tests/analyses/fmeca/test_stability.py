"""Chances, intervals and deciding steps, against closed forms and full enumeration."""

import itertools
import math
import random

import numpy as np
import pytest
from running import by_id, data, found, refusal, run, write_csv, write_study
from scipy.stats import trapezoid

from railrisk.risk.stability import spread_chances
from railrisk.risk.thresholds import automatic

HEADER = "ID,Failure mode,Severity,Occurrence,Detection"
MANY = "[stability]\ndraws = 20000\n"


def rows(*ratings):
    return [[f"M{n}", f"Mode {n}", *own] for n, own in enumerate(ratings, 1)]


def stability(source, *options):
    result = data("analyze", source, "--stability", *options)
    return result, {name: mode["stability"] for name, mode in by_id(result["modes"]).items()}


def steps(rating):
    return [(min(max(rating + step, 1), 10), p) for step, p in ((-1, 0.05), (0, 0.9), (1, 0.05))]


def test_the_chance_against_a_fixed_line_is_that_of_all_27_moves(tmp_path):
    triples = [(5, 5, 4), (10, 10, 1), (7, 4, 4), (9, 9, 9), (1, 1, 1), (6, 8, 2)]
    _, modes = stability(write_study(tmp_path, MANY, HEADER, *rows(*triples)), "--threshold", 100)
    for mode, triple in zip(modes.values(), triples, strict=True):
        moves = (zip(*move, strict=True) for move in itertools.product(*map(steps, triple)))
        exact = sum(math.prod(ps) for ratings, ps in moves if math.prod(ratings) > 100)
        assert mode["chance"] == pytest.approx(exact, abs=0.008)
    verdicts = [mode["verdict"] for mode in modes.values()]
    assert verdicts[2:5] == ["borderline", "surely critical", "surely not critical"]


def test_everything_agrees_with_full_enumeration(tmp_path):
    pairs = [(6, 5), (5, 5), (4, 7), (2, 3)]
    study = write_study(tmp_path, MANY, "ID,Failure mode,Severity,Occurrence", *rows(*pairs))
    result, modes = stability(study, "--threshold", "boxplot")
    moves = np.array(list(itertools.product(*(steps(r) for pair in pairs for r in pair))))
    weights, scores = moves[:, :, 1].prod(axis=1), moves[:, ::2, 0] * moves[:, 1::2, 0]
    lines, own = np.quantile(scores, 0.75, axis=1), np.array([30, 25, 28, 6])
    ranks = 1 + (scores[:, None, :] > scores[:, :, None]).sum(axis=2)

    def interval(values):
        return np.quantile(values, [0.025, 0.975], weights=weights, method="inverted_cdf").tolist()

    for at, mode in enumerate(modes.values()):
        assert mode["chance"] == pytest.approx(weights @ (scores[:, at] > lines), abs=0.012)
        assert mode["rank_interval"] == interval(ranks[:, at])
    critical, others = own > np.quantile(own, 0.75), own > lines[:, None]
    overlap = weights @ ((critical & others).sum(axis=1) / (critical | others).sum(axis=1))
    assert result["stability"]["threshold"]["overlap"] == pytest.approx(overlap, abs=0.01)
    assert result["stability"]["threshold"]["interval"] == pytest.approx(interval(lines), abs=0.3)


@pytest.mark.parametrize("name", ["hvac-10-point", "doors"])
def test_the_deciding_steps_are_those_that_brute_force_finds(cases, name):
    result, modes = stability(cases / f"{name}.csv")
    factors = [f for f in ("severity", "occurrence", "detection") if result["scales"][f]]
    ratings = np.array([[mode[f] for f in factors] for mode in result["modes"]])

    def critical(values):
        scores = values.prod(axis=1).astype(float)
        return scores > automatic(scores).value

    before, most = critical(ratings), 0
    for at, mode in enumerate(modes.values()):
        expected = set()
        for (column, factor), step in itertools.product(enumerate(factors), (-1, 1)):
            moved = ratings.copy()
            moved[at, column] += step
            if 1 <= moved[at, column] <= 10 and (flips := critical(moved) != before).any():
                expected.add((factor, moved[at, column], flips[at], flips.sum()))
                most = max(most, flips.sum())
        keys = ("factor", "to", "changes_own_verdict", "verdicts_changed")
        assert {tuple(s[key] for key in keys) for s in mode["deciding_steps"]} == expected
    assert result["stability"]["second_look"][0]["verdicts_changed"] == most


def test_only_the_seed_changes_the_result(cases, tmp_path):
    header, *lines = (cases / "threshold-90-constructed.csv").read_text("utf-8-sig").splitlines()
    lines += ["X1,Range,4-6,5,2", "X2,Range too,5,5,1-3"]
    first = stability(write_csv(tmp_path / "a.csv", header, *lines))
    random.Random(1).shuffle(lines)
    path = write_csv(tmp_path / "b.csv", header, *lines)
    second = stability(path, "--seed", 0)
    assert first[1] == second[1] != stability(path, "--seed", 1)[1]
    for result, _ in (first, second):
        for look in result["stability"]["second_look"]:
            del look["row"], look["cell"]
    assert first[0]["stability"] == second[0]["stability"]


@pytest.mark.parametrize(
    "spread", [(2, 3, 7), (2, 4, 6, 9), (1, 1, 3), (7, 9, 10, 10), (2.5, 4, 5)]
)
def test_a_triangle_or_trapezoid_is_a_density(spread):
    low, width = spread[0], spread[-1] - spread[0]
    law = trapezoid((spread[1] - low) / width, (spread[-2] - low) / width, low, width)
    expected = {r: p for r in range(1, 11) if (p := law.cdf(r + 0.5) - law.cdf(r - 0.5)) > 0}
    assert dict(spread_chances(spread)) == pytest.approx(expected)


def test_typed_ranges_and_a_panel_replace_the_single_step(tmp_path):
    rest = "O 5 (100%); D 4 (100%)"
    sheet = rows(
        ("4-6", 5, 4, f"S 5 (100%); {rest}"),
        (5, 5, 4, f"S 2 (30%), 5 (50%), 9 (20%); {rest}"),
        (5, 5, 4, f"S 5 (100%); {rest}"),
        (8, 5, 4, f"S 4 (50%), 5 (50%); {rest}"),
        (5, 5, 4, "ask the depot"),
    )
    study = write_study(tmp_path, MANY, f"{HEADER},Panel spread", *sheet)
    result, modes = stability(study, "--threshold", 100)
    chances = [mode["chance"] for mode in modes.values()]
    assert chances[:4] == pytest.approx([1 / 3, 0.2, 0, 1], abs=0.012)
    assert found(result, "panel-spread-unused") == ["F5", "F6"]
    assert result["stability"]["ratings_moved_by"] == {"steps": 4, "ranges": 1, "panel": 10}


def test_the_study_sets_the_noise(tmp_path):
    study = write_study(tmp_path, f"{MANY}step_chance = 0.5", HEADER, *rows((9, 1, 1)))
    # O and D are each 1 or 2, and S is 8 or 10: only 8 × 1 × 1 is not above 9.
    assert stability(study, "--threshold", 9)[1]["M1"]["chance"] == pytest.approx(7 / 8, abs=0.01)
    write_study(tmp_path, "[stability]\nstep_chance = 0.6", HEADER, *rows((9, 1, 1)))
    assert "stability.step_chance" in refusal("analyze", study)


def test_only_the_stability_summary_warns_of_an_unstable_threshold(cases, tmp_path):
    path = cases / "threshold-109-constructed.csv"
    assert "unstable" not in run("analyze", path).said
    said = run("analyze", path, "--stability").said
    assert "unstable" in said
    assert "The consensus threshold is RPN 108, with the same 16 modes" in said
    split = rows(*[(2, 2, d) for d in (1, 2, 3)] * 10, *[(9, 9, d) for d in (7, 8, 9)] * 2)
    path = write_csv(tmp_path / "s.csv", HEADER, *split)
    assert "unstable" not in run("analyze", path, "--stability").said


@pytest.mark.parametrize(
    "ratings", [[(5, 5, 5)], [(9, 9, 9)] * 3, [("", "", "")], [(1, 1, 1), (9, 2, 2)]]
)
def test_the_smallest_worksheets(tmp_path, ratings):
    path, report = write_csv(tmp_path / "s.csv", HEADER, *rows(*ratings)), tmp_path / "r.xlsx"
    ran = run("analyze", path, "--stability", "--report", report)
    assert ran.status == 0
    assert ("uncertain" in ran.said) == (ratings[0][0] != "")


@pytest.mark.parametrize("index", ["irpn", "erpn", "urpn", "lrpn", "so"])
def test_every_index(cases, index):
    _, modes = stability(cases / "hvac-10-point.csv", "--index", index, "--threshold", "consensus")
    assert modes["FM7"]["chance"] > 0.9 > 0.025 > modes["FM2"]["chance"]
    assert modes["FM7"]["rank_interval"][0] == 1

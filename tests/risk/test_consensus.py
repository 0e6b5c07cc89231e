"""The consensus threshold: its formula, its stability, and that it follows the data."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from running import data

from railrisk.analyses.fmeca.compute import fmeca_of
from railrisk.analyses.run import StudyRun
from railrisk.model.scales import Scales
from railrisk.risk.indices import INDICES
from railrisk.risk.ratings import Ratings
from railrisk.risk.thresholds import Votes, consensus, find_thresholds
from railrisk.study.load import open_study


def line(scores):
    return consensus(np.sort(scores).astype(float))[0]


def mean_overlap(path, draws=200):
    """The measure written out with sets, apart from the product's own draws."""
    ratings, random = fmeca_of(StudyRun(open_study(path))).ranking.ratings, np.random.default_rng(1)
    scores, tops = ratings.values.prod(axis=0), np.c_[list(ratings.scales.tops)]
    critical, total = set(np.flatnonzero(scores > line(scores))), 0
    for _ in range(draws):
        steps = random.choice([-1, 0, 1], ratings.values.shape, p=[0.05, 0.9, 0.05])
        moved = np.clip(ratings.values + steps, 1, tops).prod(axis=0)
        other = set(np.flatnonzero(scores > line(moved)))
        total += len(critical & other) / len(critical | other)
    return total / draws


def test_the_sum_over_gaps_is_the_mean_over_all_lines():
    scores = np.sort(np.random.default_rng(3).integers(1, 8, (3, 40)).prod(axis=0)).astype(float)
    even = scores**0.75
    lines = np.linspace(even.mean(), even.max(), 8001)[:-1]
    left = [sum(g.var() * len(g) for g in (even[even <= t], even[even > t])) for t in lines]
    expected = np.average(lines, weights=np.array(left) ** -2) ** (4 / 3)
    assert Votes.of(scores).line == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize(("modes", "published", "critical"), [(109, 108, 16), (90, 70, 12)])
def test_it_picks_the_published_modes_of_the_constructed_sets(cases, modes, published, critical):
    result = data(
        "analyze", cases / f"threshold-{modes}-constructed.csv", "--threshold", "consensus"
    )
    assert result["threshold"]["critical"] == critical
    assert all(m["critical"] == (m["scores"]["rpn"] > published) for m in result["modes"])


@given(st.lists(st.tuples(*[st.integers(1, 10)] * 3), min_size=3, max_size=40), st.randoms())
def test_every_index_gets_an_answer_whatever_the_order(triples, random):
    shuffled = random.sample(triples, len(triples))
    found = {}
    for name, make in INDICES.items():
        index = make()
        one, other = (
            index.score(Ratings(np.array(t).T, Scales.numeric(10))) for t in (triples, shuffled)
        )
        found[name] = find_thresholds(one, index)["consensus"]
        assert found[name] == find_thresholds(other, index)["consensus"]
        if len(set(one)) > 1:
            assert 0 < found[name].critical < len(triples)
        else:
            assert found[name].value is None
    assert found["lrpn"].critical == found["rpn"].critical


@pytest.mark.parametrize("scores", [[1, 1 + 2e-16, 1 + 4e-16], [0, 1e-9, 1], [1, 2, *[3] * 9000]])
def test_the_top_score_is_always_above_it(scores):
    for index in (INDICES["rpn"](), INDICES["irpn"]()):
        found = find_thresholds(np.array(scores, dtype=float), index)["consensus"]
        assert found.value is None or min(scores) <= found.value < max(scores)


@pytest.mark.parametrize("share", [0.05, 0.1, 0.2, 0.3])
@pytest.mark.parametrize(
    ("rest", "group", "factors"), [((1, 5), (7, 10), 3), ((1, 5), (7, 10), 2), ((1, 3), (4, 5), 3)]
)
def test_it_finds_a_planted_group(share, rest, group, factors):
    random, size, overlaps = np.random.default_rng(7), round(120 * share), []
    for _ in range(20):
        high = random.integers(*group, (factors, size), endpoint=True)
        low = random.integers(*rest, (factors, 120 - size), endpoint=True)
        scores = np.c_[high, low].prod(axis=0)
        found, planted = scores > line(scores), np.arange(120) < size
        overlaps.append((found & planted).sum() / (found | planted).sum())
    assert np.mean(overlaps) > 0.95


def test_it_is_stable_on_the_published_cases(cases):
    names = ["doors", "hvac-10-point", "hvac-5-point", "threshold-109-constructed"]
    assert np.mean([mean_overlap(cases / f"{name}.csv") for name in names]) >= 0.85


def test_it_is_stable_on_public_worksheets(outside_data):
    names = [
        "heavy-vehicle-uwa.csv", "battery-dfmea-zh.csv", "semicolon-bae.csv", "ragged-mixed.csv",
        "french-second-sheet.xlsx", "number-and-word-ratings.xlsx", "decoy-columns.xlsx",
        "vertical-headers.xlsx", "german.xlsx",
    ]  # fmt: skip
    assert np.mean([mean_overlap(outside_data / "worksheets" / name) for name in names]) >= 0.9

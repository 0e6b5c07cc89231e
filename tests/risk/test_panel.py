"""The panel's statistics, against scipy, numpy and the textbook formula."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from railrisk.analyses.fmeca.stability import format_spread, parse_spread
from railrisk.risk.panel import Opinion, kendall_w, vote_shares

VOTES = st.lists(st.tuples(st.integers(1, 10), st.integers(1, 5)), min_size=1, max_size=12)


def answers(seed, experts=5, modes=12):
    random = np.random.default_rng(seed)
    return (random.integers(2, 7, modes) + random.integers(-1, 3, (experts, modes))).astype(float)


@given(VOTES)
def test_a_weight_counts_as_so_many_experts(votes):
    ratings, weights = zip(*votes, strict=True)
    opinion = Opinion.of(vote_shares(ratings, [weight / 10 for weight in weights]))
    crowd = np.repeat(ratings, weights)
    expected = np.quantile(crowd, [0, 0.25, 0.5, 0.75, 1], method="averaged_inverted_cdf")
    assert list(opinion) == expected.tolist()
    assert opinion.agreed == np.ceil(np.median(crowd))


@given(VOTES)
def test_the_written_spread_keeps_the_quartiles(votes):
    shares = vote_shares(*zip(*votes, strict=True))
    assert Opinion.of(parse_spread(format_spread([shares]))[0], 5e-4) == Opinion.of(shares)


@pytest.mark.parametrize("text", ["", "S", "S 4 (50%)", "X 4 (100%)", "S 4 (100%); S 5 (100%)"])
def test_a_spread_that_is_not_one(text):
    assert parse_spread(text) is None


@pytest.mark.parametrize("seed", range(5))
def test_w_with_ties_is_friedmans_statistic(seed):
    table = answers(seed)
    friedman, found = stats.friedmanchisquare(*table.T), kendall_w(table)
    assert found.w == pytest.approx(friedman.statistic / (5 * 11))
    assert found.p_value == pytest.approx(friedman.pvalue)


def test_w_with_missing_answers_comes_from_the_mean_spearman():
    """Without ties, and with every pair sharing as many modes, the pooled r is the plain mean."""
    table = np.random.default_rng(2).normal(np.arange(12), 3, (4, 12))
    table[range(4), [0, 3, 5, 9]] = np.nan
    pairs = itertools.combinations(table, 2)
    rho = np.mean([stats.spearmanr(*pair, nan_policy="omit").statistic for pair in pairs])
    experts = 44 / 12
    assert kendall_w(table).w == pytest.approx((1 + (experts - 1) * rho) / experts)


def test_missing_answers_hardly_move_w():
    table = answers(1, experts=8, modes=300)
    holed = np.where(np.random.default_rng(0).random(table.shape) < 0.15, np.nan, table)
    assert kendall_w(holed).w == pytest.approx(kendall_w(table).w, abs=0.02)


def test_the_ends_of_w():
    nan = np.nan
    assert kendall_w(np.array([[1, 2, 2, nan], [nan, 5, 5, 7], [3, 4, nan, 9]])).w == 1
    assert kendall_w(np.array([[1.0, 2, 3], [3, 2, 1]])).w == 0
    assert kendall_w(np.array([[4.0, 4], [5, 5]])) is None
    assert kendall_w(np.array([[1, 2, nan], [nan, 2, 3]])) is None

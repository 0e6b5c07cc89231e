import math

import numpy as np
import pytest
from scipy import optimize, stats

from railrisk.life.ages import Ages
from railrisk.life.fitting import fit_life, plotting_positions

MIXED = np.array(  # entry, last seen working, failed by, count
    [
        [0, 0, 100, 2],
        [0, 100, 200, 5],
        [50, 200, 300, 7],
        [50, 50, 120, 1],
        [120, 250, 250, 1],
        [0, 310, 310, 2],
        [200, 400, math.inf, 6],
        [0, 150, math.inf, 3],
    ]
)


@pytest.mark.parametrize(
    ("name", "family"), [("weibull", stats.weibull_min), ("lognormal", stats.lognorm)]
)
def test_intervals_and_late_entry_against_a_direct_likelihood(name, family):
    entry, after, by, count = MIXED.T

    def life(logs):
        return family(math.exp(logs[0]), scale=math.exp(logs[1]))

    def loss(logs):
        model = life(logs)
        chance = np.where(after == by, model.pdf(after), model.sf(after) - model.sf(by))
        return -count @ np.log(chance / model.sf(entry))

    best = optimize.minimize(loss, [0, 5.5], method="Nelder-Mead", tol=1e-8)
    fit = fit_life(Ages(after, by, entry, count.astype(int)), name, 0.9)
    assert (fit.shape.value, fit.scale.value) == pytest.approx(np.exp(best.x), rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-6)

    def slope(function, at):
        return np.array([function(at + h) - function(at - h) for h in np.eye(2) * 1e-4]) / 2e-4

    covariance = np.linalg.inv(slope(lambda at: slope(loss, at), best.x))
    for estimate, quantity in [
        (fit.shape, lambda logs: logs[0]),
        (fit.b_life(0.1), lambda logs: math.log(life(logs).ppf(0.1))),
        (fit.mean, lambda logs: math.log(life(logs).mean())),
    ]:
        gradient = slope(quantity, best.x)
        reach = 1.644854 * math.sqrt(gradient @ covariance @ gradient)
        expected = np.exp(quantity(best.x) + np.array([0, -reach, reach]))
        assert estimate == pytest.approx(expected, rel=1e-3)


def test_inspection_data_are_plotted_at_the_share_failed():
    after, by = np.array([0.0, 10, 20, 30]), np.array([10, 20, 30, math.inf])
    ages, shares = plotting_positions(Ages(after, by, np.zeros(4), np.array([1, 3, 4, 2])))
    assert (ages.tolist(), shares) == ([10, 20, 30], pytest.approx([0.1, 0.4, 0.8], abs=1e-6))

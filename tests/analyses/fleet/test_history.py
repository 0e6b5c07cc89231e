"""Published histories, from the log to the JSON."""

import math

import numpy as np
import pytest

from railrisk.analyses.fleet.compute import analyze_fleet
from railrisk.analyses.fleet.report import fleet_view


def test_nelsons_valve_seats(cases):
    (history,) = fleet_view(analyze_fleet(cases / "valve-seats.csv")).to_dict()["histories"]
    curve = {
        p["age"]: (p["units"], p["mean"], p["standard_error"]) for p in history["mean_cumulative"]
    }
    published = {
        61: (41, 0.0244, 0.0241),
        139: (41, 0.2195, 0.0733),
        298: (41, 0.4634, 0.1096),
        377: (41, 0.6585, 0.1318),
        497: (40, 0.8085, 0.1493),
        586: (34, 1.0143, 0.1738),
        653: (9, 1.5427, 0.3117),
    }
    for day, values in published.items():
        assert curve[day] == pytest.approx(values, abs=6e-5)


def test_the_published_growth_example(cases):
    (history,) = fleet_view(analyze_fleet(cases / "growth.csv")).to_dict()["histories"]
    law = history["crow_amsaa"]
    assert (law["shape"], law["lambda"]) == pytest.approx((0.61421, 0.42394), abs=1e-5)
    means = law["cumulative_mean"], law["instantaneous_mean"]
    assert means == pytest.approx((28.182, 45.883), abs=1e-3)
    times = np.loadtxt(cases / "growth.csv", skiprows=1)
    laplace = (times[:-1].mean() - 310) / (620 / math.sqrt(12 * 21))
    assert history["trend"]["statistic"] == pytest.approx(laplace)
    assert history["trend"]["direction"] == "improving"

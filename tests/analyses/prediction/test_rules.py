"""Findings of a prediction: each with its level and place, and the input that has none."""

import pytest
from running import data, fired, write_study

MOTOR = """
[[items]]
id = "fan"
model = "small-motor"
[items.inputs]
type = "general"
design_life = "87600 h"
temperature = "50 °C"
"""
PIPE = """
[[items]]
id = "pipe"
model = "pipe"
inputs = { base_rate = "1.57 FPMH", c_e = 1.4, connections = 1 }
rates = { field = "0.1 FPMK" }
"""
PROFILE = 'profile = { distance_per_year = "200000 km", hours_per_year = 5000 }'
CASES = [
    ("handbook-reading", ("info", "items[1]"), MOTOR, MOTOR + "lambda_1 = 0.13"),
    ("rate-not-compared", ("warning", "items[1]"), PIPE, PROFILE + PIPE),
]


@pytest.mark.parametrize(("rule", "expected", "bad", "good"), CASES, ids=[c[0] for c in CASES])
def test_a_rule_fires_on_its_fault_alone(tmp_path, rule, expected, bad, good):
    assert fired(data("predict", write_study(tmp_path / "bad", bad)), rule) == [expected]
    assert fired(data("predict", write_study(tmp_path / "good", good)), rule) == []

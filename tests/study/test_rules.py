"""Findings of joining a study's rates and ratios: each with its level and place."""

import pytest
from running import data, fired, write_csv

HEADER = "ID,Item,Failure mode,Cause,Severity,Occurrence,Detection,Failure rate (FPMH)"
SHARED = [f"{HEADER},Mode ratio", "A,Door,Jams,Dirt,7,3,4,5,0.6"]
WHOLE = [*SHARED, "B,Door,Leaks,Wear,4,2,6,5,0.4"]
CASES = [
    ("alpha-assumed", ("warning", None), [HEADER, "A,Door,Jams,Dirt,7,3,4,5"], WHOLE),
    ("rate-differs", ("warning", "H3"), [*SHARED, "B,Door,Leaks,Wear,4,2,6,8,0.4"], WHOLE),
    (
        "alpha-repeated",
        ("info", "I4"),
        [*WHOLE, "C,Door,Leaks,Cuts,4,2,6,5,0.4"],
        [*SHARED, "B,Door,Leaks,Wear,4,2,6,5,0.2", "C,Door,Leaks,Cuts,4,2,6,5,0.2"],
    ),
]


@pytest.mark.parametrize(("rule", "expected", "bad", "good"), CASES, ids=[c[0] for c in CASES])
def test_a_rule_fires_on_its_fault_alone(tmp_path, rule, expected, bad, good):
    assert fired(data("check", write_csv(tmp_path / "bad.csv", *bad)), rule) == [expected]
    assert fired(data("check", write_csv(tmp_path / "good.csv", *good)), rule) == []

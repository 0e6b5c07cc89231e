"""Findings of fitting a life: each with its level and place, and the input that has none."""

import pytest
from running import data, fired, write_csv

HEADER = "Age (h),State"
PARTS = ["100,F", "250,F", "400,F", "700,S"]
INSPECTED = [f"{HEADER},Last inspected", "100,F,50", "250,F,200"]
FITTED = ["1100,F,1000", "2250,F,2000", "3400,F,3000"]
CAUSED = [f"{HEADER},Failure mode", "100,F,Wear", "250,F,Wear"]
CASES = [
    ("age-assumed", ("warning", "C4"), [*INSPECTED, "400,F,"], [*INSPECTED, "400,F,0"]),
    (
        "age-derived",
        ("info", None),
        ["Km at removal,State,Km at fitting", *FITTED],
        ["Age (km),State,Km at fitting", *FITTED],
    ),
    ("row-empty", ("info", "A6"), [HEADER, *PARTS, "0,S"], [HEADER, *PARTS, "1,S"]),
    ("modes-pooled", ("warning", None), [*CAUSED, "400,F,Crack"], [*CAUSED, "400,F,Wear"]),
    ("ages-tied", ("warning", None), [HEADER, *PARTS * 3], [HEADER, *PARTS * 2]),
]


@pytest.mark.parametrize(("rule", "expected", "bad", "good"), CASES, ids=[c[0] for c in CASES])
def test_a_rule_fires_on_its_fault_alone(tmp_path, rule, expected, bad, good):
    assert fired(data("fit", write_csv(tmp_path / "bad.csv", *bad)), rule) == [expected]
    assert fired(data("fit", write_csv(tmp_path / "good.csv", *good)), rule) == []


def test_a_constant_rate_is_a_poor_fit_to_wear(tmp_path):
    ages = [900, 940, 970, 990, 1000, 1020, 1040, 1060, 1090, 1110]
    table = write_csv(tmp_path / "ages.csv", HEADER, *(f"{age},F" for age in ages))
    result = data("fit", table, "--distribution", "exponential")
    assert fired(result, "better-fit") == [("warning", None)]
    assert fired(data("fit", table), "better-fit") == []

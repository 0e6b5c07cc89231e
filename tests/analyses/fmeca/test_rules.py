"""Findings of ranking, auditing and comparing: each with its level and place."""

import pytest
from running import data, fired, write_csv, write_study

HEADER = "ID,Item,Failure mode,Severity,Occurrence,Detection"
ROWS = ["A,Door,Jams,7,3,4", "B,Seal,Leaks,4,2,6"]
RATED = f"{HEADER},Failure rate (FPMH)"
BANDS = 'scales = { occurrence = 3 }\noccurrence = { bands = ["1 FPMH", "10 FPMH"] }'
SCALE = """
[scales]
occurrence = [{ label = "Rare", up_to = "1 FPMK" }, { label = "Often" }]
"""
MATRIX = """
[scales]
severity = 2
occurrence = 2
[matrix]
classes = ["Accept", {{ name = "Reduce", needs_action = true }}]
cells = {cells}
"""
RISING, FALLING = ["A R", "A A"], ["R A", "A A"]
SMALL = [HEADER, "A,Door,Jams,2,1,4"]
# Each input is a study's keys, then the rows of its worksheet.
CASES = [
    (
        "occurrence-derived",
        ("info", None),
        [BANDS, RATED, "A,Door,Jams,7,,4,5"],
        [BANDS, RATED, "A,Door,Jams,7,2,4,5"],
    ),
    (
        "occurrence-unchecked",
        ("warning", None),
        [SCALE, RATED, "A,Door,Jams,7,Rare,4,5"],
        [SCALE, RATED, "A,Door,Jams,7,Rare,4,0.5 FPMK"],
    ),
    (
        "not-in-matrix",
        ("warning", "E3"),
        [MATRIX.format(cells=RISING), *SMALL, "B,Seal,Leaks,1,,6"],
        [MATRIX.format(cells=RISING), *SMALL, "B,Seal,Leaks,1,2,6"],
    ),
    (
        "matrix-not-monotonic",
        ("warning", None),
        [MATRIX.format(cells=FALLING), *SMALL],
        [MATRIX.format(cells=RISING), *SMALL],
    ),
    (
        "class-unchecked",
        ("info", None),
        ["", f"{HEADER},Risk class", "A,Door,Jams,2,2,4,Reduce"],
        [MATRIX.format(cells=RISING), f"{HEADER},Risk class", "A,Door,Jams,2,2,4,Reduce"],
    ),
    (
        "ignore-unused",
        ("info", None),
        ['analysis = { ignore = ["cause-mising"] }', HEADER, *ROWS],
        ['analysis = { ignore = ["cause-missing"] }', HEADER, *ROWS],
    ),
]


@pytest.mark.parametrize(("rule", "expected", "bad", "good"), CASES, ids=[c[0] for c in CASES])
def test_a_rule_fires_on_its_fault_alone(tmp_path, rule, expected, bad, good):
    assert fired(data("check", write_study(tmp_path / "bad", *bad)), rule) == [expected]
    assert fired(data("check", write_study(tmp_path / "good", *good)), rule) == []


def test_a_comparison_says_that_it_chose_one_index_for_both(tmp_path):
    new = write_csv(tmp_path / "new.csv", HEADER, *ROWS)
    old = write_csv(tmp_path / "old.csv", *(row.rpartition(",")[0] for row in [HEADER, *ROWS]))
    assert fired(data("diff", old, new), "index-assumed") == [("warning", None)]
    assert fired(data("diff", old, new, "--index", "so"), "index-assumed") == []

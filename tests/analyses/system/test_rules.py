"""Findings of diagrams and trees: each with its level and place, and the input that has none."""

import pytest
from running import data, fired, write_study

HEADER = "ID,Item,Failure mode,Severity,Occurrence,Detection,Failure rate (FPMH),Mode ratio,Beta"
SHEET = [HEADER, "A,fan,Stops,7,3,4,5,1,0.5", "B,pump,Leaks,4,2,6,5,1,1"]
WEAR = 'shape = 2, scale = "9000 h"'
WORN = f'items = [{{ id = "fan", life = {{ {WEAR} }} }}]'
WORN_MODE = f'lives = [{{ mode = "A", {WEAR} }}]'
COVERED = 'items = [{ id = "unit", rate = "9 FPMH" }, { id = "fan", parent = "unit" }]'
SPARES = 'items = [{ id = "fan", quantity = 2, repair_time = "4 h" }]'
EVENTS = '[{ name = "a", probability = 0.1 }, { name = "b", probability = 0.2 }]'


def diagram(logic, keys="", kind="diagrams"):
    return f'{keys}\n[[system.{kind}]]\nname = "Top"\nmission = "1000 h"\n{logic}'


FAN = 'series = ["fan"]'
CASES = [
    ("beta-unused", ("info", "I2"), diagram('series = ["A"]'), diagram('series = ["B"]')),
    ("life-used", ("info", "items[1]"), diagram(FAN, WORN), diagram(FAN)),
    (
        "life-unused",
        ("warning", 2),
        diagram('series = ["unit"]', f"{WORN_MODE}\n{COVERED}"),
        diagram(FAN, f"{WORN_MODE}\n{COVERED}"),
    ),
    (
        "standby-bounded",
        ("info", "system.diagrams[1]"),
        diagram('standby = "fan"\nswitch = 0.9', SPARES),
        diagram('standby = "fan"', SPARES),
    ),
    (
        "tree-not-coherent",
        ("info", None),
        diagram(f"xor = {EVENTS}\ncut_sets = 2", kind="trees"),
        diagram(f"or = {EVENTS}\ncut_sets = 2", kind="trees"),
    ),
]


@pytest.mark.parametrize(("rule", "expected", "bad", "good"), CASES, ids=[c[0] for c in CASES])
def test_a_rule_fires_on_its_fault_alone(tmp_path, rule, expected, bad, good):
    assert fired(data("system", write_study(tmp_path / "bad", bad, *SHEET)), rule) == [expected]
    assert fired(data("system", write_study(tmp_path / "good", good, *SHEET)), rule) == []


@pytest.mark.parametrize(("rate", "expected"), [("", [("info", None)]), ('rate = "2 FPMH"', [])])
def test_a_figure_that_nobody_asked_for_is_left_out_if_too_good(tmp_path, rate, expected):
    items = f'[[items]]\nid = "fan"\nrate = "5 FPMH"\n[[items]]\nid = "pump"\n{rate}'
    assert fired(data("check", write_study(tmp_path, items)), "system-left-out") == expected


@pytest.mark.parametrize(
    ("value", "expected"), [("", [("warning", 3)]), ('<constant value="false"/>', [])]
)
def test_a_house_event_without_a_value_is_false(tmp_path, value, expected):
    text = f"""<opsa-mef><define-fault-tree name="t"><define-gate name="top">
        <or><basic-event name="a"/><house-event name="h"/></or></define-gate>
        <define-house-event name="h">{value}</define-house-event>
        <define-basic-event name="a"><float value="0.1"/></define-basic-event>
        </define-fault-tree></opsa-mef>"""
    (tmp_path / "tree.xml").write_text(text, encoding="utf-8")
    assert fired(data("system", tmp_path / "tree.xml"), "house-event-assumed") == expected

import csv
import math
import subprocess
import sys
from collections import Counter
from xml.etree import ElementTree

import pytest
from running import by_id, data, found, refusal, run, write_study

A, B, C = (f'<basic-event name="{name}"/>' for name in "abc")


def event(name, body):
    body = f'<float value="{body}"/>' if not str(body).startswith("<") else body
    return f'<define-basic-event name="{name}">{body}</define-basic-event>'


def gate(name, body):
    return f'<define-gate name="{name}">{body}</define-gate>'


def house(name, value):
    return f'<define-house-event name="{name}"><constant value="{value}"/></define-house-event>'


@pytest.fixture
def tree(tmp_path):
    def write(formula, *more, a=0.1):
        lines = [gate("top", formula), event("a", a), event("b", 0.2), event("c", 0.3), *more]
        body = "\n".join(lines)
        text = f'<opsa-mef><define-fault-tree name="t">\n{body}\n</define-fault-tree></opsa-mef>'
        (tmp_path / "tree.xml").write_text(text, encoding="utf-8")
        return tmp_path / "tree.xml"

    return write


FORMULAS = [
    (A, 0.1),
    (f"<and>{A}{B}</and>", 0.02),
    (f"<or>{A}{B}{A}</or>", 0.28),
    (f'<atleast min="2">{A}{B}{C}</atleast>', 0.098),
    (f'<atleast min="1">{A}{B}</atleast>', 0.28),
    (f"<not>{A}</not>", 0.9),
    (f"<xor>{A}{B}</xor>", 0.26),
    (f"<xor>{A}{B}{C}</xor>", 0.26 * 0.7 + 0.74 * 0.3),
    (f"<or><and>{A}{B}</and><and><not>{A}</not>{C}</and></or>", 0.29),
    (f'<and>{A}<house-event name="on"/></and>', 0.1),
    (f'<and>{A}<event name="off"/></and>', 0),
    (f'<or>{A}<constant value="true"/></or>', 1),
]


@pytest.mark.parametrize(("formula", "expected"), FORMULAS)
def test_each_connective_and_its_export(tree, tmp_path, formula, expected):
    path, copy = tree(formula, house("on", "true"), house("off", "false")), tmp_path / "copy.xml"
    assert data("system", path, "--export", copy)["probability"] == pytest.approx(expected)
    assert data("system", copy)["probability"] == pytest.approx(expected)


def test_cut_sets_and_importance_come_on_request(tree):
    path = tree(f"<or><and>{A}{B}</and>{C}</or>")
    plain = data("system", path)["structures"][0]
    assert plain["cut_sets"] is None and plain["events"][0]["birnbaum"] is None
    assert plain["single_points"] == ["c"]
    full = data("system", path, "--cut-sets", 2, "--importance")["structures"][0]
    assert full["cut_sets"] == [
        {"events": ["c"], "probability": 0.3},
        {"events": ["a", "b"], "probability": pytest.approx(0.02)},
    ]
    a = by_id(full["events"])["a"]
    assert (a["birnbaum"], a["fussell_vesely"]) == pytest.approx((0.14, (0.314 - 0.3) / 0.314))
    assert len(data("system", path, "--cut-sets", 1)["structures"][0]["cut_sets"]) == 1


def test_exponentials(tree):
    rate = '<define-parameter name="r" unit="{}"><float value="{}"/></define-parameter>'
    open_ended = '<exponential><parameter name="r"/><system-mission-time/></exponential>'
    path = tree(A, rate.format("hours-1", 1e-5), a=open_ended)
    result = data("system", path)
    assert result["probability"] == pytest.approx(-math.expm1(-0.0876))
    assert found(result, "mission-assumed")
    result = data("system", path, "--mission", "2 days")
    assert result["probability"] == pytest.approx(-math.expm1(-48e-5)) and not result["findings"]
    assert "per hour" in refusal("system", path, "--mission", "100 km")
    result = data("system", tree(A, rate.format("fit", 50), a=open_ended), "--mission", "10 h")
    assert result["probability"] == pytest.approx(5e-7) and found(result, "unit-converted")
    fixed = '<exponential><float value="1e-22"/><int value="100"/></exponential>'
    assert data("system", tree(A, a=fixed))["probability"] == pytest.approx(1e-20, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("formula", "more", "a", "words"),
    [
        ('<gate name="g"/>', gate("g", f'<or>{A}<and><gate name="top"/>{B}</and></or>'), 0.1,
         "top → g → top form a cycle"),
        ('<gate name="gone"/>', "", 0.1, "line 2: the gate 'gone' is not defined"),
        ('<basic-event name="z"/>', "", 0.1, "basic event 'z' is not defined"),
        ('<gate name="a"/>', "", 0.1, "'a' is not a gate"),
        (A, "", 1.5, "line 3: the probability of 'a' is 1.5, which is above 1"),
        (A, "", -0.1, "below 0"),
        (A, "", "nan", "'nan' is not a number"),
        (A, "", "0,1", "'0,1' is not a number"),
        (A, "", "<label>x</label>", "'a' has no probability"),
        (A, "", "<Weibull/>", "<Weibull> is not supported"),
        (A, "", '<exponential><float value="-1"/><float value="1"/></exponential>', "negative"),
        (A, "", '<exponential><float value="1"/></exponential>', "a rate and a time"),
        (A, "", "<exponential><lognormal-deviate/><mul/></exponential>", "<lognormal-deviate>"),
        (A, '<define-parameter name="p"><parameter name="p"/></define-parameter>',
         '<parameter name="p"/>', "p → p"),
        (f"<nand>{A}{B}</nand>", "", 0.1, "<nand> is not supported"),
        (A, '<define-CCF-group name="x"/>', 0.1, "<define-CCF-group> is not supported"),
        (A, event("a", 0.5), 0.1, "defined in line 3 too"),
        (f'<atleast min="3">{A}{B}</atleast>', "", 0.1, "from 1 to 2"),
        (f'<atleast min="2">{A}{A}{B}</atleast>', "", 0.1, "same input twice"),
        (f"<not>{A}{B}</not>", "", 0.1, "2 inputs"),
        ("<and/>", "", 0.1, "0 inputs"),
        (A + B, "", 0.1, "exactly one formula"),
        ("<and>", "", 0.1, "not well-formed"),
    ],
)  # fmt: skip
def test_a_fault_is_named(tree, formula, more, a, words):
    assert words in refusal("system", tree(formula, more, a=a))


def test_files_that_are_no_fault_tree(tmp_path):
    path = tmp_path / "x.xml"
    assert "no file" in refusal("system", path)
    for text, words in [
        ("", "not well-formed"),
        ("<html/>", "not <html>"),
        ("<opsa-mef/>", "no gate"),
        ('<!DOCTYPE x [<!ENTITY e "text">]><opsa-mef>&e;</opsa-mef>', "entities"),
    ]:
        path.write_text(text)
        assert words in refusal("system", path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "shift_jis"])
def test_encodings(tree, encoding):
    path = tree(A, a='<label>弁 固着</label><float value="0.1"/>')
    text = f'<?xml version="1.0" encoding="{encoding}"?>\n{path.read_text(encoding="utf-8")}'
    path.write_bytes(text.encode(encoding))
    assert data("system", path)["structures"][0]["events"][0]["name"] == "弁 固着"


def test_several_tops_and_private_names(tmp_path):
    path = tmp_path / "two.xml"
    own = '<define-basic-event name="a" role="private"><float value="{}"/></define-basic-event>'
    trees = "".join(
        f'<define-fault-tree name="t{n}">{gate(f"g{n}", A)}{own.format(n / 10)}</define-fault-tree>'
        for n in (1, 2)
    )
    path.write_text(f"<opsa-mef>{trees}</opsa-mef>")
    result = data("system", path)
    assert result["probability"] is None
    assert [one["probability"] for one in result["structures"]] == [0.1, 0.2]
    assert data("system", path, "--top", "g2")["probability"] == 0.2
    assert "--top" in refusal("system", path, "--export", tmp_path / "out.xml")
    assert "is an input" in refusal("system", path, "--top", "g1", "--export", path)


def test_deep_trees(tree, tmp_path):
    depth, expected = 1500, 0.1
    gates, kinds = [gate("g0", A)], ["and", "or"]
    for n in range(1, depth + 1):
        kind = kinds[n % 2]
        body = f'<{kind}><gate name="g{n - 1}"/><event name="e{n}"/></{kind}>'
        gates += [gate(f"g{n}", body), event(f"e{n}", 0.001 if n % 2 else 0.999)]
        expected = 1 - (1 - expected) * 0.999 if n % 2 else expected * 0.999
    path = tree(f'<gate name="g{depth}"/>', *gates)
    result = data("system", path, "--cut-sets", 3, "--importance", "--export", tmp_path / "o.xml")
    assert result["probability"] == pytest.approx(expected, rel=1e-11)
    assert data("system", tree("<not>" * 5001 + A + "</not>" * 5001))["probability"] == 0.9


STUDY = """
profile = { distance_per_year = "100000 km", hours_per_year = "4000 h", mission_time = "1 year" }
[system.events]
"1 Pümp" = { rate = "2 FPMK" }
"1 pump" = { rate = "30 FPMH" }
"弁" = { life = { shape = 2, scale = "8000 h" } }
d = { probability = 0.1 }
e = { probability = 0.2 }
[[system.diagrams]]
name = "A <bridge>"
network = [["in", "1 Pümp", "d", "out"], ["in", "1 pump", "e", "out"],
           ["1 Pümp", "弁", "e"], ["1 pump", "弁", "d"]]
"""


def test_a_diagram_is_exported_as_its_failure(tmp_path):
    study, copy = write_study(tmp_path / "s", STUDY), tmp_path / "copy.xml"
    result = data("system", study, "--export", copy)
    a, b, c = -math.expm1(-0.2), -math.expm1(-0.12), -math.expm1(-0.25)
    joined = 1 - (1 - a * b) * (1 - 0.1 * 0.2)
    expected = (1 - c) * joined + c * (1 - (1 - a) * 0.9) * (1 - (1 - b) * 0.8)
    assert result["structures"][0]["probability"] == pytest.approx(expected)
    assert data("system", copy)["probability"] == pytest.approx(expected)
    assert found(result, "exported-constant")


def test_scram_reads_the_exports(tree, tmp_path, program):
    scram, copy, out = program("scram"), tmp_path / "copy.xml", tmp_path / "out.xml"

    def agrees(source):
        ours = data("system", source, "--export", copy)["structures"][0]["probability"]
        subprocess.run([scram, "--bdd", "--probability", "true", copy, "-o", out], check=True)
        theirs = next(ElementTree.parse(out).iter("sum-of-products")).get("probability")
        return float(theirs) == pytest.approx(ours, rel=1e-5)

    assert agrees(write_study(tmp_path / "s", STUDY))
    for formula, _ in FORMULAS[3:10]:
        assert agrees(tree(formula, house("on", "true")))


def test_a_study_takes_a_tree_from_a_file(tree, tmp_path):
    tree(A, a='<exponential><float value="1e-4"/><system-mission-time/></exponential>')
    text = '[[system.trees]]\nname = "Theirs"\nfile = "tree.xml"\nmission = "100 h"'
    study = write_study(tmp_path, text)
    assert data("system", study)["probability"] == pytest.approx(-math.expm1(-0.01))
    assert run("system", study, "--export", tmp_path / "tree.xml").status == 2


def test_the_aralia_trees(outside_data):
    folder = outside_data / "fault-trees"
    with (folder / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["probability"]]
    ours = {r["tree"]: data("system", folder / f"{r['tree']}.xml")["probability"] for r in rows}
    expected = {row["tree"]: float(row["probability"]) for row in rows}
    assert len(ours) == 28 and ours == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(("name", "order"), [("chinese", 6), ("baobab1", 6), ("das9208", 3)])
def test_cut_sets_agree_with_scram(outside_data, program, tmp_path, name, order):
    path, out = outside_data / "fault-trees" / f"{name}.xml", tmp_path / "out.xml"
    subprocess.run([program("scram"), "--bdd", "-l", str(order), path, "-o", out], check=True)
    products = ElementTree.parse(out).iter("product")
    theirs = Counter(frozenset(event.get("name") for event in product) for product in products)
    sets = data("system", path, "--cut-sets", order)["structures"][0]["cut_sets"]
    assert theirs and Counter(frozenset(one["events"]) for one in sets) == theirs


def in_unit(unit, value=0.1):
    body = f'<float value="{value}"/>'
    return f'<define-parameter name="p" unit="{unit}">{body}</define-parameter>'


P, TENTH, OPEN = '<parameter name="p"/>', '<float value="0.1"/>', "<system-mission-time/>"
IN_YEARS = '<system-mission-time unit="years"/>'


@pytest.mark.parametrize(
    ("rate", "time", "unit", "said"),
    [
        (P, OPEN, "days-1", "the rate of 'a' cannot be in 'days-1'"),
        (P, OPEN, "years", "the rate of 'a' cannot be in 'years'"),
        (TENTH, P, "fit", "the time of 'a' cannot be in 'fit'"),
        (TENTH, IN_YEARS, "float", "is in years, and its rate has no unit"),
        ('<parameter name="p" unit="fit"/>', OPEN, "years-1", "in fit and in years-1"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(tree, rate, time, unit, said):
    path = tree(A, in_unit(unit), a=f"<exponential>{rate}{time}</exponential>")
    assert said in refusal("system", path)


@pytest.mark.parametrize(
    ("body", "expected", "rule"),
    [
        (f"<exponential>{P}{IN_YEARS}</exponential>", -math.expm1(-0.2), "unit-converted"),
        (
            f'<exponential><float value="100" unit="fit"/>{OPEN}</exponential>',
            -math.expm1(-1e-7 * 17520),
            "unit-converted",
        ),
        (P, 0.1, "unit-unused"),
        (
            f'<exponential>{TENTH}<int value="2"/></exponential>',
            -math.expm1(-0.2),
            "mission-unused",
        ),
    ],
)
def test_what_happens_to_a_unit_or_a_mission_is_said(tree, body, expected, rule):
    result = data("system", tree(A, in_unit("years-1"), a=body), "--mission", "17520 h")
    assert result["probability"] == pytest.approx(expected, rel=1e-12)
    assert rule in [finding["rule"] for finding in result["findings"]]


@pytest.mark.parametrize(
    ("formula", "said"),
    [
        (f'<atleast min="1" max="2">{A}{B}{C}</atleast>', "has 'max', which is not supported"),
        (f'<or><basic-event name="a">{B}</basic-event>{C}</or>', "cannot hold <basic-event>"),
    ],
)
def test_no_part_of_a_formula_is_passed_over(tree, formula, said):
    assert said in refusal("system", tree(formula))


def test_trees_from_one_file_share_its_events_and_other_namesakes_are_named(tree, tmp_path):
    text = tree(f"<or>{A}{B}</or>", gate("other", f"<or>{A}{C}</or>")).read_text()
    study = """system.trees = [
        { name = "L", file = "one.xml", top = "top" },
        { name = "R", file = "./one.xml", top = "other" },
        { name = "Copy", file = "two.xml", top = "other" },
        { name = "Shared", and = ["L", "R"] },
        { name = "Apart", and = ["L", "Copy"] },
    ]"""
    folder = write_study(tmp_path / "study", study)
    for name in ("one.xml", "two.xml"):
        (folder / name).write_text(text)
    shared, apart = (data("system", folder, "--top", name) for name in ("Shared", "Apart"))
    assert shared["probability"] == pytest.approx(0.1 + 0.9 * 0.2 * 0.3)
    assert (shared["structures"][0]["single_points"], shared["findings"]) == (["a"], [])
    assert apart["probability"] == pytest.approx(0.28 * 0.37)
    assert [finding["rule"] for finding in apart["findings"]] == ["name-repeated"]


def test_a_file_is_solved_without_the_study_reader(tmp_path):
    event = '<define-basic-event name="a"><float value="0.1"/></define-basic-event>'
    gate = '<define-gate name="top"><basic-event name="a"/></define-gate>'
    (tmp_path / "tree.xml").write_text(f"<opsa-mef>{gate}{event}</opsa-mef>", encoding="utf-8")
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "railrisk",
        "system",
        tmp_path / "tree.xml",
    ]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "relibmss" in loaded
    assert "pydantic" not in loaded and "railrisk.study.folder" not in loaded

"""Diagrams and trees take lives, own modes and hidden modes from the mode in service."""

import math
from statistics import NormalDist

import pytest
from running import by_id, data, fired, run, write_study

HEADER = "ID,Item,Part,Failure mode,Severity,Occurrence,Detection,Failure rate (FPMH),Mode ratio"
BEARING = [HEADER, "A,bearing,,Seizes,9,3,3,10,30%", "B,bearing,,Rattles,4,3,3,10,70%"]
DOOR = [
    HEADER,
    "A,Door,,Misaligned,5,3,3,10,100%",
    "B,Door,Motor,Stops,5,3,4,4,100%",
    "C,Door,Lock,Sticks,5,3,5,5,100%",
]
VALVE = [HEADER, "H,valve,,Does not vent,10,3,9,2,100%"]
PROFILE = 'profile = { hours_per_year = "5000 h", mission_time = "5000 h" }'
WEAR = 'shape = 3, scale = "10000 h"'


def solved(folder, keys, rows, *bodies):
    """A body that starts with `series` or `parallel` is a diagram, and any other a tree."""
    text = f"{keys}\n{PROFILE}"
    for number, body in enumerate(bodies):
        kind = "diagrams" if body.startswith(("series", "parallel")) else "trees"
        text += f'\n[[system.{kind}]]\nname = "T{number}"\n{body}'
    result = data("system", write_study(folder, text, *rows))
    found = {one["name"]: one for one in result["structures"]}
    return result, [found[f"T{number}"] for number in range(len(bodies))]


def hazard(structure):
    return -math.log(structure["reliability"])


@pytest.mark.parametrize(
    ("life", "whole"),
    [
        (WEAR, 0.5**3),
        (
            'distribution = "lognormal", shape = 0.5, scale = "10000 h"',
            -math.log(NormalDist().cdf(math.log(2) / 0.5)),
        ),
    ],
)
def test_a_mode_has_its_share_of_its_items_life(tmp_path, life, whole):
    item = f'items = [{{ id = "bearing", quantity = 2, life = {{ {life} }} }}]'
    _, found = solved(tmp_path, item, BEARING, 'or = ["A"]', 'or = ["A", "B"]', 'or = ["bearing"]')
    assert list(map(hazard, found)) == pytest.approx([0.6 * whole, 2 * whole, 2 * whole])


def test_without_ratios_the_rates_of_the_rows_share_the_life(tmp_path):
    rows = [
        "ID,Item,Failure mode,Severity,Occurrence,Failure rate (FPMH)",
        "A,bearing,Seizes,9,3,1",
        "B,bearing,Rattles,4,3,3",
    ]
    item = f'items = [{{ id = "bearing", life = {{ {WEAR} }} }}]'
    _, (mode,) = solved(tmp_path, item, rows, 'or = ["A"]')
    assert hazard(mode) == pytest.approx(0.125 / 4)


@pytest.mark.parametrize("rows", [BEARING, BEARING[:2]], ids=["all modes", "some modes"])
def test_an_item_is_made_of_modes_that_have_their_own_lives(tmp_path, rows):
    lives = f'lives = [{{ mode = "A", {WEAR} }}]'
    _, (item, both) = solved(tmp_path, lives, rows, 'or = ["bearing"]', 'and = ["bearing", "A"]')
    assert hazard(item) == pytest.approx(0.125 + 7e-6 * 5000)
    assert hazard(both) == pytest.approx(0.125)


def test_a_modes_own_repair_time_counts_in_its_item(tmp_path):
    keys = 'items = [{ id = "bearing", repair_time = "2 h" }]\n'
    keys += 'modes = [{ ids = ["A"], repair_time = "100 h" }]'
    _, (item,) = solved(tmp_path, keys, BEARING, 'series = ["bearing"]')
    assert item["availability"] == pytest.approx(1 / (1 + 3e-4) / (1 + 14e-6), rel=1e-12)


def test_an_assembly_is_its_own_modes_and_its_parts(tmp_path):
    bodies = ['series = ["Door"]', 'parallel = "Door"', 'and = ["Door#1", "A#2"]']
    bodies.append('and = ["A", "B"]\nper = "Door"')
    _, found = solved(tmp_path, 'items = [{ id = "Door", quantity = 2 }]', DOOR, *bodies)
    door, own, motor = (-math.expm1(-fpmh * 5e-3) for fpmh in (19, 10, 4))
    expected = [1 - (1 - door) ** 2, door**2, door * own, 1 - (1 - own * motor) ** 2]
    assert [one["probability"] for one in found] == pytest.approx(expected)
    assert "A" in found[0]["single_points"]
    assert len(fired(data("check", tmp_path), "single-point-of-failure")) == 3


def test_the_rows_of_an_assembly_do_not_hide_the_life_of_a_part(tmp_path):
    items = f'items = [{{ id = "Door" }}, {{ id = "cam", parent = "Door", life = {{ {WEAR} }} }}]'
    _, (door,) = solved(tmp_path, items, DOOR[:2], 'or = ["Door"]')
    assert hazard(door) == pytest.approx(0.05 + 0.125)


def test_the_prediction_of_an_assembly_has_its_own_modes(tmp_path):
    brake = '{ id = "brake", parent = "Door", model = "parts-count", inputs = INPUTS }'
    brake = brake.replace("INPUTS", '{ file = "parts.csv", environment = "GM" }')
    items = f'items = [{{ id = "Door", duty_cycle = 0.5 }}, {brake}]'
    (tmp_path / "parts.csv").write_text("Type,Quantity,Failure rate (FPMH)\nRelay,2,3\n", "utf-8")
    _, (door,) = solved(tmp_path, items, DOOR, 'or = ["Door"]')
    assert hazard(door) == pytest.approx((19 + 6) * 0.5 * 5e-3)
    assert by_id(data("predict", tmp_path)["items"])["Door"]["per_hour"] == pytest.approx(25e-6)


def verdicts(folder, keys, rows, target, logic=('parallel = "valve"', 'and = "H"')):
    result, found = solved(folder, keys, rows, *(f"{one}\ntarget = {target}" for one in logic))
    diagram, tree = (one["targets"][0] for one in found)
    assert diagram["value"] == pytest.approx(tree["value"]) and diagram["met"] is tree["met"]
    return result, tree


VALVES = 'items = [{ id = "valve", quantity = 2, repair_time = "3 h" }]\n'


def test_a_tree_is_judged_with_repair_as_its_diagram_is(tmp_path):
    result, check = verdicts(tmp_path, VALVES, VALVE, '"1e-9 per hour"')
    assert check["value"] == pytest.approx((1 + 2 * 6e-6) / (2 * 2e-6 * 6e-6))
    assert check["met"] is True
    assert fired(result, "target-needs-repair") == [("warning", "system.trees[1].target")]


@pytest.mark.parametrize(
    ("interval", "target", "met"),
    [
        ("1 year", '"1e-9 per hour"', None),
        ("1 year", '"1e-12 per hour"', False),
        ("1 year", "{ probability = 1e-3 }", True),
        ("2 years", "{ probability = 1e-3 }", None),
    ],
)
def test_no_target_is_met_by_finding_a_hidden_mode_too_soon(tmp_path, interval, target, met):
    hidden = f'modes = [{{ ids = ["H"], hidden = true, test_interval = "{interval}" }}]'
    result, check = verdicts(tmp_path, VALVES + hidden, VALVE, target)
    assert check["met"] is met
    assert len(fired(result, "target-hidden-mode")) == (2 if met is None else 0)
    assert ("as a hidden failure" in run("system", tmp_path).said) is (met is None)


def test_a_rate_of_wearing_parts_is_not_judged_from_new(tmp_path):
    items = 'items = [{ id = "valve", quantity = 2, life = { shape = 3, scale = "1e6 h" } }]'
    series = ('series = ["valve"]', 'or = ["H"]')
    _, check = verdicts(tmp_path, items, VALVE, '"1e-9 per hour"', series)
    assert (check["value"], check["met"]) == (pytest.approx(1e6 * math.gamma(4 / 3) / 2), False)
    result, check = verdicts(tmp_path, items, VALVE, '"1e-5 per hour"')
    assert check["met"] is None and fired(result, "target-from-new")


def checked(mode, hours=1000):
    return f'{{ ids = ["{mode}"], hidden = true, test_interval = "{hours} h" }}'


def mean_up(exponent):
    """Of exp(−λt) over one interval."""
    return -math.expm1(-exponent) / exponent


@pytest.mark.parametrize(("target", "met"), [(0.998, True), (0.9995, False)])
def test_an_availability_target_counts_the_wait_for_the_test(tmp_path, target, met):
    body = f'series = ["valve#1"]\ntarget = {{ availability = {target} }}'
    result, (valve,) = solved(tmp_path, f"{VALVES}modes = [{checked('H')}]", VALVE, body)
    assert valve["availability"] == pytest.approx(mean_up(2e-3) / (1 + 6e-6), rel=1e-12)
    assert valve["targets"][0]["met"] is met
    assert not fired(result, "availability-hidden-mode") + fired(result, "target-hidden-mode")


def test_only_the_hidden_share_of_an_item_waits_for_its_test(tmp_path):
    keys = 'items = [{ id = "bearing", quantity = 2, duty_cycle = 0.5, repair_time = "2 h" }]\n'
    _, (both,) = solved(
        tmp_path, f"{keys}modes = [{checked('A')}]", BEARING, 'series = ["bearing"]'
    )
    assert both["availability"] == pytest.approx(mean_up(3e-3) / (1 + 1e-5) ** 2, rel=1e-12)


@pytest.mark.parametrize(
    ("door", "rows", "mode", "fpmh"),
    [
        ("", DOOR, "A", 10),
        (', rate = "30 FPMH"', [HEADER, *DOOR[2:]], "B", 4),
        (', use = "parts"', [HEADER, "A,Door,,Misaligned,5,3,3,,50%", *DOOR[2:]], "A", 4.5),
    ],
    ids=["its own mode", "a part within its rate", "a share of its parts"],
)
def test_a_hidden_mode_counts_once_in_an_assembly(tmp_path, door, rows, mode, fpmh):
    keys = f'items = [{{ id = "Door", quantity = 2, repair_time = "0.001 h"{door} }}]\n'
    _, (doors,) = solved(tmp_path, f"{keys}modes = [{checked(mode)}]", rows, 'series = ["Door"]')
    assert doors["unavailability"] == pytest.approx(1 - mean_up(2 * fpmh * 1e-3), rel=1e-4)


UNTESTED = 'modes = [{ ids = ["H"], hidden = true }]\n'
PROGRAMME = 'maintenance = { programmes = [{ name = "Now", file = "now.csv" }], current = "Now" }'


def test_a_failure_that_a_test_misses_waits_for_the_next(tmp_path):
    tasks = "Task ID,Kind,Interval (h),Cost,Detection,Modes covered\nT,functional test,100,1,0.8,H"
    (tmp_path / "now.csv").write_text(tasks, "utf-8")
    _, (valve,) = solved(tmp_path, VALVES + UNTESTED + PROGRAMME, VALVE, 'series = ["valve#1"]')
    # Half an interval, a quarter of one for the tests that miss it, and the repair.
    assert valve["unavailability"] == pytest.approx(2e-6 * (50 + 25 + 3), rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "group", "why"),
    [
        (UNTESTED, "parallel", "nothing tests"),
        (f'modes = [{checked("H")}]\nlives = [{{ mode = "H", {WEAR} }}]', "parallel", "with age"),
        (f"modes = [{checked('H')}]", "standby", "standby group"),
        ('modes = [{ ids = ["H"], test_interval = "9000 km" }]', "parallel", "converted"),
    ],
)
def test_no_availability_is_given_that_would_be_too_good(tmp_path, keys, group, why):
    body = f'series = [{{ {group} = "valve" }}]\ntarget = {{ availability = 0.9 }}'
    result, (valves,) = solved(tmp_path, VALVES + keys, VALVE, body)
    assert valves["availability"] is valves["unavailability"] is valves["targets"][0]["met"] is None
    (finding,) = (one for one in result["findings"] if one["rule"] == "availability-hidden-mode")
    assert why in finding["message"]

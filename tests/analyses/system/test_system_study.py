import math
from itertools import combinations

import pytest
from running import by_id, data, found, refusal, run, write_csv, write_study

from railrisk.analyses.run import StudyRun
from railrisk.analyses.system.compute import analyze_system, single_points
from railrisk.analyses.system.explain import item_steps
from railrisk.analyses.system.report import system_view
from railrisk.report.charts import Diagram, Shape, Text
from railrisk.study.load import open_study

PROFILE = """profile = { distance_per_year = "200000 km", hours_per_year = "5000 h", \
mission_time = "1000 h" }
"""
ITEMS = """items = [
    { id = "a", name = "Pump", rate = "100 FPMH" },
    { id = "b", rate = "200 FPMH" },
    { id = "c", rate = "300 FPMH" },
    { id = "car", quantity = 3, repair_time = "10 h" },
    { id = "fan", parent = "car", quantity = 2, rate = "400 FPMH", duty_cycle = 0.5 },
    { id = "relay", parent = "car", rate = "50 FPMH" },
    { id = "valve", quantity = 2, rate = "100 FPMH" },
]
"""
ROWS = [
    "ID,Item,Failure mode,Cause,Severity,Occurrence,Detection,Failure mode ratio,Beta",
    "M1,valve,Sticks,Dirt,9,3,3,0.3,0.5",
    "M2,valve,Sticks,Ice,9,3,3,,0.5",
    "M3,valve,Leaks,Wear,4,3,3,0.7,1",
    "M4,Pump,Stops,Wear,4,3,3,1,1",
    "M5,relay,Open,Wear,4,3,3,1,1",
]
A, B, C, FAN, RELAY = (math.exp(-x) for x in (0.1, 0.2, 0.3, 0.2, 0.05))
CAR = FAN**2 * RELAY


def either(*working):
    return 1 - math.prod(1 - one for one in working)


@pytest.fixture
def study(tmp_path):
    def write(body, kind="diagrams", head=PROFILE + ITEMS, rows=ROWS):
        table = f'[[system.{kind}]]\nname = "Top"\n' if kind else ""
        return write_study(tmp_path / "study", f"{head}\n{table}{body}\n", *rows)

    return write


def top(path, *options):
    return data("system", path, *options)["structures"][-1]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ('series = ["Pump", "b", "a"]', A * B),
        ('parallel = ["a", "b"]', either(A, B)),
        ('at_least = 2\nof = ["a", "b", "c"]', A * B + A * C + B * C - 2 * A * B * C),
        ('at_least = 3\nof = ["a", "b", "c"]', A * B * C),
        ('parallel = [{ series = ["a", "b"] }, { series = ["a", "c"] }]', A * either(B, C)),
        ('series = ["car"]', CAR**3),
        ('at_least = 2\nof = "car"', 3 * CAR**2 - 2 * CAR**3),
        ('parallel = ["car#1", "car#3"]', either(CAR, CAR)),
        ('series = [{ parallel = "car" }, "relay"]', RELAY**3 * either(*[FAN**2] * 3)),
        ('parallel = ["car#2", "fan#3"]', FAN),
        ('parallel = ["car#2", "fan#2"]', either(CAR, FAN)),
        ('parallel = ["car", "fan#6"]', FAN),
        ('parallel = "fan"', either(*[FAN] * 6)),
        ('parallel = "fan"\nper = "car"', either(FAN, FAN) ** 3),
        ('standby = "fan"\nper = "car"', (FAN * 1.2) ** 3),
        ('standby = "valve"\nswitch = "90 %"', A * (1 + 0.9 * 0.1)),
        ('standby = ["car#1", "car#2"]', CAR * (1 - math.log(CAR))),
        ('standby = ["a", "b"]', 2 * A - B),
        ('series = ["G", "G"]\n[system.blocks]\nG = { parallel = ["a", "b"] }', either(A, B)),
    ],
)
def test_diagrams(study, body, expected):
    assert top(study(body))["reliability"] == pytest.approx(expected, rel=1e-8)


def test_unlike_parts_back_each_other_up_in_each_assembly(study):
    head = PROFILE + ITEMS.replace('quantity = 2, rate = "400', 'rate = "400')
    path = study('parallel = ["fan", "M5"]\nper = "car"', head=head)
    assert top(path)["reliability"] == pytest.approx(either(FAN, RELAY) ** 3)


def test_the_published_bridge_and_vote(study):
    blocks = "\n[system.events]\n" + "".join(f"{x} = {{ reliability = 0.9 }}\n" for x in "ABCDE")
    bridge = """network = [["in", "A", "C", "out"], ["in", "B", "D", "out"],
        ["A", "E", "D"], ["B", "E", "C"]]"""
    result = top(study(bridge + blocks, head="", rows=()), "--cut-sets", 5)
    assert result["reliability"] == pytest.approx(0.97848)
    assert {"".join(sorted(s["events"])) for s in result["cut_sets"]} == {"AB", "CD", "ADE", "BCE"}
    assert by_id(result["events"])["E"]["birnbaum"] == pytest.approx(0.99**2 - either(0.81, 0.81))
    vote = data("system", study('at_least = 2\nof = ["A", "B", "C"]' + blocks, head="", rows=()))
    assert vote["structures"][0]["reliability"] == pytest.approx(0.972)
    assert len(found(vote, "part-unused")) == 2


def test_the_item_tree_is_the_default(study):
    path = study('[system]\ntarget = "MDBF 19000 km"', kind="")
    result, rate = top(path), (100 + 200 + 300 + 3 * (2 * 200 + 50) + 200) * 1e-6
    assert result["reliability"] == pytest.approx(math.exp(-1000 * rate))
    assert result["mean_life"] == pytest.approx(1 / rate)
    assert result["b10_life"] == pytest.approx(-math.log(0.9) / rate)
    curve = result["curve"]
    assert curve["reliability"] == pytest.approx([math.exp(-rate * t) for t in curve["at"]])
    (target,) = result["targets"]
    assert (target["value"], target["met"]) == (pytest.approx(40 / rate), False)
    assert "Target missed: MDBF 18,605 km" in run("system", path).said
    by_distance = top(path, "--mission", "40000 km")
    assert by_distance["reliability"] == pytest.approx(result["reliability"])
    assert (by_distance["unit"], by_distance["mean_life"]) == ("km", pytest.approx(40 / rate))


def test_a_life_counts_running_hours_and_renewal_sets_the_mdbf(study):
    item = """items = [{ id = "m", quantity = 9, duty_cycle = 0.25, life = { shape = 2, \
scale = "1000 h" } }]\n"""
    result = top(study('[system]\ntarget = "MTBF 1000 h"', "", PROFILE + item, ()))
    mean = 4000 * math.gamma(1.5)
    assert result["reliability"] == pytest.approx(math.exp(-9 * 0.25**2))
    assert result["mean_life"] == pytest.approx(mean / 3)
    assert result["targets"][0]["value"] == pytest.approx(mean / 9)
    assert result["targets"][0]["met"] is False


@pytest.mark.parametrize("mission", ["1000 h", "5000 km", "2 years"])
def test_availability_does_not_depend_on_the_unit(study, mission):
    body = 'parallel = "relay"\ntarget = { availability = 0.9999, rate = "MTBF 1e9 h" }'
    result, down = top(study(body), "--mission", mission), 10 / 20010
    assert result["unavailability"] == pytest.approx(down**3, abs=0, rel=1e-9)
    between, available = result["targets"]
    assert between["value"] == pytest.approx((1 - down**3) / (down**3 * 3 / 10))
    assert between["met"] and available["met"]


def test_availability_needs_every_repair_time(study):
    result = data("system", study('series = ["car", "a"]\ntarget = { availability = 0.9 }'))
    assert result["structures"][0]["availability"] is None
    assert result["structures"][0]["targets"][0]["met"] is None
    assert found(result, "repair-time-missing") and found(result, "target-unchecked")


def test_no_item_is_quietly_perfect(study):
    head = PROFILE + 'items = [{ id = "u" }, { id = "x", parent = "u", rate = "1 FPMH" }, '
    head += '{ id = "y", parent = "u" }]'
    path = study('[system]\ntarget = "MTBF 10 h"', "", head, ())
    result = data("system", path)
    assert result["structures"][0]["unrated"] == ["y"] and found(result, "block-unrated")
    assert result["structures"][0]["targets"][0]["met"] is None
    assert "leaving out 1 block without a rate" in run("system", path).said
    named = study('parallel = ["x", "y"]', head=head, rows=())
    assert "'y' has no failure rate" in refusal("system", named)
    assert "No item" in refusal("system", study("", "", 'items = [{ id = "u" }]', ()))


def test_a_worksheet_alone_and_a_row_without_a_rate(tmp_path):
    header = "Item,Failure mode,Severity,Occurrence,Detection,Failure rate (FPMH)"
    rows = ["Pump,Stops,5,5,5,3", "Pump,Leaks,5,5,5,", "Pump,Noisy,5,5,5,1", "Fan,Stops,5,5,5,6"]
    result = data("system", write_csv(tmp_path / "sheet.csv", header, *rows))
    assert result["structures"][0]["mean_life"] == pytest.approx(1e5)
    assert found(result, "rate-missing") == ["F3"]


def test_like_pieces_share_a_row_only_if_their_figures_agree(study):
    assert "fan #1-2 and 2 alike, each" in run("system", study('parallel = "car"')).said
    assert (
        "alike"
        not in run("system", study('parallel = ["valve#1", { series = ["valve#2", "a"] }]')).said
    )


def test_groups_that_could_be_misread_are_remarked_on(study):
    assert found(data("system", study('parallel = "fan"')), "pieces-pooled")
    assert found(data("system", study('parallel = ["valve", "a"]')), "pieces-together")
    assert not data("system", study('parallel = "car"'))["findings"]


STICKS = -math.expm1(-0.03)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ('or = ["M1"]', 1 - (1 - STICKS) ** 2),
        ('or = ["M1", "M2"]', 1 - (1 - STICKS) ** 2),
        ('and = "M1"', STICKS**2),
        ('and = ["M1#1", "b", { name = "Frost", probability = 0.1 }]', STICKS * (1 - B) * 0.1),
        ('at_least = 3\nof = "M5"', (1 - RELAY) ** 3),
        ('and = ["a", { not = "b" }]', (1 - A) * B),
        ('xor = ["a", { name = "Own", rate = "5 FPMK" }]', (1 - A) * B + A * (1 - B)),
        ('or = ["G"]\n[system.blocks]\nG = { at_least = 1, of = ["a", "b"] }', (1 - A) * (1 - B)),
        ('or = ["M4"]\n[[lives]]\nmode = "M4"\nshape = 2\nscale = "2000 h"', -math.expm1(-0.25)),
    ],
)
def test_trees(study, body, expected):
    assert data("system", study(body, "trees"))["probability"] == pytest.approx(expected)


def test_a_tree_against_a_rate(study):
    body = 'or = ["a", "b"]\ntarget = { rate = "3.1e-4 per hour", probability = 0.2 }'
    rate, probability = top(study(body, "trees"))["targets"]
    assert (rate["value"], rate["met"], probability["met"]) == (
        pytest.approx(1 / 3e-4),
        True,
        False,
    )


def test_single_points_come_only_from_what_the_user_wrote(study):
    assert single_points(StudyRun(open_study(study("", "")))) == {}
    body = """series = ["a", { parallel = "car" }, { standby = "valve" }]
        [[system.trees]]
        name = "Hazard"
        or = ["M2", { and = ["M3", "M5"] }, { and = ["M4", { or = ["M4", "b"] }] }]"""
    expected = {0: ("Hazard",), 1: ("Hazard",), 3: ("Top", "Hazard")}
    assert single_points(StudyRun(open_study(study(body)))) == expected
    unrated = study('or = ["M1", { and = ["M3", "M5"] }]', "trees", head="")
    assert single_points(StudyRun(open_study(unrated))) == {0: ("Top",)}


@pytest.mark.parametrize(
    ("kind", "body", "words"),
    [
        ("diagrams", 'series = ["a", "relai"]', "series[2]: 'relai' is not an item"),
        ("diagrams", 'series = ["a", { paralel = ["b", "c"] }]', "Did you mean 'parallel'?"),
        ("diagrams", 'series = ["a"]\nparallel = ["b"]', "both series and parallel"),
        ("diagrams", "series = []", "empty"),
        ("diagrams", "", "say what it is"),
        ("diagrams", 'parallel = ["a", "Pump"]', "listed twice"),
        ("diagrams", 'parallel = "a"', "only one piece"),
        ("diagrams", 'series = ["car#4"]', "#1 to #3"),
        ("diagrams", 'at_least = 4\nof = "car"', "only 3"),
        ("diagrams", 'parallel = "valve"\nper = "car"', "part of 'car'"),
        ("diagrams", 'parallel = ["fan", "relay"]\nper = "car"', "one piece in each"),
        ("diagrams", 'and = ["a", "b"]', "a diagram takes"),
        ("diagrams", 'series = ["G"]\n[system.gates]\nG = { not = "a" }', "cannot be a block"),
        ("diagrams", 'series = ["a", { standby = ["a", "b"] }]', "cannot also work elsewhere"),
        ("diagrams", 'standby = ["a", { parallel = ["b", "c"] }]', "each unit must be"),
        ("diagrams", 'series = [{ rate = "1 FPMH" }]', "needs a name"),
        ("diagrams", 'network = [["in", "a", "out"], ["a", "b"]]', "goes through 'b'"),
        ("diagrams", 'series = ["b"]\n[system.events]\nb = { probability = 0.1 }', "'item:b'"),
        ("trees", 'or = ["G"]\n[system.gates]\nG = { and = ["a", { or = ["Top", "b"] }] }',
         "Top → G → Top form a cycle"),
        ("trees", 'or = [{ name = "x", probability = 1.2 }]', "or[1].probability: give a share"),
        ("trees", 'and = ["valve", "M1"]', "already counted in the rate of 'valve'"),
        ("trees", 'parallel = ["a", "b"]', "a fault tree takes"),
        ("trees", 'or = [{ name = "Top", or = ["a"] }]', "defined at system.trees[1] too"),
        ("trees", 'or = ["a"]\ntarget = { b10 = "1 year" }', "no life or availability"),
        ("trees", 'or = [{ name = "x", rate = "1e-6 per cycle" }]', "cycles_per_year"),
    ],
)  # fmt: skip
def test_a_mistake_is_named(study, kind, body, words):
    assert words in refusal("system", study(body, kind))


def test_without_a_mission(study):
    result = top(study('parallel = ["a", "b"]', head=ITEMS))
    assert result["reliability"] is None
    assert result["mean_life"] == pytest.approx(1e4 + 5e3 - 1e4 / 3)
    assert "needs a mission" in refusal("system", study('or = ["a"]', "trees", ITEMS))


def test_explaining_an_item(study):
    step = next(item_steps(StudyRun(open_study(study('series = ["relay"]'))), "car"))
    assert step.value == pytest.approx(CAR**3) and "'Top'" in step.note
    assert [one.value for one in step.inputs] == pytest.approx([1000, 1.2, 0.15])


def drawings(path):
    sections = system_view(analyze_system(StudyRun(open_study(path)))).sections()
    return [block for one in sections for block in one.blocks if isinstance(block, Diagram)]


def assert_tidy(diagram):
    """It fits the page, and no two boxes overlap."""
    assert diagram.width <= 540
    boxes = []
    for shape in (shape for shape in diagram.shapes if isinstance(shape, Shape)):
        xs, ys = zip(*shape.points, strict=True)
        assert min(xs) >= -1e-9 and max(xs) <= diagram.width + 1e-9
        assert min(ys) >= -1e-9 and max(ys) <= diagram.height + 1e-9
        boxes += [(min(xs), max(xs), min(ys), max(ys))] if shape.fill and len(xs) == 4 else []
    for a, b in combinations(boxes, 2):
        assert a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2]


def test_drawings_show_every_block_and_gate(study, tmp_path):
    path = study("""series = [
            { at_least = 2, of = "car" }, { standby = "valve" },
            { network = [["in", "a", "b", "out"], ["in", "c", "b", "a", "out"]] }]
        [[system.trees]]
        name = "<b>Hazard $x$"
        or = ["Top", { name = "Both", xor = ["a", { not = "b" }] }, { at_least = 2, of = "fan" }]
    """)
    diagrams = drawings(path)
    words = {shape.text for one in diagrams for shape in one.shapes if isinstance(shape, Text)}
    assert {"2/3", "2/6", "Cold standby", "Pump", "relay #1", "Both", "fan #6"} <= words
    for diagram in diagrams:
        assert_tidy(diagram)
    one = study('or = ["a", { name = "Pair", and = ["b", "c"] }]', "trees")
    texts = [shape.text for shape in drawings(one)[-1].shapes if isinstance(shape, Text)]
    assert f"Q = {(1 - B) * (1 - C):.3g}" in texts
    assert run("system", one, "--report", tmp_path / "r.html").status == 0
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("<svg") >= 3


def test_a_whole_train(study):
    units = [f'{{ id = "u{n}" }}' for n in range(100)]
    parts = [f'{{ id = "p{n}", parent = "u{n % 100}", rate = "{n} FIT" }}' for n in range(4900)]
    path = study("", "", PROFILE + f"items = [{', '.join(units + parts)}]", ())
    assert top(path)["mean_life"] == pytest.approx(1e9 / sum(range(4900)))
    diagrams = drawings(path)
    assert 1 < len(diagrams) <= 16
    for diagram in diagrams:
        assert_tidy(diagram)

"""What the optimiser may not make worse, and what is said of a programme that does."""

import itertools
import math
import random
from importlib.resources import files

import pytest
from running import by_id, data, fired, refusal, run, write_csv, write_study

SHEET = "ID,Item,Failure mode,Cause,Severity,Occurrence,Detection,Failure rate (FPMH),Mode ratio"
TASKS = "Task ID,Task name,Kind,Interval,Cost,Detection,Modes covered"
MATRIX = '[matrix]\nname = "en-50126"\nseverity_bands = [5, 7, 9, 10]'
AXLE, TOP = "A,Axle,Cracks,Fatigue,8,,4,0.08,1", "A,Axle,Cracks,Fatigue,10,2,4,0.08,1"
TEST = "T1,Ultrasonic test,inspection,50000 km,400,95%,A"
DELAY, GRID = 'delay_time = "300000 km"', (25_000, 50_000, 100_000)
# EN 50126-1, from the most frequent down; and the upper limits of the others, per hour.
CELLS, LIMITS = "UIII TUII TUUI NTUU NNTU NNNT".split(), (1e-3, 1e-4, 1e-5, 1e-7, 1e-9)


def study(folder, rows=(AXLE,), tasks=(TEST,), *, a=DELAY, keys="", more=MATRIX, new=()):
    second = ', { name = "New", file = "new.csv" }' if new else ""
    text = f"""scales = {{ severity = 10, occurrence = 10, detection = 10 }}
{more}
[profile]
distance_per_year = "200000 km"
hours_per_year = "5000 h"
mission_time = "1 year"
[maintenance]
{keys}
current = "Now"
grid = {[f"{step} km" for step in GRID]}
programmes = [{{ name = "Now", file = "now.csv" }}{second}]
defaults = {{ failure_cost = 1000, defect_cost = 0, observed = true }}
[[maintenance.modes]]
ids = ["{rows[0].split(",")[1]}"]
{a}
"""
    write_csv(folder / "now.csv", TASKS, *tasks)
    write_csv(folder / "new.csv", TASKS, *new)
    return write_study(folder, text, SHEET, *rows)


def optimised(folder):
    result = data("maintenance", folder, "--optimize")
    return result, [task["interval_km"] for task in result["programmes"][-1]["tasks"]]


def classes(result, mode="A"):
    return [by_id(each["matrix_classes"])[mode]["matrix_class"] for each in result["programmes"]]


def missed(interval, delay=300_000, chance=0.95):
    q = math.exp(-interval / delay)
    return 1 - chance * delay / interval * (1 - q) / (1 - (1 - chance) * q) if q else 1


def test_the_axle_keeps_its_test_and_its_class(tmp_path):
    result, intervals = optimised(study(tmp_path))
    assert (intervals, classes(result)) == ([50_000], ["Tolerable", "Tolerable"])
    assert result["optimum"]["protected"] == [{"id": "A", "rule": "matrix"}]
    assert result["programmes"][0]["tasks"][0]["verdict"] == "protects a mode"
    said = run("maintenance", tmp_path, "--optimize").said
    assert "1 mode is protected: A." in said
    assert "at intervals of 25,000 km, 50,000 km or 100,000 km." in said


@pytest.mark.parametrize(("per", "interval"), [("piece", 100_000), ("train", 50_000)])
def test_the_room_within_a_class_is_used(tmp_path, per, interval):
    """Twice the interval lets 1.88 times as many through: 0.075 FPMH a piece, 0.15 a train."""
    more = f'items = [{{ id = "Axle", quantity = 2 }}]\noccurrence.per = "{per}"\n{MATRIX}'
    assert optimised(study(tmp_path, [AXLE.replace("0.08", "0.04")], more=more))[1] == [interval]


def test_an_opt_out_says_what_it_gives_up(tmp_path):
    result, intervals = optimised(study(tmp_path, keys='may_get_worse = ["A"]'))
    assert (intervals, classes(result)) == ([None], ["Tolerable", "Undesirable"])
    assert fired(result, "protection-waived") == [("warning", "maintenance.may_get_worse")]
    assert fired(result, "task-dropped") == [("info", 2)]
    said = run("maintenance", tmp_path, "--export", tmp_path / "best.csv").said
    assert "less than 'Now', but it raises the risk of A." in said
    assert "A moves from Tolerable to Undesirable" in said
    assert "A moves from Tolerable" in (tmp_path / "best.csv").read_text(encoding="utf-8")


def test_an_item_cannot_be_opted_out(tmp_path):
    assert "may_get_worse" in refusal("maintenance", study(tmp_path, keys='may_get_worse=["Axle"]'))


def test_a_limit_of_its_own_decides_but_a_default_does_not(tmp_path):
    result, intervals = optimised(study(tmp_path, a=f'{DELAY}\nlimit = "1 per year"'))
    assert (intervals, fired(result, "class-left-to-limit")) == ([None], [("warning", 2)])
    path = study(tmp_path) / "study.toml"
    path.write_text(path.read_text().replace("observed", 'limit = "1 per year", observed'))
    assert optimised(tmp_path)[1] == [50_000]


HELD = {
    "top severity": (TOP, "inspection", DELAY, "", "severe-mode-worse"),
    "hidden": (TOP, "test", 'hidden = true\ndemand_rate = "1 per year"', "", "severe-mode-worse"),
    "typed rating": (
        AXLE.replace(",,", ",3,"),
        "inspection",
        DELAY,
        '[matrix]\nname = "en-50126-1999"\nseverity_bands = [5, 7, 9, 10]\n'
        "occurrence_bands = [2, 4, 6, 8, 9, 10]",
        "class-worse",
    ),
    "rate": (AXLE, "inspection", DELAY, MATRIX, "class-worse"),
    "no delay time": (TOP, "inspection", "", "", "safety-task-reduced"),
    "not marked hidden": (TOP, "test", "", "", "safety-task-reduced"),
    "no demand rate": (TOP, "test", "hidden = true", "", "safety-task-reduced"),
    "no life": (AXLE, "replacement", "", MATRIX, "safety-task-reduced"),
}


@pytest.mark.parametrize(("row", "kind", "a", "more", "rule"), HELD.values(), ids=HELD)
def test_a_task_is_kept_whichever_programme_is_the_source(tmp_path, row, kind, a, more, rule):
    """The interval is shorter than any step of the grid."""
    row, task = row.replace("0.08", "0.099"), f"T1,Check,{kind},20000 km,400,95%,A"
    assert optimised(study(tmp_path, [row], [task], a=a, more=more))[1] == [20_000]
    longer, other = task.replace("20000", "100000"), "T1,Wash,inspection,100000 km,1,,"
    for new, intervals in [(longer, [20_000]), (other, [None, 20_000])]:
        result, chosen = optimised(study(tmp_path, [row], [task], a=a, more=more, new=[new]))
        assert chosen == intervals
        assert fired(result, rule) == [("warning", 2)]
        assert bool(fired(result, "task-taken-over")) == (new is other)
        assert (result["cheapest_worsens"], result["programmes"][-1]["worsens"]) == (["A"], [])
    said = run("maintenance", tmp_path).said
    assert "less than 'Now', but it raises the risk of A." in said
    allowed = study(tmp_path, [row], [task], a=a, more=more, keys='may_get_worse = ["A"]')
    assert optimised(allowed)[1] == [None]


def test_the_cases_protect_too(tmp_path):
    result, _ = optimised(study(tmp_path, [TOP], more=""))
    assert min(case["least_cost"] for case in result["sensitivity"]) > 4 * 400


def test_no_case_drops_a_task_that_the_given_inputs_need(tmp_path):
    """At twice its rate the axle is Undesirable with its test and without it."""
    (task,) = optimised(study(tmp_path))[0]["optimum"]["tasks"]
    assert task["longest_years"] == 0.25


def test_protection_that_other_inputs_would_end(tmp_path):
    result, _ = optimised(study(tmp_path, [AXLE.replace("0.08", "0.04")]))
    assert fired(result, "protection-sensitive") == [("warning", "maintenance.uncertainty")]


def test_a_count_that_gives_another_class(tmp_path):
    write_csv(tmp_path / "log.csv", "Unit,Cause", "U1,crack")
    log = '[fleet]\nlog = "log.csv"\nexposure = "200000 km"\n'
    log += 'map = [{ codes = ["crack"], modes = ["A"] }]\n'
    result = data("maintenance", study(tmp_path, more=log + MATRIX, keys="counted_rates = true"))
    assert (classes(result), fired(result, "class-differs")) == (["Intolerable"], [("warning", 2)])


def test_a_hidden_mode_and_its_test_come_from_the_study(tmp_path):
    more = '[[modes]]\nids = ["A"]\nhidden = true\ntest_interval = "1 year"'
    folder = study(tmp_path, [TOP.replace("0.08", "8")], [TEST[:-1]], a="", more=more)
    result = data("maintenance", folder)
    down = result["programmes"][0]["modes"][0]["unavailability"]
    assert down == pytest.approx(0.019736, abs=5e-7)  # λT = 0.04
    assert fired(result, "test-outside-programme") == [("warning", "modes[1].test_interval")]


def test_phases_are_one_mode(tmp_path):
    folder = study(tmp_path, [AXLE], ["T1,Look,inspection,none,1,1,B"], more="")
    rows = [
        "A,Axle,Cracks,Wear,2,3,3,100,1,Running,4000",
        "B,Axle,Cracks,Wear,6,3,3,100,1,Stop,1000",
    ]
    write_csv(folder / "sheet.csv", f"{SHEET},Phase,Operating time (h)", *rows)
    result = data("maintenance", folder)
    assert result["programmes"][0]["failures"] == pytest.approx(0.5)
    assert fired(result, "cause-as-mode-assumed") == []


def rank(rate, severity):
    return "NTUI".index(CELLS[sum(rate <= limit for limit in LIMITS)][severity])


@pytest.mark.parametrize("seed", range(20))
def test_no_mode_moves_to_a_worse_class_that_calls_for_action(tmp_path, seed):
    """Two modes of two causes, with β and a task for each cause, against every programme."""
    draw, rows, tasks, effects = random.Random(seed), [], [], []
    for mode in range(2):
        severity, beta, causes = draw.randrange(4), draw.choice([1, 0.3]), []
        for cause in range(2):
            name, now = f"M{mode}{cause}", draw.choice(GRID)
            rate = round(draw.choice([0.1, 10, 100]) * draw.uniform(0.02, 0.5), 5)
            price = draw.randint(5, 500)
            rows.append(f"{name},Axle,F{mode},C{cause},{(3, 6, 8, 10)[severity]},,4,{rate},{beta}")
            tasks.append(f"T{name},Check {name},inspection,{now} km,{price},95%,{name}")
            causes.append((rate * 1e-6, now, price))
        effects.append((severity, beta, causes))
    folder = study(tmp_path, rows, tasks, keys="uncertainty = 1")
    write_csv(folder / "sheet.csv", SHEET.replace("Mode ratio", "Beta"), *rows)

    def cost(effect, intervals):
        """Infinite where it is not allowed."""
        severity, beta, causes = effect
        pairs = list(zip(causes, intervals, strict=True))
        rates = [rate * missed(new) / missed(now) for (rate, now, _), new in pairs]
        before = rank(beta * sum(rate for rate, _, _ in causes), severity)
        longer = any(new > now for (_, now, _), new in pairs)
        if rank(beta * sum(rates), severity) > max(before, 1) or (severity == 3 and longer):
            return math.inf
        return sum(rates) * 5000 * 1000 + sum(200_000 / new * own[2] for own, new in pairs)

    result, intervals = optimised(folder)
    chosen = [round(each) if each else math.inf for each in intervals]
    every = list(itertools.product([*GRID, math.inf], repeat=2))
    for n, effect in enumerate(effects):
        least = min(cost(effect, pair) for pair in every)
        assert cost(effect, chosen[2 * n : 2 * n + 2]) == pytest.approx(least)
        now = rank(effect[1] * sum(rate for rate, _, _ in effect[2]), effect[0])
        assert classes(result, f"M{n}0")[0][0] == "NTUI"[now]


def test_a_mode_that_its_own_limit_holds_is_named():
    said = run("maintenance", str(files("railrisk") / "examples" / "brake"), "--optimize").said
    assert "2 modes are protected: B13, B17. B08 is held by its own limit." in said
    assert "The optimiser does not move B13, B17 to a worse matrix class" in said

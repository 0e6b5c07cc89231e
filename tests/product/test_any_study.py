"""What must hold for any study, tried on generated ones. A failure names its seed."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache, cached_property

import pytest
from generated_studies import HOURS_PER_YEAR, MATRIX_LIMIT, UNITS, Form, generate, write
from pytest import approx
from running import by_id

import railrisk

SEEDS = range(8)
TRAINS = [generate(seed) for seed in SEEDS]
CLASSES = ["Negligible", "Tolerable", "Undesirable", "Intolerable"]
TARGET_VERDICTS = [True, None, False]  # met, not shown, missed
MISSION_HOURS = 1000
ROUNDING = 1e-6
each_seed = pytest.mark.parametrize("seed", SEEDS)


def in_turn(name, values):
    """Each seed with every other value, for the tests that run all the analyses."""
    pairs = [(seed, value) for seed in SEEDS for value in values[seed % 2 :: 2]]
    return pytest.mark.parametrize(("seed", name), pairs)


def close(expected):
    """Without the absolute tolerance, which would let any two small rates pass."""
    if isinstance(expected, dict):
        return {key: close(value) for key, value in expected.items()}
    return approx(expected, rel=ROUNDING, abs=0) if isinstance(expected, float) else expected


class Answers:
    """What the analyses say about one study. Each runs when it is first asked."""

    def __init__(self, folder):
        self.folder = folder

    @cached_property
    def fmeca(self):
        return railrisk.analyze(self.folder).to_dict()

    @cached_property
    def structures(self):
        return {s["name"]: s for s in railrisk.analyze_system(self.folder).to_dict()["structures"]}

    @cached_property
    def fleet(self):
        return railrisk.analyze_fleet(self.folder).to_dict()

    @cached_property
    def maintenance(self):
        return railrisk.plan_maintenance(self.folder).to_dict()

    @property
    def rows(self):
        return by_id(self.fmeca["modes"])

    @property
    def programme(self):
        return self.maintenance["programmes"][0]

    def item_rates(self):
        return {item["id"]: item["rate"]["per_hour"] for item in self.fmeca["items"]}

    def mode_rates(self):
        return {key: row["rate"]["per_hour"] for key, row in self.rows.items() if row["rate"]}

    def worst_classes(self):
        worst = {}
        for key, row in self.rows.items():
            mode = key.rstrip("bc")
            worst[mode] = max(worst.get(mode, 0), CLASSES.index(row["matrix"]["class"]))
        return worst

    def figures(self):
        """Those of `system` and `maintenance` that have no unit, or always the same."""
        figures = {}
        for name, structure in self.structures.items():
            figures |= {(name, key): structure[key] for key in ("probability", "unavailability")}
        for mode in self.programme["modes"]:
            keys = ("failures", "found", "unavailability", "share_of_limit")
            figures |= {(mode["id"], key): mode[key] for key in keys}
        return figures

    def verdicts(self):
        """Each as a number that is higher when the verdict is worse."""
        verdicts = {("class", mode): rank for mode, rank in self.worst_classes().items()}
        for mode in self.worst_classes():
            rows = (row for key, row in self.rows.items() if key.startswith(mode))
            verdicts["needs action", mode] = any(row["needs_action"] for row in rows)
            verdicts["over limit", mode] = mode in self.programme["over_limit"]
        for name, structure in self.structures.items():
            for number, target in enumerate(structure["targets"]):
                verdicts["target", name, number] = TARGET_VERDICTS.index(target["met"])
        return verdicts


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    @cache
    def of(train, form):
        return Answers(write(tmp_path_factory.mktemp("study"), train, form))

    return lambda train, **form: of(train, Form(**form))


def true_item_rates(train):
    return {item.id: float(train.item_rate(item.id)) for item in train.items}


def true_mode_rates(train):
    return {mode.id: float(train.rate(mode)) for mode in train.modes}


def test_the_generated_studies_hold_every_case():
    reached = Counter()
    for train in TRAINS:
        parents, tested = {item.parent for item in train.items}, {t.mode for t in train.tasks}
        reached.update([train.per, *(task.kind for task in train.tasks)])
        reached["two or three of four"] += train.logic.size == 4
        for mode in train.modes:
            *above, item = reversed(train.path(mode.item))
            effect = train.matrix_rate(mode) * mode.beta
            cases = {
                "own mode of an assembly": item.id in parents,
                "own mode of an inner assembly": item.id in parents and above,
                "nested quantities": item.quantity > 1 and train.pieces(item.id) > item.quantity,
                "nested duty cycles": item.duty < 1 and any(one.duty < 1 for one in above),
                "inherited repair time": item.repair_hours is None,
                "β": mode.beta < 1,
                "typed occurrence": mode.occurrence,
                "on a limit of the matrix": effect == close(float(MATRIX_LIMIT)),
                "own life": mode.shape,
                "share of a life": item.shape and mode.alpha < 1 and not mode.shape,
                "hidden and wearing": mode.hidden and train.wears(mode),
                f"hidden in the {mode.said_in}": mode.hidden,
                "given test interval": mode.test_hours,
                "no task": not mode.hidden and mode.id not in tested,
            }
            reached.update({case: bool(holds) for case, holds in cases.items()})
    kinds = ("piece", "train", "inspection", "replacement", "functional test")
    assert [case for case in (*reached, *kinds) if reached[case] < 3] == []


def test_the_generated_studies_get_every_verdict(answers):
    seen = {(key[0], v) for train in TRAINS for key, v in answers(train).verdicts().items()}
    both = {(kind, v) for kind in ("needs action", "over limit") for v in (0, 1)}
    classes = {("class", rank) for rank in range(len(CLASSES))}
    assert seen == both | classes | {("target", rank) for rank in range(len(TARGET_VERDICTS))}
    for number in (0, 1):
        met = {answers(train).structures["Tree"]["targets"][number]["met"] for train in TRAINS}
        assert met >= {True, False}


@each_seed
@pytest.mark.parametrize(
    "split", ["phases", "timed phases", "causes", "blank causes", "shared causes", "effects"]
)
def test_splitting_a_row_changes_no_rate_of_an_item_and_no_class(answers, seed, split):
    train = TRAINS[seed]
    whole, parts = answers(train), answers(train, split=split)
    assert len(parts.rows) >= 2 * len(whole.rows)
    assert parts.item_rates() == close(true_item_rates(train))
    milder = [m for m, rank in parts.worst_classes().items() if rank < whole.worst_classes()[m]]
    assert milder == []


@in_turn("split", ["phases", "causes", "effects", "timed phases"])
def test_splitting_a_row_changes_no_other_analysis(answers, seed, split):
    train = TRAINS[seed]
    assert answers(train, split=split).figures() == close(answers(train).figures())


@each_seed
@pytest.mark.parametrize("meaning", ["mode", "product"])
@pytest.mark.parametrize("declared", [False, True])
def test_the_three_meanings_of_rate_and_ratio_agree(answers, seed, meaning, declared):
    train = TRAINS[seed]
    usual = answers(train, split="shared causes")
    other = answers(train, split="shared causes", meaning=meaning, declares_meaning=declared)
    assert usual.fmeca["source"]["rate_meaning"] == "item"
    assert other.fmeca["source"]["rate_meaning"] == meaning
    assert other.item_rates() == close(true_item_rates(train))
    assert other.mode_rates() == close(usual.mode_rates())
    for key, row in other.rows.items():
        assert row["criticality"]["cm"] == close(usual.rows[key]["criticality"]["cm"])
        assert row["matrix"]["class"] == usual.rows[key]["matrix"]["class"]


@each_seed
def test_a_diagram_and_the_tree_of_its_failure_agree(answers, seed):
    diagram, tree = (answers(TRAINS[seed]).structures[name] for name in ("Diagram", "Tree"))

    def cut_sets(structure):
        return {frozenset(one["events"]): one["probability"] for one in structure["cut_sets"]}

    assert tree["probability"] == close(diagram["probability"])
    assert cut_sets(tree) == close(cut_sets(diagram))
    assert set(tree["single_points"]) == set(diagram["single_points"])
    for of_tree, of_diagram in zip(tree["targets"], diagram["targets"], strict=True):
        assert of_tree == close(of_diagram)


@in_turn("split", ["", "phases"])
def test_a_log_that_matches_the_prediction_changes_no_rate(answers, seed, split):
    train = TRAINS[seed]
    updated = answers(train, split=split, log=1)
    assert "updated" in {row["rate"]["source"] for row in updated.rows.values() if row["rate"]}
    assert updated.mode_rates() == close(true_mode_rates(train))
    assert updated.item_rates() == close(true_item_rates(train))
    assert updated.figures() == close(answers(train).figures())
    assert not any(mode["prior_contradicted"] for mode in updated.fleet["modes"])


@in_turn("units", list(UNITS))
def test_the_same_study_in_other_units_agrees(answers, seed, units):
    train = TRAINS[seed]
    usual, other = answers(train, log=3), answers(train, log=3, units=UNITS[units])
    assert other.item_rates() == close(usual.item_rates())
    assert other.mode_rates() == close(usual.mode_rates())
    assert other.figures() == close(usual.figures())
    assert other.verdicts() == usual.verdicts()


def higher_rates(train, seed):
    """Of every other item. A life shortens with its rate."""
    items = (i._replace(rate=i.rate * 12) if n % 2 else i for n, i in enumerate(train.items, seed))
    return replace(train, items=tuple(items))


def longer_test_intervals(train, seed):
    factor = (3, 20)[seed % 2]
    modes = (m._replace(test_hours=m.test_hours and m.test_hours * factor) for m in train.modes)
    tasks = (task._replace(hours=task.hours * factor) for task in train.tasks)
    return replace(train, modes=tuple(modes), tasks=tuple(tasks))


def fewer_tasks(train, seed):
    return replace(train, tasks=train.tasks[seed % 3 :: 3])


WORSENINGS = {
    higher_rates: {"class", "needs action", "over limit", "target"},
    longer_test_intervals: {"over limit", "target"},
    fewer_tasks: {"over limit", "target"},
}


@each_seed
@pytest.mark.parametrize("worsen", WORSENINGS)
def test_a_change_for_the_worse_improves_no_verdict(answers, seed, worsen):
    before, after = answers(TRAINS[seed]), answers(worsen(TRAINS[seed], seed))
    verdicts, figures = after.verdicts(), after.figures()
    assert [key for key, old in before.verdicts().items() if verdicts[key] < old] == []
    # A figure that improves would improve the verdict against some other limit.
    compared = {k: old for k, old in before.figures().items() if k[1] != "found" and old}
    known = {key: figures[key] for key in compared if figures[key] is not None}
    assert [key for key, new in known.items() if new < compared[key] * (1 - ROUNDING)] == []


@pytest.mark.parametrize("worsen", WORSENINGS)
def test_each_change_for_the_worse_turns_some_verdicts(answers, worsen):
    turned = set()
    for seed, train in enumerate(TRAINS):
        before, after = answers(train).verdicts(), answers(worsen(train, seed)).verdicts()
        turned |= {key[0] for key, old in before.items() if after[key] > old}
    assert turned >= WORSENINGS[worsen]


def hazard_in_mission(train, mode):
    """The cumulative hazard of one new piece, from the definition of its life."""
    shape = mode.shape or train.path(mode.item)[0].shape or 1
    share = 1 if mode.shape else mode.alpha
    scale = share / train.rate(mode) / math.gamma(1 + 1 / shape)
    return share * (MISSION_HOURS / scale) ** shape


@each_seed
def test_every_analysis_gives_a_mode_its_true_rate(answers, seed):
    train = TRAINS[seed]
    said = answers(train, split="phases", log=1, diagram_of_each_mode=True)
    fleet, planned = by_id(said.fleet["modes"]), by_id(said.maintenance["modes"])
    for mode in train.modes:
        rate, pieces = float(train.rate(mode)), train.pieces(mode.item)
        alone = said.structures[f"Only {mode.id}"]
        assert said.mode_rates()[mode.id] == close(rate), mode
        assert planned[mode.id]["rate"] == close(rate * pieces * HOURS_PER_YEAR), mode
        assert said.rows[mode.id]["hidden"] == planned[mode.id]["hidden"] == mode.hidden
        probability = -math.expm1(-pieces * hazard_in_mission(train, mode))
        assert alone["probability"] == close(probability), mode
        if not mode.hidden:
            assert fleet[mode.id]["prior_rate"]["per_hour"] == close(rate), mode
            assert alone["mean_between_failures_with_repair"] == close(1 / (rate * pieces)), mode


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_every_analysis_takes_up_the_rate_that_the_fleet_updates(answers, seed):
    train = TRAINS[seed]
    said = answers(train, split="phases", log=3, diagram_of_each_mode=True)
    fleet, planned = by_id(said.fleet["modes"]), by_id(said.maintenance["modes"])
    for mode in train.modes:
        rate, pieces = said.mode_rates()[mode.id], train.pieces(mode.item)
        if mode.hidden:
            assert rate == close(float(train.rate(mode))), mode
        else:
            assert 1 + ROUNDING < rate / train.rate(mode) < 3, mode
            assert fleet[mode.id]["updated_rate"]["per_hour"] == close(rate), mode
        if not train.wears(mode):  # a life comes before a rate
            probability = -math.expm1(-pieces * rate * MISSION_HOURS)
            assert said.structures[f"Only {mode.id}"]["probability"] == close(probability), mode
            assert planned[mode.id]["rate"] == close(rate * pieces * HOURS_PER_YEAR), mode

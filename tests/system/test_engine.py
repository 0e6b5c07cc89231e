"""The engine against enumeration of every state, in exact fractions where digits matter."""

import gc
import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from railrisk.model.errors import LimitError
from railrisk.system import supervisor
from railrisk.system.cut_sets import minimal_cut_sets, single_events
from railrisk.system.engine import Solution
from railrisk.system.laws import Constant, chances
from railrisk.system.structure import IN, OUT, Event, Gate, Structure, under


def events(*probabilities):
    return [Event(f"e{at}", "", Constant(p)) for at, p in enumerate(probabilities)]


def connected(links, failed):
    reached = {IN}
    for _ in links:
        reached |= {b for a, b in links if a in reached and (b == OUT or not failed[b])}
    return OUT in reached


def occurs(structure, state):
    values, state = [], iter(state)
    for node in structure.nodes:
        if isinstance(node, Event):
            values.append(next(state))
            continue
        inputs = [values[at] for at in node.inputs]
        true = sum(inputs)
        values.append(
            not connected(node.links, inputs)
            if node.kind == "network"
            else {
                "and": true == len(inputs),
                "or": true > 0,
                "atleast": true >= node.k,
                "not": true == 0,
                "xor": true % 2 == 1,
            }[node.kind]
        )
    return values[-1]


def random_structure(draw, kinds):
    nodes = events(*(draw.uniform(0.01, 0.99) for _ in range(draw.randint(3, 9))))
    nodes += [Gate(draw.choice(["and", "or"]), ())] * (draw.random() < 0.2)
    fresh = list(range(len(nodes)))
    sharing = draw.choice([0, 0.2, 0.6])
    while len(fresh) > 1:
        kind = draw.choice(kinds)
        draw.shuffle(fresh)
        inputs = tuple(
            fresh.pop() if fresh and draw.random() >= sharing else draw.randrange(len(nodes))
            for _ in range(1 if kind == "not" else draw.randint(2, 4))
        )
        blocks = range(len(inputs))
        links = [(a, b) for a in [IN, *blocks] for b in [*blocks, OUT] if a != b]
        links = tuple(link for link in links if link != (IN, OUT) and draw.random() < 0.5)
        fresh.append(len(nodes))
        nodes.append(Gate(kind, inputs, draw.randint(1, len(inputs)), links=links))
    return under(nodes, len(nodes) - 1)


@pytest.mark.parametrize(
    "kinds", [["and", "or", "atleast"], ["and", "or", "atleast", "not", "xor"], ["or", "network"]]
)
def test_random_structures_agree_with_enumeration(kinds):
    draw = random.Random(len(kinds))
    for _ in range(120):
        structure = random_structure(draw, kinds)
        p = np.array([event.law.probability for event in structure.events])
        states = np.array(list(itertools.product([False, True], repeat=len(p))), dtype=bool)
        top = np.array([occurs(structure, state) for state in states.tolist()])
        weights = np.where(states, p, 1 - p).prod(axis=1)
        solution = Solution(structure)

        failed, working = solution.at(0)
        assert failed.item() == pytest.approx(weights[top].sum(), rel=1e-12)
        assert working.item() == pytest.approx(weights[~top].sum(), rel=1e-12)
        slopes = (weights * top) @ np.where(states, 1 / p, -1 / (1 - p))
        given = chances(solution.laws, np.zeros(1))
        assert solution.birnbaum(given) == pytest.approx(slopes, abs=1e-12)

        minimal = []
        for found in sorted((set(np.flatnonzero(s).tolist()) for s in states[top]), key=len):
            minimal += [] if any(one <= found for one in minimal) else [found]
        for order in 1, 2, 3, 20:
            expected = sorted(tuple(sorted(one)) for one in minimal if len(one) <= order)
            assert sorted(minimal_cut_sets(solution, order)) == expected
        assert single_events(structure) == sorted(min(s) for s in minimal if len(s) == 1)


def test_a_second_process_gives_the_same_figure(monkeypatch):
    structure = Structure([*events(0.1, 0.1, 0.1), Gate("atleast", (0, 1, 2), 2)])
    monkeypatch.setattr(supervisor, "_QUICK_SECONDS", -1)
    assert Solution(structure).at(0).working.item() == pytest.approx(0.972, rel=1e-14)


def test_no_diagram_is_left_for_another_thread_to_free():
    draw = random.Random(1)
    triples = [Gate("and", tuple(draw.sample(range(30), 3))) for _ in range(60)]
    structure = Structure([*events(*[0.1] * 30), *triples, Gate("or", tuple(range(30, 90)))])
    gc.collect()
    gc.disable()
    try:
        Solution(structure)
        assert not [one for one in gc.get_objects() if type(one).__name__ == "_Builder"]
    finally:
        gc.enable()


@pytest.mark.parametrize("p", [1e-9, 1e-20, 1e-100])
def test_very_small_probabilities_keep_their_digits(p):
    exact = Fraction(p)
    either, vote = Gate("or", (0, 1, 2)), Gate("atleast", (0, 1, 2), 2)
    for gates, expected in [
        ([either], 1 - (1 - exact) ** 3),
        ([vote], 3 * exact**2 - 2 * exact**3),
        ([either, Gate("not", (3,)), Gate("not", (4,))], 1 - (1 - exact) ** 3),
        ([Gate("xor", (0, 1, 2))], 3 * exact * (1 - exact) ** 2 + exact**3),
    ]:
        found = Solution(Structure([*events(p, p, p), *gates])).at(0).failed.item()
        assert found == pytest.approx(float(expected), rel=1e-14, abs=0)


def test_a_very_small_reliability_and_its_importance_keep_their_digits():
    solution = Solution(Structure([*events(*[0.5] * 200), Gate("or", tuple(range(200)))]))
    assert solution.at(0).working.item() == 0.5**200
    assert set(solution.birnbaum(chances(solution.laws, np.zeros(1)))) == {0.5**199}


def test_a_large_vote_is_binomial():
    structure = Structure([*events(*[0.3] * 100), Gate("atleast", tuple(range(100)), 40)])
    expected = sum(math.comb(100, k) * 0.3**k * 0.7 ** (100 - k) for k in range(40, 101))
    assert Solution(structure).at(0).failed.item() == pytest.approx(expected, rel=1e-12)


def test_one_deep_module_needs_no_recursion():
    """Two neighbours in a row of 3,000: no part of it is independent of the rest."""
    count, p = 3000, 0.01
    nodes = events(*[p] * count) + [Gate("and", (at, at + 1)) for at in range(count - 1)]
    solution = Solution(Structure([*nodes, Gate("or", tuple(range(count, len(nodes))))]))
    last_works, last_failed = 1.0, 0.0
    for _ in range(count):
        last_works, last_failed = (last_works + last_failed) * (1 - p), last_works * p
    assert solution.at(0).working.item() == pytest.approx(last_works + last_failed, rel=1e-11)
    assert minimal_cut_sets(solution, 2) == [(at, at + 1) for at in range(count - 1)]


def test_the_probability_does_not_need_the_cut_sets():
    groups = [Gate("or", tuple(range(at, at + 10))) for at in range(0, 300, 10)]
    solution = Solution(
        Structure([*events(*[0.1] * 300), *groups, Gate("and", (*range(300, 330),))])
    )
    assert solution.at(0).failed.item() == pytest.approx((1 - 0.9**10) ** 30, rel=1e-12, abs=0)
    assert minimal_cut_sets(solution, 29) == []
    with pytest.raises(LimitError, match="lower order"):
        minimal_cut_sets(solution, 30)


def test_single_points_of_more_events_than_one_pass_takes():
    nodes = [*events(*[0.1] * 5000), Gate("and", (4095, 4096))]
    top = Gate("or", (*range(4095), *range(4097, 5001)))
    assert single_events(Structure([*nodes, top])) == [*range(4095), *range(4097, 5000)]

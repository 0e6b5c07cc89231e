"""The optimiser, against trying every programme."""

import itertools
import math
import random

import numpy as np
import pytest

from railrisk.maintenance import planning, search
from railrisk.maintenance.evaluation import Job, Mode, Problem, evaluate
from railrisk.maintenance.planning import best_plan
from railrisk.maintenance.wear import Wear
from railrisk.model.life import Life
from railrisk.model.quantities import Basis
from railrisk.model.tasks import TaskKind

GRIDS = [(0.1, 0.4, 1.6), (0.2, 0.3, 0.5)]


def random_case(seed, tasks=4):
    draw, modes = random.Random(seed), []
    for _ in range(4):
        rate, hidden = draw.uniform(0.2, 3), draw.random() < 0.25
        life = Life("weibull", draw.choice([0.8, 2, 3.5]), draw.uniform(0.5, 2), Basis.YEAR)
        mode = Mode(
            rate, draw.uniform(100, 2000), draw.uniform(0, 300), draw.uniform(0.05, 1),
            wear=Wear(life) if draw.random() < 0.5 else None, hidden=hidden, demands=float(hidden),
        )  # fmt: skip
        modes.append(
            mode._replace(limit=rate * draw.uniform(0.1, 0.8)) if draw.random() < 0.3 else mode
        )
    jobs = [
        Job(
            draw.choice([*TaskKind, TaskKind.INSPECTION]), 10 ** draw.uniform(0.5, 2.7),
            tuple(draw.sample(range(4), draw.randint(1, 4))), draw.uniform(0.3, 1),
        )
        for _ in range(tasks)
    ]  # fmt: skip
    grid = GRIDS[seed % 2]
    return Problem(modes, jobs), [
        [0.7] if draw.random() < 0.15 else [*grid, math.inf] for _ in jobs
    ]


def least_by_exhaustion(problem, choices):
    results = (evaluate(problem, intervals) for intervals in itertools.product(*choices))
    return min((result.cost for result in results if not result.over_limit), default=None)


@pytest.mark.parametrize("seed", range(16))
def test_no_programme_is_cheaper(seed, monkeypatch):
    problem, choices = random_case(seed)
    least = least_by_exhaustion(problem, choices)
    # As it stands; with every short cut taken; and with the integer programme alone.
    for few, cells in [(planning._FEW, search.MOST_CELLS), (1, search.MOST_CELLS), (200, 0)]:
        monkeypatch.setattr(planning, "_FEW", few)
        monkeypatch.setattr(search, "MOST_CELLS", cells)
        plan = best_plan(problem, choices)
        assert plan.gap == 0
        assert bool(plan.blockers) == (least is None)
        if least is not None:
            result = evaluate(problem, plan.intervals)
            assert (result.cost, result.over_limit) == (pytest.approx(least, rel=1e-9), [])


def random_tables(seed):
    draw = np.random.default_rng(seed)
    scopes = {tuple(sorted(draw.choice(8, 3, replace=False).tolist())) for _ in range(14)}
    return {
        scope: draw.uniform(0, 1, (3, 3, 3)) for scope in [*scopes, (0, 1, 2), (3, 4, 5), (5, 6, 7)]
    }


def sum_at(tables, picks):
    return sum(table[tuple(picks[task] for task in scope)] for scope, table in tables.items())


@pytest.mark.parametrize("cells", [search.MOST_CELLS, 0])
@pytest.mark.parametrize("seed", range(3))
def test_entangled_tables(seed, cells, monkeypatch):
    monkeypatch.setattr(search, "MOST_CELLS", cells)
    tables = random_tables(seed)
    solution = search.least_sum(tables, 60)
    assert solution.gap == 0
    least = sum_at(tables, np.indices((3,) * 8)).min()
    assert sum_at(tables, solution.choices) == pytest.approx(least)


def test_a_search_cut_short_gives_a_true_gap(monkeypatch):
    monkeypatch.setattr(search, "MOST_CELLS", 0)
    tables = random_tables(0)
    solution = search.least_sum(tables, 0)
    found, least = sum_at(tables, solution.choices), sum_at(tables, np.indices((3,) * 8)).min()
    assert solution.gap > 0
    assert found - solution.gap <= least <= found + 1e-12


def test_too_many_tasks_on_one_mode_are_not_called_proven():
    mode = Mode(5, 4000, delay_time=0.3, limit=0.5)
    jobs = [Job(TaskKind.INSPECTION, 20 + 3 * n, (0,), 0.3) for n in range(12)]
    problem = Problem([mode], jobs)
    plan = best_plan(problem, [[0.05, 0.1, 0.2, 0.4, math.inf]] * 12)
    assert plan.gap is None
    assert not evaluate(problem, plan.intervals).over_limit


def test_the_mode_that_prevents_a_programme_is_named():
    modes = [Mode(1, 10, delay_time=1, limit=0.9), Mode(1, 10, delay_time=1, limit=0.01)]
    plan = best_plan(Problem(modes, [Job(TaskKind.INSPECTION, 1, (0, 1))]), [[0.1, 1, math.inf]])
    least = 1 - (1 - math.exp(-0.1)) / 0.1
    assert plan.intervals == ()
    assert plan.blockers == ((1, pytest.approx(least / 0.01), True),)


def test_limits_that_pull_against_each_other():
    wearing, young = (Wear(Life("weibull", shape, 1, Basis.YEAR)) for shape in (3, 0.5))
    modes = [Mode(1, wear=wearing, limit=0.1), Mode(1, wear=young, limit=1.1)]
    plan = best_plan(Problem(modes, [Job(TaskKind.REPLACEMENT, 1, (0, 1))]), [[0.1, math.inf]])
    assert [blocker.alone for blocker in plan.blockers] == [False]

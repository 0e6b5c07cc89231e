"""The optimiser, against trying every programme."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from railrisk.maintenance import planning, search
from railrisk.maintenance.evaluation import Job, Mode, Problem, SharedLimit, evaluate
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


@pytest.mark.parametrize("cells", [search.MOST_CELLS, 0])
@pytest.mark.parametrize("seed", range(12))
def test_large_costs_do_not_hide_small_ones(seed, cells, monkeypatch):
    """Some large costs can be avoided and some cannot. Whole numbers make the sums exact."""
    monkeypatch.setattr(search, "MOST_CELLS", cells)
    draw = np.random.default_rng(seed)
    large, share = 10.0 ** draw.integers(8, 15), draw.choice([0.1, 0.5])
    tables = {
        scope: np.rint(9 * table) + large * (draw.random(table.shape) < share)
        for scope, table in random_tables(seed).items()
    }
    solution = search.least_sum(tables, 60)
    least = sum_at(tables, np.indices((3,) * 8)).min()
    assert (sum_at(tables, solution.choices), solution.gap) == (least, 0)


@pytest.mark.parametrize("seed", range(12))
def test_a_limit_just_short_of_the_best_programme(seed, monkeypatch):
    monkeypatch.setattr(search, "MOST_CELLS", 0 if seed % 3 else search.MOST_CELLS)
    problem, choices = random_case(seed, tasks=3)
    modes = [mode._replace(limit=math.inf) for mode in problem.modes]
    modes[3] = modes[3]._replace(failure_cost=1e11 if seed % 2 else 100)
    results = [evaluate(Problem(modes, problem.jobs), each) for each in itertools.product(*choices)]
    limit = float(min(results, key=lambda result: result.cost).modes.failures[0]) * (1 - 1e-11)
    modes[0] = modes[0]._replace(limit=limit)
    plan = best_plan(Problem(modes, problem.jobs), choices)
    costs = [result.cost for result in results if result.modes.failures[0] <= limit]
    assert bool(plan.blockers) == (not costs)
    if costs:
        chosen = evaluate(Problem(modes, problem.jobs), plan.intervals)
        assert Fraction(float(chosen.modes.failures[0])) <= Fraction(limit)
        assert chosen.cost == pytest.approx(min(costs), rel=1e-14)


@pytest.mark.parametrize("seed", range(8))
def test_a_limit_that_modes_share(seed, monkeypatch):
    monkeypatch.setattr(planning, "_FEW", 1 if seed % 2 else 200)
    problem, choices = random_case(seed, tasks=3)
    modes = [mode._replace(limit=math.inf) for mode in problem.modes]
    results = [evaluate(Problem(modes, problem.jobs), each) for each in itertools.product(*choices)]
    sums = [result.modes.failures[0] + 2 * result.modes.failures[1] for result in results]
    limit = float(np.quantile(sums, 0.2)) * 1.000001
    plan = best_plan(Problem(modes, problem.jobs, [SharedLimit({0: 1, 1: 2}, limit)]), choices)
    least = min(result.cost for result, own in zip(results, sums, strict=True) if own <= limit)
    assert plan.cost == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("factor", [1 + 1e-10, 1 - 1e-10])
def test_a_limit_is_judged_on_the_chosen_programme_s_own_timetable(factor):
    """These intervals never fall due together, so a table of them holds only averages."""
    jobs = [Job(TaskKind.INSPECTION, cost, (0,), 0.7) for cost in (10, 11)]
    mode, choices = Mode(1, delay_time=0.5), [[0.01 * math.e, 0.1, math.inf], [0.1 * math.pi]]
    failures = evaluate(Problem([mode], jobs), [0.1, 0.1 * math.pi]).modes.failures[0]
    plan = best_plan(Problem([mode._replace(limit=failures * factor)], jobs), choices)
    assert plan.intervals[0] == (0.1 if factor > 1 else 0.01 * math.e)

"""The choice within a budget, against brute force in decimal arithmetic."""

import random
from decimal import Decimal
from itertools import combinations

import pytest
from running import data, write_csv

from railrisk.risk import budget as choosing
from railrisk.risk import knapsack
from railrisk.risk.budget import choose_actions


def subsets(actions):
    return [some for size in range(len(actions) + 1) for some in combinations(actions, size)]


def shared_mode(rng, actions):
    """Each rating takes the best that any action promises, which may be worse than now."""
    before = [rng.randint(2, 9) for _ in range(2)]
    after = {a: [rng.randint(1, rating + 1) for rating in before] for a in actions}
    return {
        some: before[0] * before[1]
        - min(after[a][0] for a in some) * min(after[a][1] for a in some)
        for some in subsets(sorted(actions))[1:]
    }


def adversarial(seed):
    """Costs from cents to billions, and a budget at a combination or one cent short of it."""
    rng = random.Random(seed)
    size, powers = rng.randint(1, 9), rng.choice([(-2, 9), (-2, -1), (5, 6)])
    costs = [rng.randint(0, 40) * Decimal(10) ** rng.randint(*powers) for _ in range(size)]
    most = rng.choice([1, min(size, 3)])
    gains = [shared_mode(rng, rng.sample(range(size), rng.randint(1, most))) for _ in range(size)]
    budget = sum(rng.sample(costs, rng.randint(1, size))) - rng.choice([0, Decimal("0.01")])
    return costs, gains, max(budget, 0)


def removed(gains, chosen):
    return sum(mode.get(tuple(a for a in max(mode, key=len) if a in chosen), 0) for mode in gains)


@pytest.mark.parametrize("by_solver", [False, True])
def test_against_brute_force(monkeypatch, by_solver):
    if by_solver:
        monkeypatch.setattr(choosing, "_MOST_LISTED", 0)
    for seed in range(300):
        costs, gains, budget = adversarial(seed)
        priced = [(sum(costs[a] for a in some), some) for some in subsets(range(len(costs)))]
        most, saving = max((removed(gains, some), -cost) for cost, some in priced if cost <= budget)
        choice = choose_actions(list(map(float, costs)), gains, float(budget))
        cost = sum(costs[action] for action in choice.actions)
        assert (removed(gains, choice.actions), choice.proven) == (most, True), seed
        assert cost <= budget if by_solver else cost == -saving, seed
        assert choice.cost == float(cost)


@pytest.mark.parametrize("spread", [0, 3, 500])
def test_hundreds_of_actions_against_a_table_by_gain(spread):
    """The closer the gains follow the costs, the harder the choice."""
    np, rng = pytest.importorskip("numpy"), random.Random(spread)
    gains = [rng.randint(1, 500) for _ in range(300)]
    costs = [gain * 1000 + rng.randint(0, spread * 1000) for gain in gains]
    budget = sum(costs[:100]) - 1
    cheapest = np.array([0] + [budget + 1] * sum(gains))
    for cost, gain in zip(costs, gains, strict=True):
        cheapest[gain:] = np.minimum(cheapest[gain:], cheapest[:-gain] + cost)
    choice = choose_actions(costs, [{(a,): gain} for a, gain in enumerate(gains)], budget)
    assert sum(gains[a] for a in choice.actions) == np.flatnonzero(cheapest <= budget).max()
    assert choice.proven and choice.cost <= budget


def plan(tmp_path, costs, budget):
    rows = [f"M{n},Fault {n},{5 + n},10,10,Fix {n},{cost},1" for n, cost in enumerate(costs)]
    header = "ID,Failure mode,Severity,Occurrence,Detection,Action,Action cost,New occurrence"
    return data("analyze", write_csv(tmp_path / "w.csv", header, *rows), "--budget", budget)


def test_a_budget_just_short_of_everything(tmp_path):
    """The actions remove 450, 540 and 630, so the first is the one to leave out."""
    chosen = plan(tmp_path, [20000, 25000, 1200000], "1244999")["budget"]
    assert (chosen["cost"], chosen["removed"], chosen["proven"]) == (1225000, 1170, True)


def test_a_choice_that_is_not_proven_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(knapsack, "MOST_STEPS", 0)
    monkeypatch.setattr(choosing, "_solved", lambda *_: (0, False))
    result = plan(tmp_path, [3, 5, 6], "11")
    assert 0 < result["budget"]["cost"] <= 11 and not result["budget"]["proven"]
    assert "budget-not-proven" in [finding["rule"] for finding in result["findings"]]

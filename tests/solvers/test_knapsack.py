"""The knapsack solver on plain arrays, against a linear programme and against listing."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from optimizer.core.choices import Ban
from optimizer.core.clock import Clock
from optimizer.solvers.cutoff import cutoff
from optimizer.solvers.knapsack.model import ItemGroups, Knapsack, MonotoneTerm
from optimizer.solvers.knapsack.params import KnapsackParams
from optimizer.solvers.knapsack.search import relax, solve_knapsack
from tests.ticking import ticking_clock


def random_knapsack(rng, group_count, constraints, extras=False):
    groups = ItemGroups(rng.integers(1, 5, group_count))
    items = len(groups.owners)
    uses = rng.uniform(-1, 9, (constraints, items))
    costs = rng.uniform(0, 4, items) - uses.sum(axis=0) / max(constraints, 1)
    least, most = groups.least(uses).sum(axis=1), groups.most(uses).sum(axis=1)
    capacities = least + rng.uniform(0.1, 0.8, constraints) * (most - least) + 1e-9
    if not extras:
        return Knapsack(groups, costs, uses, capacities)
    terms = [MonotoneTerm(rng.uniform(0, 1, items), np.square)] if rng.random() < 0.3 else []
    pairs = (rng.choice(group_count, 2, replace=False) for _ in range(rng.integers(3)))
    bans = [Ban(0, {int(group): frozenset([0]) for group in pair}) for pair in pairs]
    return Knapsack(groups, costs, uses, capacities, terms, bans)


def objectives(knapsack, picks):
    """Infinite for rows of picks that are infeasible."""
    totals = knapsack.amounts[:, knapsack.groups.starts + picks].sum(axis=2)
    feasible = (knapsack.capacities >= totals[knapsack.use_rows].T).all(axis=1)
    for ban in knapsack.bans:
        feasible &= ~ban.catches(picks)
    return np.where(feasible, knapsack.objective(totals), np.inf)


def best_by_listing(knapsack, size):
    every = np.array(list(itertools.product(*map(range, knapsack.groups.sizes))))
    values = np.sort(objectives(knapsack, every))[:size]
    return values[values < np.inf].tolist()


class BestSolutions:
    def __init__(self, knapsack, size):
        self.knapsack, self.size, self.found = knapsack, size, {}

    def values(self):
        return sorted(self.found.values())[: self.size]

    def offer(self, picks):
        value = objectives(self.knapsack, picks[None])[0]
        if value < np.inf:
            self.found[tuple(picks)] = value
        return value < np.inf

    def cutoff(self):
        return cutoff(self.values()[-1], 1e-9) if len(self.found) >= self.size else math.inf

    def report(self, bound):
        pass


@pytest.mark.parametrize("constraints", [1, 2, 3, 10])
def test_the_dual_reaches_the_bound_of_the_linear_relaxation(constraints):
    for seed in range(12):
        knapsack = random_knapsack(np.random.default_rng(seed), 30, constraints)
        one_each = knapsack.groups.owners == np.arange(30)[:, None]
        truth = linprog(knapsack.costs, knapsack.uses, knapsack.capacities, one_each, np.ones(30))
        _, bounds = relax(knapsack, Clock())
        assert bounds.at_root() == pytest.approx(truth.fun if truth.success else np.inf, rel=1e-8)


@pytest.mark.parametrize("cost_unit", [1e-25, 1e12])
def test_the_multipliers_do_not_depend_on_the_units(cost_unit):
    plain = random_knapsack(np.random.default_rng(0), 20, 2)
    units = np.array([1e-15, 1e9])
    scaled = Knapsack(
        plain.groups, plain.costs * cost_unit, plain.uses * units[:, None], plain.capacities * units
    )
    wanted, found = (relax(knapsack, Clock())[0].multipliers for knapsack in (plain, scaled))
    assert wanted.any()
    assert found * units / cost_unit == pytest.approx(wanted)


@pytest.mark.parametrize("digits", [3, 12, 18, 25])
def test_uses_may_span_many_orders_of_magnitude(digits):
    """Each spare costs 1 and leaves a tenth of the risk, and both groups need `digits` of them."""
    spares = np.tile(np.arange(30.0), 2)
    capacity = np.array([2.000001 * 10.0**-digits])
    knapsack = Knapsack(ItemGroups(np.array([30, 30])), spares, 0.1 ** spares[None], capacity)
    assert relax(knapsack, Clock())[1].at_root() == pytest.approx(2 * digits)


def test_the_search_finds_what_listing_finds():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        knapsack = random_knapsack(rng, 8, seed % 4, extras=True)
        best = BestSolutions(knapsack, size=1 + seed % 3)
        bound = solve_knapsack(knapsack, best, Clock(), KnapsackParams(first_width=1, widening=2))
        assert bound >= best.cutoff()
        assert best.values() == pytest.approx(best_by_listing(knapsack, best.size), rel=1e-9)


def test_a_search_that_is_stopped_anywhere_keeps_a_true_bound():
    unproved = 0
    for seed in range(80):
        knapsack = random_knapsack(np.random.default_rng(seed), 8, 2, extras=True)
        best = BestSolutions(knapsack, size=1)
        bound = solve_knapsack(knapsack, best, ticking_clock(seed), KnapsackParams(first_width=1))
        unproved += bound < best.cutoff()
        assert min([bound, *best.values()]) <= min([*best_by_listing(knapsack, 1), np.inf]) + 1e-9
    assert unproved > 5

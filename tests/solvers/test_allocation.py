"""Allocation by multipliers, on a problem with a closed form: the least sum of a / x."""

from typing import NamedTuple

import numpy as np
import pytest

from optimizer.solvers.allocation import LagrangeAllocator, LinearConstraint

LOSSES = np.array([1.0, 4.0, 9.0])
ONLY_LOSS = np.array([0.0, 0.0, 0.0, 1.0])


class Split(NamedTuple):
    totals: np.ndarray
    """The money for each of three purposes, then the loss."""


def best_at(prices):
    money = np.sqrt(prices[-1] * LOSSES / prices[:-1])
    return Split(np.append(money, (LOSSES / money).sum()))


def allocate(*rows):
    constraints = [LinearConstraint(np.array(weights), level, level) for weights, level in rows]
    allocator = LagrangeAllocator(np.ones(4), has_minimum=lambda prices: prices[:-1].all())
    priced = allocator.allocate(best_at, ONLY_LOSS, constraints)
    assert priced.duality_gap(constraints) < 1e-12
    return priced.allocation.totals[:-1], priced.multipliers


def test_one_budget_is_split_by_the_square_roots():
    money, multipliers = allocate(([1, 1, 1, 0], 12))
    assert money == pytest.approx([2, 4, 6])
    assert multipliers == pytest.approx([1 / 4])


def test_a_second_limit_gets_a_multiplier_only_if_it_binds():
    assert allocate(([1, 1, 1, 0], 12), ([0, 0, 1, 0], 7))[1] == pytest.approx([1 / 4, 0])
    money, multipliers = allocate(([1, 1, 1, 0], 12), ([0, 0, 1, 0], 3))
    assert money == pytest.approx([3, 6, 3])
    assert multipliers == pytest.approx([1 / 9, 8 / 9])

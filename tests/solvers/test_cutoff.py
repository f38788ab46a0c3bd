import math
from fractions import Fraction

import numpy as np
import pytest

from optimizer.core.goal import LinearGoal
from optimizer.solvers.cutoff import (
    cutoff,
    cutoff_for,
    is_within_gap,
    rounded_down,
    rounded_up,
    rounding_of_sum,
)


@pytest.mark.parametrize("incumbent", [-3.0, 1e-200, 7.0])
def test_the_cutoff_discards_ties_and_nothing_beyond_the_gap(incumbent):
    found = cutoff(incumbent, 1e-6)
    assert incumbent - 1e-6 * abs(incumbent) < found < incumbent
    assert is_within_gap(incumbent, found, 1e-6)
    assert not is_within_gap(incumbent, found, 1e-7)


def test_without_an_incumbent_nothing_is_cut_off():
    assert cutoff_for(LinearGoal({"cost": 1.0}), None, 1e-9) == math.inf
    assert cutoff(math.inf, 1e-9) == math.inf
    assert not is_within_gap(math.inf, 5.0, 1e-9)


def test_a_scale_and_a_least_gain_move_the_cutoff():
    assert cutoff(10.0, 0.5, scale=4.0) == 9.0
    assert cutoff(10.0, 1e-9, least_gain=0.5) == 9.5


def test_the_margins_enclose_the_exact_sum():
    terms = np.random.default_rng(0).normal(size=500) * 1e6
    total, size = np.cumsum(terms)[-1], np.abs(terms).sum()
    share = rounding_of_sum(len(terms))
    exact = sum(map(Fraction, terms))
    assert rounded_down(total, size, share) < exact < rounded_up(total, size, share)

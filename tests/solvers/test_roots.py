import math

import numpy as np
import pytest

from optimizer.core.goal import Limit
from optimizer.solvers import roots
from optimizer.solvers.monotone import allowed_range


def test_bisect_keeps_each_end_on_its_side_in_either_order():
    squares = np.array([2.0, 9.0])
    inside, outside = roots.bisect(lambda x: x * x < squares, 0.0, 4.0, 40)
    assert (inside**2 < squares).all()
    assert (outside**2 >= squares).all()
    assert outside - inside == pytest.approx(4 / 2**40)
    inside, _ = roots.bisect(lambda x: x * x > 2, 4.0, 0.0, 60)
    assert float(inside) == pytest.approx(math.sqrt(2), rel=1e-15)


@pytest.mark.parametrize("size", [1, 2, 7, 64])
def test_bisect_whole_agrees_with_a_sorted_search(size):
    table = np.sort(np.random.default_rng(size).random(size))
    wanted = np.linspace(-0.1, 1.1, 50)
    last, first = roots.bisect_whole(lambda at: table[at] < wanted, np.full(50, -1), size)
    assert first.tolist() == np.searchsorted(table, wanted).tolist()
    assert (first - last == 1).all()


def test_bisect_bits_finds_the_very_float():
    edges = np.array([-1e300, -3.5, -5e-324, 0.0, 1e-200, 0.1, 1e300])
    inside, outside = roots.bisect_bits(lambda x: x <= edges, -np.inf, np.inf)
    assert inside.tolist() == edges.tolist()
    assert outside.tolist() == np.nextafter(edges, np.inf).tolist()
    inside, _ = roots.bisect_bits(lambda x: x >= 0.3, 1.0, -0.0)
    assert inside == 0.3


def test_margins_save_steps_and_a_misleading_one_does_no_harm():
    def steps(margins):
        asked = []
        inside, outside = roots.narrow(lambda x: asked.append(x) or x < 0.3, 0, 1, 1e-11, margins)
        assert inside < 0.3 <= outside < inside + 1e-11
        return len(asked)

    assert steps(lambda x: np.array([1.0, x - 0.3])) <= 3 < steps(None)
    assert steps(lambda x: np.array([x - 0.9])) < 60


def test_rising_roots_stop_at_the_ends_of_their_ranges():
    cubes = np.array([0.001, 8.0, 1000.0])
    found = roots.rising_roots(lambda x: (x**3 - cubes, 3 * x**2), np.ones(3), np.full(3, 5.0))
    assert found == pytest.approx([1, 2, 5], rel=1e-14)


def test_a_jump_is_bracketed_and_closed_in():
    asked = []

    def falling(x):
        asked.append(x)
        return 1.0 if x < 7.25 else -100.0

    roots.close_in(falling, *roots.bracket_root(falling, 0.0, (-50, 50), 0.5, 3))
    assert min(x for x in asked if x >= 7.25) == 7.25
    assert roots.bracket_root(falling, 0.0, (-5, 5), 0.5, 3) is None


def test_limits_leave_one_interval_or_none():
    slopes = np.array([1.0, 4.0, 0.01])
    limits = [Limit("y", "min", 0.5), Limit("y", "max", 2.0)]
    least, most = allowed_range(limits, lambda x: {"y": slopes * x}, np.zeros(3), np.ones(3))
    assert least[:2] == pytest.approx([0.5, 0.125])
    assert most[:2] == pytest.approx([1.0, 0.5])
    assert least[2] > most[2]

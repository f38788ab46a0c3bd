"""An enclosure holds every value that its expression takes over the box."""

import numpy as np
import pytest

from optimizer.core.enclosures import Enclosure, polynomial_of
from optimizer.core.expressions import parse

EXPRESSIONS = [
    "x * y - x / (4 + y) + 2",
    "x^2 - y^3 + (x * y)^4 + (x + 5)^-1.5 + (y - 9)^-3 + x^1 + y^0",
    "exp(-x * y) + log(4 + x) * log10(7 + y * x / 2) + sqrt(abs(x - y))",
    "max(x, y, 0.3) - min(x * y, 1) + 2^x + (4 + y)^x",
    "normal_cdf(3 * x - y) + normal_cdf(x + 6)",
    "spar_h(0.01, 2, 3, 1 + x / 4) + heart(0.01, 5 + y, 0.4)",
]


def over(text, low, high):
    sides = {n: Enclosure.of_side(low[:, k], high[:, k], k, 2) for k, n in enumerate("xy")}
    return parse(text).value(sides)


@pytest.mark.parametrize("text", EXPRESSIONS)
def test_both_bounds_hold_at_random_points_of_random_boxes(text):
    rng = np.random.default_rng(0)
    low = rng.uniform(-3, 1, (400, 2))
    high = low + rng.choice([0, 1e-3, 0.1, 2], (400, 2))
    bounds = over(text, low, high)
    for t in [*rng.uniform(-1, 1, (30, 2)), *(2 * np.indices((2, 2)).reshape(2, -1).T - 1)]:
        x, y = (low + (t + 1) / 2 * (high - low)).T
        value = parse(text).value({"x": x, "y": y})
        rounding = 1e-12 * (1 + np.abs(value))
        assert np.all((bounds.low - rounding <= value) & (value <= bounds.high + rounding))
        assert np.all(np.abs(value - bounds.centre - bounds.slopes @ t) <= bounds.error + rounding)


@pytest.mark.parametrize("text", EXPRESSIONS)
def test_the_error_shrinks_with_the_square_of_the_width(text):
    low = np.array([[0.5, 1.25]] * 2)
    wide, narrow = over(text, low, low + np.array([[1e-2], [1e-3]])).error
    assert narrow < wide / 80


def test_a_pole_has_no_bound_and_a_root_of_less_than_zero_no_value():
    low, high = np.array([[-1.0, 0.0]]), np.array([[1.0, 1.0]])
    assert over("1 / x", low, high).high == np.inf
    assert np.isnan(over("1 + 0 * sqrt(x)", low, high).low)


def test_a_polynomial_is_enclosed_from_its_values():
    bounds = polynomial_of(Enclosure.of_side(0.2, 0.9, 0, 1), lambda p: 3 * p**2 - 2 * p**3, 3)
    t = np.linspace(-1, 1, 101)
    p = 0.55 + 0.35 * t
    misses = np.abs(3 * p**2 - 2 * p**3 - bounds.centre - bounds.slopes[0] * t)
    assert bounds.error / 2 < misses.max() <= bounds.error

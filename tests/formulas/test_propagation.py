"""The steps of `perceived` follow the deviations, whatever the size of the inputs."""

import math

import numpy as np
import pytest

from optimizer import ModelError
from optimizer.training import perceived


@pytest.mark.parametrize("offset", [0, 43200, 1.7e9])
def test_a_speed_from_two_clock_times(offset):
    found = perceived(lambda a, b: 1000 / (b - a), [offset, offset + 10], [0.1, 0.1])
    assert found.variance == pytest.approx(2, rel=1e-7)
    assert found.second_order_mean == pytest.approx(100.02, rel=1e-7)


@pytest.mark.parametrize("sqrt", [math.sqrt, np.sqrt])
def test_a_flow_from_two_pressures(sqrt):
    found = perceived(lambda a, b: sqrt(a - b), [101345, 101325], [0.1, 0.1])
    assert found.variance == pytest.approx(0.00025, rel=1e-7)


@pytest.mark.parametrize("deviation", [1e-3, 1e-9, 1e-15, 0])
def test_a_tiny_deviation_does_not_drown_in_rounding(deviation):
    found = perceived(math.exp, [3], [deviation], weber_fractions=[0.01])
    assert found.variance == pytest.approx((math.exp(3) * deviation) ** 2, rel=1e-7, abs=0)
    assert found.weber_fraction == pytest.approx(0.03, rel=1e-7)


def test_a_peak_far_from_zero_keeps_its_curvature():
    found = perceived(lambda x: math.exp(-((x - 1e6) ** 2)), [1e6], [0.1])
    assert found.second_order_mean == pytest.approx(0.99, rel=1e-6)


def test_an_exact_input_is_never_moved():
    assert perceived(lambda x, y: x + math.sqrt(y), [1, 0], [2, 0]).variance == pytest.approx(4)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (math.sqrt, "fails with ValueError"),
        (np.sqrt, "gives nan"),
        (lambda x: x**0.5, "fails with TypeError"),
        (lambda x: 1 / x, r"at \(0\) it fails with ZeroDivisionError"),
        (lambda x, y: x, "one number for each mean"),
    ],
)
def test_a_function_that_fails_near_the_means(function, message):
    with pytest.raises(ModelError, match=f"function: .*{message}"):
        perceived(function, [0], [1])

import math
import random
from decimal import Decimal

import pytest

from optimizer.core import notation


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (500000, "500,000"),
        (1234567.8, "1,234,568"),
        (0.000012345678, "0.0000123457"),
        (3.2e-9, "3.2e-9"),
        (-0.0, "0"),
        (0.99999999999903, "1 - 9.7e-13"),
        (0.9999123456, "0.9999123"),
        (1 - 1e-16, "1"),
        (2e20, "2e20"),
        (math.inf, "infinite"),
    ],
)
def test_numbers(value, text):
    assert notation.number(value) == text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0, "0"),
        (0.125, "12.5%"),
        (0.00034, "340 ppm"),
        (1.5e-9, "0.0015 ppm"),
        (2e-14, "2e-14"),
        (0.9999123456, "99.99123%"),
        (1 - 1.2e-7, "100% - 0.12 ppm"),
        (1, "100%"),
    ],
)
def test_chances(value, text):
    assert notation.chance(value) == text


def test_shares_gaps_and_changes():
    assert notation.gap_percent(0.9999) == "100%"
    assert notation.gap_percent(0.01201) == "1.3%"
    assert notation.percent(0.99999) == "99.999%"
    assert notation.percent(0.00002) == "20 ppm"
    assert notation.difference(0.3, 0.1 + 0.2) == 0
    assert notation.difference(1 - 1e-13, 1 - 2e-13) > 0
    assert notation.relative_change(7, 16) == "-56%"
    assert notation.relative_change(19, 1) == "19-fold higher"
    assert notation.relative_change(1, 1000) == "1,000-fold lower"
    assert notation.chance(0.003771, bounds=[0.0006]) == "3,771 ppm"
    assert notation.exact(0.008, is_chance=True) == "0.8%"


def read(text):
    if " - " in text:
        return 1 - read(text.partition(" - ")[2])
    scale = -2 if text.endswith("%") else -6 if text.endswith("ppm") else 0
    return Decimal(text.rstrip("% pm").replace(",", "")).scaleb(scale)


@pytest.mark.parametrize("write", [notation.number, notation.chance])
def test_a_figure_stays_on_its_side_of_a_limit_and_below_one(write):
    rng = random.Random(1)
    for _ in range(1000):
        small = float(f"{10 ** rng.uniform(-12, -0.5):.2g}")
        bound = rng.choice([small, 1 - small])
        value = bound * (1 + rng.choice([-1, 1]) * 10 ** rng.uniform(-13.5, -2))
        shown = read(write(value, rng.randint(2, 6), [bound]))
        limit = Decimal(repr(bound))
        assert (shown > limit, shown < limit) == (value > bound, value < bound)
        assert shown < 1 or value > 1 - 1e-15

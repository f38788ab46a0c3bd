import pytest

import optimizer
from tests.studies.models import one_step

MIXED = one_step("slip * strain", slip={"uniform": [0.01, 0.03]}) | {
    "products": {"small": {"share": 0.75, "strain": 1}, "large": {"share": 0.25, "strain": 5}}
}


def test_each_product_has_its_own_value_at_each_draw():
    draws = optimizer.uncertainty(MIXED, samples=16, sobol=False).draws
    assert draws["damage"].tolist() == pytest.approx(2 * draws["slip"])


def test_each_product_has_its_own_value_at_each_point_of_a_sweep():
    swept = optimizer.sweep(MIXED, {"slip": [0.01, 0.1]})
    assert swept["damage"].tolist() == pytest.approx([0.02, 0.2])


def test_a_parameter_moves_every_product():
    slopes = optimizer.sensitivity(MIXED).elasticities.set_index("input")["damage"]
    assert slopes["slip"] == pytest.approx(1)
    assert slopes["products.large.strain"] == pytest.approx(1.25 / 2)

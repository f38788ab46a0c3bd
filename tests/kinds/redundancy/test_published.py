import pytest

import optimizer
from benchmarks.redundancy import feng, fyffe
from tests.data import PUBLIC, needs_public

pytestmark = needs_public


def assert_proved(instance, **options):
    result = optimizer.solve(instance.model, **options)
    assert result.status == "optimal", instance.name
    assert result.objective == pytest.approx(instance.optimum, rel=1e-12), instance.name


def test_all_fyffe_optima_are_proved():
    instances = list(fyffe(PUBLIC))
    assert len(instances) == 66
    for instance in instances:
        assert_proved(instance)


@pytest.mark.parametrize(
    ("system", "form"),
    [("nested", "tree"), ("nested", "minimal_paths"), ("bridge", "minimal_paths")],
)
def test_all_feng_optima_are_proved(system, form):
    instances = list(feng(PUBLIC, system, form))
    assert len(instances) == 8
    for instance in instances:
        assert_proved(instance)


@pytest.mark.parametrize("backend", ["ortools", "pulp"])
def test_the_integer_programme_agrees_on_fyffe(backend):
    for instance in list(fyffe(PUBLIC))[32::12]:
        assert_proved(instance, method="milp", backend=backend)


def test_least_weight_for_a_fyffe_optimum_is_that_optimum_s_limit():
    instance = next(i for i in fyffe(PUBLIC) if i.name == "with_mixing-180")
    limits = {"cost": {"max": 130}, "reliability": {"min": instance.optimum - 1e-12}}
    result = optimizer.solve(instance.model | {"minimize": "weight", "limits": limits})
    assert (result.status, result.objective) == ("optimal", 180)

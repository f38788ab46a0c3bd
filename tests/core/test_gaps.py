"""The gap of a result that has no proof."""

import pytest

from optimizer.core.goal import Goal, complement, unproved_gap

RELIABILITY = Goal({"reliability": 1.0}, maximize=True, probability=True)


def failing(chance):
    return {"reliability": 1 - chance, complement("reliability"): chance}


def test_a_reliability_that_rounds_to_1_has_all_of_its_failures_as_the_gap():
    assert unproved_gap(RELIABILITY, failing(1e-20), 1.0) == 1


def test_the_gap_is_a_share_of_the_rarer_outcome():
    assert unproved_gap(RELIABILITY, failing(0.02), 0.99) == pytest.approx(0.5)
    assert unproved_gap(RELIABILITY, failing(0.8), 0.3) == pytest.approx(0.5)
    assert unproved_gap(Goal({"cost": 1.0}), {"cost": -10.0}, -12.0) == pytest.approx(0.2)


def test_only_a_proof_has_a_gap_of_0():
    assert unproved_gap(Goal({"cost": 1.0}), {"cost": 3.0}, 3.0) is None
    assert unproved_gap(RELIABILITY, failing(1e-13), 1 - 1e-13) > 0

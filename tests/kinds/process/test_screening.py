"""The screen for parallel work never turns down a design that the evaluator would take."""

import numpy as np
import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.kinds.process.search.screening import ParallelTimeScreen
from tests.kinds.process.test_search import around, feeders, parallel, parallel_of_fixed_times


@pytest.mark.parametrize("make_block", [parallel, feeders, parallel_of_fixed_times])
@pytest.mark.parametrize("seed", range(4))
def test_the_screen_is_a_close_lower_bound_on_the_time(seed, make_block):
    tangle = around(seed, make_block, timed=make_block is not parallel_of_fixed_times)
    model = optimizer.load(tangle.model | {"time_error": 1e-4}, minimize="time")
    design = model.complete(tangle.design())
    time = optimizer.evaluate(model, design).metrics["time"]
    screen = ParallelTimeScreen(model, model.evaluator)

    def passes(cutoff):
        return len(
            screen(np.array([model.positions(design)]), model.goal.linear(), cutoff, Clock())
        )

    assert passes(time * (1 + 1e-12))
    assert not passes(0.97 * time)

"""The search over boxes of ranges: its planes, and its answers against listing."""

from dataclasses import replace

import numpy as np
import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import LinearGoal
from optimizer.core.protocol import BARRED, Request
from optimizer.core.solving import run
from optimizer.kinds.process.search.boxes.box import Box
from optimizer.kinds.process.search.boxes.builder import BoxChainBuilder
from optimizer.kinds.process.search.boxes.candidates import Candidates
from optimizer.kinds.process.search.boxes.params import BoxParams
from optimizer.kinds.process.search.boxes.reach import boxed_ranges
from optimizer.kinds.process.search.boxes.shape import ChainShape
from optimizer.kinds.process.search.sums import linear_sum
from optimizer.kinds.process.setting import Setting
from optimizer.solvers.chain.params import Effort, SearchParams
from tests.kinds.process.range_tangles import RangeTangle

EAGER = BoxParams(fewest_shared_values=2, fewest_values=2, fewest_points=1, most_listed=8)
NO_LISTING = SearchParams(listing_after_seconds=np.inf)
CRAMPED = replace(
    EAGER,
    most_listed=0,
    most_dense_entries=0,
    efforts=(Effort(0.5, 2, 2), Effort(0.1, 4, 6, (0.5,))),
)


def tangle_within_reach(position):
    """The first tangle from a seed on, with its question, that takes continuous ranges."""
    for seed in range(20 * position + position % 2, 1 << 30):
        tangle = RangeTangle(seed)
        question = tangle.question()
        problem = optimizer.load(tangle.with_ranges() | question)
        try:
            boxed_ranges(problem, problem.evaluator, EAGER)
        except UnsupportedError:
            continue
        return tangle, question, problem
    raise AssertionError("No tangle is within reach.")


def distances_to_planes(problem, rng, widths):
    """(width, point, row): the evaluator's rows less the planes, for one design round one point."""
    space, evaluator = problem.space, problem.evaluator
    fixed = {n: int(rng.integers(len(own))) for n, own in space.choices.items() if n not in "xy"}
    terms = [{name: 1.0} for name in ("damage", "time", "cost", "fixed_cost", "p_scrap")]
    terms += [{"p_clean": -1.0}, {"tools": -1.0, "course": -2.0}, {"p_defective": -1, "time": 0.1}]
    sums = [linear_sum(evaluator, Setting(space, fixed), own) for own in terms]
    ends = np.array([10.0, 3.0])
    near = rng.choice([0, 1, rng.random(), rng.random()], 2) * ends
    lows = [near * (1 - width) for width in widths]
    boxes = [
        Box(space.ranges, dict(zip("xy", zip(low, low + width * ends, strict=True), strict=True)))
        for low, width in zip(lows, widths, strict=True)
    ]
    shape = ChainShape(evaluator, ["x", "y"], fixed, 1 << 22)
    with np.errstate(all="ignore"):
        chains = BoxChainBuilder(evaluator, shape, boxes, sums).chains((), 80, Clock())
    places = np.vstack([np.indices((2, 2)).reshape(2, -1).T, rng.random((8, 2))])
    for chain, low, width in zip(chains, lows, widths, strict=True):
        path = np.zeros((1, len(chain.links)), dtype=np.intp)
        mass, totals = chain.follow(path)
        planes = Candidates.of(path, totals, chain.rises(mass), np.ones(len(sums)))
        x, y = np.minimum(low + places * width * ends, ends).T
        values = evaluator.values(fixed | {"x": x, "y": y})
        rows = np.column_stack([LinearGoal(own).total(values) + 0 * x for own in terms])
        distances = rows - planes.at_low_ends - places @ planes.slopes[0]
        yield (distances / (1 + np.abs(rows)))[~np.broadcast_to(values[BARRED], len(x))]


@pytest.mark.parametrize("position", range(10))
def test_no_design_is_below_its_planes(position):
    *_, problem = tangle_within_reach(position)
    rng = np.random.default_rng(position)
    for distances in distances_to_planes(problem, rng, [1, 0.3, 0.03, 1e-4, 0]):
        assert np.all(distances >= -1e-13)
    assert np.all(distances < 1e-7)


def test_planes_close_in_with_the_square_of_the_width():
    *_, problem = tangle_within_reach(2)
    wide, narrow = distances_to_planes(problem, np.random.default_rng(1), [1e-2, 1e-3])
    assert 0 < narrow.max() < wide.max() / 50


@pytest.mark.parametrize("position", range(10, 16))
def test_stepped_ranges_agree_with_listing(position):
    tangle, question, _ = tangle_within_reach(position)
    problem = optimizer.load(tangle.with_ranges(2, 0.75) | question)
    top = 1 + position % 3
    listed = run(problem, Request(top=top), "exhaustive")
    found = run(
        problem,
        Request(top=top, params=(CRAMPED if position % 4 == 0 else EAGER, NO_LISTING)),
        "search",
    )
    assert found.status == listed.status
    assert [d.objective for d in found.top] == pytest.approx([d.objective for d in listed.top])


@pytest.mark.parametrize("position", range(16, 20))
def test_no_point_of_a_fine_grid_beats_the_bound_for_continuous_ranges(position):
    """The bound holds after any number of boxes, whether or not the gap is closed by then."""
    tangle, question, problem = tangle_within_reach(position)
    found = run(problem, Request(params=(BoxParams(most_boxes=60),)), "search")
    listed = optimizer.solve(tangle.with_ranges(0.25, 0.2) | question, method="exhaustive")
    if listed.best is None:
        assert found.best is None or found.best.feasible
        return
    sign = -1 if "maximize" in question else 1
    assert found.status != "infeasible"
    assert sign * found.bound <= sign * listed.objective + 1e-12
    assert not found.within_gap or found.gap <= 1e-3

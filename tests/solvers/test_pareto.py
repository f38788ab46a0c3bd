import numpy as np
import pytest

from optimizer.core.clock import OutOfTimeError
from optimizer.solvers.pareto import non_dominated
from tests.ticking import ticking_clock


def rows_ahead(points, groups):
    covers = (points[:, None] <= points).all(axis=2) & (groups[:, None] == groups)
    earlier = np.arange(len(points))[:, None] < np.arange(len(points))
    return (covers & (earlier | ~covers.T)).sum(axis=0)


@pytest.mark.parametrize("columns", [1, 2, 3, 5])
@pytest.mark.parametrize("group_count", [1, 3])
def test_the_front_is_what_comparing_every_pair_gives(columns, group_count):
    random = np.random.default_rng(columns)
    points = random.integers(0, 25, (900, columns)).astype(float)
    points[:, -1] -= points[:, :-1].sum(axis=1) * 3
    groups = random.integers(0, group_count, len(points))
    ahead = rows_ahead(points, groups)
    given = groups if group_count > 1 else None
    assert sorted(non_dominated(points, groups=given)) == list(np.flatnonzero(ahead == 0))
    assert set(non_dominated(points, 3, given)) >= set(np.flatnonzero(ahead < 3))


def test_no_points():
    assert len(non_dominated(np.empty((0, 2)))) == 0


def test_long_work_hears_the_clock():
    points = np.random.default_rng(0).random((5000, 8))
    with pytest.raises(OutOfTimeError):
        non_dominated(points, clock=ticking_clock(3))

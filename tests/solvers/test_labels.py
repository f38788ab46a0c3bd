import numpy as np

from optimizer.solvers.labels import Trail


def test_tracing_gives_the_designs_that_were_carried_along():
    rng = np.random.default_rng(0)
    trail, designs = Trail.start(), np.zeros((1, 0), dtype=int)
    for _ in range(6):
        parents = rng.integers(len(trail), size=20)
        options = rng.integers(5, size=20)
        kept = rng.permutation(20)[:8]
        trail = trail.extended(parents, options).at(kept)
        designs = np.column_stack([designs[parents], options])[kept]
    assert trail.traced(np.array([5, 0, 5])).tolist() == designs[[5, 0, 5]].tolist()
    assert trail.traced(np.arange(0)).shape == (0, 6)


def test_the_start_has_one_label_with_no_options():
    assert Trail.start().traced(np.arange(1)).shape == (1, 0)


def test_a_trail_may_be_longer_than_the_stack_is_deep():
    trail, first = Trail.start(), np.arange(1)
    for stage in range(20_000):
        trail = trail.extended(first, first + stage)
    assert trail.traced(first).tolist() == [list(range(20_000))]

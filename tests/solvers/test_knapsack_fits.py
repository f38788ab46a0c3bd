"""The enumeration of a knapsack's later stages, against trying each combination with each label."""

import itertools

import numpy as np
import pytest

from optimizer.core.clock import Clock
from optimizer.solvers.knapsack import fits
from optimizer.solvers.knapsack.label_tree import LabelTree
from tests.skips import needs_numba

ROWS = 3


def random_case(seed):
    """Small whole numbers, so that many sums tie with each other and with a ceiling."""
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 5, rng.integers(1, 6))
    stage_items = np.split(np.arange(sizes.sum()), np.cumsum(sizes)[:-1])
    values = rng.integers(-3, 4, (sizes.sum(), ROWS)).astype(float)
    labels = rng.integers(-3, 4, (ROWS, rng.integers(1, 12))).astype(float)
    tree = LabelTree.of(labels, labels, Clock())
    return stage_items, values, labels, tree, rng.integers(-4, 3, ROWS).astype(float)


@pytest.mark.parametrize("way", ["numpy", "interpreted", pytest.param("kernel", marks=needs_numba)])
def test_each_fit_is_listed_once_however_often_the_work_is_interrupted(way, monkeypatch):
    monkeypatch.setattr(fits, "NUMBERS_AT_ONCE", 40)
    monkeypatch.setattr(fits, "SHORTEST_SLICE", 3)
    monkeypatch.setattr(fits, "LONGEST_SLICE", 20)
    if way == "kernel":
        assert fits.next_fit.load()
    else:
        monkeypatch.setattr(fits, "next_fit", fits.next_fit.interpreted)
    list_fits = fits.fits_by_numpy if way == "numpy" else fits.fits_by_kernel
    total = 0
    for seed in range(25):
        stage_items, values, labels, tree, ceilings = random_case(seed)
        changes = fits.StageChanges.of(stage_items, values, tree.least[1])
        found = [
            (tuple(sorted(changes.items_with(fit.changes))), fit.leaf)
            for _, in_slice in list_fits(tree.least, changes, ceilings.copy)
            for fit in in_slice
        ]
        wanted = [
            (items, leaf)
            for items in itertools.product(*stage_items)
            for leaf in range(len(tree.least) // 2, len(tree.least))
            if (values[list(items)].sum(axis=0) + labels[:, tree.label_at(leaf)] <= ceilings).all()
        ]
        assert sorted(found) == wanted
        total += len(wanted)
    assert total > 200


@pytest.mark.parametrize("count", [1, 2, 3, 16, 100])
def test_a_tree_has_every_label_and_each_node_the_least_of_its_leaves(count):
    labels = np.random.default_rng(count).normal(size=(ROWS, count))
    tree = LabelTree.of(labels, labels, Clock())
    assert set(tree.leaf_labels) == set(range(count))
    leaves = len(tree.leaf_labels)
    for node in range(1, 2 * leaves):
        below = leaves >> (node.bit_length() - 1)
        own = [tree.label_at(leaf) for leaf in range(node * below, (node + 1) * below)]
        assert tree.least[node].tolist() == labels[:, own].min(axis=1).tolist()

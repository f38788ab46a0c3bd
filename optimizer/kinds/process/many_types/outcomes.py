"""The chances of single sets of defects, and the likeliest of them."""

from collections.abc import Sequence

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.kinds.process.many_types.bounded import Bounded
from optimizer.kinds.process.many_types.layout import Layout
from optimizer.kinds.process.many_types.measure import NOW, Measure
from optimizer.kinds.process.states import ABSENT, PLAIN

MOST_OUTCOMES = 100
BEAM_WIDTH = 1000


def chance_of_set(items: Measure, names: Sequence[str]) -> Bounded:
    """The chance of just these types, hard or not."""
    layout = items.layout
    wanted = np.zeros(layout.count, dtype=bool)
    wanted[[layout.position[name] for name in names]] = True
    error = items.bound[:, NOW, wanted, PLAIN:].sum(axis=2).min(axis=1, initial=np.inf)
    error = np.minimum(error, items.mass_error)
    by_core = wanted.reshape(layout.cores, 1, layout.per_core)
    cores = len(items.train.cores)
    if not cores or by_core[cores:].any():
        return Bounded(np.zeros_like(error), error)
    states = ((layout.levels > ABSENT) == by_core).all(axis=2)
    return Bounded(items.train.weighted_sum(states.astype(float)), error)


def likeliest_sets(items: Measure) -> list[tuple[list[str], float]]:
    """Sets of types with their chances, of which none that is left out is likelier.

    A beam search over the cores. No set is likelier than all those together that begin as it does,
    so it has missed none that is likelier than the likeliest beginning that it has dropped.
    """
    layout = items.layout
    if not items.train.cores:
        return []
    has_type, of_outcome = _outcomes_of_core(layout)
    cores = [of_outcome @ core for core in items.train.cores]
    to_the_right = [np.ones(1)]
    for core in cores[:0:-1]:
        to_the_right.append(core.sum(axis=1) @ to_the_right[-1])
    left = np.ones((1, 1))
    sets = np.zeros((1, 0), dtype=bool)
    dropped = 0.0
    for core, right in zip(cores, to_the_right[::-1], strict=True):
        chances = (left @ (core @ right)).ravel()
        order = np.argsort(-chances, kind="stable")
        if len(order) > BEAM_WIDTH:
            dropped = max(dropped, chances[order[BEAM_WIDTH]])
        beginning, outcome = np.divmod(order[:BEAM_WIDTH], len(has_type))
        left = (left @ core.reshape(len(core), -1)).reshape(len(chances), -1)[order[:BEAM_WIDTH]]
        sets = np.hstack([sets[beginning], has_type[outcome]])
    # A chance below its own error may be nothing but rounding.
    of_types = items.bound[0, NOW, : sets.shape[1], PLAIN:].sum(axis=1)
    errors = np.where(sets, of_types, np.inf).min(axis=1, initial=items.mass_error[0])
    listed = np.flatnonzero(left[:, 0] > np.maximum(errors, dropped))[:MOST_OUTCOMES]
    return [
        ([layout.names[kind] for kind in np.flatnonzero(sets[row])], float(left[row, 0]))
        for row in listed
    ]


def _outcomes_of_core(layout: Layout) -> tuple[Bools, Floats]:
    """The types in each outcome of a core, and (outcome, state): 1 where the state gives it."""
    has_type, outcome = np.unique(layout.levels > ABSENT, axis=0, return_inverse=True)
    return has_type, np.eye(len(has_type))[outcome.ravel()].T

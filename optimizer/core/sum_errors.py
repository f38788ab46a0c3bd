"""The standard errors of named sums in a simulation.

The terms of a sum are estimated from the same items, so their errors are correlated. A kind reports
each error alone. The correlations come from further short simulations, by the method of independent
replications: they do not depend on the number of items.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.clock import active_clock
from optimizer.core.goal import Values
from optimizer.core.problem import Problem

REPLICATIONS = 50
"""With so many, the error of a sum is itself right to about a tenth."""
FEWEST_ITEMS = 200
"""In a replication, unless the simulation itself has fewer."""


def errors_of_sums(
    problem: Problem[Any], design: Design, errors: Mapping[str, float], items: int, seed: int
) -> dict[str, float]:
    """The standard error of each sum, from the `errors` of a simulation of so many items."""
    parts = {
        name: {key: weight * errors[key] for key, weight in terms.items() if errors.get(key)}
        for name, terms in problem.sums.items()
    }
    needs_correlations = any(len(of_sum) > 1 for of_sum in parts.values())
    replications = _replications(problem, design, items, seed) if needs_correlations else []
    return {name: _combined(of_sum, replications) for name, of_sum in parts.items()}


def _replications(problem: Problem[Any], design: Design, items: int, seed: int) -> list[Values]:
    size = min(items, max(items // REPLICATIONS, FEWEST_ITEMS))
    seeds = np.random.SeedSequence(seed).generate_state(REPLICATIONS).tolist()
    with active_clock().child().activated():  # Their progress is not the simulation's.
        return [problem.simulate(design, size, own_seed)[0].values for own_seed in seeds]


def _combined(parts: Mapping[str, float], replications: Sequence[Values]) -> float:
    """The error of a sum whose terms have these signed errors."""
    if not all(map(math.isfinite, parts.values())):
        return math.inf
    correlated = np.zeros(len(replications))
    worst_case = 0.0
    for key, error in parts.items():
        estimates = np.array([values[key] for values in replications], dtype=float)
        if len(estimates) and np.isfinite(estimates).all() and np.ptp(estimates) > 0:
            correlated += error * (estimates - estimates.mean()) / estimates.std()
        else:
            # No correlation can make a term add more than its own error.
            worst_case += abs(error)
    return worst_case + (float(correlated.std()) if len(correlated) else 0.0)

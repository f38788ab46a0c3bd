"""Items walked through a graph at random, as a check on the exact figures."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import hstack

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import complement
from optimizer.core.protocol import Score
from optimizer.kinds.graph.metrics import P_END, P_NEVER

if TYPE_CHECKING:
    from optimizer.kinds.graph.problem import GraphProblem

MOST_STEPS = 2e9
MOST_STEPS_PER_ITEM = 1e5
BATCH = 200_000


def simulate(
    problem: "GraphProblem", design: Design, items: int, seed: int
) -> tuple[Score, Mapping[str, float]]:
    steps = float(problem.flows(design).arrivals.sum())
    if steps > MOST_STEPS_PER_ITEM or steps * items > MOST_STEPS:
        raise UnsupportedError(
            f"An item takes {steps:.3g} steps on average, too many to simulate {items:,} items. "
            "Use fewer items, or evaluate."
        )
    random = np.random.default_rng(seed)
    sizes = [min(BATCH, items - done) for done in range(0, items, BATCH)]
    batches = [_walk(problem, design, size, random) for size in sizes]
    counts = np.sum([counts for counts, _, _ in batches], axis=0)
    means = np.average([means for _, means, _ in batches], axis=0, weights=sizes)
    spreads = [variances + (batch_means - means) ** 2 for _, batch_means, variances in batches]
    errors = np.sqrt(np.average(spreads, axis=0, weights=sizes) / (items - 1))
    names = ["damage", *problem.network.amounts]
    values = dict(zip(names, means.tolist(), strict=True))
    standard_errors = dict(zip(names, errors.tolist(), strict=True))
    if counts[-1]:
        values |= dict.fromkeys(problem.network.amounts, np.inf)
        standard_errors |= dict.fromkeys(problem.network.amounts, 0.0)
    outcomes = [*(P_END + end for end in problem.spec.ends), P_NEVER]
    for name, count in zip(outcomes, counts.tolist(), strict=True):
        values[name], values[complement(name)] = count / items, (items - count) / items
        standard_errors[name] = (values[name] * values[complement(name)] / (items - 1)) ** 0.5
    return problem.score_of(
        values, "an item may never end" if counts[-1] else None
    ), standard_errors


def _walk(
    problem: "GraphProblem", design: Design, items: int, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """How many items came to each outcome, and the mean and variance of damage and amounts."""
    network, actions = problem.network, problem.network.actions
    nodes, ends = actions.node_count, len(problem.spec.ends)
    policy = network.policies(problem.positions(design)[None])[0]
    steps = hstack([actions.moves[policy], actions.exits[policy]], format="csr")
    ladder = np.append(0.0, np.cumsum(steps.data))
    stays = network.stays[policy]
    per_visit = np.array(list(network.amounts.values()))[:, policy] / stays
    goes_on = np.append(~problem.flows(design).trapped[0], np.zeros(ends, dtype=bool))
    start = np.append(network.start, network.start_at_ends)
    at = random.choice(nodes + ends, size=items, p=start)
    spent = np.zeros((len(per_visit), items))
    walking = np.flatnonzero(goes_on[at])
    while len(walking):
        here = at[walking]
        spent[:, walking] += per_visit[:, here] * random.geometric(np.minimum(1 / stays[here], 1))
        low, high = steps.indptr[here], steps.indptr[here + 1]
        drawn = np.searchsorted(ladder, ladder[low] + random.random(len(here)), side="right") - 1
        at[walking] = steps.indices[np.minimum(drawn, high - 1)]
        walking = walking[goes_on[at[walking]]]
    outcome = np.where(at < nodes, ends, at - nodes)
    samples = np.vstack([np.array([*problem.spec.ends.values(), 0.0])[outcome], spent])
    counts = np.bincount(outcome, minlength=ends + 1).astype(float)
    return counts, samples.mean(axis=1), samples.var(axis=1)

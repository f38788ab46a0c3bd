"""Items walked through a graph at random, as a check on the exact figures.

The walk takes from the evaluator only which nodes are traps, so that it can stop there, and which
outcomes are possible at all.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.sparse import hstack

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import complement
from optimizer.core.notation import number
from optimizer.core.protocol import Score
from optimizer.core.sampling import batch_sizes, share_error
from optimizer.kinds.graph.arrays import GraphArrays
from optimizer.kinds.graph.evaluator import ItemFlows
from optimizer.kinds.graph.metrics import TIME_VARIANCE, outcome_metrics, score_of
from optimizer.kinds.graph.spec import GraphSpec

MOST_STEPS = 2e9
MOST_STEPS_PER_ITEM = 1e5
"""More would take many minutes, and are refused."""
BATCH = 200_000
"""Items that walk together."""
TIME = 1
"""Where the time stands in a summary: after the damage."""


class _BatchSummary(NamedTuple):
    counts: Floats
    """(outcome): the items that came to it."""
    means: Floats
    variances: Floats
    """Both of the damage, and then of each amount."""
    time_moments: Floats
    """The second, third and fourth central moments of the time."""


def simulate(
    spec: GraphSpec, graph: GraphArrays, policy: Ints, flows: ItemFlows, items: int, seed: int
) -> tuple[Score, Mapping[str, float]]:
    """Estimates of the metrics under one policy, and their standard errors."""
    steps = float(flows.arrivals.sum())
    if steps > MOST_STEPS_PER_ITEM or steps * items > MOST_STEPS:
        raise UnsupportedError(
            f"An item takes {number(steps, 3)} steps on average, too many to "
            f"simulate {items:,} items. Use fewer items, or evaluate."
        )
    rng = np.random.default_rng(seed)
    batches = [
        _walk(graph, policy, flows.trapped[0], size, rng) for size in batch_sizes(items, BATCH)
    ]
    sizes = [batch.counts.sum() for batch in batches]

    # The variance of all items is that within the batches, plus that between their means.
    means = np.average([batch.means for batch in batches], axis=0, weights=sizes)
    spreads = [batch.variances + (batch.means - means) ** 2 for batch in batches]
    variances = np.average(spreads, axis=0, weights=sizes)
    names = ["damage", *graph.amounts]
    values = dict(zip(names, means.tolist(), strict=True))
    errors = dict(zip(names, np.sqrt(variances / (items - 1)).tolist(), strict=True))

    if TIME_VARIANCE not in values:
        fourth = np.average([_fourth_moment(one, means[TIME]) for one in batches], weights=sizes)
        values[TIME_VARIANCE] = float(variances[TIME]) * items / (items - 1)
        # The variance of a sample's variance, as in Cramér 1946, section 27.4.
        spread = fourth - variances[TIME] ** 2 * (items - 3) / (items - 1)
        errors[TIME_VARIANCE] = math.sqrt(max(spread, 0.0) / items)

    counts = np.sum([batch.counts for batch in batches], axis=0)
    possible = np.append(flows.ends[0], flows.never) > 0
    is_random = possible & (possible.sum() > 1)
    names = outcome_metrics(graph.losses)
    for name, count, varies in zip(names, counts.tolist(), is_random, strict=True):
        values[name] = count / items
        values[complement(name)] = (items - count) / items
        errors[name] = share_error(values[name], items) if varies else 0.0
    # An outcome that is possible but was never seen adds what one such item would change.
    unseen_losses = np.array([*graph.losses.values(), 0.0])[possible & (counts == 0)]
    errors["damage"] = math.hypot(errors["damage"], *(unseen_losses - values["damage"]) / items)
    if not counts[-1]:
        return score_of(spec, values, None), errors
    # One item that never ends makes the amounts infinite for certain.
    values |= dict.fromkeys([*graph.amounts, TIME_VARIANCE], math.inf)
    errors |= dict.fromkeys([*graph.amounts, TIME_VARIANCE], 0.0)
    return score_of(spec, values, "an item may never end"), errors


def _fourth_moment(batch: _BatchSummary, centre: float) -> float:
    """Of a batch's times about another centre than their mean."""
    shift = batch.means[TIME] - centre
    second, third, fourth = batch.time_moments
    return float(fourth + 4 * shift * third + 6 * shift**2 * second + shift**4)


def _walk(
    graph: GraphArrays, policy: Ints, trapped: Bools, items: int, rng: np.random.Generator
) -> _BatchSummary:
    """Walk until each item is at an end or in a trap. Ends are numbered after the nodes."""
    node_count = graph.actions.node_count
    end_count = len(graph.losses)
    steps = hstack([graph.actions.moves[policy], graph.actions.exits[policy]], format="csr")
    # One running sum over all rows lets a single search draw the next step of every item.
    cumulative = np.append(0.0, np.cumsum(steps.data))
    stays = graph.stays[policy]
    per_visit = np.array(list(graph.amounts.values()))[:, policy] / stays
    variances = graph.visit_variances[policy]
    goes_on = np.append(~trapped, np.zeros(end_count, dtype=bool))

    start = np.append(graph.start, graph.start_at_ends)
    places = rng.choice(node_count + end_count, size=items, p=start)
    spent = np.zeros((len(per_visit), items))
    walking = np.flatnonzero(goes_on[places])
    while len(walking):
        here = places[walking]
        visits = rng.geometric(np.minimum(1 / stays[here], 1))
        added = per_visit[:, here] * visits
        # Only two moments of a time bear on the metrics, so the gamma law stands for any other.
        (varies,) = np.nonzero(variances[here])
        scales = variances[here[varies]] / per_visit[0, here[varies]]
        added[0, varies] = rng.gamma(added[0, varies] / scales, scales)
        spent[:, walking] += added
        draws = cumulative[steps.indptr[here]] + rng.random(len(here))
        entries = np.searchsorted(cumulative, draws, side="right") - 1
        last_of_row = steps.indptr[here + 1] - 1
        places[walking] = steps.indices[np.minimum(entries, last_of_row)]
        walking = walking[goes_on[places[walking]]]

    outcomes = np.where(places < node_count, end_count, places - node_count)
    damages = np.array([*graph.losses.values(), 0.0])[outcomes]
    samples = np.vstack([damages, spent])
    counts = np.bincount(outcomes, minlength=end_count + 1).astype(float)
    deviations = samples[TIME] - samples[TIME].mean()
    with np.errstate(over="ignore", invalid="ignore"):
        moments = np.array([np.mean(deviations**power) for power in (2, 3, 4)])
    return _BatchSummary(counts, samples.mean(axis=1), samples.var(axis=1), moments)

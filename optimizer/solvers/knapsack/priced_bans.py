"""Bans as one more capacity, so that the Lagrangian bound knows what they cost.

A ban caps the number of its conditions that a solution meets. Any sum of such caps, with weights of
0 or more, holds for every solution that obeys the bans, so adding it as a constraint loses none.
With the bans' multipliers as weights, this surrogate constraint (Glover 1965) lifts the bound as
far as all the caps would. The bans themselves stay, since the sum alone does not enforce them.
"""

from dataclasses import replace

import numpy as np

from optimizer.core.clock import Clock
from optimizer.solvers.cutoff import rounded_up
from optimizer.solvers.knapsack.lagrangian import solve_dual
from optimizer.solvers.knapsack.model import Knapsack

MOST_PRICED_BANS = 24
"""The dual grows slow with more constraints."""
MOST_ROUNDS = 3
"""Each round adds the bans that the cheapest items fall under at the last multipliers."""


def with_priced_bans(knapsack: Knapsack, clock: Clock) -> Knapsack:
    """A knapsack with the same solutions, and a further capacity if bans bind."""
    if not knapsack.bans:
        return knapsack
    groups = knapsack.groups
    priced: list[int] = []
    hits = np.empty((0, len(knapsack.costs)))
    most_hits = np.empty(0)
    for rounds in range(MOST_ROUNDS + 1):
        uses = np.vstack([knapsack.uses, hits])
        capacities = np.append(knapsack.capacities, most_hits)
        multipliers = solve_dual(groups, knapsack.costs, uses, capacities, clock).multipliers
        cheapest = groups.cheapest(knapsack.costs + multipliers @ uses)
        broken = np.flatnonzero(knapsack.compatible_with_ban[:, cheapest].all(axis=1)).tolist()
        wider = list(dict.fromkeys(priced + broken))[:MOST_PRICED_BANS]
        if wider == priced or rounds == MOST_ROUNDS or clock.expired():
            break
        priced = wider
        is_named = [np.isin(groups.owners, list(knapsack.bans[ban].positions)) for ban in priced]
        hits = (knapsack.compatible_with_ban[priced] & is_named).astype(float)
        most_hits = np.array([knapsack.bans[ban].most_hits for ban in priced], dtype=float)
    weights = multipliers[len(knapsack.capacities) :]
    if not weights.any():
        return knapsack
    weights = weights / weights.max()
    return replace(
        knapsack,
        uses=np.vstack([knapsack.uses, weights @ hits]),
        capacities=np.append(knapsack.capacities, rounded_up(weights @ most_hits)),
    )

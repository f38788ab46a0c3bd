"""Spread activity through a network by Monte Carlo, without the decision diagram."""

from collections.abc import Mapping

import numpy as np

from optimizer.core.arrays import Bools
from optimizer.core.choices import Design
from optimizer.core.protocol import Channel, Score
from optimizer.formulas.channels import channel, channel_estimate, trial_sizes
from optimizer.kinds.network.evaluator import NetworkEvaluator
from optimizer.kinds.network.wiring import Wiring


def simulate(
    evaluator: NetworkEvaluator, design: Design, items: int, seed: int
) -> tuple[Score, Mapping[str, float]]:
    """Estimates from `items` trials with a command and as many without, and their errors."""
    rng = np.random.default_rng(seed)
    parts = evaluator.parts(design)
    inputs = evaluator.cases.told
    rates = []
    for weights in evaluator.cases.weights:
        acted = 0
        for size in trial_sizes(items, len(parts) + len(evaluator.wiring.arcs)):
            cases = rng.choice(len(weights), size, p=weights)
            told = {name: rng.random(size) < chances[cases] for name, chances in inputs.items()}
            acted += _active_targets(evaluator.wiring, parts, told, size, rng)
        rates.append(acted / items)
    acts, acts_falsely = rates
    seen = channel(acts, acts_falsely, cost=sum(part.cost for part in parts.values()))
    return channel_estimate(evaluator.spec, seen, items, {})


def _active_targets(
    wiring: Wiring,
    parts: Mapping[str, Channel],
    told: Mapping[str, Bools],
    size: int,
    rng: np.random.Generator,
) -> int:
    """In how many of `size` trials the target acts."""
    passes = {}
    active = {}
    for name, part in parts.items():
        # One draw decides both, since a node that fires would also pass a command on.
        draws = rng.random(size)
        passes[name] = draws < part.acts
        active[name] = (draws < part.acts_falsely) | (passes[name] & told.get(name, False))
    # The arcs furthest from the target come first, so that few sweeps are needed.
    carrying = [
        (arc, np.logical_and.reduce([passes[name] for name in (arc.end, *arc.needs)]))
        for arcs in reversed(wiring.arriving.values())
        for arc in arcs
    ]
    spreading = True
    while spreading:
        spreading = False
        for arc, carries in carrying:
            newly_active = carries & active[arc.start] & ~active[arc.end]
            if newly_active.any():
                active[arc.end] |= newly_active
                spreading = True
    return int(active[wiring.target].sum())

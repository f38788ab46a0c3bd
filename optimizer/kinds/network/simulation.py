"""Spread activity through a network by Monte Carlo, without the decision diagram."""

from collections.abc import Mapping

import numpy as np

from optimizer.core.arrays import Bools
from optimizer.core.protocol import Channel
from optimizer.kinds.network.wiring import Wiring


def active_targets(
    wiring: Wiring,
    parts: Mapping[str, Channel],
    told: Mapping[str, Bools],
    size: int,
    random: np.random.Generator,
) -> int:
    """In how many of `size` trials the target acts."""
    passes, active = {}, {}
    for name, part in parts.items():
        luck = random.random(size)
        passes[name] = luck < part.acts
        active[name] = (luck < part.acts_falsely) | (passes[name] & told.get(name, False))
    carries = [
        (arc, np.logical_and.reduce([passes[name] for name in (arc.end, *arc.needs)]))
        for arcs in reversed(wiring.arriving.values())
        for arc in arcs
    ]
    spreading = True
    while spreading:
        spreading = False
        for arc, works in carries:
            news = works & active[arc.start] & ~active[arc.end]
            active[arc.end] |= news
            spreading |= bool(news.any())
    return int(active[wiring.target].sum())

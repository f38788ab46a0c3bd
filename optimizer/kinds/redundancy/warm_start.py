"""Designs that need no search, for a solve that has found none in its time."""

from collections.abc import Iterator, Sequence

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.kinds.redundancy.caps import SubsystemLimits
from optimizer.kinds.redundancy.spec import MOST_UNITS, Subsystem


def sparing_designs(limits: Sequence[SubsystemLimits], order: Sequence[str]) -> Iterator[Design]:
    """Designs with the fewest units, of the types that add least to each sum, or to all together.

    They may break limits. Their subsystems come in the given order.
    """
    ceilings = limits[0].ceilings
    together = np.divide(1, ceilings, out=np.zeros(len(ceilings)), where=ceilings > 0)
    for weights in (*np.eye(len(ceilings)), together):
        picks = {one.name: _fewest_units(one.subsystem, one.unit_sums @ weights) for one in limits}
        yield {name: picks[name] for name in order}


def _fewest_units(subsystem: Subsystem, unit_costs: Floats) -> dict[str, int]:
    """The counts of least cost. Of types that cost the same, the more reliable comes first."""
    parts = subsystem.components
    costs = dict(zip(parts, unit_costs.tolist(), strict=True))
    missing = subsystem.fewest
    counts = {}
    for name in sorted(parts, key=lambda name: (costs[name], -parts[name].reliability)):
        stock = parts[name].max
        taken = min(missing, MOST_UNITS if stock is None else int(stock))
        if subsystem.mix or taken == missing:
            counts[name] = taken
            missing -= taken
    return {name: counts[name] for name in parts if counts.get(name)}

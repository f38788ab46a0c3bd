"""Monte Carlo for a system: draw the components that work, and follow the structure as written.

It does not use the diagram, and so is a check on it.
"""

import math

import numpy as np

from optimizer.core.arrays import Bools
from optimizer.core.choices import Design
from optimizer.core.clock import active_clock
from optimizer.kinds.redundancy.spec import Block, RedundancySpec

BATCH = 50_000
"""Systems drawn at once, which bounds the memory."""


def estimate_failure(
    spec: RedundancySpec, design: Design, items: int, seed: int
) -> tuple[float, float]:
    """The share of drawn systems that fail, and its standard error."""
    rng = np.random.default_rng(seed)
    failures = 0
    for start in range(0, items, BATCH):
        size = min(BATCH, items - start)
        working = {}
        for name, subsystem in spec.subsystems.items():
            working_units = [
                rng.binomial(count, subsystem.components[part].reliability, size)
                for part, count in design[name].items()
            ]
            working[name] = np.sum(working_units, axis=0) >= subsystem.need
        failures += size - int(_works(spec.whole_structure(), working).sum())
        active_clock().report(done=(start + size) / items)
    # If all draws agree, an error of 0 would claim certainty. That of one odd draw is given
    # instead: three times it is the usual 95% bound for an event that was never seen.
    share = min(max(failures, 1), items - 1) / items
    return failures / items, math.sqrt(share * (1 - share) / (items - 1))


def _works(part: str | Block, working: dict[str, Bools]) -> Bools:
    if isinstance(part, str):
        return working[part]
    if part.paths:
        each_path = [np.all([working[name] for name in path], axis=0) for path in part.paths]
        return np.any(each_path, axis=0)
    members = [_works(member, working) for member in part.members()]
    return np.sum(members, axis=0) >= part.members_needed()

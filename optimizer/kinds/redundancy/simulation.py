"""Monte Carlo for a system: draw the components that work, and follow the structure as written.

It does not use the diagram, and so is a check on it.
"""

import numpy as np

from optimizer.core.arrays import Bools
from optimizer.core.choices import Design
from optimizer.core.sampling import batch_sizes, share_error
from optimizer.kinds.redundancy.spec import Block, RedundancySpec

BATCH = 50_000
"""Systems drawn at once, which bounds the memory."""


def estimate_failure(
    spec: RedundancySpec, design: Design, items: int, seed: int
) -> tuple[float, float]:
    """The share of drawn systems that fail, and its standard error."""
    rng = np.random.default_rng(seed)
    failures = 0
    for size in batch_sizes(items, BATCH):
        working = {}
        for name, subsystem in spec.subsystems.items():
            working_units = [
                rng.binomial(count, subsystem.components[part].reliability, size)
                for part, count in design[name].items()
            ]
            working[name] = np.sum(working_units, axis=0) >= subsystem.need
        failures += size - int(_works(spec.whole_structure(), working).sum())
    return failures / items, share_error(failures / items, items)


def _works(part: str | Block, working: dict[str, Bools]) -> Bools:
    if isinstance(part, str):
        return working[part]
    if part.paths:
        each_path = [np.all([working[name] for name in path], axis=0) for path in part.paths]
        return np.any(each_path, axis=0)
    members = [_works(member, working) for member in part.members()]
    return np.sum(members, axis=0) >= part.members_needed()

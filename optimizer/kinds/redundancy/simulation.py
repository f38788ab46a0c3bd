"""Monte Carlo for a system: draw the components that work, and follow the structure as written."""

import numpy as np

from optimizer.core.arrays import Bools
from optimizer.core.choices import Design
from optimizer.kinds.redundancy.spec import Block, RedundancySpec

_BATCH = 50_000


def count_failures(spec: RedundancySpec, design: Design, items: int, seed: int) -> int:
    rng = np.random.default_rng(seed)
    block = spec.structure or Block.model_construct(series=list(spec.subsystems))
    failures = 0
    for start in range(0, items, _BATCH):
        size, working = min(_BATCH, items - start), {}
        for name, subsystem in spec.subsystems.items():
            sound = [
                rng.binomial(count, subsystem.components[part].reliability, size)
                for part, count in design[name].items()
            ]
            working[name] = np.sum(sound, axis=0) >= subsystem.need
        failures += size - int(_works(block, working).sum())
    return failures


def _works(part: str | Block, working: dict[str, Bools]) -> Bools:
    if isinstance(part, str):
        return working[part]
    if part.paths:
        return np.any([np.all([working[n] for n in path], axis=0) for path in part.paths], axis=0)
    members = [_works(member, working) for member in part.series or part.parallel or part.of or ()]
    return np.sum(members, axis=0) >= (len(members) if part.series else part.need or 1)

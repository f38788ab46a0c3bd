"""A design subsystem by subsystem, with what the system would gain if each were flawless."""

import numpy as np

from optimizer.core.choices import Design
from optimizer.core.protocol import Remarks, Table
from optimizer.kinds.redundancy.evaluator import RedundancyEvaluator
from optimizer.kinds.redundancy.structure import tidied


def explain_design(evaluator: RedundancyEvaluator, design: Design) -> Remarks:
    """A table of the subsystems, and the same under `subsystems` in the details."""
    chances = evaluator.chances(design)
    # Row i of this batch has subsystem i flawless.
    flawless = np.eye(len(chances), dtype=bool)
    batch = [
        (np.where(sure, 1.0, works), np.where(sure, 0.0, fails))
        for sure, (works, fails) in zip(flawless, chances, strict=True)
    ]
    _, system_failures = evaluator.diagram.outcome(batch)
    rows = {}
    for name, own, failure in zip(evaluator.subsystems, chances, system_failures, strict=True):
        works, fails = tidied(*own)
        rows[name] = {
            "reliability": works.item(),
            "p_failure": fails.item(),
            **evaluator.uses(name, design[name]),
            "system_p_failure_if_flawless": float(failure),
        }
    columns = ["subsystem", "reliability", "p_failure", *evaluator.resources, "components"]
    columns.append("system's p_failure if flawless")
    table = Table("Subsystems", columns, [[name, *rows[name].values()] for name in design])
    return Remarks(tables=[table], details={"subsystems": rows})

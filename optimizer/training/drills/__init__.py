"""How sure drills make us of an operator."""

from optimizer.training.drills.problem import DrillsProblem
from optimizer.training.drills.spec import (
    Cycle,
    CycleRange,
    DrillsSpec,
    ShareRange,
    Situation,
    System,
)

__all__ = [
    "Cycle",
    "CycleRange",
    "DrillsProblem",
    "DrillsSpec",
    "ShareRange",
    "Situation",
    "System",
]

"""Groups of operators: how many, wired how."""

from optimizer.kinds.group.listing import feasible_designs
from optimizer.kinds.group.spec import (
    Delay,
    FaultyCount,
    FaultyOperator,
    GroupSpec,
    Operator,
    OperatorVariant,
)

__all__ = [
    "Delay",
    "FaultyCount",
    "FaultyOperator",
    "GroupSpec",
    "Operator",
    "OperatorVariant",
    "feasible_designs",
]

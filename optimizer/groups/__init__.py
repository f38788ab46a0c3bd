"""Groups of operators: how many, wired how."""

from optimizer.groups.listing import feasible_designs
from optimizer.groups.model import Delay, FaultyCount, FaultyOperator, GroupSpec, Operator

__all__ = ["Delay", "FaultyCount", "FaultyOperator", "GroupSpec", "Operator", "feasible_designs"]

"""Event graphs: a semi-Markov decision process with one variant per node."""

from optimizer.core.times import Time
from optimizer.kinds.graph.spec import GraphSpec, Node, Variant

__all__ = ["GraphSpec", "Node", "Time", "Variant"]

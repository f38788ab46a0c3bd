"""Decisions under noise: where to put a threshold, and how long to watch."""

from optimizer.formulas.efficiency import Efficiency, Observer, efficiency
from optimizer.kinds.decision.spec import DecisionSpec, Delay, Noise, Readings, Signal, Span, State

__all__ = [
    "DecisionSpec",
    "Delay",
    "Efficiency",
    "Noise",
    "Observer",
    "Readings",
    "Signal",
    "Span",
    "State",
    "efficiency",
]

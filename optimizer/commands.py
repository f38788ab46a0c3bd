"""How commands travel: along a relay, through a network, and past an abort control."""

from optimizer.formulas.relay_requirements import (
    Requirements,
    operator_requirements,
    sufficient_checks,
)
from optimizer.formulas.step_tolerances import (
    Box,
    Steps,
    attainable_limits,
    step_probabilities,
    tight_box,
    widest_box,
)
from optimizer.kinds.abort.spec import AbortSpec, Control, OutcomeLimits, Span
from optimizer.kinds.network.spec import Equipment, Input, Link, NetworkSpec, Node, Pattern
from optimizer.kinds.relay.spec import CountRange, Rates, ReadBack, RelaySpec, Station

__all__ = [
    "AbortSpec",
    "Box",
    "Control",
    "CountRange",
    "Equipment",
    "Input",
    "Link",
    "NetworkSpec",
    "Node",
    "OutcomeLimits",
    "Pattern",
    "Rates",
    "ReadBack",
    "RelaySpec",
    "Requirements",
    "Span",
    "Station",
    "Steps",
    "attainable_limits",
    "operator_requirements",
    "step_probabilities",
    "sufficient_checks",
    "tight_box",
    "widest_box",
]

"""How commands travel: along a relay, through a network, and past an abort control."""

from optimizer.commands.abort.spec import AbortSpec, Control, OutcomeLimits, Span
from optimizer.commands.abort.tolerances import (
    Box,
    Steps,
    attainable_limits,
    step_probabilities,
    tight_box,
    widest_box,
)
from optimizer.commands.network.spec import Equipment, Input, Link, NetworkSpec, Node, Pattern
from optimizer.commands.relay.requirements import (
    Requirements,
    operator_requirements,
    sufficient_checks,
)
from optimizer.commands.relay.spec import CountRange, Rates, ReadBack, RelaySpec, Station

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

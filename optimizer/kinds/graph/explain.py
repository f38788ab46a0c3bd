"""What there is to say of a graph's design: the visits to each node, and the idle choices."""

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import Choices
from optimizer.core.errors import listed
from optimizer.core.protocol import Remarks, Table
from optimizer.kinds.graph.arrays import GraphArrays
from optimizer.kinds.graph.evaluator import ItemFlows


def unreached_choices(graph: GraphArrays, choices: Choices, policy: Ints) -> Remarks:
    """A note on the choices at nodes that no item comes to."""
    reached = set(graph.choices_reached(policy))
    idle = [
        name
        for column, (name, variants) in enumerate(choices.items())
        if column not in reached and len(variants or ()) > 1
    ]
    if not idle:
        return Remarks()
    note = f"No item comes to {listed(idle)} in this design, so that choice changes no metric."
    return Remarks([note], details={"unreached": idle})


def spent_by_node(graph: GraphArrays, policy: Ints, flows: ItemFlows) -> dict[str, Floats]:
    """(node): what an item spends there on average, of time, cost and each resource."""
    return {name: flows.arrivals[0] * amounts[policy] for name, amounts in graph.amounts.items()}


def visits_table(graph: GraphArrays, policy: Ints, flows: ItemFlows) -> Remarks:
    """The visits to each node, or None for a trap, and what is spent there."""
    expected = np.where(flows.trapped[0], np.inf, flows.arrivals[0] * graph.stays[policy])
    visits = [count if count < np.inf else None for count in expected.tolist()]
    variants = [graph.variants[action] or None for action in policy]
    spent = [amounts.tolist() for amounts in spent_by_node(graph, policy, flows).values()]
    rows = list(zip(graph.node_names, variants, visits, *spent, strict=True))
    table = Table("Visits per item", ["node", "variant", "visits", *graph.amounts], rows)
    by_node = dict(zip(graph.node_names, visits, strict=True))
    return Remarks(tables=[table], details={"visits": by_node})

"""What a graph model allows, but probably does not mean."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from optimizer.core.errors import Fault
from optimizer.core.problem import Problem
from optimizer.kinds.graph.arrays import GraphArrays
from optimizer.kinds.graph.metrics import P_NEVER, outcome_weights
from optimizer.kinds.graph.spec import GraphSpec, Variant

MOST_WARNINGS = 10
"""Of each sort. A generated graph could have thousands."""


def find_warnings(problem: Problem[GraphSpec], graph: GraphArrays) -> Iterator[Fault]:
    """For a faultless model."""
    spec = problem.spec
    unusable = chain(_unreachable(graph), () if spec.allow_never else _never_ending(graph))
    yield from _first_few(unusable, "nodes, ends or variants can never be used")
    yield from _first_few(_replaced_keys(spec), "keys are replaced by every variant")
    if spec.allow_never and not graph.may_never_end:
        yield Fault(("allow_never",), "has no effect: every design ends for sure. Remove it.")
    elif spec.allow_never and _rewards_never_ending(problem, graph):
        yield Fault(
            ("allow_never",),
            "an item that never ends costs the goal nothing, so the best design may keep items "
            "for ever. Add a limit, as in p_never: {max: 0.001}, or remove allow_never.",
        )


def _first_few(warnings: Iterator[Fault], summary: str) -> Iterator[Fault]:
    yield from islice(warnings, MOST_WARNINGS)
    if more := sum(1 for _ in warnings):
        yield Fault(("nodes",), f"{more} more {summary}.")


def _unreachable(graph: GraphArrays) -> Iterator[Fault]:
    message = "cannot be reached from the start. Link or remove it."
    for node in np.flatnonzero(~graph.actions.nodes_with(graph.reachable)).tolist():
        yield Fault(("nodes", graph.node_names[node]), message)
    inflows = graph.start_at_ends + graph.reachable.astype(float) @ graph.actions.exits
    for name, inflow in zip(graph.losses, inflows.tolist(), strict=True):
        if not inflow:
            yield Fault(("ends", name), message)


def _never_ending(graph: GraphArrays) -> Iterator[Fault]:
    if not graph.may_never_end:
        return
    actions = graph.actions
    can_end = actions.nodes_with(graph.ending)
    remedy = "Give it a way to an end, or set allow_never: true."
    for node in np.flatnonzero(~can_end & actions.nodes_with(graph.reachable)).tolist():
        message = f"an item that comes here may never end. {remedy}"
        yield Fault(("nodes", graph.node_names[node]), message)
    visited = graph.reached_by(graph.ending) & can_end
    for action in np.flatnonzero(~graph.ending & visited[actions.owners]).tolist():
        name = graph.node_names[actions.owners[action]]
        message = f"can never be used: after it an item may never end. {remedy}"
        yield Fault(("nodes", name, "variants", graph.variants[action]), message)


def _replaced_keys(spec: GraphSpec) -> Iterator[Fault]:
    for name, node in spec.nodes.items():
        if not node.variants:
            continue
        for key in Variant.model_fields:
            if getattr(node, key) is None:
                continue
            if all(getattr(variant, key) is not None for variant in node.variants.values()):
                yield Fault(
                    ("nodes", name, key),
                    f"has no effect: every variant has its own {key}, which replaces this one. "
                    "Remove it, or work it into each variant.",
                )


def _rewards_never_ending(problem: Problem[GraphSpec], graph: GraphArrays) -> bool:
    """Whether never ending is as good as the best end, and nothing that is asked stops it."""
    if problem.goal is None or not problem.choices:
        return False
    asked = set(problem.asked_metrics)
    if P_NEVER in asked or not asked.isdisjoint(graph.amounts):
        return False
    sums = [problem.goal.linear().terms, *(limit.terms for limit in problem.limits)]
    weights = [outcome_weights(terms, graph.losses) for terms in sums]
    return all(of_outcomes[-1] <= of_outcomes.min() for of_outcomes in weights)

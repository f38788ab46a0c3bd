"""A graph's metrics in terms of where items end, and of what they spend on the way.

The outcomes of an item are the ends, and after them never ending.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.goal import AMOUNT, FAILURE, SUCCESS, Metric, Values, complement
from optimizer.core.problem import Problem
from optimizer.core.protocol import Score
from optimizer.kinds.graph.arrays import GraphArrays
from optimizer.kinds.graph.evaluator import ItemFlows
from optimizer.kinds.graph.spec import GraphSpec, resources_of

P_END = "p_end."
P_NEVER = "p_never"
TIME_VARIANCE = "time_variance"
"""If a resource has this name, the metric is that resource and not the variance."""


def metrics_of(spec: GraphSpec) -> dict[str, Metric]:
    """The ends with the least loss count as successes."""
    metrics = dict.fromkeys(("damage", "time", "cost", *resources_of(spec)), AMOUNT)
    least_loss = min(spec.ends.values(), default=0.0)
    for name, loss in spec.ends.items():
        metrics[P_END + name] = SUCCESS if loss == least_loss else FAILURE
    return metrics | {P_NEVER: FAILURE, TIME_VARIANCE: AMOUNT}


def asks_variance(problem: Problem[GraphSpec], graph: GraphArrays) -> bool:
    """Whether the goal or a limit counts the variance of time, which is not linear in the flows."""
    return TIME_VARIANCE in problem.asked_metrics and TIME_VARIANCE not in graph.amounts


def outcome_metrics(losses: Mapping[str, float]) -> list[str]:
    """The name of each outcome's probability."""
    return [*(P_END + end for end in losses), P_NEVER]


def values_of(graph: GraphArrays, policies: Ints, flows: ItemFlows) -> dict[str, Any]:
    """Each metric and complement, as an array by design."""
    endless = flows.trapped.any(axis=1)
    values = {"damage": flows.ends @ np.array(list(graph.losses.values()), dtype=float)}
    values[TIME_VARIANCE] = np.where(endless, np.inf, flows.time_variance)
    with np.errstate(over="ignore"):
        for name, amounts in graph.amounts.items():
            totals = (flows.arrivals * amounts[policies]).sum(axis=1)
            values[name] = np.where(endless, np.inf, totals)
    shares = np.column_stack([flows.ends, flows.never])
    # Dividing by the sum makes a certain end exactly 1, and none more than that.
    shares /= shares.sum(axis=1, keepdims=True)
    # A complement is the sum of the outcomes before and after, so that nothing is subtracted.
    others = np.zeros(shares.shape)
    others[:, 1:] += np.cumsum(shares[:, :-1], axis=1)
    others[:, :-1] += np.cumsum(shares[:, :0:-1], axis=1)[:, ::-1]
    for column, name in enumerate(outcome_metrics(graph.losses)):
        values[name] = shares[:, column]
        values[complement(name)] = others[:, column]
    return values


def score_of(spec: GraphSpec, values: Values, endless: str | None) -> Score:
    """The score of one design. `endless` says how an item may never end, if it may."""
    outcomes = [{"end": end, "probability": values[P_END + end]} for end in spec.ends]
    return Score(values, outcomes, barred=None if spec.allow_never else endless)


def outcome_weights(terms: Mapping[str, float], losses: Mapping[str, float]) -> Floats:
    """(outcome): what it adds to a weighted sum of `Values`. What is spent adds nothing here."""
    names = outcome_metrics(losses)
    complements = [complement(name) for name in names]
    weights = np.zeros(len(names))
    for key, weight in terms.items():
        if key == "damage":
            weights += weight * np.array([*losses.values(), 0.0], dtype=float)
        elif key in names:
            weights[names.index(key)] += weight
        elif key in complements:
            weights[np.arange(len(names)) != complements.index(key)] += weight
    return weights

"""The top-level `metrics`: named weighted sums of a kind's own metrics, and of each other.

No kind computes them. A goal or a limit that names one is expanded into the kind's own metrics, and
its value is added to a design's `Values` only where people or studies read it.
"""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from optimizer.core.errors import Fault, quoted, suggest
from optimizer.core.goal import AMOUNT, BENEFIT, LinearGoal, Metric, Values

Sums = Mapping[str, Mapping[str, Any]]
"""For each sum, the weight of each metric in it. In a study, a weight may be an array."""


def flattened(written: Sums) -> Sums:
    """Each sum in terms of the kind's own metrics. Sums in a cycle, which is a fault, are empty."""
    try:
        order = list(TopologicalSorter(written).static_order())
    except CycleError:
        return {name: {} for name in written}
    flat: dict[str, Mapping[str, Any]] = {}
    for name in order:
        if name in written:
            flat[name] = expanded(written[name], flat)
    return {name: flat[name] for name in written}


def expanded(weights: Mapping[str, Any], sums: Sums) -> dict[str, Any]:
    """A weighted sum, with each of the flattened `sums` replaced by its terms. No weight is 0."""
    total: dict[str, Any] = {}
    for name, weight in weights.items():
        for metric, share in sums.get(name, {name: 1.0}).items():
            total[metric] = total.get(metric, 0.0) + weight * share
    return {metric: weight for metric, weight in total.items() if np.any(weight)}


def with_sums(values: Values, sums: Sums) -> Values:
    """The values of designs, with those of the flattened `sums`."""
    if not sums:
        return values
    # A copy would compute every metric, and a kind may put off the slow ones.
    own: Any = values
    zeros = np.zeros(np.shape(values[next(iter(values))]))  # For a sum whose weights are all 0.
    totals = {name: zeros + LinearGoal(terms).total(values) for name, terms in sums.items()}
    return ChainMap(totals, own)


def metric_of_sum(terms: Mapping[str, float], own: Mapping[str, Metric]) -> Metric:
    """More of a sum is better if that is so for each of its terms."""
    gains = [(own.get(name, AMOUNT).better == "higher") == (w > 0) for name, w in terms.items()]
    return BENEFIT if gains and all(gains) else AMOUNT


def sum_faults(written: Sums, own: Mapping[str, Metric]) -> Iterator[Fault]:
    """Names that are taken or unknown, sums with no terms, and sums that hold themselves."""
    for name, weights in written.items():
        place = ("metrics", name)
        if name in own:
            yield Fault(place, f"the model has a metric {name} already. Give the sum another name.")
        elif not weights:
            example = f"{{{next(iter(own), 'cost')}: 2}}"
            yield Fault(place, f"is empty. Give the weight of each metric, as in {example}.")
        for term in weights:
            if term not in own and term not in written:
                remedy = suggest(term, [*own, *(other for other in written if other != name)])
                yield Fault((*place, term), f"{quoted(term)} is not a metric here. {remedy}")
    try:
        TopologicalSorter({name: written[name] for name in written if name not in own}).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        yield Fault(
            ("metrics", cycle[0]),
            f"is a part of itself: {' holds '.join(cycle)}. Remove one of these terms.",
        )

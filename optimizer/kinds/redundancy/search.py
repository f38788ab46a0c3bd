"""Dynamic programming over the layers of the diagram, with dominance and bounds.

A label is a partial design: its sums, and the probability of each state of the diagram. It is
dropped if others dominate it, or if its bound reaches the cutoff; neither loses a design that
matters. A pass also keeps only the labels with the lowest bounds in each layer, and notes the least
bound that it so drops. Passes widen until that reaches the cutoff, which is the proof.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Self

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.goal import LinearGoal
from optimizer.kinds.redundancy.bounds import DiagramBounds
from optimizer.kinds.redundancy.configurations import Configurations, design_at
from optimizer.kinds.redundancy.dominance import failure_criteria, undominated
from optimizer.kinds.redundancy.lagrangian import SeriesBound, has_series_bound
from optimizer.kinds.redundancy.series import as_knapsack, search_series
from optimizer.kinds.redundancy.standard_form import GOAL_SUM
from optimizer.kinds.redundancy.structure import FAILED, WORKING, tidied
from optimizer.kinds.redundancy.task import RedundancyTask
from optimizer.solvers.labels import Trail

WIDTHS_COMPARED = 4
"""So many times the width of labels are tested for dominance. Testing all would cost too much."""
FEW_LABELS = 40_000
"""Up to so many candidates, or those widths, may pile up before they are narrowed."""
COPIES_OF_A_LAYER = 8
"""A layer's labels are held about so many times over while the next is made."""


def search_configurations(task: RedundancyTask, layers: Sequence[Configurations]) -> float:
    """Fill the shortlist. Returns the least total of any design not ruled out: inf for a proof."""
    if (knapsack := as_knapsack(task, layers)) is not None:
        return search_series(task, layers, knapsack)
    params = task.params
    clock = task.request.clock
    states = max(layer.states for layer in task.diagram.layers)
    numbers_per_label = max(len(layers), COPIES_OF_A_LAYER * (states + len(task.form.sums)))
    widest = max(params.most_stored // numbers_per_label, 1)
    first_width = max(params.first_width, 2 * task.request.top)
    bound = -math.inf
    for passes in count():
        width = min(first_width * params.widening**passes, widest)
        bound = max(bound, _one_pass(task, layers, width, passes))
        if bound >= task.cutoff():
            return math.inf
        if width == widest or clock.expired():
            break
        # Under trial caps the bound does not hold for all designs, so it is not shown.
        task.report(bound if task.all_counts_listed else None)
    return bound


def _one_pass(
    task: RedundancyTask, layers: Sequence[Configurations], width: int, earlier_passes: int
) -> float:
    """Offer the best designs that a pass finds, and return a bound on those not ruled out."""
    clock = task.request.clock
    series = None
    at_root = -math.inf
    left_out = math.inf
    if has_series_bound(task.diagram, task.form):
        series = SeriesBound(layers, task.form, task.cutoff(), clock)
        at_root = series.at_root()
        layers, left_out = series.core(width, task.cutoff())
    if earlier_passes == 0 and _is_quick(task, layers, width):
        clock = Clock()
    try:
        bounds = DiagramBounds(task, layers, series, earlier_passes, clock)
        dropped = _DiagramPass(task, layers, bounds, width, clock).run()
    except OutOfTimeError:
        return at_root
    return max(at_root, min(dropped, left_out))


def _is_quick(task: RedundancyTask, layers: Sequence[Configurations], width: int) -> bool:
    states = (layer.states for layer in task.diagram.layers)
    cells = width * sum(len(layer) * count for layer, count in zip(layers, states, strict=True))
    return len(layers) <= task.params.untimed_subsystems and cells <= task.params.untimed_cells


@dataclass(frozen=True)
class _DiagramLabels:
    """The labels of one layer. The first axis of each array runs over them."""

    chances: Floats
    """By state."""
    sums: Floats
    """By sum of the standard form."""
    bounds: Floats
    parents: Ints
    rows: Ints
    """Of the layer's configurations."""

    def __len__(self) -> int:
        return len(self.bounds)

    def at(self, kept: Ints) -> Self:
        return type(self)(*(array[kept] for array in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        if len(parts) == 1:
            return parts[0]
        by_field = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(arrays) for arrays in by_field))


class _DiagramPass:
    """A pass that keeps at most `width` labels in each layer."""

    def __init__(
        self,
        task: RedundancyTask,
        layers: Sequence[Configurations],
        bounds: DiagramBounds,
        width: int,
        clock: Clock,
    ) -> None:
        self._task = task
        self._layers = layers
        self._bounds = bounds
        self._width = width
        self._clock = clock
        self._cutoff = task.cutoff()
        self._dropped = math.inf

    def run(self) -> float:
        """Offer the best designs found, and return the least bound of the labels dropped."""
        task = self._task
        no_sums = np.zeros((1, len(task.form.sums)))
        first = np.zeros(1, dtype=np.intp)
        labels = _DiagramLabels(task.diagram.start, no_sums, np.array([-np.inf]), first, first)
        trail = Trail.start()
        for layer in range(len(self._layers)):
            labels = self._advanced(layer, labels)
            if not len(labels):
                return self._dropped
            trail = trail.extended(labels.parents, labels.rows)
        order = list(task.problem.spec.subsystems)
        for rows, bound in zip(trail.traced(np.arange(len(labels))), labels.bounds, strict=True):
            if not task.shortlist.offer(design_at(self._layers, rows.tolist(), order)):
                # On the very edge of a limit the evaluator may refuse it. Then there is no proof.
                self._dropped = min(self._dropped, float(bound))
        return self._dropped

    def _advanced(self, layer: int, labels: _DiagramLabels) -> _DiagramLabels:
        """The labels after a layer. They are made in parts, to bound the memory."""
        cells = len(self._layers[layer]) * (labels.chances.shape[1] + labels.sums.shape[1])
        step = max(1, self._task.params.cells_at_once // cells)
        parts: list[_DiagramLabels] = []
        for start in range(0, len(labels), step):
            self._clock.check()
            parts.append(self._extended(layer, labels, slice(start, start + step)))
            if sum(map(len, parts)) > max(WIDTHS_COMPARED * self._width, FEW_LABELS):
                parts = [self._narrowed(layer, _DiagramLabels.joined(parts))]
        return self._narrowed(layer, _DiagramLabels.joined(parts))

    def _extended(self, layer: int, labels: _DiagramLabels, part: slice) -> _DiagramLabels:
        """Some labels with each configuration that may still lead to a better design."""
        added = self._layers[layer]
        before = labels.sums[part]
        most = self._bounds.most_sums[layer]
        fits = np.ones((len(before), len(added)), dtype=bool)
        for index in np.flatnonzero(most < np.inf):
            fits &= before[:, index, None] + added.sums[:, index] <= most[index]
        parents, rows = np.nonzero(fits)
        if_works, if_fails = self._task.diagram.layers[layer].branches(labels.chances[part])
        chances = added.works[rows, None] * if_works[parents]
        chances += added.fails[rows, None] * if_fails[parents]
        sums = before[parents] + added.sums[rows]
        bounds = self._bounds.of_labels(layer, chances, sums)
        extended = _DiagramLabels(chances, sums, bounds, part.start + parents, rows)
        return extended.at(np.flatnonzero(bounds < self._cutoff))

    def _narrowed(self, layer: int, labels: _DiagramLabels) -> _DiagramLabels:
        task = self._task
        if layer == len(self._layers) - 1:
            return self._best_designs(labels)
        # Labels can be compared only where the states have an order.
        ranking = task.diagram.layers[layer].ranking
        if ranking is not None:
            labels = self._lowest(labels, WIDTHS_COMPARED * self._width)
            criteria = [labels.sums, *failure_criteria(task.form, labels.chances[:, ranking])]
            labels = labels.at(
                undominated(np.column_stack(criteria), task.request.top, self._clock)
            )
        return self._lowest(labels, self._width)

    def _lowest(self, labels: _DiagramLabels, most: int) -> _DiagramLabels:
        if len(labels) <= most:
            return labels
        order = np.argpartition(labels.bounds, most)
        self._dropped = min(self._dropped, float(labels.bounds[order[most]]))
        return labels.at(order[:most])

    def _best_designs(self, labels: _DiagramLabels) -> _DiagramLabels:
        """The best complete designs, by the goal's own ranking and the limits' own tolerance."""
        task = self._task
        works, fails = tidied(labels.chances[:, WORKING], labels.chances[:, FAILED])
        values = task.evaluator.risk_values(works, fails)
        allowed = np.ones(len(labels), dtype=bool)
        for limit in task.problem.limits:
            if limit.terms.keys() <= values.keys():
                allowed &= limit.holds(values)
        # The ceilings on the sums have assumed the most favourable chance of failure.
        for index, one in enumerate(task.form.sum_limits):
            if one.risk_terms:
                of_risk = LinearGoal(one.risk_terms).total(values)
                allowed &= labels.sums[:, index] + of_risk <= one.limit.ceiling
        if task.form.goal_has_resources:
            # The failure alone would lack the digits of a reliability near 0.
            on_risk = {key: w for key, w in task.goal.linear().terms.items() if key in values}
            ranks = labels.sums[:, GOAL_SUM] + LinearGoal(on_risk).total(values)
        else:
            ranks = np.broadcast_to(task.goal.rank(values), len(labels))
        kept = np.flatnonzero(allowed)
        # Of designs that tie, users want the more reliable.
        order = np.lexsort((fails[kept], ranks[kept]))
        return labels.at(kept[order[: task.request.top]])

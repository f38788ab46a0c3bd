"""Dynamic programming over the subsystems, with Pareto dominance and bounds.

A label is a partial design: its sums, and the probability of each state of the diagram. A pass
keeps only the most promising labels of each layer. Passes widen until one has dropped no label
that could beat the designs in hand, which is the proof.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Self

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.protocol import Request
from optimizer.kinds.redundancy.bounds import Bounds
from optimizer.kinds.redundancy.configurations import Options, OutOfTimeError, design_at
from optimizer.kinds.redundancy.dominance import risk_figures, undominated
from optimizer.kinds.redundancy.lagrangian import PriceBound, can_price
from optimizer.kinds.redundancy.standard_form import ROUNDING, Question, cutoff_for
from optimizer.kinds.redundancy.structure import FAILED, WORKING, tidied
from optimizer.solvers.shortlist import Shortlist

if TYPE_CHECKING:
    from optimizer.kinds.redundancy.problem import RedundancyProblem

_FIRST_WIDTH = 16
_WIDENING = 8
_MOST_CELLS = 1_000_000
"""In one array of candidates."""
_MOST_STORED = 50_000_000
"""Labels of all layers, or cells of one layer's labels."""


@dataclass(frozen=True)
class Labels:
    shares: Floats
    sums: Floats
    totals: Floats
    """A bound on the total of any design that the label can become."""
    origins: Ints
    """The row of the label before, times the number of options, plus the option."""

    def __len__(self) -> int:
        return len(self.totals)

    def __getitem__(self, rows: Ints | Bools) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))


def search_options(
    problem: "RedundancyProblem",
    question: Question,
    options: Sequence[Options],
    shortlist: Shortlist,
    request: Request,
) -> float:
    """Fill the shortlist. Returns the least total of any design not ruled out: inf for a proof."""
    assert problem.goal is not None
    states = max(layer.states for layer in problem.diagram.layers)
    widest = _MOST_STORED // max(len(options), 8 * (states + len(question.sums)))
    floor, clock = -math.inf, request.clock
    try:
        for effort in count():
            width = min(max(_FIRST_WIDTH, 2 * request.top) * _WIDENING**effort, widest)
            cutoff = cutoff_for(problem, question, shortlist.to_beat)
            core, left_out, prices = options, math.inf, None
            if can_price(problem.diagram, question):
                prices = PriceBound(options, question, cutoff, rounds=10 + len(options) * 4**effort)
                core, left_out = prices.core(width, cutoff)
            ceilings = question.ceilings_under(cutoff)
            bounds = Bounds(problem.diagram, core, question, ceilings, prices, effort, clock)
            dropped = _Pass(problem, question, core, shortlist, request, bounds, width).run()
            floor = max(floor, min(dropped, left_out))
            if floor >= cutoff_for(problem, question, shortlist.to_beat):
                return math.inf
            best = None if shortlist.best is None else float(problem.goal.value(shortlist.best))
            clock.report(best, problem.goal.linear().objective(floor))
            if width == widest or clock.expired():
                break
    except OutOfTimeError:
        pass
    return floor


class _Pass:
    def __init__(
        self,
        problem: "RedundancyProblem",
        question: Question,
        options: Sequence[Options],
        shortlist: Shortlist,
        request: Request,
        bounds: Bounds,
        width: int,
    ) -> None:
        self.problem, self.question, self.options = problem, question, options
        self.shortlist, self.request, self.bounds, self.width = shortlist, request, bounds, width
        self.cutoff = cutoff_for(problem, question, shortlist.to_beat)
        self.ceilings = question.ceilings_under(self.cutoff)
        self.dropped = math.inf

    def run(self) -> float:
        """Offer the best designs found, and return the least total of the labels dropped."""
        sums = np.zeros((1, len(self.ceilings)))
        labels = Labels(self.problem.diagram.start, sums, np.array([-np.inf]), np.zeros(1, np.intp))
        trail = []
        for layer in range(len(self.options)):
            labels = self._advanced(layer, labels)
            if not len(labels):
                return self.dropped
            trail.append(labels.origins)
        for row in range(len(labels)):
            picks = _traced(trail, self.options, row)
            design = design_at(self.options, picks, list(self.problem.spec.subsystems))
            if not self.shortlist.offer(design):
                # On the very edge of a limit the evaluator has the last word, and voids the proof.
                self.dropped = min(self.dropped, float(labels.totals[row]))
        return self.dropped

    def _advanced(self, layer: int, labels: Labels) -> Labels:
        cells = len(self.options[layer]) * (labels.shares.shape[1] + len(self.ceilings))
        step = max(1, _MOST_CELLS // cells)
        parts: list[Labels] = []
        for start in range(0, len(labels), step):
            if self.width > _FIRST_WIDTH * self.request.top * 2 and self.request.clock.expired():
                raise OutOfTimeError
            parts.append(self._extended(layer, labels, slice(start, start + step)))
            if sum(map(len, parts)) > 4 * max(self.width, 10_000):
                parts = [self._narrowed(layer, Labels.joined(parts))]
        return self._narrowed(layer, parts[0] if len(parts) == 1 else Labels.joined(parts))

    def _extended(self, layer: int, labels: Labels, rows: slice) -> Labels:
        """These labels with each option that may still lead to a better design."""
        entry, before, least = (
            self.options[layer],
            labels.sums[rows],
            self.bounds.least_after[layer],
        )
        room = self.ceilings - least + ROUNDING * abs(least)
        fits = np.ones((len(before), len(entry)), dtype=bool)
        for column in np.flatnonzero(room < np.inf):
            fits &= before[:, column, None] + entry.sums[:, column] <= room[column]
        parent, option = np.nonzero(fits)
        up, down = self.problem.diagram.layers[layer].branches(labels.shares[rows])
        shares = entry.works[option, None] * up[parent] + entry.fails[option, None] * down[parent]
        sums = before[parent] + entry.sums[option]
        totals = self.bounds.totals(layer, shares, sums, self.ceilings)
        origins = (rows.start + parent) * len(entry) + option
        return Labels(shares, sums, totals, origins)[np.flatnonzero(totals < self.cutoff)]

    def _narrowed(self, layer: int, labels: Labels) -> Labels:
        if layer == len(self.options) - 1:
            return self._finalists(labels)
        ranking = self.problem.diagram.layers[layer].ranking
        if ranking is not None:
            labels = self._best(labels, 4 * self.width)
            figures = [labels.sums, *risk_figures(self.question, labels.shares[:, ranking])]
            labels = labels[undominated(np.column_stack(figures), self.request.top)]
        return self._best(labels, self.width)

    def _best(self, labels: Labels, most: int) -> Labels:
        if len(labels) <= most:
            return labels
        order = np.argpartition(labels.totals, most)
        self.dropped = min(self.dropped, float(labels.totals[order[most]]))
        return labels[order[:most]]

    def _finalists(self, labels: Labels) -> Labels:
        """The best complete designs, by the goal's own ranking and the limits' own tolerance."""
        problem, goal = self.problem, self.problem.goal
        assert goal is not None
        values = problem.risk_values(*tidied(labels.shares[:, WORKING], labels.shares[:, FAILED]))
        allowed = np.ones(len(labels), dtype=bool)
        for limit in problem.limits:
            if limit.key in values:
                allowed &= limit.holds(values)
        rows = np.flatnonzero(allowed)
        if self.question.spends:
            ranks = labels.sums[:, -1] + self.question.failure_price * values["p_failure"]
        else:
            ranks = np.broadcast_to(goal.rank(values), len(labels))
        # Of designs that tie, users want the more reliable.
        order = np.lexsort((values["p_failure"][rows], ranks[rows]))
        return labels[rows[order[: self.request.top]]]


def _traced(trail: Sequence[Ints], options: Sequence[Options], row: int) -> list[int]:
    picks = []
    for origins, entry in zip(reversed(trail), reversed(options), strict=True):
        row, option = divmod(int(origins[row]), len(entry))
        picks.append(option)
    return picks[::-1]

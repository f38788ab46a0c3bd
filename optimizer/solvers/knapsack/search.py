"""The exact search: passes of the dynamic programme, each wider than the last.

A narrow pass is a beam search. It finds good solutions, which lower the cutoff, which shrinks the
core of the next pass. Every solution is either offered to the incumbents, or no better than some
that were, or above the cutoff, or covered by the pass's `dropped_bound`. So the search has a proof
once that bound reaches the cutoff.
"""

import math
from typing import Protocol

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.clock import Clock
from optimizer.solvers.knapsack.bounds import LagrangianBounds, nearby_multipliers
from optimizer.solvers.knapsack.core import core_below
from optimizer.solvers.knapsack.labels import KnapsackLabels, KnapsackPass
from optimizer.solvers.knapsack.lagrangian import DualSolution, solve_dual
from optimizer.solvers.knapsack.model import Knapsack
from optimizer.solvers.knapsack.params import KnapsackParams
from optimizer.solvers.knapsack.warm_start import good_solutions


class KnapsackIncumbents(Protocol):
    """The caller's list of the best solutions. Its own evaluator decides what is feasible."""

    @property
    def size(self) -> int:
        """How many of the best solutions are wanted."""

    def offer(self, picks: Ints) -> bool:
        """Keep a solution if it is among the best, and say whether it is feasible."""

    def cutoff(self) -> float:
        """The objective that a solution must get under to matter. It never rises."""

    def report(self, bound: float) -> None:
        """Hear of progress: a lower bound on the objective."""


def relax(knapsack: Knapsack, clock: Clock) -> tuple[DualSolution, LagrangianBounds]:
    """Solve the Lagrangian dual, and prepare the bounds at its multipliers and nearby ones."""
    dual = solve_dual(knapsack.groups, knapsack.costs, knapsack.uses, knapsack.capacities, clock)
    return dual, LagrangianBounds(knapsack, nearby_multipliers(dual.multipliers))


def solve_knapsack(
    knapsack: Knapsack, incumbents: KnapsackIncumbents, clock: Clock, params: KnapsackParams
) -> float:
    """Fill the incumbents, and return a lower bound on the solutions that were not ruled out.

    The incumbents are proved to be the best if that bound reaches their cutoff.
    """
    dual, bounds = relax(knapsack, clock)
    lower = bounds.at_root()
    for picks in _first_solutions(knapsack, dual):
        incumbents.offer(picks)
    first_width = max(params.first_width, 2 * incumbents.size)
    width = first_width
    while lower < incumbents.cutoff() and not clock.expired():
        core = core_below(bounds, incumbents.cutoff())
        if core is not None and (width > first_width or len(core) > params.few_stages):
            labels = min(params.beam_labels_per_width * width, params.most_candidates)
            for picks in good_solutions(bounds, labels, clock):
                incumbents.offer(picks)
            core = core_below(bounds, incumbents.cutoff())
        if core is None:
            return math.inf
        one_pass = KnapsackPass(core, incumbents.cutoff(), width, incumbents.size, clock, params)
        rejected = _offer_best(knapsack, one_pass, one_pass.run(), incumbents)
        lower = max(lower, min(one_pass.dropped_bound, rejected))
        incumbents.report(min(lower, incumbents.cutoff()))
        if not one_pass.wider_would_help:
            break
        width *= params.widening
    return lower


def _first_solutions(knapsack: Knapsack, dual: DualSolution) -> list[Ints]:
    """The dual's solution, or else those that use the least of one capacity and fit the others."""
    if dual.picks is not None:
        return [dual.picks]
    groups = knapsack.groups
    sparing = (groups.cheapest(uses) for uses in knapsack.uses)
    return [
        items - groups.starts
        for items in sparing
        if (knapsack.uses[:, items].sum(axis=1) <= knapsack.capacities).all()
    ]


def _offer_best(
    knapsack: Knapsack,
    one_pass: KnapsackPass,
    finished: KnapsackLabels,
    incumbents: KnapsackIncumbents,
) -> float:
    """Offer the best finished labels. Returns the objective of the best that was rejected."""
    objectives = knapsack.objective(finished.totals)
    rejected = math.inf
    accepted = 0
    for label in np.argsort(objectives, kind="stable").tolist():
        if incumbents.offer(one_pass.picks(finished, label)):
            accepted += 1
        else:
            # Rounding let it in, and it may have dominated a label that does fit.
            rejected = min(rejected, float(objectives[label]))
        if accepted == incumbents.size:
            break
    return rejected

"""The cheapest tolerances within a distance, with a Lagrangian bound that proves them.

The cost is convex in the tolerances, and so is the distance of each corner. The programme is solved
by constraint generation: minimise within the corners seen so far (SLSQP; Kraft 1988), add the
worst corner of the result, and repeat until that is no new one.

The bound does not trust that solver. Each corner's distance is a norm, and so is at least its
tangent plane through 0. With any multipliers on those planes, the Lagrangian falls apart into one
term for each feature, whose least value has a closed form.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.clock import OutOfTimeError
from optimizer.core.protocol import Request
from optimizer.kinds.simulator.corners import Corners

WIDEST_LOG = 5000.0
"""Brackets the log of any multiplier or scale that the ranges of the inputs allow."""
BUDGET_MARGIN = 1e-12
"""The share of a budget that is left unspent, so that rounding cannot break it."""


@dataclass(frozen=True)
class ToleranceParams:
    """The tuning of `ToleranceProgramme`."""

    most_corners: int = 200
    """The rounds of constraint generation."""
    most_iterations: int = 500
    """Of SLSQP, in each round."""
    cost_precision: float = 1e-15
    """SLSQP runs until the cost is settled to this share, since the bound is to close the gap."""
    widest_change: float = 1e6
    """The most by which one round may multiply or divide a tolerance."""
    active_share: float = 1e-7
    """A corner whose distance is within this share of the worst one gets a multiplier."""
    distance_precision: float = 1e-14
    """The share to which the least distance within a budget is found."""


@dataclass(frozen=True)
class ToleranceCosts:
    """A tolerance of t standard deviations costs `scales` / t^`exponents`. Both are by feature."""

    scales: Floats
    exponents: Floats

    def each(self, tolerances: Floats) -> Floats:
        """[feature]: the cost of its tolerance."""
        return self.scales * tolerances**-self.exponents

    def total(self, tolerances: Floats) -> float:
        """The cost of all tolerances."""
        return float(self.each(tolerances).sum())


@dataclass(frozen=True)
class BoundedTolerances:
    """Tolerances, and a proof: none at all have cost + `multiplier` × distance < `dual_value`."""

    tolerances: Floats
    multiplier: float
    dual_value: float

    def least_cost(self, distance: float) -> float:
        """A lower bound on the cost of any tolerances within this distance."""
        return self.dual_value - self.multiplier * distance

    def least_distance(self, budget: float) -> float:
        """A lower bound on the distance of any tolerances within this budget."""
        return (self.dual_value - budget) / self.multiplier if self.multiplier else 0.0


class ToleranceProgramme:
    """Once the time is up, its methods give the tolerances that they have, with a valid bound."""

    def __init__(self, costs: ToleranceCosts, corners: Corners, request: Request) -> None:
        self.costs = costs
        self.corners = corners
        self.clock = request.clock
        self.params = request.tuning(ToleranceParams)

    def cheapest(self, distance: float) -> BoundedTolerances:
        """The tolerances of least cost whose worst corner lies at this distance."""
        tolerances, worst = self._scaled_to(distance, self._cheapest_if_independent(distance))
        incumbent = tolerances
        seen = [worst]
        rounds = 0 if self.corners.independent else self.params.most_corners
        try:
            for _ in range(rounds):
                self.clock.check()
                relaxed = self._cheapest_within(np.array(seen), tolerances, distance)
                tolerances, worst = self._scaled_to(distance, relaxed)
                if any(np.array_equal(worst, signs) for signs in seen):
                    break
                seen.append(worst)
                incumbent = min(incumbent, tolerances, key=self.costs.total)
        except OutOfTimeError:
            tolerances = incumbent
        return self._bounded(np.array(seen), tolerances)

    def nearest(self, budget: float, least: float, most: float) -> BoundedTolerances:
        """The cheapest tolerances at the least distance in a range that the budget pays for."""
        from scipy.optimize import brentq

        cheapest_at = cache(lambda log_distance: self.cheapest(math.exp(log_distance)))
        low = math.log(least)
        high = math.log(most)
        latest = cheapest_at(high)

        def excess(log_distance: float) -> float:
            nonlocal latest
            self.clock.check()
            latest = cheapest_at(log_distance)
            return self._excess(latest.tolerances, budget)

        with suppress(OutOfTimeError):
            if excess(low) <= 0:
                return cheapest_at(low)
            if excess(high) >= 0:
                return cheapest_at(high)
            root = brentq(excess, low, high, xtol=self.params.distance_precision, disp=False)
            self.clock.check()  # A solve that was cut short may have misled the root finder.
            return cheapest_at(root)
        return replace(latest, tolerances=self._scaled_to_budget(latest.tolerances, budget))

    def _excess(self, tolerances: Floats, budget: float) -> float:
        return math.log(self.costs.total(tolerances) / budget) + BUDGET_MARGIN

    def _scaled_to(self, distance: float, tolerances: Floats) -> tuple[Floats, Floats]:
        """These tolerances, all times one factor, at this distance; and their worst corner."""
        worst = self.corners.worst(tolerances)
        return tolerances * (distance / self.corners.distance_at(worst, tolerances)), worst

    def _scaled_to_budget(self, tolerances: Floats, budget: float) -> Floats:
        """These tolerances, all times one factor, at the cost of the budget."""
        from scipy.optimize import brentq

        log_costs = np.log(self.costs.each(tolerances))

        def excess(log_factor: float) -> float:
            log_total = np.logaddexp.reduce(log_costs - self.costs.exponents * log_factor)
            return log_total - math.log(budget) + BUDGET_MARGIN

        widest = WIDEST_LOG / self.costs.exponents.min()
        return tolerances * np.exp(brentq(excess, -widest, widest, xtol=BUDGET_MARGIN / 100))

    def _cheapest_if_independent(self, distance: float) -> Floats:
        """Without correlations, each tolerance follows from the multiplier in closed form."""
        from scipy.optimize import brentq

        exponents = self.costs.exponents

        def log_tolerances(log_multiplier: float) -> Floats:
            return (np.log(exponents * self.costs.scales) - log_multiplier) / (exponents + 2)

        def excess(log_multiplier: float) -> float:
            return np.logaddexp.reduce(2 * log_tolerances(log_multiplier)) - 2 * np.log(distance)

        return np.exp(log_tolerances(brentq(excess, -WIDEST_LOG, WIDEST_LOG)))

    def _cheapest_within(self, signs: Floats, start: Floats, distance: float) -> Floats:
        """The least cost with these corners, one in each row, within the distance.

        The variables are multiples of `start`, so that they and the cost are all near 1.
        """
        from scipy.optimize import minimize

        exponents = self.costs.exponents
        shares = self.costs.each(start) / self.costs.total(start)
        unit = start / distance

        def half_gradients(x: Floats) -> Floats:
            return self.corners.half_gradient(signs, unit * x) * unit

        def cost(x: Floats) -> Any:
            self.clock.check()
            return shares @ x**-exponents

        found = minimize(
            cost,
            np.ones(len(start)),
            jac=lambda x: -exponents * shares * x ** (-exponents - 1),
            method="SLSQP",
            bounds=[(1 / self.params.widest_change, self.params.widest_change)] * len(start),
            constraints={
                "type": "ineq",
                "fun": lambda x: 1 - half_gradients(x) @ x,
                "jac": lambda x: -2 * half_gradients(x),
            },
            options={"ftol": self.params.cost_precision, "maxiter": self.params.most_iterations},
        )
        return start * found.x

    def _bounded(self, signs: Floats, tolerances: Floats) -> BoundedTolerances:
        """The tolerances, with the Lagrangian bound from the tangent planes at these corners."""
        from scipy.optimize import nnls

        normals = self.corners.half_gradient(signs, tolerances)
        distances = np.sqrt(normals @ tolerances)
        active = distances >= distances.max() * (1 - self.params.active_share)
        tangents = (normals / distances[:, None])[active]
        # At the optimum, the weighted tangents add up to what each wider tolerance would save.
        savings = self.costs.exponents * self.costs.each(tolerances) / tolerances
        matrix = (tangents / savings).T
        scale = np.abs(matrix).max()
        multipliers = nnls(matrix / scale, np.ones(len(tolerances)))[0] / scale
        charges = multipliers @ tangents
        if not (charges > 0).all():
            return BoundedTolerances(tolerances, 0.0, 0.0)  # All that is known: no cost is below 0.
        best = tolerances * (savings / charges) ** (1 / (self.costs.exponents + 1))
        dual_value = self.costs.total(best) + float(charges @ best)
        return BoundedTolerances(tolerances, float(multipliers.sum()), dual_value)

"""The cheapest tolerances within a distance, with a bound that proves them.

Tolerances are measured in each feature's standard deviations. Their distance is that of the
worst corner of their box, which is convex in them, as the cost is.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optimizer.core.arrays import Floats, Ints

MOST_CORRELATED = 16
"""The most features that may be correlated with one another: their box has 2^n corners."""


def correlated_groups(correlations: Floats) -> list[Ints]:
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(correlations != 0)
    return [np.flatnonzero(labels == label) for label in range(count)]


@dataclass(frozen=True)
class Corners:
    correlations: Floats
    any_sign: bool

    @cached_property
    def precision(self) -> Floats:
        return np.asarray(np.linalg.inv(self.correlations), float)

    @cached_property
    def independent(self) -> bool:
        return np.count_nonzero(self.correlations) == len(self.correlations)

    @cached_property
    def _patterns(self) -> list[tuple[Ints, Floats]]:
        """Each group of correlated features with its patterns of signs, up to a mirror image."""
        groups = [] if self.independent else correlated_groups(self.correlations)
        return [
            (
                group,
                1.0 - 2 * (np.arange(2 ** (len(group) - 1))[:, None] >> np.arange(len(group)) & 1),
            )
            for group in groups
        ]

    def worst(self, tolerances: Floats) -> Floats:
        """The precision matrix with the signs of the corner that is easiest to tell apart."""
        signs = np.ones(len(tolerances))
        for group, patterns in self._patterns if self.any_sign else ():
            corners = patterns * tolerances[group]
            squares = (corners @ self.precision[np.ix_(group, group)] * corners).sum(axis=1)
            signs[group] = patterns[squares.argmax()]
        return self.precision * np.outer(signs, signs)

    def distance(self, tolerances: Floats) -> float:
        return float(np.sqrt(tolerances @ self.worst(tolerances) @ tolerances))


@dataclass(frozen=True)
class Optimum:
    """No tolerances at all have a cost + `price` × distance below `floor`."""

    tolerances: Floats
    price: float
    floor: float


@dataclass(frozen=True)
class Costs:
    scales: Floats
    exponents: Floats

    def of(self, tolerances: Floats) -> Floats:
        return self.scales * tolerances**-self.exponents

    def cheapest(self, corners: Corners, distance: float) -> Optimum:
        tolerances = self._if_independent(distance)
        tolerances *= distance / corners.distance(tolerances)
        forms = [corners.worst(tolerances)]
        # Solve with the corners seen so far, until the worst one is among them.
        for _ in range(0 if corners.independent else 200):
            tolerances = self._within(forms, tolerances, distance)
            tolerances *= distance / corners.distance(tolerances)
            worst = corners.worst(tolerances)
            if any(np.array_equal(worst, form) for form in forms):
                break
            forms.append(worst)
        return Optimum(tolerances, *self._floor(forms, tolerances))

    def _if_independent(self, distance: float) -> Floats:
        from scipy.optimize import brentq

        def logs(log_price: float) -> Floats:
            return (np.log(self.exponents * self.scales) - log_price) / (self.exponents + 2)

        def excess(log_price: float) -> float:
            return np.logaddexp.reduce(2 * logs(log_price)) - 2 * np.log(distance)

        return np.exp(logs(brentq(excess, -5000, 5000)))

    def _within(self, forms: list[Floats], start: Floats, distance: float) -> Floats:
        from scipy.optimize import minimize

        shares = self.of(start) / self.of(start).sum()
        scaled = np.array(forms) * np.outer(start, start) / distance**2
        found = minimize(
            lambda x: shares @ x**-self.exponents,
            np.ones(len(start)),
            jac=lambda x: -self.exponents * shares * x ** (-self.exponents - 1),
            method="SLSQP",
            bounds=[(1e-6, 1e6)] * len(start),
            constraints={
                "type": "ineq",
                "fun": lambda x: 1 - scaled @ x @ x,
                "jac": lambda x: -2 * scaled @ x,
            },
            options={"ftol": 1e-15, "maxiter": 500},
        )
        return start * found.x

    def _floor(self, forms: list[Floats], at: Floats) -> tuple[float, float]:
        """A Lagrangian bound. A distance is at least its tangent plane, at any corner."""
        from scipy.optimize import nnls

        normals = np.array(forms) @ at
        lengths = np.sqrt(normals @ at)
        tangents = (normals / lengths[:, None])[lengths >= lengths.max() * (1 - 1e-7)]
        slopes = self.exponents * self.of(at) / at
        matrix = (tangents / slopes).T
        prices = nnls(matrix / np.abs(matrix).max(), np.ones(len(at)))[0] / np.abs(matrix).max()
        charges = prices @ tangents
        if not (charges > 0).all():
            return 0.0, 0.0
        best = at * (slopes / charges) ** (1 / (self.exponents + 1))
        return float(prices.sum()), float(self.of(best).sum() + charges @ best)

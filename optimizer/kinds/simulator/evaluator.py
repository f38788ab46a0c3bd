"""The metrics of a simulator: of its known differences, or at the worst corner of its tolerances.

All is measured in each feature's standard deviation in the real system.
"""

from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.goal import Values
from optimizer.kinds.simulator.convex import ToleranceCosts
from optimizer.kinds.simulator.corners import Corners
from optimizer.kinds.simulator.overlap import (
    PrincipalAxes,
    principal_axes,
    with_equal_spread,
    with_other_spread,
)
from optimizer.kinds.simulator.spec import SimulatorSpec


class SimulatorEvaluator:
    """A checked simulator model as arrays, in the order of its features."""

    def __init__(self, spec: SimulatorSpec) -> None:
        self.spec = spec
        self.form = spec.form

    def values(self, design: Design) -> Values:
        """Every metric."""
        if self.form == "proportion":
            return self.at_scale(design["scale"])
        if self.form == "cost":
            tolerances = np.array([design[name] for name in self.spec.features]) / self.deviations
            likeness = with_equal_spread(self.corners.distance(tolerances))
            return likeness | {"cost": self.costs.total(tolerances)}
        if self.unequal_axes is not None:
            return with_other_spread(self.unequal_axes)
        return with_equal_spread(self.corners.distance(self._differences))

    def at_scale(self, scale: Any) -> Values:
        """The metrics of tolerances in the given proportions, for a scale or an array of them."""
        tolerances = {name: scale * width for name, width in self._tolerances_per_scale.items()}
        return with_equal_spread(scale * self._distance_per_scale) | {"scale": scale} | tolerances

    @cached_property
    def deviations(self) -> Floats:
        """[feature]: its standard deviation in the real system."""
        covariance = self.spec.covariance
        return np.sqrt(np.diagonal(covariance) if covariance else self._each("variance"))

    @cached_property
    def corners(self) -> Corners:
        """The corners of a box of tolerances. A known difference is its only corner."""
        correlations = self._standardised(self.spec.covariance) if self.spec.correlated else None
        return Corners(correlations, self.spec.signs == "any" and self.form != "difference")

    @cached_property
    def costs(self) -> ToleranceCosts:
        """The costs of tolerances that are measured in standard deviations."""
        exponents = self._each("exponent")
        return ToleranceCosts(self._each("cost") * self.deviations**-exponents, exponents)

    @cached_property
    def unequal_axes(self) -> PrincipalAxes | None:
        """The two distributions, if the simulator's spread differs from the real one."""
        spec = self.spec
        if spec.simulator_covariance is not None:
            real = spec.covariance or np.diag(self._each("variance"))
            if np.array_equal(spec.simulator_covariance, real):
                return None
            simulated = self._standardised(spec.simulator_covariance)
            return principal_axes(self._differences, self._standardised(real), simulated)
        # Without a matrix the features are independent, and are their own axes.
        own = self._each("simulator_variance")
        ratios = np.where(np.isnan(own), 1.0, own / self._each("variance"))
        return None if (ratios == 1).all() else PrincipalAxes(self._differences**2, ratios)

    @cached_property
    def _differences(self) -> Floats:
        return self._each("difference") / self.deviations

    @cached_property
    def _distance_per_scale(self) -> float:
        return self.corners.distance(self._each("proportion"))

    @cached_property
    def _tolerances_per_scale(self) -> dict[str, float]:
        names = [f"tolerance.{name}" for name in self.spec.features]
        return dict(zip(names, self._each("proportion") * self.deviations, strict=True))

    def _each(self, key: str) -> Floats:
        """[feature]: the value of a key, or NaN where it is left out."""
        return np.array([getattr(feature, key) for feature in self.spec.features.values()], float)

    def _standardised(self, covariance: Any) -> Floats:
        return np.asarray(covariance) / np.outer(self.deviations, self.deviations)

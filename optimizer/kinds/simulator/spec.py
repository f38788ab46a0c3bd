"""The keys of a simulator model."""

from typing import Annotated, Literal

from pydantic import Field

from optimizer.core.numbers import Number, Range
from optimizer.core.spec import ModelSpec, Name, Spec

SIZE = Range(1e-30, 1e30)
"""Keeps squares, quotients and powers finite."""

SimulatorForm = Literal["difference", "cost", "proportion"]

_Size = Annotated[float, SIZE]
_Signed = Annotated[float, Range(-1e30, 1e30)]


class Feature(Spec):
    """Something that an operator perceives, such as a force or a lag."""

    variance: _Size | None = None
    """The variance of what is perceived in the real system, from equipment and perception together,
    in the feature's unit squared. Leave it out if the model gives a `covariance`."""
    difference: _Signed | None = None
    """The simulator's mean less the real one, in the feature's unit. Leave it out to have a
    tolerance chosen."""
    simulator_variance: _Size | None = None
    """With a `difference`: the variance in the simulator, in the feature's unit squared. Left out,
    it is the real one."""
    cost: _Size | None = None
    """What it costs to hold a tolerance of one of the feature's units. Left out, the tolerances
    keep given proportions."""
    exponent: Annotated[float, Range(0.01, 6)] = 1.0
    """With a `cost`: a tolerance t costs cost / t^exponent. It has no unit."""
    proportion: _Size = 1.0
    """Without costs: the feature's tolerance at a scale of 1, in its own standard deviations."""


class SimulatorSpec(ModelSpec):
    """A simulator with known differences from the real system, or with tolerances to choose."""

    kind: Literal["simulator"] = "simulator"
    """Says that this is a simulator model."""
    features: dict[Name, Feature]
    """What the operator perceives, by name. All give a `difference`, or all a `cost`, or none gives
    either."""
    covariance: list[list[_Signed]] | None = None
    """The covariance matrix in the real system, in the order and the units of the features. Left
    out, they are independent, and each has a `variance`."""
    simulator_covariance: list[list[_Signed]] | None = None
    """With differences: the same matrix for the simulator. Left out, only a `simulator_variance`
    sets it apart from the real one."""
    signs: Literal["any", "same"] = "any"
    """Whether the features may stray either way, or only all upwards together."""
    current: dict[Name, Number] = Field(default_factory=dict)
    """Today's tolerance for each feature, in its own unit, or today's `scale`."""

    @property
    def form(self) -> SimulatorForm:
        """What the model asks, named by the key that its features give."""
        features = self.features.values()
        if any(feature.difference is not None for feature in features):
            return "difference"
        return "cost" if any(feature.cost is not None for feature in features) else "proportion"

    @property
    def correlated(self) -> bool:
        """Whether any two features are correlated in the real system."""
        rows = enumerate(self.covariance or ())
        return any(any(row[:index]) or any(row[index + 1 :]) for index, row in rows)

"""The keys of a simulator model."""

from typing import Annotated, Literal

from pydantic import Field

from optimizer.core.numbers import Number, Range
from optimizer.core.spec import ModelSpec, Name, Spec

SIZE = Range(1e-30, 1e30)
"""Keeps squares, quotients and powers finite."""

_Size = Annotated[float, SIZE]
_Signed = Annotated[float, Range(-1e30, 1e30)]


class Feature(Spec):
    """Something that an operator perceives, such as a force or a lag."""

    variance: _Size | None = None
    """Of what is perceived in the real system: equipment and perception together."""
    difference: _Signed | None = None
    """The simulator's mean less the real one. Leave it out to have a tolerance chosen."""
    simulator_variance: _Size | None = None
    cost: _Size | None = None
    """Holding a tolerance t costs cost / t^exponent."""
    exponent: Annotated[float, Range(0.01, 6)] = 1.0
    proportion: _Size = 1.0
    """Without costs: the feature's share of the tolerance, in its own standard deviations."""


class SimulatorSpec(ModelSpec):
    """A simulator with known differences from the real system, or with tolerances to choose."""

    kind: Literal["simulator"] = "simulator"
    features: dict[Name, Feature]
    covariance: list[list[_Signed]] | None = None
    """In place of the features' variances, where they are correlated."""
    simulator_covariance: list[list[_Signed]] | None = None
    signs: Literal["any", "same"] = "any"
    """Whether the features may stray either way, or only all upwards together."""
    current: dict[Name, Number] = Field(default_factory=dict)

"""The keys of a random time, which a process and a graph share."""

from typing import Literal

from optimizer.core.numbers import Amount
from optimizer.core.spec import Spec

Law = Literal["gamma", "normal", "lognormal", "uniform", "exponential"]


class Time(Spec):
    """A random time. `mean` and `variance` describe the law after any truncation."""

    mean: Amount
    """The mean of one run, in the model's unit of time."""
    variance: Amount | None = None
    """The variance of one run, in that unit squared. Left out, the time is fixed, unless the law is
    exponential."""
    law: Law | None = None
    """The shape of the distribution; a normal law is cut off at 0. Left out, it is gamma."""

"""The keys of a relay model."""

from typing import Annotated, Literal

from pydantic import Field

from optimizer.core.numbers import Amount, Probability, Range
from optimizer.core.spec import (
    MAPPING,
    MODEL,
    OWN,
    OWN_OR_MODEL,
    PLAIN,
    PLAIN_OR_MAPPING,
    Embedded,
    Name,
    Spec,
)
from optimizer.formulas.channels import StakesSpec

MOST_REPEATS = 1000

_Count = Annotated[int, Range(0, MOST_REPEATS, whole=True)]


class CountRange(Spec):
    """A whole number for `solve` to choose."""

    min: _Count = 0
    max: _Count


Counted = Annotated[Annotated[_Count, PLAIN] | Annotated[CountRange, MAPPING], PLAIN_OR_MAPPING]


def counts(counted: int | CountRange) -> range:
    if isinstance(counted, CountRange):
        return range(counted.min, counted.max + 1)
    return range(counted, counted + 1)


class Rates(Spec):
    """How often a command gets through, and how often one arises from nothing."""

    acts: Probability
    acts_falsely: Probability


class Station(Spec):
    """An operator, or `count` alike ones in a row."""

    acts: Probability | None = None
    acts_falsely: Probability | None = None
    keeps: Probability | None = None
    """With symbols: how often one is passed on unchanged. Errors are spread evenly."""
    matrix: list[list[Probability]] | None = None
    """With symbols: for each one received, the probability of each one sent."""
    time: Amount = 0.0
    cost: Amount = 0.0
    count: Counted = 1
    variants: dict[Name, "StationOrModel"] = Field(default_factory=dict)


StationOrModel = Annotated[Annotated[Station, OWN] | Annotated[Embedded, MODEL], OWN_OR_MODEL]


class ReadBack(Spec):
    """Each station repeats what it heard, up to `checks` times, and is corrected if wrong."""

    checks: Counted = 1
    correction: Rates | None = None
    """How a correction is heard; by default, like the first message."""
    release: Rates | None = None
    """How a confirmed message goes on; by default, without error."""
    rank: Annotated[int, Range(1, MOST_REPEATS, whole=True)] = 1
    """A correction comes from this many stations upstream."""
    compare_with: Literal["predecessor", "supervisor"] = "predecessor"
    time: Amount = 0.0
    cost: Amount = 0.0


class RelaySpec(StakesSpec):
    """Stations that pass a command on, from the origin outwards."""

    kind: Literal["relay"] = "relay"
    stations: dict[Name, StationOrModel]
    read_back: ReadBack | None = None
    order: Literal["fixed", "free"] = "fixed"
    symbols: list[Name] | None = None
    """The messages, silence included, where there is more to say than act or do not."""

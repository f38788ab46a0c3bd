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
    """The fewest that may be chosen."""
    max: _Count
    """The most that may be chosen."""


Counted = Annotated[Annotated[_Count, PLAIN] | Annotated[CountRange, MAPPING], PLAIN_OR_MAPPING]


class Rates(Spec):
    """How often a command gets through, and how often one arises from nothing."""

    acts: Probability
    """The probability that a command gets through."""
    acts_falsely: Probability
    """The probability that a command arises where there was none."""


class Station(Spec):
    """An operator, or `count` alike ones in a row."""

    acts: Probability | None = None
    """The probability that it passes on a command that it got. Leave it out only beside `variants`,
    or with symbols."""
    acts_falsely: Probability | None = None
    """The probability that it passes on a command that it did not get. Leave it out only beside
    `variants`, or with symbols."""
    keeps: Probability | None = None
    """With symbols: the probability that one is passed on unchanged. Errors are spread evenly over
    the others. Left out, `matrix` is needed."""
    matrix: list[list[Probability]] | None = None
    """With symbols: a row for each one received, with the probability of each one sent. Left out,
    `keeps` is needed."""
    time: Amount = 0.0
    """The time that one station takes, in the model's unit of time."""
    cost: Amount = 0.0
    """The cost of one station, in the model's unit of money."""
    count: Counted = 1
    """How many alike stations stand in a row, or a range from which to choose that number."""
    variants: dict[Name, "StationOrModel"] = Field(default_factory=dict)
    """Named sets of figures or inline models, in place of the station's own. They make it a
    choice."""


StationOrModel = Annotated[Annotated[Station, OWN] | Annotated[Embedded, MODEL], OWN_OR_MODEL]


class ReadBack(Spec):
    """Each station repeats what it heard, up to `checks` times, and is corrected if wrong."""

    checks: Counted = 1
    """The most read-backs at each station, or a range from which to choose that number."""
    correction: Rates | None = None
    """How a correction is heard. Left out, it is heard like the first message."""
    release: Rates | None = None
    """How a confirmed message goes on. Left out, it goes on without error."""
    rank: Annotated[int, Range(1, MOST_REPEATS, whole=True)] = 1
    """A correction comes from this many stations upstream, through the stations between."""
    compare_with: Literal["predecessor", "supervisor"] = "predecessor"
    """Whose message a read-back is held against: that of the station before, or that of the
    supervisor who is `rank` stations upstream."""
    time: Amount = 0.0
    """The time of each check that is allowed at each station, in the model's unit of time."""
    cost: Amount = 0.0
    """The cost of each check that is allowed at each station, in the model's unit of money."""


class RelaySpec(StakesSpec):
    """Stations that pass a command on, from the origin outwards."""

    kind: Literal["relay"] = "relay"
    """Says that the model is a relay."""
    stations: dict[Name, StationOrModel]
    """The stations by name, from the origin outwards. Each has figures or variants, or is an inline
    group or decision."""
    read_back: ReadBack | None = None
    """How each station checks what it heard. Left out, nothing is checked."""
    order: Literal["fixed", "free"] = "fixed"
    """Whether the stations stand as listed, or their order is to be chosen. The repeats of a
    station stay together."""
    symbols: list[Name] | None = None
    """The messages, silence included, where there is more to say than act or do not. Left out, the
    line carries one command."""

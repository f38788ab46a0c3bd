"""The evaluator for a relay of a command: act, or do not.

The line is its stations' channels in series, each with its read-back (Kuzmin et al. 1975,
chapter 7).
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from optimizer.core.choices import Design
from optimizer.core.goal import AMOUNT, BENEFIT, Limit, Metric
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel, Score
from optimizer.core.slots import options, picked
from optimizer.formulas.channels import channel, channel_metrics, channel_values
from optimizer.formulas.relay_requirements import share_of_one
from optimizer.kinds.relay.counts import Counts
from optimizer.kinds.relay.read_back import delivered
from optimizer.kinds.relay.spec import ReadBack, RelaySpec, Station

REQUIREMENTS = {"acts_needed": "p_miss", "quiet_needed": "p_false"}
"""The metrics that say how good each station must be, each with the limit that it follows from."""


class StationLine(NamedTuple):
    """The stations of one design from the origin outwards, with an entry for each repeat."""

    names: list[str]
    channels: list[Channel]
    """Without read-back."""
    checks: int


def binary_metrics(spec: RelaySpec) -> dict[str, Metric]:
    """The metrics of a relay without symbols."""
    own = {"time": AMOUNT, "checks": AMOUNT, "stations": BENEFIT}
    return channel_metrics(spec) | own | dict.fromkeys(REQUIREMENTS, AMOUNT)


def requirements(limits: Iterable[Limit], stations: int) -> dict[str, float]:
    """What each of this many stations must achieve for the limits; 0 without a limit."""
    ceilings = {limit.metric: limit.bound for limit in limits if limit.side == "max"}
    return {
        metric: 1 - share_of_one(ceilings.get(limited, 1.0), stations)
        for metric, limited in REQUIREMENTS.items()
    }


class BinaryRelay:
    """Scores the designs of a relay without symbols."""

    def __init__(self, problem: Problem[RelaySpec]) -> None:
        self.spec = problem.spec
        self.limits = problem.limits
        self.counts = Counts(self.spec)
        self.read_back = self.spec.read_back or ReadBack(checks=0)
        self.options: Mapping[str, Mapping[str, Channel]] = {
            name: options(problem, slot, _channel_of, lambda inner: inner)
            for name, slot in self.spec.stations.items()
        }
        """What may stand at each station."""

    def line(self, design: Design) -> StationLine:
        order = design.get("order", self.spec.stations)
        names = [name for name in order for _ in range(self.counts.repeats(design, name))]
        channels = picked(self.options, design)
        return StationLine(names, [channels[name] for name in names], self.counts.checks(design))

    def delivered(self, line: StationLine) -> list[Channel]:
        """The channel from the origin to itself, and then to each station."""
        return delivered(line.channels, self.read_back, line.checks)

    def counted_values(self, line: StationLine) -> dict[str, float]:
        """The metrics that follow from the numbers of checks and stations alone."""
        stations = len(line.names)
        return {"checks": line.checks, "stations": stations} | requirements(self.limits, stations)

    def score(self, design: Design) -> Score:
        line = self.line(design)
        whole = self.delivered(line)[-1]
        return Score(channel_values(self.spec, whole) | self.counted_values(line))


def _channel_of(station: Station) -> Channel:
    return channel(station.acts or 0.0, station.acts_falsely or 0.0, station.time, station.cost)

"""What a line of stations delivers, with and without read-back (Kuzmin et al. 1975, chapter 7).

Where a read-back is compared with the predecessor, a station with its checks is a channel again,
and the line is a product of channels. A supervisor further upstream makes a station depend on more
than its predecessor, so the symbols in between are then tracked jointly.
"""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.protocol import Channel
from optimizer.formulas.channels import PERFECT, channel, in_series
from optimizer.kinds.relay.spec import Rates, ReadBack

MOST_SUPERVISED = 10
"""Comparing with a supervisor tracks the symbols of `rank` stations jointly: 2^rank states."""

_RightOrWrong = tuple[float, float]
"""The chance that a symbol gets across, and the chance that it does not."""


def correction_channel(station: Channel, read_back: ReadBack) -> Channel:
    """How this station hears a correction."""
    return _channel_or(read_back.correction, station)


def release_channel(read_back: ReadBack) -> Channel:
    """How a confirmed message goes on."""
    return _channel_or(read_back.release, PERFECT)


def _channel_or(rates: Rates | None, default: Channel) -> Channel:
    return default if rates is None else channel(rates.acts, rates.acts_falsely)


def checked(
    station: Channel, read_back: ReadBack, checks: int, correction: Channel | None = None
) -> Channel:
    """The channel that a station with read-back amounts to.

    `correction` is the whole way that a correction takes, if that is more than this station.
    """
    if checks == 0:
        return station
    steps = (
        station,
        correction or correction_channel(station, read_back),
        release_channel(read_back),
    )
    acts, misses = _after_checks(checks, *((step.acts, step.misses) for step in steps))
    quiet, falsely = _after_checks(checks, *((s.stays_quiet, s.acts_falsely) for s in steps))
    time = station.time + checks * read_back.time
    cost = station.cost + checks * read_back.cost
    return Channel(acts, misses, falsely, quiet, time, cost)


def _after_checks(
    checks: int, hearing: _RightOrWrong, correction: _RightOrWrong, release: _RightOrWrong
) -> _RightOrWrong:
    """A symbol that a check confirms is released. The last correction goes on unchecked."""
    confirmed, unconfirmed = hearing
    mended, unmended = correction
    kept, spoilt = release
    for _ in range(checks - 1):
        confirmed = confirmed + unconfirmed * mended
        unconfirmed = unconfirmed * unmended
    return unconfirmed * mended + confirmed * kept, unconfirmed * unmended + confirmed * spoilt


def _correction_ways(stations: Sequence[Channel], read_back: ReadBack) -> list[Channel]:
    """For each station, the way of a correction: through the last `rank` stations in series.

    In blocks of `rank` stations, each way is the end of one block and the start of the next. So
    the work does not grow with the rank (van Herk 1992).
    """
    hops = [correction_channel(station, read_back) for station in stations]
    ways = []
    ends_of_previous: list[Channel] = []
    for start in range(0, len(hops), read_back.rank):
        block = hops[start : start + read_back.rank]
        for offset, way in enumerate(accumulate(block, in_series), start=1):
            reaches_back = offset < len(ends_of_previous)
            ways.append(in_series(ends_of_previous[offset], way) if reaches_back else way)
        ends_of_previous = list(accumulate(reversed(block), lambda end, hop: in_series(hop, end)))
        ends_of_previous.reverse()
    return ways


def effective(stations: Sequence[Channel], read_back: ReadBack, checks: int) -> list[Channel]:
    """Each station's channel, where read-backs are compared with the predecessor."""
    if checks == 0:
        return list(stations)
    if read_back.rank == 1:
        distinct = {station: checked(station, read_back, checks) for station in set(stations)}
        return [distinct[station] for station in stations]
    pairs = list(zip(stations, _correction_ways(stations, read_back), strict=True))
    by_pair = {pair: checked(pair[0], read_back, checks, pair[1]) for pair in set(pairs)}
    return [by_pair[pair] for pair in pairs]


def delivered(stations: Sequence[Channel], read_back: ReadBack, checks: int) -> list[Channel]:
    """The channel from the origin to itself, and then to each station."""
    line = list(accumulate(effective(stations, read_back, checks), in_series, initial=PERFECT))
    if read_back.compare_with == "predecessor" or read_back.rank == 1 or checks == 0:
        return line
    release = _matrix(release_channel(read_back))

    @cache
    def transition(station: Channel, correction: Channel) -> Floats:
        return _supervised(_matrix(station), _matrix(correction), release, checks)

    # Axes: the true symbol, then the last `rank` symbols on the line, oldest first. Before the
    # first station they all equal the true one.
    joint = np.zeros((2,) * (read_back.rank + 1))
    joint.flat[[0, -1]] = 1
    pairs = zip(stations, _correction_ways(stations, read_back), strict=True)
    for place, (station, correction) in enumerate(pairs, start=1):
        joint = np.einsum("ts...p,spn->t...pn", joint, transition(station, correction))
        (quiet, falsely), (misses, acts) = joint.reshape(2, -1, 2).sum(axis=1).tolist()
        line[place] = Channel(acts, misses, falsely, quiet, line[place].time, line[place].cost)
    return line


def _supervised(hearing: Floats, correction: Floats, release: Floats, checks: int) -> Floats:
    """(the supervisor's symbol, the predecessor's, the station's): the chance of the last."""
    held = np.stack([hearing, hearing])
    released = np.zeros((2, 2, 2))
    for _ in range(checks):
        # (the supervisor's symbol, the predecessor's)
        matching = held[[0, 1], :, [0, 1]]
        differing = held[[0, 1], :, [1, 0]]
        released += matching[..., None] * release[:, None]
        held = differing[..., None] * correction[:, None]
    return released + held


def _matrix(one: Channel) -> Floats:
    """(symbol received, symbol sent), with 1 for a command."""
    return np.array([[one.stays_quiet, one.acts_falsely], [one.misses, one.acts]])

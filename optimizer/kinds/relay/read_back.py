"""What a line of stations delivers, with and without read-back."""

from collections.abc import Sequence
from functools import reduce
from itertools import accumulate

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.protocol import Channel
from optimizer.formulas.channels import PERFECT, channel, in_series, trial_sizes
from optimizer.kinds.relay.spec import Rates, ReadBack

MOST_SUPERVISED = 10
"""Comparing with a supervisor tracks the symbols of `rank` stations jointly: 2^rank states."""


def _channel(rates: Rates | None, default: Channel) -> Channel:
    return default if rates is None else channel(rates.acts, rates.acts_falsely)


def checked(
    station: Channel, protocol: ReadBack, checks: int, correction: Channel | None = None
) -> Channel:
    """The channel that a station with read-back amounts to."""
    if checks == 0:
        return station
    again = correction or _channel(protocol.correction, station)
    release = _channel(protocol.release, PERFECT)

    def outcome(*steps: tuple[float, float]) -> tuple[float, float]:
        """Right and wrong in the end, from right and wrong at each of the three steps."""
        (confirmed, unconfirmed), (mended, unmended), (kept, spoilt) = steps
        for _ in range(checks - 1):
            confirmed, unconfirmed = confirmed + unconfirmed * mended, unconfirmed * unmended
        return unconfirmed * mended + confirmed * kept, unconfirmed * unmended + confirmed * spoilt

    acts, misses = outcome(*((x.acts, x.misses) for x in (station, again, release)))
    quiet, falsely = outcome(*((x.stays_quiet, x.acts_falsely) for x in (station, again, release)))
    time, cost = station.time + checks * protocol.time, station.cost + checks * protocol.cost
    return Channel(acts, misses, falsely, quiet, time, cost)


def _correction_path(stations: Sequence[Channel], index: int, protocol: ReadBack) -> list[Channel]:
    upstream = stations[max(index + 1 - protocol.rank, 0) : index + 1]
    return [_channel(protocol.correction, station) for station in upstream]


def effective(stations: Sequence[Channel], protocol: ReadBack, checks: int) -> list[Channel]:
    """Each station's channel, where read-backs are compared with the predecessor."""
    if protocol.rank == 1 or checks == 0:
        distinct = {station: checked(station, protocol, checks) for station in set(stations)}
        return [distinct[station] for station in stations]
    paths = (_correction_path(stations, index, protocol) for index in range(len(stations)))
    return [
        checked(station, protocol, checks, reduce(in_series, path))
        for station, path in zip(stations, paths, strict=True)
    ]


def delivered(stations: Sequence[Channel], protocol: ReadBack, checks: int) -> list[Channel]:
    """The channel from the origin to itself, and then to each station."""
    line = list(accumulate(effective(stations, protocol, checks), in_series, initial=PERFECT))
    if protocol.compare_with == "predecessor" or protocol.rank == 1 or checks == 0:
        return line
    # Axes: the true symbol, then the last `rank` symbols on the line, oldest first.
    joint = np.zeros((2,) * (protocol.rank + 1))
    joint.flat[[0, -1]] = 1
    release = _matrix(_channel(protocol.release, PERFECT))
    for index, station in enumerate(stations):
        resent = _matrix(reduce(in_series, _correction_path(stations, index, protocol)))
        # Axes: the supervisor's symbol, the predecessor's, the station's.
        held, gone = np.stack([_matrix(station)] * 2), np.zeros((2, 2, 2))
        for _ in range(checks):
            matching, differing = held[[0, 1], :, [0, 1]], held[[0, 1], :, [1, 0]]
            gone += matching[..., None] * release[:, None]
            held = differing[..., None] * resent[:, None]
        joint = np.einsum("ts...p,spn->t...pn", joint, gone + held)
        (quiet, falsely), (misses, acts) = joint.reshape(2, -1, 2).sum(axis=1).tolist()
        own = line[index + 1]
        line[index + 1] = Channel(acts, misses, falsely, quiet, own.time, own.cost)
    return line


def _matrix(one: Channel) -> Floats:
    return np.array([[one.stays_quiet, one.acts_falsely], [one.misses, one.acts]])


def simulated_rate(
    stations: Sequence[Channel],
    protocol: ReadBack,
    checks: int,
    commanded: bool,
    items: int,
    random: np.random.Generator,
) -> float:
    """How often the last station acts, by playing out every message and read-back."""

    def through(one: Channel, symbols: Bools) -> Bools:
        return random.random(len(symbols)) < np.where(symbols, one.acts, one.acts_falsely)

    acted, release = 0, _channel(protocol.release, PERFECT)
    for size in trial_sizes(items, protocol.rank):
        recent = [np.full(size, commanded)]
        for index, station in enumerate(stations):
            reference = recent[0 if protocol.compare_with == "supervisor" else -1]
            held, waiting = through(station, recent[-1]), np.arange(size)
            for _ in range(checks):
                matches = held[waiting] == reference[waiting]
                confirmed, waiting = waiting[matches], waiting[~matches]
                held[confirmed] = through(release, held[confirmed])
                held[waiting] = reference[waiting]
                for hop in _correction_path(stations, index, protocol):
                    held[waiting] = through(hop, held[waiting])
            recent = [*recent, held][-protocol.rank :]
        acted += int(recent[-1].sum())
    return acted / items

"""Messages played out along a relay at random, as a check on the exact figures."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from optimizer.core.arrays import Bools
from optimizer.core.choices import Design
from optimizer.core.protocol import Channel, Score
from optimizer.core.sampling import share_error
from optimizer.formulas.channels import channel, channel_estimate, trial_sizes
from optimizer.kinds.relay.binary import BinaryRelay, StationLine
from optimizer.kinds.relay.read_back import correction_channel, release_channel
from optimizer.kinds.relay.spec import ReadBack
from optimizer.kinds.relay.symbols import SymbolRelay


def simulate_commands(
    relay: BinaryRelay, design: Design, items: int, rng: np.random.Generator
) -> tuple[Score, Mapping[str, float]]:
    """Estimates from `items` trials with a command and as many without, and their errors."""
    line = relay.line(design)
    acts = _share_acting(line, relay.read_back, True, items, rng)
    acts_falsely = _share_acting(line, relay.read_back, False, items, rng)
    exact = relay.delivered(line)[-1]
    seen = replace(channel(acts, acts_falsely), time=exact.time, cost=exact.cost)
    return channel_estimate(relay.spec, seen, items, relay.counted_values(line))


def _share_acting(
    line: StationLine, read_back: ReadBack, commanded: bool, items: int, rng: np.random.Generator
) -> float:
    """How often the last station acts, by playing out every message and read-back."""

    def through(one: Channel, symbols: Bools) -> Bools:
        return rng.random(len(symbols)) < np.where(symbols, one.acts, one.acts_falsely)

    release = release_channel(read_back)
    hops = [correction_channel(station, read_back) for station in line.channels]
    acted = 0
    for size in trial_sizes(items, read_back.rank):
        # What the last `rank` stations hold in each trial, oldest first.
        recent = [np.full(size, commanded)]
        for place, station in enumerate(line.channels, start=1):
            reference = recent[0] if read_back.compare_with == "supervisor" else recent[-1]
            held = through(station, recent[-1])
            unconfirmed = np.arange(size)
            for _ in range(line.checks):
                matches = held[unconfirmed] == reference[unconfirmed]
                confirmed = unconfirmed[matches]
                unconfirmed = unconfirmed[~matches]
                held[confirmed] = through(release, held[confirmed])
                held[unconfirmed] = reference[unconfirmed]
                for hop in hops[max(place - read_back.rank, 0) : place]:
                    held[unconfirmed] = through(hop, held[unconfirmed])
            recent = [*recent, held][-read_back.rank :]
        acted += int(recent[-1].sum())
    return acted / items


def simulate_symbols(
    relay: SymbolRelay, design: Design, items: int, rng: np.random.Generator
) -> tuple[Score, Mapping[str, float]]:
    """Estimates from `items` trials of each symbol, and their standard errors."""
    size = len(relay.symbols)
    arrivals = np.zeros((size, size))
    for batch in trial_sizes(items, size * size):
        # (symbol sent, trial): the symbol that the last station holds.
        held = np.repeat(np.arange(size)[:, None], batch, axis=1)
        for station, repeats in relay.line(design):
            thresholds = station.matrix.cumsum(axis=1)[:, :-1]
            for _ in range(repeats):
                draws = rng.random((size, batch, 1))
                held = np.count_nonzero(draws >= thresholds[held], axis=-1)
        arrivals += [np.bincount(row, minlength=size) for row in held]
    right = arrivals.diagonal() / items
    by_symbol = np.array([share_error(share, items) for share in right.tolist()])
    errors = {
        "p_correct": float(np.linalg.norm(by_symbol)) / size,
        "p_correct_worst": float(by_symbol[right.argmin()]),
    }
    for symbol, error in zip(relay.symbols, by_symbol.tolist(), strict=True):
        errors[f"p_correct.{symbol}"] = error
    return relay.score_with(design, arrivals / items), errors

"""Observed against predicted: a posterior predictive check (Gelman, Meng and Stern 1996).

With a free rate for each type at each step, the first-pass yields nearly always fit. A wrong model
shows in what it cannot bend to: retests, defects that come together, and units that fail again.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import stats

from optimizer.core.arrays import Floats
from optimizer.fitting.result import TAIL
from optimizer.fitting.visits.histories import group_histories
from optimizer.fitting.visits.line import Line
from optimizer.fitting.visits.log import Tally, unit_counts
from optimizer.fitting.visits.paths import (
    Apart,
    Events,
    ImpossibleError,
    Undone,
    Visit,
    visits_in,
    ways_of,
)
from optimizer.fitting.visits.simulation import simulate_log

FIRST_PASS = "first-pass yield"
RETEST = "yield of retests"
FALSE_CALLS = "share of false calls"
FIELD = "field"
SIMULATED = (100_000, 400_000)
"""The fewest and the most units to simulate. Between them, it is four for each in the log."""
FALSE_WARNINGS = 0.002
"""The most that a right model risks of being called wrong, over all figures together."""


class Figure(NamedTuple):
    station: str
    name: str


@dataclass(frozen=True)
class Comparison:
    """One share, in the log and in the fitted model."""

    figure: Figure
    trials: int
    observed: float
    predicted: float
    low: float
    high: float
    """The ends between which 90% of such logs would have it."""
    p_value: float
    fits: bool


def compare(
    line: Line, log: Tally, rates: Floats, return_rate: float | None, rng: np.random.Generator
) -> list[Comparison]:
    """`rates` are draws of the posterior, (rate, product, draw)."""
    by_label = log.counts.sum(axis=0)
    shares = by_label[:-1] + by_label[-1] * np.array(line.shares)
    units = int(np.clip(4 * by_label.sum(), *SIMULATED))
    simulated = _simulated(line, rates, units, return_rate, shares, rng)
    events, trials = _counts(line, log, return_rate is not None)
    more_events, more_trials = _counts(line, simulated, return_rate is not None)
    figures = [figure for figure in trials if trials[figure] and more_trials[figure]]
    order = [*line.stations, FIELD]
    figures.sort(key=lambda figure: order.index(figure.station))
    k, n, more_k, more_n = (
        np.array([own[figure] for figure in figures], dtype=np.int64)
        for own in (events, trials, more_events, more_trials)
    )
    # Fisher's exact test, since the prediction is a sample too.
    pooled = stats.hypergeom(n + more_n, k + more_k, n)
    p_values = np.minimum(2 * np.minimum(pooled.cdf(k), pooled.sf(k - 1)), 1)
    predicted = stats.betabinom(n, more_k + 0.5, more_n - more_k + 0.5)
    reach = stats.norm.isf(TAIL) * predicted.std()
    low, high = (np.clip((predicted.mean() + side * reach) / n, 0, 1) for side in (-1, 1))
    fits = p_values >= FALSE_WARNINGS / max(len(figures), 1)
    columns = (n, k / n, more_k / more_n, low, high, p_values, fits)
    rows = zip(figures, *(column.tolist() for column in columns), strict=True)
    return [Comparison(*row) for row in rows]


def _simulated(
    line: Line,
    rates: Floats,
    units: int,
    return_rate: float | None,
    shares: Floats,
    rng: np.random.Generator,
) -> Tally:
    """Its rows go the same way as those of the log, so that both are counted alike."""
    log = simulate_log(line, rates, units, rng, return_rate or 0.0, shares)
    histories, positions = group_histories(log.rows, log.returns, units)
    counts = unit_counts(positions, log.products, len(histories), line)
    ways = {}
    for index, history in enumerate(histories):
        try:
            ways[index] = next(iter(ways_of(line, history.rows)))
        except ImpossibleError:
            continue  # It has too many ways, and such a unit would not be in the fit either.
    return Tally([histories[index] for index in ways], list(ways.values()), counts[list(ways)])


def _counts(line: Line, tally: Tally, has_returns: bool) -> tuple[Counter[Figure], Counter[Figure]]:
    """For each figure: how often its event happened, and how often it could have."""
    events: Counter[Figure] = Counter()
    trials: Counter[Figure] = Counter()

    def count(station: str, name: str, happened: bool, units: int) -> None:
        trials[Figure(station, name)] += units
        events[Figure(station, name)] += units * happened

    for history, way, by_label in zip(tally.histories, tally.ways, tally.counts, strict=True):
        if not history.rows:
            continue
        units = int(by_label.sum())
        for visit in visits_in(way.events):
            station = line.stations[visit.station]
            for name, happened in _of_visit(line, visit):
                count(station, name, happened, units)
            for product, own in zip(line.products, by_label, strict=False):
                if own and not visit.is_retest:
                    count(station, f"{FIRST_PASS} of {product}", visit.confirmed is None, int(own))
        for station_position in _scraps(way.events):
            events[Figure(line.stations[station_position], "share scrapped")] += units
        if way.stop is not None and way.stop.is_scrap:
            events[Figure(line.stations[way.stop.station], "share scrapped")] += units
        was_rejected = False
        for visit in _kept_visits(way.events):
            passes = visit.confirmed is None
            if was_rejected and not visit.is_retest:
                name = f"{FIRST_PASS} of units that failed before"
                count(line.stations[visit.station], name, passes, units)
            was_rejected |= not passes
        if has_returns and way.stop is None:
            count(FIELD, "share returned", bool(history.returned), units)
            if was_rejected:
                count(FIELD, "share returned of units that failed", bool(history.returned), units)
    return events, trials


def _of_visit(line: Line, visit: Visit) -> Iterator[tuple[str, bool]]:
    confirmed = visit.confirmed or ()
    if visit.is_retest:
        yield RETEST, visit.confirmed is None
        yield f"{FALSE_CALLS} in retests", visit.confirmed == ()
        return
    yield FIRST_PASS, visit.confirmed is None
    yield FALSE_CALLS, visit.confirmed == ()
    yield "share scrapped", False  # Those that are scrapped are counted by where the way ends.
    detects = line.checks[line.stations[visit.station]].detects
    if len(detects) > 1:
        yield "share with several defects", len(confirmed) > 1
        for kind in detects:
            yield f"share with {line.types[kind]}", kind in confirmed


def _scraps(events: Events) -> Iterator[int]:
    """The station that scrapped each scrapped part."""
    for event in events:
        if isinstance(event, Undone) and event.is_scrapped_part:
            yield visits_in(event.events)[-1].station
        if isinstance(event, Apart | Undone):
            yield from _scraps(event.events)


def _kept_visits(events: Events) -> Iterator[Visit]:
    """Without those of scrapped parts, which a log may have under serials of their own."""
    for event in events:
        if isinstance(event, Visit):
            yield event
        elif isinstance(event, Apart) or (isinstance(event, Undone) and not event.is_scrapped_part):
            yield from _kept_visits(event.events)

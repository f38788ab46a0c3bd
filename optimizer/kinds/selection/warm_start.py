"""Good designs for a table with limits, for the exact methods to start from.

The bound says little about which half-made designs can be finished well: a good one uses up every
limit almost exactly. So a beam ranks each by its priced cost, and by how unusual a rest it needs,
if the remaining operations pick variants at random and favour the cheap ones.
"""

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.kinds.selection.bounds import Bounds

MOST_OPEN = 60
"""The closest calls are searched. The other operations take their cheapest variant."""
SPREADS = (0.5, 1.0, 1.5, 2.0)
"""How boldly the rest is taken to stray from its cheapest variants. Each gets a beam."""


def good_designs(bounds: Bounds, labels: int, clock: Clock) -> list[Design]:
    """They meet the limits, but perhaps not the rules. Each beam makes about so many `labels`."""
    matrix, prices = bounds.matrix, bounds.prices[0]
    if bounds.products or not prices.any():
        return []
    priced = bounds.priced(bounds.amounts, prices[None])[0]
    extra = priced - matrix.least(priced)[matrix.owners]
    ranked = np.split(np.lexsort((extra, matrix.owners)), matrix.starts[1:])
    runner_up = np.array([extra[rows[1]] if len(rows) > 1 else np.inf for rows in ranked])
    order = np.argsort(runner_up, kind="stable")[:MOST_OPEN][::-1]
    doubts = runner_up[order][np.isfinite(runner_up[order]) & (runner_up[order] > 0)]
    designs = []
    for spread in SPREADS if len(doubts) else ():
        rows = np.array([rows[0] for rows in ranked])
        room = bounds.levels - bounds.amounts[1:, np.delete(rows, order)].sum(axis=1)
        typical = spread * float(np.median(doubts))
        stages = [ranked[at][extra[ranked[at]] <= 10 * typical] for at in order]
        width = labels // sum(map(len, stages)) + 1
        with np.errstate(all="ignore"):
            found = _beam(bounds, stages, extra, room, typical, width, clock)
        if found is not None:
            rows[order] = found
            designs.append(bounds.problem.design_at(rows - matrix.starts))
    return designs


def _beam(
    bounds: Bounds,
    stages: list[Ints],
    extra: Floats,
    room: Floats,
    spread: float,
    width: int,
    clock: Clock,
) -> Ints | None:
    """The row that the best label takes in each stage. `spread` is a typical extra cost."""
    prices = bounds.prices[0]
    units = np.ptp(bounds.amounts[1:], axis=1) + 1e-300
    uses, prices = bounds.amounts[1:].T / units, prices * units
    # What a design leaves of a limit is paid for at its price, so little is left of a dear one.
    mean = np.minimum(spread / prices, 1e3)
    rests = [(mean, np.diag(mean**2 + 1e-12), np.zeros(len(room)))]
    for rows in stages[:0:-1]:
        chances = np.exp(-extra[rows] / spread)
        own = np.average(uses[rows], axis=0, weights=chances)
        scatter = (uses[rows] - own).T * (chances / chances.sum()) @ (uses[rows] - own)
        mean, covariance, least = rests[-1]
        rests.append((mean + own, covariance + scatter, least + uses[rows].min(axis=0)))
    left, paid, history = (room / units)[None], np.zeros(1), []
    for rows, (mean, covariance, least) in zip(stages, rests[::-1], strict=True):
        left = (left[:, None] - uses[rows]).reshape(-1, len(room))
        paid = (paid[:, None] + extra[rows]).ravel()
        kept = np.flatnonzero((left >= least - 1e-12).all(axis=1))
        if clock.expired() or not len(kept) or not np.isfinite(covariance).all():
            return None
        if len(kept) > width:
            off = (left[kept] - mean) * (prices > 0)
            unusual = ((off @ np.linalg.pinv(covariance)) * off).sum(axis=1)
            kept = kept[np.argpartition(paid[kept] + spread * unusual / 2, width)[:width]]
        left, paid = left[kept], paid[kept]
        history.append(kept)
    at, taken = int(np.argmin(paid + left @ prices)), []
    for rows, kept in zip(stages[::-1], history[::-1], strict=True):
        at, option = divmod(int(kept[at]), len(rows))
        taken.append(rows[option])
    return np.array(taken[::-1])

"""How well a model fits the verdicts: the likelihood-ratio statistic G², at its maximum."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtrc, gammaln, xlogy

from optimizer.core.arrays import Floats, Ints
from optimizer.fitting.looks.checkers import CheckerFit, Patterns, alike_rows
from optimizer.fitting.looks.logarithms import TINY
from optimizer.fitting.looks.pooled import PooledFit, Tallies
from optimizer.fitting.looks.reading import DEFECTIVE, GOOD, UNKNOWN

LEAST_EXPECTED = 3
"""G² follows the chi-squared distribution only if cells expect about so many items, or more."""
POOR_FIT = 0.01
"""A model fits badly if records that follow it would have so large a G² less often than this."""


@dataclass(frozen=True)
class Goodness:
    g_squared: float
    degrees_of_freedom: int

    @property
    def p_value(self) -> float:
        return float(chdtrc(self.degrees_of_freedom, self.g_squared))

    @property
    def is_poor(self) -> bool:
        return self.p_value < POOR_FIT


def goodness_of_checkers(patterns: Patterns, fit: CheckerFit) -> Goodness | None:
    """Over the patterns of verdicts. None if too many are possible, as with many checkers."""
    checkers = patterns.checkers
    looks = patterns.verdicts[:, :checkers] + patterns.verdicts[:, checkers:]
    audited = (patterns.truth != UNKNOWN).astype(np.intp)
    # A panel is who looked how often, and whether the item was audited.
    first, panel, _ = alike_rows(looks, audited)
    log_cells = _row_sums(looks[first], np.log1p) + audited[first] * np.log(2)
    most_cells = patterns.items.sum() / LEAST_EXPECTED
    if log_cells.max() > np.log(most_cells) or np.exp(log_cells).sum() > most_cells:
        return None
    log_orders = _row_sums(looks, _log_factorial) - _row_sums(patterns.verdicts, _log_factorial)
    items_of_panel = np.bincount(panel, patterns.items).astype(float)
    expected = items_of_panel[panel] * np.exp(fit.pattern_log_chances + log_orders)
    free_cells = round(np.exp(log_cells).sum()) - len(first)
    return _goodness(patterns.items, expected, free_cells - (1 + 2 * checkers))


def goodness_of_pooled(tallies: Tallies, fit: PooledFit) -> Goodness | None:
    """Over the numbers of rejects, with rare ones joined. None if too few cells are left."""
    observed = []
    expected = []
    panels = set(zip((tallies.truth != UNKNOWN).tolist(), tallies.looks.tolist(), strict=True))
    for audited, looks in sorted(panels):
        seen, predicted = (row.ravel() for row in items_by_rejects(tallies, fit, audited, looks))
        cells = _joined_cells(predicted)
        observed.append(np.bincount(cells, seen))
        expected.append(np.bincount(cells, predicted).astype(float))
    free_cells = sum(map(len, observed)) - len(panels)
    return _goodness(np.concatenate(observed), np.concatenate(expected), free_cells - fit.unknowns)


def items_by_rejects(
    tallies: Tallies, fit: PooledFit, audited: bool, looks: int
) -> tuple[Floats, Floats]:
    """Observed and expected items with so many looks, as (truth, rejects).

    Unaudited items have one row.
    """
    truths = [GOOD, DEFECTIVE] if audited else [UNKNOWN]
    truth, rejects = (axis.ravel() for axis in np.meshgrid(truths, range(looks + 1), indexing="ij"))
    own = (tallies.looks == looks) & np.isin(tallies.truth, truths)
    observed = np.zeros((len(truths), looks + 1))
    observed[tallies.truth[own] - truths[0], tallies.rejects[own]] = tallies.items[own]
    every = Tallies(truth, np.full(len(truth), looks), rejects, np.ones_like(truth))
    log_orders = _log_factorial(looks) - _log_factorial(rejects) - _log_factorial(looks - rejects)
    chances = np.exp(fit.maximum.log_chances(every)[0] + log_orders)
    return observed, observed.sum() * chances.reshape(observed.shape)


def _joined_cells(expected: Floats) -> Ints:
    """For each cell, the run of neighbours that it joins so that enough items are expected."""
    runs = np.empty(len(expected), dtype=np.intp)
    run = 0
    gathered = 0.0
    for index, items in enumerate(expected.tolist()):
        runs[index] = run
        gathered += items
        if gathered >= LEAST_EXPECTED:
            run += 1
            gathered = 0.0
    # A last run that is not full joins the one before it.
    return np.minimum(runs, max(run - 1, 0))


def _goodness(observed: Ints | Floats, expected: Floats, freedom: int) -> Goodness | None:
    if freedom < 1:
        return None
    g_squared = 2 * xlogy(observed, observed / np.maximum(expected, TINY)).sum()
    return Goodness(max(float(g_squared), 0.0), freedom)


def _log_factorial(count: Ints | Floats | int) -> Floats:
    return gammaln(count + 1)


def _row_sums(counts: Any, function: Callable[[Floats], Floats]) -> Floats:
    """Of a function of each entry of a sparse table. It must leave 0 as it is."""
    changed = counts.copy()
    changed.data = function(changed.data)
    return changed.sum(axis=1)

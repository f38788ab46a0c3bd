"""Prices for the limits. Any prices give a valid bound; good ones give a tight one."""

from dataclasses import dataclass

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import Clock
from optimizer.kinds.process.search.rows import GOAL
from optimizer.solvers.chain.links import Chain

MOST_ROUNDS = 40
SETTLED = 1e-7
DEAREST = 1e6
"""The highest price, in goals per limit. It is reached where no design seems to fit."""


@dataclass(frozen=True)
class Path:
    """An option of each link, the vectors between, and the totals. Shared choices may clash."""

    options: Ints
    chances: list[Floats]
    totals: Floats


def follow(chain: Chain, options: Ints) -> Path:
    chances, totals = [chain.start[None]], chain.offsets
    for link, option in zip(chain.links, options.tolist(), strict=True):
        totals = totals + link.spend(chances[-1])[option, 0]
        chances.append(link.push(chances[-1])[option])
    return Path(options, chances, totals + chain.final @ chances[-1][0])


def descend(chain: Chain, prices: Floats, path: Path, sweeps: int = 3) -> Path:
    """A path that is good at these prices: each link in turn takes its best option."""
    for _ in range(sweeps):
        options, values = path.options.copy(), (prices @ chain.final)[None]
        for index in reversed(range(len(options))):
            link = chain.links[index]
            pulled = link.pull(values, prices)
            if len(link) > 1:
                options[index] = (
                    pulled[:, 0] @ path.chances[index][0] + link.constants @ prices
                ).argmin()
            values = pulled[options[index]]
        if np.array_equal(options, path.options):
            break
        path = follow(chain, options)
    return path


class Market:
    """Finds the prices at which the best of the known paths is worst: cutting planes."""

    def __init__(self, chain: Chain, clock: Clock, guess: Floats | None) -> None:
        self.chain, self.clock = chain, clock
        self.prices = np.eye(len(chain.offsets))[GOAL] if guess is None else guess
        first = follow(chain, np.zeros(len(chain.links), dtype=np.intp))
        self.paths = [descend(chain, self.prices, first, sweeps=2)]
        self._settled = False

    @property
    def path(self) -> Path:
        return self.best_path(self.prices)

    @property
    def level(self) -> float:
        """The priced total of the best path: what the bound would be if nothing were merged."""
        return float(self.prices @ self.path.totals)

    def best_path(self, prices: Floats) -> Path:
        return min(self.paths, key=lambda path: float(prices @ path.totals))

    def learn(self, path: Path) -> None:
        if self.level - self.prices @ path.totals > SETTLED * abs(self.level):
            self.paths.append(path)
            self._settled = False

    def settle(self) -> None:
        for _ in range(MOST_ROUNDS * len(self.prices)):
            if self._settled:
                break
            self.clock.check()
            self.prices, self._settled = self._best_prices(), True
            self.learn(descend(self.chain, self.prices, self.path, sweeps=1))

    def _best_prices(self) -> Floats:
        totals = np.array([path.totals for path in self.paths])
        sizes = np.where(self.chain.sizes > 0, self.chain.sizes, np.abs(totals).max(axis=0))
        sizes[GOAL] = np.abs(totals[:, GOAL]).max()
        sizes[sizes == 0] = 1
        scaled = np.clip(np.nan_to_num(totals / sizes), -1e9, 1e9)
        prices = np.eye(len(sizes))[GOAL]
        broken = np.flatnonzero(np.any(scaled[:, 1:] > 0, axis=0)) + 1
        if len(broken) == 1:
            prices[broken] = _best_single_price(scaled[:, GOAL], scaled[:, broken[0]])
        elif len(broken):
            prices[broken] = _best_prices(scaled[:, GOAL], scaled[:, broken])
        return prices * sizes[GOAL] / sizes


def _best_single_price(goals: Floats, excesses: Floats) -> float:
    """The top of the lower envelope of some lines is at an end, or where two of them cross."""
    over, under = excesses > 0, excesses <= 0
    crossings = (goals[under] - goals[over, None]) / (excesses[over, None] - excesses[under])
    candidates = np.clip([0.0, *np.sort(crossings.ravel()), DEAREST], 0, DEAREST)
    return float(candidates[(goals + np.outer(candidates, excesses)).min(axis=1).argmax()])


def _best_prices(goals: Floats, excesses: Floats) -> Floats:
    from scipy.optimize import linprog

    count = excesses.shape[1]
    found = linprog(
        [-1.0, *np.zeros(count)],
        np.column_stack([np.ones(len(goals)), -excesses]),
        goals,
        bounds=[(None, None), *[(0, DEAREST)] * count],
    )
    return np.maximum(found.x[1:], 0) if found.success else np.ones(count)

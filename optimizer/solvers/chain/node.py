"""A part of the designs, and the round of work that settles it, splits it or passes it on."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import UNUSED
from optimizer.core.clock import OutOfTimeError
from optimizer.kinds.process.search.builder import Builder, UndecidedError
from optimizer.kinds.process.search.rows import GOAL
from optimizer.kinds.process.search.unrolling import Frame, unroll
from optimizer.solvers.chain import bounds as bounding
from optimizer.solvers.chain.additive import additive_form, final_choice
from optimizer.solvers.chain.bounds import Bounding
from optimizer.solvers.chain.forward import Pass
from optimizer.solvers.chain.incumbent import Incumbent
from optimizer.solvers.chain.links import Chain, shortened
from optimizer.solvers.chain.sharing import Ties, disputed, positions_of, restricted, settled

CORE_OPTIONS = 30
SCOUTS = 24
HUB_LINKS = 6
"""A disputed choice in this many links is fixed at once: a bound that ignores it is too weak."""


@dataclass
class Part:
    """The designs with the `fixed` choices, and of those, the ones that `chain` allows."""

    bound: float
    fixed: dict[str, int] = field(default_factory=dict)
    chain: Chain | None = None
    ties: Ties | None = None
    pinned: dict[int, frozenset[int]] = field(default_factory=dict)
    """Positions that the chain has yet to be cut down to."""
    prices: Floats | None = None
    bounds: Bounding | None = None
    effort: int = 0


class _NothingBetterError(Exception):
    """No design of the part gets under the threshold."""


class Round:
    def __init__(self, part: Part, incumbent: Incumbent) -> None:
        self.part, self.incumbent, self.clock = part, incumbent, incumbent.clock
        self._states = incumbent.problem.space.states
        self.effort = bounding.EFFORTS[part.effort]

    def run(self) -> list[Part]:
        """What is left of the part. If time runs out, its own bound is as far as the round got."""
        part = self.part
        try:
            if part.chain is None or part.ties is None:
                part.chain, part.ties = self._built()
            if part.bounds is None:
                chain = _tidied(restricted(part.chain, part.pinned), part.ties)
                part.bounds, part.pinned = Bounding(chain, self.clock, part.prices), {}
            return self._work(part.bounds, part.ties)
        except UndecidedError as undecided:
            positions = range(len(self.incumbent.problem.choices[undecided.choice]))
            return [Part(part.bound, part.fixed | {undecided.choice: at}) for at in positions]
        except _NothingBetterError:
            return []
        except OutOfTimeError:
            if part.bounds is not None and self._threshold == math.inf:
                self._offer_a_path(part.bounds)
            raise

    def _offer_a_path(self, bounds: Bounding) -> None:
        """With no time left for a pass, a path from the pricing is better than no design."""
        fitting = [path for path in bounds.market.paths if np.all(path.totals[GOAL + 1 :] <= 0)]
        if fitting:
            options = min(fitting, key=lambda path: path.totals[GOAL]).options
            design = np.full(self.incumbent.width, UNUSED, dtype=np.intp)
            for link, option in zip(bounds.chain.links, options, strict=True):
                columns = list(link.columns)
                design[columns] = np.where(
                    design[columns] == UNUSED, link.picks[option], design[columns]
                )
            self.incumbent.offer(design[None])

    def _work(self, bounds: Bounding, ties: Ties) -> list[Part]:
        part, effort = self.part, self.effort
        if not part.effort:
            if bounds.hopeless():
                return []
            dispute = disputed(bounds.chain, ties, bounds.market.path.options)
            if dispute is not None and dispute[1] >= HUB_LINKS:
                return self._split(bounds, dispute[0])
            if part.prices is not None and self._threshold < math.inf:
                # Most parts of a split fall to the prices of their parent.
                self._raise(
                    bounds.main(effort, self._threshold, settle=False).overall(bounds.chain)
                )
        bounds.market.settle()
        part.bounds = bounds = self._narrowed(bounds, ties)
        self._raise(bounds.main(effort, self._threshold).overall(bounds.chain))
        bounds.others(effort, self._threshold)
        if self._threshold == math.inf and not part.effort:
            # A design from a quick pass lets the wide one drop most of its labels.
            Pass(bounds.chain, ties, bounds.envelopes, self.incumbent).run(SCOUTS, complete=False)
        walk = Pass(bounds.chain, ties, bounds.envelopes, self.incumbent)
        try:
            walk.run(effort.width, complete=effort is bounding.EFFORTS[-1])
        except OutOfTimeError:
            self._raise(walk.open_bound())
            raise
        if walk.open_bound() == math.inf:
            return []
        self._raise(walk.open_bound())
        dispute = disputed(bounds.chain, ties, bounds.market.path.options)
        column = dispute[0] if dispute else final_choice(bounds.chain, self._states)
        if column is None:
            return [replace(part, effort=part.effort + 1)]
        return self._split(bounds, column)

    def _split(self, bounds: Bounding, column: int) -> list[Part]:
        prices = bounds.market.prices
        whole = replace(self.part, chain=bounds.chain, prices=prices, bounds=None, effort=0)
        positions = positions_of(bounds.chain, column)
        return [replace(whole, pinned={column: frozenset([at])}) for at in positions]

    def _narrowed(self, bounds: Bounding, ties: Ties) -> Bounding:
        """The bounds of a chain with fewer options, if this one only adds defects."""
        additive = additive_form(bounds.chain, self._states)
        if additive is None:
            return bounds
        prices = bounds.market.prices
        if self._threshold == math.inf:
            with suppress(_NothingBetterError):
                core = _tidied(
                    additive.core(prices, bounds.market.path.options, CORE_OPTIONS), ties
                )
                guess, effort = Bounding(core, self.clock, prices), bounding.EFFORTS[0]
                guess.main(effort, math.inf)
                guess.others(effort, math.inf)
                Pass(core, ties, guess.envelopes, self.incumbent).run(effort.width, complete=False)
        if self._threshold == math.inf:
            return bounds
        chain, bound = additive.narrowed(prices, self._threshold)
        self._raise(bound)
        return Bounding(_tidied(chain, ties), self.clock, prices)

    @property
    def _threshold(self) -> float:
        return self.incumbent.threshold(self.part.chain)

    def _raise(self, bound: float) -> None:
        """Take note of a bound on the part's designs that are under the threshold."""
        part = self.part
        if part.chain is not None and not part.chain.blind:
            part.bound = max(part.bound, bound)
            self.incumbent.report(part.bound)
            if part.bound >= self._threshold:
                raise _NothingBetterError

    def _built(self) -> tuple[Chain, Ties]:
        problem, fixed = self.incumbent.problem, self.part.fixed
        builder = Builder(problem, self.incumbent.goal, fixed, self.clock)
        unroll(builder, problem.spec.process, Frame())
        certain = {*problem.space.usage([problem.spec.process], fixed)[1], *problem.spec.factors}
        columns = frozenset(at for at, name in enumerate(problem.choices) if name in certain)
        return builder.chain(), Ties(problem.bans, columns)


def _tidied(chain: Chain | None, ties: Ties) -> Chain:
    agreed = chain and settled(chain, ties)
    if agreed is None:
        raise _NothingBetterError
    return replace(agreed, links=shortened(agreed.links))

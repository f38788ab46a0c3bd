"""Builds the chains of several boxes in one go, which takes little longer than one."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import Ban
from optimizer.core.clock import Clock
from optimizer.core.enclosures import enclosure
from optimizer.kinds.process.blocks import may_scrap
from optimizer.kinds.process.evaluation.metrics import own_time, step_time
from optimizer.kinds.process.evaluation.stages import options_of
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.search.boxes.box import Box, enclosures_of
from optimizer.kinds.process.search.boxes.chains import BoxChain, LiftedLink
from optimizer.kinds.process.search.boxes.lifting import (
    LiftedMatrices,
    slopes_at_least,
    slopes_at_most,
)
from optimizer.kinds.process.search.boxes.minorants import (
    REVENUE,
    MinorantAlgebra,
    Minorants,
    MinorantSetting,
    lower_plane,
)
from optimizer.kinds.process.search.boxes.shape import ChainShape
from optimizer.kinds.process.search.boxes.weights import ItemWeights, item_weights
from optimizer.kinds.process.search.revenues import most_revenue
from optimizer.kinds.process.search.sums import LinearSum
from optimizer.kinds.process.setting import Setting, combinations
from optimizer.solvers.chain.links import Chain
from optimizer.solvers.cutoff import ROUNDING, rounded_down


class BoxChainBuilder:
    """Arrays here are (sample or direction, box, option, state, ...), as far as they have those."""

    def __init__(
        self,
        evaluator: ProcessEvaluator,
        shape: ChainShape,
        boxes: Sequence[Box],
        sums: Sequence[LinearSum],
    ) -> None:
        self._evaluator = evaluator
        self._space = space = evaluator.space
        self._shape = shape
        self._fixed = shape.fixed
        self._sums = sums
        self._columns = {name: column for column, name in enumerate(space.choices)}
        self._sides = enclosures_of(boxes)
        self._directions = 2 * len(self._sides)
        self._lead = (1 + 2 * self._directions, len(boxes))
        spaces = space.by_product.values()
        self._products = [Minorants(own, self._fixed, self._sides) for own in spaces]
        size = space.states.count
        self._size = size * len(spaces)
        self._states = [slice(start, start + size) for start in range(0, self._size, size)]
        self._links: list[LiftedLink] = []
        self._is_bounded = np.ones(len(boxes), dtype=bool)

    def chains(
        self, bans: Sequence[Ban], most_dense_entries: int, clock: Clock
    ) -> list[BoxChain | None]:
        """None stands for a box over which some number has no finite bound."""
        for names, purposes in self._shape.spending.items():
            self._add_factors(names, purposes)
        all_arrive = True
        for index, block in enumerate(self._evaluator.blocks):
            clock.check()
            self._add_block(index, all_arrive)
            all_arrive &= not may_scrap(block)
        self._add_ending()
        starts = self._starts()
        ceilings = np.array([own.ceiling or 0.0 for own in self._sums])
        offsets = rounded_down(sum(weights.offsets for weights in self._weights)) - ceilings
        self._is_bounded &= np.isfinite(offsets).all(axis=-1)
        frame = partial(
            Chain,
            links=[],
            final=np.zeros((len(self._sums), self._directions * self._amount_count + 1)),
            scales=np.abs(ceilings),
            column_count=len(self._columns),
            bans=bans,
            always_used=frozenset(self._columns[name] for name in self._shape.always_made),
            is_exact=False,
        )
        return [
            BoxChain(
                frame(start=starts[box], offsets=offsets[box]),
                [link.of_box(box) for link in self._links],
                self._mixing,
                len(self._sides),
                all(own.keeps_support[box] for own in self._products),
                most_dense_entries,
            )
            if is_bounded
            else None
            for box, is_bounded in enumerate(self._is_bounded)
        ]

    # The rows.

    @cached_property
    def _keys(self) -> set[str]:
        return {term.key for own in self._sums for term in own.terms}

    @cached_property
    def _timed_steps(self) -> list[str]:
        times = self._keys.difference(self._space.resources)
        steps = [step for step in self._space.steps if {step_time(step), own_time(step)} & times]
        return [*steps, *[REVENUE] * (self._most_revenue > 0)]

    @cached_property
    def _most_revenue(self) -> float:
        may_earn = "cost" in self._keys and self._evaluator.has_negative_costs
        return most_revenue(self._space) if may_earn else 0.0

    @cached_property
    def _weights(self) -> list[ItemWeights]:
        shares = [share for share, _ in Setting(self._space, {}).products()]
        return [
            item_weights(
                MinorantSetting(own, self._fixed),
                share,
                self._sums,
                self._timed_steps,
                self._most_revenue,
                self._lead,
            )
            for own, share in zip(self._products, shares, strict=True)
        ]

    @cached_property
    def _mixing(self) -> Floats:
        """Each row is an amount of its own, less each product's revenue, which is one more."""
        own = (1 - ROUNDING) * np.eye(len(self._sums))
        if not self._most_revenue:
            return own
        return np.column_stack([own, *(-(1 + ROUNDING) * w.revenue for w in self._weights)])

    @property
    def _amount_count(self) -> int:
        return self._mixing.shape[1]

    def _fixed_planes(self, amount_of: Callable[[str], Any], count: int) -> tuple[Floats, Floats]:
        """What fixed amounts add to the rows, and its rises by amount, for so many options."""
        boxes, rows = self._lead[1], len(self._sums)
        constants = np.zeros((boxes, count, rows))
        rises = np.zeros((self._directions, boxes, count, 1, self._amount_count))
        for metric in self._keys.intersection(self._evaluator.catalogue.fixed):
            amount = enclosure(amount_of(metric))
            for row, total in enumerate(self._sums):
                weight = sum(term.weight for term in total.terms if term.key == metric)
                if weight and np.any((amount.low != 0) | (amount.high != 0)):
                    base, rise = lower_plane(weight * amount, len(self._sides))
                    constants[..., row] += rounded_down(base, np.abs(base) + rise.sum(axis=-1))
                    rises[..., 0, row] += np.moveaxis(rise, -1, 0)
        return constants, rises

    # The links.

    def _starts(self) -> Floats:
        chances = np.zeros((*self._lead, 1, 1, self._size))
        for own, states in zip(self._products, self._states, strict=True):
            chances[..., states] = self._algebra(own, self._fixed).incoming()
        base, rises = chances[0, :, 0, 0], slopes_at_least(chances[:, :, 0, 0])
        sums = np.zeros((len(base), self._directions * self._amount_count))
        return np.column_stack([base, *rises, sums, np.ones(len(base))])

    def _add_factors(self, names: Sequence[str], purposes: Sequence[str]) -> None:
        """A link that moves nothing. The first records what is fixed, and the others choose."""
        space = self._space
        picks = combinations(tuple(len(space.choices[name]) for name in names))
        paid = names if len(names) == 1 else ()
        if not names:
            names, picks = list(self._fixed), np.array([[*self._fixed.values()]], dtype=np.intp)
            paid = [name for name in names if name in self._shape.factors]
        options = dict(zip(names, picks.T, strict=True))
        setting = Setting(space, {**options, **self._fixed, **self._sides})

        def amount_of(metric: str) -> Any:
            levels = sum(setting.fixed_of_factor(metric, name) for name in paid)
            return levels + sum(setting.fixed_of_spending(metric, name) for name in purposes)

        shape = (*self._lead, len(picks), self._size)
        moves = np.broadcast_to(np.eye(self._size), (*shape, self._size))
        amounts = np.zeros((*shape, self._amount_count))
        self._add(names, picks, moves, amounts, self._fixed_planes(amount_of, len(picks)))

    def _add_block(self, index: int, all_arrive: bool) -> None:
        space, block = self._space, self._evaluator.blocks[index]
        names, picks = options_of(space, block, {**self._fixed, **dict.fromkeys(self._sides, 0)})
        options = {**self._fixed, **dict(zip(names, np.maximum(picks, 0).T, strict=True))}
        shape = (*self._lead, len(picks), self._size)
        moves = np.zeros((*shape, self._size))
        amounts = np.zeros((*shape, self._amount_count))
        rows = len(self._sums)
        for product, states in enumerate(self._states):
            flow = self._algebra(self._products[product], options).flow(block)
            moves[..., states, states] = flow.moves.dense(space.states.count)
            if flow.amounts is not None:
                amounts[..., states, :rows] = flow.amounts.mT @ self._weights[product].amounts
                if self._most_revenue:
                    amounts[..., states, rows + product] = flow.amounts[..., -1, :]
        used, _ = space.usage([block], options)
        copies = {step: used[step] for step in used if self._shape.payers.get(step) == index}
        setting = Setting(space, {**options, **self._sides})
        fixed = self._fixed_planes(partial(setting.fixed_of_steps, copies=copies), len(picks))
        self._add(names, picks, moves, amounts, fixed, all_arrive)

    def _add_ending(self) -> None:
        """The link that delivers the items."""
        amounts = np.zeros((*self._lead, 1, self._size, self._amount_count))
        for weights, states in zip(self._weights, self._states, strict=True):
            amounts[..., states, : len(self._sums)] = weights.delivered
        moves = np.zeros((*self._lead, 1, self._size, 0))
        nothing = self._fixed_planes(lambda metric: 0.0, 1)
        self._add((), np.empty((1, 0), dtype=np.intp), moves, amounts, nothing)

    def _add(
        self,
        names: Sequence[str],
        picks: Ints,
        moves: Floats,
        amounts: Floats,
        fixed: tuple[Floats, Floats],
        all_arrive: bool = False,
    ) -> None:
        """If all items arrive, what they add in any state is a constant: lost ones add it too."""
        constants, constant_rises = fixed
        rows = len(self._sums)
        base, rises = amounts[0], slopes_at_least(amounts)
        rises[..., rows:] = slopes_at_most(amounts[..., rows:])
        for states in self._states if all_arrive else ():
            least = base[..., states, :rows].min(axis=-2, keepdims=True)
            least_rises = rises[..., states, :rows].min(axis=-2, keepdims=True)
            base[..., states, :rows] -= least
            rises[..., states, :rows] -= least_rises
            constants += rounded_down(least[..., 0, :])
            constant_rises[..., :rows] += least_rises
        totals = moves.sum(axis=(0, 2, 3, 4)) + amounts.sum(axis=(0, 2, 3, 4))
        self._is_bounded &= np.isfinite(totals + constants.sum(axis=(1, 2)))
        lifted = LiftedMatrices.of(moves[0], base, slopes_at_least(moves), rises, constant_rises)
        columns = tuple(self._columns[name] for name in names)
        self._links.append(LiftedLink(columns, picks, lifted, constants))

    def _algebra(self, minorants: Minorants, picks: Mapping[str, Any]) -> MinorantAlgebra:
        setting = MinorantSetting(minorants, picks)
        return MinorantAlgebra(setting, None, timed_steps=self._timed_steps)

"""Which links the chains of a node have. That is the same for all boxes."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from optimizer.kinds.process.blocks import steps_in
from optimizer.kinds.process.evaluation.stages import option_count
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.search.builder import numbers_of_no_block
from optimizer.solvers.chain.links import UndecidedError

MOST_OPTIONS = 4096


class ChainShape:
    """For the designs with the `fixed` picks. Raises UndecidedError if they need a further one.

    Only a choice that all those designs make is ever fixed, so that rules see it as it is.
    """

    def __init__(
        self,
        evaluator: ProcessEvaluator,
        ranges: Collection[str],
        fixed: Mapping[str, int],
        most_link_cells: int,
    ) -> None:
        self.fixed = fixed
        self.ranges = ranges
        self._space = space = evaluator.space
        self._blocks = evaluator.blocks
        self.factors = [name for name in space.spec.factors if name not in ranges]
        if undecided := self.open(space.factors_of(numbers_of_no_block(space.spec))):
            raise self._undecided(undecided)
        self.spending: dict[tuple[str, ...], list[str]] = {(): []}
        """The open factors of each link that moves nothing, and the purposes that it pays for."""
        self.spending |= {(factor,): [] for factor in self.open(self.factors)}
        for purpose, amount in space.spec.spending.items():
            self.spending.setdefault(tuple(self.open(space.factors_of(amount))), []).append(purpose)
        cells = (1 + 4 * len(ranges)) * (space.states.count * len(space.by_product)) ** 2
        most = max(1, min(MOST_OPTIONS, most_link_cells // cells))
        counts = [1]
        for names in [*self.spending, *map(space.choices_in, self._blocks)]:
            counts.append(option_count(space, self.open(names), {}))
            if counts[-1] > most:
                raise self._undecided(names)
        self.boxes_at_once = max(1, most_link_cells // (cells * sum(counts)))
        self.payers = self._payers()
        """For each step with a fixed amount, the position of the block that pays it."""

    @cached_property
    def always_made(self) -> list[str]:
        return [*self._space.usage(self._blocks, self.fixed)[1], *self.factors]

    def open(self, names: Sequence[str]) -> list[str]:
        return [name for name in names if name not in self.fixed and name not in self.ranges]

    def _undecided(self, names: Sequence[str]) -> UndecidedError:
        made = [name for name in self.open(names) if name in self.always_made]
        between_blocks = [name for name in made if name in self._space.block_choices]
        return UndecidedError(list(self._space.choices).index((between_blocks or made)[0]))

    def _payers(self) -> dict[str, int]:
        """A block that surely uses the step, or else the only one that may."""
        space, blocks = self._space, self._blocks
        users: dict[str, list[int]] = {}
        for index, block in enumerate(blocks):
            for step in dict.fromkeys(steps_in(block)):
                variants = space.resolved(step)
                if any(v.has_fixed_amounts for v in variants):
                    users.setdefault(step, []).append(index)
        payers = {}
        for step, indices in users.items():
            sure = [i for i in indices if step in space.usage([blocks[i]], self.fixed)[0]]
            _, made = space.usage([blocks[i] for i in indices], self.fixed)
            deciding = [name for name in self.open(list(made)) if name in space.block_choices]
            if not sure and len(indices) > 1 and deciding:
                raise self._undecided(deciding)
            payers[step] = (sure or indices)[0]
        return payers

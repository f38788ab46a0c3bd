"""The exact values of a design, or of an array of designs."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import complement
from optimizer.core.protocol import BARRED
from optimizer.process.algebra import Algebra
from optimizer.process.blocks import in_sequence
from optimizer.process.flow import ENDLESS, TIME, Flow
from optimizer.process.layout import Layout, Picks
from optimizer.process.metrics import BY_DEADLINE, Form, incoming, linear_forms, metrics_of
from optimizer.process.operators import scatter
from optimizer.process.setting import Setting
from optimizer.process.spec import Block
from optimizer.process.timing import Timer

OUTCOMES = "\0outcomes"
"""In `Values`: the chance of each of `States.outcomes`, along a last axis."""

MOST_REMEMBERED_CELLS = 20_000_000


class Evaluator:
    """Remembers the flows of the top-level blocks, since designs share most of them."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.blocks = in_sequence(layout.spec.process)
        self.timer = Timer(layout)
        self.metrics = metrics_of(layout)
        self._flows: dict[tuple[Any, ...], Flow] = {}
        self._cells = 0

    def values(self, picks: Picks) -> "Evaluated":
        return Evaluated(self, Setting(self.layout, picks))

    def flow(self, algebra: Algebra, block: Block) -> Flow:
        picks = [algebra.setting.picks[name] for name in self.layout.choices_in(block)]
        arrays = [pick for pick in picks if isinstance(pick, np.ndarray)]
        marks = ((p.shape, p.tobytes()) if isinstance(p, np.ndarray) else int(p) for p in picks)
        key = (id(block), algebra.moments, *marks)
        if key not in self._flows:
            count = np.prod(np.broadcast_shapes(*(a.shape for a in arrays))) if arrays else 1
            cells = int(count) * (algebra.size**2 + 100)
            if self._cells + cells > MOST_REMEMBERED_CELLS:
                self._flows, self._cells = {}, 0
            self._flows[key] = algebra.flow(block)
            self._cells += cells
        return self._flows[key]


class Evaluated(Mapping[str, Any]):
    """`Values` that are computed when asked for: most callers need few, and some are costly."""

    def __init__(self, evaluator: Evaluator, setting: Setting) -> None:
        self._evaluator = evaluator
        self._setting = setting
        self._known: dict[str, Any] = {}

    def __iter__(self) -> Iterator[str]:
        metrics = self._evaluator.metrics
        yield from metrics
        yield from (complement(name) for name in metrics if metrics[name].probability)
        yield BARRED

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, key: str) -> Any:
        if key not in self._known:
            with np.errstate(over="ignore", invalid="ignore"):
                self._known[key] = self._compute(key)
        return self._known[key]

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return dict, (dict(self),)

    def _compute(self, key: str) -> Any:
        delivered, amounts = self._totals
        if key in self._forms:
            form = self._forms[key]
            value = form.value(delivered, amounts, self._fixed_cost if form.fixed else 0.0)
            amount = key in self._evaluator.metrics and not self._evaluator.metrics[key].probability
            return value if amount else np.minimum(value, 1.0)
        if key == BARRED:
            return (amounts[..., ENDLESS] != 0) | ~np.isfinite(amounts.sum(axis=-1))
        if key == OUTCOMES:
            states = self._setting.states
            if len(states.outcomes) == states.count:
                return delivered
            return scatter(delivered, states.outcome_of, len(states.outcomes))
        if key == "time_variance":
            return self._variance()
        for index, name in enumerate(BY_DEADLINE):
            if key in (name, complement(name)) and name in self._evaluator.metrics:
                chance = self._punctuality[..., index]
                return chance if key == name else np.round(1 - chance, 12)
        raise KeyError(key)

    @cached_property
    def _forms(self) -> dict[str, Form]:
        return linear_forms(self._setting)

    @cached_property
    def _totals(self) -> tuple[Floats, Floats]:
        algebra = Algebra(self._setting, self._evaluator.timer.parallel)
        chances, amounts = incoming(self._setting), np.zeros((1, algebra.amount_count))
        for block in self._evaluator.blocks:
            flow = self._evaluator.flow(algebra, block)
            if flow.amounts is not None:
                amounts = amounts + chances @ flow.amounts.mT
            chances = flow.moves.push(chances)
        return chances[..., 0, :], amounts[..., 0, :]

    @cached_property
    def _fixed_cost(self) -> Any:
        setting = self._setting
        steps, _ = setting.layout.usage(self._evaluator.blocks, setting.picks)
        return sum(map(setting.factor_cost, setting.spec.factors), setting.fixed_cost(steps))

    def _variance(self) -> Any:
        algebra = Algebra(self._setting, self._evaluator.timer.parallel, moments=True)
        chances = incoming(self._setting)
        timed = 0 * chances
        mean: Any = 0.0
        square: Any = 0.0
        for block in self._evaluator.blocks:
            flow = self._evaluator.flow(algebra, block)
            if flow.amounts is not None and flow.squares is not None:
                ahead = flow.amounts[..., TIME, None, :]
                mean = mean + np.sum(chances * ahead, axis=(-1, -2))
                square = square + np.sum(chances * flow.squares + 2 * timed * ahead, axis=(-1, -2))
            timed = flow.moves.push(timed) + flow.timed.push(chances)
            chances = flow.moves.push(chances)
        variance = square - mean * mean
        # What is left of a fixed time is rounding.
        noise = 1e-15 * (4 + len(self._evaluator.blocks) ** 0.5) * square
        return np.where(variance <= noise, 0.0, np.where(np.isnan(variance), np.inf, variance))[()]

    @cached_property
    def _punctuality(self) -> Floats:
        return self._evaluator.timer.punctuality(self._setting)

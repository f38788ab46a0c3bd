"""A process under given picks: the numbers that hold for one design, or for an array of them."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.expressions import parse
from optimizer.core.inputs import Binding, names_in
from optimizer.core.numbers import Given
from optimizer.kinds.process.choices import DesignSpace, Picks, ResolvedStep
from optimizer.kinds.process.spec import Time


class Setting:
    """Every array of picks broadcasts against the others, and against arrays of inputs."""

    def __init__(self, space: DesignSpace, picks: Picks) -> None:
        self.space = space
        self.picks = picks
        self.spec = space.spec
        self.states = space.states

    def number(self, given: Any, default: Any = 0.0) -> Any:
        """An input's value under the picked levels of the factors."""
        if given is None:
            return default
        if not self.space.setters or not isinstance(given, Given) or given.text is None:
            return given
        if self.space.setters.keys().isdisjoint(names_in(given)):
            return given
        return parse(given.text).value(self.scope)

    @cached_property
    def scope(self) -> Mapping[str, Any]:
        places = self.spec.parameter_places()
        plain = Binding(self.space.inputs, places).scope
        chosen = {
            places[name]: select(
                [level.get(name, plain[name]) for level in levels.values()],
                self.picks.get(factor, 0),
            )
            for factor, levels in self.spec.factors.items()
            for name in {name for level in levels.values() for name in level} - {"fixed_cost"}
        }
        return Binding(self.space.inputs, places, chosen).scope

    def per_type(self, given: Any, names: Sequence[str]) -> list[Any]:
        """A plain number for every one of these types, or a mapping's number for each."""
        if isinstance(given, dict):
            return [self.number(given.get(name)) for name in names]
        return [self.number(given)] * len(names)

    def variants(self, step: str) -> tuple[list[ResolvedStep], Any]:
        """The figures that a step may have, and the pick among them."""
        figures, choice = self.space.resolved(step), self.space.step_choice.get(step)
        pick = self.picks[choice] if choice else 0
        return (figures, pick) if isinstance(pick, np.ndarray) else ([figures[pick]], 0)

    def table(self, step: str, row: Callable[[ResolvedStep], list[Any]]) -> Floats:
        """Numbers that `row` takes from a step's figures, as an array (..., number)."""
        figures, pick = self.variants(step)
        rows = [row(variant) for variant in figures]
        plain = not (self.space.has_arrays or self.space.factors_of_step(step))
        if plain or not any(isinstance(n, np.ndarray) for numbers in rows for n in numbers):
            return np.array(rows, dtype=float)[pick]
        return select([stack(numbers) for numbers in rows], np.asarray(pick)[..., None])

    def time_moments(self, figures: ResolvedStep) -> tuple[Any, Any]:
        """The mean and the variance of one run of a step."""
        time = figures.time
        if not isinstance(time, Time):
            return self.number(time), 0.0
        mean = self.number(time.mean)
        return mean, self.number(time.variance, mean**2 * (time.law == "exponential"))

    def fixed_cost(self, steps: Mapping[str, Any]) -> Any:
        """The fixed cost of these steps, each counted where it is used."""
        total: Any = 0.0
        for step, used in steps.items():
            figures, pick = self.variants(step)
            if any(variant.fixed_cost is not None for variant in figures):
                costs = [self.number(variant.fixed_cost) for variant in figures]
                total = total + used * select(costs, pick)
        return total

    def factor_cost(self, factor: str) -> Any:
        costs = [level.get("fixed_cost", 0.0) for level in self.spec.factors[factor].values()]
        return select(costs, self.picks[factor])


def stack(numbers: Sequence[Any]) -> Floats:
    """Numbers or arrays side by side, along a new last axis."""
    if not any(isinstance(number, np.ndarray) for number in numbers):
        return np.array(numbers, dtype=float)
    return np.stack(np.broadcast_arrays(*numbers), axis=-1, dtype=float)


def select(options: Sequence[Any], pick: Any) -> Any:
    """The option at a position, or for an array of positions each one's own."""
    if not isinstance(pick, np.ndarray):
        return options[pick]
    chosen = options[0]
    for position, option in enumerate(options[1:], start=1):
        chosen = np.where(pick == position, option, chosen)
    return chosen


def grid(space: DesignSpace, names: Sequence[str]) -> dict[str, Any]:
    """Picks that run through every combination of some choices, along one axis."""
    rows = combinations(tuple(len(space.choices[name]) for name in names))
    return dict(zip(names, rows.T, strict=True))


@lru_cache(maxsize=64)
def combinations(sizes: tuple[int, ...]) -> Ints:
    """(combination, choice), the last choice varying fastest."""
    rows = np.array(list(itertools.product(*map(range, sizes))), dtype=np.intp)
    rows.flags.writeable = False
    return rows

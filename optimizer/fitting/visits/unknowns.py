"""Which numbers are fitted, their priors, and the rates that follow from them.

Each unknown has a score: its value on a scale with no ends, such as the logit, measured from the
middle of its prior in units of the prior's spread. Arrays of scores are (unknown, column), where
each column is one point of the posterior.
"""

import ast
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from optimizer.core.arrays import Floats
from optimizer.core.distributions import Law, law_of
from optimizer.core.errors import Place, dotted
from optimizer.core.expressions import parse
from optimizer.core.inputs import Binding, names_in
from optimizer.fitting.result import Estimate
from optimizer.fitting.visits.line import ALWAYS, Line, Rate

WEAK_PRIOR = 1.5
"""The standard deviation of the logit of a plain number."""
NOT_FITTED = ("sample", "probability")
"""Keys that are decisions, not rates."""
STEP = 1e-5
"""Of a central difference, in scores."""


@dataclass(frozen=True)
class Unknown:
    """A number that is fitted."""

    name: str
    """A parameter's name, or an input's path."""
    place: Place
    typed: float
    """The value that the model gives it."""
    law: Law | None = None
    """Its prior, if not the weak one."""
    multipliers: tuple[str, ...] = ()
    """The products' parameters that multiply it, if it is the number in such an expression."""

    @property
    def is_parameter(self) -> bool:
        return self.place[0] == "parameters"

    def estimate(self, draws: Floats) -> Estimate:
        """Its value is the posterior mean under a law, and the median under the weak prior.

        So a number that the records say nothing of stays where it was. The mean of the weak prior
        is three times a small rate, and would change the best design on no evidence.
        """
        estimate = Estimate.of(draws)
        return estimate if self.law else replace(estimate, value=float(np.median(draws)))


class Unknowns:
    """The unknowns of a line. `redrawn` names the parameters that an earlier fit has set."""

    def __init__(self, line: Line, redrawn: frozenset[str] = frozenset()) -> None:
        self.line = line
        self.all: list[Unknown] = []
        self.of_rate: dict[int, list[int]] = {}
        """For each row of the rates that is not fixed: the unknowns that it depends on."""
        self.factors: dict[int, Floats] = {}
        """For each row that is one unknown times a constant: that constant, by product."""
        self._redrawn = redrawn
        self._positions: dict[str, int] = {}
        for row, rate in line.rates.items():
            if rate.key not in NOT_FITTED:
                self._add(row, rate)
        self._typed = np.zeros((len(line.rates) + 2, len(line.bindings)))
        self._typed[ALWAYS] = 1.0
        for row, rate in line.rates.items():
            self._typed[row] = [binding.value(rate.place) for binding in line.bindings]
        self._scaled_rows = np.array(list(self.factors), dtype=np.intp)
        self._scaled_by = np.array([self.of_rate[row][0] for row in self.factors], dtype=np.intp)
        self._scales = np.array([*self.factors.values()]).reshape(-1, len(line.bindings), 1)
        self._formulas = [row for row in self.of_rate if row not in self.factors]
        self._in_formulas = sorted({i for row in self._formulas for i in self.of_rate[row]})
        self._set_scales()

    def __len__(self) -> int:
        return len(self.all)

    @property
    def fixed(self) -> list[Rate]:
        """The rates that are expressions with nothing in them to fit."""
        rates = self.line.rates.items()
        return [r for row, r in rates if row not in self.of_rate and r.key not in NOT_FITTED]

    @property
    def typed_rates(self) -> Floats:
        """(rate, product): as the model gives them."""
        return self._typed

    # From scores to values and rates.

    def values(self, scores: Floats) -> tuple[Floats, Floats]:
        """The value of each unknown, and its derivative by its score."""
        free = self._middle + self._spread * scores
        share = special.expit(free)
        grown = np.exp(np.where(self._is_half_open, np.minimum(free, 700), 0))
        cases = [self._is_closed, self._is_half_open]
        values = np.select(cases, [self._low + self._width * share, self._low + grown], free)
        slopes = np.select(cases, [self._width * share * special.expit(-free), grown], 1.0)
        return values, slopes * self._spread

    def share(self, index: int, scores: Floats) -> tuple[Floats, Floats]:
        """The value of one unknown that lies between two ends, and its derivative by its score."""
        spread = self.spread(index)
        share = special.expit(self._middle[index] + spread * scores)
        width = self._width[index]
        return self._low[index] + width * share, width * spread * share * (1 - share)

    def spread(self, index: int) -> float:
        """How far one score moves an unknown on its scale with no ends."""
        return float(self._spread[index, 0])

    def rates(self, values: Floats) -> Floats:
        """(rate, product, column). A formula may give one that is no probability."""
        rates = np.repeat(self._typed[..., None], values.shape[1], axis=-1)
        rates[self._scaled_rows] = self._scales * values[self._scaled_by, None]
        if self._formulas:
            rates[self._formulas] = self._formula_rates(values)
        return rates

    def by_scores(self, by_rates: Floats, values: Floats, slopes: Floats) -> Floats:
        """A gradient by the scores, from one by the rates."""
        gradient = np.zeros_like(values)
        np.add.at(gradient, self._scaled_by, np.sum(self._scales * by_rates[self._scaled_rows], 1))
        gradient *= slopes
        if self._formulas:
            moved = self._in_formulas
            steps = np.zeros((len(self), len(moved), values.shape[1]))
            steps[moved, range(len(moved))] = STEP * slopes[moved]
            around = values[:, None, None] + np.stack([steps, -steps], axis=1)
            rates = self._formula_rates(around)
            derivatives = (rates[:, :, 0] - rates[:, :, 1]) / (2 * STEP)
            gradient[moved] += np.einsum("rpuc,rpc->uc", derivatives, by_rates[self._formulas])
        return gradient

    def log_prior(self, scores: Floats) -> tuple[Floats, Floats]:
        """The log density of each column of scores, but for a constant, and its gradient."""
        density = -(scores**2) / 2
        gradient = -scores
        if laws := [(i, u.law) for i, u in enumerate(self.all) if u.law is not None]:
            around = np.concatenate([scores - STEP, scores, scores + STEP], axis=1)
            values, slopes = self.values(around)
            for index, law in laws:
                own = law.log_density(values[index]) + np.log(slopes[index])
                below, density[index], above = own.reshape(3, -1)
                gradient[index] = (above - below) / (2 * STEP)
        return density.sum(axis=0), gradient

    def _formula_rates(self, values: Floats) -> Floats:
        """(formula, product, ...), for values that are (unknown, ...)."""
        overrides = {self.all[index].place: values[index] for index in self._in_formulas}
        rates = np.empty((len(self._formulas), len(self._needed), *values.shape[1:]))
        for product, places in enumerate(self._needed):
            binding = Binding(self.line.problem.inputs, places, overrides)
            for index, row in enumerate(self._formulas):
                rates[index, product] = binding.value(self.line.rates[row].place)
        return rates

    @cached_property
    def _needed(self) -> list[dict[str, Place]]:
        """For each product: the parameters that the formulas use."""
        names = [name for row in self._formulas for name in names_in(self.line.rates[row].given)]
        return [dict(self._reached(names, places)) for places in self.line.parameters]

    # Finding the unknowns.

    def _add(self, row: int, rate: Rate) -> None:
        given = rate.given
        count = len(self.line.bindings)
        if given.text is None:
            self.of_rate[row] = [self._index(Unknown(dotted(rate.place), rate.place, given.value))]
            self.factors[row] = np.ones(count)
            return
        uncertain = self._uncertain(names_in(given))
        numbers, names = _factors(parse(given.text).tree, names_in(given))
        own = np.array([binding.value(rate.place) for binding in self.line.bindings])
        if uncertain:
            self.of_rate[row] = [self._index(unknown) for unknown in uncertain]
            first = uncertain[0]
            others = [name for name in names if name != first.name]
            everywhere = all(places[first.name] == first.place for places in self.line.parameters)
            is_linear = len(names) == len(others) + 1 and not self._uncertain(others)
            if is_linear and everywhere and first.typed > 0:
                self.factors[row] = own / first.typed
        elif len(numbers) == 1 and 0 < numbers[0] < 1 and all(map(self._is_multiplier, names)):
            unknown = Unknown(dotted(rate.place), rate.place, numbers[0], None, tuple(names))
            self.of_rate[row] = [self._index(unknown)]
            self.factors[row] = own / numbers[0]

    def _index(self, unknown: Unknown) -> int:
        if unknown.name not in self._positions:
            self._positions[unknown.name] = len(self.all)
            self.all.append(unknown)
        return self._positions[unknown.name]

    def _is_multiplier(self, name: str) -> bool:
        return any(places[name][0] == "products" for places in self.line.parameters)

    def _uncertain(self, names: tuple[str, ...] | list[str]) -> list[Unknown]:
        """The parameters to fit among these, and among those that define them."""
        reached = (pair for own in self.line.parameters for pair in self._reached(names, own))
        unknowns = (self._as_unknown(name, place) for name, place in dict.fromkeys(reached))
        return [unknown for unknown in unknowns if unknown is not None]

    def _reached(
        self, names: tuple[str, ...] | list[str], places: Mapping[str, Place]
    ) -> Iterator[tuple[str, Place]]:
        waiting = list(names)
        for name in waiting:
            yield name, places[name]
            if self._as_unknown(name, places[name]) is None:
                inner = names_in(self.line.problem.inputs[places[name]])
                waiting += [other for other in inner if other not in waiting]

    def _as_unknown(self, name: str, place: Place) -> Unknown | None:
        if place[0] != "parameters":
            return None
        value = self.line.problem.inputs[place].value
        law = law_of(self.line.spec.parameters[name])
        if law is not None and np.ptp(law.quantiles(np.array([0.1, 0.9]))) > 0:
            return Unknown(name, place, value, law)
        return Unknown(name, place, value) if name in self._redrawn and 0 < value < 1 else None

    def _set_scales(self) -> None:
        """The ends of each unknown, and the middle and the spread of its prior between them."""
        ends = np.array([self._ends(index) for index in range(len(self))]).reshape(-1, 2)
        low, high = ends[:, :1], ends[:, 1:]
        self._is_closed = np.isfinite(high)
        self._is_half_open = np.isfinite(low) & ~self._is_closed
        self._low = np.where(np.isfinite(low), low, 0.0)
        self._width = np.where(self._is_closed, high - self._low, 1.0)
        self._middle = np.zeros_like(low)
        self._spread = np.full_like(low, WEAK_PRIOR)
        for index, unknown in enumerate(self.all):
            points = np.array([unknown.typed])
            if unknown.law is not None:
                points = _central_values(unknown.law, *ends[index])
            if self._is_closed[index]:
                points = special.logit(
                    np.minimum((points - low[index]) / self._width[index], 1 - 1e-12)
                )
            elif self._is_half_open[index]:
                points = np.log(points - low[index])
            self._middle[index] = np.median(points)
            if unknown.law is not None:
                self._spread[index] = np.ptp(points) / 2

    def _ends(self, index: int) -> tuple[float, float]:
        """Those of its prior, and those within which its multiples are probabilities."""
        law = self.all[index].law
        low, high = (0.0, 1.0) if law is None else law.quantiles(np.array([0.0, 1.0]))
        scales = self._scales[self._scaled_by == index]
        return (max(low, 0.0), min(high, 1 / scales.max())) if scales.size else (low, high)


def _central_values(law: Law, low: float, high: float) -> Floats:
    """The median of a law that is cut off at these ends, and a standard deviation to each side."""
    values = law.quantiles((np.arange(2000) + 0.5) / 2000)
    inside = values[(values > low) & (values < high)]
    if len(inside) < 2:
        inside = np.linspace(low, high, 12)[1:-1]
    return np.quantile(inside, special.ndtr([-1, 0, 1]))


def _factors(tree: ast.expr, names: tuple[str, ...]) -> tuple[list[float], list[str]]:
    """The numbers and the names of an expression that only multiplies. Any other has neither."""
    nodes = [tree]
    numbers = []
    named = []
    for node in nodes:
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            nodes += [node.left, node.right]
        elif isinstance(node, ast.Constant) and isinstance(node.value, float):
            numbers.append(node.value)
        elif isinstance(node, ast.Name):
            named.append(names[int(node.id.removeprefix("_"))])
        else:
            return [], []
    return numbers, named

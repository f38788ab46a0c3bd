"""Arithmetic that is built once and then computed many times, with its gradient.

A circuit is a graph of sums, products and powers, in which equal parts are one node. It is computed
level by level for many columns of inputs at once, and differentiated in reverse mode.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from optimizer.core.arrays import Floats, Ints

ZERO, ONE = 0, 1
"""The nodes of these two numbers, which are also the first two inputs."""
_GIVEN, _PRODUCT, _SUM, _DIFFERENCE, _POWER = range(5)


class Builder:
    """Each method returns a node. The nodes below `inputs` are the rows of the inputs."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.nodes: list[tuple[int, int, int]] = [(_GIVEN, ZERO, ZERO)] * inputs
        self.levels = [0] * inputs
        self.constants: dict[float, int] = {}
        self._known: dict[tuple[int, int, int], int] = {}

    def constant(self, value: float) -> int:
        if value in (0, 1):
            return int(value)
        if value not in self.constants:
            self.constants[value] = len(self.nodes)
            self.nodes.append((_GIVEN, ZERO, ZERO))
            self.levels.append(0)
        return self.constants[value]

    def times(self, first: int, second: int) -> int:
        if first > second:
            return self.times(second, first)
        if first <= ONE:
            return second if first == ONE else ZERO
        return self._node(_PRODUCT, first, second)

    def product(self, factors: Iterable[int]) -> int:
        return reduce(self.times, factors, ONE)

    def plus(self, first: int, second: int) -> int:
        if first > second:
            return self.plus(second, first)
        return second if first == ZERO else self._node(_SUM, first, second)

    def total(self, terms: Iterable[int]) -> int:
        return reduce(self.plus, terms, ZERO)

    def rest(self, share: int) -> int:
        """1 minus a node."""
        return ONE - share if share <= ONE else self._node(_DIFFERENCE, ONE, share)

    def power(self, base: int, exponent: float) -> int:
        if exponent == 0:
            return ONE
        if exponent == 1 or base <= ONE:
            return base
        return self._node(_POWER, base, self.constant(exponent))

    def _node(self, operation: int, first: int, second: int) -> int:
        key = (operation, first, second)
        node = self._known.get(key)
        if node is None:
            node = self._known[key] = len(self.nodes)
            self.nodes.append(key)
            self.levels.append(1 + max(self.levels[first], self.levels[second]))
        return node


@dataclass(frozen=True)
class _Layer:
    """The nodes of one level that have one operation. They are neighbours in every array."""

    operation: int
    rows: slice
    first: Ints
    second: Ints
    edges: slice
    """Where their derivatives by their first operands are kept, and then those by their second."""
    collect: Any
    """The matrix that adds up, for each of them, the derivatives of all that use it."""


class Circuit:
    """The part of what was built that some outputs need. Each output is listed once."""

    def __init__(self, builder: Builder, outputs: Sequence[int]) -> None:
        operations, first, second = np.array(builder.nodes).T
        levels = np.array(builder.levels)
        needed = _needed(builder, outputs)
        order = needed[np.lexsort((operations[needed], levels[needed]))]
        row_of = np.zeros(len(levels), dtype=np.intp)
        row_of[order] = np.arange(len(order))
        self.size = len(order)
        self._inputs = builder.inputs
        self._constants = np.array(list(builder.constants)).reshape(-1, 1)
        self._outputs = row_of[list(outputs)]

        groups = levels[order] * (_POWER + 1) + operations[order]
        starts = [*(np.flatnonzero(np.diff(groups)) + 1).tolist(), len(order)]
        spans = [slice(start, stop) for start, stop in pairwise(starts)]
        operands = [(row_of[first[order[span]]], row_of[second[order[span]]]) for span in spans]
        # An edge leads from an operand to its user. The outputs' own edges come first.
        sources = np.concatenate([self._outputs, *(rows for pair in operands for rows in pair)])
        self._edge_count = len(sources)
        collect = sparse.csr_array(
            (np.ones(len(sources)), (sources, np.arange(len(sources)))), (self.size, len(sources))
        )
        self._collect_inputs = collect[: self._inputs]
        self._layers = []
        edge = len(outputs)
        for span, pair in zip(spans, operands, strict=True):
            edges = slice(edge, edge + 2 * (span.stop - span.start))
            operation = int(operations[order[span.start]])
            self._layers.append(_Layer(operation, span, *pair, edges, collect[span]))
            edge = edges.stop

    def forward(self, inputs: Floats) -> tuple[Floats, Floats]:
        """The outputs for inputs that are (input, column), and the values of all nodes."""
        values = np.empty((self.size, inputs.shape[1]))
        values[: self._inputs] = inputs
        values[self._inputs : self._inputs + len(self._constants)] = self._constants
        for layer in self._layers:
            first = values.take(layer.first, axis=0)
            second = values.take(layer.second, axis=0)
            _FUNCTIONS[layer.operation](first, second, out=values[layer.rows])
        return values.take(self._outputs, axis=0), values

    def backward(self, by_outputs: Floats, values: Floats) -> Floats:
        """A gradient by the inputs, from one by the outputs and the values of `forward`."""
        edges = np.empty((self._edge_count, values.shape[1]))
        edges[: len(by_outputs)] = by_outputs
        for layer in reversed(self._layers):
            own = layer.collect @ edges
            by_first, by_second = edges[layer.edges].reshape(2, *own.shape)
            if layer.operation == _PRODUCT:
                np.multiply(own, values.take(layer.second, axis=0), out=by_first)
                np.multiply(own, values.take(layer.first, axis=0), out=by_second)
            elif layer.operation == _POWER:
                exponents = values[layer.second]
                by_first[:] = own * exponents * values[layer.first] ** (exponents - 1)
                by_second[:] = 0
            else:
                by_first[:] = own
                by_second[:] = own if layer.operation == _SUM else -own
        return self._collect_inputs @ edges


_FUNCTIONS = {_PRODUCT: np.multiply, _SUM: np.add, _DIFFERENCE: np.subtract, _POWER: np.power}


def _needed(builder: Builder, outputs: Sequence[int]) -> Ints:
    """The inputs, the constants, and every node that leads to an output."""
    is_needed = [level == 0 for level in builder.levels]
    for node in outputs:
        is_needed[node] = True
    for node in reversed(range(len(is_needed))):
        if is_needed[node]:
            _, first, second = builder.nodes[node]
            is_needed[first] = is_needed[second] = True
    return np.flatnonzero(is_needed)

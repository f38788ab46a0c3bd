"""The evaluator for a relay of messages with more than two meanings.

Each station is a stochastic matrix, and the line is their product (Kuzmin et al. 1975, 7.5).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.errors import ModelError
from optimizer.core.goal import AMOUNT, BENEFIT, SUCCESS, Metric, complement
from optimizer.core.numbers import one_minus
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel, Score
from optimizer.core.slots import options, picked
from optimizer.kinds.relay.counts import Counts
from optimizer.kinds.relay.spec import RelaySpec, Station

NO_INLINE_MODEL = "an inline model has only two outcomes. With symbols, give keeps or a matrix."


@dataclass(frozen=True)
class SymbolChannel:
    """One station."""

    matrix: Floats
    """(symbol received, symbol sent)"""
    time: float
    cost: float


def symbol_metrics(symbols: list[str]) -> dict[str, Metric]:
    """The metrics of a relay with symbols."""
    chances = ["p_correct", "p_correct_worst", *(f"p_correct.{symbol}" for symbol in symbols)]
    return dict.fromkeys(chances, SUCCESS) | {"cost": AMOUNT, "time": AMOUNT, "stations": BENEFIT}


class SymbolRelay:
    """Scores the designs of a relay with symbols."""

    def __init__(self, problem: Problem[RelaySpec]) -> None:
        self.symbols = problem.spec.symbols or []
        self.counts = Counts(problem.spec)
        self.options: Mapping[str, Mapping[str, SymbolChannel]] = {
            name: options(problem, slot, self._channel_of, _refuse_model)
            for name, slot in problem.spec.stations.items()
        }
        """What may stand at each station."""

    def _channel_of(self, station: Station) -> SymbolChannel:
        if station.matrix is not None:
            matrix = np.array(station.matrix)
            matrix = matrix / matrix.sum(axis=1, keepdims=True)
        else:
            size = len(self.symbols)
            keeps = station.keeps or 0.0
            matrix = np.where(np.eye(size), keeps, one_minus(keeps) / (size - 1))
        return SymbolChannel(matrix, station.time, station.cost)

    def line(self, design: Design) -> list[tuple[SymbolChannel, int]]:
        """Each station from the origin outwards, and the number of its repeats."""
        stations = picked(self.options, design).items()
        return [(station, self.counts.repeats(design, name)) for name, station in stations]

    def matrix(self, design: Design) -> Floats:
        """(symbol sent by the origin, symbol at the end of the line)"""
        whole = np.eye(len(self.symbols))
        for station, repeats in self.line(design):
            whole = whole @ np.linalg.matrix_power(station.matrix, repeats)
        return whole

    def score(self, design: Design) -> Score:
        return self.score_with(design, self.matrix(design))

    def score_with(self, design: Design, matrix: Floats) -> Score:
        """The score of a design whose line has this matrix, exact or simulated."""
        right = matrix.diagonal()
        wrong = (matrix - np.diag(right)).sum(axis=1)
        chances = {
            "p_correct": (right.mean(), wrong.mean()),
            "p_correct_worst": (right.min(), wrong.max()),
        }
        for number, symbol in enumerate(self.symbols):
            chances[f"p_correct.{symbol}"] = (right[number], wrong[number])
        values = {}
        for name, (chance, rest) in chances.items():
            values[name] = min(chance, 1.0)
            values[complement(name)] = rest
        line = self.line(design)
        values["cost"] = sum(repeats * station.cost for station, repeats in line)
        values["time"] = sum(repeats * station.time for station, repeats in line)
        values["stations"] = sum(repeats for _, repeats in line)
        return Score(values)


def _refuse_model(_: Channel) -> NoReturn:
    raise ModelError(NO_INLINE_MODEL)

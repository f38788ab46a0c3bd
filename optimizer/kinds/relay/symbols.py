"""A relay of messages with more than two meanings."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NoReturn

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.choices import Design
from optimizer.core.errors import Fault, ModelError, Place
from optimizer.core.goal import AMOUNT, BENEFIT, SUCCESS, Metric, complement
from optimizer.core.numbers import one_minus
from optimizer.core.protocol import Channel, Method, Remarks, Score, Table
from optimizer.core.slots import options
from optimizer.core.spec import ModelSpec
from optimizer.formulas.channels import trial_sizes
from optimizer.kinds.relay.problem import RelayProblem
from optimizer.kinds.relay.spec import Station
from optimizer.solvers.exhaustive import solve_exhaustively

MOST_SYMBOLS = 200
_NO_MODEL = "an inline model has only two outcomes. With symbols, give keeps or a matrix."


@dataclass(frozen=True)
class Passing:
    matrix: Floats
    time: float
    cost: float


class SymbolRelay(RelayProblem):
    @property
    def _symbols(self) -> list[str]:
        return self.spec.symbols or []

    @cached_property
    def options(self) -> Mapping[str, Mapping[str, Passing]]:
        def own(station: Station) -> Passing:
            if station.matrix is not None:
                matrix = np.array(station.matrix)
                return Passing(matrix / matrix.sum(axis=1)[:, None], station.time, station.cost)
            size, keeps = len(self._symbols), station.keeps or 0.0
            matrix = np.where(np.eye(size), keeps, one_minus(keeps) / (size - 1))
            return Passing(matrix, station.time, station.cost)

        def refuse(_: Channel) -> NoReturn:
            raise ModelError(_NO_MODEL)

        return {name: options(self, slot, own, refuse) for name, slot in self.spec.stations.items()}

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        chances = ["p_correct", "p_correct_worst", *(f"p_correct.{s}" for s in self._symbols)]
        amounts = {"cost": AMOUNT, "time": AMOUNT, "stations": BENEFIT}
        return dict.fromkeys(chances, SUCCESS) | amounts

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"exhaustive": solve_exhaustively}

    def faults(self) -> Iterator[Fault]:
        spec, size = self.spec, len(self._symbols)
        if not 2 <= size <= MOST_SYMBOLS or len(set(self._symbols)) < size:
            yield Fault(("symbols",), f"give from 2 to {MOST_SYMBOLS} names, each once.")
            return
        yield from super().faults()
        for key in ("read_back", "order", "p_command", "miss_loss", "false_loss"):
            if getattr(spec, key) not in (None, "fixed"):
                yield Fault(
                    (key,), "applies only to a line without symbols. Remove one of the two."
                )
        for name, slot in spec.stations.items():
            entries = slot.variants.values() if isinstance(slot, Station) else [slot]
            if any(isinstance(entry, ModelSpec) for entry in entries):
                yield Fault(("stations", name), _NO_MODEL)

    def _figure_faults(self, station: Station, place: Place) -> Iterator[Fault]:
        keys, size = ("acts", "acts_falsely", "keeps", "matrix"), len(self._symbols)
        if [key for key in keys if getattr(station, key) is not None] not in (
            ["keeps"],
            ["matrix"],
        ):
            yield Fault(place, "with symbols, give either keeps or a matrix, and no acts.")
        if station.matrix is None:
            return
        if [len(row) for row in station.matrix] != [size] * size:
            yield Fault((*place, "matrix"), f"give {size} rows of {size} numbers, as in symbols.")
        for index, row in enumerate(station.matrix):
            if abs(sum(row) - 1) > 1e-9:
                message = f"adds up to {sum(row):.12g}. Make the row of each received symbol 1."
                yield Fault((*place, "matrix", index), message)

    def _line(self, design: Design) -> list[tuple[Passing, int]]:
        return [
            (offers[design.get(name, "")], self.number(design, f"{name}.count"))
            for name, offers in self.options.items()
        ]

    def _matrix(self, design: Design) -> Floats:
        whole = np.eye(len(self._symbols))
        for station, count in self._line(design):
            whole = whole @ np.linalg.matrix_power(station.matrix, count)
        return whole

    def _score(self, design: Design, matrix: Floats) -> Score:
        right, wrong = matrix.diagonal(), (matrix - np.diag(matrix.diagonal())).sum(axis=1)
        chances = {"p_correct": (right.mean(), wrong.mean())}
        chances["p_correct_worst"] = (right.min(), wrong.max())
        chances |= {f"p_correct.{s}": (right[i], wrong[i]) for i, s in enumerate(self._symbols)}
        line = self._line(design)
        return Score(
            {name: min(chance, 1.0) for name, (chance, _) in chances.items()}
            | {complement(name): rest for name, (_, rest) in chances.items()}
            | {
                "cost": sum(count * station.cost for station, count in line),
                "time": sum(count * station.time for station, count in line),
                "stations": sum(count for _, count in line),
            }
        )

    def score(self, design: Design) -> Score:
        return self._score(design, self._matrix(design))

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        random, size = np.random.default_rng(seed), len(self._symbols)
        seen = np.zeros((size, size))
        for batch in trial_sizes(items, size * size):
            held = np.repeat(np.arange(size)[:, None], batch, axis=1)
            for station, count in self._line(design):
                steps = station.matrix.cumsum(axis=1)[:, :-1]
                for _ in range(count):
                    held = (random.random((size, batch, 1)) >= steps[held]).sum(axis=-1)
            seen += [np.bincount(row, minlength=size) for row in held]
        right = seen.diagonal() / items
        spread = np.sqrt(right * (1 - right) / items)
        errors = {"p_correct": np.linalg.norm(spread) / size}
        errors["p_correct_worst"] = spread[right.argmin()]
        errors |= {f"p_correct.{name}": x for name, x in zip(self._symbols, spread, strict=True)}
        return self._score(design, seen / items), {name: float(x) for name, x in errors.items()}

    def remarks(self, design: Design, score: Score) -> Remarks:
        matrix = self._matrix(design).tolist()
        rows = [[name, *row] for name, row in zip(self._symbols, matrix, strict=True)]
        table = Table("What arrives", ["sent", *(f"as {name}" for name in self._symbols)], rows)
        return Remarks((), [table], {"matrix": matrix})

"""The abort kind behind the shared protocol."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product

import numpy as np

from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains
from optimizer.core.errors import Fault, UnsupportedError
from optimizer.core.goal import Metric
from optimizer.core.problem import Problem
from optimizer.core.protocol import Channel, Method, Score
from optimizer.core.sampling import share_error
from optimizer.core.slots import options, picked, slot_domains
from optimizer.kinds.abort.evaluator import (
    NO_CONTROL,
    Outcomes,
    metrics_of,
    outcomes_of,
    probability_values,
    range_corners,
    tolerance_values,
)
from optimizer.kinds.abort.phrases import PHRASES
from optimizer.kinds.abort.simulation import drawn_outcomes
from optimizer.kinds.abort.spec import AbortSpec
from optimizer.kinds.abort.validation import abort_faults
from optimizer.kinds.abort.warnings import abort_warnings
from optimizer.solvers.exhaustive import solve_exhaustively


class AbortProblem(Problem[AbortSpec]):
    """How much a second control cuts unwanted actions, and what it loses."""

    spec_type = AbortSpec
    phrases = PHRASES
    takes_rules = True

    @cached_property
    def _options(self) -> dict[str, dict[str, list[Channel]]]:
        """For each variant of the two controls, the corners of its ranges."""
        slots = {"command": self.spec.command, "abort": self.spec.abort}
        return {
            name: options(self, slot, range_corners, lambda inner: [inner])
            for name, slot in slots.items()
        }

    @cached_property
    def _tolerances(self) -> dict[str, float]:
        return tolerance_values(self.spec)

    @cached_property
    def domains(self) -> Domains:
        return slot_domains(self._options)

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        return metrics_of(self.spec)

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"exhaustive": solve_exhaustively}

    def faults(self) -> Iterator[Fault]:
        return abort_faults(self)

    def warnings(self) -> Iterator[Fault]:
        return abort_warnings(self)

    def score(self, design: Design) -> Score:
        commands, aborts = picked(self._options, design).values()
        with_abort = [outcomes_of(command, abort) for command, abort in product(commands, aborts)]
        without_abort = [outcomes_of(command, NO_CONTROL) for command in commands]
        return self._score(with_abort, without_abort, commands[0].cost + aborts[0].cost)

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        commands, aborts = picked(self._options, design).values()
        if len(commands) > 1 or len(aborts) > 1:
            raise UnsupportedError("A rate with a range cannot be simulated. Give it one value.")
        rng = np.random.default_rng(seed)
        with_abort = drawn_outcomes(commands[0], aborts[0], items, rng)
        without_abort = drawn_outcomes(commands[0], NO_CONTROL, items, rng)
        score = self._score([with_abort], [without_abort], commands[0].cost + aborts[0].cost)
        errors = {
            name: share_error(score.values[name], items)
            for name, metric in self.own_metrics.items()
            if metric.probability
        }
        return score, errors

    def _score(
        self, with_abort: Sequence[Outcomes], without_abort: Sequence[Outcomes], cost: float
    ) -> Score:
        values = probability_values(with_abort, without_abort)
        return Score(values | self._tolerances | {"cost": cost})

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.abort.charts import charts

        return charts(subject)

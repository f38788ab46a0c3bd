"""A budget model as a Problem."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.building import under
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domain, Domains, Listed, Numeric, Parts
from optimizer.core.errors import Fault, ModelError, Place, UnsupportedError, listed
from optimizer.core.goal import AMOUNT, SUCCESS, Metric, Values
from optimizer.core.inputs import with_inputs
from optimizer.core.numbers import Range
from optimizer.core.problem import Problem
from optimizer.core.protocol import BARRED, Answer, Method, Remarks, Request, Score
from optimizer.core.rebinding import input_arrays
from optimizer.core.spec import ModelSpec
from optimizer.kinds.budget.breakdown import breakdown
from optimizer.kinds.budget.catalogues import ComputedOption, option_totals
from optimizer.kinds.budget.curves import Curves
from optimizer.kinds.budget.evaluator import BudgetEvaluator
from optimizer.kinds.budget.methods import BudgetMethods
from optimizer.kinds.budget.phrases import PHRASES
from optimizer.kinds.budget.spec import BudgetSpec, Catalogue, Subsystem, Training
from optimizer.kinds.budget.standard_form import mixes_money_and_failure
from optimizer.kinds.budget.totals import MONEY, NOTHING, OPERATION, RISK, values_of
from optimizer.kinds.budget.validation import catalogue_faults, subsystem_faults
from optimizer.kinds.budget.warnings import budget_warnings
from optimizer.solvers.exhaustive import solve_exhaustively

SPEND = Numeric(Range(0))


class _MoneyParts(Parts):
    """The money of a continuous subsystem. The example that it gives is a feasible one."""

    def example(self, name: str) -> str:
        return f"{name}.hardware={self.defaults['hardware']:g} --pick {name}.training=0"


def _domain(part: Subsystem | Catalogue) -> Domain:
    if isinstance(part, Catalogue):
        return Listed(tuple(part.options))
    baseline = {"hardware": part.hardware.cost, "training": 0.0}
    return _MoneyParts(dict.fromkeys(baseline, SPEND), baseline)


def _method(solve: Callable[[BudgetMethods], Answer]) -> Method:
    def method(problem: "BudgetProblem", request: Request) -> Answer:
        return solve(BudgetMethods(problem, problem.evaluator, request))

    return method


class BudgetProblem(Problem[BudgetSpec]):
    """Independent subsystems in series, and the money that they share."""

    spec_type = BudgetSpec
    phrases = PHRASES
    scores_arrays = True
    kept_when_asking = ("evaluator", "domains")

    @cached_property
    def domains(self) -> Domains:
        return {name: _domain(part) for name, part in self.spec.subsystems.items()}

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        damage = {} if self.spec.failure_loss is None else {"damage": AMOUNT}
        return {"probability": SUCCESS} | dict.fromkeys(MONEY, AMOUNT) | damage

    @property
    def methods(self) -> Mapping[str, Method]:
        if None in self.choices.values():
            return {"lagrange": _method(BudgetMethods.split_money)}
        return {
            "search": _method(BudgetMethods.search_options),
            "lagrange": _method(BudgetMethods.relax_options),
            "exhaustive": solve_exhaustively,
        }

    def best_method(self, request: Request) -> str:
        if "exhaustive" in self.methods and any(map(mixes_money_and_failure, self.limits)):
            return "exhaustive"
        return super().best_method(request)

    @cached_property
    def evaluator(self) -> BudgetEvaluator:
        """The subsystems as arrays."""
        return BudgetEvaluator(self.spec, self._scales(self.spec))

    def _scales(self, spec: BudgetSpec) -> dict[str, Any]:
        """The training scale of each subsystem that has one: as given, or fitted to results."""
        scales: dict[str, Any] = {}
        for name, part in spec.subsystems.items():
            training = part.training if isinstance(part, Subsystem) else None
            if isinstance(training, Training):
                scales[name] = training.scale
            elif training is not None:
                scales[name] = self.embedded(training).score({}).values["scale"]
        return scales

    def faults(self) -> Iterator[Fault]:
        if not self.spec.subsystems:
            yield Fault(("subsystems",), "is empty. Add at least one subsystem.")
        for name, part in self.spec.subsystems.items():
            place = ("subsystems", name)
            if isinstance(part, Catalogue):
                yield from under(place, catalogue_faults(part))
                continue
            yield from under(place, subsystem_faults(part))
            if isinstance(part.training, ModelSpec):
                yield from under((*place, "training"), self.embedded(part.training).faults())

    def warnings(self) -> Iterator[Fault]:
        return budget_warnings(self)

    def narrowed(self, name: str, pick: Any) -> BudgetSpec:
        """The subsystem becomes a catalogue of one option."""
        part = self.spec.subsystems[name]
        option = part.options[pick] if isinstance(part, Catalogue) else self._option(name, pick)
        only = Catalogue.model_construct(options={str(pick): option})
        return self.spec.model_copy(update={"subsystems": self.spec.subsystems | {name: only}})

    def _option(self, name: str, money: Mapping[str, float]) -> ComputedOption:
        part = self.evaluator.continuous[name]
        if "hardware" not in money or (part.training is not None and "training" not in money):
            raise UnsupportedError(
                f"The money of {name} can be held only as a whole. "
                f"Pick both {name}.hardware and {name}.training, or neither."
            )
        hardware, training = money["hardware"], money.get("training", 0.0)
        if hardware < part.hardware.cost:
            raise ModelError(
                f"{name}.hardware is {hardware:g}; pick at least what the baseline costs, "
                f"{part.hardware.cost:g}."
            )
        curves = Curves.of([part], [self.evaluator.scales.get(name, 1.0)])
        (totals,) = curves.totals(np.array([hardware]), np.array([training]))
        return ComputedOption.model_construct(
            probability=math.exp(-totals[RISK]),
            failure=-math.expm1(-totals[RISK]),
            cost=float(totals @ MONEY["cost"]),
            operation=float(totals[OPERATION]),
            training=training,
        )

    def score(self, design: Design) -> Score:
        values = values_of(self.evaluator.totals(design), self.spec.failure_loss)
        short = [
            name
            for name, part in self.evaluator.continuous.items()
            if design[name]["hardware"] < part.hardware.cost
        ]
        barred = f"gives {listed(short)} less for hardware than the baseline costs"
        return Score({key: float(x) for key, x in values.items()}, barred=barred if short else None)

    def score_designs(self, designs: Ints) -> Values:
        table = self.evaluator.table
        totals = NOTHING
        for start, picks in zip(table.groups.starts, designs.T, strict=True):
            totals = totals + table.totals[start + picks]
        return values_of(totals, self.spec.failure_loss)

    def score_inputs(self, design: Design, inputs: Mapping[Place, Floats]) -> Values | None:
        arrays, cut = input_arrays(self, inputs)
        in_results = (
            value for place, value in arrays.items() if place[2:4] == ("training", "results")
        )
        if any(np.ndim(value) for value in in_results):
            return None  # Each draw of the results needs a fit of its own.
        spec = with_inputs(self.spec, arrays)
        evaluator = BudgetEvaluator(spec, self._scales(spec))
        hardware, training = evaluator.money(design)
        totals = evaluator.curves.totals(hardware, training).sum(axis=-2)
        for name, part in evaluator.catalogues.items():
            totals = totals + option_totals(part.options[design[name]])
        short = (hardware < evaluator.curves.hardware_cost).any(axis=-1)
        values = {**values_of(totals, spec.failure_loss), BARRED: short}
        return {key: np.broadcast_to(value, cut.shape) for key, value in values.items()}

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.budget.charts import charts

        return charts(self, subject)

    def remarks(self, design: Design, score: Score) -> Remarks:
        for_target = self.goal is not None and self.goal.weights.keys() <= MONEY.keys()
        return Remarks() if score.barred else breakdown(self.evaluator, design, for_target)

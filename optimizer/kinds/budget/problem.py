"""A budget model as a Problem."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.building import under
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Listed, Numeric, Parts
from optimizer.core.errors import Fault, ModelError, Place, listed
from optimizer.core.goal import AMOUNT, SUCCESS, Metric, Values
from optimizer.core.inputs import with_inputs
from optimizer.core.numbers import Range
from optimizer.core.problem import Problem
from optimizer.core.protocol import BARRED, Method, Remarks, Score
from optimizer.core.rebinding import input_arrays
from optimizer.core.spec import ModelSpec
from optimizer.kinds.budget import methods, validation
from optimizer.kinds.budget.breakdown import breakdown
from optimizer.kinds.budget.catalogues import option_totals
from optimizer.kinds.budget.evaluator import System
from optimizer.kinds.budget.spec import BudgetSpec, Catalogue, Subsystem, Training
from optimizer.kinds.budget.totals import MONEY, values_of
from optimizer.solvers.exhaustive import solve_exhaustively


class BudgetProblem(Problem[BudgetSpec]):
    spec_type = BudgetSpec
    scores_arrays = True

    @cached_property
    def domains(self) -> Domains:
        spend = Numeric(Range(0))
        return {
            name: Listed(tuple(part.options))
            if isinstance(part, Catalogue)
            else Parts(
                {"hardware": spend, "training": spend},
                {"hardware": part.hardware.cost, "training": 0.0},
            )
            for name, part in self.spec.subsystems.items()
        }

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        damage = {} if self.spec.failure_loss is None else {"damage": AMOUNT}
        return {"probability": SUCCESS} | dict.fromkeys(MONEY, AMOUNT) | damage

    @property
    def methods(self) -> Mapping[str, Method]:
        if None in self.choices.values():
            return {"lagrange": methods.split_money}
        return {
            "search": methods.search_options,
            "lagrange": methods.relax_options,
            "exhaustive": solve_exhaustively,
        }

    @cached_property
    def system(self) -> System:
        return System(self.spec, self._scales(self.spec))

    def _scales(self, spec: BudgetSpec) -> dict[str, Any]:
        return {
            name: part.training.scale
            if isinstance(part.training, Training)
            else self.embedded(part.training).score({}).values["scale"]
            for name, part in spec.subsystems.items()
            if isinstance(part, Subsystem) and part.training is not None
        }

    def faults(self) -> Iterator[Fault]:
        if not self.spec.subsystems:
            yield Fault(("subsystems",), "is empty. Add at least one subsystem.")
        for name, part in self.spec.subsystems.items():
            place = ("subsystems", name)
            if isinstance(part, Catalogue):
                yield from under(place, validation.catalogue_faults(part))
                continue
            yield from under(place, validation.subsystem_faults(part))
            if isinstance(part.training, ModelSpec):
                yield from under((*place, "training"), self.embedded(part.training).faults())

    def pick_faults(self, picks: Mapping[str, Any]) -> Iterator[Fault]:
        for name, pick in picks.items():
            if isinstance(self.spec.subsystems.get(name), Subsystem):
                yield from validation.spend_faults(name, pick)
            else:
                yield from super().pick_faults({name: pick})

    def complete(self, picks: Mapping[str, Any]) -> Design:
        continuous = self.system.continuous
        if missing := [name for name in continuous if name not in picks]:
            name = missing[0]
            raise ModelError(
                f"Nothing is picked for {listed(missing)}. Pick the money for each, as in --pick "
                f"{name}.hardware={continuous[name].hardware.cost:g} --pick {name}.training=0, "
                "or name it under current."
            )
        design = self.require(picks, self.system.catalogues)
        for name, part in continuous.items():
            spend = {"hardware": part.hardware.cost, "training": 0.0, **picks[name]}
            design[name] = {key: float(validation.SPEND.read(spend[key]).value) for key in spend}
        return {name: design[name] for name in self.choices}

    def score(self, design: Design) -> Score:
        values = values_of(self.system.totals(design), self.spec.failure_loss)
        short = [
            name
            for name, part in self.system.continuous.items()
            if design[name]["hardware"] < part.hardware.cost
        ]
        barred = f"gives {listed(short)} less for hardware than the baseline costs"
        return Score({key: float(x) for key, x in values.items()}, barred=barred if short else None)

    def score_designs(self, designs: Ints) -> Values:
        table = self.system.options.table
        totals = sum((row[picks] for row, picks in zip(table, designs.T, strict=True)), np.zeros(4))
        return values_of(totals, self.spec.failure_loss)

    def score_inputs(self, design: Design, inputs: Mapping[Place, Floats]) -> Values | None:
        arrays, cut = input_arrays(self, inputs)
        in_results = (
            value for place, value in arrays.items() if place[2:4] == ("training", "results")
        )
        if any(np.ndim(value) for value in in_results):
            return None
        spec = with_inputs(self.spec, arrays)
        system = System(spec, self._scales(spec))
        hardware, training = system.money(design)
        totals = system.curves.parts(hardware, training).sum(axis=-2)
        for name, part in system.catalogues.items():
            totals = totals + option_totals(part.options[design[name]])
        short = (hardware < system.curves.hardware_cost).any(axis=-1)
        values = {**values_of(totals, spec.failure_loss), BARRED: short}
        return {key: np.broadcast_to(value, cut.shape) for key, value in values.items()}

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.budget.charts import charts

        return charts(self, subject)

    def remarks(self, design: Design, score: Score) -> Remarks:
        for_target = self.goal is not None and self.goal.weights.keys() <= MONEY.keys()
        return Remarks() if score.barred else breakdown(self.system, design, for_target)

"""A selection as a Problem."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, listed_domains
from optimizer.core.errors import Fault, Place
from optimizer.core.goal import AMOUNT, BENEFIT, SUCCESS, Goal, Metric, Values
from optimizer.core.inputs import find_inputs
from optimizer.core.numbers import LARGEST, Given, Range
from optimizer.core.problem import Problem
from optimizer.core.protocol import Method, Remarks, Request, Score, Table
from optimizer.kinds.selection.bounds import Bounds
from optimizer.kinds.selection.evaluator import Column, Matrix
from optimizer.kinds.selection.milp import programme_text, solve_by_milp
from optimizer.kinds.selection.search import solve_by_search
from optimizer.kinds.selection.spec import SelectionSpec
from optimizer.kinds.selection.standard_form import Cap, cap_of, cost_of
from optimizer.kinds.selection.validation import find_faults, find_warnings
from optimizer.solvers.exhaustive import solve_exhaustively

FEW_DESIGNS = 20_000
FEW_LIMITS = 2
FEW_BANS = 12


class _Factor(Range):
    """Where studies hold a figure that multiplies. One that is set is checked like a typed one."""

    def read(self, raw: object) -> Given:
        return Range().read(raw)


class SelectionProblem(Problem[SelectionSpec]):
    spec_type = SelectionSpec
    takes_rules = True
    scores_arrays = True

    @cached_property
    def domains(self) -> Domains:
        return listed_domains(
            {name: tuple(variants) for name, variants in self.spec.operations.items()}
        )

    @cached_property
    def metric_names(self) -> tuple[str, ...]:
        return tuple({name: None for row in self._rows for name in row})

    @cached_property
    def multiplied(self) -> tuple[str, ...]:
        names = self.spec.multiply
        return (names,) if isinstance(names, str) else tuple(names)

    @cached_property
    def _rows(self) -> list[dict[str, float]]:
        return [row for variants in self.spec.operations.values() for row in variants.values()]

    @cached_property
    def matrix(self) -> Matrix:
        sizes = np.array([len(variants) for variants in self.spec.operations.values()])
        columns = {
            name: Column(
                name,
                np.array([row.get(name, 0.0) for row in self._rows], dtype=float),
                name in self.multiplied,
            )
            for name in self.metric_names
        }
        return Matrix(sizes, columns)

    @cached_property
    def inputs(self) -> Mapping[Place, Given]:
        inputs = dict(find_inputs(self.spec))
        factors = {
            name: _Factor(0, 1 if column.probability else LARGEST)
            for name, column in self.matrix.columns.items()
            if column.multiplies
        }
        return inputs | {
            place: factors[str(place[-1])].given(given.value, given.text, given.fault)
            for place, given in inputs.items()
            if place[0] == "operations" and place[-1] in factors
        }

    @cached_property
    def caps(self) -> list[Cap]:
        return [cap_of(limit, self.matrix) for limit in self.limits]

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        # A table does not say which way is better, except through its goal and its limits.
        written = self.spec.maximize
        wanted = {written} if isinstance(written, str) else set()
        for weights, sign in ((self.spec.maximize, 1), (self.spec.minimize, -1)):
            if isinstance(weights, Mapping):
                wanted |= {name for name, weight in weights.items() if sign * weight > 0}
        return {
            name: SUCCESS if column.probability else BENEFIT if name in wanted else AMOUNT
            for name, column in self.matrix.columns.items()
        }

    @property
    def methods(self) -> Mapping[str, Method]:
        return {"search": solve_by_search, "milp": solve_by_milp, "exhaustive": solve_exhaustively}

    def best_method(self, request: Request) -> str:
        assert self.goal is not None
        if (self.design_count() or 0) <= FEW_DESIGNS:
            return "exhaustive"
        few = len(self.limits) <= FEW_LIMITS and len(self.bans) <= FEW_BANS
        return "search" if few or cost_of(self.goal, self.matrix) is None else "milp"

    def default_goal(self) -> Goal | None:
        return self.goal_of("damage") if "damage" in self.metric_names else None

    def faults(self) -> Iterable[Fault]:
        return find_faults(self)

    def warnings(self) -> Iterable[Fault]:
        return find_warnings(self)

    def score(self, design: Design) -> Score:
        values = self.score_designs(self.positions(design)[None])
        return Score({key: float(totals[0]) for key, totals in values.items()})

    def score_designs(self, designs: Ints) -> Values:
        return self.matrix.values(designs)

    def quick_bound(self) -> float | None:
        bounds = Bounds(self)
        return bounds.goal_value(bounds.at_the_start())

    def explain(self, design: Design) -> Remarks:
        names = self.metric_names
        parts = {
            operation: {name: float(variants[design[operation]][name]) for name in names}
            for operation, variants in self.spec.operations.items()
        }
        rows = [[name, design[name], *figures.values()] for name, figures in parts.items()]
        table = Table("Figures of each operation", ["operation", "variant", *names], rows)
        return Remarks(tables=[table], details={"operations": parts})

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.selection.charts import charts

        return charts(self, subject)

    def exports(self) -> Mapping[str, Callable[[Design | None], str]]:
        return {format: partial(programme_text, self, format) for format in ("lp", "mps")}

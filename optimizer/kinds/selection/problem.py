"""A selection as a Problem."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, listed_domains
from optimizer.core.errors import Fault, Place
from optimizer.core.goal import AMOUNT, BENEFIT, SUCCESS, Goal, Metric, Values
from optimizer.core.inputs import find_inputs
from optimizer.core.numbers import LARGEST, Given, Range
from optimizer.core.problem import Problem
from optimizer.core.protocol import Method, Remarks, Request, Score, Table
from optimizer.core.rebinding import input_arrays
from optimizer.core.sums import expanded
from optimizer.kinds.selection.evaluator import FigureTable
from optimizer.kinds.selection.milp import programme_text, solve_by_milp
from optimizer.kinds.selection.phrases import PHRASES
from optimizer.kinds.selection.search import lagrangian_bound, solve_by_search
from optimizer.kinds.selection.spec import SelectionSpec
from optimizer.kinds.selection.standard_form import is_additive, sum_goal
from optimizer.kinds.selection.validation import selection_faults
from optimizer.kinds.selection.warnings import selection_warnings
from optimizer.solvers.exhaustive import solve_exhaustively

FEW_DESIGNS = 20_000
"""Scoring so many takes a few milliseconds."""
MOST_LISTED = 10**8
"""Scoring so many takes about a minute. Beyond it, users are asked before that is tried."""
FEW_LIMITS = 10
"""With more, proofs are rare either way, and an integer programme finds better designs."""
FEW_BANS = 12
"""Each ban that is half met can double the labels."""


class _FactorRange(Range):
    """Where studies hold a figure that multiplies. One that is set is checked like a typed one."""

    def read(self, raw: object) -> Given:
        return Range().read(raw)


class SelectionProblem(Problem[SelectionSpec]):
    """One variant per operation. Each metric is a sum or a product over the operations."""

    spec_type = SelectionSpec
    phrases = PHRASES
    takes_rules = True
    scores_arrays = True
    kept_when_asking = ("table", "domains")

    @cached_property
    def domains(self) -> Domains:
        return listed_domains(
            {name: tuple(variants) for name, variants in self.spec.operations.items()}
        )

    @cached_property
    def table(self) -> FigureTable:
        """The figures as arrays."""
        return FigureTable.of(self.spec)

    @cached_property
    def inputs(self) -> Mapping[Place, Given]:
        inputs = dict(find_inputs(self.spec))
        factors = {
            name: _FactorRange(0, 1 if column.probability else LARGEST)
            for name, column in self.table.columns.items()
            if column.multiplies
        }
        return inputs | {
            place: factors[str(place[-1])].given(given.value, given.text, given.fault)
            for place, given in inputs.items()
            if place[0] == "operations" and place[-1] in factors
        }

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        wanted = self._maximized_metrics()
        metrics = {name: BENEFIT if name in wanted else AMOUNT for name in self.table.columns}
        chances = (name for name, column in self.table.columns.items() if column.probability)
        return metrics | dict.fromkeys(chances, SUCCESS)

    def _maximized_metrics(self) -> set[str]:
        """A table does not say which way is better, except through its goal."""
        wanted = set()
        for goal, sign in ((self.spec.maximize, 1), (self.spec.minimize, -1)):
            weights = expanded({goal: 1.0} if isinstance(goal, str) else goal or {}, self.sums)
            wanted |= {name for name, weight in weights.items() if sign * weight > 0}
        return wanted

    @property
    def methods(self) -> Mapping[str, Method]:
        return {
            "search": lambda problem, request: solve_by_search(problem, problem.table, request),
            "milp": lambda problem, request: solve_by_milp(problem, problem.table, request),
            "exhaustive": solve_exhaustively,
        }

    def best_method(self, request: Request) -> str:
        assert self.goal is not None
        count = self.design_count() or 0
        needs_listing = not all(is_additive(limit, self.table) for limit in self.limits)
        if count <= (MOST_LISTED if needs_listing else FEW_DESIGNS):
            return "exhaustive"
        few = len(self.limits) <= FEW_LIMITS and self._has_few_bans()
        return "search" if few or sum_goal(self.goal, self.table) is None else "milp"

    def _has_few_bans(self) -> bool:
        """The bans of a `distinct` rule count for nothing where they make most of the table one
        assignment. Otherwise the search has no good bound for them."""
        counts = [ban for ban in self.bans if ban.is_count]
        assigned = {column for ban in counts for column in ban.positions}
        is_one_assignment = 2 * len(assigned) > len(self.choices)
        return len(self.bans) - len(counts) <= FEW_BANS and (is_one_assignment or not counts)

    def default_goal(self) -> Goal | None:
        return self.goal_of("damage") if "damage" in self.table.columns else None

    def faults(self) -> Iterable[Fault]:
        return selection_faults(self.spec)

    def warnings(self) -> Iterable[Fault]:
        return selection_warnings(self, self.table)

    def narrowed(self, name: str, pick: Any) -> SelectionSpec:
        only = {name: {pick: self.spec.operations[name][pick]}}
        return self.spec.model_copy(update={"operations": self.spec.operations | only})

    def score(self, design: Design) -> Score:
        values = self.score_designs(self.positions(design)[None])
        return Score({key: float(totals[0]) for key, totals in values.items()})

    def score_designs(self, designs: Ints) -> Values:
        return self.table.values(designs)

    def score_inputs(self, design: Design, inputs: Mapping[Place, Floats]) -> Values | None:
        arrays, cut = input_arrays(self, inputs)
        rows = self.table.groups.starts + self.positions(design)
        values: dict[str, Floats] = {}
        for name, column in self.table.columns.items():
            figures = [arrays.get(("operations", o, design[o], name)) for o in self.choices]
            varied = [figure for figure in figures if isinstance(figure, np.ndarray)]
            is_fixed = [not isinstance(figure, np.ndarray) for figure in figures]
            by_point = np.array(varied).reshape(len(varied), len(cut)).T
            values |= column.totals_with(rows[is_fixed], by_point)
        return values

    def quick_bound(self) -> float | None:
        return lagrangian_bound(self, self.table)

    def explain(self, design: Design) -> Remarks:
        names = list(self.table.columns)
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
        write = partial(programme_text, self, self.table)
        return {format: partial(write, format) for format in ("lp", "mps")}

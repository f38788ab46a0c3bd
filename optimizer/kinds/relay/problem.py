"""The relay kind behind the shared protocol. It carries a command, or one of several symbols."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Order
from optimizer.core.errors import Fault
from optimizer.core.goal import Goal, Metric
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Method, Remarks, Request, Score
from optimizer.core.slots import slot_domains
from optimizer.kinds.relay.binary import BinaryRelay, binary_metrics
from optimizer.kinds.relay.counts import CHECKS, Counts
from optimizer.kinds.relay.explain import along_the_line, what_arrives
from optimizer.kinds.relay.phrases import PHRASES
from optimizer.kinds.relay.search import search_tree
from optimizer.kinds.relay.simulation import simulate_commands, simulate_symbols
from optimizer.kinds.relay.spec import RelaySpec
from optimizer.kinds.relay.symbols import SymbolRelay, symbol_metrics
from optimizer.kinds.relay.validation import relay_faults
from optimizer.kinds.relay.warnings import relay_warnings
from optimizer.solvers.branch_and_bound import branch_and_bound
from optimizer.solvers.exhaustive import solve_exhaustively


class RelayProblem(Problem[RelaySpec]):
    """A line of stations."""

    spec_type = RelaySpec
    phrases = PHRASES
    takes_rules = True

    @cached_property
    def evaluator(self) -> BinaryRelay | SymbolRelay:
        return BinaryRelay(self) if self.spec.symbols is None else SymbolRelay(self)

    @cached_property
    def domains(self) -> Domains:
        domains = self.evaluator.counts.domains() | slot_domains(self.evaluator.options)
        if self.spec.order == "free":
            domains["order"] = Order(tuple(self.spec.stations))
        return domains

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        symbols = self.spec.symbols
        return binary_metrics(self.spec) if symbols is None else symbol_metrics(symbols)

    @property
    def methods(self) -> Mapping[str, Method]:
        methods: dict[str, Method] = {}
        if self.spec.symbols is None:
            methods["search"] = RelayProblem._search
        if self.spec.order == "fixed":
            methods["exhaustive"] = solve_exhaustively
        return methods

    def _search(self, request: Request) -> Answer:
        assert isinstance(self.evaluator, BinaryRelay)
        return branch_and_bound(self, request, search_tree(self, self.evaluator, request.clock))

    def default_goal(self) -> Goal | None:
        if "damage" in self.own_metrics:
            return self.goal_of("damage")
        # Not `self.choices`: a goal must be known even if an inline model is at fault.
        checks_are_chosen = CHECKS in self.own_metrics and CHECKS in Counts(self.spec).chosen
        return self.goal_of(CHECKS) if checks_are_chosen else None

    def faults(self) -> Iterator[Fault]:
        return relay_faults(self)

    def warnings(self) -> Iterator[Fault]:
        return relay_warnings(self)

    def narrowed(self, name: str, pick: Any) -> RelaySpec | None:
        if not isinstance(self.domains[name], Order):
            return None
        stations = {station: self.spec.stations[station] for station in pick}
        return self.spec.model_copy(update={"order": "fixed", "stations": stations})

    def score(self, design: Design) -> Score:
        return self.evaluator.score(design)

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        rng = np.random.default_rng(seed)
        if isinstance(self.evaluator, SymbolRelay):
            return simulate_symbols(self.evaluator, design, items, rng)
        return simulate_commands(self.evaluator, design, items, rng)

    def remarks(self, design: Design, score: Score) -> Remarks:
        if isinstance(self.evaluator, SymbolRelay):
            return what_arrives(self.evaluator, design)
        return along_the_line(self.evaluator, design)

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.relay.charts import charts

        return charts(self, subject)

"""The graph kind behind the shared protocol."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from optimizer.core.arrays import Ints
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Listed
from optimizer.core.errors import Fault, UnsupportedError, listed
from optimizer.core.goal import Goal, Metric, Values
from optimizer.core.problem import Problem
from optimizer.core.protocol import BARRED, Answer, Method, Remarks, Request, Score
from optimizer.kinds.graph import drawing, explain, milp, prism, simulation
from optimizer.kinds.graph.arrays import GraphArrays, arrays_of
from optimizer.kinds.graph.elimination import DEFAULT_ELIMINATION
from optimizer.kinds.graph.evaluator import MOST_CELLS, ItemFlows, flows_of
from optimizer.kinds.graph.metrics import (
    TIME_VARIANCE,
    asks_variance,
    metrics_of,
    outcome_weights,
    score_of,
    values_of,
)
from optimizer.kinds.graph.phrases import PHRASES
from optimizer.kinds.graph.policy import policy_obstacle, solve_by_policy
from optimizer.kinds.graph.relaxation import (
    allows_endless_designs,
    rewarded_actions,
    rewarded_amounts,
)
from optimizer.kinds.graph.spec import GraphSpec, leader_of
from optimizer.kinds.graph.validation import endless_revenues, find_faults, may_earn_for_ever
from optimizer.kinds.graph.warnings import find_warnings
from optimizer.solvers.exhaustive import solve_exhaustively

FEW_DESIGNS_IF_SMALL = 5_000
FEW_DESIGNS_IF_LARGE = 64
"""Up to so many, scoring all is quicker than `milp`. A small graph scores its designs in arrays."""
BATCH_CELLS_IF_SMALL = 400_000
LEAST_BATCH_IF_SMALL = 256
BATCH_NODES_IF_LARGE = 2_000
"""These make a batch of `score_all` short enough for Ctrl-C to be noticed."""
REMEMBERED_DESIGNS = 8
"""A run scores its few best designs several times, and a large graph takes long over each."""
MOST_TRAPS_NAMED = 5


class GraphProblem(Problem[GraphSpec]):
    """An event graph."""

    spec_type = GraphSpec
    phrases = PHRASES
    takes_rules = True
    scores_arrays = True
    kept_when_asking = ("graph", "_flows_at")

    @cached_property
    def domains(self) -> Domains:
        return {
            name: Listed(tuple(node.variants))
            for name, node in self.spec.nodes.items()
            if node.variants and node.same_as is None
        }

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        return metrics_of(self.spec)

    @cached_property
    def graph(self) -> GraphArrays:
        """The model as arrays."""
        return arrays_of(self.spec, self.choices)

    def default_goal(self) -> Goal | None:
        return self.goal_of("damage")

    def faults(self) -> Iterable[Fault]:
        faults = list(find_faults(self.spec))
        if not faults and may_earn_for_ever(self.spec):
            return endless_revenues(self.graph)
        return faults

    def warnings(self) -> Iterable[Fault]:
        return find_warnings(self, self.graph)

    def allowances(self) -> Mapping[str, float]:
        return {"allow_never": self.spec.allow_never}

    def pick_faults(self, picks: Mapping[str, Any]) -> Iterator[Fault]:
        nodes = self.spec.nodes
        for name, variant in picks.items():
            leader = leader_of(name, nodes) if name in nodes else None
            if leader != name and leader in self.choices:
                yield Fault((name,), f"is tied to {leader} by same_as. Pick for {leader} instead.")
            else:
                yield from super().pick_faults({name: variant})

    def narrowed(self, name: str, pick: Any) -> GraphSpec:
        """Policy iteration takes no bans, so the node loses its other variants, as do those tied
        to it."""
        nodes = self.spec.nodes
        only = {
            key: node.model_copy(update={"variants": {pick: node.variants[pick]}})
            for key, node in nodes.items()
            if node.variants and (key == name or (node.same_as and leader_of(key, nodes) == name))
        }
        return self.spec.model_copy(update={"nodes": nodes | only})

    # Evaluating.

    @cached_property
    def _flows_at(self) -> Callable[[bytes], ItemFlows]:
        """The flows of one design, by the bytes of its policy."""
        graph = self.graph

        @lru_cache(REMEMBERED_DESIGNS)
        def flows_at(policy: bytes) -> ItemFlows:
            return flows_of(graph, np.frombuffer(policy, dtype=np.intp)[None])

        return flows_at

    def _policy_and_flows(self, design: Design) -> tuple[Ints, ItemFlows]:
        policy = self.graph.policy(self.positions(design))
        return policy, self._flows_at(policy.tobytes())

    def score(self, design: Design) -> Score:
        policy, flows = self._policy_and_flows(design)
        arrays = values_of(self.graph, policy[None], flows)
        values = {key: float(array[0]) for key, array in arrays.items()}
        traps = [self.graph.node_names[node] for node in np.flatnonzero(flows.trapped[0])]
        endless = f"an item may stay for ever in {listed(traps, MOST_TRAPS_NAMED)}"
        return score_of(self.spec, values, endless if traps else None)

    def score_designs(self, designs: Ints) -> Values:
        batch = max(1, MOST_CELLS // (len(self.spec.nodes) + len(self.spec.ends)))
        parts = []
        for start in range(0, len(designs), batch):
            policies = self.graph.policies(designs[start : start + batch])
            flows = flows_of(self.graph, policies)
            barred = flows.trapped.any(axis=1) & (not self.spec.allow_never)
            parts.append(values_of(self.graph, policies, flows) | {BARRED: barred})
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    def batch_size(self) -> int:
        nodes = len(self.spec.nodes)
        if self._is_small:
            return max(LEAST_BATCH_IF_SMALL, BATCH_CELLS_IF_SMALL // nodes**2)
        return max(1, BATCH_NODES_IF_LARGE // nodes)

    @property
    def _is_small(self) -> bool:
        return len(self.spec.nodes) <= DEFAULT_ELIMINATION.always_dense

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        policy, flows = self._policy_and_flows(design)
        return simulation.simulate(self.spec, self.graph, policy, flows, items, seed)

    # Solving.

    @property
    def methods(self) -> Mapping[str, Method]:
        return {
            "policy": GraphProblem._by_policy,
            "milp": GraphProblem._by_milp,
            "exhaustive": GraphProblem._exhaustively,
        }

    def _by_policy(self, request: Request) -> Answer:
        self._refuse_undefined_goal()
        self._refuse_variance()
        return solve_by_policy(self, self.graph, request)

    def _by_milp(self, request: Request) -> Answer:
        self._refuse_undefined_goal()
        self._refuse_variance()
        return milp.solve_by_milp(self, self.graph, request)

    def _exhaustively(self, request: Request) -> Answer:
        self._refuse_undefined_goal()
        return solve_exhaustively(self, request)

    def _refuse_undefined_goal(self) -> None:
        assert self.goal is not None
        may_be_infinite = (*self.graph.amounts, TIME_VARIANCE)
        weights = [w for name, w in self.goal.weights.items() if name in may_be_infinite]
        has_both_signs = min(weights, default=0) < 0 < max(weights, default=0)
        if has_both_signs and allows_endless_designs(self, self.graph):
            raise UnsupportedError(
                f"With allow_never, the goal {self.goal} can be infinity minus infinity. "
                "Give these metrics weights of one sign, or remove allow_never."
            )

    def _refuse_variance(self) -> None:
        if asks_variance(self, self.graph):
            raise UnsupportedError(
                "time_variance is not linear in the visits, so neither policy iteration nor an "
                "integer programme takes it as a goal or a limit. Use the method exhaustive."
            )

    def best_method(self, request: Request) -> str:
        if asks_variance(self, self.graph):
            return "exhaustive"
        if policy_obstacle(self, self.graph, request) is None:
            return "policy"
        few = FEW_DESIGNS_IF_SMALL if self._is_small else FEW_DESIGNS_IF_LARGE
        if (self.design_count() or 0) <= few or milp.rewarded_infinity(self, self.graph):
            return "exhaustive"
        return "milp"

    def quick_bound(self) -> float | None:
        """The goal if every item came to the best outcome and spent nothing."""
        assert self.goal is not None
        linear = self.goal.linear()
        if linear.terms.get(TIME_VARIANCE, 0) < 0:
            return None
        if rewarded_amounts(self.graph, linear) or rewarded_actions(self.graph, linear).any():
            return None
        return linear.objective(float(outcome_weights(linear.terms, self.spec.ends).min()))

    # Remarks, charts and exports.

    def remarks(self, design: Design, score: Score) -> Remarks:
        if self.design_count() == 1:
            return Remarks()
        policy = self.graph.policy(self.positions(design))
        return explain.unreached_choices(self.graph, self.choices, policy)

    def may_be_idle(self, design: Design) -> Iterable[str]:
        """A large graph takes too long over each design to try more than the unreached nodes."""
        if self._is_small:
            return design
        reached = set(self.graph.choices_reached(self.graph.policy(self.positions(design))))
        return [name for column, name in enumerate(self.choices) if column not in reached]

    def explain(self, design: Design) -> Remarks:
        return explain.visits_table(self.graph, *self._policy_and_flows(design))

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.graph.charts import charts

        policy, flows = self._policy_and_flows(subject.design.choices)
        return charts(self.spec, explain.spent_by_node(self.graph, policy, flows), subject)

    def exports(self) -> Mapping[str, Callable[[Design | None], str]]:
        def programme(file_format: str, design: Design | None) -> str:
            self._refuse_variance()
            return milp.programme_text(self, self.graph, file_format, design)

        return {
            "lp": partial(programme, "lp"),
            "mps": partial(programme, "mps"),
            "prism": partial(prism.prism_text, self.spec, self.name, self.graph.may_never_end),
            "dot": partial(drawing.dot_text, self.spec),
            "mermaid": partial(drawing.mermaid_text, self.spec),
        }

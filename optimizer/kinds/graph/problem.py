"""A graph as a Problem."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from itertools import islice, product
from typing import Any, Self

import numpy as np

from optimizer.core.arrays import Bools, Ints
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import UNUSED, Design
from optimizer.core.domains import Domains, Listed
from optimizer.core.errors import Fault, UnsupportedError, listed
from optimizer.core.goal import AMOUNT, FAILURE, SUCCESS, Goal, Metric, Values
from optimizer.core.judge import violations
from optimizer.core.problem import Problem
from optimizer.core.protocol import BARRED, Answer, Method, Remarks, Request, Score, Table
from optimizer.kinds.graph import drawing, milp, prism, simulation
from optimizer.kinds.graph.arrays import NO_CHOICE, Network, network_of
from optimizer.kinds.graph.evaluator import LARGEST_DENSE, Flows, flows_of
from optimizer.kinds.graph.metrics import P_END, P_NEVER, values_of, worth_of_outcomes
from optimizer.kinds.graph.policy import policy_obstacle, solve_by_policy
from optimizer.kinds.graph.spec import GraphSpec, leader_of
from optimizer.kinds.graph.structure import closed_classes, reached
from optimizer.kinds.graph.validation import find_faults, find_warnings
from optimizer.solvers.exhaustive import solve_exhaustively

FEW_DESIGNS_OF_A_SMALL_GRAPH, FEW_DESIGNS = 5_000, 64
MOST_CELLS = 2_000_000


class GraphProblem(Problem[GraphSpec]):
    spec_type = GraphSpec
    takes_rules = True
    scores_arrays = True

    @cached_property
    def domains(self) -> Domains:
        return {
            name: Listed(tuple(node.variants))
            for name, node in self.spec.nodes.items()
            if node.variants and node.same_as is None
        }

    @cached_property
    def resources(self) -> tuple[str, ...]:
        nodes = self.spec.nodes.values()
        parts = (part for node in nodes for part in (node, *(node.variants or {}).values()))
        return tuple({name: None for part in parts for name in part.uses or ()})

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        least_loss = min(self.spec.ends.values(), default=0.0)
        return {
            **dict.fromkeys(("damage", "time", "cost", *self.resources), AMOUNT),
            **{
                P_END + name: SUCCESS if loss == least_loss else FAILURE
                for name, loss in self.spec.ends.items()
            },
            P_NEVER: FAILURE,
        }

    @cached_property
    def network(self) -> Network:
        return network_of(self.spec, self.choices, self.resources)

    @cached_property
    def usable(self) -> Bools:
        """The actions of the nodes that the start can lead to."""
        actions = self.network.actions
        everything = np.ones(len(actions.owners), dtype=bool)
        return reached(actions, everything, self.network.start > 0)[actions.owners]

    @cached_property
    def may_never_end(self) -> bool:
        """Whether some design, ties aside, can keep an item for ever."""
        return bool(closed_classes(self.network.actions, self.usable)[1].any())

    def ending_only(self) -> Self:
        return type(self)(self.spec.model_copy(update={"allow_never": False}), self.origin)

    @property
    def methods(self) -> Mapping[str, Method]:
        methods = {
            "policy": solve_by_policy,
            "milp": milp.solve_by_milp,
            "exhaustive": solve_exhaustively,
        }
        return {name: partial(_with_a_defined_goal, method) for name, method in methods.items()}

    def best_method(self, request: Request) -> str:
        if policy_obstacle(self, request) is None:
            return "policy"
        small = len(self.spec.nodes) <= LARGEST_DENSE
        few = (self.design_count() or 0) <= (FEW_DESIGNS_OF_A_SMALL_GRAPH if small else FEW_DESIGNS)
        return "exhaustive" if few or milp.rewarded_infinity(self) else "milp"

    def default_goal(self) -> Goal | None:
        return self.goal_of("damage")

    def pick_faults(self, picks: Mapping[str, Any]) -> Iterator[Fault]:
        nodes = self.spec.nodes
        for name, variant in picks.items():
            leader = leader_of(name, nodes) if name in nodes else None
            if leader != name and leader in self.choices:
                yield Fault((name,), f"is tied to {leader} by same_as. Pick for {leader} instead.")
            else:
                yield from super().pick_faults({name: variant})

    def faults(self) -> Iterable[Fault]:
        return find_faults(self.spec)

    def warnings(self) -> Iterable[Fault]:
        return find_warnings(self)

    def flows(self, design: Design) -> Flows:
        return flows_of(self.network, self.network.policies(self.positions(design)[None]))

    def score(self, design: Design) -> Score:
        policies = self.network.policies(self.positions(design)[None])
        flows = flows_of(self.network, policies)
        values = values_of(self.network, self.spec.ends, policies, flows)
        endless = None
        if len(trapped := np.flatnonzero(flows.trapped[0])):
            names = list(self.spec.nodes)
            endless = f"an item may stay for ever in {listed((names[n] for n in trapped), 5)}"
        return self.score_of({key: float(value[0]) for key, value in values.items()}, endless)

    def score_of(self, values: Values, endless: str | None) -> Score:
        """`endless` says how an item may never end, if it may."""
        outcomes = [{"end": end, "probability": values[P_END + end]} for end in self.spec.ends]
        return Score(values, outcomes, None if self.spec.allow_never else endless)

    def accepts(self, design: Design) -> bool:
        return not violations(self, design, self.score(design))

    def score_designs(self, designs: Ints) -> Values:
        batch = max(1, MOST_CELLS // (len(self.spec.nodes) + len(self.spec.ends)))
        parts = []
        for start in range(0, len(designs), batch):
            policies = self.network.policies(designs[start : start + batch])
            flows = flows_of(self.network, policies)
            barred = flows.trapped.any(axis=1) & (not self.spec.allow_never)
            values = values_of(self.network, self.spec.ends, policies, flows)
            parts.append(values | {BARRED: barred})
        return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}

    def score_all(self, fixed: Ints | None = None) -> Iterator[tuple[Ints, Values]]:
        # Small batches of a large graph, so that a time limit is noticed.
        nodes = len(self.spec.nodes)
        batch = max(1, 2_000 // nodes) if nodes > LARGEST_DENSE else max(256, 400_000 // nodes**2)
        kept = np.full(len(self.choices), UNUSED) if fixed is None else fixed
        options = [
            range(len(variants or ())) if at == UNUSED else [at]
            for at, variants in zip(kept.tolist(), self.choices.values(), strict=True)
        ]
        rows = product(*options)
        while designs := list(islice(rows, batch)):
            array = np.array(designs, dtype=np.intp).reshape(len(designs), len(options))
            yield array, self.score_designs(array)

    def quick_bound(self) -> float | None:
        """The goal if every item came to the best end and spent nothing."""
        assert self.goal is not None
        linear = self.goal.linear()
        if any(linear.terms.get(name, 0.0) < 0 for name in self.network.amounts):
            return None
        ends = self.spec.ends
        worth = np.sum(
            [w * worth_of_outcomes(key, ends) for key, w in linear.terms.items()], axis=0
        )
        return linear.objective(float(np.min(worth)))

    def remarks(self, design: Design, score: Score) -> Remarks:
        if self.design_count() == 1:
            return Remarks()
        used = set(self.network.columns[self.flows(design).seen[0]].tolist()) - {NO_CHOICE}
        idle = [
            name
            for column, (name, variants) in enumerate(self.choices.items())
            if column not in used and len(variants or ()) > 1
        ]
        if not idle:
            return Remarks()
        note = f"No item comes to {listed(idle)} in this design, so that choice changes no metric."
        return Remarks([note], details={"unreached": idle})

    def explain(self, design: Design) -> Remarks:
        network, flows = self.network, self.flows(design)
        policy = network.policies(self.positions(design)[None])[0]
        visits = np.where(flows.trapped[0], np.inf, flows.arrivals[0] * network.stays[policy])
        spent = [(flows.arrivals[0] * a[policy]).tolist() for a in network.amounts.values()]
        variants = [network.variants[action] or None for action in policy]
        counts = [count if count < np.inf else None for count in visits.tolist()]
        rows = list(zip(self.spec.nodes, variants, counts, *spent, strict=True))
        table = Table("Visits per item", ["node", "variant", "visits", *network.amounts], rows)
        by_node = dict(zip(self.spec.nodes, counts, strict=True))
        return Remarks(tables=[table], details={"visits": by_node})

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.graph.charts import charts

        return charts(self, subject)

    def simulate(self, design: Design, items: int, seed: int) -> tuple[Score, Mapping[str, float]]:
        return simulation.simulate(self, design, items, seed)

    def exports(self) -> Mapping[str, Callable[[Design | None], str]]:
        return {
            "lp": partial(milp.programme_text, self, "lp"),
            "mps": partial(milp.programme_text, self, "mps"),
            "prism": partial(prism.prism_text, self),
            "dot": partial(drawing.dot_text, self.spec),
            "mermaid": partial(drawing.mermaid_text, self.spec),
        }


def _with_a_defined_goal(method: Method, problem: GraphProblem, request: Request) -> Answer:
    assert problem.goal is not None
    spent = problem.network.amounts
    signs = {weight > 0 for name, weight in problem.goal.weights.items() if name in spent}
    if len(signs) > 1 and problem.spec.allow_never and problem.may_never_end:
        raise UnsupportedError(
            f"With allow_never, the goal {problem.goal} can be infinity minus infinity. "
            "Give these metrics weights of one sign, or remove allow_never."
        )
    return method(problem, request)

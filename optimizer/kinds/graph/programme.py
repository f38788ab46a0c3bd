"""A graph as an integer programme over expected arrivals (Mykhailenko 2019, appendix).

Each variant of each node has a flow, which its binary switches on. Tied nodes share binaries. The
flows out of a node equal those into it, and every metric is linear in them.
"""

from collections import defaultdict

import numpy as np

from optimizer.core.arrays import Bools
from optimizer.core.clock import Clock
from optimizer.core.problem import Problem
from optimizer.kinds.graph.arrays import NO_CHOICE, GraphArrays
from optimizer.kinds.graph.metrics import outcome_weights
from optimizer.kinds.graph.spec import GraphSpec
from optimizer.kinds.graph.structure import NONE, closed_classes
from optimizer.kinds.graph.visit_bounds import most_arrivals
from optimizer.solvers.milp import Programme, Terms


class FlowProgramme:
    """Builds the programme. Raises OutOfTimeError if the clock expires meanwhile.

    With `may_stay`, items may be trapped for ever, and what they spend there is not counted.
    """

    def __init__(
        self, problem: Problem[GraphSpec], graph: GraphArrays, may_stay: bool, clock: Clock
    ) -> None:
        self._graph = graph
        self._actions = graph.actions
        allowed = graph.reachable if may_stay else graph.reachable_among(graph.ending)
        self._classes = closed_classes(graph.actions, allowed)
        self._class_members = np.flatnonzero(self._classes.labels != NONE).tolist()
        self._bounds = most_arrivals(graph, allowed, self._classes, clock)
        self._actions_of: dict[int, list[int]] = defaultdict(list)
        """For each node, its allowed actions."""
        self._flows: dict[int, int] = {}
        """For each action, the variable of its expected arrivals."""
        self._trapped: dict[int, int] = {}
        """For each node that can be a trap, the binary that says it is."""
        self._stopping: dict[int, int] = {}
        """For each such node, the flow that stops there."""

        self.programme = Programme(problem.choices, problem.bans, clock=clock)
        self._one = self.programme.add_binary("one")
        self.programme.add_row("constant", {self._one: 1.0}, 1.0, equal=True)
        self._add_flows(allowed)
        if may_stay:
            self._add_traps()
            self._close_traps()
        self._add_balances()
        self._forbid_circulation()

    def sum_of(self, key: str) -> Terms:
        """A metric, or the complement of one, as a sum over the variables."""
        weights = outcome_weights({key: 1.0}, self._graph.losses)
        of_ends = weights[:-1]
        per_arrival = self._actions.exits @ of_ends + self._graph.amounts.get(key, 0.0)
        terms = {flow: float(per_arrival[action]) for action, flow in self._flows.items()}
        terms |= dict.fromkeys(self._stopping.values(), float(weights[-1]))
        terms[self._one] = float(self._graph.start_at_ends @ of_ends)
        return {variable: size for variable, size in terms.items() if size}

    def _name(self, action: int) -> str:
        node = self._actions.owners[action]
        return f"{self._graph.node_names[node]} {self._graph.variants[action]}"

    def _pick(self, action: int) -> int:
        """The binary that is 1 if the action is taken."""
        node = self._actions.owners[action]
        column = self._graph.columns[node]
        if column == NO_CHOICE:
            return self._one
        return self.programme.picks[column][int(action - self._actions.first[node])]

    def _moves(self, action: int) -> dict[int, float]:
        """The probability of each next node."""
        moves = self._actions.moves
        row = slice(moves.indptr[action], moves.indptr[action + 1])
        return dict(zip(moves.indices[row].tolist(), moves.data[row].tolist(), strict=True))

    def _flows_at(self, node: int) -> dict[int, int]:
        return {a: self._flows[a] for a in self._actions_of[node] if a in self._flows}

    def _add_flows(self, allowed: Bools) -> None:
        for action in np.flatnonzero(allowed).tolist():
            node = int(self._actions.owners[action])
            self._actions_of[node].append(action)
            if not self._moves(action) and not self._actions.leaks[action]:
                continue  # It never leaves its node, so it can only be a trap.
            flow = self.programme.add_flow(f"visits {self._name(action)}", self._bounds[node])
            self._flows[action] = flow
            if self._pick(action) != self._one:
                self.programme.add_switch([flow], self._pick(action))

    def _add_balances(self) -> None:
        """What leaves a node or stops there, less what moves to it, is what starts there."""
        balances: dict[int, dict[int, float]] = defaultdict(dict)
        balances |= {node: {} for node in np.flatnonzero(self._graph.start).tolist()}
        for action, flow in self._flows.items():
            balances[int(self._actions.owners[action])][flow] = 1.0
            for target, probability in self._moves(action).items():
                balances[target][flow] = -probability
        for node, flow in self._stopping.items():
            balances[node][flow] = 1.0
        for node, terms in balances.items():
            name = f"balance {self._graph.node_names[node]}"
            self.programme.add_row(name, terms, self._graph.start[node], equal=True)

    def _add_traps(self) -> None:
        """A node of a closed class is either a trap, where flow stops, or free to pass it on."""
        programme = self.programme
        for node in self._class_members:
            name = self._graph.node_names[node]
            trapped = programme.add_binary(f"trapped {name}")
            free = programme.add_binary(f"free {name}")
            programme.add_row(f"either {name}", {trapped: 1.0, free: 1.0}, 1.0, equal=True)
            stopping = programme.add_flow(f"never {name}", 1.0)
            programme.add_switch([stopping], trapped)
            if flows := self._flows_at(node):
                programme.add_switch(list(flows.values()), free)
            self._trapped[node] = trapped
            self._stopping[node] = stopping

    def _close_traps(self) -> None:
        """The variant of a trap must lead to traps only."""
        for node, trapped in self._trapped.items():
            for action in self._actions_of[node]:
                name = self._name(action)
                both = {trapped: 1.0, self._pick(action): 1.0}
                if not self._classes.inside[action]:
                    self.programme.add_row(f"leaves {name}", both, 1.0)
                    continue
                for target in self._moves(action):
                    terms = both | {self._trapped[target]: -1.0}
                    self.programme.add_row(f"keeps {name}", terms, 1.0)

    def _forbid_circulation(self) -> None:
        """Flow could circle in a closed class that no item reaches, and still balance.

        So each node with flow sends up to one token along chosen links, to a variant that leaves
        the class or to a trap. In a cycle that is never left, the token has nowhere to go. This is
        the single-commodity flow that forbids subtours (Gavish and Graves 1978).
        """
        labels = self._classes.labels
        class_sizes = np.bincount(labels[self._class_members])
        # For each node: the tokens that arise there or come in, less those that go out.
        surplus = {
            node: dict.fromkeys(self._flows_at(node).values(), 1 / self._bounds[node])
            for node in self._class_members
        }
        for node in self._class_members:
            most = float(class_sizes[labels[node]])
            if node in self._trapped:
                surplus[node][self._trapped[node]] = -most
            for action in self._flows_at(node):
                targets = list(self._moves(action)) if self._classes.inside[action] else [NONE]
                for target in targets:
                    tokens = self.programme.add_flow(f"token {self._name(action)}", most)
                    self.programme.add_switch([tokens], self._pick(action))
                    surplus[node][tokens] = -1.0
                    if target != NONE:
                        surplus[target][tokens] = 1.0
        for node, terms in surplus.items():
            self.programme.add_row(f"tokens {self._graph.node_names[node]}", terms, 0.0)

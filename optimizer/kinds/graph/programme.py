"""A graph as an integer programme over expected arrivals (Mykhailenko 2019, appendix).

Each variant of each node has a flow, which its binary switches on. Tied nodes share binaries.
"""

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.arrays import Bools
from optimizer.core.clock import Clock
from optimizer.kinds.graph.arrays import NO_CHOICE
from optimizer.kinds.graph.metrics import worth_of_outcomes
from optimizer.kinds.graph.structure import NONE, closed_classes, ending_actions, reached
from optimizer.kinds.graph.visit_bounds import most_arrivals
from optimizer.solvers.milp import Programme, Terms

if TYPE_CHECKING:
    from optimizer.kinds.graph.problem import GraphProblem


class FlowProgramme:
    """With `may_stay`, items may be trapped for ever, and what they spend there is not counted."""

    def __init__(self, problem: "GraphProblem", may_stay: bool, clock: Clock) -> None:
        self.problem, self.network = problem, problem.network
        self.actions = actions = problem.network.actions
        self.programme = Programme(problem.choices, problem.bans)
        self.names = list(problem.spec.nodes)
        allowed: Bools = problem.usable if may_stay else ending_actions(actions)
        allowed = allowed & reached(actions, allowed, self.network.start > 0)[actions.owners]
        self.labels, self.inside = closed_classes(actions, allowed)
        self.bounds = most_arrivals(self.network, allowed, self.labels, self.inside, clock)
        self.flows: dict[int, int] = {}
        self.of_node: dict[int, list[int]] = defaultdict(list)
        self.trapped: dict[int, int] = {}
        self.stays: dict[int, int] = {}
        """For each node that can be trapped: the flow that stops there."""
        self.one = self.programme.add_binary("one")
        self.programme.add_row("constant", {self.one: 1.0}, 1.0, equal=True)
        self._add_flows(allowed)
        if may_stay:
            self._add_traps()
        self._add_balances()
        self._forbid_circulation()

    def sum_of(self, key: str) -> Terms:
        """A metric, or the complement of one, as a sum over the variables."""
        worth = worth_of_outcomes(key, self.problem.spec.ends)
        sizes = self.actions.exits @ worth[:-1] + self.network.amounts.get(key, 0.0)
        terms = {flow: float(sizes[action]) for action, flow in self.flows.items()}
        terms |= dict.fromkeys(self.stays.values(), float(worth[-1]))
        terms[self.one] = float(self.network.start_at_ends @ worth[:-1])
        return {variable: size for variable, size in terms.items() if size}

    def _name(self, action: int) -> str:
        return f"{self.names[self.actions.owners[action]]} {self.network.variants[action]}"

    def _pick(self, action: int) -> int:
        node = self.actions.owners[action]
        if (column := self.network.columns[node]) == NO_CHOICE:
            return self.one
        return self.programme.picks[column][int(action - self.actions.first[node])]

    def _moves(self, action: int) -> list[tuple[int, float]]:
        moves = self.actions.moves
        span = slice(moves.indptr[action], moves.indptr[action + 1])
        return list(zip(moves.indices[span].tolist(), moves.data[span].tolist(), strict=True))

    def _add_flows(self, allowed: Bools) -> None:
        for action in np.flatnonzero(allowed).tolist():
            node = int(self.actions.owners[action])
            self.of_node[node].append(action)
            # An action that never leaves its node has no flow: it can only be a trap.
            if self._moves(action) or self.actions.leaks[action]:
                flow = self.programme.add_flow(f"visits {self._name(action)}", self.bounds[node])
                self.flows[action] = flow
                if self._pick(action) != self.one:
                    self.programme.add_switch([flow], self._pick(action))

    def _flows_of(self, node: int) -> list[int]:
        return [self.flows[action] for action in self.of_node[node] if action in self.flows]

    def _add_balances(self) -> None:
        balances: dict[int, dict[int, float]] = defaultdict(dict)
        balances |= {node: {} for node in np.flatnonzero(self.network.start).tolist()}
        for action, flow in self.flows.items():
            balances[int(self.actions.owners[action])][flow] = 1.0
            for target, probability in self._moves(action):
                balances[target][flow] = -probability
        for node, flow in self.stays.items():
            balances[node][flow] = 1.0
        for node, terms in balances.items():
            supply = self.network.start[node]
            self.programme.add_row(f"balance {self.names[node]}", terms, supply, equal=True)

    def _add_traps(self) -> None:
        """Flow may stop at a trapped node, whose variant must lead to trapped nodes only."""
        programme, trapped = self.programme, self.trapped
        for node in np.flatnonzero(self.labels != NONE).tolist():
            name = self.names[node]
            trapped[node] = programme.add_binary(f"trapped {name}")
            free = programme.add_binary(f"free {name}")
            programme.add_row(f"either {name}", {trapped[node]: 1.0, free: 1.0}, 1.0, equal=True)
            self.stays[node] = programme.add_flow(f"never {name}", 1.0)
            programme.add_switch([self.stays[node]], trapped[node])
            if flows := self._flows_of(node):
                programme.add_switch(flows, free)
        for node in trapped:
            for action in self.of_node[node]:
                both, name = {trapped[node]: 1.0, self._pick(action): 1.0}, self._name(action)
                if not self.inside[action]:
                    programme.add_row(f"leaves {name}", both, 1.0)
                    continue
                for target, _ in self._moves(action):
                    programme.add_row(f"keeps {name}", both | {trapped[target]: -1.0}, 1.0)

    def _forbid_circulation(self) -> None:
        """Flow could circle in a closed class that no item reaches, and still balance.

        So each node with flow sends a token along chosen links, to a variant that leaves the
        class or to a trap. In a closed class the token has nowhere to go.
        """
        programme = self.programme
        members = np.flatnonzero(self.labels != NONE).tolist()
        sizes = np.bincount(self.labels[members])
        tokens: dict[int, dict[int, float]] = {
            node: dict.fromkeys(self._flows_of(node), 1 / self.bounds[node]) for node in members
        }
        for node in members:
            most = float(sizes[self.labels[node]])
            if node in self.trapped:
                tokens[node][self.trapped[node]] = -most
            for action in (action for action in self.of_node[node] if action in self.flows):
                moves = self._moves(action) if self.inside[action] else [(NONE, 1.0)]
                for target, _ in moves:
                    token = programme.add_flow(f"token {self._name(action)}", most)
                    programme.add_switch([token], self._pick(action))
                    tokens[node][token] = -1.0
                    if target != NONE:
                        tokens[target][token] = 1.0
        for node, terms in tokens.items():
            programme.add_row(f"tokens {self.names[node]}", terms, 0.0)

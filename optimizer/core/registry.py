"""The kinds of model. Each is imported only when a model asks for it."""

from importlib import import_module
from typing import Any

KINDS = {
    "process": "optimizer.kinds.process.problem:ProcessProblem",
    "selection": "optimizer.kinds.selection.problem:SelectionProblem",
    "graph": "optimizer.kinds.graph.problem:GraphProblem",
    "budget": "optimizer.kinds.budget.problem:BudgetProblem",
    "availability": "optimizer.kinds.availability.problem:AvailabilityProblem",
    "learning": "optimizer.kinds.learning.problem:LearningProblem",
    "group": "optimizer.kinds.group.problem:GroupProblem",
    "redundancy": "optimizer.kinds.redundancy.problem:RedundancyProblem",
    "relay": "optimizer.kinds.relay.problem:RelayProblem",
    "network": "optimizer.kinds.network.problem:NetworkProblem",
    "abort": "optimizer.kinds.abort.problem:AbortProblem",
    "decision": "optimizer.kinds.decision.problem:DecisionProblem",
    "drills": "optimizer.kinds.drills.problem:DrillsProblem",
    "simulator": "optimizer.kinds.simulator.problem:SimulatorProblem",
}


def problem_type(kind: str) -> Any:
    """The Problem class of a kind."""
    module, _, name = KINDS[kind].partition(":")
    return getattr(import_module(module), name)

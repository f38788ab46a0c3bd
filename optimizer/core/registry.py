"""The kinds of model. Each is imported only when a model asks for it."""

from importlib import import_module
from typing import Any

KINDS = {
    "process": "optimizer.process.problem:ProcessProblem",
    "selection": "optimizer.selection.problem:SelectionProblem",
    "graph": "optimizer.graph.problem:GraphProblem",
    "budget": "optimizer.budget.problem:BudgetProblem",
    "availability": "optimizer.availability.problem:AvailabilityProblem",
    "learning": "optimizer.learning.problem:LearningProblem",
    "group": "optimizer.groups.problem:GroupProblem",
    "redundancy": "optimizer.redundancy.problem:RedundancyProblem",
    "relay": "optimizer.commands.relay.problem:RelayProblem",
    "network": "optimizer.commands.network.problem:NetworkProblem",
    "abort": "optimizer.commands.abort.problem:AbortProblem",
    "decision": "optimizer.decisions.problem:DecisionProblem",
    "drills": "optimizer.training.drills:DrillsProblem",
    "simulator": "optimizer.training.simulator:SimulatorProblem",
}


def problem_type(kind: str) -> Any:
    """The Problem class of a kind."""
    module, _, name = KINDS[kind].partition(":")
    return getattr(import_module(module), name)

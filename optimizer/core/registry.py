"""What the upper layers plug into the core: the kinds of model, renderers and starting files.

Each is named here as text, and imported only when it is asked for.
"""

from importlib import import_module
from typing import Any

KINDS = {
    "process": "optimizer.kinds.process.entry:AnyProcess",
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

# A notebook asks an object itself for its picture, so a result must be able to find its renderer.
RENDERERS = {
    "chart_file": "optimizer.reporting.drawing.output:save",
    "chart_svg": "optimizer.reporting.drawing.output:svg",
    "comparison": "optimizer.reporting.comparison:comparison_markdown",
    "evaluation": "optimizer.reporting.report.notebook:evaluation_html",
    "fit": "optimizer.reporting.report.notebook_studies:fit_html",
    "result": "optimizer.reporting.report.notebook:result_html",
    "review": "optimizer.reporting.report.notebook_studies:review_html",
    "sensitivity": "optimizer.reporting.report.notebook_studies:sensitivity_html",
    "uncertainty": "optimizer.reporting.report.notebook_studies:uncertainty_html",
}


# What an example is written as, by the function that makes it.
STARTERS = {
    "line_notes": "optimizer.kinds.process.workbook.notes:notes_text",
    "line_workbook": "optimizer.kinds.process.workbook.starter:starting_workbook",
}


def problem_type(kind: str) -> Any:
    """The Problem class of a kind."""
    return _imported(KINDS[kind])


def renderer(name: str) -> Any:
    return _imported(RENDERERS[name])


def starter(name: str) -> Any:
    return _imported(STARTERS[name])


def _imported(reference: str) -> Any:
    module, _, name = reference.partition(":")
    return getattr(import_module(module), name)

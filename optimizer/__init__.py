"""Design work that people can get wrong: exact damage and time, and the proved best design."""

from importlib import import_module
from typing import TYPE_CHECKING

from optimizer.api import check, evaluate, example, export, schema, simulate, solve
from optimizer.core.errors import ModelError
from optimizer.core.problem import Problem as Model
from optimizer.core.results import Evaluation, Result, Status
from optimizer.loading import load

if TYPE_CHECKING:
    from optimizer.reporting.plot import plot
    from optimizer.reporting.report.contents import Report
    from optimizer.reporting.report.making import report
    from optimizer.studies.frontier import Frontier, frontier
    from optimizer.studies.review import Review, review
    from optimizer.studies.sensitivity import Sensitivity, sensitivity
    from optimizer.studies.sweep import Sweep, sweep
    from optimizer.studies.uncertainty import Uncertainty, uncertainty
else:
    _REPORTING = {
        "Report": "reporting.report.contents",
        "plot": "reporting.plot",
        "report": "reporting.report.making",
    }

    def __getattr__(name):
        # The studies need pandas, which takes longer to import than most solves take to run.
        if name not in __all__:
            raise AttributeError(f"module 'optimizer' has no attribute {name!r}")
        module = _REPORTING.get(name, f"studies.{name.lower()}")
        return getattr(import_module(f"optimizer.{module}"), name)

    def __dir__():
        return sorted({*globals(), *__all__})


__all__ = [
    "Evaluation",
    "Frontier",
    "Model",
    "ModelError",
    "Report",
    "Result",
    "Review",
    "Sensitivity",
    "Status",
    "Sweep",
    "Uncertainty",
    "check",
    "evaluate",
    "example",
    "export",
    "frontier",
    "load",
    "plot",
    "report",
    "review",
    "schema",
    "sensitivity",
    "simulate",
    "solve",
    "sweep",
    "uncertainty",
]

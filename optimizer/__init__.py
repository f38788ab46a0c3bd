"""Design work that people can get wrong: exact damage and time, and the proved best design."""

from importlib import import_module
from typing import TYPE_CHECKING

from optimizer.api import check, evaluate, example, export, schema, simulate, solve
from optimizer.core.errors import ModelError
from optimizer.core.model import Model
from optimizer.core.results import Evaluation, Result, Status
from optimizer.loading import load

__version__ = "0.1.0"

_KIND_MODULES = (
    "availability",
    "budget",
    "commands",
    "decisions",
    "graph",
    "groups",
    "learning",
    "process",
    "redundancy",
    "selection",
    "training",
)

if TYPE_CHECKING:
    from optimizer import availability as availability
    from optimizer import budget as budget
    from optimizer import commands as commands
    from optimizer import decisions as decisions
    from optimizer import graph as graph
    from optimizer import groups as groups
    from optimizer import learning as learning
    from optimizer import process as process
    from optimizer import redundancy as redundancy
    from optimizer import selection as selection
    from optimizer import training as training
    from optimizer.fitting.api import fit
    from optimizer.fitting.result import Fit
    from optimizer.reporting.plot import plot
    from optimizer.reporting.report.build import report
    from optimizer.reporting.report.document import Report
    from optimizer.studies.compare.study import Comparison, compare
    from optimizer.studies.frontier.study import Frontier, frontier
    from optimizer.studies.review.study import Review, review
    from optimizer.studies.sensitivity.study import Sensitivity, sensitivity
    from optimizer.studies.sweep.study import Sweep, sweep
    from optimizer.studies.uncertainty.study import Uncertainty, uncertainty
else:
    # These are imported on first use. The studies need pandas, which takes longer to import than
    # most solves take to run.
    _MODULES = {
        "Comparison": "studies.compare.study",
        "Fit": "fitting.result",
        "fit": "fitting.api",
        "Report": "reporting.report.document",
        "plot": "reporting.plot",
        "report": "reporting.report.build",
    }

    def __getattr__(name):
        if name in _KIND_MODULES:
            return import_module(f"optimizer.{name}")
        if name not in __all__:
            raise AttributeError(f"module 'optimizer' has no attribute {name!r}")
        module = _MODULES.get(name, f"studies.{name.lower()}.study")
        return getattr(import_module(f"optimizer.{module}"), name)

    def __dir__():
        return sorted({*globals(), *__all__, *_KIND_MODULES})


__all__ = [
    "Comparison",
    "Evaluation",
    "Fit",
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
    "compare",
    "evaluate",
    "example",
    "export",
    "fit",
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

"""Design work that people can get wrong: exact damage and time, and the proved best design."""

from importlib import import_module
from typing import TYPE_CHECKING

from optimizer.api import check, evaluate, example, export, schema, simulate, solve
from optimizer.core.errors import ModelError
from optimizer.core.problem import Problem as Model
from optimizer.core.results import Evaluation, Result, Status
from optimizer.loading import load

if TYPE_CHECKING:
    from optimizer.studies.frontier import Frontier, frontier
    from optimizer.studies.sensitivity import Sensitivity, sensitivity
else:

    def __getattr__(name):
        # The studies need pandas, which takes longer to import than most solves take to run.
        if name not in __all__:
            raise AttributeError(f"module 'optimizer' has no attribute {name!r}")
        return getattr(import_module(f"optimizer.studies.{name.lower()}"), name)

    def __dir__():
        return sorted({*globals(), *__all__})


__all__ = [
    "Evaluation",
    "Frontier",
    "Model",
    "ModelError",
    "Result",
    "Sensitivity",
    "Status",
    "check",
    "evaluate",
    "example",
    "export",
    "frontier",
    "load",
    "schema",
    "sensitivity",
    "simulate",
    "solve",
]

"""Design work that people can get wrong: exact damage and time, and the proved best design."""

from optimizer.api import check, evaluate, example, export, schema, simulate, solve
from optimizer.core.errors import ModelError
from optimizer.core.problem import Problem as Model
from optimizer.core.results import Evaluation, Result, Status
from optimizer.loading import load

__all__ = [
    "Evaluation",
    "Model",
    "ModelError",
    "Result",
    "Status",
    "check",
    "evaluate",
    "example",
    "export",
    "load",
    "schema",
    "simulate",
    "solve",
]

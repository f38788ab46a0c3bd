"""Integer programmes: one formulation, two back ends, and the evaluator as the judge of both.

A kind fills a `Programme`, wraps it in a `Formulation`, and calls `build_and_solve` or
`formulation_text`.
"""

from optimizer.solvers.milp.formulation import Formulation, Objective, linear_formulation
from optimizer.solvers.milp.programme import Programme, Terms
from optimizer.solvers.milp.proving import MilpParams, build_and_solve, tightest
from optimizer.solvers.milp.writing import formulation_text

__all__ = [
    "Formulation",
    "MilpParams",
    "Objective",
    "Programme",
    "Terms",
    "build_and_solve",
    "formulation_text",
    "linear_formulation",
    "tightest",
]

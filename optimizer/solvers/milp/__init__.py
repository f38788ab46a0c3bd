"""Integer programmes: one formulation, two back ends, and the evaluator as the judge of both.

A kind fills a `Programme`, wraps it in a `Formulation`, and calls `solve_formulation` or
`formulation_text`.
"""

from optimizer.solvers.milp.formulation import Formulation, Objective, linear_formulation
from optimizer.solvers.milp.programme import Programme, Terms
from optimizer.solvers.milp.proving import solve_formulation, tightest
from optimizer.solvers.milp.writing import formulation_text

__all__ = [
    "Formulation",
    "Objective",
    "Programme",
    "Terms",
    "formulation_text",
    "linear_formulation",
    "solve_formulation",
    "tightest",
]

"""Integer programmes: one formulation, two back ends, and the evaluator as the judge of both.

A kind fills a `Programme`, wraps it in a `Formulation`, and calls `solve_formulation` or
`formulation_text`. Where filling the programme can take long, it calls `build_and_solve`.
"""

from optimizer.solvers.milp.formulation import Formulation, Objective, linear_formulation
from optimizer.solvers.milp.programme import Programme, Terms
from optimizer.solvers.milp.proving import MilpParams, build_and_solve, solve_formulation, tightest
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
    "solve_formulation",
    "tightest",
]

"""The back end `ortools`: SCIP, as OR-Tools ships it.

Of the other solvers there, CP-SAT misjudges continuous flows, GLOP ignores integrality, and
HiGHS writes to standard output.
"""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.solvers.milp.backends import TOLERANCE, Verdict
from optimizer.solvers.milp.relaxation import Relaxation

_SETTINGS = (
    "misc/catchctrlc = FALSE",
    f"numerics/feastol = {TOLERANCE}",
    "numerics/epsilon = 1e-11",
    "numerics/sumepsilon = 1e-10",
)
_NO_PRESOLVE = ("presolving/maxrounds = 0",)
_NO_CUTS = (
    "separating/maxrounds = 0",
    "separating/maxroundsroot = 0",
    "branching/pscost/priority = 100000",
)


def solve(relaxation: Relaxation, costs: Floats, clock: Clock, again: bool) -> Verdict:
    solver = pywraplp.Solver.CreateSolver("SCIP")
    if solver.LoadModelFromProto(_model(relaxation, costs)):
        return Verdict(finished=False)
    flows = relaxation.has_flows
    settings = _SETTINGS + _NO_CUTS * (flows or again) + _NO_PRESOLVE * (flows != again)
    solver.SetSolverSpecificParametersAsString("\n".join(settings))
    if clock.remaining() < 1e9:
        solver.SetTimeLimit(max(1, math.ceil(1000 * clock.remaining())))
    parameters = pywraplp.MPSolverParameters()
    parameters.SetDoubleParam(parameters.RELATIVE_MIP_GAP, 0.0)
    parameters.SetDoubleParam(parameters.PRIMAL_TOLERANCE, TOLERANCE)
    status = _run(solver, parameters, clock)
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        return Verdict(finished=status == solver.INFEASIBLE)
    values = np.array([variable.solution_value() for variable in solver.variables()])
    return Verdict(status == solver.OPTIMAL, values, solver.Objective().BestBound())


def _model(relaxation: Relaxation, costs: Floats) -> Any:
    model = linear_solver_pb2.MPModelProto()
    columns = (relaxation.live.tolist(), relaxation.binary.tolist(), costs.tolist())
    for live, binary, cost in zip(*columns, strict=True):
        model.variable.add(
            lower_bound=0.0, upper_bound=float(live), is_integer=binary, objective_coefficient=cost
        )
    for row in relaxation.rows:
        model.constraint.add(
            var_index=row.variables,
            coefficient=row.coefficients,
            lower_bound=row.lower,
            upper_bound=row.upper,
        )
    return model


def _run(solver: Any, parameters: Any, clock: Clock) -> int:
    """Solve in a thread, since Python sees Ctrl-C only while its main thread runs Python."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.Solve, parameters)
        try:
            while not clock.expired() and not wait([running], 0.05).done:
                pass
        finally:
            while not running.done():
                solver.InterruptSolve()
                wait([running], 0.05)
        return running.result()

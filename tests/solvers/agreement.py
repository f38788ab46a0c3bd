"""Hold a method's answer against the scores of all designs."""

import math

from optimizer.core.goal import GAP
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from optimizer.solvers.milp import MilpParams

BACK_ENDS_ALONE = (MilpParams(few_designs=0, descend_first=False, descend_last=False),)
"""Without the descents and the scoring of all designs, which would hide a wrong claim."""


def check_against_enumeration(problem, method="auto", backend=None, top=1, params=()):
    """Assert that the method's claims are true, and return its status."""
    truth = run(problem, Request(top=top), "exhaustive")
    result = run(problem, Request(top=top, backend=backend, params=params), method)
    if result.status == "infeasible":
        assert truth.status == "infeasible"
    if result.status == "optimal":
        assert len(result.top) == len(truth.top)
        assert len({repr(design.choices) for design in result.top}) == len(result.top)
        for found, best in zip(result.top, truth.top, strict=True):
            linear = problem.goal.linear_near(best._values)
            got, wanted = linear.total(found._values), linear.total(best._values)
            assert math.isclose(got, wanted, rel_tol=GAP), (got, wanted)
    if None not in (result.bound, truth.objective) and result.bound != truth.objective:
        beyond = (result.bound - truth.objective) * (-1 if problem.goal.maximize else 1)
        assert beyond <= GAP * abs(truth.objective), (result.bound, truth.objective)
    return result.status

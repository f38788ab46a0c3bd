"""When no design fits: whether the takt is to blame, and at which steps."""

from collections.abc import Sequence

from optimizer.core.clock import Clock
from optimizer.core.goal import Limit
from optimizer.core.judge import violations
from optimizer.core.problem import Problem
from optimizer.core.protocol import Remarks, Request
from optimizer.core.solving import run
from optimizer.kinds.process.spec import ProcessSpec

SECONDS_WITHOUT_TAKT = 5.0
"""The answer is already proved, so explaining it must not take without end."""


def takt_remarks(problem: Problem[ProcessSpec], conflict: Sequence[Limit], clock: Clock) -> Remarks:
    """Why the takt excludes a design that would otherwise meet the limits in `conflict`."""
    if problem.spec.takt is None:
        return Remarks()
    asked = problem.asking(problem.goal, conflict)
    unpaced = type(problem)(asked.spec.model_copy(update={"takt": None}), asked.origin)
    best = run(unpaced, Request(clock.child(SECONDS_WITHOUT_TAKT)), brief=True).best
    if best is None:
        return Remarks()
    score = asked.score(best.choices)
    if not (reasons := violations(asked, best.choices, score)):
        return Remarks()
    remedy = "Raise max_copies or the takt." if score.barred else "Each copy is paid for."
    note = (
        "The takt is in the way. With it, the design that would otherwise be best "
        f"{'; it '.join(reasons)}. {remedy}"
    )
    return Remarks([note], details={"without_takt": best.choices})

"""What a back end is asked, and what it may answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import UnsupportedError, quoted, suggest
from optimizer.solvers.milp.relaxation import RelaxedProgramme

BACKENDS = {
    "ortools": "optimizer.solvers.milp.ortools_scip",
    "pulp": "optimizer.solvers.milp.pulp_cbc",
}

TOLERANCE = 1e-9
"""Of rows and of integrality, in both back ends."""
LONGEST_TIME_LIMIT = 1e9
"""In seconds. A longer limit counts as none, since the solvers' own timers would overflow."""


@dataclass(frozen=True)
class BackendAnswer:
    """What a back end claims. Finished with no values means that there is no solution."""

    finished: bool
    values: Floats | None = None
    """Of each variable, in the best solution that it found."""
    bound: float = -math.inf
    """On the sum of the costs that it was given."""


Backend = Callable[[RelaxedProgramme, Floats, Clock, bool], BackendAnswer]
"""Minimises the given costs over a relaxation. The flag asks for a second try, by other settings.

It raises OutOfTimeError if the time runs out before its solver can start.
Programmes with flows are solved without cutting planes, which cost more there than they save.
"""


def require_time_to_load(clock: Clock, seconds: float) -> None:
    """Raise OutOfTimeError unless there is time for a step that cannot be stopped."""
    if clock.remaining() <= seconds:
        raise OutOfTimeError


def backend_named(name: str | None) -> Backend:
    """Load a back end. With None: OR-Tools where it is installed, and else PuLP."""
    if name is None:
        name = "ortools" if find_spec("ortools") else "pulp"
    if name not in BACKENDS:
        raise UnsupportedError(f"There is no back end {quoted(name)}. {suggest(name, BACKENDS)}")
    try:
        return import_module(BACKENDS[name]).solve
    except ImportError as error:
        other = next(other for other in BACKENDS if other != name)
        raise UnsupportedError(
            f"The back end {name} does not load: {error}. "
            f"Use --backend {other}, or run: pip install {name}"
        ) from None

"""What a back end is asked, and what it may answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.core.errors import UnsupportedError, quoted, suggest
from optimizer.solvers.milp.relaxation import Relaxation

BACKENDS = {
    "ortools": "optimizer.solvers.milp.ortools_scip",
    "pulp": "optimizer.solvers.milp.pulp_cbc",
}

TOLERANCE = 1e-9
"""Of rows and of integrality, in both back ends."""


@dataclass(frozen=True)
class Verdict:
    """What a back end claims. Finished with no values means that there is no solution."""

    finished: bool
    values: Floats | None = None
    bound: float = -math.inf
    """On the sum of the costs that it was given."""


Backend = Callable[[Relaxation, Floats, Clock, bool], Verdict]
"""Minimises the given costs over a relaxation. The flag asks for a second try, by other settings.

Programmes with flows are solved without cutting planes, which cost more there than they save.
"""


def backend_named(name: str | None) -> Backend:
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

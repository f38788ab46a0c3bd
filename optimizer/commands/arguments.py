"""Range checks on the arguments of the documented functions."""

from typing import Any

import numpy as np

from optimizer.core.errors import Fault, ModelError
from optimizer.core.numbers import Range


def require(**arguments: tuple[Any, Range]) -> None:
    """Raise ModelError unless each number, or each one in a list, lies within its range."""
    faults = [
        Fault((name,), given.fault or allowed.complaint(given.value, given.text))
        for name, (value, allowed) in arguments.items()
        for given in map(allowed.read, np.ravel(np.array(value, dtype=object)))
        if not allowed.holds(given.value)
    ]
    if faults:
        raise ModelError(faults)

"""Range checks on the arguments of the documented functions."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from optimizer.core.errors import Fault, ModelError, listed, quoted
from optimizer.core.numbers import Range

ANY = Range()
POSITIVE = Range(0, open_low=True)
AT_LEAST_0 = Range(0)
CHANCE = Range(0, 1)
OPEN_CHANCE = Range(0, 1, open_low=True, open_high=True)
WHOLE = Range(1, whole=True)


def require(**arguments: tuple[Any, Range]) -> None:
    """Raise ModelError unless each number, or each one in a list, lies within its range."""
    faults = [
        Fault((name,), complaint)
        for name, (value, allowed) in arguments.items()
        for entry in np.ravel(np.array(value, dtype=object))
        if (complaint := allowed.objection(entry))
    ]
    if faults:
        raise ModelError(faults)


def require_count(name: str, value: object, least: int) -> None:
    """Raise ModelError unless an option is a whole number, `least` or more."""
    if not isinstance(value, Integral) or value < least:
        raise ModelError(f"{name} is {quoted(value)}; give a whole number, {least} or more.")


def require_gap(gap: object) -> None:
    """Raise ModelError unless a relative gap is left out, or is a share below 1."""
    if gap is not None and not (isinstance(gap, Real) and 0 <= float(gap) < 1):
        raise ModelError(f"The gap is {quoted(gap)}; give a share from 0 to below 1: 0.01 is 1%.")


def require_alike(**lists: Any) -> None:
    """Raise ModelError unless the lists have one length, and are not empty."""
    lengths = [len(entries) for entries in lists.values()]
    if len(set(lengths)) > 1 or not lengths[0]:
        raise ModelError(
            f"{listed(lists)} have {listed(lengths)} entries. Give each the same number, 1 or more."
        )

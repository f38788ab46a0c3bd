"""How good each station of a line must be."""

import math
from dataclasses import dataclass

from optimizer.core.arguments import CHANCE, WHOLE, require
from optimizer.core.errors import ModelError

ROUNDING = 1e-12
"""Keeps a logarithm that should be whole from being rounded up to the next number."""


@dataclass(frozen=True)
class Requirements:
    """Each is a pair of `acts` and `acts_falsely`, after any read-back."""

    guaranteed: tuple[float, float]
    """Any stations at least this good meet both limits. Neither figure can be relaxed."""
    simple: tuple[float, float]
    """The limits divided by the number of stations: slightly stricter."""
    exactly: tuple[float, float] | None
    """Alike stations with just these figures meet both limits exactly. Better ones may not,
    because a false action can undo a miss. None if the limits add up to 1 or more."""


def share_of_one(limit: float, stations: float) -> float:
    """The error of each of several stations at which all are right with 1 - `limit`."""
    return -math.expm1(math.log1p(-limit) / stations) if limit < 1 and stations else 1.0


def operator_requirements(stations: int, p_miss: float, p_false: float) -> Requirements:
    """What each station must achieve, for a line to keep within these two limits."""
    require(stations=(stations, WHOLE), p_miss=(p_miss, CHANCE), p_false=(p_false, CHANCE))
    both = p_miss + p_false
    scale = share_of_one(both, stations) / both if both else 0.0
    return Requirements(
        (1 - share_of_one(p_miss, stations), share_of_one(p_false, stations)),
        (1 - p_miss / stations, p_false / stations),
        (1 - scale * p_miss, scale * p_false) if both < 1 else None,
    )


def sufficient_checks(
    stations: int, acts: float, acts_falsely: float, p_miss: float, p_false: float
) -> int:
    """A number of plain read-backs that surely meets both limits. `solve` may find fewer."""
    require(stations=(stations, WHOLE), p_miss=(p_miss, CHANCE), p_false=(p_false, CHANCE))
    require(acts=(acts, CHANCE), acts_falsely=(acts_falsely, CHANCE))
    hearings = 1
    for error, limit in ((1 - acts, p_miss), (acts_falsely, p_false)):
        if error > limit / stations:
            if error == 1 or limit == 0:
                raise ModelError(
                    f"No number of checks brings an error of {error:g} to {limit / stations:g}. "
                    "Loosen the limit, or use better stations."
                )
            hearings = max(hearings, math.ceil(math.log(limit / stations, error) - ROUNDING))
    return hearings - 1

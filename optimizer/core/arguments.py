"""Range checks on picked numbers, and on the arguments of the documented functions."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from optimizer.core.choices import pick_complaint
from optimizer.core.errors import Fault, ModelError, listed, quoted
from optimizer.core.numbers import Given, Range

ANY, POSITIVE, AT_LEAST_0 = Range(), Range(0, open_low=True), Range(0)
CHANCE, OPEN_CHANCE = Range(0, 1), Range(0, 1, open_low=True, open_high=True)
WHOLE = Range(1, whole=True)


def require(**arguments: tuple[Any, Range]) -> None:
    """Raise ModelError unless each number, or each one in a list, lies within its range."""
    faults = [
        Fault((name,), complaint)
        for name, (value, allowed) in arguments.items()
        for entry in np.ravel(np.array(value, dtype=object))
        if (complaint := _complaint(entry, allowed))
    ]
    if faults:
        raise ModelError(faults)


def require_alike(**lists: Any) -> None:
    """Raise ModelError unless the lists have one length, and are not empty."""
    lengths = [len(entries) for entries in lists.values()]
    if len(set(lengths)) > 1 or not lengths[0]:
        raise ModelError(
            f"{listed(lists)} have {listed(lengths)} entries. Give each the same number, 1 or more."
        )


def number_faults(picks: Mapping[str, Any], ranges: Mapping[str, Range]) -> Iterator[Fault]:
    """What is wrong with picks for choices that are numbers."""
    for name, pick in picks.items():
        unknown = pick_complaint(name, pick, dict.fromkeys(ranges))
        if complaint := unknown or number_complaint(pick, ranges[name]):
            yield Fault((name,), complaint)


def numbers(picks: Mapping[str, Any], ranges: Mapping[str, Range]) -> dict[str, Any]:
    """Faultless picks as numbers. Raises ModelError if one is missing."""
    if missing := [name for name in ranges if name not in picks]:
        raise ModelError(
            f"Nothing is picked for {listed(missing)}. Pick a number for each, as in "
            f"--pick {missing[0]}=1, name it under current, or use solve."
        )
    return {
        name: (int if allowed.whole else float)(allowed.read(picks[name]).value)
        for name, allowed in ranges.items()
    }


def number_complaint(pick: object, allowed: Range) -> str | None:
    """Why a picked number cannot be used, unless reading the model has said so already."""
    reported = isinstance(pick, Given) and math.isnan(pick.value)
    return None if reported else _complaint(pick, allowed)


def _complaint(raw: object, allowed: Range) -> str | None:
    value = allowed.read(raw).value
    if math.isnan(value):
        return f"got {quoted(raw)}; expected {allowed}."
    return None if allowed.holds(value) else allowed.complaint(value, None)

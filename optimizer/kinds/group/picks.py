"""The picks of a group that bear on each other: which numbers a scheme takes, and their sizes."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from optimizer.core.errors import Fault
from optimizer.core.goal import Limit
from optimizer.kinds.group.spec import LARGEST_GROUP, SIZE
from optimizer.kinds.group.wiring import KEYS, NUMBERS, Wirings


def picked_scheme(picks: Mapping[str, Any], schemes: Sequence[str]) -> str | None:
    """The scheme that is picked, or the only one that the other picks can mean."""
    if "scheme" in picks:
        return str(picks["scheme"])
    fitting = [scheme for scheme in schemes if KEYS[scheme][1] in picks] or schemes
    return fitting[0] if len(fitting) == 1 else None


def wiring_faults(
    picks: Mapping[str, Any], schemes: Sequence[str], inherited: Mapping[str, Any]
) -> Iterator[Fault]:
    """What is wrong between picks. The domains check each one alone.

    Picks that are `inherited` from `current` may belong to a scheme that the user has replaced.
    """
    scheme = picked_scheme(picks, schemes)
    if scheme is None or scheme not in KEYS:
        return
    read = {name: SIZE.read(pick).value for name, pick in picks.items() if name in NUMBERS}
    numbers = {name: int(value) for name, value in read.items() if SIZE.holds(value)}
    size = numbers.get("width", 0) * numbers.get("length", 0)
    for name, number in numbers.items():
        repeats_the_size = name == "n" and number == size
        if name in KEYS[scheme] or repeats_the_size or picks[name] is inherited.get(name):
            continue
        wanted = " and ".join(KEYS[scheme])
        yield Fault((name,), f"{scheme} takes {wanted}. Remove this, or pick another scheme.")
    if scheme == "k_of_n" and numbers.get("k", 0) > numbers.get("n", LARGEST_GROUP):
        yield Fault(("k",), f"got {numbers['k']}; expected at most n, which is {numbers['n']}.")
    if scheme != "k_of_n" and size > LARGEST_GROUP:
        message = f"width × length is {size:,}; a group has at most {LARGEST_GROUP:,} operators."
        yield Fault(("length",), message)


def takes_picks(scheme: str, held: Mapping[str, Any]) -> bool:
    """Whether a design of this scheme can have the held picks."""
    return held.get("scheme", scheme) == scheme and held.keys() <= {"scheme", *KEYS[scheme]}


def size_limits(held: Mapping[str, Any]) -> list[Limit]:
    """The size that the held picks settle, as a limit, so that the search ends there."""
    size = held.get("n") or held.get("width", 0) * held.get("length", 0)
    return [Limit("size", "max", float(size))] if size else []


def with_picks(wirings: Wirings, held: Mapping[str, Any]) -> Wirings:
    """Those designs that have the held numbers."""
    numbers = {
        "n": wirings.size,
        "k": wirings.to_force,
        "width": wirings.to_block,
        "length": wirings.to_force,
    }
    kept = np.ones(len(wirings), dtype=bool)
    for name in held.keys() & numbers.keys():
        kept &= numbers[name] == held[name]
    return wirings[kept]

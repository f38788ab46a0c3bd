"""From what a user picks to one design."""

from collections.abc import Iterator, Mapping
from typing import Any

from optimizer.core.choices import Choices, Design, pick_complaint
from optimizer.core.errors import Fault, ModelError, listed, quoted
from optimizer.kinds.group.spec import LARGEST_GROUP, SIZE
from optimizer.kinds.group.wiring import KEYS


def faults_in(
    picks: Mapping[str, Any], choices: Choices, current: Mapping[str, Any], own: bool
) -> Iterator[Fault]:
    """What is wrong with picks. With `own`, they are the model's `current` itself."""
    # Picks that come from `current` may belong to the scheme that the user has just replaced.
    inherited = {} if own else current
    numbers = {}
    for name, value in picks.items():
        if complaint := pick_complaint(name, value, choices):
            yield Fault((name,), complaint)
        elif name != "scheme":
            given = SIZE.read(value)
            if SIZE.holds(given.value):
                numbers[name] = int(given.value)
            elif not own:  # The numbers of a file have had their check.
                yield Fault((name,), f"got {quoted(value)}; expected {SIZE}.")
    scheme = _scheme(picks, choices)
    if scheme is None or scheme not in KEYS:
        return
    size = numbers.get("width", 0) * numbers.get("length", 0)
    for name in numbers:
        harmless = picks[name] is inherited.get(name) or (name == "n" and numbers[name] == size)
        if name not in KEYS[scheme] and not harmless:
            wanted = " and ".join(KEYS[scheme])
            yield Fault((name,), f"{scheme} takes {wanted}. Remove this, or pick another scheme.")
    if scheme == "k_of_n" and numbers.get("k", 0) > numbers.get("n", LARGEST_GROUP):
        yield Fault(("k",), f"got {numbers['k']}; expected at most n, which is {numbers['n']}.")
    if scheme != "k_of_n" and size > LARGEST_GROUP:
        message = f"width × length is {size:,}; a group has at most {LARGEST_GROUP:,} operators."
        yield Fault(("length",), message)


def design_of(picks: Mapping[str, Any], choices: Choices) -> Design:
    scheme = _scheme(picks, choices)
    if scheme is None:
        raise ModelError(
            f"Nothing is picked for scheme. Pick one of {listed(choices['scheme'] or ())}, "
            "as in --pick scheme=NAME, or name it under current."
        )
    if missing := [key for key in KEYS[scheme] if key not in picks]:
        raise ModelError(
            f"Nothing is picked for {listed(missing)}. "
            f"Pick each, as in --pick {missing[0]}=3, or name it under current."
        )
    return {"scheme": scheme} | {key: int(SIZE.read(picks[key]).value) for key in KEYS[scheme]}


def _scheme(picks: Mapping[str, Any], choices: Choices) -> str | None:
    """The scheme that is picked, or the only one that the other picks can mean."""
    if "scheme" in picks:
        return str(picks["scheme"])
    schemes = choices["scheme"] or ()
    fitting = [scheme for scheme in schemes if KEYS[scheme][1] in picks] or schemes
    return fitting[0] if len(fitting) == 1 else None

"""A Markov model in the language of the PRISM and Storm model checkers.

The model has one variable, `s`, which numbers the states. Rewards belong to the commands.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext

from optimizer.core.errors import UnsupportedError
from optimizer.solvers.export_names import ascii_comment, ascii_word

SUM_ROUNDING = 1e-15
"""Probabilities that sum to 1 within this are written as they were typed, without scaling."""
DECIMAL_DIGITS = 400
"""Enough to subtract the smallest float from 1 exactly."""

_KEYWORDS = frozenset(
    "A bool C ceil clock const ctmc ctmdp double dtmc E endinit endinvariant endmodule "  # noqa: SIM905
    "endobservables endplayer endrewards endsystem F false filter floor formula func G global I "
    "init int invariant label ma max mdp min module nondeterministic observable observables of P "
    "player Pmax Pmin pomdp popta prob probabilistic pta R rate rewards Rmax Rmin S smg "
    "stochastic system true U W X".split()
)


@dataclass(frozen=True)
class Command:
    """One way out of a numbered state, and the rewards for taking it."""

    state: int
    targets: Mapping[int, float]
    """The probability of each next state."""
    rewards: Mapping[str, float] = field(default_factory=dict)
    comment: str = ""


def identifiers(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """A distinct identifier for each of the users' names."""
    found: dict[str, str] = {}
    used = set(taken)
    for name in names:
        identifier = ascii_word(name)
        if not identifier[:1].isalpha() or identifier in _KEYWORDS:
            identifier = f"x{identifier}"
        while identifier in used:
            identifier += f"_{len(found)}"
        used.add(identifier)
        found[name] = identifier
    return found


def model_text(
    comments: Sequence[str],
    commands: Sequence[Command],
    rewards: Sequence[str],
    labels: Mapping[str, Sequence[int]],
) -> str:
    """A model that starts in state 0. A state without a command is absorbing.

    It is a decision process if a state has several commands, and a chain otherwise.
    """
    lines = [*map(_comment, comments), "", *_module(commands, labels), ""]
    lines += [f'label "{label}" = {_any_of(states)};' for label, states in labels.items()]
    for reward in rewards:
        lines += ["", *_reward_structure(reward, commands)]
    return "\n".join([*lines, ""])


def _module(commands: Sequence[Command], labels: Mapping[str, Sequence[int]]) -> Iterator[str]:
    sources = {command.state for command in commands}
    states = sources.union(*(command.targets for command in commands), *labels.values())
    yield "mdp" if len(sources) < len(commands) else "dtmc"
    yield ""
    yield "module flow"
    yield f"  s : [0..{max(max(states), 1)}] init 0;"
    for number, command in enumerate(commands):
        shares = _exact_shares(command.targets)
        updates = " + ".join(f"{share} : (s'={target})" for target, share in shares.items())
        line = f"  [a{number}] s={command.state} -> {updates};"
        yield f"{line} {_comment(command.comment)}" if command.comment else line
    for state in sorted(states - sources):
        yield f"  [] s={state} -> true;"
    yield "endmodule"


def _reward_structure(reward: str, commands: Sequence[Command]) -> list[str]:
    if any(command.rewards.get(reward, 0.0) < 0 for command in commands):
        raise UnsupportedError(
            f"The format prism cannot hold a negative {reward}: PRISM takes no negative rewards. "
            "Write the revenue as a resource of its own, under uses."
        )
    entries = [
        f"  [a{number}] true : {float(amount)!r};"
        for number, command in enumerate(commands)
        if (amount := command.rewards.get(reward))
    ]
    # A structure may not be empty.
    return [f'rewards "{reward}"', *(entries or ["  [a0] true : 0;"]), "endrewards"]


def _exact_shares(targets: Mapping[int, float]) -> dict[int, str]:
    """Probabilities whose decimals sum to exactly 1, as exact arithmetic needs them to.

    The largest takes up the difference, so that the rare ones keep their digits.
    """
    total = math.fsum(targets.values())
    if abs(total - 1) < SUM_ROUNDING:
        total = 1.0
    shares = {state: repr(float(share) / total) for state, share in targets.items() if share > 0}
    largest = max(shares, key=targets.__getitem__)
    with localcontext(prec=DECIMAL_DIGITS):
        others = [Decimal(share) for state, share in shares.items() if state != largest]
        rest = 1 - sum(others, Decimal())
    return shares | {largest: f"{rest:f}"}


def _any_of(states: Sequence[int]) -> str:
    """The condition that `s` is one of these states."""
    is_range = len(states) > 2 and len(set(states)) == max(states) - min(states) + 1
    if is_range:
        return f"s>={min(states)} & s<={max(states)}"
    return " | ".join(f"s={state}" for state in states) or "false"


def _comment(text: str) -> str:
    return f"// {ascii_comment(text)}".rstrip()

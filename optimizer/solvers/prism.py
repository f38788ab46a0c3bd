"""A Markov model in the language of the PRISM and Storm model checkers."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext


@dataclass(frozen=True)
class Command:
    """One way out of a numbered state, and the rewards for taking it."""

    state: int
    targets: Mapping[int, float]
    rewards: Mapping[str, float] = field(default_factory=dict)
    comment: str = ""


def identifiers(names: Iterable[str], taken: Iterable[str] = ()) -> dict[str, str]:
    """A distinct identifier for each of the users' names."""
    found: dict[str, str] = {}
    used = set(taken)
    for name in names:
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        plain = re.sub(r"\W+", "_", plain).strip("_")
        plain = plain if plain[:1].isalpha() and plain not in _KEYWORDS else f"x{plain}"
        while plain in used:
            plain += f"_{len(found)}"
        used.add(plain)
        found[name] = plain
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
    sources = {command.state for command in commands}
    states = sources.union(*(command.targets for command in commands), *labels.values())
    lines = [_comment(text) for text in comments]
    lines += ["", "mdp" if len(sources) < len(commands) else "dtmc", "", "module flow"]
    lines.append(f"  s : [0..{max(max(states), 1)}] init 0;")
    for number, command in enumerate(commands):
        updates = " + ".join(f"{share} : (s'={to})" for to, share in _shares(command).items())
        line = f"  [a{number}] s={command.state} -> {updates};"
        lines.append(f"{line} {_comment(command.comment)}" if command.comment else line)
    lines += [f"  [] s={state} -> true;" for state in sorted(states - sources)]
    lines += ["endmodule", ""]
    for label, members in labels.items():
        lines.append(f'label "{label}" = {_any_of(members)};')
    for reward in rewards:
        entries = [
            f"  [a{number}] true : {float(amount)!r};"
            for number, command in enumerate(commands)
            if (amount := command.rewards.get(reward))
        ]
        lines += ["", f'rewards "{reward}"', *(entries or ["  [a0] true : 0;"]), "endrewards"]
    return "\n".join([*lines, ""])


def _shares(command: Command) -> dict[int, str]:
    """Probabilities whose decimals sum to exactly 1, as exact arithmetic needs them to."""
    total = math.fsum(command.targets.values())
    total = 1.0 if abs(total - 1) < 1e-15 else total
    shares = {to: repr(float(share) / total) for to, share in command.targets.items() if share > 0}
    largest = max(shares, key=command.targets.__getitem__)
    with localcontext(prec=400):
        rest = 1 - sum((Decimal(share) for to, share in shares.items() if to != largest), Decimal())
    return shares | {largest: f"{rest:f}"}


def _any_of(states: Sequence[int]) -> str:
    if len(states) > 2 and len(set(states)) == max(states) - min(states) + 1:
        return f"s>={min(states)} & s<={max(states)}"
    return " | ".join(f"s={state}" for state in states) or "false"


def _comment(text: str) -> str:
    plain = re.sub(r"[^\S ]", " ", text).encode("ascii", "backslashreplace").decode()
    return f"// {plain}".rstrip()


_KEYWORDS = frozenset(
    "A bool C ceil clock const ctmc ctmdp double dtmc E endinit endinvariant endmodule "  # noqa: SIM905
    "endobservables endplayer endrewards endsystem F false filter floor formula func G global I "
    "init int invariant label ma max mdp min module nondeterministic observable observables of P "
    "player Pmax Pmin pomdp popta prob probabilistic pta R rate rewards Rmax Rmin S smg "
    "stochastic system true U W X".split()
)

"""What to do to get from one design to another, in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.labels import Labels
from optimizer.core.notation import SHORT_DIGITS, number
from optimizer.core.phrases import capitalised, joined
from optimizer.core.problem import Problem

ABSENT = frozenset(("none", "skip", "no", "off", "never", "without"))
"""A variant with one of these names and no title stands for leaving the thing out."""
PRESENT = frozenset(("run", "yes", "on", "used", "installed", "fitted"))
"""These say no more than that it is there."""


@dataclass(frozen=True)
class Change:
    """One thing to do."""

    words: str
    """As in "Add X-ray inspection"."""
    picks: Design
    """The picks that it stands for, by their names."""


def changes(problem: Problem[Any], before: Design | None, after: Design) -> list[Change]:
    """What turns one design into another. With none before, what makes up the design.

    A choice that is no longer used needs no change.
    """
    old = before or {}
    picks = {name: pick for name, pick in after.items() if old.get(name) != pick}
    if whole := problem.labels.phrases.design:
        return [Change(whole(after), dict(after))] if after and after != before else []
    return [
        Change(_change_words(problem.labels, name, old.get(name), pick), {name: pick})
        for name, pick in picks.items()
    ]


def changes_in_words(problem: Problem[Any], before: Design | None, after: Design) -> str:
    """The same in one line, as in "Add X-ray inspection; drop visual inspection"."""
    return in_one_line(changes(problem, before, after))


def in_one_line(found: Sequence[Change]) -> str:
    """Several changes, with semicolons between them."""
    words = [change.words for change in found]
    return "; ".join(words[:1] + [each[0].lower() + each[1:] for each in words[1:]])


def pick_words(labels: Labels, choice: str, pick: Any) -> str:
    """Any pick: a variant, a number, a list or parts."""
    if isinstance(pick, Mapping):
        parts = {labels.pick(choice, part).title: value for part, value in pick.items()}
        if labels.phrases.parts:
            return labels.phrases.parts(parts)
        return joined([f"{part} {pick_words(labels, choice, v)}" for part, v in parts.items()])
    if isinstance(pick, list | tuple):
        return ", ".join(pick_words(labels, choice, entry) for entry in pick)
    if isinstance(pick, Real):
        return number(float(pick), SHORT_DIGITS)
    return labels.pick(choice, str(pick)).title


def _change_words(labels: Labels, name: str, old: Any, new: Any) -> str:
    thing = labels.choice(name).title
    wanted = pick_words(labels, name, new)
    if isinstance(new, Mapping | list | tuple):
        return f"For {thing}, use {wanted}"
    if isinstance(new, Real) or new.isdigit():
        return _number_words(thing, old, new)
    if _is_absent(labels, name, new):
        return f"Leave out {thing}" if old is None else f"Drop {thing}"
    if old is not None and not _is_absent(labels, name, old):
        return f"Switch {thing} from {pick_words(labels, name, old)} to {wanted}"
    if wanted.lower() in PRESENT:
        return f"Use {thing}" if old is None else f"Add {thing}"
    return f"Use {wanted} for {thing}" if old is None else f"Add {thing} ({wanted})"


def _number_words(thing: str, old: Any, new: Any) -> str:
    """A pick that is a whole number may be a variant, beside others that are not."""
    if isinstance(new, str):
        return f"Set {thing} to {new}" if old is None else f"Change {thing} from {old} to {new}"
    if old is None:
        return f"Set {thing} to {number(new, SHORT_DIGITS)}"
    today = number(old, SHORT_DIGITS, [new])
    wanted = number(new, SHORT_DIGITS, [old])
    if today == wanted:
        today, wanted = repr(old), repr(new)
    return capitalised(f"{'raise' if new > old else 'lower'} {thing} from {today} to {wanted}")


def _is_absent(labels: Labels, choice: str, variant: Any) -> bool:
    return str(variant).lower() in ABSENT and labels.variant(choice, variant).title == variant

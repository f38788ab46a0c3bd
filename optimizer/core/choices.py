"""What a model leaves open, and the rules that tie its choices together.

Solvers hold designs as arrays with a row for each design and a column for each choice. An entry is
the position of the picked variant. They see every rule as one or more forbidden combinations.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Ints
from optimizer.core.errors import Fault, Place, quoted, suggest
from optimizer.core.expressions import plain_number
from optimizer.core.spec import Rule

Design = dict[str, Any]
"""What is chosen, as users see it. A choice that the design does not use is left out."""

Choices = Mapping[str, tuple[str, ...] | None]
"""The variants of each choice, or None where it is no pick from a list: money, a count, a mix."""

UNUSED = -1
"""In arrays of designs, one column per choice: the position of a choice that is not used."""
HELD = -1
"""In place of a rule's position, for a ban that comes from a held pick."""


def variant_name(pick: Any) -> str:
    """The name under which `Choices` lists a pick. That of a number has all its digits."""
    if isinstance(pick, str):
        return pick
    return repr(float(pick) + 0.0).removesuffix(".0")


@dataclass(frozen=True)
class Ban:
    """A forbidden combination: too many of these choices at one of these positions.

    Each choice that is at such a position is a *hit*.
    """

    rule: int
    """The position of its rule in the model's `rules`, or HELD."""
    positions: Mapping[int, frozenset[int]]
    """For the column of each choice, the positions of the variants."""
    at_most: int | None = None
    """The most hits that a design may have. None forbids only that every choice is a hit."""

    @property
    def most_hits(self) -> int:
        return len(self.positions) - 1 if self.at_most is None else self.at_most

    @property
    def is_count(self) -> bool:
        """Whether it forbids more than that every choice is a hit."""
        return self.most_hits < len(self.positions) - 1

    def catches(self, designs: Ints) -> Bools:
        """Which rows of an array of designs have the combination."""
        hits = np.zeros(len(designs), dtype=np.intp)
        for column, positions in self.positions.items():
            picks = designs[:, column]
            hits += picks == min(positions) if len(positions) == 1 else np.isin(picks, [*positions])
        return hits > self.most_hits


def bans_of(rules: Sequence[Rule], choices: Choices) -> tuple[Ban, ...]:
    """Checked rules as bans. A condition on an unused choice is false."""
    columns = {name: column for column, name in enumerate(choices)}

    def positions(condition: Mapping[str, str | list[str]]) -> dict[int, frozenset[int]]:
        found = {}
        for name, named in condition.items():
            variants = choices[name] or ()
            found[columns[name]] = frozenset().union(
                *(_covered(n, variants) for n in _as_list(named))
            )
        return found

    sizes = [len(variants or ()) for variants in choices.values()]
    bans = []
    for index, rule in enumerate(rules):
        if rule.distinct:
            bans += _distinct_bans(index, rule, choices, columns)
        if rule.never:
            bans.append(Ban(index, positions(rule.never)))
        # "If A then B" forbids A together with anything but B, which includes B's being unused.
        premise = positions(rule.if_ or {})
        for column, wanted in positions(rule.then or {}).items():
            others = premise.get(column, frozenset(range(UNUSED, sizes[column]))) - wanted
            if others:
                bans.append(Ban(index, premise | {column: others}))
    return tuple(bans)


def _covered(name: str, variants: Sequence[str]) -> list[int]:
    """The positions that a name in a rule stands for.

    `panel` covers every `panel/...`, and a number may be written in any way, such as 0.10 or 10%.
    """
    if name in variants:
        return [variants.index(name)]
    under = [position for position, own in enumerate(variants) if own.startswith(f"{name}/")]
    if not under and (number := plain_number(name)) is not None:
        return [position for position, own in enumerate(variants) if own == variant_name(number)]
    return under


def _distinct_bans(
    index: int, rule: Rule, choices: Choices, columns: Mapping[str, int]
) -> list[Ban]:
    """A ban for each variant name that more of the choices offer than may pick it."""
    takers: dict[str, dict[int, frozenset[int]]] = {}
    for name in rule.distinct or ():
        for position, variant in enumerate(choices[name] or ()):
            takers.setdefault(variant, {})[columns[name]] = frozenset([position])
    most = _most_alike(rule)
    return [Ban(index, positions, most) for positions in takers.values() if len(positions) > most]


def _most_alike(rule: Rule) -> int:
    return 1 if rule.at_most is None else int(rule.at_most)


def held_bans(held: Mapping[str, Any], choices: Choices) -> tuple[Ban, ...]:
    """For each held pick from a list, the ban on all else, which includes not using the choice."""
    bans = []
    for column, (name, variants) in enumerate(choices.items()):
        if name in held and variants is not None:
            position = variants.index(variant_name(held[name]))
            others = frozenset(range(UNUSED, len(variants))) - {position}
            bans.append(Ban(HELD, {column: others}))
    return tuple(bans)


def has_pick(pick: Any, held: Any) -> bool:
    """Whether a design's pick is the held one. Of parts, those that are not held may be any."""
    if isinstance(held, Mapping) and isinstance(pick, Mapping):
        return all(has_pick(pick.get(part, 0), value) for part, value in held.items())
    return bool(pick == held)


def rule_faults(rules: Sequence[Rule], choices: Choices) -> Iterator[Fault]:
    """What is wrong with the form of the rules, or with the choices and variants that they name."""
    listable = {name: variants for name, variants in choices.items() if variants is not None}
    for index, rule in enumerate(rules):
        parts = {"if": rule.if_, "then": rule.then, "never": rule.never}
        given = [key for key, part in parts.items() if part]
        if rule.distinct is not None and not given:
            yield from _distinct_faults(("rules", index, "distinct"), rule.distinct, choices)
        elif rule.distinct is not None or given not in (["if", "then"], ["never"]):
            message = 'give either "if" with "then", or "never" alone, or "distinct" alone.'
            yield Fault(("rules", index), message)
        elif rule.at_most is not None:
            yield Fault(("rules", index, "at_most"), 'belongs to "distinct". Remove it.')
        for key, part in parts.items():
            for name, variants in (part or {}).items():
                place = ("rules", index, key, name)
                if not variants:
                    yield Fault(place, "got an empty list; name at least one variant.")
                if name in choices and name not in listable:
                    message = f"{name} is no pick from a list, so a rule cannot name it. Remove it."
                    yield Fault(place, message)
                    continue
                for variant in _as_list(variants):
                    is_known = _covered(variant, listable.get(name, ()))
                    if not is_known and (complaint := pick_complaint(name, variant, listable)):
                        yield Fault(place, complaint)


def _distinct_faults(place: Place, names: Sequence[str], choices: Choices) -> Iterator[Fault]:
    if len(names) < 2:
        yield Fault(place, f"got {quoted(names)}; name at least two choices.")
    for index, name in enumerate(names):
        if name not in choices:
            yield Fault((*place, index), unknown_choice(name, choices))
        elif choices[name] is None:
            yield Fault((*place, index), f"{name} is no pick from a list. Remove it.")
        elif name in names[:index]:
            yield Fault((*place, index), f"{name} is named twice. Keep one.")


def unknown_choice(name: str, choices: Iterable[str]) -> str:
    """The message for a name that is no choice."""
    return f"{quoted(name)} is not a choice of this model. {suggest(name, choices)}"


def pick_complaint(name: str, variant: object, choices: Choices) -> str | None:
    """What is wrong with picking this variant, if anything."""
    if name not in choices:
        return unknown_choice(name, choices)
    variants = choices[name]
    if variants is not None and str(variant) not in variants:
        return f"{name} has no variant {quoted(variant)}. {suggest(str(variant), variants)}"
    return None


def choices_named(rule: Rule) -> list[str]:
    """The choices that a rule is about."""
    return [
        name for part in (rule.if_, rule.then, rule.never, rule.distinct) for name in part or ()
    ]


def describe_rule(rule: Rule) -> str:
    """A rule in words, such as "if a = x then b = y or z"."""

    def words(condition: Mapping[str, str | list[str]] | None) -> str:
        entries = (condition or {}).items()
        return " and ".join(f"{name} = {' or '.join(_as_list(v))}" for name, v in entries)

    if rule.distinct:
        most = _most_alike(rule)
        takers = "two" if most == 1 else f"more than {most}"
        return f"no {takers} of {', '.join(rule.distinct)} pick the same variant"
    if rule.never:
        return f"never {words(rule.never)}"
    return f"if {words(rule.if_)} then {words(rule.then)}"


def _as_list(variants: str | list[str]) -> list[str]:
    return [variants] if isinstance(variants, str) else variants

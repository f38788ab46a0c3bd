"""Listing designs, and telling them apart."""

import json
from collections import Counter
from collections.abc import Iterable
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.domains import Domain, Parts
from optimizer.core.goal import GAP
from optimizer.core.problem import Problem


def every_design(problem: Problem[Any]) -> list[Design]:
    """All designs of a model that has few."""
    return [problem.design_at(row) for batch, _ in problem.score_all() for row in batch.tolist()]


def design_key(design: Design) -> str:
    """Equal designs have equal keys."""
    return json.dumps(design, sort_keys=True, default=str)


def clearly_below(rank: Any, other: Any) -> Any:
    """Whether one rank is better than another by more than a tie.

    Testing both products serves either sign, and infinite ranks, where a difference would not.
    """
    return (rank < other * (1 - GAP)) & (rank < other * (1 + GAP))


def changes(before: Design | None, after: Design | None) -> dict[str, dict[str, Any]]:
    """The choices in which two designs differ."""
    old = before or {}
    new = after or {}
    return {
        name: {"from": old.get(name), "to": new.get(name)}
        for name in new | old
        if old.get(name) != new.get(name)
    }


def discrete_part(problem: Problem[Any], design: Design | None) -> Design | None:
    """A design with None for its continuous amounts, which shift with every input."""
    if design is None or not problem.is_continuous(design):
        return design
    return {name: _discrete_pick(problem.domains[name], pick) for name, pick in design.items()}


def _discrete_pick(domain: Domain, pick: Any) -> Any:
    if isinstance(domain, Parts):
        return {key: _discrete_pick(domain.parts[key], part) for key, part in pick.items()}
    return None if domain.continuous else pick


def by_frequency(designs: Iterable[Design]) -> list[Design]:
    """Each design once, the most frequent first."""
    keyed = [(design_key(design), design) for design in designs]
    by_key = dict(keyed)
    return [by_key[key] for key, _ in Counter(key for key, _ in keyed).most_common()]

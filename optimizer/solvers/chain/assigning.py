"""A chain whose `distinct` rules make it an assignment, handed to `solvers.assignment`.

The suffix bounds let every link take the best person, which says little of 25 people for 25 steps.
An assignment bound needs plain sums under the rows. A chain that only adds to a set has them in its
exposures (see `additive`). Any other has them in its advantages.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import UNUSED, Ban
from optimizer.solvers.assignment.rows import ExposureRows, Least, LinearRows, Rows
from optimizer.solvers.chain.additive import MARGIN_PER_LINK, additive_form
from optimizer.solvers.chain.incumbent import Incumbent
from optimizer.solvers.chain.links import Chain, ChainLink
from optimizer.solvers.chain.seat_states import seat_moves
from optimizer.solvers.chain.sharing import positions_of
from optimizer.solvers.knapsack.model import ItemGroups

LEAST_SEATED_SHARE = 1 / 3
"""Of the groups with a choice. With fewer, the suffix bounds do more than the assignment bound."""
ADVANTAGE_ROUNDING = 1e-13
"""As a share of an advantage's terms: more than its own error and that of the mass it meets."""
SMALLEST_RISK = 1e-6
"""Exposures lose the digits of a smaller chance. The advantages keep them, and are nearly exact."""


class LinkGroups:
    """The links of a chain, with those that make the very same picks as one group.

    The later runs of a block in a loop are such links. All links of a group take the same option.
    """

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        keys = [(link.columns, link.picks.tobytes()) for link in chain.links]
        # Options that differ in more than their picks cannot be matched with those of another link.
        keys = [
            key if _has_distinct_picks(link) else ((), str(depth).encode())
            for depth, (key, link) in enumerate(zip(keys, chain.links, strict=True))
        ]
        leaders = dict(zip(keys, chain.links, strict=True))
        numbers = {key: number for number, key in enumerate(leaders)}
        self.links = list(leaders.values())
        """By group: one of its links."""
        self.of_link = np.array([numbers[key] for key in keys])
        self.groups = ItemGroups(np.array([len(link) for link in self.links]))
        self.counts = Counter(column for link in self.links for column in link.columns)
        """By choice: in how many groups it stands."""

    @cached_property
    def open_shared_columns(self) -> list[int]:
        """The choices that stand in several groups and have several positions left."""
        shared = (column for column, count in self.counts.most_common() if count > 1)
        return [column for column in shared if len(positions_of(self.chain, column)) > 1]

    def summed(self, by_link_option: Floats) -> Floats:
        """From a row for each option of each link, a row for each option of each group."""
        options = np.concatenate([self.groups.items_of(group) for group in self.of_link])
        sums = np.zeros((self.groups.sizes.sum(), by_link_option.shape[1]))
        np.add.at(sums, options, by_link_option)
        return sums

    def hits(self, bans: Sequence[Ban]) -> Ints:
        """(ban, option): how many of its conditions the option meets. Each choice counts once."""
        hits = np.zeros((len(bans), self.groups.sizes.sum()), dtype=np.intp)
        seen: set[int] = set()
        for link, start in zip(self.links, self.groups.starts, strict=True):
            for column, picks in zip(link.columns, link.picks.T, strict=True):
                if column in seen:
                    continue
                seen.add(column)
                # A choice that this link does without may still be made in another.
                is_known = (picks != UNUSED) | (self.counts[column] == 1)
                for row, ban in zip(hits, bans, strict=True):
                    if positions := ban.positions.get(column):
                        is_hit = (picks[:, None] == list(positions)).any(axis=1)
                        row[start : start + len(link)] += is_hit & is_known
        return hits


def _has_distinct_picks(link: ChainLink) -> bool:
    return len(set(map(tuple, link.picks.tolist()))) == len(link)


def as_assignment(chain: Chain) -> LinkGroups | None:
    """The chain's groups, if choices under `distinct` rules are much of what is open in it."""
    counted = {column for ban in chain.bans if ban.is_count for column in ban.positions}
    if not counted or not chain.bounds_goal or chain.branch_on is not None:
        return None
    if seat_moves(chain) is not None and additive_form(chain, fewest_links=1) is None:
        return None  # With so few seats, the suffix bounds keep the rule exactly.
    linked = LinkGroups(chain)
    seated = [not counted.isdisjoint(link.columns) for link in linked.links if len(link) > 1]
    is_apt = sum(seated) > LEAST_SEATED_SHARE * len(seated)
    return linked if is_apt and counted.isdisjoint(linked.open_shared_columns) else None


def solve_as_assignment(
    linked: LinkGroups, incumbent: Incumbent, hear: Callable[[float], None]
) -> None:
    """Offer the chain's designs until none is left that matters. `hear` gets bounds on them."""
    from optimizer.solvers.assignment.search import Assignment, solve_assignment

    bans = sorted(linked.chain.bans, key=lambda ban: not ban.is_count)
    most_hits = np.array([ban.most_hits for ban in bans])
    assignment = Assignment(linked.groups, linked.hits(bans), most_hits)
    incumbents = _ChainIncumbents(linked, incumbent, hear)
    solve_assignment(assignment, _rows_of(linked), incumbents, incumbent.clock)


@dataclass(frozen=True)
class _ChainIncumbents:
    linked: LinkGroups
    incumbent: Incumbent
    report: Callable[[float], None]

    def offer(self, picks: Ints) -> None:
        self.incumbent.offer(self.linked.chain.designs(picks[None, self.linked.of_link]))

    def cutoff(self) -> float:
        return self.incumbent.cutoff


def _rows_of(linked: LinkGroups) -> Rows:
    chain, groups = linked.chain, linked.groups
    additive = additive_form(chain, fewest_links=1)
    if additive is None:
        return _AdvantageRows.of(linked)
    exposures = linked.summed(additive.exposures).T
    if groups.least(exposures).sum(axis=1).max() < SMALLEST_RISK:
        return _AdvantageRows.of(linked)
    margins = MARGIN_PER_LINK * len(chain.links) * np.abs(additive.weights).sum(axis=1)
    weights = np.where(np.abs(additive.weights) > margins[:, None], additive.weights, 0.0)
    # A weight that rounding has left of a 0 is not worth a term. No term exceeds its weight.
    margins += np.abs(additive.weights - weights).sum(axis=1)
    offsets = chain.offsets - margins
    return ExposureRows.of(groups, linked.summed(additive.amounts).T, offsets, exposures, weights)


@dataclass(frozen=True)
class _AdvantageRows:
    """The rows as those of one path, plus what each link does differently (Kakade, Langford 2002).

    Let V be what a unit of mass comes to from some depth on, along that path. An option's advantage
    is what it adds, plus V of the mass that it passes on, less V of the mass that it gets. Over any
    path the V cancel, so its total is V at the start plus each advantage times the mass that meets
    it. That mass lies between the least and the most that the open options can bring.
    """

    linked: LinkGroups
    amounts: list[Floats]
    """By link: (option, row, entry before)."""
    constants: Floats
    """(row, option)"""

    @classmethod
    def of(cls, linked: LinkGroups) -> Self:
        chain = linked.chain
        pairs = zip(chain.links, chain.least_mass, strict=False)
        amounts = [link.whole_amounts(len(mass)) for link, mass in pairs]
        constants = linked.summed(np.concatenate([link.constants for link in chain.links])).T
        return cls(linked, amounts, constants)

    def _values(self, taken: Ints) -> list[Floats]:
        """By depth: V along a path, as (row, entry)."""
        chain = self.linked.chain
        values = [chain.final]
        path = (taken - self.linked.groups.starts)[self.linked.of_link]
        for depth, option in reversed(list(enumerate(path.tolist()))):
            onward = chain.links[depth].applied(values[-1], backwards=True)[option]
            values.append(self.amounts[depth][option] + onward)
        return values[::-1]

    def totals(self, taken: Ints) -> Floats:
        chain = self.linked.chain
        spent = self._values(taken)[0] @ chain.start + self.constants[:, taken].sum(axis=1)
        totals: Floats = chain.offsets + spent
        return totals

    def linear(self, options: Ints, near: Ints) -> LinearRows:
        values = self._values(near)
        chain, starts = self.linked.chain, self.linked.groups.starts
        rows = len(chain.offsets)
        edges = [*options.searchsorted(starts).tolist(), len(options)]
        ends = np.stack([chain.start, chain.start])
        sums = self.constants[:, options].T
        for depth, group in enumerate(self.linked.of_link.tolist()):
            span = slice(edges[group], edges[group + 1])
            own = options[span] - starts[group]
            link, amounts = chain.links[depth], self.amounts[depth][own]
            before, after = values[depth : depth + 2]
            onward = link.applied(np.concatenate([after, np.abs(after)]), backwards=True)[own]
            size = np.abs(amounts) + onward[:, rows:] + np.abs(before)
            advantages = amounts + onward[:, :rows] - before - ADVANTAGE_ROUNDING * size
            sums[span] += np.minimum(ends[0] * advantages, ends[1] * advantages).sum(axis=2)
            moved = link.push(ends)[own]
            ends = np.stack([moved[:, 0].min(axis=0), moved[:, 1].max(axis=0)])
        return LinearRows(sums.T, chain.offsets + values[0] @ chain.start)

    def narrowed(self, options: Ints, least: Least) -> Self:
        return self

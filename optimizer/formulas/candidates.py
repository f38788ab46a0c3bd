"""Choosing operators who are good on every criterion."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from optimizer.core.arguments import ANY, WHOLE, require
from optimizer.core.errors import ModelError, listed
from optimizer.core.numbers import Range

Candidate = TypeVar("Candidate", bound=Hashable)


@dataclass(frozen=True)
class Selection(Generic[Candidate]):
    """Who is taken, and how far down the rankings that reaches."""

    selected: list[Candidate]
    """By their worst rank, best first."""
    depth: int
    """Everyone selected has this rank or a better one on every criterion."""


def select_operators(
    rankings: Sequence[Sequence[Candidate] | Mapping[Candidate, int]], places: int
) -> Selection[Candidate]:
    """The candidates whose worst rank is best. Ties go by the first ranking, then the next.

    A ranking lists the candidates best first. Where a criterion has ties, give each candidate's
    class number instead, from 1.
    """
    if not rankings:
        raise ModelError("There are no rankings. Give at least one.")
    ranks = [_ranks_in(ranking) for ranking in rankings]
    everyone = list(dict.fromkeys(candidate for rank in ranks for candidate in rank))
    for number, (rank, ranking) in enumerate(zip(ranks, rankings, strict=True), start=1):
        missing = [candidate for candidate in everyone if candidate not in rank]
        if missing or len(rank) < len(ranking):
            fault = f"leaves out {listed(missing)}" if missing else "names a candidate twice"
            raise ModelError(f"Ranking {number} {fault}. Name every candidate once.")
    require(
        places=(places, Range(1, len(everyone), whole=True)),
        rankings=([list(rank.values()) for rank in ranks], WHOLE),
    )
    standing = {candidate: [rank[candidate] for rank in ranks] for candidate in everyone}
    selected = sorted(everyone, key=lambda c: (max(standing[c]), standing[c]))[: int(places)]
    return Selection(selected, max(standing[selected[-1]]))


def _ranks_in(ranking: Sequence[Candidate] | Mapping[Candidate, int]) -> dict[Candidate, int]:
    if isinstance(ranking, Mapping):
        return dict(ranking)
    return {candidate: rank for rank, candidate in enumerate(ranking, start=1)}


def rank_by_slowdown(
    practised: Mapping[Candidate, float], emergency: Mapping[Candidate, float]
) -> dict[Candidate, float]:
    """How much longer each candidate takes in an emergency, least first."""
    everyone = {**practised, **emergency}
    if unpaired := [name for name in everyone if name not in practised or name not in emergency]:
        raise ModelError(f"There is only one time for {listed(unpaired)}. Give both for everyone.")
    require(practised=([*practised.values()], ANY), emergency=([*emergency.values()], ANY))
    slowdowns = {candidate: emergency[candidate] - time for candidate, time in practised.items()}
    return dict(sorted(slowdowns.items(), key=lambda entry: entry[1]))

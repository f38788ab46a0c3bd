"""Joining neighbouring links into one, by multiplying their matrices. No total changes."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.choices import UNUSED
from optimizer.core.clock import Clock
from optimizer.solvers.chain.links import ChainLink, ImplicitMatrices

MOST_JOINED_OPTIONS = 64
"""A joined link may have this many options, or as many as one of its parts."""
MOST_JOINED_ENTRIES = 64
"""For longer vectors, a product for each option costs more than the link that it saves."""
MOST_PAIRS = 1 << 16
"""The most pairs of options that are tried for agreement."""


def shortened(links: Sequence[ChainLink], clock: Clock) -> list[ChainLink]:
    """The same chain with fewer links.

    A link that leaves no choice joins the next one. So do neighbours that share a choice, which
    then agree on it by construction.
    """
    links = _with_runs_joined(links, clock)
    result = list(links[:1])
    for link in links[1:]:
        last = result[-1]
        pairs = _agreeing_options(last, link) if _is_worth_joining(last, link) else None
        if pairs is None:
            result.append(link)
        else:
            clock.check()
            result[-1] = _joined(last, link, *pairs)
    return result


def _with_runs_joined(links: Sequence[ChainLink], clock: Clock) -> list[ChainLink]:
    """Each run of plain links that leave no choice, as one. A narrowed chain has long runs."""

    def sort_of(link: ChainLink) -> tuple[bool, bool]:
        is_written_out = not isinstance(link.matrices, ImplicitMatrices)
        return len(link) == 1 and link.is_plain and is_written_out, link.is_rerun

    result = []
    for (is_settled, _), group in itertools.groupby(links, sort_of):
        run = list(group)
        joined = _joined_run(run, clock) if is_settled and len(run) > 1 else None
        result += run if joined is None else [joined]
    return result


def _joined_run(run: Sequence[ChainLink], clock: Clock) -> ChainLink | None:
    """None if the links disagree on a choice."""
    picks: dict[int, int] = {}
    for link in run:
        for column, position in zip(link.columns, link.picks[0].tolist(), strict=True):
            held = picks.get(column, UNUSED)
            if held != position and UNUSED not in (held, position):
                return None
            picks[column] = max(held, position)
    matrices: list[Any] = [link.matrices for link in run]
    matrix = matrices[0][0]
    amounts = run[0].amounts[0].T
    for link, own in zip(run[1:], matrices[1:], strict=True):
        if matrix.size > MOST_JOINED_ENTRIES**2:
            clock.check()
        amounts = amounts + matrix.dot(link.amounts[0].T)
        matrix = matrix.dot(own[0])
    return ChainLink(
        tuple(picks),
        np.array([list(picks.values())], dtype=np.intp),
        matrix[None],
        amounts.T[None],
        np.concatenate([link.constants for link in run]).sum(axis=0, keepdims=True),
        is_rerun=run[0].is_rerun,
    )


def _is_worth_joining(first: ChainLink, second: ChainLink) -> bool:
    if isinstance(first.matrices, ImplicitMatrices) or isinstance(
        second.matrices, ImplicitMatrices
    ):
        return False
    if first.bypass != second.bypass or first.slots != second.slots:
        return False
    if first.is_rerun != second.is_rerun:
        return False
    if first.matrices.shape[-1] > MOST_JOINED_ENTRIES and max(len(first), len(second)) > 1:
        return False
    return len(first) == 1 or not set(first.columns).isdisjoint(second.columns)


def _agreeing_options(first: ChainLink, second: ChainLink) -> tuple[Ints, Ints] | None:
    """The pairs of options that agree on all shared choices; None if there are none or too many."""
    shared = [column for column in second.columns if column in first.columns]
    if not shared and len(first) == 1:
        return np.zeros(len(second), dtype=np.intp), np.arange(len(second))
    if len(first) * len(second) > MOST_PAIRS:
        return None
    ours = first.picks[:, None, [first.columns.index(column) for column in shared]]
    theirs = second.picks[None, :, [second.columns.index(column) for column in shared]]
    agree = np.all((ours == theirs) | (ours == UNUSED) | (theirs == UNUSED), axis=-1)
    left, right = np.nonzero(agree)
    if not 0 < len(left) <= max(MOST_JOINED_OPTIONS, len(first), len(second)):
        return None
    return left, right


def _joined(first: ChainLink, second: ChainLink, left: Ints, right: Ints) -> ChainLink:
    """One link, whose option i is `left[i]` of the first and then `right[i]` of the second."""
    assert not isinstance(first.matrices, ImplicitMatrices)
    assert not isinstance(second.matrices, ImplicitMatrices)
    places = {column: at for at, column in enumerate(dict.fromkeys(first.columns + second.columns))}
    columns = tuple(places)
    picks = np.full((len(left), len(columns)), UNUSED, dtype=np.intp)
    picks[:, : len(first.columns)] = first.picks[left]
    later = [places[column] for column in second.columns]
    picks[:, later] = np.maximum(picks[:, later], second.picks[right])
    matrices = first.matrices[left]
    return ChainLink(
        columns,
        picks,
        matrices @ second.matrices[right],
        _joined_amounts(first.amounts[left], matrices, second.amounts[right]),
        first.constants[left] + second.constants[right],
        first.bypass,
        first.slots,
        first.is_rerun,
    )


def _joined_amounts(first: Floats, matrices: Floats, second: Floats) -> Floats:
    """`first + second @ matrices.mT`, slot by slot. Either may span one slot or all."""
    options, rows, _ = first.shape
    before, after = matrices.shape[1:]
    pulled = second.reshape(options, -1, after) @ matrices.mT
    by_slot = first.reshape(options, rows, -1, before) + pulled.reshape(options, rows, -1, before)
    return by_slot.reshape(options, rows, -1)


def with_charges_moved(links: Sequence[ChainLink], charging: range) -> list[ChainLink]:
    """The links, where each of `charging` leaves its choices to a later one that always makes them.

    Its options must differ only in their constants. The later link takes those over, so every
    design keeps its totals. But a bound can no longer pay for one level and use another.
    """
    kept = list(links)
    for depth in reversed(charging):
        link = kept[depth]
        for later, other in enumerate(kept[depth + 1 :], depth + 1):
            if not link.columns or not set(link.columns) <= set(other.columns) or other.is_rerun:
                continue
            picks = other.picks[:, [other.columns.index(column) for column in link.columns]]
            own_option = {row: at for at, row in enumerate(map(tuple, link.picks.tolist()))}
            options = [own_option.get(row) for row in map(tuple, picks.tolist())]
            if None not in options and len(own_option) == len(link):
                constants = other.constants + link.constants[np.array(options)]
                kept[later] = replace(other, constants=constants)
                plain = link.at(np.zeros(1, dtype=np.intp))
                nothing = np.zeros_like(plain.constants)
                kept[depth] = replace(
                    plain, columns=(), picks=plain.picks[:, :0], constants=nothing
                )
                break
    return kept

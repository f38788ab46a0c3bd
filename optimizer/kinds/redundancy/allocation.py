"""What all methods share: listing the options, also where only the goal caps the counts."""

import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.errors import UnsupportedError
from optimizer.core.goal import GAP
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.kinds.redundancy.configurations import (
    Options,
    OutOfTimeError,
    Room,
    options_in,
    rooms_of,
)
from optimizer.kinds.redundancy.lagrangian import PriceBound, can_price
from optimizer.kinds.redundancy.spec import MOST_UNITS
from optimizer.kinds.redundancy.standard_form import Question, cutoff_for, question_of
from optimizer.kinds.redundancy.subsystems import subsystem_chances
from optimizer.solvers.shortlist import Shortlist

if TYPE_CHECKING:
    from optimizer.kinds.redundancy.problem import RedundancyProblem

Chooser = Callable[["RedundancyProblem", Question, Sequence[Options], Shortlist, Request], float]
"""Picks an option per subsystem. Returns the least total that it has not ruled out."""

_FIRST_SPARES = 4


def allocate(
    problem: "RedundancyProblem", request: Request, choose: Chooser, thin: bool = True
) -> Answer:
    """Solve with `choose`. With `thin`, it sees no option that others beat in every respect.

    Counts with no cap, or a far one, get a trial cap. The designs so found say how much a better
    one can spend, and so cap the counts. The trial caps grow until they are no tighter than that.
    """
    assert problem.goal is not None
    question, shortlist = question_of(problem), Shortlist(problem, request.top)
    rooms = rooms_for(problem, question, question.ceilings)
    if reason := _out_of_reach(problem, question, rooms):
        return Answer([], proved=True, remarks=Remarks([reason]))
    _require_caps(rooms)
    priced, depth = thin and can_price(problem.diagram, question), request.top if thin else None
    needed, caps = [room.caps for room in rooms], None
    floor, whole = -math.inf, False
    for turn in count(1):
        growing = turn == 1 or shortlist.to_beat is None or priced
        wider = [
            _trial_caps(room, need, _FIRST_SPARES**turn if growing else MOST_UNITS, priced)
            for room, need in zip(rooms, needed, strict=True)
        ]
        if caps is not None and (request.clock.expired() or _covers(caps, wider)):
            break
        caps = wider if caps is None else list(map(np.maximum, caps, wider))
        try:
            options = [
                options_in(room, cap.astype(np.intp), question, depth, request.clock)
                for room, cap in zip(rooms, caps, strict=True)
            ]
        except OutOfTimeError:
            break
        filled = all(map(len, options))
        floor = choose(problem, question, options, shortlist, request) if filled else math.inf
        cutoff = cutoff_for(problem, question, shortlist.to_beat)
        needed = [room.caps for room in rooms]
        if not _covers(caps, needed) and cutoff < math.inf:
            rooms = rooms_for(problem, question, question.ceilings_under(cutoff))
            needed = [room.caps for room in rooms]
            if priced and filled:
                needed = PriceBound(options, question, cutoff, 4 * len(rooms)).caps(rooms, cutoff)
        if whole := _covers(caps, needed):
            break
    if whole and floor == math.inf:
        return Answer(shortlist.designs, proved=True)
    if request.clock.expired():
        notes = []
    elif whole:
        notes = ["The method ended without a proof. A lower max on the subsystems may give one."]
    else:
        notes = [f"No more than {MOST_UNITS:,} components of one type were tried. Give a max."]
    known = whole and math.isfinite(floor)
    bound = problem.goal.linear().objective(floor) if known else problem.quick_bound()
    return Answer(shortlist.designs, False, bound, Remarks(notes))


def _out_of_reach(
    problem: "RedundancyProblem", question: Question, rooms: Sequence[Room]
) -> str | None:
    """Why no count is high enough, which trial caps could never show."""
    if not 0 <= question.most_failure < 1 or all(r.caps.max() <= MOST_UNITS for r in rooms):
        return None
    works, fails = problem.diagram.outcome([_at_best(room) for room in rooms])
    if fails.item() > question.most_failure * (1 + GAP):
        return (
            f"However many spares are added where nothing caps them, reliability is at most "
            f"{works.item():.12g}. Raise a max, or use better components."
        )
    parts = (room.subsystem.components.values() for room in rooms)
    sure = np.array([[any(part.reliability == 1 for part in some)] for some in parts], dtype=float)
    if question.most_failure == 0 and problem.diagram.outcome([(p, 1 - p) for p in sure])[1]:
        return "No number of these components is flawless. Ask for a reliability below 1."
    return None


def _at_best(room: Room) -> tuple[Floats, Floats]:
    """A subsystem's chances with its best components, each type up to its own cap."""
    parts = room.subsystem.components
    left, counts = room.subsystem.max or math.inf, {}
    for name, cap in sorted(
        zip(parts, room.caps, strict=True), key=lambda e: -parts[e[0]].reliability
    ):
        if parts[name].reliability > 0:
            if min(cap, left) > MOST_UNITS:
                return np.ones(1), np.zeros(1)
            counts[name] = int(min(cap, left))
            left -= counts[name]
    return subsystem_chances(room.subsystem, counts)


def _covers(caps: Sequence[Floats], others: Sequence[Floats]) -> bool:
    return bool(np.all(np.concatenate(caps) >= np.concatenate(others)))


def rooms_for(problem: "RedundancyProblem", question: Question, ceilings: Floats) -> list[Room]:
    """The room of each subsystem, in the order of the diagram."""
    names = (layer.subsystem for layer in problem.diagram.layers)
    return rooms_of({name: problem.spec.subsystems[name] for name in names}, question, ceilings)


def _trial_caps(room: Room, needed: Floats, spares: int, priced: bool) -> Floats:
    trial = room.subsystem.fewest + spares
    far_off = (priced | _goal_caps(room)) & (needed > 2 * trial)
    return np.minimum(np.where(far_off, trial, needed), MOST_UNITS)


def _goal_caps(room: Room) -> Bools:
    """The types of which a design cannot have many and still be the best."""
    return room.units[:, -1] > 0


def _require_caps(rooms: Sequence[Room]) -> None:
    goal_rises = all(np.all(room.units[:, -1] >= 0) for room in rooms)
    for room in rooms:
        endless = np.isinf(room.caps) & ~(goal_rises & _goal_caps(room))
        if endless.any():
            name = list(room.subsystem.components)[int(endless.argmax())]
            raise UnsupportedError(
                f"Nothing caps the number of {name} in {room.name}. "
                "Give the subsystem a max, or add a limit on a resource that the component uses."
            )

"""What all methods share: listing the options, also where only the goal caps the counts."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.errors import UnsupportedError
from optimizer.core.protocol import Answer, Remarks, Request
from optimizer.redundancy.model import MOST_UNITS
from optimizer.redundancy.options import Options, OutOfTimeError, Room, options_in, rooms_of
from optimizer.redundancy.question import Question, cutoff_for, question_of
from optimizer.solvers.shortlist import Shortlist

if TYPE_CHECKING:
    from optimizer.redundancy.problem import RedundancyProblem

Chooser = Callable[["RedundancyProblem", Question, Sequence[Options], Shortlist, Request], float]
"""Picks an option per subsystem. Returns the least total that it has not ruled out."""

_FIRST_SPARES = 4


def allocate(
    problem: "RedundancyProblem", request: Request, choose: Chooser, thin: bool = True
) -> Answer:
    """Solve with `choose`. With `thin`, it sees no option that others beat in every respect.

    Counts that no limit caps get a trial cap. The designs so found cap what the goal may spend,
    and so the counts; the trial cap grows until it is no tighter than that.
    """
    assert problem.goal is not None
    question, shortlist = question_of(problem), Shortlist(problem, request.top)

    def rooms_now() -> list[Room]:
        cutoff = cutoff_for(problem, question, shortlist.to_beat)
        return rooms_for(problem, question, question.ceilings_under(cutoff))

    rooms = rooms_now()
    _require_caps(rooms)
    spares = _FIRST_SPARES
    caps = [_trial_caps(room, spares, have_rival=False) for room in rooms]
    while True:
        try:
            options = [
                options_in(
                    room,
                    cap.astype(np.intp),
                    question,
                    request.top if thin else None,
                    request.clock,
                )
                for room, cap in zip(rooms, caps, strict=True)
            ]
        except OutOfTimeError:
            return Answer(shortlist.designs, False, problem.quick_bound())
        floor = math.inf
        if all(map(len, options)):
            floor = choose(problem, question, options, shortlist, request)
        if any(np.any(room.caps > cap) for room, cap in zip(rooms, caps, strict=True)):
            rooms = rooms_now()
        whole = all(np.all(room.caps <= cap) for room, cap in zip(rooms, caps, strict=True))
        if whole and floor == math.inf:
            return Answer(shortlist.designs, proved=True)
        spares *= 4
        wider = [_trial_caps(room, spares, shortlist.to_beat is not None) for room in rooms]
        if request.clock.expired() or not any(map(np.any, map(np.greater, wider, caps))):
            break
        caps = wider
    bound = problem.goal.linear().objective(floor) if whole and math.isfinite(floor) else None
    if request.clock.expired():
        notes = []
    elif whole:
        notes = ["The method ended without a proof. A lower max on the subsystems may give one."]
    else:
        notes = [f"No more than {MOST_UNITS:,} components of one type were tried. Give a max."]
    bound = problem.quick_bound() if bound is None else bound
    return Answer(shortlist.designs, False, bound, Remarks(notes))


def rooms_for(problem: "RedundancyProblem", question: Question, ceilings: Floats) -> list[Room]:
    """The room of each subsystem, in the order of the diagram."""
    names = (layer.subsystem for layer in problem.diagram.layers)
    return rooms_of({name: problem.spec.subsystems[name] for name in names}, question, ceilings)


def _trial_caps(room: Room, spares: int, have_rival: bool) -> Floats:
    trial = room.subsystem.fewest + spares
    far_off = _goal_caps(room) & (room.caps > 3 * trial) & (not have_rival)
    return np.minimum(np.where(far_off, trial, room.caps), MOST_UNITS)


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

"""The best group: score every design in order of size, until no larger one can matter.

This holds for any goal and limits, and for faults and windows that break the usual rule of
thumb that a wider group fires more.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from optimizer.core.arrays import Bools
from optimizer.core.choices import Design
from optimizer.core.clock import Clock
from optimizer.core.protocol import Answer, Remarks, Request, Table
from optimizer.kinds.group.spec import LARGEST_GROUP, Scheme
from optimizer.kinds.group.wiring import Wirings, name_of, size_ranges

if TYPE_CHECKING:
    from optimizer.kinds.group.problem import GroupProblem

_TIMED_BATCH = 512


@dataclass(frozen=True)
class Found:
    rank: float
    design: Design
    values: Mapping[str, float]

    @property
    def identity(self) -> tuple[object, ...]:
        """Plain parallel and plain series are the same group in every scheme."""
        shape = (self.values["faults_to_block"], self.values["faults_to_force"])
        return shape if 1 in shape else (self.design["scheme"], *shape)


def size_groups(problem: "GroupProblem", request: Request, stop_early: bool = True) -> Answer:
    goal = problem.goal
    assert goal is not None
    if reason := _hopeless(problem):
        return Answer([], proved=True, remarks=Remarks([reason]))
    scans = {scheme: _scan(problem, scheme, request, stop_early) for scheme in problem.schemes}
    ranked = sorted(
        (entry for found, _ in scans.values() for entry in found),
        key=lambda entry: (entry.rank, entry.values["size"]),
    )
    distinct: dict[object, Found] = {}
    for entry in ranked:
        distinct.setdefault(entry.identity, entry)
    best = list(distinct.values())[: request.top]
    unseen = min(size for _, size in scans.values())
    proved = _settled(problem, best, request.top, unseen)
    remarks = _side_by_side(problem, scans, best) if len(scans) > 1 and best else Remarks()
    if not proved and unseen > LARGEST_GROUP:
        outlook = "do better" if best else "meet the limits"
        note = (
            f"Groups of more than {LARGEST_GROUP:,} operators were not tried, and may {outlook}. "
            "Add a limit on size."
        )
        remarks += Remarks([note])
    bound = goal.linear().objective(_floor(problem, unseen))
    return Answer([entry.design for entry in best], proved, bound, remarks)


def score_every_group(problem: "GroupProblem", request: Request) -> Answer:
    return size_groups(problem, request, stop_early=False)


def feasible_batches(
    problem: "GroupProblem", wirings: Wirings, timed: bool, latest: float = math.inf
) -> Iterator[tuple[Wirings, dict[str, Any]]]:
    """The designs that meet the limits, with their values.

    `timed` asks for the ready time. Designs that are ready after `latest` may be left out.
    """
    wirings = wirings[_plausible(problem, wirings)]
    if not len(wirings):
        return
    evaluator = problem.evaluator
    values = evaluator.values(wirings, ready_time=False)
    kept = _within(problem, values)
    wirings, values = wirings[kept], {key: column[kept] for key, column in values.items()}
    timed = timed or any(limit.metric == "time" for limit in problem.limits)
    if evaluator.ready_miss is None or not timed:
        yield wirings, values
        return
    deadlines = [c.ceiling for c in problem.limits if (c.metric, c.side) == ("time", "max")]
    prompt = np.flatnonzero(evaluator.may_be_ready(wirings, min([latest, *deadlines])))
    for start in range(0, len(prompt), _TIMED_BATCH):
        rows = prompt[start : start + _TIMED_BATCH]
        part = {key: column[rows] for key, column in values.items()}
        part["time"] = evaluator.ready_time(wirings[rows])
        kept = _within(problem, part)
        yield wirings[rows][kept], {key: column[kept] for key, column in part.items()}


def _plausible(problem: "GroupProblem", wirings: Wirings) -> Bools:
    """A cheap first sieve: a group errs at least when the few who can defeat it all do."""
    kept = np.ones(len(wirings), dtype=bool)
    sides = zip(problem.evaluator.least_errors, (wirings.to_block, wirings.to_force), strict=True)
    for (error, few), most in zip(sides, problem.error_ceilings, strict=True):
        if error > 0 and most > 0:
            kept &= few * math.log(error) <= math.log(most) + 1e-9
    return kept


def _within(problem: "GroupProblem", values: Mapping[str, Any]) -> Bools:
    kept = np.ones(len(values["size"]), dtype=bool)
    for limit in problem.limits:
        if limit.metric in values:
            kept &= limit.holds(values)
    return kept


def _scan(
    problem: "GroupProblem", scheme: Scheme, request: Request, stop_early: bool
) -> tuple[list[Found], int]:
    """The best designs of one scheme, and the smallest size that is not wholly scored."""
    goal, largest = problem.goal, LARGEST_GROUP if problem.largest is None else problem.largest
    assert goal is not None
    found: list[Found] = []
    for low, high in size_ranges(scheme, largest):
        if _stopped(request.clock, low) or (
            stop_early and _settled(problem, found, request.top, low)
        ):
            return found, low
        racing = len(found) == request.top and goal.linear().terms == {"time": 1.0}
        latest = found[-1].values["time"] if racing else math.inf
        batches = feasible_batches(
            problem, Wirings.between(scheme, low, high), "time" in goal.weights, latest
        )
        for wirings, values in batches:
            ranks = np.broadcast_to(goal.rank(values), len(wirings))
            for row in np.argsort(ranks, kind="stable")[: request.top]:
                figures = {key: column[row].item() for key, column in values.items()}
                found.append(Found(float(ranks[row]), wirings.design(row), figures))
            found = sorted(found, key=lambda entry: entry.rank)[: request.top]
            if _stopped(request.clock, low):
                return found, low
    return found, largest + 1


def _stopped(clock: Clock, size: int) -> bool:
    """The smallest groups are always scored: they take no time, and may give an answer."""
    return size > 1 and clock.expired()


def _settled(problem: "GroupProblem", best: list[Found], top: int, size: int) -> bool:
    """Whether no group of this size or more can join the list."""
    assert problem.goal is not None
    floor = _floor(problem, size)
    if floor == math.inf:
        return True
    return len(best) == top and best[-1].rank <= (0.0 if problem.goal.probability else floor)


def _floor(problem: "GroupProblem", size: int) -> float:
    """The least that the goal's sum can be from this size on; infinite if nothing is feasible."""
    assert problem.goal is not None
    ranges = problem.evaluator.ranges_from(size)
    for limit in problem.limits:
        if min(limit.sign * end for end in ranges[limit.key]) > limit.ceiling:
            return math.inf
    terms = problem.goal.linear().terms.items()
    return sum(min(weight * end for end in ranges[key]) for key, weight in terms)


def _hopeless(problem: "GroupProblem") -> str | None:
    """Why no group of any size meets the limits, where that can be told at once."""
    for one, other in combinations(problem.limits, 2):
        opposed = one.key == other.key and one.sign != other.sign
        if opposed and one.ceiling + other.ceiling < 0:
            return f"The min of {one.metric} is above its max."
    miss, false = problem.error_ceilings
    evaluator = problem.evaluator
    for most, least in zip((miss, false), evaluator.least_errors, strict=True):
        if most == 0 and least > 0:
            return "Every operator can err, so every group can. Allow an error above 0."
    pairs = list(zip(evaluator.acting(True), evaluator.acting(False), strict=True))
    pairs = pairs if max(problem.spec.faulty_counts()) else pairs[:1]
    if miss + false < 1 - 1e-9 and all(on.yes <= off.yes and on.no >= off.no for on, off in pairs):
        return (
            "An operator is no likelier to act in time on a command than to act without one, "
            "so p_miss + p_false is at least 1 in a group of any size."
        )
    return None


def _side_by_side(
    problem: "GroupProblem", scans: Mapping[Scheme, tuple[list[Found], int]], best: list[Found]
) -> Remarks:
    assert problem.goal is not None
    shown = ["size", "p_miss", "p_false", *problem.goal.weights]
    shown = list(dict.fromkeys([*shown, "faults_to_block", "faults_to_force"]))
    rows: list[list[Any]] = []
    entries = []
    order = sorted(scans, key=lambda s: scans[s][0][0].rank if scans[s][0] else math.inf)
    for scheme in order:
        found, unseen = scans[scheme]
        proved = _settled(problem, found[:1], 1, unseen)
        entry: dict[str, Any] = {"scheme": scheme, "proved": proved}
        if found:
            metrics = {name: found[0].values[name] for name in shown}
            verdict = "best" if found[0].rank == best[0].rank else ""
            rows.append([scheme, name_of(found[0].design), *metrics.values(), verdict])
            entries.append(entry | {"choices": found[0].design, "metrics": metrics})
        else:
            none = "none" if proved else f"none up to {unseen - 1:,}"
            rows.append([scheme, none, *[None] * len(shown), ""])
            entries.append(entry | {"choices": None, "metrics": None})
    table = Table("Schemes side by side", ["scheme", "design", *shown, ""], rows)
    return Remarks(tables=[table], details={"schemes": entries})

"""What there is to say of one group: its timing, the operators it needs, and how it degrades."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.notation import exact, number
from optimizer.core.protocol import Remarks, Table
from optimizer.kinds.group.delays import first_score, share_at, time_at
from optimizer.kinds.group.evaluator import ALWAYS, NEVER, GroupEvaluator
from optimizer.kinds.group.feasibility import GroupLimits
from optimizer.kinds.group.probabilities import Chance, fires
from optimizer.kinds.group.wiring import Wirings

MOST_PATTERNS = 200
MOST_STUCK_SHOWN = 12


def timing(limits: GroupLimits, group: Wirings) -> Remarks:
    """When a group with delays is ready, and which windows suit it."""
    evaluator = limits.evaluator
    spec = evaluator.spec
    delay = spec.operator.delay
    if delay is None:
        return Remarks()
    notes = []
    details = {}
    if spec.deadline is not None or spec.window is not None:
        details["acts_in_time"] = float(evaluator.acting(True)[0].yes)
    if evaluator.ready_miss is not None:
        score = evaluator.ready_score(group)
        ready = time_at(delay, score).item()
        details["ready_time"] = ready
        details["acts_when_ready"] = spec.operator.acts * share_at(score).yes.item()
        late = f"its chance of not having fired is down to {exact(evaluator.ready_miss)}"
        notes.append(
            f"It is ready after {number(ready, 4)}, when {late}."
            if math.isfinite(ready)
            else f"It is never ready: at no time {late}."
        )
    if limits.most_false < 1:

        def unsafe(score: Floats) -> Bools:
            return evaluator.firing(group, False, share_at(score)).yes > limits.most_false

        details["safe_time"] = time_at(delay, first_score(unsafe, 1)).item()
        notes.append(_window_sentence(details.get("ready_time"), details["safe_time"]))
    if spec.window is not None and (inside := evaluator.firing(group, False).yes.item()) > 0:
        factor = evaluator.firing(group, False, ALWAYS).yes.item() / inside
        details["false_reduction"] = factor
        notes.append(f"The window divides p_false by {number(factor, 3)}.")
    return Remarks(notes, details=details)


def _window_sentence(ready: float | None, safe: float) -> str:
    if math.isinf(safe):
        return "It needs no window to keep p_false within its limit."
    if ready is None:
        return f"A window of up to {number(safe, 4)} keeps p_false within its limit."
    if ready > safe:
        return (
            "No window suits it: p_false passes its limit at "
            f"{number(safe, 4)}, before it is ready."
        )
    return f"Windows from {number(ready, 4)} to {number(safe, 4)} suit it."


def operator_quality(limits: GroupLimits, group: Wirings) -> Remarks:
    """The worst sound operators with which the group keeps its limits on errors."""
    evaluator = limits.evaluator
    notes: list[str] = []
    details: dict[str, float | None] = {}

    def firing(command: bool, score: Floats) -> Chance:
        sound = share_at(score).both(evaluator.counted(command))
        return evaluator.firing_with(group, command, sound, evaluator.acting(command)[1])

    if limits.most_miss < 1:
        score = first_score(lambda score: firing(True, score).no <= limits.most_miss, 1)
        least = None if score == np.inf else share_at(score).yes.item()
        details["least_acts"] = least
        notes.append(
            "Even flawless operators break the limit on misses in this group."
            if least is None
            else f"The limit on misses holds while operator.acts is at least {number(least, 9)}."
        )
    if limits.most_false < 1:
        score = first_score(lambda score: firing(False, score).yes > limits.most_false, 1)
        most = None if score == -np.inf else share_at(score).yes.item()
        details["most_acts_falsely"] = most
        notes.append(
            "Even flawless operators break the limit on p_false in this group."
            if most is None
            else (
                f"The limit on p_false holds while operator.acts_falsely is at most {number(most)}."
            )
        )
    return Remarks(notes, details=details)


def degradation(evaluator: GroupEvaluator, group: Wirings) -> Remarks:
    """How the group does with more and more stuck operators, placed at random."""
    if evaluator.spec.repeat_chance and group.scheme != "k_of_n":
        return Remarks(["With dependence, the table of stuck operators is for k_of_n alone."])
    on_command, _ = evaluator.acting(command=True)
    without_command, _ = evaluator.acting(command=False)
    stuck_acting = evaluator.counted(False)
    most = min(int(group.size[0]), max(MOST_STUCK_SHOWN, evaluator.spec.most_faulty))

    def firing(sound: Chance, faulty: Chance, stuck: int) -> Chance:
        return evaluator.fires(group, sound, faulty, stuck, "random")

    rows = [
        {
            "stuck": stuck,
            "p_miss": firing(on_command, NEVER, stuck).no.item(),
            "p_false": firing(without_command, stuck_acting, stuck).yes.item(),
            "p_not_blocked": firing(ALWAYS, NEVER, stuck).yes.item(),
            "p_not_forced": firing(NEVER, ALWAYS, stuck).no.item(),
        }
        for stuck in range(most + 1)
    ]
    return Remarks(
        tables=[_table("With stuck operators, placed at random", rows)], details={"stuck": rows}
    )


def placements(evaluator: GroupEvaluator, group: Wirings) -> Remarks:
    """The ways in which the faulty operators of a rectangle can fall among its blocks."""
    counts = evaluator.spec.faulty_counts()
    if group.scheme == "k_of_n" or len(counts) > 1 or not counts[0]:
        return Remarks()
    stages = group.scheme == "parallel_series"
    blocks, members = group.block_shape()
    faulty = min(counts[0], blocks * members)
    patterns = list(islice(_partitions(faulty, blocks, members), MOST_PATTERNS + 1))
    if len(patterns) > MOST_PATTERNS:
        return Remarks([f"The faults can fall in over {MOST_PATTERNS} patterns: too many to list."])
    one_block = Wirings.of({"scheme": "k_of_n", "n": members, "k": 1 if stages else members})

    def firing(command: bool, pattern: Counter[int]) -> float:
        """Stages fire if every one does, and chains unless every one stays quiet."""
        total = 0.0
        for faults, repeats in pattern.items():
            block = fires(one_block, *evaluator.acting(command), faults, "random")
            total += repeats * (block if stages else block.opposite()).log().item()
        return math.exp(total) if stages else 0.0 - math.expm1(total)

    all_placements = math.comb(blocks * members, faulty)
    rows = []
    for parts in patterns:
        per_block = [*parts, *[0] * (blocks - len(parts))]
        pattern = Counter(per_block)
        ways = math.factorial(blocks) // math.prod(map(math.factorial, pattern.values()))
        ways *= math.prod(math.comb(members, faults) for faults in parts)
        rows.append(
            {
                "faults_per_block": per_block,
                "placements": ways,
                "weight": ways / all_placements,
                "p_required": firing(True, pattern),
                "p_false": firing(False, pattern),
            }
        )
    table = _table("Where the faulty operators can stand", rows)
    return Remarks(tables=[table], details={"placements": rows})


def _partitions(total: int, parts: int, largest: int) -> Iterator[tuple[int, ...]]:
    """The ways to write `total` as a falling sum of at most `parts` terms up to `largest`."""
    if total == 0:
        yield ()
        return
    for first in range(min(total, largest), math.ceil(total / parts) - 1, -1):
        for rest in _partitions(total - first, parts - 1, first):
            yield (first, *rest)


def _table(title: str, rows: list[dict[str, Any]]) -> Table:
    return Table(title, list(rows[0]), [list(row.values()) for row in rows])

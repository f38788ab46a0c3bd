"""The pictures of a group: misses against false actions by size, and its wiring."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.charts import (
    Axis,
    Blocks,
    Box,
    Chart,
    Frame,
    Part,
    Plot,
    Row,
    Series,
    Stack,
    Subject,
)
from optimizer.core.choices import Design
from optimizer.kinds.group.problem import GroupProblem
from optimizer.kinds.group.spec import LARGEST_GROUP
from optimizer.kinds.group.wiring import Wirings, in_words

MOST_SIDE_BY_SIDE = 7
DECADES = 3
"""How far the plot reaches below the designs and the limits."""


def charts(problem: GroupProblem, subject: Subject) -> Iterator[Chart]:
    yield _errors_by_size(problem, subject)
    yield Blocks("The wiring", in_words(subject.design.choices), _wiring(subject.design.choices))


def _errors_by_size(problem: GroupProblem, subject: Subject) -> Chart:
    size = int(subject.design.metrics["size"])
    step = max(size // 4, 1)
    sizes = [n for n in (size, size - step, size + step, size - 2 * step) if 0 < n <= LARGEST_GROUP]
    marks, guides = subject.marks("p_false", "p_miss"), subject.guides("p_false", "p_miss")
    anchors = [*(m.x for m in marks), *(m.y for m in marks), *(g.value for g in guides)]
    floor = min((value for value in anchors if value > 0), default=1e-6) / 10**DECADES
    series = []
    for count in sorted(sizes):
        subject.clock.check()
        batches = [
            problem.evaluator.values(Wirings.between(s, count, count)) for s in problem.schemes
        ]
        false, miss = (np.concatenate([b[key] for b in batches]) for key in ("p_false", "p_miss"))
        order = np.lexsort((miss, false))
        false, miss = false[order], miss[order]
        unbeaten = miss < np.minimum.accumulate(np.append(np.inf, miss[:-1]))
        if (kept := unbeaten & (false >= floor) & (miss >= floor)).any():
            name = f"{count:,} operator{'s' * (count > 1)}"
            series.append(Series(name, false[kept], miss[kept], "joined"))
    caption = "Each dot is a wiring that no other of its size beats on both."
    if guides:
        caption += " The limits rule out the shaded part."
    if any(mark.x == 0 or mark.y == 0 for mark in marks):
        caption += " A probability of 0 has no place on these scales."
    axes = Axis("p_false", log=True), Axis("p_miss", log=True)
    return Plot("Misses against false actions", caption, *axes, series, marks, guides)


def _wiring(design: Design) -> Part:
    def several(count: int, part: Part, what: str) -> list[Part]:
        if count <= MOST_SIDE_BY_SIDE:
            return [part] * count
        return [part, part, Box(f"{count - 2:,} more {what}", shape="note")]

    def abreast(parts: list[Part]) -> Part:
        return Stack([("", part) for part in parts]) if len(parts) > 1 else parts[0]

    operator = Box("operator")
    if design["scheme"] == "k_of_n":
        vote = Box(f"{design['k']:,} of {design['n']:,} act", shape="check")
        return Row([abreast(several(design["n"], operator, "operators")), vote])
    width, length = design["width"], design["length"]
    if design["scheme"] == "parallel_series":
        stages = Row(several(length, abreast(several(width, operator, "operators")), "stages"))
        return Frame(f"{length:,} stages of {width:,}", stages)
    chains = abreast(several(width, Row(several(length, operator, "operators")), "chains"))
    return Frame(f"{width:,} chains of {length:,}", chains)

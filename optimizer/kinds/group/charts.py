"""The charts of a group: misses against false actions by size, and its wiring."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.charts import (
    Axis,
    Blocks,
    Chart,
    DiagramBox,
    Frame,
    Part,
    Plot,
    Row,
    Series,
    Stack,
    Subject,
)
from optimizer.core.choices import Design
from optimizer.kinds.group.evaluator import GroupEvaluator
from optimizer.kinds.group.spec import LARGEST_GROUP, GroupSpec
from optimizer.kinds.group.wiring import Wirings, in_words

MOST_SIDE_BY_SIDE = 7
DECADES = 3
"""How far the plot reaches below the designs and the limits."""
USUAL_ERROR = 1e-6
"""Sets the scale where neither a design nor a limit has a probability above 0."""
SIZE_STEPS = 4
"""The sizes that are drawn differ by the design's own size over this."""


def charts(spec: GroupSpec, subject: Subject) -> Iterator[Chart]:
    """The errors that groups near this size can reach, and a diagram of the design."""
    yield _errors_by_size(GroupEvaluator(spec, subject.clock), subject)
    caption = in_words(subject.design.choices)
    if subject.current:
        caption += " " + in_words(subject.current.choices, "Today it")
    yield Blocks("The wiring", caption, _wiring(subject.design.choices))


def _errors_by_size(evaluator: GroupEvaluator, subject: Subject) -> Chart:
    size = int(subject.design.metrics["size"])
    step = max(size // SIZE_STEPS, 1)
    sizes = [n for n in (size - 2 * step, size - step, size, size + step) if 0 < n <= LARGEST_GROUP]
    marks = subject.marks("p_false", "p_miss")
    guides = subject.guides("p_false", "p_miss")
    anchors = [*(m.x for m in marks), *(m.y for m in marks), *(g.value for g in guides)]
    floor = min((value for value in anchors if value > 0), default=USUAL_ERROR) / 10**DECADES
    series = []
    for count in sizes:
        false, miss = _pareto_front(evaluator, count)
        if (kept := (false >= floor) & (miss >= floor)).any():
            name = "1 operator" if count == 1 else f"{count:,} operators"
            series.append(Series(name, false[kept], miss[kept], "joined"))
    caption = "Each dot is a wiring that no other of its size beats on both."
    if guides:
        caption += " The limits rule out the shaded part."
    if any(mark.x == 0 or mark.y == 0 for mark in marks):
        caption += " A probability of 0 has no place on these scales."
    axes = (Axis("p_false", log=True), Axis("p_miss", log=True))
    return Plot("Misses against false actions", caption, *axes, series, marks, guides)


def _pareto_front(evaluator: GroupEvaluator, size: int) -> tuple[Floats, Floats]:
    """The p_false and p_miss of the wirings of one size that no other beats on both."""
    batches = [
        evaluator.values(Wirings.between(scheme, size, size), ready_time=False)
        for scheme in evaluator.spec.offered_schemes
    ]
    false = np.concatenate([batch["p_false"] for batch in batches])
    miss = np.concatenate([batch["p_miss"] for batch in batches])
    order = np.lexsort((miss, false))
    least_miss_before = np.minimum.accumulate(np.append(np.inf, miss[order][:-1]))
    unbeaten = order[miss[order] < least_miss_before]
    return false[unbeaten], miss[unbeaten]


def _wiring(design: Design) -> Part:
    def several(count: int, part: Part, what: str) -> list[Part]:
        if count <= MOST_SIDE_BY_SIDE:
            return [part] * count
        return [part, part, DiagramBox(f"{count - 2:,} more {what}", shape="note")]

    def abreast(parts: list[Part]) -> Part:
        return Stack([("", part) for part in parts]) if len(parts) > 1 else parts[0]

    operator = DiagramBox("operator")
    if design["scheme"] == "k_of_n":
        vote = DiagramBox(f"{design['k']:,} of {design['n']:,} act", shape="check")
        return Row([abreast(several(design["n"], operator, "operators")), vote])
    width, length = design["width"], design["length"]
    if design["scheme"] == "parallel_series":
        stages = Row(several(length, abreast(several(width, operator, "operators")), "stages"))
        return Frame(f"{length:,} stages of {width:,}", stages)
    chains = abreast(several(width, Row(several(length, operator, "operators")), "chains"))
    return Frame(f"{width:,} chains of {length:,}", chains)

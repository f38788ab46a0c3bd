"""A frontier as a chart."""

from typing import TYPE_CHECKING

from optimizer.core.charts import Chart, Mark, Plot, Series, Subject
from optimizer.reporting.charts.scales import axis_for
from optimizer.reporting.wording import number

if TYPE_CHECKING:
    from optimizer.studies.frontier.study import Frontier


def frontier_charts(front: "Frontier", subject: Subject | None = None) -> list[Chart]:
    """Without a `subject`, the point with the best goal is marked, beside today's design."""
    designs = [point.best for point in front.points if point.best is not None]
    if not designs:
        return []
    goal, across = front.model.goal, front.across
    assert goal is not None
    if subject and not front.complete and all(d.choices != subject.design.choices for d in designs):
        # The best design under a limit lies on the front, though the samples may have missed it.
        designs.append(subject.design)
        designs.sort(key=lambda design: design.metrics[across], reverse=front.direction == "max")
    proved = front.points[-1].gap == 0
    subject = subject or Subject(designs[-1], "best" if proved else "best found", front.current)
    xs = [design.metrics[across] for design in designs]
    ys = [design.objective or 0.0 for design in designs]
    marks = [
        Mark(name, design.metrics[across], design.objective or 0.0, name == subject.name)
        for name, design in subject.designs.items()
    ]
    alone = next(iter(goal.weights)) if [*goal.weights.values()] == [1] else None
    guides = subject.guides(across, alone)
    x = axis_for(across, [*xs, *(mark.x for mark in marks)])
    y = axis_for(str(goal), [*ys, *(mark.y for mark in marks)])
    # A limit far outside would squeeze the front into a corner.
    low, high = min(xs), max(xs)
    near = [
        g for g in guides if x.log or g.axis == "y" or 2 * low - high <= g.value <= 2 * high - low
    ]
    if front.curve:
        caption = f"The best {goal} for each {across}."
    elif all(point.gap == 0 for point in front.points):
        caption = f"No design beats one of these in both {goal} and {across}."
    else:
        caption = "The best designs that were found in the time. They are not all proved."
    if not front.complete and not front.curve:
        widest = (
            f", in stretches up to {number(front.resolution, 3)} wide" if front.resolution else ""
        )
        caption += f" More may lie between them{widest}."
    name = "frontier" if front.curve else f"frontier, {len(xs):,} design{'s' * (len(xs) > 1)}"
    series = Series(
        name, xs, ys, "line" if front.curve else "steps" if front.complete else "joined"
    )
    return [Plot(f"{goal} against {across}", caption, x, y, [series], marks, near)]

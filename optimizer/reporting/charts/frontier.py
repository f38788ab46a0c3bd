"""A frontier as a chart."""

from optimizer.core.charts import Chart, Mark, Plot, Series, Subject
from optimizer.core.solving import require_goal
from optimizer.reporting.charts.scales import axis_for
from optimizer.reporting.wording import counted, gap_words, held_words, number
from optimizer.studies.frontier.study import Frontier


def frontier_charts(front: Frontier, subject: Subject | None = None) -> list[Chart]:
    """Without a `subject`, the point with the best goal is marked, beside today's design."""
    designs = [point.best for point in front.points if point.best is not None]
    if not designs:
        return []
    goal = require_goal(front.model)
    across = front.across
    if subject is None:
        name = "best" if front.points[-1].gap == 0 else "best found"
        subject = Subject(designs[-1], name, front.current)
    elif not front.complete and all(d.choices != subject.design.choices for d in designs):
        # The best design under a limit lies on the front, though the samples may have missed it.
        designs.append(subject.design)
        designs.sort(key=lambda design: design.metrics[across], reverse=front.direction == "max")
    xs = [design.metrics[across] for design in designs]
    ys = [design.objective or 0.0 for design in designs]
    marks = [
        Mark(name, design.metrics[across], design.objective or 0.0, name == subject.name)
        for name, design in subject.designs.items()
    ]
    x = axis_for(across, [*xs, *(mark.x for mark in marks)])
    y = axis_for(str(goal), [*ys, *(mark.y for mark in marks)])
    goal_metric = next(iter(goal.written)) if [*goal.written.values()] == [1] else None
    guides = [
        guide
        for guide in subject.guides(across, goal_metric)
        if x.log or guide.axis == "y" or _is_near(guide.value, xs)
    ]
    title = f"{goal} against {across}"
    return [
        Plot(
            title,
            _caption(front) + held_words(front.model.held),
            x,
            y,
            [_series(front, xs, ys)],
            marks,
            guides,
        )
    ]


def _is_near(value: float, xs: list[float]) -> bool:
    """A limit further off than the front is wide would squeeze it into a corner."""
    width = max(xs) - min(xs)
    return min(xs) - width <= value <= max(xs) + width


def _series(front: Frontier, xs: list[float], ys: list[float]) -> Series:
    if front.curve:
        return Series("frontier", xs, ys, "line")
    name = f"frontier, {counted(len(xs), 'design')}"
    return Series(name, xs, ys, "steps" if front.complete else "joined")


def _caption(front: Frontier) -> str:
    goal = front.model.goal
    if front.curve:
        return f"The best {goal} for each {front.across}."
    if all(point.gap == 0 for point in front.points):
        caption = f"No design beats one of these in both {goal} and {front.across}."
    elif all(point.gap == 0 or point.within_gap for point in front.points):
        caption = f"Each design is {gap_words(front.model.gap)} for its {front.across}, proved."
    else:
        caption = "The best designs that were found in the time. They are not all proved."
    if front.complete:
        return caption
    widest = f", in stretches up to {number(front.resolution, 3)} wide" if front.resolution else ""
    return f"{caption} More may lie between them{widest}."

"""A frontier as a chart."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.charts import Axis, Chart, Mark, NamedPoint, Plot, Series, Subject
from optimizer.core.notation import counted
from optimizer.core.results import Evaluation
from optimizer.reporting.charts.designs import differences_in_words
from optimizer.reporting.scales import fitted_axis, goal_axis, goal_metric, metric_axis
from optimizer.reporting.wording import gap_words, held_words
from optimizer.studies.frontier.study import Frontier

WORSE_SHARE = 0.25
"""A design matters if its goal is within this share of the marked designs', or as near as they are
to each other."""
FEWEST_SHOWN = 5
MARGIN = 0.08
"""Round the designs in view, as a share of their span."""
MOST_NAMED = 8
LEAST_DISTANCE = 0.035
"""Between two named points, as a share of the chart. Nearer ones could not be told apart."""


def frontier_charts(front: Frontier, subject: Subject | None = None) -> list[Chart]:
    """The part of the front round a `subject`; without one, all of it round its best point."""
    designs = [point.best for point in front.points if point.best is not None]
    if not designs:
        return []
    problem = front.model
    across = front.across
    is_zoomed = subject is not None and not front.curve
    if subject is None:
        name = "best" if front.points[-1].gap == 0 else "best found"
        subject = Subject(designs[-1], name, front.current)
    elif not front.complete and all(d.choices != subject.design.choices for d in designs):
        # The best design under a limit lies on the front, though the samples may have missed it.
        designs.append(subject.design)
        designs.sort(key=lambda design: design.metrics[across], reverse=front.direction == "max")
    subject = replace(subject, labels=problem.labels)
    points = np.array([(design.metrics[across], design.objective or 0.0) for design in designs])
    marks = [
        Mark(name, design.metrics[across], design.objective or 0.0, name == subject.name)
        for name, design in subject.designs.items()
    ]
    marked = np.array([(mark.x, mark.y) for mark in marks])
    x = metric_axis(problem, across)
    y = goal_axis(problem)
    shown = np.arange(len(points))
    if is_zoomed:
        shown = _that_matter(points, marked, y.chance)
    in_view = np.vstack([points[shown], marked])
    x = fitted_axis(x, in_view[:, 0])
    y = fitted_axis(y, in_view[:, 1])
    guides = [
        guide
        for guide in subject.guides(across, goal_metric(problem))
        if x.log or guide.axis == "y" or _is_near(guide.value, in_view[:, 0])
    ]
    caption = _caption(front, y.heading, x.heading)
    if len(shown) < len(points):
        x = _zoomed(x, [*in_view[:, 0], *(g.value for g in guides if g.axis == "x")])
        y = _zoomed(y, [*in_view[:, 1]])
        guides = [g for g in guides if g.axis == "x" or _is_in_view(g.value, y)]
        caption += f" It is zoomed to the {len(shown)} of {len(points)} nearest the {subject.name}."
    named = []
    if not front.curve:
        places = np.column_stack([_shares(in_view[:, 0], x), _shares(in_view[:, 1], y)])
        chosen = shown[_far_apart(places[: len(shown)], places[len(shown)])]
        named = [_named(front, designs[index], subject, points[index]) for index in chosen]
    if named:
        caption += f" The letters say what differs from the {subject.name} design."
    plot = Plot(
        f"{y.label} against {across}",
        caption + held_words(problem.held, problem.labels),
        x,
        y,
        [_series(front, *points.T.tolist())],
        marks,
        guides,
        named,
        words=f"The trade-off: {y.heading} against {x.heading}",
    )
    return [plot]


def _that_matter(points: Floats, marked: Floats, goal_is_chance: bool) -> Ints:
    """The positions of the points whose goal is near that of the marked designs, in order."""
    goals = marked[np.isfinite(marked[:, 1]), 1]
    if not len(goals):
        return np.arange(len(points))
    best = goals[0]
    size = min(best, 1 - best) if goal_is_chance else abs(best)
    reach = max(WORSE_SHARE * size, WORSE_SHARE * np.ptp(goals))
    is_near = (points[:, 1] >= goals.min() - max(reach, np.ptp(goals))) & (
        points[:, 1] <= goals.max() + reach
    )
    is_near[np.argsort(np.abs(points[:, 1] - best), kind="stable")[:FEWEST_SHOWN]] = True
    return np.flatnonzero(is_near)


def _zoomed(axis: Axis, values: Sequence[float]) -> Axis:
    finite = [value for value in values if np.isfinite(value)]
    if not finite or min(finite) == max(finite):
        return axis
    low, high = min(finite), max(finite)
    if axis.log:
        factor = (high / low) ** MARGIN
        return replace(axis, view=(low / factor, high * factor))
    margin = MARGIN * (high - low)
    return replace(axis, view=(low - margin, high + margin))


def _is_in_view(value: float, axis: Axis) -> bool:
    return axis.view is None or axis.view[0] <= value <= axis.view[1]


def _is_near(value: float, xs: Floats) -> bool:
    """A limit further off than the front is wide would squeeze it into a corner."""
    width = np.ptp(xs)
    return bool(xs.min() - width <= value <= xs.max() + width)


def _shares(values: Floats, axis: Axis) -> Floats:
    """Where values lie along an axis that just holds them, from 0 to 1. NaN for infinite ones."""
    places = np.where(np.isfinite(values), np.log(values) if axis.log else values, np.nan)
    if np.isnan(places).all():
        return places
    return (places - np.nanmin(places)) / (np.nanmax(places) - np.nanmin(places) or 1)


def _far_apart(places: Floats, marked: Floats) -> list[int]:
    """The positions of the points to name: each as far as can be from those named before."""
    distances = np.nan_to_num(np.hypot(*(places - marked).T))
    chosen: list[int] = []
    while len(chosen) < MOST_NAMED and distances.max() >= LEAST_DISTANCE:
        chosen.append(int(distances.argmax()))
        distances = np.fmin(distances, np.hypot(*(places - places[chosen[-1]]).T))
    return sorted(chosen, key=lambda index: places[index, 0])


def _named(front: Frontier, design: Evaluation, subject: Subject, point: Floats) -> NamedPoint:
    words = differences_in_words(front.model, subject.design.choices, design.choices)
    is_today = subject.current is not None and design.choices == subject.current.choices
    return NamedPoint(f"{words} (as today)" if is_today else words, *point.tolist())


def _series(front: Frontier, xs: list[float], ys: list[float]) -> Series:
    if front.curve:
        return Series("frontier", xs, ys, "line")
    name = f"frontier, {counted(len(xs), 'design')}"
    return Series(name, xs, ys, "steps" if front.complete else "joined")


def _caption(front: Frontier, goal: str, across: str) -> str:
    if front.curve:
        is_settled = all(point.gap == 0 or point.within_gap for point in front.points)
        return f"The best {goal}{'' if is_settled else ' that was found'} for each {across}."
    if all(point.gap == 0 for point in front.points):
        caption = "No design beats one of these on both."
    elif all(point.gap == 0 or point.within_gap for point in front.points):
        caption = f"Each design is {gap_words(front.model.gap)} for its {across}, proved."
    else:
        caption = "The best designs that were found in the time. They are not all proved."
    if front.complete:
        return caption
    if not front.resolution:
        return f"{caption} More may lie between them."
    widest = front.model.labels.figure(front.across, front.resolution, 3)
    return f"{caption} More may lie between them, in stretches up to {widest} wide."

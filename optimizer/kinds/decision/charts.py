"""The charts of a decision: where its thresholds lie, and when to stop watching."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.charts import Axis, Bars, Chart, Guide, Plot, Series, Subject, largest
from optimizer.core.notation import number
from optimizer.core.problem import Problem
from optimizer.kinds.decision.evaluator import threshold_names
from optimizer.kinds.decision.spec import DecisionSpec, Span

DENSITY_POINTS = 200
DENSITY_DEVIATIONS = 4
"""How far each density is drawn to either side of its mean."""
FARTHEST_THRESHOLD = 20
"""In deviations from the nearest mean. A line further out would squeeze the densities."""
TIME_POINTS = 60
SHORTEST_TIME = 0.1
LONGEST_TIME = 4
"""The times that are drawn, as multiples of those of the designs."""
FARTHEST_EDGE = 50
"""In spans of the means. An edge of a zone further out stands for "never stop on this side"."""


def panel_charts(spec: DecisionSpec, subject: Subject) -> Iterator[Chart]:
    """The risk and the time of each signal."""
    designs = subject.designs.values()
    for metric in ("risk", "time"):
        rows = [(name, [d.metrics[f"{metric}.{name}"] for d in designs]) for name in spec.panel]
        yield Bars(
            f"{metric.capitalize()} by signal",
            "Each signal is decided on its own.",
            Axis(metric),
            *largest(rows, [*subject.designs]),
            words=f"{subject.labels.metric(metric).title} by signal",
        )


def timed_charts(
    problem: Problem[DecisionSpec], means: Floats, subject: Subject
) -> Iterator[Chart]:
    """The densities round the design's `means`, and the risk against time if that is chosen."""
    yield _densities(problem.spec, means, subject)
    if isinstance(problem.spec.time, Span):
        yield _risk_against_time(problem, problem.spec.time, subject)


def _densities(spec: DecisionSpec, means: Floats, subject: Subject) -> Chart:
    deviation = subject.design.metrics["deviation"]
    scores = np.linspace(-DENSITY_DEVIATIONS, DENSITY_DEVIATIONS, DENSITY_POINTS)
    density = np.exp(-(scores**2) / 2) / (deviation * np.sqrt(2 * np.pi))
    levels = {name: subject.design.choices[name] for name in threshold_names(spec)}

    def in_view(level: float) -> bool:
        near_a_mean = abs(level - means).min() < FARTHEST_THRESHOLD * deviation
        return near_a_mean or means[0] < level < means[-1]

    return Plot(
        "The threshold between the states" if len(levels) == 1 else "The thresholds",
        "What the operator sees in each state. The part beyond a threshold is a wrong verdict.",
        Axis("mean of the signal over the time watched"),
        Axis("probability density"),
        [
            Series(name, mean + deviation * scores, density, "area")
            for name, mean in zip(spec.states, means, strict=True)
        ],
        guides=[
            Guide(f"{name.replace('_', ' ')} {number(level, 4)}", "x", level)
            for name, level in levels.items()
            if in_view(level)
        ],
    )


def _risk_against_time(problem: Problem[DecisionSpec], span: Span, subject: Subject) -> Chart:
    picked = [design.choices["time"] for design in subject.designs.values()]
    low = max(span.min, min(picked) * SHORTEST_TIME)
    high = min(span.max, max(picked) * LONGEST_TIME)
    times = np.unique([*np.geomspace(low, high, TIME_POINTS), *picked])
    kept = {name: pick for name, pick in subject.design.choices.items() if name == "gap"}
    values = [problem.score(problem.complete(kept | {"time": float(t)})).values for t in times]
    risk = "risk" if "risk" in problem.own_metrics else "worst_risk"
    keys = [key for key in (risk, "decision_loss", "delay_loss") if key in problem.own_metrics]
    return Plot(
        "Risk against the time watched",
        "With the thresholds of least risk for each time. Watching longer cuts errors, and delays.",
        Axis("time"),
        Axis(risk),
        [Series(key, times, [float(each[key]) for each in values]) for key in keys],
        subject.marks("time", risk),
        subject.guides("time", risk),
        words=f"{subject.labels.metric(risk).title} against the time watched",
    )


def stopping_charts(spec: DecisionSpec, means: Floats, rule: list[Floats]) -> Iterator[Chart]:
    """The edges of a stopping rule, reading by reading."""
    if not rule:
        return
    edges = np.array(rule)
    edges[np.abs(edges - means.mean()) > FARTHEST_EDGE * np.ptp(means)] = np.nan
    names = list(spec.states)
    labels = []
    for zone in range(len(names) - 1):
        labels += [f"says {names[zone]} below", f"says {names[zone + 1]} above"]
    readings = range(1, len(rule) + 1)
    yield Plot(
        "When to stop watching",
        "Go on while the mean of all readings lies between a pair of lines.",
        Axis("readings", whole=True),
        Axis("mean of the readings"),
        [
            Series(name, readings, edge, "joined")
            for name, edge in zip(labels, edges.T, strict=True)
        ],
    )

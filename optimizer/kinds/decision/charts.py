"""The pictures of a decision: where its thresholds lie, and when to stop watching."""

from collections.abc import Iterator

import numpy as np

from optimizer.core.charts import Axis, Bars, Chart, Guide, Plot, Series, Subject, largest
from optimizer.kinds.decision.evaluator import Situation, threshold_names
from optimizer.kinds.decision.problem import DecisionProblem
from optimizer.kinds.decision.spec import DecisionSpec, Span

POINTS = 200
TIMES = 60


def charts(problem: DecisionProblem, subject: Subject) -> Iterator[Chart]:
    spec = problem.spec
    if spec.panel:
        for metric in ("risk", "time"):
            designs = subject.designs.values()
            rows = [(name, [d.metrics[f"{metric}.{name}"] for d in designs]) for name in spec.panel]
            title, bars = f"{metric.capitalize()} by signal", largest(rows, [*subject.designs])
            yield Bars(title, "Each signal is decided on its own.", Axis(metric), *bars)
    elif spec.readings:
        yield from _stopping(spec, subject)
    else:
        yield _densities(spec, subject)
        if isinstance(spec.time, Span):
            yield _risk_against_time(problem, spec.time, subject)


def _densities(spec: DecisionSpec, subject: Subject) -> Chart:
    situation, design = Situation.of(spec), subject.design.choices
    deviation, means = subject.design.metrics["deviation"], situation.means
    if "gap" in design:
        means = means[0] + design["gap"] * np.arange(2)
    scores = np.linspace(-4, 4, POINTS)
    density = np.exp(-(scores**2) / 2) / (deviation * np.sqrt(2 * np.pi))
    levels = {name.replace("_", " "): design[name] for name in threshold_names(spec)}
    return Plot(
        "The threshold between the states" if len(levels) == 1 else "The thresholds",
        "What the operator sees in each state. The part beyond a threshold is a wrong verdict.",
        Axis("mean of the signal over the time watched"),
        Axis("probability density"),
        [
            Series(name, mean + deviation * scores, density, "area")
            for name, mean in zip(situation.names, means, strict=True)
        ],
        guides=[
            Guide(f"{name} {level:,.4g}", "x", level)
            for name, level in levels.items()
            if abs(level - means).min() < 20 * deviation or means[0] < level < means[-1]
        ],
    )


def _risk_against_time(problem: DecisionProblem, span: Span, subject: Subject) -> Chart:
    picked = [design.choices["time"] for design in subject.designs.values()]
    low, high = max(span.min, min(picked) / 10), min(span.max, max(picked) * 4)
    times = np.unique([*np.geomspace(low, high, TIMES), *picked])
    kept = {name: pick for name, pick in subject.design.choices.items() if name == "gap"}
    values = [problem.score(problem.complete(kept | {"time": float(t)})).values for t in times]
    risk = "risk" if "risk" in problem.metrics else "worst_risk"
    keys = [key for key in (risk, "decision_loss", "delay_loss") if key in problem.metrics]
    return Plot(
        "Risk against the time watched",
        "With the thresholds of least risk for each time. Watching longer cuts errors, and delays.",
        Axis("time"),
        Axis(risk),
        [Series(key, times, [float(each[key]) for each in values]) for key in keys],
        subject.marks("time", risk),
        subject.guides("time", risk),
    )


def _stopping(spec: DecisionSpec, subject: Subject) -> Iterator[Chart]:
    design, situation = subject.design.choices, Situation.of(spec)
    if not (count := design["readings"]):
        return
    last = np.repeat([design[name] for name in threshold_names(spec)], 2)
    edges = np.array([*(design.get(f"after_{n}", np.nan * last) for n in range(1, count)), last])
    edges[np.abs(edges - situation.means.mean()) > 50 * np.ptp(situation.means)] = np.nan
    sides = [
        f"says {situation.names[(column + 1) // 2]} {'above' if column % 2 else 'below'}"
        for column in range(len(last))
    ]
    readings = range(1, count + 1)
    yield Plot(
        "When to stop watching",
        "Go on while the mean of all readings lies between a pair of lines.",
        Axis("readings", whole=True),
        Axis("mean of the readings"),
        [Series(name, readings, edge, "joined") for name, edge in zip(sides, edges.T, strict=True)],
    )

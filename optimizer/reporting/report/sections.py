"""The sections of a report. Each gets some seconds, and says so if they were too few."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from optimizer.core.charts import Chart, Plot, Subject
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError, UnsupportedError
from optimizer.core.problem import Problem
from optimizer.core.protocol import Remarks, Request, Table
from optimizer.core.results import Evaluation, Result, Status
from optimizer.core.solving import run
from optimizer.reporting import tables
from optimizer.reporting.charts.frontier import frontier_charts
from optimizer.reporting.charts.sensitivity import sensitivity_charts
from optimizer.reporting.report.bounded import bounded_sensitivity
from optimizer.reporting.report.contents import Section
from optimizer.reporting.wording import change_words
from optimizer.studies.frontier.study import frontier
from optimizer.studies.running import is_continuous
from optimizer.studies.sensitivity.study import Sensitivity

RUNNERS_UP = 5
FRONT_POINTS = 40
MOST_OUTCOMES = 64
MOST_CHANGES = 6


def _ran_out(what: str, seconds: float) -> str:
    return f"{what}: the {seconds:.3g} s for this ran out. A longer time limit gives more."


def design_section(problem: Problem[Any], subject: Subject, seconds: float) -> Section:
    figures: list[Chart] = []
    cuts = []
    try:
        for figure in problem.charts(replace(subject, clock=Clock(seconds))):
            figures += [figure]
    except OutOfTimeError:
        cuts.append(_ran_out("Some pictures are missing", seconds))
    except ModelError as error:
        cuts.append(f"Some pictures are missing. {error}")
    title = f"The {subject.name} design" if problem.choices else "The model"
    return Section(title, figures, cuts=cuts)


def alternatives_section(
    problem: Problem[Any], result: Result, subject: Subject, drawn: Sequence[Chart], seconds: float
) -> Section:
    """`drawn` are the kind's own figures. One that places the designs on the metric that the
    frontier would go across stands in for it."""
    figures: list[Chart] = []
    found: list[Table] = []
    cuts: list[str] = []
    if not problem.choices or problem.goal is None or result.best is None:
        return Section("")
    across = _across(problem, result.best)
    plots = [figure for figure in drawn if isinstance(figure, Plot) and figure.marks]
    if across and not any(across in (plot.x.label, plot.y.label) for plot in plots):
        figures, cuts = _frontier(problem, subject, across, 2 * seconds)
    if result.status is not Status.OPTIMAL:
        if not is_continuous(result.choices):
            cuts.append("No runners-up are listed, since the best design is not proved.")
    else:
        try:
            ranked = run(problem, Request(Clock(seconds), RUNNERS_UP + 1))
        except UnsupportedError as error:
            cuts.append(f"No runners-up are listed. {error}")
        else:
            others = [design for design in ranked.top if design.choices != result.choices]
            found = [_ranking([result.best, *others[:RUNNERS_UP]], problem)] if others else []
            if ranked.stopped:
                cuts.append(_ran_out("Closer runners-up may be missing", seconds))
            elif others and ranked.status is not Status.OPTIMAL:
                cuts.append("The runners-up are not proved to be the closest.")
    return Section("The alternatives", figures, found, cuts=cuts)


def _across(problem: Problem[Any], best: Evaluation) -> str | None:
    """The metric that the goal is traded against: that of the tightest limit, or time or cost."""
    assert problem.goal is not None

    def room(metric: str, slack: float) -> float:
        value = best.metrics[metric]
        size = min(value, 1 - value) if problem.metrics[metric].probability else abs(value)
        return slack / size if size else float("inf")

    limited = [c.metric for c in sorted(best.limits, key=lambda c: room(c.metric, c.slack))]
    spent = [name for name in ("time", "cost") if best.metrics.get(name)]
    return next((n for n in (*limited, *spent) if [n] != list(problem.goal.weights)), None)


def _frontier(
    problem: Problem[Any], subject: Subject, across: str, seconds: float
) -> tuple[list[Chart], list[str]]:
    # Without its own limit, the front also shows what more of the metric would buy.
    kept = [limit for limit in problem.limits if limit.metric != across]
    sides = {limit.side for limit in problem.limits if limit.metric == across}
    direction: Any = None if len(sides) != 1 else "min" if sides == {"max"} else "max"
    try:
        front = frontier(
            problem.asking(problem.goal, kept),
            across,
            direction=direction,
            points=FRONT_POINTS,
            time_limit=seconds,
        )
    except ModelError as error:
        return [], [f"There is no frontier across {across}. {error}"]
    if front.stopped == "interrupt":
        raise KeyboardInterrupt  # As in any other section, Ctrl-C ends the run.
    figures = frontier_charts(front, subject)
    if kept:
        figures = [replace(f, caption=f"{f.caption} All other limits hold.") for f in figures]
    # A single solve may use up its own share of the time, though some of the whole is left.
    unproved = not front.points or any(point.stopped for point in front.points)
    what = "The frontier is not whole" if figures else "No frontier was found"
    return figures, [_ran_out(what, seconds)] if front.stopped or unproved else []


def _ranking(designs: Sequence[Evaluation], problem: Problem[Any]) -> Table:
    table = tables.ranking_table(designs)
    rows = []
    for row, design in zip(table.rows, designs, strict=True):
        changed = [n for n, pick in design.choices.items() if designs[0].choices.get(n) != pick]
        rows.append(
            [*row[:-1], row[-1] if len(changed) <= MOST_CHANGES else f"{len(changed):,} choices"]
        )
    columns = ["rank", str(problem.goal), *table.columns[2:-1], "differs in"]
    # A goal that is also limited would stand there twice.
    kept = [i for i, name in enumerate(columns) if i < 2 or name != columns[1]]
    return Table("Runners-up", [columns[i] for i in kept], [[r[i] for i in kept] for r in rows])


def sensitivity_section(problem: Problem[Any], subject: Subject, seconds: float) -> Section:
    title = "What the answer depends on"
    try:
        study = bounded_sensitivity(problem, subject, Clock(seconds))
    except ModelError as error:
        return Section(title, cuts=[f"There is no tornado chart. {error}"])
    cut = " ".join([*study.notes, _ran_out("This section is not whole", seconds)])
    cuts = [cut] if study.stopped else []
    return Section(title, sensitivity_charts(study), [ranges_table(study)], cuts=cuts)


def ranges_table(study: Sensitivity) -> Table:
    reasons = {"infeasible": "no design fits", "range": "not allowed", "open": "not searched"}

    def beyond(row: Any, end: str, side: str) -> str:
        words = reasons.get(row[f"{end}_reason"]) or change_words(row[side])
        return words if row["proved"] else f"{words} (not proved)"

    rows = [
        [
            r["input"],
            r["value"],
            r["low"],
            r["high"],
            beyond(r, "low", "below"),
            beyond(r, "high", "above"),
        ]
        for r in study.ranges.to_dict("records")
    ]
    columns = ["parameter", "value", "from", "to", "below that", "above that"]
    return Table("Where this design stays the best", columns, rows)


def details_section(problem: Problem[Any], result: Result, subject: Subject) -> Section:
    design = subject.design
    metrics = tables.metrics_table(design, subject.current)
    used = [row for row in metrics.rows if any(row[1:])] or metrics.rows
    try:
        explained = problem.explain(design.choices)
    except UnsupportedError:
        explained = Remarks()
    own = result.tables if result.best else design.tables
    shown = [replace(metrics, rows=used), tables.outcomes_table(design, MOST_OUTCOMES), *own]
    return Section("The figures in full", (), [*shown, *explained.tables], explained.notes)

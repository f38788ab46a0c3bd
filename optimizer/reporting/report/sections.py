"""The sections of a report. Each has a child of the report's clock, and says if it is cut."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Literal

from optimizer.core.charts import Blocks, Chart, Graph, Plot, Subject
from optimizer.core.clock import OutOfTimeError
from optimizer.core.errors import ModelError, UnsupportedError, listed
from optimizer.core.goal import Goal
from optimizer.core.problem import Problem
from optimizer.core.protocol import Remarks, Request, Table
from optimizer.core.results import Evaluation, LimitCheck, Result, Status
from optimizer.core.solving import run
from optimizer.reporting import tables
from optimizer.reporting.charts.frontier import frontier_charts
from optimizer.reporting.charts.sensitivity import tornadoes
from optimizer.reporting.labelling import labelled_evaluation
from optimizer.reporting.report.allowance import Allowance
from optimizer.reporting.report.contents import BRIEF_PICTURES, Section
from optimizer.reporting.report.runners_up import runners_up_table
from optimizer.reporting.study_tables import range_rows
from optimizer.studies.frontier.study import find_frontier
from optimizer.studies.running import metrics_asked
from optimizer.studies.sensitivity.study import Sensitivity, find_ranges
from optimizer.studies.sensitivity.swings import Swings, find_swings

RUNNERS_UP = 5
FRONT_POINTS = 40
FEWEST_FRONT_POINTS = 6
"""Where each point takes a slow solve."""
FRONT_SHARES = 2
"""The frontier takes many solves, so it gets this many times the seconds of another part."""
SOLVES_FOR_A_RANGE = 80
"""About twice what one parameter's range takes, so that those that are begun are finished."""
MOST_NAMED = 6
MOST_OUTCOMES = 64
_RANGE_ENDS = {"infeasible": "no design fits", "range": "not allowed", "open": "not searched"}


def design_section(
    problem: Problem[Any], subject: Subject, allowance: Allowance, brief: bool = False
) -> Section:
    """The kind's own pictures. A brief takes the first ones, and has no room for a diagram."""
    charts: list[Chart] = []
    cuts = []
    clock = allowance.start("the pictures")
    try:
        with clock.activated():
            found = problem.charts(replace(subject, clock=clock, labels=problem.labels))
            if brief:
                small = (chart for chart in found if not isinstance(chart, Blocks | Graph))
                found = islice(small, BRIEF_PICTURES)
            for chart in found:
                charts.append(chart)
    except OutOfTimeError:
        cuts.append(allowance.cut("Some pictures are missing"))
    except ModelError as error:
        cuts.append(f"Some pictures are missing. {error}")
    title = f"The {subject.name} design" if problem.choices else "The model"
    return Section(title, charts, cuts=cuts)


def alternatives_section(
    problem: Problem[Any],
    result: Result,
    subject: Subject,
    own_charts: Sequence[Chart],
    allowance: Allowance,
) -> Section:
    """The frontier and the runners-up.

    If one of the kind's `own_charts` places the designs on the metric that the frontier would go
    across, it stands in for the frontier.
    """
    if not problem.choices or problem.goal is None or result.best is None:
        return Section("")
    charts: list[Chart] = []
    cuts: list[str] = []
    across = _traded_metric(problem, problem.goal, result.best)
    plots = [chart for chart in own_charts if isinstance(chart, Plot) and chart.marks]
    if across and not any(across in (plot.x.label, plot.y.label) for plot in plots):
        charts, cuts = _frontier(problem, subject, across, allowance.times(FRONT_SHARES))
    rankings: list[Table] = []
    if result.status is Status.OPTIMAL:
        rankings, more_cuts = _runners_up(problem, result.best, result.current, allowance)
        cuts += more_cuts
    elif not problem.is_continuous(result.choices):
        cuts.append("No runners-up are listed, since the best design is not proved.")
    return Section("The alternatives", charts, rankings, cuts=cuts)


def _traded_metric(problem: Problem[Any], goal: Goal, best: Evaluation) -> str | None:
    """The metric that the goal is traded against: that of the tightest limit, or time or cost."""

    def relative_slack(check: LimitCheck) -> float:
        is_probability = problem.metrics[check.metric].probability
        size = min(check.value, 1 - check.value) if is_probability else abs(check.value)
        return check.slack / size if size else math.inf

    limited = [check.metric for check in sorted(best.limits, key=relative_slack)]
    spent = [name for name in ("time", "cost") if best.metrics.get(name)]
    return next((name for name in (*limited, *spent) if [name] != list(goal.written)), None)


def _frontier(
    problem: Problem[Any], subject: Subject, across: str, allowance: Allowance
) -> tuple[list[Chart], list[str]]:
    # Without its own limit, the front also shows what more of the metric would buy.
    other_limits = [limit for limit in problem.limits if limit.metric != across]
    lifted = problem.asking(problem.goal, other_limits)
    direction = _wanted_direction(problem, across)
    points = int(min(max(allowance.planned_solves, FEWEST_FRONT_POINTS), FRONT_POINTS))
    clock = allowance.start("the frontier")
    try:
        with clock.activated():
            front = find_frontier(
                lifted, across, direction, FRONT_POINTS, None, clock, most_solved=points
            )
    except ModelError as error:
        return [], [f"There is no frontier across {across}. {error}"]
    charts = frontier_charts(front, subject)
    if other_limits:
        charts = [replace(c, caption=f"{c.caption} All other limits hold.") for c in charts]
    # A single solve may use up its own share of the time, though some of the whole is left.
    if front.stopped or not front.points or any(point.stopped for point in front.points):
        what = "The frontier is not whole" if charts else "No frontier was found"
        return charts, [allowance.cut(what)]
    return charts, []


def _wanted_direction(problem: Problem[Any], metric: str) -> Literal["min", "max"] | None:
    """A metric with a limit on one side is better away from that limit."""
    sides = [limit.side for limit in problem.limits if limit.metric == metric]
    if len(sides) != 1:
        return None
    return "min" if sides == ["max"] else "max"


def _runners_up(
    problem: Problem[Any], best: Evaluation, today: Evaluation | None, allowance: Allowance
) -> tuple[list[Table], list[str]]:
    try:
        ranked = run(problem, Request(allowance.start("the runners-up"), top=RUNNERS_UP + 1))
    except UnsupportedError as error:
        return [], [f"No runners-up are listed. {error}"]
    # A design with the very same figures differs only in choices that have no effect.
    others = [design for design in ranked.top if design.metrics != best.metrics][:RUNNERS_UP]
    found = [runners_up_table(problem, [best, *others], today)] if others else []
    if ranked.stopped:
        return found, [allowance.cut("Closer runners-up may be missing")]
    if others and ranked.status is not Status.OPTIMAL:
        return found, ["The runners-up are not proved to be the closest."]
    return found, []


def swings_of(problem: Problem[Any], subject: Subject, allowance: Allowance) -> Swings:
    """For the goal and the limits alone, since other metrics may be far slower."""
    clock = allowance.start("the weightiest inputs")
    with clock.activated():
        return find_swings(problem, subject.design.choices, metrics_asked(problem), clock)


def sensitivity_section(
    problem: Problem[Any], subject: Subject, swings: Swings, allowance: Allowance
) -> Section:
    """The tornado charts, and the range of each parameter over which the design stays the best."""
    cuts = [allowance.cut("The tornado charts lack inputs not yet tried")] if swings.stopped else []
    ranged, unranged = _parameters_to_range(problem, subject, swings, allowance)
    if swings.failure:
        cuts = [f"The tornado charts lack some inputs. {swings.failure}"]
    ranges, range_cuts = _ranges(problem, subject, ranged, allowance)
    notes = []
    if unranged:
        notes.append(
            f"The exact range of {listed(unranged, MOST_NAMED)} over which this design stays the "
            "best takes many slow solves. The command sensitivity finds it."
        )
    charts = tornadoes(problem, swings)
    return Section("What the answer depends on", charts, ranges, notes, cuts + range_cuts)


def _parameters_to_range(
    problem: Problem[Any], subject: Subject, swings: Swings, allowance: Allowance
) -> tuple[list[str], list[str]]:
    """Those whose ranges there is time for, and the others. The weightiest are served first."""
    if subject.name != "recommended" or problem.is_continuous(subject.design.choices):
        return [], []
    parameters = list(problem.spec.parameters)
    weighty = [swing.input for swing in swings.weightiest() if swing.input in parameters]
    ranked = list(dict.fromkeys([*weighty, *parameters]))
    seconds_each = SOLVES_FOR_A_RANGE * allowance.solve_seconds
    served = [name for n, name in enumerate(ranked, 1) if n * seconds_each <= allowance.seconds]
    return [name for name in parameters if name in served], ranked[len(served) :]


def _ranges(
    problem: Problem[Any], subject: Subject, parameters: Sequence[str], allowance: Allowance
) -> tuple[list[Table], list[str]]:
    if not parameters:
        return [], []
    clock = allowance.start("the ranges of the parameters")
    try:
        with clock.activated():
            study = find_ranges(problem, subject.design, parameters, clock)
    except ModelError as error:
        return [], [f"There are no ranges of the parameters. {error}"]
    cuts = [" ".join([*study.notes, allowance.cut("Some ranges of the parameters are missing")])]
    return [ranges_table(study)], cuts if study.stopped else []


def ranges_table(study: Sensitivity) -> Table:
    columns = ["parameter", "value", "from", "to", "below that", "above that"]
    return Table("Where this design stays the best", columns, range_rows(study, _RANGE_ENDS))


def details_section(
    problem: Problem[Any], result: Result, subject: Subject, allowance: Allowance
) -> Section:
    """Every metric and outcome, and the kind's explanation, which may take all the time left."""
    design = subject.design
    metrics = tables.metrics_table(design, subject.current)
    used = [row for row in metrics.rows if any(row[1:])] or metrics.rows
    explained = Remarks()
    cuts = []
    try:
        allowance.report_clock.check()
        with allowance.report_clock.activated():
            explained = problem.explain(design.choices)
    except UnsupportedError:
        pass  # Not every kind has an explanation.
    except OutOfTimeError:
        cuts.append(allowance.cut("The figures are not explained"))
    own = result.tables if result.best else design.tables
    outcomes = tables.outcomes_table(labelled_evaluation(design, problem.labels), MOST_OUTCOMES)
    shown = [replace(metrics, rows=used), outcomes, *own]
    return Section("The figures in full", (), [*shown, *explained.tables], explained.notes, cuts)

"""The swings of a design as tornado charts."""

from typing import Any

from optimizer.core.charts import Bars, Chart, Guide, limit_label
from optimizer.core.clock import Clock
from optimizer.core.notation import chance, number, percent
from optimizer.core.problem import Problem
from optimizer.reporting.input_words import input_words
from optimizer.reporting.scales import goal_axis, goal_metric, metric_axis
from optimizer.studies.running import metrics_asked, require_metric
from optimizer.studies.sensitivity.ends import CHANGE, TAIL
from optimizer.studies.sensitivity.study import Sensitivity
from optimizer.studies.sensitivity.swings import Swing, Swings, find_swings

MOST_INPUTS = 8
MOST_CHARTS = 3
TOO_SHORT = 1e-3
"""A bar of less than this share of the longest could not be seen."""
END_DIGITS = 3
STUDY_SECONDS = 30.0
"""The most for the evaluations behind the charts of a study, which holds only slopes."""


def sensitivity_charts(study: Sensitivity, metric: str | None = None) -> list[Chart]:
    """The tornadoes of the design of a study."""
    problem = study.model
    if metric is not None:
        require_metric(problem, metric)
    metrics = metrics_asked(problem) if metric is None else [metric]
    swings = find_swings(problem, study.design.choices, metrics, Clock(STUDY_SECONDS))
    return tornadoes(problem, swings, metric)


def tornadoes(problem: Problem[Any], swings: Swings, metric: str | None = None) -> list[Chart]:
    """For one metric; or for the goal and then the limited metrics, as far as inputs move them."""
    figures: list[str | None]
    if metric is not None:
        figures = [metric]
    elif problem.goal is not None:
        figures = [None, *(name for name in problem.spec.limits if name != str(problem.goal))]
    else:
        figures = [*metrics_asked(problem)]
    moved = [figure for figure in figures if swings.weightiest(figure)]
    return [_tornado(problem, swings, figure) for figure in moved[:MOST_CHARTS]]


def _tornado(problem: Problem[Any], swings: Swings, metric: str | None) -> Chart:
    """Without a metric, that of the goal."""
    labels = problem.labels
    moving = swings.weightiest(metric)
    least = TOO_SHORT * swings.width(moving[0], metric)
    if swings.hidden is not None:
        # A shorter bar would seem to rank above the inputs that were only tried in groups.
        figure = None if metric == str(problem.goal) else metric
        least = min(max(least, swings.hidden[figure]), swings.width(moving[0], metric))
    shown = [swing for swing in moving[:MOST_INPUTS] if swings.width(swing, metric) >= least]
    axis = goal_axis(problem) if metric is None else metric_axis(problem, metric)
    stated = swings.stated[metric]
    guides = [
        Guide(limit_label(labels, limit.metric, limit.side, limit.bound), "x", limit.bound)
        for limit in problem.limits
        if limit.metric == (metric or goal_metric(problem))
    ]
    written = labels.figure(axis.label, stated, bounds=[guide.value for guide in guides])
    return Bars(
        f"What moves {axis.label}",
        f"As stated, it is {written}. {_method(shown)}{_coverage(swings, len(shown), len(moving))}",
        axis,
        [_input_label(problem, swing) for swing in shown],
        {
            "input low": [swing.at_low[metric] for swing in shown],
            "input high": [swing.at_high[metric] for swing in shown],
        },
        "tornado",
        base=stated,
        guides=guides,
        words=f"What moves “{axis.heading}”",
    )


def _method(shown: list[Swing]) -> str:
    by_law = f"the middle {percent(1 - 2 * TAIL, 0)} of its distribution"
    by_change = f"up to {percent(CHANGE, 0)} either way (for a high chance, of its gap to 100%)"
    sorts = {swing.by_law for swing in shown}
    if len(sorts) > 1:
        how = f"over {by_law} (*), or else by {by_change}"
    else:
        how = f"over {by_law} (*)" if True in sorts else f"by {by_change}"
    return f"With the design held, one input at a time goes {how}."


def _coverage(swings: Swings, shown: int, moving: int) -> str:
    if swings.stopped:
        return " Not every input was tried."
    if swings.hidden is not None:
        return (
            f" The {swings.input_count:,} inputs were screened in groups, so one that weighs as "
            "much may be missing."
        )
    return f" These are the {shown} weightiest of {moving:,}." if moving > shown else ""


def _input_label(problem: Problem[Any], swing: Swing) -> str:
    written = chance if swing.is_chance else number
    low = written(swing.low, END_DIGITS, [swing.high])
    high = written(swing.high, END_DIGITS, [swing.low])
    return f"{input_words(problem, swing.input)}, {low} to {high}{'*' * swing.by_law}"

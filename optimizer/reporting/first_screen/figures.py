"""Today's figures beside the proposed ones, and which way each one moves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any

from optimizer.core import notation
from optimizer.core.goal import complement
from optimizer.core.labels import Labels
from optimizer.core.phrases import capitalised
from optimizer.core.problem import Problem
from optimizer.core.protocol import Table, Written
from optimizer.core.results import Evaluation, shown_figures
from optimizer.reporting.metric_cells import cells_told_apart, metric_cell, metric_heading
from optimizer.reporting.wording import amount

MOST_METRICS = 10
"""More are shown only if the model asks about them, or if they get worse."""
MOST_WORSE_PARTS = 2
"""Of metrics such as `p_defect.TYPE`, those that get worse the most are shown."""
BETTER = "better"
WORSE = "worse"
_ALWAYS_RATED = ("damage", "time", "cost")


@dataclass(frozen=True)
class Movement:
    """One metric, today and as proposed."""

    metric: str
    today: float
    proposed: float
    change: float
    verdict: str
    """`BETTER` or `WORSE`. Empty if it stays, or if the model does not say which way is better."""
    size: float
    """How many times larger or smaller it gets. For a chance near 1, that of its complement."""

    def figures(self, labels: Labels) -> tuple[str, str]:
        """Today's figure and the proposed one, each with its unit."""
        today, proposed = self.cells(labels)
        if labels.is_chance(self.metric):
            return today.text, proposed.text
        return labels.amount(self.metric, today.text), labels.amount(self.metric, proposed.text)

    def cells(self, labels: Labels) -> tuple[Written, Written]:
        """The two for a table: written alike, with enough digits to tell them apart."""
        today, proposed = cells_told_apart(labels, self.metric, [self.today, self.proposed])
        return today, proposed

    def change_words(self, labels: Labels) -> str:
        """As in "-12%", "19-fold higher" or "+0.5 points"."""
        if not self.change:
            return "no change"
        if not math.isfinite(self.change):
            return "-" if math.isnan(self.change) else "higher" if self.change > 0 else "lower"
        is_likely = labels.is_chance(self.metric) and max(self.today, self.proposed) > 0.5
        ratio = "" if is_likely else notation.relative_change(self.proposed, self.today)
        return ratio or ("+" if self.change > 0 else "") + amount(labels, self.metric, self.change)

    def words(self, labels: Labels) -> str:
        """As in "missed commands from 4 ppm to 76 ppm (19-fold higher)"."""
        today, proposed = self.figures(labels)
        text = f"{labels.metric(self.metric).title} from {today} to {proposed}"
        says_more = self.today and math.isfinite(self.change)
        return f"{text} ({self.change_words(labels)})" if says_more else text


def movement(problem: Problem[Any], metric: str, design: Evaluation, today: Evaluation) -> Movement:
    old, new = today.metrics[metric], design.metrics[metric]
    change = notation.difference(new, old)
    small = [abs(old), abs(new)]
    rest = complement(metric)
    if min(old, new) > 0.5 and rest in design._values and rest in today._values:
        # Only the complement has the digits.
        small = [float(today._values[rest]), float(design._values[rest])]
        change = notation.difference(*small)
    verdict = _verdict(_better_way(problem, metric) * change)
    size = max(small) / min(small) if min(small) > 0 else math.inf
    return Movement(metric, old, new, change, verdict, size)


def goal_movement(problem: Problem[Any], design: Evaluation, today: Evaluation) -> Movement | None:
    """How the goal moves. The `metric` of a weighted sum is its formula."""
    goal = problem.goal
    if goal is None or design.objective is None or today.objective is None:
        return None
    if str(goal) in problem.metrics:
        return movement(problem, str(goal), design, today)
    change = notation.difference(design.objective, today.objective)
    verdict = _verdict(change if goal.maximize else -change)
    return Movement(str(goal), today.objective, design.objective, change, verdict, size=1.0)


def movements(problem: Problem[Any], design: Evaluation, today: Evaluation) -> list[Movement]:
    """Those of `key_metrics`, after that of the goal if it is a weighted sum."""
    moved = [movement(problem, name, design, today) for name in key_metrics(problem, design, today)]
    goal = goal_movement(problem, design, today)
    return [goal, *moved] if goal and goal.metric not in problem.metrics else moved


def key_metrics(
    problem: Problem[Any], design: Evaluation, today: Evaluation | None = None
) -> list[str]:
    """The metrics that matter: the goal, the limits, all that gets worse, and then the others."""
    stated = list(dict.fromkeys([*problem.stated_metrics, *problem.sums]))
    others = [
        name
        for name, value in shown_figures(design).items()
        if name not in stated
        and (value or (today and today.metrics[name]))
        and not _matches(name, problem.labels.phrases.minor)
    ]
    whole = [name for name in others if "." not in name]
    moved = [movement(problem, name, design, today) for name in others] if today else []
    worse = [each for each in moved if each.verdict == WORSE]
    worse_parts = sorted((each for each in worse if "." in each.metric), key=lambda m: -m.change)
    kept = {each.metric for each in worse if "." not in each.metric}
    kept |= {each.metric for each in worse_parts[:MOST_WORSE_PARTS]}
    room = max(MOST_METRICS - len(stated) - len(kept), 0)
    kept |= set([name for name in whole if name not in kept][:room])
    return stated + [name for name in others if name in kept]


def all_worse(problem: Problem[Any], design: Evaluation, today: Evaluation) -> list[Movement]:
    """All that gets worse: what the model asks about, the largest moves, and last the parts."""
    stated = problem.stated_metrics
    minor = problem.labels.phrases.minor
    names = (name for name in shown_figures(design) if name in stated or not _matches(name, minor))
    moved = (movement(problem, name, design, today) for name in names)

    def rank(each: Movement) -> tuple[bool, bool, bool, float]:
        is_part = "." in each.metric
        size = abs(each.change) if is_part else each.size
        return each.metric not in stated, is_part, each.metric == "time_variance", -size

    return sorted((each for each in moved if each.verdict == WORSE), key=rank)


def comparison_table(problem: Problem[Any], design: Evaluation, today: Evaluation | None) -> Table:
    """The metrics that matter, with their limits. With `today`, also how each one moves."""
    labels = problem.labels
    limited = ["limit"] if design.limits else []

    def row(metric: str, *cells: Any) -> list[Any]:
        limit = [_limit_words(labels, metric, design)] if limited else []
        return [capitalised(metric_heading(labels, metric)), *cells, *limit]

    if today is None:
        names = key_metrics(problem, design) if design.choices else list(shown_figures(design))
        rows = [
            row(n, metric_cell(labels, n, design.metrics[n], notation.SHORT_DIGITS)) for n in names
        ]
        title = "Figures" if design.feasible or not design.choices else "Today's figures"
        return Table(title, ["figure", "value", *limited], rows)
    rows = [
        row(
            each.metric,
            *each.cells(labels),
            Written(each.change, each.change_words(labels), labels.is_chance(each.metric)),
            each.verdict,
        )
        for each in movements(problem, design, today)
    ]
    columns = ["figure", "today", "proposed", "change", "verdict", *limited]
    return Table("Today and proposed", columns, rows)


def _limit_words(labels: Labels, metric: str, design: Evaluation) -> str:
    return ", ".join(
        f"{'≤' if check.side == 'max' else '≥'} {labels.bound(metric, check.limit)}"
        + ("" if check.holds else " BROKEN")
        for check in design.limits
        if check.metric == metric
    )


def _verdict(gain: float) -> str:
    return BETTER if gain > 0 else WORSE if gain < 0 else ""


def _better_way(problem: Problem[Any], metric: str) -> int:
    """1 if more is better, -1 if less is, and 0 if nothing says. The model's word comes first."""
    goal = problem.goal
    if goal is not None and (weight := goal.written.get(metric)):
        return 1 if (weight > 0) == goal.maximize else -1
    sides = {limit.side for limit in problem.limits if limit.metric == metric}
    if len(sides) == 1:
        return 1 if "min" in sides else -1
    if goal is not None and (weight := goal.weights.get(metric)):  # A term of a named sum.
        return 1 if (weight > 0) == goal.maximize else -1
    if metric in problem.sums:
        terms = problem.sums[metric].items()
        ways = {_better_way(problem, term) * (1 if weight > 0 else -1) for term, weight in terms}
        return ways.pop() if len(ways) == 1 else 0
    if not (problem.labels.phrases.rates_metrics or metric in _ALWAYS_RATED):
        return 0
    return 1 if problem.metrics[metric].better == "higher" else -1


def _matches(name: str, patterns: Sequence[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)

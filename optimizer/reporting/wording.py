"""Estimates, designs and results in words, the same on a terminal and on a page."""

import math
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, cast

from optimizer.core.goal import Goal, Limit
from optimizer.core.labels import Labels
from optimizer.core.notation import (
    ALL_DIGITS,
    DIGITS,
    NEARLY_ONE,
    SHORT_DIGITS,
    chance,
    gap_percent,
    number,
    percent,
    rounded_towards,
)
from optimizer.core.phrases import capitalised
from optimizer.core.protocol import Chance, Share, Written
from optimizer.core.results import Evaluation, LimitCheck, Reach, Result, Status
from optimizer.studies.running import STOP_CAUSES

MOST_CHOICES = 8
"""Of a design that is told in one line."""
MINUTE = 60
HOUR = 3600
NO_LABELS = Labels()
REACH_DIGITS = 9
"""Of the nearest value in a conflict, which users type as the new limit."""
ERRORS_EXPLAINED = "± is the sampling error, at 95% confidence."
NOTHING_FOUND = "No design was found, and none is ruled out."
NOTHING_FITS = "No design meets the limits."
PROVED_INFEASIBLE = "Infeasible: no design meets the limits, proved."


def estimate(value: float, error: float, is_chance: bool = False) -> str:
    """A sampled statistic with its error. One that is exact or infinite stands alone."""
    write = chance if is_chance else number
    if error == 0 or not math.isfinite(value):
        return write(value)
    if not math.isfinite(error):
        return f"{write(value, 3)} (error unknown)"
    # The digits of the value reach as far as the two of the error.
    size = 1 - value if NEARLY_ONE < value < 1 else abs(value)
    digits = 2 + round(math.log10(max(size / error, 1)))
    if size != abs(value):
        digits += 1 if is_chance else 3  # A distance from 1 is written with so many digits fewer.
    text = write(value, min(digits, ALL_DIGITS))
    return f"{text} ± {f'{number(100 * error, 2)}%' if text.endswith('%') else write(error, 2)}"


def duration(time: float) -> str:
    """Seconds, roughly, in the unit that suits them."""
    if time < 2 * MINUTE:
        return f"{math.ceil(time)} s"
    return f"{time / MINUTE:.0f} min" if time < 2 * HOUR else f"{number(time / HOUR, 2)} h"


def stop_words(stopped: str | None) -> str:
    """What goes before the verdict of a run that was cut short."""
    return f"Stopped {STOP_CAUSES[stopped]}. " if stopped in STOP_CAUSES else ""


def seconds(value: float) -> str:
    """A measured time."""
    return f"{number(value, 2)} s"


def cell(value: Any) -> str:
    """Any value of a table or a design as text."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Written):
        return value.text
    if isinstance(value, Chance):
        return chance(value)
    if isinstance(value, Share):
        return percent(value)
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return number(float(value))
    if isinstance(value, Mapping):
        return ", ".join(f"{key} {cell(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value))
    return str(value)


def design_words(
    design: Mapping[str, Any] | None, most: int | None = MOST_CHOICES, labels: Labels = NO_LABELS
) -> str:
    """A design in one line, with at most `most` of its choices."""
    if design is None:
        return "-"
    words = [f"{labels.step(n).title} = {_pick(labels, n, pick)}" for n, pick in design.items()]
    more = f" and {len(words) - most} more" if most and len(words) > most else ""
    return ", ".join(words[:most]) + more or "nothing to choose"


def _pick(labels: Labels, choice: str, pick: Any) -> str:
    if isinstance(pick, str):
        return labels.variant(choice, pick).title
    return f"({cell(pick)})" if isinstance(pick, Mapping | list | tuple) else cell(pick)


def outcome_name(outcome: Mapping[str, Any]) -> str:
    """What an outcome is the probability of. A list is a set of defects."""
    what = next(value for key, value in outcome.items() if key != "probability")
    if isinstance(what, list | tuple):
        return " + ".join(what) or "clean"
    return str(what)


def limit_words(metric: str, side: str, bound: float, labels: Labels, named: bool = False) -> str:
    """As in "missed commands ≤ 100 ppm". `named` adds the name that an option takes."""
    label = labels.metric(metric)
    sign = "≤" if side == "max" else "≥"
    return f"{label if named else label.title} {sign} {labels.bound(metric, bound)}"


def broken_limits(design: Evaluation) -> dict[str, LimitCheck]:
    """The limits that a design breaks, by their texts in `Evaluation.violations`."""
    return {
        f"breaks {Limit(check.metric, cast(Any, check.side), check.limit)}": check
        for check in design.limits
        if not check.holds
    }


def violation_words(design: Evaluation, labels: Labels) -> list[str]:
    """Why a design is infeasible, with each broken limit in words."""
    words = {
        violation: f"breaks a limit ({limit_words(check.metric, check.side, check.limit, labels)})"
        for violation, check in broken_limits(design).items()
    }
    return [words.get(violation, violation) for violation in design.violations]


def bound_words(goal: Goal, bound: float, labels: Labels, digits: int) -> str:
    """A value of the goal that no design beats, rounded so that this stays true."""
    return labels.figure(str(goal), rounded_towards(bound, digits, goal.maximize), ALL_DIGITS)


def gap_words(gap: float) -> str:
    """As in "within 1.2% of the best"."""
    return f"within {gap_percent(gap)} of the best"


def amount(labels: Labels, metric: str, change: float) -> str:
    """A difference of a metric. That of two percentages is in points."""
    if labels.is_chance(metric):
        return chance(change, 3).replace("%", " points")
    return labels.amount(metric, number(change, SHORT_DIGITS))


def goal_words(goal: Goal | None, value: float, labels: Labels = NO_LABELS) -> str:
    """The goal with a value of it, as in "cost 12 EUR"."""
    return f"{labels.metric(str(goal)).title} {labels.figure(str(goal), value, DIGITS)}"


def verdict(result: Result, goal: Goal | None, labels: Labels = NO_LABELS) -> str:
    """What was found, and whether it is proved."""
    return _status_words(result, goal, labels) + held_words(result.held, labels)


def held_words(held: Mapping[str, Any], labels: Labels = NO_LABELS) -> str:
    """What follows a verdict that is about the designs with some picks."""
    return f" That is among the designs with {design_words(held, labels=labels)}." if held else ""


def _status_words(result: Result, goal: Goal | None, labels: Labels) -> str:
    ended = stop_words(result.stopped)
    beyond = limit = ""
    if goal is not None and result.bound is not None:
        side = "above" if goal.maximize else "below"
        gap = "" if result.gap is None else f" (gap {gap_percent(result.gap)})"
        beyond = f" No design is {side} {bound_words(goal, result.bound, labels, DIGITS)}"
        limit = f"{beyond}{gap}."
    if result.status is Status.INFEASIBLE:
        return PROVED_INFEASIBLE
    if result.status is Status.UNKNOWN:
        return f"{ended}{NOTHING_FOUND}{limit}"
    if goal is None or result.objective is None:
        return "Evaluated: there is nothing to choose."
    value = goal_words(goal, result.objective, labels)
    if not result.choices:
        return f"Evaluated: {value}. There is nothing to choose."
    if result.status is Status.OPTIMAL:
        return f"Optimal: {value}, proved the {'highest' if goal.maximize else 'lowest'}."
    if result.within_gap and result.gap is not None and result.bound is not None:
        return f"Feasible: {value}, {gap_words(result.gap)}, proved.{beyond}."
    return f"{ended}Feasible: {value}, not proved the best.{limit}"


def evaluation_verdict(evaluation: Evaluation, goal: Goal | None, labels: Labels) -> str:
    """The value of the goal, and whether the design is feasible."""
    objective = evaluation.objective
    value = "" if objective is None else f"{capitalised(goal_words(goal, objective, labels))}. "
    estimated = evaluation.standard_errors is not None
    if not evaluation.feasible:
        label = "By these estimates it" if estimated else "Infeasible:"
        return f"{value}{label} {'; '.join(violation_words(evaluation, labels))}."
    if not evaluation.limits:
        return f"{value}There are no limits."
    return value + ("By these estimates, every limit holds." if estimated else "Every limit holds.")


def conflict_sentence(reach: Reach, labels: Labels = NO_LABELS) -> str:
    """A limit that cannot hold, and how near to it a design comes."""
    limit = limit_words(reach.metric, reach.side, reach.limit, labels, named=True)
    extreme = "lowest" if reach.side == "max" else "highest"
    nearest = f"the {extreme}" + ("" if reach.proved else " found")

    def as_limit(value: float | None) -> str | None:
        """Rounded to the side on which the limit would hold."""
        if value is None:
            return None
        return labels.bound(reach.metric, rounded_towards(value, REACH_DIGITS, reach.side == "max"))

    alone = as_limit(reach.alone)
    with_others = as_limit(reach.with_others)
    if with_others is not None and with_others != alone:
        without = "" if alone is None else f", or {alone} without them"
        return f"{limit}: {nearest} is {with_others} with the other limits{without}."
    return f"{limit}." if alone is None else f"{limit}: {nearest} of any design is {alone}."

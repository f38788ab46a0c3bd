"""Numbers, designs and results in words, the same on a terminal and on a page."""

import math
from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from numbers import Integral, Real
from typing import Any

from optimizer.core.goal import Goal
from optimizer.core.notation import ALL_DIGITS, NEARLY_ONE, chance, gap_percent
from optimizer.core.notation import counted as counted
from optimizer.core.notation import number as number
from optimizer.core.notation import percent as percent
from optimizer.core.protocol import Chance, Share, Written
from optimizer.core.results import Evaluation, Reach, Result, Status

MOST_CHOICES = 8
"""Of a design that is told in one line."""
MINUTE = 60
HOUR = 3600


def estimate(value: float, error: float) -> str:
    """A sampled statistic with its error. One that is exact or infinite stands alone."""
    if error == 0 or not math.isfinite(value):
        return number(value)
    if not math.isfinite(error):
        return f"{number(value, 3)} (error unknown)"
    # The digits of the value reach as far as the two of the error.
    size = 1 - value if NEARLY_ONE < value < 1 else abs(value)
    digits = 2 + round(math.log10(max(size / error, 1)))
    if size != abs(value):
        digits += 3  # `number` gives a distance from 1 three digits fewer.
    return f"{number(value, min(digits, ALL_DIGITS))} ± {number(error, 2)}"


def share_estimate(share: float, error: float) -> str:
    return "-" if math.isnan(share) else f"{percent(share)} ± {percent(error)}"


def duration(time: float) -> str:
    """Seconds, roughly, in the unit that suits them."""
    if time < 2 * MINUTE:
        return f"{math.ceil(time)} s"
    return f"{time / MINUTE:.0f} min" if time < 2 * HOUR else f"{number(time / HOUR, 2)} h"


def stop_words(stopped: str | None) -> str:
    """What goes before the verdict of a run that was cut short."""
    words = {"time_limit": "Stopped at the time limit. ", "interrupt": "Stopped by Ctrl-C. "}
    return words.get(stopped or "", "")


def seconds(value: float) -> str:
    """A measured time."""
    return f"{value:.2g} s" if value < 10 else f"{value:,.0f} s"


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


def design_words(design: Mapping[str, Any] | None, most: int | None = MOST_CHOICES) -> str:
    """A design in one line, with at most `most` of its choices."""
    if design is None:
        return "-"
    words = [f"{name} = {_pick(pick)}" for name, pick in design.items()]
    more = f" and {len(words) - most} more" if most and len(words) > most else ""
    return ", ".join(words[:most]) + more or "nothing to choose"


def change_words(changed: Mapping[str, Mapping[str, Any]]) -> str:
    """The changes between two designs, each with its `from` and `to`, in one line.

    A choice that is no longer used needs no change.
    """
    return ", ".join(
        f"{name}: {_pick(change['from'])} → {_pick(change['to'])}"
        for name, change in changed.items()
        if change["to"] is not None
    )


def _pick(pick: Any) -> str:
    return f"({cell(pick)})" if isinstance(pick, Mapping | list | tuple) else cell(pick)


def outcome_name(outcome: Mapping[str, Any]) -> str:
    """What an outcome is the probability of. A list is a set of defects."""
    what = next(value for key, value in outcome.items() if key != "probability")
    if isinstance(what, list | tuple):
        return " + ".join(what) or "clean"
    return str(what)


def limit_name(metric: str, side: str, bound: float) -> str:
    return f"{metric} {'≤' if side == 'max' else '≥'} {bound:.15g}"


def gap_words(gap: float) -> str:
    """A proved gap, rounded up to two digits, so that it stays true."""
    return f"within {gap_percent(gap)} of the best"


def goal_words(goal: Goal | None, value: float, unit: str | None = None) -> str:
    """The goal with a value of it, as in "cost 12 EUR"."""
    return " ".join(filter(None, [str(goal), number(value), unit]))


def verdict(result: Result, goal: Goal | None, unit: str | None = None) -> str:
    """What was found, and whether it is proved."""
    return _status_words(result, goal, unit) + held_words(result.held)


def held_words(held: Mapping[str, Any]) -> str:
    """What follows a verdict that is about the designs with some picks."""
    return f" That is among the designs with {design_words(held)}." if held else ""


def _status_words(result: Result, goal: Goal | None, unit: str | None) -> str:
    ended = stop_words(result.stopped)
    beyond = limit = ""
    if goal is not None and result.bound is not None:
        side = "above" if goal.maximize else "below"
        gap = "" if result.gap is None else f" (gap {number(100 * result.gap, 2)}%)"
        beyond = f" No design is {side} {number(result.bound)}"
        limit = f"{beyond}{gap}."
    if result.status is Status.INFEASIBLE:
        return "Infeasible: no design meets the limits, proved."
    if result.status is Status.UNKNOWN:
        return f"{ended}No design was found, and none is ruled out.{limit}"
    if goal is None or result.objective is None:
        return "Evaluated: there is nothing to choose."
    value = goal_words(goal, result.objective, unit)
    if not result.choices:
        return f"Evaluated: {value}. There is nothing to choose."
    if result.status is Status.OPTIMAL:
        return f"Optimal: {value}, proved the {'highest' if goal.maximize else 'lowest'}."
    if result.within_gap and result.gap is not None and result.bound is not None:
        return f"Feasible: {value}, {gap_words(result.gap)}, proved.{beyond}."
    return f"{ended}Feasible: {value}, not proved the best.{limit}"


def evaluation_verdict(evaluation: Evaluation, goal: Goal | None, unit: str | None = None) -> str:
    """The value of the goal, and whether the design is feasible."""
    objective = evaluation.objective
    value = "" if objective is None else f"{goal_words(goal, objective, unit)}. "
    estimated = evaluation.standard_errors is not None
    if not evaluation.feasible:
        label = "By these estimates it" if estimated else "Infeasible:"
        return f"{value}{label} {'; '.join(evaluation.violations)}."
    if not evaluation.limits:
        return f"{value}There are no limits."
    return value + ("By these estimates, every limit holds." if estimated else "Every limit holds.")


def gain_sentence(result: Result, goal: Goal | None, unit: str | None = None) -> str | None:
    """How the best design compares with the current one, if there is one."""
    current = result.current
    if current is None or current.objective is None or result.gain is None:
        return None
    if current.choices == result.choices:
        return "The current design is this one."
    today = f"the current design ({goal_words(goal, current.objective, unit)})"
    if result.gain == 0 or math.isnan(result.gain):
        text = f"As good as {today}."
    else:
        sized = current.objective != 0 and math.isfinite(result.gain)
        share = f" ({number(100 * abs(result.gain / current.objective), 3)}%)" if sized else ""
        word = "Better" if result.gain > 0 else "Worse"
        text = f"{word} than {today} by {number(abs(result.gain))}{share}."
    if current.feasible:
        return text
    broken = f"The current design is infeasible: it {' and '.join(current.violations)}."
    if result.gain >= 0:
        return f"{text}\n{broken}"
    return f"{broken} It has {goal_words(goal, current.objective, unit)}."


def conflict_sentence(reach: Reach) -> str:
    """A limit that cannot hold, and how near to it a design comes."""
    limit = limit_name(reach.metric, reach.side, reach.limit)
    extreme = "lowest" if reach.side == "max" else "highest"
    nearest = f"the {extreme} {reach.metric}" + ("" if reach.proved else " found")
    alone, with_others = (_reachable(v, reach.side) for v in (reach.alone, reach.with_others))
    if with_others is not None and with_others != alone:
        without = "" if alone is None else f", or {alone} without them"
        return f"{limit}: {nearest} is {with_others} with the other limits{without}."
    return f"{limit}." if alone is None else f"{limit}: {nearest} of any design is {alone}."


def _reachable(value: float | None, side: str) -> str | None:
    """A nearest value, rounded to the side on which it holds when it is typed as the limit."""
    if value is None:
        return None
    if NEARLY_ONE < value < 1:
        written = Decimal(repr(value))
        last_place = (1 - written).adjusted() - 5  # Six digits of the distance from 1.
    else:
        written = Decimal(f"{value:.14g}")  # Rounding noise must not tip the last digit.
        last_place = written.adjusted() - 8  # Nine digits.
    step = Decimal(1).scaleb(max(last_place, written.adjusted() - ALL_DIGITS))
    rounded = written.quantize(step, ROUND_CEILING if side == "max" else ROUND_FLOOR)
    return repr(float(rounded)).removesuffix(".0")

"""The one place where a design is scored and held against the limits and rules."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from optimizer.core.choices import HELD, Choices, Design, describe_rule, has_pick
from optimizer.core.errors import Fault, ModelError, quoted
from optimizer.core.problem import Problem
from optimizer.core.protocol import Remarks, Score
from optimizer.core.results import Evaluation, LimitCheck
from optimizer.core.sums import with_sums


def design_from(problem: Problem[Any], picks: Mapping[str, Any]) -> Design:
    """The design of these picks, with the rest from `current`."""
    return problem.complete(checked_picks(problem, picks, problem.spec.current))


def given_picks(choices: Mapping[str, Any] | None) -> Mapping[str, Any]:
    """The argument `choices` of a public function. Raises ModelError if it is no mapping."""
    if choices is not None and not isinstance(choices, Mapping):
        raise ModelError(f"choices is {quoted(choices)}; give a dict such as {{choice: variant}}.")
    return choices or {}


def checked_picks(
    problem: Problem[Any], picks: Mapping[str, Any], others: Mapping[str, Any]
) -> dict[str, Any]:
    """A user's picks by choice, laid over `others`. Raises ModelError if one is at fault.

    `a.b` picks the part `b` of a choice `a` that has parts.
    """
    merged = {name: _copied(value) for name, value in others.items()}
    for name, value in picks.items():
        choice = _choice_with_part(problem.choices, str(name))
        if choice is None:
            merged[str(name)] = _copied(value)
        else:
            if not isinstance(merged.get(choice), dict):
                merged[choice] = {}
            merged[choice][str(name).removeprefix(f"{choice}.")] = value
    if faults := list(problem.pick_faults(merged)):
        raise ModelError(Fault(("pick", *fault.place), fault.message) for fault in faults)
    return merged


def current_design(problem: Problem[Any]) -> Design | None:
    """Today's design, if the model names a complete one."""
    try:
        return design_from(problem, {}) if problem.spec.current else None
    except ModelError:
        return None  # An incomplete `current` is reported where it is compared.


def _choice_with_part(choices: Choices, name: str) -> str | None:
    """The choice of which `name` is a part, if it is one. A pick from a list has no parts."""
    if name in choices:
        return None
    choice = next((choice for choice in choices if name.startswith(f"{choice}.")), None)
    return choice if choice is not None and choices[choice] is None else None


def _copied(value: Any) -> Any:
    return dict(value) if isinstance(value, Mapping | BaseModel) else value


def violations(problem: Problem[Any], design: Design, score: Score) -> list[str]:
    """Why a design is infeasible, in words; empty if it is feasible."""
    broken = [score.barred] if score.barred else []
    broken += [f"breaks {limit}" for limit in problem.limits if not limit.holds(score.values)]
    lacking = [name for name, pick in problem.held.items() if not has_pick(design.get(name), pick)]
    broken += [f"lacks the pick that is held for {name}" for name in lacking]
    if problem.spec.rules:
        row = problem.positions(design)[None]
        caught = (ban.rule for ban in problem.bans if ban.catches(row)[0])
        rules = dict.fromkeys(rule for rule in caught if rule != HELD)
        broken += [f"breaks the rule: {describe_rule(problem.spec.rules[rule])}" for rule in rules]
    return broken


def judge(
    problem: Problem[Any],
    design: Design,
    score: Score | None = None,
    remarks: Remarks | None = None,
    brief: bool = False,
) -> Evaluation:
    """Evaluate a design. Pass its score or its remarks if they are at hand.

    A `brief` evaluation reads only the metrics that a study's table has.
    """
    score = score or problem.score(design)
    remarks = remarks or problem.remarks(design, score)
    values = with_sums(score.values, problem.sums)
    shown = problem.shown_metrics()
    read = problem.tabled_metrics() if brief else problem.metrics
    return Evaluation(
        choices=design,
        metrics={name: float(values[name]) for name in read},
        outcomes=None if score.outcomes is None else [dict(row) for row in score.outcomes],
        objective=None if problem.goal is None else float(problem.goal.value(values)),
        limits=[
            LimitCheck(
                limit.metric,
                limit.side,
                limit.bound,
                float(values[limit.metric]),
                limit.slack(values),
                bool(limit.holds(values)),
            )
            for limit in problem.limits
        ],
        violations=violations(problem, design, score),
        notes=list(remarks.notes),
        details=remarks.details,
        tables=remarks.tables,
        _values=values,
        _hidden=frozenset(problem.metrics).difference(shown),
    )

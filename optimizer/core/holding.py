"""Held picks: the best design among those that have some picks.

A design that lacks a held pick is infeasible, and so is one that does not use the held choice.
The methods learn of a pick in one of three ways, or else it is refused:

- In a kind that takes rules, a pick from a list is one more of `Problem.bans`.
- `Problem.narrowed` writes the pick into the spec, and the methods solve that smaller model.
- The methods read `Problem.held` themselves, which `Problem.follows_held` declares.

In each case the evaluator of the whole model judges the answer.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.errors import ModelError, UnsupportedError, listed, quoted
from optimizer.core.judge import checked_picks
from optimizer.core.problem import Problem


def holding(problem: Problem[Any], picks: Mapping[str, Any] | None) -> Problem[Any]:
    """The same model, in which only the designs with these picks are feasible."""
    if picks is not None and not isinstance(picks, Mapping):
        raise ModelError(f"choices is {quoted(picks)}; give a dict such as {{choice: variant}}.")
    if not picks:
        return problem
    checked = checked_picks(problem, picks, {})
    held = {name: problem.domains[name].held(pick) for name, pick in checked.items()}
    return _with_held(problem, held)


def released(problem: Problem[Any]) -> Problem[Any]:
    """The model with no pick held."""
    return _with_held(problem, {}) if problem.held else problem


def for_methods(problem: Problem[Any]) -> Problem[Any]:
    """The model that the methods solve. `with_held_picks` completes its designs.

    Raises UnsupportedError for a pick that they cannot follow.
    """
    smaller = problem
    refused = []
    for name, pick in problem.held.items():
        if smaller.follows_held(name):
            continue
        spec = smaller.narrowed(name, pick)
        if spec is None:
            refused.append(name)
            continue
        rest = {other: pick for other, pick in smaller.held.items() if other != name}
        smaller = type(smaller)(spec, replace(smaller.origin, held=rest))
    if refused:
        raise UnsupportedError(
            f"This {problem.spec.kind} model cannot hold {listed(refused)} while it chooses the "
            "rest. Leave that out of --pick, or use evaluate for a whole design."
        )
    # A kind's usual goal may depend on what there is to choose.
    return problem if smaller is problem else smaller.asking(problem.goal, problem.limits)


def with_held_picks(problem: Problem[Any], design: Design) -> Design:
    """The design of the whole model, for one of the model that `for_methods` gave."""
    return problem.complete(design | dict(problem.held))


def only_design(problem: Problem[Any]) -> Design | None:
    """The one design that is left, if each choice is a single number and is held."""
    if problem.held.keys() != problem.choices.keys():
        return None
    is_whole = all(isinstance(pick, int | float) for pick in problem.held.values())
    return problem.complete(problem.held) if is_whole else None


def _with_held(problem: Problem[Any], held: Mapping[str, Any]) -> Problem[Any]:
    return type(problem)(problem.spec, replace(problem.origin, held=held))

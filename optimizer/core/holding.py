"""Held picks: the best design among those that have some picks.

A design that lacks a held pick is infeasible, and so is one that does not use the held choice.
The methods learn of a pick in one of three ways, or else it is refused:

- `Problem.narrowed` writes the pick into the spec, and the methods solve that smaller model.
- In a kind that takes rules, a pick from a list is one more of `Problem.bans`.
- The methods read `Problem.held` themselves, which `Problem.follows_held` declares.

In each case the evaluator of the whole model judges the answer.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from optimizer.core.choices import Design, choices_named, variant_name
from optimizer.core.errors import UnsupportedError, listed
from optimizer.core.judge import checked_picks, given_picks
from optimizer.core.problem import Problem


def holding(problem: Problem[Any], picks: Mapping[str, Any] | None) -> Problem[Any]:
    """The same model, in which only the designs with these picks are feasible."""
    picks = given_picks(picks)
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
    in_rules = {name for rule in problem.spec.rules for name in choices_named(rule)}
    for name, pick in problem.held.items():
        # A rule would be left naming variants that are gone.
        spec = None if name in in_rules else smaller.narrowed(name, pick)
        rest = {other: pick for other, pick in smaller.held.items() if other != name}
        narrowed = spec and type(problem)(spec, replace(problem.origin, held=rest))
        if narrowed and _stands_for(narrowed, problem):
            smaller = narrowed
        elif not problem.follows_held(name):
            refused.append(name)
    if refused:
        raise UnsupportedError(
            f"This {problem.spec.kind} model cannot hold {listed(refused)} while it chooses the "
            "rest. Leave that out of --pick, or use evaluate for a whole design."
        )
    # A kind's usual goal may depend on what there is to choose.
    return problem if smaller is problem else smaller.asking(problem.goal, problem.limits)


def _stands_for(narrowed: Problem[Any], whole: Problem[Any]) -> bool:
    """Whether the designs of a model with some choices narrowed are those of the whole one.

    The variants of another choice may hang on the pick, as do the sizes of a group.
    """
    for other, variants in whole.choices.items():
        is_narrowed = other in whole.held and other not in narrowed.held
        if is_narrowed or variants is None:
            continue
        kept = narrowed.choices.get(other)
        if not kept or not set(kept) <= set(variants):
            return False
        if other in narrowed.held and variant_name(narrowed.held[other]) not in kept:
            return False
    # A resource may go with the only variant that uses it.
    return narrowed.choices.keys() <= whole.choices.keys() and narrowed.metrics == whole.metrics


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

"""`optimizer.compare`: two models, their current and their best designs, and the change."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError
from optimizer.core.goal import Goal
from optimizer.core.holding import holding, released
from optimizer.core.judge import design_from, judge
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.core.registry import renderer
from optimizer.core.results import BRIEF_KEYS, Evaluation, Result, strict_json
from optimizer.core.solving import run
from optimizer.loading import Source, as_problem, model_files
from optimizer.studies.compare.differences import (
    Change,
    Difference,
    changes_between,
    input_differences,
    other_differences,
)
from optimizer.studies.compare.mixes import Mixer
from optimizer.studies.compare.shares import Attribution, Share, attribution
from optimizer.studies.designs import changes
from optimizer.studies.review.criteria import goal_data
from optimizer.studies.running import Watcher, require_amount, study_clock

SOLVE_SHARE = 1 / 3
"""Of a total time limit, for each of the two solves. The shares get the rest."""


@dataclass(frozen=True)
class Side:
    """One of the two models, with its designs."""

    model: Problem[Any]
    current: Evaluation | None
    best: Result | None
    """None if the model has choices and no goal."""

    def to_data(self) -> dict[str, Any]:
        """The `old` or the `new` of `Comparison.to_data`."""
        current = self.current and self.current.to_dict()
        best = self.best and self.best.to_dict()
        of_best = ("status", "objective", "bound", "gap", "stopped", "choices", "metrics")
        return {
            "name": self.model.name,
            "sha256": {file.name: file.digest for file in model_files(self.model)},
            "goal": goal_data(self.model.goal),
            "held": self.model.held,
            "current": current and {key: current[key] for key in BRIEF_KEYS},
            "best": best and {key: best[key] for key in of_best},
        }


@dataclass(frozen=True)
class DesignChange:
    """From a design of the old model to its counterpart in the new one."""

    old: Evaluation
    new: Evaluation
    objectives: tuple[float, float] | None
    """The value of `Comparison.goal` for each, if there is one."""
    shares: Sequence[Share] = ()
    """What the change in the goal is due to, the largest first."""

    @property
    def choices(self) -> dict[str, dict[str, Any]]:
        """The choices that differ, each with its `from` and its `to`."""
        return changes(self.old.choices, self.new.choices)

    @property
    def metrics(self) -> dict[str, dict[str, float | None]]:
        """Each metric of either model, with its `old` and `new` value and the `change`."""
        return {
            name: _change(self.old.metrics.get(name), self.new.metrics.get(name))
            for name in self.new.metrics | self.old.metrics
        }

    def to_data(self) -> dict[str, Any]:
        """The `current` or the `best` of `Comparison.to_data`."""
        return {
            "objective": self.objectives and _change(*self.objectives),
            "changes": self.choices,
            "metrics": self.metrics,
            "shares": [asdict(share) for share in self.shares],
        }


def _change(old: float | None, new: float | None) -> dict[str, float | None]:
    if old is None or new is None:
        return {"old": old, "new": new, "change": None}
    return {"old": old, "new": new, "change": 0.0 if new == old else new - old}


@dataclass(frozen=True)
class Comparison:
    """The answer of `compare`."""

    old: Side
    new: Side
    inputs: Sequence[Difference]
    """The numbers that differ, each with its `path`, `old` and `new`."""
    structure: Sequence[Difference]
    """All else that differs, such as a step that was added, as plain data."""
    limits: Sequence[Difference]
    """The bounds that differ, with paths such as `limits.time.max`."""
    goal: Goal | None
    """What the change is measured by: the new model's goal, if both models have its metrics."""
    current: DesignChange | None
    """From today's design in the old model to that in the new one, if both have one."""
    best: DesignChange | None
    """The same for the best designs that were found."""
    orders: int | None = None
    """How many orders the shares were sampled from. None if they are exact."""
    stopped: str | None = None
    notes: Sequence[str] = ()
    seconds: float = 0.0

    def to_data(self) -> dict[str, Any]:
        """What `compare --json` prints."""
        goals = {"old": goal_data(self.old.model.goal), "new": goal_data(self.new.model.goal)}
        main = self.best or self.current
        shares = {each.cause: each.share for each in (main.shares if main else ())}
        return strict_json(
            {
                "old": self.old.to_data(),
                "new": self.new.to_data(),
                "inputs": [asdict(each) | {"share": shares.get(each.path)} for each in self.inputs],
                "structure": list(map(_brief, self.structure)),
                "limits": list(map(_brief, self.limits)),
                "goal": goals if goals["old"] != goals["new"] else None,
                "current": self.current and self.current.to_data(),
                "best": self.best and self.best.to_data(),
                "orders": self.orders,
                "stopped": self.stopped,
                "notes": self.notes,
                "seconds": self.seconds,
            }
        )

    def to_markdown(self) -> str:
        """What `compare --format markdown` prints."""
        return renderer("comparison")(self)

    def _repr_markdown_(self) -> str:
        return self.to_markdown()


def _brief(difference: Difference) -> dict[str, Any]:
    return {"path": difference.path, "old": difference.old, "new": difference.new}


def compare(
    old: Source,
    new: Source,
    *,
    old_choices: Mapping[str, Any] | None = None,
    new_choices: Mapping[str, Any] | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    total_time_limit: float | None = None,
    progress: Watcher = None,
) -> Comparison:
    """Say what differs between two models, and how much each input changes the goal.

    Parameters
    ----------
    old, new
        Loaded models, or anything that `load` takes. For one file under other inputs, give
        `load(file, values=...)`.
    old_choices, new_choices
        Picks that the best design of that side must have, as for `solve`.
    gap
        Let each solve end once no design can be better by more than this share, such as 0.01.
    time_limit
        Seconds for each of the two solves.
    total_time_limit
        Seconds for the whole comparison. If they run out, or on Ctrl-C, the shares are left out.
    """
    require_amount("The time limit", time_limit)
    require_amount("The total time limit", total_time_limit)
    old_model = holding(as_problem(old).with_gap(gap), old_choices)
    new_model = holding(as_problem(new).with_gap(gap), new_choices)
    notes: list[str] = []
    with study_clock(total_time_limit, progress) as clock:
        seconds = min(np.inf if time_limit is None else time_limit, SOLVE_SHARE * clock.remaining())
        old_side = _side("old", old_model, clock.child(seconds), notes)
        new_side = _side("new", new_model, clock.child(seconds), notes)
        found = _compared(old_side, new_side, clock, notes)
    return replace(found, notes=notes, seconds=clock.elapsed())


def _side(name: str, problem: Problem[Any], clock: Clock, notes: list[str]) -> Side:
    current = None
    if problem.spec.current:
        try:
            current = judge(released(problem), design_from(problem, {}))
        except ModelError as error:
            notes.append(f"The {name} model's current design has no figures: {error}")
    if problem.goal is None and problem.choices:
        notes.append(f"The {name} model has no goal, and so no best design.")
        return Side(problem, current, None)
    return Side(problem, current, run(problem, Request(clock), as_advice=True))


def _compared(old: Side, new: Side, clock: Clock, notes: list[str]) -> Comparison:
    found = changes_between(old.model.spec, new.model.spec)
    if any(change.is_wording for change in found):
        notes.append(
            "The models also differ in their names, titles or units, which change nothing."
        )
    designs = {
        "current": (old.current, new.current),
        "best": (old.best and old.best.best, new.best and new.best.best),
    }
    pairs = {name: (one, other) for name, (one, other) in designs.items() if one and other}
    goal, has_own_goals = _common_goal(old.model, new.model, notes)
    stops = [side.best.stopped for side in (old, new) if side.best]
    shared = Attribution()
    try:
        if goal is not None and pairs:
            shared = _shares(
                Mixer(old.model, new.model, clock),
                found,
                pairs,
                None if has_own_goals else goal,
                notes,
            )
    except OutOfTimeError:
        stops.append(clock.stop_reason())
        notes.append("The change is not shared out: the comparison was stopped.")

    def design_change(name: str) -> DesignChange | None:
        if name not in pairs:
            return None
        before, after = pairs[name]
        objectives = None
        if goal is not None:
            old_goal = old.model.goal if has_own_goals and old.model.goal else goal
            objectives = float(old_goal.value(before._values)), float(goal.value(after._values))
        return DesignChange(before, after, objectives, shared.shares.get(name, ()))

    return Comparison(
        old,
        new,
        input_differences(found),
        [*other_differences(found), *_table_differences(old.model, new.model)],
        _limit_differences(old.model, new.model),
        goal,
        design_change("current"),
        design_change("best"),
        shared.orders,
        next(filter(None, stops), None),
    )


def _common_goal(
    old: Problem[Any], new: Problem[Any], notes: list[str]
) -> tuple[Goal | None, bool]:
    """The goal to measure by, and whether the old one differs from it in its weights at most."""
    goal = new.goal
    if goal is None:
        return None, False
    if old.goal and (old.goal.maximize, set(old.goal.weights)) == (
        goal.maximize,
        set(goal.weights),
    ):
        return goal, True
    if goal.weights.keys() <= old.metrics.keys():
        notes.append(f"The goals differ, so both sides are measured by the new one: {goal}.")
        return goal, False
    notes.append(f"The old model cannot be measured by the new goal, {goal}.")
    return None, False


def _shares(
    mixer: Mixer,
    found: Sequence[Change],
    pairs: Mapping[str, tuple[Evaluation, Evaluation]],
    goal: Goal | None,
    notes: list[str],
) -> Attribution:
    try:
        with np.errstate(invalid="ignore"):
            shared = attribution(mixer, found, pairs, goal)
    except ModelError as error:
        notes.append(
            f"The change is not shared out, as a mix of the two is no valid model: {error}"
        )
        return Attribution()
    notes += [
        f"The change of the {name} design is not shared out: some mix has no finite goal."
        for name in pairs
        if name not in shared.shares
    ]
    return shared


def _table_differences(old: Problem[Any], new: Problem[Any]) -> list[Difference]:
    """The keys that name tables whose rows differ."""
    olds = old.table_rows()
    news = new.table_rows()
    return [
        Difference(key, f"{len(olds[key]):,} rows", f"{len(news[key]):,} rows, not all the same")
        for key in olds
        if key in news and olds[key] != news[key]
    ]


def _limit_differences(old: Problem[Any], new: Problem[Any]) -> list[Difference]:
    """By value, since it makes no difference whether a parameter or an option has moved a bound."""
    olds, news = (
        {f"limits.{limit.metric}.{limit.side}": limit.bound for limit in problem.limits}
        for problem in (old, new)
    )
    differing = (path for path in olds | news if olds.get(path) != news.get(path))
    return [Difference(path, olds.get(path), news.get(path)) for path in differing]

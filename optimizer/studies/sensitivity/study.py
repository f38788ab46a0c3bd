"""Which inputs matter to a design, and how far each parameter may move before another is best."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from optimizer.core.choices import Design
from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError, dotted, quoted, suggest
from optimizer.core.judge import judge
from optimizer.core.problem import Problem
from optimizer.core.registry import renderer
from optimizer.core.results import Evaluation, strict_json
from optimizer.loading import Source, as_problem
from optimizer.studies.break_even import Line
from optimizer.studies.running import (
    Watcher,
    changes,
    design_to_study,
    is_continuous,
    metrics_asked,
    require_amount,
    require_metric,
)
from optimizer.studies.scoring import Points
from optimizer.studies.sensitivity.elasticity import Elasticities
from optimizer.studies.tables import joined

FACTORS = (1.01, 1.03, 1.06, 1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.5, 3, 5, 10, 30, 100, 1000)
"""The steps by which a parameter is multiplied, and divided, in search of a better design."""
STAND_INS = 5
"""A model without parameters gets ranges for this many of its weightiest inputs."""
ENDS = ("low", "high", "low_reason", "high_reason", "below", "above")


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The answer of `sensitivity`."""

    model: Problem[Any]
    design: Evaluation
    basis: str
    """Which design this is: `best`, `best found`, `current` or `picked`."""
    elasticities: pd.DataFrame
    """`input`, its `value`, and the elasticity of the `objective` and of each metric; ranked."""
    ranges: pd.DataFrame
    """`input`, `value`, and the `low` and `high` between which the design stays best.

    Each end has a reason: `design` (another is best; `below` and `above` hold the changes),
    `infeasible`, `range` (the model allows no more) or `open` (the search went no further).
    """
    stopped: str | None
    notes: Sequence[str]
    seconds: float

    def _repr_html_(self) -> str:
        return renderer("sensitivity")(self)

    def to_data(self) -> dict[str, Any]:
        """What `sensitivity --json` prints."""
        names = self.elasticities.columns[2:]
        inputs = [
            {"input": name, "value": value, "elasticities": dict(zip(names, rest, strict=True))}
            for name, value, *rest in self.elasticities.itertuples(index=False)
        ]
        return strict_json(
            {
                "choices": self.design.choices,
                "basis": self.basis,
                "objective": self.design.objective,
                "metrics": self.design.metrics,
                "inputs": inputs,
                "ranges": self.ranges.to_dict("records"),
                "stopped": self.stopped,
                "notes": self.notes,
                "seconds": self.seconds,
            }
        )


def sensitivity(
    model: Source,
    choices: Mapping[str, Any] | None = None,
    *,
    metric: str | None = None,
    metrics: Sequence[str] | None = None,
    ranges: bool | Sequence[str] = True,
    time_limit: float | None = None,
    progress: Watcher = None,
) -> Sensitivity:
    """The elasticity of each metric to every input, and the ranges in which the design stays best.

    Parameters
    ----------
    choices
        The design to study, completed from `current`. By default the best one.
    metric
        Rank the inputs by this metric, and not by the goal.
    metrics
        Compute only these, besides `metric` and those of the goal and the limits. By default all.
    ranges
        The parameters or inputs to find ranges for. True stands for all parameters.
    time_limit
        Seconds for the whole study. What is not done by then is left out, with a note.
    """
    require_amount("The time limit", time_limit)
    problem = as_problem(model)
    wanted = _wanted(problem, metric, metrics)
    named = [] if isinstance(ranges, bool) else [ranges] if isinstance(ranges, str) else [*ranges]
    for name in named:
        if name not in problem.input_places:
            remedy = suggest(name, problem.input_places)
            raise ModelError(f"{quoted(name)} is no parameter or input of this model. {remedy}")
    clock = Clock(time_limit, progress)
    notes: list[str] = []
    with clock.catching_interrupt():
        design, basis = design_to_study(problem, choices, clock)
        evaluation = judge(problem, design)
        study = Elasticities(problem, design, wanted)
        table = _ranked(study, metric, clock, notes)
        if ranges is True:
            weighty = table["input"][(table.iloc[:, 2:].abs() > 0).any(axis=1)]
            free = [name for name in weighty if problem.input_places[name] not in study.shares]
            named = list(problem.spec.parameters or free[:STAND_INS])
        found = _ranges(problem, design, named, clock, notes)
    stopped = clock.stop_reason() if notes else None
    frame = pd.DataFrame(found, columns=["input", "value", *ENDS, "proved"])
    return Sensitivity(problem, evaluation, basis, table, frame, stopped, notes, clock.elapsed())


def _wanted(problem: Problem[Any], metric: str | None, metrics: Sequence[str] | None) -> list[str]:
    named = [metrics] if isinstance(metrics, str) else [*(metrics or ())]
    named += [] if metric is None else [metric]
    for name in named:
        require_metric(problem, name)
    named += metrics_asked(problem)
    return [name for name in problem.metrics if metrics is None or name in named]


def _ranked(
    study: Elasticities, metric: str | None, clock: Clock, notes: list[str]
) -> pd.DataFrame:
    problem, metrics = study.problem, study.metrics
    found = dict(study(clock))
    if left := len(study.places) - len(found):
        notes.append(f"Stopped with {left:,} of {len(study.places):,} inputs not yet tried.")
    places = [
        place for place in study.places if place in found and not np.isnan(found[place]).all()
    ]
    figures = np.array([found[place] for place in places]).reshape(-1, 1 + len(metrics)) + 0.0
    leading = metric or (None if problem.goal else metrics_asked(problem)[0])
    weights = np.abs(figures[:, 0 if leading is None else 1 + metrics.index(leading)])
    names = {place: name for name, place in study.parameters.items() if place[0] == "parameters"}
    own = {
        "input": [names.get(place) or dotted(place) for place in places],
        "value": [study.values[place] for place in places],
        "objective": figures[:, 0],
    }
    frame = pd.DataFrame(joined(metric=dict(zip(metrics, figures.T[1:], strict=True)), own=own))
    frame = frame[[*own, *frame.columns[: len(metrics)]]]
    # Among inputs that leave the goal alone, those that press on a limit come first.
    limited = np.nan_to_num(figures[:, [1 + metrics.index(m) for m in metrics_asked(problem)]])
    order = np.lexsort((-np.abs(limited).max(axis=1), -np.nan_to_num(weights).round(7)))
    return frame.iloc[order].reset_index(drop=True)


def _ranges(
    problem: Problem[Any], design: Design, names: Sequence[str], clock: Clock, notes: list[str]
) -> list[list[Any]]:
    if not names or not problem.choices or problem.goal is None:
        return []
    if is_continuous(design):
        notes.append(
            "No ranges: a continuous design shifts with every input. Use sweep to see how."
        )
        return []
    rows: list[list[Any]] = []
    try:
        for done, name in enumerate(names):
            clock.report(done=done / len(names))
            line, value = (
                Line(problem, name, clock),
                problem.inputs[problem.input_places[name]].value,
            )
            if not rows and not line.matches(value, design, line.best(value)):
                notes.append("No ranges: this design is not the best one to begin with.")
                break
            low, high = (_end(line, design, value, way) for way in (-1, 1))
            ends = [figure for pair in zip(low, high, strict=True) for figure in pair]
            rows.append([name, value, *ends, line.proved])
    except OutOfTimeError:
        notes.append(f"Stopped with {len(names) - len(rows)} of {len(names)} ranges not yet found.")
    return rows


def _end(line: Line, design: Design, start: float, way: int) -> tuple[float, str, Any]:
    """How far the design stays best in one direction, why no further, and what changes there."""
    reached, valid = start, partial(_allowed, line, design)
    for value in _steps(line, start, way):
        edge = not valid(value)
        if edge:
            inside, _ = line.root(reached, value, valid)
            value = tidy if valid(tidy := float(f"{inside:.9g}")) else inside
            value = 0.0 if abs(value) < 1e-25 and valid(0.0) else value
        try:
            best = line.best(value)
            if not line.matches(value, design, best):
                for switch in line.switches(reached, design, value, best):
                    if switch.after is None:
                        return switch.last, "infeasible", None
                    return switch.last, "design", changes(design, switch.after)
        except ModelError:
            break  # The kind cannot solve the model out here.
        if edge:
            return value, "range", None
        reached = value
    return reached, "open", None


def _allowed(line: Line, design: Design, value: float) -> bool:
    """A model may be valid where an input has left its range: a chance above 1 is then a factor."""
    point = Points(line.problem, {line.problem.input_places[line.name]: np.array([value])})
    return not point.inputs(design)[1][0] and line.valid(value)


def _steps(line: Line, start: float, way: int) -> list[float]:
    size = abs(start) or 1.0
    if start * way < 0:
        steps = [*(start / factor for factor in FACTORS), 0.0, -start]
    elif start:
        steps = [start * factor for factor in FACTORS]
    else:
        steps = [way * 10.0**power for power in range(-6, 4)]
    whole = start.is_integer() and not any(line.valid(start + s * 1e-6 * size) for s in (-1, 1))
    if whole:
        rounded = (float(math.ceil(step) if way > 0 else math.floor(step)) for step in steps)
        return list(dict.fromkeys(rounded))
    return steps

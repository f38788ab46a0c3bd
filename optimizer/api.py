"""The functions behind the commands that work on one model."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, overload

from optimizer.core import registry
from optimizer.core.arguments import require_count
from optimizer.core.choices import Design
from optimizer.core.clock import Clock, Progress
from optimizer.core.conflict import with_conflict
from optimizer.core.errors import ModelError, describe, listed, quoted, suggest
from optimizer.core.holding import holding
from optimizer.core.judge import design_from, given_picks, judge
from optimizer.core.next_step import with_next_step
from optimizer.core.problem import Problem
from optimizer.core.protocol import Remarks, Request
from optimizer.core.results import Evaluation, Result, Status
from optimizer.core.sampling import OUTCOME_ERRORS, share_error
from optimizer.core.solving import run, with_current
from optimizer.core.sum_errors import errors_of_sums
from optimizer.core.warnings import all_warnings
from optimizer.files.examples import example_file, example_files, write_example
from optimizer.loading import Source, as_problem

if TYPE_CHECKING:
    import pandas as pd

Picks = Mapping[str, Any] | None
PicksOrRow: TypeAlias = "Picks | pd.Series | pd.DataFrame | tuple[Any, ...]"

_VERDICT_KEYS = ("objective", "feasible")


def solve(
    model: Source,
    choices: Picks = None,
    *,
    method: str = "auto",
    backend: str | None = None,
    time_limit: float | None = None,
    top: int = 1,
    gap: float | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the best design within the limits, and prove it.

    Parameters
    ----------
    model
        A loaded model, or anything that `load` takes.
    choices
        Picks to hold: the answer is the best of the designs that have them.
    method
        `auto`, or a method of the model's kind, such as `exhaustive`, `search` or `milp`.
    backend
        `pulp` or `ortools`, for the method `milp`.
    time_limit
        Seconds. When they are up, or on Ctrl-C, the result has the best design so far and a bound.
    top
        How many of the best designs to list in `Result.top`.
    gap
        Let the search end once no design can be better by more than this share, such as 0.01.
        The status is then `feasible`, with a `bound`, unless the method proves more.
    progress
        Called now and then with the `best` value of the goal so far, and its `bound`.

    Raises
    ------
    ModelError
        If the model or an argument cannot be used. An infeasible model is a result, not an error.
    """
    require_count("top", top, 1)
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit >= 0):
        raise ModelError(f"The time limit is {quoted(time_limit)}; give seconds, 0 or more.")
    problem = holding(as_problem(model).with_gap(gap), choices)
    clock = Clock(time_limit, progress)
    with clock.catching_interrupt():
        result = solve_and_compare(problem, Request(clock, top, backend), method)
    shown = _for_display(problem)
    return replace(result, top=[replace(each, _model=shown) for each in result.top], _model=shown)


def _for_display(problem: Problem[Any]) -> Problem[Any]:
    """The model whose words a notebook shows, without all that a solve has cached."""
    return type(problem)(problem.spec, problem.origin)


def solve_and_compare(problem: Problem[Any], request: Request, method: str = "auto") -> Result:
    """`solve` under the caller's clock: the method, the conflict and the gain over `current`."""
    clock = request.clock
    result = run(problem, request, method, as_advice=True)
    if result.status is Status.INFEASIBLE:
        result = with_conflict(problem, result, clock)
    with clock.activated():
        result = with_current(problem, result)
    result = with_next_step(problem, result, request)
    return replace(result, seconds=clock.elapsed())


@overload
def evaluate(
    model: Source, choices: PicksOrRow = None, *, all: Literal[False] = False, explain: bool = False
) -> Evaluation: ...
@overload
def evaluate(
    model: Source, choices: PicksOrRow = None, *, all: Literal[True]
) -> "pd.DataFrame": ...
def evaluate(
    model: Source, choices: PicksOrRow = None, *, all: bool = False, explain: bool = False
) -> "Evaluation | pd.DataFrame":
    """The exact figures of one design, or with `all` a table of every design.

    Parameters
    ----------
    model
        A loaded model, or anything that `load` takes.
    choices
        The pick for each choice. Those that are left out come from the model's `current`.
        Or a row of the table of `all`, of `frontier` or of `sweep`, whose varied inputs count too.
    all
        Give a DataFrame with a row for each design. Choices that are left out then stay open.
    explain
        Add how the figures come about, to `tables` and `details`.
    """
    problem, picks = _model_and_picks(model, choices)
    if all and explain:
        raise ModelError("--explain is for one design. Leave out --all.")
    if all:
        from optimizer.studies.design_table import all_designs

        return all_designs(problem, picks)
    design = design_from(problem, picks)
    score = problem.score(design)
    remarks = problem.remarks(design, score)
    if explain:
        remarks += problem.explain(design)
    return replace(judge(problem, design, score, remarks), _model=_for_display(problem))


def simulate(
    model: Source, choices: PicksOrRow = None, *, items: int = 100_000, seed: int = 0
) -> Evaluation:
    """Estimate the figures of one design by Monte Carlo, with their `standard_errors`.

    Parameters
    ----------
    model
        A loaded model, or anything that `load` takes.
    choices
        The pick for each choice. Those that are left out come from the model's `current`.
        Or a row of a table, as for `evaluate`.
    items
        How many items to simulate. Four times as many halve the errors.
    seed
        The same seed gives the same estimates.
    """
    require_count("items", items, 2)
    require_count("seed", seed, 0)
    problem, picks = _model_and_picks(model, choices)
    design = design_from(problem, picks)
    score, errors = problem.simulate(design, items, seed)
    errors = {**errors, **errors_of_sums(problem, design, errors, items, seed)}
    shown = problem.shown_metrics()
    notes = [f"Estimated from {items:,} items, with seed {seed}."]
    if unsure := [name for name in shown if not math.isfinite(errors.get(name, 0.0))]:
        notes.append(
            f"There is no finite standard error for {listed(unsure)}: the sample is too small or "
            "its values too large. Do not rely on that estimate; use more items, or evaluate."
        )
    details = {}
    if score.outcomes is not None:
        shares = [outcome["probability"] for outcome in score.outcomes]
        details[OUTCOME_ERRORS] = [share_error(share, items) for share in shares]
    evaluation = judge(problem, design, score, Remarks(notes, details=details))
    return replace(evaluation, standard_errors=dict(errors), _model=_for_display(problem))


def check(model: Source) -> list[str]:
    """Check a model without solving it. Returns its warnings; raises ModelError for faults."""
    problem = as_problem(model)
    return [describe(fault, problem.origin.file) for fault in all_warnings(problem)]


def export(model: Source, format: str, choices: Picks = None) -> str:
    """The model as one `yaml` file, or for another tool: `lp`, `mps`, `prism`, `dot` or `mermaid`.

    Parameters
    ----------
    model
        A loaded model, or anything that `load` takes.
    format
        `yaml`, or one of the others that the model's kind has.
    choices
        If given, even empty, export that design alone, completed from `current`. In `yaml`, it
        becomes the model's `current`.
    """
    return exported(as_problem(model), format, choices)


def exported(problem: Problem[Any], format: str, choices: Picks, folder: Path | None = None) -> str:
    """`export` for a text that will be saved in `folder`, from where it may name other files."""
    from optimizer.files.model_writing import model_text

    as_yaml: Callable[[Design | None], str] = partial(model_text, problem, folder=folder)
    writers = {"yaml": as_yaml, **problem.exports()}
    if format not in writers:
        raise ModelError(
            f"A {problem.spec.kind} model has no export format {quoted(format)}. "
            + suggest(format, writers)
        )
    return writers[format](None if choices is None else design_from(problem, given_picks(choices)))


@overload
def example(name: None = None) -> list[str]: ...
@overload
def example(name: str, *, out: str | os.PathLike[str] | None = None) -> str: ...
def example(
    name: str | None = None, *, out: str | os.PathLike[str] | None = None
) -> list[str] | str:
    """The names of the shipped models, or the text of one. Load one as `example:NAME`.

    Parameters
    ----------
    out
        Also write the model to this .yaml file. A production line, such as `motor-drive`, can be
        written as an .xlsx workbook to start from, or with no ending as a new folder of CSV files.
    """
    if name is None and out is not None:
        raise ModelError("Name the example to write, such as motor-drive.")
    if name is None:
        return list(example_files())
    if out is not None:
        write_example(name.removeprefix("example:"), out)
    return example_file(name.removeprefix("example:")).read_text(encoding="utf-8")


def schema(kind: str | None = None) -> dict[str, Any]:
    """The JSON Schema of model files, of one kind or of all, for editors."""
    from optimizer.core.schema import json_schema

    if kind is not None and kind not in registry.KINDS:
        raise ModelError(f"There is no kind {quoted(kind)}. {suggest(kind, registry.KINDS)}")
    return json_schema([kind] if kind else registry.KINDS)


def _model_and_picks(model: Source, choices: Any) -> tuple[Problem[Any], Mapping[str, Any]]:
    problem = as_problem(model)
    if isinstance(choices, Mapping):
        # Of all dicts, only that of a row has a verdict that is no choice.
        is_row = any(key in choices and key not in problem.choices for key in _VERDICT_KEYS)
    else:
        is_row = hasattr(choices, "iloc") or hasattr(choices, "_asdict")
    if not is_row:
        return problem, given_picks(choices)
    from optimizer.studies.table_rows import design_of_row

    return design_of_row(problem, choices)

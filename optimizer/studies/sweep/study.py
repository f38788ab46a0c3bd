"""The answer at every point of a grid of inputs, and the values at which it changes."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError
from optimizer.core.judge import design_from
from optimizer.core.problem import Problem
from optimizer.core.rebinding import with_values
from optimizer.core.results import strict_json
from optimizer.core.solving import require_goal, unknown_method
from optimizer.loading import Source, as_problem
from optimizer.studies.parallel.pool import Parallelism, Pool
from optimizer.studies.running import Watcher, require_amount, study_clock
from optimizer.studies.sweep.axes import Grid, Value, Vary
from optimizer.studies.sweep.batches import SMALLEST_BATCH, batch_job
from optimizer.studies.sweep.break_evens import find_break_evens
from optimizer.studies.sweep.journal import Journal
from optimizer.studies.sweep.rows import RowJob
from optimizer.studies.sweep.scenarios import ScenarioGrid, Scenarios, scenario_grid
from optimizer.studies.tables import ResultRow, StudyTable, frame_of

MOST_TRIALS = 200
"""How many values are tried for a key that the model leaves out, before it counts as unknown."""
_TABLES = (pd.DataFrame, str, os.PathLike)


class Sweep(StudyTable):
    """One row per point: the varied values, each choice, each metric, and the verdict."""

    model: Problem[Any]
    vary: dict[str, list[Value]]
    by_scenario: bool
    """Whether the points are the rows of a table. `vary` then has its columns."""
    rows: list[ResultRow]
    """The same rows as plain data, each like the JSON of `solve`, with `values` and `error`."""
    break_evens: list[dict[str, Any]]
    """Each has the `input`, its `value`, the designs `below` and `above`, and their `changes`."""
    held: bool
    """Whether one design was held, and not the best one found at each point."""
    resumed: int
    """How many rows came from the journal."""
    stopped: str | None
    notes: list[str]
    seconds: float

    def to_data(self) -> dict[str, Any]:
        """What `sweep --json` prints."""
        facts = {name: getattr(self, name) for name in ("stopped", "resumed", "notes", "seconds")}
        return {"rows": self.rows, "break_evens": strict_json(self.break_evens), **facts}


def sweep(
    model: Source,
    vary: Vary | Scenarios,
    choices: Mapping[str, Any] | None = None,
    *,
    break_even: bool | None = None,
    method: str = "auto",
    gap: float | None = None,
    time_limit: float | None = None,
    total_time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Watcher = None,
) -> Sweep:
    """Solve at every combination of values, or in each scenario. Ctrl-C keeps the rows so far.

    Parameters
    ----------
    vary
        For each parameter or input's path: its values, or text such as `"0.8:0.99:20"`.
        Or scenarios, one per row: a DataFrame, or a CSV or xlsx file, with a column for each such
        name. An empty cell keeps the model's value, and a column `scenario` names the rows.
    choices
        Hold this design, completed from `current`, in place of solving. `{}` holds `current`.
    break_even
        Search for the values of the first axis at which the best design changes.
        By default only if there is no other axis.
    gap
        Let each solve end once no design can be better by more than this share, such as 0.01.
    time_limit
        Seconds for each solve.
    total_time_limit
        Seconds for the whole sweep. It then returns the rows so far, as after Ctrl-C.
    workers, scheduler
        How many local Dask workers to start, or the address of a Dask scheduler. By default,
        workers start if the sweep turns out long. One worker means this process alone.
    journal, resume
        A file to save rows in as they finish, and whether to go on from the rows in it.
    """
    require_amount("The time limit", time_limit)
    require_amount("The total time limit", total_time_limit)
    parallelism = Parallelism(workers, scheduler)
    problem = as_problem(model).with_gap(gap)
    grid = scenario_grid(problem, vary) if isinstance(vary, _TABLES) else Grid.of(vary)
    by_scenario = isinstance(grid, ScenarioGrid)
    if resume and journal is None:
        raise ModelError("To resume, name the journal that holds the rows so far.")
    if break_even and by_scenario:
        raise ModelError(
            "Break-even values lie along an axis, and scenarios have none. Use --vary."
        )
    if break_even and (choices is not None or not grid.is_numeric(next(iter(grid.axes)))):
        raise ModelError("Break-even values need numbers on the first axis, and no held design.")
    if method not in ("auto", *problem.methods):
        raise unknown_method(problem, method)
    base = _with_every_axis(problem, grid)
    design = None if choices is None else design_from(base, choices)
    if design is None and base.choices:
        require_goal(base)
    if break_even is None:
        break_even = design is None and len(grid.axes) == 1 and not by_scenario
    settings = [[*grid.axes.items()], design, method, time_limit, *([] if gap is None else [gap])]
    if isinstance(grid, ScenarioGrid):
        settings.append({"scenarios": grid.names})
    saved = None if journal is None else Journal(journal, problem, settings)
    rows = saved.begin(resume) if saved else {}
    resumed = len(rows)
    # A key that only some scenarios give must not stay behind in the others.
    has_gaps = any(None in axis for axis in grid.axes.values())
    job = RowJob(problem if has_gaps else base, grid, design, method, time_limit)
    with study_clock(total_time_limit, progress) as clock:
        _fill_rows(rows, job, saved, parallelism, clock)
        complete = len(rows) == len(grid)
        found, notes = find_break_evens(job, rows, clock) if break_even and complete else ([], [])
        finished = complete and not (break_even and clock.expired())
    ordered = [rows[index] for index in sorted(rows)]
    return Sweep._of(
        frame_of(ordered, base.tabled_metrics(), list(grid.axes)),
        model=problem,
        vary=grid.axes,
        rows=ordered,
        break_evens=found,
        held=design is not None,
        resumed=resumed,
        notes=[*grid.notes, *notes],
        by_scenario=by_scenario,
        stopped=None if finished else clock.stop_reason(),
        seconds=clock.elapsed(),
    )


def _with_every_axis(problem: Problem[Any], grid: Grid) -> Problem[Any]:
    """The model with the keys that it leaves out and the sweep names, such as a new limit."""
    new = [name for name in grid.axes if name not in problem.input_places]
    places = [problem.input_places.get(name, name) for name in grid.axes]
    if len(set(places)) < len(places):
        raise ModelError("One input is varied under two names. Keep one.")
    # Where a scenario leaves such a key out, the first value that any other gives stands in.
    firsts = {name: next((v for v in grid.axes[name] if v is not None), None) for name in new}
    errors = []
    for index in np.unique(np.linspace(0, len(grid) - 1, MOST_TRIALS).astype(int)).tolist():
        values = firsts | grid.changes_at(index)
        try:
            return with_values(problem, {n: values[n] for n in new if values[n] is not None})
        except ModelError as error:
            errors.append(error)
    raise errors[0]


def _fill_rows(
    rows: dict[int, ResultRow],
    job: RowJob,
    journal: Journal | None,
    parallelism: Parallelism,
    clock: Clock,
) -> None:
    """Add the rows that are missing, until the clock expires."""
    missing = [index for index in range(len(job.grid)) if index not in rows]
    if batches := batch_job(job, clock):
        pool = Pool(batches, missing, parallelism, clock, SMALLEST_BATCH)
    else:
        pool = Pool(job, missing, parallelism, clock)
    for finished in pool:
        rows |= finished
        if journal:
            journal.add(finished)
        clock.report(done=len(rows) / len(job.grid))

"""The answer at every point of a grid of inputs, and the values at which it changes."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError, quoted, suggest
from optimizer.core.judge import design_from
from optimizer.core.problem import Problem
from optimizer.core.rebinding import with_values
from optimizer.core.results import strict_json
from optimizer.loading import Source, as_problem
from optimizer.studies.break_even import Line, outline
from optimizer.studies.parallel.pool import Job, Pool, Where
from optimizer.studies.running import Watcher, changes, require_amount, require_goal
from optimizer.studies.sweep.axes import Grid, Vary
from optimizer.studies.sweep.batches import AT_ONCE, BatchJob
from optimizer.studies.sweep.journal import Journal
from optimizer.studies.sweep.rows import Row, RowJob
from optimizer.studies.tables import StudyTable, frame_of

MOST_TRIALS = 200
"""How many values are tried for a key that the model leaves out, before it counts as unknown."""


class Sweep(StudyTable):
    """One row per point: the varied values, each choice, each metric, and the verdict."""

    model: Problem[Any]
    vary: dict[str, list[float | str]]
    rows: list[Row]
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
    vary: Vary,
    choices: Mapping[str, Any] | None = None,
    *,
    break_even: bool | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    journal: str | os.PathLike[str] | None = None,
    resume: bool = False,
    progress: Watcher = None,
) -> Sweep:
    """Solve the model at every combination of some values. Ctrl-C keeps the rows so far.

    Parameters
    ----------
    vary
        For each parameter or input's path: its values, or text such as `"0.8:0.99:20"`.
    choices
        Hold this design, completed from `current`, in place of solving. `{}` holds `current`.
    break_even
        Search for the values of the first axis at which the best design changes.
        By default only if there is no other axis.
    time_limit
        Seconds for each solve.
    workers, scheduler
        How many local Dask workers to start, or the address of a Dask scheduler. By default,
        workers start if the sweep turns out long. One worker means this process alone.
    journal, resume
        A file to save rows in as they finish, and whether to go on from the rows in it.
    """
    require_amount("The time limit", time_limit)
    where, problem, grid = Where(workers, scheduler), as_problem(model), Grid.of(vary)
    if resume and journal is None:
        raise ModelError("To resume, name the journal that holds the rows so far.")
    if break_even and (choices is not None or not grid.is_numeric(next(iter(grid.axes)))):
        raise ModelError("Break-even values need numbers on the first axis, and no held design.")
    if method not in ("auto", *problem.methods):
        remedy = suggest(method, ["auto", *problem.methods])
        raise ModelError(f"A {problem.spec.kind} model has no method {quoted(method)}. {remedy}")
    base = _with_every_axis(problem, grid)
    design = None if choices is None else design_from(base, choices)
    if design is None and base.choices:
        require_goal(base)
    question = [[*grid.axes.items()], design, method, time_limit]
    saved = None if journal is None else Journal(journal, problem, question)
    rows = saved.begin(resume) if saved else {}
    resumed, clock = len(rows), Clock(watcher=progress)
    found: list[dict[str, Any]] = []
    notes: list[str] = []
    with clock.catching_interrupt():
        single = RowJob(base, grid, design, method, time_limit)
        batch = BatchJob.of(single, clock)
        job: Job[dict[int, Row]] = batch or single
        waiting = [index for index in range(len(grid)) if index not in rows]
        for done in Pool(job, waiting, where, clock, least=AT_ONCE // 2 if batch else 1):
            rows |= done
            if saved:
                saved.add(done)
            clock.report(done=len(rows) / len(grid))
        if design is None and (len(grid.axes) == 1 if break_even is None else break_even):
            with suppress(OutOfTimeError):
                found.extend(_break_evens(single, rows, clock, notes))
    ordered = [rows[index] for index in sorted(rows)]
    return Sweep._of(
        frame_of(ordered, list(base.metrics), list(grid.axes)),
        model=problem,
        vary=grid.axes,
        rows=ordered,
        break_evens=found,
        held=design is not None,
        resumed=resumed,
        notes=notes,
        stopped=clock.stop_reason(),
        seconds=clock.elapsed(),
    )


def _with_every_axis(problem: Problem[Any], grid: Grid) -> Problem[Any]:
    """The model with the keys that it leaves out and the sweep names, such as a new limit."""
    new = [name for name in grid.axes if name not in problem.input_places]
    places = [problem.input_places.get(name, name) for name in grid.axes]
    if len(set(places)) < len(places):
        raise ModelError("One input is varied under two names. Keep one.")
    errors = []
    for index in np.unique(np.linspace(0, len(grid) - 1, MOST_TRIALS).astype(int)).tolist():
        try:
            return with_values(problem, {name: grid.at(index)[name] for name in new})
        except ModelError as error:
            errors.append(error)
    raise errors[0]


def _break_evens(
    job: RowJob, rows: Mapping[int, Row], clock: Clock, notes: list[str]
) -> Iterator[dict[str, Any]]:
    """Between neighbours on the first axis that differ in their designs, line by line."""
    (name, axis), *_ = job.grid.axes.items()
    if not job.grid.is_numeric(name) or not job.problem.choices:
        return
    lines = len(job.grid) // len(axis)
    for offset in range(lines):
        clock.check()
        clock.report(done=offset / lines)
        on_line = [rows[index] for index in range(offset, len(job.grid), lines)]
        known = [row for row in on_line if row["status"] != "unknown"]
        others = {key: value for key, value in on_line[0]["values"].items() if key != name}
        for pair in pairwise(sorted(known, key=lambda row: row["values"][name])):
            if outline(pair[0]["choices"]) != outline(pair[1]["choices"]):
                line = Line(job.problem, name, clock, job.time_limit, others)
                yield from _between(line, pair, notes)


def _between(line: Line, pair: Sequence[Row], notes: list[str]) -> Iterator[dict[str, Any]]:
    line.proved = all(row["status"] != "feasible" for row in pair)
    low, high = ((row["values"][line.name], row["choices"]) for row in pair)
    missing = f"Break-even values between {low[0]:g} and {high[0]:g} are missing"
    try:
        for switch in line.switches(*low, *high):
            yield {
                "input": line.name,
                "value": switch.first,
                "last_below": switch.last,
                "at": dict(line.others),
                "below": switch.before,
                "above": switch.after,
                "changes": changes(switch.before, switch.after),
                "proved": switch.proved,
            }
    except ModelError as error:
        notes.append(f"{missing}: {error}")
    if line.gave_up:
        notes.append(f"{missing}: there are too many. Use a finer grid.")

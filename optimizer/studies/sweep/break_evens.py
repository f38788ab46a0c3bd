"""The values on a sweep's first axis at which the best design changes."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.errors import ModelError
from optimizer.core.notation import exact
from optimizer.studies.break_even import BestAt, BreakEvenSearch, Switch
from optimizer.studies.designs import changes, discrete_part
from optimizer.studies.sweep.rows import RowJob
from optimizer.studies.tables import ResultRow


def find_break_evens(
    job: RowJob, rows: Mapping[int, ResultRow], clock: Clock
) -> tuple[list[dict[str, Any]], list[str]]:
    """The break-even values among all rows of a sweep, and notes on those that are missing."""
    found: list[dict[str, Any]] = []
    notes: list[str] = []
    name = next(iter(job.grid.axes))
    if not job.grid.is_numeric(name) or not job.problem.choices:
        return found, notes
    pairs = list(_differing_neighbours(job, rows, name))
    for done, (low, high) in enumerate(pairs):
        clock.report(done=done / len(pairs))
        others = {key: value for key, value in low["values"].items() if key != name}
        proved = "feasible" not in (low["status"], high["status"])
        search = BreakEvenSearch(job.problem, name, clock, job.solve_limit, others, proved)
        start = BestAt(low["values"][name], low["choices"])
        end = BestAt(high["values"][name], high["choices"])
        missing = (
            f"Break-even values between {exact(start.value)} and {exact(end.value)} are missing"
        )
        try:
            clock.check()
            for switch in search.switches(start, end):
                found.append(_as_data(search, switch))
        except OutOfTimeError:
            notes.append(f"{missing}, and all later ones: the sweep was stopped.")
            break
        except ModelError as error:
            notes.append(f"{missing}: {error}")
        if search.gave_up:
            notes.append(f"{missing}: there are too many. Use a finer grid.")
    return found, notes


def _differing_neighbours(
    job: RowJob, rows: Mapping[int, ResultRow], name: str
) -> Iterator[tuple[ResultRow, ResultRow]]:
    """The neighbours on the first axis whose designs differ, for each point of the other axes."""
    # The first axis changes slowest, so the points along it are this far apart in the grid.
    stride = len(job.grid) // len(job.grid.axes[name])
    for offset in range(stride):
        along_axis = (rows[index] for index in range(offset, len(job.grid), stride))
        answered = [row for row in along_axis if row["status"] != "unknown"]
        for low, high in pairwise(sorted(answered, key=lambda row: row["values"][name])):
            below = discrete_part(job.problem, low["choices"])
            if below != discrete_part(job.problem, high["choices"]):
                yield low, high


def _as_data(search: BreakEvenSearch, switch: Switch) -> dict[str, Any]:
    return {
        "input": search.name,
        "value": switch.after.value,
        "last_below": switch.before.value,
        "at": dict(search.others),
        "below": switch.before.design,
        "above": switch.after.design,
        "changes": changes(switch.before.design, switch.after.design),
        "proved": switch.proved,
    }

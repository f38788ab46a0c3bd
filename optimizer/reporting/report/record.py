"""What it takes to make a report again: the inputs, their sources, and the run."""

from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from optimizer.core.errors import Place, dotted
from optimizer.core.origin import Origin
from optimizer.core.problem import Problem
from optimizer.core.protocol import Table
from optimizer.core.results import Result
from optimizer.core.spec import Parameter
from optimizer.loading import model_files
from optimizer.reporting.wording import cell, seconds


def parameters_table(problem: Problem[Any]) -> Table:
    """Each parameter with its distribution and its source."""
    rows = []
    for name, entry in problem.spec.parameters.items():
        given = problem.inputs[problem.input_places[name]]
        if isinstance(entry, Parameter):
            rows.append([name, given.value, given.text, _uncertainty(entry), entry.source])
        else:
            rows.append([name, given.value, given.text, None, None])
    return Table("Parameters", ["parameter", "value", "written as", "uncertainty", "source"], rows)


def _uncertainty(parameter: Parameter) -> str | None:
    laws = parameter.model_dump(exclude={"value", "source"}, exclude_none=True, warnings=False)
    return "; ".join(f"{law}: {cell(figures)}" for law, figures in laws.items()) or None


def inputs_table(problem: Problem[Any]) -> Table:
    """Every other number of the model, with its line."""
    rows = [
        [dotted(place[:-1]), str(place[-1]), given.value, given.text, _line(problem.origin, place)]
        for place, given in problem.inputs.items()
        if place[0] not in ("parameters", "current")
    ]
    return Table("Inputs", ["place", "input", "value", "written as", "line"], rows)


def _line(origin: Origin, place: Place) -> int | str | None:
    """The line or the cell of the main file, or else the whole address."""
    location = origin.location(place)
    if location.file not in (None, origin.file):
        return str(location)
    return str(location._replace(file=None)) if location.sheet else location.line


def provenance(problem: Problem[Any], result: Result, command: str | None) -> dict[str, str]:
    """Which files, command and version made the report."""
    goal = problem.goal
    origin = problem.origin
    in_python = "optimizer.report, from Python"
    others = [file for file in model_files(problem) if file.name != origin.file]
    if origin.files:
        in_python += ". The inputs include any changes made after the file was read."
    facts = {
        "command": command or in_python,
        "model": origin.file or "built in Python",
        "sha256": origin.digest,
        **{f"sha256 of {file.name}": file.digest for file in others},
        "goal": f"{'maximize' if goal.maximize else 'minimize'} {goal}" if goal else None,
        "method": f"{result.method}, {seconds(result.seconds)}",
        "version": f"variant-optimizer {version('variant-optimizer')}",
        "made": f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    }
    return {key: text for key, text in facts.items() if text}

"""`optimizer.report`: solve a model, and gather what a design review asks about the answer."""

import os
from collections.abc import Callable

from optimizer.api import check, solve
from optimizer.core.charts import Subject
from optimizer.core.clock import Progress
from optimizer.core.errors import ModelError
from optimizer.core.results import Result, Status
from optimizer.files.output import require_writable
from optimizer.loading import Source, as_problem, input_files
from optimizer.reporting import wording
from optimizer.reporting.report import record, sections
from optimizer.reporting.report.contents import Report, Section, require_report_path
from optimizer.reporting.report.summary import summary_of

SECONDS = 12.0
SECTION_SHARE = 0.25
"""Of the time limit, for each study that follows the solve. The frontier gets two shares."""


class NoAnswerError(ModelError):
    """The solve stopped with neither a design nor a proof, so there is nothing to report."""


def report(
    model: Source,
    out: str | os.PathLike[str] | None = None,
    *,
    time_limit: float | None = None,
    command: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Report:
    """Solve a model, and make the report for a design review.

    Parameters
    ----------
    out
        An .html page or an .xlsx workbook to write. If anything fails, an earlier file is kept.
    time_limit
        Seconds for the solve; 12 by default. The frontier gets half as much again, and the kind's
        pictures, the runners-up and the sensitivity a quarter each. Each says if it was cut short.
    command
        What the report should name as the way to make it again.

    Raises
    ------
    ModelError
        For a faulty model, and if the solve stops with neither a design nor a proof.
    """
    if out is not None:
        require_report_path(out)
    problem = as_problem(model)
    files = tuple(input_files(problem))
    if out is not None:
        require_writable(out, files)
    limit = SECONDS if time_limit is None else time_limit
    result = solve(problem, time_limit=limit, progress=progress)
    if result.status is Status.UNKNOWN:
        raise NoAnswerError(f"{wording.verdict(result, problem.goal)} Raise the time limit.")
    parts = [Section("Warnings", notes=check(problem))]
    if subject := subject_of(result):
        seconds = limit * SECTION_SHARE
        design = sections.design_section(problem, subject, seconds)
        parts += [
            design,
            sections.alternatives_section(problem, result, subject, design.figures, seconds),
            sections.sensitivity_section(problem, subject, seconds),
            sections.details_section(problem, result, subject),
        ]
    made = Report(
        problem.name,
        problem.spec.kind,
        result,
        summary_of(result, problem.goal, bool(problem.choices)),
        [part for part in parts if not part.empty],
        record.parameters_table(problem),
        record.inputs_table(problem),
        record.provenance(problem, result, command),
        files,
    )
    if out is not None:
        made.save(out)
    return made


def subject_of(result: Result) -> Subject | None:
    """The design to picture: the best one, or today's if there is none."""
    best, current = result.best, result.current
    if best is None:
        return Subject(current, "current") if current else None
    other = current if current and current.choices != best.choices else None
    return Subject(best, "recommended" if best.choices else "this model", other)

"""`optimizer.report`: solve a model, and gather what a design review asks about the answer."""

import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from optimizer.api import check, solve_and_compare
from optimizer.core.charts import Subject
from optimizer.core.clock import Clock, Progress, working_time
from optimizer.core.holding import holding, released
from optimizer.core.labels import Labels
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.core.results import Result, Status
from optimizer.core.solving import run
from optimizer.files.output import require_writable
from optimizer.fitting.result import Fit
from optimizer.loading import Source, as_problem, input_files
from optimizer.reporting import wording
from optimizer.reporting.charts.labelling import labelled_chart
from optimizer.reporting.labelling import labelled_table
from optimizer.reporting.report import record, sections
from optimizer.reporting.report.allowance import Allowance
from optimizer.reporting.report.contents import WARNINGS, Section
from optimizer.reporting.report.document import Report, require_report_path
from optimizer.reporting.report.fits import with_fit, with_stored_fit
from optimizer.reporting.report.information import information_section
from optimizer.reporting.report.robustness import robustness_of
from optimizer.reporting.report.summary import summary_of
from optimizer.reporting.report.what_ifs import what_if_section
from optimizer.studies.running import (
    NoAnswerError,
    require_amount,
    study_clock,
)

DEFAULT_SECONDS = 30.0


@dataclass(frozen=True)
class ReportParams:
    """How a report shares out its time."""

    section_share: float = 0.25
    """Of the solve's time limit, for each part that follows it. Some parts get two or three."""
    solve_share_of_total: float = 0.4
    """The most that the solve gets of a total limit."""
    shares: int = 14
    """Those of all parts together, which must fit into what is left of a total limit."""
    planned_share: float = 0.5
    """Of a part's time, the share that it plans to use."""
    slow_solve_seconds: float = 2.0
    """A quicker solve is timed again, since the first one also loads its code."""


UNHURRIED = ReportParams(section_share=1.0, planned_share=0.06)
"""For a report with no stated limit: each part plans for a few seconds, and may take far more."""


def report(
    model: Source | Fit,
    out: str | os.PathLike[str] | None = None,
    *,
    time_limit: float | None = None,
    total_time_limit: float | None = None,
    gap: float | None = None,
    choices: Mapping[str, Any] | None = None,
    brief: bool = False,
    command: str | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Report:
    """Solve a model, and make the report for a design review. Ctrl-C keeps the parts so far.

    Parameters
    ----------
    model
        A model, or the answer of `fit`. For that, and for a model that it wrote, the fit's
        pictures and warnings come first.
    out
        An .html page or an .xlsx workbook to write. If anything fails, an earlier file is kept.
    time_limit
        Seconds for the solve. Each part of the report gets up to three quarters as much again, and
        says if it was cut short. With no limit stated, the solve gets 30 seconds of processor time
        and each part up to three times that, so a busy machine loses nothing.
    total_time_limit
        Seconds for all of that together, without the drawing. It shortens the others to fit.
    gap
        Let each solve end once no design can be better by more than this share, such as 0.01.
    choices
        Picks to hold: only the designs that have them are considered.
    brief
        Make one sheet to print, with the first screen and two pictures, and none of the studies.
    command
        What the report should name as the way to make it again.

    Raises
    ------
    ModelError
        For a faulty model, and if the solve stops with neither a design nor a proof.
    """
    require_amount("The time limit", time_limit)
    require_amount("The total time limit", total_time_limit)
    if out is not None:
        require_report_path(out, brief)
    problem = holding(
        as_problem(model.model if isinstance(model, Fit) else model).with_gap(gap), choices
    )
    if out is not None:
        require_writable(out, input_files(problem))
    solve_limit = DEFAULT_SECONDS if time_limit is None else time_limit
    is_stated = time_limit is not None or total_time_limit is not None
    now = time.perf_counter if is_stated else working_time()
    params = ReportParams() if is_stated else UNHURRIED
    with study_clock(total_time_limit, progress, now) as clock:
        made = gather(problem, solve_limit, command, clock, params, brief)
    if isinstance(model, Fit):
        made = with_fit(made, model, model._input_files)
    else:
        made = with_stored_fit(made, problem)
    if out is not None:
        made.save(out)
    return made


def gather(
    problem: Problem[Any],
    solve_limit: float,
    command: str | None,
    clock: Clock,
    params: ReportParams,
    brief: bool = False,
) -> Report:
    """All that a report holds. The solve and every section run under children of `clock`."""
    seconds = min(solve_limit, params.solve_share_of_total * clock.remaining())
    result = solve_and_compare(problem, Request(clock.child(seconds, reporting=True)))
    if result.status is Status.UNKNOWN:
        verdict = wording.verdict(result, problem.goal, problem.labels)
        raise NoAnswerError(f"{verdict} Raise the time limit.")
    clock.report(best=result.objective)  # The solve's share of its work says no more.
    part_seconds = min(params.section_share * seconds, clock.remaining() / params.shares)
    solve_seconds = _solve_seconds(problem, result, clock.child(part_seconds), params)
    allowance = Allowance(clock, part_seconds, params.planned_share * part_seconds, solve_seconds)
    # The first screen comes first, so that a total limit cuts it last.
    robustness = robustness_of(problem, result, allowance)
    summary = summary_of(problem, result, allowance.start("each change alone"), robustness)
    subject = subject_of(result)
    parts = [Section(WARNINGS, notes=check(released(problem)))]
    if not brief:
        parts += _sections(problem, result, subject, command, allowance)
    elif subject:
        parts.append(sections.design_section(problem, subject, allowance, brief))
    return Report(
        problem.name,
        problem.spec.kind,
        result,
        summary,
        [_labelled(part, problem.labels) for part in parts if not part.empty],
        record.parameters_table(problem),
        record.inputs_table(problem),
        record.provenance(problem, result, command),
        tuple(input_files(problem)),
        problem.plan(subject) if subject else None,
        brief,
    )


def _sections(
    problem: Problem[Any],
    result: Result,
    subject: Subject | None,
    command: str | None,
    allowance: Allowance,
) -> list[Section]:
    """Those that follow the first screen, in the order of the page."""
    if subject is None:
        return [what_if_section(problem, result, None, command, allowance)]
    design = sections.design_section(problem, subject, allowance)
    alternatives = sections.alternatives_section(
        problem, result, subject, design.figures, allowance
    )
    swings = sections.swings_of(problem, subject, allowance)
    sensitivity = sections.sensitivity_section(problem, subject, swings, allowance)
    return [
        design,
        what_if_section(problem, result, swings, command, allowance),
        alternatives,
        sensitivity,
        information_section(problem, result, allowance),
        sections.details_section(problem, result, subject, allowance),
    ]


def _solve_seconds(
    problem: Problem[Any], result: Result, clock: Clock, params: ReportParams
) -> float:
    """How long each further solve of the model may be expected to take."""
    if result.seconds > params.slow_solve_seconds or clock.expired():
        return result.seconds
    afresh = type(problem)(problem.spec, problem.origin)
    return run(afresh, Request(clock), as_advice=True, brief=True).seconds


def _labelled(section: Section, labels: Labels) -> Section:
    return replace(
        section,
        figures=[labelled_chart(chart, labels) for chart in section.figures],
        tables=[labelled_table(table, labels) for table in section.tables],
    )


def subject_of(result: Result) -> Subject | None:
    """The design to picture: the best one, or today's if there is none."""
    best = result.best
    current = result.current
    if best is None:
        return Subject(current, "current") if current else None
    other = current if current and current.choices != best.choices else None
    return Subject(best, "recommended" if best.choices else "this model", other)

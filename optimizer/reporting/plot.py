"""`optimizer.plot`: the charts of a study or of a model."""

import os
from dataclasses import replace

from optimizer.api import solve
from optimizer.core.charts import Chart
from optimizer.core.errors import ModelError
from optimizer.core.labels import Labels
from optimizer.files.output import require_writable
from optimizer.fitting.result import Fit
from optimizer.loading import Source, as_problem, input_files
from optimizer.reporting.charts.frontier import frontier_charts
from optimizer.reporting.charts.labelling import labelled_chart
from optimizer.reporting.charts.sensitivity import sensitivity_charts
from optimizer.reporting.charts.sweep import sweep_charts
from optimizer.reporting.charts.uncertainty import uncertainty_charts
from optimizer.reporting.drawing import output
from optimizer.reporting.pictures import require_picture_suffix
from optimizer.reporting.report.build import subject_of
from optimizer.studies.frontier.study import Frontier
from optimizer.studies.sensitivity.study import Sensitivity
from optimizer.studies.sweep.study import Sweep
from optimizer.studies.uncertainty.study import Uncertainty

Study = Frontier | Sweep | Sensitivity | Uncertainty


class Charts(list[Chart]):
    """A list of charts that a notebook shows as one picture."""

    def _repr_svg_(self) -> str | None:
        return output.svg(self, titled=True) if self else None


class NothingToPlotError(ModelError):
    """A study or a model has no chart."""

    def __init__(self) -> None:
        super().__init__("There is nothing to plot: no design was found, or no figure varies.")


def plot(
    what: Study | Fit | Source,
    out: str | os.PathLike[str] | None = None,
    *,
    metric: str | None = None,
) -> Charts:
    """The charts of a study, or a model's own pictures of its best design.

    Parameters
    ----------
    what
        The answer of `frontier`, `sweep`, `sensitivity`, `uncertainty` or `fit`; or a model.
    out
        An .svg, .png or .pdf file to write them all into.
    metric
        For a sensitivity study: draw this metric, and not the goal and the limited metrics.
    """
    if out is not None:
        require_picture_suffix(out)
    if metric is not None and not isinstance(what, Sensitivity):
        raise ModelError("Only the plot of a sensitivity study takes a metric. Leave it out.")
    if not isinstance(what, Study | Fit):
        what = as_problem(what)
    model = what.model if isinstance(what, Study) else what
    if out is not None:
        require_writable(out, model._input_files if isinstance(model, Fit) else input_files(model))
    labels = Labels() if isinstance(model, Fit) else model.labels
    charts = Charts(labelled_chart(chart, labels) for chart in _charts(what, metric))
    if not charts:
        raise NothingToPlotError
    if out is not None:
        output.save(charts, out)
    return charts


def _charts(what: Study | Fit | Source, metric: str | None) -> list[Chart]:
    match what:
        case Fit():
            return list(what.charts)
        case Frontier():
            return frontier_charts(what)
        case Sweep():
            return sweep_charts(what)
        case Sensitivity():
            return sensitivity_charts(what, metric)
        case Uncertainty():
            return uncertainty_charts(what)
    problem = as_problem(what)
    subject = subject_of(solve(problem))
    return list(problem.charts(replace(subject, labels=problem.labels))) if subject else []

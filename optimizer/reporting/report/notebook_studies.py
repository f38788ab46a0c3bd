"""Studies as a notebook shows them. A frontier and a sweep are tables, and show as such."""

from collections.abc import Sequence
from uuid import uuid4

from markupsafe import Markup

from optimizer.core.charts import Chart
from optimizer.fitting.result import Fit
from optimizer.reporting import review as review_words
from optimizer.reporting import study_tables, tables
from optimizer.reporting.charts.labelling import labelled_chart
from optimizer.reporting.charts.sensitivity import sensitivity_charts
from optimizer.reporting.charts.uncertainty import uncertainty_charts
from optimizer.reporting.drawing.output import svg
from optimizer.reporting.report.notebook import fragment
from optimizer.reporting.report.sections import ranges_table
from optimizer.reporting.wording import ERRORS_EXPLAINED, design_words
from optimizer.studies.review.study import Review
from optimizer.studies.sensitivity.study import Sensitivity
from optimizer.studies.uncertainty.study import Uncertainty


def sensitivity_html(study: Sensitivity) -> str:
    design = design_words(study.design.choices, labels=study.model.labels)
    headline = f"The {study.basis} design: {design}"
    picture = _picture([labelled_chart(c, study.model.labels) for c in sensitivity_charts(study)])
    return fragment(headline, [ranges_table(study)], study.notes, picture)


def uncertainty_html(study: Uncertainty) -> str:
    design = design_words(study.design.choices, labels=study.model.labels)
    headline = f"The {study.basis} design, in {len(study.draws):,} draws: {design}"
    notes = [study_tables.feasibility_sentence(study)] if len(study.limits) else []
    notes += [ERRORS_EXPLAINED, *study_tables.uncertainty_notes(study)]
    picture = _picture([labelled_chart(c, study.model.labels) for c in uncertainty_charts(study)])
    return fragment(headline, study_tables.uncertainty_tables(study), notes, picture)


def review_html(review: Review) -> str:
    files = tables.frame_table("Files", review.table)
    return fragment(review_words.summary(review), [files], review.notes)


def fit_html(fit: Fit) -> str:
    notes = [*(f"Warning: {warning}" for warning in fit.warnings), *fit.notes]
    return fragment(fit.headline, fit.tables, notes, _picture(fit.charts))


def _picture(charts: Sequence[Chart]) -> Markup | None:
    # A notebook is one document, so the ids must differ from those of every other cell.
    return Markup(svg(charts, titled=True, prefix=f"f{uuid4().hex[:8]}-")) if charts else None

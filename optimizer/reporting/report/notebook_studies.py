"""Studies as a notebook shows them. A frontier and a sweep are tables, and show as such."""

from collections.abc import Sequence
from typing import TYPE_CHECKING
from uuid import uuid4

import pandas as pd
from markupsafe import Markup

from optimizer.core.charts import Chart
from optimizer.core.protocol import Table
from optimizer.reporting.charts.sensitivity import sensitivity_charts
from optimizer.reporting.charts.uncertainty import uncertainty_charts
from optimizer.reporting.drawing.output import svg
from optimizer.reporting.report.notebook import fragment
from optimizer.reporting.report.sections import ranges_table
from optimizer.reporting.wording import design_words

if TYPE_CHECKING:
    from optimizer.studies.review.study import Review
    from optimizer.studies.sensitivity.study import Sensitivity
    from optimizer.studies.uncertainty.study import Uncertainty


def sensitivity_html(study: "Sensitivity") -> str:
    headline = f"The {study.basis} design: {design_words(study.design.choices)}"
    picture = _picture(sensitivity_charts(study))
    return fragment(headline, [ranges_table(study)], study.notes, picture)


def uncertainty_html(study: "Uncertainty") -> str:
    design = design_words(study.design.choices)
    shown = [_table("Metrics", study.percentiles.reset_index()), _table("Limits", study.limits)]
    headline = f"The {study.basis} design, in {len(study.draws):,} draws: {design}"
    return fragment(headline, shown, study.notes, _picture(uncertainty_charts(study)))


def review_html(review: "Review") -> str:
    headline = f"{sum(file.passed for file in review.files)} of {len(review.files)} passed"
    return fragment(headline, [_table("Files", review.table)], ["Stopped."] * bool(review.stopped))


def _picture(figures: Sequence[Chart]) -> Markup | None:
    # A notebook is one document, so the ids must differ from those of every other cell.
    return Markup(svg(figures, titled=True, prefix=f"f{uuid4().hex[:8]}-")) if figures else None


def _table(title: str, frame: pd.DataFrame) -> Table:
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Table(title, [str(name) for name in frame.columns], rows)

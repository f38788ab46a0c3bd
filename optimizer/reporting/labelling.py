"""Showing a model's titles and units. Results keep their names, and are labelled on their way out.

A design is labelled as a whole, so all that is said of it has the titles. A table is labelled by
its headings, so a kind has nothing to do but to speak of a `step`, a
`defect` or a `metric`.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.labels import Label, Labels
from optimizer.core.phrases import spaced
from optimizer.core.protocol import Chance, Share, Table, Written
from optimizer.core.results import Evaluation, Result
from optimizer.reporting.metric_cells import metric_cell, metric_heading

_STEP_HEADINGS = ("step", "check", "station", "choice")
_VARIANT_HEADINGS = ("variant", "method")
_DEFECT_HEADINGS = ("defect", "type", "defect type")
_VALUE_HEADINGS = ("value", "current", "nominal", "standard error", "old", "new")
"""In a table with a row for each metric, the columns that hold its values."""
_PER_ITEM = " per item"


def labelled_design(design: Mapping[str, Any], labels: Labels) -> Design:
    """The same picks, with each title before its name."""
    return {
        str(labels.step(name)): str(labels.variant(name, pick)) if isinstance(pick, str) else pick
        for name, pick in design.items()
    }


def labelled_evaluation(evaluation: Evaluation, labels: Labels) -> Evaluation:
    """A copy to show, with the titles in its choices and outcomes. It is no input to anything."""
    outcomes = evaluation.outcomes and [
        outcome | {"defects": [_in_words(labels.defect(name)) for name in outcome["defects"]]}
        if isinstance(outcome.get("defects"), list | tuple)
        else outcome
        for outcome in evaluation.outcomes
    ]
    return replace(
        evaluation, choices=labelled_design(evaluation.choices, labels), outcomes=outcomes
    )


def _in_words(label: Label) -> str:
    return spaced(label.name) if label.title == label.name else label.title


def labelled_result(result: Result, labels: Labels) -> Result:
    """A copy to show, with every design labelled."""
    return replace(
        result,
        top=[labelled_evaluation(design, labels) for design in result.top],
        current=result.current and labelled_evaluation(result.current, labels),
    )


def labelled_table(table: Table, labels: Labels, digits: int | None = None) -> Table:
    """A table with the titles of its steps, variants and defects, and the words, the units and
    the notation of its metrics.
    """
    by_heading: dict[str, Callable[[str], object]] = {
        **dict.fromkeys(_STEP_HEADINGS, labels.step),
        **dict.fromkeys(_DEFECT_HEADINGS, labels.defect),
        "metric": lambda name: metric_heading(labels, name) if name in labels.metrics else name,
    }

    def labelled(heading: str, cell: Any, step: Any, metric: Any) -> Any:
        if isinstance(cell, str):
            if heading in _VARIANT_HEADINGS and isinstance(step, str):
                return str(labels.variant(step, cell))
            return str(by_heading.get(heading, str)(cell))
        metric = metric if heading in _VALUE_HEADINGS else heading
        is_plain = isinstance(cell, float) and not isinstance(cell, Written | Share | Chance)
        is_figure = is_plain and isinstance(metric, str) and metric in labels.metrics
        return metric_cell(labels, metric, cell, digits) if is_figure else cell

    rows = []
    for row in table.rows:
        cells = list(zip(table.columns, row, strict=False))
        step = next((cell for heading, cell in cells if heading in _STEP_HEADINGS), None)
        metric = dict(cells).get("metric")
        rows.append([labelled(heading, cell, step, metric) for heading, cell in cells])
    return Table(table.title, [_heading(name, labels) for name in table.columns], rows)


def _heading(heading: str, labels: Labels) -> str:
    """A plain word such as `cost` stays: in a kind's table it may be that of one step."""
    metric = heading.removesuffix(_PER_ITEM)
    if metric not in labels.metrics:
        return heading
    if metric == heading and (not metric.isalpha() or metric in labels.titles):
        return metric_heading(labels, metric)
    unit = labels.unit(metric)
    return f"{heading} ({unit})" if unit else heading

"""Showing a model's titles and units. Results keep their names, and are labelled on their way out.

A design is labelled as a whole, so all that is said of it has the titles. A table is labelled by
its headings, so a kind has nothing to do but to speak of a `step`, a
`defect` or a `metric`.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from optimizer.core.choices import Design
from optimizer.core.labels import Labels
from optimizer.core.protocol import Table
from optimizer.core.results import Evaluation, Result

_STEP_HEADINGS = ("step", "check", "station", "choice")
_VARIANT_HEADINGS = ("variant", "method")
_DEFECT_HEADINGS = ("defect", "type", "defect type")
_PER_ITEM = " per item"


def labelled_design(design: Mapping[str, Any], labels: Labels) -> Design:
    """The same picks, with each title before its name."""
    return {
        str(labels.step(name)): str(labels.variant(name, pick)) if isinstance(pick, str) else pick
        for name, pick in design.items()
    }


def labelled_evaluation(evaluation: Evaluation, labels: Labels) -> Evaluation:
    """A copy to show, with the titles in its choices and outcomes. It is no input to anything."""
    if not labels:
        return evaluation
    outcomes = evaluation.outcomes and [
        outcome | {"defects": [labels.defect(name).title for name in outcome["defects"]]}
        if labels.defects and isinstance(outcome.get("defects"), list | tuple)
        else outcome
        for outcome in evaluation.outcomes
    ]
    return replace(
        evaluation, choices=labelled_design(evaluation.choices, labels), outcomes=outcomes
    )


def labelled_result(result: Result, labels: Labels) -> Result:
    """A copy to show, with every design labelled."""
    return replace(
        result,
        top=[labelled_evaluation(design, labels) for design in result.top],
        current=result.current and labelled_evaluation(result.current, labels),
    )


def with_unit(metric: str, labels: Labels) -> str:
    """A metric's name with its unit in brackets. Any other text stays as it is."""
    unit = labels.unit(metric.removesuffix(_PER_ITEM))
    return f"{metric} ({unit})" if unit else metric


def labelled_table(table: Table, labels: Labels) -> Table:
    """A table with the titles of its steps, variants and defects, and the units of its metrics."""
    if not labels:
        return table

    def limit_with_unit(limit: str) -> str:
        unit = labels.unit(limit.rsplit(" ", 2)[0])
        return f"{limit} {unit}" if unit else limit

    by_heading: dict[str, Callable[[str], object]] = {
        **dict.fromkeys(_STEP_HEADINGS, labels.step),
        **dict.fromkeys(_DEFECT_HEADINGS, labels.defect),
        "metric": lambda name: with_unit(name, labels),
        "limit": limit_with_unit,
    }

    def labelled(heading: str, cell: Any, step: Any) -> Any:
        if not isinstance(cell, str):
            return cell
        if heading in _VARIANT_HEADINGS and isinstance(step, str):
            return str(labels.variant(step, cell))
        return str(by_heading.get(heading, str)(cell))

    rows = []
    for row in table.rows:
        cells = list(zip(table.columns, row, strict=False))
        step = next((cell for heading, cell in cells if heading in _STEP_HEADINGS), None)
        rows.append([labelled(heading, cell, step) for heading, cell in cells])
    return Table(table.title, [with_unit(heading, labels) for heading in table.columns], rows)

"""A sweep as charts: curves along one axis, and a map of which design wins on two."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from optimizer.core.charts import Axis, Chart, Guide, Plot, Regions, Series
from optimizer.core.errors import ModelError
from optimizer.reporting.charts.scales import axis_for
from optimizer.reporting.wording import design_words, number
from optimizer.studies.running import metrics_asked

if TYPE_CHECKING:
    from optimizer.studies.sweep.study import Sweep

Row = Mapping[str, Any]

MOST_SERIES = 6
MOST_CHARTS = 4
MOST_BREAK_EVENS = 4


def require_plottable(axes: Mapping[str, Sequence[Any]]) -> None:
    """Call this before the sweep, so that its work is not wasted."""
    if len(axes) > 2:
        raise ModelError(f"A plot has room for two axes; the sweep has {len(axes)}. Vary fewer.")
    for name, values in axes.items():
        if not all(isinstance(value, float) for value in values):
            raise ModelError(f"A plot needs plain numbers for {name}, not expressions.")


def sweep_charts(table: "Sweep") -> list[Chart]:
    require_plottable(table.vary)
    first, *others = table.vary
    rows = sorted(table.rows, key=lambda row: [*row["values"].values()])
    if not any(row["metrics"] for row in rows):
        return []
    names = _design_names(rows)
    solved = not table.held and bool(table.model.choices)
    discrete = solved and not any(table.model.is_continuous(row["choices"]) for row in rows)
    figures: list[Chart] = []
    groups: defaultdict[str, list[Row]] = defaultdict(list)
    if others:
        if discrete or table.model.limits:
            figures.append(_map(table, rows, names if discrete else ["feasible"] * len(rows)))
        levels = np.unique([row["values"][others[0]] for row in rows if row["metrics"]])
        shown = levels[np.linspace(0, len(levels) - 1, MOST_SERIES - 1).round().astype(int)]
        for row in rows:
            if (level := row["values"][others[0]]) in shown:
                groups[f"{others[0]} {number(level)}"].append(row)
    elif discrete and len(set(names) - {None}) <= MOST_SERIES:
        for name in filter(None, dict.fromkeys(names)):
            # A design may win on stretches that are apart, so the other rows stay as gaps.
            gaps = ({**row, "metrics": None, "objective": None} for row in rows)
            groups[name] = [
                r if n == name else g for r, n, g in zip(rows, names, gaps, strict=True)
            ]
    else:
        groups[""] = [*rows]
    goal = table.model.goal
    metrics: list[str | None] = [None] if goal else []
    metrics += [name for name in metrics_asked(table.model) if name != str(goal)]
    figures += [_curves(table, first, metric, groups) for metric in metrics]
    return figures[: 2 if others else MOST_CHARTS]


def _design_names(rows: Sequence[Row]) -> list[str | None]:
    """Each row's design, told by the choices that are not the same in all."""
    designs = [row["choices"] for row in rows if row["choices"]]
    keys = dict.fromkeys(key for design in designs for key in design)
    varying = {key for key in keys if any(d.get(key) != designs[0].get(key) for d in designs)}
    return [
        design_words({k: v for k, v in row["choices"].items() if k in (varying or keys)}, None)
        if row["choices"]
        else None
        for row in rows
    ]


def _scale(table: "Sweep", name: str) -> Axis:
    """Logarithmic if the values are in equal ratios."""
    values = np.unique(np.array(table.vary[name], dtype=float))
    ratios = len(values) > 2 and values[0] > 0 and np.ptp(np.diff(np.log(values))) < 1e-6
    axis = axis_for(name, values)
    return replace(axis, log=bool(ratios and values[-1] > 8 * values[0]))


def _map(table: "Sweep", rows: Sequence[Row], names: Sequence[str | None]) -> Chart:
    found = {}
    for row, name in zip(rows, names, strict=True):
        told = {"optimal": name, "feasible": name, "infeasible": None}
        found[*row["values"].values()] = told.get(row["status"], "no answer")
    x, y = table.vary
    xs, ys = (np.unique(np.array(table.vary[name], dtype=float)).tolist() for name in (x, y))
    winners = [[found.get((across, up), "no answer") for across in xs] for up in ys]
    title, caption = "Where the limits hold", "At each point of the grid."
    if "feasible" not in names:
        title, caption = "Which design wins", "The best design at each point of the grid."
        caption += _doubt(table)
    return Regions(title, caption, _scale(table, x), _scale(table, y), xs, ys, winners)


def _doubt(table: "Sweep") -> str:
    unproved = 0 if table.held else sum(row["status"] == "feasible" for row in table.rows)
    return f" At {unproved:,} points it is not proved the best." if unproved else ""


def _curves(
    table: "Sweep", axis: str, metric: str | None, groups: Mapping[str, Sequence[Row]]
) -> Chart:
    """Without a metric, those of the goal."""

    def value(row: Row) -> float:
        found = row["objective"] if metric is None else (row["metrics"] or {}).get(metric)
        return math.nan if found is None else found

    label = metric or str(table.model.goal)
    series = [
        Series(name, [row["values"][axis] for row in rows], [*map(value, rows)], "joined")
        for name, rows in groups.items()
        if any(row["metrics"] for row in rows) or len(groups) == 1
    ]
    guides = [
        Guide(str(limit), "y", limit.bound, "above" if limit.side == "max" else "below")
        for limit in table.model.limits
        if limit.metric == label and _is_fixed(table, limit.metric, limit.side)
    ]
    caption = "With the design held fixed." if table.held else "Of the best design at each point."
    caption = caption + _doubt(table) if table.model.choices else "At each point."
    if len(table.vary) == 1 and 0 < len(table.break_evens) <= MOST_BREAK_EVENS:
        guides += [
            Guide(number(each["value"], 4), "x", each["value"]) for each in table.break_evens
        ]
        caption += " The design changes at the upright lines."
    if not table.held and any(row["metrics"] is None for row in table.rows):
        caption += " Points without a design are left out."
    y = axis_for(label, [level for each in series for level in each.y])
    return Plot(f"{label} against {axis}", caption, _scale(table, axis), y, series, (), guides)


def _is_fixed(table: "Sweep", metric: str, side: str) -> bool:
    """Whether a limit is sure to be the same at every point."""
    given = table.model.inputs[("limits", metric, side)]
    return given.text is None and f"limits.{metric}.{side}" not in table.vary

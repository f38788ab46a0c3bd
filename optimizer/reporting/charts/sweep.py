"""A sweep as charts: curves along one axis, and a map of which design wins on two."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optimizer.core.charts import Axis, Bars, Chart, Guide, Plot, Regions, Series, limit_label
from optimizer.core.errors import ModelError
from optimizer.core.notation import chance, number
from optimizer.core.problem import Problem
from optimizer.reporting.changes import pick_words
from optimizer.reporting.input_words import input_label
from optimizer.reporting.scales import fitted_axis, goal_axis, metric_axis
from optimizer.studies.running import metrics_asked
from optimizer.studies.sweep.study import Sweep
from optimizer.studies.tables import SCENARIO, ResultRow

MOST_SERIES = 6
MOST_CHARTS = 4
MOST_SCENARIOS = 30
MOST_CHARTS_ON_TWO_AXES = 2
MOST_BREAK_EVENS = 4
EQUAL_RATIOS = 1e-6
"""Ratios count as equal if their logarithms differ by less."""
LEAST_LOG_SPAN = 8
"""Over a smaller factor, a logarithmic scale has too few ticks."""


def require_plottable(axes: Mapping[str, Sequence[Any]]) -> None:
    """Call this before the sweep, so that its work is not wasted."""
    if len(axes) > 2:
        raise ModelError(f"A plot has room for two axes; the sweep has {len(axes)}. Vary fewer.")
    for name, values in axes.items():
        if not all(isinstance(value, float) for value in values):
            raise ModelError(f"A plot needs plain numbers for {name}, not expressions.")


def sweep_charts(table: Sweep) -> list[Chart]:
    """Curves of the goal and the limited metrics. With two axes, a map comes first."""
    if table.by_scenario:
        return _scenario_charts(table)
    require_plottable(table.vary)
    first, *others = table.vary
    rows = sorted(table.rows, key=lambda row: [*row["values"].values()])
    if not any(row["metrics"] for row in rows):
        return []
    problem = table.model
    solved = not table.held and bool(problem.choices)
    discrete = solved and not any(problem.is_continuous(row["choices"]) for row in rows)
    names = _design_names(problem, rows)
    maps = []
    if others:
        groups = _by_level(rows, _scale(table, others[0]))
        if discrete or problem.limits:
            maps.append(_map(table, rows, names if discrete else ["feasible"] * len(rows)))
    elif discrete and len(set(names) - {None}) <= MOST_SERIES:
        groups = _by_design(rows, names)
    else:
        groups = {"": rows}
    metrics: list[str | None] = [None] if problem.goal else []
    metrics += [name for name in metrics_asked(problem) if name != str(problem.goal)]
    charts = [*maps, *(_curves(table, first, metric, groups) for metric in metrics)]
    return charts[: MOST_CHARTS_ON_TWO_AXES if others else MOST_CHARTS]


def _scenario_charts(table: Sweep) -> list[Chart]:
    """A bar for each scenario that has a design, for the goal and for each limited metric."""
    problem = table.model
    rows = {
        f"{number}. {row.get(SCENARIO, '')}".removesuffix(". "): row
        for number, row in enumerate(table.rows, start=1)
        if row["metrics"]
    }
    shown = dict(list(rows.items())[:MOST_SCENARIOS])
    caption = "The design that is held." if table.held else "The best design in each scenario."
    caption += _unproved_words(table)
    if len(shown) < len(table.rows):
        caption += f" These are the first {len(shown)} that have one, of {len(table.rows):,}."
    series = (
        {str(problem.goal): [row["objective"] for row in shown.values()]} if problem.goal else {}
    )
    for name in metrics_asked(problem):
        series.setdefault(name, [row["metrics"][name] for row in shown.values()])
    charts: list[Chart] = [
        Bars(
            f"{name} by scenario",
            caption,
            Axis(name),
            list(shown),
            {name: values},
            words=f"{problem.labels.metric(name).title} by scenario",
        )
        for name, values in series.items()
        if shown and None not in values
    ]
    return charts[:MOST_CHARTS]


def _by_level(rows: Sequence[ResultRow], axis: Axis) -> dict[str, list[ResultRow]]:
    """The rows at a few evenly spaced values of the second axis."""
    levels = np.unique([row["values"][axis.label] for row in rows if row["metrics"]])
    shown = levels[np.linspace(0, len(levels) - 1, MOST_SERIES - 1).round().astype(int)]
    groups: defaultdict[str, list[ResultRow]] = defaultdict(list)
    for row in rows:
        if (level := row["values"][axis.label]) in shown:
            groups[f"{axis.heading} {_written(level, axis)}"].append(row)
    return groups


def _by_design(
    rows: Sequence[ResultRow], names: Sequence[str | None]
) -> dict[str, list[ResultRow]]:
    """The rows of each design. It may win on stretches that are apart, so the others are gaps."""
    gap = {"metrics": None, "objective": None}
    return {
        design: [
            row if name == design else row | gap for row, name in zip(rows, names, strict=True)
        ]
        for design in dict.fromkeys(names)
        if design
    }


def _design_names(problem: Problem[Any], rows: Sequence[ResultRow]) -> list[str | None]:
    """Each row's design, told by the choices that are not the same in all."""
    designs = [row["choices"] for row in rows if row["choices"]]
    keys = dict.fromkeys(key for design in designs for key in design)
    varying = {key for key in keys if any(d.get(key) != designs[0].get(key) for d in designs)}
    labels = problem.labels

    def words(design: Mapping[str, Any]) -> str:
        if whole := labels.phrases.design:
            return whole(dict(design))
        picks = [(name, pick) for name, pick in design.items() if name in (varying or keys)]
        return ", ".join(f"{labels.choice(n).title} = {pick_words(labels, n, p)}" for n, p in picks)

    return [words(row["choices"]) if row["choices"] else None for row in rows]


def _written(value: float, axis: Axis, digits: int = 6) -> str:
    return chance(value, digits) if axis.chance else number(value, digits)


def _scale(table: Sweep, name: str) -> Axis:
    """Logarithmic if the values are in equal ratios."""
    values = np.unique(np.array(table.vary[name], dtype=float))
    ratios = len(values) > 2 and values[0] > 0 and np.ptp(np.diff(np.log(values))) < EQUAL_RATIOS
    problem = table.model
    place = problem.input_places.get(name, ("",))
    is_chance = place in problem.inputs and problem.inputs[place].range.high == 1
    if place[0] == "limits":
        is_chance = problem.labels.is_chance(str(place[1]))
    axis = fitted_axis(Axis(name, chance=is_chance, words=input_label(problem, name).title), values)
    return replace(axis, log=bool(ratios and values[-1] > LEAST_LOG_SPAN * values[0]))


def _map(table: Sweep, rows: Sequence[ResultRow], names: Sequence[str | None]) -> Chart:
    found = {}
    for row, name in zip(rows, names, strict=True):
        told = {"optimal": name, "feasible": name, "infeasible": None}
        found[*row["values"].values()] = told.get(row["status"], "no answer")
    x, y = table.vary
    xs, ys = (np.unique(np.array(table.vary[name], dtype=float)).tolist() for name in (x, y))
    winners = [[found.get((across, up), "no answer") for across in xs] for up in ys]
    if "feasible" in names:
        title = "Where the limits hold"
        caption = "At each point of the grid."
    else:
        title = "Which design wins"
        caption = "The best design at each point of the grid." + _unproved_words(table)
    return Regions(title, caption, _scale(table, x), _scale(table, y), xs, ys, winners)


def _unproved_words(table: Sweep) -> str:
    unproved = 0 if table.held else sum(row["status"] == "feasible" for row in table.rows)
    return f" At {unproved:,} points it is not proved the best." if unproved else ""


def _curves(
    table: Sweep, axis: str, metric: str | None, groups: Mapping[str, Sequence[ResultRow]]
) -> Chart:
    """Without a metric, those of the goal."""

    def value(row: ResultRow) -> float:
        found = row["objective"] if metric is None else (row["metrics"] or {}).get(metric)
        return math.nan if found is None else found

    x = _scale(table, axis)
    y = metric_axis(table.model, metric) if metric else goal_axis(table.model)
    series = [
        Series(name, [row["values"][axis] for row in rows], [*map(value, rows)], "joined")
        for name, rows in groups.items()
        if any(row["metrics"] for row in rows) or len(groups) == 1
    ]
    guides = [
        Guide(
            limit_label(table.model.labels, limit.metric, limit.side, limit.bound),
            "y",
            limit.bound,
            "above" if limit.side == "max" else "below",
        )
        for limit in table.model.limits
        if limit.metric == y.label and _is_fixed(table, limit.metric, limit.side)
    ]
    caption = "With the design held fixed." if table.held else "Of the best design at each point."
    caption = caption + _unproved_words(table) if table.model.choices else "At each point."
    if len(table.vary) == 1 and 0 < len(table.break_evens) <= MOST_BREAK_EVENS:
        guides += [
            Guide(_written(each["value"], x, 4), "x", each["value"]) for each in table.break_evens
        ]
        caption += " The design changes at the upright lines."
    if not table.held and any(row["metrics"] is None for row in table.rows):
        caption += " Points without a design are left out."
    y = fitted_axis(y, [level for each in series for level in each.y])
    words = f"{y.heading} against {x.heading}"
    return Plot(f"{y.label} against {axis}", caption, x, y, series, (), guides, words=words)


def _is_fixed(table: Sweep, metric: str, side: str) -> bool:
    """Whether a limit is sure to be the same at every point."""
    given = table.model.inputs[("limits", metric, side)]
    return given.text is None and f"limits.{metric}.{side}" not in table.vary

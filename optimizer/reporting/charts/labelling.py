"""Putting a model's titles and units into a chart, so that a kind can speak of names."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from optimizer.core.charts import (
    Axis,
    Bars,
    Blocks,
    Chart,
    DiagramBox,
    Frame,
    Graph,
    Loop,
    Numbers,
    Part,
    Plot,
    Regions,
    Row,
    Stack,
)
from optimizer.core.labels import Label, Labels, distinct_titles
from optimizer.core.phrases import spaced

_PER_ITEM = " per item"
_OF_DEFECTS = " by defect type"


def labelled_chart(chart: Chart, labels: Labels) -> Chart:
    """A chart in words. Its title and the labels of its axes stay, as programs look for them."""
    match chart:
        case Plot():
            return replace(
                chart,
                x=labelled_axis(chart.x, labels),
                y=labelled_axis(chart.y, labels),
                series=[replace(s, name=_series_words(s.name, labels)) for s in chart.series],
            )
        case Regions():
            return replace(
                chart, x=labelled_axis(chart.x, labels), y=labelled_axis(chart.y, labels)
            )
        case Bars():
            return replace(
                chart,
                axis=labelled_axis(chart.axis, labels),
                labels=_bar_titles(chart, labels),
                series=_with_titles(chart.series, labels),
                errors=_with_titles(chart.errors, labels),
            )
        case Blocks():
            return replace(chart, part=_titled(chart.part, labels))
        case Graph():
            return replace(chart, nodes=[_titled_box(box, labels) for box in chart.nodes])
    return chart


def labelled_axis(axis: Axis, labels: Labels) -> Axis:
    """An axis whose label is a metric gets that metric's words, unit and way of writing."""
    metric = axis.label.removesuffix(_PER_ITEM)
    if metric not in labels.metrics:
        return replace(axis, words=axis.words or spaced(axis.label))
    words = axis.words or labels.metric(metric).title
    if metric != axis.label and not words.endswith(_PER_ITEM):
        words += _PER_ITEM
    if unit := labels.unit(metric):
        words += f" ({unit})"
    return replace(axis, words=words, chance=labels.is_chance(metric))


def _series_words(name: str, labels: Labels) -> str:
    return labels.metric(name).title if name in labels.metrics else name and labels.words(name)


def _with_titles(series: Mapping[str, Numbers], labels: Labels) -> Mapping[str, Numbers]:
    """The name of a single series is not shown."""
    if len(series) == 1:
        return series
    titles = distinct_titles([Label(name, _series_words(name, labels)) for name in series])
    return dict(zip(titles, series.values(), strict=True))


def _bar_titles(chart: Bars, labels: Labels) -> Sequence[str]:
    def of_defects(bar: str) -> str:
        return " + ".join(labels.defects.get(n) or labels.words(n) for n in bar.split(" + "))

    words = of_defects if chart.title.endswith(_OF_DEFECTS) else labels.words
    return distinct_titles([Label(bar, words(bar)) for bar in chart.labels])


def _titled(part: Part, labels: Labels) -> Part:
    match part:
        case Row():
            return Row([_titled(inner, labels) for inner in part.parts])
        case Stack():
            return Stack([(label, _titled(arm, labels)) for label, arm in part.arms])
        case Frame():
            return replace(part, part=_titled(part.part, labels))
        case Loop():
            body = _titled(part.body, labels)
            detour = _titled(part.detour, labels)
            return replace(part, body=body, check=_titled_box(part.check, labels), detour=detour)
    return _titled_box(part, labels)


def _titled_box(box: DiagramBox, labels: Labels) -> DiagramBox:
    change = box.change
    if change and change.was:
        change = replace(change, was=labels.pick(box.name, change.was).title)
    pick = box.pick and labels.pick(box.name, box.pick).title
    return replace(box, name=labels.words(box.name), pick=pick, change=change)

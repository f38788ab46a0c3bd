"""The chart of an abort control: what it prevents, and what it loses."""

from collections.abc import Iterator

from optimizer.core.charts import Axis, Bars, Chart, Subject

LABELS = {
    "p_miss": "a wanted action is lost",
    "p_unrecalled": "a recalled action goes ahead",
    "p_false": "an action starts by itself",
}


def charts(subject: Subject) -> Iterator[Chart]:
    """The three failures of each design, beside those without an abort control."""
    series = {n: [design.metrics[key] for key in LABELS] for n, design in subject.designs.items()}
    series["no abort control"] = [subject.design.metrics[f"no_abort.{key}"] for key in LABELS]
    yield Bars(
        "With and without the abort control",
        "It stops unwanted actions, and at times a wanted one. A shorter bar is better.",
        Axis("probability", log=True, chance=True),
        [*LABELS.values()],
        series,
    )

"""The picture of an abort control: what it prevents, and what it loses."""

from collections.abc import Iterator

from optimizer.core.charts import Axis, Bars, Chart, Subject

FAILURES = {
    "p_miss": "a wanted action is lost (p_miss)",
    "p_unrecalled": "a recalled action goes ahead (p_unrecalled)",
    "p_false": "an action starts by itself (p_false)",
}


def charts(subject: Subject) -> Iterator[Chart]:
    series = {n: [design.metrics[key] for key in FAILURES] for n, design in subject.designs.items()}
    series["no abort control"] = [subject.design.metrics[f"no_abort.{key}"] for key in FAILURES]
    yield Bars(
        "With and without the abort control",
        "It stops unwanted actions, and at times a wanted one. A shorter bar is better.",
        Axis("probability", log=True),
        [*FAILURES.values()],
        series,
    )

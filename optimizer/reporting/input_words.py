"""The path of an input in words, as in "X-ray inspection: detection of solder bridges"."""

from typing import Any

from optimizer.core.labels import Label
from optimizer.core.phrases import SHARED_KEYS, capitalised, spaced
from optimizer.core.problem import Problem

_OF_THINGS = frozenset(
    (
        *("parameters", "steps", "library", "factors", "ranges", "products", "nodes", "stations"),
        *("equipment", "subsystems", "operations", "features", "situations", "states", "panel"),
    )
)
"""Keys under which the user names things. The name says enough."""
_OF_VARIANTS = frozenset(("variants", "options", "components", "operators"))
_OF_METRICS = frozenset(("limits", "minimize", "maximize", "uses"))


def input_label(problem: Problem[Any], path: str) -> Label:
    """The words for an input or a parameter. Its `name` is the path that `--set` takes."""
    labels = problem.labels
    if path in labels.titles:
        return Label(path, labels.titles[path])
    keys = {**SHARED_KEYS, **labels.phrases.keys}
    rest = list(problem.input_places.get(path) or path.split("."))
    owner = ""
    things: list[str] = []
    said: list[str] = []
    while rest:
        key = rest.pop(0)
        if isinstance(key, int):
            said.append(f"{said.pop()} {key + 1}" if said else str(key + 1))
        elif rest and key in _OF_THINGS:
            owner = str(rest.pop(0))
            things.append(labels.words(owner))
        elif rest and key in _OF_VARIANTS:
            things.append(labels.pick(owner, str(rest.pop(0))).title)
        elif rest and key in _OF_METRICS:
            metric = labels.metric(str(rest.pop(0))).title
            is_weight = key in ("minimize", "maximize")
            (things if key == "limits" else said).append(
                f"weight of {metric}" if is_weight else metric
            )
        elif rest and f"{key}.*" in keys:
            said.append(keys[f"{key}.*"].replace("{}", labels.words(str(rest.pop(0)))))
        elif key != "value" or not things:
            said.append(keys.get(key, labels.words(key) if rest else spaced(key)))
    return Label(path, ": ".join(filter(None, [", ".join(things), ", ".join(filter(None, said))])))


def input_words(problem: Problem[Any], path: str) -> str:
    """The same words alone, to start a cell or a label."""
    return capitalised(input_label(problem, path).title)

"""The metrics that are formed from others: per delivered item, and for a single product."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from optimizer.core.goal import Metric, complement
from optimizer.kinds.process.choices import DesignSpace
from optimizer.kinds.process.evaluation.metrics import fixed_metrics


@dataclass(frozen=True)
class Derived:
    """How one key of `Values` comes from the figures per item started."""

    terms: Mapping[str, float]
    """The weight of each of those figures."""
    product: str | None = None
    """Whose figures they are. None stands for the mix of all products."""
    per_delivered: bool = False
    """Whether the sum is divided by the chance that such an item is delivered."""


def derived_metrics(
    space: DesignSpace, plain: Mapping[str, Metric]
) -> tuple[dict[str, Metric], dict[str, Derived]]:
    """The metrics beyond the `plain` ones, and how each of them and its complement is formed."""
    metrics: dict[str, Metric] = {}
    recipes: dict[str, Derived] = {}

    def add(name: str, like: Metric, recipe: Derived, opposite: Derived) -> None:
        if name in plain:
            return  # The model has a resource of this name.
        metrics[name] = replace(like, detail=True)
        recipes[name] = recipe
        if like.probability:
            recipes[complement(name)] = opposite

    of_types = [f"p_defect.{name}" for name in space.spec.defects]
    for name in ["damage", "time", "cost", *space.resources, "p_defective", *of_types]:
        without = (
            {"p_clean": 1.0} if name == "p_defective" else {complement(name): 1, "p_scrap": -1}
        )
        ratio = Derived({name: 1.0}, per_delivered=True)
        add(f"per_delivered.{name}", plain[name], ratio, replace(ratio, terms=without))

    of_the_design = [*fixed_metrics(space), "total_cost"]
    of_items = {name: m for name, m in (dict(plain) | metrics).items() if name not in of_the_design}
    for product in space.spec.products:
        for name, metric in of_items.items():
            recipe, opposite = (
                replace(recipes.get(key) or Derived({key: 1.0}), product=product)
                for key in (name, complement(name))
            )
            add(f"product.{product}.{name}", metric, recipe, opposite)
    return metrics, recipes

"""The names of the metrics that need the whole distribution of time."""

import re
from decimal import Decimal

from optimizer.kinds.process.spec import ProcessSpec

BY_DEADLINE = ("on_time", "clean_on_time")
_PERCENTILE = re.compile(r"time_p([1-9]\d?(?:\.\d{0,3}[1-9])?)")


def percentile_share(metric: str) -> float | None:
    """0.95 for `time_p95` and 0.999 for `time_p99.9`; None for any other metric."""
    match = _PERCENTILE.fullmatch(metric)
    return float(Decimal(match[1]) / 100) if match else None


def percentile_name(per_cent: float) -> str:
    return f"time_p{per_cent:.6g}"


def prefix_of(product: str | None) -> str:
    """How the names of one product's own metrics begin. None stands for the mix of all."""
    return "" if product is None else f"product.{product}."


def percentiles_of(spec: ProcessSpec) -> dict[str, float]:
    """The percentiles that a model lists, or names in its goal, limits or sums, with their shares.

    Each takes a distribution of its own, so a model has only those that it asks for.
    """
    asked = spec.named_metrics()
    asked += [name.removeprefix(prefix_of(product)) for product in spec.products for name in asked]
    named = [*map(percentile_name, spec.percentiles), *asked]
    shares = {name: share for name in named if (share := percentile_share(name))}
    return dict(sorted(shares.items(), key=lambda entry: entry[1]))


def distribution_metrics(spec: ProcessSpec) -> dict[str, tuple[str | None, str]]:
    """Every metric that needs a distribution: its product or None, and its name without that."""
    figures = [*(BY_DEADLINE if spec.deadline is not None else ()), *percentiles_of(spec)]
    return {
        prefix_of(product) + figure: (product, figure)
        for product in (None, *spec.products)
        for figure in figures
    }


def needs_distribution(metric: str) -> bool:
    """For a name that is of no single product."""
    return metric in BY_DEADLINE or percentile_share(metric) is not None

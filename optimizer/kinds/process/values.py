"""All the metrics of a design, from the figures of each product per item started.

This forms the mix of the products, the ratios, the copies that the takt calls for, and the money.
It does not know how an item's states are held: see `ItemValues`.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from optimizer.core.goal import TOLERANCE, Metric, complement
from optimizer.core.protocol import BARRED
from optimizer.kinds.process.evaluation.central_moments import SAME_TIME
from optimizer.kinds.process.evaluation.derived import Derived
from optimizer.kinds.process.evaluation.metrics import COSTS, DELIVERED, NEVER_ENDS, OUTCOMES
from optimizer.kinds.process.evaluation.time_metrics import (
    BY_DEADLINE,
    needs_distribution,
)
from optimizer.kinds.process.offers import withheld_designs
from optimizer.kinds.process.setting import Setting, select

VARIANCE_ERROR = "\0variance error"
"""In `Values`: how far off `time_variance` may be."""
DEADLINE_DIGITS = 12
"""The chances of meeting a deadline have no more places, so their complements get none."""


class ItemValues(Protocol):
    """The figures of one product, per item started. They may be arrays, for many designs."""

    def value(self, key: str) -> Any:
        """A plain metric, the complement of one, OUTCOMES or NEVER_ENDS.

        It is not asked for what is fixed, nor for what needs the distribution of time.
        """

    def error(self, key: str) -> Any:
        """How far off that metric may be through the way in which the states are held."""

    def time_in(self, step: str) -> tuple[Any, Any]:
        """The expected time in a step, and its error. It is 0 where the step is not used."""


@dataclass(frozen=True)
class Catalogue:
    """The keys that the designs of one process have."""

    metrics: Mapping[str, Metric]
    fixed: list[str]
    timed_steps: Mapping[str, str]
    derived: Mapping[str, Derived]
    must_deliver: list[str | None]
    """The products, and None for their mix, of which the goal or a limit names a ratio."""

    @cached_property
    def probabilities(self) -> frozenset[str]:
        names = [name for name, metric in self.metrics.items() if metric.probability]
        return frozenset([*names, *map(complement, names)])

    def recipe(self, key: str) -> Derived:
        """How a key of `Values` is formed from figures per item started. Most are one of those."""
        return self.derived.get(key) or Derived({key: 1.0})

    def needs_distribution(self, key: str) -> bool:
        """Whether a key of `Values` comes from the distribution of time."""
        figures = self._figures_in(key)
        return any(needs_distribution(f) or f in map(complement, BY_DEADLINE) for f in figures)

    def is_money(self, key: str) -> bool:
        """Whether a key of `Values` can be negative. The proofs take any other to be at least 0."""
        return any(figure in COSTS or figure in self.fixed for figure in self._figures_in(key))

    def _figures_in(self, key: str) -> Iterable[str]:
        return self.derived[key].terms if key in self.derived else [key]


class Evaluated(Mapping[str, Any]):
    """`Values` that are computed when asked for: most callers need few, and some are costly."""

    def __init__(
        self,
        catalogue: Catalogue,
        setting: Setting,
        products: Mapping[str | None, tuple[Any, ItemValues]],
        from_distribution: Callable[[Setting, str], Any],
    ) -> None:
        """`products` has each one's share and figures. `from_distribution` is the timer's."""
        self._catalogue = catalogue
        self.setting = setting
        self.products = products
        self._from_distribution = from_distribution
        self._known: dict[str, Any] = {}

    def __iter__(self) -> Iterator[str]:
        metrics = self._catalogue.metrics
        yield from metrics
        yield from (complement(name) for name in metrics if metrics[name].probability)
        yield BARRED

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, key: str) -> Any:
        if key not in self._known:
            with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
                value = self._compute(key)
            if key in self._catalogue.probabilities:
                # It may round to above 1. A ratio is infinite where nothing is delivered.
                value = np.where(np.isinf(value), value, np.minimum(value, 1.0))[()]
            self._known[key] = value
        return self._known[key]

    def __reduce__(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        """Another process gets plain values, and not the evaluator's memory."""
        return dict, (dict(self),)

    def error(self, key: str) -> Any:
        """How far off a metric may be, from the errors of the products' figures."""
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            if key in self._catalogue.fixed or self._catalogue.needs_distribution(key):
                return 0.0  # `timing` states the errors of its own figures.
            if key == "time_variance":
                return self._variance_error()
            volume, recipe = self._recipe(key)
            return volume * self._derived_error(recipe)

    def _compute(self, key: str) -> Any:
        catalogue = self._catalogue
        if key == BARRED:
            is_withheld = sum(withheld_designs(self.setting).values()) > 0
            return self[NEVER_ENDS] | self._is_overloaded() | self.lacks_deliveries() | is_withheld
        if key == NEVER_ENDS:
            # A product with the share 0 counts too, since it has figures of its own.
            return sum(own.value(key) for _, own in self.products.values()) > 0
        if key == OUTCOMES:
            parts = self.products.values()
            return sum(np.asarray(share)[..., None] * own.value(key) for share, own in parts)
        if key == VARIANCE_ERROR:
            return self.error("time_variance")
        if key not in catalogue.metrics and key not in catalogue.probabilities:
            raise KeyError(key)
        if key in catalogue.fixed:
            return self.setting.fixed_total(key, self.copies)
        if key == "time_variance":
            return self._variance()
        if catalogue.needs_distribution(key):
            if key in catalogue.metrics:
                return self._from_distribution(self.setting, key)
            return np.round(1 - self[key.removeprefix(complement(""))], DEADLINE_DIGITS)
        volume, recipe = self._recipe(key)
        value = self._derived(recipe)
        return self["fixed_cost"] + volume * value if key == "total_cost" else value

    # Sums and ratios.

    def _recipe(self, key: str) -> tuple[Any, Derived]:
        """A number of items, and the figure for one item. Only `total_cost` has more than one."""
        if key != "total_cost":
            return 1.0, self._catalogue.recipe(key)
        return total_cost_recipe(self.setting)

    def _derived(self, recipe: Derived) -> Any:
        total, _ = self._sum(recipe.terms, recipe.product)
        if min(recipe.terms.values()) < 0:
            total = np.maximum(total, 0.0)  # A chance that is a difference may round to below 0.
        if not recipe.per_delivered:
            return total
        delivered, _ = self._sum({DELIVERED: 1.0}, recipe.product)
        return np.where(delivered > 0, np.divide(total, delivered), np.inf)[()]

    def _derived_error(self, recipe: Derived) -> Any:
        total, error = self._sum(recipe.terms, recipe.product, with_error=True)
        if not recipe.per_delivered:
            return error
        delivered, doubt = self._sum({DELIVERED: 1.0}, recipe.product, with_error=True)
        if not np.any(error) and not np.any(doubt):
            return 0.0
        ratio = np.divide(np.abs(total), delivered)
        return np.where(delivered > doubt, (error + ratio * doubt) / (delivered - doubt), np.inf)[
            ()
        ]

    def _sum(
        self, terms: Mapping[str, float], product: str | None, with_error: bool = False
    ) -> tuple[Any, Any]:
        """A weighted sum of figures per item started, of one product or of the mix."""
        parts = self.products.values() if product is None else [(1.0, self.products[product][1])]
        total: Any = 0.0
        error: Any = 0.0
        for key, weight in terms.items():
            step = self._catalogue.timed_steps.get(key)
            for share, own in parts:
                if step is not None:
                    value, own_error = own.time_in(step)
                else:
                    value, own_error = own.value(key), own.error(key) if with_error else 0.0
                total = total + _weighted(weight * share, value)
                error = error + _weighted(abs(weight) * share, own_error)
        return total, error

    # The variance of a mix is the mean of the variances, and the variance of the means.

    def _variance(self) -> Any:
        within, _ = self._sum({"time_variance": 1.0}, None)
        if len(self.products) == 1:
            return within
        between: Any = 0.0
        for share, own in self.products.values():
            deviation = np.abs(own.value("time") - self["time"])
            # A fixed time that all products share keeps its variance of exactly 0.
            is_rounding = deviation <= SAME_TIME * self["time"]
            between = between + _weighted(share, np.where(is_rounding, 0.0, deviation**2))
        return within + between

    def _variance_error(self) -> Any:
        _, error = self._sum({"time_variance": 1.0}, None, with_error=True)
        if len(self.products) == 1:
            return error
        for share, own in self.products.values():
            doubt = own.error("time") + self.error("time")
            distance = np.abs(own.value("time") - self["time"])
            error = error + _weighted(share, doubt * (2 * distance + doubt))
        return error

    # Takt.

    @cached_property
    def copies(self) -> dict[str, Any]:
        """How many copies of each step the design needs: 0 where it does not use the step."""
        used = self.setting.used_steps()
        if self.setting.spec.takt is None:
            return used
        return {step: np.where(flag, self._needed(step), 0.0)[()] for step, flag in used.items()}

    def load(self, step: str) -> tuple[Any, Any]:
        """The time in a step as a multiple of the takt, and its error."""
        takt = self.setting.number(self.setting.spec.takt)
        times = [(share, *own.time_in(step)) for share, own in self.products.values()]
        time = sum(_weighted(share, value) for share, value, _ in times)
        error = sum(_weighted(share, error) for share, _, error in times)
        return time / takt, error / takt

    def has_doubtful_copies(self) -> bool:
        """For one design: whether the error of some load leaves its number of copies open."""
        loads = map(self.load, self.copies) if self.setting.spec.takt is not None else ()
        return any(error and abs(load - max(np.rint(load), 1)) <= error for load, error in loads)

    def overloads(self) -> dict[str, Any]:
        """For each step, whether it needs more than its `max_copies`."""
        if self.setting.spec.takt is None:
            return {}
        return {step: n > most_copies(self.setting, step) for step, n in self.copies.items()}

    def lacks_deliveries(self) -> Any:
        """Whether a ratio is asked for that has no value, since nothing is delivered."""
        products = self._catalogue.must_deliver
        return sum(self._sum({DELIVERED: 1.0}, product)[0] <= 0 for product in products) > 0

    def _needed(self, step: str) -> Any:
        with np.errstate(over="ignore", invalid="ignore"):
            load, error = self.load(step)
            below = np.floor(load)
            is_whole = load - below <= np.maximum(TOLERANCE * below, error)
        return np.maximum(np.where(is_whole, below, below + 1), 1.0)

    def _is_overloaded(self) -> Any:
        return sum(self.overloads().values()) > 0


def total_cost_recipe(setting: Setting) -> tuple[Any, Derived]:
    """`total_cost` is `fixed_cost`, and this volume times this figure."""
    spec = setting.spec
    per_delivered = spec.volume is None
    volume = setting.number(spec.volume_delivered if per_delivered else spec.volume)
    return volume, Derived({"damage": 1.0, "cost": 1.0}, per_delivered=per_delivered)


def most_copies(setting: Setting, step: str) -> Any:
    variants, pick = setting.variants(step)
    return select([variant.max_copies or 1 for variant in variants], pick)


def _weighted(weight: Any, value: Any) -> Any:
    """A product in which the weight 0 also cancels what is infinite."""
    if isinstance(weight, np.ndarray):
        return np.where(weight == 0, 0.0, weight * value)
    if weight == 1:
        return value
    return weight * value if weight else 0.0

"""A goal or a limit as a sum of figures per item started, which is never higher than it.

The mix of products is such a sum already. A ratio is not. With A its numerator and s the chance of
scrap, R = A / (1 − s) is the same as R = A + R·s. Therefore:

- A limit R ≤ c on one ratio holds if and only if A + c·s ≤ c.
- Anywhere else, A + r·s stands for R. That is never higher if no feasible design has R below r,
  and it is close where r is close. This is the parametric form of Dinkelbach (1967), from below.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from optimizer.kinds.process.blocks import may_scrap
from optimizer.kinds.process.evaluation.derived import Derived
from optimizer.kinds.process.evaluator import ProcessEvaluator
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.values import total_cost_recipe

SHORTFALLS_TRIED = (1.05, 1.5, 4.0, 30.0)
"""A negative numerator is guessed to grow by each of these factors, until a bound confirms one."""
LIFTS = 2
"""Each leaves of the distance from r to the best bound a share of about the chance of scrap."""


@dataclass(frozen=True)
class Term:
    key: str
    """A key of `Values` that is no ratio and of no single product."""
    weight: float
    product: str | None = None
    """Whose figure it is. None stands for the mix."""


@dataclass(frozen=True)
class LinearSum:
    terms: tuple[Term, ...]
    ceiling: float | None = None
    """For a limit: the most that the sum may be."""
    is_exact: bool = True
    """Whether it is the goal or the limit itself, and not only a bound on it."""
    is_unknown: bool = False
    """Whether it is not even that."""

    def of_product(self, product: str | None, share: float) -> Iterator[tuple[str, float]]:
        """The keys and weights that fall on the figures of one product."""
        for term in self.terms:
            if term.product is None:
                yield term.key, share * term.weight
            elif term.product == product:
                yield term.key, term.weight


LowerBound = Callable[[LinearSum], float]
"""A value that a sum does not get under in any feasible design. It may be minus infinity."""


def linear_sum(
    evaluator: ProcessEvaluator,
    setting: Setting,
    weights: Mapping[str, float],
    ceiling: float | None = None,
    lower_bound: LowerBound | None = None,
) -> LinearSum:
    """The sum for some weighted keys of `Values`. Without `lower_bound`, ratios are loose."""
    terms: list[Term] = []
    numerators: dict[str | None, list[Term]] = defaultdict(list)
    floors: dict[str | None, float] = defaultdict(float)
    for key, weight, recipe in _recipes(evaluator, setting, weights):
        own = [Term(name, weight * each, recipe.product) for name, each in recipe.terms.items()]
        if recipe.per_delivered and may_scrap(setting.spec.process):
            numerators[recipe.product] += own
            floors[recipe.product] += least_of(evaluator, key, weight)
        else:
            terms += own
    if ceiling is not None and not terms and len(numerators) == 1:
        ((product, numerator),) = numerators.items()
        return LinearSum(_with_scrap(numerator, ceiling, product), ceiling)
    for product, numerator in numerators.items():
        least = floors[product]
        if lower_bound is not None:
            least = _lifted(numerator, product, least, lower_bound)
        if least == -math.inf:
            return LinearSum((), ceiling, is_exact=False, is_unknown=True)
        terms += _with_scrap(numerator, least, product)
    return LinearSum(tuple(terms), ceiling, is_exact=not numerators)


def least_of(evaluator: ProcessEvaluator, key: str, weight: float) -> float:
    """The least of a weighted key. No probability is above 1, and only money can be below 0."""
    catalogue = evaluator.catalogue
    if weight < 0:
        return weight if key in catalogue.probabilities else -math.inf
    return -math.inf if catalogue.is_money(key) and evaluator.has_negative_costs else 0.0


def _recipes(
    evaluator: ProcessEvaluator, setting: Setting, weights: Mapping[str, float]
) -> Iterator[tuple[str, float, Derived]]:
    for key, weight in weights.items():
        if key == "total_cost":
            volume, recipe = total_cost_recipe(setting)
            yield key, weight * float(volume), recipe
            yield "fixed_cost", weight, Derived({"fixed_cost": 1.0})
        else:
            yield key, weight, evaluator.catalogue.recipe(key)


def _with_scrap(numerator: Iterable[Term], ratio: float, product: str | None) -> tuple[Term, ...]:
    return (*numerator, Term("p_scrap", ratio, product))


def _lifted(
    numerator: list[Term], product: str | None, least: float, lower_bound: LowerBound
) -> float:
    """A value that the ratio does not get under, from one that is known or minus infinity."""

    def bound_at(ratio: float) -> float:
        return lower_bound(LinearSum(_with_scrap(numerator, ratio, product)))

    if least == -math.inf:
        # If A + r·s is never below r, then neither is the ratio.
        of_numerator = min(bound_at(0.0), 0.0)
        guesses = [of_numerator * factor for factor in SHORTFALLS_TRIED if of_numerator > least]
        least = next((guess for guess in guesses if bound_at(guess) >= guess), least)
    for _ in range(LIFTS if least > -math.inf else 0):
        bound = bound_at(least)
        if not least < bound < math.inf:
            break
        least = bound
    return least

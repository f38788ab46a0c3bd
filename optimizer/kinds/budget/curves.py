"""Continuous subsystems, which take any amount of money (Kuzmin et al. 1975, section 9.5).

The `upgrade` of a subsystem is the logarithm of how many times less often its equipment fails
than the baseline's. In the upgrade and the money for training, each cost and the risk are convex.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.kinds.budget.spec import Subsystem
from optimizer.kinds.budget.totals import (
    HARDWARE,
    OPERATION,
    RISK,
    TRAINING,
    failure_of,
    side_by_side,
)
from optimizer.solvers.roots import rising_roots

TINY = 1e-300
LARGEST_SPEND = 1e250
LARGEST_UPGRADE = 650.0
"""Within these, every cost and every probability of failure is still a float."""


@dataclass(frozen=True)
class Curves:
    """The last axis of each array runs over the subsystems."""

    baseline: Floats
    baseline_failure: Floats
    hardware_cost: Floats
    """At the baseline, as is `operation_cost`."""
    hardware_exponent: Floats
    operation_cost: Floats
    operation_exponent: Floats
    scale: Floats
    """Of the training."""
    detection: Floats
    unnoticed: Floats
    """One minus `detection`."""
    spare: Bools
    """Whether a fix is a new try with a spare. If not, it always works."""

    @classmethod
    def of(cls, subsystems: Sequence[Subsystem], scales: Sequence[Any]) -> Self:
        """The curves of these subsystems. In a study, their inputs may be arrays of draws."""
        failure = side_by_side([failure_of(part.baseline) for part in subsystems])
        operation = [part.operation for part in subsystems]
        operation_cost = side_by_side([curve.cost if curve else 0.0 for curve in operation])
        exponent = side_by_side([curve.exponent if curve else 1.0 for curve in operation])
        detection = [0.0 if part.detection is None else part.detection for part in subsystems]
        return cls(
            baseline=side_by_side([part.baseline for part in subsystems]),
            baseline_failure=failure,
            hardware_cost=side_by_side([part.hardware.cost for part in subsystems]),
            hardware_exponent=side_by_side([part.hardware.exponent for part in subsystems]),
            operation_cost=operation_cost * failure**exponent,
            operation_exponent=exponent,
            scale=side_by_side(list(scales)),
            detection=side_by_side(detection),
            unnoticed=side_by_side([failure_of(share) for share in detection]),
            spare=np.array([part.recovery == "spare" for part in subsystems], dtype=bool),
        )

    def upgrade(self, hardware: Floats) -> Floats:
        """The upgrade that this money for hardware buys."""
        return np.log(hardware / self.hardware_cost) / self.hardware_exponent

    def hardware(self, upgrade: Floats) -> Floats:
        """The cost of the hardware at an upgrade."""
        return self.hardware_cost * np.exp(self.hardware_exponent * upgrade)

    def operation(self, upgrade: Floats) -> Floats:
        """The cost of operation at an upgrade."""
        return self.operation_cost * np.exp(-self.operation_exponent * upgrade)

    def equipment(self, upgrade: Floats) -> tuple[Floats, Floats]:
        """The probabilities that the equipment fails, and that it works."""
        fails = self.baseline_failure * np.exp(-upgrade)
        return fails, self.baseline - self.baseline_failure * np.expm1(-upgrade)

    def totals(self, hardware: Floats, training: Floats) -> Floats:
        """The totals of each subsystem, along a new last axis."""
        with np.errstate(all="ignore"):
            # Less than the baseline's money follows the same curve, down to certain failure.
            upgrade = np.maximum(self.upgrade(hardware), np.log(self.baseline_failure))
            fails, works = self.equipment(upgrade)
            lost = self.unnoticed + self.detection * np.exp(-training / self.scale)
            saved = -self.detection * np.expm1(-training / self.scale)
            succeeds = np.maximum(works, 0) + np.where(self.spare, 0, fails * saved)
            risk = np.log1p(fails * lost / succeeds)
            return side_by_side([hardware, self.operation(upgrade), training, risk])

    def best_at(self, prices: Floats) -> tuple[Floats, Floats]:
        """The money for hardware and for training that makes `prices @ totals` least.

        For any upgrade the best training has a closed form. What is left is one rising equation:
        the marginal cost of hardware equals the operation and the risk that it saves.
        """
        with np.errstate(all="ignore"):
            cheapest = self.cheapest_upgrade(prices[HARDWARE], prices[OPERATION])
            if prices[RISK] == 0:
                return self.hardware(cheapest), np.zeros_like(cheapest)
            condition = _FirstOrderCondition(self, prices)
            upgrade = self.upgrade_where_zero(condition.imbalance, cheapest, self.largest_upgrade)
            return self.hardware(upgrade), condition.best_training(upgrade)

    def upgrade_where_zero(
        self, imbalance: Callable[[Floats], tuple[Floats, Floats]], low: Floats, high: Floats
    ) -> Floats:
        """The root of log(marginal cost of hardware / a saving that falls), given with its slope.

        The cost passes the saving no later than it passes the saving's value at `low`.
        """
        reach = low - imbalance(low)[0] / self.hardware_exponent
        return rising_roots(imbalance, low, np.fmin(reach, high))

    def cheapest_upgrade(self, for_hardware: float = 1.0, for_operation: float = 1.0) -> Floats:
        """The upgrade with the least priced money. It may be above 0, as it saves operation."""
        with np.errstate(all="ignore"):
            saving = np.log(for_operation * self.operation_exponent * self.operation_cost)
            cost = np.log(for_hardware * self.hardware_exponent * self.hardware_cost)
            upgrade = (saving - cost) / (self.hardware_exponent + self.operation_exponent)
        return np.minimum(np.fmax(upgrade, 0), self.largest_upgrade)

    @cached_property
    def largest_upgrade(self) -> Floats:
        """Beyond this, the cost or the probability of failure is no longer a float."""
        room = np.log(LARGEST_SPEND) - np.log(np.maximum(self.hardware_cost, 1))
        return np.minimum(room / self.hardware_exponent, LARGEST_UPGRADE)


class _FirstOrderCondition:
    """The condition for the best upgrade at given prices, with the best training put in.

    Let z be the equipment's failure, d the detection, and q the price of one training scale in
    units of risk. Setting the derivative by the training to 0 gives the part of noticed failures
    that stay unfixed, exp(-training / scale):

        spare:  q × (1 - d z) / (d z × (1 - q))
        sure:   q × (1 - (1 - d) z) / (d z × (1 + q))

    Where that is not between 0 and 1, no training is bought.
    """

    def __init__(self, curves: Curves, prices: Floats) -> None:
        self._curves = curves
        self._risk_price = prices[RISK]
        self._training_price = np.clip(
            curves.scale * (prices[TRAINING] / prices[RISK]), TINY, 1 / TINY
        )
        marginal_cost = curves.hardware_exponent * curves.hardware_cost
        self._log_marginal_cost = np.log(marginal_cost) + np.log(prices[HARDWARE])
        self._operation_weight = prices[OPERATION] * curves.operation_exponent
        # Both numerators have a factor 1 - share × z. As rest + share × (1 - z) it has digits.
        self._share = np.where(curves.spare, curves.detection, curves.unnoticed)
        self._rest = np.where(curves.spare, curves.unnoticed, curves.detection)

    def imbalance(self, upgrade: Floats) -> tuple[Floats, Floats]:
        """The logarithm of an upgrade's marginal cost over what it saves, and the slope of that."""
        curves = self._curves
        risk_saved, its_fall = self._marginal_risk(upgrade)
        operation_saved = self._operation_weight * curves.operation(upgrade)
        saving = operation_saved + self._risk_price * risk_saved
        fall = curves.operation_exponent * operation_saved + self._risk_price * its_fall
        value = self._log_marginal_cost + curves.hardware_exponent * upgrade - np.log(saving)
        return value, curves.hardware_exponent + fall / saving

    def best_training(self, upgrade: Floats) -> Floats:
        """The money for training, by the closed form."""
        curves = self._curves
        price = self._training_price
        fails, works = curves.equipment(upgrade)
        denominator = curves.detection * fails * np.where(curves.spare, 1 - price, 1 + price)
        numerator = price * (self._rest + self._share * works)
        return curves.scale * np.log(np.fmax(denominator / numerator, 1))

    def _marginal_risk(self, upgrade: Floats) -> tuple[Floats, Floats]:
        """The risk that one more unit of upgrade removes, and how fast that falls."""
        curves = self._curves
        fails, works = curves.equipment(upgrade)
        fix_works = np.where(curves.spare, works, 1)
        divisor = self._rest + self._share * works
        unnoticed = fails * curves.unnoticed / fix_works
        untrained = fails / works
        trained = (unnoticed + self._training_price) / divisor
        # Training is bought exactly where it leaves less for the hardware to save.
        fall = np.where(
            trained < untrained,
            (unnoticed / fix_works + trained * fails * self._share) / divisor,
            untrained / works,
        )
        return np.minimum(trained, untrained), fall

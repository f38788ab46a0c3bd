"""Subsystems that money improves without steps (Kuzmin et al. 1975, section 9.5), as arrays.

The `upgrade` of a subsystem is the logarithm of how many times less often its equipment fails
than the baseline's. In the upgrade and the money for training, each cost and the risk are convex.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.kinds.budget.spec import Subsystem
from optimizer.kinds.budget.totals import failure_of, side_by_side
from optimizer.solvers.roots import rising_roots

TINY = 1e-300
LARGEST_SPEND = 1e250
LARGEST_UPGRADE = 650.0


@dataclass(frozen=True)
class Curves:
    """The last axis of each array runs over the subsystems."""

    baseline: Floats
    baseline_failure: Floats
    hardware_cost: Floats
    hardware_exponent: Floats
    operation_cost: Floats
    """At the baseline."""
    operation_exponent: Floats
    scale: Floats
    detection: Floats
    unnoticed: Floats
    spare: Bools

    @classmethod
    def of(cls, subsystems: Sequence[Subsystem], scales: Sequence[Any]) -> Self:
        failure = side_by_side([failure_of(part.baseline) for part in subsystems])
        operation = [part.operation for part in subsystems]
        exponent = side_by_side([curve.exponent if curve else 1.0 for curve in operation])
        detection = [0.0 if part.detection is None else part.detection for part in subsystems]
        return cls(
            side_by_side([part.baseline for part in subsystems]),
            failure,
            side_by_side([part.hardware.cost for part in subsystems]),
            side_by_side([part.hardware.exponent for part in subsystems]),
            side_by_side([curve.cost if curve else 0.0 for curve in operation]) * failure**exponent,
            exponent,
            side_by_side(list(scales)),
            side_by_side(detection),
            side_by_side([failure_of(share) for share in detection]),
            np.array([part.recovery == "spare" for part in subsystems], dtype=bool),
        )

    def upgrade(self, hardware: Floats) -> Floats:
        return np.log(hardware / self.hardware_cost) / self.hardware_exponent

    def hardware(self, upgrade: Floats) -> Floats:
        return self.hardware_cost * np.exp(self.hardware_exponent * upgrade)

    def operation(self, upgrade: Floats) -> Floats:
        return self.operation_cost * np.exp(-self.operation_exponent * upgrade)

    def equipment(self, upgrade: Floats) -> tuple[Floats, Floats]:
        """The probabilities that the equipment fails, and that it works."""
        fails = self.baseline_failure * np.exp(-upgrade)
        return fails, self.baseline - self.baseline_failure * np.expm1(-upgrade)

    def parts(self, hardware: Floats, training: Floats) -> Floats:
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
        for_hardware, for_operation, for_training, for_risk = prices
        with np.errstate(all="ignore"):
            cheapest = self.cheapest_upgrade(for_hardware, for_operation)
            if for_risk == 0:
                return self.hardware(cheapest), np.zeros_like(cheapest)
            dearness = np.clip(self.scale * (for_training / for_risk), TINY, 1 / TINY)
            log_cost = np.log(self.hardware_exponent * self.hardware_cost) + np.log(for_hardware)
            operation_weight = for_operation * self.operation_exponent
            # Which failures still count once training is perfect depends on the recovery.
            share = np.where(self.spare, self.detection, self.unnoticed)
            rest = np.where(self.spare, self.unnoticed, self.detection)

            def balance(upgrade: Floats) -> tuple[Floats, Floats]:
                fails, works = self.equipment(upgrade)
                retry, divisor = np.where(self.spare, works, 1), rest + share * works
                unnoticed = fails * self.unnoticed / retry
                untrained, trained = fails / works, (unnoticed + dearness) / divisor
                fall = np.where(
                    trained < untrained,
                    (unnoticed / retry + trained * fails * share) / divisor,
                    untrained / works,
                )
                operation = operation_weight * self.operation(upgrade)
                saving = operation + for_risk * np.minimum(trained, untrained)
                slope = (self.operation_exponent * operation + for_risk * fall) / saving
                value = log_cost + self.hardware_exponent * upgrade - np.log(saving)
                return value, self.hardware_exponent + slope

            # The saving only falls, so the cost passes it no later than it passes its start.
            reach = cheapest - balance(cheapest)[0] / self.hardware_exponent
            upgrade = rising_roots(balance, cheapest, np.fmin(reach, self.largest_upgrade))
            fails, works = self.equipment(upgrade)
            room = np.where(self.spare, 1 - dearness, 1 + dearness)
            gain = self.detection * fails * room / (dearness * (rest + share * works))
            return self.hardware(upgrade), self.scale * np.log(np.fmax(gain, 1))

    def cheapest_upgrade(self, for_hardware: float = 1.0, for_operation: float = 1.0) -> Floats:
        """Better hardware can pay for itself, since it costs less to operate."""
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

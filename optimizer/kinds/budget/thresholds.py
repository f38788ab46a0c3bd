"""What more money would do for a design, and the point from which training pays.

The risk is convex in the money, so training pays as soon as its first unit removes more risk than
the next unit for hardware does. Each function here solves that equality for one unknown.
"""

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.budget.curves import Curves
from optimizer.solvers.roots import rising_roots

AT_CHEAPEST = 1e-12
"""An upgrade this near to the cheapest one differs from it only by rounding."""


def best_return(curves: Curves, hardware: Floats, training: Floats) -> float:
    """The risk that the next unit of money removes, where it does most good.

    At an optimum this is the Lagrange multiplier of the budget. It is infinite where better
    hardware still pays for itself.
    """
    upgrade = curves.upgrade(hardware)
    fails, works = curves.equipment(upgrade)
    untrained = curves.detection * np.exp(-training / curves.scale)
    saved = -curves.detection * np.expm1(-training / curves.scale)
    lost = curves.unnoticed + untrained
    divisor = works + fails * np.where(curves.spare, lost, saved)
    by_training = fails * untrained / (curves.scale * divisor)
    price = _hardware_price(curves, upgrade)
    free = _net_cost(curves, upgrade) <= AT_CHEAPEST * curves.hardware_exponent * hardware
    by_hardware = np.where(free, np.inf, fails * lost / (price * divisor))
    return float(np.maximum(by_training, by_hardware).max())


def paying_scale_for_money(curves: Curves, money: Floats) -> Floats:
    """The training scale below which some of each subsystem's money should go to training."""

    def overspend(upgrade: Floats) -> tuple[Floats, Floats]:
        cost = curves.hardware(upgrade) + curves.operation(upgrade)
        return np.log(cost / money), _net_cost(curves, upgrade) / cost

    upgrade = rising_roots(overspend, curves.cheapest_upgrade(), curves.upgrade(money))
    return curves.detection * _hardware_price(curves, upgrade)


def paying_scale_for_failure(curves: Curves, failure: Floats) -> Floats:
    """The training scale below which training helps to reach each probability for less."""
    upgrade = np.log(curves.baseline_failure / failure)
    needed = (upgrade > curves.cheapest_upgrade() + AT_CHEAPEST) & (curves.detection > 0)
    return np.where(needed, curves.detection * _hardware_price(curves, upgrade), 0.0)


def paying_budget(curves: Curves) -> Floats:
    """Each subsystem's money from which training pays; infinite if it never does."""
    first_step = curves.scale / curves.detection

    def imbalance(upgrade: Floats) -> tuple[Floats, Floats]:
        fails, works = curves.equipment(upgrade)
        operation = curves.operation_exponent * curves.operation(upgrade)
        training = first_step / np.where(curves.spare, works, 1)
        fall = curves.operation_exponent * operation
        fall = fall + np.where(curves.spare, training * fails / works, 0.0)
        value = np.log(curves.hardware_exponent * curves.hardware(upgrade) / (operation + training))
        return value, curves.hardware_exponent + fall / (operation + training)

    cheapest = curves.cheapest_upgrade()
    highest = np.where(curves.detection > 0, np.inf, cheapest)
    upgrade = curves.upgrade_where_zero(imbalance, cheapest, highest)
    money = curves.hardware(upgrade) + curves.operation(upgrade)
    return np.where(curves.detection > 0, money, np.inf)


def _net_cost(curves: Curves, upgrade: Floats) -> Floats:
    """The cost of one more unit of upgrade, less the operation that it saves."""
    operation = curves.operation_exponent * curves.operation(upgrade)
    return np.maximum(curves.hardware_exponent * curves.hardware(upgrade) - operation, 0)


def _hardware_price(curves: Curves, upgrade: Floats) -> Floats:
    """The same, on the scale on which untrained operators cost `scale / detection`."""
    return _net_cost(curves, upgrade) * np.where(curves.spare, curves.equipment(upgrade)[1], 1)

"""The fitted model: a process that chooses between one look and majorities of several."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import expit, logit

from optimizer.core.arrays import Floats
from optimizer.fitting.fitted import FittedModel, with_warnings
from optimizer.fitting.looks.findings import MAJORITIES
from optimizer.fitting.looks.pooled import INDEPENDENT, PooledFit, Rates

DIGITS = 6
TOTAL_WEIGHT = 100
NEARNESS_WEIGHT = 0.01
"""In matching the errors of majorities: the weight of their totals, and that of staying near the
start. The errors on good and on defective items alone, of two looks too, have the weight 1."""
LARGEST_LOG_ODDS = 25
COMMENTS = (
    "How many looks should an item get? The rates are fitted, but the three costs are not:",
    "set look_cost, escape_loss and false_reject_loss. If the items in the records were not a",
    "random sample, set prevalence too. p_defective is how often the verdict is wrong.",
)
NO_HARD_ITEMS = (
    "The records show no hard items. Here easy and hard stand for a rate that may be lower or",
    "higher than was counted, which makes votes err more often. In each draw the two are equal.",
)
FIRST_SPLIT = (0.3, 0.35, 0.85)
"""For independent looks, the search starts from this hard share and these quantiles of a rate."""


def fitted_process(fit: PooledFit, source: str, warnings: Sequence[str]) -> FittedModel:
    values = _stated_rates(fit).by_name()
    parameters: dict[str, Any] = {"look_cost": 0, "escape_loss": 1, "false_reject_loss": 1}
    parameters |= {
        name: {"value": float(f"{value[0]:.{DIGITS}g}"), "source": f"Fitted to {source}"}
        for name, value in values.items()
    }
    votes = {
        f"majority_of_{size}": {"repeat": size, "do": "look", "need": "majority"}
        for size in MAJORITIES[1:]
    }
    data = {
        "format": 1,
        "kind": "process",
        "name": f"Looks, fitted to {source}",
        "parameters": parameters,
        "defects": {"escape": "escape_loss", "false_reject": "false_reject_loss"},
        "products": _products(),
        "steps": {
            "look": {"errors": {"escape": "p_miss", "false_reject": "p_alarm"}, "cost": "look_cost"}
        },
        "process": {"choose": "looks", "options": {"single": "look", **votes}},
        "minimize": {"damage": 1, "cost": 1},
        "current": {"looks": "single"},
    }
    data = with_warnings(data, warnings)
    if fit.grades == INDEPENDENT:
        return FittedModel(data, _in_two_grades(fit.draws), [*COMMENTS, *NO_HARD_ITEMS])
    return FittedModel(data, fit.draws.by_name(), COMMENTS)


def _in_two_grades(draws: Rates) -> dict[str, Floats]:
    """The draws of independent looks, by the names of the mixture's parameters."""
    own = draws.by_name()
    return {"prevalence": own["prevalence"]} | {
        f"{rate}_{grade}": own[rate]
        for rate in ("false_alarm", "miss")
        for grade in ("easy", "hard")
    }


def _products() -> dict[str, dict[str, Any]]:
    """Each sort of item with its share, and the chances of the two wrong verdicts."""
    products = {}
    for grade, share in (("easy", "(1 - {})"), ("hard", "{}")):
        products[f"defective_{grade}"] = {
            "share": f"prevalence * {share.format('hard_if_defective')}",
            "p_miss": f"miss_{grade}",
            "p_alarm": 0,
        }
        products[f"good_{grade}"] = {
            "share": f"(1 - prevalence) * {share.format('hard_if_good')}",
            "p_miss": 0,
            "p_alarm": f"false_alarm_{grade}",
        }
    return products


def _stated_rates(fit: PooledFit) -> Rates:
    """The one set of rates that the model states.

    The errors of majorities are not linear in the rates, so the mean rates would not give the mean
    errors: with few records they give far less. The rates are moved from their means until they do.
    """
    from scipy.optimize import least_squares

    prevalence, *first = fit.draws.table().mean(axis=0)
    if fit.grades == INDEPENDENT:
        hard_share, *shares = FIRST_SPLIT
        first = [
            x for rate in fit.draws.errors[:, 0] for x in (hard_share, *np.quantile(rate, shares))
        ]

    def errors(rates: Rates) -> Floats:
        """(majority, truth)"""
        return np.array([rates.majority_errors(size).mean(axis=-1) for size in MAJORITIES])

    def both_wrong(rates: Rates) -> Floats:
        """(truth,): two looks are both wrong. A policy such as a second opinion rests on this."""
        return (rates.weights * rates.errors**2).sum(axis=1).mean(axis=-1)

    def rates_at(log_odds: Floats) -> Rates:
        # The prevalence stays, since users replace it by their own.
        return Rates.from_table(np.array([[prevalence, *expit(log_odds)]]))

    wanted, wanted_pairs = errors(fit.draws), both_wrong(fit.draws)
    start = logit(first).clip(-LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)

    def misfit(log_odds: Floats) -> Floats:
        rates = rates_at(log_odds)
        found = errors(rates)
        totals = TOTAL_WEIGHT * np.log(found.sum(axis=1) / wanted.sum(axis=1))
        parts = np.log([*(found / wanted), both_wrong(rates) / wanted_pairs]).ravel()
        return np.r_[totals, parts, NEARNESS_WEIGHT * (log_odds - start)]

    return rates_at(least_squares(misfit, start, bounds=(-LARGEST_LOG_ODDS, LARGEST_LOG_ODDS)).x)

"""Metrics and their standard errors from simulated items."""

from collections import Counter
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.goal import complement
from optimizer.core.protocol import Score
from optimizer.kinds.process.evaluation.metrics import metrics_of
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.simulation.simulator import Items, Story
from optimizer.kinds.process.spec import Defect

ITEMS_AT_ONCE = 100_000


@np.errstate(over="ignore", invalid="ignore")  # Too large a standard error is infinite.
def simulated(setting: Setting, count: int, seed: int) -> tuple[Score, dict[str, float]]:
    dice, space = np.random.default_rng(seed), setting.space
    # Sums of powers of the distance from the first item, which keeps a fixed time's variance at 0.
    origins: dict[str, float] = {}
    sums: dict[str, Floats] = {}
    outcomes: Counter[tuple[str, ...]] = Counter()
    for done in range(0, count, ITEMS_AT_ONCE):
        items = Story(setting, min(ITEMS_AT_ONCE, count - done), dice).tell()
        sets, which = _defect_sets(setting, items)
        outcomes.update(
            dict(zip(sets, np.bincount(which[~items.scrapped], None, len(sets)), strict=True))
        )
        for name, values in _per_item(setting, items, sets, which).items():
            off = values - origins.setdefault(name, float(values[0]))
            square = off * off
            higher = [(square * off).sum(), (square * square).sum()] if name == "time" else []
            powers = np.array([off.sum(), square.sum(), *higher])
            sums[name] = sums.get(name, 0) + powers / count
    means = {name: origins[name] + sums[name][0] for name in sums}
    errors = {name: (max(s[1] - s[0] ** 2, 0) / (count - 1)) ** 0.5 for name, s in sums.items()}
    first, second, third, fourth = sums["time"]
    variance = max(second - first**2, 0)
    central = fourth - 4 * first * third + 6 * first**2 * second - 3 * first**4
    means["time_variance"] = variance * count / (count - 1)
    errors["time_variance"] = (max(central - variance**2, 0) / count) ** 0.5
    metrics = metrics_of(space)
    means |= {complement(name): 1 - means[name] for name in metrics if metrics[name].probability}
    rows = [
        {"defects": list(names), "probability": float(outcomes[names] / count)}
        for names in space.states.outcomes
    ]
    return Score(means, rows), {name: float(errors[name]) for name in metrics}


def _defect_sets(setting: Setting, items: Items) -> tuple[list[tuple[str, ...]], Any]:
    """The sets of defects that occur, and which of them each item has."""
    names, present = setting.states.names, items.defects > 0
    # Where there are more types than bits, an item holds only one of them.
    marks = 2 ** np.arange(len(names)) if len(names) < 63 else 1 + np.arange(len(names))
    codes = sum(column * mark for column, mark in zip(present.T, marks, strict=True))
    _, examples, which = np.unique(codes, return_index=True, return_inverse=True)
    return [
        tuple(n for n, has in zip(names, present[e], strict=True) if has) for e in examples
    ], which


def _per_item(
    setting: Setting, items: Items, sets: list[tuple[str, ...]], which: Any
) -> dict[str, Any]:
    spec, delivered = setting.spec, ~items.scrapped
    clean = delivered & np.array([not names for names in sets])[which]
    losses = np.array([_loss(setting, names) for names in sets])
    steps, _ = setting.space.usage([spec.process], setting.picks)
    fixed = sum(map(setting.factor_cost, spec.factors), setting.fixed_cost(steps))
    values = items.spent | {
        "damage": np.where(delivered, losses[which], setting.number(spec.scrap_loss)),
        "fixed_cost": np.full(len(which), fixed),
        "p_clean": clean,
        "p_defective": delivered & ~clean,
        "p_scrap": items.scrapped,
    }
    for column, name in enumerate(spec.defects):
        values[f"p_defect.{name}"] = delivered & (items.defects[:, column] > 0)
    if spec.volume is not None:
        values["total_cost"] = fixed + setting.number(spec.volume) * (
            values["damage"] + values["cost"]
        )
    if spec.deadline is not None:
        punctual = values["time"] <= spec.deadline * (1 + 1e-12)
        values |= {"on_time": delivered & punctual, "clean_on_time": clean & punctual}
    return values


def _loss(setting: Setting, names: tuple[str, ...]) -> float:
    spec = setting.spec
    for entry in spec.damage:
        if set(entry.defects) == set(names):
            return float(setting.number(entry.loss))
    each = {
        n: setting.number(d.loss if isinstance(d, Defect) else d) for n, d in spec.defects.items()
    }
    several = setting.number(spec.several_loss, sum(each.values()))
    return float(sum(each.get(name, several) for name in names))

"""Metrics and their standard errors from simulated items."""

from collections import Counter
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.core.clock import active_clock
from optimizer.core.goal import TOLERANCE, complement
from optimizer.core.protocol import Score
from optimizer.kinds.process.evaluation.metrics import metrics_of
from optimizer.kinds.process.evaluation.time_metrics import percentiles_of
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.simulation.simulator import Items, ProcessSimulator
from optimizer.kinds.process.spec import Defect
from optimizer.kinds.process.states import ABSENT

CERTAIN_STANDARD_ERRORS = 4
"""A shortfall of so many standard errors is not put down to chance."""
ITEMS_AT_ONCE = 100_000
"""Bounds the memory."""

DefectSet = tuple[str, ...]


class _SampleMoments:
    """The moments of one quantity over `count` items, which come in batches.

    They are taken about the first item's value, which keeps a fixed quantity's variance at 0.
    """

    def __init__(self, origin: float, count: int, highest: int) -> None:
        self._origin = origin
        self._count = count
        self._moments = np.zeros(highest)

    def add(self, values: Floats) -> None:
        distance = values - self._origin
        square = distance * distance
        sums = [distance.sum(), square.sum()]
        if len(self._moments) > len(sums):
            sums += [(square * distance).sum(), (square * square).sum()]
        self._moments += np.array(sums) / self._count

    def mean(self) -> tuple[float, float]:
        """The sample's mean, and its standard error."""
        return self._origin + self._moments[0], (self._spread() / (self._count - 1)) ** 0.5

    def variance(self) -> tuple[float, float]:
        """The sample's variance, and its standard error. It needs four moments."""
        first, second, third, fourth = self._moments
        central_fourth = fourth - 4 * first * third + 6 * first**2 * second - 3 * first**4
        spread = self._spread()
        error = (max(central_fourth - spread**2, 0) / self._count) ** 0.5
        return spread * self._count / (self._count - 1), error

    def _spread(self) -> float:
        return max(self._moments[1] - self._moments[0] ** 2, 0)


@np.errstate(over="ignore", invalid="ignore")  # Too large a standard error is infinite.
def simulated(setting: Setting, count: int, seed: int) -> tuple[Score, dict[str, float]]:
    """Estimates for one design from `count` items, and each metric's standard error."""
    rng = np.random.default_rng(seed)
    samples: dict[str, _SampleMoments] = {}
    delivered: Counter[DefectSet] = Counter()
    shares = percentiles_of(setting.spec)
    delivery_times = []
    for done in range(0, count, ITEMS_AT_ONCE):
        active_clock().report(done=done / count)
        items = ProcessSimulator(setting, min(ITEMS_AT_ONCE, count - done), rng).run()
        if shares:
            delivery_times.append(np.where(items.scrapped, np.inf, items.spent["time"]))
        sets, set_of_item = _defect_sets(setting, items)
        counts = np.bincount(set_of_item[~items.scrapped], minlength=len(sets))
        delivered.update(dict(zip(sets, counts, strict=True)))
        for name, values in _per_item(setting, items, sets, set_of_item).items():
            if name not in samples:
                highest = 4 if name == "time" else 2
                samples[name] = _SampleMoments(float(values[0]), count, highest)
            samples[name].add(values)
    estimates = {name: sample.mean() for name, sample in samples.items()}
    estimates["time_variance"] = samples["time"].variance()
    for name, share in shares.items():
        estimates[name] = _percentile(np.concatenate(delivery_times), share)
    metrics = metrics_of(setting.space)
    means = {name: value for name, (value, _) in estimates.items()}
    means |= {complement(name): 1 - means[name] for name in metrics if metrics[name].probability}
    outcomes = [
        {"defects": list(names), "probability": float(delivered[names] / count)}
        for names in setting.states.outcomes
    ]
    return Score(means, outcomes), {name: float(estimates[name][1]) for name in metrics}


def _percentile(times: Floats, share: float) -> tuple[float, float]:
    """The sample's percentile, and its standard error from the order statistics round it."""
    spread = (share * (1 - share) / len(times)) ** 0.5
    levels = np.clip([share - spread, share, share + spread], 0, 1)
    below, value, above = np.quantile(times, levels, method="inverted_cdf")
    if np.isinf(value):
        # Too few items were delivered. If that may be chance, the true percentile may be finite.
        is_certain = np.isfinite(times).mean() < share - CERTAIN_STANDARD_ERRORS * spread
        return value, 0.0 if is_certain else np.inf
    return value, (above - below) / 2


def _defect_sets(setting: Setting, items: Items) -> tuple[list[DefectSet], Ints]:
    """The sets of defects that occur, and which of them each item has."""
    names = setting.states.names
    present = items.defects != ABSENT
    positions = np.arange(len(names))
    # A code that tells the sets apart: bits, or the position where an item holds only one type.
    weights = 2**positions if setting.states.sets else 1 + positions
    codes = sum(column * weight for column, weight in zip(present.T, weights, strict=True))
    _, examples, set_of_item = np.unique(codes, return_index=True, return_inverse=True)
    sets = [tuple(names[kind] for kind in np.flatnonzero(present[item])) for item in examples]
    return sets, set_of_item


def _per_item(
    setting: Setting, items: Items, sets: list[DefectSet], set_of_item: Ints
) -> dict[str, Any]:
    """For each metric that is a mean, its value for every item."""
    spec = setting.spec
    delivered = ~items.scrapped
    clean = delivered & np.array([not names for names in sets])[set_of_item]
    losses = np.array([_loss(setting, names) for names in sets])
    fixed_cost = setting.whole_fixed_cost()
    values = items.spent | {
        "damage": np.where(delivered, losses[set_of_item], setting.number(spec.scrap_loss)),
        "fixed_cost": np.full(len(set_of_item), fixed_cost),
        "p_clean": clean,
        "p_defective": delivered & ~clean,
        "p_scrap": items.scrapped,
    }
    for column, name in enumerate(spec.defects):
        values[f"p_defect.{name}"] = delivered & (items.defects[:, column] != ABSENT)
    if spec.volume is not None:
        per_item = values["damage"] + values["cost"]
        values["total_cost"] = fixed_cost + setting.number(spec.volume) * per_item
    if spec.deadline is not None:
        punctual = values["time"] <= spec.deadline * (1 + TOLERANCE)
        values |= {"on_time": delivered & punctual, "clean_on_time": clean & punctual}
    return values


def _loss(setting: Setting, names: DefectSet) -> float:
    spec = setting.spec
    for entry in spec.damage:
        if set(entry.defects) == set(names):
            return float(setting.number(entry.loss))
    each = {
        name: setting.number(defect.loss if isinstance(defect, Defect) else defect)
        for name, defect in spec.defects.items()
    }
    several = setting.number(spec.several_loss, sum(each.values()))
    return float(sum(each.get(name, several) for name in names))

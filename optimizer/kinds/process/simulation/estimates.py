"""Metrics and their standard errors from simulated items."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.clock import active_clock
from optimizer.core.goal import TOLERANCE, Metric, Values, complement
from optimizer.core.protocol import Score
from optimizer.kinds.process.evaluation.time_metrics import BY_DEADLINE, percentile_share, prefix_of
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.simulation import samples
from optimizer.kinds.process.simulation.items import Items
from optimizer.kinds.process.simulation.samples import Estimate, Moments
from optimizer.kinds.process.simulation.simulator import ProcessSimulator
from optimizer.kinds.process.spec import Defect
from optimizer.kinds.process.states import ABSENT

ITEMS_AT_ONCE = 100_000
BYTES_AT_ONCE = 1 << 26
"""Both bound the memory."""
FEWEST_OF_A_PRODUCT = 2
"""Fewer items would give no standard error."""
NOT_RANDOM = ("fixed_cost", "capital")
"""They follow from the design. Copies that were counted from a sample could be one off."""
SPENDING = "\0damage and cost"


def simulated(
    setting: Setting, metrics: Mapping[str, Metric], exact: Score, count: int, seed: int
) -> tuple[Score, dict[str, float]]:
    """Estimates for one design from `count` items, and each metric's standard error.

    `exact` gives only what is NOT_RANDOM, which sets of defects to count, and which events are
    left to chance.
    """
    rng = np.random.default_rng(seed)
    sets = [outcome["defects"] for outcome in exact.outcomes or ()]
    strata = [
        (share, _Sample(own, max(round(share * count), FEWEST_OF_A_PRODUCT), metrics, sets))
        for share, own in setting.products()
    ]
    with np.errstate(over="ignore", invalid="ignore"):  # Too large a standard error is infinite.
        done = 0
        for _, sample in strata:
            for size in sample.batch_sizes():
                active_clock().report(done=min(done / count, 1.0))
                sample.add_batch(size, rng)
                done += size
            sample.allow_for_unseen(metrics, exact.values)
        estimates = {name: _estimate(name, strata, exact.values) for name in metrics}
    values = {name: estimate.value for name, estimate in estimates.items()}
    values |= {complement(name): 1 - values[name] for name in metrics if metrics[name].probability}
    chances = np.sum([share * sample.outcome_shares() for share, sample in strata], axis=0)
    outcomes = [
        {"defects": names, "probability": float(chance)}
        for names, chance in zip(sets, chances, strict=True)
    ]
    errors = {name: float(estimate.standard_error) for name, estimate in estimates.items()}
    return Score(values, outcomes, exact.barred), errors


class _Sample:
    """The simulated items of one product, as far as the metrics need them."""

    def __init__(
        self, setting: Setting, count: int, metrics: Collection[str], sets: Sequence[Sequence[str]]
    ) -> None:
        self.setting = setting
        self.count = count
        self.prefix = prefix_of(setting.space.product)
        self.moments: dict[str, Moments] = {}
        self.delivery_times: list[Floats] = []
        own = {name.removeprefix(self.prefix) for name in metrics}
        self._has_percentiles = any(map(percentile_share, own))
        self._timed_steps = [step for step in setting.spec.steps if f"time.{step}" in own]
        members = np.zeros((len(sets), len(setting.states.names)), dtype=bool)
        columns = {name: column for column, name in enumerate(setting.states.names)}
        for row, names in enumerate(sets):
            members[row, [columns[name] for name in names]] = True
        self._set_codes = _codes(members).tolist()
        self._delivered_with = Counter(dict.fromkeys(self._set_codes, 0))

    def batch_sizes(self) -> Iterator[int]:
        # A few copies of an item's defects are held at once, at a byte for each type.
        per_item = 4 * len(self.setting.states.names) + 8 * len(self._timed_steps)
        most = min(ITEMS_AT_ONCE, max(BYTES_AT_ONCE // per_item, 1))
        return (min(most, self.count - done) for done in range(0, self.count, most))

    def add_batch(self, size: int, rng: np.random.Generator) -> None:
        items = ProcessSimulator(self.setting, size, rng, self._timed_steps).run()
        if self._has_percentiles:
            self.delivery_times.append(np.where(items.scrapped, np.inf, items.spent["time"]))
        present = items.defects != ABSENT
        present[items.scrapped] = False
        codes, counts = np.unique(_codes(present)[~items.scrapped], return_counts=True)
        for code, count in zip(codes.tolist(), counts.tolist(), strict=True):
            if code in self._delivered_with:
                self._delivered_with[code] += count
        for name, values in _per_item(self.setting, items, present).items():
            if name not in self.moments:
                highest = 4 if name == "time" else 2
                self.moments[name] = Moments(float(values[0]), self.count, highest)
            self.moments[name].add(values, items.scrapped)

    def allow_for_unseen(self, metrics: Mapping[str, Metric], exact: Values) -> None:
        """Widen the errors for each event that is left to chance, but on which all items agree."""
        moments = self.moments

        def is_left_to_chance(name: str) -> bool:
            if name in BY_DEADLINE:
                return moments["time"].spread() > 0  # Their exact values would take long.
            return exact[name] > 0 and exact[complement(name)] > 0

        events = [name for name in moments if name in metrics and metrics[name].probability]
        unseen = [name for name in events if not moments[name].spread() and is_left_to_chance(name)]
        for name in unseen:
            moments[name].unseen = 1.0
        types = self.setting.states.names
        alone = np.eye(len(types), dtype=bool)[:, [f"p_defect.{name}" in unseen for name in types]]
        for name in ("damage", SPENDING):
            moments[name].unseen = np.linalg.norm(_losses(self.setting, alone))

    def outcome_shares(self) -> Floats:
        return np.array([self._delivered_with[code] for code in self._set_codes]) / self.count


def _estimate(name: str, strata: Sequence[tuple[float, _Sample]], exact: Values) -> Estimate:
    def of(quantity: str) -> samples.Strata:
        return [(share, sample.moments[quantity]) for share, sample in strata]

    _, first = strata[0]
    # A resource may have any name, so what was counted comes first.
    if name in first.moments:
        return samples.mean(of(name))
    if name in NOT_RANDOM or name in first.setting.spec.spending:
        return Estimate(float(exact[name]), 0.0)
    if name == "time_variance":
        return samples.variance(of("time"))
    if name == "total_cost":
        spec = first.setting.spec
        if spec.volume_delivered is None:
            volume, each = first.setting.number(spec.volume), samples.mean(of(SPENDING))
        else:
            volume = first.setting.number(spec.volume_delivered)
            each = samples.per_delivered(of(SPENDING))
        total = float(exact["fixed_cost"]) + volume * each.value
        return Estimate(total, volume * each.standard_error)
    if level := percentile_share(name):
        times = [(share, np.concatenate(sample.delivery_times)) for share, sample in strata]
        return samples.percentile(times, level)
    if name.startswith("per_delivered."):
        return samples.per_delivered(of(name.removeprefix("per_delivered.")))
    # One product's name may begin with another's.
    owners = (sample for _, sample in strata if sample.prefix and name.startswith(sample.prefix))
    owner = max(owners, key=lambda sample: len(sample.prefix))
    return _estimate(name.removeprefix(owner.prefix), [(1.0, owner)], exact)


def _codes(present: Bools) -> Any:
    """For each row of (row, type): a value that tells its set of types from any other."""
    packed = np.packbits(present, axis=1)
    if packed.shape[1] == 1:
        return packed[:, 0]  # Numbers are sorted far quicker than bytes.
    return packed.view(f"V{packed.shape[1]}")[:, 0]


def _per_item(setting: Setting, items: Items, present: Bools) -> dict[str, Any]:
    """For each quantity that a metric is a mean of, its value for every item.

    `present` (item, type) has the defects of the delivered items.
    """
    spec = setting.spec
    delivered = ~items.scrapped
    by_type = np.ascontiguousarray(present.T)
    defective = by_type.any(axis=0)
    clean = delivered & ~defective
    own_loss = np.where(delivered, _losses(setting, by_type), items.scrap_loss)
    damage = own_loss + items.parts_loss
    values = {f"time.{step}": time for step, time in items.time_in.items()} | {
        "damage": damage,
        SPENDING: damage + items.spent["cost"],
        "p_clean": clean,
        "p_defective": defective,
        "p_scrap": items.scrapped,
    }
    values |= {f"p_defect.{name}": by_type[kind] for kind, name in enumerate(spec.defects)}
    if spec.deadline is not None:
        punctual = items.spent["time"] <= spec.deadline * (1 + TOLERANCE)
        values |= {"on_time": delivered & punctual, "clean_on_time": clean & punctual}
    return values | items.spent


def _losses(setting: Setting, by_type: Bools) -> Floats:
    """The loss from delivering each item, whose defects are (type, item)."""
    spec = setting.spec
    each = [setting.number(d.loss if isinstance(d, Defect) else d) for d in spec.defects.values()]
    if spec.combine == "lumped":
        each.append(setting.number(spec.several_loss, sum(each)))
    losses = np.zeros(by_type.shape[1])
    for loss, has_type in zip(each, by_type, strict=True):
        losses[has_type] += loss
    for entry in spec.damage:
        members = np.isin(setting.states.names, entry.defects)
        losses[np.all(by_type == members[:, None], axis=0)] = setting.number(entry.loss)
    return losses

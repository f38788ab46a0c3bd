"""The metrics of a group model's designs."""

from collections.abc import Mapping
from functools import cached_property, reduce
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.goal import AMOUNT, BENEFIT, FAILURE, SUCCESS, Metric, complement
from optimizer.core.numbers import one_minus
from optimizer.kinds.group.delays import first_score, share_at, share_by, time_at
from optimizer.kinds.group.probabilities import Chance, Placement, fires
from optimizer.kinds.group.spec import FaultyCount, GroupSpec
from optimizer.kinds.group.wiring import Wirings

ALWAYS, NEVER = Chance(1.0, 0.0), Chance(0.0, 1.0)


class Evaluator:
    """Scores arrays of designs, or one design for a spec that holds arrays."""

    def __init__(self, spec: GroupSpec) -> None:
        self.spec = spec

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        """A metric without its inputs is left out, so that no limit on it can hold by default."""
        spec = self.spec
        metrics = {"size": AMOUNT, "p_miss": FAILURE, "p_false": FAILURE, "p_required": SUCCESS}
        given = {
            "damage": spec.p_command is not None,
            "cost": spec.operator.cost is not None,
            "time": spec.operator.time is not None or self.ready_miss is not None,
        }
        metrics |= {name: AMOUNT for name in given if given[name]}
        return metrics | {"faults_to_block": BENEFIT, "faults_to_force": BENEFIT}

    @cached_property
    def ready_miss(self) -> float | None:
        """A group with delays is ready once its chance of not having fired is down to this."""
        spec = self.spec
        if spec.operator.delay is None or spec.ready_miss is not None:
            return spec.ready_miss
        miss, required = spec.limits.get("p_miss"), spec.limits.get("p_required")
        bounds = [miss.max] if miss and miss.max is not None else []
        bounds += [one_minus(required.min)] if required and required.min is not None else []
        return min(bounds, default=None)

    @cached_property
    def in_time(self) -> Chance:
        """The share of actions that meet the deadline or the window."""
        spec = self.spec
        end = spec.deadline if spec.window is None else spec.window
        return (
            share_by(spec.operator.delay, end)
            if spec.operator.delay and end is not None
            else ALWAYS
        )

    def counted(self, command: bool) -> Chance:
        """The share of actions that count. Only a window shuts out late false ones."""
        return self.in_time if command or self.spec.window is not None else ALWAYS

    def placement(self, command: bool) -> Placement:
        if self.spec.placement == "random":
            return "random"
        return "lowest" if command else "highest"

    def acting(self, command: bool, share: Chance | None = None) -> tuple[Chance, Chance]:
        """The chances that a sound and a faulty operator act, if `share` of actions count."""
        share = share or self.counted(command)
        key = "acts" if command else "acts_falsely"
        sound, broken = getattr(self.spec.operator, key), getattr(self.spec.faulty_operator, key)
        return Chance.of(sound).both(share), Chance.of(broken).both(share)

    @cached_property
    def least_errors(self) -> tuple[float, float]:
        """The lowest chances of any operator to miss a command, and to act without one."""
        kinds = 2 if max(self.spec.faulty_counts()) else 1
        on, off = self.acting(True)[:kinds], self.acting(False)[:kinds]
        return min(chance.no for chance in on), min(chance.yes for chance in off)

    def firing(self, wirings: Wirings, command: bool, share: Chance | None = None) -> Chance:
        return self.firing_with(wirings, command, *self.acting(command, share))

    def firing_with(self, wirings: Wirings, command: bool, sound: Chance, broken: Chance) -> Chance:
        """The chance of firing, over the numbers and places of faulty operators."""
        faulty, placement = self.spec.faulty, self.placement(command)
        cases = [fires(wirings, sound, broken, m, placement) for m in self.spec.faulty_counts()]
        if isinstance(faulty, FaultyCount) and faulty.weights:
            weights = np.array(faulty.weights) / sum(faulty.weights)
            return Chance(*(weights @ np.array(side) for side in zip(*cases, strict=True))).tidied()
        yes, no = (np.minimum, np.maximum) if command else (np.maximum, np.minimum)
        return reduce(lambda a, b: Chance(yes(a.yes, b.yes), no(a.no, b.no)), cases)

    def values(self, wirings: Wirings, ready_time: bool = True) -> dict[str, Any]:
        """Every metric. The ready time takes a root search, so a caller may do without."""
        spec, size = self.spec, wirings.size
        required, false = self.firing(wirings, True), self.firing(wirings, False)
        values = {
            "size": size,
            "p_miss": required.no,
            complement("p_miss"): required.yes,
            "p_false": false.yes,
            complement("p_false"): false.no,
            "p_required": required.yes,
            complement("p_required"): required.no,
            "faults_to_block": wirings.to_block,
            "faults_to_force": wirings.to_force,
        }
        if spec.p_command is not None:
            values["damage"] = self.damage(required.no, false.yes)
        if spec.operator.cost is not None:
            values["cost"] = size * spec.operator.cost
        if spec.operator.time is not None:
            turns = size if spec.working == "in_turn" else np.ones(len(size))
            values["time"] = turns * spec.operator.time
        if ready_time and self.ready_miss is not None:
            values["time"] = self.ready_time(wirings)
        return values

    def damage(self, miss: Any, false: Any) -> Any:
        command = Chance.of(self.spec.p_command)
        miss_loss, false_loss = (
            0.0 if loss is None else loss for loss in (self.spec.miss_loss, self.spec.false_loss)
        )
        return command.yes * miss * miss_loss + command.no * false * false_loss

    def may_be_ready(self, wirings: Wirings, time: float) -> Bools:
        """False for designs that are clearly not ready by then. It takes no root search."""
        delay = self.spec.operator.delay
        assert delay is not None and self.ready_miss is not None
        if time == np.inf or not len(wirings):
            return np.ones(len(wirings), dtype=bool)
        miss = self.firing(wirings, True, share_by(delay, max(time, 0.0))).no
        return miss <= self.ready_miss * (1 + 1e-6)

    def ready_time(self, wirings: Wirings) -> Floats:
        assert self.spec.operator.delay is not None
        return time_at(self.spec.operator.delay, self.ready_score(wirings))

    def ready_score(self, wirings: Wirings) -> Floats:
        def ready(score: Floats) -> Bools:
            return self.firing(wirings, True, share_at(score)).no <= self.ready_miss

        scores = first_score(ready, len(wirings))
        # A miss that only underflows to 0 is never reached.
        return scores if self.ready_miss else np.full(len(wirings), np.inf)

    def ranges_from(self, size: int) -> dict[str, tuple[float, float]]:
        """The lowest and highest that each value can be in any group of this size or more."""
        operator = self.spec.operator
        ranges = dict.fromkeys(self.metrics, (0.0, np.inf))
        for name in ("p_miss", "p_false", "p_required"):
            ranges[name] = ranges[complement(name)] = (0.0, 1.0)
        ranges["size"] = (size, np.inf)
        if operator.cost is not None:
            ranges["cost"] = (size * operator.cost, np.inf if operator.cost else 0.0)
        if operator.time is not None:
            grows = self.spec.working == "in_turn" and operator.time > 0
            ranges["time"] = (size * operator.time, np.inf) if grows else (operator.time,) * 2
        return ranges

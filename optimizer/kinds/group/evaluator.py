"""The metrics of a group model's designs.

The chance of firing follows from each operator's chance of acting (`probabilities.py`, or
`dependence.py` where they follow each other). A deadline or a window only scales that chance, by
the share of actions that come in time (`delays.py`). The ready time is the first at which that
share is enough.
"""

from collections.abc import Mapping
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats
from optimizer.core.clock import Clock
from optimizer.core.goal import AMOUNT, BENEFIT, FAILURE, SUCCESS, Metric, complement
from optimizer.core.numbers import one_minus
from optimizer.kinds.group.delays import first_score, share_at, share_by, time_at
from optimizer.kinds.group.dependence import fires_in_a_chain
from optimizer.kinds.group.probabilities import Chance, Placement, fires
from optimizer.kinds.group.spec import FaultyCount, GroupSpec
from optimizer.kinds.group.wiring import Wirings

ALWAYS = Chance(1.0, 0.0)
NEVER = Chance(0.0, 1.0)
READY_MARGIN = 1e-6
"""A design is clearly not ready if its miss is too high by this share, far above any rounding."""


class GroupEvaluator:
    """Scores arrays of designs, or one design for a spec that holds arrays.

    `command` says whether the group is meant to fire. A search gives its clock, and then gets an
    OutOfTimeError from any call once that has expired.
    """

    def __init__(self, spec: GroupSpec, clock: Clock | None = None) -> None:
        self.spec = spec
        self.clock = clock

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
        bounds = []
        if (miss := spec.limits.get("p_miss")) and miss.max is not None:
            bounds.append(miss.max)
        if (required := spec.limits.get("p_required")) and required.min is not None:
            bounds.append(one_minus(required.min))
        return min(bounds, default=None)

    @cached_property
    def in_time(self) -> Chance:
        """The share of actions that meet the deadline or the window."""
        spec = self.spec
        end = spec.deadline if spec.window is None else spec.window
        if spec.operator.delay is None or end is None:
            return ALWAYS
        return share_by(spec.operator.delay, end)

    def counted(self, command: bool) -> Chance:
        """The share of actions that count. Only a window shuts out late false ones."""
        return self.in_time if command or self.spec.window is not None else ALWAYS

    def placement(self, command: bool) -> Placement:
        """The worst places make the group fire least on a command, and most without one."""
        if self.spec.placement == "random":
            return "random"
        return "lowest" if command else "highest"

    def acting(self, command: bool, share: Chance | None = None) -> tuple[Chance, Chance]:
        """The chances that a sound and a faulty operator act, if `share` of actions count."""
        share = share or self.counted(command)
        key = "acts" if command else "acts_falsely"
        sound = Chance.of(getattr(self.spec.operator, key))
        faulty = Chance.of(getattr(self.spec.faulty_operator, key))
        return sound.both(share), faulty.both(share)

    def present(self, command: bool) -> tuple[Chance, ...]:
        """The same as `acting`, for those sorts of operator that a group may hold."""
        sound, faulty = self.acting(command)
        return (sound, faulty) if self.spec.most_faulty else (sound,)

    @cached_property
    def least_errors(self) -> tuple[float, float]:
        """The lowest chances of any operator to miss a command, and to act without one."""
        least_miss = min(chance.no for chance in self.present(command=True))
        least_false = min(chance.yes for chance in self.present(command=False))
        return least_miss, least_false

    @cached_property
    def faulty_weights(self) -> Floats | None:
        """The probabilities of 0, 1, 2, ... faulty operators, if the model gives them."""
        faulty = self.spec.faulty
        if isinstance(faulty, FaultyCount) and faulty.weights:
            return np.array(faulty.weights) / sum(faulty.weights)
        return None

    def averages_placements(self, wirings: Wirings) -> bool:
        """Whether these designs need the mean over all places of the faulty, which is slow."""
        placed_at_random = self.spec.placement == "random" and self.spec.most_faulty > 0
        return placed_at_random and wirings.scheme != "k_of_n"

    def fires(
        self, wirings: Wirings, sound: Chance, faulty: Chance, faults: int, placement: Placement
    ) -> Chance:
        """The chance of firing with this many faulty operators, under the model's dependence."""
        if repeats := self.spec.repeat_chance:
            return fires_in_a_chain(wirings, sound, faulty, faults, repeats)
        return fires(wirings, sound, faulty, faults, placement)

    def firing(self, wirings: Wirings, command: bool, share: Chance | None = None) -> Chance:
        """The chance of firing, if `share` of actions count."""
        return self.firing_with(wirings, command, *self.acting(command, share))

    def firing_with(self, wirings: Wirings, command: bool, sound: Chance, faulty: Chance) -> Chance:
        """The chance of firing, over the numbers and places of faulty operators."""

        @cache
        def with_faulty(count: int) -> Chance:
            if self.clock is not None:
                self.clock.check()
            return self.fires(wirings, sound, faulty, count, self.placement(command))

        largest = int(wirings.size.max())
        counts = [min(count, largest) for count in self.spec.faulty_counts()]
        if (weights := self.faulty_weights) is not None:
            cases = [with_faulty(count) for count in counts]
            yes = weights @ np.array([case.yes for case in cases])
            no = weights @ np.array([case.no for case in cases])
            return Chance(yes, no).tidied()
        if not self.spec.repeat_chance:
            # Each further faulty operator moves the chance the same way, so the worst is at an end.
            counts = [counts[0], counts[-1]]
        yeses, noes = zip(*map(with_faulty, counts), strict=True)
        if command:
            return Chance(reduce(np.minimum, yeses), reduce(np.maximum, noes))
        return Chance(reduce(np.maximum, yeses), reduce(np.minimum, noes))

    def values(self, wirings: Wirings, ready_time: bool = True) -> dict[str, Any]:
        """Every metric. The ready time takes a root search, so a caller may do without."""
        spec = self.spec
        size = wirings.size
        required = self.firing(wirings, command=True)
        false = self.firing(wirings, command=False)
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
        """The expected loss from these chances of the two errors."""
        spec = self.spec
        command = Chance.of(spec.p_command)
        miss_loss = 0.0 if spec.miss_loss is None else spec.miss_loss
        false_loss = 0.0 if spec.false_loss is None else spec.false_loss
        return command.yes * miss * miss_loss + command.no * false * false_loss

    def may_be_ready(self, wirings: Wirings, time: float) -> Bools:
        """False for designs that are clearly not ready by then. It takes no root search."""
        delay = self.spec.operator.delay
        assert delay is not None and self.ready_miss is not None
        if time == np.inf or not len(wirings):
            return np.ones(len(wirings), dtype=bool)
        miss = self.firing(wirings, True, share_by(delay, max(time, 0.0))).no
        return miss <= self.ready_miss * (1 + READY_MARGIN)

    def ready_time(self, wirings: Wirings) -> Floats:
        """When each design is ready; infinite if it never is."""
        assert self.spec.operator.delay is not None
        return time_at(self.spec.operator.delay, self.ready_score(wirings))

    def ready_score(self, wirings: Wirings) -> Floats:
        """The same as a normal score of the delay."""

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

"""Monte Carlo: many items go through the process, by the rules as the manual tells them.

This is a second opinion on the evaluator, so it shares none of its arithmetic: no matrices and no
state numbers, only each item's defects and random draws.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.errors import ModelError
from optimizer.kinds.process.blocks import copies, needed
from optimizer.kinds.process.choices import ResolvedStep
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import (
    Block,
    Branch,
    Choose,
    Defect,
    Gate,
    Parallel,
    Repeat,
    Route,
)
from optimizer.kinds.process.states import ABSENT, HARD, PLAIN
from optimizer.kinds.process.timing.laws import duration, untruncated_normal

Levels = NDArray[Any]
"""(item, type): ABSENT, PLAIN or HARD."""

MOST_ROUNDS = 100_000
_THERP = {"low": (1, 19, 20), "moderate": (1, 6, 7), "high": (1, 1, 2), "complete": (1, 0, 1)}
"""(a, b, c): under this dependence, a chance q of a miss becomes (a + b q) / c."""


@dataclass
class Items:
    """What has become of each item so far."""

    defects: Levels
    scrapped: Bools
    spent: dict[str, Floats]
    """Each item's time, cost and resources."""

    def defects_of(self, which: Ints) -> Levels:
        """A copy of the defects of some items."""
        return self.defects.take(which, axis=0)

    def set_defects(self, which: Ints, defects: Levels) -> None:
        """Replace the defects of some items."""
        # As one element each, short rows are written several times faster.
        row_type = f"V{self.defects.shape[1]}"
        rows = np.ascontiguousarray(defects, dtype=np.int8).view(row_type)
        self.defects.view(row_type).put(which, rows)


class ProcessSimulator:
    """Takes `count` items through one design. A method acts on `which`, the sorted item numbers."""

    def __init__(self, setting: Setting, count: int, rng: np.random.Generator) -> None:
        self.setting = setting
        self.count = count
        self.rng = rng
        self.combine = setting.spec.combine
        self.types = setting.states.types
        self.names = setting.states.names
        self.hard_shares = np.zeros(len(self.names))
        for column, defect in enumerate(setting.spec.defects.values()):
            if isinstance(defect, Defect):
                self.hard_shares[column] = defect.hard or 0.0
        self.items = Items(
            defects=np.zeros((count, len(self.names)), dtype=np.int8),
            scrapped=np.zeros(count, dtype=bool),
            spent={name: np.zeros(count) for name in ("time", "cost", *setting.space.resources)},
        )

    def run(self) -> Items:
        """The items at the end of the process."""
        everyone = np.arange(self.count)
        self._add_errors(self.setting.spec.incoming, everyone)
        self._block(self.setting.spec.process, everyone)
        return self.items

    # Blocks.

    def _block(self, block: Block | None, which: Ints) -> Ints:
        """Returns the items that are not scrapped."""
        if block is None or not len(which):
            return which
        match block:
            case str():
                self._work(block, which)
            case list():
                for part in block:
                    which = self._block(part, which)
            case Gate() if block.sees_own:
                came = self._set_aside(which)
                self._gate(block, which)
                self.items.set_defects(which, self._joined(came, self.items.defects_of(which)))
            case Gate():
                self._gate(block, which)
            case Repeat() if block.need is None:
                for _ in range(block.repeat):
                    which = self._block(block.do, which)
            case Repeat() | Parallel():
                self._vote(block, which)
            case Branch():
                self._branch(block, which)
            case Route():
                rejected = self._check(block.test, which)
                self._block(block.pass_, which[~rejected])
                self._block(block.fail, which[rejected])
            case Choose():
                self._block(block.options[self.setting.picked(block.choose)], which)
        return which[~self.items.scrapped[which]]

    def _branch(self, block: Branch, which: Ints) -> None:
        shares = [self.setting.number(arm.probability) for arm in block.branch]
        # The last arm also takes what rounding leaves over.
        taken = np.minimum(self._draw_one_of(shares, len(which)), len(shares) - 1)
        for index, arm in enumerate(block.branch):
            self._block(arm.do, which[taken == index])

    def _gate(self, gate: Gate, entered: Ints) -> None:
        on_entry = self.items.defects_of(entered)
        which = self._block(gate.do, entered)
        if gate.sample is not None:
            which = which[self.rng.random(len(which)) < self.setting.number(gate.sample)]
        for checks in range(1, MOST_ROUNDS + 1):
            which = which[self._check(gate.check, which)]
            if gate.on_reject == "scrap":
                self.items.scrapped[which] = True
                return
            if checks == gate.max_checks:
                self.items.scrapped[which] = gate.when_exhausted == "scrap"
                return
            if gate.on_reject == "redo":
                rows = np.searchsorted(entered, which)
                self.items.set_defects(which, on_entry.take(rows, axis=0))
            which = self._block(gate.rework, which)
            if gate.on_reject == "redo":
                which = self._block(gate.do, which)
            if not gate.recheck or not len(which):
                return
        raise ModelError(
            f"An item went round the gate with the check {gate.check} {MOST_ROUNDS:,} times. "
            "Use evaluate for a loop that is left so rarely."
        )

    def _vote(self, block: Repeat | Parallel, which: Ints) -> None:
        """Each copy gets the same items, made clean and with their time set to 0."""
        items = self.items
        came = items.defects_of(which)
        time_before = items.spent["time"][which]
        scrapped = np.zeros(len(which), dtype=bool)
        times = []
        results = []
        for copy in copies(block):
            self._set_aside(which)
            items.spent["time"][which] = 0
            self._block(copy, which)
            scrapped |= items.scrapped[which]
            items.scrapped[which] = False
            times.append(items.spent["time"][which])
            results.append(items.defects_of(which))
        items.spent["time"][which] = time_before + _time_of_copies(block, times)
        items.scrapped[which] = scrapped
        if self.combine in ("lumped", "exclusive"):
            voted = reduce(self._joined, results)
        else:
            kept_off = np.count_nonzero(np.equal(results, ABSENT), axis=0) >= needed(block)
            voted = np.where(kept_off, ABSENT, np.max(results, axis=0))
        items.set_defects(which, self._joined(came, voted))

    # Work.

    def _work(self, step: str, which: Ints) -> None:
        variant = self._spend(step, which)
        if variant.matrix is not None:
            self._follow_matrix(variant.matrix, which)
            return
        if variant.fixes is not None:
            fixed = self._draw_per_type(self._rates(variant.fixes, self.names), len(which))
            self.items.set_defects(which, np.where(fixed, ABSENT, self.items.defects_of(which)))
        self._add_errors(variant.errors, which)

    def _add_errors(self, errors: Any, which: Ints) -> None:
        if errors is None:
            return
        rates = np.zeros(len(self.names))
        rates[: len(self.types)] = self._rates(errors, self.types)
        if self.combine == "independent":
            occurs = self._draw_per_type(rates, len(which))
        else:
            occurs = self._draw_one_of(rates, len(which))[:, None] == np.arange(len(self.names))
        added = self._draw_levels(occurs)
        self.items.set_defects(which, self._joined(self.items.defects_of(which), added))

    def _follow_matrix(self, matrix: Mapping[str, Mapping[str, Any]], which: Ints) -> None:
        before = self.items.defects_of(which)
        for source, row in matrix.items():
            rows = np.flatnonzero(np.all((before != ABSENT) == self._types_in(source), axis=1))
            # An item that the row sends nowhere stays as it is.
            targets = np.array([*map(self._types_in, row), self._types_in(source)])
            chances = [self.setting.number(chance) for chance in row.values()]
            wanted = targets[self._draw_one_of(chances, len(rows))]
            levels = np.where(before[rows] != ABSENT, before[rows], self._draw_levels(wanted))
            self.items.defects[which[rows]] = np.where(wanted, levels, ABSENT)

    # Checks.

    def _check(self, step: str, which: Ints) -> Bools:
        """Whether each item is rejected."""
        variant = self._spend(step, which)
        defects = self.items.defects_of(which)
        detects_hard = _weakened(self._rates(variant.detects_hard, self.names), variant.dependence)
        if variant.passes is not None:
            return self._check_by_state(variant, defects, detects_hard)
        channel = variant.channel
        detects = self._rates(channel.acts if channel else variant.detects, self.names)
        by_level = [
            self._false_alarms(variant, detects),
            _weakened(detects, variant.dependence),
            detects_hard,
        ]
        # Flattened, each type's three levels lie side by side.
        first_of_type = len(by_level) * np.arange(len(self.names))
        chances = np.array(by_level).T.take(first_of_type + defects)
        if self.combine in ("lumped", "exclusive"):
            is_clean = ~defects.any(axis=1, keepdims=True)
            chances = np.where((defects != ABSENT) | is_clean, chances, 0.0)
        return reduce(np.logical_or, self._draw_per_type(chances, len(which)).T)

    def _false_alarms(self, variant: ResolvedStep, detects: Floats) -> Floats:
        """The chance of an alarm for each absent type."""
        written = variant.channel.acts_falsely if variant.channel else variant.false_alarm
        rates = self._rates(written, self.names)
        if isinstance(written, dict):
            return rates
        sharing = detects > 0 if detects.any() else np.ones(len(detects), dtype=bool)
        return np.where(sharing, 1 - (1 - rates) ** (1 / np.count_nonzero(sharing)), 0.0)

    def _check_by_state(
        self, variant: ResolvedStep, defects: Levels, detects_hard: Floats
    ) -> Bools:
        count = len(defects)
        rejected = np.any((defects == HARD) & self._draw_per_type(detects_hard, count), axis=1)
        for label, passes in variant.passes.items():
            types = self._types_in(label)
            chance = 1 - self.setting.number(passes)
            if types.any():
                chance = _weakened(chance, variant.dependence)
            in_this_state = np.all((defects == PLAIN) == types, axis=1)
            rejected |= in_this_state & (self.rng.random(count) < chance)
        return rejected

    # Amounts.

    def _spend(self, step: str, which: Ints) -> ResolvedStep:
        """Charge one run of a step. Returns the step under its picked variant."""
        (variant,), _ = self.setting.variants(step)
        self.items.spent["time"][which] += self._draw_time(step, len(which))
        for name, amount in {"cost": variant.cost, **(variant.uses or {})}.items():
            if amount is not None:
                self.items.spent[name][which] += self.setting.number(amount)
        return variant

    def _draw_time(self, step: str, count: int) -> Any:
        time = duration(self.setting, step)
        mean = time.mean
        variance = time.variance
        if variance == 0:
            return mean
        if time.law in ("gamma", "exponential"):
            return self.rng.gamma(mean * mean / variance, variance / mean, count)
        if time.law == "uniform":
            width = (12 * variance) ** 0.5
            return mean + width * (self.rng.random(count) - 0.5)
        if time.law == "lognormal":
            log_variance = np.log1p(variance / mean**2)
            return self.rng.lognormal(np.log(mean) - log_variance / 2, log_variance**0.5, count)
        from scipy.special import ndtr, ndtri

        # A normal law cut off at 0, by inversion.
        centre, spread = untruncated_normal(mean, variance)
        return centre - spread * ndtri((1 - self.rng.random(count)) * ndtr(centre / spread))

    # Defects and random draws.

    def _joined(self, came: Levels, added: Levels) -> Levels:
        """The defects that items came in with, and new ones on top."""
        if self.combine == "exclusive":
            return np.where(came.any(axis=1, keepdims=True), came, added)
        both = np.maximum(came, added)
        if self.combine == "lumped":
            has_several = np.count_nonzero(both, axis=1) > 1
            both[has_several] = ABSENT
            both[has_several, len(self.types)] = PLAIN
        return both

    def _set_aside(self, which: Ints) -> Levels:
        """Make items clean. Returns the defects that they had."""
        came = self.items.defects_of(which)
        self.items.set_defects(which, np.zeros_like(came))
        return came

    def _types_in(self, label: str) -> Bools:
        """(type,): which ones a state's name holds."""
        return np.isin(self.names, self.setting.states.named(label))

    def _rates(self, given: Any, names: list[str]) -> Floats:
        return np.array(self.setting.per_type(given, names), dtype=float)

    def _draw_levels(self, occurs: Bools) -> Levels:
        """The levels of new defects, (item, type), of which some are hard."""
        levels = occurs.astype(np.int8)
        if self.hard_shares.any():
            levels[occurs & self._draw_per_type(self.hard_shares, len(occurs))] = HARD
        return levels

    def _draw_per_type(self, chances: Floats, count: int) -> Bools:
        """(item, type): independent events."""
        return self.rng.random((count, len(self.names))) < chances

    def _draw_one_of(self, chances: Any, count: int) -> Ints:
        """Which of some exclusive events happens to each item; one past the last if none does."""
        return np.searchsorted(np.cumsum(chances), self.rng.random(count), side="right")


def _weakened(detects: Any, dependence: str | None) -> Any:
    """A chance of detection under a level of dependence."""
    base, slope, divisor = _THERP.get(dependence or "zero", (0, 1, 1))
    return 1 - (base + slope * (1 - detects)) / divisor


def _time_of_copies(block: Repeat | Parallel, times: list[Floats]) -> Floats:
    if isinstance(block, Repeat):
        return np.sum(times, axis=0)
    return np.max(times, axis=0) if block.wait == "all" else np.min(times, axis=0)

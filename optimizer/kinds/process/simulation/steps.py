"""One run of a step for many items: what it spends, what it does as work, and as a check."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import numpy as np

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.kinds.process.choices import ResolvedStep
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.simulation.items import Items, Levels
from optimizer.kinds.process.spec import Defect
from optimizer.kinds.process.states import ABSENT, HARD, PLAIN
from optimizer.kinds.process.timing.laws import duration, untruncated_normal

FEW_TYPES = 12
"""Beyond these, most rates are 0 and most types absent, so a draw for each would be wasted."""
_THERP = {"low": (1, 19, 20), "moderate": (1, 6, 7), "high": (1, 1, 2), "complete": (1, 0, 1)}
"""(a, b, c): under this dependence, a chance q of a failure becomes (a + b q) / c."""


def after_failure(chance: Any, dependence: str | None) -> Any:
    """The chance of a failure, once the one that it depends on has happened."""
    base, slope, divisor = _THERP.get(dependence or "zero", (0, 1, 1))
    return (base + slope * chance) / divisor


def draw_one_of(rng: np.random.Generator, chances: Any, count: int) -> Ints:
    """Which of some exclusive events happens to each item; one past the last if none does."""
    return np.searchsorted(np.cumsum(chances), rng.random(count), side="right")


class StepSimulator:
    """Runs the steps of one design. A method acts on `which`, the sorted item numbers."""

    def __init__(self, setting: Setting, items: Items, rng: np.random.Generator) -> None:
        self.setting = setting
        self.items = items
        self.rng = rng
        self.combine = setting.spec.combine
        self.types = setting.states.types
        self.names = setting.states.names
        self._has_many_types = self.combine == "independent" and len(self.names) > FEW_TYPES
        self.hard_shares = np.zeros(len(self.names))
        for column, defect in enumerate(setting.spec.defects.values()):
            if isinstance(defect, Defect):
                self.hard_shares[column] = setting.number(defect.hard)

    # Work.

    def work(self, step: str, which: Ints, fixable: Bools | None = None) -> None:
        """If `fixable` (item, type) is given, the step's `fixes` act on nothing else."""
        variant = self._spend(step, which)
        if variant.matrix is not None:
            self._follow_matrix(variant.matrix, which)
            return
        dependence = variant.work_dependence
        if dependence is not None:
            is_misled = self.items.defects[which, self.names.index(dependence.on)] != ABSENT
        if variant.fixes is not None:
            self._fix(variant.fixes, which, fixable)
        if dependence is None:
            self.add_errors(variant.errors, which)
        else:
            self.add_errors(variant.errors, which[~is_misled])
            self.add_errors(variant.errors, which[is_misled], dependence.level)

    def _fix(self, fixes: Any, which: Ints, fixable: Bools | None) -> None:
        rates = self._rates(fixes, self.names)
        columns = self._columns_for(rates)
        fixed = self._draw_per_type(rates[columns], len(which))
        if fixable is not None:
            fixed &= fixable[:, columns]
        rows, kinds = np.nonzero(fixed)
        self.items.defects[which[rows], columns[kinds]] = ABSENT

    def add_errors(self, errors: Any, which: Ints, dependence: str | None = None) -> None:
        """Add defects at these rates. A level of `dependence` raises those above 0."""
        if errors is None:
            return
        items = self.items
        rates = np.zeros(len(self.names))
        rates[: len(self.types)] = self._rates(errors, self.types)
        if self.combine != "independent":
            occurs = draw_one_of(self.rng, rates, len(which))[:, None] == np.arange(len(rates))
            added = self._draw_levels(occurs, self.hard_shares)
            items.set_defects(which, items.joined(items.defects_of(which), added))
            return
        rates = np.where(rates > 0, after_failure(rates, dependence), 0.0)
        columns = self._columns_for(rates)
        occurs = self._draw_per_type(rates[columns], len(which))
        added = self._draw_levels(occurs, self.hard_shares[columns])
        rows, kinds = np.nonzero(occurs)
        cells = which[rows], columns[kinds]
        items.defects[cells] = np.maximum(items.defects[cells], added[rows, kinds])

    def _follow_matrix(self, matrix: Mapping[str, Mapping[str, Any]], which: Ints) -> None:
        before = self.items.defects_of(which)
        for source, row in matrix.items():
            rows = np.flatnonzero(np.all((before != ABSENT) == self._types_in(source), axis=1))
            # An item that the row sends nowhere stays as it is.
            targets = np.array([*map(self._types_in, row), self._types_in(source)])
            chances = [self.setting.number(chance) for chance in row.values()]
            wanted = targets[draw_one_of(self.rng, chances, len(rows))]
            new = self._draw_levels(wanted, self.hard_shares)
            levels = np.where(before[rows] != ABSENT, before[rows], new)
            self.items.defects[which[rows]] = np.where(wanted, levels, ABSENT)

    # Checks.

    def check(self, step: str, which: Ints) -> tuple[Bools, Bools]:
        """Whether each item is rejected, and (rejected item, type): which types raised an alarm.

        A check that is given by `passes` names no type.
        """
        variant = self._spend(step, which)
        detects_hard = _weakened(self._rates(variant.detects_hard, self.names), variant.dependence)
        if variant.passes is not None:
            rejected = self._check_by_state(variant, self.items.defects_of(which), detects_hard)
            return rejected, np.zeros((np.count_nonzero(rejected), len(self.names)), dtype=bool)
        channel = variant.channel
        detects = self._rates(channel.acts if channel else variant.detects, self.names)
        false_alarms = self._false_alarms(variant, detects)
        by_level = np.array([false_alarms, _weakened(detects, variant.dependence), detects_hard])
        defects = self.items.defects_of(which)
        if self._has_many_types:
            alarms = self._draw_rare_alarms(by_level, defects)
            rejected = np.asarray(alarms.any(axis=1))
            return rejected, alarms[rejected]
        # Flattened, each type's three levels lie side by side.
        chances = by_level.T.take(len(by_level) * np.arange(len(self.names)) + defects)
        if self.combine in ("lumped", "exclusive"):
            is_clean = ~defects.any(axis=1, keepdims=True)
            chances = np.where((defects != ABSENT) | is_clean, chances, 0.0)
        alarms = self._draw_per_type(chances, len(which))
        rejected = reduce(np.logical_or, alarms.T)
        return rejected, alarms[rejected]

    def _draw_rare_alarms(self, by_level: Floats, defects: Levels) -> Bools:
        """(item, type), with a draw for each defect and each false alarm, not for every entry."""
        count, width = defects.shape
        alarms = np.zeros(defects.shape, dtype=bool)
        how_many = self.rng.binomial(count, by_level[ABSENT])
        for kind in np.flatnonzero(how_many):
            alarms[self.rng.choice(count, how_many[kind], replace=False), kind] = True
        present = np.flatnonzero(defects != ABSENT)
        chances = by_level[defects.flat[present], present % width]
        alarms.flat[present] = self.rng.random(len(present)) < chances
        return alarms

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
        variant = self.setting.variant(step)
        time = self._draw_time(step, len(which))
        self.items.spent["time"][which] += time
        if step in self.items.time_in:
            self.items.time_in[step][which] += time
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

    # Rates and random draws.

    def _types_in(self, label: str) -> Bools:
        """(type,): which ones a state's name holds."""
        return np.isin(self.names, self.setting.states.named(label))

    def _rates(self, given: Any, names: list[str]) -> Floats:
        return np.array(self.setting.per_type(given, names), dtype=float)

    def _columns_for(self, rates: Floats) -> Ints:
        """The types to draw for."""
        return np.flatnonzero(rates) if self._has_many_types else np.arange(len(rates))

    def _draw_levels(self, occurs: Bools, hard_shares: Floats) -> Levels:
        """The levels of new defects, (item, type), of which some are hard."""
        levels = occurs.astype(np.int8)
        if hard_shares.any():
            levels[occurs & self._draw_per_type(hard_shares, len(occurs))] = HARD
        return levels

    def _draw_per_type(self, chances: Floats, count: int) -> Bools:
        """(item, type): independent events."""
        return self.rng.random((count, chances.shape[-1])) < chances


def _weakened(detects: Any, dependence: str | None) -> Any:
    """A chance of detection under a level of dependence."""
    return 1 - after_failure(1 - detects, dependence)

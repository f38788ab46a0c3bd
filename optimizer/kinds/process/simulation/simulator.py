"""Monte Carlo: many items live through the process, by the rules as the manual tells them.

This is a second opinion on the evaluator, so it shares none of its arithmetic: no matrices, no
state numbers, only each item's defects and dice.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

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
from optimizer.kinds.process.timing.laws import duration, untruncated_normal

MOST_ROUNDS = 100_000
_MISSES = {"low": (1, 19, 20), "moderate": (1, 6, 7), "high": (1, 1, 2), "complete": (1, 0, 1)}


@dataclass
class Items:
    defects: Any
    """(item, type): 0 absent, 1 present, 2 present and hard to see."""
    scrapped: Bools
    spent: dict[str, Floats]

    def of(self, who: Ints) -> Any:
        return self.defects.take(who, axis=0)

    def put(self, who: Ints, defects: Any) -> None:
        # As one element each, short rows are written several times faster.
        row = f"V{self.defects.shape[1]}"
        rows = np.ascontiguousarray(defects, dtype=np.int8).view(row)
        self.defects.view(row).put(who, rows)


class Story:
    """Each method acts on the items `who`, and a block returns those that are not scrapped."""

    def __init__(self, setting: Setting, count: int, dice: np.random.Generator) -> None:
        self.setting, self.dice, self.count = setting, dice, count
        self.names, self.combine = setting.states.names, setting.spec.combine
        self.types = setting.states.types
        shares = (d.hard if isinstance(d, Defect) else None for d in setting.spec.defects.values())
        self.hard = np.array([share or 0.0 for share in shares] + [0.0])[: len(self.names)]
        spent = {name: np.zeros(count) for name in ("time", "cost", *setting.space.resources)}
        self.items = Items(
            np.zeros((count, len(self.names)), dtype=np.int8), np.zeros(count, dtype=bool), spent
        )

    def tell(self) -> Items:
        everyone = np.arange(self.count)
        self._add_errors(everyone, self.setting.spec.incoming)
        self.block(self.setting.spec.process, everyone)
        return self.items

    def block(self, block: Block | None, who: Ints) -> Ints:
        if block is None or not len(who):
            return who
        match block:
            case str():
                self._work(block, who)
            case list():
                for part in block:
                    who = self.block(part, who)
            case Gate():
                came = self._set_aside(who) if block.sees_own else None
                self._gate(block, who)
                if came is not None:
                    self.items.put(who, self._joined(came, self.items.of(who)))
            case Repeat() if block.need is None:
                for _ in range(block.repeat):
                    who = self.block(block.do, who)
            case Repeat() | Parallel():
                self._vote(block, who)
            case Branch():
                arms = self._draw([self.setting.number(a.probability) for a in block.branch], who)
                for index, arm in enumerate(block.branch):
                    self.block(arm.do, who[np.minimum(arms, len(block.branch) - 1) == index])
            case Route():
                alarmed = self._look(block.test, who)
                self.block(block.pass_, who[~alarmed])
                self.block(block.fail, who[alarmed])
            case Choose():
                option = self.setting.space.choices[block.choose][self.setting.picks[block.choose]]
                self.block(block.options[option], who)
        return who[~self.items.scrapped[who]]

    def _gate(self, gate: Gate, who: Ints) -> None:
        entered, on_entry = who, self.items.of(who)
        who = self.block(gate.do, who)
        if gate.sample is not None:
            who = who[self.dice.random(len(who)) < self.setting.number(gate.sample)]
        for checks in range(1, MOST_ROUNDS + 1):
            who = who[self._look(gate.check, who)]
            if gate.on_reject == "scrap" or checks == gate.max_checks:
                self.items.scrapped[who] = (
                    gate.on_reject == "scrap" or gate.when_exhausted == "scrap"
                )
                return
            if gate.on_reject == "redo":
                self.items.put(who, on_entry.take(np.searchsorted(entered, who), axis=0))
            who = self.block(gate.rework, who)
            if gate.on_reject == "redo":
                who = self.block(gate.do, who)
            if not gate.recheck or not len(who):
                return
        raise ModelError(
            f"An item went round the gate with the check {gate.check} {MOST_ROUNDS:,} times. "
            "Use evaluate for a loop that is left so rarely."
        )

    def _vote(self, block: Repeat | Parallel, who: Ints) -> None:
        items, came = self.items, self.items.of(who)
        start, times, left = items.spent["time"][who], [], []
        scrapped = np.zeros(len(who), dtype=bool)
        for copy in copies(block):
            self._set_aside(who)
            items.spent["time"][who] = 0
            self.block(copy, who)
            scrapped |= items.scrapped[who]
            items.scrapped[who] = False
            times.append(items.spent["time"][who])
            left.append(items.of(who))
        total = np.sum if isinstance(block, Repeat) else np.max if block.wait == "all" else np.min
        items.spent["time"][who], items.scrapped[who] = start + total(times, axis=0), scrapped
        if self.combine in ("lumped", "exclusive"):
            result = left[0]
            for defects in left[1:]:
                result = self._joined(result, defects)
        else:
            kept_off = np.sum(np.equal(left, 0), axis=0) >= needed(block)
            result = np.where(kept_off, 0, np.max(left, axis=0))
        items.put(who, self._joined(came, result))

    def _work(self, step: str, who: Ints) -> None:
        figures = self._spend(step, who)
        if figures.matrix is not None:
            self._follow_matrix(figures.matrix, who)
            return
        if figures.fixes is not None:
            fixed = self._happens(self._rates(figures.fixes, self.names), who)
            self.items.put(who, self.items.of(who) * ~fixed)
        self._add_errors(who, figures.errors)

    def _add_errors(self, who: Ints, errors: Any) -> None:
        if errors is None:
            return
        rates = np.append(self._rates(errors, self.types), 0)[: len(self.names)]
        if self.combine == "independent":
            occurs = self._happens(rates, who)
        else:
            occurs = self._draw(rates, who)[:, None] == np.arange(len(self.names))
        self.items.put(who, self._joined(self.items.of(who), self._hardened(occurs, who)))

    def _follow_matrix(self, matrix: Mapping[str, Mapping[str, Any]], who: Ints) -> None:
        before = self.items.of(who)
        for source, row in matrix.items():
            here = np.flatnonzero(np.all((before > 0) == self._flags(source), axis=1))
            targets = np.array([*map(self._flags, row), self._flags(source)])
            wanted = targets[self._draw([self.setting.number(p) for p in row.values()], here)]
            fresh = self._hardened(wanted, here)
            self.items.defects[who[here]] = np.where(before[here] > 0, before[here], fresh) * wanted

    def _look(self, step: str, who: Ints) -> Bools:
        figures, defects = self._spend(step, who), self.items.of(who)
        base, slope, scale = _MISSES.get(figures.dependence or "", (0, 1, 1))

        def attentive(detects: Any) -> Any:
            return 1 - (base + slope * (1 - detects)) / scale

        hard = attentive(self._rates(figures.detects_hard, self.names))
        if figures.passes is not None:
            alarmed = np.any((defects == 2) & self._happens(hard, who), axis=1)
            for label, passes in figures.passes.items():
                rejects, flags = 1 - self.setting.number(passes), self._flags(label)
                chance = attentive(rejects) if flags.any() else rejects
                alarmed |= np.all((defects == 1) == flags, axis=1) & (
                    self.dice.random(len(who)) < chance
                )
            return alarmed
        channel = figures.channel
        detects = self._rates(channel.acts if channel else figures.detects, self.names)
        written = channel.acts_falsely if channel else figures.false_alarm
        false = self._rates(written, self.names)
        if not isinstance(written, dict):
            watched = detects > 0 if detects.any() else np.ones(len(detects), dtype=bool)
            false = (1 - (1 - false) ** (1 / watched.sum())) * watched
        chances = np.array([false, attentive(detects), hard]).T.take(
            defects + 3 * np.arange(len(detects))
        )
        if self.combine in ("lumped", "exclusive"):
            chances *= (defects > 0) | ~defects.any(axis=1, keepdims=True)
        return reduce(np.logical_or, self._happens(chances, who).T)

    def _spend(self, step: str, who: Ints) -> ResolvedStep:
        (figures,), _ = self.setting.variants(step)
        self.items.spent["time"][who] += self._time(step, len(who))
        for name, amount in {"cost": figures.cost, **(figures.uses or {})}.items():
            if amount is not None:
                self.items.spent[name][who] += self.setting.number(amount)
        return figures

    def _time(self, step: str, count: int) -> Any:
        time, dice = duration(self.setting, step), self.dice
        mean, variance = time.mean, time.variance
        if variance == 0:
            return mean
        if time.law in ("gamma", "exponential"):
            return dice.gamma(mean * mean / variance, variance / mean, count)
        if time.law == "uniform":
            return mean + (12 * variance) ** 0.5 * (dice.random(count) - 0.5)
        if time.law == "lognormal":
            log_variance = np.log1p(variance / mean**2)
            return dice.lognormal(np.log(mean) - log_variance / 2, log_variance**0.5, count)
        from scipy.special import ndtr, ndtri

        centre, spread = untruncated_normal(mean, variance)
        return centre - spread * ndtri((1 - dice.random(count)) * ndtr(centre / spread))

    def _joined(self, came: Any, added: Any) -> Any:
        if self.combine == "exclusive":
            return np.where(came.any(axis=1, keepdims=True), came, added)
        both = np.maximum(came, added)
        if self.combine == "lumped":
            both[np.count_nonzero(both, axis=1) > 1] = np.arange(both.shape[1]) == len(self.types)
        return both

    def _set_aside(self, who: Ints) -> Any:
        came = self.items.of(who)
        self.items.put(who, np.zeros_like(came))
        return came

    def _hardened(self, occurs: Bools, who: Ints) -> Any:
        levels = occurs.astype(np.int8)
        return levels + (occurs & self._happens(self.hard, who)) if self.hard.any() else levels

    def _flags(self, label: str) -> Bools:
        return np.isin(self.names, self.setting.states.named(label))

    def _rates(self, given: Any, names: list[str]) -> Floats:
        return np.array(self.setting.per_type(given, names), dtype=float)

    def _happens(self, chances: Floats, who: Ints) -> Bools:
        return self.dice.random((len(who), len(self.names))) < chances

    def _draw(self, chances: Any, who: Ints) -> Ints:
        """Which of some exclusive events happens to each item; one past the last if none does."""
        return np.searchsorted(np.cumsum(chances), self.dice.random(len(who)), side="right")

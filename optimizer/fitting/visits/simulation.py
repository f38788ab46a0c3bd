"""Test logs from known rates, by the rules as the manual tells them.

It shares no arithmetic with the likelihood: only each unit's defects and random draws.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from optimizer.core.arrays import Bools, Floats, Ints
from optimizer.core.errors import ModelError
from optimizer.fitting.visits.line import NEVER, Line, WorkRates
from optimizer.fitting.visits.paths import FALSE_CALL, PASS
from optimizer.kinds.process.blocks import copies, in_sequence
from optimizer.kinds.process.spec import (
    Assemble,
    Block,
    Branch,
    Choose,
    Gate,
    Parallel,
    Repeat,
    Route,
)
from optimizer.kinds.process.states import ABSENT, HARD, PLAIN

MOST_ROUNDS = 2000


@dataclass(frozen=True)
class SimulatedLog:
    """The attempts at a station are numbered through all of a unit's visits to it."""

    rows: Ints
    """(row, 4): the unit, and the three numbers of a `Row`."""
    returns: Ints
    """(return, 2): the unit and the defect type."""
    products: Ints
    """The product of each unit."""
    delivered: Bools

    def frames(self, line: Line) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The log and the field returns, as a plant would export them."""
        units, stations, attempts, outcomes = self.rows[
            np.argsort(self.rows[:, 0], kind="stable")
        ].T
        names = np.array(["", "", *line.types], dtype=object)
        log = pd.DataFrame(
            {
                "unit": units + 1,
                "step": np.array(line.stations, dtype=object)[stations],
                "attempt": attempts,
                "result": np.where(outcomes == PASS, "pass", "fail"),
                "defect": names[outcomes - PASS],
            }
        )
        if line.products:
            log["product"] = np.array(line.products, dtype=object)[self.products[units]]
        returned, types = self.returns.T
        return log, pd.DataFrame({"unit": returned + 1, "defect": names[types - PASS]})


def simulate_log(
    line: Line,
    rates: Floats,
    units: int,
    rng: np.random.Generator,
    return_rate: float = 1.0,
    shares: Floats | None = None,
) -> SimulatedLog:
    """Each unit takes one draw of `rates`, (rate, product, draw). `shares` are the products'."""
    shares = np.array(line.shares) if shares is None else shares
    products = rng.choice(len(shares), units, p=shares / shares.sum())
    columns = products * rates.shape[2] + rng.integers(rates.shape[2], size=units)
    run = _Run(line, rates.reshape(len(rates), -1), columns, rng)
    everyone = np.arange(units)
    run.work(line.incoming, everyone)
    delivered = np.isin(everyone, run.block(line.spec.process, everyone))
    escaped = np.argwhere((run.defects != ABSENT) & delivered[:, None])
    returns = escaped[rng.random(len(escaped)) < return_rate]
    return SimulatedLog(np.concatenate(run.rows), returns, products, delivered)


class _Run:
    """A method acts on `which`, the sorted numbers of some units."""

    def __init__(self, line: Line, rates: Floats, columns: Ints, rng: np.random.Generator) -> None:
        self.line = line
        self.rates = rates
        self.columns = columns
        self.rng = rng
        self.defects = np.zeros((len(columns), len(line.types)), dtype=np.int8, order="F")
        self.visits = np.zeros((len(line.stations), len(columns)), dtype=np.int32)
        self.rows: list[Any] = [np.zeros((0, 4), dtype=np.int32)]

    def block(self, block: Block | None, which: Ints) -> Ints:
        """Returns the units that are not scrapped."""
        if block is None or not len(which):
            return which
        match block:
            case str():
                self.work(self.line.work[block], which)
            case list():
                for part in block:
                    which = self.block(part, which)
            case Choose():
                return self.block(self.line.option(block), which)
            case Gate() if block.sees_own:
                came = self._set_aside(which)
                kept = self._gate(block, which)
                self.defects[which] = np.maximum(came, self.defects[which])
                return kept
            case Gate():
                return self._gate(block, which)
            case Repeat(need=None):
                return self.block([block.do] * block.repeat, which)
            case Repeat() | Parallel() | Assemble():
                for feeder in block.assemble if isinstance(block, Assemble) else copies(block):
                    self._feeder(feeder, which)
            case Branch():
                shares = [
                    self._rate(self.line.rate(arm.probability), which) for arm in block.branch
                ]
                taken = np.sum(
                    self.rng.random(len(which)) >= np.cumsum(shares, axis=0)[:-1], axis=0
                )
                return _merged(
                    [self.block(arm.do, which[taken == i]) for i, arm in enumerate(block.branch)]
                )
            case Route():
                rejected, _ = self._check(block.test, which)
                passed = self.block(block.pass_, which[~rejected])
                return _merged([passed, self.block(block.fail, which[rejected])])
        return which

    def work(self, rates: WorkRates, which: Ints, alarms: Bools | None = None) -> None:
        """With `alarms`, (unit, type), only the types that raised one can be fixed."""
        for kind, rate in rates.fixes.items():
            fixed = self._draw(rate, which)
            self.defects[which[fixed if alarms is None else fixed & alarms[:, kind]], kind] = ABSENT
        for kind, rate in rates.errors.items():
            hit = which[self._draw(rate, which)]
            levels = np.where(self._draw(self.line.hard.get(kind, NEVER), hit), HARD, PLAIN)
            self.defects[hit, kind] = np.maximum(self.defects[hit, kind], levels)

    def _feeder(self, feeder: Block, which: Ints) -> None:
        came = self.defects[which]
        waiting = which
        for _ in range(MOST_ROUNDS):
            self._set_aside(waiting)
            waiting = waiting[~np.isin(waiting, self.block(feeder, waiting))]
            if not len(waiting):
                self.defects[which] = np.maximum(came, self.defects[which])
                return
        raise _endless("a feeder line")

    def _gate(self, gate: Gate, entered: Ints) -> Ints:
        on_entry = self.defects[entered] if gate.on_reject == "redo" else None
        which = self.block(gate.do, entered)
        done = []
        if gate.sample is not None:
            sampled = self._draw(self.line.rate(gate.sample), which)
            done.append(which[~sampled])
            which = which[sampled]
        for checks in range(1, MOST_ROUNDS):
            rejected, alarms = self._check(gate.check, which)
            done.append(which[~rejected])
            which = which[rejected]
            if gate.on_reject == "scrap" or checks == gate.max_checks or not len(which):
                return _merged(done if gate.scraps else [*done, which])
            if on_entry is not None:
                self.defects[which] = on_entry[np.searchsorted(entered, which)]
                which = self.block(gate.do, self.block(gate.rework, which))
            elif gate.repairs == "found":
                for step in in_sequence(gate.rework):
                    self.work(self.line.work[str(step)], which, alarms[rejected])
            else:
                which = self.block(gate.rework, which)
            if not gate.recheck:
                return _merged([*done, which])
        raise _endless(f"the gate with the check {gate.check}")

    def _check(self, step: str, which: Ints) -> tuple[Bools, Bools]:
        """Whether each unit is rejected, and (unit, type) which types raised an alarm."""
        check = self.line.checks[step]
        alarms = np.zeros((len(which), len(self.line.types)), dtype=bool, order="F")
        confirmed = alarms.copy(order="F")
        columns = self.columns[which]
        for kind in check.types:
            false_alarm = self.rates[check.false_alarms.get(kind, NEVER)]
            by_level = [
                1 - (1 - false_alarm) ** (1 / max(check.sharing, 1)),
                check.kept * self.rates[check.detects.get(kind, NEVER)],
                check.kept * self.rates[check.detects_hard.get(kind, NEVER)],
            ]
            levels = self.defects[which, kind]
            alarms[:, kind] = self.rng.random(len(which)) < np.array(by_level)[levels, columns]
            confirmed[:, kind] = alarms[:, kind] & (levels != ABSENT)
        rejected = np.asarray(alarms.any(axis=1))
        if step in self.line.stations:
            self._record(self.line.stations.index(step), which, rejected, confirmed)
        return rejected, alarms

    def _record(self, station: int, which: Ints, rejected: Bools, confirmed: Bools) -> None:
        self.visits[station, which] += 1
        bare = ~confirmed.any(axis=1)
        positions, types = np.nonzero(confirmed)
        units = np.concatenate([which[bare], which[positions]])
        outcomes = np.concatenate([np.where(rejected[bare], FALSE_CALL, PASS), types])
        columns = [units, np.full(len(units), station), self.visits[station, units], outcomes]
        self.rows.append(np.column_stack(columns).astype(np.int32))

    def _set_aside(self, which: Ints) -> Any:
        """Make units clean. Returns the defects that they had."""
        came = self.defects[which]
        self.defects[which] = ABSENT
        return came

    def _rate(self, rate: int, which: Ints) -> Floats:
        return self.rates[rate, self.columns[which]]

    def _draw(self, rate: int, which: Ints) -> Bools:
        return self.rng.random(len(which)) < self._rate(rate, which)


def _merged(groups: list[Ints]) -> Ints:
    return np.sort(np.concatenate(groups))


def _endless(what: str) -> ModelError:
    return ModelError(f"At these rates a unit goes round {what} over {MOST_ROUNDS:,} times.")

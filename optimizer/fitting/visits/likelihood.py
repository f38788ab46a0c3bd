"""The chance of each history.

On one way through the process the defect types are independent chains, so its chance is a product
with a factor for each. A false call ties them together: no present type raises an alarm, and some
absent one does. That is a product in which the absent types do anything, less one in which they
are quiet. So a history is a signed sum of terms, and each term is a product of nodes of a circuit.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from optimizer.core.arrays import Floats
from optimizer.fitting.visits.circuit import ONE, ZERO, Builder, Circuit
from optimizer.fitting.visits.line import Line, WorkRates
from optimizer.fitting.visits.paths import (
    Apart,
    Chance,
    Event,
    Events,
    ImpossibleError,
    Undone,
    Visit,
    Ways,
    Work,
    visits_in,
)

MOST_DIFFERENCES = 3
LEAST_DIFFERENCE = 1e-8
"""Each false call doubles a way's terms, and their sum loses the digits of its rate. Beyond this
many calls, or below this product of their rates, a call is taken as `_Alarms.SOME`."""
SMALLEST = 1e-300

State: TypeAlias = tuple[int, int, int]
"""For one type: the nodes of the chances that it is absent, present, and present but hard."""
Matrix: TypeAlias = tuple[State, State, State]
LEVELS: Matrix = ((ONE, ZERO, ZERO), (ZERO, ONE, ZERO), (ZERO, ZERO, ONE))
CLEAN = LEVELS[0]
NO_TYPE = -1

Factor: TypeAlias = tuple[int, int]
"""The type that it belongs to, and its node."""


class _Alarms(Enum):
    """What the absent types do at a false call."""

    ANY = 1
    NONE = 2
    SOME = 3
    """At least one raises an alarm, as a product. It is exact unless two types that the check can
    call falsely are present and missed at once, and then somewhat too large."""


@dataclass(frozen=True, slots=True)
class _FalseCall:
    station: int
    alarms: _Alarms


class _Effect(NamedTuple):
    """What an event does: it multiplies the chance, and moves the state of some types."""

    factors: list[Factor]
    matrices: dict[int, Matrix]


class Terms:
    """Collects the terms of histories. `typed` has the model's own rates, (rate, product)."""

    def __init__(self, line: Line, typed: Floats, return_rate: float | None) -> None:
        self.line = line
        self.nodes = Builder(len(typed))
        self.weights: list[float] = []
        self.factors: list[list[int]] = []
        self.histories: list[int] = []
        """For each term: the history that it belongs to."""
        self._typed = typed.max(axis=1)
        self._comes_back = self.nodes.constant(return_rate or 0.0)
        self._effects: dict[object, _Effect] = {}
        self._moves: dict[tuple[State, Matrix], tuple[int, State]] = {}
        self._incoming = self._work(line.incoming, None)

    def add(self, ways: Ways, returned: tuple[int, ...]) -> None:
        """Add one history. Raises ImpossibleError if the rates of 0 and 1 rule it out."""
        terms = []
        reason = ""
        for way, count in ways.items():
            if returned and way.stop is not None:
                reason = "came back from the field, but by its rows it never left the line"
                continue
            for sign, events, _ in self._expanded(way.events, (0, 1.0)):
                states = [CLEAN] * len(self.line.types)
                factors: list[Factor] = []
                self._apply(self._incoming, states, factors)
                self._run(events, states, factors)
                for kind, state in enumerate(states):
                    factors.append((kind, self._end(state, way.stop is None, kind in returned)))
                if (never := next((k for k, node in factors if node == ZERO), None)) is None:
                    terms.append((sign * count, [node for _, node in factors if node != ONE]))
                else:
                    reason = self._why(way.events, never)
        if not terms:
            raise ImpossibleError(reason)
        history = self.histories[-1] + 1 if self.histories else 0
        for weight, nodes in terms:
            self.weights.append(weight)
            self.factors.append(nodes)
            self.histories.append(history)

    def _expanded(
        self, events: Events, calls: tuple[int, float]
    ) -> list[tuple[int, Any, tuple[int, float]]]:
        """The events of each term, with its sign.

        `calls` counts the false calls that were differences so far, and multiplies their rates.
        """
        terms: list[tuple[int, tuple[object, ...]]] = [(1, ())]
        for event in events:
            options: list[tuple[int, object]] = [(1, event)]
            if isinstance(event, Apart | Undone):
                inner = self._expanded(event.events, calls)
                calls = inner[0][2]
                options = [(sign, replace(event, events=own)) for sign, own, _ in inner]
            elif isinstance(event, Visit) and event.confirmed == ():
                rates = self.line.checks[self.line.stations[event.station]].false_alarms
                after = (calls[0] + 1, calls[1] * self._typed[list(rates.values())].max(initial=0))
                if len(rates) > 1 and after[0] <= MOST_DIFFERENCES and after[1] > LEAST_DIFFERENCE:
                    calls = after
                    options = [
                        (1, _FalseCall(event.station, _Alarms.ANY)),
                        (-1, _FalseCall(event.station, _Alarms.NONE)),
                    ]
                else:
                    options = [(1, _FalseCall(event.station, _Alarms.SOME))]
            terms = [(sign * own, (*before, new)) for sign, before in terms for own, new in options]
        return [(sign, own, calls) for sign, own in terms]

    def _run(self, events: Sequence[Event], states: list[State], factors: list[Factor]) -> None:
        for event in events:
            effect = self._effects.get(event)
            if effect is None:
                effect = self._effects[event] = self._effect(event)
            self._apply(effect, states, factors)

    def _apply(self, effect: _Effect, states: list[State], factors: list[Factor]) -> None:
        factors += effect.factors
        for kind, matrix in effect.matrices.items():
            key = (states[kind], matrix)
            move = self._moves.get(key)
            if move is None:
                move = self._moves[key] = self._move(*key)
            if move[0] != ONE:
                factors.append((kind, move[0]))
            states[kind] = move[1]

    def _move(self, state: State, matrix: Matrix) -> tuple[int, State]:
        """A factor and the next state. A level that is certain forgets how it came about."""
        absent, plain, hard = (
            self.nodes.total(map(self.nodes.times, state, column))
            for column in zip(*matrix, strict=True)
        )
        after = (absent, plain, hard)
        if after.count(ZERO) < 2:
            return ONE, after
        return max(after), LEVELS[after.index(max(after))]

    def _end(self, state: State, is_delivered: bool, is_returned: bool) -> int:
        nodes = self.nodes
        present = nodes.plus(*state[1:])
        if is_returned:
            return nodes.times(present, self._comes_back)
        stays_away = nodes.rest(self._comes_back) if is_delivered else ONE
        return nodes.plus(state[0], nodes.times(present, stays_away))

    # The effect of each sort of event.

    def _effect(self, event: Event | _FalseCall) -> _Effect:
        match event:
            case Work():
                return self._work(self.line.work[event.step], event.found)
            case Chance():
                chance = event.rate if event.happens else self.nodes.rest(event.rate)
                return _Effect([(NO_TYPE, chance)], {})
            case Visit():
                alarms = _Alarms.NONE if event.confirmed is None else _Alarms.ANY
                return self._check(event.station, event.confirmed or (), alarms)
            case _FalseCall():
                return self._check(event.station, (), event.alarms)
            case Apart():
                states = [CLEAN] * len(self.line.types)
                factors: list[Factor] = []
                self._run(event.events, states, factors)
                added = {k: self._adding(s) for k, s in enumerate(states) if s != CLEAN}
                return _Effect(factors, added)
        return self._undone(event.events)

    def _undone(self, events: Events) -> _Effect:
        """The events tell of the state in which they began, and leave it as it was."""
        by_level = []
        factors: list[Factor] = []
        for level in LEVELS:
            states = [level] * len(self.line.types)
            factors = []
            self._run(events, states, factors)
            chances = [self.nodes.total(state) for state in states]
            for kind, node in factors:
                if kind != NO_TYPE:
                    chances[kind] = self.nodes.times(chances[kind], node)
            by_level.append(chances)
        matrices = {kind: _diagonal(*own) for kind, own in enumerate(zip(*by_level, strict=True))}
        return _Effect([factor for factor in factors if factor[0] == NO_TYPE], matrices)

    def _adding(self, added: State) -> Matrix:
        """Each type takes the higher of its own level and that which is added."""
        absent, plain, hard = added
        at_most_plain = self.nodes.plus(absent, plain)
        return added, (ZERO, at_most_plain, hard), (ZERO, ZERO, self.nodes.total(added))

    def _work(self, rates: WorkRates, found: tuple[int, ...] | None) -> _Effect:
        nodes = self.nodes
        fixes = {kind: rate for kind, rate in rates.fixes.items() if found is None or kind in found}
        matrices = {}
        for kind in sorted({*rates.errors, *fixes}):
            error = rates.errors.get(kind, ZERO)
            hard = nodes.times(error, self.line.hard.get(kind, ZERO))
            plain = nodes.times(error, nodes.rest(self.line.hard.get(kind, ZERO)))
            fix = fixes.get(kind, ZERO)
            stays = nodes.rest(fix)
            new = (nodes.rest(error), plain, hard)
            mended = [nodes.times(fix, node) for node in new]
            matrices[kind] = (
                new,
                (mended[0], nodes.plus(mended[1], nodes.times(stays, nodes.rest(hard))), hard),
                (mended[0], mended[1], nodes.plus(mended[2], stays)),
            )
        return _Effect([], matrices)

    def _check(self, station: int, confirmed: tuple[int, ...], alarms: _Alarms) -> _Effect:
        nodes = self.nodes
        check = self.line.checks[self.line.stations[station]]
        kept = nodes.constant(check.kept)
        some_alarm = nodes.rest(self._quiet(station, list(check.false_alarms)))
        matrices = {}
        for kind in sorted({*check.types, *confirmed}):
            rates = (check.detects.get(kind, ZERO), check.detects_hard.get(kind, ZERO))
            caught = [nodes.times(kept, rate) for rate in rates]
            if kind in confirmed:
                matrices[kind] = _diagonal(ZERO, *caught)
                continue
            missed = [nodes.rest(node) for node in caught]
            absent = ONE
            if kind in check.false_alarms and alarms is _Alarms.NONE:
                absent = self._quiet(station, [kind])
            elif kind in check.false_alarms and alarms is _Alarms.SOME:
                others = [other for other in check.false_alarms if other != kind]
                without = nodes.rest(self._quiet(station, others))
                ratio = nodes.times(without, nodes.power(some_alarm, -1))
                missed = [nodes.times(node, ratio) for node in missed]
            matrices[kind] = _diagonal(absent, *missed)
        return _Effect([(NO_TYPE, some_alarm)] if alarms is _Alarms.SOME else [], matrices)

    def _quiet(self, station: int, types: list[int]) -> int:
        """The chance that none of these types raises a false alarm."""
        check = self.line.checks[self.line.stations[station]]
        each = [self.nodes.rest(check.false_alarms[kind]) for kind in types]
        if check.sharing > 1 and types:
            return self.nodes.power(each[0], len(types) / check.sharing)
        return self.nodes.product(each)

    def _why(self, events: Events, kind: int) -> str:
        line = self.line
        for visit in visits_in(events):
            station = line.stations[visit.station]
            check = line.checks[station]
            if visit.confirmed == () and not check.false_alarms:
                return f"has a false call at {station}, which has no false_alarm. Give it one"
            if kind in (visit.confirmed or ()) and kind not in {
                *check.detects,
                *check.detects_hard,
            }:
                return (
                    f"has {line.types[kind]} confirmed at {station}, which has no detects for it. "
                    "If it can find that type, give it a rate"
                )
        what = "results" if kind == NO_TYPE else f"results for {line.types[kind]}"
        return (
            f"has {what} that the model rules out: no step before makes that defect, or a rate is "
            "exactly 0 or 1. Those stay fixed; write 0.001 or 0.999 to have one fitted"
        )


def _diagonal(absent: int, plain: int, hard: int) -> Matrix:
    return (absent, ZERO, ZERO), (ZERO, plain, ZERO), (ZERO, ZERO, hard)


class Likelihood:
    """That of a log.

    `counts` is (history, label): the units of each product, and last those of an unknown product.
    """

    def __init__(self, terms: Terms, counts: Floats) -> None:
        nodes = np.array([node for factors in terms.factors for node in factors], dtype=np.intp)
        outputs, columns = np.unique(nodes, return_inverse=True)
        rows = np.repeat(np.arange(len(terms.factors)), [len(own) for own in terms.factors])
        shape = (len(terms.factors), len(outputs))
        self._circuit = Circuit(terms.nodes, outputs.tolist())
        self._powers = sparse.csr_array((np.ones(len(nodes)), (rows, columns)), shape)
        self._powers_by_node = self._powers.T.tocsr()
        self._histories = np.array(terms.histories)
        self._weights = np.array(terms.weights, dtype=float)[:, None]
        places = (self._histories, np.arange(shape[0]))
        self._sums = sparse.csr_array((np.ones(shape[0]), places), (len(counts), shape[0]))
        self._firsts = np.flatnonzero(np.diff(self._histories, prepend=-1))
        self._known = counts[:, :-1]
        self._unknown = counts[:, -1]
        self._shares = np.array(terms.line.shares)

    @property
    def work(self) -> int:
        """About how many operations one column takes."""
        return (4 * self._circuit.size + self._powers.nnz // 4 + 4 * len(self._weights)) * len(
            self._shares
        )

    def chances(self, rates: Floats) -> Floats:
        """(history, product, column): the logarithm of each history's chance."""
        sums, scale, *_ = self._forward(rates)
        return np.log(sums) + scale[:, None]

    def _forward(self, rates: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        _, products, columns = rates.shape
        outputs, values = self._circuit.forward(rates.reshape(len(rates), -1))
        np.maximum(outputs, SMALLEST, out=outputs)
        terms = (self._powers @ np.log(outputs)).reshape(-1, products, columns)
        # A long history's chance may be too small for a float, so each has a scale of its own.
        scale = terms[self._firsts].max(axis=1)
        terms -= scale[self._histories, None]
        terms = np.exp(terms, out=terms).reshape(len(terms), -1)
        terms *= self._weights
        sums = np.maximum(self._sums @ terms, SMALLEST).reshape(-1, products, columns)
        return sums, scale, terms, outputs, values

    def __call__(self, rates: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood of each column of (rate, product, column), and its gradient."""
        sums, scale, terms, outputs, values = self._forward(rates)
        mixed = np.einsum("hpc,p->hc", sums, self._shares)
        total = self._unknown @ (np.log(mixed) + scale)
        by_sums = (self._unknown[:, None] / mixed)[:, None] * self._shares[:, None]
        if self._known.any():
            total += np.einsum("hp,hpc->c", self._known, np.log(sums) + scale[:, None])
            by_sums += self._known[..., None] / sums
        terms *= by_sums.reshape(len(sums), -1)[self._histories]
        by_outputs = self._powers_by_node @ terms / outputs
        return total, self._circuit.backward(by_outputs, values).reshape(rates.shape)

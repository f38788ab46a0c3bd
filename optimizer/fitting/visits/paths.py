"""The ways through the process that give a unit's rows.

The order of the rows plays no part: the process says which check comes next, and the attempt which
of its rows. Mostly there is one way. There are several where the log does not show the arm of a
branch, or which of a feeder's scrapped parts a row belongs to. Their chances add.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple, TypeAlias

from optimizer.fitting.visits.line import ALWAYS, NEVER, Line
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

PASS, FALSE_CALL = -2, -1
MOST_WAYS = 512

Row: TypeAlias = tuple[int, int, int]
"""A station's position, the attempt, and PASS, FALSE_CALL or the position of a defect type."""
Rows: TypeAlias = tuple[Row, ...]


@dataclass(frozen=True, slots=True)
class Work:
    step: str
    found: tuple[int, ...] | None = None
    """The only types that its fixes act on. None stands for all."""


@dataclass(frozen=True, slots=True)
class Visit:
    station: int
    confirmed: tuple[int, ...] | None
    """The types of a reject, of which a false call has none. None stands for a pass."""
    is_retest: bool


@dataclass(frozen=True, slots=True)
class Chance:
    """An arm of a branch is taken, or an item is sampled or not."""

    rate: int
    happens: bool = True


@dataclass(frozen=True, slots=True)
class Apart:
    """These events start from a clean item. What they leave is added to the defects that came."""

    events: "Events"


@dataclass(frozen=True, slots=True)
class Undone:
    """After these events the item is as it was before them."""

    events: "Events"
    is_scrapped_part: bool = False


Event: TypeAlias = Work | Visit | Chance | Apart | Undone
Events: TypeAlias = tuple[Event, ...]


def within(events: Events) -> Iterator[Event]:
    """These events, and all those inside them."""
    for event in events:
        yield event
        if isinstance(event, Apart | Undone):
            yield from within(event.events)


def visits_in(events: Events) -> list[Visit]:
    return [event for event in within(events) if isinstance(event, Visit)]


class Stop(NamedTuple):
    """Where a way ends before the end of the line."""

    station: int
    attempt: int
    is_scrap: bool
    """If not, the log has no row for this attempt."""


class Way(NamedTuple):
    """A way so far."""

    events: Events
    rows: Rows
    """Those that it has not yet explained."""
    visits: tuple[int, ...]
    """How many each station has had."""
    stop: Stop | None = None

    def then(self, *events: Event) -> "Way":
        return Way(self.events + events, self.rows, self.visits, self.stop)


Ways: TypeAlias = Counter[Way]
"""Ways that differ only in the order of their scrapped parts are counted as one."""


class ImpossibleError(Exception):
    """No way gives the rows. The text says why, as the rest of a sentence about the unit."""


def ways_of(line: Line, rows: Rows) -> Ways:
    """All the ways that give these sorted rows. Raises ImpossibleError if there are none.

    A station's attempts may be numbered through all of a unit's visits to it, or from 1 in each
    passage through a gate.
    """
    start = Way((), rows, (0,) * len(line.stations))
    dead_ends: list[Way] = []
    for restarts in (False, True):
        walker = _Walker(line, restarts)
        ways = Counter([start])
        for block, later in line.stages:
            ways = walker.block(block, ways)
            for way in [way for way in ways if any(row[0] not in later for row in way.rows)]:
                dead_ends.append(way)
                del ways[way]
        if ways:
            ended = {way: n for way, n in ways.items() if way.stop is None or way.stop.is_scrap}
            return Counter(ended) or ways
    raise ImpossibleError(_why(line, rows, dead_ends))


class _Walker:
    """Each method takes ways to the start of a block, and returns those to its end."""

    def __init__(self, line: Line, restarts: bool) -> None:
        self.line = line
        self.restarts = restarts
        self.stations = {step: position for position, step in enumerate(line.stations)}

    def block(self, block: Block | None, ways: Ways) -> Ways:
        if isinstance(block, list):
            for part in block:
                ways = self.block(part, ways)
            return ways
        after: Ways = Counter()
        for way, count in ways.items():
            if way.stop is not None or block is None:
                after[way] += count
                continue
            for end, times in self._from(block, way._replace(events=())).items():
                after[end._replace(events=way.events + end.events)] += count * times
        return _few(after)

    def _from(self, block: Block, way: Way) -> Ways:
        """The ways through one block, from a way with no events."""
        start = Counter([way])
        match block:
            case str():
                rates = self.line.work[block]
                return Counter([way.then(Work(block))]) if rates.errors or rates.fixes else start
            case Choose():
                return self.block(self.line.option(block), start)
            case Gate():
                return _apart(self._gate(block, way)) if block.sees_own else self._gate(block, way)
            case Repeat(need=None):
                return self.block([block.do] * block.repeat, start)
            case Repeat() | Parallel():
                return self._side_by_side(copies(block), way)
            case Assemble():
                return self._side_by_side(block.assemble, way)
            case Branch():
                arms = [(self.line.rate(arm.probability), arm.do) for arm in block.branch]
                starts = [(way.then(Chance(rate)), do) for rate, do in arms if rate != NEVER]
                return sum((self.block(do, Counter([own])) for own, do in starts), Counter())
            case Route():
                ways: Ways = Counter()
                for seen, confirmed in self._visits(block.test, way, 1):
                    arm = block.pass_ if confirmed is None else block.fail
                    ways += self.block(arm, Counter([seen]))
                return ways
        raise TypeError(f"{block!r} is no block")

    def _side_by_side(self, feeders: list[Block], way: Way) -> Ways:
        """One feeder's rows may end while another's go on."""
        ways = Counter([way])
        for feeder in feeders:
            after: Ways = Counter()
            for before, count in ways.items():
                for end, times in self._feeder(
                    feeder, before._replace(events=(), stop=None)
                ).items():
                    stop = before.stop or end.stop
                    after[Way(before.events + end.events, end.rows, end.visits, stop)] += (
                        count * times
                    )
            ways = _few(after)
        return ways

    def _feeder(self, feeder: Block, way: Way) -> Ways:
        done: Ways = Counter()
        waiting = Counter([way])
        while waiting:
            again: Ways = Counter()
            for before, count in waiting.items():
                for end, times in self.block(feeder, Counter([before._replace(events=())])).items():
                    if end.stop is not None and end.stop.is_scrap:
                        parts = (*before.events, Apart((Undone(end.events, True),)))
                        restart = Way(tuple(sorted(parts, key=repr)), end.rows, end.visits)
                        again[restart] += count * times
                    else:
                        events = (*before.events, Apart(end.events))
                        done[end._replace(events=events)] += count * times
            waiting = _few(again)
        return done

    def _gate(self, gate: Gate, way: Way) -> Ways:
        done: Ways = Counter()
        # Each way comes with the events of the rounds before, which a redo no longer undoes.
        waiting: list[tuple[Events, Way, int]] = []
        sample = ALWAYS if gate.sample is None else self.line.rate(gate.sample)
        for worked, count in self.block(gate.do, Counter([way])).items():
            if worked.stop is not None or sample == NEVER:
                done[worked] += count
            elif sample == ALWAYS:
                waiting.append(((), worked, count))
            else:
                done[worked.then(Chance(sample, False))] += count
                waiting.append(((Chance(sample),), worked, count))
        checks = 0
        while waiting:
            checks += 1
            rejected = []
            for earlier, before, count in waiting:
                for seen, confirmed in self._visits(gate.check, before, checks):
                    is_last = gate.on_reject == "scrap" or checks == gate.max_checks
                    if confirmed is not None and not is_last:
                        rejected.append((earlier, seen, count, confirmed))
                        continue
                    if confirmed is not None and gate.scraps:
                        station = self.stations[gate.check]
                        attempt = checks if self.restarts else seen.visits[station]
                        seen = seen._replace(stop=Stop(station, attempt, True))
                    done[seen._replace(events=earlier + seen.events)] += count
            waiting = []
            for earlier, seen, count, confirmed in rejected:
                earlier += (Undone(seen.events),) if gate.on_reject == "redo" else seen.events
                for end, times in self._rework(gate, seen._replace(events=()), confirmed).items():
                    if gate.recheck and end.stop is None:
                        waiting.append((earlier, end, count * times))
                    else:
                        done[end._replace(events=earlier + end.events)] += count * times
            if len(waiting) > MOST_WAYS:
                raise _too_many_ways()
        return done

    def _rework(self, gate: Gate, way: Way, confirmed: tuple[int, ...]) -> Ways:
        if gate.repairs == "found":
            steps = [step for step in in_sequence(gate.rework) if isinstance(step, str)]
            return Counter([way.then(*(Work(step, confirmed) for step in steps))])
        ways = self.block(gate.rework, Counter([way]))
        return self.block(gate.do, ways) if gate.on_reject == "redo" else ways

    def _visits(
        self, step: str, way: Way, checks: int
    ) -> Iterator[tuple[Way, tuple[int, ...] | None]]:
        """Each way on through one check, with what it confirmed if it rejected the item."""
        station = self.stations.get(step)
        if station is None:
            yield way, None
            return
        count = way.visits[station] + 1
        attempt = checks if self.restarts else count
        outcomes = [row[2] for row in way.rows if row[:2] == (station, attempt)]
        if not outcomes:
            yield way._replace(stop=Stop(station, attempt, False)), None
        visits = (*way.visits[:station], count, *way.visits[station + 1 :])
        for taken in self._one_visit(outcomes):
            rows = list(way.rows)
            for outcome in taken:
                rows.remove((station, attempt, outcome))
            confirmed = None if taken == (PASS,) else tuple(kind for kind in taken if kind >= 0)
            event = Visit(station, confirmed, checks > 1)
            yield Way((*way.events, event), tuple(rows), visits), confirmed

    def _one_visit(self, outcomes: list[int]) -> Iterator[tuple[int, ...]]:
        """The rows of one attempt that may be one visit. Where attempts restart, some are not."""
        distinct = sorted(set(outcomes))
        types = [outcome for outcome in distinct if outcome >= 0]
        if not self.restarts:
            if len(outcomes) == 1 or (types == outcomes and types):
                yield tuple(outcomes)
            return
        if 2 ** len(types) > MOST_WAYS:
            raise _too_many_ways()
        yield from ((outcome,) for outcome in distinct)
        for size in range(2, len(types) + 1):
            yield from combinations(types, size)


def _apart(ways: Ways) -> Ways:
    return Counter({way._replace(events=(Apart(way.events),)): n for way, n in ways.items()})


def _few(ways: Ways) -> Ways:
    if len(ways) > MOST_WAYS:
        raise _too_many_ways()
    return ways


def _too_many_ways() -> ImpossibleError:
    return ImpossibleError(
        f"may have gone over {MOST_WAYS} ways, the most. Number its attempts at each station on "
        "through all its parts, and write a branch that no check shows as one step"
    )


def _why(line: Line, rows: Rows, dead_ends: list[Way]) -> str:
    """What goes wrong on the way that explains the most rows."""
    if clash := _clash(rows):
        return f"has two results for attempt {clash[1]} at {line.stations[clash[0]]}"
    if not dead_ends:
        return "has rows that repeat"
    way = min(dead_ends, key=lambda way: len(way.rows))
    station, attempt, _ = way.rows[0]
    left = f"attempt {attempt} at {line.stations[station]}"
    if way.stop is None:
        return f"has a row for {left}, which the process does not lead to after its other results"
    where = f"attempt {way.stop.attempt} at {line.stations[way.stop.station]}"
    if way.stop.is_scrap:
        return f"is scrapped after {where}, by the model's rules, but has a row for {left}"
    return f"has no row for {where}, but has one for {left}"


def _clash(rows: Rows) -> tuple[int, int] | None:
    """An attempt with a pass or a false call beside another result."""
    for first, second in pairwise(rows):
        if first[:2] == second[:2] and first[2] < 0 and first != second:
            return first[:2]
    return None

"""What can be wrong with a relay model, beyond single values."""

from collections.abc import Callable, Iterator
from functools import partial

from optimizer.core.errors import Fault, Place
from optimizer.core.numbers import SUM_TOLERANCE
from optimizer.core.problem import Problem
from optimizer.core.slots import rate_faults, slot_entries, slot_faults
from optimizer.core.spec import ModelSpec
from optimizer.formulas.channels import stake_faults
from optimizer.kinds.relay.counts import CHECKS, Counts, count_name
from optimizer.kinds.relay.read_back import MOST_SUPERVISED
from optimizer.kinds.relay.spec import RelaySpec, Station
from optimizer.kinds.relay.symbols import NO_INLINE_MODEL

MOST_STATIONS = 10_000
MOST_SYMBOLS = 200


def relay_faults(problem: Problem[RelaySpec]) -> Iterator[Fault]:
    """Every fault of the stations, the counts and the read-back."""
    return _command_faults(problem) if problem.spec.symbols is None else _symbol_faults(problem)


def _command_faults(problem: Problem[RelaySpec]) -> Iterator[Fault]:
    yield from _line_faults(problem, _rate_station_faults)
    yield from stake_faults(problem.spec)
    read_back = problem.spec.read_back
    if read_back and read_back.compare_with == "supervisor" and read_back.rank > MOST_SUPERVISED:
        remedy = f"to compare with the supervisor, give at most {MOST_SUPERVISED}."
        yield Fault(("read_back", "rank"), f"got {read_back.rank}; {remedy}")


def _symbol_faults(problem: Problem[RelaySpec]) -> Iterator[Fault]:
    spec = problem.spec
    symbols = spec.symbols or []
    if not 2 <= len(symbols) <= MOST_SYMBOLS or len(set(symbols)) < len(symbols):
        yield Fault(("symbols",), f"give from 2 to {MOST_SYMBOLS} names, each once.")
        return
    yield from _line_faults(problem, partial(_symbol_station_faults, len(symbols)))
    for key in ("read_back", "order", "p_command", "miss_loss", "false_loss"):
        if getattr(spec, key) not in (None, "fixed"):
            yield Fault((key,), "applies only to a line without symbols. Remove one of the two.")
    for name, slot in spec.stations.items():
        if any(isinstance(entry, ModelSpec) for entry in slot_entries(slot, ()).values()):
            yield Fault(("stations", name), NO_INLINE_MODEL)


def _line_faults(
    problem: Problem[RelaySpec], station_faults: Callable[[Station, Place], Iterator[Fault]]
) -> Iterator[Fault]:
    spec = problem.spec
    counts = Counts(spec)
    if not spec.stations:
        yield Fault(("stations",), "is empty. Add a station.")
    count_places: dict[str, Place] = {CHECKS: ("read_back", "checks")}
    for name, station in spec.stations.items():
        place = ("stations", name)
        count_places[count_name(name)] = (*place, "count")
        yield from slot_faults(problem, station, place, station_faults, shared=("count",))
        if name in counts.ranges or name == "order":
            yield Fault(place, "has the name of a choice of the relay. Rename it.")
    for name, where in count_places.items():
        if not counts.ranges[name]:
            yield Fault(where, "has a min above its max. Swap them.")
    if counts.most_stations > MOST_STATIONS:
        yield Fault(
            ("stations",),
            f"the line has up to {counts.most_stations:,} stations; the most is "
            f"{MOST_STATIONS:,}. Lower the counts.",
        )


def _rate_station_faults(station: Station, place: Place) -> Iterator[Fault]:
    if station.keeps is not None or station.matrix is not None:
        yield Fault(
            place, "keeps and matrix need a list of symbols. Add one, or give acts instead."
        )
    else:
        yield from rate_faults(station, place)


def _symbol_station_faults(size: int, station: Station, place: Place) -> Iterator[Fault]:
    keys = ("acts", "acts_falsely", "keeps", "matrix")
    given = [key for key in keys if getattr(station, key) is not None]
    if given not in (["keeps"], ["matrix"]):
        yield Fault(place, "with symbols, give either keeps or a matrix, and no acts.")
    if station.matrix is None:
        return
    if [len(row) for row in station.matrix] != [size] * size:
        yield Fault((*place, "matrix"), f"give {size} rows of {size} numbers, as in symbols.")
    for index, row in enumerate(station.matrix):
        if abs(sum(row) - 1) > SUM_TOLERANCE:
            message = f"adds up to {sum(row):.12g}. Make the row of each received symbol 1."
            yield Fault((*place, "matrix", index), message)

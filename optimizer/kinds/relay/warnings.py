"""What a relay model allows, but probably does not mean."""

from collections.abc import Iterator

from optimizer.core.errors import Fault, listed
from optimizer.core.problem import Problem
from optimizer.formulas.channels import stake_warnings
from optimizer.kinds.relay.counts import CHECKS, Counts, count_name
from optimizer.kinds.relay.spec import ReadBack, RelaySpec


def relay_warnings(problem: Problem[RelaySpec]) -> Iterator[Fault]:
    """For a faultless model."""
    spec = problem.spec
    counts = Counts(spec)
    yield from stake_warnings(spec)
    for name in spec.stations:
        if counts.ranges[count_name(name)][-1] == 0:
            message = "is 0, so this station has no effect. Raise it, or remove the station."
            yield Fault(("stations", name, "count"), message)
    if spec.order == "free" and len(spec.stations) == 1:
        message = "has no effect: the repeats of one station stay together. Remove it."
        yield Fault(("order",), message)
    if spec.read_back is not None:
        yield from _read_back_warnings(spec.read_back, counts)
        yield from _free_checks(problem, spec.read_back, counts)
    yield from _empty_line(problem, counts)


def _read_back_warnings(read_back: ReadBack, counts: Counts) -> Iterator[Fault]:
    if counts.ranges[CHECKS][-1] == 0:
        if others := sorted(read_back.model_fields_set - {"checks"}):
            message = f"is 0, which leaves {listed(others)} without effect. Raise it to 1 or more."
            yield Fault(("read_back", "checks"), message)
        return
    if read_back.compare_with == "supervisor" and read_back.rank == 1:
        yield Fault(
            ("read_back", "compare_with"),
            "has no effect: at rank 1 the supervisor is the predecessor. Add rank: 2 or more.",
        )
    if read_back.rank > counts.most_stations > 0:
        yield Fault(
            ("read_back", "rank"),
            f"reaches back beyond the origin, so it acts as rank: {counts.most_stations}. "
            "Write that.",
        )


def _free_checks(
    problem: Problem[RelaySpec], read_back: ReadBack, counts: Counts
) -> Iterator[Fault]:
    if problem.goal is None or len(counts.ranges[CHECKS]) == 1 or read_back.release is not None:
        return
    if not problem.is_asked(CHECKS) and not read_back.cost and not read_back.time:
        yield Fault(
            ("read_back", "checks"),
            "a check takes no time and costs nothing, so nothing speaks against the most. "
            "Give read_back a cost or a time, or minimize checks.",
        )


def _empty_line(problem: Problem[RelaySpec], counts: Counts) -> Iterator[Fault]:
    if problem.goal is None or counts.fewest_stations > 0 or counts.most_stations == 0:
        return
    wants_stations = problem.goal.linear().terms.get("stations", 0.0) < 0 or any(
        limit.sides.get("stations") == "min" for limit in problem.limits
    )
    if not wants_stations:
        yield Fault(
            ("stations",),
            "every count may be 0, and a line of no stations is free and never errs. "
            "Give a count a min, or add the limit stations: {min: 1}.",
        )

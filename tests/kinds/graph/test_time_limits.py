import pytest

import optimizer
from optimizer.core.goal import Limit
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from tests.ticking import ticking_clock

NODES = 3000


@pytest.fixture(scope="module")
def long_line():
    """The first variant is the slow one, so neither it nor the least damage meets a tight limit."""
    nodes = {}
    for number in range(NODES):
        onwards = f"n{number + 1}" if number + 1 < NODES else "good"
        slow = {"to": {onwards: 1 - 1e-5, "bad": 1e-5}, "time": 3}
        fast = {"to": {onwards: 1 - 1e-4, "bad": 1e-4}, "time": 1}
        nodes[f"n{number}"] = {"variants": {"slow": slow, "fast": fast}}
    ends = {"good": 0, "bad": 1}
    return optimizer.load({"kind": "graph", "start": "n0", "ends": ends, "nodes": nodes})


def within(problem, time):
    return problem.asking(problem.goal, [Limit("time", "max", time)])


def test_a_large_graph_with_a_limit_gets_a_design_and_a_bound(long_line):
    problem = within(long_line, 2 * NODES)
    answer = problem.methods["milp"](problem, Request(ticking_clock(10)))
    assert problem.score(answer.designs[0]).values["time"] <= 2 * NODES
    assert not answer.proved
    assert answer.bound == pytest.approx(1 - (1 - 1e-5) ** NODES)


@pytest.mark.parametrize(("time", "status"), [(NODES / 2, "infeasible"), (3 * NODES, "optimal")])
def test_a_limit_that_is_hopeless_or_loose_needs_no_programme(long_line, time, status):
    assert run(within(long_line, time), Request(ticking_clock(20))).status == status

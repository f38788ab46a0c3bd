"""The search never cuts off the optimum: it agrees with scoring every design."""

import pytest

import optimizer
from optimizer.process.search import bounding, chaining, unrolling
from tests.process.tangles import Tangle


@pytest.fixture(params=["as tuned", "merging", "unrolled", "truncated", "lazy"])
def forced(request, monkeypatch):
    """Make the rules that only large models reach run on small ones."""
    if request.param != "as tuned":
        coarse = [(9, 1, 1, ()), (1, 2, 1, (0, 2)), (0.5, 3, 2, (0.5,))]
        monkeypatch.setattr(bounding, "EFFORTS", tuple(bounding.Effort(*e) for e in coarse))
    if request.param in ("unrolled", "truncated"):
        monkeypatch.setattr(unrolling, "MOST_OPTIONS", 3)
    if request.param == "truncated":
        monkeypatch.setattr(unrolling, "MOST_ROUNDS", 1)
    if request.param == "lazy":
        monkeypatch.setattr("optimizer.process.work.MOST_DENSE_STATES", 1)
        monkeypatch.setattr(chaining, "MOST_DENSE_STATES", 1)
    return len(request.param) * 1000


def assert_same_answer(model, top=1):
    wanted = optimizer.solve(model, method="exhaustive", top=top)
    found = optimizer.solve(model, method="search", top=top)
    assert found.status == wanted.status
    assert [d.objective for d in found.top] == pytest.approx(
        [d.objective for d in wanted.top], rel=1e-9, abs=1e-13
    )
    assert len({str(design.choices) for design in found.top}) == len(found.top)


@pytest.mark.parametrize("seed", range(14))
def test_core_language(seed, forced):
    assert_same_answer(Tangle(seed + forced).with_question(), top=1 + seed % 2 * 3)


@pytest.mark.parametrize("seed", range(14))
def test_whole_language(seed, forced):
    model = Tangle(seed + forced, whole_language=True).with_question()
    assert_same_answer(model, top=1 + seed % 2 * 3)


@pytest.mark.parametrize("seed", range(6))
def test_deadlines_and_parallel_work(seed):
    tangle = Tangle(seed, whole_language=True, timed=True, most_designs=9, blocks=2)
    tangle.model["time_error"] = 1e-4
    assert_same_answer(tangle.with_question(["on_time", "clean_on_time", "time", "damage"]))

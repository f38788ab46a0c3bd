"""With the keys of a real line, and with many types, the search agrees with listing."""

from dataclasses import replace

import numpy as np
import pytest

import optimizer
from optimizer.core.choices import UNUSED
from optimizer.core.clock import Clock
from optimizer.core.goal import LinearGoal
from optimizer.core.protocol import Request
from optimizer.core.solving import run
from optimizer.kinds.process.evaluation.metrics import NEVER_ENDS
from optimizer.kinds.process.search.chains import ProcessChains
from optimizer.solvers.chain.lagrangian import follow
from optimizer.solvers.chain.links import GOAL, LIMITS
from tests.kinds.process.line_tangles import LineTangle
from tests.kinds.process.test_search import FORCED, TUNED, chain_of_design, first_seed, listed


class TypeByTypeTangle(LineTangle):
    """A line of four types, with only the blocks and keys that many types allow."""

    def __setattr__(self, name, value):
        fixed = {"combine": "independent", "types": ["a", "b", "c", "d"]}
        super().__setattr__(name, fixed.get(name, value))

    def figures(self, checks):
        while {"matrix", "passes"} & (keys := super().figures(checks)).keys():
            pass
        return keys

    def block(self, depth, may_scrap=True):
        block = super().block(depth, may_scrap)
        if isinstance(block, dict) and "need" in block:
            return {"repeat": block["repeat"], "do": block["do"]}
        return block


def with_question(tangle, metrics=None):
    """The model with a random goal, and limits that are near what its designs reach."""
    dice = tangle.dice
    problem = optimizer.load(tangle.model)
    metrics = metrics or list(problem.metrics)
    usual = [name for name in metrics if "cost" in name or "per_delivered.d" in name] or metrics
    first, second = dice.choice(dice.choice([usual, metrics])), dice.choice(metrics)
    weights = dice.choice([first, first, {first: 1, second: dice.choice([2, -0.5])}])
    question = {"minimize" if tangle.chance(0.75) else "maximize": weights, "limits": {}}
    for metric in dice.sample(metrics, dice.randint(0, 2)) + dice.sample(usual, dice.randint(0, 1)):
        reached = np.concatenate([values[metric] for _, values in problem.score_all()])
        reached = reached[np.isfinite(reached)]
        # Some limits are met exactly by a design.
        method = "nearest" if tangle.chance(0.3) else "linear"
        if len(reached):
            bound = float(np.quantile(reached, dice.uniform(0.1, 0.9), method=method))
            question["limits"][metric] = {"max" if tangle.chance(0.7) else "min": bound}
    return tangle.model | question


def chains_of(problem, params, as_many_types):
    """With `as_many_types`, the chains follow only some states. The judge stays the dense one."""
    chains = ProcessChains(problem, problem.evaluator, params)
    if as_many_types:
        space = problem.space.with_spec(problem.spec)
        space.is_dense = False
        chains = replace(chains, evaluator=type(problem.evaluator)(space))
    return chains


def assert_same_answer(model, params, top=1, as_many_types=False):
    wanted = listed(model, top)
    problem = optimizer.load(model)
    request = Request(params=(params,), top=top)
    with pytest.MonkeyPatch.context() as patch:
        chains = chains_of(problem, params, as_many_types)
        patch.setattr(ProcessChains, "_space", chains._space)
        found = run(problem, request, "search")
    assert found.status == wanted.status
    assert [d.objective for d in found.top] == pytest.approx(
        [d.objective for d in wanted.top], rel=1e-9, abs=1e-13
    )


@pytest.mark.parametrize("forced", FORCED)
@pytest.mark.parametrize("seed", range(4))
def test_lines(seed, forced):
    model = with_question(LineTangle(seed + first_seed(forced)))
    assert_same_answer(model, FORCED[forced], top=1 + seed % 3)


@pytest.mark.parametrize("forced", ["as tuned", "unrolled"])
@pytest.mark.parametrize("seed", range(8))
def test_lines_with_only_their_likeliest_states(seed, forced):
    model = with_question(TypeByTypeTangle(seed + first_seed(forced), most_designs=60))
    params = replace(FORCED[forced], likely_states=(([5, 9, 13, 100][seed // 2 % 4], 1.0),))
    assert_same_answer(model, params, as_many_types=True)


@pytest.mark.parametrize("seed", range(4))
def test_lines_with_a_deadline(seed):
    tangle = LineTangle(seed, timed=True, most_designs=9, blocks=2, ticks=True)
    metrics = ["on_time", "clean_on_time", "damage", "total_cost"]
    assert_same_answer(with_question(tangle, metrics), TUNED)


def least_goal_total(chain, positions):
    """The goal's row on a path of a design that fits. Options recur for each number of copies."""
    agreeing = [
        np.flatnonzero(
            np.all((link.picks == positions[[*link.columns]]) | (link.picks == UNUSED), axis=1)
        )
        for link in chain.links
    ]
    options = np.array([own[0] for own in agreeing])
    totals = follow(chain, options, Clock()).totals
    least = totals.copy()
    for link, own in zip(chain.links, agreeing, strict=True):
        least += (link.constants[own] - link.constants[own[0]]).min(axis=0)
    assert np.all(least[LIMITS] <= 0)
    return least[GOAL]


def assert_chain_keeps_its_promise(tangle, params, as_many_types=False):
    """For a random design and some metrics, up and down. An exact chain must give the figure."""
    problem = optimizer.load(tangle.model)
    design = problem.complete(tangle.design())
    positions = problem.positions(design)
    values = problem.evaluator.values(problem.setting(design).picks)
    if values[NEVER_ENDS] or any(values.overloads().values()):
        return
    chains = chains_of(problem, params, as_many_types)
    for metric in ["total_cost", "p_clean", tangle.dice.choice(list(problem.metrics))]:
        for sign in (1.0, -1.0):
            chain = chain_of_design(chains, LinearGoal({metric: sign}), positions)
            total = least_goal_total(chain, positions)
            figure = sign * values[metric]
            assert not chain.bounds_goal or total <= figure, (metric, sign)
            assert not chain.is_exact or total == pytest.approx(figure, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("forced", ["as tuned", "unrolled", "truncated", "copy by copy"])
@pytest.mark.parametrize("seed", range(4))
def test_no_chain_overstates_a_design(seed, forced):
    assert_chain_keeps_its_promise(LineTangle(seed + first_seed(forced)), FORCED[forced])


@pytest.mark.parametrize("count", [5, 11, 100])
@pytest.mark.parametrize("seed", range(1, 3))
def test_no_chain_of_likely_states_overstates_a_design(seed, count):
    params = replace(
        FORCED["unrolled" if seed // 2 % 2 else "as tuned"], likely_states=((count, 1.0),)
    )
    tangle = TypeByTypeTangle(seed + count, most_designs=30, blocks=2)
    assert_chain_keeps_its_promise(tangle, params, as_many_types=True)

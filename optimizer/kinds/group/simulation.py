"""Monte Carlo for a group: draw who is faulty and who acts, and apply the wiring rule."""

import math
from collections.abc import Mapping

import numpy as np

from optimizer.core.arrays import Bools, Ints
from optimizer.core.goal import complement
from optimizer.core.protocol import Score
from optimizer.core.sampling import batch_sizes, share_error
from optimizer.kinds.group.evaluator import GroupEvaluator
from optimizer.kinds.group.wiring import Wirings

_MOST_CELLS = 2_000_000
"""Trials times operators in one batch."""


def simulate_group(
    evaluator: GroupEvaluator, group: Wirings, items: int, seed: int
) -> tuple[Score, Mapping[str, float]]:
    """Run `items` trials with a command and as many without. Size, cost and time stay exact."""
    rng = np.random.default_rng(seed)
    step = _MOST_CELLS // int(group.size[0])

    def share_firing(command: bool) -> float:
        sizes = batch_sizes(items, step)
        fired = sum(int(_trials(evaluator, group, command, size, rng).sum()) for size in sizes)
        return fired / items

    required = share_firing(command=True)
    false = share_firing(command=False)
    values = {key: column.item() for key, column in evaluator.values(group).items()}
    errors = dict.fromkeys(evaluator.metrics, 0.0)
    for name, share in (("p_required", required), ("p_miss", 1 - required), ("p_false", false)):
        if values[name] > 0 and values[complement(name)] > 0:
            errors[name] = share_error(share, items)
        values[name] = share
        values[complement(name)] = 1 - share
    if "damage" in values:
        values["damage"] = evaluator.damage(1 - required, false)
        errors["damage"] = math.hypot(
            evaluator.damage(errors["p_miss"], 0), evaluator.damage(0, errors["p_false"])
        )
    return Score(values), errors


def _trials(
    evaluator: GroupEvaluator, group: Wirings, command: bool, count: int, rng: np.random.Generator
) -> Bools:
    """[trial]: whether the group fires."""
    order = _order_of_failing(evaluator, group, command, count, rng)
    is_faulty = order < _faulty_counts(evaluator, group, command, count, rng)[:, None]
    sound, faulty = evaluator.acting(command)
    acts = rng.random((count, int(group.size[0]))) < np.where(is_faulty, faulty.yes, sound.yes)
    if repeats := evaluator.spec.repeat_chance:
        acts = _following(acts, is_faulty, repeats, rng)
    if group.scheme == "k_of_n":
        return acts.sum(axis=1) >= group.to_force[0]
    by_block = acts.reshape(count, *group.block_shape())
    if group.scheme == "parallel_series":
        return np.asarray(by_block.any(axis=2).all(axis=1))
    return np.asarray(by_block.all(axis=2).any(axis=1))


def _following(alone: Bools, is_faulty: Bools, repeats: float, rng: np.random.Generator) -> Bools:
    """[trial, operator]: who acts, if each sound one may do as the sound one before."""
    places = np.arange(alone.shape[1])
    is_first = np.cumsum(~is_faulty, axis=1) == 1
    leads = ~is_faulty & (is_first | (rng.random(alone.shape) >= repeats))
    leader = np.maximum.accumulate(np.where(leads, places, 0), axis=1)
    return np.where(is_faulty, alone, np.take_along_axis(alone, leader, axis=1))


def _order_of_failing(
    evaluator: GroupEvaluator, group: Wirings, command: bool, count: int, rng: np.random.Generator
) -> Ints:
    """A rank for each operator, block by block. With m faulty, they are those ranked below m."""
    packed = np.arange(group.size[0])
    if evaluator.spec.placement == "random":
        return rng.permuted(np.tile(packed, (count, 1)), axis=1)
    # Stages miss most, and chains fire falsely most, when the faulty stand together.
    if group.scheme == "k_of_n" or command == (group.scheme == "parallel_series"):
        return packed
    blocks, _ = group.block_shape()
    return packed.reshape(-1, blocks).T.ravel()


def _faulty_counts(
    evaluator: GroupEvaluator, group: Wirings, command: bool, count: int, rng: np.random.Generator
) -> Ints:
    """[trial]: how many operators are faulty. That is drawn by the weights, or else the worst."""
    counts = evaluator.spec.faulty_counts()
    if evaluator.faulty_weights is not None:
        return rng.choice(counts, count, p=evaluator.faulty_weights)

    def error(faulty: int) -> float:
        chances = evaluator.acting(command)
        firing = evaluator.fires(group, *chances, faulty, evaluator.placement(command))
        return (firing.no if command else firing.yes).item()

    return np.full(count, max(counts, key=error))

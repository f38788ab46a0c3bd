"""Monte Carlo for a group: draw who is faulty and who acts, and apply the wiring rule."""

import math
from collections.abc import Mapping

import numpy as np

from optimizer.core.arrays import Bools, Ints
from optimizer.core.goal import complement
from optimizer.core.protocol import Score
from optimizer.kinds.group.evaluator import Evaluator
from optimizer.kinds.group.probabilities import fires
from optimizer.kinds.group.spec import FaultyCount
from optimizer.kinds.group.wiring import Wirings

_MOST_CELLS = 2_000_000


def simulate_group(
    evaluator: Evaluator, group: Wirings, items: int, seed: int
) -> tuple[Score, Mapping[str, float]]:
    """Run `items` trials with a command and as many without. Size, cost and time stay exact."""
    rng = np.random.default_rng(seed)
    step = _MOST_CELLS // int(group.size[0])
    batches = [min(step, items - start) for start in range(0, items, step)]
    required, false = (
        sum(int(_trials(evaluator, group, command, count, rng).sum()) for count in batches) / items
        for command in (True, False)
    )
    values = {key: column.item() for key, column in evaluator.values(group).items()}
    errors = dict.fromkeys(evaluator.metrics, 0.0)
    for name, share in (("p_required", required), ("p_miss", 1 - required), ("p_false", false)):
        values[name], values[complement(name)] = share, 1 - share
        errors[name] = math.sqrt(share * (1 - share) / (items - 1))
    if "damage" in values:
        values["damage"] = evaluator.damage(1 - required, false)
        errors["damage"] = math.hypot(
            evaluator.damage(errors["p_miss"], 0), evaluator.damage(0, errors["p_false"])
        )
    return Score(values), errors


def _trials(
    evaluator: Evaluator, group: Wirings, command: bool, count: int, rng: np.random.Generator
) -> Bools:
    size, width, length = (int(a[0]) for a in (group.size, group.to_block, group.to_force))
    stages = group.scheme == "parallel_series"
    blocks = 1 if group.scheme == "k_of_n" else length if stages else width
    # The operators with the lowest turns are the faulty ones. In this order they are packed.
    turns = np.arange(size)
    if evaluator.spec.placement == "random":
        turns = rng.permuted(np.tile(turns, (count, 1)), axis=1)
    elif command != stages:
        turns = turns.reshape(-1, blocks).T.ravel()
    faulty = turns < _faulty(evaluator, group, command, count, rng)[:, None]
    sound, broken = evaluator.acting(command)
    acts = rng.random((count, size)) < np.where(faulty, broken.yes, sound.yes)
    if group.scheme == "k_of_n":
        return acts.sum(axis=1) >= length
    acts = acts.reshape(count, blocks, -1)
    return np.asarray(acts.any(axis=2).all(axis=1) if stages else acts.all(axis=2).any(axis=1))


def _faulty(
    evaluator: Evaluator, group: Wirings, command: bool, count: int, rng: np.random.Generator
) -> Ints:
    spec = evaluator.spec
    counts = spec.faulty_counts()
    if isinstance(spec.faulty, FaultyCount) and (weights := spec.faulty.weights):
        return rng.choice(counts, count, p=np.array(weights) / sum(weights))

    def error(faulty: int) -> float:
        firing = fires(group, *evaluator.acting(command), faulty, evaluator.placement(command))
        return (firing.no if command else firing.yes).item()

    return np.full(count, max(counts, key=error))

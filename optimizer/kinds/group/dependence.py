"""The chance that a group fires, where each operator may repeat what the one before did.

The operators stand in a row, block after block. With the chance `repeats` each does as the one
before, and otherwise acts alone. That is a Markov chain of two states, in which each operator still
acts with the same chance. As in `probabilities.py`, all sums are of positive terms.
"""

from typing import Any

import numpy as np

from optimizer.core.arrays import Floats, Ints
from optimizer.kinds.group.probabilities import Chance, binomial
from optimizer.kinds.group.wiring import Wirings

NOBODY, LAST_ACTED, LAST_IDLE = range(3)
"""The states within a block: nobody has acted in it; or someone has, and the last did or not."""
MOST_CELLS = 1_000_000
"""Designs times operators in one array."""


def fires_in_a_chain(
    wirings: Wirings, sound: Chance, faulty: Chance, faults: int, repeats: float
) -> Chance:
    """The chance of firing. Only k-of-n may have faulty operators, who stand outside the chain."""
    if wirings.scheme == "k_of_n":
        return _with_faulty(wirings.size, wirings.to_force, sound, faulty, faults, repeats).tidied()
    assert not faults
    width = wirings.to_block
    length = wirings.to_force
    if wirings.scheme == "parallel_series":
        return _every_block(length, width, sound, repeats).tidied()
    # Chains stay quiet if each has someone who does not act.
    return _every_block(width, length, sound.opposite(), repeats).opposite().tidied()


def _after(event: Chance, repeats: float) -> tuple[Chance, Chance]:
    """The chance of an event after an operator who had it, and after one who did not."""
    alone = 1 - repeats
    return (
        Chance(repeats + alone * event.yes, alone * event.no),
        Chance(alone * event.yes, repeats + alone * event.no),
    )


def _with_faulty(
    size: Ints, need: Ints, sound: Chance, faulty: Chance, faults: int, repeats: float
) -> Chance:
    """The chance that at least `need` of `size` act, summed over how many of the faulty do."""
    count = np.minimum(faults, size)
    shares = binomial(count, faulty, int(count.max()))
    yes: Any = 0.0
    no: Any = 0.0
    for acting in np.flatnonzero(shares.any(axis=0)).tolist():
        enough = _at_least(size - count, need - acting, sound, repeats)
        yes = yes + shares[:, acting] * enough.yes
        no = no + shares[:, acting] * enough.no
    return Chance(yes, no)


def _at_least(size: Ints, need: Ints, acts: Chance, repeats: float) -> Chance:
    """The chance that at least `need` of `size` operators in a chain act.

    They do if at most `size - need` are idle before the `need`-th action. Each of those actions may
    come after a run of idle operators, and each idle operator may end such a run. So the chance is
    that of no more runs starting than `size - need` idle operators would end.
    """
    spare = np.maximum(size - need, 0)
    later = np.maximum(need - 1, 0)
    if not any(map(np.ndim, acts)):
        # One product of matrices serves all designs.
        laters, rows = np.unique(later, return_inverse=True)
        spares, columns = np.unique(spare, return_inverse=True)
        starts, ends = _runs(laters, spares, acts, repeats)
        yes, no = ((starts @ side.T)[rows, columns] for side in ends)
    else:
        arrays = np.broadcast_arrays(later, spare, *acts)
        step = MOST_CELLS // (int(size.max()) + 2)
        yes, no = np.empty((2, len(arrays[0])))
        for start in range(0, len(yes), step):
            part = slice(start, start + step)
            laters, spares, *chances = (array[part] for array in arrays)
            starts, ends = _runs(laters, spares, Chance(*chances), repeats)
            yes[part], no[part] = ((starts * side).sum(axis=1) for side in ends)
    settled = [need <= 0, need > size]
    return Chance(np.select(settled, [1.0, 0.0], yes), np.select(settled, [0.0, 1.0], no))


def _runs(later: Ints, spare: Ints, acts: Chance, repeats: float) -> tuple[Floats, Chance]:
    """[design, number]: the chance that so many idle runs start, and that at least so many end.

    `later` counts the actions after the first, and `spare` the operators who may be idle.
    """
    after_action, after_idling = _after(acts, repeats)
    most = int(max(later.max() + 1, spare.max()))
    before_later = binomial(later, after_action.opposite(), most)
    starts = np.asarray(acts.yes)[..., None] * before_later
    starts[:, 1:] += np.asarray(acts.no)[..., None] * before_later[:, :-1]
    ends = binomial(spare, after_idling, most)
    fewer = np.zeros_like(ends)
    fewer[:, 1:] = np.cumsum(ends[:, :-1], axis=1)
    return starts, Chance(np.cumsum(ends[:, ::-1], axis=1)[:, ::-1], fewer)


def _every_block(blocks: Ints, members: Ints, acts: Chance, repeats: float) -> Chance:
    """The chance that someone acts in every block, by powers of matrices over the three states."""
    blocks, members, *sides = np.broadcast_arrays(blocks, members, *acts)
    acts = Chance(*sides)
    after_action, after_idling = _after(acts, repeats)
    within = np.zeros((len(blocks), 3, 3))
    within[:, NOBODY, LAST_ACTED], within[:, NOBODY, NOBODY] = after_idling
    within[:, LAST_ACTED, LAST_ACTED], within[:, LAST_ACTED, LAST_IDLE] = after_action
    within[:, LAST_IDLE, LAST_ACTED], within[:, LAST_IDLE, LAST_IDLE] = after_idling
    entering = np.zeros_like(within)
    entering[:, LAST_ACTED, LAST_ACTED], entering[:, LAST_ACTED, NOBODY] = after_action
    entering[:, LAST_IDLE, LAST_ACTED], entering[:, LAST_IDLE, NOBODY] = after_idling
    block = entering @ _powers(within, members - 1)
    block[:, NOBODY, NOBODY] = 1  # One block in which nobody acts settles it.
    whole = _powers(block, blocks)
    # The first operator follows an imagined one, which leaves the chance of acting as it is.
    ends = acts.yes[:, None] * whole[:, LAST_ACTED] + acts.no[:, None] * whole[:, LAST_IDLE]
    return Chance(ends[:, LAST_ACTED] + ends[:, LAST_IDLE], ends[:, NOBODY])


def _powers(matrices: Floats, exponents: Ints) -> Floats:
    """Each matrix to its own power, by squaring."""
    result = np.broadcast_to(np.eye(matrices.shape[-1]), matrices.shape)
    for bit in range(int(exponents.max()).bit_length()):
        is_set = (exponents >> bit) % 2 == 1
        result = np.where(is_set[:, None, None], result @ matrices, result)
        matrices = matrices @ matrices
    return result

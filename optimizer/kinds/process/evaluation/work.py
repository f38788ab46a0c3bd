"""What a step that works on the item does to its defects."""

from functools import lru_cache
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.numbers import one_minus
from optimizer.kinds.process.choices import ResolvedStep
from optimizer.kinds.process.evaluation.operators import (
    IDENTITY,
    Array,
    Dense,
    Diagonal,
    Kronecker,
    LinearOperator,
    Product,
    scalar,
    scatter,
    times,
)
from optimizer.kinds.process.setting import Setting, stack
from optimizer.kinds.process.spec import Defect
from optimizer.kinds.process.states import HARD, PLAIN, States

MOST_DENSE_STATES = 32
FEW_STATES = 8
"""Up to here, a product with a matrix of zeros and ones is quicker than scattering."""


def work(setting: Setting, step: str, lazy: bool, flawless: bool = False) -> LinearOperator:
    """One run of a step. If `flawless`, it adds no defects.

    A `lazy` operator is never multiplied out, even where it is small.
    """
    figures, pick = setting.variants(step)
    if all(f.errors is None and f.fixes is None and f.matrix is None for f in figures):
        return IDENTITY
    states = setting.states
    table = setting.table(
        step,
        lambda variant: (
            setting.per_type(variant.fixes, states.names)
            + setting.per_type(None if flawless else variant.errors, states.types)
        ),
    )
    fixes, errors = table[..., : len(states.names)], table[..., len(states.names) :]
    moves = by_rates(setting, fixes, errors, lazy)
    explicit = [position for position, variant in enumerate(figures) if variant.matrix is not None]
    if explicit:
        moves = scalar(~np.isin(pick, explicit) * 1.0) @ moves
        for position in explicit:
            matrix = _explicit(setting, figures[position], flawless)
            moves = moves + scalar((pick == position) * 1.0) @ _wrapped(matrix, lazy)
    return moves


def by_rates(setting: Setting, fixes: Floats, errors: Floats, lazy: bool) -> LinearOperator:
    """Remove defects, then add some."""
    states = setting.states
    if states.combine == "independent":
        return _per_type(states, fixes, errors, _hard_shares(setting), lazy)
    hard = _hard_shares(setting)
    chances = np.zeros((*np.broadcast_shapes(errors.shape, hard.shape)[:-1], states.count))
    chances[..., 0] = np.maximum(one_minus(errors.sum(axis=-1)), 0)
    singles = np.eye(len(states.names), dtype=np.intp)[: len(states.types)]
    chances[..., states.state_at(singles)] = errors * one_minus(hard)
    deep = [kind for kind in range(len(states.types)) if states.depths[kind] > HARD]
    chances[..., states.state_at(HARD * singles[deep])] = (errors * hard)[..., deep]
    if states.sets:
        fixing = _per_type(states, fixes, np.zeros(len(states.types)), hard, lazy)
    else:
        fixed = fixes @ (states.levels > 0).T
        matrix = one_minus(fixed)[..., None] * np.eye(states.count)
        matrix[..., 0] += fixed
        fixing = _wrapped(matrix, lazy)
    return fixing @ adding(states, chances, lazy)


def adding(states: States, chances: Array, lazy: bool) -> LinearOperator:
    """Add defects, with these chances by state, to those that the item came in with."""
    size = states.count
    if states.sets and (size > MOST_DENSE_STATES or (lazy and size > 2)):
        came, added, gather = _union_factors(tuple(states.depths))
        return Product(came, Diagonal(added.push(chances[..., None, :])[..., 0, :]), gather)
    cells = (states.union + size * np.arange(size)[:, None]).ravel()
    if size <= FEW_STATES:
        matrix = times(chances, np.eye(size * size)[cells].reshape(size, size, -1).sum(axis=0))
    else:
        matrix = scatter(np.tile(chances, size), cells, size * size)
    return _wrapped(matrix.reshape(*chances.shape[:-1], size, size), lazy)


@lru_cache(maxsize=16)
def _union_factors(depths: tuple[int, ...]) -> tuple[Kronecker, Kronecker, Kronecker]:
    """The greater of two levels is l if the first is l and the second at most l, or if the first
    is less and the second l. Per type that is a sum of products, with no subtraction."""
    factors: tuple[list[Array], ...] = ([], [], [])
    for depth in depths:
        same, at_most = np.eye(depth), np.triu(np.ones((depth, depth)))
        factors[0].append(np.hstack([same, (at_most - same)[:, 1:]]))
        factors[1].append(np.hstack([at_most, same[:, 1:]]))
        factors[2].append(np.vstack([same, same[1:]]))
    return Kronecker(factors[0]), Kronecker(factors[1]), Kronecker(factors[2])


def _per_type(
    states: States, fixes: Floats, errors: Floats, hard: Floats, lazy: bool
) -> LinearOperator:
    depth = max(states.depths)
    shape = np.broadcast_shapes(fixes.shape, errors.shape, hard.shape)
    kept, no_error = one_minus(fixes), one_minus(errors)
    fresh = np.empty((*shape, depth))
    fresh[..., 0] = no_error
    fresh[..., PLAIN] = errors * one_minus(hard) if depth > HARD else errors
    if depth > HARD:
        fresh[..., HARD] = errors * hard
    factors = np.empty((*shape, depth, depth))
    factors[..., 0, :] = fresh
    factors[..., 1:, :] = (fixes[..., None] * fresh)[..., None, :]
    if depth > HARD:
        # A defect that is still there turns hard if a hard one occurs on top of it.
        factors[..., PLAIN, PLAIN] += kept * (fresh[..., 0] + fresh[..., PLAIN])
        factors[..., PLAIN, HARD] += kept * fresh[..., HARD]
    factors[..., -1, -1] += kept
    product = Kronecker([factors[..., kind, :d, :d] for kind, d in enumerate(states.depths)])
    return product if lazy or states.count > MOST_DENSE_STATES else Dense(product.factors[0])


def _hard_shares(setting: Setting) -> Floats:
    defects = setting.spec.defects.values()
    return stack([setting.number(d.hard) if isinstance(d, Defect) else 0.0 for d in defects])


def _explicit(setting: Setting, figures: ResolvedStep, flawless: bool) -> Array:
    """A `matrix` names sets of types. A type that stays keeps its level; a new one may be hard."""
    states, hard = setting.states, _hard_shares(setting)
    cells: list[tuple[int, int, Any]] = []
    moved = np.zeros(states.count, dtype=bool)
    for source, written in figures.matrix.items():
        before = states.outcome_at(states.named(source))
        row = {states.outcome_at(states.named(to)): setting.number(p) for to, p in written.items()}
        row.setdefault(before, np.maximum(one_minus(np.asarray(sum(row.values()))), 0))
        total = sum(row.values())
        for state in np.flatnonzero(states.outcome_of == before).tolist():
            moved[state], old = True, states.levels[state]
            for after, chance in row.items():
                wanted = np.isin(states.names, states.outcomes[after])
                if flawless and np.any(wanted & (old == 0)):
                    wanted = wanted & (old > 0) if states.sets else old > 0
                ways = [(np.where(wanted, np.maximum(old, PLAIN), 0), chance / total)]
                for kind in np.flatnonzero(wanted & (old == 0) & (np.array(states.depths) > HARD)):
                    share, harder = hard[..., kind], np.arange(len(old)) == kind
                    ways = [(levels, p * one_minus(share)) for levels, p in ways] + [
                        (levels + harder, p * share) for levels, p in ways
                    ]
                cells += [(state, int(states.state_at(levels)), p) for levels, p in ways]
    cells += [(state, state, 1.0) for state in np.flatnonzero(~moved).tolist()]
    index = np.array([source * states.count + target for source, target, _ in cells])
    flat = scatter(stack([chance for _, _, chance in cells]), index, states.count**2)
    return flat.reshape(*flat.shape[:-1], states.count, states.count)


def _wrapped(matrix: Array, lazy: bool) -> LinearOperator:
    return Kronecker([matrix]) if lazy else Dense(matrix)

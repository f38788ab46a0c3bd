"""The chances of all sets of defects as a tensor train. Nothing here rounds it."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.states import CLEAN


class Train:
    """A state's chance is the product of one matrix from each core, `core[:, its own part, :]`.

    The first core's rows are the moments, and the last core has one column. Types beyond the last
    core are absent. A train with no cores is 0. Where states are saved for a redo, the middle axis
    runs over the saved states too, and the present one varies fastest.
    """

    __slots__ = ("_mass", "cores", "size")

    def __init__(self, cores: Sequence[Floats], size: int, mass: Floats | None = None) -> None:
        self.cores = cores
        self.size = size
        """The states of one core, without any that are saved."""
        self._mass = mass

    @classmethod
    def clean(cls, size: int, moments: int) -> "Train":
        """One clean item, which has taken no time."""
        core = np.zeros((moments, size, 1))
        core[0, CLEAN] = 1.0
        return cls([core], size)

    def zero(self) -> "Train":
        return Train([], self.size)

    @property
    def rank(self) -> int:
        return max((core.shape[2] for core in self.cores), default=0)

    @property
    def cells(self) -> int:
        return sum(core.size for core in self.cores)

    # Sums over states. They take a train that is not 0.

    def mass(self) -> Floats:
        """(moment,): the sum of all chances."""
        if self._mass is None:
            self._mass = self.weighted_sum([np.ones(self.cores[0].shape[1])] * len(self.cores))
        return self._mass

    def weighted_sum(self, weights: Sequence[Floats] | Floats) -> Floats:
        """(moment,): the sum with a weight that is a product, of one vector for each core."""
        right = np.ones(1)
        for core, weight in zip(self.cores[::-1], weights[len(self.cores) - 1 :: -1], strict=True):
            right = _times(core, right).dot(weight)
        return right

    def marginals(self) -> Floats:
        """(moment, core, state): the chances of each core's states, whatever the others are."""
        ones = np.ones(self.cores[0].shape[1])
        to_the_right = []
        right = np.ones(1)
        for core in self.cores[::-1]:
            to_the_right.append(_times(core, right))
            right = to_the_right[-1].dot(ones)
        if self._mass is None:
            self._mass = right
        marginals = [to_the_right.pop()]
        left = ones @ self.cores[0]
        for core in self.cores[1:]:
            marginals.append(left.dot(to_the_right.pop()))
            left = ones @ left.dot(core.reshape(len(core), -1)).reshape(-1, *core.shape[1:])
        return np.array(marginals).swapaxes(0, 1)

    def accepted_mass(self, automaton: Floats, accepted: Floats) -> Floats:
        """(moment,): the mass of `through` the same automaton, without forming that train."""
        # (core, state of the automaton before, state of the core and of the automaton after)
        chances = automaton[: len(self.cores)].sum(axis=2).swapaxes(2, 3)
        chances = chances.reshape(len(self.cores), len(accepted), -1)
        right = accepted[None, :]
        for core, chance in zip(self.cores[::-1], chances[::-1], strict=True):
            if core.shape[1] > self.size:
                core = core.reshape(len(core), -1, self.size, core.shape[2]).sum(axis=1)
            right = _times(core, right).dot(chance.T)
        return right[:, 0]

    # Linear maps.

    def widened(self, count: int) -> "Train":
        """The same train with at least so many cores."""
        if not 0 < len(self.cores) < count:
            return self
        clean = np.zeros((1, self.cores[0].shape[1], 1))
        clean[0, CLEAN, 0] = 1.0
        return Train([*self.cores, *[clean] * (count - len(self.cores))], self.size, self._mass)

    def mixed(self, matrix: Floats) -> "Train":
        """The moments times a matrix, (moment after, moment before)."""
        if not self.cores:
            return self
        first, *others = self.cores
        first = (matrix @ first.reshape(len(first), -1)).reshape(first.shape)
        mass = None if self._mass is None else matrix @ self._mass
        return Train([first, *others], self.size, mass)

    def moved(self, matrices: Mapping[int, Floats], keeps_mass: bool = False) -> "Train":
        """Some cores each times a matrix, (state after, state before)."""
        cores = list(self.cores)
        for position, matrix in matrices.items():
            if position < len(cores):
                core = cores[position]
                moved = matrix @ core.reshape(-1, self.size, core.shape[2])
                cores[position] = moved.reshape(core.shape)
        return Train(cores, self.size, self._mass if keeps_mass else None)

    def through(self, automaton: Floats, accepted: Floats) -> "Train":
        """The train times an operator that reads the cores in turn, as an automaton does.

        Its axes are (core, own state before, core's state after, own state after, core's state
        before). It starts in its state 0, and each state at the end has the weight `accepted`.
        """
        cores = []
        last = len(self.cores) - 1
        for position, core in enumerate(self.cores):
            step = automaton[position]
            if position == 0:
                step = step[:1]
            if position == last:
                step = accepted[None, :] @ step
            before, _, after, _ = step.shape
            rows, states, columns = core.shape
            moved = step.reshape(before, 1, -1, self.size) @ core.reshape(-1, self.size, columns)
            cores.append(moved.reshape(before * rows, states, after * columns))
        return Train(cores, self.size)

    def joined(self, part: "Train", union: Floats) -> "Train":
        """Items with the defects of an independent part added, whose time adds to theirs.

        `union[a, b, c]` is 1 if a core's states a and b together are c.
        """
        if not self.cores or not part.cores:
            return self.zero()
        cores = list(self.widened(len(part.cores)).cores)
        for position, added in enumerate(part.cores):
            core = cores[position]
            rows, states, columns = core.shape
            # (item's state, part's row, state, part's column)
            by_entry = union.mT[:, None] @ added
            both = core.reshape(-1, self.size, columns).mT @ by_entry.reshape(self.size, -1)
            both = both.reshape(rows, -1, columns, *by_entry.shape[1:])
            # From (row, saved, column, part's row, state, part's column).
            both = both.transpose(0, 3, 1, 4, 2, 5).reshape(rows, len(added), states, -1)
            if position == 0:
                # The moments of a sum of times follow the product rule.
                moments = range(rows)
                both = np.array([sum(both[m - a, a] for a in range(m + 1)) for m in moments])
            cores[position] = both.reshape(-1, states, both.shape[-1])
        return Train(cores, self.size)

    # Saved states.

    def saved(self) -> "Train":
        """Each item with a copy of its present state, which later work leaves as it is."""
        same = np.eye(self.size)[:, :, None]
        copied = (c.reshape(len(c), -1, self.size, 1, c.shape[2]) * same for c in self.cores)
        return self._regrouped(copied)

    def restored(self) -> "Train":
        """Each item back in the state that was saved last, which is then saved no more."""
        return self._regrouped(pair.sum(axis=3) for pair in self._saved_and_present())

    def released(self) -> "Train":
        """Each item as it is, without the state that was saved last."""
        return self._regrouped(pair.sum(axis=2) for pair in self._saved_and_present())

    def _saved_and_present(self) -> Iterable[Floats]:
        return (c.reshape(len(c), -1, self.size, self.size, c.shape[2]) for c in self.cores)

    def _regrouped(self, cores: Iterable[Floats]) -> "Train":
        return Train([c.reshape(len(c), -1, c.shape[-1]) for c in cores], self.size, self._mass)


def _times(core: Floats, right: Floats) -> Floats:
    """A core times a vector or a matrix, as a matrix with the core's rows."""
    return core.reshape(-1, core.shape[2]).dot(right).reshape(len(core), -1)


def added_up(trains: Sequence[Train]) -> Train:
    """The sum of some trains, whose rank is the sum of theirs."""
    terms = [train for train in trains if train.cores]
    if len(terms) <= 1:
        return (terms or trains)[0]
    count = max(len(term.cores) for term in terms)
    by_position = list(zip(*(term.widened(count).cores for term in terms), strict=True))
    if count == 1:
        return Train([np.sum(by_position[0], axis=0)], terms[0].size)
    first = np.concatenate(by_position[0], axis=2)
    last = np.concatenate(by_position[-1], axis=0)
    return Train([first, *map(_block_diagonal, by_position[1:-1]), last], terms[0].size)


def _block_diagonal(cores: Sequence[Floats]) -> Floats:
    rows = sum(core.shape[0] for core in cores)
    columns = sum(core.shape[2] for core in cores)
    whole = np.zeros((rows, cores[0].shape[1], columns))
    row = column = 0
    for core in cores:
        whole[row : row + core.shape[0], :, column : column + core.shape[2]] = core
        row += core.shape[0]
        column += core.shape[2]
    return whole

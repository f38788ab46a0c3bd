"""The tracks of elapsed time that a chain needs for its deadlines.

The chance of not being delivered in time is that of not being delivered, which the chain's own
rows have, plus that of being delivered late, which a track adds. A link's least delay is taken off
the deadline, so the bins cover only the slack.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.kinds.process.blocks import has_parallel, parts
from optimizer.kinds.process.search.builder import ChainBuilder, LinkRun
from optimizer.kinds.process.search.kernels import NEGLIGIBLE, DelayCurve, kernel_chances
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Assemble, Block, Gate, Parallel, Repeat, Route
from optimizer.kinds.process.timing.lattice import SAME_TIME, Lattice, common_unit
from optimizer.kinds.process.timing.lattice_transforms import LatticeTransforms
from optimizer.kinds.process.timing.laws import durations
from optimizer.kinds.process.timing.least import fixed_time, least_total
from optimizer.kinds.process.timing.rounding import Rounding, early_margin
from optimizer.kinds.process.timing.transforms import Passage, vote_products
from optimizer.solvers.chain.links import Chain, ChainLink, ImplicitMatrices
from optimizer.solvers.chain.timed.delays import Delay, DelayKernel, NoDelay
from optimizer.solvers.chain.timed.links import Track

FEWEST_BINS = 24
"""A track of fewer bins would cost more than it prunes."""
FEWEST_STEPS_PER_BIN = 2
MOST_LATTICE_POINTS = 1 << 16
MOST_CURVE_CELLS = 1 << 22
"""The most entries of one link's delay on the lattice. It is made between looks at the clock."""
MOST_TRACK_CURVE_CELLS = 1 << 26
"""The same for all links together: 512 MiB."""
MOST_VOTE_PRODUCTS = 1 << 26
"""The most that the votes in one link may take over the whole lattice: about a second."""


@dataclass(frozen=True)
class Deadline:
    """A term of a row: the weighted chance that an item is delivered, or clean, but too late."""

    row: int
    weight: float
    time: float
    is_clean: bool = False


class TrackBuilder:
    """The track of one deadline, for the chain that `builder` has made."""

    def __init__(self, chain: Chain, builder: ChainBuilder, deadline: Deadline) -> None:
        self._chain = chain
        self._runs = runs = builder.runs
        self._deadline = deadline
        self._params = builder.params
        self._clock = builder.clock
        self._times = [t for run in runs.values() for t in durations(run.setting, [run.block])]
        self._margin = early_margin(run.block for run in runs.values())
        self._is_random = any(time.is_random for time in self._times)
        self._has_one_entry = all(
            depth in runs and link.is_plain and _ignores_state(runs[depth], deadline.is_clean)
            for depth, link in enumerate(chain.links)
            if depth >= builder.first_block_link
        )
        """Whether the track can do without the states, and hold only the mass that counts."""

    def track(self) -> Track | None:
        """None if the vector is too long to be kept by time as well, or a delay too costly."""
        entries = 1 if self._has_one_entry else max(map(len, self._chain.least_mass))
        most_bins = min(self._params.most_bins, self._params.most_track_cells // entries)
        is_implicit = (
            isinstance(self._chain.links[d].matrices, ImplicitMatrices) for d in self._runs
        )
        if most_bins < min(FEWEST_BINS, self._params.most_bins) or (
            entries > 1 and any(is_implicit)
        ):
            return None
        most_points = self._most_points()
        if most_points < FEWEST_BINS * FEWEST_STEPS_PER_BIN:
            return None
        lattice, split = self._lattice(most_bins, most_points)
        transforms = LatticeTransforms(lattice, Rounding.EARLY, self._is_random)
        curves = {depth: self._curve(transforms, depth) for depth in self._runs}
        curves, offset = self._in_bins(curves, split)
        slack = self._deadline.time * (1 + SAME_TIME) / lattice.spacing - offset
        lateness = self._lateness(slack / split)
        delays = [
            self._delay(link, curves.get(depth), len(lateness))
            for depth, link in enumerate(self._chain.links)
        ]
        start = self._chain.start
        counted = np.eye(1, len(start))[0] if self._deadline.is_clean else np.ones(len(start))
        if self._has_one_entry:
            start, counted = np.array([start @ counted]), np.ones(1)
        deadline = self._deadline
        return Track(deadline.row, deadline.weight, start, delays, np.outer(lateness, counted))

    def _most_points(self) -> int:
        """The longest lattice on which the links' delays can be afforded."""
        entries = 1 if self._has_one_entry else len(self._chain.start)
        most = MOST_LATTICE_POINTS
        all_cells = 1
        for depth, run in self._runs.items():
            options = len(self._chain.links[depth])
            cells = options * entries**2
            products = options * vote_products(run.setting, run.block)
            most = min(most, MOST_CURVE_CELLS // cells, MOST_VOTE_PRODUCTS // (products + 1))
            all_cells += cells
        return min(most, MOST_TRACK_CURVE_CELLS // all_cells)

    def _lattice(self, most_bins: int, most_points: int) -> tuple[Lattice, int]:
        """A lattice that reaches as far as any link may take, and how many steps make a bin."""
        least = [
            least_total(run.setting, run.block, fixed_time)
            for depth, run in self._runs.items()
            if self._chain.links[depth].is_plain
        ]
        slack = max(self._deadline.time - sum(least), 0.0)
        horizon = slack + max(least, default=0.0)
        width = max(slack / most_bins, horizon / most_points) or 1.0
        fixed = [time.mean for time in self._times if time.mean and not time.is_random]
        unit = common_unit(fixed) if fixed else None
        split = self._params.steps_per_bin
        # Where memory is short, fewer steps in a bin lose less than wider bins would.
        while split > FEWEST_STEPS_PER_BIN and split * horizon / width > most_points:
            split //= 2
        if not self._is_random and (not fixed or (unit or 0) >= width):
            width, split = unit or width, 1
        else:
            width = max(width, split * horizon / most_points)
        if split > 1 and unit is not None:
            # Halving or doubling the unit keeps as many fixed times on the lattice as can be.
            width = unit * 2.0 ** math.ceil(math.log2(width / unit))
        spacing = width / split
        return Lattice(spacing, math.ceil(horizon / spacing) + 2 * split + self._margin), split

    def _curve(self, transforms: LatticeTransforms, depth: int) -> DelayCurve:
        """A link's delay on the fine lattice."""
        run = self._runs[depth]
        link = self._chain.links[depth]
        size = run.setting.states.count
        start, views = np.eye(size), np.eye(size, size + 1)
        if self._has_one_entry or run.is_check:
            start = start[:1]
            only_clean = self._has_one_entry and self._deadline.is_clean
            views = views[:1] if only_clean else views.sum(axis=0, keepdims=True)
        by_option = []
        for setting in _settings_of(run, len(link)):
            self._clock.check()
            passage = Passage(setting, [run.block], start, views, self._clock)
            by_option.append(transforms.masses(passage))
        masses = np.concatenate(by_option)[..., : transforms.lattice.count + 1 - self._margin]
        if self._has_one_entry:
            totals = link.push(start) @ views[:, :size].T
        else:
            assert not isinstance(link.matrices, ImplicitMatrices)
            totals = link.matrices
        if run.is_check:
            masses = masses * totals[..., None]  # A check takes its time whatever its verdict.
        curve = DelayCurve.of_masses(masses, totals[..., None])
        return curve.from_step(curve.first_step) if link.is_plain else curve

    def _in_bins(
        self, curves: dict[int, DelayCurve], split: int
    ) -> tuple[dict[int, DelayCurve], int]:
        """The curves by bin, and the steps by which they start late, in all."""
        if not self._is_random:
            coarse = {d: replace(c, chances=c.rounded_down(split)) for d, c in curves.items()}
            return coarse, sum(curve.offset for curve in curves.values())
        plain = [depth for depth in curves if self._chain.links[depth].is_plain]
        # Only a link that all mass takes can be the anchor (see `kernels`), and the smoothest
        # loses least. Without one, V is paid for by starting a whole bin early.
        anchor = min(plain, key=lambda d: np.diff(curves[d].chances, prepend=0).max(), default=None)
        offset = -split if anchor is None else 0
        coarse = {}
        for depth, curve in curves.items():
            self._clock.check()
            chances, own_offset = curve.with_uniform_time(split, is_anchor=depth == anchor)
            by_bin = DelayCurve(chances, curve.totals)
            if depth in plain:
                by_bin = by_bin.from_step(by_bin.first_step)
            elif chances[..., 0].max() <= NEGLIGIBLE:
                by_bin = by_bin.from_step(1)
            # Mass that passes a link by is moved back with the rest, which is safe.
            offset += own_offset + split * by_bin.offset
            coarse[depth] = by_bin
        return coarse, offset

    def _lateness(self, slack: float) -> Floats:
        """By bin, for a slack of so many bins. With random times, mass is spread over its bin."""
        bins = np.arange(max(math.floor(slack), 0) + 2)
        return np.asarray(
            np.clip(bins + 1 - slack, 0, 1) if self._is_random else bins > slack, float
        )

    def _delay(self, link: ChainLink, curve: DelayCurve | None, bins: int) -> Delay:
        if curve is not None:
            chances = kernel_chances(curve, bins, is_sparse=not self._is_random)
            return DelayKernel(chances, link.bypass, link.slots)
        if self._has_one_entry:
            ones = np.ones((len(link), 1, 1))
            link = replace(link, matrices=ones, amounts=link.amounts[..., :1])
        return NoDelay(link)


def _settings_of(run: LinkRun, option_count: int) -> list[Setting]:
    """The options as one array, or one by one where parallel work needs that."""
    space, picks = run.setting.space, run.setting.picks
    if not has_parallel(run.block):
        columns = {n: p[:, None] if isinstance(p, np.ndarray) else p for n, p in picks.items()}
        return [Setting(space, columns)]
    return [
        Setting(space, {n: int(p[option]) if np.ndim(p) else p for n, p in picks.items()})
        for option in range(option_count)
    ]


def _ignores_state(run: LinkRun, is_clean: bool) -> bool:
    """Whether the time and the scrap do not depend on the defects that come in.

    For clean delivery, no defect that comes in may be removed either.
    """

    def ignores(block: Block) -> bool:
        match block:
            case str():
                variants = run.setting.space.resolved(block)
                return not is_clean or all(v.fixes is None and v.matrix is None for v in variants)
            case Gate():
                return block.sees_own
            case Assemble():
                return True
            case Route():
                return False
            case Parallel() | Repeat() if block.need is not None:
                return True
        return all(ignores(part) for _, part in parts(block))

    return not run.is_check and ignores(run.block)

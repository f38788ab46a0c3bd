"""The figures of one design that need the distribution of time: deadlines and percentiles.

With products, the distribution is their mixture. Each product's curve is bounded on its own, by
whichever method suits its times, and the weighted sums of those bounds hold for the mixture.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from optimizer.core.clock import Clock, OutOfTimeError
from optimizer.core.spec import Bounds
from optimizer.kinds.process.evaluation.time_metrics import BY_DEADLINE
from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.timing.curves import (
    CLEAN,
    DELIVERED,
    PLACES,
    UNKNOWN,
    BoundedCurve,
    Estimate,
    Polyline,
    least_chance_for,
    mixture,
)
from optimizer.kinds.process.timing.lattice import TRANSFORM_ERROR, Lattice
from optimizer.kinds.process.timing.refinement import (
    LEAST_ERROR,
    LatticeParams,
    Refiner,
    Shortfall,
    TransformCache,
)
from optimizer.kinds.process.timing.rounding import Rounding

MOST_DOUBLINGS = 200
MOST_RESTARTS = 4
LEAST_BLAME = 1 / 8
"""A product's curve is refined if its error is at least this share of the largest one's."""

Estimates = dict[str, Estimate]


class TimeDistribution:
    """The time that one design takes. `limits` has the bounds on each metric, to be settled.

    The setting of one product gives that product's own time.
    """

    def __init__(
        self,
        setting: Setting,
        transforms: TransformCache,
        tolerance: float,
        limits: Mapping[str, Bounds],
        params: LatticeParams,
        clock: Clock,
    ) -> None:
        self.cut_short = False
        """Whether the clock ended the refining."""
        self._tolerance = tolerance
        self._limits = limits
        self._params = params
        products = [(share, own) for share, own in setting.products() if share]
        self._shares = [share for share, _ in products]
        self._refiners = [
            Refiner(own, transforms.of_product(own.space.product), params, clock)
            for _, own in products
        ]

    def punctuality(self, deadline: float) -> Estimates:
        def read(curve: BoundedCurve) -> Estimates:
            return {
                "on_time": curve.chance_by(deadline, DELIVERED),
                "clean_on_time": curve.chance_by(deadline, CLEAN),
            }

        found = self._refined(deadline, read, relative=False)
        return found or dict.fromkeys(BY_DEADLINE, UNKNOWN)

    def percentiles(self, shares: Mapping[str, float]) -> Estimates:
        """`shares` gives the share of items for each metric."""
        delivered, mean = self._delivered_and_mean()
        found = dict.fromkeys(shares, Estimate(math.inf, math.inf, math.inf))
        for name, share in shares.items():
            if round(delivered, PLACES) >= share:
                found[name] = self._percentile(name, share, mean) if mean else Estimate(0, 0, 0)
        return found

    def best_curve(self, lattice: Lattice) -> Polyline:
        """No bound, but near the truth even on a coarse lattice."""
        return self._curve(lattice, Rounding.MEAN)

    def _percentile(self, name: str, share: float, mean: float) -> Estimate:
        def read(curve: BoundedCurve) -> Estimates:
            return {name: curve.percentile(share)}

        try:
            horizon = self._horizon_for(share, mean)
        except OutOfTimeError:
            self.cut_short = True
            return UNKNOWN
        if not horizon:
            return Estimate(0, 0, 0)
        for _ in range(MOST_RESTARTS):
            found = self._refined(horizon, read, relative=True).get(name, UNKNOWN)
            if found.value <= horizon or self.cut_short:
                break
            horizon *= 4  # The coarse lattice misjudged: start again from further out.
        return found

    def _horizon_for(self, share: float, mean: float) -> float:
        """A time somewhat beyond a percentile, by coarse lattices; 0 if the percentile is 0."""
        # Horizons are powers of two, so that designs share their lattices.
        horizon = 2.0 ** math.ceil(math.log2(mean))
        for _ in range(MOST_DOUBLINGS):
            coarse = Lattice(horizon / self._params.coarsest, self._params.coarsest)
            rough = self.best_curve(coarse).first_time(share - 10**-PLACES)
            if not rough:
                # Rounded late, only the items that take no time at all are done at 0.
                at_once = self._curve(coarse, Rounding.LATE).at(0.0)[DELIVERED]
                if at_once >= least_chance_for(share):
                    return 0.0
            if rough <= horizon / 4:
                horizon /= 2
            elif rough > 0.95 * horizon:
                horizon *= 2
            else:
                break
        return horizon

    def _delivered_and_mean(self) -> tuple[float, float]:
        delivered = mean = 0.0
        for share, refiner in zip(self._shares, self._refiners, strict=True):
            own_delivered, own_mean = refiner.delivered_and_mean()
            delivered += share * own_delivered
            mean += share * own_mean
        return delivered, mean

    def _curve(self, lattice: Lattice, rounding: Rounding) -> Polyline:
        curves = [refiner.curve(lattice, rounding) for refiner in self._refiners]
        first, *others = (share * c.chances for share, c in zip(self._shares, curves, strict=True))
        return Polyline(curves[0].times, sum(others, first))

    def _refined(
        self, horizon: float, read: Callable[[BoundedCurve], Estimates], relative: bool
    ) -> Estimates:
        """The figures that `read` takes from the curve up to `horizon`; none if time ran out."""
        found: Estimates = {}
        sources = [refiner.curves(horizon, self._tolerance) for refiner in self._refiners]
        try:
            curves = [next(source) for source in sources]
            is_closer = True
            while is_closer:
                found = read(mixture(self._shares, curves))
                shortfall = self._shortfall(found, relative)
                if shortfall.excess <= 1:
                    break
                time = min(horizon, *(e.value for e in found.values())) if relative else horizon
                is_closer = False
                for product in self._most_in_doubt(curves, time):
                    with suppress(StopIteration):
                        curves[product] = sources[product].send(shortfall)
                        is_closer = True
        except OutOfTimeError:
            self.cut_short = True
        return found

    def _most_in_doubt(self, curves: Sequence[BoundedCurve], time: float) -> list[int]:
        """The products that are to blame for most of the error at a time."""
        if len(curves) == 1:
            return [0]
        gaps = [
            share * max(float((curve.early.at(time) - curve.late.at(time)).max()), 0.0)
            for share, curve in zip(self._shares, curves, strict=True)
        ]
        return [product for product, gap in enumerate(gaps) if gap >= LEAST_BLAME * max(gaps)]

    def _shortfall(self, found: Estimates, relative: bool) -> Shortfall:
        is_settled = not any(
            estimate.straddles(self._limits[name])
            for name, estimate in found.items()
            if name in self._limits
        )
        aim = self._tolerance if is_settled else LEAST_ERROR
        error = max(_error_in(estimate, relative) for estimate in found.values())
        return Shortfall(error / aim, is_settled)


def _error_in(estimate: Estimate, relative: bool) -> float:
    if estimate.width <= estimate.resolution:
        return 0.0
    if relative:
        return estimate.width / estimate.value if 0 < estimate.value < math.inf else math.inf
    # Rounding counts only while there is room for it: refining would not shrink it.
    return estimate.width + min(estimate.rounding, TRANSFORM_ERROR)

"""Draws from a posterior by Hamiltonian Monte Carlo (Neal 2011).

Many short chains run side by side as the columns of one array, which suits NumPy. They start from
the normal approximation at the mode. The warm-up sets the step, and matches the metric to both the
draws and their gradients. All limits count work and never time, so a seed gives the same draws on
a slow machine.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from optimizer.core.arrays import Floats

LogDensity = Callable[[Floats], tuple[Floats, Floats]]
"""From points, (coordinate, column), to the log density of each column and its gradient. Each
coordinate of the prior should have a spread near 1."""

LEAST_CURVATURE = 0.5
DIFFERENCE = 1e-4
LONGEST_STEP = 1.2
DURATION = (0.4 * math.pi, 0.7 * math.pi)
"""Of a trajectory. On a normal law, a quarter of a period leads to an independent draw."""
DIVERGENCE = 6.0
"""A trajectory whose energy grows by this much has diverged."""


@dataclass(frozen=True)
class SamplerParams:
    """Tuning. It changes how many draws there are and how alike they are, never their law."""

    chains: int = 32
    warm_up: tuple[int, ...] = (8, 12, 6)
    """The iterations of each phase. The metric is renewed between them."""
    iterations: int = 64
    most_iterations: int = 512
    """Chains go on up to here while there are too few effective draws."""
    least_effective: float = 400
    acceptance: float = 0.8
    most_diverged: float = 0.005
    """The step is halved until no larger share of the trajectories diverges."""
    most_steps: int = 128
    """Of one trajectory."""
    most_gradients: int = 20_000
    """For each chain. Further iterations are not begun if they would go past this."""


@dataclass(frozen=True)
class Sample:
    points: Floats
    """(coordinate, iteration, chain)."""
    diverged: float
    """The share of trajectories that diverged. About so much of the posterior may be unseen."""


def sample(
    density: LogDensity, size: int, rng: np.random.Generator, params: SamplerParams
) -> Sample:
    """Draws of a density with `size` coordinates, which must be above 0 where they all are 0."""
    with np.errstate(all="ignore"):
        mode = _mode(density, size)
        chains = _Chains(density, mode, rng, params)
        for phase, iterations in enumerate(params.warm_up):
            points, gradients = chains.run(iterations, adapts=True)
            if phase + 1 < len(params.warm_up):
                chains.renew_metric(points[:, iterations // 4 :], gradients[:, iterations // 4 :])
        points = chains.run_without_divergences()
        while effective_draws(points).min() < params.least_effective:
            if points.shape[1] >= params.most_iterations or not chains.can_run(chains.step):
                break
            points = np.concatenate([points, chains.run(params.iterations)[0]], axis=1)
    return Sample(points, chains.diverged)


def effective_draws(points: Floats) -> Floats:
    """For (coordinate, iteration, chain), from how far the means of whole chains differ.

    It is taken of normal scores of the ranks, so that a heavy tail does not hide a stuck chain.
    """
    size, iterations, chains = points.shape
    ranks = points.reshape(size, -1).argsort(axis=1).argsort(axis=1)
    scores = special.ndtri((ranks + 0.5) / (iterations * chains)).reshape(points.shape)
    return np.minimum(chains / scores.mean(axis=1).var(axis=1, ddof=1), iterations * chains)


def _mode(density: LogDensity, size: int) -> Floats:
    """By L-BFGS, in coordinates that even out the curvatures, which differ by many powers of 10."""

    def minus(point: Floats) -> tuple[float, Floats]:
        value, gradient = density(point[:, None])
        return (-value[0], -gradient[:, 0]) if np.isfinite(value[0]) else (math.inf, np.zeros(size))

    point = np.zeros(size)
    for _ in range(2):
        # In the second round, the curvature is that near the mode.
        root = _root_of_covariance(density, point)

        def scaled(
            step: Floats, start: Floats = point, root: Floats = root
        ) -> tuple[float, Floats]:
            value, gradient = minus(start + root @ step)
            return value, root.T @ gradient

        options = {"maxiter": 150, "gtol": 0.02, "ftol": 0}
        found = optimize.minimize(
            scaled, np.zeros(size), jac=True, method="L-BFGS-B", options=options
        )
        point = point + root @ found.x
    return point


def _root_of_covariance(density: LogDensity, point: Floats) -> Floats:
    """That of the normal approximation at a point, from differences of the gradient."""
    moved = point[:, None] + DIFFERENCE * np.eye(len(point), len(point) + 1)
    parts = np.array_split(moved, math.ceil(len(point) / 32), axis=1)
    gradients = np.concatenate([density(part)[1] for part in parts], axis=1)
    curvature = np.nan_to_num(gradients[:, -1:] - gradients[:, :-1]) / DIFFERENCE
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    return vectors / np.sqrt(np.maximum(np.abs(values), LEAST_CURVATURE))


class _Chains:
    def __init__(
        self, density: LogDensity, mode: Floats, rng: np.random.Generator, params: SamplerParams
    ) -> None:
        self.density = density
        self.rng = rng
        self.params = params
        self.root = _root_of_covariance(density, mode)
        self.step = len(mode) ** -0.25
        self.spent = 0
        """How many gradients each chain has taken."""
        self.diverged = 0.0
        """The share of the last run's trajectories that diverged."""
        noise = rng.standard_normal((len(mode), params.chains))
        self.points = mode[:, None] + self.root @ noise / 2
        # A start far below the mode would take long to come back.
        floor = density(mode[:, None])[0][0] - 2 * len(mode) - 10
        self.points[:, ~(density(self.points)[0] > floor)] = mode[:, None]
        self.values, self.gradients = density(self.points)

    def can_run(self, step: float) -> bool:
        """Whether another run with this step stays within the limits."""
        steps = sum(DURATION) / 2 / step
        spent = self.spent + self.params.iterations * steps
        return steps <= self.params.most_steps and spent <= self.params.most_gradients

    def run_without_divergences(self) -> Floats:
        """The points of a run whose step is short enough.

        A step that suits the bulk may be too long for a tail that bends. Trajectories then diverge
        there, the tail gets too few draws, and the intervals come out too narrow.
        """
        params = self.params
        while True:
            parts = []
            diverged = 0.0
            for _ in range(4):
                parts.append(self.run(params.iterations // 4)[0])
                diverged += self.diverged / 4
                if diverged > params.most_diverged and self.can_run(self.step / 2):
                    break
            else:
                self.diverged = diverged
                return np.concatenate(parts, axis=1)
            self.step /= 2

    def run(self, iterations: int, adapts: bool = False) -> tuple[Floats, Floats]:
        """The points and the gradients, each (coordinate, iteration, chain)."""
        points = []
        gradients = []
        self.diverged = 0.0
        for _ in range(iterations):
            gains = self._move()
            accepted = np.exp(np.minimum(gains, 0)).mean()
            self.diverged += np.mean(gains < -DIVERGENCE) / iterations
            if adapts:
                self.step = min(
                    self.step * math.exp(accepted - self.params.acceptance), LONGEST_STEP
                )
            points.append(self.points)
            gradients.append(self.gradients)
        return np.stack(points, axis=1), np.stack(gradients, axis=1)

    def _move(self) -> Floats:
        """One trajectory of each chain. Returns the logarithm of each one's ratio of acceptance."""
        rng = self.rng
        count = min(math.ceil(rng.uniform(*DURATION) / self.step), self.params.most_steps)
        # A chain that has met a narrow place gets out of it with one of the shorter steps.
        steps = self.step * rng.triangular(0.2, 1.1, 1.3, self.params.chains)
        momenta = rng.standard_normal(self.points.shape)
        before = self.values - np.sum(momenta**2, axis=0) / 2
        points, values, gradients = self.points, self.values, self.gradients
        for _ in range(count):
            momenta = momenta + steps / 2 * (self.root.T @ gradients)
            points = points + steps * (self.root @ momenta)
            values, gradients = self.density(points)
            momenta = momenta + steps / 2 * (self.root.T @ gradients)
        self.spent += count
        gain = values - np.sum(momenta**2, axis=0) / 2 - before
        gain[~np.isfinite(gain)] = -np.inf
        moves = np.log(rng.random(len(gain))) < gain
        self.points = np.where(moves, points, self.points)
        self.values = np.where(moves, values, self.values)
        self.gradients = np.where(moves, gradients, self.gradients)
        return gain

    def renew_metric(self, points: Floats, gradients: Floats) -> None:
        """The geometric mean of the draws' covariance and the inverse of their gradients'.

        For a normal law both are exact, and their errors of sampling cancel. Each is drawn a little
        towards the present metric, so that few draws do no harm.
        """
        size = len(points)
        own = np.linalg.solve(self.root, points.reshape(size, -1))
        own_gradients = self.root.T @ gradients.reshape(size, -1)
        weight = size / (size + 2 * own.shape[1])
        of_draws, of_gradients = (
            (1 - weight) * np.atleast_2d(np.cov(part)) + weight * np.eye(size)
            for part in (own, own_gradients)
        )
        half = _power(of_gradients, 0.5)
        inverse_half = _power(of_gradients, -0.5)
        mean = inverse_half @ _power(half @ of_draws @ half, 0.5) @ inverse_half
        self.root = self.root @ _power(mean, 0.5)


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * np.maximum(values, 1e-12) ** exponent @ vectors.T

"""The simulator kind: the fidelity of known differences, or the tolerances for a fidelity."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from optimizer.core.arrays import Floats
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Numeric
from optimizer.core.errors import Fault, UnsupportedError
from optimizer.core.goal import AMOUNT, BENEFIT, GAP, SUCCESS, Goal, Metric, Values, relative_gap
from optimizer.core.judge import violations
from optimizer.core.numbers import Range
from optimizer.core.problem import Problem
from optimizer.core.protocol import Answer, Method, Remarks, Request, Score
from optimizer.kinds.simulator.evaluator import (
    normal_approximation,
    untangled,
    with_equal_spread,
    with_other_spread,
)
from optimizer.kinds.simulator.search import Corners, Costs, Optimum
from optimizer.kinds.simulator.spec import SIZE, SimulatorSpec
from optimizer.kinds.simulator.validation import question, simulator_faults
from optimizer.solvers.monotone import allowed_range

LIKENESS = {"fidelity": SUCCESS, "p_mistaken": SUCCESS, "divergence": AMOUNT}
NEAREST, FURTHEST = 1e-17, 70.0
"""The distances beyond which the fidelity is 1 or 0 for every purpose."""


class SimulatorProblem(Problem[SimulatorSpec]):
    spec_type = SimulatorSpec

    @cached_property
    def _question(self) -> str:
        return question(self.spec)

    @cached_property
    def _ranges(self) -> dict[str, Range]:
        names = {"difference": [], "cost": list(self.spec.features), "proportion": ["scale"]}
        return dict.fromkeys(names[self._question], SIZE)

    @cached_property
    def domains(self) -> Domains:
        return {name: Numeric(allowed) for name, allowed in self._ranges.items()}

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        if self._question == "proportion":
            names = ["scale", *(f"tolerance.{name}" for name in self.spec.features)]
            return LIKENESS | dict.fromkeys(names, BENEFIT)
        return {"cost": AMOUNT} | LIKENESS if self._question == "cost" else LIKENESS

    @property
    def methods(self) -> Mapping[str, Method]:
        if self._question == "proportion":
            return {"bisection": SimulatorProblem._best_scale}
        return {"convex": SimulatorProblem._best_tolerances} if self.choices else {}

    def default_goal(self) -> Goal | None:
        if self._question == "proportion":
            return self.goal_of("scale", maximize=True)
        return self.goal_of("cost") if self.choices else None

    def faults(self) -> Iterator[Fault]:
        return simulator_faults(self.spec)

    # The evaluator.

    def _each(self, key: str) -> Floats:
        return np.array([getattr(feature, key) for feature in self.spec.features.values()], float)

    @cached_property
    def _covariance(self) -> Floats:
        return np.array(self.spec.covariance or np.diag(self._each("variance")))

    @cached_property
    def _deviations(self) -> Floats:
        return np.sqrt(self._covariance.diagonal())

    def _standardised(self, covariance: Any) -> Floats:
        return np.asarray(covariance) / np.outer(self._deviations, self._deviations)

    @cached_property
    def _corners(self) -> Corners:
        any_sign = self.spec.signs == "any" and self._question != "difference"
        return Corners(self._standardised(self._covariance), any_sign)

    @cached_property
    def _costs(self) -> Costs:
        exponents = self._each("exponent")
        return Costs(self._each("cost") * self._deviations**-exponents, exponents)

    @cached_property
    def _distance_per_scale(self) -> float:
        return self._corners.distance(self._each("proportion"))

    def _scaled(self, scale: Any) -> Values:
        widths = zip(self.spec.features, self._each("proportion") * self._deviations, strict=True)
        tolerances = {f"tolerance.{name}": scale * width for name, width in widths}
        return with_equal_spread(scale * self._distance_per_scale) | {"scale": scale} | tolerances

    @cached_property
    def _differences(self) -> Floats:
        return self._each("difference") / self._deviations

    @cached_property
    def _other_spread(self) -> tuple[Floats, Floats] | None:
        features = self.spec.features.values()
        simulated: Any = self.spec.simulator_covariance
        if any(feature.simulator_variance for feature in features):
            simulated = np.diag([f.simulator_variance or f.variance or 0 for f in features])
        if simulated is None or np.array_equal(simulated, self._covariance):
            return None
        real = self._corners.correlations
        return untangled(self._differences, real, self._standardised(simulated))

    def _tolerances(self, design: Design) -> Floats:
        if self._question == "proportion":
            return design["scale"] * self._each("proportion")
        return np.array([design[name] for name in self.spec.features]) / self._deviations

    def score(self, design: Design) -> Score:
        if self._other_spread:
            return Score(with_other_spread(*self._other_spread))
        if self._question == "difference":
            return Score(with_equal_spread(self._corners.distance(self._differences)))
        if self._question == "proportion":
            return Score(self._scaled(design["scale"]))
        tolerances = self._tolerances(design)
        likeness = with_equal_spread(self._corners.distance(tolerances))
        return Score(likeness | {"cost": self._costs.of(tolerances).sum()})

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.simulator.charts import charts

        return charts(self, subject)

    def remarks(self, design: Design, score: Score) -> Remarks:
        if self._other_spread:
            return Remarks(
                (), (), {"normal_approximation": normal_approximation(*self._other_spread)}
            )
        if not design or self._corners.any_sign or self._corners.independent:
            return Remarks()
        return Remarks(
            ["The fidelity holds only where all features stray upwards by their tolerance."]
        )

    # The methods.

    def _pulls(self) -> dict[str, bool]:
        """For each metric of the goal, whether it asks for wider tolerances."""
        assert self.goal is not None
        falling = ("fidelity", "p_mistaken", "cost")
        return {
            name: ((weight > 0) == self.goal.maximize) != (name in falling)
            for name, weight in self.goal.weights.items()
        }

    def _best_scale(self, request: Request) -> Answer:
        pulls = set(self._pulls().values())
        if len(pulls) != 1:
            raise UnsupportedError(
                "The terms of the goal pull the scale both ways. Keep one, and limit the others."
            )
        ends = np.array([SIZE.low]), np.array([SIZE.high])
        least, most = (float(end[0]) for end in allowed_range(self.limits, self._scaled, *ends))
        if least > most:
            return Answer([], proved=True)
        scale = most if pulls == {True} else least
        if scale in (SIZE.low, SIZE.high):
            remedy = "a min on fidelity" if pulls == {True} else "a min on scale"
            raise UnsupportedError(f"Nothing bounds the tolerances. Add a limit, such as {remedy}.")
        return Answer([{"scale": scale}], proved=True)

    def _best_tolerances(self, request: Request) -> Answer:
        assert self.goal is not None
        pulls, on_cost = self._pulls(), [x for x in self.limits if x.metric == "cost"]
        cheapest = pulls == {"cost": True}
        if not cheapest and (not pulls or "cost" in pulls or any(pulls.values())):
            raise UnsupportedError(
                "With costs, minimize cost with a min on fidelity, or maximize fidelity with a "
                "max on cost. To weigh the two, use frontier."
            )
        others = [limit for limit in self.limits if limit not in on_cost]
        ends = np.array([NEAREST]), np.array([FURTHEST])
        least, most = (float(end[0]) for end in allowed_range(others, with_equal_spread, *ends))
        budget = min((limit.ceiling for limit in on_cost if limit.side == "max"), default=math.inf)
        if least > most or budget <= 0:
            return Answer([], proved=True)
        if most == FURTHEST if cheapest else budget == math.inf:
            remedy = "a min on fidelity" if cheapest else "a max on cost"
            raise UnsupportedError(f"Nothing bounds the tolerances. Add a limit: {remedy}.")
        found = self._costs.cheapest(self._corners, most * (1 - 1e-13))
        bound = found.floor - found.price * most
        if bound > budget:
            return Answer([], proved=most < FURTHEST)
        if not cheapest:
            found = self._affordable(budget, least * (1 + 1e-13), most * (1 - 1e-13))
            nearest = max((found.floor - budget) / found.price if found.price else 0.0, least)
            bound = float(self.goal.value(with_equal_spread(nearest)))
        else:
            bound *= self.goal.weights["cost"]
        return self._answer(found, bound)

    def _affordable(self, budget: float, least: float, most: float) -> Optimum:
        """The cheapest tolerances at the least distance that the budget pays for."""
        from scipy.optimize import brentq

        def at(log: float) -> Optimum:
            return self._costs.cheapest(self._corners, math.exp(log))

        def excess(log: float) -> float:
            return math.log(self._costs.of(at(log).tolerances).sum() / budget) + 1e-12

        low, high = math.log(least), math.log(most)
        if excess(low) <= 0 or excess(high) >= 0:
            return at(low if excess(low) <= 0 else high)
        return at(brentq(excess, low, high, xtol=1e-14, disp=False))

    def _answer(self, found: Optimum, bound: float) -> Answer:
        assert self.goal is not None
        widths = (found.tolerances * self._deviations).tolist()
        design = dict(zip(self.spec.features, widths, strict=True))
        score = self.score(design)
        if any(
            x.metric == "cost" and x.side == "min" and not x.holds(score.values)
            for x in self.limits
        ):
            raise UnsupportedError("The best tolerances cost less than the min on cost. Remove it.")
        if violations(self, design, score):
            return Answer([], proved=False, bound=bound)
        gap = relative_gap(self.goal, score.values, bound)
        return Answer([design], proved=gap is not None and gap <= GAP, bound=bound)

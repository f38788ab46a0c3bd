"""The simulator kind: the fidelity of known differences, or the tolerances for a fidelity."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial

from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains, Numeric
from optimizer.core.errors import Fault
from optimizer.core.goal import AMOUNT, BENEFIT, SUCCESS, Goal, Metric
from optimizer.core.problem import Problem
from optimizer.core.protocol import Method, Remarks, Score
from optimizer.kinds.simulator.evaluator import SimulatorEvaluator
from optimizer.kinds.simulator.overlap import normal_approximation
from optimizer.kinds.simulator.phrases import PHRASES
from optimizer.kinds.simulator.search import best_scale, best_tolerances
from optimizer.kinds.simulator.spec import SIZE, SimulatorSpec
from optimizer.kinds.simulator.validation import simulator_faults
from optimizer.kinds.simulator.warnings import simulator_warnings

LIKENESS = {"fidelity": SUCCESS, "p_mistaken": SUCCESS, "divergence": AMOUNT}


class SimulatorProblem(Problem[SimulatorSpec]):
    """By the model's form, the choices are none, a tolerance for each feature, or one scale."""

    spec_type = SimulatorSpec
    phrases = PHRASES

    @cached_property
    def _evaluator(self) -> SimulatorEvaluator:
        return SimulatorEvaluator(self.spec)

    @cached_property
    def domains(self) -> Domains:
        names = {"difference": [], "cost": list(self.spec.features), "proportion": ["scale"]}
        return dict.fromkeys(names[self._evaluator.form], Numeric(SIZE))

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
        if self._evaluator.form == "proportion":
            names = ["scale", *(f"tolerance.{name}" for name in self.spec.features)]
            return LIKENESS | dict.fromkeys(names, BENEFIT)
        return {"cost": AMOUNT} | LIKENESS if self._evaluator.form == "cost" else LIKENESS

    @property
    def methods(self) -> Mapping[str, Method]:
        if self._evaluator.form == "proportion":
            return {"bisection": partial(best_scale, self._evaluator)}
        return {"convex": partial(best_tolerances, self._evaluator)} if self.choices else {}

    def default_goal(self) -> Goal | None:
        if self._evaluator.form == "proportion":
            return self.goal_of("scale", maximize=True)
        return self.goal_of("cost") if self.choices else None

    def faults(self) -> Iterator[Fault]:
        return simulator_faults(self.spec)

    def warnings(self) -> Iterator[Fault]:
        return simulator_warnings(self.spec)

    def score(self, design: Design) -> Score:
        return Score(self._evaluator.values(design))

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.simulator.charts import charts

        return charts(self._evaluator, subject)

    def remarks(self, design: Design, score: Score) -> Remarks:
        if (axes := self._evaluator.unequal_axes) is not None:
            return Remarks(details={"normal_approximation": normal_approximation(axes)})
        if design and self.spec.signs == "same" and self.spec.correlated:
            note = "The fidelity holds only where all features stray upwards by their tolerance."
            return Remarks([note])
        return Remarks()

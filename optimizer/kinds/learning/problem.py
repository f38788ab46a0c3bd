"""A learning model as a Problem. It has nothing to choose, so solving evaluates it."""

from collections.abc import Iterator, Mapping
from functools import cached_property

from optimizer.core.building import under
from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.domains import Domains
from optimizer.core.errors import Fault
from optimizer.core.goal import AMOUNT, BENEFIT, SUCCESS, Metric
from optimizer.core.problem import Problem
from optimizer.core.protocol import Method, Remarks, Score
from optimizer.kinds.learning import evaluator, scale
from optimizer.kinds.learning.curves import FEWEST_ROUNDS
from optimizer.kinds.learning.grades import grade_faults
from optimizer.kinds.learning.records import Records, records
from optimizer.kinds.learning.spec import LearningSpec, RoundScore, TrainingResult


class LearningProblem(Problem[LearningSpec]):
    spec_type = LearningSpec

    @cached_property
    def domains(self) -> Domains:
        return {}

    @property
    def methods(self) -> Mapping[str, Method]:
        return {}

    @cached_property
    def metrics(self) -> Mapping[str, Metric]:
        spec = self.spec
        by_section: list[tuple[object, dict[str, Metric]]] = [
            (spec.results, {"scale": AMOUNT}),
            (spec.target_level, {"training_cost": AMOUNT}),
            (spec.scores, {"ceiling": SUCCESS, "curve_error": AMOUNT}),
            (spec.test, {"level": SUCCESS, "bits": BENEFIT}),
            (spec.grades, {"mean_grade": BENEFIT}),
            (spec.grades and spec.grades.actual, {"grade_error": AMOUNT}),
            (spec.task, {"training_time": AMOUNT}),
        ]
        return {
            name: metric
            for section, metrics in by_section
            if section is not None
            for name, metric in metrics.items()
        }

    def faults(self) -> Iterator[Fault]:
        spec = self.spec
        if not self.metrics:
            yield Fault(
                (), "there is nothing to learn from. Add results, scores, test, grades or task."
            )
        if spec.results is not None:
            found = self._results
            yield from under(("results",), found.faults or scale.table_faults(found.rows))
        elif spec.target_level is not None:
            yield Fault(("target_level",), 'needs a training scale. Add "results" to fit one.')
        if spec.scores is not None:
            yield from under(("scores",), self._scores.faults)
            rounds = len({row.round for row in self._scores.rows})
            if not self._scores.faults and rounds < FEWEST_ROUNDS:
                message = f"a curve needs {FEWEST_ROUNDS} different rounds; got {rounds}. Add more."
                yield Fault(("scores",), message)
        if spec.test is not None and spec.test.correct > spec.test.asked:
            message = f"got {spec.test.correct}; expected at most the {spec.test.asked} asked."
            yield Fault(("test", "correct"), message)
        if spec.grades is not None:
            yield from under(("grades",), grade_faults(spec.grades))

    def score(self, design: Design) -> Score:
        return Score({key: value for values, _ in self._findings for key, value in values.items()})

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.learning.charts import charts

        return charts(self.spec, self._results.rows, self._scores.rows, subject)

    def remarks(self, design: Design, score: Score) -> Remarks:
        return sum((remarks for _, remarks in self._findings), Remarks())

    @cached_property
    def _results(self) -> Records[TrainingResult]:
        source = [] if self.spec.results is None else self.spec.results
        return records(source, self.origin.folder, TrainingResult, scale.row_faults)

    @cached_property
    def _scores(self) -> Records[RoundScore]:
        source = [] if self.spec.scores is None else self.spec.scores
        return records(source, self.origin.folder, RoundScore)

    @cached_property
    def _findings(self) -> list[evaluator.Finding]:
        spec, found = self.spec, []
        if spec.results is not None:
            found.append(evaluator.of_results(self._results.rows, spec.target_level))
        if spec.scores is not None:
            found.append(evaluator.of_scores(self._scores.rows))
        if spec.test is not None:
            found.append(evaluator.of_test(spec.test))
        if spec.grades is not None:
            found.append(evaluator.of_grades(spec.grades))
        if spec.task is not None:
            found.append(evaluator.of_task(spec.task))
        return found

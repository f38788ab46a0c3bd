"""A learning model as a Problem. It has nothing to choose, so solving evaluates it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from optimizer.core.charts import Chart, Subject
from optimizer.core.choices import Design
from optimizer.core.clock import active_clock
from optimizer.core.domains import Domains
from optimizer.core.errors import Fault
from optimizer.core.goal import AMOUNT, BENEFIT, SUCCESS, Metric
from optimizer.core.problem import Problem
from optimizer.core.protocol import Method, Remarks, Score
from optimizer.core.solving import OVERTIME_SECONDS
from optimizer.core.spec import Spec
from optimizer.kinds.learning.evaluator import Finding, evaluate
from optimizer.kinds.learning.phrases import PHRASES
from optimizer.kinds.learning.records import Records, read_records
from optimizer.kinds.learning.spec import LearningSpec, RoundScore, TrainingResult
from optimizer.kinds.learning.validation import find_faults, result_faults
from optimizer.kinds.learning.warnings import find_warnings


class LearningProblem(Problem[LearningSpec]):
    """Estimates from trainees' results. Each section of the model adds its own metrics."""

    spec_type = LearningSpec
    phrases = PHRASES
    observed_sections = ("results", "scores", "test", "grades")
    _found: list[Finding]
    _seconds_covered = -math.inf
    """With no more time left than this, `_found` is as good as it can be."""

    @cached_property
    def domains(self) -> Domains:
        return {}

    @property
    def methods(self) -> Mapping[str, Method]:
        return {}

    @cached_property
    def own_metrics(self) -> Mapping[str, Metric]:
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
        return find_faults(self.spec, self._results, self._scores)

    def warnings(self) -> Iterator[Fault]:
        return find_warnings(self.spec, self._results, self._scores)

    def score(self, design: Design) -> Score:
        findings = self._findings()
        values = {key: value for found in findings for key, value in found.values.items()}
        return Score(values, is_rough=any(found.is_rough for found in findings))

    def charts(self, subject: Subject) -> Iterator[Chart]:
        from optimizer.kinds.learning.charts import charts

        return charts(self.spec, self._results.rows, self._scores.rows, subject)

    def table_rows(self) -> Mapping[str, Sequence[Spec]]:
        tables = {"results": self._results.rows, "scores": self._scores.rows}
        return {key: tables[key] for key in tables if isinstance(getattr(self.spec, key), str)}

    def remarks(self, design: Design, score: Score) -> Remarks:
        return sum((finding.remarks for finding in self._findings()), Remarks())

    @cached_property
    def _results(self) -> Records[TrainingResult]:
        source = self.spec.results
        return read_records("results", source, self.origin, TrainingResult, result_faults)

    @cached_property
    def _scores(self) -> Records[RoundScore]:
        return read_records("scores", self.spec.scores, self.origin, RoundScore)

    def _findings(self) -> list[Finding]:
        """They are kept, but rough ones only until there is more time than they had."""
        seconds = active_clock().remaining()
        if seconds > self._seconds_covered:
            self._found = list(evaluate(self.spec, self._results.rows, self._scores.rows))
            is_rough = any(found.is_rough for found in self._found)
            self._seconds_covered = seconds + OVERTIME_SECONDS if is_rough else math.inf
        return self._found

"""What is wrong with a learning model, beyond its single values."""

from collections.abc import Iterator, Sequence

import numpy as np

from optimizer.core.building import under
from optimizer.core.errors import Fault, Place
from optimizer.kinds.learning.curves import FEWEST_ROUNDS
from optimizer.kinds.learning.records import Records
from optimizer.kinds.learning.scale import spend_before_mastery
from optimizer.kinds.learning.spec import Grades, LearningSpec, RoundScore, TrainingResult


def find_faults(
    spec: LearningSpec, results: Records[TrainingResult], scores: Records[RoundScore]
) -> Iterator[Fault]:
    """The faults of each section that the model has."""
    sections = (spec.results, spec.target_level, spec.scores, spec.test, spec.grades, spec.task)
    if all(section is None for section in sections):
        message = "there is nothing to learn from. Add results, scores, test, grades or task."
        yield Fault((), message)
    if spec.results is not None:
        yield from results.faults or _scale_faults(results.rows)
    elif spec.target_level is not None:
        yield Fault(("target_level",), 'needs a training scale. Add "results" to fit one.')
    if spec.scores is not None:
        yield from scores.faults or _curve_faults(scores.rows)
    if spec.test is not None and spec.test.correct > spec.test.asked:
        message = f"got {spec.test.correct}; expected at most the {spec.test.asked} asked."
        yield Fault(("test", "correct"), message)
    if spec.grades is not None:
        yield from under(("grades",), _grade_faults(spec.grades))


def result_faults(row: TrainingResult) -> Iterator[Fault]:
    """The faults of one row of `results`."""
    is_trainee = row.mastered is not None and row.tested is None and row.passed is None
    is_class = row.mastered is None and row.tested is not None and row.passed is not None
    if not is_trainee and not is_class:
        yield Fault((), 'give either "mastered" (yes or no), or both "tested" and "passed".')
    elif row.passed is not None and row.tested is not None and row.passed > row.tested:
        yield Fault(("passed",), f"got {row.passed}; expected at most the {row.tested} tested.")
    elif row.spend == 0 and row.passed:
        yield Fault(
            ("spend",),
            f"got 0 with {row.passed} passed, but the model lets nobody pass untrained. "
            "Leave this row out.",
        )


def _scale_faults(rows: Sequence[TrainingResult]) -> Iterator[Fault]:
    """The cases in which the likelihood has no maximum at a finite scale above 0."""
    if not any(row.mastered or row.passed for row in rows):
        message = "nobody succeeded, so no scale fits. Add results of longer training."
        yield Fault(("results",), message)
    elif spend_before_mastery(rows) == 0:
        yield Fault(
            ("results",),
            "everybody passed or nothing was spent, so no scale fits. "
            "Add results of training that fell short.",
        )


def _curve_faults(rows: Sequence[RoundScore]) -> Iterator[Fault]:
    rounds = len({row.round for row in rows})
    if rounds < FEWEST_ROUNDS:
        message = f"a curve needs {FEWEST_ROUNDS} different rounds; got {rounds}. Add more."
        yield Fault(("scores",), message)


def _grade_faults(spec: Grades) -> list[Fault]:
    if not spec.history or len(spec.history[0]) < 2:
        return [Fault(("history",), "give at least one row, with grades in two or more subjects.")]
    subjects = len(spec.history[0])
    faults = [] if spec.students else [Fault(("students",), "is empty. Add a row of grades.")]

    def check_row(place: Place, row: Sequence[float], length: int, reason: str) -> None:
        if len(row) != length:
            faults.append(Fault(place, f"has {len(row)} grades; give {length}, {reason}."))
        for index, grade in enumerate(row):
            if grade > spec.top:
                message = f"got {grade:g}; expected at most the top grade, {spec.top:g}."
                faults.append(Fault((*place, index), message))

    for index, row in enumerate(spec.history):
        check_row(("history", index), row, subjects, "as the first row has")
    for index, row in enumerate(spec.students):
        check_row(("students", index), row, subjects - 1, "all subjects but the last")
    if spec.actual is not None:
        check_row(("actual",), spec.actual, len(spec.students), "one for each student")
    weights = [1.0] * subjects if spec.weights is None else spec.weights
    if len(weights) != subjects:
        faults.append(Fault(("weights",), f"has {len(weights)}; give {subjects}, one per subject."))
    elif sum(weights[:-1]) == 0:
        faults.append(Fault(("weights",), "are 0 for every subject before the last. Raise one."))
    if not faults and (np.array(spec.history) @ np.array(weights)).sum() == 0:
        faults.append(Fault(("history",), "has a mean of 0, which predicts nothing. Add grades."))
    return faults

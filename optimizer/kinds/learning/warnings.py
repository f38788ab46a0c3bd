"""What a learning model allows, but probably does not mean."""

from collections.abc import Iterator

from optimizer.core.errors import Fault
from optimizer.kinds.learning.curves import FEWEST_ROUNDS
from optimizer.kinds.learning.records import Records
from optimizer.kinds.learning.spec import Grades, LearningSpec, RoundScore, Task, TrainingResult


def find_warnings(
    spec: LearningSpec, results: Records[TrainingResult], scores: Records[RoundScore]
) -> Iterator[Fault]:
    """Keys with no effect, fits that cannot fail, and what reading the tables had to guess."""
    yield from results.warnings
    yield from scores.warnings
    if any(row.spend == 0 and not row.mastered for row in results.rows):
        yield Fault(
            ("results",),
            "a row with a spend of 0 and no success changes nothing, as the model lets nobody "
            "pass untrained. Give its real spend, or leave it out.",
        )
    if spec.target_level == 0:
        message = "is 0, which needs no training. Give the probability of mastery that you want."
        yield Fault(("target_level",), message)
    if len(scores.rows) == FEWEST_ROUNDS:
        yield Fault(
            ("scores",),
            f"a curve has {FEWEST_ROUNDS} parameters, as many as there are scores, so a small "
            "curve_error says nothing. Add more rounds.",
        )
    if spec.grades is not None:
        yield from _grade_warnings(spec.grades)
    if spec.task is not None:
        yield from _task_warnings(spec.task)


def _grade_warnings(grades: Grades) -> Iterator[Fault]:
    # Only the ratios of the weights count, so one of them is not free.
    free_weights = len(grades.history[0]) - 1
    if grades.actual is not None and grades.weights is None and len(grades.actual) <= free_weights:
        yield Fault(
            ("grades", "actual"),
            f"{free_weights} free weights are fitted to these {len(grades.actual)} grades, so a "
            'small grade_error says nothing. Add students, or give "weights".',
        )


def _task_warnings(task: Task) -> Iterator[Fault]:
    for key in ("error_rate", "duration", "target"):
        if getattr(task, key) == 0:
            message = "is 0, so no training is needed and learning_rate changes nothing."
            yield Fault(("task", key), f"{message} Give a value above 0.")

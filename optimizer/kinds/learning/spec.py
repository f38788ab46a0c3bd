"""The keys of a learning model. Each section answers one question, and may be left out."""

from typing import Annotated, Literal

from optimizer.core.numbers import Amount, Count, Positive, PositiveCount, Probability
from optimizer.core.spec import LIST, PLAIN, ModelSpec, Spec, by_shape

FILE_OR_ROWS = by_shape(
    lambda raw: (
        "list" if isinstance(raw, list | tuple) else "plain" if isinstance(raw, str) else None
    ),
    "a list of rows, or the name of a CSV or xlsx file",
)


class TrainingResult(Spec):
    """One trainee, who `mastered` the task or not; or a class, of which some `passed`."""

    spend: Amount
    mastered: bool | None = None
    tested: PositiveCount | None = None
    passed: Count | None = None


class RoundScore(Spec):
    """The share of correct actions after some rounds of practice."""

    round: Amount
    score: Probability


class Quiz(Spec):
    """A test of yes/no questions, half of which a guess gets right."""

    correct: Count
    asked: PositiveCount


class Grades(Spec):
    """Earlier students' grades in every subject, and present students' in all but the last."""

    top: Positive
    history: list[list[Amount]]
    students: list[list[Amount]]
    weights: list[Amount] | None = None
    actual: list[Amount] | None = None


class Task(Spec):
    """A task whose `error_rate` falls by the factor exp(-learning_rate × training time)."""

    error_rate: Amount
    learning_rate: Positive
    duration: Amount
    target: Probability


class LearningSpec(ModelSpec):
    """Results of training, from which to estimate its cost, its pace and its outcome."""

    kind: Literal["learning"] = "learning"
    results: (
        Annotated[Annotated[str, PLAIN] | Annotated[list[TrainingResult], LIST], FILE_OR_ROWS]
        | None
    ) = None
    target_level: Probability | None = None
    scores: (
        Annotated[Annotated[str, PLAIN] | Annotated[list[RoundScore], LIST], FILE_OR_ROWS] | None
    ) = None
    test: Quiz | None = None
    grades: Grades | None = None
    task: Task | None = None

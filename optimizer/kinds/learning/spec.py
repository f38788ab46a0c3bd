"""The keys of a learning model. Each section answers one question, and may be left out."""

from typing import Annotated, Literal

from optimizer.core.numbers import Amount, Count, Positive, PositiveCount, Probability
from optimizer.core.spec import LIST, PLAIN, ModelSpec, Spec, by_shape


def _shape_of_rows(raw: object) -> str | None:
    if isinstance(raw, list | tuple):
        return "list"
    return "plain" if isinstance(raw, str) else None


FILE_OR_ROWS = by_shape(_shape_of_rows, "a list of rows, or the name of a CSV or xlsx file")


class TrainingResult(Spec):
    """One trainee, who `mastered` the task or not; or a class, of which some `passed`."""

    spend: Amount
    """The money or time spent on training one person, in any unit that all rows share."""
    mastered: bool | None = None
    """For one trainee: whether mastery came at this spend. Left out for a class."""
    tested: PositiveCount | None = None
    """For a class: how many people were tested after this spend. Left out for one trainee."""
    passed: Count | None = None
    """For a class: how many of the tested people passed. Left out for one trainee."""


class RoundScore(Spec):
    """The share of correct actions after some rounds of practice."""

    round: Amount
    """How much practice came before the score, in repetitions or in any unit of time."""
    score: Probability
    """The share of the actions that were correct."""


class Quiz(Spec):
    """A test of yes/no questions, half of which a guess gets right."""

    correct: Count
    """The number of questions that were answered correctly."""
    asked: PositiveCount
    """The number of questions in the test."""


class Grades(Spec):
    """Earlier students' grades in every subject, and present students' in all but the last."""

    top: Positive
    """The highest grade that can be given, in points."""
    history: list[list[Amount]]
    """One row for each earlier student, with a grade in points for every subject."""
    students: list[list[Amount]]
    """One row for each present student, with a grade in points for all subjects but the last."""
    weights: list[Amount] | None = None
    """The relative weight of each subject. Left out, they are fitted to `actual`, or else equal."""
    actual: list[Amount] | None = None
    """The grade in points that each present student later got in the last subject. Left out, there
    is no `grade_error`."""


class Task(Spec):
    """A task whose `error_rate` falls by the factor exp(-learning_rate × training time)."""

    error_rate: Amount
    """Errors per unit of the task's time, before any training."""
    learning_rate: Positive
    """How fast the error rate falls, per unit of training time."""
    duration: Amount
    """How long the task takes, in the unit of time of `error_rate`."""
    target: Probability
    """The probability with which the whole task must be free of errors."""


class LearningSpec(ModelSpec):
    """Results of training, from which to estimate its cost, its pace and its outcome."""

    kind: Literal["learning"] = "learning"
    """Marks the model as one of learning."""
    results: (
        Annotated[Annotated[str, PLAIN] | Annotated[list[TrainingResult], LIST], FILE_OR_ROWS]
        | None
    ) = None
    """What trainees or classes achieved at each spend: rows, or the name of a table with these
    columns, relative to the model. Left out, no `scale` is fitted."""
    target_level: Probability | None = None
    """The probability of mastery to find the `training_cost` of, in the unit of `spend`. It needs
    `results`. Left out, there is no such cost."""
    scores: (
        Annotated[Annotated[str, PLAIN] | Annotated[list[RoundScore], LIST], FILE_OR_ROWS] | None
    ) = None
    """Scores after rounds of practice: rows, or the name of a table with these columns, relative
    to the model. Left out, no learning curve is fitted."""
    test: Quiz | None = None
    """The outcome of a yes/no test. Left out, there is no `level`."""
    grades: Grades | None = None
    """Grades from which to predict those in the last subject. Left out, none are predicted."""
    task: Task | None = None
    """A task that must be done without error. Left out, there is no `training_time`."""

# Written by `python -m scripts.generate` from the spec classes. Edit those.
"""What training achieves, estimated from trainees' results."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex

from optimizer.core import spec as _core_spec
from optimizer.kinds.learning import spec as _learning_spec

__all__ = ["Grades", "LearningSpec", "Quiz", "RoundScore", "Task", "TrainingResult"]

class Grades(_learning_spec.Grades):
    """Earlier students' grades in every subject, and present students' in all but the last.

    Parameters
    ----------
    top
        The highest grade that can be given, in points. Takes a number that is more than 0.
        Required.
    history
        One row for each earlier student, with a grade in points for every subject. Takes
        [[a number that is at least 0, ...], ...]. Required.
    students
        One row for each present student, with a grade in points for all subjects but the
        last. Takes [[a number that is at least 0, ...], ...]. Required.
    weights
        The relative weight of each subject. Left out, they are fitted to `actual`, or else
        equal. Takes [a number that is at least 0, ...].
    actual
        The grade in points that each present student later got in the last subject. Left
        out, there is no `grade_error`. Takes [a number that is at least 0, ...].
    """

    def __init__(
        self,
        *,
        top: SupportsFloat | str,
        history: Sequence[Sequence[SupportsFloat | str]],
        students: Sequence[Sequence[SupportsFloat | str]],
        weights: Sequence[SupportsFloat | str] | None = None,
        actual: Sequence[SupportsFloat | str] | None = None,
    ) -> None: ...

class LearningSpec(_learning_spec.LearningSpec):
    """Results of training, from which to estimate its cost, its pace and its outcome.

    Parameters
    ----------
    format
        The version of the file format. A file keeps its meaning in every later release.
        Takes `1`. Default: 1.
    kind
        Marks the model as one of learning. Takes `learning`. Default: learning.
    name
        A title, shown above each answer. Left out, it is the name of the file. Takes text.
    description
        The question, the assumptions, and where the figures are from. Answers and reports
        print it as plain text. Left out, there is none. Takes text.
    include
        Other YAML or JSON files, relative to this one. The model takes from them the
        `parameters` that it uses and does not give itself, and a process also `defects`,
        `steps` and `library`. Takes text, or [text, ...].
    units
        For display only: the unit of `time`, of `money`, or of any one metric. Nothing is
        converted. Takes {name: text}.
    titles
        For display only: the words for a choice, a variant, a metric, a parameter or any
        other name in the model. `choice.variant` names the variant of one choice alone.
        Takes {name: text}.
    metrics
        Further metrics, each a weighted sum of others: `{name: {metric: weight}}`. Takes
        {name: {name: a number}}.
    minimize
        The metric to make lowest, or the weight of each metric in a sum. With neither this
        nor `maximize`, the kind's usual goal holds, if it has one. Takes text, or {name: a
        number}.
    maximize
        The metric to make highest, or the weight of each metric in a sum, in place of
        `minimize`. Takes text, or {name: a number}.
    limits
        The bounds that a design must meet, by metric. Takes {name: Bounds}.
    parameters
        Named numbers, which expressions anywhere in the model may use. Takes {name: a
        number, or Parameter}.
    draws
        A CSV file beside the model, with a column for each of several parameters or inputs
        that vary together, and a row for each joint draw. Only the study of uncertainty
        uses it. Takes text.
    current
        Today's design, as the pick for each choice. `solve` compares its answer with it,
        and `evaluate` and `simulate` start from it. Takes {name: any value}.
    rules
        Variants that need or exclude each other. A kind that cannot follow rules refuses
        them. Takes [Rule, ...].
    results
        What trainees or classes achieved at each spend: rows, or the name of a table with
        these columns, relative to the model. Left out, no `scale` is fitted. Takes text, or
        [TrainingResult, ...].
    target_level
        The probability of mastery to find the `training_cost` of, in the unit of `spend`.
        It needs `results`. Left out, there is no such cost. Takes a number from 0 to 1.
    scores
        Scores after rounds of practice: rows, or the name of a table with these columns,
        relative to the model. Left out, no learning curve is fitted. Takes text, or
        [RoundScore, ...].
    test
        The outcome of a yes/no test. Left out, there is no `level`. Takes Quiz.
    grades
        Grades from which to predict those in the last subject. Left out, none are
        predicted. Takes Grades.
    task
        A task that must be done without error. Left out, there is no `training_time`. Takes
        Task.
    """

    def __init__(
        self,
        *,
        format: Literal[1] = 1,
        kind: Literal["learning"] = "learning",
        name: str | None = None,
        description: str | None = None,
        include: str | Sequence[str] = ...,
        units: Mapping[str, str] = ...,
        titles: Mapping[str, str] = ...,
        metrics: Mapping[str, Mapping[str, SupportsFloat | str]] = ...,
        minimize: str | Mapping[str, SupportsFloat | str] | None = None,
        maximize: str | Mapping[str, SupportsFloat | str] | None = None,
        limits: Mapping[str, _core_spec.Bounds | Mapping[str, Any]] = ...,
        parameters: Mapping[
            str, SupportsFloat | str | _core_spec.Parameter | Mapping[str, Any]
        ] = ...,
        draws: str | None = None,
        current: Mapping[str, Any] = ...,
        rules: Sequence[_core_spec.Rule | Mapping[str, Any]] = ...,
        results: str | Sequence[_learning_spec.TrainingResult | Mapping[str, Any]] | None = None,
        target_level: SupportsFloat | str | None = None,
        scores: str | Sequence[_learning_spec.RoundScore | Mapping[str, Any]] | None = None,
        test: _learning_spec.Quiz | Mapping[str, Any] | None = None,
        grades: _learning_spec.Grades | Mapping[str, Any] | None = None,
        task: _learning_spec.Task | Mapping[str, Any] | None = None,
    ) -> None: ...

class Quiz(_learning_spec.Quiz):
    """A test of yes/no questions, half of which a guess gets right.

    Parameters
    ----------
    correct
        The number of questions that were answered correctly. Takes a whole number from 0 to
        1,000,000,000. Required.
    asked
        The number of questions in the test. Takes a whole number from 1 to 1,000,000,000.
        Required.
    """

    def __init__(self, *, correct: SupportsIndex | str, asked: SupportsIndex | str) -> None: ...

class RoundScore(_learning_spec.RoundScore):
    """The share of correct actions after some rounds of practice.

    Parameters
    ----------
    round
        How much practice came before the score, in repetitions or in any unit of time.
        Takes a number that is at least 0. Required.
    score
        The share of the actions that were correct. Takes a number from 0 to 1. Required.
    """

    def __init__(self, *, round: SupportsFloat | str, score: SupportsFloat | str) -> None: ...

class Task(_learning_spec.Task):
    """A task whose `error_rate` falls by the factor exp(-learning_rate × training time).

    Parameters
    ----------
    error_rate
        Errors per unit of the task's time, before any training. Takes a number that is at
        least 0. Required.
    learning_rate
        How fast the error rate falls, per unit of training time. Takes a number that is
        more than 0. Required.
    duration
        How long the task takes, in the unit of time of `error_rate`. Takes a number that is
        at least 0. Required.
    target
        The probability with which the whole task must be free of errors. Takes a number
        from 0 to 1. Required.
    """

    def __init__(
        self,
        *,
        error_rate: SupportsFloat | str,
        learning_rate: SupportsFloat | str,
        duration: SupportsFloat | str,
        target: SupportsFloat | str,
    ) -> None: ...

class TrainingResult(_learning_spec.TrainingResult):
    """One trainee, who `mastered` the task or not; or a class, of which some `passed`.

    Parameters
    ----------
    spend
        The money or time spent on training one person, in any unit that all rows share.
        Takes a number that is at least 0. Required.
    mastered
        For one trainee: whether mastery came at this spend. Left out for a class. Takes
        true or false.
    tested
        For a class: how many people were tested after this spend. Left out for one trainee.
        Takes a whole number from 1 to 1,000,000,000.
    passed
        For a class: how many of the tested people passed. Left out for one trainee. Takes a
        whole number from 0 to 1,000,000,000.
    """

    def __init__(
        self,
        *,
        spend: SupportsFloat | str,
        mastered: bool | None = None,
        tested: SupportsIndex | str | None = None,
        passed: SupportsIndex | str | None = None,
    ) -> None: ...

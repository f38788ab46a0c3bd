"""Hold each model's current design against its limits, the best design, and saved results."""

import json
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError, NoMetricsError
from optimizer.core.goal import GAP, Goal, complement
from optimizer.core.judge import design_from, judge
from optimizer.core.model import Model
from optimizer.core.problem import Problem
from optimizer.core.registry import renderer
from optimizer.core.results import Evaluation, Result, strict_json
from optimizer.core.solving import with_current
from optimizer.core.spec import ModelSpec
from optimizer.files.text import decode, read_bytes
from optimizer.loading import Source, as_problem, load
from optimizer.studies.running import Watcher, changes, clearly_below, require_amount, solve_within

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Reviewed:
    """The review of one model."""

    file: str
    model: Problem[Any] | None = None
    current: Evaluation | None = None
    best: Result | None = None
    violations: Sequence[str] = ()
    regressions: Sequence[str] = ()
    """How the design has become worse than in the saved results, in words."""
    error: str | None = None
    """Why the model could not be reviewed."""
    notes: Sequence[str] = ()
    seconds: float = 0.0

    @property
    def passed(self) -> bool:
        return not (self.error or self.violations or self.regressions)

    @property
    def changes(self) -> dict[str, dict[str, Any]]:
        """What the best design would change. Nothing, if the current one is as good."""
        best, current = self.best.best if self.best else None, self.current
        if best is None or current is None or self.model is None or self.model.goal is None:
            return {}
        ranks = (float(self.model.goal.rank(design._values)) for design in (best, current))
        if current.feasible and not clearly_below(*ranks):
            return {}
        return changes(current.choices, best.choices)

    def to_data(self) -> dict[str, Any]:
        current = self.current.to_dict() if self.current else {}
        values = self.current._values if self.current else {}
        metrics = self.model.metrics if self.model and self.current else {}
        best = self.best.to_dict() if self.best else {}
        own = ("choices", "objective", "metrics", "infinite", "limits")
        theirs = ("status", "objective", "bound", "stopped", "choices", "metrics")
        return strict_json(
            {
                "file": self.file,
                "passed": self.passed,
                **{key: current.get(key) for key in own},
                "complements": {
                    name: float(values[complement(name)])
                    for name, metric in metrics.items()
                    if metric.probability
                },
                "violations": self.violations,
                "regressions": self.regressions,
                "best": {key: best[key] for key in theirs} if best else None,
                "gain": best.get("gain"),
                "changes": self.changes,
                "error": self.error,
                "notes": self.notes,
                "seconds": self.seconds,
            }
        )


@dataclass(frozen=True)
class Review:
    """The answer of `review`."""

    files: Sequence[Reviewed]
    stopped: str | None = None

    @property
    def passed(self) -> bool:
        return self.stopped is None and all(file.passed for file in self.files)

    @property
    def table(self) -> "pd.DataFrame":
        import pandas as pd

        columns = ["file", "passed", "objective", "gain", "violations", "regressions", "error"]
        return pd.DataFrame([file.to_data() for file in self.files], columns=columns)

    def _repr_html_(self) -> str:
        return renderer("review")(self)

    def to_data(self) -> dict[str, Any]:
        """What `review --json` prints, and what a later review takes as its baseline."""
        files = [file.to_data() for file in self.files]
        return {"passed": self.passed, "stopped": self.stopped, "files": files}


def review(
    models: Source | Iterable[Source],
    *,
    baseline: Review | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    tolerance: float = GAP,
    time_limit: float | None = 60.0,
    loader: Callable[[Any], Model] = load,
    progress: Watcher = None,
) -> Review:
    """Check that each model's `current` design meets its limits, and say what the best would gain.

    Parameters
    ----------
    baseline
        An earlier review, its JSON data, or the file of that. A design fails if its goal or a
        limited metric is now worse by more than the share `tolerance`.
    time_limit
        Seconds to seek each model's best design in. Passing does not depend on that.
    loader
        Reads one model, for changes that all are to get.
    """
    require_amount("The tolerance", tolerance)
    require_amount("The time limit", time_limit)
    single = (str, os.PathLike, Mapping, ModelSpec, Model)
    sources: list[Any] = [models] if isinstance(models, single) else list(models)
    if not sources:
        raise ModelError("Name at least one model to review.")
    saved = None if baseline is None else _saved(baseline)
    clock, files = Clock(watcher=progress), list[Reviewed]()
    with clock.catching_interrupt():
        for source in sources:
            clock.report(done=len(files) / len(sources))
            start, name = clock.elapsed(), _name(source, len(files))
            try:
                file = _reviewed(name, as_problem(loader(source)), clock, time_limit)
            except ModelError as error:
                file = Reviewed(name, error=str(error))
            if saved is not None and file.current is not None:
                file = _compared(file, saved.get(_key(name)), tolerance)
            files.append(replace(file, seconds=clock.elapsed() - start))
            if clock.expired():
                break
    return Review(files, clock.stop_reason())


def _name(source: Any, number: int) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    if isinstance(source, Problem):
        return source.origin.file or source.spec.name or f"model {number + 1}"
    name = source.get("name") if isinstance(source, Mapping) else getattr(source, "name", None)
    return str(name or f"model {number + 1}")


def _reviewed(name: str, problem: Problem[Any], clock: Clock, limit: float | None) -> Reviewed:
    if not problem.spec.current and problem.choices and problem.design_count() != 1:
        raise ModelError("has no current design to review. Add current: {choice: variant}.", name)
    try:
        current = judge(problem, design_from(problem, {}))
    except NoMetricsError as error:
        return Reviewed(name, problem, violations=[str(error)])
    file = Reviewed(name, problem, current, violations=current.violations)
    if problem.goal is None or not problem.choices:
        return file
    try:
        return replace(file, best=with_current(problem, solve_within(problem, clock, limit)))
    except ModelError as error:
        return replace(file, notes=[f"No best design to compare with: {error}"])


def _key(file: str) -> str:
    return Path(os.path.normpath(file)).as_posix()


def _saved(baseline: Any) -> dict[str, Mapping[str, Any]]:
    data, name = baseline.to_data() if isinstance(baseline, Review) else baseline, None
    try:
        if isinstance(baseline, str | os.PathLike):
            name = os.fspath(baseline)
            data = json.loads(decode(read_bytes(Path(name)), name))
        return {_key(entry["file"]): _values(entry) for entry in data["files"] if entry["metrics"]}
    except ModelError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError):
        message = "is not a saved review. Make one with: optimizer review FILE... --save OUT.json"
        raise ModelError(message, name or "The baseline") from None


def _values(entry: Mapping[str, Any]) -> dict[str, float]:
    values = {name: math.inf if v is None else float(v) for name, v in entry["metrics"].items()}
    rests = {name: 1 - value for name, value in values.items()} | entry.get("complements", {})
    return values | {complement(name): float(rest) for name, rest in rests.items()}


def _compared(file: Reviewed, old: Mapping[str, Any] | None, tolerance: float) -> Reviewed:
    assert file.model is not None
    assert file.current is not None
    if old is None:
        return replace(file, notes=[*file.notes, "The saved results have nothing for this file."])
    worse, new = [], file.current._values
    for aim in _aims(file.model):
        if aim.weights.keys() <= old.keys():
            linear = aim.linear_near(old)
            before, now = float(linear.total(old)), float(linear.total(new))
            if now > before + tolerance * abs(before):
                worse.append(f"{aim} went from {aim.value(old):.15g} to {aim.value(new):.15g}")
    return replace(file, regressions=list(dict.fromkeys(worse)))


def _aims(problem: Problem[Any]) -> Iterator[Goal]:
    """What should not get worse: the goal, and each metric that is limited on one side."""
    if problem.goal is not None:
        yield problem.goal
    for name, bounds in problem.spec.limits.items():
        if bounds.max is None or bounds.min is None:
            yield problem.goal_of(name, maximize=bounds.max is None)

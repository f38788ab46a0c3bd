"""Hold each model's current design against its limits, the best design, and saved results."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from optimizer.core.arguments import require_gap
from optimizer.core.clock import Clock
from optimizer.core.errors import ModelError, NoMetricsError
from optimizer.core.goal import GAP, complement
from optimizer.core.judge import design_from, judge
from optimizer.core.model import Model
from optimizer.core.problem import Problem
from optimizer.core.protocol import Request
from optimizer.core.registry import renderer
from optimizer.core.results import Evaluation, Result, strict_json
from optimizer.core.solving import run, with_current
from optimizer.core.spec import ModelSpec
from optimizer.loading import Source, as_problem, is_frame, load, model_files
from optimizer.studies.designs import changes, clearly_below
from optimizer.studies.review import criteria
from optimizer.studies.review.baseline import SavedFile, find_saved, path_from, read_baseline
from optimizer.studies.running import Watcher, require_amount, study_clock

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
    """In words: how the design is worse than in the saved review, or less is asked of it."""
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
        best = self.best.best if self.best else None
        goal = self.model.goal if self.model else None
        current = self.current
        if best is None or goal is None or current is None:
            return {}
        if current.feasible and not clearly_below(
            float(goal.rank(best._values)), float(goal.rank(current._values))
        ):
            return {}
        return changes(current.choices, best.choices)

    @property
    def digests(self) -> dict[str, str]:
        """The SHA-256 of each file that the model came from, by its name."""
        return {file.name: file.digest for file in model_files(self.model)} if self.model else {}

    def to_data(self) -> dict[str, Any]:
        """One of the `files` of `Review.to_data`."""
        current = self.current.to_dict() if self.current else {}
        values = self.current._values if self.current else {}
        metrics = self.model.metrics if self.model and self.current else {}
        best = self.best.to_dict() if self.best else {}
        of_current = ("choices", "objective", "metrics", "infinite", "limits")
        of_best = ("status", "objective", "bound", "stopped", "choices", "metrics")
        return strict_json(
            {
                "file": self.file,
                "sha256": self.digests,
                "passed": self.passed,
                **{key: current.get(key) for key in of_current},
                "goal": criteria.goal_data(self.model.goal if self.model else None),
                "sums": self.model.sums if self.model else {},
                "rules": criteria.rule_texts(self.model) if self.model else [],
                "allowances": dict(self.model.allowances()) if self.model else {},
                "complements": {
                    name: float(values[complement(name)])
                    for name, metric in metrics.items()
                    if metric.probability
                },
                "violations": self.violations,
                "regressions": self.regressions,
                "best": {key: best[key] for key in of_best} if best else None,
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
    """`interrupt` or `time_limit`, if that ended the review before its verdict."""
    notes: Sequence[str] = ()

    @property
    def passed(self) -> bool:
        return self.stopped is None and all(file.passed for file in self.files)

    @property
    def table(self) -> "pd.DataFrame":
        """One row for each file."""
        import pandas as pd

        columns = ["file", "passed", "objective", "gain", "violations", "regressions", "error"]
        return pd.DataFrame([file.to_data() for file in self.files], columns=columns)

    def _repr_html_(self) -> str:
        return renderer("review")(self)

    def to_data(self, folder: str | os.PathLike[str] | None = None) -> dict[str, Any]:
        """What `review --json` prints, and what a later review takes as its baseline.

        With the `folder` that the data will be saved in, each file also gets its `path` from there.
        """
        files = [file.to_data() for file in self.files]
        if folder is not None:
            for file in files:
                file["path"] = path_from(Path(folder), file["file"])
        return {
            "passed": self.passed,
            "stopped": self.stopped,
            "files": files,
            "notes": list(self.notes),
        }


def review(
    models: Source | Iterable[Source],
    *,
    baseline: Review | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    tolerance: float = GAP,
    strict: bool = False,
    gap: float | None = None,
    time_limit: float | None = 60.0,
    total_time_limit: float | None = None,
    loader: Callable[[Any], Model] = load,
    progress: Watcher = None,
) -> Review:
    """Check that each model's `current` design meets its limits, and say what the best would gain.

    Parameters
    ----------
    baseline
        An earlier review, its JSON data, or the file of that. A design fails if its goal or a
        limited metric is now worse by more than the share `tolerance`. It also fails if a limit or
        a rule was deleted, a limit was loosened, or the goal was changed.
    strict
        Also fail a model that the baseline lacks, and one of the baseline that is not reviewed.
    gap
        Let each solve end once no design can be better by more than this share, such as 0.01.
    time_limit
        Seconds to seek each model's best design in. Passing does not depend on that.
    total_time_limit
        Seconds for the whole review. The current designs are judged first, and the searches share
        what is left. If it ends before all are judged, the review does not pass.
    loader
        Reads one model, for changes that all are to get.
    """
    require_amount("The tolerance", tolerance)
    require_amount("The time limit", time_limit)
    require_amount("The total time limit", total_time_limit)
    require_gap(gap)
    is_single = isinstance(models, str | os.PathLike | Mapping | ModelSpec | Model) or is_frame(
        models
    )
    sources: list[Any] = [models] if is_single else list(cast(Iterable[Source], models))
    if not sources:
        raise ModelError("Name at least one model to review.")
    if strict and baseline is None:
        raise ModelError("A strict review is held against a saved one. Add --baseline IN.json.")
    if isinstance(baseline, Review):
        baseline = baseline.to_data()
    saved = None if baseline is None else read_baseline(baseline)
    with study_clock(total_time_limit, progress) as clock:
        files = _judge_all(sources, lambda source: as_problem(loader(source)).with_gap(gap), clock)
        if len(files) < len(sources):
            stopped = clock.stop_reason()
        else:
            files = _with_best_designs(files, time_limit, clock)
            stopped = "interrupt" if clock.interrupted else None
    found = Review(files, stopped)
    return found if saved is None else _against_baseline(found, saved, tolerance, strict)


def _judge_all(
    sources: Sequence[Any], loader: Callable[[Any], Model], clock: Clock
) -> list[Reviewed]:
    """Each model's current design against its limits, until the clock expires."""
    files: list[Reviewed] = []
    for number, source in enumerate(sources):
        clock.report(done=number / len(sources))
        started = clock.elapsed()
        name = _name(source, number)
        try:
            file = _judged(name, as_problem(loader(source)))
        except ModelError as error:
            file = Reviewed(name, error=str(error))
        if clock.expired():
            break  # The evaluator may have cut its work short, and no verdict may rest on that.
        files.append(replace(file, seconds=clock.elapsed() - started))
    return files


def _name(source: Any, number: int) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    if isinstance(source, Problem):
        return source.origin.file or source.spec.name or f"model {number + 1}"
    name = source.get("name") if isinstance(source, Mapping) else getattr(source, "name", None)
    return str(name or f"model {number + 1}")


def _judged(name: str, problem: Problem[Any]) -> Reviewed:
    if not problem.spec.current and problem.choices and problem.design_count() != 1:
        raise ModelError("has no current design to review. Add current: {choice: variant}.", name)
    try:
        current = judge(problem, design_from(problem, {}))
    except NoMetricsError as error:
        return Reviewed(name, problem, violations=[str(error)])
    return Reviewed(name, problem, current, violations=current.violations)


def _with_best_designs(
    files: Sequence[Reviewed], solve_limit: float | None, clock: Clock
) -> list[Reviewed]:
    """The files with their best designs. Each search gets an equal share of the time left."""
    found = []
    for done, file in enumerate(files):
        clock.report(done=done / len(files))
        own_clock = clock.child(clock.remaining() / (len(files) - done))
        advised = _with_best_design(file, solve_limit, own_clock)
        found.append(replace(advised, seconds=file.seconds + own_clock.elapsed()))
    return found


def _with_best_design(file: Reviewed, solve_limit: float | None, clock: Clock) -> Reviewed:
    problem = file.model
    if problem is None or file.current is None or problem.goal is None or not problem.choices:
        return file
    if clock.expired():
        return replace(file, notes=["No best design to compare with: the review was stopped."])
    try:
        best = run(problem, Request(clock.child(solve_limit)), as_advice=True)
        return replace(file, best=with_current(problem, best))
    except ModelError as error:
        return replace(file, notes=[f"No best design to compare with: {error}"])


def _against_baseline(
    found: Review, baseline: Sequence[SavedFile], tolerance: float, strict: bool
) -> Review:
    matches = [find_saved(file.file, baseline) for file in found.files]
    files = [
        _against_saved(file, saved, tolerance, strict)
        for file, saved in zip(found.files, matches, strict=True)
    ]
    if found.stopped:
        return replace(found, files=files)
    matched = {saved.name for saved in matches if saved is not None}
    missing = [saved.name for saved in baseline if saved.name not in matched]
    if strict:
        failure = "this file is in the saved review, and is missing from this run"
        return replace(found, files=files + [Reviewed(n, regressions=[failure]) for n in missing])
    notes = [f"{name} is in the saved review, and is missing from this run." for name in missing]
    return replace(found, files=files, notes=notes)


def _against_saved(
    file: Reviewed, saved: SavedFile | None, tolerance: float, strict: bool
) -> Reviewed:
    if file.model is None or file.current is None:
        return file
    if saved is None and strict:
        return replace(file, regressions=["this file is new: the saved review has nothing for it"])
    if saved is None:
        return replace(file, notes=[*file.notes, "The saved results have nothing for this file."])
    worse = [
        *criteria.relaxations(file.model, saved),
        *criteria.regressions(file.model, file.current._values, saved, tolerance),
    ]
    notes = list(file.notes)
    if saved.objectives and saved.maximize is None:
        notes.append(
            "The saved review does not record whether the goal was minimised or maximised. "
            "Save it again to have that checked."
        )
    return replace(file, regressions=list(dict.fromkeys(worse)), notes=notes)

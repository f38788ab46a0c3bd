"""Solves under one time limit, held against an aim: the stored model and fresh ones of a family."""

import argparse
import statistics
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from benchmarks.families import Data
from benchmarks.report import markdown_table
from benchmarks.search import FIRST_SEED, Run, apart, by_default_method

CAP = 60.0
"""The time limit of every solve, in seconds."""


@dataclass(frozen=True)
class Aim:
    """Proved in so many seconds, or within this gap by then."""

    seconds: float | None = None
    gap: float = 0.0
    stored: str | None = None
    most_seeds: int = 100

    def __str__(self) -> str:
        if self.seconds is None:
            return "-"
        return f"{100 * self.gap:g}% in {self.seconds:g} s" if self.gap else f"{self.seconds:g} s"

    def is_met(self, run: Run) -> bool:
        in_time = run.seconds <= (self.seconds or CAP)
        return in_time and run.outcome.gap is not None and run.outcome.gap <= self.gap


def stored_row(name: str, aim: Aim) -> list[object]:
    source = aim.stored
    assert source is not None
    run = apart(by_default_method, source, CAP)
    shown = source if source.startswith("example:") else name
    verdict = "met" if aim.is_met(run) else "MISSED"
    objective = f"{run.outcome.objective:.12g}"
    return [f"`{shown}`", objective, run, f"{run.mebibytes:.0f}", f"{aim}: {verdict}"]


def family_row(name: str, aim: Aim, family: Callable[[int], Data], seeds: int) -> list[object]:
    models = (family(seed) for seed in range(FIRST_SEED, FIRST_SEED + seeds))
    runs = [apart(by_default_method, model, CAP) for model in models]
    gaps = [1.0 if run.outcome.gap is None else run.outcome.gap for run in runs]
    return [
        f"`{name}`",
        f"{sum(run.outcome.status == 'optimal' for run in runs)} of {seeds}",
        f"{statistics.median(run.seconds for run in runs):.3g} s",
        f"{max(run.seconds for run in runs):.3g} s",
        f"{statistics.median(gaps):.2%}, {max(gaps):.2%}" if any(gaps) else "-",
        f"{max(run.mebibytes for run in runs):.0f}",
        f"{aim}: {sum(map(aim.is_met, runs))} of {seeds}" if aim.seconds else "-",
    ]


def measured_tables(
    description: str | None,
    aims: Mapping[str, Aim],
    families: Mapping[str, Callable[[int], Data]],
    objective: str,
) -> tuple[str, str]:
    """The tables of the stored and of the fresh models that the command line asks for."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("families", nargs="*", default=list(aims))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    files = [stored_row(name, aims[name]) for name in options.families if aims[name].stored]
    fresh = [
        family_row(name, aims[name], families[name], min(options.seeds, aims[name].most_seeds))
        for name in options.families
        if options.seeds and name in families
    ]
    columns = ["Family", "Proved", "Median", "Worst", "Gap: median, worst", "MiB", "Goal"]
    return (
        markdown_table(["Model", objective, "Solve", "MiB", "Goal"], files),
        markdown_table(columns, fresh),
    )

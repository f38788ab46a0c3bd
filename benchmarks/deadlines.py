"""The search with a limit on `on_time`, on the stored models and on fresh ones of each family.

python -m benchmarks.deadlines [FAMILY...] [--seeds N] [--write]
"""

import argparse
import statistics
from dataclasses import dataclass

from benchmarks.deadline_families import DEADLINE_FAMILIES
from benchmarks.report import markdown_table, publish
from benchmarks.search import FIRST_SEED, Run, apart, by_default_method, stored

CAP = 60.0
"""The time limit of every solve, in seconds."""


@dataclass(frozen=True)
class Aim:
    """Proved in so many seconds, or within this gap by then."""

    seconds: float | None = None
    gap: float = 0.0
    stored: str | None = None

    def __str__(self) -> str:
        if self.seconds is None:
            return "-"
        return f"{self.gap:.0%} in {self.seconds:g} s" if self.gap else f"{self.seconds:g} s"

    def is_met(self, run: Run) -> bool:
        in_time = run.seconds <= (self.seconds or CAP)
        return in_time and run.outcome.gap is not None and run.outcome.gap <= self.gap


AIMS = {
    "due-stations-4": Aim(0.1),
    "due-stations-10": Aim(0.3, stored=stored("due-stations-10")),
    "due-stations-20": Aim(3, stored=stored("due-stations-20")),
    "due-stations-50": Aim(60, gap=0.01, stored=stored("due-stations-50")),
    "due-line-20": Aim(2, stored=stored("due-line-20")),
    "due-line-40": Aim(60, stored=stored("due-line-40")),
    "procedure-20": Aim(15, stored="example:procedure"),
    "due-random-stations-20": Aim(),
    "due-random-line-20": Aim(),
}


def stored_row(name: str, source: str) -> list[object]:
    run = apart(by_default_method, source, CAP)
    shown = source if source.startswith("example:") else name
    verdict = "met" if AIMS[name].is_met(run) else "MISSED"
    damage = f"{run.outcome.objective:.12g}"
    return [f"`{shown}`", damage, run, f"{run.mebibytes:.0f}", f"{AIMS[name]}: {verdict}"]


def family_row(name: str, seeds: int) -> list[object]:
    models = (DEADLINE_FAMILIES[name](seed) for seed in range(FIRST_SEED, FIRST_SEED + seeds))
    runs = [apart(by_default_method, model, CAP) for model in models]
    gaps = [1.0 if run.outcome.gap is None else run.outcome.gap for run in runs]
    aim = AIMS[name]
    return [
        f"`{name}`",
        f"{sum(run.outcome.status == 'optimal' for run in runs)} of {seeds}",
        f"{statistics.median(run.seconds for run in runs):.3g} s",
        f"{max(run.seconds for run in runs):.3g} s",
        f"{statistics.median(gaps):.2%}, {max(gaps):.2%}" if any(gaps) else "-",
        f"{max(run.mebibytes for run in runs):.0f}",
        f"{aim}: {sum(map(aim.is_met, runs))} of {seeds}" if aim.seconds else "-",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(AIMS))
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    names = options.families
    files = [stored_row(name, source) for name in names if (source := AIMS[name].stored)]
    families = [family_row(name, options.seeds) for name in names if options.seeds]
    columns = ["Family", "Proved", "Median", "Worst", "Gap: median, worst", "MiB", "Goal"]
    publish(
        "deadlines",
        "Speed of the search with a deadline",
        f"""
Each model asks for the least damage under a limit on `on_time`. Each figure is one solve of a
freshly loaded model by the default method, with a time limit of {CAP:g} s, in a process that has
solved another. *MiB* is the process's peak memory. A bare time is a proof.

## Stored models

{markdown_table(["Model", "Damage", "Solve", "MiB", "Goal"], files)}

## Fresh models

Seeds from {FIRST_SEED} of `benchmarks/deadline_families.py`, which the search was not tuned on.
Stations check their own work, by one of seven methods. In a line, defects travel on to later
checks, each of which has four methods and a repair. Their times are fixed, in quarters, unless the
family's name says `random`. A procedure has 20 steps with lognormal times.

{markdown_table(columns, families)}
""",
    )


if __name__ == "__main__":
    main()

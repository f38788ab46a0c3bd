"""The search with a limit on `on_time`, on the stored models and on fresh ones of each family.

python -m benchmarks.deadlines [FAMILY...] [--seeds N] [--write]
"""

from benchmarks.aims import CAP, Aim, measured_tables
from benchmarks.deadline_families import DEADLINE_FAMILIES
from benchmarks.report import publish
from benchmarks.search import FIRST_SEED, stored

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


def main() -> None:
    files, families = measured_tables(__doc__, AIMS, DEADLINE_FAMILIES, "Damage")
    publish(
        "deadlines",
        "Speed of the search with a deadline",
        f"""
Each model asks for the least damage under a limit on `on_time`. Each figure is one solve of a
freshly loaded model by the default method, with a time limit of {CAP:g} s, in a process that has
solved another. *MiB* is the process's peak memory. A bare time is a proof.

## Stored models

{files}

## Fresh models

Seeds from {FIRST_SEED} of `benchmarks/deadline_families.py`, which the search was not tuned on.
Stations check their own work, by one of seven methods. In a line, defects travel on to later
checks, each of which has four methods and a repair. Their times are fixed, in quarters, unless the
family's name says `random`. A procedure has 20 steps with lognormal times.

{families}
""",
    )


if __name__ == "__main__":
    main()

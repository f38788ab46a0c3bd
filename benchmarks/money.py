"""The search over ranges, on the stored models and on fresh ones.

python -m benchmarks.money [FAMILY...] [--seeds N] [--write]
"""

from benchmarks.aims import CAP, Aim, measured_tables
from benchmarks.money_families import JOINED
from benchmarks.report import publish
from benchmarks.search import FIRST_SEED, stored

AIMS = {
    "joined-10": Aim(10, stored=stored("joined-10"), most_seeds=4),
    "joined-10-continuous": Aim(20, 1e-3, stored("joined-10-continuous"), most_seeds=4),
    "more-options": Aim(10, stored=stored("more-options")),
}


def main() -> None:
    files, families = measured_tables(__doc__, AIMS, JOINED, "Objective")
    publish(
        "money",
        "Speed of the search over ranges",
        f"""
Each figure is one solve of a freshly loaded model by the default method, with a time limit of
{CAP:g} s, in a process that has solved another. It includes the second solve, which says what more
money would buy. *MiB* is the process's peak memory. A bare time is a proof.

## Stored models

`joined-10` splits money among machines, upkeep and a course, in 13,671 ways. It also picks one of
four checks at each of ten stations, and a panel of up to four.
`joined-10-continuous` takes any amounts.
`more-options` is a line of 14 checks with sampling shares, numbers of reworks and an order of tests
as plain choices, under 16 limits.

{files}

## Fresh models

Seeds from {FIRST_SEED} of `benchmarks/money_families.py`, which the search was not tuned on. With
continuous ranges, a solve ends at a proved gap of 0.1%, so none counts as proved.

{families}
""",
    )


if __name__ == "__main__":
    main()

"""The search on lines with many defect types, on the stored models and on fresh ones.

python -m benchmarks.plants [FAMILY...] [--seeds N] [--write]
"""

from benchmarks.aims import CAP, Aim, measured_tables
from benchmarks.plant_families import PLANTS
from benchmarks.report import publish
from benchmarks.search import FIRST_SEED, stored

AIMS = {
    "motor-drive": Aim(5, stored="example:motor-drive"),
    "plant-25x30": Aim(5, stored=stored("plant-25x30")),
    "plant-40x100": Aim(60, stored=stored("plant-40x100"), most_seeds=3),
}


def main() -> None:
    files, families = measured_tables(__doc__, AIMS, PLANTS, "Total cost")
    publish(
        "plants",
        "Speed of the search with many defect types",
        f"""
Each model asks for the least `total_cost` under two limits. Each figure is one solve of a freshly
loaded model by the default method, with a time limit of {CAP:g} s, in a process that has solved
another. *MiB* is the process's peak memory. A bare time is a proof.

## Stored models

The motor drive has 25 stations, 22 defect types, two feeder lines, three products and a takt.

{files}

## Fresh models

Seeds from {FIRST_SEED} of `benchmarks/plant_families.py`, which the search was not tuned on. A
family's name gives its stations and its defect types. Each station has a choice of three checks or
none, and each check looks for about a third of the types that have been made so far.

{families}
""",
    )


if __name__ == "__main__":
    main()

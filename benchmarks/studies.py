"""How long the studies take: a grid, many draws, a whole front, and a sweep on two workers."""

from typing import Any

import optimizer
from benchmarks.report import ROOT, markdown_table, publish, timed
from optimizer.core.rebinding import as_data, with_values
from optimizer.loading import as_problem

MODELS = ROOT / "benchmarks" / "models"
DETECTION = ("steps.K1.variants.v2.detects", "steps.K3.variants.v1.detects")
LONG_SWEEP_SECONDS = 60


def grid() -> list[object]:
    vary = dict.fromkeys(DETECTION, "0.5:0.99:100")
    table, seconds = timed(lambda: optimizer.sweep("example:two-operations", vary, workers=1))
    proved = table["status"].isin(["optimal", "infeasible"]).sum()
    winners = len({str(row["choices"]) for row in table.rows if row["choices"]})
    what = "`two-operations` solved on a grid of 100 × 100 detection rates"
    return [what, f"{proved:,} rows proved, {winners} designs win", f"{seconds:.2f} s", "5 s"]


def every_rate_uncertain() -> optimizer.Model[Any]:
    problem = as_problem("example:two-operations")
    rates = {path: problem.inputs[place] for path, place in problem.input_places.items()}
    values = {path: given.value for path, given in rates.items() if given.range.high == 1}
    names = {path: path.replace(".", "_") for path in values}
    laws = {
        names[path]: {"value": value, "beta": [100 * value, 100 * (1 - value)]}
        if value < 0.5
        else {"value": value, "triangular": [value - 0.05, value, value + 0.03]}
        for path, value in values.items()
    }
    return with_values(as_problem(as_data(problem) | {"parameters": laws}), names)


def draws() -> list[object]:
    problem = every_rate_uncertain()
    design = {"K1": "v2", "K2": "v1", "K3": "v1"}
    optimizer.uncertainty(problem, design, samples=16)  # Imports SciPy and SALib.
    study, seconds = timed(
        lambda: optimizer.uncertainty(problem, design, samples=100_000, sobol=False)
    )
    _, with_sobol = timed(lambda: optimizer.uncertainty(problem, design, samples=100_000))
    low, high = study.percentiles.loc["damage"][["p5", "p95"]]
    return [
        f"100,000 draws of one of its designs, all {len(problem.spec.parameters)} rates uncertain",
        f"damage from {low:.4f} to {high:.4f} (5% to 95%)",
        f"{seconds:.2f} s ({with_sobol:.2f} s with Sobol indices)",
        "2 s",
    ]


def front(name: str, limited: bool, goal: str) -> list[object]:
    data = as_data(as_problem(MODELS / f"{name}.yaml"))
    if not limited:
        del data["limits"]
    found, seconds = timed(lambda: optimizer.frontier(data, across="time"))
    what = f"The front of `{name}`, {'within' if limited else 'without'} its time limit"
    answer = f"{len(found):,} points, {'complete' if found.complete else 'NOT complete'}"
    return [what, answer, f"{seconds:.2f} s", goal]


def two_workers() -> list[object]:
    problem = as_problem(MODELS / "stations-20.yaml")

    def sweep(count: int, workers: int) -> tuple[optimizer.Sweep, float]:
        vary = {"limits.time.max": f"130:190:{count}"}
        return timed(lambda: optimizer.sweep(problem, vary, break_even=False, workers=workers))

    count = round(20 * LONG_SWEEP_SECONDS / sweep(20, 1)[1])
    serial, one = sweep(count, 1)
    spread, two = sweep(count, 2)
    return [
        f"`stations-20` solved at {count:,} time limits, on one core and on two Dask workers",
        "the same table" if serial.equals(spread) else "DIFFERENT tables",
        f"{one:.1f} s and {two:.1f} s: {one / two:.2f} times faster",
        "1.7 times",
    ]


def main() -> None:
    rows = [
        grid(),
        draws(),
        front("stations-10", True, "5 s"),
        front("stations-10", False, "5 s"),
        front("stations-20", True, "-"),
        two_workers(),
    ]
    method = (
        "Wall time of one call from Python, without the imports. The time on two workers "
        "includes starting and stopping the local cluster."
    )
    table = markdown_table(["Study", "Answer", "Time", "Goal"], rows)
    publish("studies", "Speed of the studies", f"{method}\n\n{table}")


if __name__ == "__main__":
    main()

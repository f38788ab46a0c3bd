"""How often the intervals of a fit to a test log hold the truth, and how long a fit takes."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import optimizer
from benchmarks.report import markdown_table, publish, timed
from benchmarks.simulated_logs import simulated
from optimizer.loading import Source

RETURN_RATE = 0.7
FIRST_SEED = 1000
ONE_CHECK = {
    "kind": "process",
    "defects": {"flaw": 1},
    "steps": {"make": {"errors": 0.05}, "check": {"detects": 0.8, "false_alarm": 0.02}},
    "process": {"do": "make", "check": "check"},
}
CASES: list[tuple[str, Source, int, bool, int]] = [
    # The name, the model, its units, whether there are returns, and how many logs.
    ("one check", ONE_CHECK, 3000, True, 15),
    ("one check", ONE_CHECK, 3000, False, 15),
    ("gearbox", "example:gearbox", 5000, True, 12),
    ("gearbox", "example:gearbox", 5000, False, 12),
    ("motor drive", "example:motor-drive", 10_000, True, 2),
    ("motor drive", "example:motor-drive", 10_000, False, 2),
]


def coverage(name: str, model: Source, units: int, has_returns: bool, logs: int) -> list[Any]:
    held = []
    on_prior = []
    misfits = 0
    for seed in range(FIRST_SEED, FIRST_SEED + logs):
        made = simulated(model, units, seed, RETURN_RATE, spread=1)
        if has_returns:
            fit = optimizer.fit([made.log, made.returns], model, return_rate=RETURN_RATE, seed=seed)
        else:
            fit = optimizer.fit(made.log, model, seed=seed)
        held += [own.low <= made.truth[rate] <= own.high for rate, own in fit.estimates.items()]
        on_prior += [rate in fit.details["on_prior"] for rate in fit.estimates]
        misfits += not fit.details["fits"]
    returns = "yes" if has_returns else "no"
    shares = [f"{np.mean(held):.1%}", f"{np.mean(on_prior):.0%}"]
    return [name, f"{units:,}", returns, logs, len(held), *shares, misfits, sum(held)]


def speed(units: int, folder: Path) -> list[str]:
    """Of the whole command, from a CSV file that does not name the products."""
    path = folder / f"{units}.csv"
    script = (
        "import sys; from benchmarks.simulated_logs import simulated; "
        "log = simulated('example:motor-drive', int(sys.argv[1]), 0, spread=0.3).log; "
        "log.drop(columns='product').to_csv(sys.argv[2], index=False)"
    )
    # In a process of its own, since a child starts with its parent's peak of memory.
    subprocess.run([sys.executable, "-c", script, str(units), path], check=True)
    command = [sys.executable, "-m", "optimizer", "fit", str(path), "--json"]
    with (folder / "fit.json").open("w") as out:
        child = subprocess.Popen([*command, "--model", "example:motor-drive"], stdout=out)
        (_, _, usage), seconds = timed(lambda: os.wait4(child.pid, 0))
    details = json.loads((folder / "fit.json").read_text())["details"]
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    counts = (units, details["histories"], details["effective_draws"])
    cpu = usage.ru_utime + usage.ru_stime
    return [*(f"{n:,}" for n in counts), f"{seconds:.1f}", f"{cpu:.1f}", f"{megabytes:.0f}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        times = [speed(units, Path(folder)) for units in (10_000, 100_000)]
    rows = [coverage(*case) for case in CASES]
    rates = sum(row[4] for row in rows)
    held = sum(row.pop() for row in rows)
    columns = ["line", "units", "returns", "logs", "rates", "truth inside", "on the prior"]
    timing = ["units", "histories", "fewest effective draws", "seconds", "CPU seconds", "peak MB"]
    publish(
        "visits",
        "Rates from a test log",
        f"""
## Coverage

For each log, the true rates are drawn from the priors round the model's own, so that a typical one
is off by a factor of 3 in its odds. The log is simulated from those, and fitted with the model as
it was. Where there are returns, {RETURN_RATE:.0%} of the delivered defects come back.

Of {rates:,} rates, the 90% intervals hold the truth for {held / rates:.1%}. The goal is 85 to 95%.
"On the prior" is the share of the rates that the fit names as resting on it. "Misfits" counts the
logs for which it wrongly warns that the model fits badly.

{markdown_table([*columns, "misfits"], rows)}

## Speed

The whole command `optimizer fit LOG --model example:motor-drive`, on a CSV file with no products
and no returns. The goal for 100,000 units is 60 s and 2 GiB.

{markdown_table(timing, times)}
""",
    )


if __name__ == "__main__":
    main()

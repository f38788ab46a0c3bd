"""The back end `pulp`: CBC, as PuLP ships it.

PuLP writes the model and finds the solver. The process is run here, because PuLP can neither
pass Ctrl-C on to it nor tell its bound, and calls a run that timed out optimal.
"""

import math
import os
import re
import signal
import subprocess
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pulp

from optimizer.core.arrays import Floats
from optimizer.core.clock import Clock
from optimizer.core.errors import UnsupportedError
from optimizer.solvers.milp.backends import TOLERANCE, Verdict
from optimizer.solvers.milp.relaxation import Relaxation

SECONDS_TO_STOP = 1.0

_OPTIONS = (
    f"-ratioGap 0 -allowableGap 0 -increment 1e-7 -primalTolerance {TOLERANCE} "
    f"-integerTolerance {TOLERANCE} -preprocess off -timeMode elapsed"
)
_NO_CUTS = "-cuts off -heuristics off -strong 0"
_NO_PRESOLVE = "-presolve off -scaling off"


def solve(relaxation: Relaxation, costs: Floats, clock: Clock, again: bool) -> Verdict:
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        # PuLP 3.3 announces what PuLP 4 will drop, which is nothing that a user can act on.
        warnings.simplefilter("ignore", DeprecationWarning)
        folder = Path(name)
        _model(relaxation, costs).writeMPS(str(folder / "model.mps"))
        command = [cbc_program(), "model.mps", *_OPTIONS.split()]
        command += _NO_CUTS.split() * (relaxation.has_flows or again) + _NO_PRESOLVE.split() * again
        if clock.remaining() < 1e9:
            command += ["-seconds", f"{max(clock.remaining(), 0.01):.3f}"]
        _run([*command, "-solve", "-solution", "solution.txt"], folder, clock)
        verdict = _read(folder, costs)
        if not (folder / "solution.txt").exists() and not clock.expired():
            # CBC 2.10 crashes on writing the solution where bounds alone show that there is none.
            _run([*command, "-solve"], folder, clock)
            verdict = Verdict(finished="Problem is infeasible" in (folder / "log.txt").read_text())
    # Stopped early, CBC at times reports that as infeasibility.
    return Verdict(finished=False) if clock.expired() and verdict.values is None else verdict


def cbc_program() -> str:
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        solver = pulp.PULP_CBC_CMD() if hasattr(pulp, "PULP_CBC_CMD") else None
    if solver is None or not solver.available():
        solver = pulp.COIN_CMD()
    if not solver.available():
        raise UnsupportedError("PuLP finds no CBC solver here. Use --backend ortools.")
    return solver.path


def _model(relaxation: Relaxation, costs: Floats) -> "pulp.LpProblem":
    model = pulp.LpProblem("model", pulp.LpMinimize)
    variables = [
        pulp.LpVariable(f"x{index}", 0, int(live), pulp.LpInteger if binary else pulp.LpContinuous)
        for index, (live, binary) in enumerate(zip(relaxation.live, relaxation.binary, strict=True))
    ]
    model += pulp.LpAffineExpression(zip(variables, costs.tolist(), strict=True))
    for row in relaxation.rows:
        terms = zip((variables[index] for index in row.variables), row.coefficients, strict=True)
        total = pulp.LpAffineExpression(terms)
        if row.lower == row.upper:
            model += total == row.upper
            continue
        model += total <= row.upper
        if row.lower > -math.inf:
            model += total >= row.lower
    return model


def _run(command: list[str], folder: Path, clock: Clock) -> None:
    with (folder / "log.txt").open("w") as log:
        process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
    try:
        while process.poll() is None and not clock.expired():
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.02)
        if process.poll() is None and os.name == "posix":
            process.send_signal(signal.SIGINT)  # CBC then writes its best solution.
        with suppress(subprocess.TimeoutExpired):
            process.wait(SECONDS_TO_STOP)
    finally:
        process.kill()
        if process.wait() != 0:
            (folder / "solution.txt").unlink(missing_ok=True)


def _read(folder: Path, costs: Floats) -> Verdict:
    solution = folder / "solution.txt"
    status, *lines = (solution.read_text() if solution.exists() else "").splitlines() or [""]
    if status.startswith(("Infeasible", "Integer infeasible")):
        return Verdict(finished=True)
    if not status.startswith(("Optimal", "Stopped")) or "no integer solution" in status:
        return Verdict(finished=False)
    values = np.zeros(len(costs))
    for line in lines:
        _, name, value, *_ = line.removeprefix("**").split()
        values[int(name[1:])] = float(value)
    if status.startswith("Optimal"):
        return Verdict(True, values, float(status.split()[-1]))
    bound = re.search(r"Lower bound:\s+(-?[0-9.]+)", (folder / "log.txt").read_text())
    # The log rounds to three decimals.
    return Verdict(False, values, float(bound[1]) - 1e-3 if bound else -math.inf)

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
from optimizer.solvers.milp.backends import (
    LONGEST_TIME_LIMIT,
    TOLERANCE,
    BackendAnswer,
    require_time_to_load,
)
from optimizer.solvers.milp.relaxation import RelaxedProgramme, watching

WRITING_FACTOR = 3
"""PuLP cannot be stopped while it writes a programme. That takes up to about this many times as
long as describing the programme to it."""
SECONDS_PER_LOOK = 0.02
SECONDS_AFTER_CTRL_C = 1.0
SECONDS_AFTER_TIME_LIMIT = 0.15
"""How long CBC gets to write its best solution before it is killed."""
LOG_ROUNDING = 1e-3
"""The log gives the bound to three decimals."""

_MODEL = "model.mps"
_SOLUTION = "solution.txt"
_LOG = "log.txt"
_OPTIONS = (
    f"-ratioGap 0 -allowableGap 0 -increment 1e-7 -primalTolerance {TOLERANCE} "
    f"-integerTolerance {TOLERANCE} -preprocess off -timeMode elapsed"
)
_NO_CUTS = "-cuts off -heuristics off -strong 0"
_NO_PRESOLVE = "-presolve off -scaling off"


def solve(
    relaxation: RelaxedProgramme, costs: Floats, clock: Clock, second_try: bool
) -> BackendAnswer:
    """See `Backend`."""
    with tempfile.TemporaryDirectory() as name, warnings.catch_warnings():
        # PuLP 3.3 announces what PuLP 4 will drop, which is nothing that a user can act on.
        warnings.simplefilter("ignore", DeprecationWarning)
        folder = Path(name)
        started = clock.elapsed()
        model = _model(relaxation, costs, clock)
        require_time_to_load(clock, WRITING_FACTOR * (clock.elapsed() - started))
        model.writeMPS(str(folder / _MODEL))
        command = _command(relaxation.has_flows, second_try, clock)
        _run([*command, "-solution", _SOLUTION], folder, clock)
        answer = _read(folder, len(costs))
        if not (folder / _SOLUTION).exists() and not clock.expired():
            # CBC 2.10 crashes on writing the solution where bounds alone show that there is none.
            _run(command, folder, clock)
            answer = BackendAnswer(finished="Problem is infeasible" in (folder / _LOG).read_text())
    if clock.expired() and answer.values is None:
        # Stopped early, CBC at times reports that as infeasibility.
        return BackendAnswer(finished=False)
    return answer


def cbc_program() -> str:
    """The path of the CBC that PuLP ships, or else of one that is installed."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        solver = pulp.PULP_CBC_CMD() if hasattr(pulp, "PULP_CBC_CMD") else None
    if solver is None or not solver.available():
        solver = pulp.COIN_CMD()
    if not solver.available():
        raise UnsupportedError("PuLP finds no CBC solver here. Use --backend ortools.")
    return solver.path


def _model(relaxation: RelaxedProgramme, costs: Floats, clock: Clock) -> "pulp.LpProblem":
    model = pulp.LpProblem("model", pulp.LpMinimize)
    variables = []
    for number in watching(clock, range(len(costs))):
        upper = 1 if relaxation.live[number] else 0
        category = pulp.LpInteger if relaxation.binary[number] else pulp.LpContinuous
        variables.append(pulp.LpVariable(f"x{number}", 0, upper, category))
    model += pulp.LpAffineExpression(zip(variables, costs.tolist(), strict=True))
    for row in watching(clock, relaxation.rows):
        terms = zip((variables[number] for number in row.variables), row.coefficients, strict=True)
        total = pulp.LpAffineExpression(terms)
        if row.lower == row.upper:
            model += total == row.upper
            continue
        model += total <= row.upper
        if row.lower > -math.inf:
            model += total >= row.lower
    return model


def _command(has_flows: bool, second_try: bool, clock: Clock) -> list[str]:
    command = [cbc_program(), _MODEL, *_OPTIONS.split()]
    if has_flows or second_try:
        command += _NO_CUTS.split()
    if second_try:
        command += _NO_PRESOLVE.split()
    if clock.remaining() < LONGEST_TIME_LIMIT:
        command += ["-seconds", f"{max(clock.remaining(), 0.01):.3f}"]
    return [*command, "-solve"]


def _run(command: list[str], folder: Path, clock: Clock) -> None:
    """Run CBC until it ends or the clock expires. Only a clean exit leaves a solution file."""
    with (folder / _LOG).open("w") as log:
        process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
    try:
        while process.poll() is None and not clock.expired():
            with suppress(subprocess.TimeoutExpired):
                process.wait(SECONDS_PER_LOOK)
        if process.poll() is None and os.name == "posix":
            process.send_signal(signal.SIGINT)  # CBC then writes its best solution.
        with suppress(subprocess.TimeoutExpired):
            process.wait(SECONDS_AFTER_CTRL_C if clock.interrupted else SECONDS_AFTER_TIME_LIMIT)
    finally:
        process.kill()
        if process.wait() != 0:
            (folder / _SOLUTION).unlink(missing_ok=True)


def _read(folder: Path, variable_count: int) -> BackendAnswer:
    """The solution file has a status, then a line for each variable that is not 0."""
    solution = folder / _SOLUTION
    text = solution.read_text() if solution.exists() else ""
    status, _, rest = text.partition("\n")
    if status.startswith(("Infeasible", "Integer infeasible")):
        return BackendAnswer(finished=True)
    if not status.startswith(("Optimal", "Stopped")) or "no integer solution" in status:
        return BackendAnswer(finished=False)
    values = np.zeros(variable_count)
    for line in rest.splitlines():
        _, name, value, *_ = line.removeprefix("**").split()
        values[int(name.removeprefix("x"))] = float(value)
    if status.startswith("Optimal"):
        return BackendAnswer(finished=True, values=values, bound=float(status.split()[-1]))
    logged = re.search(r"Lower bound:\s+(-?[0-9.]+)", (folder / _LOG).read_text())
    bound = float(logged[1]) - LOG_ROUNDING if logged else -math.inf
    return BackendAnswer(finished=False, values=values, bound=bound)

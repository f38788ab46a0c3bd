"""Solve an exported file as a user would, with none of our code."""

import subprocess

from optimizer.solvers.milp.pulp_cbc import cbc_program


def optimum_of_file(text, format, folder):
    (folder / f"model.{format}").write_text(text, encoding="utf-8")
    command = [cbc_program(), f"model.{format}", "-ratioGap", "0", "-solve", "-solution", "out.txt"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    status = (folder / "out.txt").read_text().splitlines()[0]
    assert status.startswith("Optimal"), status
    return float(status.split()[-1])

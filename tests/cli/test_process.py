"""The command as a process of its own: what it imports, pipes, and a terminal."""

import os
import signal
import subprocess
import sys

import pytest

COMMAND = [sys.executable, "-m", "optimizer"]
posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX pipes and terminals")


def test_the_main_job_loads_nothing_that_it_does_not_use():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "solve", "example:two-operations"]
    # Names in any script must get through a pipe with an ASCII code page.
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    run = subprocess.run(command, capture_output=True, check=True, env=environment)
    assert "time per item ≤ 33" in run.stdout.decode()
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.decode().splitlines()}
    assert "numpy" in loaded
    assert not loaded & {
        *("scipy", "pandas", "ortools", "pulp", "matplotlib", "jinja2", "oxidd", "dask"),
        *("python_calamine", "optimizer.kinds.graph", "optimizer.kinds.process.search.driver"),
    }


@posix
@pytest.mark.parametrize("arguments", [["example", "graph"], ["solve", "example:abort"]])
def test_a_closed_pipe_ends_the_command_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, b"")


@posix
def test_progress_and_ctrl_c_on_a_terminal(tmp_path):
    variants = "{variants: {a: {errors: 0.1, time: 1}, b: {errors: 0.01, time: 2}}}"
    names = [f"s{n}" for n in range(33)]
    (tmp_path / "m.yaml").write_text(
        f"{{kind: process, defects: {{d: 1}}, minimize: damage, process: [{', '.join(names)}], "
        f"steps: {{{', '.join(f'{name}: {variants}' for name in names)}}}}}"
    )
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "solve", tmp_path / "m.yaml", "--method=exhaustive", "--time-limit=60"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        os.close(terminal)
        shown = b""
        while b", bound " not in shown and b", best " not in shown:
            shown += os.read(screen, 4096)
        run.send_signal(signal.SIGINT)
        answer = run.stdout.read().decode()
    os.close(screen)
    assert run.returncode == 0
    assert "Stopped by Ctrl-C. Feasible" in answer and "No design is below" in answer, answer

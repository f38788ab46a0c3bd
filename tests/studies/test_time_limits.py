"""One clock bounds each study, reaches its evaluations, and tells how far it has come."""

import signal
import time

import pytest

import optimizer
from optimizer.cli.progress import Meter, ProgressParams, progress_line
from optimizer.core.clock import Progress, active_clock
from tests.studies.models import model

STUDIES = {
    "frontier": lambda data: optimizer.frontier(data, "time", time_limit=500),
    "sweep": lambda data: optimizer.sweep(data, {"slip": [0.1]}, {}, total_time_limit=500),
    "sensitivity": lambda data: optimizer.sensitivity(data, {}, time_limit=500),
    "uncertainty": lambda data: optimizer.uncertainty(
        data, samples=4, sobol=False, total_time_limit=500
    ),
    "review": lambda data: optimizer.review(data, total_time_limit=500),
    "report": lambda data: optimizer.report(data, total_time_limit=500),
}


@pytest.mark.parametrize("study", STUDIES)
def test_every_evaluation_runs_under_the_clock_of_its_study(study, monkeypatch):
    problem = optimizer.load(model("graph"))
    score = type(problem).score
    seconds_left = []

    def recording(self, design):
        seconds_left.append(active_clock().remaining())
        return score(self, design)

    monkeypatch.setattr(type(problem), "score", recording)
    STUDIES[study](problem)
    assert 0 < max(seconds_left) <= 501


@pytest.mark.parametrize(
    "arguments",
    [
        ["sweep", "example:group", "--vary", "acts=0.9:0.99:5"],
        ["uncertainty", "example:group", "--current"],
        ["review", "example:group"],
    ],
)
def test_a_study_without_time_says_that_it_stopped(cli, arguments):
    run = cli(*arguments, "--total-time-limit", 0)
    assert run.status == 3
    assert "Stopped at the time limit" in run.out + run.err
    assert cli(*arguments, "--total-time-limit", -1).status == 2


def test_a_stopped_uncertainty_study_reports_on_the_first_draws():
    def interrupt(progress):
        if 0.1 < progress.done < 1:
            signal.raise_signal(signal.SIGINT)

    options = {"samples": 640, "compare": True, "workers": 1}
    study = optimizer.uncertainty(model("graph"), {}, progress=interrupt, **options)
    count = len(study.draws)
    assert study.stopped == "interrupt"
    assert 64 < count < 640
    assert f"Stopped by Ctrl-C, with {count} of 640 draws." in study.notes
    assert any(note.startswith("No Sobol indices") for note in study.notes)
    assert "Stopped by Ctrl-C, with no comparison of designs." in study.notes
    alone = optimizer.uncertainty(model("graph"), {}, samples=count, sobol=False, workers=1)
    assert study.percentiles.equals(alone.percentiles)


def test_the_estimate_follows_the_pace_of_the_present_part():
    now = [0]
    meter = Meter("Drawing", now=lambda: now[0])
    for now[0], done in ((2, 0.0), (12, 0.01)):
        meter.watch(Progress(done=done))
    assert meter.words() == "Drawing 12 s, 1% of this part done, about 16 min more at this pace."
    for now[0], done in ((20, 1.0), (21, 0.25), (22, 0.5)):
        meter.watch(Progress(done=done))
    assert "about 2 s more" in meter.words()


def test_without_a_terminal_only_a_long_run_writes_lines(capfd):
    with progress_line("Solving", ProgressParams(quiet_in_log=600)) as watch:
        watch(Progress(best=2))
    assert capfd.readouterr() == ("", "")
    with progress_line("Solving", ProgressParams(quiet_in_log=0.01)) as watch:
        watch(Progress(best=2, bound=1))
        out = err = ""
        while "best" not in err:
            time.sleep(0.01)
            out, err = capfd.readouterr()
    assert out == ""
    assert "s, best 2, bound 1." in err

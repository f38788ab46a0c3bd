"""A report's own limits do not depend on the load. Those that a user states do."""

import time
from itertools import count

import pytest

import optimizer
from optimizer.cli.progress import Meter
from optimizer.core.clock import Progress


@pytest.fixture
def crowding(monkeypatch):
    """A watcher. Once the solve is over, an hour passes between any two looks at the wall clock."""
    wall_clock = time.perf_counter
    hours = count()
    activities = []
    monkeypatch.setattr(
        time, "perf_counter", lambda: wall_clock() + (3600 * next(hours) if activities else 0)
    )
    return lambda progress: progress.activity and activities.append(progress.activity)


def test_a_busy_machine_loses_no_part(crowding):
    report = optimizer.report("example:selection", progress=crowding)
    assert report.to_dict()["left_out"] == []
    assert {"What if", "The alternatives"} <= {section.title for section in report.sections}


def test_a_stated_limit_is_on_the_wall_clock_and_the_page_names_what_is_missing(crowding):
    report = optimizer.report("example:selection", time_limit=600, progress=crowding)
    (cut,) = (cut for cut in report.to_dict()["left_out"] if "what-ifs" in cut)
    assert cut.startswith("The what-ifs for “Time, at most”, ")
    assert cut in report.html()


def test_the_terminal_names_the_part_that_is_under_way():
    meter = Meter("Reporting", now=lambda: 0)
    meter.watch(Progress(activity="the frontier"))
    meter.watch(Progress(done=0.5))
    assert meter.words() == "Reporting 0 s, at the frontier, 50% of this part done."

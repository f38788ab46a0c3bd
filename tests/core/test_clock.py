import math

from optimizer.core.clock import Clock, active_clock


def test_a_child_expires_with_its_parent_and_hears_its_interrupt():
    time = [0.0]
    parent = Clock(10, now=lambda: time[0])
    short, long = parent.child(3), parent.child(30)
    time[0] = 4
    assert (short.stop_reason(), long.remaining()) == ("time_limit", 6)
    parent.interrupt()
    assert long.child().stop_reason() == "interrupt"
    assert parent.overtime(2).remaining() == 2


def test_only_a_reporting_child_passes_progress_on():
    seen = []
    parent = Clock(watcher=seen.append)
    parent.child().report(best=1)
    parent.child(reporting=True).report(best=2)
    assert [progress.best for progress in seen] == [2]


def test_the_active_clock_is_restored():
    with Clock(0).activated():
        assert active_clock().expired()
    assert active_clock().remaining() == math.inf

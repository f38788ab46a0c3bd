"""A pytest plugin: with `--strict-skips`, a test that is skipped fails the run.

Otherwise a missing browser or solver would leave its tests out, and the run would still pass.
"""

from importlib.util import find_spec

import pytest

NO_PUBLISHED_PROBLEMS = "the published benchmark problems are not beside this checkout"
"""That is expected. Their licences keep those problems out of the repository."""
NO_NUMBA = "Numba is not installed"
"""That is expected too, since the product must work without it."""

needs_numba = pytest.mark.skipif(find_spec("numba") is None, reason=NO_NUMBA)


def pytest_addoption(parser):
    parser.addoption("--strict-skips", action="store_true", help="fail on an unexpected skip")


def unexpected_skips(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if not config.getoption("--strict-skips") or reporter is None:
        return []
    reasons = {report.nodeid: report.longrepr[-1] for report in reporter.stats.get("skipped", [])}
    return [
        f"{test}: {reason}"
        for test, reason in reasons.items()
        if not reason.endswith((NO_PUBLISHED_PROBLEMS, NO_NUMBA))
    ]


def pytest_sessionfinish(session):
    if session.exitstatus == pytest.ExitCode.OK and unexpected_skips(session.config):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter, config):
    for skip in unexpected_skips(config):
        terminalreporter.line(f"UNEXPECTED SKIP {skip}", red=True)

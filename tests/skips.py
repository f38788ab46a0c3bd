"""A pytest plugin: with `--strict-skips`, a test that is skipped fails the run.

Otherwise a missing browser or solver would leave its tests out, and the run would still pass.
"""

import pytest

NO_PUBLISHED_PROBLEMS = "the published benchmark problems are not beside this checkout"
"""The one reason that is expected. Their licences keep those problems out of the repository."""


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
        if not reason.endswith(NO_PUBLISHED_PROBLEMS)
    ]


def pytest_sessionfinish(session):
    if session.exitstatus == pytest.ExitCode.OK and unexpected_skips(session.config):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter, config):
    for skip in unexpected_skips(config):
        terminalreporter.line(f"UNEXPECTED SKIP {skip}", red=True)

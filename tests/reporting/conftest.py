from functools import cache

import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.reporting.report.build import ReportParams, gather

LEAST_WORK = ReportParams(section_share=1, planned_share=0)
"""Every part does its least, and has the time for it: the report is the same on any machine."""


def least_report(model, command=None):
    return gather(optimizer.load(model), 600, command, Clock(), LEAST_WORK)


@pytest.fixture(scope="session")
def example_report():
    """The report of a shipped model, made once."""

    @cache
    def make(name):
        return least_report(f"example:{name}", f"optimizer report example:{name} --out page.html")

    return make

from functools import cache

import pytest

import optimizer
from optimizer.core.clock import Clock
from optimizer.reporting.report.build import ReportParams, gather
from tests.reporting.models import IN_FULL


@pytest.fixture(scope="session")
def example_report():
    """The report of a shipped model, made once. Only a few get all the time for their studies."""

    @cache
    def make(name):
        params = ReportParams(section_share=1 if name in IN_FULL else 0.2 / 600)
        return gather(optimizer.load(f"example:{name}"), 600, None, Clock(), params)

    return make

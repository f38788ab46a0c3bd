from functools import cache
from unittest.mock import patch

import pytest

import optimizer
from optimizer.reporting.report import build
from tests.reporting.models import IN_FULL


@pytest.fixture(scope="session")
def example_report():
    """The report of a shipped model, made once. Only a few get all the time for their studies."""

    @cache
    def make(name):
        with patch.object(build, "SECTION_SHARE", 1 if name in IN_FULL else 0.2 / 600):
            return optimizer.report(f"example:{name}", time_limit=600)

    return make

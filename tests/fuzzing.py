"""Quick and seeded by default. Set FUZZ to a number of examples for a long run with fresh seeds."""

import os

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

CHARACTERS = st.characters(exclude_categories=["Cs"])
"""All that UTF-8 can encode. So is the default of `st.text`, but it takes seconds to list them."""


def fuzzing(examples):
    return settings(
        max_examples=int(os.environ.get("FUZZ", examples)),
        derandomize="FUZZ" not in os.environ,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )

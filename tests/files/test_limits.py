import json
import os
import re
import subprocess
import sys

import pytest

import optimizer
from tests.files import oversized


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on memory")
def test_input_past_a_limit_is_refused_within_one_gibibyte(tmp_path):
    run = subprocess.run(
        [sys.executable, oversized.__file__, tmp_path],
        capture_output=True,
        check=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    refusals = json.loads(run.stdout)
    for case, (_, _, expected) in oversized.CASES.items():
        assert re.search(expected, refusals[case][0]), case


@pytest.mark.parametrize("wrap", [lambda inner: [inner], lambda inner: {"repeat": 1, "do": inner}])
def test_nesting_just_below_the_limit_is_solved(wrap):
    assert optimizer.solve(oversized.nested(99, wrap)).metrics["time"] == 1

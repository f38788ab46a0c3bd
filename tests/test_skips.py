import os
import subprocess
import sys

import pytest

from tests.data import ROOT

EXPECTED = "from tests.data import *\ndef test_a(): pytest.skip(needs_public.kwargs['reason'])"
IN_A_TEST = "import pytest\ndef test_a(): pytest.skip('no browser')"
OF_A_FILE = "import pytest\npytest.importorskip('no_such_module')"


@pytest.mark.parametrize("text, status", [(EXPECTED, 0), (IN_A_TEST, 1), (OF_A_FILE, 1)])
def test_only_the_expected_skip_passes_a_strict_run(tmp_path, text, status):
    (tmp_path / "test_skipped.py").write_text(text)
    (tmp_path / "test_passed.py").write_text("def test_b(): pass")
    alone = {"PYTHONPATH": str(ROOT), "PYTEST_ADDOPTS": "", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "-p", "tests.skips", "--strict-skips"]
    run = subprocess.run(command, cwd=tmp_path, env=os.environ | alone, capture_output=True)
    assert run.returncode == status
    assert (b"UNEXPECTED SKIP" in run.stdout) == bool(status)

"""Where the tests find their data."""

import json
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PUBLIC = ROOT.parent / "shared" / "public"

needs_public = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="the published benchmark problems are not beside this checkout"
)


def reference(family):
    return json.loads((ROOT / "tests" / "reference" / f"{family}.json").read_text("utf-8"))

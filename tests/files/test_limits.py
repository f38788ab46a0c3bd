import json
import os
import re
import subprocess
import sys
import zipfile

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


def ods(path, last_row):
    def row(*words):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{''.join(map(cell.format, words))}</table:table-row>"

    rows = row("operation", "variant", "time") + row("weld", "robot", "2,5") + last_row
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="A">{rows}</table:table>')
    return path


def test_repeated_cells_of_an_ods_sheet_count_only_if_they_hold_something(tmp_path):
    rest = (
        '<table:table-row table:number-rows-repeated="10000">'
        '<table:table-cell table:number-columns-repeated="1000" {}/></table:table-row>'
    )
    padded = ods(tmp_path / "padded.ods", rest.format(""))
    assert optimizer.evaluate(padded).metrics == {"time": 2.5}
    filled = ods(tmp_path / "full.ods", rest.format('office:value-type="float" office:value="1"'))
    with pytest.raises(optimizer.ModelError, match="spans 10,002 rows and 1,000 columns"):
        optimizer.load(filled)

"""Records as people export them give the clean table."""

import pandas as pd
import pytest

from optimizer import ModelError
from optimizer.fitting.records import BLANK, Verdicts, read_records

CLEAN = "item,checker,verdict,truth\n1,Ann,1,1\n1,Bob,0,1\n2,Ann,0,\n2,Bob,0,\n"
LOOKS = [("1", "Ann", 1, 1), ("1", "Bob", 0, 1), ("2", "Ann", 0, BLANK), ("2", "Bob", 0, BLANK)]


@pytest.fixture
def read(tmp_path):
    def run(text, encoding="utf-8", **options):
        (tmp_path / "r.csv").write_bytes(text.encode(encoding))
        return read_records(tmp_path / "r.csv", **options)

    return run


def looks(found, defective=None):
    (table,) = found.of("looks")
    verdicts = Verdicts(defective)
    columns = [verdicts.read(table, name) for name in ("verdict", "truth")]
    verdicts.require_used()
    return sorted(zip(table.cells["item"], table.cells["checker"], *columns, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        f"```\n{CLEAN}```\n".replace("\n1,Ann,1", "\n-,-,,\n1.0,Ann,fail."),
        "# simulated\nStudy 7\n\nPart No.;Appraiser;Trial;Rating;Standard\r\n2;Bob;1;pass;*\r\n"
        "1;Ann;1; FAIL ;bad\r\n1;Bob;1;Pass;bad\r\n2;Ann;1;pass;*\r\n",
        "item\tAnn\tBob\ttruth\tlot\n1\tNG\tOK\tNG\tA\n2\tOK\tOK\t\tB\n",
        "SampleID,Inspector,Result,Reference\n1,Ann,yes,1.0\n〃,Bob,no,1\n"
        "SampleID,Inspector,Result,Reference\n2,Ann,no,n/a\n2,Bob,no\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_exports_give_the_clean_looks(read, text, encoding):
    assert looks(read(text, encoding)) == LOOKS


def test_frames_and_workbooks_give_the_clean_looks(read, tmp_path):
    read(CLEAN)
    frame = pd.read_csv(tmp_path / "r.csv")
    frame.to_excel(tmp_path / "r.xlsx", index=False, engine="xlsxwriter")
    for source in (frame, frame.set_index("item"), {"a": frame}, tmp_path / "r.xlsx"):
        assert looks(read_records(source)) == LOOKS


def test_defective_turns_a_pair_round_or_names_another_word(read):
    turned = "item,checker,verdict,truth\n1,Ann,0,bad\n1,Bob,1,bad\n2,Ann,1,\n2,Bob,1,\n"
    assert looks(read(turned), 0) == LOOKS
    other = "item,Ann,Bob,truth\n1,caries,sound,caries\n2,sound,sound,\n"
    assert looks(read(other), "Caries") == LOOKS
    with pytest.raises(ModelError, match=r'r.csv:2: "caries" under .* is no verdict.*--defective'):
        looks(read(other))
    with pytest.raises(ModelError, match='--defective is "fial"'):
        looks(read(CLEAN), "fial")


def test_tables_are_told_apart_by_their_columns(read):
    assert read("Serial,Station,Attempt,Result,Defect\n1,K,1,pass,\n").tables[0].kind == "visits"
    assert read("unit,step,operator,result,defect\n1,K,Ann,pass,\n").tables[0].kind == "visits"
    assert read("Serial No,Defect code\n1,a\n").tables[0].kind == "returns"
    assert len(read("unit,defect\n").of("returns")[0]) == 0
    assert read("V1,V2,V3\n0,1,0\n1,1,1\n").tables[0].cells["item"].nunique() == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("a,b\nx,y\n", 'r.csv:1: these columns are no known records: "a", "b"'),
        ("item,checker,opinion\n1,A,1\n", "no known records"),
        ("item,checker,verdict\n", "has a header but no rows"),
        ("item,checker,verdict,verdict\n1,A,1,0\n", '"verdict" is there twice'),
        ("item,checker,verdict\n1,A,1\n2,A,#N/A\n", 'r.csv:3: the cell holds "#N/A"'),
        ("item,checker,verdict\n1,A,1\n2,Lee, A,1\n", "r.csv:3: .* past the last column"),
    ],
)
def test_bad_records_are_refused_with_their_row(read, text, message):
    with pytest.raises(ModelError, match=message):
        read(text)

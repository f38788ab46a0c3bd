"""Every work that the manual or the source cites by author and year is in the bibliography."""

import re

from tests.data import ROOT

CITATION = re.compile(
    r"([A-Z][^\W\d_]+)(?: et al\.| and others)?,? \(?(19\d\d|20[0-2]\d)\b(?![.,]\d)"
)
ENTRY = re.compile(r"^\| ([^|]*? (\d{4}))\b[^|]*\| (.*?) \|", re.MULTILINE)
NO_AUTHORS = {"The", "Excel"}


def test_each_citation_has_an_entry():
    entries = ENTRY.findall((ROOT / "docs" / "sources.md").read_text("utf-8"))
    cited = set()
    for pattern in ("docs/**/*.md", "optimizer/**/*.py", "benchmarks/*.py", "instances/*.yaml"):
        for file in ROOT.glob(pattern):
            text = " ".join(file.read_text("utf-8").replace("#", " ").split())
            cited |= {found for found in CITATION.findall(text) if found[0] not in NO_AUTHORS}
    assert ("Dinkelbach", "1967") in cited
    missing = [
        (name, year)
        for name, year in sorted(cited)
        if not any(year == own and name in f"{authors} {work}" for authors, own, work in entries)
    ]
    assert not missing, "Add these works to docs/sources.md."

"""The examples in the manual run as they stand, and its links lead somewhere."""

import re

import pytest

import optimizer
from scripts.doc_examples import BLOCK, Command, Program, examples
from tests.data import ROOT

PAGES = pytest.mark.parametrize(
    "page",
    [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))],
    ids=lambda page: str(page.relative_to(ROOT)),
)


@PAGES
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {}
    for example in examples(page, tmp_path):
        if isinstance(example, Program):
            exec(compile(example.code, str(page), "exec"), scope)
        elif isinstance(example, Command):
            result = cli(*example.arguments)
            assert result.status in (0, 1), f"{example.arguments}\n{result.err}"
            if example.redirected_to:
                (tmp_path / example.redirected_to).write_text(result.out, encoding="utf-8")
            for line in example.prints:
                assert " ".join(line.split()) in " ".join(result.out.split())
        else:
            assert optimizer.solve(example).status in ("optimal", "feasible"), example.name


@PAGES
def test_links_lead_somewhere(page):
    text = BLOCK.sub("", page.read_text("utf-8"))
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]

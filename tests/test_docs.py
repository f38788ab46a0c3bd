"""The examples in the manual run as they stand, and its links lead somewhere.

A `yaml` block whose first line is `# NAME.yaml` is saved under that name. In a `console` block,
each line after a command must be in what the command prints.
"""

import re
import shlex

import pytest

import optimizer
from tests.data import ROOT

PAGES = pytest.mark.parametrize(
    "page",
    [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))],
    ids=lambda page: str(page.relative_to(ROOT)),
)
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run(cli, folder, line):
    words = shlex.split(line, comments=True)
    target = words.index(">") if ">" in words else len(words)
    result = cli(*words[1:target])
    assert result.status in (0, 1), f"{line}\n{result.err}"
    if target < len(words):
        (folder / words[-1]).write_text(result.out, encoding="utf-8")
    return " ".join(result.out.split())


@PAGES
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        lines = text.replace("\\\n", " ").splitlines()
        if language == "yaml":
            named = re.fullmatch(r"# (\S+\.yaml)", lines[0])
            is_model = re.search(r"^kind:", text, re.MULTILINE)
            file = tmp_path / (named[1] if named else "model.yaml" if is_model else "part.yaml")
            file.write_text(text, encoding="utf-8")
            if is_model:
                assert optimizer.solve(file).status in ("optimal", "feasible"), text
        elif language == "python":
            exec(compile(text, str(page), "exec"), scope)
        elif language == "sh":
            for line in (line for line in lines if line.startswith("optimizer ")):
                run(cli, tmp_path, line)
        elif language == "console":
            for line in lines:
                if line.startswith("$ "):
                    printed = run(cli, tmp_path, line[2:])
                else:
                    assert " ".join(line.split()) in printed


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

"""The examples on a page of the manual, for the tests to run and the pictures to be made from.

| On the page | What it is |
|---|---|
| A `yaml` block | A file, named by its first line if that is `# NAME.yaml` |
| A table after the line ``Sheet `NAME` of `BOOK.xlsx`:`` | A sheet of that workbook |
| An `sh` block | Commands |
| A `console` block | Commands after `$`, each with lines that it must print |
| A `python` block | A program. Those of one page share their names. |
"""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import xlsxwriter

BLOCK = re.compile(r"^```(?P<language>\w+)\n(?P<text>.*?)^```", re.MULTILINE | re.DOTALL)
SHEET = r"^Sheet `(?P<sheet>\w+)` of `(?P<book>\S+)`:\n\n(?P<table>(?:\|[^\n]*\n)+)"
EXAMPLE = re.compile(f"{BLOCK.pattern}|{SHEET}", BLOCK.flags)


class Command(NamedTuple):
    """A run of `optimizer`."""

    arguments: list[str]
    redirected_to: str | None
    prints: list[str]


class Program(NamedTuple):
    """Python code."""

    code: str


def examples(page: Path, folder: Path) -> Iterator[Command | Program | Path]:
    """A page's examples in order. Each file is saved in the folder, and a model's is yielded."""
    books: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for found in EXAMPLE.finditer(page.read_text("utf-8")):
        language, text = found["language"], found["text"]
        if found["sheet"]:
            books[found["book"]][found["sheet"]] = found["table"]
            _save_workbook(folder / found["book"], books[found["book"]])
        elif language == "yaml":
            named = re.match(r"# (\S+\.yaml)\n", text)
            file = folder / (named[1] if named else "unnamed.yaml")
            file.write_text(text, encoding="utf-8")
            if re.search(r"^kind:", text, re.MULTILINE):
                yield file
        elif language == "python":
            yield Program(text)
        elif language in ("sh", "console"):
            yield from _commands(text, "$ " if language == "console" else "")


def _commands(text: str, prompt: str) -> Iterator[Command]:
    start = re.compile(f"^{re.escape(prompt)}optimizer ", re.MULTILINE)
    for part in start.split(text.replace("\\\n", " "))[1:]:
        line, *prints = part.splitlines()
        words = shlex.split(line, comments=True)
        if ">" in words:
            yield Command(words[: words.index(">")], words[-1], [])
        else:
            yield Command(words, None, prints if prompt else [])


def _save_workbook(path: Path, tables: dict[str, str]) -> None:
    with xlsxwriter.Workbook(path, {"strings_to_numbers": True}) as book:
        for name, table in tables.items():
            sheet = book.add_worksheet(name)
            header, _, *rows = table.splitlines()
            for index, row in enumerate([header, *rows]):
                sheet.write_row(index, 0, [cell.strip() for cell in row.split("|")[1:-1]])

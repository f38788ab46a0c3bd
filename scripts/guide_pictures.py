"""Make the pictures of the guides, by running each guide's own commands.

A picture is a file that a command writes, such as `volume.svg`. Or it is a part of a report, taken
in Chromium: `pump-top.png` is the top of `pump.html`, and `pump-how-long-it-takes.png` is the chart
or the section with that heading.
"""

import argparse
import re
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

from benchmarks.reports import chromium
from optimizer.cli.main import main as optimizer
from scripts import ROOT
from scripts.doc_examples import Command, examples

GUIDES = ROOT / "docs" / "guides"
PICTURES = ROOT / "docs" / "images" / "guides"
LINK = re.compile(r"\]\(\.\./images/guides/([^)]+)\)")
WIDTH = 1056
MARGIN = "part => Object.assign(part.style, {padding: '16px', margin: '0 -16px', border: 0})"


def photograph(folder: Path, name: str) -> None:
    report, _, part = Path(name).stem.partition("-")
    with chromium() as browser:
        page = browser.new_page(viewport={"width": WIDTH, "height": WIDTH})
        page.goto((folder / f"{report}.html").as_uri())
        if part == "top":
            element = page.locator("header").first
        else:
            words = re.compile(part.replace("-", r"\W+"), re.IGNORECASE)
            heading = page.get_by_role("heading", name=words).first
            element = heading.locator("xpath=ancestor::*[self::figure or self::section][1]")
        element.evaluate(MARGIN)
        element.screenshot(path=PICTURES / name)


def run(command: Command) -> None:
    try:
        optimizer(command.arguments)
    except SystemExit as stop:
        # A guide also shows a model that nothing fits, which exits with 1.
        if stop.code not in (None, 0, 1):
            raise


def make_pictures(guide: Path, folder: Path) -> None:
    for example in examples(guide, folder):
        if isinstance(example, Command):
            with chdir(folder):
                run(example)
    for name in LINK.findall(guide.read_text("utf-8")):
        if (folder / name).exists():
            shutil.copyfile(folder / name, PICTURES / name)
        else:
            photograph(folder, name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("guides", nargs="*", type=Path, help="All of them by default.")
    PICTURES.mkdir(exist_ok=True)
    for guide in parser.parse_args().guides or sorted(GUIDES.glob("*.md")):
        with tempfile.TemporaryDirectory() as folder:
            make_pictures(guide, Path(folder))


if __name__ == "__main__":
    main()

"""How long a report takes, and whether it is whole and readable.

With --write, also the sample reports and the manual's pictures. With --all, every shipped example
in place of the timed models, which takes some minutes more.
"""

import io
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.layout import layout_faults
from benchmarks.report import ROOT, markdown_table, publish, timed
from optimizer import example

if TYPE_CHECKING:
    from playwright.sync_api import Browser

TIMED = (
    "example:two-operations",
    "example:one-budget",
    "example:motor-drive",
    "example:procedure",
    "benchmarks/models/stations-200.yaml --time-limit 12",
)
SAMPLES = ("two-operations.html", "budget.html", "group.html", "graph.html", "selection.xlsx")
MAP = (
    "sweep example:two-operations --vary steps.K2.variants.v2.detects=0.8:0.99:60 "
    "--vary limits.time.max=32:34.5:60 --plot docs/images/sweep.svg"
)
MOVE_SLIDER = """(slider) => {
  slider.stepUp(2);
  slider.dispatchEvent(new Event("input", {bubbles: true}));
}"""
BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
OFFLINE = "--disable-gpu --disable-quic --no-first-run --disable-background-networking \
--disable-component-update --disable-sync"


def browser_path() -> str | None:
    return next(filter(None, map(shutil.which, BROWSERS)), None)


@contextmanager
def chromium() -> Iterator["Browser"]:
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path(), args=OFFLINE.split())
        yield browser
        browser.close()


def optimizer(*arguments: str, cache: str) -> str:
    """Run the command as an installed one runs, with its modules compiled. Returns its output."""
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
    command = [sys.executable, "-m", "optimizer", *arguments]
    run = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, check=True)
    return run.stdout.decode()


def photograph(report: Path, picture: Path) -> None:
    """The top of a report, beside its what-ifs with one slider moved."""
    from PIL import Image

    width, height = 1056, 1112
    with chromium() as browser:
        page = browser.new_page(viewport={"width": width, "height": height})
        page.goto(report.as_uri())
        page.add_style_tag(content=":root { font-family: Inter, system-ui, sans-serif; }")
        page.get_by_role("slider").first.evaluate(MOVE_SLIDER)
        box = page.get_by_role("heading", name="What if").bounding_box()
        assert box is not None
        whole = Image.open(io.BytesIO(page.screenshot(full_page=True)))
    both = Image.new("RGB", (2 * width + 18, height + 12), "#dfe4ea")
    for index, top in enumerate((0, int(box["y"]) - 45)):
        both.paste(whole.crop((0, top, width, top + height)), (6 + index * (width + 6), 6))
    both.save(picture, optimize=True)


def faults_of(page: Path) -> list[str] | None:
    """Those of a page's layout, or None without a browser."""
    if not browser_path():
        return None
    with chromium() as browser:
        tab = browser.new_page()
        tab.goto(page.as_uri())
        return layout_faults(tab)


def measure(model: str, page: Path, cache: str) -> list[object]:
    """One row of the table. What is wrong with the report is printed in full."""
    before = sum(os.times()[2:4])
    command = ("report", *model.split(), "--out", str(page), "--json")
    output, wall = timed(partial(optimizer, *command, cache=cache))
    processor = sum(os.times()[2:4]) - before
    left_out = json.loads(output)["left_out"]
    faults = faults_of(page)
    for text in (*left_out, *(faults or ())):
        print(f"{model}: {text}", file=sys.stderr)
    return [
        f"`{model}`",
        f"{wall:.1f} s",
        f"{processor:.1f} s",
        f"{page.stat().st_size / 1000:.0f} kB",
        page.read_text(encoding="utf-8").count("<template data-position"),
        len(left_out),
        "-" if faults is None else len(faults),
    ]


def main() -> None:
    models = [f"example:{name}" for name in example()] if "--all" in sys.argv else TIMED
    with tempfile.TemporaryDirectory() as folder:
        run = partial(optimizer, cache=folder)
        page = Path(folder) / "page.html"
        run("report", TIMED[0], "--out", str(page))
        rows = [measure(model, page, folder) for model in models]
        if "--write" in sys.argv:
            (ROOT / "docs" / "images").mkdir(exist_ok=True)
            for name in SAMPLES:
                run("report", f"example:{Path(name).stem}", "--out", f"reports/{name}")
            run(*MAP.split())
            if browser_path():
                photograph(ROOT / "reports" / SAMPLES[0], ROOT / "docs" / "images" / "report.png")
    columns = ["Model", "Wall time", "CPU time", "Page", "Positions", "Left out", "Layout faults"]
    method = (
        "The time of `optimizer report MODEL --out page.html`, from start to exit. The positions "
        "are those of all sliders and switches. A layout fault is a clipped table or an unreadable "
        "picture in Chromium, at the width of a desktop, a phone or A4."
    )
    publish("reports", "Making a report", f"{method}\n\n{markdown_table(columns, rows)}")


if __name__ == "__main__":
    main()

"""How long a report takes. With --write, also the sample reports and the manual's pictures."""

import io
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

from benchmarks.report import ROOT, markdown_table, publish, timed

if TYPE_CHECKING:
    from playwright.sync_api import Browser

TIMED = {"example:two-operations": 3, "benchmarks/models/stations-200.yaml": 30}
SAMPLES = ("two-operations.html", "budget.html", "group.html", "graph.html", "selection.xlsx")
MAP = (
    "sweep example:two-operations --vary steps.K2.variants.v2.detects=0.8:0.99:60 "
    "--vary limits.time.max=32:34.5:60 --plot docs/images/sweep.svg"
)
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
    """Run the command as an installed one runs, with its modules compiled. Returns its remarks."""
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
    command = [sys.executable, "-m", "optimizer", *arguments]
    run = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, check=True)
    return run.stderr.decode()


def photograph(report: Path, picture: Path) -> None:
    """The top of a report, beside its part on the alternatives."""
    from PIL import Image

    width, height = 1056, 1112
    with chromium() as browser:
        page = browser.new_page(viewport={"width": width, "height": height})
        page.goto(report.as_uri())
        page.add_style_tag(content=":root { font-family: Inter, system-ui, sans-serif; }")
        box = page.get_by_role("heading", name="The alternatives").bounding_box()
        assert box is not None
        whole = Image.open(io.BytesIO(page.screenshot(full_page=True)))
    both = Image.new("RGB", (2 * width + 18, height + 12), "#dfe4ea")
    for index, top in enumerate((0, int(box["y"]) - 45)):
        both.paste(whole.crop((0, top, width, top + height)), (6 + index * (width + 6), 6))
    both.save(picture, optimize=True)


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        run, page = partial(optimizer, cache=folder), Path(folder) / "page.html"
        run("report", next(iter(TIMED)), "--out", str(page))
        for model, goal in TIMED.items():
            before = sum(os.times()[2:4])
            said, wall = timed(partial(run, "report", model, "--out", str(page)))
            times = [f"{seconds:.1f} s" for seconds in (wall, sum(os.times()[2:4]) - before, goal)]
            size = f"{page.stat().st_size / 1000:.0f} kB"
            rows.append([f"`{model}`", *times, size, said.count("ran out")])
        if "--write" in sys.argv:
            (ROOT / "docs" / "images").mkdir(exist_ok=True)
            for name in SAMPLES:
                run("report", f"example:{Path(name).stem}", "--out", f"reports/{name}")
            run(*MAP.split())
            if browser_path():
                photograph(ROOT / "reports" / SAMPLES[0], ROOT / "docs" / "images" / "report.png")
    columns = ["Model", "Wall time", "CPU time", "Goal", "Page", "Parts cut short"]
    method = "The time of `optimizer report MODEL --out page.html`, from start to exit."
    publish("reports", "Making a report", f"{method}\n\n{markdown_table(columns, rows)}")


if __name__ == "__main__":
    main()

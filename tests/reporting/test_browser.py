"""The pages in a real Chromium. Skipped where there is none."""

import pytest

import optimizer
from benchmarks.reports import browser_path, chromium
from tests.reporting.models import ODD, ODD_NAMES

pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.skipif(browser_path() is None, reason="there is no Chromium on PATH")

DESKTOP, PHONE, PAPER = 1200, 375, 688

FAULTS = """(onPaper) => {
  const faults = [], page = document.documentElement;
  if (page.scrollWidth > page.clientWidth) faults.push("the page scrolls sideways");
  for (const box of document.querySelectorAll(".scroll")) {
    if (onPaper && box.scrollWidth > box.clientWidth + 1) faults.push(`cut off: ${box.ariaLabel}`);
  }
  const ids = [...document.querySelectorAll("[id]")].map(element => element.id);
  if (new Set(ids).size < ids.length) faults.push("an id is used twice");
  for (const svg of document.querySelectorAll("svg")) {
    const frame = svg.getBoundingClientRect();
    if (frame.width < 100 || frame.height < 20 || !svg.querySelector("path[d]"))
      faults.push(`not drawn: ${svg.ariaLabel}`);
    const texts = [...svg.querySelectorAll("text")]
      .map(t => [t.textContent, t.getBoundingClientRect()]);
    texts.forEach(([text, a], index) => {
      if (a.left < frame.left - 3 || a.right > frame.right + 3 || a.bottom > frame.bottom + 3)
        faults.push(`outside: ${text}`);
      if (a.height < 7) faults.push(`too small: ${text}`);
      for (const [other, b] of texts.slice(index + 1)) {
        const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
        const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
        if (across > 1 && down > 0.3 * a.height) faults.push(`overlap: ${text}, ${other}`);
      }
    });
  }
  return faults;
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def open_page(browser, tmp_path):
    """Opens a report, and at the end holds that it asked for nothing and complained of nothing."""
    page, path, events = browser.new_page(), tmp_path / "page.html", []
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(str(error)))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: events.append(request.url))

    def load(report):
        report.save(path)
        page.goto(path.as_uri())
        return page

    yield load
    page.close()
    assert events == [path.as_uri()]


def assert_readable(page):
    for width, media in ((DESKTOP, "screen"), (PHONE, "screen"), (PAPER, "print")):
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(media=media)
        assert page.evaluate(FAULTS, media == "print") == [], width


@pytest.mark.parametrize("name", optimizer.example())
def test_each_example_is_drawn_and_readable(open_page, example_report, name):
    report = example_report(name)
    page = open_page(report)
    assert page.locator("figure svg").count() == len(report.figures) > 0
    assert_readable(page)


def test_odd_names_stay_text(open_page):
    page = open_page(optimizer.report(ODD))
    assert page.locator("script").count() == 1
    assert page.title() == ODD["name"]
    text = page.locator("main").text_content()
    assert all(name in text for name in ODD_NAMES)
    assert ODD["name"] in page.locator("svg text").all_text_contents()
    assert_readable(page)


def test_a_long_model_stays_readable_and_prints_every_choice(open_page):
    variants = {"by hand": {"damage": 2, "time": 1}, "machine": {"damage": 1, "time": 1}}
    operations = {f"operation {number}": variants for number in range(120)}
    page = open_page(optimizer.report({"kind": "selection", "operations": operations}))
    assert_readable(page)
    assert page.locator("header tbody tr:visible").count() == 120
    assert page.pdf(format="A4").startswith(b"%PDF")

"""The pages in a real Chromium. Skipped where there is none."""

import re
import shlex

import pytest

import optimizer
from benchmarks.layout import layout_faults
from benchmarks.reports import browser_path, chromium
from tests.reporting.conftest import least_report
from tests.reporting.models import CJK, MATHS, ODD, ODD_NAMES, OF_EACH_KIND

pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.skipif(browser_path() is None, reason="there is no Chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def tab(browser):
    """One for all tests, since each new one starts a process. It comes with a list of events."""
    page = browser.new_page()
    events = []
    page.on("console", lambda message: events.append(message.text))
    page.on("pageerror", lambda error: events.append(str(error)))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: events.append(request.url))
    return page, events


@pytest.fixture
def open_page(tab, tmp_path):
    """Opens a report, and at the end holds that it asked for nothing and complained of nothing."""
    page, events = tab
    path = tmp_path / "page.html"
    events.clear()

    def load(report=None):
        if report is not None:
            report.save(path)
        page.set_viewport_size({"width": 1200, "height": 800})
        page.emulate_media(media="screen")
        page.goto(path.as_uri())
        return page

    yield load
    assert set(events) == {path.as_uri()}


@pytest.mark.parametrize("name", OF_EACH_KIND)
def test_each_kind_is_drawn_and_readable(open_page, example_report, name):
    report = example_report(name)
    page = open_page(report)
    assert page.locator("figure svg").count() == len(report.figures) > 0
    assert layout_faults(page) == []


MOVE = """(input, position) => {
  if (input.type === "range") input.value = position; else input.checked = true;
  input.dispatchEvent(new Event("input", {bubbles: true}));
  const text = (selector, within = document) => within.querySelector(selector).textContent;
  return {
    command: text(".outcome code"),
    status: text(".outcome .badge"),
    figures: Object.fromEntries([...document.querySelectorAll(".outcome [data-metric]")]
      .map(row => [row.dataset.metric, text(".value", row)])),
    moved: [...document.querySelectorAll(".control")].filter(control =>
      control.querySelector("[type=range], :checked").value !== control.dataset.own).length,
  };
}"""


def test_each_control_shows_the_figures_that_solve_gives(cli, open_page, tmp_path):
    assert cli("report", "example:abort", "--out", tmp_path / "page.html").status == 0
    page = open_page()
    labels = optimizer.load("example:abort").labels
    sliders = page.locator("input[type=range]").all()
    moves = [(slider, end) for slider in sliders for end in ("0", slider.get_attribute("max"))]
    moves += [(switch, None) for switch in page.locator(".switch :not(.own) > input").all()]
    assert len(sliders) >= 4
    statuses = set()
    for control, position in moves:
        shown = control.evaluate(MOVE, position)
        _, *command = shlex.split(shown["command"])
        assert command[:3] == ["solve", "example:abort", "--set" if position else "--pick"]
        answer = cli(*command, "--json").json
        bounds = [limit["limit"] for limit in answer["limits"] or ()]
        assert bool(shown["figures"]) == bool(answer["metrics"])
        for name, text in shown["figures"].items():
            assert text == labels.figure(
                name, answer["metrics"].get(name, answer["objective"]), bounds=bounds
            )
        assert shown["moved"] == 1
        statuses.add((answer["status"], shown["status"]))
    assert statuses == {("optimal", "Proved best"), ("infeasible", "Nothing fits, proved")}


def test_the_keyboard_moves_a_slider_and_a_button_puts_it_back(open_page, example_report):
    page = open_page(example_report("selection"))
    answer = page.locator(".outcome")
    unchanged = answer.inner_text()
    page.get_by_role("slider").first.press("ArrowLeft")
    assert "--set limits.time.max=" in answer.inner_text()
    page.get_by_role("button", name="Put all back").click()
    assert answer.inner_text() == unchanged
    assert page.locator("#what-if table:visible").count() == 0
    page.emulate_media(media="print")
    assert page.locator("#what-if table:visible").count() == 3
    assert not answer.is_visible()


def test_without_script_tables_stand_in_for_the_controls(browser, example_report):
    page = browser.new_page(java_script_enabled=False)
    page.set_content(example_report("selection").html())
    assert page.locator("#what-if table:visible").count() == 3
    assert page.locator("#what-if input:visible").count() == 0
    page.close()


def test_odd_names_stay_text(open_page):
    page = open_page(least_report(ODD, "optimizer report odd.yaml"))
    assert page.locator("script").count() == 1
    assert page.title() == ODD["name"]
    text = page.locator("main").text_content()
    assert all(name in text for name in ODD_NAMES)
    assert ODD["name"] in page.locator("svg text").all_text_contents()
    switches = page.locator(".switch :not(.own) > input").all()
    picks = {shlex.split(switch.evaluate(MOVE, None)["command"])[-1] for switch in switches}
    assert f"{CJK}={MATHS}" in picks
    assert layout_faults(page) == []


def test_a_long_model_stays_readable_and_prints_every_choice(open_page):
    variants = {"by hand": {"damage": 2, "time": 1}, "machine": {"damage": 1, "time": 1}}
    operations = {f"operation {number}": variants for number in range(60)}
    page = open_page(least_report({"kind": "selection", "operations": operations}))
    assert layout_faults(page) == []
    assert page.locator("header tbody tr:visible", has_text="machine").count() >= 60


def sheets_of(page, paper):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper)))


@pytest.mark.parametrize("changes", [2, 70])
def test_a_brief_prints_on_one_sheet(open_page, changes):
    variants = {
        "by hand": {"damage": 2, **{f"figure {number}": 1 for number in range(14)}},
        "by a machine with a long name": {"damage": 1, **{f"figure {n}": 2 for n in range(14)}},
    }
    operations = {f"operation {number}": variants for number in range(changes)}
    model = {
        "kind": "selection",
        "name": "A long name " * 30,
        "description": "A long description. " * 90,
        "operations": operations,
        "minimize": "damage",
        "current": dict.fromkeys(operations, "by hand"),
    }
    page = open_page(optimizer.report(model, brief=True))
    assert layout_faults(page) == []
    assert sheets_of(page, "A4") == sheets_of(page, "Letter") == 1
    text = page.locator("main").inner_text()
    assert "operation 1 from by hand" in text
    assert ("The full report lists 50 more." in text) == (changes == 70)

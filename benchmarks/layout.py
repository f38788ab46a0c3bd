"""What is wrong with the layout of a report's page, as a real browser sets it."""

from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from playwright.sync_api import Page

VIEWS: dict[str, tuple[int, Literal["screen", "print"]]] = {
    "desktop": (1200, "screen"),
    "phone": (360, "screen"),
    "paper": (688, "print"),
}
"""The width in pixels. That of paper is A4's within the margins."""

_FAULTS = """(onPaper) => {
  const faults = [], page = document.documentElement;
  if (page.scrollWidth > page.clientWidth) faults.push("the page scrolls sideways");
  for (const box of document.querySelectorAll(onPaper ? ".fitted, .scroll" : ".fitted")) {
    if (box.scrollWidth > box.clientWidth + 1) faults.push(`clipped: ${box.ariaLabel}`);
    if (onPaper && [...box.querySelectorAll("tbody tr")].some(row => !row.checkVisibility()))
      faults.push(`cut short: ${box.ariaLabel}`);
  }
  const ids = [...document.querySelectorAll("[id]")].map(element => element.id);
  if (new Set(ids).size < ids.length) faults.push("an id is used twice");
  for (const svg of [...document.querySelectorAll("svg")].filter(svg => svg.checkVisibility())) {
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


def layout_faults(page: "Page") -> list[str]:
    """Clipped tables and unreadable pictures of an open page, in each of the `VIEWS`."""
    faults = []
    for view, (width, media) in VIEWS.items():
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(media=media)
        faults += [f"{view}: {fault}" for fault in page.evaluate(_FAULTS, media == "print")]
    return faults

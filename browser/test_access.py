"""Every kind of page, for someone with a screen reader, a keyboard or a small screen."""

from importlib.resources import files

from browser.running import NARROW, WIDE
from browser.tour import tour

AXE = files("axe_playwright_python").joinpath("axe.min.js").read_text(encoding="utf-8")
_VIOLATIONS = """async (only) => {
  const found = await axe.run({resultTypes: ["violations"], ...(only && {runOnly: [only]})});
  return found.violations.map((each) => `${each.id}: ${each.nodes[0].html}`);
}"""
_WATCH_FOCUS = """() => {
  const all = document.querySelectorAll("a, button, input, select, summary, pre");
  const isSeen = (each) => each.checkVisibility({opacityProperty: true});
  window.unreached = new Set([...all].filter(isSeen));
  addEventListener("keyup", () => {
    const focused = document.activeElement;
    if (getComputedStyle(focused).outlineStyle !== "none") unreached.delete(focused);
  });
  // A date has a stop for each of its three parts, and one for its calendar.
  return unreached.size + 3 * document.querySelectorAll("[type=date][name]").length;
}"""


def unreached_by_tab(page):
    for _ in range(page.evaluate(_WATCH_FOCUS)):
        page.keyboard.press("Tab")
    return page.evaluate("[...unreached].map((each) => each.outerHTML)")


def test_axe_finds_nothing_tab_reaches_everything_and_nothing_overflows(page):
    problems = {}
    for name in tour(page):
        found = unreached_by_tab(page)
        page.evaluate(AXE)
        found += page.evaluate(_VIOLATIONS, None)
        page.set_viewport_size(NARROW)
        page.emulate_media(color_scheme="dark")
        found += page.evaluate(_VIOLATIONS, "color-contrast")
        if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            found.append("wider than a phone")
        page.set_viewport_size(WIDE)
        page.emulate_media(color_scheme="light")
        problems |= {name: found} if found else {}
    assert problems == {}

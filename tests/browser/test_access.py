"""On a phone, from the keyboard, and by axe-core."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.browser.test_explore import NORTHEAST_AGAINST_SOUTHEAST
from tests.browser.test_upload import upload_bands

PHONE = (390, 844)
FOCUS = """() => {
  const shows = (element) => element && getComputedStyle(element).outlineStyle !== "none";
  const element = document.activeElement;
  const around = element.closest("[data-testid=stCheckbox], [data-testid=stDataFrame]");
  const name = element.getAttribute("aria-label") || element.textContent.slice(0, 30);
  return [name, Boolean(shows(element) || shows(element.parentElement) || shows(around))];
}"""


@pytest.mark.parametrize("size", [PHONE, (768, 1024), (1024, 768)], ids=str)
def test_the_verdict_is_in_view_with_the_map_and_nothing_covers_it(new_tab, size):
    (tab := new_tab(size=size)).wait_until_drawn()
    page = tab.page
    for part in (".gfl-purpose", ".st-key-own_data", ".st-key-map", ".gfl-lead"):
        expect(page.locator(part)).to_be_in_viewport(ratio=0.99)
    toolbar, drawing = (
        page.locator(f".st-key-map {part}").bounding_box() for part in (".modebar", ".geo .bg rect")
    )
    assert toolbar["y"] + toolbar["height"] <= drawing["y"] + 1
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth <= main.clientWidth")


def test_axe_finds_no_serious_fault_on_any_page(new_tab):
    (tab := new_tab()).wait_until_drawn()
    page, faults = tab.page, []

    def check(once_there_is):
        once_there_is.first.wait_for()
        page.wait_for_function("!document.querySelector('[data-testid=stSkeleton], [data-stale=true]')")
        page.mouse.move(0, 0)
        page.wait_for_timeout(500)  # Colours fade in.
        found = Axe().run(page).response["violations"]
        faults.extend(
            (page.url, each["id"], each["nodes"][0]["html"])
            for each in found
            if each["impact"] in ("serious", "critical")
        )

    check(page.get_by_test_id("stDataFrame"))
    page.get_by_role("tab", name="Areas").click()
    check(page.get_by_role("searchbox"))
    tab.go_to("Export")
    check(page.get_by_text("Repeat this analysis"))
    tab.go_to("Simulations")
    check(page.get_by_text("Press Run"))
    tab.go_to("Method")
    check(page.get_by_text("Five ways to find regions"))
    tab.go_to("Data")
    page.get_by_text("Drop your table").wait_for()
    upload_bands(tab)
    check(page.get_by_text("The files as read"))
    assert faults == []


def test_the_keyboard_reaches_everything_and_the_focus_shows(new_tab):
    (tab := new_tab("?pair=2-5")).wait_until_drawn()
    page, stops = tab.page, []
    expect(page.get_by_test_id("stDataFrame")).to_be_visible()
    while not stops or stops[-1][0] != "Regions" or "Second region" not in dict(stops):
        page.keyboard.press("Tab")
        stops.append(page.evaluate(FOCUS))
        assert len(stops) < 50
    names = [name for name, _ in stops]
    assert {
        "Use your own data",
        "Data",
        "Stop at",
        "Steps (K)",
        "Zoom in",
        "First region",
        "Second region",
    } <= set(names)
    assert [name for name, shows in stops if not shows] == []

    box = page.get_by_role("combobox", name="Second region")
    box.press_sequentially("Florida")
    expect(page.get_by_role("option")).to_have_count(1)
    box.press("Enter")
    expect(tab.pvalues).to_have_text(NORTHEAST_AGAINST_SOUTHEAST)
    expect(box).to_be_focused()
    page.get_by_role("tab", name="Regions").press("ArrowRight")
    page.keyboard.press("Enter")
    page.get_by_role("searchbox").press_sequentially("new ")
    expect(page.get_by_text(re.compile("^4 areas$"))).to_be_visible()


def test_the_focus_shows_all_through_the_export_page(new_tab):
    page, stops = new_tab("export").page, []
    page.get_by_text("Repeat this analysis").wait_for()
    page.wait_for_function("!document.querySelector('[data-testid=stSkeleton]')")
    while not stops or "Download all" not in stops[-1][0]:
        page.keyboard.press("Tab")
        stops.append(page.evaluate(FOCUS))
        assert len(stops) < 60
    assert {"Figure", "Title", "Short caveat", "Copy"} <= {name for name, _ in stops}
    assert [name for name, shows in stops if not shows] == []

"""The page used as people use it: with a pause to read, or with a second click before the first is answered."""

import re

import pytest
from playwright.sync_api import expect

from gfl.export.saved import open_bytes
from tests.browser import rigged
from tests.browser.driver import dashboard
from tests.browser.lists import choose
from tests.export.test_formats import svg_text

POLIO = "?example=polio&method=merge&regions=3&draws=19"
STRENGTH = """selector => {
  let strength = 1;
  for (let node = document.querySelector(selector); node; node = node.parentElement)
    strength *= getComputedStyle(node).opacity;
  return strength;
}"""

NOTE_SELECTIONS = """() => {
  const send = WebSocket.prototype.send;
  window.selections = new Set();
  WebSocket.prototype.send = function (message) {
    const points = new TextDecoder().decode(message).match(/"point_indices":\\[[\\d,]+/)?.[0];
    if (points) selections.add(points);
    send.call(this, message);
  };
}"""


@pytest.fixture(scope="module")
def server(browser, tmp_path_factory):
    with dashboard(tmp_path_factory.mktemp("rigged"), rigged.COMMAND) as running:
        yield running


@pytest.fixture
def rig(server):
    return rigged.Rig(server.log.parent)


def at_rest(tab):
    """Nothing runs, and nothing will redraw by itself."""
    tab.wait_until_drawn()
    tab.page.wait_for_function(
        """() => {
          const isBusy = document.querySelector(".stApp").dataset.testScriptState !== "notRunning";
          window.quiet = isBusy ? 0 : (window.quiet ?? 0) + 1;
          return quiet > 40 && !(window.quiet = 0);
        }""",
        polling=20,
    )
    return tab


def enter(page, label, number):
    (box := page.get_by_role("spinbutton", name=label)).fill(str(number))
    box.press("Enter")


def test_a_change_after_a_long_read_is_made_and_so_is_one_that_outlasts_a_silence(new_tab, rig):
    tab = at_rest(new_tab("?example=sids&method=merge&regions=3&draws=19"))
    rig.let_pass(600)
    enter(tab.page, "Regions (L)", 4)
    expect(tab.page.locator(".gfl-rule, .stAlert").filter(has_text=re.compile("^4 |stopped"))).to_be_visible()
    assert tab.page.locator(".stAlert").count() == 0
    with rig.holding("fit"):
        enter(tab.page, "Regions (L)", 5)
        rig.wait_until_held("fit")
        rig.let_pass(600)
        expect(tab.page.get_by_text("Held up")).to_be_visible()
    expect(tab.rule).to_contain_text("5 regions")


def test_a_stopped_circle_leaves_the_drawing_and_quick_circles_all_count(new_tab, rig):
    tab = at_rest(new_tab("?example=sids&method=given&draws=19"))
    page, legend = tab.page, tab.page.locator(".gfl-legend .gfl-swatch").filter(has_text=re.compile(r"\d"))
    east, west, middle = (((x, 0.1), (x + 0.12, 0.1), (x + 0.12, 0.5), (x, 0.5)) for x in (0.7, 0.2, 0.45))
    tab.circle(*east)
    expect(legend).to_have_count(1)
    at_rest(tab)
    with rig.holding("fit"):
        tab.circle(*west)
        page.get_by_role("button", name="Stop").click()
        expect(page.get_by_text("You stopped the search")).to_be_visible()
    at_rest(tab)
    page.get_by_role("combobox", name="Region to draw").click()
    page.get_by_role("option", name="A new region").wait_for()
    assert page.get_by_role("option").all_inner_texts() == ["Add to region 1", "A new region"]
    page.keyboard.press("Escape")
    page.evaluate(NOTE_SELECTIONS)
    with rig.holding("map"):
        tab.circle(*west)
        rig.wait_until_held("map")  # The server has the new regions, and the browser the old map.
        tab.circle(*middle)
        page.wait_for_function("selections.size == 2")
    expect(legend).to_have_count(3)


def test_changes_made_while_another_runs_all_count_and_keep_the_names(new_tab, rig):
    tab = at_rest(new_tab(POLIO))
    page = tab.page
    page.get_by_role("tab", name="Areas").click()
    (unit := page.get_by_role("textbox", name="Its unit")).fill("my unit")
    unit.press("Enter")
    expect(page).to_have_url(re.compile("session="))
    (period := page.locator(".st-key-period button").first).click()
    with rig.holding("fit"):
        choose(page, "From", "1947", typed=True)
        expect(page.get_by_text("Held up")).to_be_visible()
        choose(page, re.compile(r"\bTo$"), "1952", typed=True)
        period.click()
        enter(page, "Regions (L)", 4)
        page.get_by_role("button", name="More").click()
        enter(page, "Multiple", -1)
    expect(page.locator(".stAlert")).to_be_visible()
    at_rest(tab)
    assert "1947 to 1952" in period.inner_text() and tab.rule.inner_text().startswith("4 regions")
    assert unit.input_value() == "my unit" and page.locator(".stAlert").is_visible()


def test_a_change_that_crosses_the_answer_to_the_last_counts(wired_tab, rig):
    tab, wire = wired_tab(POLIO)
    page = at_rest(tab).page
    (period := page.locator(".st-key-period button").first).click()
    page.get_by_role("combobox", name="From").wait_for()
    with wire.browser_behind():
        with rig.holding("map"):
            choose(page, "From", "1948", typed=True)
            rig.wait_until_held("map")  # The server has drawn the new controls.
        choose(page, re.compile(r"\bTo$"), "1953", typed=True)
    expect(period).to_contain_text("1948 to 1953")


def test_the_old_result_is_faint_until_the_new_one_replaces_it(new_tab, rig):
    tab = at_rest(new_tab("?example=sids&method=merge&regions=3&draws=19"))
    page, old = tab.page, (".gfl-lead", ".st-key-map .js-plotly-plot", ".gfl-legend", ".stDataFrame")

    def become(comparison, *selectors):
        for selector in selectors:
            page.wait_for_function(f"selector => ({STRENGTH})(selector) {comparison}", arg=selector)

    with rig.holding("map"):
        with rig.holding("fit"):
            enter(page, "Regions (L)", 5)
            become("< 0.3", *old, ".gfl-rule")
            become("== 1", ".st-key-controls input[type=number]")
        expect(tab.rule).to_contain_text("5 regions")
        become("== 1", ".gfl-rule")
        assert all(page.evaluate(STRENGTH, selector) < 0.3 for selector in old)
    become("== 1", *old)


def test_stop_after_a_reload_ends_the_scan(new_tab, rig):
    with rig.holding("scan"):
        page = new_tab("?example=polio&method=flares&draws=23").page
        rig.wait_until_held("scan")
        page.reload()
        page.get_by_role("button", name="Stop").click()
        expect(page.get_by_text("You stopped the search")).to_be_visible()
        rig.let_pass(15)
        rig.wait_until_held("scan", 0)


def test_what_was_entered_just_before_is_in_a_download_a_copy_and_the_next_page(wired_tab, rig):
    tab, wire = wired_tab("export?example=sids&method=merge&regions=3&draws=19")
    page = tab.page
    page.get_by_text("Repeat this analysis").wait_for()
    expect(page.get_by_text("Both files hold the data")).to_be_visible()

    page.get_by_text("Name the regions").click()
    with page.expect_download() as download, rig.holding("naming"):
        page.get_by_role("textbox", name="Region 1").fill("The coast")
        page.get_by_role("button", name="Saved analysis").click()
        rig.wait_until_held("naming")
        page.wait_for_timeout(1000)  # for a download that does not wait to be made
    assert open_bytes(download.value.path().read_bytes(), "mine.gfl").given_names == {1: "The coast"}

    with page.expect_download() as download, wire.browser_behind():
        page.get_by_role("radio", name="SVG").click()
        page.get_by_role("textbox", name="Title", exact=True).fill("My title")
        page.get_by_role("button", name="Download the figure").click()
    assert download.value.suggested_filename.endswith(".svg")
    assert "My title" in svg_text(download.value.path())

    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.evaluate("navigator.clipboard.writeText('')")  # Other tests share the clipboard.
    with wire.browser_behind():
        page.get_by_role("textbox", name="Title", exact=True).fill("A better title")
        page.get_by_title("Copy the caption").click()
    page.wait_for_function(
        "navigator.clipboard.readText().then(text => (window.copied = text)) && window.copied"
    )
    assert page.evaluate("copied").startswith("A better title")

    with rig.holding("naming"):
        page.get_by_role("textbox", name="Its unit").fill("a year")
        page.get_by_role("textbox", name="Region 1").fill("The hills")
        rig.wait_until_held("naming")
        tab.go_to("Explore")
    expect(page.locator(".gfl-legend")).to_contain_text("The hills")

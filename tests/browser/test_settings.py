"""Settings change only by the user's act, however late the browser is."""

import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.browser.lists import choose
from tests.browser.test_explore import NORTHEAST_AGAINST_SOUTHEAST, set_confidence
from tests.browser.test_upload import analyse_an_upload

OVERDOSE = "5 regions, after 30 steps of graph fused lasso"
# Notes every line of settings that the page ever shows, with the estimate of sigma that is in use.
WATCH = """() => {
  window.states = [];
  const note = () => {
    const state = document.querySelector(".gfl-rule")?.title;
    if (state && state !== states.at(-1)) states.push(state);
  };
  new MutationObserver(note).observe(document.body, {subtree: true, childList: true, characterData: true});
  note();
}"""
STATES = {
    "Drug overdose": "K = 30 steps, giving L = 5 regions; sigma = 0.339 (residual)",
    "Sudden infant": "2 hot spots at 5%, by the search for hot spots; noise from the counts",
    "Teen births": "K = 30 steps, giving L = 5 regions; sigma = 0.214 (residual)",
    "Your data": "L = ",
}


def summary(page):
    return page.locator(".gfl-rule")


def settled_states(page):
    """After one more round trip, so that whatever the browser had yet to send has had its effect."""
    for label, shows in (("Observed", "Deaths per"), ("Regions", "")):
        page.get_by_role("radio", name=label, exact=True).click()
        expect(page.locator(".st-key-map .colorbar")).to_have_count(int(bool(shows)))
    return page.evaluate("states")


def test_reruns_from_a_page_of_the_last_dataset_change_nothing(wired_tab):
    tab, wire = wired_tab("?example=sids&regions=3")
    page = tab.page
    tab.wait_until_drawn()
    page.evaluate(WATCH)
    with wire.browser_behind():
        choose(page, "Data", "Drug overdose")
        # Each of these reruns carries the old page's L = 3 and sigma = 1, after the server has finished the new.
        for name in ("Workings", "Notes", "Regions"):
            page.wait_for_timeout(2500)
            page.get_by_role("tab", name=name).click()
        page.wait_for_timeout(1000)
    expect(summary(page)).to_have_text(OVERDOSE)
    assert settled_states(page)[1:] == [STATES["Drug overdose"]]


def test_a_late_entry_in_a_widget_of_the_last_dataset_changes_nothing(wired_tab):
    tab, wire = wired_tab("?example=sids&regions=3")
    page = tab.page
    tab.wait_until_drawn()
    page.evaluate(WATCH)
    with wire.browser_behind():
        choose(page, "Data", "Drug overdose")
        page.get_by_role("spinbutton", name="Regions (L)").fill("4")
        page.keyboard.press("Enter")
        page.get_by_role("button", name="More").click()
        page.get_by_role("spinbutton", name="Multiple").fill("2")
        page.keyboard.press("Enter")
        page.keyboard.press("Escape")
        page.wait_for_timeout(2500)
    expect(summary(page)).to_have_text(OVERDOSE)
    assert settled_states(page)[1:] == [STATES["Drug overdose"]]


def test_quick_entries_all_count_and_keep_the_focus(wired_tab):
    tab, wire = wired_tab()
    box = tab.page.get_by_role("spinbutton", name="Steps (K)")
    tab.wait_until_drawn()
    with wire.browser_behind():
        for steps in ("27", "28", "29"):
            box.fill(steps)
            box.press("Enter")
            tab.page.wait_for_timeout(700)
    expect(summary(tab.page)).to_contain_text("29 steps")
    expect(tab.page).to_have_url(re.compile("steps=29"))
    expect(box).to_be_focused()
    expect(box).to_have_value("29")


def test_back_and_forward_restore_the_settings_and_the_pair(new_tab):
    tab = new_tab("?example=overdose&steps=30&sigma=residual&pair=2-5")
    page, first = tab.page, ["< 0.001", "0.90", "< 0.001"]
    expect(tab.pvalues).to_have_text(first)
    tab.compare(2, 4)
    expect(page).to_have_url(re.compile("pair=2-4"))
    set_confidence(page, "90%")
    expect(page).to_have_url(re.compile("level=0.9"))
    choose(page, "Data", "Sudden infant")
    expect(page).to_have_url(re.compile("sids"))
    tab.go_to("Method")
    expect(page.get_by_text("What the guarantee covers")).to_be_visible()
    page.go_back()
    expect(summary(page)).to_contain_text("hot spots")
    page.go_back()
    expect(page.locator(".gfl-tests")).to_contain_text("90% interval")
    expect(tab.pvalues).to_have_text(NORTHEAST_AGAINST_SOUTHEAST)
    page.go_back()
    expect(page.locator(".gfl-tests")).to_contain_text("95% interval")
    page.go_back()
    expect(tab.lead).to_contain_text("than the rest")
    page.go_back()
    expect(tab.pvalues).to_have_text(first)
    page.go_forward()
    expect(tab.lead).to_contain_text("than the rest")
    page.go_forward()
    expect(tab.pvalues).to_have_text(NORTHEAST_AGAINST_SOUTHEAST)
    page.go_forward()
    expect(page.locator(".gfl-tests")).to_contain_text("90% interval")
    page.go_forward()
    expect(summary(page)).to_contain_text("hot spots")
    assert "moved" not in page.url


def test_a_back_that_the_server_misses_is_sent_again(new_tab):
    (tab := new_tab()).wait_until_drawn()
    set_confidence(tab.page, "90%")
    expect(tab.page.locator(".gfl-tests")).to_contain_text("90% interval")
    expect(tab.page.get_by_text("Checking the assumptions")).to_have_count(0)
    tab.page.evaluate("""() => {
      const send = WebSocket.prototype.send;
      WebSocket.prototype.send = () => {};
      addEventListener("popstate", () => setTimeout(() => (WebSocket.prototype.send = send), 1000));
    }""")
    tab.page.go_back()
    expect(tab.page.locator(".gfl-tests")).to_contain_text("95% interval")


@pytest.fixture
def busy_computer():
    spinning = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(4)]
    yield
    for process in spinning:
        process.kill()
        process.wait()


@pytest.mark.load
def test_thirty_switches_under_load(new_tab, request):
    tab = new_tab("data")
    page = tab.page
    analyse_an_upload(tab)
    page.evaluate(WATCH)
    request.getfixturevalue("busy_computer")
    order = ["Sudden infant", "Drug overdose", "Your data", "Teen births", "Sudden infant", "Your data"] * 5
    for count, name in enumerate(order, 2):
        choose(page, "Data", name)
        page.wait_for_function(f"states.length >= {count}")
        expect(page.get_by_text("Checking the assumptions")).to_have_count(0)
    states = settled_states(page)[1:]
    assert len(states) == 30 and len(set(states)) == 4
    assert all(state.startswith(STATES[name]) for state, name in zip(states, order, strict=True))

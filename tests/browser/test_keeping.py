"""A user's data and running work outlive the page, and are theirs alone."""

import re
from urllib.parse import parse_qs, urlsplit

import pytest
from playwright.sync_api import expect

from gfl.export.files import make_file
from tests.browser.driver import Tab, dashboard
from tests.browser.lists import choose
from tests.browser.test_explore import set_confidence
from tests.browser.test_settings import summary
from tests.browser.test_upload import analyse_an_upload, upload_bands

EDITED = "59 pairs of neighbours"


def token_of(tab):
    expect(tab.page).to_have_url(re.compile("session="))
    return parse_qs(urlsplit(tab.page.url).query)["session"][0]


def test_an_upload_and_its_edits_survive_a_reload_a_second_tab_and_a_dropped_connection(wired_tab, new_tab):
    tab, wire = wired_tab("data")
    page = tab.page
    upload_bands(tab)
    page.get_by_text("Neighbours and islands").click()
    for area in ("00000", "00001"):
        choose(page, "Add or remove a link", area, typed=True)
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Remove link").click()
    expect(page.get_by_text(EDITED)).to_be_visible()
    page.reload()
    expect(page.get_by_text(EDITED)).to_be_visible()
    page.get_by_role("button", name="Find regions").click()
    tab.wait_until_drawn()
    set_confidence(page, "90%")
    expect(page).to_have_url(re.compile("level=0.9"))
    tab.compare(1, 2)
    expect(page).to_have_url(re.compile("pair=1-2"))
    lead = re.search("averaged .* against", tab.lead.inner_text())[0]
    page.reload()
    expect(tab.lead).to_contain_text(lead)
    expect(page.locator(".gfl-tests")).to_contain_text("90% interval")

    second = new_tab(f"?session={token_of(tab)}")
    expect(second.lead).to_contain_text(lead)
    second.compare(1, 3)
    second.go_to("Data")
    expect(second.page.get_by_text(EDITED)).to_be_visible()

    with wire.dropped():
        page.wait_for_timeout(3000)
    expect(page.get_by_role("combobox", name="Data")).to_be_enabled()
    set_confidence(page, "99%")
    expect(page.locator(".gfl-tests")).to_contain_text("99% interval")
    expect(tab.lead).to_contain_text(lead)  # not the other tab's pair


@pytest.mark.load  # A study gives way to all other work, and outlives a test that fails.
def test_a_running_study_survives_them_too(wired_tab, new_tab):
    tab, wire = wired_tab("simulations")
    page = tab.page

    def goes_on(page, past):
        page.wait_for_function(
            f"parseInt(document.body.innerText.match(/([\\d,]+) of 100,000 draws/)?.[1].replace(',', '')) > {past}"
        )
        return int(re.search(r"([\d,]+) of 100,000", page.inner_text("body"))[1].replace(",", ""))

    page.get_by_label("Draws of each").fill("20000")
    page.get_by_role("button", name="Run").click()
    done = goes_on(page, 0)
    token = token_of(tab)
    with wire.dropped():
        page.wait_for_timeout(3000)
    done = goes_on(page, done + 200)
    page.reload()
    done = goes_on(page, done)
    expect(page.get_by_label("Draws of each")).to_have_value("20000")
    tab.close()
    second = new_tab(f"simulations?session={token}").page
    goes_on(second, done + 100)
    second.get_by_role("button", name="Stop").click()
    expect(second.get_by_text(re.compile("^Stopped after"))).to_be_visible()


def test_two_users_never_see_each_others_data_and_an_evicted_token_says_so(
    browser, tmp_path, monkeypatch, overdose
):
    monkeypatch.setenv("GFL_KEEP_USERS", "2")
    with dashboard(tmp_path) as server:
        ann, bob, eve = (Tab(browser, server.url, "data") for _ in range(3))
        analyse_an_upload(ann, "Ann")
        analyse_an_upload(bob, "Bob")
        assert token_of(ann) != token_of(bob)
        for tab, own, other in ((ann, "Ann", "Bob"), (bob, "Bob", "Ann")):
            tab.page.reload()
            tab.click_area(0)
            expect(tab.page.locator(".hovertext")).to_contain_text(own)
            assert other + " 0" not in tab.page.content()
        expect(eve.page.get_by_text("Use your own data")).to_be_visible()
        for guess in ("?data=1", "?session=", f"data?session={token_of(ann)[:-1]}"):
            eve.page.goto(server.url + guess)
            expect(eve.page.get_by_text("These data are gone")).to_be_visible()

        # A third user, with a saved analysis, pushes out the one who was idle for longest.
        eve.page.get_by_role("button", name="Go to the Data page").click()
        saved = {
            "name": "mine.gfl",
            "mimeType": "application/zip",
            "buffer": make_file(overdose, "analysis.gfl"),
        }
        bob.page.reload()
        eve.page.locator("input[type=file]").set_input_files(saved)
        expect(summary(eve.page)).to_contain_text("30 steps")
        ann.go_to("Export")
        expect(ann.page.get_by_text("These data are gone")).to_be_visible()
        ann.page.reload()
        expect(ann.page.get_by_text("drop your files or a saved analysis")).to_be_visible()
        expect(ann.page.locator(".gfl-tests, .js-plotly-plot")).to_have_count(0)
        bob.page.reload()
        bob.click_area(0)
        expect(bob.page.locator(".hovertext")).to_contain_text("Bob")
        for tab in (ann, bob, eve):
            tab.close()
    assert "Traceback" not in server.log.read_text()

"""Ongoing, from two files to the note."""

import re

from playwright.sync_api import expect

from tests.dated import long_table, on_disk, weekly_counts


def test_moving_along_the_dates_shows_what_was_known_then_and_the_note_follows(new_tab, tmp_path):
    page = (tab := new_tab("data")).page
    files = on_disk(tmp_path, long_table(weekly_counts(when=slice(14, None))))[:2]
    page.locator("input[type=file]").first.set_input_files(files)
    page.get_by_role("button", name="Find regions").click()
    tab.wait_until_drawn()
    page.get_by_role("radio", name="Ongoing").click()
    headline, signals = page.locator(".watch .headline"), page.locator(".gfl-signal")
    expect(headline).to_have_text("No new signal, 1 continuing")
    expect(signals).to_contain_text("Its first alarm was for 14 April 2024")
    expect(page).to_have_url(re.compile("watch=1"))
    page.reload()
    page.get_by_role("slider").press("ArrowLeft")
    expect(headline).to_have_text("1 new signal")
    expect(page.get_by_text("Cases, 18 March to 14 April 2024")).to_be_visible()
    tab.go_to("Export")
    expect(page.get_by_text("gfl watch grid.geojson cases.csv")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="All signals").click()
    assert '"new"' in download.value.path().read_text(encoding="utf-8-sig")
    tab.go_to("Explore")
    page.get_by_role("slider").press("ArrowLeft")
    expect(signals).to_have_count(0)
    page.get_by_role("radio", name="Any time").click()
    expect(headline).to_have_count(0)
    expect(tab.lead).to_contain_text("Rose more")

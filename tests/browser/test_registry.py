"""A registry's report, from the files to the download."""

import zipfile

from playwright.sync_api import expect

from tests import registry
from tests.browser.lists import choose


def test_click_an_area_then_set_sexes_and_periods_side_by_side(new_tab, tmp_path):
    registry.squares_map().to_file(tmp_path / "map.gpkg")
    registry.deaths().to_csv(tmp_path / "deaths.csv", index=False)
    tab = new_tab("data")
    page = tab.page
    page.locator("input[type=file]").first.set_input_files(sorted(tmp_path.iterdir()))
    page.get_by_role("button", name="Adjust for sex").click()
    expect(page.get_by_text("2001 to 2009").first).to_be_visible()
    page.get_by_role("button", name="Find regions").click()
    expect(page.locator(".gfl-legend")).to_contain_text("Sure")
    tab.click_area(54)
    expect(page.locator(".gfl-copyable")).to_contain_text("A54 had")
    expect(tab.lead).to_contain_text("region 1")  # The ground is no comparison.

    page.get_by_role("combobox", name="Side by side").click()
    for option in ("sex", "Period"):  # The second comes before the first is drawn.
        page.get_by_role("option", name=option).click()
    expect(tab.lead).to_have_text("2 changes are shown")
    page.reload()
    expect(page.locator(".gfl-places").last).to_contain_text("New")

    tab.go_to("Export")
    choose(page, "Hide small counts", "Under 16, in all files")
    expect(page.locator(".gfl-copyable").first).to_contain_text("Counts from 1 to 15 are hidden")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download all").click()
    assert "has faded" in zipfile.ZipFile(download.value.path()).read("report.html").decode()

"""Counts as health departments hold them, from the files to a map."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.lists import choose
from tests.dated import on_disk
from tests.shared import SHARED, needs_shared

REAL = SHARED / "data" / "real"


@needs_shared
def test_ohio_from_its_files_to_an_adjusted_map_of_each_year(new_tab):
    tab = new_tab("data")
    page = tab.page
    page.locator("input[type=file]").first.set_input_files(sorted((REAL / "ohio_lung_cancer").iterdir()))
    expect(page.get_by_text("Each area has 4 rows a period")).to_be_visible()
    page.get_by_role("button", name="Adjust for gender and race").click()
    expect(page.get_by_text("They had 103,235 events, 1968 to 1988")).to_be_visible()
    page.get_by_role("textbox", name="What is “y”?").fill("lung cancer deaths")
    page.keyboard.press("Tab")
    page.get_by_role("button", name="Find regions").click()
    expect(tab.lead).to_contain_text("lung cancer deaths where 19,031 were expected from gender and race")
    expect(page.locator(".st-key-trend .scatterlayer .trace")).to_have_count(2)
    page.get_by_role("button", name="1968 to 1988").click()
    choose(page, "To", "1970")
    expect(tab.lead).to_contain_text("from 1968 to 1970")
    page.keyboard.press("Escape")
    tab.go_to("Export")
    expect(page.locator(".gfl-copyable").first).to_contain_text("1970")


@needs_shared
@pytest.mark.parametrize(
    ("folder", "ledger", "span", "answer"),
    [
        (
            "vietnam_dengue",
            r"Used\s*10,924\s*1,170,464",
            "February 1994 to December 2010",
            "from February 1994 to December 2010",
        ),
        (
            "austria_line_list",
            r"Used\s*5,000\s*5,000",
            "December 2017 to June 2023",  # by onset
            "From January to February 2022",
        ),
    ],
)
def test_public_files_need_one_press(new_tab, folder, ledger, span, answer):
    page = (tab := new_tab("data")).page
    page.locator("input[type=file]").first.set_input_files(sorted((REAL / folder).iterdir()))
    expect(page.locator(".gfl-ledger")).to_contain_text(re.compile(ledger))
    expect(tab.lead).to_contain_text(span)
    page.get_by_role("button", name="Find regions").click()
    expect(tab.lead).to_contain_text(answer)
    expect(tab.lead).to_contain_text(re.compile(r"region 1 .*95% interval .*\(p [=<≤] "))


@needs_shared
def test_satscans_three_files_need_no_choice(new_tab):
    page = new_tab("data").page
    page.locator("input[type=file]").first.set_input_files(sorted((REAL / "new_mexico_satscan").iterdir()))
    expect(page.get_by_text("They had 1,175 events, 1973 to 1991")).to_be_visible()
    expect(page.get_by_role("button", name="Find regions")).to_be_enabled()


def test_dated_cases_with_no_populations_open_on_their_flare_ups(new_tab, tmp_path):
    tab = new_tab("data")
    page = tab.page
    page.locator("input[type=file]").first.set_input_files(on_disk(tmp_path)[:2])
    expect(page.get_by_role("status").filter(has_text="1 January to 21 April 2024")).to_be_visible()
    page.get_by_role("button", name="Find regions").click()
    expect(tab.lead).to_contain_text("4 to 24 March 2024")
    expect(page.locator(".gfl-legend")).to_contain_text("4 to 24 March 2024")


@needs_shared
def test_manchesters_burglaries_go_from_points_to_hot_spots(new_tab):
    page = (tab := new_tab("data")).page
    page.locator("input[type=file]").first.set_input_files(sorted((REAL / "manchester_burglary").iterdir()))
    expect(page.get_by_text("They had 23,458 events")).to_be_visible()
    page.get_by_role("button", name="Find regions").click()
    expect(tab.rule).to_contain_text("hot spots")
    expect(tab.lead).to_contain_text("Around Manchester from February 2016 to January 2019")

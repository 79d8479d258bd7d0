"""From naming the regions to a one-column figure, its caption, and the saved analysis opened again."""

import re

from playwright.sync_api import expect

from tests.browser.lists import choose
from tests.export.test_formats import svg_text


def enter(page, label, text):
    page.get_by_role("textbox", name=label, exact=True).fill(text)
    page.keyboard.press("Tab")


def test_names_reach_the_figure_and_outlive_a_reload_a_change_and_saving(new_tab, tmp_path):
    (tab := new_tab("?pair=2-5")).wait_until_drawn()
    page = tab.page
    page.get_by_role("tab", name="Areas").click()
    enter(page, "Region 2", "North-east <b>")
    enter(page, "Its unit", "a year")
    expect(tab.lead).to_contain_text(re.compile(r"\(a year\).*32.7.*North-east <b>"))
    expect(page.locator(".gfl-legend")).to_contain_text("North-east <b>: 32.7")
    expect(page).to_have_url(re.compile("session="))
    page.reload()
    expect(tab.lead).to_contain_text("North-east")
    tab.wait_until_drawn()
    choose(page, "Data", "Teen births")
    expect(page.locator(".gfl-legend")).not_to_contain_text("North-east <b>")
    expect(tab.lead).not_to_contain_text("a year")
    choose(page, "Data", "Drug overdose")
    expect(page.locator(".gfl-legend")).to_contain_text("North-east <b>")

    tab.go_to("Export")
    page.get_by_text("Repeat this analysis").wait_for()
    page.get_by_role("radio", name="One column").click()
    expect(page.get_by_text("85 × ")).to_be_visible()
    enter(page, "Title", "My title")
    expect(page.locator(".gfl-copyable").first).to_contain_text("My title, 2018.")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_title("Copy the caption").click()
    expect(page.get_by_title("Copy the caption")).to_have_text("Copied")
    assert re.match(r"My title, 2018\..* more than chance", page.evaluate("navigator.clipboard.readText()"))
    page.get_by_role("radio", name="SVG").click()
    page.locator(".st-key-download_summary-svg").wait_for()
    for label, name in (("Download the figure", "figure.svg"), ("Saved analysis", "mine.gfl")):
        with page.expect_download() as download:
            page.get_by_role("button", name=label).click()
        download.value.save_as(tmp_path / name)
    assert 'width="240.9' in (tmp_path / "figure.svg").read_text(encoding="utf-8")
    assert all(
        name in svg_text(tmp_path / "figure.svg") for name in ("My title", "North-east <b>", "(a year)")
    )

    other = new_tab("data")
    other.page.locator("input[type=file]").set_input_files(tmp_path / "mine.gfl")
    other.wait_until_drawn()
    for steps, count in (("5", 0), ("30", 1)):
        other.page.get_by_role("spinbutton", name="Steps (K)").fill(steps)
        other.page.keyboard.press("Enter")
        expect(other.rule).to_contain_text(f"after {steps} steps")
        expect(other.page.locator(".gfl-legend").get_by_text("North-east <b>")).to_have_count(count)
    other.go_to("Export")
    expect(other.page.get_by_text("85 × ")).to_be_visible()

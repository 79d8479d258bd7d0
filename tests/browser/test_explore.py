"""The dashboard in Chromium. The fixture also fails a test on any outside request."""

import re
import sys
import time

import psutil
from PIL import Image
from playwright.sync_api import TimeoutError as PlaywrightTimeout
from playwright.sync_api import expect

from gfl.export.files import make_file
from tests.browser.driver import dashboard

NORTHEAST_AGAINST_SOUTHEAST = ["0.005", "0.82", "0.031"]


def test_click_two_regions(new_tab, overdose):
    tab, keys = new_tab(), overdose.dataset.analysed["key"].tolist()
    expect(tab.pvalues).to_have_text(["< 0.001", "0.90", "< 0.001"])
    for part in (".st-key-map", ".gfl-tests"):
        expect(tab.page.locator(part)).to_be_in_viewport(ratio=1)
    tab.click_area(keys.index("ME"))
    expect(tab.page.locator(".hovertext")).to_have_text(re.compile("Maine.*27.9.*Region 2"))
    expect(tab.page.get_by_text("Region 2 is chosen")).to_be_visible()
    tab.click_area(keys.index("AL"))
    expect(tab.pvalues).to_have_text(NORTHEAST_AGAINST_SOUTHEAST)
    assert tab.outside_requests == []
    tab.page.reload()
    expect(tab.pvalues).to_have_text(NORTHEAST_AGAINST_SOUTHEAST)


def test_a_row_of_the_table_and_the_select_boxes_choose_a_pair(new_tab):
    tab = new_tab()
    table = tab.page.get_by_test_id("stDataFrame")
    expect(table.locator("tbody tr")).to_have_count(10)
    table.scroll_into_view_if_needed()
    table.click(position={"x": 120, "y": 35 * 6.5}, delay=100)
    expect(tab.pvalues).to_have_text(NORTHEAST_AGAINST_SOUTHEAST)
    outlines = tab.page.locator(".st-key-map .choroplethlayer .trace").last.locator("path")
    expect(outlines.nth(3)).to_have_css("stroke-width", "3.5px")
    expect(outlines.nth(4)).to_have_css("stroke-width", "1px")
    tab.page.get_by_role("combobox", name="First region").press_sequentially("Michigan")
    tab.page.get_by_role("option", name="3: Michigan").click()
    expect(tab.pvalues).to_have_text(["0.39", "0.60", "0.24"])


def test_download_a_figure_and_a_saved_analysis_and_reopen_it(new_tab, tmp_path):
    tab = new_tab("export?example=teen-births&steps=20&pair=4-5")
    for label, name in (("PNG", "figure.png"), ("Saved analysis", "mine.gfl")):
        with tab.page.expect_download() as download:
            tab.page.get_by_role("button", name=label).first.click()
        download.value.save_as(tmp_path / name)
    assert Image.open(tmp_path / "figure.png").width == 2125
    tab.go_to("Explore")
    expect(tab.pvalues).to_have_text(["0.67", "0.74", "0.56"])
    other = new_tab("export")
    other.page.locator("input[type=file]").set_input_files(tmp_path / "mine.gfl")
    expect(other.pvalues).to_have_text(["0.67", "0.74", "0.56"])


def test_the_report_draws_its_map_offline(browser, overdose, tmp_path):
    (path := tmp_path / "report.html").write_bytes(make_file(overdose, "report.html"))
    page, requests = browser.new_context(offline=True).new_page(), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    expect(page.locator("#map .choroplethlayer .trace").first.locator("path")).to_have_count(48)
    assert [url for url in requests if not url.startswith(("data:", "blob:", "file:"))] == []
    page.context.close()


def test_moving_phi_out_of_the_set_dissolves_the_pair(new_tab):
    (tab := new_tab("?pair=2-4")).wait_until_drawn()
    page = tab.page
    page.get_by_role("tab", name="Why").click()
    expect(page.locator(".gfl-moved")).to_contain_text("Regions 2 and 4 are still found")
    expect(page.locator(".st-key-moved .choroplethlayer .trace").nth(1).locator("path")).to_have_count(5)
    for _ in range(25):
        page.get_by_role("slider").press("ArrowLeft")
    expect(page.locator(".gfl-moved")).to_contain_text("are not both found")
    expect(page.locator(".st-key-moved .choroplethlayer .trace").nth(1).locator("path")).not_to_have_count(5)


def test_a_small_study(new_tab):
    page = new_tab("simulations").page
    page.get_by_label("Draws of each").fill("30")
    page.get_by_role("button", name="Run").click()
    expect(page.get_by_text(re.compile(r"raised a false alarm this often in \d+ tries"))).to_be_visible()
    expect(page.locator(".js-plotly-plot").first).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Every draw").click()
    assert len(download.value.path().read_text().splitlines()) == 1 + 5 * 30


def becomes_idle(pid):
    process, deadline = psutil.Process(pid), time.monotonic() + 40
    while time.monotonic() < deadline:
        if process.cpu_percent(1.0) < 5:
            return True
    return False


def test_a_county_search_shows_bounds_and_can_be_stopped_and_a_click_keeps_the_zoom(new_tab, server):
    tab = new_tab("?example=counties&regions=12&pair=2-9")
    page = tab.page
    expect(tab.pvalues.last).to_contain_text("≤")
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_text("The search was stopped")).to_be_visible()
    page.get_by_role("button", name="Search on").click()
    expect(page.get_by_text("Narrowing")).to_be_visible()
    page.get_by_role("button", name="Zoom out").click()
    page.wait_for_timeout(1000)
    zoomed = tab.area(0).bounding_box()
    tab.compare(1, 12)
    assert tab.area(0).bounding_box() == zoomed
    # The result above grows as the search and the checks report, which moves the button from under a mouse.
    page.get_by_role("button", name="Test all 66 pairs").press("Enter")
    expect(page).to_have_url(re.compile("session="))
    page.reload()
    expect(page.get_by_text("of 66 pairs searched")).to_be_visible()
    page.locator(".st-key-stop_all_pairs button").click()
    expect(page.get_by_role("button", name="Test all 66 pairs")).to_be_visible()
    tab.close()
    assert becomes_idle(server.pid)  # The chosen pair's search, which nobody asked for, pauses by itself.


def choose(page, label, option, typed=False):
    """A list closes when the page scrolls or a fold above it opens, and is then opened again."""
    box = page.get_by_role("combobox", name=label)
    for patience in (4000, 8000, None):
        box.click()
        if typed:
            box.fill(option)
        try:
            return page.get_by_role("option", name=option).click(timeout=patience)
        except PlaywrightTimeout:
            if patience is None:
                raise
            page.keyboard.press("Escape")


def set_confidence(page, level):
    page.get_by_role("button", name="More").click()
    choose(page, "Confidence", level)
    expect(page).to_have_url(re.compile(f"level={int(level[:-1]) / 100}"))
    page.get_by_role("button", name="More").click()


def test_settings_in_the_closed_fold_do_not_come_back_as_input(new_tab):
    (tab := new_tab()).wait_until_drawn()
    page = tab.page
    summary = page.locator(".gfl-rule")
    page.get_by_role("button", name="More").click()
    page.get_by_text("Choose the number of regions for me").click()
    expect(summary).to_contain_text("chosen automatically")
    page.get_by_role("spinbutton", name="Smallest region").fill("3")
    page.keyboard.press("Enter")
    expect(summary).to_contain_text("at least 3 areas")
    page.keyboard.press("Escape")
    choose(page, "Stop at", "Steps (K)")
    expect(page).to_have_url(re.compile("steps="))
    choose(page, "Data", "Sudden infant")
    expect(summary).to_contain_text("4 regions of at least 4 areas, by merging")
    set_confidence(page, "90%")
    expect(page.locator(".gfl-tests")).to_contain_text("90% interval")
    expect(summary).to_contain_text("4 regions of at least 4 areas, by merging")


def test_the_first_click_sets_a_region_against_the_rest(new_tab):
    tab = new_tab()
    tab.click_number(2)
    expect(tab.lead).to_contain_text(re.compile("Region 2 .* the rest of the map"))
    expect(tab.page).to_have_url(re.compile("pair=2-rest"))
    expect(tab.page.get_by_text("5 regions to set against the rest").first).to_be_visible()
    tab.click_number(4)
    expect(tab.pvalues).to_have_text(NORTHEAST_AGAINST_SOUTHEAST)


def test_both_methods_are_one_click_apart_and_every_tab_works_with_merging(new_tab):
    page = new_tab().page
    summary = page.locator(".gfl-rule")
    choose(page, "Data", "Sudden infant")
    expect(summary).to_contain_text("by merging")
    expect(page.get_by_text("Uncertain area", exact=True)).to_be_visible()
    for name in page.get_by_role("tab").all_inner_texts():
        page.get_by_role("tab", name=name).click()
        expect(
            page.get_by_role("tabpanel", name=name).locator("canvas, .js-plotly-plot, li").first
        ).to_be_visible()
    for way, text in (("Splitting", "4 regions, after"), ("Merging", "by merging")):
        page.get_by_role("radio", name=way).click()
        expect(summary).to_contain_text(text)


def test_a_link_that_names_no_method_means_the_path(new_tab):
    expect(new_tab("?example=sids").page.locator(".gfl-rule")).to_contain_text("3 regions, after")


SLOWED = """
import time, gfl.cli, gfl.core.merge.price as price
price.report = lambda *news, report=price.report: (time.sleep(0.5), report(*news))
gfl.cli.main()
"""


def test_a_slow_fit_shows_progress_and_can_be_stopped(new_tab, tmp_path):
    with dashboard(tmp_path, (sys.executable, "-c", SLOWED)) as slow:
        page = new_tab("?example=sids&method=merge&regions=auto", slow.url).page
        expect(page.get_by_text("Simulating pure noise")).to_be_visible()
        page.get_by_role("button", name="Stop").click()
        expect(page.get_by_text("You stopped the search")).to_be_visible()
        expect(page.locator(".gfl-rule")).to_contain_text("4 regions")


def test_p_spatial_follows_on_a_large_map(new_tab):
    tab = new_tab("?example=counties&method=merge&regions=5")
    expect(tab.page.locator(".gfl-test.spatial .pvalue")).to_have_text(re.compile(r"\d"))
    expect(tab.page.get_by_text("Report p_spatial. Neighbours here share noise")).to_be_visible()
    expect(tab.page.locator(".gfl-tests")).to_be_in_viewport(ratio=1)

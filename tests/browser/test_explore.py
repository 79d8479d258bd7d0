"""The dashboard in Chromium. The fixture also fails a test on any outside request."""

import re
import sys
import time

import psutil
from PIL import Image
from playwright.sync_api import expect

import gfl
from gfl.export.files import make_file
from tests.browser.driver import PATIENCE, dashboard
from tests.browser.lists import choose

NORTHEAST_AGAINST_SOUTHEAST = ["0.005", "0.82", "0.031"]
WORDS_IN_VIEW = """() => {
  const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), seen = [];
  for (let node; (node = texts.nextNode()); ) {
    const parent = node.parentElement, box = parent.getBoundingClientRect();
    if (parent.checkVisibility() && box.width > 1 && box.top < innerHeight && !parent.closest("canvas"))
      seen.push(parent.closest("sub") ? "" : node.data);
  }
  return seen.join(" ").replace(/(^|\\s)[^\\p{L}\\d\\s]+(?=\\s|$)/gu, "");
}"""


def test_click_two_regions(new_tab, overdose):
    tab, keys = new_tab("?pair=2-5"), overdose.dataset.analysed["key"].tolist()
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
    (tab := new_tab()).wait_until_drawn()
    table = tab.page.get_by_test_id("stDataFrame")
    expect(table.locator("tbody tr")).to_have_count(5)
    tab.page.get_by_text("All pairs", exact=True).click()
    expect(table.locator("tbody tr")).to_have_count(10)
    table.scroll_into_view_if_needed()
    table.click(position={"x": 120, "y": 35 * 6.5}, delay=100)
    expect(tab.pvalues).to_have_text(NORTHEAST_AGAINST_SOUTHEAST)
    for region, width in ((4, "2.6px"), (5, "0.01px")):
        border = tab.page.locator(f'.st-key-map path[style*="stroke: rgb({24 + region}, 28, 30)"]')
        expect(border.first).to_have_css("stroke-width", width)
    choose(tab.page, "First region", "3: ", typed=True)
    expect(tab.pvalues).to_have_text(["0.39", "0.60", "0.24"])


def test_download_a_figure_and_a_saved_analysis_and_reopen_it(new_tab, tmp_path):
    tab = new_tab("export?example=teen-births&steps=20&pair=4-5")
    for label, name in (("Download the figure", "figure.png"), ("Saved analysis", "mine.gfl")):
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
    tab.open_view("Workings", "Why")
    expect(page.locator(".gfl-moved")).to_contain_text("Regions 2 and 4 are still found")
    expect(page.locator(".st-key-moved .choroplethlayer .trace").nth(1).locator("path")).to_have_count(5)
    for _ in range(25):
        page.get_by_role("slider").press("ArrowLeft")
    expect(page.locator(".gfl-moved")).to_contain_text("are not both found")
    expect(page.locator(".st-key-moved .choroplethlayer .trace").nth(1).locator("path")).not_to_have_count(5)


def test_a_small_study(new_tab):
    page = (tab := new_tab("simulations")).page
    page.get_by_label("Draws of each").fill("30")
    page.get_by_role("button", name="Run").click()
    # A study gives way to all other work, and so to the other tests.
    finding = re.compile(r"raised a false alarm this often in \d+ tries")
    expect(tab.lead.first).to_contain_text(finding, timeout=3 * PATIENCE)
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
    page.get_by_label("All pairs", exact=True).press("Space")
    # The result above grows as the search and the checks report, which moves the button from under a mouse.
    page.get_by_role("button", name="Test all 66 pairs").press("Enter")
    expect(page).to_have_url(re.compile("session="))
    page.reload()
    expect(page.get_by_text("of 66 pairs searched")).to_be_visible()
    page.locator(".st-key-stop_all_pairs button").click()
    expect(page.get_by_role("button", name="Test all 66 pairs")).to_be_visible()
    tab.close()
    assert becomes_idle(server.pid)  # The chosen pair's search, which nobody asked for, pauses by itself.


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
    expect(summary).to_have_text("2 hot spots")
    set_confidence(page, "90%")
    expect(tab.lead).to_contain_text("90% interval")
    expect(summary).to_have_text("2 hot spots")


def test_the_first_click_sets_a_region_against_the_rest(new_tab):
    tab = new_tab()
    tab.click_number(4)
    expect(tab.lead).to_contain_text(re.compile("region 4 .* in the rest"))
    expect(tab.page).to_have_url(re.compile("pair=4-rest"))
    tab.click_number(2)
    expect(tab.pvalues).to_have_text(NORTHEAST_AGAINST_SOUTHEAST)


def test_the_ways_are_one_click_apart_and_every_tab_works_with_hot_spots_and_merging(new_tab):
    page = (tab := new_tab()).page
    choose(page, "Data", "Sudden infant")
    ways = (("Hot spots", "2 hot spots", []), ("Merging", "by merging", ["Workings"]))
    for way, text, own in ways:
        page.get_by_role("radio", name=way).click()
        expect(tab.rule).to_contain_text(text)
        names = ["Regions", "Areas", *own, "Notes"]
        expect(page.get_by_role("tab")).to_have_text(names)
        for name in names:
            page.get_by_role("tab", name=name).click()
            expect(
                page.get_by_role("tabpanel", name=name).locator("canvas, .js-plotly-plot, li").first
            ).to_be_visible()
    page.get_by_role("radio", name="Splitting").click()
    expect(tab.rule).to_contain_text("regions, after")


def test_the_first_screen_has_few_words(new_tab):
    (tab := new_tab()).wait_until_drawn()
    expect(tab.lead).to_contain_text("p ≤ 0.001")
    words = tab.page.evaluate(WORDS_IN_VIEW)
    assert 100 < len(words.split()) <= 195 and "graph fused lasso" in words


def test_a_region_is_drawn_by_lasso_click_and_list_and_is_kept(new_tab):
    (tab := new_tab("?example=sids&method=spots")).wait_until_drawn()
    page = tab.page
    page.get_by_role("radio", name="Your own").click()
    expect(page.locator(".st-key-map .colorbar")).to_be_visible()
    page.wait_for_function("!document.querySelector('[data-stale=true]')")
    tab.circle((0.68, 0.08), (0.9, 0.08), (0.9, 0.35), (0.68, 0.35))

    def deaths_after(before):
        expect(tab.lead).to_contain_text(re.compile(rf"had (?!{before} )\d+ sudden infant deaths"))
        return int(re.search(r"had (\d+)", tab.lead.inner_text())[1])

    circled = deaths_after(0)
    page.get_by_role("radio", name="Click").click()
    expect(page.get_by_text("Click an area to add it")).to_be_visible()
    page.wait_for_function("!document.querySelector('[data-stale=true]')")
    tab.click_area(3)
    assert deaths_after(circled) == circled + 15  # Anson's
    page.get_by_role("button", name="List").press("Enter")
    choose(page, "The region's areas", "Robeson", typed=True)
    assert deaths_after(circled + 15) == circled + 15 + 31
    expect(page).to_have_url(re.compile("session="))
    page.reload()
    expect(tab.lead).to_contain_text(f"had {circled + 46} sudden infant deaths")
    tab.wait_until_drawn()
    page.get_by_role("radio", name="Circle").click()
    page.wait_for_function(
        "document.querySelector('.st-key-map .js-plotly-plot')?._fullLayout?.dragmode == 'lasso'"
    )
    page.wait_for_function("!document.querySelector('[data-stale=true]')")
    tab.circle((0.1, 0.1), (0.35, 0.1), (0.35, 0.5), (0.1, 0.5))
    expect(tab.lead).to_contain_text("region 2 (")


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


def test_the_verdict_comes_on_a_large_map_and_the_border_is_under_workings(new_tab):
    tab = new_tab("?example=counties&method=merge&regions=5")
    expect(tab.lead).to_contain_text("more than chance")
    expect(tab.page.locator(".gfl-tests")).to_be_in_viewport(ratio=1)
    border = tab.page.get_by_text(re.compile("The border (is sharp|may be gradual)"))
    expect(border).to_have_count(0)
    tab.open_view("Workings", "Why")
    expect(border).to_be_visible()


def test_back_returns_to_the_opening_view_and_a_pair_keeps_the_order_of_its_clicks(new_tab):
    (tab := new_tab()).wait_until_drawn()
    expect(tab.lead).to_contain_text("Higher than the rest")
    opening = tab.lead.inner_text()
    tab.click_number(3)
    expect(tab.lead).to_contain_text(re.compile(r"in region 3 .* in the rest"))
    tab.click_number(1)
    expect(tab.lead).to_contain_text(re.compile(r"in region 3 .* in region 1 "))
    tab.page.go_back()
    expect(tab.lead).to_contain_text(re.compile(r"in region 3 .* in the rest"))
    tab.page.go_back()
    expect(tab.lead).to_have_text(opening, use_inner_text=True)


def test_clear_is_undone_by_undo_and_by_back(new_tab):
    (tab := new_tab("?example=sids&method=given")).wait_until_drawn()
    page = tab.page
    page.get_by_role("button", name="List").press("Enter")
    choose(page, "The region's areas", "Robeson", typed=True)
    expect(tab.lead).to_contain_text("had 31 sudden")
    page.keyboard.press("Escape")
    for undo in (page.go_back, page.get_by_role("button", name="Undo").click):
        tab.wait_until_drawn()
        page.get_by_role("button", name="Clear", exact=True).click()
        expect(tab.lead).to_contain_text("no region to test")
        expect(page).to_have_url(re.compile("drawn=0"))
        undo()
        expect(tab.lead).to_contain_text("had 31 sudden")


def test_the_report_fits_a_phone(browser, tmp_path):
    gfl.analyze(example="overdose").save(report := tmp_path / "report.html")
    page = browser.new_page(viewport={"width": 390, "height": 800})
    page.goto(report.as_uri())
    page.get_by_text("Every test", exact=True).click()
    page.locator("#intervals .main-svg").first.wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    page.close()

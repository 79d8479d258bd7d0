"""Zooming, and drawing on a zoomed map."""

import re

from playwright.sync_api import expect

SCALE = "document.querySelector('.st-key-map .js-plotly-plot')?._fullLayout?.geo?.projection.scale"
SETTLED = "!document.querySelector('[data-stale=true]')"


def test_zoom_fills_the_panel_with_the_chosen_region_and_the_others_dim(new_tab):
    (tab := new_tab("?pair=4-rest")).wait_until_drawn()
    page = tab.page
    page.get_by_text("Zoom", exact=True).click()
    page.wait_for_function(f"{SCALE} > 1.5")
    panel, frame = (
        page.locator(part).bounding_box() for part in (".st-key-map", ".st-key-map .geo .bg rect")
    )
    assert frame["width"] > 0.98 * panel["width"]
    for region, fill in ((4, "rgba(255, 255, 255, 0)"), (5, "rgb(255, 255, 255)")):
        veil = page.locator(f'.st-key-map path[style*="stroke: rgb({240 + region}, 240, 230)"]')
        expect(veil).to_have_css("fill", fill)
    page.get_by_text("Zoom", exact=True).click()
    page.wait_for_function(f"{SCALE} == 1")


def test_drawing_keeps_the_zoom_and_a_circle_may_begin_off_the_map(new_tab):
    page = (tab := new_tab("?example=leukaemia&method=given")).page
    expect(page.locator(".st-key-map .colorbar")).to_be_visible()
    page.wait_for_function(SETTLED)
    page.get_by_role("button", name="Zoom in").click()
    page.wait_for_function(f"{SCALE} == 2")
    panel, frame = (
        page.locator(part).bounding_box() for part in (".st-key-map", ".st-key-map .geo .bg rect")
    )
    assert frame["width"] > 0.98 * panel["width"]
    tab.circle((0.01, 0.4), (0.6, 0.4), (0.6, 0.7), (0.01, 0.7))
    expect(tab.lead).to_contain_text(re.compile(r"region 1 \(\d+ areas around"))
    expect(page.locator(".st-key-map .scatterlayer text").get_by_text("1", exact=True)).to_have_count(1)
    page.wait_for_function(f"{SETTLED} && {SCALE} == 2")

"""From two files to a result, in a real browser."""

import json
import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from tests.browser.lists import choose
from tests.geo.files import frame, squares, written, zipped
from tests.shared import SHARED, needs_shared

CODES = [f"{number:05}" for number in range(36)]
MARKUP = [
    "**bold** ![x](http://127.0.0.1:9/a.png)",
    "<img src='http://127.0.0.1:9/b.png'><b>tag</b>",
    "$x^$ and $y$ :smile:",
]


def upload(tab, names, table):
    archive = zipped(written(frame(squares(36, 6), code=CODES, name=names), "areas.shp"))
    files = {"areas.zip": archive.data, "rates.csv": table.encode()}
    tab.page.locator("input[type=file]").first.set_input_files(
        [
            {"name": name, "mimeType": "application/octet-stream", "buffer": data}
            for name, data in files.items()
        ]
    )


def rates():
    """Three bands of two columns each, at 10, 20 and 40."""
    return np.array([10, 20, 40])[np.arange(36) % 6 // 2] + np.random.default_rng(0).normal(0, 0.5, 36)


def upload_bands(tab, name="Area"):
    rows = "".join(
        f"{int(code)},{name} {code},{rate:.2f}\n" for code, rate in zip(CODES, rates(), strict=True)
    )
    upload(tab, [f"{name} {code}" for code in CODES], "code,name,rate\n" + rows)
    expect(tab.page.get_by_text("All 36 areas")).to_be_visible()


def analyse_an_upload(tab, name="Area"):
    upload_bands(tab, name)
    tab.page.get_by_role("button", name="Find regions").click()
    expect(tab.pvalues.first).to_be_visible()


def test_upload_click_two_regions_and_read_the_result(new_tab):
    tab = new_tab("data")
    analyse_an_upload(tab)
    tab.compare(1, 2)
    expect(tab.pvalues).to_have_count(3)
    expect(tab.pvalues.first).to_contain_text("< 0.001")
    expect(tab.lead).to_contain_text("in region 1 (")
    tab.go_to("Data")
    expect(tab.page.get_by_text("All 36 areas")).to_be_visible()


def test_markup_in_names_appears_as_typed_and_fetches_nothing(new_tab):
    tab = new_tab("data")
    names = [f"{MARKUP[number % 6 // 2]} {number}" for number in range(36)]
    rows = "".join(f"{code};{rate:.2f}\n" for code, rate in zip(CODES, rates(), strict=True))
    upload(tab, names, f"code;{MARKUP[1]}\n{rows}{MARKUP[0]};5\n")
    page = tab.page
    expect(page.locator(".gfl-notes")).to_contain_text(MARKUP[0])
    for position in (0, 2, 4):
        box = page.locator(".st-key-data_map .choroplethlayer path").nth(position).bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
        expect(page.locator(".hovertext")).to_contain_text(names[position])
    page.get_by_role("button", name="Find regions").click()
    expect(page.get_by_text("Click one region")).to_be_visible()
    expect(tab.lead).to_contain_text(MARKUP[1])
    page.get_by_role("tab", name="Areas").click()
    expect(page.get_by_role("tabpanel", name="Areas").get_by_test_id("stDataFrame")).to_be_visible()
    expect(page.locator("img[src*='127.0.0.1:9/'], .katex")).to_have_count(0)
    assert tab.outside_requests == []


def test_a_table_alone_from_counts_to_an_adjusted_rate(new_tab, overdose):
    areas, people = overdose.dataset.areas, 100_000 * (1 + np.arange(48) % 9)
    columns = {"state": areas["key"], "deaths": (areas["value"] * people / 1e5).round(), "population": people}
    table = pd.DataFrame(columns | {"age": 35 + np.arange(48) % 7}).to_csv(index=False).encode()
    tab = new_tab("data")
    page = tab.page
    page.locator("input[type=file]").first.set_input_files(
        {"name": "t.csv", "mimeType": "text/csv", "buffer": table}
    )
    expect(page.get_by_text("48 of 52 areas")).to_be_visible()
    expect(page.get_by_text(re.compile("deaths per 100,000", re.I)).first).to_be_visible()
    expect(page.get_by_role("alert").filter(has_text="where people live")).to_have_count(0)
    choose(page, re.compile(r"\bage$"), "Covariate", typed=True)
    expect(page.get_by_text("adjusted for age").first).to_be_visible()
    page.get_by_role("button", name="Find regions").click()
    expect(tab.lead).to_contain_text("were expected from age")


@needs_shared
def test_public_tables_need_no_map(new_tab):
    tab = new_tab("data")
    page = tab.page
    for case, matched in (
        ("world_bank", r"(19|2\d)\d of 242"),
        ("fips_without_zeros", "3,212 of 3,220"),
        ("acs_income", r"5[67]\d of 3,222"),
        ("bls_workbook", "3,219 of 3,220"),
        ("cdc_states", "50 of 52"),
    ):
        folder = SHARED / "data" / "uploads" / case
        table = folder / json.loads((folder / "case.json").read_text())["args"][1]
        page.locator("input[type=file]").first.set_input_files(table)
        if case == "cdc_states":
            choose(page, "Use the rows where YEAR", "2018")
        expect(tab.lead).to_contain_text(re.compile(f"{matched} areas"))
    page.get_by_role("button", name="Find regions").click()
    expect(tab.pvalues).to_have_count(3)

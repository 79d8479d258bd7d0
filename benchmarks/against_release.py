"""How long a user waits with the county workbook, here and in another checkout, on an idle computer.

``python -m benchmarks.against_release CHECKOUT [WORKBOOK]``. Needs Chromium.
"""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from benchmarks.waiting import RATE, write_workbook
from tests.browser.driver import ROOT, Tab, chromium_options, dashboard

VERDICT = re.compile("step|trend|evidence| than |chance")


def writing(source, folder, book):
    def run(*words):
        began, command = (
            time.perf_counter(),
            [sys.executable, "-m", "gfl", "analyze", "--method", "merge", *words],
        )
        subprocess.run(
            command, cwd=folder, env=os.environ | {"PYTHONPATH": source}, check=True, capture_output=True
        )
        return time.perf_counter() - began

    run("--example", "overdose")  # compiles
    return run(book, "--value", RATE, "--regions", "5", "--out", "out", "--force")


def dropping(source, folder, book):
    with dashboard(folder, source=source) as server, sync_playwright() as playwright:
        tab = Tab(playwright.chromium.launch(**chromium_options()), server.url)
        tab.wait_until_drawn()
        tab.page.wait_for_timeout(5000)
        tab.go_to("Data")
        tab.page.get_by_text("Drop your table").wait_for()
        began = time.perf_counter()
        tab.page.locator("input[type=file]").first.set_input_files(book)
        tab.page.get_by_role("button", name="Find regions").click()
        expect(tab.page.locator(".gfl-lead .headline")).to_have_text(VERDICT)
        return time.perf_counter() - began


def main(checkout, book=None):
    with tempfile.TemporaryDirectory() as folder:
        if book is None:
            write_workbook(book := Path(folder, "counties.xlsx"))
        for label, work in (("--out", writing), ("From dropping it to the verdict", dropping)):
            ours, theirs = (
                work(str(Path(each).resolve()), folder, Path(book).resolve()) for each in (ROOT, checkout)
            )
            print(f"{label}: {ours:.1f} s against {theirs:.1f} s, {ours / theirs:.2f} times", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""A dashboard on loopback, and Chromium to drive it."""

import os
import urllib.request

import pytest

from tests.browser.driver import Tab, chromium_options, dashboard
from tests.browser.logs import LogPart
from tests.browser.wire import Wire

QUICK = ("test_click_two_regions", "test_upload_click_two_regions_and_read_the_result")


@pytest.hookimpl(tryfirst=True)  # before tests are chosen by their marks
def pytest_collection_modifyitems(items):
    """A click can miss while the page is still moving, and the next one then times out. No assertion is tried twice."""
    for item in items:
        if "new_tab" in item.fixturenames:
            item.add_marker(pytest.mark.flaky(reruns=1, only_rerun="Locator.(click|fill): Timeout"))
            if item.name not in QUICK:
                item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    options = chromium_options()
    if options is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "no Chromium on PATH; set GFL_CHROMIUM to its path"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(**options)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    installed = os.environ.get("GFL_COMMAND")  # to test an installed wheel
    options = {"command": [installed], "source": None} if installed else {}
    with dashboard(tmp_path_factory.mktemp("server"), **options) as running:
        yield running


@pytest.fixture
def log(server):
    return LogPart(server.log)


@pytest.fixture
def new_tab(browser, server, log):
    """Opens a page in a browser session of its own. No page may ask an outside host or cause a traceback."""
    tabs = []

    def open_tab(path="", url=server.url, size=(1440, 900)):
        tabs.append(Tab(browser, url, path, size))
        return tabs[-1]

    yield open_tab
    log.was_cut |= any(len(tab.connections) > 1 or tab.page.is_closed() for tab in tabs)  # as by a reload
    while_open, log.was_cut = log.faults(), True
    for tab in tabs:
        tab.close()
    urllib.request.urlopen(server.url + "_stcore/health").close()  # The server has now seen them go.
    assert [url for tab in tabs for url in tab.outside_requests] == []
    assert while_open + log.faults() == []


@pytest.fixture
def wired_tab(new_tab, server, log):
    """Opens a page through a relay, and returns both."""
    wire = Wire(server.url)
    yield lambda path="": (new_tab(path, wire.url), wire)
    log.was_cut = True  # Closing the relay cuts it too.
    wire.close()

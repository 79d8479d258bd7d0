"""Start the dashboard, and use it as a person would. The benchmarks use this too."""

import contextlib
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 60_000  # milliseconds; a first start compiles the kernels


def chromium_options():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("GFL_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--disable-background-networking",
        "--disable-component-update",
    ]
    return {"executable_path": path, "args": quiet} if path else None


@contextlib.contextmanager
def dashboard(folder, command=(sys.executable, "-m", "gfl"), source=ROOT):
    """Run ``gfl`` from ``folder``, on a free port."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    log = Path(folder) / "server.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [*command, "--port", str(port), "--no-browser"],
            cwd=folder,
            env=os.environ | ({"PYTHONPATH": str(source)} if source else {}),
            stdout=output,
            stderr=output,
        )
    try:
        for _ in range(600):
            assert process.poll() is None, log.read_text()
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
                break
            time.sleep(0.1)
        yield SimpleNamespace(url=f"http://127.0.0.1:{port}/", log=log, pid=process.pid)
    finally:
        process.terminate()
        process.wait(30)


class Tab:
    """``page`` is Playwright's page. Requests to any other host are refused and listed."""

    def __init__(self, browser, url, path="", size=(1440, 900)):
        from playwright.sync_api import expect

        expect.set_options(timeout=PATIENCE)
        self.outside_requests = []
        self._context = browser.new_context(viewport={"width": size[0], "height": size[1]})
        self._context.set_default_timeout(PATIENCE)
        self._context.route(lambda address: not address.startswith((url, "data:", "blob:")), self._refuse)
        self.page = self._context.new_page()
        self.connections = []
        self.page.on("websocket", lambda socket: self.connections.append(socket.url))
        self.page.goto(url + path)

    def _refuse(self, route):
        self.outside_requests.append(route.request.url)
        route.abort()

    def close(self):
        self._context.close()

    def go_to(self, title):
        self.page.locator(".st-key-navigation").get_by_role("link", name=title, exact=True).click()

    def open_view(self, tab, view):
        self.page.get_by_role("tab", name=tab).click()
        self.page.get_by_role("tabpanel", name=tab).get_by_role("radio", name=view).click()

    def wait_until_drawn(self):
        """The browser fetches each kind of widget's code when it first meets one."""
        self.page.locator(".st-key-map .scatterlayer text").first.wait_for()
        self.page.get_by_role("tab").first.wait_for()
        self.page.wait_for_function("!document.querySelector('[data-testid=stSkeleton]')")
        for role in ("combobox", "radio", *["spinbutton"] * (" after " in self.rule.inner_text())):
            self.page.get_by_role(role).first.wait_for()

    def area(self, position):
        """The shape of the area at this position among the analysed ones."""
        return self.page.locator(".st-key-map .choroplethlayer .trace").first.locator("path").nth(position)

    def click_area(self, position):
        self._click_middle(self.area(position))

    def click_number(self, region):
        """Click a region's number on the map."""
        self._click_middle(
            self.page.locator(".st-key-map > :first-child .scatterlayer text").get_by_text(
                str(region), exact=True
            )
        )

    def _click_middle(self, element):
        # Plotly redraws as the page settles, so wait until the element stays where it is.
        earlier, box = None, element.bounding_box()
        while box is None or box != earlier:
            self.page.locator(".st-key-map").evaluate("map => map.scrollIntoView({block: 'nearest'})")
            self.page.wait_for_timeout(200)
            earlier, box = box, element.bounding_box()
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        # Plotly clicks what it hovers over, and a redraw clears that until the mouse moves again.
        for _ in range(PATIENCE // 120):
            self.page.mouse.move(x + 1, y)
            self.page.mouse.move(x, y)
            self.page.wait_for_timeout(120)
            if self.page.locator(".st-key-map .hovertext").count():
                break
        self.clicked_at = time.perf_counter()
        self.page.mouse.click(x, y)

    def circle(self, *corners):
        """Draw a lasso through places on the map, given as shares of its width and height."""
        box = self.page.locator(".st-key-map .geo .bg rect").bounding_box()
        first, *others = ((box["x"] + x * box["width"], box["y"] + y * box["height"]) for x, y in corners)
        self.page.mouse.move(*first)
        self.page.mouse.down()
        for corner in (*others, first):
            self.page.mouse.move(*corner, steps=6)
        self.page.mouse.up()

    def compare(self, a, b):
        from playwright.sync_api import expect

        self.click_number(a)
        expect(self.page.get_by_text(f"Region {a} is chosen")).to_be_visible()
        self.click_number(b)
        expect(self.lead).to_contain_text(f"egion {min(a, b)} (")
        expect(self.lead).to_contain_text(f"region {max(a, b)} (")

    @property
    def rule(self):
        return self.page.locator(".gfl-rule")

    @property
    def lead(self):
        return self.page.locator(".gfl-lead")

    @property
    def pvalues(self):
        """p_naive, p_Hyun and p_B as shown."""
        return self.page.locator(".gfl-test .pvalue")

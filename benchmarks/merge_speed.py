"""The speed of fuse and merge, as ratios within one run: ``python -m benchmarks.merge_speed [PART ...]``."""

import importlib.util
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.spatial import Delaunay

import gfl
from benchmarks.peers import PEERS, geoda_weights, peer_regions, planted
from benchmarks.reading import write_files
from benchmarks.speed import scipy_solve, seconds
from gfl.geo.examples import load_example


def everything(y, edges):
    """From bare arrays to all ten pairs, each with three p-values and three intervals."""
    fit = gfl.fit(y, gfl.Graph(len(y), edges), regions=5, method="merge")
    tests = [test for pair in fit.pairs for test in fit.compare(*pair).tests.values()]
    assert len(tests) == 30
    return [(test.pvalue, test.confidence_interval()) for test in tests]


def counties():
    dataset = load_example("counties")
    y, graph = dataset.y, gfl.Graph(len(dataset.y), dataset.edges)
    everything(y, graph.edges)
    ours = seconds(lambda: everything(y, graph.edges), 21)
    print(
        f"Counties: {1000 * ours:.1f} ms, or {ours / scipy_solve():.1f} solves of {1000 * scipy_solve():.1f} ms"
    )

    def spatial():
        fit = gfl.fit(y, graph, regions=5, method="merge")
        assert all(fit.compare(*pair).spatial.pvalue is not None for pair in fit.pairs)

    print(f"  The fit and p_spatial for ten pairs: {seconds(spatial, 5) / scipy_solve():.0f} solves")
    if importlib.util.find_spec("pygeoda"):
        geoda_weights(graph)
        for name in PEERS:
            theirs = seconds(lambda name=name: peer_regions(name, y, graph, 5), 3)
            print(f"  {name}, regions alone: {1000 * theirs:,.0f} ms; ours is 1/{theirs / ours:.0f} of that")


def delaunay(n, generator):
    triangles = Delaunay(generator.random((n, 2))).simplices
    return gfl.Graph(n, np.unique(np.sort(triangles[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)), axis=0))


def growth():
    times = {}
    for n in (3000, 10_000, 30_000, 100_000):
        graph = delaunay(n, generator := np.random.default_rng(n))
        maps = [1.5 * planted(graph, 5, generator) + generator.normal(size=n) for _ in range(3)]
        times[n] = np.mean([seconds(lambda y=y, graph=graph: everything(y, graph.edges), 5) for y in maps])
        more = f", {times[n] / times[n // 10]:.1f} times that of a tenth" if n // 10 in times else ""
        print(f"{n:,} areas: {1000 * times[n]:,.0f} ms{more}")


def command():
    """Needs Linux, for the child's peak memory."""
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), 100_000, slivers=False)
        began, words = (
            time.perf_counter(),
            ["analyze", "map.zip", "table.csv", "--method", "merge", "--regions", "5"],
        )
        process = subprocess.Popen(
            [sys.executable, "-m", "gfl", *words], cwd=folder, stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        print(
            f"100,000 areas from the command: {time.perf_counter() - began:.0f} s, {usage.ru_maxrss / 1024:,.0f} MB"
        )


def dashboard():
    """Needs Chromium."""
    from playwright.sync_api import expect, sync_playwright

    from tests.browser import driver

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        write_files(Path(folder), 30_000, slivers=False, step=1.5)
        with driver.dashboard(folder) as server:
            tab = driver.Tab(playwright.chromium.launch(**driver.chromium_options()), server.url, "data")
            page, times = tab.page, [time.perf_counter()]
            page.locator("input[type=file]").first.set_input_files(
                [f"{folder}/map.zip", f"{folder}/table.csv"]
            )
            expect(page.get_by_text("All 30,000 areas")).to_be_visible()
            times.append(time.perf_counter())
            page.get_by_role("button", name="Find regions").click()
            tab.wait_until_drawn()
            times.append(time.perf_counter())
            tab.click_number(1)
            expect(tab.lead).to_contain_text("the rest")
            click = time.perf_counter() - tab.clicked_at
            if path := os.environ.get("SCREENSHOT"):
                page.screenshot(path=path)
    upload, regions = np.diff(times)
    print(
        f"30,000 areas in the dashboard: upload {upload:.0f} s, regions {regions:.0f} s, a click {click:.1f} s"
    )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("counties", "growth", "command", "dashboard"):
        globals()[part]()

"""Speed and memory, as ratios within one run: ``python -m benchmarks.speed [PART ...]``."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay

import gfl
from gfl.analysis import Analysis
from gfl.core.path.steps import Path
from gfl.core.problem import Problem
from gfl.core.settings import Settings
from gfl.core.warmup import warm_up
from gfl.geo.examples import load_example
from gfl.wording.results import interval_text
from gfl.wording.verdicts import pvalue_text
from tests.dense import DenseLine


def seconds(work, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def in_new_process(work, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def peak_megabytes():
    """Needs Linux. getrusage would count the peak of the process that started this one."""
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024


def counties(**settings):
    return Analysis(load_example("counties"), Settings(**settings or {"regions": 5}))


@cache
def scipy_solve():
    """The unit of cost: one factorisation and solve of the county Laplacian, grounded at one node."""
    problem = counties().fit.problem
    graph = problem.graph
    links = sparse.coo_array((np.ones(graph.n_edges), tuple(graph.edges.T)), shape=(graph.n, graph.n))
    laplacian = sparse.csgraph.laplacian(links + links.T).tocsc()[1:, 1:]
    return seconds(lambda: splu(laplacian).solve(problem.y[1:]), 51)


FIRST_USES = """
import time, gfl
y, graph, clock = [0.0, 0.3, 2.0, 2.4], gfl.Graph.chain(4), [time.process_time()]
gfl.fit(y, graph, steps=1).compare(1, 2), gfl.fit(y, graph, lam=0.5).compare(1, 2)
clock.append(time.process_time())
gfl.fit(y, graph, regions=2, sigma=0.1, method="merge").compare(1, 2).selective.confidence_interval()
clock.append(time.process_time())
gfl.fit(y, graph, method="spots", draws=19).compare(1, 2).scan.confidence_interval()
clock.append(time.process_time())
path, merge, scan = (end - start for start, end in zip(clock, clock[1:]))
print(f"{path:.1f} s for the path, {merge / path:.0%} more for merging, and {scan / (path + merge):.0%} more for the scan")
"""  # noqa: E501


def compiling():
    with tempfile.TemporaryDirectory() as folder:
        for start in ("First start:", "Later starts:"):
            print(start, end=" ", flush=True)
            subprocess.run(
                [sys.executable, "-c", FIRST_USES], env=os.environ | {"NUMBA_CACHE_DIR": folder}, check=True
            )


def overdose():
    analysis = Analysis(load_example("overdose"))
    fit, problem = analysis.fit, analysis.fit.path.problem
    sigmas = iter(np.linspace(0.3, 0.4, 31))  # a new one each time, so that no interval comes from a cache

    def ours():
        return [test.confidence_interval() for test in fit.compare(2, 4, next(sigmas)).tests.values()]

    line, found = DenseLine(problem.y, problem.graph.edges, fit.regions[1], fit.regions[3], steps=30), []
    fast, plain = seconds(ours, 31), seconds(lambda: found.extend(line.selective_set()))
    np.testing.assert_allclose(found, fit.compare(2, 4).selective.truncation_set, atol=1e-6)
    print(
        f"Overdose pair {1000 * fast:.1f} ms; plain Algorithm 2 {plain:.0f} s; {plain / fast:,.0f} times faster"
    )


def cells():
    fit, unit = counties().fit, scipy_solve()
    step = seconds(lambda: Path(fit.path.problem).extend_to(fit.steps), 5) / fit.steps
    search = fit.search(1, 2)
    cell = (
        seconds(lambda: search.run(threads=1, until=lambda _: search.cells_solved > 30_000))
        / search.cells_solved
    )
    print(f"SciPy solve {1000 * unit:.1f} ms; a step 1/{unit / step:.0f} of it; a cell 1/{unit / cell:.0f}")


def county_pairs():
    """On every core, and from a fresh start, Hyun's interval included."""
    analysis, unit = counties(), scipy_solve()
    near = seconds(
        lambda: analysis.fit.compare(*analysis.pair, until=lambda p: np.ptp(p.selective.pvalue_bounds) < 0.01)
    )
    print(f"Two largest regions {analysis.pair}: within 0.01 after {near / unit:,.0f} solves ({near:.1f} s)")
    print(
        "| Pair | p_B | Solves until p_B settles | Interval then | Its ends lay within | Until it settles too |"
    )
    costs = []
    for pair in analysis.fit.pairs:
        start = time.perf_counter()
        found = analysis.search(pair).run(until=lambda result: result.selective.pvalue_is_settled())
        test = found.selective
        costs.append((time.perf_counter() - start) / unit)
        slack = (
            np.abs(np.subtract(test.confidence_interval(), test.inner_interval())).max() / test.standard_error
        )
        final = analysis.run(pair).selective
        print(
            f"| {pair[0]} vs {pair[1]} | {pvalue_text(test)} | {costs[-1]:,.0f} | "
            f"{interval_text(analysis, found, test)} | {slack:.2g} se | "
            f"{(time.perf_counter() - start) / unit:,.0f} ({interval_text(analysis, found, final)}) |"
        )
    print(f"Median pair {np.median(costs):,.0f} solves; worst {max(costs):,.0f}")


def threads():
    fit = counties().fit
    until = {"until": lambda pair: pair.selective.pvalue_is_settled()}
    one, two = (seconds(lambda n=n: fit.compare(1, 2, threads=n, **until), 3) for n in (1, 2))
    print(f"Two threads against one, within a pair: {one / two:.2f} times")
    pairs = [(1, 2), (2, 4), (3, 4), (2, 3), (2, 5), (4, 5)]
    one, two = (seconds(lambda n=n: fit.compare_all(threads=n, pairs=pairs, **until)) for n in (1, 2))
    print(f"Two threads against one, across pairs: {one / two:.2f} times")


def fixed_lambda():
    at_k = counties(steps=845)
    at_lambda, ratios = counties(lam=at_k.fit.lam), []
    for pair in at_k.fit.pairs:
        fast, slow = (seconds(lambda a=analysis, p=pair: a.run(p)) for analysis in (at_lambda, at_k))
        ratios.append(slow / fast)
        print(f"  {pair}: exact at lambda {fast:.2f} s; settled at K {slow:.1f} s; {ratios[-1]:.0f} times")
    print(
        f"Fixed lambda against the matching K: median {np.median(ratios):.0f} times faster, least {min(ratios):.1f}"
    )
    fast, slow = (seconds(lambda a=each: a.fit.compare(*a.pair, exact=True)) for each in (at_lambda, at_k))
    print(f"The two largest regions, both exact: {fast:.2f} s against {slow:.0f} s, {slow / fast:.0f} times")


def _county_memory():
    analysis = counties()
    analysis.run((1, 2), exact=True)
    return peak_megabytes(), analysis.search((1, 2)).cells_solved


def _scaling(n):
    generator = np.random.default_rng(0)
    points = generator.random((n, 2))
    triangles = Delaunay(points).simplices
    edges = np.unique(
        np.sort(np.vstack([triangles[:, :2], triangles[:, 1:], triangles[:, ::2]]), axis=1), axis=0
    )
    y = generator.normal(size=n) + 2 * (points[:, 0] > 0.5)
    warm_up()
    before, graph = peak_megabytes(), gfl.Graph(n, edges)
    problem = Problem(y, graph)
    step = seconds(lambda: Path(problem).extend_to(500), 3) / 500
    gfl.fit(y, graph, regions=3).compare(1, 2, budget=10)
    return step, peak_megabytes() - before


def memory():
    print(
        "Counties, one pair over the whole line: peak {:.0f} MB, {:,} cells".format(
            *in_new_process(_county_memory)
        )
    )
    (small_step, small), (large_step, large) = (in_new_process(_scaling, n) for n in (3_000, 30_000))
    print(
        f"From 3,000 to 30,000 areas: a step {1000 * small_step:.2f} to {1000 * large_step:.2f} ms "
        f"({large_step / small_step:.1f} times); added memory {small:.0f} to {large:.0f} MB ({large / small:.1f} times)"
    )


def clicks():
    """From the second click to the new pair's result on the page, for pairs not seen before."""
    from playwright.sync_api import sync_playwright

    from tests.browser.driver import Tab, chromium_options, dashboard

    medians = []
    with (
        tempfile.TemporaryDirectory() as folder,
        dashboard(folder) as server,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(**chromium_options())
        for example in ("overdose", "counties"):
            tab, times = Tab(browser, server.url, f"?example={example}"), []
            tab.lead.wait_for()
            tab.page.wait_for_timeout(15_000)
            for a, b in ((1, 2), (3, 4), (2, 3), (4, 5), (1, 3), (2, 4), (3, 5), (1, 4)):
                tab.click_number(a)
                tab.page.get_by_text(f"Region {a} is chosen").wait_for()
                tab.click_number(b)
                lead = "document.querySelector('.gfl-lead')?.innerText"
                tab.page.wait_for_function(
                    f"() => /region {a} [(].*region {b} [(]/i.test({lead})", polling=10
                )
                times.append(time.perf_counter() - tab.clicked_at)
            medians.append(np.median(times))
            tab.close()
    print(
        "Click to updated page: states {:.2f} s, counties {:.2f} s".format(*medians),
        f"({medians[1] / medians[0]:.2f} times)",
    )


PARTS = (compiling, overdose, cells, county_pairs, threads, fixed_lambda, memory, clicks)

if __name__ == "__main__":
    warm_up()
    sys.stdout.reconfigure(line_buffering=True)
    for part in PARTS:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()

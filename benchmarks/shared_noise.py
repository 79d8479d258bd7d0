"""p_B beside p_spatial, where neighbours share noise: ``python -m benchmarks.shared_noise [COLUMN ... | income]``.

L = 4, the MAD, and regions of at least four areas. One random pair of each draw is tested at 5%.
"""

import multiprocessing
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np
from scipy.spatial.distance import cdist

import gfl
from benchmarks.calibration import any_pair, graph_of
from benchmarks.peers import planted
from gfl.core.contrast import Contrast
from gfl.core.spatial import Drift
from gfl.figures.outlines import analysed_shapes, inner_points
from gfl.geo.examples import load_example
from gfl.simulate.noise import draw_noise, shared

ROWS = ("independent", "rho 0.6", "rho 0.9", "exponential", "trend", "heavy", "step 1.5", "step 3", "uneven")
# A map, a method and the number of draws.
COLUMNS = {
    "states-merge": ("overdose", "merge", 1000),
    "states-path": ("overdose", "path", 1000),
    "grid-merge": ("12 x 12", "merge", 1000),
    "counties-merge": ("counties", "merge", 1000),
    "grid-path": ("12 x 12", "path", 1000),
    "counties-path": ("counties", "path", 20),
}
BUDGET = 5  # seconds for a search on the counties; what is open then counts by its upper bound


@cache
def places(name):
    """The longer side of the map runs from 0 to 1."""
    if " x " in name:
        points = np.argwhere(np.ones([int(side) for side in name.split(" x ")])) * 1.0
    else:
        points = inner_points(analysed_shapes(load_example(name)))
    return (points - points.min(axis=0)) / np.ptp(points, axis=0).max()


@cache
def exponential(name):
    return np.linalg.cholesky(np.exp(-cdist(places(name), places(name)) / 0.2))


def drawn(row, name, generator):
    """The noise, and the true steps."""
    graph, (kind, _, size) = graph_of(name), row.partition(" ")
    own, truth = draw_noise(kind, graph, generator), np.zeros(graph.n)
    if kind == "rho":
        own = shared(own, graph, float(size))
    elif kind == "exponential":
        own = exponential(name) @ own
    elif kind == "trend":
        angle = generator.uniform(0, 2 * np.pi)
        own = own + 4 * places(name) @ [np.cos(angle), np.sin(angle)]
    elif kind == "uneven":
        own = own * 4 ** places(name)[:, 0]
    elif kind == "step":
        truth = float(size) * planted(graph, 4, generator)
    return own, truth


def fitted(y, graph, method, generator):
    """None if there are not two regions large enough."""
    seed = {"seed": int(generator.integers(2**32))} if method == "merge" else {}
    try:
        fit = gfl.fit(y, graph, regions=4, min_size=4, method=method, **seed)
    except gfl.InputError:  # The path never has four such regions.
        return None
    fit.drift = Drift(fit.problem, fit.labels, dense_up_to=graph.n)
    return fit if fit.pairs else None


def is_decided(pair):
    return not any(
        low <= 0.05 < high for low, high in (pair.selective.pvalue_bounds, pair.spatial.pvalue_bounds)
    )


def one_test(number, row, name, method):
    """Draw until there is a pair to test. With steps, it must truly differ by at least half of one."""
    generator, graph = np.random.default_rng([number, ROWS.index(row)]), graph_of(name)
    while True:
        noise, truth = drawn(row, name, generator)
        if (fit := fitted(truth + noise, graph, method, generator)) is None:
            continue
        pair = any_pair(fit, generator)
        effect = Contrast(fit.problem, fit.labels, *pair).nu @ truth
        if not row.startswith("step") or abs(effect) >= float(row.split()[1]) / 2:
            options = {"until": is_decided} if graph.n > 100 else {}
            result = fit.compare(*pair, budget=BUDGET if graph.n > 500 else None, threads=1, **options)
            return result.selective.pvalue <= 0.05, result.spatial.pvalue <= 0.05


def income():
    """Every pair, in each year's growth of the states' income per head."""
    import pandas as pd
    from libpysal import examples, io

    table = pd.read_csv(examples.get_path("usjoin.csv"))
    graph = gfl.Graph.from_libpysal(io.open(examples.get_path("states48.gal")).read())
    growth = np.diff(np.log(table.filter(regex=r"^\d{4}$").to_numpy()), axis=1).T
    for method in ("merge", "path"):
        generator = np.random.default_rng(0)
        fits = [fit for y in growth if (fit := fitted(y, graph, method, generator))]
        pairs = [pair for fit in fits for pair in fit.compare_all()]
        rates = np.mean(
            [[pair.selective.pvalue <= 0.05, pair.spatial.pvalue <= 0.05] for pair in pairs], axis=0
        )
        print(
            f"{method}: {len(pairs)} pairs in {len(fits)} of {len(growth)} years; {rates[0]:.1%} and {rates[1]:.1%}"
        )


def main(columns):
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # in the workers
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for column in columns:
            if column == "income":
                income()
                continue
            name, method, draws = COLUMNS[column]
            for row in ROWS:
                task = partial(one_test, row=row, name=name, method=method)
                rates = 100 * np.mean(
                    list(pool.map(task, range(draws), chunksize=max(1, draws // 50))), axis=0
                )
                print(f"{column}, {row}: {rates[0]:.1f} / {rates[1]:.1f}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:] or ["income", *COLUMNS])

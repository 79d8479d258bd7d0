"""Uses all that docs/api.rst names. .ci/run checks it with ``mypy --strict`` against the wheel, and runs it."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import assert_type

import libpysal  # type: ignore[import-untyped]
import numpy as np
from numpy.typing import NDArray

import gfl
from gfl.simulate import Design, Study, StudyResult, paper_design, run_study

Interval = tuple[float, float]
GRAPH = gfl.Graph.grid(8, 8)
VALUES = np.random.default_rng(0).normal(size=64) + 3 * (np.arange(64) < 24)
COUNTS = np.random.default_rng(0).poisson(5 + 10 * (np.arange(64) < 8))


def one_call() -> None:
    result = assert_type(gfl.analyze(example="sids", method="spots", largest=0.3, draws=39), gfl.Result)
    result.rename({1: "The east"}, value="Infant deaths")
    assert_type(result.compare(1, "rest"), gfl.PairResult)
    assert_type(result.fit, gfl.Partition)
    assert_type(
        (result.summary(), result.caption("summary", width=85), result.methods()), tuple[str, str, str]
    )
    assert_type(result.area("Anson"), str)
    by_period = gfl.analyze(example="polio", method="spots", each="period", draws=39)
    assert isinstance(by_period, gfl.Panels)
    print(len(by_period.places()), len(assert_type(by_period.panels, dict[str, gfl.Result])))
    assert_type(result.notes, tuple[str, ...])
    assert_type(result.plot("summary", greyscale=True).get_figwidth(), float)
    print(
        len(result.regions()), len(result.to_frame()), len(result.to_geodataframe()), result.to_libpysal().n
    )
    with TemporaryDirectory() as folder:
        result.save(Path(folder) / "figure.pdf", figure="summary", width=85)
    try:
        gfl.analyze(example="sids", largst=0.3)
    except gfl.InputError as error:
        print(error)


def graphs() -> None:
    for graph in (
        gfl.Graph(2, [(0, 1)]),
        gfl.Graph.chain(3),
        gfl.Graph.from_libpysal(libpysal.weights.lat2W(2, 2)),
    ):
        assert_type((graph.n, graph.n_edges, graph.n_pieces), tuple[int, int, int])


def the_path() -> None:
    fit = assert_type(gfl.fit(gfl.jitter(VALUES), GRAPH, regions=2), gfl.Fit)
    assert_type(fit.labels, NDArray[np.int64])
    assert_type(fit.lam, float)
    print(fit.n_regions, fit.sizes, fit.means, fit.fitted, fit.steps, fit.regions, fit.pairs)
    pair = fit.compare(1, 2, sigma="mad", budget=10)
    for test in (assert_type(pair.naive, gfl.TestResult), pair.hyun, pair.selective):
        print(
            test.pvalue,
            test.pvalue_bounds,
            test.log_pvalue,
            test.exact,
            test.undetermined,
            test.truncation_set,
        )
    assert_type(pair.naive.confidence_interval(0.9), Interval)
    assert_type((pair.difference, pair.standard_error, pair.adjusted_pvalue()), tuple[float, float, float])
    assert_type(pair.simultaneous_interval(0.95), Interval)
    assert_type(pair.spatial, gfl.SpatialResult)
    print(pair.spatial.pvalue, pair.le_duy, pair.n_pairs)
    search = assert_type(fit.search(1, 2), gfl.Search)
    assert_type((search.run(exact=True), search.result()), tuple[gfl.PairResult, gfl.PairResult])
    with ThreadPoolExecutor(2) as executor:
        pairs = assert_type(fit.compare_all(executor=executor, pairs=fit.against_rest), gfl.AllPairs)
    assert_type(pairs[0], gfl.PairResult)
    print(len(pairs.to_frame()))


def other_methods() -> None:
    merged = assert_type(gfl.fit(VALUES, GRAPH, method="merge", regions="auto"), gfl.MergedFit)
    print(merged.noisy, merged.plateaus, merged.certainty)
    assert_type(gfl.fit(VALUES, GRAPH, method="given", labels=merged.labels), gfl.GivenFit)
    spots = assert_type(gfl.fit(COUNTS, GRAPH, method="spots", expected=np.ones(64), draws=39), gfl.SpotsFit)
    spot, pair = assert_type(spots.spots[0], gfl.HotSpot), spots.compare(1, "rest")
    print(spot.direction, spots.pvalue, spots.likeliest)
    print([core.pvalue for core in assert_type(spot.cores, tuple[gfl.Core, ...])], spot.cluster_pvalue)
    scan = assert_type(pair.scan, gfl.ScanTest)
    assert_type((scan.confidence_interval(), scan.ratio_interval()), tuple[Interval, Interval])
    cluster: gfl.Outcome = pair.cluster
    print(scan.pvalue, pair.naive.ratio_interval(), cluster.pvalue, spots.variation, spots.cluster_pvalue)


def flare_ups() -> None:
    table = np.random.default_rng(0).poisson(5, (64, 8))
    table[:4, -1] += 30
    fit = assert_type(gfl.fit(table, GRAPH, method="flares", ongoing=True, draws=39), gfl.FlaresFit)
    flare = assert_type(fit.spots[0], gfl.Flare)
    print(flare.areas, flare.start, flare.stop, flare.observed, flare.expected, flare.cluster_pvalue)


def a_watch() -> None:
    found = assert_type(gfl.watch(example="polio", as_of="1950"), gfl.Watch)
    assert_type((found.as_of, found.late, found.has_news, found.needs_a_check), tuple[str, int, bool, bool])
    print(found.summary(), found.signals, found.history, found.whole_map, found.to_dict())
    assert_type(found.plot("replay").get_figwidth(), float)
    with TemporaryDirectory() as folder:
        found.save(folder)


def a_study() -> None:
    design = assert_type(paper_design("grid"), Design)
    result = assert_type(run_study(Study(design, deltas=(0, 2), draws=3)), StudyResult)
    print(result.findings, len(result.summary), len(result.draws))


if __name__ == "__main__":
    for use in (one_call, graphs, the_path, other_methods, flare_ups, a_watch, a_study):
        use()

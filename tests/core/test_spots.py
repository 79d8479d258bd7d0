"""Hot spots that are whole places: their outlines, cores, and the test for a cluster."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import gfl
from gfl.core.scan import null
from gfl.core.scan.bounds import score_of
from gfl.core.scan.candidates import lambdas
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.shrinking import ShrinkingScan
from gfl.core.scan.variation import differences
from gfl.geo.examples import load_example

SIDE = 20
GRID = gfl.Graph.grid(SIDE, SIDE)
ROW, COLUMN = np.divmod(np.arange(GRID.n), SIDE)
PLACE = (ROW >= 3) & (ROW < 12) & (COLUMN >= 4) & (COLUMN < 13)
HEART = (ROW >= 6) & (ROW < 9) & (COLUMN >= 7) & (COLUMN < 10)
KINDS = ("counts", "binomial", "standard errors", "values")


def data_of(kind, risk, seed=0, variation=0.15):
    """Uneven areas with many events, whose true rates differ at random too."""
    generator = np.random.default_rng(seed)
    people = np.ceil(generator.lognormal(9, 0.8, len(risk)))
    risk = risk * (generator.gamma(variation**-2, variation**2, len(risk)) if variation else 1)
    if kind == "counts":
        return generator.poisson(0.05 * people * risk), {"expected": people}
    if kind == "binomial":
        return generator.binomial(people.astype(int), risk / (4 + risk)), {"trials": people}
    se = 5 / np.sqrt(people)
    return np.log(risk) + se * generator.normal(size=len(risk)), {} if kind == "values" else {"se": se}


def spots_in(kind, risk, seed=0, variation=0.15, **settings):
    y, given_with = data_of(kind, risk, seed, variation)
    return gfl.fit(y, GRID, **given_with, **{"method": "spots", "draws": 39} | settings)


def overlap(areas, truth):
    found = np.isin(np.arange(len(truth)), areas)
    return (found & truth).sum() / (found | truth).sum()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("look_for", "factor"), [("high", 2.0), ("low", 0.5), ("both", 0.5)])
def test_a_strong_place_is_drawn_whole_and_is_a_cluster(kind, look_for, factor):
    fit = spots_in(kind, np.where(PLACE, factor, 1.0), look_for=look_for)
    spot = fit.spots[0]
    assert overlap(spot.areas, PLACE) > 0.85 and spot.direction == np.sign(factor - 1)
    assert spot.pvalue <= spot.cluster_pvalue < 0.01 and not spot.cores
    assert fit.variation == pytest.approx(0 if kind == "values" else 0.16, abs=0.04)


@pytest.mark.parametrize("kind", KINDS[:3])
def test_a_core_lies_inside_its_spot_and_has_its_own_interval(kind):
    fit = spots_in(kind, np.select([HEART, PLACE], [3.5, 1.8], 1.0))
    (core,) = fit.spots[0].cores
    assert overlap(fit.spots[0].areas, PLACE) > 0.85 and overlap(core.areas, HEART) > 0.75
    assert set(core.areas) < set(fit.spots[0].areas) and core.pvalue < 0.01
    assert core.comparison.scan.confidence_interval()[0] > fit.compare(1, "rest").difference


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS[:3])
def test_areas_that_differ_at_random_seldom_make_a_spot_unless_counts_are_taken_as_they_are(kind):
    def maps_with_a_spot(**settings):
        return sum(bool(spots_in(kind, np.ones(GRID.n), seed, 0.2, **settings).spots) for seed in range(20))

    assert (
        maps_with_a_spot() <= 3 and maps_with_a_spot(overdispersed=False) == maps_with_a_spot(sigma=1) == 20
    )


def test_a_cluster_does_not_hide_behind_its_own_border():
    counts = np.random.default_rng(0).poisson(
        np.where((ROW % 10 < 2) & (ROW < 10) & (COLUMN > 1), 3000, 1000)
    )
    scanner = Scanner(GRID, counts, expected=np.ones(GRID.n))
    assert (
        not scanner.is_evident
        and scanner.variation < 0.6 * differences(scanner.sample, GRID.edges).variation()
    )


def test_a_ragged_set_in_noise_does_not_take_the_variation_with_it():
    """On a few of these maps the best set at the usual price covers half of the grid."""
    for seed in range(200):
        y, given_with = data_of("counts", np.ones(GRID.n), seed)
        assert Scanner(GRID, y, **given_with).variation > 0.12


def test_variation_is_evident_even_where_it_makes_a_ragged_spot():
    sids, evident = load_example("sids"), []
    people, graph = sids.counts.expected / sids.counts.expected.mean(), gfl.Graph(100, sids.edges)
    for generator in map(np.random.default_rng, range(200)):
        counts = generator.poisson(100 * people * generator.lognormal(0, 0.15, 100))
        evident.append(Scanner(graph, counts, expected=people).is_evident)
    assert np.mean(evident) > 0.95


def test_tiny_areas_do_not_thin_the_cities():
    """Villages vary by 100%, and cities not at all."""
    generator, people = np.random.default_rng(0), np.where(COLUMN < 5, 10_000, 5)
    counts = generator.poisson(people * np.where(COLUMN < 5, 1, generator.gamma(1, 1, GRID.n)))
    pairs = differences(Scanner(GRID, counts, expected=people).sample, GRID.edges)
    assert pairs.variation(is_weighted=False) > 0.4 and pairs.variation() < pairs.variation(is_weighted=False)


def test_the_best_set_is_the_one_with_the_best_score():
    for seed in range(10):
        y, given_with = data_of("counts", np.where(HEART, 1.5, 1.0), seed)
        scanner = Scanner(GRID, y, **given_with)
        scan, terms = ShrinkingScan(scanner.sample.model.links, GRID.n), scanner.terms
        areas = GRID.arcs.areas[scan.best_set(terms, steps := lambdas(scanner.sample.model, terms.whole))]
        own = max(score_of(GRID, terms, areas, way) for way in (1, -1))
        assert own == pytest.approx(scan.best_scores(terms, steps).max())


def test_without_variation_the_first_null_serves():
    counts = np.where(PLACE, 60, 30)
    fit = gfl.fit(counts, GRID, expected=np.ones(GRID.n), method="spots", draws=39)
    assert fit.variation == 0 and fit.spots[0].cluster_pvalue == fit.spots[0].pvalue


def test_largest_limits_a_spot():
    y, given_with = data_of("counts", np.where(PLACE, 2.0, 1.0))
    fit, people = (
        gfl.fit(y, GRID, method="spots", largest=0.05, draws=39, **given_with),
        given_with["expected"],
    )
    assert 0.02 < max(people[spot.areas].sum() for spot in fit.spots) / people.sum() <= 0.05
    for method, largest, cause in (("spots", 10, "at most 0.5"), ("given", 0.1, "does not take")):
        with pytest.raises(gfl.InputError, match=cause):
            gfl.fit(y, GRID, method=method, largest=largest, **given_with)


def test_spots_past_the_cap_are_counted():
    risk = np.where((ROW % 10 < 4) & (COLUMN % 10 < 4), 3.0, 1.0)
    whole, capped = spots_in("counts", risk, max_regions=99), spots_in("counts", risk, max_regions=2)
    assert (
        len(capped.spots) == 2
        and capped.past_the_cap == len(whole.spots) - 2 >= 2
        and whole.past_the_cap == 0
    )


def test_an_executor_gives_the_same_pvalues():
    here = spots_in("counts", np.where(HEART, 1.4, 1.0))
    expected = here.pvalue, here.cluster_pvalue
    null._shared.clear()
    with ProcessPoolExecutor(2) as pool:
        there = spots_in("counts", np.where(HEART, 1.4, 1.0), executor=pool)
    assert there.clusters.is_ready and (there.pvalue, there.cluster_pvalue) == expected


@st.composite
def small_maps(draw):
    side, seed = draw(st.integers(3, 8)), draw(st.integers(0, 10**6))
    generator, edges = np.random.default_rng(seed), gfl.Graph.grid(side, side).edges
    graph = gfl.Graph(side**2, edges[generator.random(len(edges)) < draw(st.sampled_from([0.7, 1]))])
    risk = np.where(np.arange(graph.n) < draw(st.integers(0, graph.n // 2)), draw(st.floats(0.3, 4)), 1.0)
    y, given_with = data_of(draw(st.sampled_from(KINDS)), risk, seed, draw(st.sampled_from([0, 0.1, 0.4])))
    return graph, y, given_with | {"look_for": draw(st.sampled_from(["high", "low", "both"])), "draws": 19}


@given(small_maps())
def test_spots_pass_lie_apart_and_exist_just_when_the_map_passes(case):
    graph, y, given_with = case
    fit = gfl.fit(y, graph, method="spots", **given_with)
    assert bool(fit.spots) == (fit.pvalue <= 0.05)
    inside = graph.edges[np.equal(*fit.labels[graph.edges].T)]
    pieces = connected_components(coo_array((np.ones(len(inside)), inside.T), (graph.n,) * 2))[1]
    for region, spot in enumerate(fit.spots, 1):
        assert len(set(pieces[spot.areas])) == 1 and spot.pvalue <= 0.05
        assert spot.areas.tolist() == np.flatnonzero(fit.labels == region).tolist()
        assert fit.compare(region, "rest").scan.pvalue == pytest.approx(spot.pvalue, rel=1e-4, abs=1e-12)
        assert fit.compare(region, "rest").cluster.pvalue == pytest.approx(
            spot.cluster_pvalue, rel=1e-4, abs=1e-12
        )
        assert spot.cluster_pvalue <= 0.05 or not fit.scans.is_evident
    for first, second in fit.labels[graph.edges]:
        if first != second and max(first, second) <= len(fit.spots):
            assert fit.spots[first - 1].direction != fit.spots[second - 1].direction


def test_the_shrinking_graph_loses_little_of_the_best_score():
    model = Scanner(GRID, np.full(GRID.n, 5.0), expected=np.exp(ROW % 3), draws=39).null.model
    scan, losses = ShrinkingScan(model.links, GRID.n), []
    for seed in range(30):
        counts = model.noise(np.random.RandomState(seed))
        scanner = Scanner(GRID, counts, expected=model.weights, draws=39)
        full = max(
            found.scores.max() for found in scanner.candidates if found.direction > 0 and len(found.scores)
        )
        losses.append(full - scan.best_scores(scanner.terms, lambdas(model, scanner.terms.whole))[0])
    assert np.median(losses) == pytest.approx(0, abs=1e-9) and abs(np.mean(losses)) < 0.3


@pytest.mark.parametrize("kind", KINDS[:3])
def test_allowing_for_variation_mends_the_false_alarms_of_merging(kind):
    def alarms(**mend):
        fits = (
            spots_in(kind, np.ones(GRID.n), seed, 0.2, method="merge", regions=2, **mend)
            for seed in range(15)
        )
        return sum(fit.compare(1, 2).selective.pvalue <= 0.05 for fit in fits)

    assert alarms() >= 8 and alarms(overdispersed=True) <= 3

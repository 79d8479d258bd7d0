"""The scan's null, its solver, its known clusters, and awkward data."""

import itertools
import math
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gfl.common.errors import InputError
from gfl.common.locations import APP_ROOT
from gfl.core.cuts import fuse
from gfl.core.graph import Graph
from gfl.core.scan import levels, null
from gfl.core.scan.scanner import Scanner
from gfl.core.support.progress import Stopped, watched_by
from gfl.geo.examples import load_example
from tests.core.scanning import spots_of

GRID = Graph.grid(6, 6)
CORNER = (np.arange(36) < 18) & (np.arange(36) % 6 < 3)
VALUES = np.random.default_rng(0).normal(size=36) + 4 * CORNER


@pytest.fixture
def fresh(monkeypatch):
    """Makes scanners that share no draws with earlier ones."""

    def scanner(draws=250):
        monkeypatch.setattr(null, "_shared", type(null._shared)())
        return Scanner(GRID, VALUES, draws=draws)

    return scanner


def example(name, file):
    """The table's rows are in the order of the example's areas."""
    table = pd.read_parquet(APP_ROOT / "data" / f"{file}.parquet").sort_values("key")
    return Graph(len(table), load_example(name).edges), table


def test_the_clusters_of_sudden_infant_deaths():
    graph, table = example("sids", "north_carolina")
    scanner = Scanner(graph, table["deaths"].to_numpy(), expected=table["births"].to_numpy())
    found = spots_of(scanner, "high")
    east, anson = (set(table["name"].iloc[spot.areas]) for spot in found.spots)
    assert anson == {"Anson"} and east > {
        "Bertie",
        "Halifax",
        "Hertford",
        "Northampton",
        "Columbus",
        "Robeson",
    }
    assert all(spot.is_significant for spot in found.spots)


def test_binghamton_is_a_spot_and_the_adjusted_one_is_widespread():
    graph, table = example("leukaemia", "new_york")
    cases, expected = table["cases"].to_numpy(), table["population"].to_numpy(dtype=float)
    (spot,) = spots_of(Scanner(graph, cases, expected=expected), "high").spots
    assert (len(spot.areas), spot.pvalue, spot.is_widespread) == (46, 0.008, False)
    assert set(table["key"].iloc[spot.areas].str[:5]) == {
        "36007",
        "36107",
    }  # Broome County, and Tioga beside it
    x, expected = np.column_stack([np.ones(graph.n), table[["over_65", "own_home"]]]), expected / 2000
    for _ in range(20):  # Newton's method for a Poisson regression
        expected = expected * np.exp(x @ np.linalg.solve(x.T * expected @ x, x.T @ (cases - expected)))
    (spot,) = spots_of(Scanner(graph, cases, expected=expected), "high").spots
    assert (len(spot.areas), spot.pvalue, spot.is_widespread) == (115, 0.009, True)


@pytest.mark.parametrize("rounds", [0, 1, levels._ROUNDS])
@pytest.mark.parametrize(
    "graph", [Graph.grid(25, 25), Graph.chain(400), Graph(300, [(0, i) for i in range(1, 290)])], ids=repr
)
def test_warm_starts_give_the_same_fit_as_cold_ones(graph, rounds, monkeypatch):
    monkeypatch.setattr(levels, "_ROUNDS", rounds)
    generator, areas, lambdas = np.random.default_rng(1), graph.arcs.areas, [2**k / 12 for k in range(7)]
    for spread in (0, 1, 3):
        weights = generator.lognormal(sigma=spread, size=graph.n)
        y = generator.poisson(weights) / weights
        fits = levels.fit_plateaus(
            graph.arcs, levels.list_links(graph.arcs), (weights * y)[areas], weights[areas], lambdas
        )
        fits = [fit.level.copy() for fit in fits]
        for lam, fit in itertools.zip_longest(lambdas, fits, fillvalue=fits[-1]):
            assert fit == pytest.approx(fuse(y, weights, graph, lam)[0][areas], abs=1e-8)


def test_the_null_is_the_same_on_any_executor(fresh):
    one, two, pooled = fresh().null, fresh().null, fresh().null
    assert one.prepare(threads=1) and not two.is_ready and two.prepare(threads=2) and not pooled.is_ready
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert pooled.prepare(executor=pool)
    assert np.array_equal(one.scores, two.scores) and np.array_equal(one.scores, pooled.scores)


def test_a_stopped_null_keeps_its_draws_and_resumes(fresh):
    whole, parted, shares = fresh().null.scores, fresh().null, []

    def watcher(doing, share):
        shares.append(share)
        if share > 0.5:
            raise Stopped

    assert not parted.prepare(stop=lambda: True) and parted.share_done == 0
    assert not parted.prepare(stop=lambda: parted.share_done > 0) and parted.share_done == 0.4
    with watched_by(watcher), pytest.raises(Stopped):
        parted.prepare()
    assert shares == [0.4, 0.8] and pickle.loads(pickle.dumps(parted)).share_done == 0.8
    assert np.array_equal(parted.scores, whole)


def test_threads_that_ask_at_once_make_each_draw_once(fresh, monkeypatch):
    made, best_scores, shared = [], null.best_scores, fresh().null
    monkeypatch.setattr(
        null, "best_scores", lambda model, numbers: made.extend(numbers) or best_scores(model, numbers)
    )
    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(lambda _: shared.prepare(), range(3)))
    assert sorted(made) == list(range(250))


def test_the_null_is_shared_by_what_it_depends_on(fresh):
    fresh(40).null.prepare()
    assert Scanner(Graph.grid(6, 6), VALUES[::-1] * 7, draws=40).null.is_ready
    others = [{"sigma": 1.0}, {"se": np.arange(1.0, 37)}]
    assert not any(Scanner(GRID, VALUES, draws=40, **options).null.is_ready for options in others)
    assert not Scanner(Graph.grid(4, 9), VALUES, draws=40).null.is_ready
    keys = {
        Scanner(GRID, np.full(36, count), expected=np.ones(36), trials=trials).null.key
        for count in (1.0, 2.0)
        for trials in (None, np.full(36, 5.0), np.full(36, 6.0))
    }
    assert len(keys) == 6
    for draws in range(2, 100):
        assert Scanner(GRID, VALUES, draws=draws).null.draws == draws
    assert len(null._shared) == null._KEPT


def test_restored_scores_stay_with_their_scanner(fresh):
    edited, other = fresh(40), Scanner(GRID, VALUES, draws=40)
    edited.null.restore(1000 + np.arange(80).reshape(40, 2))
    assert spots_of(pickle.loads(pickle.dumps(edited))).pvalue == spots_of(edited).pvalue == 1
    assert not other.null.is_ready and spots_of(other).pvalue < 0.01
    for wrong in (
        np.zeros((39, 2)),
        np.full((40, 2), np.nan),
        np.full((40, 2), np.inf),
        "scores",
        [[1], [2, 3]],
    ):
        with pytest.raises(InputError, match="40 draws"):
            other.null.restore(wrong)


def test_a_pickled_result_carries_its_draws(fresh):
    result = fresh(40).compare(CORNER, ~CORNER)
    assert result.score > 0 and not result.null.is_ready
    expected, saved = (result.pvalue, result.confidence_interval()), pickle.dumps(result)
    fresh()
    copy = pickle.loads(saved)
    assert copy.null.is_ready and (copy.pvalue, copy.confidence_interval()) == expected


def test_a_draw_that_ties_with_the_score_counts_against_it():
    """Four events on a symmetric map have few scores, which different roundings reach."""
    graph, expected, tied = Graph.grid(2, 3), np.full(6, 0.1), 0
    for events in itertools.combinations_with_replacement(range(6), 4):
        scanner = Scanner(graph, np.bincount(events, minlength=6) * 1.1, expected=expected)
        for spot in spots_of(scanner, "high").spots:
            inside = np.isin(np.arange(6), spot.areas)
            ties_too = (scanner.null.scores[:, 0] > spot.score - 1e-5).sum()
            assert spot.pvalue == scanner.compare(inside, ~inside, "high").pvalue == (1 + ties_too) / 1000
            tied += (abs(scanner.null.scores[:, 0] - spot.score) < 1e-5).any()
    assert tied > 100


def test_a_level_beyond_the_draws_gives_no_bound():
    scanner = Scanner(GRID, VALUES + 9, sigma=1.0)
    result = scanner.compare(CORNER, ~CORNER)
    assert result.is_least and result.pvalue == 0.001
    assert result.confidence_interval(0.999)[0] > 0 and result.ratio_interval(0.999)[0] > 1
    assert result.confidence_interval(0.9995) == (-math.inf, math.inf)
    assert result.ratio_interval(0.9995) == (0, math.inf)
    assert [spot.is_significant for spot in spots_of(scanner, level=0.9995).spots] == [False]


def test_few_draws_are_fitted_by_gumbels_law():
    fitted = Scanner(GRID, VALUES, sigma=1.0, draws=39).null
    best = fitted.scores.max(axis=1)
    scale = best.std(ddof=1) / stats.gumbel_r.std()
    law = stats.gumbel_r(best.mean() - scale * stats.gumbel_r.mean(), scale)
    assert fitted.is_fitted and not fitted.is_least(1e6)
    assert (fitted.pvalue(9.0), fitted.critical_value(0.99)) == pytest.approx((law.sf(9), law.ppf(0.99)))
    assert fitted.log_pvalue(1e6) == pytest.approx(-1e6 / scale, rel=1e-4) and fitted.pvalue(-math.inf) == 1


@pytest.mark.parametrize(("risk", "within"), [([0.4, 0.4, 0.4], 0), ([0.1, 0.35, 0.8], 0.03)])
def test_binomial_draws_follow_the_law_given_the_total(risk, within):
    """Exactly with one risk; otherwise to within a small distance, which is largest for so few trials."""
    trials, draws = np.array([6, 4, 5]), 4000
    model = Scanner(Graph.chain(3), np.full(3, 2.0), expected=trials * risk, trials=trials).null.model
    tables = [each for each in itertools.product(*map(range, trials + 1)) if sum(each) == 6]
    law = stats.binom.pmf(tables, trials, risk).prod(axis=1)
    stream = np.random.RandomState(0)
    seen = np.bincount(
        [tables.index(tuple(model.noise(stream))) for _ in range(draws)], minlength=len(tables)
    )
    chance = (
        np.abs(stream.multinomial(draws, law / law.sum(), 1000) / draws - law / law.sum()).sum(axis=1) / 2
    )
    assert np.abs(seen / draws - law / law.sum()).sum() / 2 <= within + np.quantile(chance, 0.999)


@pytest.mark.parametrize("each", [2.5, 3e8])
def test_trials_may_be_fractional_or_total_billions(each):
    trials = np.full(36, each)
    counts = trials * np.where(CORNER, 1, 0.1)
    (spot,) = spots_of(Scanner(GRID, counts, expected=trials, trials=trials, draws=39), "high").spots
    assert spot.is_significant and spot.areas.tolist() == np.flatnonzero(CORNER).tolist()


def test_huge_counts_keep_the_scores_digits():
    """So many events are normal, with their mean as the variance."""
    counts = np.round(1e12 + 1e6 * VALUES)
    exact, normal = (
        Scanner(GRID, counts, expected=np.ones(36)),
        Scanner(GRID, counts, sigma=counts.mean() ** 0.5),
    )
    assert exact.compare(CORNER, ~CORNER).score == pytest.approx(
        normal.compare(CORNER, ~CORNER).score, rel=2e-6
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["values", "poisson", "binomial"])
def test_intervals_cover_under_a_strong_signal(kind):
    generator, ones, covered = np.random.default_rng(5), np.ones(36), []
    truth = np.where(CORNER, 0.9, 0.1) / 0.3
    while len(covered) < 150:
        if kind == "values":
            scanner = Scanner(GRID, truth + 0.2 * generator.normal(size=36))
        elif kind == "poisson":
            scanner = Scanner(GRID, generator.multinomial(216, truth / 36), expected=ones)
        elif (counts := generator.binomial(20, 0.3 * truth)).sum() == 216:
            scanner = Scanner(GRID, counts, expected=ones, trials=20 * ones)
        else:
            continue
        inside = np.isin(np.arange(36), spots_of(scanner).spots[0].areas)
        low, high = scanner.compare(inside, ~inside).confidence_interval()
        covered.append(low <= truth[inside].mean() - truth[~inside].mean() <= high and not low <= 0 <= high)
    assert np.mean(covered) >= 0.95


@pytest.mark.parametrize(
    ("scanner", "reason"),
    [
        (Scanner(Graph(36, []), VALUES), "No two areas"),
        (Scanner(GRID, np.full(36, 0.1)), "cannot be estimated"),
        (Scanner(GRID, np.where(CORNER, 5, [0.3, 0.1 + 0.2] * 18)), "cannot be estimated"),
        (Scanner(GRID, np.full(36, 0.01), expected=np.ones(36)), "less than one event"),
        (Scanner(GRID, np.ones(36), expected=np.ones(36), trials=np.ones(36)), "every trial"),
    ],
)
def test_a_map_with_no_scan_says_why(scanner, reason):
    assert reason in scanner.obstacle
    for ask in (lambda: spots_of(scanner), lambda: scanner.compare(CORNER, ~CORNER)):
        with pytest.raises(InputError, match=reason):
            ask()


def test_equal_values_have_no_candidate_and_no_difference():
    scanner = Scanner(GRID, np.full(36, 0.1), sigma=1.0, draws=39)
    found = spots_of(scanner)
    assert (found.spots, found.pvalue, scanner.compare(CORNER, ~CORNER).pvalue) == ((), 1, 1)


def test_a_region_with_all_the_events_has_no_upper_ratio():
    result = Scanner(GRID, 3.0 * CORNER, expected=np.ones(36), draws=39).compare(CORNER, ~CORNER)
    low, high = result.ratio_interval()
    assert low > 1 and high == math.inf


def test_bad_arguments_are_named():
    scanner = Scanner(GRID, VALUES, draws=39)
    for ask, name in [
        (lambda: spots_of(scanner, "hot"), "look_for"),
        (lambda: spots_of(scanner, level=95), "level"),
        (lambda: scanner.compare(CORNER, CORNER), "share none"),
        (lambda: Scanner(GRID, VALUES, draws=1), "draws"),
    ]:
        with pytest.raises(InputError, match=name):
            ask()


@pytest.mark.slow
@pytest.mark.parametrize("draws", [39, 999])
def test_a_verdict_that_other_draws_would_change_is_called_close(draws):
    many = Scanner(GRID, VALUES, sigma=1.0, draws=9999).null
    stream, few = np.random.default_rng(0), Scanner(GRID, VALUES, sigma=1.0, draws=draws).null
    scores = {p: many.critical_value(1 - p) for p in (0.0002, 0.02, 0.04, 0.06, 0.1, 0.6)}
    wrong, unwarned, warned = (dict.fromkeys(scores, 0) for _ in range(3))
    for _ in range(400):
        few.restore(stream.choice(many.scores, draws))
        for p, score in scores.items():
            is_wrong, is_close = (score > few.critical_value()) != (p < 0.05), few.is_close(score)
            wrong[p] += is_wrong
            warned[p] += is_close
            unwarned[p] += is_wrong and not is_close
    assert max(wrong.values()) > 20 and max(unwarned.values()) <= 20
    assert warned[0.0002] + warned[0.6] <= 20

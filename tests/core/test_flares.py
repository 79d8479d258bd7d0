"""Flare-ups from arrays."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gfl
from benchmarks.cylinders import Cylinders
from gfl.core.flares.nulls import FlareNull
from gfl.core.flares.reach import Reach, Run
from gfl.core.flares.runs import Runs
from gfl.core.flares.sets import flare_score
from gfl.core.flares.votes import votes_of
from gfl.core.flares.weekdays import allows_for_weekdays
from gfl.core.history import History
from gfl.core.scan.variation import thinned
from gfl.core.scan.windows import windows_of
from gfl.core.watch.look import pieces_of
from gfl.wording.methods import words_for
from tests.dated import OUTBREAK, SIDE, WEEKS, WHEN, weekly_counts
from tests.shared import SHARED, needs_shared

GRAPH = gfl.Graph.grid(SIDE, SIDE)


def flares(table, **options):
    return gfl.fit(table, GRAPH, method="flares", draws=39, **options)


def test_it_finds_the_place_and_the_dates_and_the_rise_is_the_odds_ratio():
    fit = flares(table := weekly_counts())
    (flare,) = fit.spots
    assert (flare.areas.tolist(), slice(flare.start, flare.stop)) == (OUTBREAK, WHEN)
    own, others = table[OUTBREAK], np.delete(table, OUTBREAK, axis=0)
    assert flare.observed == own[:, WHEN].sum()
    assert flare.expected_by_share == pytest.approx(own.sum() * table[:, WHEN].sum() / table.sum())
    odds = [side[:, WHEN].sum() / (side.sum() - side[:, WHEN].sum()) for side in (own, others)]
    pair = fit.compare(1, "rest")
    low, high = pair.scan.ratio_interval(0.95)
    assert np.exp(pair.naive.rise) == pytest.approx(odds[0] / odds[1])
    assert 1 < low < 5 < high and fit.cluster_pvalue <= 0.05


def test_a_large_outbreak_does_not_make_the_other_periods_flare_up_elsewhere():
    assert [flare.areas.tolist() for flare in flares(weekly_counts(rise=20)).spots] == [OUTBREAK]


def test_an_outbreak_with_most_of_all_events_is_found_whole():
    fit = flares(table := weekly_counts(rise=60))
    assert table[OUTBREAK].sum() > table.sum() / 2
    assert [flare.areas.tolist() for flare in fit.spots] == [OUTBREAK] and not words_for(fit).remark_on(1)


@pytest.mark.parametrize("people", [None, np.arange(1.0, SIDE**2 + 1)])
def test_an_ongoing_outbreak_with_nearly_all_events_before_it_too_is_found(people):
    table = np.zeros((SIDE**2, 12))
    table[14, 4:], table[30, 1] = [3, 5, 8, 12, 20, 45, 90, 170], 1
    fit = flares(table, expected=people, ongoing=True, longest=4)
    assert 14 in fit.spots[0].areas and fit.spots[0].observed == table[14, fit.spots[0].start :].sum()
    assert any("were added" in note for note in words_for(fit).notes())


def test_an_outbreak_that_lasts_longer_than_any_run_does_not_make_the_rest_flare_up():
    fit = flares(weekly_counts(rise=60, when=slice(3, None)), longest=4)
    assert all(len(flare.areas) <= SIDE**2 / 2 for flare in fit.shown)


def test_counts_of_billions():
    table = np.random.default_rng(0).poisson(weekly_counts(rise=1).mean(axis=0) * np.full((SIDE**2, 1), 1e8))
    table[OUTBREAK, WHEN] += 10**7
    assert [flare.areas.tolist() for flare in flares(table).spots] == [OUTBREAK]


@pytest.mark.parametrize("places", [None, np.indices((SIDE, SIDE)).reshape(2, -1).T])
def test_windows_are_connected_and_their_votes_are_their_own_scores(places):
    graph, table = gfl.Graph(SIDE**2, GRAPH.edges, places), weekly_counts(rise=2).astype(float)
    windows, runs = windows_of(graph), Runs(graph, History(table), Reach(WEEKS, 4, False))
    counts, sample = runs.counts_in(np.array([9]), np.array([12])), thinned(runs.sample(Run(9, 12)), 0.2)
    votes = votes_of(windows, counts, np.array([0.2]))
    voting = np.flatnonzero(np.isfinite(votes.scores[0]))
    assert len(voting) > 3 and votes.sums[0] > votes.scores.max()
    for centre in voting:
        areas = windows.areas(votes.ends[0, centre])
        assert windows.has(areas) and len(pieces_of(graph, areas)) == 1
        assert flare_score(graph, sample, areas) >= votes.scores[0, centre] - 1e-9
    best = windows.areas(votes.ends[0, votes.scores.argmax()])
    assert flare_score(graph, sample, best) == pytest.approx(votes.scores.max())
    assert not windows.has(np.array([0, SIDE**2 - 1]))


def test_ongoing_looks_only_at_what_lasts_until_the_end():
    (flare,) = flares(weekly_counts(when=slice(WEEKS - 2, None)), ongoing=True).spots
    assert (flare.areas.tolist(), flare.start, flare.stop) == (OUTBREAK, WEEKS - 2, WEEKS)
    assert not flares(weekly_counts(rise=3, when=slice(1, 3)), ongoing=True, longest=3).spots


def test_longest_limits_the_run():
    assert {flare.stop - flare.start for flare in flares(weekly_counts(), longest=2).spots} == {2}


def test_a_population_that_grows_is_a_flare_up_only_if_it_is_not_given():
    people = np.full((SIDE**2, WEEKS), 50.0)
    people[OUTBREAK] *= np.linspace(1, 4, WEEKS)
    table = np.random.default_rng(0).poisson(people)
    assert flares(table).spots and not flares(table, expected=people).spots


def test_an_area_that_reports_once_a_week_is_no_flare_up():
    means = np.full((SIDE**2, 28), 6.0)
    means[OUTBREAK] = np.tile([0, 0, 0, 0, 0, 0, 42], 4)
    table = np.random.default_rng(0).poisson(means)
    assert allows_for_weekdays(History(table.astype(float)))
    assert flares(table, ongoing=True).spots and not flares(table, ongoing=True, cycle=7).spots


def test_ups_and_downs_everywhere_are_no_cluster():
    generator = np.random.default_rng(0)
    fit = flares(generator.poisson(200 * generator.gamma(1 / 0.09, 0.09, (SIDE**2, WEEKS))))
    assert not fit.spots and fit.cluster_pvalue > 0.05 and fit.variation == pytest.approx(0.3, abs=0.05)


def test_among_rare_events_an_outbreak_is_not_taken_for_the_usual_ups_and_downs():
    """Hardly any neighbours have events to compare, except at the outbreaks, which come in fits and starts."""
    generator, side, weeks = np.random.default_rng(0), 20, 40
    means, centres = np.full((side**2, weeks), 0.002), [45, 130, 215, 300, 365]
    for number, centre in enumerate(centres):
        means[centre, 8 * number : 8 * number + 8] += 20 * generator.gamma(2, 0.5, 8)
        means[[centre - 1, centre + 1]] += 0.3
    fit = gfl.fit(generator.poisson(means), gfl.Graph.grid(side, side), method="flares", draws=39)
    clusters = {area for flare in fit.spots if flare.cluster_pvalue <= 0.05 for area in flare.areas}
    assert fit.variation > 0.3 and set(centres) <= clusters


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(0, 10**6), st.floats(1, 3), st.booleans())
def test_p_its_interval_and_the_spots_agree(seed, rise, ongoing):
    fit = flares(weekly_counts(rise, slice(WEEKS - 3, None), seed), ongoing=ongoing)
    scan = fit.compare(1, "rest").scan
    assert bool(fit.spots) == (fit.pvalue <= 0.05) == (scan.pvalue <= 0.05) == (scan.ratio_interval()[0] > 1)


@given(st.integers(0, 10**6), st.sampled_from([1, 7]))
def test_a_shuffled_table_keeps_each_areas_total_on_each_day_of_the_cycle(seed, cycle):
    history = History(weekly_counts(seed=seed).astype(float), cycle=cycle)
    shuffled = history.shuffled(np.random.default_rng(seed))
    assert (shuffled.counts != history.counts).any()
    for days in history.layers:
        assert (shuffled.counts[:, days].sum(axis=1) == history.counts[:, days].sum(axis=1)).all()
    by_period = history.counts.sum(axis=0)
    assert (np.abs(shuffled.counts.sum(axis=0) - by_period) < 5 * np.sqrt(by_period)).all()


def test_the_null_is_the_same_on_an_executor_and_can_be_stopped():
    here, there = (
        FlareNull(GRAPH, History(weekly_counts(seed=9) + 0.0), Reach(WEEKS, 4, False), 39) for _ in "ab"
    )
    assert not there.prepare(lambda: True)
    with ThreadPoolExecutor(2) as executor:
        assert there.prepare(executor=executor)
    assert there.critical_value(0.95, "high") == here.critical_value(0.95, "high")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (np.ones(SIDE**2), "a column for each period"),
        (np.full((SIDE**2, 4), 0.5), "whole counts"),
        (-np.ones((SIDE**2, 4)), "zero or more"),
        (np.outer(np.ones(SIDE**2), [0, 3, 0]), "more than one period"),
        (np.ones((SIDE**2, 5001)), "past the limit"),
    ],
)
def test_refusals(table, cause):
    with pytest.raises(gfl.InputError, match=cause):
        flares(table)


@needs_shared
def test_the_benchmarks_cylinders_give_satscans_statistic_on_its_fever_sample():
    folder, spaced = SHARED / "data" / "real" / "nyc_fever", {"sep": r"\s+", "header": None}
    places, cases = (pd.read_csv(folder / f"NYCfever.{kind}", **spaced) for kind in ("geo", "cas"))
    days = pd.to_datetime(cases[2]).dt.day
    table = (
        pd.crosstab(cases[0], days, cases[1], aggfunc="sum")
        .reindex(places[0], columns=range(1, 25))
        .fillna(0)
    )
    north, east = np.radians(places[[1, 2]].to_numpy()).T
    on_the_globe = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    ratio, areas, start, stop = Cylinders(on_the_globe, table.sum(axis=1).to_numpy(), 7).best(
        table.to_numpy()
    )
    assert ratio == pytest.approx(8.1195, abs=5e-5) and (start, stop) == (7, 8)
    assert {10454, 10035, 10456} <= set(places[0][areas])

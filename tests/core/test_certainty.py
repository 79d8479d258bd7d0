"""How sure each area of a spot is."""

import numpy as np
import pytest

import gfl
from benchmarks import certainty as benchmark
from gfl.core.spots.certainty import FRINGE, SURE

GRID = gfl.Graph.grid(10, 10)
BLOCK = (np.arange(100) // 10 < 5) & (np.arange(100) % 10 < 5)
SIZES = np.random.default_rng(0).lognormal(5, 0.7, 100)
HOLE = 22  # in the middle of the block
WITH_A_HOLE = np.round(np.where(BLOCK, 1400, 1000) * np.random.default_rng(4).lognormal(0, 0.15, 100))
WITH_A_HOLE[HOLE] = 0.93 * WITH_A_HOLE.mean() // 1


def data_of(kind, risk):
    generator = np.random.default_rng(1)
    return {
        "counts": (generator.poisson(SIZES * risk), {"expected": SIZES}),
        "trials": (generator.binomial(4 * SIZES.astype(int), risk / 4), {"trials": 4 * SIZES.astype(int)}),
        "errors": (generator.normal(risk, SIZES**-0.5), {"se": SIZES**-0.5}),
        "values": (generator.normal(risk, 0.08), {}),
    }[kind]


@pytest.mark.parametrize("kind", ["counts", "trials", "errors", "values"])
@pytest.mark.parametrize(("look_for", "risk"), [("high", 2.0), ("low", 0.3)])
def test_a_plain_spot_is_sure_and_nothing_else_is(kind, look_for, risk):
    y, data = data_of(kind, np.where(BLOCK, risk, 1))
    fit = gfl.fit(y, GRID, method="spots", look_for=look_for, draws=160, **data)
    assert not fit.redraws.is_ready  # The verdict did not wait for it.
    inside, outside = fit.certainty[BLOCK], fit.certainty[~BLOCK]
    assert np.mean(inside >= SURE) > 0.85 and outside.max() < SURE and np.mean(outside >= FRINGE) < 0.1


def test_an_area_that_is_clearly_low_has_none_though_the_outline_holds_it():
    fit = gfl.fit(WITH_A_HOLE, GRID, expected=np.ones(100), method="spots", draws=160)
    assert fit.labels[HOLE] == 1 and fit.certainty[HOLE] == 0 and fit.certainty[HOLE + 1] >= SURE


def test_few_draws_for_the_p_value_do_not_coarsen_the_certainty():
    few, usual = (
        gfl.fit(WITH_A_HOLE, GRID, expected=np.ones(100), method="spots", draws=draws) for draws in (39, None)
    )
    assert few.redraws.draws == usual.redraws.draws == 20


def test_with_no_spot_nothing_is_drawn_and_no_area_has_any():
    fit = gfl.fit(data_of("counts", np.ones(100))[0], GRID, expected=SIZES, method="spots", draws=160)
    assert not fit.spots and fit.redraws.is_ready and not fit.certainty.any()


def test_it_is_the_same_after_a_stop():
    y, data = data_of("counts", np.where(BLOCK, 1.2, 1))
    whole, stopped = (gfl.fit(y, GRID, method="spots", draws=160, **data) for _ in range(2))
    asked = iter(range(100))
    assert not stopped.redraws.prepare(lambda: next(asked) > 5)
    assert stopped.certainty.tolist() == whole.certainty.tolist() and len(set(whole.certainty)) > 3


def test_two_flare_ups_are_each_sure_in_their_own_runs():
    means, other = np.outer(SIZES / 20, np.ones(12)), BLOCK[::-1] & (np.arange(100) > 70)
    means[BLOCK, 2:4] *= 5
    means[other, 8:10] *= 5
    fit = gfl.fit(np.random.default_rng(2).poisson(means), GRID, method="flares", draws=79)
    sure, truth = fit.certainty >= SURE, BLOCK | other
    assert len(fit.spots) == 2 and not sure[~truth].any() and sure[BLOCK].mean() > 0.9 < sure[other].mean()


@pytest.mark.slow
@pytest.mark.parametrize("case", [(5, 0), (100, 0.15), (2000, 0.3)])
def test_sure_areas_are_true_and_true_ones_are_reached_on_the_tracts(case, monkeypatch):
    monkeypatch.setattr(benchmark, "MAPS_A_CELL", 15)
    true, sure, reached, on_maps_with_a_spot = benchmark.planted_cell(None, case)[:4]
    assert true / sure >= 0.85 and reached / on_maps_with_a_spot >= 0.75


def test_a_far_higher_area_does_not_make_its_neighbours_unsure():
    for peak in np.arange(3.0, 7.0, 0.5):  # At some height, it alone is worth just what the whole spot is.
        risk = np.where(BLOCK, 1.5, 1)
        risk[HOLE] = peak
        counts = np.random.default_rng(0).poisson(2000 * risk)
        fit = gfl.fit(counts, GRID, expected=np.ones(100), method="spots", draws=79)
        assert fit.certainty[fit.labels == 1].min() >= SURE


def test_the_ground_beside_a_strong_hot_spot_is_no_cold_fringe():
    is_cold = BLOCK[::-1] & (np.arange(100) > 79)
    counts = np.random.default_rng(0).poisson(SIZES * np.where(BLOCK, 1.8, 1) * np.where(is_cold, 0.6, 1))
    fit = gfl.fit(counts, GRID, expected=SIZES, method="spots", look_for="both", draws=160)
    assert np.mean(fit.certainty[fit.labels == fit.background] >= FRINGE) < 0.2

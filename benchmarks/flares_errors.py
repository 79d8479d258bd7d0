"""Error rates of flare-ups, in percent at 5%: ``python -m benchmarks.flares_errors [TABLE ...]``.

The map is North Carolina's counties, with their numbers of births. Each table has a null of its own, from 39 draws.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import gfl
from benchmarks.calibration import graph_of
from benchmarks.shared_noise import places
from benchmarks.spots_errors import births
from benchmarks.spots_overlap import bent_cluster
from gfl.core.flares.weekdays import WEEK, allows_for_weekdays
from gfl.core.history import History

TABLES_A_CELL, DRAWS = 100, 39


def seasons(periods=12):
    return np.outer(births(), 1 + 0.8 * np.sin(np.arange(periods) * np.pi / 6))


def flares_in(means, events, generator, **settings):
    """``events`` is the mean for an area and a period."""
    table = generator.poisson(means * events / means.mean())
    if settings.pop("is_daily", False) and allows_for_weekdays(History(table.astype(float))):
        settings["cycle"] = WEEK
    return gfl.fit(table, graph_of("sids"), method="flares", draws=DRAWS, **settings)


def with_seasons(generator, events):
    return [bool(flares_in(seasons(), events, generator).spots)]


def with_growth(generator, events):
    """The east triples against the west, and each county has its own growth too."""
    east = places("sids")[:, 0] / np.ptp(places("sids")[:, 0])
    people = births()[:, None] * np.exp(
        np.outer(1.1 * east + generator.normal(0, 0.2, 100), np.arange(12) / 11)
    )
    return [bool(flares_in(people * seasons() / births()[:, None], events, generator, expected=people).spots)]


def with_weekdays(generator, events):
    """Over four weeks, a third of the counties report a weekend's events on Monday, and a tenth all on one day."""
    week, kind = np.ones((100, WEEK)), generator.random(100)
    week[kind < 1 / 3] = [3, 1, 1, 1, 1, 0, 0]
    week[kind > 0.9] = WEEK * np.eye(WEEK)[generator.integers(WEEK, size=(kind > 0.9).sum())]
    means = np.roll(np.tile(births()[:, None] * week, 4), generator.integers(WEEK), axis=1)
    return [bool(flares_in(means, events, generator, is_daily=True, ongoing=True).spots)]


def with_variation(generator, events, tau, ongoing, lasting=1):
    """A factor holds for so many periods."""
    factors = generator.gamma(tau**-2, tau**2, (100, 12 // lasting)).repeat(lasting, axis=1)
    fit = flares_in(seasons() * factors, events, generator, ongoing=ongoing)
    return [bool(fit.spots), bool(fit.spots) and fit.cluster_pvalue <= 0.05]


def with_outbreaks(generator, events):
    """Whether every interval holds its flare-up's true rise, where there is any. Two outbreaks are planted."""
    means = seasons()
    for _ in range(2):
        start, areas = (
            generator.integers(10),
            bent_cluster(graph_of("sids"), generator.integers(4, 20), generator),
        )
        means[areas, start : start + generator.integers(1, 4)] *= generator.uniform(2, 5)
    fit, cover = flares_in(means, events, generator), []
    for region, flare in enumerate(fit.spots, 1):
        sides = means[fit.labels == region], means[fit.labels != region]
        inside = np.array([side[:, flare.start : flare.stop].sum() for side in sides])
        odds = inside / (np.array([side.sum() for side in sides]) - inside)
        low, high = fit.compare(region, "rest").scan.ratio_interval()
        cover.append(low <= odds[0] / odds[1] <= high)
    return [all(cover) if cover else np.nan]


TABLES = {
    "alarms": (
        "False alarms",
        (0.2, 3, 100),
        {"Seasons": with_seasons, "Uneven growth": with_growth, "Weekdays, ongoing": with_weekdays},
    ),
    "clusters": (
        "A flare-up / a cluster",
        (3, 100),
        {f"{tau:.0%}, ongoing": partial(with_variation, tau=tau, ongoing=True) for tau in (0.1, 0.3)},
    ),
    "rare": (
        "A flare-up / a cluster",
        (0.03, 0.1),
        {
            "100%, for a period": partial(with_variation, tau=1.0, ongoing=False),
            "100%, for three": partial(with_variation, tau=1.0, ongoing=False, lasting=3),
        },
    ),
    "coverage": ("Coverage", (0.5, 100), {"Two outbreaks": with_outbreaks}),
}


def cell(trial):
    outcomes = [trial(np.random.default_rng([number, 29])) for number in range(TABLES_A_CELL)]
    return " / ".join(f"{100 * rate:.1f}" for rate in np.nanmean(np.array(outcomes, dtype=float), axis=0))


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for name in sys.argv[1:] or TABLES:
            heading, sizes, rows = TABLES[name]
            cells = pool.map(cell, [partial(trial, events=each) for trial in rows.values() for each in sizes])
            print(f"\n| {heading} | {' | '.join(map(str, sizes))} |\n|---|{'--:|' * len(sizes)}")
            for label in rows:
                print(f"| {label} | {' | '.join(next(cells) for _ in sizes)} |", flush=True)

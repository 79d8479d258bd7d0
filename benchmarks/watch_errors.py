"""The watch's false alarms and its delay: ``python -m benchmarks.watch_errors [alarms] [delay] [north_east.npz]``.

False alarms are on North Carolina's counties, with their numbers of births, from the third week of each series on.
The delay is on the maps of benchmarks.flares_power, beside cylinders that raise as many false signals.
"""

import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
from scipy.signal import lfilter

import gfl
from benchmarks.calibration import graph_of
from benchmarks.cylinders import Cylinders
from benchmarks.flares_power import NorthEast, Tracts
from benchmarks.shared_noise import places
from benchmarks.spots_errors import births
from gfl.core.flares.whole_map import Totals, rises_in_turn
from gfl.core.history import History
from gfl.core.watch.alarms import Known, alarms_at
from gfl.core.watch.record import Rules

RULES = Rules(longest=4, baseline=52, recurrence=52)
SERIES, WEEKS = 20, 158
QUIET_WEEKS, OUTBREAKS, LASTS = 2600, 150, 8


def looks(graph, counts, people=None, first=2):
    """The record after each."""
    record = []
    with ThreadPoolExecutor(1) as pool:
        for now in range(first, counts.shape[1]):
            table = counts[:, RULES.baseline_of(now).start : now + 1]
            known = Known(
                History(table, people=people), table * (np.arange(len(table.T)) == len(table.T) - 1)
            )
            record += alarms_at(graph, known, now, record, RULES, pool)
            yield record


def signals_in(graph, counts, people=None, first=2):
    *_, record = looks(graph, counts, people, first)
    return len({alarm.number for alarm in record})


def season(weeks, size=0.8):
    return 1 + size * np.sin(2 * np.pi * np.arange(weeks) / 52.18)


def false_signals(events, size=0.8, has_people=False, tau=0.0, kept=0.0):
    """Over their stated rate; and the same for the whole map, in the third year."""
    graph, signals, rises = gfl.Graph(100, graph_of("sids").edges, places("sids")), 0, []
    for number in range(SERIES):
        generator = np.random.default_rng([number, 37])
        means = np.outer(births() / births().sum() * events, np.roll(season(WEEKS, size), 5 * number))
        noise = np.sqrt(1 - kept**2) * generator.standard_normal((100, 2 * WEEKS))
        means *= np.exp(tau * lfilter([1], [1, -kept], noise)[:, WEEKS:])
        counts = generator.poisson(means).astype(float)
        signals += signals_in(graph, counts, births() if has_people else None)
        totals = Totals(counts.sum(axis=0), np.ones(WEEKS), 52.18)
        rises += [each.pvalue < 1 / 52 for each in rises_in_turn(totals, RULES.baseline_of, 1 / 52)[106:]]
    return signals / (SERIES * (WEEKS - 2) / RULES.recurrence), np.mean(rises) * RULES.recurrence


CASES = {
    "No season": {"size": 0},
    "A season": {},
    "A season, with populations": {"has_people": True},
    "A season and 20% variation": {"tau": 0.2},
    "The same, if 80% of it lasts to the next week": {"tau": 0.2, "kept": 0.8},
}
SIZES = (1, 10, 300, 30_000)


def alarms(pool):
    cells = {
        label: [pool.submit(false_signals, size, **case) for size in SIZES] for label, case in CASES.items()
    }
    print(f"| Events a week | {' | '.join(f'{size:,}' for size in SIZES)} |\n|---|{'--:|' * len(SIZES)}")
    for label, row in cells.items():
        print(f"| {label} |", *("{:.2f} ({:.1f}) |".format(*each.result()) for each in row), flush=True)


def best_cylinder(cylinders, counts, now):
    baseline = RULES.baseline_of(now)
    table = np.column_stack([counts[:, baseline].sum(axis=1), counts[:, baseline.stop : now + 1]])
    return cylinders.best(table)[:2]


def new_cylinders(found, threshold):
    """As for the watch, one that shares an area with last week's is no new signal."""
    passing = [areas if ratio > threshold else [] for ratio, areas in found]
    return sum(
        len(now) > 0 and not np.isin(now, last).any()
        for last, now in zip([[], *passing], passing, strict=False)
    )


def delays(land, events):
    """An outbreak adds as many events again each week, and has an expected log likelihood ratio of 9 in its fourth."""
    generator, first = np.random.default_rng([events, 37]), RULES.baseline + RULES.longest
    cylinders, shares = Cylinders(land.xy, land.people, RULES.longest, True), land.people / land.people.sum()
    quiet = generator.poisson(np.outer(events * shares, season(first + QUIET_WEEKS, 0.3))).astype(float)
    signals = signals_in(land.graph, quiet, first=first)
    found = [best_cylinder(cylinders, quiet, now) for now in range(first, first + QUIET_WEEKS)]
    ratios = np.sort([ratio for ratio, _ in found])[::-1]
    threshold = next(each for each in ratios if new_cylinders(found, each) >= signals)
    rows = {}
    for shape in ("Round", "Irregular"):
        weeks = []
        for _ in range(OUTBREAKS):
            inside = land.shape(shape == "Round", generator)
            usual, risks = events * shares[inside].sum(), np.geomspace(1.001, 1000, 2000)
            risk = risks[np.searchsorted(usual * (risks * np.log(risks) - risks + 1), 9).clip(max=1999)]
            means = np.outer(events * shares, season(first + LASTS, 0.3))
            means[inside, first:] *= 1 + (risk - 1) * np.arange(1, LASTS + 1) / 4
            counts = generator.poisson(means).astype(float)
            records = looks(land.graph, counts, first=first)
            ours = (any(inside[alarm.areas].any() for alarm in record) for record in records)
            bests = (best_cylinder(cylinders, counts, now) for now in range(first, first + LASTS))
            theirs = (ratio > threshold and inside[areas].any() for ratio, areas in bests)
            weeks.append(
                [
                    next((week for week, hit in enumerate(hits, 1) if hit), LASTS + 1)
                    for hits in (theirs, ours)
                ]
            )
        error = np.diff(weeks).std() / np.sqrt(OUTBREAKS)
        rows[f"{events:,} | {shape} | {signals * 52 / QUIET_WEEKS:.2f}"] = [*np.mean(weeks, axis=0), error]
    return rows


def delay(pool, land):
    print(
        "| Events a week | Shape | False signals a year | First alarm: cylinders | watch | Error of the difference |"
    )
    print("|--:|---|--:|--:|--:|--:|")
    every = []
    for rows in pool.map(partial(delays, land), (20, 2000)):
        for label, means in rows.items():
            every.append(means[:2])
            print(f"| {label} |", *(f"{mean:.2f} |" for mean in means), flush=True)
    print("| Mean | | |", *(f"{mean:.2f} |" for mean in np.mean(every, axis=0)), "|")


if __name__ == "__main__":
    wanted, files = (
        [word for word in sys.argv[1:] if word.endswith(".npz") == is_file] for is_file in (False, True)
    )
    with ProcessPoolExecutor() as pool:
        if "alarms" in wanted or not wanted:
            alarms(pool)
        if "delay" in wanted or not wanted:
            delay(pool, NorthEast(files[0]) if files else Tracts())

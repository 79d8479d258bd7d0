"""Flare-ups beside cylinders: ``python -m benchmarks.flares_power [north_east.npz]``.

By default the map is the 281 tracts of the leukaemia example, and an outbreak has 4 to 30 of them. With the file of
benchmarks.scan_power, the map and the outbreaks' 38 shapes are those of the north-eastern US benchmark. There are 24
periods with a season, and an outbreak lasts 1 to 6. Both critical values come from the same tables without one.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
import shapely
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

import gfl
from benchmarks.cylinders import Cylinders
from benchmarks.scan_power import GROUPS
from benchmarks.spots_overlap import bent_cluster
from gfl.core.fit import fit_by_rule
from gfl.core.flares.reach import Reach
from gfl.core.flares.runs import Runs
from gfl.core.flares.scans import table_scanner
from gfl.core.flares.search import Search
from gfl.core.history import History
from gfl.core.problem import Problem
from gfl.core.settings import Settings
from gfl.geo.examples import load_example

PERIODS, LONGEST, TABLES, DRAWS = 24, 12, 100, 199
STRENGTH = 9  # the log likelihood ratio that an outbreak has on average, so that every cell is about as hard
SEASON = 1 + 0.3 * np.sin(np.arange(PERIODS) / 2)


class Tracts:
    def __init__(self):
        data = load_example("leukaemia-unadjusted")
        self.xy = shapely.get_coordinates(shapely.centroid(data.analysed.geometry.to_numpy()))
        self.graph, self.people = gfl.Graph(len(data.y), data.edges, self.xy), data.counts.expected

    def shape(self, is_round, generator):
        n, size = self.graph.n, int(np.exp(generator.uniform(np.log(4), np.log(30))))
        areas = np.zeros(n, dtype=bool)
        while areas.sum() < 4:
            nearest = np.argsort(cdist(self.xy[[generator.integers(n)]], self.xy)[0])[:size]
            areas = np.isin(np.arange(n), nearest) if is_round else bent_cluster(self.graph, size, generator)
        return areas


class NorthEast:
    def __init__(self, path):
        data = np.load(path)
        self.people, self.xy = data["population"].astype(float), data["xy"]
        self.graph, self.shapes = gfl.Graph(len(self.people), data["edges"], self.xy), {True: [], False: []}
        for name in (key for key in data if key.endswith("_truth")):
            is_round = name.removesuffix("_truth").rstrip("0123456789") in GROUPS["Circular"]
            self.shapes[is_round].append(np.isin(np.arange(self.graph.n), data[name]))

    def shape(self, is_round, generator):
        return generator.choice(self.shapes[is_round])


def drawn(means, events, generator):
    return generator.multinomial(events, (means / means.sum()).ravel()).reshape(means.shape).astype(float)


def outbreak(areas, ongoing, generator):
    length = generator.integers(1, 7)
    start = PERIODS - length if ongoing else generator.integers(PERIODS - length)
    return np.outer(areas, np.isin(np.arange(PERIODS), range(start, start + length)))


def with_outbreak(usual, cells, events):
    def ratio(risk):
        means = usual * np.where(cells, risk, 1)
        means *= events / means.sum()
        seen, expected = means[cells].sum(), History(means).expected[cells].sum()
        return seen * np.log(seen / expected) - seen + expected

    risks = np.geomspace(1, 1000, 200)
    enough = next((risk for risk in risks if ratio(risk) > STRENGTH), None)
    risk = max(risks, key=ratio) if enough is None else brentq(lambda risk: ratio(risk) - STRENGTH, 1, enough)
    return usual * np.where(cells, risk, 1)


def overlap(usual, cells, areas, start, stop):
    """The expected events that are in both the outbreak and what is found, over those in either."""
    found = np.zeros(cells.shape, dtype=bool)
    found[areas, start:stop] = True
    return usual[found & cells].sum() / usual[found | cells].sum()


def cell(land, case):
    (events, ongoing), usual = case, np.outer(land.people, SEASON)
    generator, cylinders = (
        np.random.default_rng([events, ongoing, 29]),
        Cylinders(land.xy, land.people, LONGEST, ongoing),
    )
    rule = Settings(method="flares", longest=LONGEST, ongoing=ongoing, draws=DRAWS, overdispersed=False)
    theirs, ours = [], []
    for _ in range(DRAWS):
        runs = Runs(
            land.graph, History(table := drawn(usual, events, generator)), Reach(PERIODS, LONGEST, ongoing)
        )
        theirs.append(cylinders.best(table)[0])
        ours.append([Search(runs, is_thinned=False).score, None])
    critical, rows = np.sort(theirs)[-(DRAWS + 1) // 20], {}
    for is_round in (True, False):
        outcomes = []
        for _ in range(TABLES):
            cells = outbreak(land.shape(is_round, generator), ongoing, generator)
            table = drawn(with_outbreak(usual, cells, events), events, generator)
            table_scanner(problem := Problem.of_history(History(table), land.graph), rule).null.restore(ours)
            ratio, *cylinder = cylinders.best(table)
            flare = next(iter(fit_by_rule(problem, rule).spots), None)
            of_cylinder = overlap(usual, cells, *cylinder) if ratio > critical else 0
            of_flare = overlap(usual, cells, flare.areas, flare.start, flare.stop) if flare else 0
            outcomes.append([ratio > critical, flare is not None, of_cylinder, of_flare])
        label = f"{events:,} | {'Ongoing' if ongoing else 'Past'} | {'Round' if is_round else 'Irregular'}"
        rows[label] = np.mean(outcomes, axis=0)
    return rows


if __name__ == "__main__":
    print("| Events | When | Shape | Power: cylinders | flare-ups | Overlap: cylinders | flare-ups |")
    print("|--:|---|---|--:|--:|--:|--:|")
    every, land = [], NorthEast(sys.argv[1]) if sys.argv[1:] else Tracts()
    with ProcessPoolExecutor() as pool:
        for rows in pool.map(partial(cell, land), product((200, 2000, 20_000, 200_000), (False, True))):
            for label, means in rows.items():
                every.append(means)
                print(f"| {label} |", *(f"{mean:.2f} |" for mean in means), flush=True)
    print("| Mean | | |", *(f"{mean:.2f} |" for mean in np.mean(every, axis=0)))

"""Flare-ups beside cylinders: ``python -m benchmarks.flares_power``.

The map is the 281 tracts of the leukaemia example, with 24 periods and a season. An outbreak has 4 to 30 tracts and
lasts 1 to 6 periods. Each method's critical value comes from the same tables with no outbreak.
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
import shapely
from scipy.optimize import brentq
from scipy.spatial.distance import cdist

import gfl
from benchmarks.cylinders import Cylinders
from benchmarks.spots_overlap import bent_cluster
from gfl.core.fit import fit_by_rule
from gfl.core.flares.runs import Reach, Runs
from gfl.core.flares.scans import table_scanner
from gfl.core.history import History
from gfl.core.problem import Problem
from gfl.core.rule import Rule
from gfl.geo.examples import load_example

PERIODS, LONGEST, TABLES, DRAWS = 24, 12, 100, 199
STRENGTH = 9  # the log likelihood ratio that an outbreak has on average, so that every cell is about as hard
DATA = load_example("leukaemia-unadjusted")
GRAPH, PEOPLE = gfl.Graph(len(DATA.y), DATA.edges), DATA.counts.expected
XY = shapely.get_coordinates(shapely.centroid(DATA.analysed.geometry.to_numpy()))
USUAL = np.outer(PEOPLE, 1 + 0.3 * np.sin(np.arange(PERIODS) / 2))


def drawn(means, events, generator):
    return generator.multinomial(events, (means / means.sum()).ravel()).reshape(means.shape).astype(float)


def outbreak(is_round, ongoing, generator):
    size, length = int(np.exp(generator.uniform(np.log(4), np.log(30)))), generator.integers(1, 7)
    areas = np.zeros(GRAPH.n, dtype=bool)
    while areas.sum() < 4:
        nearest = np.argsort(cdist(XY[[generator.integers(GRAPH.n)]], XY)[0])[:size]
        areas = np.isin(np.arange(GRAPH.n), nearest) if is_round else bent_cluster(GRAPH, size, generator)
    start = PERIODS - length if ongoing else generator.integers(PERIODS - length)
    return np.outer(areas, np.isin(np.arange(PERIODS), range(start, start + length)))


def with_outbreak(cells, events):
    def ratio(risk):
        means = USUAL * np.where(cells, risk, 1)
        means *= events / means.sum()
        seen, expected = means[cells].sum(), History(means).expected[cells].sum()
        return seen * np.log(seen / expected) - seen + expected

    risks = np.geomspace(1, 1000, 200)
    enough = next((risk for risk in risks if ratio(risk) > STRENGTH), None)
    risk = max(risks, key=ratio) if enough is None else brentq(lambda risk: ratio(risk) - STRENGTH, 1, enough)
    return USUAL * np.where(cells, risk, 1)


def overlap(cells, areas, start, stop):
    """The expected events that are in both the outbreak and what is found, over those in either."""
    found = np.zeros(cells.shape, dtype=bool)
    found[areas, start:stop] = True
    return USUAL[found & cells].sum() / USUAL[found | cells].sum()


def cell(case):
    events, ongoing = case
    generator, cylinders = (
        np.random.default_rng([events, ongoing, 29]),
        Cylinders(XY, PEOPLE, LONGEST, ongoing),
    )
    rule, theirs, ours = Rule(method="flares", longest=LONGEST, ongoing=ongoing, draws=DRAWS), [], []
    for _ in range(DRAWS):
        runs = Runs(
            GRAPH, History(table := drawn(USUAL, events, generator)), Reach(PERIODS, LONGEST, ongoing)
        )
        theirs.append(cylinders.best(table)[0])
        ours.append([runs.best(runs.grid_scores()).score, None])
    critical, rows = np.sort(theirs)[-(DRAWS + 1) // 20], {}
    for is_round in (True, False):
        outcomes = []
        for _ in range(TABLES):
            cells = outbreak(is_round, ongoing, generator)
            table = drawn(with_outbreak(cells, events), events, generator)
            table_scanner(problem := Problem.of_history(History(table), GRAPH), rule).null.restore(ours)
            ratio, *cylinder = cylinders.best(table)
            flare = next(iter(fit_by_rule(problem, rule).spots), None)
            overlaps = overlap(cells, *cylinder) * (ratio > critical), 0
            if flare:
                overlaps = overlaps[0], overlap(cells, flare.areas, flare.start, flare.stop)
            outcomes.append([ratio > critical, flare is not None, *overlaps])
        rows[f"{events:,} | {'Ongoing' if ongoing else 'Past'} | {'Round' if is_round else 'Irregular'}"] = (
            np.mean(outcomes, axis=0)
        )
    return rows


if __name__ == "__main__":
    print("| Events | When | Shape | Power | Overlap |\n|--:|---|---|--:|--:|")
    every = []
    with ProcessPoolExecutor() as pool:
        for rows in pool.map(cell, product((200, 2000, 20_000, 200_000), (False, True))):
            for label, means in rows.items():
                every.append(means)
                print("| {} | {:.2f} / {:.2f} | {:.2f} / {:.2f} |".format(label, *means), flush=True)
    print("| Mean | | | {:.2f} / {:.2f} | {:.2f} / {:.2f} |".format(*np.mean(every, axis=0)))

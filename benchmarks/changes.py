"""How often panels claim a change: ``python -m benchmarks.changes [REPORTS]``.

A report has two sexes by three periods on North Carolina's counties, with their own numbers of births. Each area has a
lasting rate, which differs from others' by 15%, and a bent cluster has 1.3 times the rate throughout. The second sex
has half the events, and events double over time. Areas may also go up and down at random from panel to panel.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

import gfl
from benchmarks.spots_overlap import bent_cluster
from gfl.analysis import Analysis
from gfl.analysis.changes import places_in
from gfl.analysis.panels import Grid, Key, Panel
from gfl.core.counts import Counts
from gfl.core.settings import Settings
from gfl.geo.examples import load_example

GROWTH, SEXES = (0.67, 1, 1.33), (1.33, 0.67)
# Events an area in a panel, ups and downs, and the first sex's cluster over time.
NO_CHANGE = [(5, 0), (5, 0.2), (150, 0), (150, 0.05), (150, 0.15), (2000, 0), (2000, 0.1)]
CASES = [(*case, (1.3, 1.3, 1.3)) for case in NO_CHANGE] + [
    (150, 0.05, (1, 1, 1.3)),
    (150, 0.05, (1.3, 1.15, 1)),
    (20, 0, (1, 1, 1.6)),
]


def panel(observed):
    dataset = load_example("sids")
    counts = Counts.checked(observed, dataset.counts.expected, None, len(observed))
    areas = dataset.areas.assign(value=counts.y, se=counts.se, observed=observed, expected=counts.expected)
    return Panel(Key(()), Analysis(replace(dataset, areas=areas), Settings(method="spots", draws=99)))


def report(case, number):
    """Whether it claims any change, and the status of the first sex's place that most overlaps the cluster."""
    (events, ups_and_downs, course), dataset = case, load_example("sids")
    generator, graph = np.random.default_rng([number, events, 38]), gfl.Graph(len(dataset.y), dataset.edges)
    cluster, people = (
        bent_cluster(graph, 20, generator),
        dataset.counts.expected / dataset.counts.expected.mean(),
    )
    lasting, rows = events * people * generator.lognormal(0, 0.15, graph.n), []
    for sex, risks in zip(SEXES, (course, (1.3,) * 3), strict=True):
        means = np.outer(GROWTH, sex * lasting) * np.where(cluster, np.c_[list(risks)], 1)
        counts = generator.poisson(means * generator.lognormal(0, ups_and_downs, means.shape))
        rows.append([panel(each.astype(float)) for each in counts])
    places = places_in(Grid(rows, True, ()))
    on_it = [place for place in places[0] if cluster[place.rows].sum() >= 5]
    status = max(on_it, key=lambda place: cluster[place.rows].sum()).status if on_it else "not found"
    return any(place.has_changed for row in places for place in row), status


def main(reports=200):
    print(
        "| Events | Ups and downs | The cluster | Claims a change | Most often, the cluster is |\n|--:|--:|---|--:|---|"
    )
    with ProcessPoolExecutor() as pool:
        for case in CASES:
            claims, statuses = zip(*pool.map(partial(report, case), range(int(reports))), strict=True)
            usual = ", ".join(
                f"{status} ({count / len(claims):.0%})" for status, count in Counter(statuses).most_common(2)
            )
            course = ", ".join(map(str, case[2]))
            print(
                f"| {case[0]:,} | {case[1]:.0%} | {course} | {100 * np.mean(claims):.1f} | {usual} |",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])

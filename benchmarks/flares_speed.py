"""The speed of flare-ups, as ratios of processor time within one run: ``python -m benchmarks.flares_speed``."""

import time

import numpy as np

import gfl
from benchmarks.calibration import graph_of
from benchmarks.scan_speed import drawing, in_turns
from benchmarks.speed import in_new_process, peak_megabytes
from gfl.core.flares.nulls import flare_scores
from gfl.core.flares.reach import Reach
from gfl.core.history import History


def table(periods, events):
    """So many events an area and period, from populations whose middle 95% span a factor of 50."""
    generator, areas = np.random.default_rng(0), graph_of("counties").n
    people = generator.lognormal(-0.5, size=(areas, 1))
    return generator.poisson(events * people, (areas, periods)).astype(float)


def flare_draw(periods, events):
    history, reach = History(table(periods, events)), Reach(periods, periods // 2, False)
    return lambda number: flare_scores(graph_of("counties"), history, reach, 0.0, range(number, number + 1))


def draws():
    for events in (0.02, 7):
        works = [drawing(graph_of("counties"), "Counts", 52), flare_draw(52, events), flare_draw(520, events)]
        spatial, year, decade = in_turns(works, 2)
        print(
            f"The counties, {events} events an area and week: a draw costs {year / spatial:.2f} spatial draws a period "
            f"(at most 1.5), and ten times the periods {decade / year:.1f} times as much (at most 12)"
        )


def _one_year():
    began, counts = time.process_time(), table(52, 7)
    counts[:40, 20:26] *= 2
    fit = gfl.fit(counts, graph_of("counties"), method="flares")
    assert fit.cluster_pvalue < 0.05 < fit.compare(1, "rest").scan.ratio_interval()[0]
    return time.process_time() - began, peak_megabytes()


if __name__ == "__main__":
    draws()
    print("The counties by 52 weeks, with p_cluster: {:.0f} s, {:,.0f} MB".format(*in_new_process(_one_year)))

"""One period's alarms: the places that pass, with the numbers of the signals that they continue."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gfl.core.graph import Graph
from gfl.core.history import History
from gfl.core.support.arrays import Floats, Integers
from gfl.core.watch.look import Place, measured, pieces_of, places_in
from gfl.core.watch.record import Alarm, Rules, raised_cells
from gfl.core.watch.table import Table


class Known(NamedTuple):
    """The periods from a look's baseline to its own, as they were known then. ``fresh`` had just come in."""

    history: History
    fresh: Floats


def _groups(graph: Graph, sets: list[Integers]) -> Integers:
    """Sets that share an area, or touch, are in one group."""
    holds = np.zeros((len(sets), graph.n))
    for row, areas in zip(holds, sets, strict=True):
        row[areas] = 1
    held, (first, second) = sparse.csr_array(holds), graph.edges.T
    return np.asarray(
        connected_components(held @ held.T + held[:, first] @ held[:, second].T, directed=False)[1]
    )


def _without_far_pieces(graph: Graph, places: list[Place], known: list[Integers]) -> list[Place]:
    """A place in pieces passed only as a whole. If some are a signal's edge, the others would carry it far away."""
    near, kept = np.zeros(graph.n, dtype=bool), list[Place]()
    for areas, pvalue in places:
        inside = np.isin(np.arange(graph.n), np.concatenate([*known, *(each.areas for each in kept), []]))
        near[inside] = near[graph.edges[inside[graph.edges].any(axis=1)]] = True
        beside = [piece for piece in pieces_of(graph, areas) if near[piece].any()]
        kept += [Place(piece, pvalue) for piece in beside or [areas]]
    return kept


def alarms_at(
    graph: Graph, known: Known, now: int, record: Sequence[Alarm], rules: Rules, executor: Executor
) -> list[Alarm]:
    """The strongest first. Any that the ``record`` has for this period were of fewer reports, and still stand."""
    baseline, earlier = rules.baseline_of(now), [alarm for alarm in record if alarm.period < now]
    is_raised = raised_cells(earlier, rules, graph.n, baseline)
    table = Table.of(graph, known.history, now + 1 - baseline.stop, is_raised)
    places = list(places_in(graph, table, 1 / rules.recurrence, executor))
    standing = [alarm for alarm in record if alarm.period == now]
    if not places:
        return standing
    open_alarms = [alarm for alarm in record if now - 1 <= alarm.period <= now]
    places = _without_far_pieces(graph, places, [alarm.areas for alarm in open_alarms])
    groups = _groups(graph, [areas for areas, _ in places] + [alarm.areas for alarm in open_alarms])
    of_places, of_open = groups[: len(places)].tolist(), groups[len(places) :].tolist()
    alarms, last_number = list[Alarm](), max((alarm.number for alarm in record), default=0)
    for group in dict.fromkeys(of_places):
        parts = [place for place, own in zip(places, of_places, strict=True) if own == group]
        areas = np.unique(np.concatenate([areas for areas, _ in parts]))
        numbers = sorted(
            {alarm.number for alarm, own in zip(open_alarms, of_open, strict=True) if own == group}
        )
        length, observed, expected = measured(graph, table, areas)
        table, new_events = table.without(areas), float(known.fresh[areas, -length:].sum())
        if not numbers and new_events:  # Without new events, only the baseline has moved.
            numbers = [last_number := last_number + 1]
        if numbers:
            counts, pvalue = (observed, expected, new_events), min(pvalue for _, pvalue in parts)
            alarms.append(
                Alarm(numbers[0], now, areas, now + 1 - length, *counts, pvalue, tuple(numbers[1:]))
            )
    return alarms + [alarm for alarm in standing if alarm.number not in {each.number for each in alarms}]

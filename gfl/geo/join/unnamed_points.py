"""Coordinates under headings that do not say so. Any two columns might be, so they are offered and never guessed."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import permutations

import numpy as np
import shapely

from gfl.common.notes import Note, Remedy
from gfl.common.phrases import quoted
from gfl.geo.join.points import areas_of_points, crs_of_points, on_the_map, places_in
from gfl.geo.join.sides import Columns
from gfl.geo.options import DataOptions
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.maps.read import MapFile
from gfl.geo.read.tables.columns import numeric_columns
from gfl.geo.read.tables.table import Table

_ON_KEYS = ("table_key", "keys")
_SAMPLE = 200
_MOST_COLUMNS = 20
_LEAST_SHARE = 0.8  # of the rows, on the map


@contextmanager
def offering_points(source: MapFile, table: Table, options: DataOptions) -> Iterator[None]:
    """Adds to a question about the keys that the rows may be points, if two columns could be coordinates."""
    try:
        yield
    except NeedsChoice as problem:
        if problem.option in _ON_KEYS and not options.table_key and source.points is None:
            problem.note = _with_offer(problem.note, source, table.sample(_SAMPLE))
            problem.args = (problem.note,)
        raise


def _with_offer(note: Note, source: MapFile, sample: Table) -> Note:
    varied = [at for at in numeric_columns(sample) if 2 * len(set(sample.cells[:, at])) > len(sample)]
    shares = {pair: _share_on_map(source, sample, pair) for pair in permutations(varied[:_MOST_COLUMNS], 2)}
    if not shares:
        return note
    best = max(shares, key=shares.__getitem__)
    if shares[best] < _LEAST_SHARE:  # They may be in a coordinate system that only the user knows.
        advice = "If the rows are points, name their coordinates."
        offer = Remedy("x_column", also=(Remedy("y_column"),))
    else:
        x, y = (sample.names[column] for column in best)
        both = f"{quoted(x)} and {quoted(y)}"
        advice = f"If the rows are points, {both} as x and y put most of them on the map."
        offer = Remedy("x_column", x, f"Use {both} as x and y", also=(Remedy("y_column", y),))
    return Note(note.fact, *note.remedies, offer, advice=f"{note.advice} {advice}".strip())


def _share_on_map(source: MapFile, sample: Table, columns: Columns) -> float:
    places = places_in(sample, columns)
    if np.isnan(places).all():
        return 0.0
    places = on_the_map(
        places, crs_of_points(sample, columns, source.crs, DataOptions(), []), source.crs, source.shapes
    )
    west, south, east, north = shapely.total_bounds(source.shapes)
    # The box is quick to test, and most pairs miss it.
    if ((places >= (west, south)) & (places <= (east, north))).all(axis=1).mean() < _LEAST_SHARE:
        return 0.0
    return float(np.mean(areas_of_points(source.shapes, places) >= 0))

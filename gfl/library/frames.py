"""Frames and graphs in memory, on the road that files take."""

from __future__ import annotations

from typing import Any

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame

from gfl.common.errors import InputError
from gfl.core.graph import Graph
from gfl.geo.join.areas import Areas
from gfl.geo.join.grid import KEEP_POINTS
from gfl.geo.load import Sources
from gfl.geo.long.timeline import Timeline
from gfl.geo.neighbours.contiguity import Edges, tidy_edges
from gfl.geo.options import DataOptions
from gfl.geo.read.files.uploads import Upload
from gfl.geo.read.maps.events import table_of_points
from gfl.geo.read.maps.layer import Layer, from_frame
from gfl.geo.read.maps.read import MapFile, map_of
from gfl.geo.read.tables.table import table_of
from gfl.geo.select.assembly import Earlier

FRAME_FILE = "gdf.gpkg"


def _with_named_index(frame: DataFrame) -> DataFrame:
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"The frame has several columns called {repeated!r}. Rename or drop all but one.")
    names = [name for name in frame.index.names if name and name not in frame]
    return frame.reset_index(names) if names else frame


def table_file(frame: DataFrame, name: str = "table.parquet") -> Upload:
    """An index of text counts as a column, named or not. ``name`` is for code that repeats this."""
    is_labelled = frame.index.names == [None] and frame.index.inferred_type == "string"
    frame = _with_named_index(frame.rename_axis("index") if is_labelled else frame)
    columns = {str(heading): cells for heading, cells in frame.items() if cells.dtype != "geometry"}
    if isinstance(frame, GeoDataFrame) and set(frame.geom_type.dropna()) == {"Point"}:
        return Upload("points.parquet", b"", table_of_points(columns, frame.geometry.to_numpy(), frame.crs))
    if len(frame) == 0 or not columns:
        raise InputError("The frame is empty, and a table needs a key and a value for each area.")
    return Upload(name, b"", table_of("table", columns, len(frame)))


class FrameSources(Sources):
    """``frame`` stands in for the map's files, and a libpysal ``graph`` for the rule for neighbours."""

    def __init__(self, files: Sources, frame: GeoDataFrame | None = None, graph: Any = None) -> None:
        map_files = files.map_files if frame is None else [Upload(FRAME_FILE, b"")]
        super().__init__(map_files, files.table_file, files.neighbour_file, files.population_file)
        self._frame, self._graph = frame, graph

    def map(self, options: DataOptions) -> MapFile:
        if (frame := self._frame) is None or options.map_name is not None:
            return super().map(options)
        if frame.active_geometry_name not in frame:
            raise InputError("The frame has no column of shapes. Name one with set_geometry.")
        layer = Layer("gdf", len(frame), True, lambda: from_frame(_with_named_index(frame), frame.crs))
        note = f"The map is a GeoDataFrame. Code that repeats this takes it to be saved as {FRAME_FILE}."
        return self._step(
            "map", (options.crs, tuple(options.only)), lambda: map_of({"gdf": layer}, [note], options)
        )

    def _neighbours(
        self,
        areas: Areas,
        timeline: Timeline,
        earlier: Earlier | None,
        options: DataOptions,
        notes: list[str],
    ) -> tuple[Edges, DataOptions]:
        if self._graph is None:
            return super()._neighbours(areas, timeline, earlier, options, notes)
        if self.is_on_a_grid(options):
            fact = "The points are counted into a grid, and the graph is not of its cells."
            raise InputError(f"{fact} If the rows are places, keep them as points.", KEEP_POINTS)
        if options.neighbors != "rook":
            raise InputError(
                "Give the neighbours as a graph or by a rule, not both. Leave out one of the two."
            )
        links = Graph.from_libpysal(self._graph).edges
        touching = set(map(tuple, self.contiguity(options).edges.tolist()))
        readings = {
            name: tidy_edges([pair for pair in of_id[links].tolist() if min(pair) >= 0])
            for name, of_id in self._readings(areas, len(self.map(options).shapes)).items()
        }
        # A shuffled frame's labels and its positions are the same numbers, and only the map can tell which is meant.
        name = max(readings, key=lambda name: len(touching.intersection(map(tuple, readings[name].tolist()))))
        notes.append(
            f"The neighbours are those of the graph given, whose ids are {name}. Its weights are ignored, and code "
            "that repeats this needs it too."
        )
        return readings[name], options

    def _neighbour_rule(self, options: DataOptions) -> str:
        given = "Neighbours were those of a given graph, without its weights."
        return super()._neighbour_rule(options) if self._graph is None else given

    def _readings(self, areas: Areas, rows: int) -> dict[str, Any]:
        """For each way to read the graph's ids that finds them all, their areas, or -1 for one that was cut out."""
        ids = list(self._graph.unique_ids if hasattr(self._graph, "unique_ids") else self._graph.id_order)
        area_of = np.full(rows, -1)
        for area, members in enumerate(areas.rows):
            area_of[list(members)] = area
        readings = {}
        index = None if self._frame is None else self._frame.index
        if index is not None and index.is_unique and ((found := index.get_indexer(ids)) >= 0).all():
            readings["the frame's index"] = area_of[found]
        if set(ids) == set(range(rows)):
            readings["the map's rows, from 0"] = area_of[ids]
        if all(str(each) in areas.position for each in ids):
            readings["the map's keys"] = np.array([areas.position[str(each)] for each in ids])
        if not readings:
            raise InputError(
                f"The graph's {len(ids):,} ids, such as {ids[0]!r}, are not the map's index, keys or {rows:,} rows. "
                "Build the graph from the same frame."
            )
        return readings

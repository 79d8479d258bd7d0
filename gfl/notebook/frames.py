"""Frames and graphs in memory, on the road that files take."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from geopandas import GeoDataFrame
from pandas import DataFrame, read_parquet

from gfl.core.graph import Graph
from gfl.errors import InputError
from gfl.geo.files.uploads import Upload
from gfl.geo.join.areas import Areas
from gfl.geo.load import Sources
from gfl.geo.maps.grid import KEEP_POINTS
from gfl.geo.maps.layer import Layer, from_frame
from gfl.geo.maps.read import MapFile, map_of
from gfl.geo.neighbours.contiguity import Contiguity, Edges, tidy_edges
from gfl.geo.options import DataOptions
from gfl.geo.values.columns import Values

FRAME_FILE = "gdf.gpkg"


def _with_named_index(frame: DataFrame) -> DataFrame:
    if not frame.columns.is_unique:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"The frame has several columns called {repeated!r}. Rename or drop all but one.")
    names = [name for name in frame.index.names if name and name not in frame]
    return frame.reset_index(names) if names else frame


def table_file(frame: DataFrame) -> Upload:
    """Parquet keeps the columns' types. An index of text counts as a column, named or not."""
    if isinstance(frame, GeoDataFrame) and set(frame.geom_type.dropna()) == {"Point"}:
        points = frame.geometry.to_frame("geometry").reset_index(drop=True)
        columns = read_parquet(
            io.BytesIO(table_file(DataFrame(frame.drop(columns=frame.geometry.name))).data)
        )
        points.join(columns).to_parquet(file := io.BytesIO(), index=False)
        return Upload("points.parquet", file.getvalue())
    is_labelled = frame.index.names == [None] and frame.index.inferred_type == "string"
    frame = DataFrame(_with_named_index(frame.rename_axis("index") if is_labelled else frame)).rename(
        columns=str
    )
    mixed = {name: "string" for name in frame if frame[name].dtype == object}
    frame.astype(mixed).to_parquet(file := io.BytesIO(), index=False)
    return Upload("table.parquet", file.getvalue())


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
        return self._step("map", options.crs, lambda: map_of({"gdf": layer}, [note], options))

    def _neighbours(self, areas: Areas, values: Values, options: DataOptions) -> tuple[Edges, DataOptions]:
        if self._graph is None:
            return super()._neighbours(areas, values, options)
        if self.is_on_a_grid(options):
            fact = "The points are counted into a grid, and the graph is not of its cells."
            raise InputError(f"{fact} If the rows are places, keep them as points.", KEEP_POINTS)
        if options.neighbors != "rook":
            raise InputError(
                "Give the neighbours as a graph or by a rule, not both. Leave out one of the two."
            )
        links, touching = (
            Graph.from_libpysal(self._graph).edges,
            set(map(tuple, self.contiguity(options).edges.tolist())),
        )
        readings = {
            name: tidy_edges([pair for pair in of_id[links].tolist() if min(pair) >= 0])
            for name, of_id in self._readings(areas, len(self.map(options).shapes)).items()
        }
        # A shuffled frame's labels and its positions are the same numbers, and only the map can tell which is meant.
        name = max(readings, key=lambda name: len(touching.intersection(map(tuple, readings[name].tolist()))))
        values.notes.append(
            f"The neighbours are those of the graph given, whose ids are {name}. Its weights are ignored, and code "
            "that repeats this needs it too."
        )
        return readings[name], options

    def _neighbour_rule(self, options: DataOptions, contiguity: Contiguity) -> str:
        given = "Neighbours were those of a given graph, without its weights."
        return super()._neighbour_rule(options, contiguity) if self._graph is None else given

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

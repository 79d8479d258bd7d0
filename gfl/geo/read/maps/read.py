"""From uploaded files to valid, flat polygons with their attributes and a believable CRS."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath

import numpy as np
import shapely
from pyproj import CRS

from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy, as_note
from gfl.common.phrases import counted, listed, quoted
from gfl.geo.options import DataOptions
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.files.archives import unpack
from gfl.geo.read.files.limits import check_area_count, check_size
from gfl.geo.read.files.roles import MAP_SUFFIXES, TABLE_SUFFIXES
from gfl.geo.read.files.uploads import Upload, reading
from gfl.geo.read.maps.crs import settle_crs
from gfl.geo.read.maps.formats import MAP_KINDS, find_layers
from gfl.geo.read.maps.layer import Layer, RawLayer, Shapes
from gfl.geo.read.maps.points import voronoi_cells
from gfl.geo.read.maps.repair import points_of, polygonal, repair
from gfl.geo.read.tables.table import Table, table_of, unique_names


@dataclass(frozen=True, eq=False)
class MapFile:
    """One layer of a map: a row of ``attributes`` for each of its ``shapes``.

    A layer of ``points`` has their Voronoi cells as its shapes.
    """

    shapes: Shapes
    attributes: Table
    crs: CRS | None
    layers: tuple[str, ...]
    layer: str
    notes: tuple[str, ...]
    points: Shapes | None = None
    shape_columns: tuple[str, ...] = ()


def read_map(files: Sequence[Upload], options: DataOptions, as_table: DataOptions | None = None) -> MapFile:
    """``as_table`` says how to read a map that is a table."""
    return map_of(*_layers(files, options, as_table), options)


def map_of(layers: dict[str, Layer], notes: list[str], options: DataOptions) -> MapFile:
    name = _choose_layer(layers, options.layer, notes)
    if not (options.only and layers[name].has_polygons):
        check_area_count(name, layers[name].size)
    raw = layers[name].read()
    notes += raw.notes
    with reading(name, "a map"):
        if raw.latitude_first and options.crs in (None, "EPSG:4326"):
            _put_longitude_first(raw, notes)
        if raw.table is None:
            _drop_labels(raw, notes)
        attributes = raw.table or table_of("map", raw.columns, len(raw.shapes))
        shapes = points = points_of(raw.shapes, name, notes)
        if shapes is None:  # What is cut off is not worth repairing.
            kept = attributes.select(options.only, "--only")
            check_area_count(name, int(kept.sum()))
            shapes = np.full(len(raw.shapes), shapely.Polygon())
            shapes[kept] = repair(raw.shapes[kept], name, notes)
        crs = settle_crs(raw.crs, options.crs, shapely.total_bounds(shapes), notes)
        if points is not None:
            check_area_count(name, len(points))
            shapes = np.array([polygonal(cell) for cell in voronoi_cells(points, crs, name, notes)])
    usable = tuple(other for other, layer in layers.items() if layer.has_polygons or points is not None)
    return MapFile(shapes, attributes, crs, usable, name, tuple(notes), points, raw.shape_columns)


def _drop_labels(raw: RawLayer, notes: list[str]) -> None:
    """Points that only carry the polygons' names are no areas. What the polygons lack, they take from them."""
    dimensions = np.where(shapely.is_empty(raw.shapes), -1, shapely.get_dimensions(raw.shapes))
    points, polygons = (np.flatnonzero(dimensions == each).tolist() for each in (0, 2))
    for cells in raw.columns.values() if points and polygons else ():
        owner = {str(cells[row]): row for row in polygons if cells[row] not in (None, "")}
        labels = {row: owner[str(cells[row])] for row in points if str(cells[row]) in owner}
        are_inside = shapely.intersects(raw.shapes[list(labels)], raw.shapes[list(labels.values())])
        if len(owner) > len(polygons) / 2 and are_inside.sum() > len(points) / 2:
            kept = [row for row in range(len(raw.shapes)) if row not in labels]
            for name, column in raw.columns.items():
                if all(column[row] in (None, "") for row in polygons) and len(owner) == len(polygons):
                    for point, polygon in labels.items():
                        column[polygon] = column[point]
                raw.columns[name] = [column[row] for row in kept]
            raw.shapes = raw.shapes[kept]
            notes.append(f"Left out {counted(len(labels), 'point')} that only label the areas.")
            return


def _put_longitude_first(raw: RawLayer, notes: list[str]) -> None:
    if (np.abs(shapely.get_coordinates(raw.shapes)) <= (90, 180)).all():
        raw.shapes, raw.crs = shapely.transform(raw.shapes, lambda places: places[:, ::-1]), "EPSG:4326"
        fact = "The coordinates could be latitude and then longitude, and are read so."
        notes.append(Note(fact, Remedy("crs", "none"), advice="If they are Cartesian, say so."))


def _layers(
    files: Sequence[Upload], options: DataOptions, as_table: DataOptions | None
) -> tuple[dict[str, Layer], list[str]]:
    for file in files:
        if file.data or not (file.is_part or file.table):
            check_size(file.name, len(file.data))
    # A table in an archive is the map only if nothing else in it is.
    members = [part for file in files for part in unpack(file, MAP_SUFFIXES) or unpack(file, TABLE_SUFFIXES)]
    found, problems = find_layers(members, options.map_encoding, as_table)
    if not found:
        raise InputError(
            f"{quoted(files[0].name)} holds no map. Use {MAP_KINDS}; the map comes before the table."
        )
    return _by_name(found), [
        as_note(problem).after("A file beside the map is passed over. ") for problem in problems
    ]


def _by_name(layers: list[Layer]) -> dict[str, Layer]:
    """Layers under their bare names, or with their folders where two share one."""
    bare = [PurePosixPath(layer.name).name for layer in layers]
    names = [name if bare.count(name) == 1 else layer.name for name, layer in zip(bare, layers, strict=True)]
    return dict(zip(unique_names(names), layers, strict=True))


def _choose_layer(layers: dict[str, Layer], wanted: str | None, notes: list[str]) -> str:
    if wanted is not None:
        for position, name in enumerate(layers, 1):
            spellings = (name.lower(), f"{name.lower()}.shp", layers[name].name.lower(), f"#{position}")
            if wanted == name or (wanted not in layers and wanted.lower() in spellings):
                return name
        raise NeedsChoice(
            Note(f"The map has no layer {quoted(wanted)}. It has {listed(layers, 15)}.", "layer"),
            "layer",
            list(layers),
        )
    name = max(layers, key=lambda name: (layers[name].has_polygons, layers[name].size))
    if len(layers) > 1:
        notes.append(
            Note(f"Of the layers {listed(layers)}, {quoted(name)} has the most areas and is used.", "layer")
        )
    return name

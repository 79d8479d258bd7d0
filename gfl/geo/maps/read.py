"""From uploaded files to valid, flat polygons with their attributes and a believable CRS."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from gfl.errors import InputError
from gfl.geo.files.archives import unpack
from gfl.geo.files.limits import check_area_count, check_size
from gfl.geo.files.roles import MAP_SUFFIXES
from gfl.geo.files.uploads import SHAPEFILE_PARTS, Upload
from gfl.geo.maps.formats import Layer, find_layers
from gfl.geo.options import DataOptions, NeedsChoice
from gfl.geo.tables.table import Table, as_cell, unique_names
from gfl.geo.wording import counted, listed, quoted

Shapes = NDArray[Any]


@dataclass(frozen=True, eq=False)
class MapFile:
    """One layer of a map: a row of ``attributes`` for each of its ``shapes``."""

    shapes: Shapes
    attributes: Table
    crs: CRS | None
    layers: tuple[str, ...]
    layer: str
    notes: tuple[str, ...]


def read_map(files: Sequence[Upload], options: DataOptions) -> MapFile:
    for file in files:
        if file.data or file.suffix not in SHAPEFILE_PARTS:
            check_size(file.name, len(file.data))
    found, problems = find_layers(
        [part for file in files for part in unpack(file, MAP_SUFFIXES)], options.map_encoding
    )
    if not found:
        raise InputError(
            f"{quoted(files[0].name)} holds no map. Use a shapefile, GeoJSON, TopoJSON, GeoPackage or "
            "GeoParquet; the map comes before the table."
        )
    notes = [f"A file beside the map is passed over. {problem}" for problem in problems]
    layers = _by_name(found)
    name = _choose_layer(layers, options.layer, notes)
    check_area_count(name, layers[name].size)
    raw = layers[name].read()
    notes += raw.notes
    shapes = _repair(raw.shapes, name, notes)
    crs = _settle_crs(raw.crs, options.crs, shapely.total_bounds(shapes), notes)
    cells = np.empty((len(shapes), len(raw.columns)), dtype=object)
    for position, column in enumerate(raw.columns.values()):
        cells[:, position] = [as_cell(value) for value in column]
    headings = tuple((heading,) for heading in raw.columns)
    attributes = Table("map", unique_names(list(raw.columns)), headings, cells, np.arange(1, len(shapes) + 1))
    usable = tuple(name for name, layer in layers.items() if layer.has_polygons)
    return MapFile(shapes, attributes, crs, usable, name, tuple(notes))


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
            f"The map has no layer {quoted(wanted)} (--layer). It has {listed(layers, 15)}.",
            "layer",
            list(layers),
        )
    name = max(layers, key=lambda name: (layers[name].has_polygons, layers[name].size))
    if len(layers) > 1:
        notes.append(
            f"Of the layers {listed(layers)}, {quoted(name)} has the most areas and is used (--layer)."
        )
    return name


def polygonal(shape: shapely.Geometry | None) -> shapely.Geometry:
    """The polygons in a shape, which may be none."""
    if isinstance(shape, shapely.Polygon | shapely.MultiPolygon):
        return shape
    if isinstance(shape, shapely.GeometryCollection) and not shape.is_empty:
        return shapely.MultiPolygon(
            [part for piece in shape.geoms for part in shapely.get_parts(polygonal(piece))]
        )
    return shapely.Polygon()


def _repair(raw: Shapes, layer: str, notes: list[str]) -> Shapes:
    shapes = np.array([polygonal(shape) for shape in raw], dtype=object)
    dimensions = shapely.get_dimensions(raw) if len(raw) else np.array([])
    if not len(raw) or shapely.is_empty(shapes).all():
        holds = "lines" if (dimensions == 1).any() else "points" if (dimensions == 0).any() else "no shapes"
        raise InputError(
            f"The layer {quoted(layer)} holds {holds}, and regions are made of areas. "
            "Use a map of polygons, often offered as “boundaries”."
        )
    if not (np.abs(shapely.get_coordinates(shapes)) < 1e12).all():
        raise InputError(f"The layer {quoted(layer)} has impossible coordinates. Export it again.")
    if (shapely.has_z(shapes) | shapely.has_m(shapes)).any():
        shapes = shapely.force_2d(shapes)
        notes.append("The map's heights (Z or M values) are ignored.")
    invalid = ~shapely.is_valid(shapes)
    if invalid.any():
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
        shapes[invalid] = np.array([polygonal(shape) for shape in shapes[invalid]], dtype=object)
        notes.append(
            f"Repaired {counted(int(invalid.sum()), 'invalid shape')}, such as an outline that "
            "crosses itself."
        )
    if empty := int(shapely.is_empty(shapes).sum()):
        notes.append(f"The map has {counted(empty, 'row')} with no polygon (empty, or a point or a line).")
    return shapes


def _settle_crs(stated: Any, given: str | None, bounds: NDArray[np.float64], notes: list[str]) -> CRS | None:
    west, south, east, north = bounds
    could_be_degrees = (
        west >= -181 and east <= 361 and east - west <= 362 and south >= -90.5 and north <= 90.5
    )
    if given is not None:
        return _given_crs(given, bounds, could_be_degrees)
    try:
        crs = CRS.from_user_input(stated).to_2d() if stated is not None else None
    except ProjError:
        crs, problem = None, "The map states a coordinate system that is not understood"
    else:
        problem = "The map states no coordinate system"
    if crs is not None and (crs.is_geographic or crs.is_projected):
        if _fits(crs, bounds, could_be_degrees):
            return crs
        problem = f"The map does not fit its stated coordinate system, {crs.name}"
    if could_be_degrees:
        notes.append(f"{problem}. It looks like longitude and latitude, and is read so (--crs).")
        return CRS.from_epsg(4326)
    notes.append(f"{problem}. It is drawn as it is, and distances are in its own units (--crs).")
    return None


def _given_crs(given: str, bounds: NDArray[np.float64], could_be_degrees: bool) -> CRS | None:
    if given.lower() == "none":
        return None
    try:
        # A PROJ string can name files to open, so only codes are taken.
        crs = CRS.from_user_input(given) if re.fullmatch(r"(\w+:)?\w+", given) else None
    except ProjError:
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise InputError(
            f"{quoted(given)} is not a known coordinate system. Give a code such as EPSG:4326 (--crs)."
        )
    if crs.is_geographic and not could_be_degrees:
        raise InputError(
            f"{quoted(given)} is in degrees, but the map's coordinates reach {np.abs(bounds).max():,.0f}. "
            "Give the map's projected system, or none (--crs)."
        )
    return crs


def _fits(crs: CRS, bounds: NDArray[np.float64], could_be_degrees: bool) -> bool:
    if crs.is_geographic or could_be_degrees:
        return crs.is_geographic == could_be_degrees
    try:
        centre = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(
            *(bounds[:2] + bounds[2:]) / 2
        )
    except ProjError:
        return False
    use = crs.area_of_use
    return bool(np.isfinite(centre).all()) and (use is None or use.south - 30 <= centre[1] <= use.north + 30)

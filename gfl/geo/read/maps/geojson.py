"""GeoJSON, also with one feature a line. It never reaches GDAL, which would follow a link to a CRS."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely

from gfl.geo.read.maps.layer import Layer, RawLayer
from gfl.geo.read.tables.table import Columns, columns_of_records

Json = dict[str, Any]


def _flat(ring: Any) -> Any:
    try:
        return np.asarray(ring, dtype=float).reshape(len(ring), -1)[:, :2]
    except ValueError:  # no points, or some with a height and some without
        return np.array([point[:2] for point in ring], dtype=float)


def polygons(rings_of_parts: Sequence[Sequence[Any]]) -> shapely.Geometry:
    """A shape from lists of points. Rings too short to enclose anything are dropped."""
    parts = []
    for rings in rings_of_parts:
        flat = [_flat(ring) for ring in rings]
        if flat and len(flat[0]) > 2:
            parts.append(shapely.Polygon(flat[0], [hole for hole in flat[1:] if len(hole) > 2]))
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def shape_while_parsing(item: Json) -> Json:
    """Swap coordinates for a shape as soon as they are parsed: as lists they take ten times the memory."""
    if item.get("type") in ("Polygon", "MultiPolygon") and isinstance(
        item.get("coordinates", ""), list | None
    ):
        coordinates = item.pop("coordinates") or []
        item["shape"] = polygons([coordinates] if item["type"] == "Polygon" else coordinates)
    return item


def shape_of(
    geometry: Json | None, polygon_of: Callable[[Json], shapely.Geometry] = lambda item: item["shape"]
) -> shapely.Geometry | None:
    if not geometry or geometry.get("type") is None:
        return None
    kind = geometry["type"]
    if kind == "GeometryCollection":
        parts = (shape_of(part, polygon_of) for part in geometry["geometries"])
        return shapely.GeometryCollection([part for part in parts if part])
    if "Point" in kind:
        points = [geometry["coordinates"]] if kind == "Point" else geometry["coordinates"]
        return shapely.MultiPoint(_flat(points)) if points and points[0] else None
    # Lines are only counted, so their coordinates do not matter.
    return polygon_of(geometry) if "Polygon" in kind else shapely.LineString([(0, 0), (1, 1)])


def has_polygons(geometries: Sequence[Json | None]) -> bool:
    return any(re.search("Polygon|Collection", str((each or {}).get("type"))) for each in geometries)


def geojson_layers(name: str, documents: list[Json]) -> list[Layer]:
    """``documents`` are features or collections of them."""
    features = [feature for document in documents for feature in document.get("features", [document])]
    geometries = [feature.get("geometry") for feature in features]

    def read() -> RawLayer:
        shapes = np.array([shape_of(geometry) for geometry in geometries], dtype=object)
        return RawLayer(shapes, properties(features), named_crs(documents[0].get("crs")) or "EPSG:4326")

    return [Layer(name, len(features), has_polygons(geometries), read)]


def named_crs(member: Any) -> str | None:
    """The EPSG code in a ``crs`` member. One that links to a definition elsewhere is not followed."""
    name = (member.get("properties") or {}).get("name") if isinstance(member, dict) else member
    code = re.search(r"EPSG\D+(?:[\d.]+[:/])?(\d+)$", str(name))
    return f"EPSG:{code[1]}" if code else None


def properties(features: list[Json]) -> Columns:
    columns = columns_of_records([feature.get("properties") or {} for feature in features])
    ids = [feature.get("id") for feature in features]
    if any(value is not None for value in ids) and ids != columns.get("id"):
        return {"feature id" if "id" in columns else "id": ids, **columns}
    return columns

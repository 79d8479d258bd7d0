"""Esri JSON, as an ArcGIS server returns it. GDAL sorts rings into outlines and holes, and sees only numbers."""

from __future__ import annotations

import json
from functools import partial
from typing import Any

import numpy as np
import pyogrio

from gfl.common.phrases import counted, warning
from gfl.geo.read.files.uploads import on_disk
from gfl.geo.read.maps.curves import straightened
from gfl.geo.read.maps.geojson import Json
from gfl.geo.read.maps.layer import Layer, RawLayer
from gfl.geo.read.tables.table import columns_of_records


def is_esri(document: Json) -> bool:
    features = document.get("features")
    return isinstance(features, list) and (
        "geometryType" in document or any("attributes" in feature for feature in features[:1])
    )


def esri_layers(name: str, document: Json) -> list[Layer]:
    features = document["features"]
    has_polygons = any({"rings", "curveRings"} & set(feature.get("geometry") or {}) for feature in features)
    return [Layer(name, len(features), has_polygons, partial(_read, document))]


def _numbers_only(geometry: Json, transform: Json | None) -> Json | None:
    def placed(line: list[Any]) -> list[list[float]]:
        points = straightened(line)
        if not transform:
            return points
        # Each vertex is a step from the last, on a grid whose rows count down from the top unless it says otherwise.
        up = 1 if transform.get("originPosition") in ("lowerLeft", "bottomLeft") else -1
        scale = np.multiply(transform["scale"][:2], (1, up))
        return (np.cumsum(np.reshape(points, (-1, 2)), axis=0) * scale + transform["translate"][:2]).tolist()

    for member in ("rings", "paths"):
        if lines := geometry.get(member) or geometry.get(f"curve{member.title()}"):
            return {member: list(map(placed, lines))}
    if geometry.get("points"):
        return {"points": placed(geometry["points"])}
    is_point = isinstance(geometry.get("x"), int | float)
    return dict(zip("xy", placed([[geometry["x"], geometry["y"]]])[0], strict=True)) if is_point else None


def _read(document: Json) -> RawLayer:
    features = document["features"]
    geometries = [feature.get("geometry") or {} for feature in features]
    bare = {
        "geometryType": "esriGeometryPolygon",
        "fields": [],
        "features": [
            {"attributes": {}, "geometry": _numbers_only(geometry, document.get("transform"))}
            for geometry in geometries
        ],
    }
    with on_disk({"layer.json": json.dumps(bare, allow_nan=False).encode()}) as folder:
        shapes = pyogrio.read_dataframe(f"ESRIJSON:{folder / 'layer.json'}", on_invalid="fix").geometry
    columns = columns_of_records([feature.get("attributes") or {} for feature in features])
    stated = (each["spatialReference"] for each in (document, *geometries) if each.get("spatialReference"))
    layer = RawLayer(np.asarray(shapes.array, dtype=object), columns, _crs(next(stated, {})))
    if document.get("exceededTransferLimit"):
        layer.notes.append(
            warning(
                f"The server sent only the first {counted(len(features), 'shape')} of this map. "
                "Download the whole layer, as a shapefile or GeoJSON."
            )
        )
    return layer


def _crs(reference: Json) -> str | None:
    if code := reference.get("latestWkid") or reference.get("wkid"):
        return f"{'EPSG' if int(code) < 32768 else 'ESRI'}:{int(code)}"
    return reference.get("wkt")

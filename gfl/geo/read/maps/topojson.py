"""TopoJSON."""

from __future__ import annotations

from functools import partial

import numpy as np
import shapely

from gfl.geo.read.maps.geojson import Json, has_polygons, named_crs, polygons, properties, shape_of
from gfl.geo.read.maps.layer import Layer, RawLayer


def topojson_layers(topology: Json) -> list[Layer]:
    groups = {name: group.get("geometries", [group]) for name, group in topology["objects"].items()}
    return [
        Layer(name, len(features), has_polygons(features), partial(_read, topology, features))
        for name, features in groups.items()
    ]


def _read(topology: Json, features: list[Json]) -> RawLayer:
    arcs = [np.array([point[:2] for point in arc], dtype=float).reshape(-1, 2) for arc in topology["arcs"]]
    if transform := topology.get("transform"):
        arcs = [arc.cumsum(axis=0) for arc in arcs]

    def polygon_of(geometry: Json) -> shapely.Geometry:
        parts = [geometry["arcs"]] if geometry["type"] == "Polygon" else geometry["arcs"]
        return polygons(
            [
                [
                    np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring])
                    for ring in part
                    if ring
                ]
                for part in parts
            ]
        )

    shapes = np.array([shape_of(feature, polygon_of) for feature in features], dtype=object)
    if transform:
        shapes = shapely.transform(shapes, lambda xy: xy * transform["scale"] + transform["translate"])
    return RawLayer(shapes, properties(features), named_crs(topology.get("crs")))

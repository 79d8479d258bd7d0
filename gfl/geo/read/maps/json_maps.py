"""Telling the JSON formats apart."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import Any

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.read.files import limits
from gfl.geo.read.files.encodings import decode_map
from gfl.geo.read.files.json_text import parse_documents
from gfl.geo.read.files.uploads import Upload, reading
from gfl.geo.read.maps.esri_json import esri_layers, is_esri
from gfl.geo.read.maps.geojson import geojson_layers, shape_while_parsing
from gfl.geo.read.maps.layer import Layer, RawLayer
from gfl.geo.read.maps.topojson import topojson_layers

_KINDS = "GeoJSON, TopoJSON or Esri JSON"


def json_layers(file: Upload, encoding: str | None) -> list[Layer]:
    _check_size(file)
    text, notes = decode_map(file.data, file.name, encoding)

    def read(layer: Layer) -> RawLayer:
        with reading(file.name, _KINDS):
            raw = layer.read()
        return replace(raw, notes=notes + raw.notes)

    with reading(file.name, _KINDS):
        layers = _layers(file, parse_documents(text, shape_while_parsing))
    return [replace(layer, read=partial(read, layer)) for layer in layers]


def _check_size(file: Upload) -> None:
    """Count the shapes without parsing."""
    limits.check_area_count(file.name, len(re.findall(rb'"type"\s*:\s*"Feature"', file.data)))
    limits.check_area_count(file.name, len(re.findall(rb'"rings"\s*:\s*\[', file.data)))
    # A topology's layers cannot be told apart yet, and it may hold the same map at a few levels.
    if (in_topology := file.data.count(b'"arcs"') - 1) > 2 * limits.MAX_AREAS:
        limits.check_area_count(file.name, in_topology)


def _layers(file: Upload, documents: list[Any]) -> list[Layer]:
    if len(documents) == 1 and isinstance(documents[0], list):
        documents = documents[0]
    if documents and all(isinstance(document, dict) for document in documents):
        if all(document.get("type") in ("FeatureCollection", "Feature") for document in documents):
            return geojson_layers(file.stem, documents)
        if len(documents) == 1 and documents[0].get("type") == "Topology":
            return topojson_layers(documents[0])
        if len(documents) == 1 and is_esri(documents[0]):
            return esri_layers(file.stem, documents[0])
    return []


def not_a_json_map(file: Upload) -> InputError:
    return InputError(
        f"{quoted(file.name)} is JSON, but holds no features of {_KINDS}. Download the map as one of those; "
        "the map comes before the table."
    )

"""Esri file geodatabases. GDAL sees only their numbered tables, which name no other file."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from pathlib import PurePosixPath

import pyogrio

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.read.files.uploads import Upload, on_disk, reading
from gfl.geo.read.maps.layer import Layer, RawLayer, from_frame

_FOLDER = "layer.gdb"


def geodatabase_layers(name: str, members: Sequence[Upload]) -> list[Layer]:
    named = ((PurePosixPath(member.name).name.lower(), member.data) for member in members)
    files = {
        f"{_FOLDER}/{file}": data for file, data in named if re.fullmatch(r"a[0-9a-f]{8}\.gdbtabl[ex]", file)
    }
    if f"{_FOLDER}/a00000001.gdbtable" not in files:
        raise InputError(f"{quoted(name)} is only a part of a geodatabase. Zip the whole .gdb folder.")
    with on_disk(files) as folder, reading(name, "a file geodatabase"):
        return [
            Layer(
                layer,
                pyogrio.read_info(folder / _FOLDER, layer=layer)["features"],
                "Polygon" in kind,
                partial(_read, name, files, layer),
            )
            for layer, kind in pyogrio.list_layers(folder / _FOLDER)
            if kind is not None
        ]


def _read(name: str, files: dict[str, bytes], layer: str) -> RawLayer:
    with on_disk(files) as folder, reading(name, "a file geodatabase"):
        frame = pyogrio.read_dataframe(folder / _FOLDER, layer=layer, on_invalid="fix", fid_as_index=True)
        raw = from_frame(frame, frame.crs)
    raw.columns.setdefault("OBJECTID", frame.index.tolist())
    return raw

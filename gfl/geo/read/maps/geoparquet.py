"""GeoParquet, which never reaches GDAL."""

from __future__ import annotations

import io

import geopandas

from gfl.geo.read.files.uploads import Upload, reading
from gfl.geo.read.maps.layer import Layer, RawLayer, from_frame
from gfl.geo.read.tables.parquet import checked_metadata


def geoparquet_layers(file: Upload) -> list[Layer]:
    """None if the file is plain Parquet."""
    about = checked_metadata(file)

    def read() -> RawLayer:
        with reading(file.name, "GeoParquet"):
            frame = geopandas.read_parquet(io.BytesIO(file.data))
            only_in_index = [name for name in frame.index.names if name and name not in frame]
            return from_frame(frame.reset_index(only_in_index) if only_in_index else frame, frame.crs)

    if (geo := (about.metadata or {}).get(b"geo")) is None:
        return []
    has_polygons = b'"Point"' not in geo or b"Polygon" in geo
    return [Layer(file.stem, about.num_rows, has_polygons, read)]

"""Areas and regions as map layers, from the unsimplified shapes."""

import tempfile
import warnings
from operator import itemgetter
from pathlib import Path
from typing import Any

import shapely
from geopandas import GeoDataFrame

from gfl.analysis import Analysis
from gfl.core.partition import Partition
from gfl.export.tables import areas_table, regions_and_cores, with_region_warnings
from gfl.geo.dataset import Dataset


def areas_layer(analysis: Analysis) -> GeoDataFrame:
    geometry = analysis.dataset.areas.geometry
    return GeoDataFrame(areas_table(analysis), geometry=geometry.to_numpy(), crs=geometry.crs)


def _merged(fit: Partition, dataset: Dataset) -> list[Any]:
    shapes = shapely.make_valid(
        dataset.analysed.geometry.to_numpy(), method="structure", keep_collapsed=False
    )
    parts = [*enumerate(fit.regions, 1), *((core.region, core.areas) for core in fit.cores)]
    return [shapely.union_all(shapes[areas]) for _, areas in sorted(parts, key=itemgetter(0))]


def regions_layer(analysis: Analysis) -> GeoDataFrame:
    """A core follows its spot, and so is drawn over it."""
    fit, geometry = analysis.fit, analysis.dataset.analysed.geometry
    columns = regions_and_cores(analysis)
    at = columns["region"].to_numpy() - 1
    if not analysis.hidden.areas.any():
        columns["fitted"] = analysis.in_data_units(fit.problem.region_means(fit.labels - 1, fit.fitted))[at]
    columns["counts_towards_l"] = at < fit.n_regions
    return with_region_warnings(
        analysis, GeoDataFrame(columns, geometry=analysis.once(_merged), crs=geometry.crs)
    )


def _written(name: str, layers: dict[str, GeoDataFrame], **options: Any) -> bytes:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        # JSON has no infinity, so such a number is left out.
        warnings.filterwarnings("ignore", "NaN of Infinity value found")
        for layer, table in layers.items():
            table = table.set_geometry(table.geometry.mask(table.geometry.is_empty))
            table.to_file(Path(folder, name), layer=layer, promote_to_multi=True, **options)
        return Path(folder, name).read_bytes()


def geopackage(analysis: Analysis) -> bytes:
    """Both layers, in the map's own CRS."""
    return _written("layers.gpkg", {"areas": areas_layer(analysis), "regions": regions_layer(analysis)})


def geojson(layer: GeoDataFrame, name: str) -> bytes:
    """In WGS 84 longitude and latitude, as RFC 7946 requires."""
    return _written(f"{name}.geojson", {name: layer.to_crs(4326)}, RFC7946="YES", COORDINATE_PRECISION=10)

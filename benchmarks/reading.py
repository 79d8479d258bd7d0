"""Time and memory to read, join and find neighbours, by the size of the map.

Run ``python -m benchmarks.reading``. Each size is measured in a process of its own.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import shutil
import sys
import tempfile
import time
from pathlib import Path

import geopandas
import numpy as np
import shapely

from gfl.geo.load import DataOptions, Sources
from gfl.geo.read.files.uploads import read_file, read_map_files


def write_files(folder: Path, size: int, slivers: bool, step: float = 0, side_length: float = 100) -> None:
    """Voronoi cells as a zipped shapefile, and a CSV whose keys lost their zeros.

    A cell has about 40 vertices, or six if its sides may have any length. The rate rises by ``step`` at each fifth of
    the way east.
    """
    random = np.random.default_rng(size)
    side = 1000 * size**0.5
    points = shapely.multipoints(random.random((size, 2)) * side)
    cells = shapely.clip_by_rect(shapely.get_parts(shapely.voronoi_polygons(points)), 0, 0, side, side)
    cells = shapely.segmentize(
        shapely.buffer(cells, -0.05, join_style="mitre") if slivers else cells, side_length
    )
    columns = {"GEOID": [f"{i:06}" for i in range(size)], "NAME": [f"District {i}" for i in range(size)]}
    (folder / "map").mkdir()
    geopandas.GeoDataFrame(columns, geometry=cells, crs=5070).to_file(folder / "map" / "map.shp")
    shutil.make_archive(str(folder / "map"), "zip", folder / "map")
    means = 10 + step * np.floor(5 * shapely.get_x(shapely.centroid(cells)) / side)
    rows = (f"{i},District {i},{random.normal(means[i]):.2f}\n" for i in random.permutation(size))
    (folder / "table.csv").write_text("fips,name,rate\n" + "".join(rows))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(folder: Path) -> list[float]:
    """Processor seconds to read, to join (detecting the keys) and to link; added memory; and the links."""
    import libpysal.graph  # noqa: F401  Its import time does not depend on the map.

    options, memory, times = DataOptions(), peak_megabytes(), [time.process_time()]
    sources = Sources(read_map_files(folder / "map.zip"), read_file(folder / "table.csv"))
    for steps in ((sources.map, sources.table), (sources.join,), (sources.load,)):
        for step in steps:
            step(options)
        times.append(time.process_time())
    return [*np.diff(times), peak_megabytes() - memory, len(sources.load(options).dataset.edges)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[3000, 30_000])
    sizes = parser.parse_args().sizes
    print("| Borders | Areas | Links | Read (s) | Join (s) | Graph (s) | Total (s) | Added memory (MB) |")
    print("|---|--:|--:|--:|--:|--:|--:|--:|")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for slivers in (False, True):
            for size in sizes:
                with tempfile.TemporaryDirectory() as folder:
                    pool.apply(write_files, (Path(folder), size, slivers))
                    *seconds, memory, links = pool.apply(measure, (Path(folder),))
                times = " | ".join(f"{each:.2f}" for each in (*seconds, sum(seconds)))
                print(
                    f"| {'all slivers' if slivers else 'shared'} | {size:,} | {links:,} | {times} "
                    f"| {memory:.0f} |"
                )


if __name__ == "__main__":
    main()

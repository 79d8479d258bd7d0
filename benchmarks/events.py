"""A million points into 30,000 areas, against a script that reads the files and joins them with GeoPandas.

``python -m benchmarks.events``. Each runs in a process of its own, and is timed in processor seconds after its imports.
"""

import tempfile
import time
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
from libpysal.graph import Graph  # noqa: F401  Its import does not depend on the files.

from benchmarks.reading import write_files
from benchmarks.speed import in_new_process, peak_megabytes
from gfl.geo.load import load_dataset

AREAS, POINTS = 30_000, 1_000_000


def write_events(folder):
    """In degrees, where the map is projected."""
    generator = np.random.default_rng(0)
    places = geopandas.points_from_xy(*generator.random((2, POINTS)) * 1000 * AREAS**0.5, crs=5070).to_crs(
        4326
    )
    columns = {
        "Month": generator.choice([f"2024-{month:02}" for month in range(1, 13)], POINTS),
        "Kind": generator.choice(["Burglary", "Robbery", "Theft"], POINTS),
        "Longitude": places.x.round(6),
        "Latitude": places.y.round(6),
    }
    pd.DataFrame(columns).to_csv(folder / "events.csv", index=False)


def plain(folder):
    areas, table = geopandas.read_file(folder / "map.zip"), pd.read_csv(folder / "events.csv")
    places = geopandas.points_from_xy(table["Longitude"], table["Latitude"], crs=4326)
    joined = geopandas.sjoin(geopandas.GeoDataFrame(table, geometry=places).to_crs(areas.crs), areas)
    return joined.groupby("GEOID").size().sum()


def ours(folder):
    return load_dataset(folder / "map.zip", folder / "events.csv").y.sum()


def measured(work, folder):
    began = time.process_time()
    return work(folder), time.process_time() - began, peak_megabytes()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        write_files(folder := Path(name), AREAS, slivers=False, side_length=1e9)
        in_new_process(partial(write_events, folder))
        theirs, mine = (in_new_process(partial(measured, work, folder)) for work in (plain, ours))
    print(
        f"{mine[0]:,.0f} points in areas, against {theirs[0]:,}: {mine[1] / theirs[1]:.2f} times the plain script "
        f"({mine[1]:.1f} s; at most 3), and {mine[2]:,.0f} MB (at most 2,000)"
    )

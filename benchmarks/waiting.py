"""From the files to an answer, against a plain script that reads, merges and finds neighbours.

``python -m benchmarks.waiting [WORKBOOK]``. Without the BLS's county workbook, one in its layout is made. Each is timed
in a process of its own, in processor seconds, after the imports and the compiled kernels have been loaded. The least of
three runs counts.
"""

import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
from libpysal.graph import Graph

import gfl
from benchmarks.reading import write_files
from gfl.common.locations import APP_ROOT
from gfl.geo.load import load_dataset

COUNTIES = APP_ROOT / "data" / "boundaries" / "us-counties-2017.parquet"
RATE = "Unemployment Rate (%)"


def write_workbook(path):
    areas = pd.read_parquet(COUNTIES)
    force = np.random.default_rng(0).integers(1000, 100_000, len(areas))
    rate = np.random.default_rng(1).lognormal(1.3 + (areas["STATEFP"] == "72"), 0.2).round(1)
    columns = {
        "LAUS Code": "CN" + areas["GEOID"] + "00000000",
        "State FIPS Code": areas["STATEFP"],
        "County FIPS Code": areas["GEOID"].str[2:],
        "County Name/State Abbreviation": areas["NAMELSAD"] + ", " + areas["STUSPS"],
        "Year": "2019",
        "": "",
        "Labor Force": force,
        "Employed": force - (unemployed := (force * rate / 100).round()),
        "Unemployed": unemployed,
        RATE: rate,
    }
    pd.DataFrame(columns).to_excel(path, index=False, startrow=5)


def plain_files(folder):
    areas, table = geopandas.read_file(folder / "map.zip"), pd.read_csv(folder / "table.csv")
    Graph.build_contiguity(areas.assign(fips=areas["GEOID"].astype(int)).merge(table, on="fips"))


def plain_workbook(path):
    table = pd.read_excel(path, header=None, skiprows=6, dtype={1: str, 2: str}, engine="openpyxl")
    Graph.build_contiguity(geopandas.read_parquet(COUNTIES).merge(table.assign(GEOID=table[1] + table[2])))


def loading(folder):
    load_dataset(folder / "map.zip", folder / "table.csv")


def to_p_scan(folder):
    assert (
        gfl.analyze(folder / "map.zip", folder / "table.csv", regions=5).compare(1, "rest").scan.pvalue < 0.05
    )


def workbook(path):
    gfl.analyze(path, value=RATE, regions=5)


def timed(work, source):
    import openpyxl  # noqa: F401

    assert gfl.analyze(example="overdose", regions=3).compare(1, "rest").scan.pvalue
    began = time.process_time()
    work(source)
    return time.process_time() - began


def main(book=None):
    with (
        tempfile.TemporaryDirectory() as name,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):

        def compare(source, plain, *works):
            runs = [
                [pool.apply(timed, (work, source)) for work in (plain, *(each[1] for each in works))]
                for _ in range(3)
            ]
            unit, *times = np.min(runs, axis=0)
            for (label, _, aim), seconds in zip(works, times, strict=True):
                print(
                    f"  {label}: {seconds / unit:.2f} times the plain script ({seconds:.1f} s; at most {aim})",
                    flush=True,
                )

        if book is None:
            write_workbook(book := Path(name, "counties.xlsx"))
        print("The county workbook alone")
        compare(book, plain_workbook, ("To its regions", workbook, 2))
        for vertices, side_length in ((6, 1e9), (40, 100)):
            (folder := Path(name, str(vertices))).mkdir()
            write_files(folder, 30_000, slivers=False, step=1, side_length=side_length)
            print(f"30,000 areas of about {vertices} vertices")
            compare(folder, plain_files, ("Loading", loading, 2), ("From the files to p_scan", to_p_scan, 6))


if __name__ == "__main__":
    main(*sys.argv[1:])

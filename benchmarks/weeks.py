"""Ten years of weeks on the counties, against pandas' reading and grouping of the same table.

``python -m benchmarks.weeks``. Each runs in a process of its own, and is timed in processor seconds after its imports.
The least of three runs counts.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.events import measured
from benchmarks.speed import in_new_process
from benchmarks.waiting import COUNTIES
from gfl.geo.load import DataOptions, load_dataset

WEEKS = pd.date_range("2010-01-04", periods=520, freq="7D").strftime("%Y-%m-%d")


def write_table(path):
    areas, generator = pd.read_parquet(COUNTIES, columns=["GEOID", "NAME"]), np.random.default_rng(0)
    people = generator.lognormal(10, 1.4, len(areas)).round().astype(int).repeat(len(WEEKS))
    columns = {
        "fips": areas["GEOID"].repeat(len(WEEKS)),
        "county": areas["NAME"].repeat(len(WEEKS)),
        "week": np.tile(WEEKS, len(areas)),
        "cases": generator.poisson(people / 20_000),
        "population": people,
    }
    pd.DataFrame(columns).to_csv(path, index=False)


def plain(path):
    table = pd.read_csv(path, dtype={"fips": str}, parse_dates=["week"])
    return table.groupby(["fips", "week"])[["cases", "population"]].sum()["cases"].sum()


def ours(path):
    dataset = load_dataset(path, options=DataOptions(count="cases", population="population", time="week"))
    return dataset.analysed["observed"].sum()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        in_new_process(partial(write_table, path := Path(name) / "weeks.csv"))
        theirs, mine = (
            min(in_new_process(partial(measured, work, path)) for _ in range(3)) for work in (plain, ours)
        )
    print(
        f"{mine[0]:,.0f} cases, against {theirs[0]:,}: {mine[1] / theirs[1]:.2f} times pandas "
        f"({mine[1]:.1f} s; at most 3), and {mine[2]:,.0f} MB against {theirs[2]:,.0f}"
    )

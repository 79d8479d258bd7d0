"""A small dataset with awkward text, and running the command."""

import json

import geopandas as gpd
import numpy as np
import shapely

import gfl
from gfl.cli import main
from gfl.cli.commands import make_parser
from gfl.common.options import given_in
from gfl.geo.dataset import Dataset
from gfl.geo.description import Measure, Source
from gfl.geo.options import DataOptions

NAMES = ["=SUM(A1:A9)", "Peñasco", "<script>alert(1)</script>", "$x^$ & 100%", "@home", "-2+3"]


def awkward_dataset(crs="EPSG:25833", side=6):
    """Three bands on a grid of kilometre squares, with one area that has no value."""
    n = side * side
    band = np.arange(n) % side * 3 // side
    values = np.array([10.0, 20.0, 40.0])[band] + np.random.default_rng(0).normal(size=n)
    values[-1] = np.nan
    corners = [(400_000 + 1000 * (i % side), 5_800_000 + 1000 * (i // side)) for i in range(n)]
    columns = {
        "key": [f"{i:05}" for i in range(n)],
        "name": [NAMES[i % 6] for i in range(n)],
        "value": values,
    }
    areas = gpd.GeoDataFrame(
        columns | {"left_out": [""] * (n - 1) + ["Suppressed"]},
        geometry=[shapely.box(x, y, x + 1000, y + 1000) for x, y in corners],
        crs=crs,
    )
    edges = gfl.Graph.grid(side, side).edges
    notes = ("Dropped <b>one</b> row.",)
    title = "Title with $x^$ & <i>tags</i>"
    return Dataset(
        title,
        Measure("Rate_1 (%)"),
        areas,
        edges[edges[:, 1] < n - 1],
        False,
        notes,
        Source(("map.zip", "rates.csv")),
    )


def run_json(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def refusal(capsys, *words):
    assert main(list(map(str, words))) == 2
    printed = capsys.readouterr()
    assert printed.out == "" and printed.err.count("\n") == 1
    return printed.err


def options_from_arguments(arguments):
    """The map's name, the table's name and the options in the words after ``gfl check``."""
    args = make_parser().parse_args(["check", *arguments])
    return args.map, args.table, DataOptions(**given_in(args, DataOptions))

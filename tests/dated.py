"""A table of dated events on a grid of squares, with one outbreak."""

import numpy as np
import pandas as pd
import shapely

from tests.geo.files import frame

SIDE, WEEKS = 6, 16
KEYS = [f"K{number:02}" for number in range(SIDE**2)]
OUTBREAK, WHEN = [0, 1, 6, 7], slice(9, 12)
MONDAYS = pd.date_range("2024-01-01", periods=WEEKS, freq="7D")


def grid():
    shapes = [shapely.box(x := at % SIDE, y := at // SIDE, x + 1, y + 1) for at in range(SIDE**2)]
    return frame(shapes, code=KEYS)


def weekly_counts(rise=5, when=WHEN, seed=0):
    """The areas differ in size, and there is a season."""
    generator = np.random.default_rng(seed)
    means = np.outer(generator.uniform(3, 12, SIDE**2), 1 + 0.5 * np.sin(np.arange(WEEKS) / 3))
    means[OUTBREAK, when] *= rise
    return generator.poisson(means)


def long_table(counts=None, dates=MONDAYS):
    counts = weekly_counts() if counts is None else counts
    columns = {
        "code": np.repeat(KEYS, len(dates)),
        "date": np.tile(dates, len(KEYS)),
        "cases": counts.ravel(),
    }
    return pd.DataFrame(columns)


def on_disk(folder, table=None):
    """The words that give the command these files."""
    grid().to_file(folder / "grid.geojson")
    (long_table() if table is None else table).to_csv(folder / "cases.csv", index=False)
    return folder / "grid.geojson", folder / "cases.csv", "--count", "cases"

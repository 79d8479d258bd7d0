"""A newer file keeps every choice that still fits."""

import geopandas
import numpy as np
import pandas as pd
import pytest

from gfl.geo.load import Upload
from gfl.geo.select.assembly import over
from gfl.ui.data.draft import Draft
from tests.dated import KEYS, MONDAYS, SIDE, grid, long_table
from tests.geo.files import geojson, written

CASES = pd.concat([long_table().assign(age=age, other=7) for age in ("young", "old")])
PEOPLE = pd.DataFrame(
    {"code": KEYS * 2, "age": np.repeat(["young", "old"], len(KEYS)), "population": 1000 + np.arange(72)}
)
CHOICES = {
    "count": "cases",
    "strata": ["age"],
    "sum": True,
    "neighbors": "queen",
    "leave_out": ["K07"],
    "since": str(MONDAYS[2].date()),
}


def csv(table, name="cases.csv"):
    return Upload(name, table.to_csv(index=False).encode())


def after(draft, *files, **choices):
    draft.add(files)
    draft.change(**choices)
    draft.load()
    return draft.report


def test_counts_and_populations_may_come_together():
    for order in (1, -1):
        report = after(Draft(), *[*geojson(grid()), csv(CASES), csv(PEOPLE, "people.csv")][::order], sum=True)
        assert (report.options.count, report.options.population_file) == ("cases", "people.csv")


@pytest.mark.parametrize("name", ["cases.csv", "cases (corrected).csv"])
def test_a_corrected_table(name):
    before = after(draft := Draft(), *geojson(grid()), csv(CASES), csv(PEOPLE, "people.csv"), **CHOICES)
    report = after(draft, csv(CASES.assign(cases=CASES["cases"] * 2), name))
    assert report.options == before.options and not draft.turned_away
    assert report.dataset.analysed["observed"].tolist() == (2 * before.dataset.analysed["observed"]).tolist()


def test_a_forgotten_prj():
    parts = written(grid(), "map.shp")
    others = [part for part in parts if part.suffix != ".prj"]
    before = after(draft := Draft(), *others, csv(CASES), csv(PEOPLE, "people.csv"), **CHOICES)
    report = after(draft, *(part for part in parts if part.suffix == ".prj"))
    assert (report.options, report.values) == (before.options, before.values)
    assert set(draft.sources.map_files) == set(parts)


def test_a_choice_that_no_longer_fits_is_named():
    after(draft := Draft(), *geojson(grid()), csv(CASES), **CHOICES)
    report = after(draft, csv(CASES.drop(columns="age").drop_duplicates()))
    assert (report.options.strata, report.options.leave_out) == ((), ("K07",))
    assert "age" in draft.turned_away[0]


def test_a_range_that_was_chosen_on_explore():
    before = after(draft := Draft(), *geojson(grid()), csv(long_table()))
    draft.follow(chosen := over(before.dataset, 2, 6))
    assert after(draft, csv(long_table(), "newer.csv")).dataset.y.tolist() == chosen.y.tolist()


def test_a_newer_layer_of_events_replaces_the_events():
    def layer(count, name):
        places = np.random.default_rng(count).uniform(0, SIDE, (2, count))
        events = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy(*places), crs=4326)
        return Upload(name, events.assign(kind="theft").to_json().encode())

    after(draft := Draft(), *geojson(grid()), layer(200, "march.geojson"), neighbors="queen")
    report = after(draft, layer(300, "april.geojson"))
    assert list(report.values) == KEYS and sum(report.values.values()) == 300
    assert report.options.neighbors == "queen"

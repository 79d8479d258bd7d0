"""Persons' points are counted into a grid, and places stay points."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

import gfl
from gfl.geo.load import DataOptions, Sources, Upload
from tests.datasets import options_from_arguments
from tests.geo.files import frame, load, notes, written
from tests.persons import DISTRICTS, districts, patients

PEOPLE = patients().drop(columns="district")
PLACES = PEOPLE[["lon", "lat"]][:60]
SIZES = np.arange(60) * 37 + 900


def as_csv(rows, name="people.csv"):
    return Upload(name, rows.to_csv(index=False).encode())


def read(files, table=None, **options):
    return Sources([as_csv(files)] if isinstance(files, pd.DataFrame) else files, table).load(
        DataOptions(**options)
    )


def layer(rows=PEOPLE, crs=4326):
    return frame(shapely.points(rows[["lon", "lat"]]), **rows.drop(columns=["lon", "lat"])).to_crs(crs)


def by_cell(dataset, column, how):
    """By GeoPandas, from the cells' shapes alone."""
    joined = geopandas.sjoin(layer(crs=dataset.areas.crs), dataset.areas[["key", "geometry"]])
    assert len(joined) == len(PEOPLE)
    return joined.groupby("key")[column].agg(how).to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["people.shp", "people.geojson", "people.gpkg"])
@pytest.mark.parametrize("crs", [4326, 3857, 27700, 2263])
def test_cells_are_round_in_metres_and_hold_several(name, crs):
    rows = PEOPLE if crs != 2263 else PEOPLE.assign(lon=PEOPLE["lon"] - 72.3, lat=PEOPLE["lat"] - 13)
    report = read(written(layer(rows, crs), name))
    areas, width = report.dataset.areas, report.options.grid
    corners = areas.bounds.to_numpy() * areas.crs.axis_info[0].unit_conversion_factor / width
    assert width == 1000 and np.allclose(corners, corners.round(), rtol=0, atol=1e-6)
    assert areas["observed"].sum() == len(PEOPLE) and areas["observed"][areas["observed"] > 0].median() >= 5
    assert areas["name"].str.fullmatch(r"[EW]\d+[NS]\d+").all() and "x" not in areas


def test_each_kind_of_value_comes_to_the_right_number():
    counted = read(PEOPLE, grid=500)
    assert {key: n for key, n in counted.values.items() if n} == by_cell(counted.dataset, "ill", "size")
    assert 0 in counted.values.values()
    measured = read(PEOPLE, value="lead")
    assert measured.values == pytest.approx(by_cell(measured.dataset, "lead", "mean"))
    for report in (read(PEOPLE, value="ill"), read(PEOPLE, case="ill=1")):
        shares = {key: 100 * share for key, share in by_cell(report.dataset, "ill", "mean").items()}
        assert report.values == pytest.approx(shares) and report.dataset.has_controls
    added = read(PEOPLE, count="ill")
    assert sum(added.values.values()) == PEOPLE["ill"].sum()


@pytest.mark.parametrize(
    "options", [{}, {"value": "lead", "by": "year"}, {"value": "ill", "where": "band=aged"}]
)
def test_the_arguments_and_any_order_of_rows_give_the_same_cells(options):
    report = read(PEOPLE, **options)
    again = read(PEOPLE[::-1], **vars(options_from_arguments(report.dataset.source.arguments)[2]))
    assert again.values == pytest.approx(report.values) and "--grid" in report.dataset.source.arguments


def test_the_inside_of_an_even_scatter_is_no_hot_spot():
    """The points reach only 0.4 km into the cells at the edge."""
    places = np.random.default_rng(0).uniform(400_600, 408_400, (800, 2))
    rows = pd.DataFrame(places, columns=["x", "y"])
    areas = read(rows, crs="EPSG:27700", grid=1000).dataset.areas
    inside = areas[areas.within(shapely.box(401_000, 401_000, 408_000, 408_000))]
    assert len(areas) > len(inside) == 49
    assert inside["expected"].sum() == pytest.approx(800 * (7 / 7.8) ** 2, rel=0.03)


def test_a_stray_point_adds_one_cell_and_a_row_with_no_place_none():
    rows = pd.concat([PEOPLE, PEOPLE[:2].assign(lon=[0.5, np.nan])])
    report = read(rows)
    assert len(report.values) == len(read(PEOPLE).values) + 1
    assert report.dataset.ledger.parts[4] == ("no place", 1, 1)


def test_homes_in_one_file_and_outcomes_in_another():
    homes = written(layer(PEOPLE[["record", "name", "lon", "lat"]]), "homes.geojson")
    report = read(homes, as_csv(PEOPLE[["record", "lead"]][::-1]), value="lead")
    assert report.values == pytest.approx(read(PEOPLE, value="lead").values)


@pytest.mark.slow
def test_frames_are_counted_too_and_each_row_learns_its_region():
    for rows in (PEOPLE, layer()):
        result = gfl.analyze(rows, value="lead", method="merge", regions=2)
        assert result.analysis.dataset.areas["key"].tolist() == list(read(PEOPLE, value="lead").values)
    regions = result.to_geodataframe()
    assert regions.groupby("region")["lead"].mean()[1] > 30


@pytest.mark.parametrize(
    ("columns", "options", "are_places"),
    [
        ({"name": PEOPLE["name"][:60], "wait": SIZES / 7}, {"value": "wait"}, False),
        ({"name": PEOPLE["name"][:60], "heart_rate": SIZES / 20}, {"value": "heart_rate"}, False),
        ({"postcode": PEOPLE["record"][:60], "cd4_count": SIZES}, {"value": "cd4_count"}, False),
        ({"patient_id": SIZES, "rate": SIZES / 7}, {"value": "rate"}, False),
        (
            {"died": SIZES % 2, "person_years": SIZES / 40},
            {"count": "died", "population": "person_years"},
            False,
        ),
        ({"ill": SIZES % 2, "tract_pop": SIZES // 500 * 900}, {"count": "ill"}, False),
        ({"name": PEOPLE["name"][:60], "wait": SIZES / 7}, {"value": "wait", "grid": 0}, True),
        ({"clinic": PEOPLE["name"][:60], "wait": SIZES / 7}, {"value": "wait"}, True),
        ({"name": PEOPLE["name"][:60] + " Hospital", "wait": SIZES / 7}, {"value": "wait"}, True),
        ({"n": SIZES % 9, "population": SIZES}, {"count": "n"}, True),
        ({"cases": SIZES % 40}, {"count": "cases"}, True),
        ({"y": SIZES / 7, "error": 1.5}, {"value": "y", "se": "error"}, True),
    ],
)
def test_points_stay_only_if_something_shows_that_they_are_places(columns, options, are_places):
    report = read(PLACES.assign(**columns), **options)
    assert ("x" in report.dataset.areas) == are_places == ("--grid 0" not in notes(report))


@pytest.mark.parametrize("heading", ["zip", "place"])
def test_a_list_of_where_places_are_keeps_them(heading):
    codes = {heading: SIZES + 70_000}
    table = as_csv(pd.DataFrame(codes | {"n": SIZES % 3}), "counts.csv")
    report = read([as_csv(PLACES.assign(**codes))], table, value="n")
    assert list(report.values.values()) == list(SIZES % 3)


def test_persons_who_are_kept_as_points_are_numbered():
    dataset = read(PEOPLE, case="ill=1", grid=0).dataset
    assert dataset.areas["name"].str.isdigit().all() and "look like persons" in " ".join(dataset.warnings)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"grid": -1}, "zero or more"),
        ({"grid": 1e-6}, "too small"),
        ({"grid": 1}, "300,000 cells"),
        ({"grid": 1e6}, "one cell"),
    ],
)
def test_an_impossible_width_is_refused(options, cause):
    with pytest.raises(gfl.InputError, match=cause):
        read(PEOPLE, **options)


def test_areas_of_a_map_are_never_named_after_their_persons():
    rows = patients().drop(columns=["lon", "lat"])
    keys = {"map_key": "district", "table_key": "district", "count_rows": True}
    for table in (rows, rows.drop_duplicates("district")):
        dataset = load(as_csv(table), districts(), **keys).dataset
        assert dataset.areas["name"].tolist() == DISTRICTS
    with pytest.raises(gfl.InputError, match="may name persons"):
        load(as_csv(rows), districts(), name="name", **keys)
    named = districts(name=[f"Ward of {letter * 4}" for letter in "abcdefghijklmnop"])
    few = rows.drop_duplicates("district")
    told = notes(load(as_csv(few), named, **keys))
    assert "names beside them differ" in told and not any(name in told for name in few["name"])

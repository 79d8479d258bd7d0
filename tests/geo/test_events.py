"""Events as points, rows at one place, and tables that are wide."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import gfl
from gfl.common.errors import InputError
from gfl.geo.join.verdict import DoubtfulJoin
from gfl.geo.load import DataOptions, Sources, Upload, check_files
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.files.archives import packed
from tests.geo.files import CODES, NAMES, frame, geojson, load, notes, workbook, written
from tests.shared import SHARED, needs_shared

REAL = SHARED / "data" / "real"
PLACES = pd.DataFrame(
    {"lon": [0.5, 0.6, 1.5, 2.5, 2.5, 2.4, 9.0], "lat": [0.5, 0.4, 0.5, 1.5, 1.5, 1.6, 9.0]}
)
COUNTS = dict(zip(CODES, [2, 1, 0, 0, 0, 3], strict=True))


def as_csv(table, name="table.csv"):
    return Upload(name, table.to_csv(index=False).encode())


def alone(table, tmp_path, **options):
    table.to_csv(tmp_path / "table.csv", index=False)
    return check_files(tmp_path / "table.csv", None, DataOptions(**options))


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([4326, 25833, 3035]), st.sampled_from([4326, 25833, 3857]))
def test_counts_agree_with_sjoin(seed, map_crs, points_crs):
    generator, corner = np.random.default_rng(seed), (400_000, 5_800_000)
    sites = shapely.multipoints(corner + 5000 * generator.random((12, 2)))
    cells = shapely.clip_by_rect(
        shapely.get_parts(shapely.voronoi_polygons(sites)), *corner, *np.add(corner, 5000)
    )
    areas = frame(cells, 25833, code=[f"K{number:02}" for number in range(12)]).to_crs(map_crs)
    places = geopandas.points_from_xy(*(corner + 7000 * generator.random((300, 2)) - 1000).T, crs=25833)
    events = geopandas.GeoDataFrame(geometry=places).to_crs(points_crs)
    joined = geopandas.sjoin(events.to_crs(map_crs), areas)
    table = pd.DataFrame({"x": events.geometry.x, "y": events.geometry.y})
    stated = {} if points_crs in (4326, map_crs) else {"points_crs": f"EPSG:{points_crs}"}
    report = load(as_csv(table), written(areas, "map.parquet"), **stated)
    assert report.values == joined["code"].value_counts().reindex(areas["code"], fill_value=0).to_dict()
    assert f"{300 - len(joined)} fall outside" in notes(report)


def test_a_point_on_a_border_counts_once_and_one_with_no_place_is_told():
    report = load("lon,lat\n1,0.5\n1,1\n2.5,1.5\n2.5,1.2\n,\n0,0\nunknown,unknown\n")
    assert report.values == dict(zip(CODES, [2, 0, 0, 0, 0, 2], strict=True))
    assert "0 fall outside the map" in notes(report) and "2 of 6 events (33%)" in notes(report)


@pytest.mark.parametrize("kind", ["wkt", "commas", "workbook", "events.shp", "events.gpkg", "events.geojson"])
def test_points_in_any_form(kind):
    points = geopandas.GeoDataFrame(
        {"kind": "theft"}, PLACES.index, geometry=shapely.points(PLACES), crs=4326
    )
    files = {
        "wkt": lambda: as_csv(pd.DataFrame({"kind": "theft", "place": points.geometry.to_wkt()})),
        "commas": lambda: PLACES.to_csv(index=False, sep=";", decimal=","),
        "workbook": lambda: workbook(events=[["Longitude", "Latitude"], *PLACES.to_numpy().tolist()]),
    }
    table = files[kind]() if kind in files else packed(written(points.to_crs(3857), kind))
    assert load(table).values == COUNTS


def test_frames_of_points_and_areas():
    points = geopandas.GeoDataFrame(
        {"kind": "theft"}, PLACES.index, geometry=shapely.points(PLACES), crs=4326
    )
    result = gfl.analyze(frame(), points.to_crs(3857), regions=2)
    assert result.analysis.dataset.y.tolist() == list(COUNTS.values())


def test_events_keep_their_other_columns():
    events = PLACES.assign(kind=list("ababbba"), month=["2024-01"] * 3 + ["2024-02"] * 4)
    areas = frame(code=CODES, people=[1000, 2000, 500, 500, 500, 1500])
    report = load(as_csv(events), areas, where="kind=b", count_rows=True, population="people", per=1000)
    assert report.values == dict(zip(CODES, [1, 0, 0, 0, 0, 2], strict=True))
    assert load(as_csv(events), since="2024-02").values == dict.fromkeys(CODES, 0) | {CODES[5]: 3}
    assert "mostly shows where people live" in load(as_csv(events), areas).dataset.warnings[0]


def test_a_code_beats_a_point_but_a_larger_units_name_does_not():
    assert load(as_csv(PLACES.assign(code=[*CODES, CODES[0]])), count_rows=True).values[CODES[3]] == 1
    areas = frame(code=CODES, borough=["North"] * 3 + ["South"] * 3)
    assert load(as_csv(PLACES.assign(borough=["North"] * 3 + ["South"] * 4)), areas).values == COUNTS


def test_points_that_miss_the_map_get_the_cause():
    with pytest.raises(NeedsChoice, match="No point lies on the map.*--points-crs"):
        load(as_csv(PLACES.set_axis(["easting", "northing"], axis=1) * 111_000))
    with pytest.raises(InputError, match="other way round"):
        load("lon,lat\n0.5,2.5\n1.5,2.6\n")


@pytest.mark.parametrize("headings", [["Start_Lng", "Start_Lat"], ["b", "a"]])
def test_coordinates_under_other_headings_are_offered_and_not_guessed(headings):
    table = PLACES.set_axis(headings, axis=1).assign(cost=[31.5, 8, 12, 70, 44, 19, 23])
    x, y = headings
    for columns in (table.columns, table.columns[::-1]):
        with pytest.raises(NeedsChoice, match=f"If the rows are points.*--x-column {x} --y-column {y}"):
            load(as_csv(table[columns]))
    with pytest.raises(NeedsChoice, match="same kind of area.*name their coordinates.*--x-column --y-column"):
        load(as_csv(table + 40.25))
    numbered = written(frame(OBJECTID=range(1, 7)), "map.gpkg")
    with pytest.raises(DoubtfulJoin, match=f"small numbers.*--x-column {x} --y-column {y}"):
        load(as_csv(table.assign(id=range(1, 8))), numbered)


def long_table():
    zips = pd.DataFrame(
        {"zip": range(70401, 70413), "lat": 50 + np.arange(12) // 4, "lon": 10 + np.arange(12) % 4}
    )
    zips.loc[11, ["lat", "lon"]] = zips.loc[10, ["lat", "lon"]]
    days = pd.DataFrame({"date": ["2024-03-04", "2024-03-05", "2024-03-06"]})
    return zips.merge(days, how="cross").assign(visits=np.arange(36) % 7)


def test_rows_at_one_place_are_one_area(tmp_path):
    report = alone(long_table(), tmp_path, value="visits", sum=True)
    assert report.values == long_table().astype({"zip": str}).groupby("zip")["visits"].sum().to_dict()
    assert (
        len(alone(long_table().drop(columns="zip"), tmp_path, value="visits", sum=True, grid=0).values) == 11
    )


@pytest.mark.slow
@pytest.mark.parametrize("place", [(np.nan, 10), (0, 0)])
def test_a_row_with_no_place_stays_with_its_code(tmp_path, place):
    table = long_table()
    table.loc[1, ["lat", "lon"]] = place
    report = alone(table, tmp_path, value="visits", sum=True)
    assert report.values == table.astype({"zip": str}).groupby("zip")["visits"].sum().to_dict()


def test_known_codes_beat_their_points(tmp_path):
    codes = np.arange(50001, 50028, 2)
    table = pd.DataFrame({"LocationID": codes, "rate": codes % 9 + 0.5})
    table["Geolocation"] = [f"POINT (-72.{number + 10} 44.{number % 3})" for number in range(14)]
    assert alone(table, tmp_path).options.map_name.startswith("us-counties")
    assert alone(table, tmp_path, value="rate", neighbors="voronoi").options.map_name is None


@pytest.mark.parametrize("keys", [CODES, NAMES])
def test_one_column_an_area(keys):
    table = pd.DataFrame(np.arange(18).reshape(3, 6), columns=keys).assign(
        Total=lambda rows: rows.sum(axis=1)
    )
    table.insert(0, "Week", ["2024-W01", "2024-W02", "2024-W03"])
    report = load(as_csv(table), sum=True)
    assert (
        sorted(report.values.values()) == [18, 21, 24, 27, 30, 33]
        and report.dataset.timeline.calendar.unit == "week"
    )
    assert sorted(load(as_csv(table), where="Week=2024-W02").values.values()) == [6, 7, 8, 9, 10, 11]


def test_one_column_a_period():
    table = pd.DataFrame(np.arange(18).reshape(6, 3), columns=["2016", "2017", "2018"]).assign(code=CODES)
    assert list(load(as_csv(table), sum=True, since="2017").values.values()) == [3, 9, 15, 21, 27, 33]
    one = load(as_csv(table), value="2017").dataset
    assert one.y.tolist() == [1, 4, 7, 10, 13, 16] and (one.timeline.start, one.timeline.stop) == (1, 2)


@pytest.mark.parametrize("areas_are_columns", [True, False])
def test_a_week_with_no_number_anywhere_leaves_out_no_area(areas_are_columns):
    weeks = [f"2024-W0{number}" for number in range(1, 6)]
    table = pd.DataFrame(np.arange(30).reshape(5, 6), pd.Index(weeks, name="Week"), CODES, dtype=object)
    table.iloc[3:] = [["-"], [""]]
    table = table if areas_are_columns else table.T.rename_axis("code")
    report = load(as_csv(table.reset_index()), sum=True)
    assert report.values == dict(zip(CODES, [18, 21, 24, 27, 30, 33], strict=True))
    assert len(report.dataset.timeline.calendar) == 3 and report.dataset.ledger.parts[-1] == (
        "no value",
        12,
        0,
    )
    as_zero = load(as_csv(table.reset_index()), sum=True, zero=["-"])
    assert as_zero.values == report.values and len(as_zero.dataset.timeline.calendar.labels) == 4


def test_headings_may_be_excels_dates():
    table = pd.DataFrame(np.arange(18).reshape(6, 3), pd.Index(CODES, name="code"), [45292, 45299, 45306])
    report = load(as_csv(table.reset_index()), sum=True, since="2024-01-08")
    assert list(report.values.values()) == [3, 9, 15, 21, 27, 33] and "“45292” is 2024-01-01" in notes(report)


def county_table():
    areas = pd.read_parquet(gfl.common.locations.APP_ROOT / "data/boundaries/us-counties-2017.parquet").iloc[
        :500
    ]
    table = pd.DataFrame(
        {"state": areas["STUSPS"], "fips": areas["GEOID"].astype(int), "rate": np.arange(500) / 8}
    )
    return table.merge(pd.DataFrame({"kind": ["crude", "adjusted"]}), how="cross")


ORDERED = {
    "counties": (county_table, None, {"value": "rate", "where": "kind=crude", "map_name": "us-counties"}),
    "places": (long_table, None, {"value": "visits", "sum": True, "by": "week"}),
    "events": (lambda: PLACES.assign(day=[f"2024-01-0{day}" for day in range(1, 8)]), geojson(), {}),
    "faults": (
        lambda: pd.DataFrame(
            {"code": CODES * 3, "age": np.repeat(list("abc"), 6), "n": ["x", *range(5), "<5", *range(11)]}
        ),
        geojson(),
        {"value": "n", "sum": True},
    ),
}


@pytest.mark.parametrize("name", ORDERED)
def test_nothing_depends_on_the_order_of_the_rows(name):
    make, areas, options = ORDERED[name]
    table = make()

    def read(rows):
        files = ([as_csv(rows)], None) if name == "places" else (areas or [], as_csv(rows))
        report = Sources(*files).load(DataOptions(**options))
        dataset = report.dataset
        return (
            report.values,
            report.options,
            dataset.edges.tolist(),
            dataset.areas["left_out"].tolist(),
            dataset.notes,
        )

    first = read(table)

    @settings(max_examples=4)
    @given(st.integers(0, 10**6))
    def check(seed):
        assert read(table.sample(frac=1, random_state=seed)) == first

    check()
    assert name != "counties" or "09001" in first[0]


@needs_shared
def test_manchester_and_new_york():
    folder = REAL / "manchester_burglary"
    values = check_files(folder / "england_lsoa_2011.shp", folder / "gmp_bur.csv").values
    assert (len(values), sum(values.values()), values["E01033658"]) == (282, 23_458, 654)
    counts = DataOptions(count="Count", population="none")
    report = check_files(REAL / "nyc_respiratory/nyc_resp_spring2020.csv", None, counts)
    assert (len(report.values), sum(report.values.values())) == (137, 511) and "place of 4 points" in notes(
        report
    )


@needs_shared
def test_measles_says_how_many_cases_are_lost():
    report = check_files(REAL / "us_measles/measles_county_all_updates.csv", None, DataOptions(count="value"))
    assert (report.values["45083"], report.values["48165"]) == (940, 414)
    # 809 have no county, and two are of a county that Connecticut has given up.
    assert "811 of 4,585 events" in " ".join(report.dataset.notes_of("caveat"))

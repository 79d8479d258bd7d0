"""A column has one role, and what the user said wins."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import shapely
from pyarrow import parquet

from gfl.common.errors import InputError
from gfl.geo.load import DataOptions, Sources, Upload
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.files.limits import TooLarge
from gfl.geo.read.tables import table as tables
from tests.dated import KEYS, SIDE, grid, long_table
from tests.geo.files import CODES, NAMES, RATES, frame, load, notes, squares, written

COUNTRIES = (
    "Austria Belgium Croatia Denmark Estonia Finland France Germany Greece Hungary Italy Malta".split()
)


def read(table, areas=None, **options):
    return load(table.to_csv(index=False), areas, **options)


@pytest.mark.slow
@pytest.mark.parametrize(("heading", "role"), [("n_adm", "count"), ("value", None)])
def test_counts_are_never_taken_for_the_codes_of_countries(heading, role):
    counts = np.random.default_rng(0).integers(0, 900, (len(COUNTRIES), 100))
    table = pd.DataFrame({"country": np.repeat(COUNTRIES, 100), heading: counts.ravel()})
    table["date"] = np.tile(pd.date_range("2022-01-03", periods=100, freq="7D"), len(COUNTRIES))
    report = read(table, [], **{role: heading} if role else {"sum": True})
    assert report.values == dict(zip(COUNTRIES, counts.sum(axis=1), strict=True))


def test_the_key_that_places_most_events_wins_and_two_that_place_all_are_asked_about():
    homes, others = np.resize(CODES, 120), np.resize(CODES[::-1], 120)
    table = pd.DataFrame({"infected_in": np.where(np.arange(120) < 12, others, "NA"), "residence": homes})
    assert read(table, count_rows=True).options.table_key == ("residence",)
    with pytest.raises(NeedsChoice, match="Both “infected_in” and “residence” name areas"):
        read(table.assign(infected_in=others), count_rows=True)


def test_small_numbers_are_keys_if_the_points_bear_them_out():
    areas = np.resize(np.arange(len(KEYS)), 200)
    table = pd.DataFrame({"Ward": areas + 1, "lon": areas % SIDE + 0.5, "lat": areas // SIDE + 0.5})
    table[["lon", "lat"]] += np.random.default_rng(0).uniform(-0.4, 0.4, (200, 2))
    table.loc[::7, ["lon", "lat"]] = np.nan
    assert (
        read(table, grid().assign(number=np.arange(len(KEYS)) + 1), count_rows=True)
        .dataset.ledger.parts[0]
        .rows
        == 200
    )


def test_codes_may_change_their_form_from_some_year_on():
    codes = [f"58{number:04}{number % 7}" for number in range(11, 47)]
    table = long_table(np.full((36, 4), 3), [2011, 2012, 2013, 2014]).assign(code=np.repeat(codes, 4))
    table["code"] = table["code"].mask(table["date"] > 2012, table["code"].str[:-1])
    assert set(read(table, grid().assign(code=codes), count="cases").values.values()) == {12}


def test_case_numbers_are_not_added_up():
    places = np.random.default_rng(0).uniform(0, 2, (50, 2))
    table = pd.DataFrame({"Case": 55_000 + 13 * np.arange(50), "lon": places[:, 0], "lat": places[:, 1]})
    assert read(table).dataset.ledger.events == 50


def test_cases_are_analysed_and_not_their_population():
    table = pd.DataFrame(
        {"code": CODES, "Population": [1000, 2000, 4000, 3000, 5000, 8000], "Cases": [1, 4, 4, 9, 5, 8]}
    )
    assert list(read(table).values.values()) == pytest.approx([100, 200, 100, 300, 100, 100])


@pytest.mark.parametrize(
    ("x", "y"), [("{} W", "{} S"), ("W{}", "S{}"), ("{}° W", "{}°S")], ids=["after", "before", "degrees"]
)
def test_points_to_the_west_and_south(x, y):
    areas = frame([shapely.transform(each, np.negative) for each in squares()])
    table = pd.DataFrame(
        {
            "lon": [x.format(each) for each in (0.5, 0.6, 2.5)],
            "lat": [y.format(each) for each in (0.5, 0.4, 1.5)],
        }
    )
    assert list(read(table, areas).values.values()) == [2, 0, 0, 0, 0, 1]


def test_points_across_the_date_line():
    areas = frame([shapely.transform(each, lambda xy: xy + (179, 0)) for each in squares()])
    table = pd.DataFrame({"lon": [179.5, 179.6, -179.5, -178.5], "lat": 0.5})
    assert list(read(table, areas).values.values()) == [2, 1, 1, 0, 0, 0]


def test_a_level_and_a_unit_that_the_user_gave_win():
    table = pd.DataFrame(
        {"code": CODES, "rate": RATES, "moe_95": 1.645, "ill": 2, "well": [8, 8, 8, 18, 18, 18]}
    )
    assert read(table, value="rate", moe="moe_95").dataset.se == pytest.approx(1.645 / 1.96, rel=1e-3)
    assert read(table, value="rate", moe="moe_95", moe_level=0.9).dataset.se == pytest.approx(1, rel=1e-3)
    assert read(table, count="ill", controls="well", per=100_000).values[CODES[0]] == 20_000


@pytest.mark.parametrize("encoding", ["dictionary", "DELTA_BYTE_ARRAY", "list"])
def test_a_small_parquet_file_that_repeats_a_long_text_is_refused(encoding, monkeypatch):
    monkeypatch.setattr("gfl.geo.read.files.limits.MAX_UNZIPPED_BYTES", 10**6)
    texts = [["x" * 10_000] if encoding == "list" else "x" * 10_000] * 500
    how = {"use_dictionary": False, "column_encoding": {"note": encoding}} if encoding.isupper() else {}
    parquet.write_table(
        pa.table({"note": texts, "rate": range(500)}), file := io.BytesIO(), compression="zstd", **how
    )
    assert file.tell() < 10_000
    with pytest.raises(TooLarge, match="unpacks to more"):
        load(Upload("table.parquet", file.getvalue()))


def test_shapes_that_are_cut_off_are_not_repaired():
    bow_tie = shapely.Polygon([(2, 1), (3, 2), (3, 1), (2, 2)])
    areas = frame([*squares()[:5], bow_tie], code=CODES, name=NAMES, part=list("aaaaab"))
    assert "Repaired" in notes(load(areas=areas)) and "Repaired" not in notes(
        load(areas=areas, only="part=a")
    )


def test_a_long_table_is_judged_by_some_of_its_rows_with_the_same_result(monkeypatch):
    table = long_table().assign(note=lambda rows: rows.index.map("seen by {}".format))
    whole = read(table, grid(), count="cases")
    monkeypatch.setattr(tables, "FEW_ROWS", 50)
    sources = Sources(
        [Upload("map.geojson", grid().to_json(drop_id=True).encode())],
        Upload("table.csv", table.to_csv(index=False).encode()),
    )
    report = sources.load(DataOptions(count="cases"))
    assert len(sources.value_table(DataOptions()).digest(len(KEYS))) < len(table) / 3
    assert (report.values, report.options) == (whole.values, whole.options)


def test_odd_rows_keep_their_lines_far_down_a_file():
    rows = [f"{CODES[at % 6]},1" for at in range(3000)]
    rows[2500], rows[2600] = "", f"{CODES[0]},1,5"
    with pytest.raises(InputError, match="Row 2,602 of the table has more cells"):
        load("\n".join(["code,cases", *rows]), count="cases")


def test_the_limit_on_shapes_is_of_those_that_are_kept(monkeypatch):
    monkeypatch.setattr("gfl.geo.read.files.limits.MAX_AREAS", 5)
    parts = written(frame(code=CODES, name=NAMES, part=list("aaaaab")), "map.shp")
    assert len(load(areas=parts, only="part=a").values) == 5
    for only in ((), ["part=a", "part=b"]):
        with pytest.raises(TooLarge, match="has 6 shapes"):
            load(areas=parts, only=only)


def test_populations_that_may_be_in_thousands_are_pointed_out():
    table = pd.DataFrame({"code": KEYS, "cases": range(500, 536), "population": [1_400] + [1_400_000] * 35})
    assert "50 times the map's in “K00”," in notes(read(table, grid(), count="cases"))
    assert "50 times" not in notes(read(table.assign(cases=[1] + [500] * 35), grid(), count="cases"))


def test_rows_that_have_only_their_numbers_are_counted():
    homes = np.repeat(CODES, [1, 2, 3, 4, 5, 45])
    report = read(pd.DataFrame({"id": range(60), "code": homes}))
    assert list(report.values.values()) == [1, 2, 3, 4, 5, 45]


def test_the_one_column_of_dated_counts_is_added_up():
    counts = np.random.default_rng(0).poisson(20, (len(KEYS), 4))
    report = read(long_table(counts, ["2024-01", "2024-02", "2024-03", "2024-04"]), grid())
    assert list(report.values.values()) == counts.sum(axis=1).tolist()


def test_a_total_that_is_named_beside_an_empty_key_is_no_loss():
    table = pd.DataFrame(
        {"Notes": [""] * 6 + ["Total"], "code": [*CODES, ""], "deaths": [*range(10, 16), 99]}
    )
    report = read(table.assign(population=[1000] * 6 + [6000]))
    assert {part.what: part.events for part in report.dataset.ledger.parts if part.rows} == {
        "used": 75,
        "a total": 99,
    }
    assert not report.stray_rows

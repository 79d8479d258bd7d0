"""The Data page, driven without a browser."""

from pathlib import Path

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from gfl.geo.load import Upload
from gfl.ui.data.draft import Draft
from gfl.ui.text import plain
from tests.geo.files import CLEAN, CODES, NAMES, RATES, VALUES, column, frame, geojson, written
from tests.geo.formats import MAPS, TABLES
from tests.persons import patients
from tests.ui.widgets import current

APP = Path(__file__).resolve().parents[2] / "app.py"


def open_page():
    return AppTest.from_file(str(APP), default_timeout=120).switch_page("pages/data.py").run()


@pytest.fixture
def page():
    app = open_page()
    yield app
    assert not app.exception


def drop(page, *files):
    uploads = [Upload("table.csv", file.encode()) if isinstance(file, str) else file for file in files]
    page.file_uploader[0].set_value(
        [(file.name, file.data, "application/octet-stream") for file in uploads]
    ).run()


def button(page, label):
    return next(button for button in page.button if button.label in (label, plain(label)))


def report(page):
    return page.session_state["gfl_session"].workspace.draft.report


def role_of(page, name):
    return next(box for box in page.selectbox if box.label == name and "data_role" in box.key)


def give(page, **roles):
    for name, role in roles.items():
        role_of(page, name).set_value(role).run()


def analysed(page):
    return page.session_state["gfl_session"].analysis.dataset


def test_ordinary_files_need_one_press_and_survive_a_page_switch(page):
    drop(page, *geojson(), CLEAN)
    assert (
        current(page.multiselect, "data_map_key").value
        == current(page.multiselect, "data_table_key").value
        == ["code"]
    )
    assert [role_of(page, name).value for name in ("code", "rate")] == ["table_key", "value"]
    button(page, "Find regions").click().run()
    assert analysed(page).y.tolist() == RATES
    page.switch_page("pages/data.py").run()
    assert report(page).values == VALUES


def test_a_failed_upload_leaves_the_analysis_as_it_was(page):
    drop(page, *geojson(), CLEAN)
    button(page, "Find regions").click().run()
    before = analysed(page)
    page.switch_page("pages/data.py").run()
    drop(page, Upload("other.geojson", b"{ cut short"))
    assert "damaged" in page.error[0].value
    assert button(page, "Find regions").disabled
    assert analysed(page) is before


def test_another_session_sees_nothing(page):
    drop(page, *geojson(), CLEAN)
    assert report(page) is not None
    assert not open_page().session_state["gfl_session"].workspace.draft.has_files


def test_files_may_arrive_one_by_one(page):
    parts = written(frame(), "map.shp")
    drop(page, CLEAN)
    drop(page, *(part for part in parts if part.suffix != ".dbf"))
    assert "dbf" in page.error[0].value
    drop(page, *(part for part in parts if part.suffix == ".dbf"), Upload("photo.png", b"picture"))
    assert "Not used" in page.warning[0].value
    assert report(page).values == VALUES
    button(page, "Start again").click().run()
    assert not page.session_state["gfl_session"].workspace.draft.has_files


def test_a_long_table_asks_for_the_year(page):
    rows = [f"{year},{code},{rate + year - 2019}\n" for year in (2018, 2019) for code, rate in VALUES.items()]
    drop(page, *geojson(), "year,code,rate\n" + "".join(rows))
    assert "year" in page.info[0].value
    current(page.selectbox, "data_where_0").select("2019").run()
    assert report(page).values == VALUES


def test_questions_are_answered_with_a_button(page):
    drop(page, *geojson(), column(["1,234", 0, 3, 4, 5, 6]))
    button(page, "Decimal point: 1,234.5").click().run()
    current(page.checkbox, "data_log").check().run()
    button(page, "Leave them out").click().run()
    assert report(page).dataset.analysed["value"].tolist() == [1234, 3, 4, 5, 6]


def test_unnamed_coordinates_are_taken_with_a_button_and_taken_back(page):
    rows = "kind,across,up\na,0.5,0.51\nb,0.6,0.4\na,1.5,0.55\nb,2.5,1.5\na,2.45,1.7\nb,2.4,1.6\n"
    drop(page, *geojson(), rows)
    button(page, "Use “across” and “up” as x and y").click().run()
    assert report(page).dataset.areas["value"].tolist() == [2, 1, 0, 0, 0, 3]
    assert [role_of(page, name).value for name in ("across", "up")] == ["x_column", "y_column"]
    give(page, across="", up="")
    assert report(page) is None and button(page, "Use “across” and “up” as x and y")


def test_a_near_match_is_accepted_and_taken_back(page):
    drop(page, *geojson(), column(RATES, [*NAMES[:5], "Lake County"]))
    assert len(report(page).values) == 5
    at = next(at for at, box in enumerate(page.checkbox) if "Lake County" in box.label)
    page.checkbox[at].check().run()
    assert len(report(page).values) == 6
    page.checkbox[at].uncheck().run()
    assert len(report(page).values) == 5


def test_names_that_all_differ_are_accepted_at_once(page):
    drop(page, *geojson(), column(RATES, [f"{name} County" for name in NAMES]))
    button(page, "Accept these matches").click().run()
    assert len(report(page).values) == 6


def test_changing_the_keys(page):
    drop(page, *geojson(), CLEAN)
    current(page.multiselect, "data_map_key").set_value([]).run()
    assert report(page) is None
    current(page.multiselect, "data_map_key").set_value(["name"]).run()
    assert current(page.multiselect, "data_table_key").value == ["name"]
    assert set(report(page).values) == set(NAMES)


def test_every_choice_reaches_the_command_line(page):
    table = "code,rate,deaths,people\n" + "".join(
        f"{c},{r},{10 + i},{900 + i}\n" for i, (c, r) in enumerate(VALUES.items())
    )
    drop(page, *geojson(frame(code=CODES, all=["yes"] * 5 + ["no"])), table)
    current(page.selectbox, "data_neighbors").select("queen").run()
    current(page.number_input, "data_tolerance").set_value(5).run()
    current(page.multiselect, "data_link").set_value(CODES[:2]).run()
    button(page, "Remove link").click().run()
    current(page.selectbox, "data_only_column").select("all").run()
    current(page.multiselect, "data_only").set_value(["yes"]).run()
    current(page.multiselect, "data_leave_out").set_value([CODES[2]]).run()
    give(page, deaths="count", people="population")
    current(page.text_input, "data_crs").set_value("EPSG:4269").run()
    current(page.button_group, "data_view").set_value("Neighbours").run()
    assert " ".join(report(page).dataset.source.arguments) == (
        "map.geojson table.csv --map-key code --table-key code --crs EPSG:4269 --neighbors queen "
        "--tolerance 5 --islands near "
        "--remove-link 01001 01003 --only all=yes --leave-out 01005 --count deaths --population people"
    )
    assert len(report(page).dataset.se) == 4


def test_a_neighbour_file(page):
    drop(page, *geojson(), CLEAN)
    zone = next(each for each in page.file_uploader if "neighbour" in each.key)
    zone.set_value([("links.csv", b"01001,02005\n", "text/csv")]).run()
    current(page.selectbox, "data_islands").select("keep").run()
    assert report(page).dataset.edges.tolist() == [[0, 5]]
    current(page.selectbox, "data_neighbors").select("rook").run()
    assert len(report(page).dataset.edges) == 7


def test_contradicted_keys_are_a_question_with_two_answers(page):
    rows = "code,name,rate\n" + "".join(
        f"{c},{n},{r}\n" for c, n, r in zip(CODES[::-1], NAMES, RATES, strict=True)
    )
    drop(page, *geojson(), rows)
    assert report(page) is None and len(page.dataframe[0].value) == 3
    button(page, "Join on the names").click().run()
    assert report(page).values == dict(zip(NAMES, RATES, strict=True))
    button(page, "Start again").click().run()
    drop(page, *geojson(), rows)
    button(page, "These keys are right").click().run()
    assert "contradict" in page.warning[0].value and report(page).values[CODES[0]] == RATES[5]


def test_namesakes_are_told_apart_one_by_one(page):
    drop(page, *geojson(frame(name=[*NAMES[:5], NAMES[0]], GEOID=CODES)), column(RATES[:5], NAMES[:5]))
    current(page.selectbox, "data_namesake").select("Köln (02005)").run()
    assert report(page).values["Köln (02005)"] == RATES[0]


def test_confidence_limits_and_zeros(page):
    drop(
        page,
        *geojson(),
        "code,rate,a,b\n" + "".join(f"{c},{i or '-'},{i - 1},{i + 1}\n" for i, c in enumerate(CODES)),
    )
    give(page, rate="value", a="lower", b="upper")
    current(page.text_input, "data_zero").set_value("-").run()
    assert report(page).dataset.y.tolist() == list(range(6))
    assert report(page).dataset.se == pytest.approx([1 / 1.96] * 6, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("map_kind", "table_kind"),
    [
        ("WKT", "CSV"),
        ("shapefile", "dBASE"),
        ("Esri JSON", "JSON rows"),
        ("GeoParquet", "Parquet"),
        ("longitude and latitude", "ODS"),
    ],
)
def test_files_are_sorted_in_any_order(map_kind, table_kind, order):
    maps, table = MAPS[map_kind](), TABLES[table_kind]()
    files = [*maps, table][::order]
    for drops in ([files], [[file] for file in files]):
        draft = Draft()
        for dropped in drops:
            draft.add(dropped)
        assert (set(draft.sources.map_files), draft.sources.table_file) == (set(maps), table)


def test_a_table_with_shapes_is_the_table_once_a_map_comes():
    draft, (table,) = Draft(), MAPS["WKT"]()
    draft.add([table])
    assert draft.sources.map_files == (table,)
    draft.add(geojson())
    assert draft.sources.table_file == table


@pytest.mark.parametrize("role", ["lower", "upper"])
def test_a_pair_of_limits_that_is_half_chosen_stops_the_way_on(page, role):
    drop(page, *geojson(), pd.DataFrame({"code": CODES, "rate": RATES, "a": range(6)}).to_csv(index=False))
    give(page, a=role)
    assert button(page, "Find regions").disabled and "limit" in [*page.info, *page.error][0].value
    assert role_of(page, "a").value == role
    give(page, a="")
    assert report(page).values == VALUES


@pytest.mark.slow
def test_a_list_of_persons_goes_on_a_grid_that_can_be_changed_or_taken_off(page):
    rows = patients().drop(columns="district")
    drop(page, rows.to_csv(index=False))
    assert report(page).options.grid == 1000 and sum(report(page).values.values()) == len(rows)
    current(page.number_input, "data_grid").set_value(2000.0).run()
    give(page, lead="value")
    assert report(page).options.mean and set(report(page).dataset.areas.area) == {2000**2}
    current(page.selectbox, "data_has_cells").set_value(False).run()
    assert len(report(page).dataset.areas["x"]) == len(rows)
    current(page.selectbox, "data_has_cells").set_value(True).run()
    assert report(page).options.grid == 1000


@pytest.mark.parametrize(("answer", "is_modelled"), [("They are modelled", True), ("They are not", False)])
def test_a_smoothed_rate_is_asked_about(page, answer, is_modelled):
    drop(page, *geojson(), CLEAN.replace("rate", "smoothed_rate"))
    assert "modelled" in page.info[0].value and button(page, "Find regions").disabled
    button(page, answer).click().run()
    assert report(page).dataset.is_modelled is is_modelled


def test_counts_are_proposed_with_their_one_population(page):
    drop(
        page,
        *geojson(),
        "code,cases,population\n" + "".join(f"{code},{n},{n * n}00\n" for n, code in enumerate(CODES, 1)),
    )
    assert list(report(page).values.values()) == pytest.approx([1000 / n for n in range(1, 7)])

"""A table alone, on the built-in boundaries."""

import json

import pandas as pd
import pytest

from gfl.geo.display.drawing import drawing_of
from gfl.geo.join.verdict import DoubtfulJoin
from gfl.geo.load import DataOptions, Sources, Upload
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.maps.builtin import builtin_map
from tests.datasets import refusal, run_json
from tests.geo.files import notes
from tests.shared import SHARED, needs_shared

BRAZIL = "AC AL AP AM BA CE DF ES GO MA MT MS MG PA PB PR PE PI RJ RN RS RO RR SC SP SE TO".split()


def attributes(name):
    table = builtin_map(name).attributes
    return pd.DataFrame(table.cells, columns=table.names)


def alone(frame, **options):
    frame = frame.assign(rate=[1.5 + at % 7 for at in range(len(frame))])
    return Sources([], Upload("table.csv", frame.to_csv(index=False).encode())).load(DataOptions(**options))


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("us-states", ["STUSPS"]),
        ("us-states", ["NAME"]),
        ("us-states", ["GEOID", "NAME"]),
        ("us-counties-2017", ["GEOID"]),
        ("us-counties-2023", ["AFFGEOID"]),
        ("us-counties-2023", ["FULL_NAME"]),
        ("us-counties-2017", ["NAMELSAD", "STUSPS"]),
        ("countries", ["ISO_A3"]),
        ("countries", ["ISO_A2", "NAME"]),
        ("countries", ["NAME"]),
    ],
)
def test_codes_and_names_are_recognised(name, columns):
    frame = attributes(name)[columns].set_axis(["area", "label"][: len(columns)], axis=1).query("area != ''")
    report = alone(frame.iloc[::-1], value="rate")
    assert (report.options.map_name, len(report.values)) == (name, len(frame))
    assert "built-in" in notes(report) and report.dataset.source.arguments[0] == "table.csv"


def test_alaska_hawaii_and_puerto_rico_are_insets():
    assert len(drawing_of(alone(attributes("us-states")[["STUSPS"]]).dataset).insets) == 3


def test_a_border_that_is_too_short_to_draw_is_kept():
    dataset = alone(attributes("us-counties-2023").query("STUSPS == 'CA'")[["GEOID"]]).dataset
    assert ["Alameda, CA", "Stanislaus, CA"] in dataset.analysed["name"].to_numpy()[dataset.edges].tolist()


@pytest.mark.parametrize(
    "columns",
    [
        {"uf": BRAZIL},
        {"code": ["CA", "GA", "IL", "PA", "IN"]},
        {
            "ags": ["01001", "01003", "01051", "01053"],
            "name": ["Flensburg", "Lübeck", "Dithmarschen", "Lauenburg"],
        },
        {"id": range(1, 41)},
        {"cve_ent": [f"{code:02}" for code in range(1, 33)]},
    ],
    ids=["Brazil", "states or countries", "German districts", "row numbers", "Mexico"],
)
def test_codes_that_only_look_alike_are_asked_about(columns):
    with pytest.raises(NeedsChoice, match="--map"):
        alone(pd.DataFrame(columns), value="rate")


def test_the_flag_overrides_the_guess(tmp_path, capsys):
    (path := tmp_path / "t.csv").write_text("code,rate\nCA,1.5\nGA,2.5\nIL,3.5\nPA,1.2\nIN,0.5\n")
    assert run_json(capsys, "check", path, "--map", "countries")["areas"] == 242
    assert run_json(capsys, "check", path, "--map", "us-states")["areas"] == 52
    assert "us-states" in refusal(capsys, "check", path, "--map", "mars")


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(
    "case", ["cdc_states", "bls_workbook", "fips_without_zeros", "acs_income", "world_bank"]
)
def test_public_tables_match_as_many_areas_as_on_their_own_maps(case, capsys):
    about = json.loads((folder := SHARED / "data" / "uploads" / case).joinpath("case.json").read_text())
    _, table, *words = about["args"]
    kept = [
        word
        for pair in zip(words[::2], words[1::2], strict=True)
        if pair[0] in ("--value", "--where")
        for word in pair
    ]
    result = run_json(capsys, "check", folder / table, *kept)
    assert result["matched"] >= about["expected"]["matched_numeric"] and not result["warnings"]
    assert all(
        pytest.approx(value) in list(result["values"].values()) for _, value in about["expected"]["samples"]
    )


def test_a_run_of_codes_is_doubted_at_the_end_of_longer_ones_too():
    with pytest.raises(DoubtfulJoin):
        alone(
            pd.DataFrame({"ent": [f"{code:02}" for code in range(1, 33)]}),
            map_name="us-states",
            map_key="AFFGEOID",
        )


@pytest.mark.parametrize(("state", "columns"), [("CT", ["GEOID"]), ("MD", ["NAME", "STUSPS"])])
def test_the_counties_of_one_state(state, columns):
    frame = attributes("us-counties-2017").query("STUSPS == @state")[columns]
    assert len(
        alone(frame.set_axis(["county", "state"][: len(columns)], axis=1), value="rate").values
    ) == len(frame)


def test_russia_is_cut_at_180_degrees_and_does_not_reach_round_the_world():
    dataset = alone(attributes("countries")[["ISO_A3"]], value="rate").dataset
    links = dataset.analysed["key"].to_numpy()[dataset.edges]
    expected = "AZE BLR CHN EST FIN GEO KAZ LTU LVA MNG NOR POL PRK UKR"
    assert set(links[(links == "RUS").any(axis=1)].ravel()) == {"RUS", *expected.split()}

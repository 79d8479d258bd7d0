"""``gfl check``, on small files and on the public downloads beside the repository."""

import csv
import json
import random
from dataclasses import fields, replace

import geopandas
import pytest

from gfl.cli import main
from gfl.common.options import as_flags, changed_fields
from gfl.geo.load import DataOptions, check_files
from tests.datasets import options_from_arguments
from tests.geo.files import CLEAN, VALUES, geojson
from tests.shared import SHARED, needs_shared

UPLOADS = SHARED / "data" / "uploads"
CASES = sorted(path.parent.name for path in UPLOADS.glob("*/case.json"))


@pytest.fixture
def run(capsys):
    def as_json(*words):
        assert main([*words, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return as_json


@pytest.fixture
def small(tmp_path, monkeypatch):
    (tmp_path / "map.geojson").write_bytes(geojson()[0].data)
    (tmp_path / "rates.csv").write_text(CLEAN + "99999,Total,5\n", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    return ["map.geojson", "rates.csv"]


def open_case(name, monkeypatch):
    monkeypatch.chdir(UPLOADS / name)
    return json.loads((UPLOADS / name / "case.json").read_text(encoding="utf-8"))


def test_json_and_its_arguments_give_the_same_again(small, run):
    result = run("check", *small, "--log", "--nonpositive", "drop")
    assert [result[name] for name in ("areas", "matched", "analysed", "edges", "pieces")] == [6, 6, 5, 5, 1]
    assert result["values"] == VALUES
    again = run("check", *result["arguments"])
    assert again | {"notes": []} == result | {"notes": []}


def test_the_report_for_people(small, capsys):
    assert main(["check", *small]) == 0
    text = capsys.readouterr().out
    assert "6 of 6 areas" in text and ["A", "total", "1"] in map(str.split, text.splitlines())
    assert "gfl analyze map.geojson rates.csv --value rate --map-key code --table-key code" in text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["map.geojson", "absent.csv"], "no file"),
        (["rates.csv", "map.geojson"], "the map comes before the table"),
        (["map.geojson", "rates.csv", "--where", "year"], "COLUMN=VALUE"),
        (["map.geojson", "rates.csv", "--neighbors", "bishop"], "rook, queen or a file"),
        (["map.geojson", "rates.csv", "--encoding", "runes"], "not a known encoding"),
        (["map.geojson", "rates.csv", "--population", "people"], "--count"),
        (["map.geojson"], "Add a table"),
    ],
)
def test_bad_input_exits_with_one_message(small, capsys, words, cause):
    assert main(["check", *words]) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert cause in error


def test_every_option_survives_the_command_line():
    special = {
        "islands": "link",
        "nonpositive": "half",
        "decimal": "comma",
        "separator": "tab",
        "brackets": "plain",
        "nearest": 4,
        "map_name": "countries",
        "wide": "areas",
        "by": "week",
        "dates": "day-first",
        "blank": "zero",
    }
    by_type = {
        "bool": True,
        "bool | None": False,
        "int | None": 0,
        "float | None": 0.25,
        "float": 0.5,
        "Sequence[str]": ["-9", "a b"],
    }
    for field in fields(DataOptions):
        value = [("a b", "c")] if "tuple" in field.type else by_type.get(field.type, "-x y")
        partner = (
            {"count": "n", "population": "p"}
            if field.name in ("count", "population", "strata", "binomial")
            else {}
        )
        partner |= {"lower": "l", "upper": "u"} if field.name in ("lower", "upper") else {}
        partner |= {"count": "n"} if field.name in ("expected", "controls") else {}
        partner |= {"baseline": "b"} if field.name.startswith("baseline") else {}
        options = DataOptions(**partner | {field.name: special.get(field.name, value)})
        assert options != DataOptions()
        assert options_from_arguments(["a.zip", "b.csv", *as_flags(changed_fields(options))]) == (
            "a.zip",
            "b.csv",
            options,
        )


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("name", CASES)
def test_public_downloads(name, run, monkeypatch):
    case = open_case(name, monkeypatch)
    result, expected = run("check", *case["args"]), case["expected"]
    assert result["matched"] == len(result["values"]) == expected["matched_numeric"]
    assert sum(result["values"].values()) == pytest.approx(expected["sum"], rel=1e-7)
    for key, value in expected["samples"]:
        assert result["values"][key] == pytest.approx(value, rel=1e-6)
    pieces = {"tokyo_slivers": 1, "wonder_counties": 115, "bls_counties": 11}
    assert result["pieces"] == pieces.get(name, result["pieces"])


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("name", sorted(set(CASES) - {"world_bank"}))
def test_detected_keys_give_the_same_values(name, monkeypatch):
    case = open_case(name, monkeypatch)
    map_name, table_name, options = options_from_arguments(case["args"])
    report = check_files(map_name, table_name, replace(options, map_key=(), table_key=()))
    assert sum(report.values.values()) == pytest.approx(case["expected"]["sum"], rel=1e-7)


@needs_shared
def test_public_gal_files(run, monkeypatch):
    case = open_case("st_louis_gal", monkeypatch)
    assert (
        run("check", *case["args"], "--neighbors", "stl_hom_rook.gal")["links"]
        == run("check", *case["args"])["links"]
    )
    case = open_case("mexico_names", monkeypatch)
    aliases = case["expected"]["with_aliases"]["table_to_map"]
    assert {
        row["table_key"]: row["map_key"] for row in run("check", *case["args"])["near_matches"]
    } == aliases
    accepted = [word for pair in aliases.items() for word in ("--match", *pair)]
    result = run("check", *case["args"], *accepted, "--neighbors", "mexico.gal")
    assert (result["matched"], result["edges"]) == (32, 70)
    assert any("69 of its 70 links" in note for note in result["notes"])


@needs_shared
def test_the_state_downloads_give_the_overdose_example_in_any_row_order(run, monkeypatch, tmp_path):
    map_name, table_name, *options = open_case("cdc_states", monkeypatch)["args"]
    options += ["--log", "--islands", "drop"]
    reference = json.loads((SHARED / "reference" / "overdose_k30.json").read_text(encoding="utf-8"))
    links = sorted(sorted(reference["names"][end] for end in edge) for edge in reference["edges"])
    assert run("check", map_name, table_name, *options)["links"] == links

    options += ["--steps", "30", "--sigma", "residual"]
    result, example = run("analyze", map_name, table_name, *options), run("analyze", "--example", "overdose")
    assert list(map(sorted, result["regions"])) == list(map(sorted, example["regions"]))
    assert result["sigma"] == pytest.approx(example["sigma"])
    pvalues = [[pair["selective"]["pvalue"] for pair in each["pairs"]] for each in (result, example)]
    assert pvalues[0] == pytest.approx(pvalues[1], rel=1e-6)

    geopandas.read_file(map_name).sample(frac=1, random_state=0).to_file(tmp_path / "map.gpkg")
    with open(table_name, encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    random.Random(0).shuffle(rows)
    with open(tmp_path / "table.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    shuffled = run("analyze", str(tmp_path / "map.gpkg"), str(tmp_path / "table.csv"), *options)
    assert shuffled["regions"] == result["regions"]
    assert [pair["selective"]["pvalue"] for pair in shuffled["pairs"]] == pvalues[0]


@needs_shared
def test_names_that_repeat_on_the_map_come_from_the_table():
    from gfl.geo.load import DataOptions, load_dataset

    folder = SHARED / "data" / "uploads" / "bls_counties"
    files = folder / "us_counties.zip", folder / "bls_unemployment_2019.csv"
    assert (
        load_dataset(*files, DataOptions(value="unemployment_rate")).areas["name"].iloc[0]
        == "Autauga County, AL"
    )

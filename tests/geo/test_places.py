"""Countries and counties by the names and codes that people use."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gfl.geo.join import countries
from gfl.geo.join.keys import match_keys
from gfl.geo.load import DataOptions, Sources, Upload, check_files
from gfl.geo.read.maps.builtin import builtin_map
from tests.geo.files import frame, load, notes
from tests.shared import SHARED, needs_shared

WORLD = builtin_map("countries").attributes
THREE, TWO, _, NAMES = (WORLD.text(column) for column in range(4))
AFRICA = "Angola Gabon Cameroon Zambia Uganda Rwanda Burundi Chad Nigeria Niger Kenya".split()


def alone(heading, keys, **options):
    text = f"{heading};rate\n" + "".join(f"{key};{at}.5\n" for at, key in enumerate(keys))
    return Sources([], Upload("table.csv", text.encode())).load(DataOptions(**options))


def test_every_name_reaches_its_own_country_or_none():
    found = [(country, countries.country_named(name)) for country, name in countries.entries("name")]
    assert all(reached in (country, "") for country, reached in found)
    assert sum(bool(reached) for _, reached in found) > 0.98 * len(found)
    assert [countries.country_named(name) for name in NAMES] == THREE


@given(
    st.lists(st.sampled_from(countries.entries("name")), min_size=1, max_size=60),
    st.sampled_from([str, str.upper]),
)
def test_any_mix_of_spellings_joins_rightly(rows, case):
    pairs = match_keys([*AFRICA, *(case(name) for _, name in rows), *NAMES[:70]], NAMES).pairs
    claims = {(case(name), country) for country, name in countries.entries("name")}
    assert all((key, THREE[NAMES.index(area)]) in claims for key, area in pairs.items() if key not in NAMES)


@pytest.mark.parametrize(("kind", "heading"), [("iso", "code"), ("fips", "code"), ("fips", "FIPS")])
def test_every_code_reaches_its_own_country_or_none(kind, heading):
    codes = {code: country for country, code in countries.entries(kind)}
    pairs = match_keys(codes, TWO, (heading, "ISO_A2")).pairs
    assert all(THREE[TWO.index(area)] == codes[code] for code, area in pairs.items())
    assert len(pairs) == len(set(codes.values()) & set(THREE))


def test_a_heading_tells_codes_that_are_valid_both_ways():
    codes = "GM AU FR IT BE NL PL HU RO SZ".split()
    assert {"DE", "AT", "CH"} <= alone("country_fips", codes).values.keys()
    assert {"GM", "AU", "SZ"} <= alone("country", codes).values.keys()
    assert {"GR", "GB"} <= alone("geo", [*codes, "EL", "UK"]).values.keys()


def test_other_names_join_and_groups_are_left_out_and_never_offered():
    others = [
        "DR Congo",
        "Korea, Dem. People's Rep.",
        "Lao",
        "World",
        "Euro area",
        "Southern Africa",
        "French Guiana",
    ]
    report = alone("country", [*AFRICA, *others])
    assert [report.values[name] for name in ("Democratic Republic of the Congo", "North Korea", "Laos")] == [
        11.5,
        12.5,
        13.5,
    ]
    assert [row.key for row in report.stray_rows] == ["French Guiana"] and not report.offers
    assert "3 groups of countries" in notes(report)


def test_france_does_not_border_brazil_and_somalia_borders_djibouti():
    names = [*AFRICA, "France", "Brazil", "Spain", "Somalia", "Djibouti"]

    def links(**options):
        dataset = alone("country", names, **options).dataset
        return set(map(frozenset, dataset.analysed["key"].to_numpy()[dataset.edges].tolist()))

    assert {"France", "Brazil"} not in links() and {"France", "Brazil"} not in links(tolerance=500)
    assert {"Somalia", "Djibouti"} in links() and {"France", "Spain"} in links()
    assert {"France", "Brazil"} in links(add_link=[("France", "Brazil")])


def test_counties_between_two_vintages_and_a_retired_code():
    report = alone("GEOID", "09001 09003 09005 09007 02063 02066 02020 02170".split())
    assert len(report.values) == 8 and report.options.map_name == "us-counties-2020"
    names = "Shannon Bennett Custer Jackson Meade Pennington Lawrence Haakon Mellette Todd".split()
    codes = "46113 46007 46033 46071 46093 46103 46081 46055 46095 46121".split()
    report = alone("FIPS;county", [f"{code};{name} County" for code, name in zip(codes, names, strict=True)])
    assert sorted(report.values) == sorted(codes[1:]) and report.offers == (("46113", "46102"),)


@pytest.mark.parametrize("ending", ["", " County"])
def test_one_states_counties_join_by_name_and_again_from_the_options(ending):
    names = [name + ending for name in "Bristol Kent Newport Providence Washington".split()]
    report = alone("county", names)
    assert report.options.only == ("STUSPS=RI",) and set(report.dataset.analysed["name"].str[-2:]) == {"RI"}
    again = alone("county", names, only=["STUSPS=RI"], map_name=report.options.map_name)
    assert again.values == report.values and len(report.values) == 5


PLACES = "Alder Birch Cedar Dogwood Elm Fir Ginkgo Hazel Ivy Juniper Kapok Larch".split()
PLACE_CODES = [f"{11 + at // 6}{at % 6:02}1" for at in range(12)]


def joined(rows, **options):
    table = "code,name,rate\n" + "".join(f"{code},{name},{at}.5\n" for at, (code, name) in enumerate(rows))
    return load(
        table,
        frame(code=PLACE_CODES, name=PLACES),
        value="rate",
        map_key=["code"],
        table_key=["code"],
        **options,
    )


@pytest.mark.parametrize(("code", "is_offered"), [("11991", True), ("13991", False)])
def test_a_near_match_stays_in_the_state_of_its_code(code, is_offered):
    report = joined([(code, "Alder"), *zip(PLACE_CODES[1:], PLACES[1:], strict=True)])
    assert report.offers == ((code, "11001"),) * is_offered


@pytest.mark.parametrize("parts", [("Ward 1", "Ward 2"), ("Precinct A", "Precinct B")])
def test_a_ward_that_bears_a_countys_code_is_not_that_county(parts):
    rows = [*zip(("11001", "11002"), parts, strict=True), *zip(PLACE_CODES[1:], PLACES[1:], strict=True)]
    report = joined(rows)
    assert "11001" not in report.values and f"{parts[0]} (11001) is not Alder" in notes(report)
    assert "11001" in joined(rows, match=[("11001", "11001")]).values
    assert "11001" in joined([("11001", "Renamed"), *rows[2:]]).values


@pytest.mark.slow
@needs_shared
def test_public_tables():
    def report(folder, value):
        return check_files(
            next((SHARED / "data" / "real" / folder).iterdir()), None, DataOptions(value=value)
        )

    assert len(report("gapminder", "2018").values) == 187
    assert len(report("who_road_deaths", "First Tooltip").values) == 175
    values = report("county_election", "per_gop").values
    assert len(values) == 3112 and not any(key.startswith(("02", "11")) for key in values)


def test_the_map_is_cut_down_only_if_all_the_counties_are_one_states():
    assert len(alone("FIPS", "44001 44003 44005 44007".split()).dataset.areas) == 5
    assert len(alone("FIPS", "44001 44003 44005 44007 44009 25005".split()).values) == 6
    names = [f"{name};RI" for name in "Bristol Kent Newport Providence Washington".split()]
    assert len(alone("county;state", [*names, "Bristol;MA"]).values) == 6

"""Keys, repeated rows, the log and unequal precision."""

import numpy as np
import pytest
import shapely

from gfl.common.errors import InputError
from gfl.geo.select.precision import rates_from_counts
from tests.geo.files import (
    CLEAN,
    CODES,
    NAMES,
    RATES,
    ROOK_EDGES,
    VALUES,
    column,
    frame,
    left_out,
    load,
    notes,
)

SPELLINGS = {
    "lost zeros": lambda code, name: int(code),
    "a float": lambda code, name: float(code),
    "an Excel formula": lambda code, name: f'="{code}"',
    "spaces": lambda code, name: f" {code[:2]} {code[2:]} ",
    "a census prefix": lambda code, name: f"0500000US{code}",
    "a prefix of digits and letters": lambda code, name: f"2016A0003{code}",
    "a prefix and a suffix": lambda code, name: f"CN{code}00000000",
    "a name after": lambda code, name: f"{code} - {name}",
    "a name before": lambda code, name: f"{name} ({code})",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_codes_are_mended_and_the_mend_is_said(spelling):
    report = load(column(RATES, list(map(SPELLINGS[spelling], CODES, NAMES))))
    assert report.values == VALUES
    assert "6 keys matched after" in notes(report)


def test_a_prefix_on_the_map():
    assert list(load(areas=frame(id=[f"US{code}" for code in CODES])).values.values()) == RATES


def test_a_check_digit_on_the_map():
    codes = ["1100015", "1100023", "1100031", "1100049", "1100056", "1100064"]
    table = column(RATES, [f"{code[:6]} {name}" for code, name in zip(codes, NAMES, strict=True)])
    assert list(load(table, frame(CD_MUN=codes)).values.values()) == RATES


def test_names_in_another_case_and_without_accents():
    report = load(column(RATES, ["KOLN", "sao  paulo", "Dona Ana", "DeKalb", "St Marys", "lake"]))
    assert report.values == dict(zip(NAMES, RATES, strict=True))


def test_a_key_in_two_columns():
    table = "state,county,rate\n" + "".join(f"{int(c[:2])},{int(c[2:])},{r}\n" for c, r in VALUES.items())
    assert load(table, map_key="code", table_key=["#1", "#2"], value="#3").values == VALUES
    assert load(table).values == VALUES


def test_a_larger_unit_is_not_taken_for_a_small_one():
    report = load(
        column([1.5, 2, 3, 99], ["002", "003", "004", "01"]), frame(code=["001", "002", "003", "004"])
    )
    assert list(left_out(report)) == ["001"]
    assert [(row.row, row.key) for row in report.stray_rows] == [(5, "01")]


def test_a_key_that_fits_two_areas_joins_neither():
    report = load(
        column([1.5, 2, 3], ["Para", "Acre", "Bahia"]), frame(name=["Pará", "Parã", "Acre", "Bahia"])
    )
    assert set(report.values) == {"Acre", "Bahia"}
    assert "not uniquely" in left_out(report)["Pará"]


def test_real_codes_that_look_missing_stay_codes():
    areas = frame(iso=["NA", "NA", "0", "ZA"], name=["Namibia", "Namibia", "Zero", "South Africa"])
    report = load(column([1.5, 2, 3], ["NA", "0", "ZA"]), areas)
    assert report.values == {"0": 2, "NA": 1.5, "ZA": 3}
    assert report.dataset.areas.geometry[1].area == 2


@pytest.mark.parametrize("placeholder", ["-99", "", None, "N/A", "0"])
def test_areas_that_share_a_placeholder_are_kept_apart(placeholder):
    areas = frame(code=[*CODES[:4], placeholder, placeholder], name=NAMES)
    report = load(column(RATES[:5], [*CODES[:4], placeholder or ""]), areas)
    assert len(report.dataset.areas) == 6
    assert list(left_out(report).values()) == ["No key on the map"] * 2


def test_namesakes_in_two_states_are_not_merged_unasked():
    names = ["Lake", "Hill", "Vale", "Lake", "Moor", "Fell"]
    shapes = [shapely.box(x, 0, x + 1, 1) for x in (0, 1, 2, 4, 5, 6)]
    areas = frame(shapes, name=names, state=["North"] * 3 + ["South"] * 3)
    table = column([1.5, 2, 3], names[:3])
    with pytest.raises(InputError, match="“Lake”; its column “state” tells them apart"):
        load(table, areas)
    assert [shape.area for shape in load(table, areas, only="state=North").dataset.areas.geometry] == [
        1,
        1,
        1,
    ]
    both = "county,state,rate\n" + "".join(
        f"{n},{s},{r}\n" for n, s, r in zip(names, areas.state, RATES, strict=True)
    )
    assert (
        load(both, areas, map_key=["name", "state"], table_key=["county", "state"]).values["Lake, South"]
        == 1234.5
    )


def test_near_matches_are_offered_and_not_applied():
    table = column(RATES, [*NAMES[:5], "Lake County"])
    report = load(table)
    assert report.offers == (("Lake County", "Lake"),)
    assert "Lake" not in report.values
    assert load(table, match=report.offers).values["Lake"] == 6


def test_names_that_all_differ_are_offered_too():
    table = column(RATES, [f"{name} County" for name in NAMES])
    with pytest.raises(InputError, match="6 nearly match.*--accept-near"):
        load(table)
    assert load(table, accept_near=True).values == dict(zip(NAMES, RATES, strict=True))


def test_row_numbers_do_not_beat_real_keys():
    areas = frame(OBJECTID=[1, 2, 3, 4, 5, 6], name=NAMES)
    table = "id,place,rate\n" + "".join(
        f"{6 - i},{n},{r}\n" for i, (n, r) in enumerate(zip([*NAMES[:5], "?"], RATES, strict=True))
    )
    assert load(table, areas, value="rate").values == dict(zip(NAMES[:5], RATES, strict=False))


def test_unrelated_files_are_refused():
    with pytest.raises(InputError, match="No column of the table matches"):
        load(column(RATES, list("abcdef")))


def test_a_value_left_out_is_asked_for():
    table = "code,rate,deaths\n" + "".join(f"{c},{r},{i}\n" for i, (c, r) in enumerate(VALUES.items()))
    with pytest.raises(InputError, match=r"“rate”, “deaths” \(--value\)"):
        load(table)


def test_repeated_keys_name_the_columns_that_tell_them_apart():
    rows = [
        (y, s, c, r + (y, s).count(2018) + (s == "F") / 8)
        for y in (2018, 2019)
        for s in "FM"
        for c, r in VALUES.items()
    ]
    table = "year,sex,code,rate,deaths\n" + "".join(
        f"{y},{s},{c},{r},{i}\n" for i, (y, s, c, r) in enumerate(rows)
    )
    with pytest.raises(InputError, match="“year”, with “sex”, tells them apart"):
        load(table, value="rate")
    assert load(table, value="rate", where={"year": 2019, "sex": "M"}).values == VALUES
    with pytest.raises(InputError, match="holds “2018”, “2019”"):
        load(table, value="rate", where="year=2020")


def test_duplicate_rows():
    assert "repeats 1 area with the same value" in notes(load(CLEAN + "01001,Köln,1.5\n"))
    with pytest.raises(InputError, match="keep one of rows 2, 8"):
        load(CLEAN + "01001,Köln,9\n")


def test_a_map_with_its_own_values():
    assert load(None, frame(code=CODES, rate=RATES)).values == VALUES
    assert sorted(load(None, frame(rate=RATES)).values.values()) == sorted(RATES)


@pytest.mark.parametrize("seed", range(3))
def test_row_order_changes_nothing(seed):
    random = np.random.default_rng(seed)
    header, *rows = CLEAN.splitlines()
    dataset = load(
        "\n".join([header, *random.permutation(rows)]), frame().iloc[random.permutation(6)]
    ).dataset
    assert dataset.areas.equals(load().dataset.areas)
    assert dataset.edges.tolist() == ROOK_EDGES
    assert dataset.notes == load().dataset.notes


def test_the_log_of_zero_names_the_areas_and_offers_a_way_on():
    table = column([0, 2, 4, 8, 16, 32])
    with pytest.raises(InputError, match="“Köln”.*--nonpositive drop.*--nonpositive half"):
        load(table, log=True)
    assert list(left_out(load(table, log=True, nonpositive="drop"))) == ["01001"]
    halved = load(table, log=True, nonpositive="half")
    assert halved.dataset.y == pytest.approx(np.log([1, 2, 4, 8, 16, 32]))
    assert halved.values["01001"] == 0
    with pytest.raises(InputError, match="“Doña Ana”"):
        load(log=True, nonpositive="half")


PRECISE = "code,rate,error,deaths,people\n" + "".join(
    f"{code},{row}\n"
    for code, row in zip(
        CODES, ["10,2,0,1000", "20,1,20,4000", "5,0,16,4000", "8,,4,1000", "4,2,3,0", "5,1,*,9"], strict=True
    )
)


def test_standard_errors_and_margins():
    report = load(PRECISE, value="rate", se="error")
    assert report.dataset.se.tolist() == [2, 1, 2, 1]
    assert left_out(report) == {
        "01005": "The standard error is zero or negative",
        "02001": "The standard error is blank",
    }
    assert load(PRECISE, value="rate", se="error", log=True).dataset.se.tolist() == [0.2, 0.05, 0.5, 0.2]
    # 1.645 is the factor that the ACS documents for its 90% margins.
    assert load(PRECISE, value="rate", moe="error").dataset.se == pytest.approx(
        np.array([2, 1, 2, 1]) / 1.645, 1e-3
    )


def test_counts_take_their_variance_from_the_pooled_rate():
    # 40 deaths among 10,000 people: 4, 16, 16 and 4 are expected.
    counts = {"count": "deaths", "population": "people", "per": 1000, "suppressed_below": 0}
    dataset = load(PRECISE, **counts).dataset
    assert dataset.y.tolist() == [0, 5, 4, 4]
    assert dataset.se == pytest.approx([2, 1, 1, 2])
    assert "Fewer than 5 events are expected in 2 areas" in " ".join(dataset.notes)
    logged = load(PRECISE, log=True, **counts).dataset
    assert np.exp(logged.y) == pytest.approx([0.5, 20.5 / 4, 16.5 / 4, 4.5])
    assert logged.se == pytest.approx([1 / 2, 1 / 4, 1 / 4, 1 / 2])
    # A value of its own has a population-weighted mean of 11.8, and keeps the counts' relative error.
    assert load(PRECISE, value="rate", **counts).dataset.se == pytest.approx(11.8 * logged.se)


@pytest.mark.parametrize(
    ("counts", "people"), [([0, 0], [5, 5]), ([1, -1], [5, 5]), ([1, 2], [5, 0]), ([1], [5, 5])]
)
def test_impossible_counts(counts, people):
    with pytest.raises(InputError):
        rates_from_counts(counts, people, 1000, False)


def test_confidence_limits():
    rows = ["10,8.04,11.96", "20,10,40", "1,-0.96,2.96", "5,6,7", "5,5,5", "5,,7"]
    table = "code,rate,low,high\n" + "".join(f"{code},{row}\n" for code, row in zip(CODES, rows, strict=True))
    limits = {"lower": "low", "upper": "high"}
    report = load(table, **limits)
    assert report.dataset.se == pytest.approx([1, 15 / 1.96, 1], rel=1e-4)
    assert list(left_out(report).values()) == [
        "The value is outside its confidence limits",
        "The confidence limits are equal",
        "The lower limit is blank",
    ]
    assert load(table, limits_level=0.9, **limits).dataset.se[0] == pytest.approx(1.96 / 1.645, rel=1e-3)
    assert load(table, log=True, **limits).dataset.se[1:] == pytest.approx([np.log(2) / 1.96, 1], rel=1e-4)
    with pytest.raises(InputError, match="the lower first"):
        load(table, lower="high", upper="low")


def test_a_dash_is_zero_only_if_the_user_says_so():
    table = column(["-", 3, "–", 8, "", "x"])
    assert list(load(table).values) == ["01003", "02001"] and "--zero=-" in notes(load(table))
    assert list(load(table, zero="-").values.values()) == [0, 3, 0, 8]
    assert list(load(table, zero=["", "X"]).values.values()) == [3, 8, 0, 0]

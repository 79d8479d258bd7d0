"""A join is right or asks, and is never wrong."""

import itertools

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import event, given, settings
from hypothesis import strategies as st

from gfl.common.errors import InputError
from gfl.geo.join import evidence
from gfl.geo.join.sides import Side
from gfl.geo.join.verdict import DoubtfulJoin
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.tables.table import table_of
from tests.geo.files import (
    CODES,
    NAMES,
    RATES,
    VALUES,
    column,
    frame,
    left_out,
    load,
    notes,
    squares,
    written,
)
from tests.geo.formats import NEIGHBOURS

PLACES = [
    "".join(parts)
    for parts in itertools.product(
        ["Bel", "Cor", "Dun", "Fen", "Har"], ["ham", "wick", "ford", "stow", "by", "ley"]
    )
]
SIX = ["Arlowe", "Brindle", "Corvale", "Dunmere", "Elstow", "Farrick"]


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def by_name(report):
    areas = report.dataset.analysed
    return dict(zip(areas["name"], areas["value"], strict=True))


CODE_STYLES = {
    "serial": lambda n: str(n + 1),
    "padded": lambda n: f"{n + 1:02}",
    "FIPS": lambda n: f"48{2 * n + 1:03}",
    "letters": lambda n: "ABCDEF"[n % 6] + "KLMNP"[n // 6] + "X",
}
NAME_STYLES = ["{name}", "{upper}", "{name} County", "{name} County(7)", "{name} Parish, XA", "{code} {name}"]


@pytest.mark.slow
@settings(max_examples=300)
@given(
    seed=st.integers(0, 10**6),
    size=st.integers(6, 30),
    code_style=st.sampled_from(list(CODE_STYLES)),
    name_style=st.sampled_from(NAME_STYLES),
    renumbering=st.sampled_from(["none", "none", "swap", "shift", "shuffle", "no codes"]),
    decoys=st.sets(st.sampled_from(["id", "rank", "month", "cases", "year"])),
    missing=st.integers(0, 2),
)
def test_a_join_is_right_or_asks(seed, size, code_style, name_style, renumbering, decoys, missing):
    random = np.random.default_rng(seed)
    names, rates = random.permutation(PLACES)[:size], random.permutation(size) + 0.25
    codes = np.array([CODE_STYLES[code_style](n) for n in range(size)])
    areas = frame(code=codes, name=names).iloc[random.permutation(size)]
    areas.insert(0, "OBJECTID", range(1, size + 1))
    order = {
        "swap": [1, 0, *range(2, size)],
        "shift": np.roll(range(size), 1),
        "shuffle": random.permutation(size),
    }
    theirs = codes[order.get(renumbering, list(range(size)))]
    labels = [name_style.format(name=n, upper=n.upper(), code=c) for n, c in zip(names, theirs, strict=True)]
    rows = pd.DataFrame({"code": theirs, "place": labels, "rate": rates}).iloc[
        random.permutation(size)[missing:]
    ]
    extra = {
        "id": range(1, len(rows) + 1),
        "rank": rows["rate"].rank().astype(int),
        "month": np.arange(len(rows)) % 12 + 1,
        "cases": random.integers(0, size, len(rows)),
        "year": 2020,
    }
    for decoy in sorted(decoys):
        rows.insert(random.integers(len(rows.columns)), decoy, extra[decoy])
    if renumbering == "no codes" or "{code}" in name_style:
        rows = rows.drop(columns="code")
    try:
        report = load(rows.to_csv(index=False), areas, value="rate", accept_near=True, name="name")
    except NeedsChoice:
        event("asked")
        assert renumbering in order
    else:
        event("joined")
        found = by_name(report)
        assert found.items() <= dict(zip(names, rates, strict=True)).items()
        assert len(found) == size - missing or renumbering in order


def test_contradicted_keys_are_asked_about_with_three_rows_and_obeyed_if_named():
    rows, areas = table(code=np.roll(CODES, 1), name=SIX, rate=RATES), frame(code=CODES, name=SIX)
    with pytest.raises(DoubtfulJoin, match="in 6 of 6 rows") as caught:
        load(rows, areas)
    assert caught.value.examples[0] == ("01001", "Brindle", "01001", "Arlowe")
    assert len(caught.value.examples) == str(caught.value).count("on the map and") == 3
    map_key, table_key = caught.value.by_names
    assert load(rows, areas, map_key=map_key, table_key=table_key, value="rate").values == dict(
        zip(SIX, RATES, strict=True)
    )
    obeyed = load(rows, areas, map_key="code", table_key="code")
    assert obeyed.values["01001"] == RATES[1]
    assert "“Arlowe” on the map and “Brindle” in the table" in obeyed.dataset.warnings[0]
    assert (obeyed.joined_rows[0].map_name, obeyed.joined_rows[0].table_name) == ("Arlowe", "Brindle")


def test_joined_rows_show_both_names():
    report = load(
        table(code=CODES, name=[f"{name} County" for name in SIX], rate=RATES), frame(code=CODES, name=SIX)
    )
    assert report.dataset.warnings == () and len(report.joined_rows) == 5
    assert all(
        row.table_name == f"{row.map_name} County" and row.value == VALUES[row.map_key]
        for row in report.joined_rows
    )


STATES = [1, 2, 4, 5, 6, 8, 9, 10, 11, 12, 13, 15, 16]


@pytest.mark.parametrize(
    ("on_map", "in_table"),
    [
        ({"id": range(1, 7)}, {"id": range(1, 7)}),
        ({"code": [f"{n:02}" for n in STATES]}, {"Nr": range(1, 30)}),
        ({"code": [f"{n:02}" for n in range(1, 13)]}, {"month": [f"{n:02}" for n in range(1, 13)]}),
        ({"province": [f"{n:02}" for n in range(1, 13)]}, {"region": ["01", "02", "03", "04"]}),
        ({"GEOID": [f"01{n:03}" for n in range(1, 20, 2)]}, {"county": [f"{n:03}" for n in range(1, 20, 2)]}),
        ({"iso": ["AL", "AR", "CA", "FR", "JP", "PL"]}, {"state": ["AL", "AR", "CA", "NY", "OH", "TX"]}),
        ({"code": CODES, "name": SIX}, {"code": CODES, "name": NAMES}),
        ({"id": range(1, 7), "FID": range(6)}, {"id": range(1, 7), "FID": range(6)}),
        ({"name": SIX, "state": ["Ohio"] * 6}, {"name": SIX, "state": ["Utah"] * 6}),
        (
            {"code": CODES, "people": [9120, 830, 15, 77_000, 4001, 652]},
            {"code": CODES, "people": [830, 9120, 15, 77_000, 4001, 652]},
        ),
    ],
    ids=[
        "row ids",
        "states and constituencies",
        "months",
        "two levels",
        "another state",
        "states and countries",
        "other names",
        "two row ids",
        "namesakes",
        "populations",
    ],
)
def test_keys_that_nothing_bears_out_are_asked_about(on_map, in_table):
    rows = table(**in_table, rate=np.arange(len(next(iter(in_table.values())))) + 0.5)
    with pytest.raises(DoubtfulJoin) as caught:
        load(rows, frame(**on_map), value="rate")
    map_key, table_key = caught.value.keys
    assert load(rows, frame(**on_map), value="rate", map_key=map_key, table_key=table_key).values


@pytest.mark.parametrize(
    ("on_map", "in_table"),
    [
        ({"nr": range(1, 7), "name": SIX}, {"nr": range(1, 7), "place": [f"{name} (Stadt)" for name in SIX]}),
        (
            {"nr": range(1, 7), "people": [9120, 830, 15, 77_000, 4001, 652]},
            {"nr": range(1, 7), "pop": [9120, 830, 15, 77_000, 4001, 652]},
        ),
        ({"code": [f"{n:02}" for n in STATES]}, {"fips": STATES}),
        (
            {"nr": range(15)},
            {"nr": range(15), "x": np.arange(15) % 3 * 1000.5, "y": np.arange(15) // 3 * 990.5},
        ),
        (
            {"code": CODES, "name": SIX},
            {"code": CODES, "name": ["Тула", "Омск", "Пермь", "Казань", "Томск", "Курск"]},
        ),
        ({"code": CODES, "name": SIX}, {"code": CODES, "capital": NAMES}),
        (
            {"GEOID": [f"77{n:03}" for n in range(1, 7)]},
            {"state": ["77"] * 6, "county": [f"{n:03}" for n in range(1, 7)]},
        ),
    ],
    ids=["names", "populations", "shared gaps", "coordinates", "another script", "capitals", "one state"],
)
def test_keys_that_are_borne_out_are_used(on_map, in_table):
    rates = np.arange(len(next(iter(in_table.values())))) + 0.5
    report = load(table(**in_table, rate=rates), frame(**on_map), value="rate")
    in_place = report.dataset.areas.assign(
        x=report.dataset.areas.bounds.minx, y=report.dataset.areas.bounds.miny
    )
    assert (in_place["value"] == in_place["x"] + 3 * in_place["y"] + 0.5).all()


def test_a_renamed_area_is_joined_and_said():
    report = load(table(code=CODES, name=[*SIX[:5], "Oglala"], rate=RATES), frame(code=CODES, name=SIX))
    assert report.values == VALUES
    assert "“Farrick” on the map and “Oglala” in the table" in notes(report)


def test_a_row_id_gives_way_to_names_that_nearly_match():
    rows = table(County=[f"{name} County(7)" for name in SIX[::-1]], rate=RATES[::-1], Position=range(1, 7))
    report = load(rows, written(frame(NAME=SIX), "map.gpkg"), value="rate", accept_near=True)
    assert report.values == dict(zip(SIX, RATES, strict=True))


TWO_STATES = {"name": [*SIX[:3], "Arlowe", *SIX[4:]], "st": ["IX"] * 3 + ["OZ"] * 3}


def test_a_second_key_column_is_proposed():
    report = load(table(State=TWO_STATES["st"], District=TWO_STATES["name"], rate=RATES), frame(**TWO_STATES))
    assert (report.values["Arlowe, IX"], report.values["Arlowe, OZ"]) == (RATES[0], RATES[3])
    assert (report.options.map_key, report.options.table_key) == (("name", "st"), ("District", "State"))


@pytest.mark.parametrize("states", [("IX", "OZ"), ("Ixland", "Ozland")])
@pytest.mark.parametrize("key", [(), ("name", "st"), ("st", "name")])
def test_a_near_match_stays_in_its_unit(states, key):
    labels = [f"{name} County, {states[row // 3]}" for row, name in enumerate(TWO_STATES["name"])]
    report = load(table(County=labels, rate=RATES), frame(**TWO_STATES), map_key=key, accept_near=True)
    areas = report.dataset.areas
    assert areas["value"][np.lexsort([areas.bounds.minx, areas.bounds.miny])].tolist() == RATES


def test_a_namesake_that_is_not_on_the_map_is_not_offered():
    labels = [f"{name} County, {'OZ' if row > 1 else 'IX'}" for row, name in enumerate(SIX)]
    report = load(table(County=labels, rate=RATES), frame(name=SIX, st=TWO_STATES["st"]), accept_near=True)
    assert list(left_out(report)) == ["Corvale"]


def test_opposites_are_not_offered():
    report = load(column(RATES, [*SIX[:5], "North Dakota"]), frame(name=[*SIX[:5], "South Dakota"]))
    assert report.offers == ()


def test_namesakes_with_their_own_codes():
    areas = frame(NAME=[*SIX[:5], "Brindle"], GEOID=CODES)
    rows = column(RATES, [*SIX[:5], "Brindle City"])
    with pytest.raises(InputError, match="“Brindle”; its column “GEOID” tells them apart"):
        load(rows, areas)
    told = load(rows, areas, match={"Brindle": "01003"}, accept_near=True)
    assert (told.values["Brindle (01003)"], told.values["Brindle (02005)"]) == (RATES[1], RATES[5])
    assert list(left_out(load(rows, areas, skip_namesakes=True))) == ["Brindle (01003)", "Brindle (02005)"]
    assert len(load(rows, areas, merge_repeated=True).dataset.areas) == 5


def test_the_parts_of_one_place_are_still_merged():
    areas = frame(OBJECTID=range(1, 7), name=[*SIX[:5], "Elstow"], size=RATES)
    assert load(column(RATES[:5], SIX[:5]), areas).dataset.areas.geometry[4].area == 2


@pytest.mark.parametrize("old", [CODES[5], "-99"])
def test_an_area_whose_code_changed_is_offered(old):
    areas = frame(code=[*CODES[:5], old, "-99"], name=[*SIX, "Nowhere"])
    rows = table(code=[*CODES[:5], "02999"], name=[f"{name} County" for name in SIX], rate=RATES)
    keys = {"map_key": "code", "table_key": "code"}
    report = load(rows, areas, **keys)
    assert len(report.values) == 5 and [label[-9:] for label in report.offer_labels.values()] == ["(Farrick)"]
    assert by_name(load(rows, areas, match=report.offers, name="name", **keys))["Farrick"] == RATES[5]


@pytest.mark.parametrize(
    ("key", "options"),
    [("METRO", {"match": [("METRO", "02003"), ("METRO", "02005")]}), ("02003+02005", {"accept_near": True})],
)
@pytest.mark.parametrize("neighbours", [None, "GAL"])
def test_one_row_for_two_areas_makes_them_one(key, options, neighbours):
    file = neighbours and NEIGHBOURS[neighbours]()
    dataset = load(column(RATES[:5], [*CODES[:4], key]), neighbours=file, **options).dataset
    assert dataset.areas["key"].tolist() == [*CODES[:4], "02003+02005"]
    assert dataset.y.tolist() == RATES[:5]
    assert dataset.areas.geometry[4].equals(shapely.union_all(squares()[4:]))
    assert dataset.edges.tolist() == [[0, 1], [0, 3], [1, 2], [1, 4], [2, 4], [3, 4]]


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        (["Corvale,NA,6.5", "Farrick,NA,NA"], 6.5),
        (["Farrick,NA,9", "Corvale,NA,6.5"], 6.5),
        (["Farrick,NA,9"], None),
    ],
)
def test_na_as_a_code_and_as_no_code(more, expected):
    areas = frame(iso=["AQ", "BZ", "NA", "DX", "EY"], name=SIX[:5])
    rows = "\n".join(["name,iso,rate", "Arlowe,AQ,1.5", "Brindle,BZ,2", "Dunmere,DX,3", "Elstow,EY,4", *more])
    assert load(rows, areas, map_key="iso", table_key="iso").values.get("NA") == expected


def test_na_without_names():
    report = load(column([1.5, "NA", 2, 3], ["AQ", "NA", "NA", "DX"]), frame(iso=["AQ", "NA", "DX"]))
    assert report.values["NA"] == 2


TRACTS = [f"0801904{n}100" for n in range(5)] + ["08019000000"]


@pytest.mark.parametrize("style", ["{:.7E}", "{:.10e}"])
def test_keys_in_e_notation(style):
    assert (
        list(
            load(
                column(RATES, [style.format(int(code)) for code in sorted(TRACTS)]), frame(GEOID=TRACTS)
            ).values.values()
        )
        == RATES
    )


@pytest.mark.parametrize("keys", [{}, {"map_key": "GEOID", "table_key": "code"}])
def test_keys_that_were_rounded_are_refused(keys):
    with pytest.raises(InputError, match="codes were rounded"):
        load(
            column(RATES, [f"{int(code):.5E}" for code in TRACTS]), frame(GEOID=TRACTS), value="rate", **keys
        )


@pytest.mark.parametrize("total", ["36", "36000"])
def test_a_total_is_not_offered_to_the_area_that_is_called_like_its_state(total):
    areas = frame(code=CODES, name=[*SIX[:5], "Ozland"])
    labels = [f"{name} County, {'Ixland' if row < 3 else 'Ozland'}" for row, name in enumerate(SIX[:5])]
    state = ["Ixland"] * 3 + ["Ozland"] * 3
    rows = table(code=[*CODES[:5], total], name=[*labels, "Ozland"], rate=RATES)
    assert load(rows, areas.assign(state=state), value="rate").offers == ()


def test_a_common_word_points_to_no_other_area():
    streets = [f"{name} Street" for name in PLACES[:8]]
    codes = [f"K{number}01" for number in range(22)]
    areas = frame(code=[*codes, "K99"], name=["St.", *streets[1:7], "Street", *PLACES[8:23]])
    rows = table(code=codes[:7] + codes[8:], name=streets[:7] + PLACES[8:22], rate=np.arange(21) + 0.5)
    assert len(load(rows, areas).values) == 21


@pytest.mark.parametrize("swap", [False, True])
def test_padded_row_numbers_are_not_taken_for_codes_with_gaps(swap):
    lists = [[f"{n:02}" for n in numbers] for numbers in (STATES, range(1, 14))]
    on_map, in_table = lists[:: -1 if swap else 1]
    with pytest.raises(DoubtfulJoin):
        load(table(id=in_table, rate=np.arange(13) + 0.5), frame(code=on_map))


@pytest.mark.parametrize(
    ("on_map", "in_table"),
    [
        ({"STATEFP": "39"}, ["Indiana"] * 6),
        ({"STATE_NAME": "Ohio"}, ["OH"] * 5 + ["IN"]),
        ({"state": "Ixland"}, ["IX"] * 5 + ["OZ"]),
    ],
)
def test_a_state_counts_however_it_is_written(on_map, in_table):
    areas = frame(name=SIX).assign(**on_map)
    with pytest.raises(DoubtfulJoin, match="contradict"):
        load(table(County=SIX, State=in_table, rate=RATES), areas)


def test_a_name_and_a_state_that_is_spelled_differently_are_proposed():
    areas = frame(name=TWO_STATES["name"], STATEFP=["39"] * 3 + ["18"] * 3)
    rows = table(State=["Ohio"] * 3 + ["Indiana"] * 3, County=TWO_STATES["name"], rate=RATES)
    with pytest.raises(NeedsChoice, match="6 nearly match"):
        load(rows, areas)
    assert load(rows, areas, accept_near=True).values["Arlowe, 18"] == RATES[3]


@pytest.mark.parametrize("key", ["02003 + 02005 - Elstow and Farrick", "02003/02005 Elstow/Farrick"])
def test_a_row_that_lists_two_codes_goes_to_neither_alone(key):
    report = load(column(RATES[:5], [*(f"{c} - {n}" for c, n in zip(CODES[:4], NAMES, strict=False)), key]))
    assert len(report.values) == 4 and report.offers == ((key, "02003"), (key, "02005"))


def test_shortened_and_reordered_names_go_before_contained_ones():
    areas = frame(name=[*SIX, "Guinea", "Eq. Guinea", "Congo", "Dem. Rep. Congo"])
    report = load(column(range(8), [*SIX, "Equatorial Guinea", "Congo, Dem. Rep."]), areas)
    assert dict(report.offers) == {"Equatorial Guinea": "Eq. Guinea", "Congo, Dem. Rep.": "Dem. Rep. Congo"}


@pytest.mark.parametrize(
    "names", [SIX, [*SIX[:5], SIX[0]], [*SIX[:5], "(1)"]], ids=["unique", "repeated", "blank"]
)
def test_the_very_same_names_weigh_as_they_would_if_taken_apart(names, monkeypatch):
    """The first row is in another state than its area, which only a name of its own excuses."""
    codes = [f"K{at}" for at in range(24)]
    columns = {"code": codes, "name": [*names, *PLACES[:18]], "state": ["North"] * 12 + ["South"] * 12}

    def side(**changes):
        return Side.of(table_of("table", columns | changes, 24), (0,), codes)

    def weighed():
        return evidence.weigh(
            side(), side(state=["South", *columns["state"][1:]]), list(zip(codes, codes, strict=True))
        )

    quickly = weighed()
    monkeypatch.setattr(evidence, "_are_the_very_same", lambda *_: False)
    assert quickly == weighed() and quickly.support
    assert list(quickly.conflicts) == [("K0", "K0")] * (names.count(SIX[0]) > 1)

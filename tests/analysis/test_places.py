"""Each automatic name is true of its region, by the table at the top of gfl/analysis/places.py."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import gfl
from gfl.analysis.places import place_names, sharing
from gfl.common.locations import APP_ROOT
from gfl.geo.display.gazetteer import towns_about, whereabouts
from gfl.geo.examples import load_example


def parts_of(listing):
    """The things that it names, and how many there are in all."""
    *named, last = re.split(", | and (?!Queen)", listing)  # King and Queen is one county.
    more = re.fullmatch(r"([\d,]+) more", last)
    return (named, len(named) + int(more[1].replace(",", ""))) if more else ([*named, last], len(named) + 1)


def is_true(name, dataset, members):
    areas, everywhere = dataset.analysed.iloc[members], dataset.analysed
    if name == "Most of the map":
        return len(areas) > len(everywhere) / 2
    if found := re.fullmatch(r"(All|Most) of (.*)", name):
        share = len(areas) / (everywhere["unit"] == found[2]).sum()
        return set(areas["unit"]) == {found[2]} and (share == 1 if found[1] == "All" else share > 0.5)
    if name.startswith("Parts of "):
        named, count = parts_of(name.removeprefix("Parts of "))
        return set(named) <= set(areas["unit"]) and count == areas["unit"].nunique()
    if found := re.fullmatch(r"(?:(\d+) areas|(.*),) (around|at|near) (.*)", name):
        towns = towns_about(dataset)
        inside = towns.names[np.isin(towns.areas, members)]
        is_placed = found[4] in towns.names if found[3] == "near" else found[4] in inside
        return is_placed and (
            int(found[1]) == len(areas) if found[1] else is_true(found[2], dataset, members)
        )
    listing, _, unit = name.partition(" in ")
    named, count = parts_of(re.sub(r" \[\w+\]", "", listing))
    names = areas["name"].str[:-3] if unit else areas["name"]
    return set(named) <= set(names) and count == len(areas) and (not unit or set(areas["unit"]) == {unit})


@pytest.mark.parametrize("example", ["overdose", "counties", "sids", "leukaemia"])
@given(seed=st.integers(0, 10**6), count=st.integers(2, 45))
def test_every_name_is_true_and_no_two_are_alike(example, seed, count):
    dataset, generator = load_example(example), np.random.default_rng(seed)
    size = len(dataset.y)
    lengths = sparse.csr_array((generator.uniform(0.1, 1, len(dataset.edges)), dataset.edges.T), (size, size))
    seeds = generator.choice(size, count, replace=False)
    distances, _, nearest = dijkstra(lengths, False, seeds, True, min_only=True)
    reach = generator.choice([0, 1, 2, 1000], size)[nearest]
    regions = [np.flatnonzero((nearest == each) & (distances <= reach)) for each in seeds]
    names = place_names(dataset, regions, None, sharing(dataset.y, np.ones(size), regions))
    assert len(set(names)) == len(names)
    assert [
        name for name, members in zip(names, regions, strict=True) if not is_true(name, dataset, members)
    ] == []


def test_namesakes_are_told_apart_by_their_keys():
    dataset = load_example("overdose")
    twins = replace(dataset, areas=dataset.areas.assign(name="Lake"))
    assert place_names(twins, [np.array([0]), np.array([1])], None, np.ones(48, bool)) == [
        "Lake [AL]",
        "Lake [AR]",
    ]


def test_countries_are_named_by_their_members_and_never_by_a_continent():
    countries = pd.read_parquet(APP_ROOT / "data/boundaries/countries.parquet", columns=["NAME"])
    is_drawn = countries["NAME"].isin(["Spain", "France", "Portugal", "Andorra", "India", "Nepal"])
    table = countries.assign(value=np.arange(len(countries)) / 7 + 100 * is_drawn)
    result = gfl.analyze(
        table, value="value", draw=[["Spain", "France", "Portugal", "Andorra"], ["India", "Nepal"]]
    )
    assert result.analysis.region_names[:2] == ["France, Spain and 2 more", "India and Nepal"]
    assert whereabouts(result.analysis.dataset) == ""


def test_a_map_says_where_it_is_only_if_it_has_a_coordinate_system():
    dataset = load_example("sids")
    assert whereabouts(dataset) == "in North Carolina"
    assert whereabouts(replace(dataset, areas=dataset.areas.to_crs(32119))) == "in North Carolina"
    assert whereabouts(replace(dataset, areas=dataset.areas.set_crs(None, allow_override=True))) == ""


def test_a_map_of_a_corner_is_not_said_to_be_of_its_state():
    counties = load_example("sids").areas.to_crs(4326)
    west = counties[counties.representative_point().x < -81.8]
    assert (
        whereabouts(gfl.analyze(west, value="value", regions=2).analysis.dataset)
        == "in part of North Carolina"
    )

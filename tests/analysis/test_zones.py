"""Merging into zones of at least so many people."""

import io

import numpy as np
import pandas as pd
import pytest

import gfl
from gfl.export import files
from tests import registry
from tests.geo.files import frame, squares
from tests.registry import KEYS, PEOPLE


@pytest.mark.parametrize(
    "keywords",
    [
        {"sum": True},
        {"strata": "sex", "since": 2005, "by": "year"},
        {"sum": True, "regions": 3},
        {"sum": True, "regions": "auto"},
    ],
)
def test_every_zone_has_so_many_people_and_not_so_many_person_years(keywords):
    result = registry.analysed(min_population=150_000, **keywords)
    people = np.bincount(result.fit.labels - 1, 2.1 * PEOPLE)
    assert result.fit.method == "merge" and people.min() >= 150_000
    assert "150,000 people" in result.methods() and (len(people) >= 15 or "regions" in keywords)


def test_zones_of_values_take_their_people_from_a_column():
    areas = frame(
        squares(100, 10), 25833, code=KEYS, poverty=np.random.default_rng(0).normal(size=100), pop=PEOPLE
    )
    with pytest.raises(gfl.InputError, match="people="):
        gfl.analyze(areas, value="poverty", min_population=90_000)
    with pytest.raises(gfl.InputError, match="too few for two regions"):
        gfl.analyze(areas, value="poverty", people="pop", min_population=10**6)
    for table in (None, pd.DataFrame(areas[["code", "poverty"]])):  # The column may be the map's.
        given = areas if table is None else areas.drop(columns="poverty")
        fit = gfl.analyze(given, table, value="poverty", people="pop", min_population=90_000).fit
        assert np.bincount(fit.labels - 1, PEOPLE).min() >= 90_000 and fit.n_regions >= 8


def test_zones_with_too_many_pairs_to_list_still_have_a_report_and_a_workbook():
    values = np.random.default_rng(0).normal(size=400)
    areas = frame(squares(400, 20), 25833, code=[f"A{at:03}" for at in range(400)], poverty=values, pop=10)
    zones = gfl.analyze(areas, value="poverty", people="pop", min_population=20, draws=39).analysis
    assert zones.too_many_pairs and files.why_unavailable(zones, "pairs.csv")
    report = files.make_file(zones, "report.html").decode()
    assert report.count('class="swatch"') == zones.fit.n_regions and "<h2>All pairs" not in report
    sheets = pd.read_excel(
        io.BytesIO(files.make_file(zones, "results.xlsx")), sheet_name=None, engine="openpyxl"
    )
    assert list(sheets) == ["Areas", "Regions", "About"] and len(sheets["Regions"]) == zones.fit.n_regions


def test_an_island_with_too_few_people_is_no_zone():
    graph, y = gfl.Graph(9, [(at, at + 1) for at in range(7)]), [0, 0, 0, 0, 9, 9, 9, 9, 20]
    fit = gfl.fit(
        y, graph, method="merge", regions=2, sigma=1, min_size=1, min_population=30, people=[10] * 9
    )
    assert fit.labels.tolist() == [2, 2, 2, 2, 1, 1, 1, 1, 3] and fit.n_regions == 2


@pytest.mark.slow
def test_p_b_keeps_its_level_under_a_least_population():
    from benchmarks.zones import ZONES, cell

    assert max(cell(("20 events", zones))[:2].max() for zones in ZONES) <= 7

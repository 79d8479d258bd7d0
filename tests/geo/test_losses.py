"""Totals, missing numbers and withheld rates: nothing is dropped or counted by its name alone."""

import numpy as np
import pandas as pd
import pytest

from gfl.common.errors import InputError
from gfl.geo.join.countries import country_named
from gfl.geo.questions import NeedsChoice
from gfl.ui.data.draft import Draft
from tests.geo.files import CODES, Upload, column, geojson, left_out, load, notes


def by_kind(**kinds):
    rows = [(code, kind, n * (at + 1)) for at, code in enumerate(CODES) for kind, n in kinds.items()]
    return pd.DataFrame(rows, columns=["code", "kind", "n"]).to_csv(index=False)


@pytest.mark.parametrize(
    ("kinds", "added"),
    [
        ({"Total hip replacement": 5, "Total knee replacement": 13, "Resurfacing": 21}, 39),
        ({"All-terrain vehicle": 2, "Car": 30, "Bicycle": 4}, 36),
        ({"Total replacements": 9, "Hip": 5, "Knee": 4}, 9),
        (
            {
                "Total male": 3,
                "Male young": 1,
                "Male old": 2,
                "Total female": 9,
                "Female young": 4,
                "Female old": 5,
            },
            12,
        ),
        ({"0-84": 30, "85-99": 6, "100+": 1}, 37),
    ],
)
def test_a_total_is_told_by_its_numbers(kinds, added):
    assert load(by_kind(**kinds), value="n", sum=True).values[CODES[0]] == added


def test_a_largest_kind_that_is_called_a_total_is_doubted_and_can_be_added():
    kinds = {"Total hip replacement": 50, "Partial knee": 13, "Resurfacing": 21}
    assert "if they are no totals" in " ".join(load(by_kind(**kinds), value="n", sum=True).dataset.warnings)
    chosen = [f"kind={kind}" for kind in kinds]
    assert load(by_kind(**kinds), value="n", sum=True, where=chosen).values[CODES[0]] == 84


@pytest.mark.parametrize(("people", "flag"), [("Missing", ""), ("Unknown", ""), ("", "Missing")])
def test_a_population_that_is_missing_is_not_zero(people, flag):
    rows = [f"{code},{year},3,100," for code in CODES for year in (2015, 2016)]
    rows[0] = f"{CODES[0]},2015,3,{people},{flag}"
    table, options = "\n".join(["code,year,n,people,flag", *rows]), {"count": "n", "population": "people"}
    with pytest.raises(NeedsChoice, match="1 row has events, and no population"):
        load(table, **options)
    report = load(table, **options, blank="unknown")
    assert report.values[CODES[0]] == 3000 and "3 of 36 events" in notes(report)


def test_a_mark_among_whole_counts_is_a_thousand():
    cells = ["149", "1,185", "12", "7", "2,040", "88"]
    assert load(column(cells).replace("rate", "deaths")).values[CODES[1]] == 1185
    with pytest.raises(NeedsChoice, match="decimal"):
        load(column(cells))


def wonder():
    deaths, people = (
        np.array([30, 12, 45, 60, 25, 90]),
        np.array([50_000, 41_000, 77_000, 90_000, 33_000, 120_000]),
    )
    rates = [
        f"{rate:.1f}" if count >= 20 else "Unreliable"
        for rate, count in zip(1e5 * deaths / people, deaths, strict=True)
    ]
    return pd.DataFrame({"code": CODES, "Deaths": deaths, "Population": people, "Crude Rate": rates})


def test_counts_come_before_their_rate_but_not_before_an_adjusted_one():
    table, draft = wonder().to_csv(index=False), Draft()
    draft.add([*geojson(), Upload("table.csv", table.encode())])
    draft.load()
    assert (
        draft.report.dataset.has_counts
        and draft.report.values == load(table).values
        and not left_out(draft.report)
    )
    assert "1 area has no rate, but “Deaths”" in notes(load(table, value="Crude Rate"))
    with pytest.raises(NeedsChoice):
        load(wonder().assign(**{"Crude Rate": [55.1, 31.0, 52.2, 70.9, 70.1, 80.3]}).to_csv(index=False))


def test_counts_that_were_picked_follow_the_options_and_a_surveys_are_not_picked():
    table = wonder().to_csv(index=False)
    per_thousand = load(table, per=1000, binomial=True)
    assert per_thousand.options.binomial and per_thousand.options.count == "Deaths"
    assert per_thousand.values == pytest.approx({key: rate / 100 for key, rate in load(table).values.items()})
    with pytest.raises(InputError, match="binomial outcome needs counts"):
        load(binomial=True)
    with pytest.raises(NeedsChoice, match="Choose the column"):
        load(wonder().assign(**{"Rate MOE": [3.1, 4, 5, 2.2, 6, 7]}).to_csv(index=False))


def test_whole_numbers_beside_populations_that_are_alike_may_be_counts():
    table = pd.DataFrame({"code": CODES, "Population": [4010, 3990, 4050, 3900, 4000, 3950]})
    for influenza, is_told in (([17, 40, 12, 31, 9, 22], True), ([1.7, 4, 1.2, 3.1, 0.9, 2.2], False)):
        told = notes(load(table.assign(Influenza=influenza).to_csv(index=False), value="Influenza"))
        assert ("--count Influenza --population Population" in told) == is_told


def test_much_that_is_missing_stands_beside_the_verdict():
    (note,) = load(column([1.5, 2.5, "Suppressed", "Suppressed", "Suppressed", 3.5])).dataset.notes_of(
        "caveat"
    )
    assert note.startswith("50% of the areas are missing") and "may run high" in note


def test_former_and_qualified_names_of_countries():
    names = {
        "Burma": "MMR",
        "Zaire": "COD",
        "occupied Palestinian territory, including east Jerusalem": "PSE",
        "Taiwan, China": "TWN",
        "Puerto Rico (US)": "PRI",
        "Georgia (US)": "",
    }
    assert {name: country_named(name) for name in names} == names

"""Counts as health departments hold them. Sums are checked against pandas."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gfl.common.errors import InputError
from gfl.geo.load import DataOptions, Sources, Upload, check_files
from gfl.geo.questions import NeedsChoice
from tests.datasets import run_json
from tests.geo.files import CODES, frame, geojson
from tests.shared import SHARED, needs_shared

PEOPLE = [2000, 1000, 4000, 3000, 5000, 8000]
MAP = geojson(frame(code=CODES, residents=PEOPLE))
COUNTS = {"count": "cases", "population": "pop", "per": 1}
REAL = SHARED / "data" / "real"


def csv(table, name="table.csv"):
    return Upload(name, (table if isinstance(table, str) else table.to_csv(index=False)).encode())


def load(table, people=None, **options):
    second = None if people is None else csv(people, "people.csv")
    return Sources(MAP, csv(table), None, second).load(
        DataOptions(**options, population_file=second and second.name)
    )


def strata(seed, missing=0.0, ages=("0-39", "40-64", "65+")):
    generator = np.random.default_rng(seed)
    table = pd.DataFrame(
        itertools.product(CODES, (2018, 2019), ages, "FM"), columns=["code", "year", "age", "sex"]
    )
    table["pop"] = generator.integers(500, 9000, len(table))
    table["cases"] = generator.poisson(table["pop"] * (1 + table["age"].map(ages.index)) / 500)
    return table[generator.random(len(table)) >= missing]


def with_totals(table, words):
    for column, word in words.items():
        others = [name for name in ("code", "year", "age", "sex") if name != column]
        table = pd.concat(
            [table, table.groupby(others, as_index=False)[["pop", "cases"]].sum().assign(**{column: word})]
        )
    return table


def standardised(table, by):
    rates = table.groupby(by)["cases"].transform("sum") / table.groupby(by)["pop"].transform("sum")
    return (table["pop"] * rates).groupby(table["code"]).sum()


TOTALS = st.fixed_dictionaries(
    {},
    optional={
        "age": st.sampled_from(["Total", "All ages", "99", "", "0-120"]),
        "sex": st.sampled_from(["Both sexes", "T", "Persons", "0"]),
        "year": st.sampled_from(["2018-2019", "All years"]),
    },
)


@pytest.mark.slow
@given(st.integers(0, 10**6), st.sampled_from([0, 0.2]), TOTALS, st.booleans())
def test_sums_and_expected_counts_agree_with_pandas(seed, missing, words, is_apart):
    parts = strata(seed, missing)
    table = with_totals(parts, words).sample(frac=1, random_state=seed)
    files = (table.drop(columns="pop"), table.drop(columns="cases")) if is_apart else (table,)
    sums = parts.groupby("code")[["cases", "pop"]].sum()
    assert load(*files, **COUNTS, sum=True).values == pytest.approx((sums["cases"] / sums["pop"]).to_dict())
    areas = load(*files, **COUNTS, strata=["age", "sex"]).dataset.areas
    assert areas["observed"].tolist() == sums["cases"].tolist()
    assert areas["expected"].tolist() == pytest.approx(standardised(parts, ["age", "sex"]).tolist())


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_a_list_of_cases_agrees_with_pandas(seed):
    parts = strata(seed)
    cases = parts.loc[parts.index.repeat(parts["cases"]), ["code", "year", "age"]].sample(
        frac=1, random_state=seed
    )
    areas = load(cases, parts.drop(columns="cases"), count_rows=True, strata="age").dataset.areas
    assert areas["observed"].tolist() == parts.groupby("code")["cases"].sum().tolist()
    assert areas["expected"].tolist() == pytest.approx(standardised(parts, "age").tolist())


def test_a_total_stands_in_where_its_parts_are_absent():
    parts = strata(0)
    table = with_totals(parts, {"age": "Total"}).query("year == 2018 or age == 'Total'")
    assert load(table, value="cases", sum=True).values == parts.groupby("code")["cases"].sum().to_dict()


def test_parts_that_fall_short_of_their_total_are_warned_of():
    table = with_totals(strata(0), {"age": "Total"}).query("age != '65+'")
    assert "do not add up" in load(table, **COUNTS, sum=True).dataset.warnings[0]


def test_bands_that_overlap_are_refused():
    with pytest.raises(NeedsChoice, match="“65\\+” overlaps “85\\+”"):
        load(strata(0, ages=("0-64", "65+", "85+")), **COUNTS, sum=True)


def test_an_unknown_part_drops_out_with_its_population():
    parts = strata(0)
    report = load(parts.astype(str).assign(cases=["Missing", *parts["cases"][1:]]), **COUNTS, sum=True)
    sums = parts[1:].groupby("code")[["cases", "pop"]].sum()
    assert report.values == pytest.approx((sums["cases"] / sums["pop"]).to_dict())


def test_rates_are_not_added():
    with pytest.raises(InputError, match="cannot be added up"):
        load(strata(0).assign(rate=lambda table: table["cases"] / table["pop"]), value="rate", sum=True)


def test_like_rows_of_counts_are_not_quietly_repeats():
    rows = pd.DataFrame({"code": [*CODES, *CODES[:2]], "cases": 1, "pop": 100})
    for options in (COUNTS, {"value": "cases"}):
        with pytest.raises(NeedsChoice, match="list of cases"):
            load(rows, **options)
        with pytest.raises(NeedsChoice, match="No other column tells them apart"):
            load(rows.assign(cases=[2, 3, 4, 5, 6, 7, 2, 3]), **options)


def test_a_population_that_each_row_repeats_is_taken_once_a_period():
    table = strata(0).assign(pop=lambda table: table["code"].map(dict(zip(CODES, PEOPLE, strict=True))))
    rates = table.groupby("code")["cases"].sum() / PEOPLE / 2
    for files in ([table], [table, table]):
        assert load(*files, **COUNTS, sum=True).values == pytest.approx(rates.to_dict())
    assert load(table, **COUNTS, sum=True, population_once=False).values == pytest.approx(
        (rates / 6).to_dict()
    )
    with pytest.raises(InputError, match="Every stratum of an area has the same “pop”"):
        load(table, **COUNTS, strata="age")


def test_areas_with_no_row_are_zero_if_the_counts_run_down_to_one():
    table, options = (
        pd.DataFrame({"code": CODES[:4], "cases": [2, 1, 4, 6]}),
        COUNTS | {"population": "residents"},
    )
    assert any("--absent-zero" in note for note in load(table.assign(cases=9), **options).dataset.notes)
    assert list(load(table, **options).values.values()) == [
        0.001,
        0.001,
        0.001,
        0.002,
        0,
        0,
    ]
    with pytest.raises(InputError, match="no population"):
        load(table.assign(pop=100), **COUNTS, absent_zero=True)
    misspelt = pd.concat([table, pd.DataFrame({"code": ["77777"], "cases": [3]})])
    assert "3 of 16 events (19%)" in load(misspelt, **options).dataset.notes_of("caveat")[0]


def test_no_events_where_hundreds_are_expected():
    table = pd.DataFrame(
        {"code": CODES, "cases": [0, 200, 800, 600, 1000, 1600], "pop": np.multiply(PEOPLE, 10)}
    )
    with pytest.raises(NeedsChoice, match="no events in “01001”.*--leave-out 01001, --zero 0"):
        load(table, **COUNTS)
    assert load(table, **COUNTS, zero="0").values[CODES[0]] == 0
    assert len(load(table, **COUNTS, leave_out=CODES[0]).dataset.analysed) == 5


def test_a_common_outcome_is_offered_as_binomial():
    table = pd.DataFrame({"code": CODES, "cases": [85, 95, 88, 92, 90, 90], "pop": 100})
    assert any("--binomial" in note for note in load(table, **COUNTS).dataset.notes)
    assert load(table, **COUNTS, binomial=True).dataset.se == pytest.approx(0.03)
    with pytest.raises(InputError, match="exceeds its population"):
        load(table.assign(pop=90), **COUNTS, binomial=True)


@pytest.mark.parametrize("binomial", [False, True])
def test_covariates_go_into_the_expected_counts(binomial):
    """With one yes-or-no covariate, either regression gives each group its own pooled rate."""
    table = pd.DataFrame(
        {"code": CODES, "cases": [0, 9, 30, 80, 90, 300], "pop": PEOPLE, "town": [0, 0, 0, 1, 1, 1]}
    )
    areas = load(table, **COUNTS, covariate="town", binomial=binomial).dataset.areas
    assert areas["expected"].tolist() == pytest.approx(standardised(table, "town").tolist())
    assert areas["value"].min() == 0


def test_populations_follow_the_period_and_are_interpolated():
    cases = pd.DataFrame(itertools.product(CODES, (2012, 2013), [6]), columns=["code", "year", "cases"])
    people = pd.concat(
        [
            pd.DataFrame({"code": CODES, "year": year, "pop": np.multiply(PEOPLE, times)})
            for year, times in ((2010, 1), (2020, 2))
        ]
    )
    one, both = (
        load(cases, people, count="cases", per=1, where="year=2012"),
        load(cases, people, count="cases", per=1, sum=True),
    )
    assert list(one.values.values()) == pytest.approx(6 / (1.2 * np.array(PEOPLE)))
    assert list(both.values.values()) == pytest.approx(12 / (2.5 * np.array(PEOPLE)))
    assert (one.dataset.period, both.dataset.period) == ("2012", "2012 to 2013")
    assert one.dataset.timeline.calendar.labels == ["2012", "2013"]


def test_strata_that_two_files_spell_differently_are_refused():
    table = strata(0)
    with pytest.raises(InputError, match="strata with no population"):
        load(table, table.replace({"F": "Female"}), **COUNTS, strata="sex")


@pytest.mark.parametrize("places", ["35.1 -106.{0}", "{0}00 5{0}{0}"], ids=["degrees", "Cartesian"])
def test_satscan_files_without_dates(places):
    files = {
        "a.geo": "".join(f"t{at} {places.format(at)}\n" for at in range(1, 5)).replace(
            "35.1 -106.2", "35.4 -106.2"
        ),
        "a.cas": "t1 2 f\nt1 1 f\nt2 3 m\nt3 2 f\n",
        "a.pop": "".join(f"t{at} 0 {100 * at} f\nt{at} 0 100 m\n" for at in range(1, 5)),
    }
    geo, cases, people = (Upload(name, text.encode()) for name, text in files.items())
    areas = Sources([geo], cases, None, people).load(DataOptions(population_file="a.pop")).dataset.areas
    assert areas["observed"].tolist() == [3, 3, 2, 0]
    assert areas["expected"].tolist() == pytest.approx([0.5 * at + 0.75 for at in range(1, 5)])
    assert (areas.total_bounds[0] < -100) == ("." in places)


@needs_shared
def test_ohio():
    folder = REAL / "ohio_lung_cancer"
    options = DataOptions(count="y", population="n", strata=["gender", "race"])
    dataset = check_files(folder / "fe_2007_39_county.shp", folder / "dataohiocomplete.csv", options).dataset
    hamilton = dataset.areas.set_index("key").loc["Hamilton"]
    assert (hamilton["observed"], round(hamilton["expected"], 2), dataset.period) == (
        10_603,
        8522.88,
        "1968 to 1988",
    )


@needs_shared
def test_new_mexico_agrees_with_satscan(capsys, monkeypatch):
    """The figures are SaTScan 10.3.2's."""
    monkeypatch.chdir(REAL / "new_mexico_satscan")
    found = run_json(capsys, "check", "nm.geo", "nm.cas", "--population-file", "nm.pop")
    cluster = "Torrance Bernalillo Valencia SantaFe Guadelupe Socorro".split()
    for column, figures in (("observed", [64, 576, 1175]), ("expected", [52.26, 512.66, 1175])):
        counts = pd.Series(found[column])
        assert [counts["Chaves"], counts[cluster].sum(), counts.sum()] == pytest.approx(figures, rel=1e-3)
    assert run_json(capsys, "check", *found["arguments"])["values"] == found["values"]


@pytest.mark.parametrize(
    ("spelling", "is_the_same"), [("Young.", True), ("ｙｏｕｎｇ", True), ("yuong", False)]
)
def test_a_stratum_that_is_spelled_otherwise_once(spelling, is_the_same):
    rows = "".join(f"{code},young,{at},900\n{code},old,9,{500 + at}\n" for at, code in enumerate(CODES, 1))
    usual, odd = (
        load(f"code,age,cases,people\n{text}", count="cases", population="people", strata=["age"])
        for text in (rows, rows.replace("young", spelling, 1))
    )
    assert (
        (odd.values == usual.values) == is_the_same != any(spelling in line for line in odd.dataset.warnings)
    )

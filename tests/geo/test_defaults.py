"""What is taken, or asked, when the user does not name a population or say that values are modelled."""

import numpy as np
import pandas as pd
import pytest

import gfl
from gfl.geo.questions import NeedsChoice
from tests.datasets import options_from_arguments
from tests.geo.files import CODES, RATES, frame, load, notes
from tests.persons import patients

CASES, PEOPLE = [10, 20, 30, 40, 50, 60], [1000, 1000, 2000, 2000, 10_000, 30_000]
PER_THOUSAND = [10, 20, 15, 20, 5, 2]


def table(**columns):
    return pd.DataFrame({"code": CODES, **columns})


def read(rows, areas=None, **options):
    return load(rows.to_csv(index=False), areas, **options)


def test_counts_are_set_against_the_one_population_of_the_table_or_the_map():
    for report in (
        read(table(cases=CASES, population=PEOPLE), count="cases", per=1000),
        read(table(cases=CASES), frame(code=CODES, pop=PEOPLE), count="cases", per=1000),
    ):
        assert list(report.values.values()) == pytest.approx(PER_THOUSAND)
        assert "the only column of populations" in notes(report) and "--population none" in notes(report)


def test_the_years_of_a_long_table_add_up_as_person_time():
    years = pd.concat([table(year=year, cases=CASES, population=PEOPLE) for year in (2020, 2021)])
    assert list(read(years, count="cases", per=1000).values.values()) == pytest.approx(PER_THOUSAND)
    assert list(read(years[1:], count="cases", per=1000).values.values()) == pytest.approx(PER_THOUSAND)
    kinds = read(years.rename(columns={"year": "kind"}), count="cases", per=500)
    assert list(kinds.values.values()) == pytest.approx(PER_THOUSAND)


def test_several_populations_are_asked_about_and_none_is_an_answer():
    rows = table(cases=CASES, pop_2010=PEOPLE, pop_2020=PEOPLE[::-1])
    with pytest.raises(NeedsChoice, match="“pop_2010”, “pop_2020”.*--population none"):
        read(rows, count="cases")
    report = read(rows, count="cases", population="none")
    again = options_from_arguments(report.dataset.source.arguments)[2]
    assert list(report.values.values()) == CASES and read(rows, **vars(again)).values == report.values


def test_a_smoothed_rate_is_asked_about_and_either_answer_is_kept():
    rows = table(smoothed_rate=RATES, crude_rate=RATES)
    with pytest.raises(NeedsChoice, match=r"modelled \(--modelled, --no-modelled\)"):
        read(rows, value="smoothed_rate")
    with pytest.raises(gfl.InputError, match="modelled=True, modelled=False"):
        gfl.analyze(frame(), rows, value="smoothed_rate")
    for answer in (True, False):
        dataset = read(rows, value="smoothed_rate", modelled=answer).dataset
        assert dataset.is_modelled is options_from_arguments(dataset.source.arguments)[2].modelled is answer
    assert not read(rows, value="crude_rate").dataset.is_modelled


@pytest.mark.slow
@pytest.mark.parametrize("heading", ["dob", "D.O.B.", "birthdate", "BirthDate", "born", "date_of_birth"])
def test_a_date_of_birth_is_never_when_the_events_were(tmp_path, heading):
    rows = patients()[["lon", "lat"]]
    rows[heading] = pd.date_range("1950-01-01", periods=len(rows), freq="37D").strftime("%Y-%m-%d")
    rows["onset"] = np.resize(pd.date_range("2024-01-01", periods=90).strftime("%Y-%m-%d"), len(rows))
    rows.to_csv(tmp_path / "cases.csv", index=False)
    assert gfl.analyze(tmp_path / "cases.csv", draws=39).analysis.dataset.period == "January to March 2024"

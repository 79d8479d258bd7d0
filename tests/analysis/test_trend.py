"""The trend's rates, where strata come and go with the periods."""

import numpy as np
import pandas as pd
import pytest

import gfl
from gfl.figures.trend import trend_of
from tests.geo.files import CODES, frame

RATES = {2020: 100, 2021: 200, 2022: 400}  # per 100,000, and twice that in the first three areas


def deaths(cohorts=False):
    rows = pd.DataFrame(
        [(code, year, sex, 10_000 * (1 + sex)) for code in CODES for year in RATES for sex in (0, 1)],
        columns=["code", "year", "sex", "people"],
    )
    rows["deaths"] = rows["year"].map(RATES) * rows["people"] // 100_000 * (1 + rows["code"].isin(CODES[:3]))
    return rows.assign(born=rows["year"] - rows["sex"]) if cohorts else rows


def lines(rows, **options):
    result = gfl.analyze(frame(), rows, count="deaths", population="people", draw=[CODES[:3]], **options)
    return trend_of(result.analysis, (1, "rest")).lines


@pytest.mark.parametrize("strata", [["year"], ["year", "sex"], ["sex"]])
@pytest.mark.parametrize("layout", ["whole", "a row is missing", "two tables"])
def test_each_year_has_its_own_rate(strata, layout):
    rows, more = deaths(), {}
    if layout == "two tables":
        rows, more = rows.drop(columns="people"), {"population_file": rows.drop(columns="deaths")}
    elif layout == "a row is missing":
        rows = rows[(rows["code"] != CODES[5]) | (rows["year"] != 2021)]
    wanted = np.outer([2, 1], list(RATES.values()))
    found = lines(rows, strata=strata, **more)
    # The area that lacks a year keeps its people then, unless they are in that year's own stratum.
    shown = np.s_[:, ::2] if layout == "a row is missing" else np.s_[:]
    assert found[shown] == pytest.approx(wanted[shown])


def test_a_cohort_has_no_people_before_it_is_born():
    rows = deaths(cohorts=True).assign(deaths=10, people=10_000)
    rows.loc[rows["code"] == CODES[0], "deaths"] = 0
    assert lines(rows, strata=["born"], zero="0") == pytest.approx(np.outer([200 / 3, 100], [1, 1, 1]))

"""The known answers of public files, with only their columns named."""

import shlex

import pytest

from tests.datasets import run_json
from tests.shared import SHARED, needs_shared

pytestmark = [needs_shared, pytest.mark.slow]
ECDC = "2024-01-19_nonSentinelSeverity.csv --count value --where pathogen=SARS-CoV-2 --where indicator=deaths"


@pytest.fixture
def check(capsys, monkeypatch):
    def run(folder, words):
        monkeypatch.chdir(SHARED / "data" / "real" / folder)
        found = run_json(capsys, "check", *shlex.split(words))
        parts = {part["what"]: part["events"] for part in found["ledger"]["parts"]}
        return found, parts

    return run


@pytest.mark.parametrize(
    ("folder", "words", "areas", "events"),
    [
        (
            "vietnam_dengue",
            "vietnam_monthly.geojson vietnam_monthly.csv --count disease_cases",
            57,
            1_170_464,
        ),
        ("ecdc_weekly_deaths", f"{ECDC} --where age=total", 30, 149_529),
        ("austria_line_list", "NUTS_RG_03M_2021_3035.json input.csv", 35, 5000),
        ("nyc_fever", "NYCfever.geo NYCfever.cas", 192, 194),
    ],
)
def test_every_event_is_used(check, folder, words, areas, events):
    found, parts = check(folder, words)
    assert (found["analysed"], parts["used"], parts["no place"], parts["no value"]) == (areas, events, 0, 0)


def test_countries_keep_their_corrected_days(check):
    found, parts = check("who_covid_daily", "WHO-COVID-19-global-data.csv --count New_cases")
    assert found["ledger"]["events"] == parts["used"] + parts["no place"] == 38_789_204
    assert len({"FR", "IT", "France", "Italy"} & found["values"].keys()) == 2


def test_the_share_with_no_place_is_of_the_range(check):
    found, _ = check("us_measles", "measles_county_all_updates.csv --count value --to 2025-10-19")
    assert "(7%) are in rows that found no area" in " ".join(found["notes"])


def test_wonders_counties_are_whole(check):
    found, _ = check("../uploads/wonder_counties", "2006-2012.txt --count Deaths --population Population")
    assert found["analysed"] > 3100 and "--suppressed-below 10" in " ".join(found["arguments"])

"""Cases and controls, and SaTScan's files beyond the Poisson model's three."""

import numpy as np
import pandas as pd
import pytest

import gfl
from gfl.analysis.periods import problem_in_time
from gfl.common.errors import InputError
from gfl.geo.load import DataOptions, check_files
from gfl.ui.data.draft import Draft
from tests.datasets import refusal, run_json
from tests.geo.files import CODES, Upload, load, notes
from tests.shared import SHARED, needs_shared

GEO = "".join(f"{place} {place % 3 * 10} {place // 3 * 10 + 200}\n" for place in range(1, 7))
CASES, CONTROLS = [4, 0, 2, 5, 1, 3], [6, 5, 0, 15, 9, 9]
SHARES = [40, 0, 100, 25, 10, 25]


def lines(*columns):
    return "".join(" ".join(map(str, row)) + "\n" for row in zip(range(1, 7), *columns, strict=True))


@pytest.fixture
def study(tmp_path):
    def check(cases, second=None, kind=".pop", **options):
        for suffix, text in {".geo": GEO, ".cas": cases, kind: second or ""}.items():
            (tmp_path / f"a{suffix}").write_text(text)
        people = {"population_file": str(tmp_path / f"a{kind}")} if second else {}
        return check_files(tmp_path / "a.geo", tmp_path / "a.cas", DataOptions(**people, **options))

    return check


def test_those_at_risk_are_cases_and_controls_in_any_layout(study):
    table = pd.DataFrame({"code": CODES, "ill": CASES, "well": CONTROLS})
    people = table.melt("code", var_name="status").pipe(
        lambda rows: rows.loc[rows.index.repeat(rows["value"])]
    )
    unknown = f"{CODES[0]},unknown\n{CODES[1]},\n"
    reports = [
        study(lines(CASES), lines(CONTROLS).replace("3 0\n", ""), ".ctl"),
        load(table.to_csv(index=False), count="ill", controls="well"),
        load(people[["code", "status"]].to_csv(index=False) + unknown, case="status=ill"),
    ]
    for report in reports:
        assert list(report.values.values()) == pytest.approx(SHARES)
        assert report.dataset.areas["trials"].tolist() == np.add(CASES, CONTROLS).tolist()
    assert "Left out 2 rows with no outcome" in notes(reports[2])


def test_measurements_are_averaged_and_whole_ones_are_doubted(study):
    report = study(lines([1] * 6, [1.5, 2.5, 3, 4, 5, 6]) + lines([3] * 6, [2.5, 3.5, 4, 5, 6, 7]))
    assert list(report.values.values()) == [2.25, 3.25, 3.75, 4.75, 5.75, 6.75]
    assert report.dataset.se == pytest.approx([(0.75 * 6 / 18 / 4) ** 0.5] * 6)
    weights = lines([1] * 6, [3100, 3300, 2900, 3500, 3000, 3200])
    assert "If they are measurements" in study(weights + weights).dataset.warnings[0]
    assert study(weights, value="#3", mean=True).values["2"] == 3300


@pytest.mark.parametrize(
    ("times", "censuses", "person_years"),
    [
        ((81, 82), (80, 90), 1100 + 1200),
        ((-3, -2), (-4, 6), 1100 + 1200),
        ((1981, 1982), (80, 90), 1100 + 1200),
        (("1981/5/5", "1982/5/5"), ("07/01/1980", "07/01/1990"), 1100 + 1200),
        ((1981, 1984), (1980,), 4000),
    ],
)
def test_populations_follow_the_cases_times(study, times, censuses, person_years):
    cases = "".join(lines(CASES, [time] * 6) for time in times)
    people = "".join(lines([time] * 6, [1000 * size] * 6) for size, time in enumerate(censuses, 1))
    for asked in ({}, {"time": "time"}):
        assert study(cases, people, per=1, **asked).values["1"] == pytest.approx(8 / person_years)


@pytest.mark.parametrize(
    "header", ["", "<id> <count> <time> <covariate> <general>\nplace n date sex person\n"]
)
def test_a_line_list_is_not_taken_for_covariates(study, header):
    cases = header + lines(CASES, ["2021/1/5"] * 6, "FMFMFM", [f"E{row}" for row in range(6)])
    report = study(cases, lines([2021] * 6, [100] * 6, "F" * 6) + lines([2021] * 6, [300] * 6, "M" * 6))
    assert report.options.strata == ("covariate 1",) and report.values["1"] == pytest.approx(4 / 2.5)


PARAMETERS = r"""[Input]
;case data filename
CaseFile=C:\Users\someone\Cases.txt
PopulationFile=a.pop
CoordinatesFile=/data/a.geo
PrecisionCaseTimes=1
StartDate=2001/1/1
EndDate=2002/12/31
CoordinatesType=0
[Analysis]
AnalysisType=1
ModelType=0
ScanAreas=3
MaxSpatialSizeInPopulationAtRisk=30
UseDistanceFromCenterOption=y
""".replace("\n", "\r\n")
STUDY = {
    "cases.txt": "".join(lines(CASES, [year] * 6) for year in (2000, 2001, 2002)),
    "a.pop": lines([2000] * 6, [1000] * 6),
    "a.geo": GEO,
}


@pytest.mark.parametrize(("kind", "ongoing"), [(3, False), (4, True)])
def test_a_parameter_file_for_space_and_time_gives_flare_ups(kind, ongoing, tmp_path):
    text = PARAMETERS.replace("AnalysisType=1", f"AnalysisType={kind}").replace("ModelType=0", "ModelType=2")
    text = text.replace("StartDate=2001", "StartDate=2000") + (
        "TimeAggregationUnits=1\nMaxTemporalSizeInterpretation=1\nMaxTemporalSize=1\n"
    )
    for name, content in (STUDY | {"a.prm": text}).items():
        (tmp_path / name).write_text(content)
    analysis = gfl.analyze(tmp_path / "a.prm", draws=19).analysis
    settings = analysis.settings
    assert (settings.method, bool(settings.ongoing), settings.longest) == ("flares", ongoing, 1)
    assert analysis.dataset.period == "2000 to 2002"


def test_a_parameter_file_gives_the_files_the_period_and_the_limits(tmp_path, capsys):
    for name, text in (STUDY | {"a.prm": PARAMETERS}).items():
        (tmp_path / name).write_text(text)
    result = run_json(capsys, "analyze", tmp_path / "a.prm", "--draws", 19)
    assert [result["settings"][name] for name in ("method", "largest", "look_for")] == ["spots", 0.3, "both"]
    assert result["period"] == "2001 to 2002" and sum(row["observed"] for row in result["region_table"]) == 30
    assert any("does not follow" in note and "largest radius" in note for note in result["notes"])
    assert gfl.analyze(tmp_path / "a.prm", draws=19).analysis.settings.largest == 0.3
    (tmp_path / "a.pop").unlink()
    assert "needs “a.pop”" in refusal(capsys, "check", tmp_path / "a.prm")
    (tmp_path / "a.prm").write_text(PARAMETERS.replace("ModelType=0", "ModelType=4"))
    with pytest.raises(InputError, match="exponential model"):
        check_files(tmp_path / "a.prm")


def test_a_dropped_parameter_file_waits_for_its_files():
    draft = Draft()
    draft.add([Upload("a.prm", PARAMETERS.encode())])
    assert "needs “a.geo”" in draft.turned_away[0]
    draft.add([Upload(name, text.encode()) for name, text in STUDY.items()])
    for _ in range(2):
        draft.load()
        assert (
            draft.report.dataset.period == "2001 to 2002" and draft.report.dataset.settings["largest"] == 0.3
        )


@needs_shared
def test_humberside():
    stem = SHARED / "data/real/humberside/NHumberside"
    areas = check_files(
        f"{stem}.geo", f"{stem}.cas", DataOptions(population_file=f"{stem}.ctl")
    ).dataset.analysed
    assert (len(areas), areas["observed"].sum(), areas["trials"].sum()) == (191, 62, 62 + 141)


def prm(tmp_path, more, cases=STUDY["cases.txt"], people=STUDY["a.pop"]):
    for name, text in {"cases.txt": cases, "a.pop": people, "a.geo": GEO, "a.prm": PARAMETERS + more}.items():
        (tmp_path / name).write_text(text)
    return check_files(tmp_path / "a.prm")


@pytest.mark.parametrize(
    "key", ["AdjustForWeeklyTrends", "UseAdjustmentsByRRFile", "TimeTrendAdjustmentType"]
)
def test_a_key_that_changes_the_model_is_refused_unless_it_is_off(tmp_path, key):
    for off in ("0", "no", "n", "False"):
        assert prm(tmp_path, f"{key}={off}\n").dataset.ledger.parts[0].events == 30
    with pytest.raises(InputError, match=key):
        prm(tmp_path, f"{key}=1\n")


def test_days_with_the_year_first_weekly_trends_and_a_study_that_outlasts_its_cases(tmp_path):
    more = "AnalysisType=4\nModelType=2\nTimeAggregationUnits=3\nAdjustForWeeklyTrends=y\n"
    more += "StartDate=2001/11/1\nEndDate=2001/11/30\n"
    cases = "".join(lines(CASES, [f"01/11/{day:02}"] * 6, "ababab") for day in (2, 5, 20))
    report = prm(tmp_path, more, cases)
    assert (report.dataset.period, report.options.strata) == ("1 to 30 November 2001", ("covariate 1",))
    assert problem_in_time(report.dataset).history.cycle == 7


def test_a_field_map_and_a_census_with_no_date(tmp_path):
    rows = "".join(
        f"{year},99,{count},{place}\n" for year in (2001, 2002) for place, count in enumerate(CASES, 1)
    )
    more = "CaseFile-SourceFieldMap=4,3,1\nCaseFile-SourceFirstRowHeader=y\n"
    report = prm(tmp_path, more, "year,other,n,place\n" + rows, lines(["unspecified"] * 6, [1000] * 6))
    assert list(report.values.values()) == pytest.approx(np.multiply(CASES, 100))
    with pytest.raises(InputError, match="SourceFieldMap has “shapex”"):
        prm(tmp_path, "CaseFile-SourceFieldMap=1,shapeX\n")

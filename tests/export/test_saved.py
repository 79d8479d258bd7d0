import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest
from geopandas.testing import assert_geodataframe_equal

import gfl
from gfl.analysis import Analysis
from gfl.analysis.switching import changed
from gfl.common.errors import InputError
from gfl.common.notes import WEIGHTS
from gfl.core.settings import Settings
from gfl.export.saved import open_bytes, open_file, save
from gfl.geo.description import Measure
from gfl.geo.examples import load_example
from gfl.geo.select.assembly import between, over
from gfl.wording import qualifiers
from gfl.wording.names import title_of, unused_names_note, value_label
from gfl.wording.notes import all_notes
from gfl.wording.regions import regions_table
from tests import registry
from tests.datasets import awkward_dataset

VERSION_1 = Path(__file__).with_name("version_1.gfl")


def edited(content, **changes):
    source, file = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    with zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            member = source.read(name)
            target.writestr(
                name, json.dumps(json.loads(member) | changes) if name.endswith("json") else member
            )
    return file.getvalue()


@pytest.mark.parametrize(
    ("dataset", "settings"),
    [
        (lambda: awkward_dataset(crs=None), Settings(regions=3, sigma=1.5, level=0.9, jitter=4)),
        (awkward_dataset, Settings(lam=3.0, sigma="sample")),
        (lambda: load_example("sids"), Settings(regions="auto", min_size=3, max_regions=4)),
        (lambda: load_example("overdose"), Settings(steps=30, early_stop=1.0)),
        (lambda: load_example("sids"), Settings(regions=4, method="merge", hold_back=0.2, seed=7)),
        (awkward_dataset, Settings(regions="auto", method="merge")),
    ],
)
@pytest.mark.parametrize("other", [1, "rest"])
def test_it_reopens_with_the_same_data_and_numbers(dataset, settings, other):
    analysis = Analysis(dataset(), settings)
    analysis.choose(2, other)
    pairs, traced = analysis.run_all(), analysis.trace_stability()
    again = open_bytes(save(analysis))
    assert_geodataframe_equal(again.dataset.areas, analysis.dataset.areas, check_like=True, check_dtype=False)
    assert (again.settings, again.pair) == (settings, (2, other))
    assert list(again.stability.values()) == [traced] * (settings.method == "path")
    assert set(all_notes(analysis)) < set(all_notes(again))
    assert again.run_all() == pairs
    assert all_notes(open_bytes(save(again))) == all_notes(again)


@pytest.mark.slow
def test_a_search_that_was_cut_short_reopens_where_it_stopped(counties):
    analysis = Analysis(counties)
    stopped = analysis.search((1, 2)).run(until=lambda pair: pair.selective.pvalue < 0.5)
    analysis.run_all(budget=0)
    again = open_bytes(save(analysis))
    assert not stopped.selective.pvalue_is_settled()
    assert again.run_all() == analysis.results() and again.result((1, 2)) == stopped


def test_a_version_1_file_opens():
    """Never regenerate this file: it stands for what users have saved."""
    analysis = open_file(VERSION_1)
    assert (analysis.settings, analysis.pair) == (
        Settings(steps=30, sigma="residual", overdispersed=False),
        (2, 4),
    )
    assert analysis.dataset.title.startswith("Drug overdose") and not analysis.extra_notes
    pairs = analysis.run_all().to_frame().set_index(["a", "b"])
    assert pairs.loc[(2, 4), ["p_naive", "p_hyun", "p_selective"]].tolist() == pytest.approx(
        [0.005, 0.819, 0.031], abs=5e-4
    )
    assert pairs.index[~pairs["exact"]].tolist() == [(3, 5)]  # saved before its search had started
    assert analysis.stability[2, 4].steps[0] == 26


def test_a_newer_file_asks_for_an_upgrade():
    with pytest.raises(InputError, match="newer gfl, in format 99.*upgrade"):
        open_bytes(edited(VERSION_1.read_bytes(), version=99))


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:9000] + bytes(50) + content[9050:],
        lambda content: edited(content, settings={"steps": -1}),
        lambda content: edited(content, pair=[1, 9]),
        lambda content: edited(content, searches=[{"pair": [1, 2]}]),
        lambda content: edited(content, format="other"),
    ],
)
def test_a_damaged_file_gets_a_clear_message(damage):
    with pytest.raises(InputError, match="mine.gfl is damaged, or is not a saved analysis"):
        open_bytes(damage(VERSION_1.read_bytes()), "mine.gfl")


def test_searches_are_not_trusted_if_the_regions_differ():
    analysis = open_bytes(edited(VERSION_1.read_bytes(), settings={"steps": 27}))
    assert "computed afresh" in all_notes(analysis)[-1] and not analysis.stopped


def test_a_version_2_file_opens():
    """Never regenerate this file either."""
    analysis = open_file(VERSION_1.with_name("version_2.gfl"))
    assert (analysis.settings, analysis.pair) == (
        Settings(regions=3, method="merge", seed=5, overdispersed=False),
        (1, "rest"),
    )
    assert not analysis.extra_notes and analysis.dataset.bridges.tolist() == [[0, 1]]
    assert analysis.result(analysis.pair).selective.log_pvalue == pytest.approx(-2235.5276)


def test_a_version_3_file_opens_with_its_names():
    """Nor this one."""
    analysis = open_file(VERSION_1.with_name("version_3.gfl"))
    assert (title_of(analysis), value_label(analysis)) == ("Three bands", "Cases (per 1,000)")
    assert analysis.given_names == {1: "East"} and not analysis.extra_notes
    assert analysis.dataset.methods == ("Neighbours were those of a grid.",)
    assert analysis.names.look == {"width": 85, "hide": ("caveat",)}
    assert "Middle and west" in unused_names_note(analysis)


def test_counts_saved_before_format_4_keep_their_tests_and_say_what_to_do():
    """Never regenerate this file. The figures are those that its release gave."""
    analysis = open_file(VERSION_1.with_name("version_3_counts.gfl"))
    pair = analysis.result((1, "rest"))
    assert pair.tally is None and pair.selective.confidence_interval() == pytest.approx(
        (1.702312358633895, 4.024112126120088), rel=1e-5
    )
    for opened in (analysis, open_bytes(save(analysis))):
        assert sum("Load the original files again" in line for line in qualifiers.remarks(opened)) == 1


def test_a_version_4_file_opens_with_its_counts_its_null_and_its_drawn_region():
    """Never regenerate this file."""
    analysis = open_file(VERSION_1.with_name("version_4.gfl"))
    pair = analysis.result(analysis.pair)
    assert analysis.fit.scans.is_ready and not analysis.extra_notes and analysis.dataset.period == "2019"
    assert analysis.fit.sizes.tolist() == [4, 32] and pair.tally.observed == (108, 314)
    assert pair.scan.ratio_interval() == pytest.approx((1.7685905, 4.156159))


def test_a_version_5_file_opens_with_its_periods_and_both_nulls():
    """Never regenerate this file."""
    analysis = open_file(VERSION_1.with_name("version_5.gfl"))
    assert list(analysis.unprepared()) == ["certainty"] and not analysis.extra_notes
    assert analysis.dataset.period == "1 January to 21 April 2024" and analysis.fit.variation > 0
    assert [(flare.start, flare.stop) for flare in analysis.fit.spots[:1]] == [(9, 12)]
    assert between(analysis.dataset, "2024-02", "2024-02", None).period == "29 January to 3 March 2024"


def test_a_version_6_file_opens_with_its_grid_its_controls_and_its_limit():
    """Never regenerate this file."""
    analysis = open_file(VERSION_1.with_name("version_6.gfl"))
    row = regions_table(analysis).iloc[0]
    assert (row["name"], row["areas"], row["verdict"], analysis.extra_notes) == (
        "South-west",
        11,
        "Higher",
        (),
    )
    assert (row["odds_ratio"], row["odds_ratio_low"]) == pytest.approx((111 * 647 / (21 * 121), 10.984506))
    assert row["p"] == pytest.approx(1.7029942e-21, rel=1e-5, abs=0) and analysis.names.look == {
        "suppress": 11
    }
    assert analysis.as_saved is None and analysis.dataset.timeline.calendar.unit == "month"


# As version 1.0 gave them: the regions' sizes, the first relative risks, and p_scan.
AS_OF_1_0 = {
    "peaks": ([4, 2, 1, 6, 6, 2, 5, 2, 72], [3.853939, 0.440036], [7.547302e-262, 2.191738e-21]),
    "spots": ([5, 7, 1, 2, 1, 84], [3.788574, 1.753544], [4.327378e-262, 8.786059e-48]),
    "varied": ([4, 26, 70], [3.812206, 1.523335], [6.389498e-35, 9.156920e-07]),
}


@pytest.mark.parametrize("kind", AS_OF_1_0)
def test_format_5_keeps_the_regions_and_numbers_that_it_had(kind):
    opened = open_bytes((VERSION_1.parent / f"version_5_{kind}.gfl").read_bytes())
    sizes, risks, pvalues = AS_OF_1_0[kind]
    for analysis in (opened, open_bytes(save(opened))):
        table = regions_table(analysis)
        assert table["areas"].tolist() == sizes and not analysis.extra_notes
        assert table["relative_risk"][:2].tolist() == pytest.approx(risks, rel=1e-6)
        assert table["p"][:2].tolist() == pytest.approx(pvalues, rel=1e-5, abs=0)
        assert analysis.names.look == {"hide": ("pair",)}
    if kind == "spots":
        assert table["p_cluster"][1:4].tolist() == pytest.approx(
            [2.263324e-04, 0.8725607, 0.9687014], rel=1e-5
        )


def test_a_changed_analysis_of_format_5_is_made_by_todays_rules():
    peaks = open_bytes((VERSION_1.parent / "version_5_peaks.gfl").read_bytes())
    strict = changed(peaks, {"overdispersed": True})
    fresh = Analysis(peaks.dataset, Settings(method="spots", look_for="both", draws=39))
    assert strict.as_saved is None and strict.fit.labels.tolist() == fresh.fit.labels.tolist()
    assert "peaks" in " ".join(all_notes(peaks)) and "peaks" not in " ".join(all_notes(strict))


def test_a_small_file_that_repeats_a_long_name_is_refused(monkeypatch):
    dataset = awkward_dataset()
    content = save(
        Analysis(replace(dataset, areas=dataset.areas.assign(name="x" * 200_000)), Settings(regions=2))
    )
    monkeypatch.setattr("gfl.geo.read.files.limits.MAX_UNZIPPED_BYTES", 2 * 10**6)
    assert sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) < 10**6
    with pytest.raises(InputError, match="unpacks to more"):
        open_bytes(content)


@pytest.mark.parametrize(
    ("label", "measure"),
    [
        ("Deaths per 1,000", Measure("Deaths", " per 1,000")),
        ("Cases, observed over expected by age", Measure("Cases", "", ("age",), True)),
        ("Cases, adjusted for age, observed over expected", Measure("Cases", "", ("age",), True)),
        ("Observed over expected, adjusted for sex", Measure("", "", ("sex",), True)),
    ],
)
def test_the_names_of_earlier_formats_are_taken_apart(label, measure):
    old = edited(VERSION_1.with_name("version_4.gfl").read_bytes(), value_name=label)
    assert open_bytes(old).dataset.measure == measure


def test_a_version_7_file_opens_with_what_its_value_is():
    """Never regenerate this file."""
    analysis = open_file(VERSION_1.with_name("version_7.gfl"))
    assert analysis.dataset.measure == Measure("cases", " per 100,000 a week", covariates=("age",))
    assert (analysis.pair, analysis.extra_notes, analysis.fit.sizes.sum()) == ((2, 1), (), 36)
    assert over(analysis.dataset, 2, 6).measure == analysis.dataset.measure
    assert WEIGHTS in {note.topic for note in analysis.dataset.notes}


def test_a_version_8_file_opens_with_its_panels():
    """Never regenerate this file."""
    result = gfl.analyze(VERSION_1.with_name("version_8.gfl"))
    assert list(result.panels) == [
        "Men, 2001 to 2005",
        "Men, 2006 to 2009",
        "Women, 2001 to 2005",
        "Women, 2006 to 2009",
    ]
    assert not any(panel.analysis.extra_notes for panel in result.panels.values())
    assert sorted(set(result.places()["finding"])) == ["Faded", "High throughout", "New"]
    people = [panel.analysis.dataset.areas["people"].sum() for panel in result.panels.values()]
    assert people == pytest.approx([share * registry.PEOPLE.sum() for share in (1, 1, 1.1, 1.1)])

import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

import gfl
from gfl.analysis import Analysis
from gfl.analysis.assumptions import check_assumptions, morans_i
from gfl.analysis.defaults import default_settings
from gfl.analysis.jobs import Job
from gfl.core.settings import Settings
from gfl.geo.description import Source
from gfl.geo.examples import load_example
from gfl.wording.checks import checks_warning, stability_sentence
from gfl.wording.notes import all_notes
from gfl.wording.results import caveats, no_pair_sentence
from gfl.wording.verdicts import lead_sentence, pvalue_text
from tests.datasets import awkward_dataset


def with_values(values, **changes):
    dataset = load_example("overdose")
    return replace(
        dataset, areas=dataset.areas.assign(value=values), log=False, source=Source(("map.zip",)), **changes
    )


def test_it_opens_on_the_two_largest_regions_with_their_names(overdose):
    assert overdose.pair == (2, 5)
    assert overdose.region_names[0] == "Ohio" and overdose.region_names[4] == "Most of the map"


def test_new_settings_reuse_the_path_and_keep_the_pair_if_it_survives(overdose):
    overdose.choose(2, 4)
    fewer = Analysis(overdose.dataset, overdose.settings.changed(steps=27), previous=overdose)
    assert fewer.fit.path is overdose.fit.path and fewer.pair == (1, 3)
    assert not fewer.result((1, 3)).selective.exact
    assert Analysis(overdose.dataset, Settings(regions=2), previous=overdose).pair == (1, 2)


def test_a_new_sigma_reuses_the_search(overdose):
    overdose.run((2, 4))
    other = Analysis(overdose.dataset, overdose.settings.changed(sigma="mad"), previous=overdose)
    assert other.result((2, 4)) == overdose.fit.compare(2, 4, "mad")


def test_a_disagreement_of_pvalue_and_interval_is_explained(overdose):
    assert "disagree" in caveats(overdose, overdose.run((2, 4)))[0]
    assert caveats(overdose, overdose.run((2, 5))) == []


def test_a_bound_says_that_it_is_one(overdose):
    pair = overdose.run((2, 4), budget=0)
    assert pvalue_text(pair.selective).startswith("≤")
    assert "only a bound" in caveats(overdose, pair)[0]


def test_bonferroni(overdose):
    row = overdose.run_all().to_frame().set_index(["a", "b"]).loc[2, 4]
    assert row["p_adjusted"] == pytest.approx(10 * row["p_selective"])
    wider = overdose.result((2, 4)).selective.confidence_interval(0.995)
    assert (row["ci_low_simultaneous"], row["ci_high_simultaneous"]) == pytest.approx(wider)


def test_noise_gives_one_region_under_auto_and_that_is_the_result():
    analysis = Analysis(with_values(np.random.default_rng(0).normal(size=48)), Settings(regions="auto"))
    assert analysis.pair is None and len(analysis.run_all().to_frame()) == 0
    assert no_pair_sentence(analysis).startswith("No evidence of separate regions")


def test_specks_do_not_use_up_l():
    y = np.repeat([0.0, 1.0], 10) + np.random.default_rng(0).normal(0, 0.05, 20)
    y[0] = 30
    fit = gfl.fit(y, gfl.Graph.chain(20), regions=2, min_size=3)
    assert fit.sizes.tolist() == [10, 9, 1] and fit.pairs == [(1, 2)]
    assert (fit.compare(1, 2).n_pairs, fit.compare(1, 3).n_pairs) == (1, 3)


def test_a_shattered_graph_gets_a_sensible_default():
    dataset = awkward_dataset()
    settings = default_settings(replace(dataset, edges=dataset.edges[dataset.edges[:, 1] < 24]))
    assert (settings.regions, settings.min_size) == (4, 2)


def test_ties_are_named_and_a_disclosed_jitter_breaks_them():
    dataset = with_values(np.round(np.random.default_rng(1).normal(size=48) / 2))
    tied = Analysis(dataset, Settings(regions=6))
    pair = next(pair for pair in tied.run_all() if pair.hyun.undetermined)
    assert "because of ties" in " ".join(caveats(tied, pair))
    jittered = Analysis(dataset, Settings(regions=6, jitter=0), previous=tied)
    assert not any(pair.hyun.undetermined for pair in jittered.run_all())
    assert "jittered by up to 0.5 (seed 0)" in all_notes(jittered)[-1]


def test_the_sids_example_takes_its_errors_from_expected_counts():
    dataset = load_example("sids")
    ashe = dataset.analysed.set_index("name").loc["Ashe"]
    assert ashe["value"] == pytest.approx(1000 / 1091)
    assert ashe["se"] == pytest.approx(1000 * (667 / 329962 / 1091) ** 0.5)  # Cressie's totals
    assert Analysis(dataset).noise.value == 1


def test_stability_agrees_with_fitting_at_each_k(overdose):
    overdose.choose(2, 4)
    traced, fit = overdose.trace_stability(), overdose.fit
    for k in range(traced.looked_until + 1):
        other = Analysis(overdose.dataset, Settings(steps=k)).fit
        assert (k in traced.steps) == fit.finds_pair(2, 4, other.labels)
    assert traced.tests[30] == overdose.run((2, 4)).selective
    assert traced.tests[27].pvalue == pytest.approx(0.02, abs=0.01)  # the paper's table at K = 27
    assert "26 to 40, 42 to 56" in stability_sentence(traced)


GRID = gfl.Graph.grid(15, 15)


@pytest.mark.parametrize(
    ("kind", "words"), [("clean", ""), ("smooth", "alike"), ("heavy", "heavy-tailed"), ("uneven", "unequal")]
)
def test_the_warning_names_what_is_wrong(kind, words):
    generator, right = np.random.default_rng(0), np.arange(225) % 15 > 6
    noise = {
        "clean": generator.normal(size=225),
        "smooth": generator.normal(size=225) + 2 * np.sin(np.arange(225) // 15),
        "heavy": generator.standard_t(2.5, size=225),
        "uneven": generator.normal(size=225) * (1 + 2 * right),
    }[kind]
    warning = checks_warning(check_assumptions(gfl.fit(20 * right + noise, GRID, regions=2)))
    assert words in warning and bool(words) == bool(warning)


def test_morans_i_is_esdas():
    from esda.moran import Moran
    from libpysal.weights import lat2W

    values = np.random.default_rng(0).normal(size=225)
    theirs = Moran(values, lat2W(15, 15), transformation="B", permutations=0).I
    assert morans_i(values, GRID) == pytest.approx(theirs, rel=1e-12)


def test_a_job_that_nobody_waits_for_ends_its_search(counties):
    analysis, is_wanted = Analysis(counties), threading.Event()
    is_wanted.set()
    job = Job(lambda stop: analysis.run((1, 4), exact=True, stop=stop), is_wanted.is_set)
    assert not job.wait(0.3)
    is_wanted.clear()
    assert job.wait(60) and not job.error and not job.result.selective.exact
    assert not analysis.stopped and not any(t.name.startswith("gfl-worker") for t in threading.enumerate())


ENDLESS_STUDY = """
import threading
from gfl.analysis.jobs import Job
from gfl.simulate import Study, paper_design, run_study

study, has_begun = Study(paper_design("grid"), draws=20_000), threading.Event()
Job(lambda stop: run_study(study, stop=stop, on_progress=lambda *_: has_begun.set()))
has_begun.wait()
"""


def test_a_running_study_does_not_keep_the_process_from_ending():
    """Its 100,000 draws would take most of an hour."""
    ended = subprocess.run([sys.executable, "-c", ENDLESS_STUDY], capture_output=True, timeout=180)
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_thousands_of_regions_allow_one_pair_but_no_list_of_all(counties):
    analysis = Analysis(counties, Settings(lam=0.05))
    assert analysis.fit.n_regions > 1000 and analysis.result(analysis.pair).selective.exact
    with pytest.raises(gfl.InputError, match="at most 5,000 can be listed"):
        analysis.run_all()


def test_only_pairs_with_unsettled_digits_count_as_cut_short(overdose):
    overdose.run((1, 2), budget=0)
    overdose.run((2, 4))
    overdose.result((3, 4))
    assert overdose.started() == [(1, 2), (2, 4)] and overdose.cut_short() == {(1, 2)}


def test_islands_that_use_up_l_are_pointed_out():
    dataset = awkward_dataset()
    analysis = Analysis(replace(dataset, edges=dataset.edges[dataset.edges[:, 1] < 33]), Settings(regions=3))
    assert analysis.fit.steps == 0 and "starts in 3 separate pieces" in all_notes(analysis)[-1]
    assert "draw the regions" not in lead_sentence(analysis, analysis.run((1, 2)))

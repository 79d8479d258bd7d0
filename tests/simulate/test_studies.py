import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from gfl.analysis import Analysis
from gfl.core.settings import Settings
from gfl.core.support.threads import run_on
from gfl.figures.plots import study_caption
from gfl.geo.examples import load_example
from gfl.simulate import Study, design_of, paper_design, run_study
from gfl.simulate.summary import median, share
from tests.datasets import refusal, run_json

STUDY = Study(paper_design("grid"), deltas=(0, 3), draws=60)


@pytest.fixture(scope="module")
def local():
    return run_study(STUDY, threads=1)


@pytest.mark.slow
def test_results_do_not_depend_on_where_they_run(local, overdose):
    assert run_study(STUDY, threads=3).draws.equals(local.draws)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert run_study(STUDY, pool).draws.equals(local.draws)
        assert overdose.run_all(executor=pool) == overdose.fit.compare_all()
    assert not run_study(Study(STUDY.design, deltas=(0, 3), draws=60, seed=1)).draws.equals(local.draws)


def test_long_work_gives_its_first_result_before_the_rest_is_queued():
    class Counting(ThreadPoolExecutor):
        queued = 0

        def submit(self, *work):
            self.queued += 1
            return super().submit(*work)

    with Counting(2) as pool:
        results = run_on(pool, str, range(3500))
        assert next(results) == "0" and pool.queued == 1000
        assert list(results) == list(map(str, range(1, 3500))) and pool.queued == 3500


def test_a_stopped_study_keeps_its_finished_draws(local):
    done = []
    result = run_study(
        STUDY, threads=1, stop=lambda: bool(done), on_progress=lambda count, _: done.append(count)
    )
    assert (
        0 < len(result.draws) < 120 and f"Stopped after {len(result.draws)} of 120 draws." in result.findings
    )
    assert len(result.draws.merge(local.draws)) == len(result.draws)
    assert run_study(STUDY, stop=lambda: True).findings == ["Stopped after 0 of 120 draws."]


def test_a_clear_signal_is_detected_and_p_b_has_the_power(local):
    def estimate(measure, test=""):
        return local.measure(measure, test)["estimate"].iloc[-1]

    assert estimate("detection") > 0.5
    assert estimate("conditional_power", "selective") > 0.9 > 0.5 > estimate("conditional_power", "hyun")
    assert (
        estimate("median_width", "naive")
        < estimate("median_width", "selective")
        < estimate("median_width", "hyun")
    )
    detected = local.draws[local.draws["detected"]]
    assert set(detected["effect"].abs().round(9)) <= {3, 6}


def test_monte_carlo_errors_match_the_spread_of_repeats():
    generator = np.random.default_rng(0)
    for summarise, draw in (
        (share, lambda: generator.random(400) < 0.3),
        (median, lambda: generator.normal(size=400)),
    ):
        estimates, errors, _ = np.transpose([summarise(draw()) for _ in range(500)])
        assert errors.mean() == pytest.approx(estimates.std(), rel=0.1)


def test_the_long_chain_has_ten_changes_and_tests_adjacent_regions():
    design = paper_design("long-chain")
    assert np.count_nonzero(np.diff(design.signal)) == 10
    result = run_study(Study(design, Settings(lam=20.0), deltas=(8,), noise=0.01, draws=10))
    assert "le_duy" in result.tests and result.draws["effect"].abs().round(9).eq(8).all()


def test_on_my_map_uses_my_graph_rule_errors_and_pair():
    analysis = Analysis(load_example("sids"))
    design, (a, b) = design_of(analysis), analysis.pair
    assert (
        design.rule == analysis.settings.changed(overdispersed=False, sigma=None)
        and (design.se == analysis.dataset.se).all()
    )
    signal = dict(zip(analysis.fit.labels, design.signal, strict=True))
    assert signal[a] - signal[b] == pytest.approx(1)


def test_the_command_writes_results_and_figures(capsys, tmp_path):
    words = ["simulate", "--example", "overdose", "--regions", 3, "--draws", 10, "--deltas", 0, 1]
    result = run_json(capsys, *words, "--out", tmp_path)
    assert result["settings"].items() >= {"regions": 3, "sigma": "residual", "draws": 10}.items()
    assert pd.read_csv(tmp_path / "summary.csv")["count"].tolist() == [
        row["count"] for row in result["summary"]
    ]
    assert (
        len(pd.read_csv(tmp_path / "draws.csv")) == 20 and "Coverage" in (tmp_path / "study.svg").read_text()
    )


@pytest.mark.slow
def test_the_papers_studies_run(capsys):
    groups = run_json(capsys, "simulate", "--paper", "--draws", 1)
    designs = {group["settings"]["design"] for group in groups.values()}
    assert len(designs) == 3 and "le_duy" in {row["test"] for row in groups["long-chain-lambda"]["summary"]}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--draws 0", "at least 1"),
        ("--sigma iqr", "must be one of true"),
        ("--example sids --design grid", "not both"),
    ],
)
def test_the_command_refuses(capsys, words, message):
    assert message in refusal(capsys, "simulate", *words.split())


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["shared", "heavy"])
def test_other_noise_misleads_p_b_and_not_p_spatial(capsys, kind):
    words = (
        "--design",
        "grid",
        "--regions",
        3,
        "--min-size",
        4,
        "--method",
        "merge",
        "--sigma",
        "mad",
        "--deltas",
        0,
    )
    result = run_json(capsys, "simulate", *words, "--draws", 600, "--noise-kind", kind, "--threads", 1)
    rates = {row["test"]: row["estimate"] for row in result["summary"] if row["measure"] == "false_alarms"}
    assert rates["spatial"] <= 0.07 < rates["selective"]
    assert result["settings"]["noise-kind"] == kind and "p_spatial" in result["findings"][0]


@pytest.mark.parametrize(
    ("rule", "start"),
    [
        (Settings(method="spots"), "by the search for hot spots; "),
        (Settings(regions=3, method="merge"), "L = 3, by fuse and merge; "),
    ],
)
def test_a_study_says_how_its_regions_were_found(rule, start):
    assert Study(paper_design("grid"), rule).description.startswith(start)


def test_progress_moves_by_single_draws_and_a_stopped_study_claims_only_those_that_were_made():
    done = []
    study = Study(paper_design("grid"), deltas=(0,), draws=100)
    result = run_study(study, threads=1, stop=lambda: len(done) >= 3, on_progress=lambda n, _: done.append(n))
    assert done == [1, 2, 3]
    assert "3 draws in all" in study_caption(result) and "100 draws a size" not in study_caption(result)

import itertools
from dataclasses import replace

import numpy as np
import pytest

from gfl.analysis import Analysis
from gfl.analysis.defaults import starting_settings
from gfl.common.phrases import warning
from gfl.core.settings import Settings
from gfl.geo.examples import load_example
from gfl.wording import qualifiers, verdicts
from gfl.wording.results import caveats
from tests.datasets import awkward_dataset, run_json

MERGED = Settings(regions=3, method="merge")


@pytest.mark.parametrize(
    ("pair", "verdict", "grounds"),
    [
        (
            (2, 5),
            "Higher than region 5",
            "2.22 times as high (95% interval 1.41 to 3.50). That is more than chance",
        ),
        ((2, 4), "Could be chance", "Chance could make that (p = 0.66)"),
        ((5, "rest"), "Lower than the rest", "the usual differences between areas could make"),
    ],
)
def test_the_verdicts_on_overdose_deaths(overdose, pair, verdict, grounds):
    result = overdose.run(pair)
    assert verdicts.verdict(overdose, result) == verdict and grounds in verdicts.grounds(overdose, result)


def test_a_step_and_a_ramp_are_both_higher_and_only_the_step_is_sharp():
    dataset = awkward_dataset(side=12)
    ramp = 0.5 * (np.arange(144) % 12) + np.random.default_rng(0).normal(size=144)
    for each, border in (
        (dataset, "is sharp"),
        (replace(dataset, areas=dataset.areas.assign(value=ramp)), "may be gradual"),
    ):
        analysis = Analysis(each, MERGED)
        pair = analysis.result((1, "rest"))
        assert verdicts.brief_verdict(analysis, pair) == "Higher" and border in verdicts.on_the_border(
            analysis, pair
        )


@pytest.mark.parametrize("name", ["overdose", "sids"])
def test_the_interval_and_the_p_of_every_answer_agree(name):
    kinds = set()
    for regions, level in itertools.product(range(2, 9), (0.8, 0.95)):
        analysis = Analysis(load_example(name), Settings(regions=regions, method="merge", level=level))
        for pair in analysis.results(analysis.fit.pairs + analysis.fit.against_rest):
            found = verdicts.answer(analysis, pair)
            differs, (low, high) = found.kind != verdicts.CHANCE, found.interval
            assert differs == (found.pvalue <= 1 - level + 1e-12) == (low > 0 or high < 0)
            assert (found.kind == verdicts.DIFFERS) == (pair.scan.pvalue <= 1 - level + 1e-12)
            kinds.add(found.kind)
    assert kinds == {verdicts.DIFFERS, verdicts.PROBABLY, verdicts.CHANCE}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("overdose", "Pennsylvania"),
        ("teen-births", "New York"),
        ("counties", "Nebraska"),
        ("sids", "Robeson"),
        ("leukaemia", "1.48 times"),
        ("leukaemia-unadjusted", "Binghamton"),
    ],
)
def test_each_example_opens_on_a_finding_in_few_words(name, place):
    dataset = load_example(name)
    analysis = Analysis(dataset, starting_settings(dataset)).at_finding()
    pair = analysis.run(analysis.pair)
    sentence = verdicts.what_was_seen(analysis, pair)
    assert verdicts.verdict(analysis, pair).startswith(
        "Probably" if name.startswith("leukaemia") else ("Higher", "Lower")
    )
    assert place in sentence and len(sentence.split()) <= 50


def test_a_doubt_about_the_data_stands_first_beside_the_verdict():
    analysis = Analysis(replace(awkward_dataset(side=12), notes=(warning("The keys may be wrong."),)), MERGED)
    assert qualifiers.beside_verdict(analysis, analysis.run((1, 3))) == ["Warning: The keys may be wrong."]


def test_shared_noise_goes_with_p_b_and_is_no_warning(overdose):
    assert "only if neighbours' noise is independent" in verdicts.advice(overdose)
    assert overdose.check_assumptions().failed == ["correlation"]
    assert "shared error" in verdicts.advice(overdose) and qualifiers.warnings(overdose) == []
    assert qualifiers.beside_verdict(overdose, overdose.run((2, 5))) == []


def test_the_other_warnings_name_a_next_step():
    heavy = Analysis(load_example("sids"), Settings(regions=4, method="merge"))
    assert "starting with Anson" in qualifiers.of_results(heavy)[0]
    dataset = awkward_dataset(side=12)
    values = dataset.areas["value"] + 3 * np.random.default_rng(1).normal(size=144) * (
        np.arange(144) % 12 >= 8
    )
    uneven = Analysis(replace(dataset, areas=dataset.areas.assign(value=values)), MERGED)
    assert any("Give each area's standard error" in line for line in qualifiers.of_results(uneven))


def test_a_page_waits_for_neither_p_scan_nor_p_spatial(counties):
    analysis = Analysis(awkward_dataset(side=11), MERGED)  # No other test has this map's null.
    analysis.waits, pair = False, analysis.result((1, 3))
    assert verdicts.verdict(analysis, pair) == "Testing…" and pair.selective.pvalue < 0.001
    assert "scan" in analysis.unprepared()
    analysis.fit.scans.prepare()
    assert verdicts.verdict(analysis, pair) == "Higher than region 3"
    large = Analysis(counties, MERGED)
    large.waits = False
    assert verdicts.on_the_border(large, large.result((1, "rest"))) == "" and not large.fit.drift.is_ready


def test_where_there_is_no_value_the_command_says_why(capsys):
    result = run_json(capsys, "analyze", "--example", "overdose", "--pair", 1, 5, "--one-pair")
    (pair,) = result["pairs"]
    assert pair["spatial"]["pvalue"] is None and "--min-size 4" in pair["spatial"]["reason"]
    assert any(pair["spatial"]["reason"] in line for line in pair["warnings"])


def test_a_small_p_hyun_beside_a_large_p_b_is_explained():
    analysis = Analysis(load_example("leukaemia"), Settings(regions=3, method="merge", overdispersed=False))
    pair = analysis.result((2, 3))
    assert pair.hyun.pvalue < 0.05 < pair.selective.pvalue
    assert any("smaller of the two" in line for line in caveats(analysis, pair))


def test_a_small_region_with_a_wide_gap_opens_before_a_large_one_with_a_slight_gap():
    dataset, place = awkward_dataset(side=24), np.arange(576)
    values = (
        np.random.default_rng(0).normal(size=576)
        + 2.5 * (place % 24 < 10)
        + 9 * ((place % 24 > 20) & (place < 72))
    )
    analysis = Analysis(replace(dataset, areas=dataset.areas.assign(value=values)), MERGED)
    scores = [analysis.result(pair).scan.score for pair in analysis.fit.against_rest]
    assert analysis.fit.strongest == (1, "rest") and analysis.fit.sizes[0] == 9 and scores[0] < max(scores)

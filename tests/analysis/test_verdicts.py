from dataclasses import replace

import numpy as np
import pytest

from gfl.analysis import Analysis, Settings, qualifiers, verdicts, wording
from gfl.geo.examples import load_example
from gfl.phrases import warning
from tests.datasets import awkward_dataset, run_json

TREND = "Higher, but it could be part of a gradual trend"
MERGED = Settings(regions=3, method="merge")


@pytest.mark.parametrize(
    ("pair", "verdict", "grounds"),
    [
        ((2, 5), TREND, "a smooth drift over the map could give it (p_spatial = "),
        (
            (2, 4),
            f"{TREND}, or chance",
            "not after allowing for picking one of 10 pairs (adjusted p_B = 0.31)",
        ),
        ((5, "rest"), TREND.replace("Higher", "Lower"), "(p_spatial = "),
        ((1, 2), "No evidence of a difference", "Chance can give such a gap"),
    ],
)
def test_the_verdicts_on_overdose_deaths(overdose, pair, verdict, grounds):
    result = overdose.run(pair)
    assert verdicts.verdict(overdose, result) == verdict and grounds in verdicts.grounds(overdose, result)


def test_a_planted_step_is_clear_and_a_ramp_is_not():
    dataset = awkward_dataset(side=12)
    ramp = 0.5 * (np.arange(144) % 12) + np.random.default_rng(0).normal(size=144)
    steps, slope = (
        Analysis(each, MERGED) for each in (dataset, replace(dataset, areas=dataset.areas.assign(value=ramp)))
    )
    assert verdicts.verdict(steps, steps.run((1, 3))) == "A clear step"
    assert verdicts.verdict(slope, slope.run((1, 3))) == TREND


def test_a_doubt_about_the_data_is_part_of_the_verdict():
    analysis = Analysis(replace(awkward_dataset(side=12), notes=(warning("The keys may be wrong."),)), MERGED)
    assert verdicts.verdict(analysis, analysis.run((1, 3))) == "A clear step, if the data were read rightly"


def test_shared_noise_changes_the_advice_and_is_no_warning(overdose):
    assert "Report p_B and its interval if" in verdicts.advice(overdose)
    assert overdose.check_assumptions().failed == ["correlation"]
    assert "Neighbours here share noise" in verdicts.advice(overdose) and qualifiers.warnings(overdose) == []


def test_the_other_warnings_name_a_next_step():
    heavy = Analysis(load_example("sids"), Settings(regions=4, method="merge"))
    assert "starting with Anson" in qualifiers.of_results(heavy)[0]
    dataset = awkward_dataset(side=12)
    values = dataset.areas["value"] + 3 * np.random.default_rng(1).normal(size=144) * (
        np.arange(144) % 12 >= 8
    )
    uneven = Analysis(replace(dataset, areas=dataset.areas.assign(value=values)), MERGED)
    assert any("Give each area's standard error" in line for line in qualifiers.of_results(uneven))
    assert verdicts.verdict(uneven, uneven.run((1, 3))) == "A clear step, if uneven noise is not the cause"


def test_a_page_does_not_wait_for_p_spatial(counties):
    analysis = Analysis(counties, Settings(regions=5, method="merge"))
    analysis.waits, pair = False, analysis.result((1, 5))
    assert verdicts.verdict(analysis, pair) == "Higher" and wording.caveats(analysis, pair) == []
    assert not analysis.fit.drift.is_ready
    analysis.fit.drift.prepare()
    assert analysis.spatial(pair).pvalue is not None


def test_where_there_is_no_value_the_command_says_why(capsys):
    result = run_json(capsys, "analyze", "--example", "overdose", "--pair", 1, 5, "--one-pair")
    (pair,) = result["pairs"]
    assert pair["spatial"]["pvalue"] is None and "--min-size 4" in pair["spatial"]["reason"]
    assert any(pair["spatial"]["reason"] in line for line in pair["warnings"])


def test_a_small_p_hyun_beside_no_evidence_is_explained():
    analysis = Analysis(load_example("leukaemia"), Settings(regions=3, method="merge"))
    pair = analysis.result((2, 3))
    assert pair.hyun.pvalue < 0.05 and wording.verdict(analysis, pair).startswith("No evidence")
    assert any("goes by p_B" in line for line in wording.caveats(analysis, pair))

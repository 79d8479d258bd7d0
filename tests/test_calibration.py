"""Under the global null, with the true sigma and a random pair."""

import numpy as np
import pytest
from scipy import stats

import gfl
from gfl.core.settings import Settings
from gfl.simulate import Study, paper_design, run_study

pytestmark = pytest.mark.slow


def could_be(successes, trials, rate, alternative="two-sided"):
    return stats.binomtest(int(successes), trials, rate, alternative).pvalue > 0.001


@pytest.mark.parametrize(
    ("design", "rule"),
    [
        ("chain", Settings(steps=2)),
        ("grid", Settings(steps=15)),
        ("grid", Settings(regions=3)),
        ("grid", Settings(lam=0.6)),
        ("grid", Settings(regions=3, method="merge")),
    ],
    ids=["chain K=2", "grid K=15", "grid L=3", "grid lambda", "grid merged"],
)
def test_valid_pvalues_are_uniform_and_their_intervals_cover(design, rule):
    result = run_study(Study(paper_design(design), rule, deltas=(0,), draws=1000), threads=1)
    tested = result.tested
    assert len(tested) > 500
    for name in result.tests:
        is_uniform = stats.kstest(tested[f"p_{name}"], "uniform").pvalue > 0.001
        covered = ((tested[f"ci_low_{name}"] <= 0) & (tested[f"ci_high_{name}"] >= 0)).sum()
        assert is_uniform == could_be(covered, len(tested), 0.95) == (name != "naive"), name


@pytest.mark.parametrize("rule", [{"steps": 8}, {"regions": 3}, {"lam": 0.45}])
def test_noise_rounded_to_integers_does_not_exceed_the_level(rule):
    generator, graph, pairs = np.random.default_rng(0), gfl.Graph.grid(4, 4), []
    for _ in range(1000):
        fit = gfl.fit(np.round(generator.normal(size=16)), graph, **rule)
        if fit.pairs:
            pairs.append(
                fit.compare(*fit.pairs[generator.integers(len(fit.pairs))], sigma=(1 + 1 / 12) ** 0.5)
            )
    assert any(pair.hyun.undetermined for pair in pairs)
    for name in set(pairs[0].tests) - {"naive"}:
        pvalues = np.array([pair.tests[name].pvalue for pair in pairs])
        assert pvalues.min() > 1e-6
        assert could_be((pvalues <= 0.05).sum(), len(pairs), 0.05, "greater"), name


@pytest.mark.parametrize("graph", [gfl.Graph.grid(8, 8), gfl.Graph.chain(150)], ids=["grid", "chain"])
def test_merging_with_an_automatic_count_leaves_noise_as_one_region(graph):
    generator = np.random.default_rng(0)
    se = 10 ** generator.uniform(-0.5, 0.5, graph.n)
    options = {"regions": "auto", "method": "merge", "sigma": 1, "se": se}
    fits = (gfl.fit(se * generator.normal(size=graph.n), graph, seed=seed, **options) for seed in range(2000))
    assert 0.90 <= np.mean([fit.n_regions == 1 for fit in fits]) <= 0.95

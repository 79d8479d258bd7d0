"""Expected values from an independent dense implementation, in ../shared/reference."""

import json

import numpy as np
import pytest

import gfl
from tests.shared import SHARED, needs_shared

FILES = sorted((SHARED / "reference").glob("*.json"))


def with_infinities(pair):
    return [-np.inf if pair[0] is None else pair[0], np.inf if pair[1] is None else pair[1]]


@needs_shared
@pytest.mark.parametrize("budget", [None, 1e9], ids=["one window", "many windows"])
@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_matches_reference(file, budget):
    case = json.loads(file.read_text())
    expected = case["expected"]
    fit = gfl.fit(case["y"], gfl.Graph(len(case["y"]), case["edges"]), se=case.get("se"), **case["stop"])
    assert [list(event) for event in fit.events] == expected["events"]
    np.testing.assert_allclose(fit.knots, expected["knots"], rtol=1e-9)
    assert [region.tolist() for region in fit.regions] == expected["regions"]
    for wanted in expected["pairs"]:
        pair = fit.compare(wanted["a"], wanted["b"], sigma=case["sigma"], budget=budget)
        assert pair.sigma == pytest.approx(expected["sigma"], rel=1e-10)
        assert pair.difference == pytest.approx(wanted["difference"], rel=1e-10)
        assert pair.standard_error == pytest.approx(wanted["standard_error"], rel=1e-10)
        assert set(pair.tests) == set(wanted) & {"naive", "hyun", "selective", "le_duy"}
        for name, test in pair.tests.items():
            if name != "naive":
                ends = [with_infinities(piece) for piece in wanted[name]["set"]]
                np.testing.assert_allclose(test.truncation_set, ends, rtol=0, atol=1e-6, err_msg=name)
            np.testing.assert_allclose(test.pvalue, wanted[name]["pvalue"], rtol=1e-5, err_msg=name)
            interval = with_infinities(wanted[name]["ci95"])
            np.testing.assert_allclose(test.confidence_interval(0.95), interval, rtol=1e-4, err_msg=name)


MERGED = sorted((SHARED / "reference-merged").glob("*.json"))


@needs_shared
@pytest.mark.parametrize("file", MERGED, ids=lambda file: file.stem)
def test_matches_merged_reference(file):
    case = json.loads(file.read_text())
    expected = case["expected"]
    fit = gfl.fit(case["y"], gfl.Graph(len(case["y"]), case["edges"]), **{"se": case.get("se")} | case["fit"])
    assert fit.labels.tolist() == expected["labels"]
    for name in {"noisy", "lam", "fitted", "min_size"} & set(expected):
        np.testing.assert_allclose(getattr(fit, name), expected[name], rtol=1e-9, atol=1e-9, err_msg=name)
    for wanted in expected["comparisons"]:
        pair = fit.compare(wanted["a"], wanted["b"])
        assert pair.difference == pytest.approx(wanted["difference"], rel=1e-10)
        assert pair.standard_error == pytest.approx(wanted["standard_error"], rel=1e-10)
        ends = [with_infinities(piece) for piece in wanted["set"]]
        np.testing.assert_allclose(pair.selective.truncation_set, ends, rtol=0, atol=1e-6)
        assert (pair.spatial.pvalue is None) == ("spatial" not in wanted) == bool(pair.spatial.reason)
        for name, value in wanted.get("spatial", {}).items():
            assert getattr(pair.spatial, name) == pytest.approx(value, rel=0.01, abs=0), name
        for name in set(pair.tests) & set(wanted):
            test = pair.tests[name]
            np.testing.assert_allclose(
                test.pvalue, wanted[name]["pvalue"], rtol=1e-4, atol=1e-300, err_msg=name
            )
            np.testing.assert_allclose(
                test.confidence_interval(), with_infinities(wanted[name]["ci95"]), rtol=1e-4, err_msg=name
            )

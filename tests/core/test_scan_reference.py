"""The scan against the reference files, which an independent implementation made."""

import json

import numpy as np
import pytest

import gfl
from gfl.core.graph import Graph
from gfl.core.problem import AsSaved
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.score import V
from gfl.core.spots.outlines import saved_peaks
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared
NAMES = ["chain", "grid_errors", "grid_errors_estimated", "leukaemia", "overdose", "sids"]


def load(name):
    case = json.loads((SHARED / "reference-scan" / f"{name}.json").read_text())
    options = {key: np.array(value) for key, value in case["fit"].items() if key != "sigma"}
    sigma = case["fit"].get("sigma", 1.0 if "se" in options else "mad")
    y = np.array(case["y"])
    return case, Scanner(Graph(len(y), case["edges"]), y, sigma=None if sigma == "mad" else sigma, **options)


def assert_matches(result, expected, case):
    assert result.score == pytest.approx(expected["score"], abs=1e-6)
    assert result.pvalue == pytest.approx(expected["pvalue"], abs=1e-12)
    interval = result.ratio_interval() if "expected" in case["fit"] else result.confidence_interval()
    assert interval == pytest.approx([np.inf if end is None else end for end in expected["ci95"]], rel=1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_the_variances_and_the_null(name):
    case, scanner = load(name)
    expected, least_se = case["expected"], min(case["fit"].get("se", [1]))
    variances = (
        scanner.terms.rows[np.argsort(scanner.graph.arcs.areas), V] * (scanner._unit / least_se**2) ** 2
    )
    assert variances == pytest.approx(expected["v"], rel=1e-9)
    assert scanner.null.scores[:3] == pytest.approx(np.array(expected["first_draws"]), abs=1e-6)
    for look_for, value in expected["critical"].items():
        assert scanner.null.critical_value(0.95, look_for) == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize("look_for", ["high", "low", "both"])
@pytest.mark.parametrize("name", NAMES)
def test_the_spots(name, look_for):
    """They are peaks, so only a saved analysis has them."""
    case, scanner = load(name)
    expected, labels = case["expected"]["spots"][look_for], np.zeros(scanner.graph.n, dtype=int)
    for number, spot in enumerate(expected, 1):
        labels[spot["areas"]] = number
    spots, best = saved_peaks(scanner, AsSaved(len(expected), labels), look_for)
    assert [spot.direction for spot in spots] == [spot["direction"] for spot in expected]
    assert bool(expected) == (best > scanner.null.critical_value(0.95, look_for))
    for spot, wanted in zip(spots, expected, strict=True):
        assert spot.score == pytest.approx(wanted["score"], abs=1e-6)
        inside = np.isin(np.arange(scanner.graph.n), spot.areas)
        assert_matches(scanner.compare(inside, ~inside, look_for), wanted, case)


@pytest.mark.parametrize("name", NAMES)
def test_the_comparisons(name):
    case, scanner = load(name)
    labels = np.array(case["labels"])
    for expected in case["expected"]["comparisons"]:
        first = labels == expected["a"]
        second = ~first if expected["b"] == "rest" else labels == expected["b"]
        assert_matches(scanner.compare(first, second), expected, case)


@pytest.mark.parametrize("name", NAMES)
def test_the_same_through_fit(name):
    case = load(name)[0]
    data, expected = (case["y"], Graph(len(case["y"]), case["edges"])), case["expected"]
    given = gfl.fit(*data, method="given", labels=case["labels"], **case["fit"])
    for each in expected["comparisons"]:
        assert_matches(given.compare(each["a"], each["b"]).scan, each, case)

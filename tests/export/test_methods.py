"""The methods paragraph states what was run, and nothing else."""

import re

import libpysal
import pytest

import gfl
from gfl.export.files import make_file
from gfl.export.saved import open_bytes, save
from gfl.geo.examples import load_example
from gfl.wording import citations

SIDS = libpysal.examples.get_path("sids2.shp")
COUNTS = {"count": "SID74", "population": "BIR74", "per": 1000, "regions": 3}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        (
            COUNTS,
            [
                "per 1,000 of “BIR74”",
                "rook",
                "Outlines within 40 m",
                "Poisson",
                "Ward 1963",
                "seed 0",
                "Fithian",
                "3 pairs",
            ],
            ["dual path", "logarithm"],
        ),
        (
            COUNTS | {"log": True, "neighbors": "queen", "pair": (1, "rest")},
            ["half an event", "queen", "rest of the map"],
            ["rook"],
        ),
        (COUNTS | {"hold_back": 0}, ["Ward 1963"], ["noise added", "carving", "Tian"]),
        (
            {"value": "SIDR74", "lam": 3.0, "covariate": "NWR74"},
            ["λ = 3", "Le Duy", "adjusted for NWR74 by", "median absolute"],
            ["Ward", "Poisson", "weighted"],
        ),
        ({"value": "SIDR74", "regions": 1}, ["No regions were compared"], ["p_B", "Bonferroni"]),
    ],
)
def test_it_follows_the_data_and_the_settings(options, said, unsaid):
    result = gfl.analyze(SIDS, **options)
    paragraph, *references = result.methods().split("\n\n")
    assert [words for words in said if words not in paragraph] == []
    assert [words for words in unsaid if words in paragraph] == []
    cited = set(re.findall(r"(?:\(|; |adapted from )([A-Z][\w']+)[^();]*? (\d{4})(?=[);])", paragraph))
    assert cited == {re.match(r"([\w']+).*?\((\d{4})\)", line).groups() for line in references}
    assert make_file(open_bytes(save(result.analysis)), "methods.txt").decode().strip() == result.methods()


def test_a_given_graph_is_not_called_rook():
    frame = load_example("overdose").areas
    graph = libpysal.graph.Graph.build_contiguity(frame, rook=False)
    text = gfl.analyze(frame, value="value", graph=graph, regions=3).methods()
    assert "given graph" in text and "rook" not in text


def test_the_bibliography_has_every_work():
    assert re.findall(r"@\w+\{(\w+),", citations.as_bibtex()) == [*citations._works(), "gfl"]


def test_it_says_how_wide_a_gap_counted_as_a_border():
    assert "within 25 m of each other" in gfl.analyze(SIDS, tolerance=25, **COUNTS).methods()
    assert "counted as touching" not in gfl.analyze(SIDS, tolerance=0, **COUNTS).methods()


@pytest.mark.parametrize(("values", "size"), [([1.0, 2.0, 12.0], "0.5"), ([0.0, 1 / 3, 10.0], "1e-05")])
def test_it_gives_the_size_of_the_jitter_that_was_used(values, size):
    frame = load_example("sids").areas[["key", "geometry"]].iloc[:99].assign(rate=values * 33)
    result = gfl.analyze(frame, value="rate", method="path", regions=1, sigma=1.0, jitter=4)
    sentence = f"Values were jittered by up to {size} (seed 4) to break ties."
    assert sentence in result.notes
    assert sentence in result.methods()

"""Small random problems: any graph, pieces and islands included, with or without weights."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

import gfl
from tests.dense import DenseLine


@dataclass
class Case:
    y: np.ndarray
    graph: gfl.Graph
    se: np.ndarray | None
    rule: dict
    fit: gfl.Fit
    pair: tuple

    @property
    def variances(self):
        return None if self.se is None else self.se**2

    def dense_line(self, **rule):
        first, second = (self.fit.regions[region - 1] for region in self.pair)
        return DenseLine(self.y, self.graph.edges, first, second, self.variances, **(rule or self.rule))


def random_graph(generator, most_areas):
    n = int(generator.integers(4, most_areas + 1))
    if generator.random() < 0.3:
        return gfl.Graph.grid(rows := int(generator.integers(1, 4)), max(2, n // rows))
    pairs = generator.permutation(list(combinations(range(n), 2)))[: generator.integers(n - 2, 2 * n)]
    return gfl.Graph(n, generator.permuted(pairs, axis=1))


def random_case(seed, kind, most_areas=10, rounded=False):
    """None if the rule gives no two regions."""
    generator = np.random.default_rng(seed)
    graph = random_graph(generator, most_areas)
    se = np.exp(generator.uniform(-1, 1, graph.n)) if generator.random() < 0.4 and not rounded else None
    y = generator.normal(size=graph.n) + generator.choice([0, 3, 6]) * (np.arange(graph.n) < graph.n // 2)
    y = np.round(y) if rounded else y
    more = int(generator.integers(1, 4))
    rule = {
        "steps": {"steps": int(generator.integers(1, graph.n_edges + 1))},
        "regions": {"regions": graph.n_pieces + more},
        "lam": {"lam": float(generator.uniform(0.05, 1))},
        "min_size": {"regions": 2 + more // 2, "min_size": 2 + more % 2},
        "auto": {
            "regions": "auto",
            "max_regions": graph.n_pieces + more,
            "sigma": generator.uniform(0.2, 0.8),
        },
        "auto_min_size": {"regions": "auto", "max_regions": 2 + more, "min_size": 2, "sigma": 0.4},
    }[kind]
    try:
        fit = gfl.fit(y, graph, se=se, **rule)
    except gfl.InputError:
        return None
    return Case(y, graph, se, rule, fit, fit.pairs[generator.integers(len(fit.pairs))]) if fit.pairs else None


@st.composite
def cases(draw, kinds=("steps", "regions", "lam", "min_size"), **options):
    case = random_case(draw(st.integers(0, 2**32)), draw(st.sampled_from(kinds)), **options)
    assume(case is not None)
    return case


ALL_KINDS = ("steps", "regions", "lam", "min_size", "auto", "auto_min_size")

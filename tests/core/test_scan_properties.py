"""The scan on small graphs, against a slow version that is written from the formulas and tries every connected set."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.sparse.csgraph import connected_components
from scipy.special import rel_entr

from gfl.core.cuts import fuse
from gfl.core.graph import Graph
from gfl.core.scan.scanner import Scanner
from tests.core.scanning import spots_of

KINDS = ("sigma", "local", "poisson", "binomial")
LOOKS = {"high": [1], "low": [-1], "both": [1, -1]}


@dataclass
class Slow:
    graph: Graph
    y: np.ndarray
    options: dict

    def __post_init__(self):
        y, self.trials, self.is_counts = self.y, self.options.get("trials"), "expected" in self.options
        self.links = np.zeros((len(y), len(y)), dtype=bool)
        self.links[tuple(self.graph.edges.T)] = self.links[tuple(self.graph.edges.T[::-1])] = True
        if self.is_counts:
            self.w = self.options["expected"] * y.sum() / self.options["expected"].sum()
            self.s, self.v = (
                y - self.w,
                self.w * (1 if self.trials is None else 1 - y.sum() / self.trials.sum()),
            )
        else:
            self.w = self.options["se"] ** -2
            self.s = self.w * (y - np.average(y, weights=self.w))
            self.v = self.w * (
                self.options["sigma"] ** 2 if "sigma" in self.options else self.local_variance()
            )

    def scanner(self, draws=20):
        return Scanner(self.graph, self.y, draws=draws, **self.options)

    def local_variance(self):
        squares = np.subtract.outer(self.y, self.y) ** 2 / np.add.outer(1 / self.w, 1 / self.w)
        halves = [
            np.sort(row[near])[: math.ceil(near.sum() / 2)]
            for row, near in zip(squares, self.links, strict=True)
        ]
        local = np.array([half.mean() / 0.42 if len(half) else np.nan for half in halves])
        local[np.isnan(local)] = np.nanmean(local)
        near = self.links + np.eye(len(local))
        smooth = np.linalg.matrix_power(near / near.sum(axis=1)[:, None], 5) @ local
        return np.maximum((local + 2 * smooth) / 3, local.mean() / 2)

    def pieces(self, mask):
        areas = np.flatnonzero(mask)
        count, labels = connected_components(self.links[np.ix_(areas, areas)])
        return [np.isin(np.arange(len(mask)), areas[labels == piece]) for piece in range(count)]

    def share(self, mask):
        return self.w[mask].sum() / self.w.sum()

    def penalty(self, mask):
        cut, degree = self.links[np.ix_(mask, ~mask)].sum(), self.links.sum() / len(mask)
        return 1.15 * (cut / degree) ** 1.1 - math.log(self.share(mask) * len(mask)) / 2

    def cells(self, mask, count):
        cells = [count, self.y.sum() - count]
        if self.trials is not None:
            cells += [self.trials[mask].sum() - cells[0], self.trials[~mask].sum() - cells[1]]
        return np.array(cells)

    def gain(self, mask, excess=0.0):
        """About the hypothesis that the set's terms add up to ``excess`` on average."""
        if self.is_counts:
            seen, expected = (self.cells(mask, x) for x in (self.y[mask].sum(), self.w[mask].sum() + excess))
            return min(rel_entr(np.maximum(seen, 0), expected).sum(), 1e9)
        f = self.share(mask)
        return (self.s[mask].sum() - excess) ** 2 / (
            2 * (self.v[mask].sum() * (1 - f) ** 2 + self.v[~mask].sum() * f**2)
        )

    def best(self, sets, look_for):
        light = [mask for mask in sets if self.share(mask) <= 0.5 + 1e-12]
        wanted = [mask for mask in light if any(sign * self.s[mask].sum() > 1e-9 for sign in LOOKS[look_for])]
        return max((self.gain(mask) - self.penalty(mask) for mask in wanted), default=-math.inf)

    @cached_property
    def connected_sets(self):
        n = len(self.y)
        masks = (np.arange(1, 2**n)[:, None] >> np.arange(n) & 1).astype(bool)
        reached = np.eye(n, dtype=bool)[masks.argmax(axis=1)]
        for _ in range(n):
            reached = masks & (reached | reached @ self.links)
        return masks[(reached == masks).all(axis=1)]

    def level_sets(self, sign):
        typical, degree = np.median(self.w), self.links.sum() / len(self.y)
        for k in range(max(0, math.ceil(math.log2(2 / 3 * math.sqrt(self.w.sum() / typical)))) + 1):
            lam = 2**k * math.sqrt(self.v.sum() / self.w.sum() * typical) / (3 * degree)
            fitted = sign * fuse(self.s / self.v, self.v, self.graph, lam)[0]
            for level in np.unique(fitted):
                yield from self.pieces(fitted >= level - 1e-10)

    def mean_bound(self, mask, c, end):
        """One end of the interval for a region's mean, less the map's."""
        light, side = (mask, 1) if self.share(mask) < 0.5 else (~mask, -1)
        excess = 0.0
        for piece in self.pieces(light):
            seen, allowed = self.s[piece].sum(), max(c + self.penalty(piece), 1e-13)
            excess += side * brentq(
                lambda x, piece=piece, allowed=allowed: self.gain(piece, x) - allowed,
                seen,
                seen + side * end * 1e6,
                maxiter=1000,
            )
        if self.is_counts:
            total, weight = self.y.sum(), self.w[mask].sum()
            trials = np.full(len(mask), np.inf) if self.trials is None else self.trials
            excess = (
                np.clip(weight + excess, max(0, total - trials[~mask].sum()), min(total, trials[mask].sum()))
                - weight
            )
        return excess / self.w[mask].sum()

    def interval(self, first, second, c):
        return [self.mean_bound(first, c, end) - self.mean_bound(second, c, -end) for end in (-1, 1)]


def small_case(seed, kind, areas=(4, 11)):
    """Often with ties, equal weights, zero counts, islands and several pieces."""
    generator = np.random.default_rng(seed)
    n = int(generator.integers(*areas))
    is_linked = np.triu(generator.random((n, n)) < generator.uniform(1.2, 4) / n, k=1)
    is_linked[0, 1] = True
    graph, step = Graph(n, np.argwhere(is_linked)), generator.choice([0, 1, 3]) * (np.arange(n) < n / 3)
    size = generator.choice([np.ones(n), generator.integers(1, 4, n), generator.lognormal(size=n)])
    if kind == "poisson":
        counts = generator.poisson(generator.choice([0.3, 2, 20]) * size * (1 + step)) + np.eye(n)[0]
        return Slow(graph, counts * generator.choice([1, 1.37]), {"expected": size})
    if kind == "binomial":
        trials = np.ceil(generator.choice([2, 30]) * size).astype(int) + 1
        counts = generator.binomial(trials, 0.2 + step / 4) * 1.0
        counts[:2] = 1
        return Slow(graph, counts, {"expected": trials * 1.0, "trials": trials * 1.0})
    y = np.round(step + generator.normal(size=n) / np.sqrt(size), generator.choice([0, 1, 12]))
    return Slow(graph, y, {"se": size**-0.5} | ({"sigma": 0.7} if kind == "sigma" else {}))


def best_score(scanner, look_for):
    wanted = [found.scores for found in scanner.candidates if found.direction in LOOKS[look_for]]
    return np.concatenate(wanted).max(initial=-math.inf)


def share_of_best(kind, count):
    """How often the best candidate is the best connected set. It must never be above it."""
    found = []
    for seed in range(count):
        case = small_case(seed, kind)
        if (scanner := case.scanner()).obstacle is None:
            ours, best = best_score(scanner, "both"), case.best(case.connected_sets, "both")
            assert ours <= best + 1e-8
            found.append(ours >= best - 1e-8)
    return np.mean(found)


@st.composite
def cases(draw, kinds=KINDS, areas=(4, 11)):
    case = small_case(draw(st.integers(0, 2**32)), draw(st.sampled_from(kinds)), areas)
    assume(case.scanner().obstacle is None)
    return case


@st.composite
def comparisons(draw, kinds=KINDS):
    case = draw(cases(kinds))
    labels = np.random.default_rng(draw(st.integers(0, 999))).permutation(case.graph.n) % draw(
        st.integers(2, 4)
    )
    return case, labels == 0, labels == 1


@pytest.mark.parametrize("kind", KINDS)
def test_the_best_candidate_is_mostly_the_best_connected_set(kind):
    assert share_of_best(kind, 100) >= 0.8


@settings(max_examples=80)
@given(cases(areas=(4, 26)), st.sampled_from(["high", "low"]))
def test_the_candidates_are_the_pieces_of_the_level_sets(case, look_for):
    expected = case.best(case.level_sets(*LOOKS[look_for]), look_for)
    assert best_score(case.scanner(), look_for) == pytest.approx(expected, abs=1e-8)


@settings(max_examples=100)
@given(cases(areas=(4, 26)), st.sampled_from(list(LOOKS)), st.sampled_from([0.3, 0.95]))
def test_spots_are_connected_and_apart_and_have_their_own_scores(case, look_for, level):
    scanner = case.scanner()
    found = spots_of(scanner, look_for, level)
    masks = [np.isin(np.arange(case.graph.n), spot.areas) for spot in found.spots]
    assert bool(masks) == (best_score(scanner, look_for) > -math.inf)
    for number, (spot, mask) in enumerate(zip(found.spots, masks, strict=True)):
        assert len(case.pieces(mask)) == 1 and spot.direction in LOOKS[look_for]
        assert spot.direction * case.s[mask].sum() > 0
        assert spot.score == pytest.approx(case.gain(mask) - case.penalty(mask), abs=1e-8)
        assert spot.is_significant == (spot.pvalue <= 1 - level) == (found.pvalue <= 1 - level)
        assert spot.is_significant or len(masks) == 1
        assert scanner.compare(mask, ~mask, look_for).score == pytest.approx(spot.score, abs=1e-9)
        for other, its in zip(found.spots[:number], masks, strict=False):
            assert not (mask & its).any()
            assert other.direction != spot.direction or not case.links[np.ix_(mask, its)].any()


@settings(max_examples=120)
@given(comparisons(), st.sampled_from([0.5, 0.8, 0.95, 0.999]))
def test_p_agrees_with_both_intervals_and_they_with_the_slow_ones(comparison, level):
    case, first, second = comparison
    result = case.scanner().compare(first, second)
    (low, high), (least, most) = result.confidence_interval(level), result.ratio_interval(level)
    assert (result.pvalue <= 1 - level) == (not low <= 0 <= high) == (not least <= 1 <= most)
    assert math.exp(result.log_pvalue) == pytest.approx(result.pvalue)
    # At exactly half, either side may be the lighter one.
    if math.isfinite(c := result.critical_value(level)) and all(
        abs(case.share(each) - 0.5) > 1e-9 for each in (first, second)
    ):
        assert (low, high) == pytest.approx(case.interval(first, second, c), abs=1e-5)
        if math.isfinite(result.score):
            assert np.abs(case.interval(first, second, result.score)).min() < 1e-5


@given(comparisons())
def test_swapping_the_sides_mirrors_the_intervals(comparison):
    case, first, second = comparison
    one, other = case.scanner().compare(first, second), case.scanner().compare(second, first)
    assert one.score == pytest.approx(other.score, abs=1e-9)
    assert one.confidence_interval() == pytest.approx([-end for end in other.confidence_interval()[::-1]])


@given(comparisons(("sigma", "local")), st.sampled_from([-1, 3, 1e-120, 1e120]), st.sampled_from([0, 1000]))
def test_values_may_be_shifted_and_scaled(comparison, scale, shift):
    case, first, second = comparison
    before = case.scanner()
    after = Scanner(
        case.graph,
        scale * (case.y + shift),
        draws=20,
        **case.options | {"se": abs(scale) * case.options["se"]},
    )
    assert best_score(after, "high" if scale > 0 else "low") == pytest.approx(
        best_score(before, "high"), abs=1e-7
    )
    one, other = before.compare(first, second), after.compare(first, second)
    assert (other.score, other.pvalue) == pytest.approx((one.score, one.pvalue), abs=1e-7)
    assert sorted(np.array(other.confidence_interval()) / scale) == pytest.approx(
        one.confidence_interval(), abs=1e-7
    )


@given(cases(areas=(4, 26)))
def test_the_order_of_the_areas_does_not_matter(case):
    order = np.random.default_rng(0).permutation(case.graph.n)
    options = {name: value if name == "sigma" else value[order] for name, value in case.options.items()}
    shuffled = Scanner(Graph(case.graph.n, np.argsort(order)[case.graph.edges]), case.y[order], **options)
    assert best_score(shuffled, "both") == pytest.approx(best_score(case.scanner(), "both"), abs=1e-8)

"""What a study draws, and how each draw is tested."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gfl.common.errors import InputError
from gfl.core.contrast import Pair, Side
from gfl.core.fit import fit_by_rule
from gfl.core.partition import Partition
from gfl.core.path.search import EXACT_UP_TO
from gfl.core.problem import Problem
from gfl.core.results import PairResult
from gfl.core.settings import FLAGS, Settings, method_of
from gfl.core.sigma import ESTIMATORS
from gfl.core.spatial import Drift
from gfl.core.support.arrays import Floats
from gfl.core.support.checks import (
    LARGEST,
    confidence_level,
    non_negative_number,
    positive_number,
    whole_number,
)
from gfl.core.support.threads import never
from gfl.simulate.designs import Design
from gfl.simulate.noise import NOISE_KINDS, SHARE, draw_noise
from gfl.wording.methods import WORDS

SIGMAS = ("true", *ESTIMATORS)
_DENSE_UP_TO = 4000  # Eigenvectors take some seconds, and then serve every draw.


@dataclass(frozen=True, eq=False)
class Study:
    """What to simulate. Whatever is left as None is the design's.

    Parameters
    ----------
    design : Design
        The graph and the true means.
    rule : optional
        How the regions are found.
    deltas : tuple of float, optional
        The sizes of the signal. 0 is pure noise.
    noise : float, optional
        The true sigma.
    sigma : {"true", "mad", "residual", "sample"}
        What the tests use.
    draws : int
        The number of datasets at each delta.
    seed : int
        Each dataset's own seed follows from it.
    level : float
        The confidence level.
    early_stop : bool
        Whether to search only out to ten standard errors, or to the observed difference, as the paper does.
    noise_kind : {"independent", "shared", "heavy"}
        Noise may be shared between neighbours, or heavy in its tails.

    Examples
    --------
    >>> from gfl.simulate import Study, paper_design
    >>> Study(paper_design("grid"), draws=50).deltas
    (0.0, 1.0, 2.0, 3.0, 4.0)
    """

    design: Design
    rule: Settings | None = None
    deltas: tuple[float, ...] | None = None
    noise: float | None = None
    sigma: str = "true"
    draws: int = 100
    seed: int = 0
    level: float = 0.95
    early_stop: bool = False
    noise_kind: str = "independent"

    def __post_init__(self) -> None:
        deltas = self.design.deltas if self.deltas is None else self.deltas
        checked = {
            "rule": self.rule or self.design.rule,
            "deltas": tuple(sorted({non_negative_number("Each delta", delta) for delta in deltas})),
            "noise": positive_number("The noise", self.design.noise if self.noise is None else self.noise),
            "draws": whole_number("The number of draws", self.draws, least=1),
            "seed": whole_number("The seed", self.seed, least=0),
            "level": confidence_level(self.level),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if not self.deltas or max(self.deltas) > LARGEST:
            raise InputError("Give at least one delta, and only finite ones. 0 is pure noise.")
        if self.rule and method_of(self.rule.method).is_in_time:
            raise InputError(
                "A study draws one value for each area, so it cannot try flare-ups. Choose another method."
            )
        if self.early_stop:
            replace(self.rule, early_stop=10)  # type: ignore[type-var]  # Not every method searches.
        if self.noise_kind not in NOISE_KINDS:
            raise InputError(
                f"The kind of noise must be one of {', '.join(NOISE_KINDS)}, but got {self.noise_kind!r}."
            )
        if self.sigma not in SIGMAS:
            raise InputError(f"A study's sigma must be one of {', '.join(SIGMAS)}, but got {self.sigma!r}.")

    @property
    def settings(self) -> dict[str, Any]:
        """What it takes to run the study again, under the names of the flags."""
        assert self.rule is not None
        rule = self.rule.chosen()
        rest = {
            "noise": self.noise,
            "sigma": self.sigma,
            "draws": self.draws,
            "seed": self.seed,
            "level": self.level,
        } | ({} if self.noise_kind == "independent" else {"noise-kind": self.noise_kind})
        return {"design": self.design.title} | {FLAGS[name]: value for name, value in rule.items()} | rest

    @property
    def description(self) -> str:
        symbols = {"steps": "K", "regions": "L", "lambda": "lambda", "min-size": "smallest region"}
        parts = [
            f"{symbol} = {self.settings[flag]}" for flag, symbol in symbols.items() if flag in self.settings
        ]
        parts += [f"by {WORDS[self.settings['method']].title}"] if "method" in self.settings else []
        rule = ", ".join(parts)
        sigma = {"true": "that value", "mad": "the MAD"}.get(self.sigma, f"the {self.sigma} estimate")
        kind = {
            "shared": f", plus {SHARE} times the neighbours' mean noise",
            "heavy": ", as Student's t with 3 df",
        }
        if self.draws_counts:
            return f"{rule}; counts about the map's own rate"
        return f"{rule}; true sigma {self.noise:.3g}{kind.get(self.noise_kind, '')}, tested with {sigma}"

    @property
    def is_exact(self) -> bool:
        """If not, each search stops once the digits of p_B are settled, and its interval is a bound."""
        assert self.rule is not None
        return (
            self.design.graph.n <= EXACT_UP_TO
            or self.rule.lam is not None
            or "early_stop" not in method_of(self.rule.method).takes
        )

    def draw(self, delta: float, number: int, stop: Callable[[], bool] = never) -> dict[str, Any]:
        """One dataset, seeded by its own delta and number, so it is the same wherever and whenever it runs."""
        assert self.rule is not None and self.noise is not None
        design = self.design
        generator = np.random.default_rng([self.seed, int(np.float64(delta).view(np.uint64)), number])
        row: dict[str, Any] = {"delta": delta, "draw": number, "regions": 1, "detected": False}
        try:
            problem, truth = self._data(delta, generator)
        except InputError:
            if not self.draws_counts:
                raise
            return row  # Few counts can all come out as zero.
        rule = replace(self.rule, level=self.level)
        if problem.counts is not None and problem.counts.trials is not None:
            rule = replace(rule, draws=rule.draws or 39)  # Each total has a null of its own.
        if "seed" in method_of(rule.method).takes:
            # The tests are valid over the held-back noise too, so it is drawn afresh.
            rule = replace(rule, seed=int(generator.integers(2**32)))
        rule = replace(rule, overdispersed=bool(rule.overdispersed))  # The draws have no variation.
        rule = replace(rule, sigma=self.noise if self.sigma == "true" else self.sigma)
        fit = fit_by_rule(problem, rule, may_end_sooner=True)
        fit.drift = Drift(fit.problem, fit.labels, _DENSE_UP_TO)
        row["regions"] = fit.n_regions
        pairs = _adjacent_pairs(fit) if design.adjacent_only else fit.pairs
        if fit.background is not None:
            pairs = [pair for pair in fit.against_rest if pair[0] != fit.background]
        if not pairs:
            return row
        a, b = pairs[generator.integers(len(pairs))]
        for work in filter(None, (fit.scans, fit.clusters)):
            work.prepare(stop, threads=1)
        if stop():
            return row
        pair, (high, low) = self._compare(fit, a, b, stop), fit.means_of(a, b, truth)
        first, second = design.graph.edges.T
        row["detected"] = bool(delta) and fit.finds_pair(
            a, b, design.graph.pieces(truth[first] == truth[second])
        )
        row |= {"effect": high - low, "difference": pair.difference}
        return row | pair.pvalues_and_intervals(self.level)

    @property
    def draws_counts(self) -> bool:
        return self.design.counts is not None and self.noise == 1 and self.noise_kind == "independent"

    def _data(self, delta: float, generator: np.random.Generator) -> tuple[Problem, Floats]:
        """And the true means."""
        design, counts, truth = self.design, self.design.counts, delta * self.design.signal
        if counts is None or not self.draws_counts:
            noise = self.noise * draw_noise(self.noise_kind, design.graph, generator)  # type: ignore[operator]
            return Problem(
                truth + noise * (1.0 if design.se is None else design.se), design.graph, design.se
            ), truth
        truth = truth - np.average(truth, weights=counts.expected)
        risks = np.exp(np.minimum(truth, 10)) if counts.log else np.maximum(1 + truth / counts.unit, 0.01)
        risks = risks if counts.trials is None else np.minimum(risks, counts.trials / counts.expected)
        means = counts.expected * risks
        if counts.trials is None:
            risks = risks * (counts.expected.sum() / means.sum())
        problem = Problem.of_counts(counts.drawn(means, generator, keeps_total=True), design.graph)
        return problem, np.log(risks) if counts.log else counts.unit * risks

    def _compare(self, fit: Partition, a: int, b: Side, stop: Callable[[], bool]) -> PairResult:
        search = fit.search(a, b)
        options: dict[str, Any] = {}
        if self.early_stop:
            before = search.result()
            options["early_stop"] = max(0.0, 10 - abs(before.difference) / before.standard_error)
        elif not self.is_exact:
            options["until"] = lambda pair: pair.selective.pvalue_is_settled()
        return search.run(threads=1, stop=stop, **options)


def _adjacent_pairs(fit: Partition) -> list[Pair]:
    ends = np.unique(np.sort(fit.labels[fit.problem.graph.edges], axis=1), axis=0)
    return [(a, b) for a, b in ends.tolist() if a < b <= fit.n_regions]

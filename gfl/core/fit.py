"""Find regions with the graph fused lasso, and compare them."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gfl.core.contrast import Side
from gfl.core.counts import Counts
from gfl.core.graph import Graph
from gfl.core.merged_fit import MergedFit
from gfl.core.partition import Partition
from gfl.core.path.selection import select
from gfl.core.path.steps import Path
from gfl.core.problem import Problem, checked_graph
from gfl.core.rule import DEFAULT_CAP, DEFAULT_HOLD_BACK, Rule
from gfl.core.search import Progress, Search
from gfl.core.support.arrays import Floats, Integers
from gfl.errors import InputError


def fit(
    y: ArrayLike,
    graph: Graph,
    *,
    steps: int | None = None,
    regions: int | str | None = None,
    lam: float | None = None,
    se: ArrayLike | None = None,
    sigma: str | float | None = None,
    min_size: int | None = None,
    max_regions: int = DEFAULT_CAP,
    method: str = "path",
    hold_back: float = DEFAULT_HOLD_BACK,
    seed: int = 0,
    expected: ArrayLike | None = None,
    trials: ArrayLike | None = None,
) -> Any:
    """Find regions by minimising ``sum (y_j - beta_j)^2 / (2 se_j^2) + lambda sum |beta_i - beta_j|``.

    Parameters
    ----------
    y
        One value for each area of ``graph``.
    steps, regions, lam
        Give one: stop the dual path after K steps, at the first step with L regions, or at a fixed lambda.
        ``regions="auto"`` chooses L, up to ``max_regions``, in a way that the tests account for.
    se
        Each area's standard error, if they differ.
    sigma
        The default for comparisons, and what ``"auto"`` uses: ``"mad"``, ``"residual"``, ``"sample"`` or a
        number. Left out, it is ``"mad"``, or 1 with ``se``.
    min_size
        Regions with fewer areas do not count towards L. They are numbered last and left out of all pairs.
        The default is 1 on the path, and ``n // (4 L)``, kept between 1 and 4, when merging.
    method
        ``"path"`` is the paper's rule, and gives a `Fit`. ``"merge"`` fuses lightly and merges the plateaus
        into ``regions``, which finds truer regions and needs no search. It gives a `MergedFit`.
    hold_back, seed
        When merging, regions are found in a noisy copy of ``y``, which holds this share of the information
        back for the test. Leave the seed as it is: picking among seeds makes the p-values invalid.
    expected
        Expected counts or populations, on any scale. ``y`` then holds counts, means and differences are in units of
        the whole map's rate, and each test has a ``ratio_interval``.
    trials
        For counts of a common outcome, how many could have had it. They serve as ``expected`` if that is left out.

    References
    ----------
    Chen, Jewell and Witten, "More powerful selective inference for the graph fused lasso", arXiv:2109.10451.

    Examples
    --------
    >>> found = fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], Graph.chain(6), regions=2)
    >>> found.labels.tolist()
    [2, 2, 2, 1, 1, 1]
    >>> found.compare(1, 2, sigma=1.0).selective.pvalue < 0.001
    True
    """
    if expected is None and trials is None:
        problem = Problem(y, graph, se)
    elif se is not None:
        raise InputError("Counts bring their own standard errors. Give se or expected, not both.")
    else:
        counts = Counts.checked(y, trials if expected is None else expected, trials, checked_graph(graph).n)  # type: ignore[arg-type]
        problem = Problem.of_counts(counts, graph)
    return fit_by_rule(
        problem, Rule(steps, regions, lam, min_size, max_regions, method, hold_back, seed), sigma
    )


def fit_by_rule(
    problem: Problem,
    rule: Rule,
    sigma: str | float | None = None,
    may_end_sooner: bool = False,
    path: Path | None = None,
) -> Fit | MergedFit:
    """``path`` is one that was followed on this problem before, and lends its steps."""
    if rule.method == "merge":
        return MergedFit(problem, rule, sigma)
    return Fit(Path(problem) if path is None else path, rule, sigma, may_end_sooner)


class Fit(Partition):
    """The regions that :func:`fit` found on the path. ``steps`` is K, the number of steps that led to them."""

    def __init__(
        self, path: Path, rule: Rule, sigma: str | float | None = None, may_end_sooner: bool = False
    ) -> None:
        super().__init__(path.problem, rule, sigma)
        self.path, self.min_size = path, rule.min_size or 1
        self.selection = select(path, rule, self.sigma, may_end_sooner)
        self.steps: int = self.selection.steps
        self._set_labels(self.selection.labels)

    def __repr__(self) -> str:
        return f"Fit(areas={len(self.labels)}, steps={self.steps}, regions={self.n_regions})"

    @property
    def events(self) -> list[tuple[int, int]]:
        """Each step's edge and sign: +1 if its first area is the higher, and 0 for a leave."""
        edges, signs = (array[: self.steps].tolist() for array in self.path.steps[:2])
        return list(zip(edges, signs, strict=True))

    @property
    def knots(self) -> Floats:
        """The lambda at which each step happens."""
        return self.path.knots[: self.steps]

    @cached_property
    def lam(self) -> float:
        """The lambda that was given, or else the middle of the range that has these regions."""
        if self.rule.lam is not None:
            return self.rule.lam
        self.path.extend_to(self.steps + 1)
        knots = np.append(self.path.knots, 0.0)
        return float(knots[self.steps - 1 : self.steps + 1].mean() if self.steps else 1.5 * knots[0])

    @cached_property
    def fitted(self) -> Floats:
        """The solution at ``lam``. The penalty pulls it from the regions' means towards each other."""
        return self.path.fitted(self.lam)

    def search(
        self, a: int, b: Side, sigma: str | float | None = None, progress: Progress | None = None
    ) -> Search:
        """Start a comparison, or take one up from its ``progress``, to run and pause at will."""
        a, b = self.checked_pair(a, b)
        return Search(self.selection, a, b, self.noise(sigma), self.family_size(a, b), progress, self.drift)

    def labels_for(self, problem: Problem, generator: np.random.Generator | None = None) -> Integers:
        sigma = self.noise().value if self.rule.is_auto else 1.0
        return select(Path(problem), self.rule, sigma, may_end_sooner=True).labels

    def is_closed_form(self) -> bool:
        return False

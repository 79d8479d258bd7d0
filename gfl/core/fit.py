"""Find regions with the graph fused lasso, and compare them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import cached_property, partial
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gfl.core.graph import Graph
from gfl.core.path import auto
from gfl.core.path.selection import Rule, select
from gfl.core.path.steps import Path
from gfl.core.problem import Problem
from gfl.core.results import AllPairs, PairResult
from gfl.core.search import Progress, Search
from gfl.core.sigma import ESTIMATORS, Sigma, resolve_sigma
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.checks import whole_number
from gfl.core.support.threads import never, run_on, run_on_threads
from gfl.core.sweep.line import Line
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
    min_size: int = 1,
    max_regions: int = auto.DEFAULT_CAP,
) -> Fit:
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
    return Fit(Path(Problem(y, graph, se)), Rule(steps, regions, lam, min_size, max_regions), sigma)


class Fit:
    """The regions that :func:`fit` found.

    Attributes
    ----------
    labels
        Each area's region, from 1 for the highest mean down.
    steps
        K, the number of steps that led to them.
    n_regions
        L, the number of regions that count. Any higher label is a region below ``min_size``.
    sizes, means
        Of regions 1, 2, ..., with the means weighted if there are standard errors.
    """

    def __init__(
        self, path: Path, rule: Rule, sigma: str | float | None = None, may_end_sooner: bool = False
    ) -> None:
        self.path, self.rule, problem = path, rule, path.problem
        self.sigma = sigma if sigma is not None else "mad" if problem.se is None else 1.0
        if self.sigma not in ESTIMATORS:
            resolve_sigma(self.sigma, problem)
        self.selection = select(path, rule, self.sigma, may_end_sooner)
        self.labels, self.steps = self.selection.labels, self.selection.steps
        self.sizes = np.bincount(self.labels - 1)
        self.means = problem.region_means(self.labels - 1, problem.y)
        self.n_regions = int((self.sizes >= rule.min_size).sum())
        self.n_pairs = math.comb(self.n_regions, 2)

    def __repr__(self) -> str:
        return f"Fit(areas={len(self.labels)}, steps={self.steps}, regions={self.n_regions})"

    @property
    def regions(self) -> list[Integers]:
        """The areas of each region, region 1 first."""
        return np.split(np.argsort(self.labels, kind="stable"), np.cumsum(self.sizes)[:-1])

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

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(1, self.n_regions + 1), 2))

    def noise(self, sigma: str | float | None = None) -> Sigma:
        """Estimate sigma, or check a given one."""
        pieces = None if self.rule.is_auto else self.labels - 1
        return resolve_sigma(self.sigma if sigma is None else sigma, self.path.problem, pieces)

    def checked_pair(self, a: int, b: int) -> tuple[int, int]:
        a, b = (whole_number("A region's number", region, least=1) for region in (a, b))
        if len(self.sizes) == 1:
            raise InputError("There is only one region, so there is nothing to compare. Take more steps.")
        if max(a, b) > len(self.sizes):
            raise InputError(f"There is no region {max(a, b)}. Choose from 1 to {len(self.sizes)}.")
        if a == b:
            raise InputError(f"Region {a} was given twice. Choose two different regions.")
        return a, b

    def search(
        self, a: int, b: int, sigma: str | float | None = None, progress: Progress | None = None
    ) -> Search:
        """Start a comparison, or take one up from its ``progress``, to run and pause at will."""
        a, b = self.checked_pair(a, b)
        choices = self.n_pairs if max(a, b) <= self.n_regions else math.comb(len(self.sizes), 2)
        return Search(self.selection, a, b, self.noise(sigma), choices, progress)

    def compare(
        self, a: int, b: int, sigma: str | float | None = None, budget: float | None = None, **options: Any
    ) -> PairResult:
        """Test whether regions ``a`` and ``b`` have the same mean.

        ``budget`` limits the search to so many seconds. The options are those of :meth:`gfl.Search.run`.
        """
        return self.search(a, b, sigma).run(budget, **options)

    def compare_all(
        self,
        sigma: str | float | None = None,
        budget: float | None = None,
        *,
        executor: Executor | None = None,
        threads: int | None = None,
        pairs: Sequence[tuple[int, int]] | None = None,
        on_result: Callable[[PairResult], None] = lambda result: None,
        **options: Any,
    ) -> AllPairs:
        """Compare every pair, or those given, on ``executor`` or else on local threads.

        ``budget`` is for each pair. The results do not depend on where they are computed.
        """
        self.noise(sigma)
        pairs = self.pairs if pairs is None else pairs
        stop = options.pop("stop", never)
        task = partial(self._compare_pair, sigma=sigma, budget=budget, **options)

        def reported(result: PairResult) -> PairResult:
            on_result(result)
            return result

        if executor is not None:
            return AllPairs(tuple(map(reported, run_on(executor, task, pairs))))
        return AllPairs(tuple(run_on_threads(lambda *call: reported(task(*call)), pairs, threads, stop)))

    def _compare_pair(
        self, pair: tuple[int, int], threads: int = 1, stop: Callable[[], bool] = never, **options: Any
    ) -> PairResult:
        return self.compare(*pair, threads=threads, stop=stop, **options)

    def moved(self, a: int, b: int, phi: float) -> tuple[Floats, Integers]:
        """The data moved until ``a`` and ``b`` differ by ``phi``, and the labels that the same rule gives."""
        problem = self.path.problem
        y = Line(self.selection, *self.checked_pair(a, b)).data_at(phi)
        if np.ptp(y) <= 1e-12 * problem.scale:
            return y, problem.graph.pieces() + 1
        sigma = self.noise().value if self.rule.is_auto else 1.0
        path = Path(Problem(y, problem.graph, problem.se))
        return y, select(path, self.rule, sigma, may_end_sooner=True).labels

    def finds_pair(self, a: int, b: int, labels: Integers) -> bool:
        """Whether regions ``a`` and ``b`` are both regions under other ``labels`` too."""
        members = (self.labels == a, self.labels == b)
        return all(np.array_equal(inside, labels == labels[inside][0]) for inside in members)

"""Regions by the dual path, as in the paper."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from gfl.core.comparing import Progress
from gfl.core.contrast import Side
from gfl.core.partition import Partition, one_way_to_stop
from gfl.core.path.search import EXACT_UP_TO, Search
from gfl.core.path.selection import select
from gfl.core.path.steps import Path
from gfl.core.problem import Problem
from gfl.core.settings import Settings
from gfl.core.support.arrays import Floats, Integers


class Fit(Partition):
    """The regions on the path of the graph fused lasso, as the paper finds them. It is a `Partition`.

    Attributes
    ----------
    steps : int
        K, the number of steps that led to them.
    lam : float
        The lambda of ``fitted``. With K or L, it is the middle of the range that has these regions.

    Examples
    --------
    >>> import gfl
    >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
    >>> fit.steps
    1
    """

    method = "path"
    takes = ("steps", "regions", "lam", "min_size", "max_regions", "early_stop")
    called_for_by = ("steps", "lam")
    defaults = {"min_size": 1}
    views = ("path", "over steps", "why")
    path: Path

    @classmethod
    def completed(cls, rule: Settings) -> dict[str, Any]:
        one_way_to_stop(rule)
        return {"min_size": rule.min_size or 1}

    @classmethod
    def find(cls, problem: Problem, rule: Settings, may_end_sooner: bool, path: Any) -> Fit:
        return cls(Path(problem) if path is None else path, rule, may_end_sooner)

    @classmethod
    def usual(cls, problem: Problem) -> dict[str, Any]:
        """A few regions, with islands and specks not using them up."""
        sizes, min_size, n = np.sort(np.bincount(problem.graph.pieces()))[::-1], 1, problem.graph.n
        if len(sizes) > 3:
            # Larger than any speck, and than all but the six largest pieces.
            specks = sizes[(sizes < 0.01 * n + 1) | (np.arange(len(sizes)) >= 6)]
            min_size = int(min(specks.max(initial=0) + 1, sizes[0]))
        wanted = int((1 if problem.has_far_pieces else (sizes >= min_size).sum()) + np.clip(n // 8, 1, 3))
        path = Path(problem)
        path.first_step_with(wanted, min_size)
        return {"regions": min(wanted, int(path.region_counts(min_size).max())), "min_size": min_size}

    def __init__(self, path: Path, rule: Settings, may_end_sooner: bool = False) -> None:
        super().__init__(path.problem, rule)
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
    def lam(self) -> float:  # type: ignore[override]
        """The lambda that was given, or else the middle of the range that has these regions."""
        if self.rule.lam is not None:
            return self.rule.lam
        self.path.extend_to(self.steps + 1)
        knots = np.append(self.path.knots, 0.0)
        return float(knots[self.steps - 1 : self.steps + 1].mean() if self.steps else 1.5 * knots[0])

    @cached_property
    def fitted(self) -> Floats:  # type: ignore[override]
        """The solution at ``lam``. The penalty pulls it from the regions' means towards each other."""
        return self.path.fitted(self.lam)

    def search(
        self, a: int, b: Side, sigma: str | float | None = None, progress: Progress | None = None
    ) -> Search:
        """Start a comparison that can be paused and resumed.

        Parameters
        ----------
        a, b, sigma
            As for `Partition.compare`.
        progress : optional
            That of an earlier search of this pair, to go on from.

        Returns
        -------
        Search

        Examples
        --------
        >>> import gfl
        >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
        >>> fit.search(1, 2).run().selective.exact
        True
        """
        return Search(self.selection, self._comparison(a, b, sigma), progress)

    def labels_for(self, problem: Problem, generator: np.random.Generator | None = None) -> Integers:
        sigma = self.noise().value if self.rule.is_auto else 1.0
        return select(Path(problem), self.rule, sigma, may_end_sooner=True).labels

    def is_closed_form(self) -> bool:
        return False

    def is_quick(self, comparisons: int) -> bool:
        n = len(self.labels)
        return n <= EXACT_UP_TO and comparisons * self.selection.steps_seen * n < 5e5

    def value_of(self, name: str) -> Any:
        """For lambda, one with few digits."""
        if name != "lam":
            return self.steps if name == "steps" else super().value_of(name)
        rounded = (float(f"{self.lam:.{digits}g}") for digits in range(2, 7))
        return next(
            (lam for lam in rounded if lam > 0 and self.path.steps_above(lam) == self.steps), self.lam or 1.0
        )

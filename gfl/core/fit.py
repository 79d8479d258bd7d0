"""Find regions on a graph, by any method."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gfl.core.counts import Counts
from gfl.core.graph import Graph
from gfl.core.history import History
from gfl.core.merge.regions import smallest_size
from gfl.core.overdispersion import allowing_for_variation
from gfl.core.path.fit import Fit as Fit
from gfl.core.path.steps import Path
from gfl.core.problem import Problem, checked_graph
from gfl.core.rule import Rule, method_of
from gfl.core.support.checks import whole_number
from gfl.errors import InputError


def fit(
    y: ArrayLike,
    graph: Graph,
    *,
    se: ArrayLike | None = None,
    sigma: str | float | None = None,
    expected: ArrayLike | None = None,
    trials: ArrayLike | None = None,
    executor: Executor | None = None,
    cycle: int = 1,
    **settings: Any,
) -> Any:
    """Find regions by minimising ``sum (y_j - beta_j)^2 / (2 se_j^2) + lambda sum |beta_i - beta_j|``.

    Parameters
    ----------
    y
        One value for each area of ``graph``. For flare-ups, counts with a row an area and a column a period.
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
        ``"spots"`` finds hot spots, and gives a `SpotsFit`. ``"scan"`` finds only their peaks, and gives a `ScanFit`.
        ``"flares"`` finds flare-ups in space and time, and gives a `FlaresFit`.
        ``"given"`` takes the regions from ``labels``.
    look_for, level, max_regions
        For hot spots: ``"high"``, ``"low"`` or ``"both"``; the confidence that one needs; and the most to keep.
    largest
        With ``"spots"``, the greatest share of the weight that one may have.
    longest, ongoing, cycle
        For flare-ups: the most periods that one may last (half of them); whether it must last until the last; and 7
        for daily counts, to give each area its own level on each day of the week. ``expected`` is then a table too.
    overdispersed
        With counts or ``se``, add the variance between neighbours' true rates to each area's own.
    labels
        Each area's region. 1 to L keep their numbers, and areas with 0 or none make the last.
    draws, executor
        How many draws of pure noise p_scan rests on, and where to make them at once instead of when first needed.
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
    Chen, Jewell and Witten, "More powerful selective inference for the graph fused lasso", Journal of Computational
    and Graphical Statistics (2023).

    Examples
    --------
    >>> found = fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], Graph.chain(6), regions=2)
    >>> found.labels.tolist()
    [2, 2, 2, 1, 1, 1]
    >>> found.compare(1, 2, sigma=1.0).selective.pvalue < 0.001
    True
    """
    rule = Rule(**settings)
    if method_of(rule.method).is_in_time:
        if se is not None or trials is not None:
            raise InputError("Flare-ups take counts, and perhaps expected ones. Leave se and trials out.")
        history = History.checked(y, expected, checked_graph(graph).n, whole_number("cycle", cycle, least=1))
        problem = Problem.of_history(history, graph)
    elif cycle != 1:
        raise InputError("A cycle is for flare-ups. Leave it out, or choose that method.")
    elif expected is None and trials is None:
        problem = Problem(y, graph, se)
    elif se is not None:
        raise InputError("Counts bring their own standard errors. Give se or expected, not both.")
    else:
        counts = Counts.checked(y, trials if expected is None else expected, trials, checked_graph(graph).n)  # type: ignore[arg-type]
        problem = Problem.of_counts(counts, graph)
    if executor is None:
        return fit_by_rule(problem, rule, sigma)
    if null := method_of(rule.method).null_for(problem := problem_for(problem, rule), rule, sigma):
        null.prepare(executor=executor)
    found = fit_by_rule(problem, rule, sigma)
    for test in found.added.values():
        test.prepare(executor=executor)
    return found


def problem_for(problem: Problem, rule: Rule) -> Problem:
    """The data as the rule would have them weighed."""
    return allowing_for_variation(problem) if rule.overdispersed else problem.plain or problem


def fit_by_rule(
    problem: Problem,
    rule: Rule,
    sigma: str | float | None = None,
    may_end_sooner: bool = False,
    path: Path | None = None,
) -> Any:
    """``path`` is one that was followed on this problem before, and lends its steps."""
    problem, far = problem_for(problem, rule), 0
    if path is not None and path.problem is not problem:
        path = None
    if problem.has_far_pieces and rule.regions is not None:
        min_size = smallest_size(rule, problem.graph.n)
        far = int((np.sort(np.bincount(problem.graph.pieces()))[:-1] >= min_size).sum())
        counted = (
            {"max_regions": rule.max_regions + far} if rule.is_auto else {"regions": int(rule.regions) + far}
        )
        rule = replace(rule, min_size=min_size, **counted)  # type: ignore[arg-type]
    found = method_of(rule.method).find(problem, rule, sigma, may_end_sooner, path)
    found.far_regions = far
    return found

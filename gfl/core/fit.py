"""Find regions on a graph, by any method."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from gfl.common.errors import InputError
from gfl.core.counts import Counts
from gfl.core.graph import Graph
from gfl.core.history import History
from gfl.core.merge.regions import smallest_size
from gfl.core.overdispersion import allowing_for_variation, outlier_in
from gfl.core.path.fit import Fit
from gfl.core.path.steps import Path
from gfl.core.problem import Problem, checked_graph
from gfl.core.scan.null import Null
from gfl.core.settings import Settings, method_of
from gfl.core.support.checks import value_per_area, whole_number

if TYPE_CHECKING:
    from gfl.core.flares.fit import FlaresFit
    from gfl.core.given.fit import GivenFit
    from gfl.core.merge.fit import MergedFit
    from gfl.core.partition import Partition
    from gfl.core.spots.fit import SpotsFit


@overload
def fit(y: ArrayLike, graph: Graph, *, method: Literal["path"] = ..., **settings: Any) -> Fit: ...
@overload
def fit(y: ArrayLike, graph: Graph, *, method: Literal["merge"], **settings: Any) -> MergedFit: ...
@overload
def fit(y: ArrayLike, graph: Graph, *, method: Literal["spots"], **settings: Any) -> SpotsFit: ...
@overload
def fit(y: ArrayLike, graph: Graph, *, method: Literal["flares"], **settings: Any) -> FlaresFit: ...
@overload
def fit(y: ArrayLike, graph: Graph, *, method: Literal["given"], **settings: Any) -> GivenFit: ...
@overload
def fit(y: ArrayLike, graph: Graph, *, method: str, **settings: Any) -> Partition: ...
def fit(
    y: ArrayLike,
    graph: Graph,
    *,
    se: ArrayLike | None = None,
    expected: ArrayLike | None = None,
    trials: ArrayLike | None = None,
    people: ArrayLike | None = None,
    executor: Executor | None = None,
    cycle: int = 1,
    method: str = "path",
    **settings: Any,
) -> Partition:
    """Find regions in an array of values on a graph.

    Every method builds on the graph fused lasso, which minimises
    ``sum (y_j - beta_j)^2 / (2 se_j^2) + lambda sum |beta_i - beta_j|`` over the pairs of neighbours.

    Parameters
    ----------
    y : array_like
        One value or count for each area. For flare-ups, counts with a row for each area and a column for each period.
    graph : Graph
        Which areas are neighbours.
    method : {"path", "merge", "spots", "flares", "given"}
        The paper's path, fuse and merge, hot spots, flare-ups, or the regions in ``labels``.
    steps, regions, lam : optional
        The path needs one: it stops after K steps, at the first step with L regions, or at a fixed lambda. Merging
        needs ``regions``. With ``regions="auto"``, L is chosen in a way that the tests allow for.
    se : array_like, optional
        Each area's standard error, if they differ.
    expected : array_like, optional
        Expected counts or populations, on any scale. ``y`` then holds counts, means are in units of the whole map's
        rate, and each test has a ``ratio_interval``. For flare-ups it has the shape of ``y``.
    trials : array_like, optional
        For counts of a common outcome, how many could have had it. They serve as ``expected`` if that is left out.
    sigma : {"mad", "residual", "sample"} or float, optional
        The size of the noise, or how to estimate it. The default is ``"mad"``, or 1 with ``se`` or counts. With
        ``overdispersed`` it is ``"mad"`` too if some value lies far beyond its standard error.

    Returns
    -------
    Partition
        By the method: a `Fit`, `MergedFit`, `SpotsFit`, `FlaresFit` or `GivenFit`.

    Other Parameters
    ----------------
    min_size : int
        Regions with fewer areas do not count towards L. They are numbered last and left out of all pairs. The default
        is 1 on the path, and ``n // (4 L)``, kept between 1 and 4, when merging.
    min_population : int
        When merging, the fewest people that a region may have.
    people : array_like
        Each area's, for that. The default is ``trials``, or else ``expected`` as it was given.
    max_regions : int
        The most hot spots or flare-ups to keep, and the cap on an automatic L.
    look_for : {"high", "low", "both"}
        Which hot spots to find.
    level : float
        The confidence that a hot spot or a flare-up needs.
    largest : float
        The greatest share of the map's weight that one may have, up to 0.5.
    longest : int
        The most periods that a flare-up may last. The default is half of them.
    ongoing : bool
        Whether a flare-up must last until the last period.
    cycle : int
        For flare-ups in daily counts, 7 gives each area its own level on each day of the week.
    overdispersed : bool
        With counts or ``se``, whether to allow for areas that differ by more than those explain. Hot spots and
        flare-ups do by default, unless ``sigma`` is a number. For the other methods the default is False.
    labels : array_like
        Each area's region. 1 to L keep their numbers, and areas with 0 or none make the last.
    draws : int
        How many draws of pure noise p_scan rests on.
    executor : concurrent.futures.Executor
        Where to make those draws, at once instead of when they are first needed.
    hold_back : float
        When merging, regions are found in a noisy copy of ``y``, which holds this share of the information back for
        the test.
    seed : int
        Of that noise. Leave it as it is: picking among seeds makes the p-values invalid.

    References
    ----------
    Chen, Jewell and Witten (2023), "More powerful selective inference for the graph fused lasso", Journal of
    Computational and Graphical Statistics.

    Examples
    --------
    >>> import gfl
    >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2)
    >>> fit.labels.tolist()
    [2, 2, 2, 1, 1, 1]
    >>> fit.compare(1, 2, sigma=1.0).selective.pvalue < 0.001
    True
    """
    if not method_of(method).finds_spots and settings.get("overdispersed") is None:
        settings["overdispersed"] = False  # The caller states the model, and gets no verdict.
    rule = Settings(method=method, **settings)
    if rule.jitter is not None or rule.early_stop is not None:
        raise InputError("Break ties with gfl.jitter, and give early_stop to the comparison.")
    if rule.named_in_advance or rule.each:
        raise InputError("Verdicts and panels come from gfl.analyze. Give it this setting.")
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
    given = [each for each in (people, trials, expected) if each is not None]
    if rule.min_population and given:
        problem.people = value_per_area("people", given[0], graph.n)
    if executor is None:
        return fit_by_rule(problem, rule)
    found = fit_by_rule(problem, rule, before=lambda null: null.prepare(executor=executor))
    for work in filter(None, (found.scans, found.clusters)):
        work.prepare(executor=executor)
    return found


def _as_weighed(problem: Problem, rule: Settings) -> tuple[Problem, Settings]:
    """The data as the rule would have them weighed, with ``overdispersed`` and sigma settled."""
    if rule.overdispersed is None:
        is_given = isinstance(rule.sigma, float)
        rule = replace(rule, overdispersed=problem.se is not None and not is_given)
    if rule.overdispersed and problem.se is None:
        raise InputError(
            "Allowing for overdispersion needs counts or standard errors. Without them, the noise is already "
            "estimated from how much areas differ. Leave it out.",
            "overdispersed",
        )
    if rule.overdispersed and rule.sigma is None and outlier_in(problem.plain or problem) is not None:
        # A scan that trusts the errors would take each outlier for a real difference.
        rule = replace(rule, sigma="mad")
    # A search for spots thins the data by itself, and keeps their own counts and intervals.
    is_thinned = rule.overdispersed and (
        isinstance(rule.sigma, str) or not method_of(rule.method).finds_spots
    )
    return allowing_for_variation(problem) if is_thinned else problem.plain or problem, rule


def fit_by_rule(
    problem: Problem,
    rule: Settings,
    may_end_sooner: bool = False,
    path: Path | None = None,
    before: Callable[[Null], object] | None = None,
) -> Any:
    """``path`` is one that was followed on this problem, and lends its steps.

    ``before`` is handed the scan's null, to restore it or to work it out elsewhere.
    """
    (problem, rule), far = _as_weighed(problem, rule), 0
    if before and (null := method_of(rule.method).null_for(problem, rule)):
        before(null)
    if path is not None and path.problem is not problem:
        path = None
    if problem.has_far_pieces and rule.regions is not None:
        min_size = smallest_size(rule, problem.graph.n)
        sizes, people = (np.bincount(problem.graph.pieces(), weights) for weights in (None, problem.people))
        far = int(np.delete((sizes >= min_size) & (people >= rule.min_population), sizes.argmax()).sum())
        counted = (
            {"max_regions": rule.max_regions + far} if rule.is_auto else {"regions": int(rule.regions) + far}
        )
        rule = replace(rule, min_size=min_size, **counted)  # type: ignore[arg-type]
    found = method_of(rule.method).find(problem, rule, may_end_sooner, path)
    found.far_regions = far
    return found

"""Do the residuals look like independent, normal noise of equal size?

Fitting regions distorts residuals, so each statistic is compared with its values on simulated data that do meet
the assumptions: the regions' means plus fresh noise, put through the same rule.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gfl.common.errors import InputError
from gfl.core.graph import Graph
from gfl.core.overdispersion import NoiseSize, noise_size
from gfl.core.partition import Partition
from gfl.core.problem import Problem
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.progress import report
from gfl.core.support.threads import never

DRAWS = 59
_LEAST_FREEDOM = 10
_LEAST_GROUP = 5
_LEAST_EXCESS = {"correlation": 0.05, "tails": 1.0, "spread": 0.5}


@dataclass(frozen=True)
class Check:
    """``usual`` is the median over the simulated data, and ``highest`` their largest value."""

    value: float
    usual: float
    highest: float
    least_excess: float  # a large map shows any departure at all; below this it does no harm

    @property
    def fails(self) -> bool:
        return self.value > self.highest and self.value - self.usual > self.least_excess


@dataclass(frozen=True, eq=False)
class Assumptions:
    """``residuals`` are in units of each area's noise. ``checks`` is empty if there are too few to judge."""

    residuals: Floats
    checks: dict[str, Check]
    ran_out_of_time: bool = False
    size: NoiseSize | None = None  # of the noise, where that is given and not estimated

    @property
    def furthest_out(self) -> Integers:
        """The five areas with the largest residuals."""
        return np.argsort(-np.abs(self.residuals), kind="stable")[:5]

    @property
    def failed(self) -> list[str]:
        return [name for name, check in self.checks.items() if check.fails]


def check_assumptions(fit: Partition, stop: Callable[[], bool] = never) -> Assumptions | None:
    """Seeded, so the same fit gives the same answer. Returns None if stopped."""
    problem, sigma = fit.problem, fit.noise().value
    residuals = _residuals(problem, fit.labels)
    observed = _statistics(problem, fit.labels)
    is_given = fit.noise().method == "given" and problem.plain is None
    size = noise_size(problem, fit.labels, sigma) if is_given else None
    if observed is None:
        return Assumptions(residuals / sigma, {}, size=size)
    generator, simulated = np.random.default_rng(0), []
    for draw in range(DRAWS):
        report("Checking the assumptions", draw / DRAWS)
        if stop():
            return None
        try:
            drawn = _drawn(fit, sigma, generator)
        except InputError:  # Few counts can all come out as zero.
            continue
        statistics = _statistics(drawn, fit.labels_for(drawn, generator))
        if statistics is not None:
            simulated.append(statistics)
    if len(simulated) < DRAWS / 2:
        return Assumptions(residuals / sigma, {}, size=size)
    columns = zip(_LEAST_EXCESS.items(), observed, np.transpose(simulated), strict=True)
    checks = {
        key: Check(value, float(np.median(draws)), float(draws.max()), least_excess)
        for (key, least_excess), value, draws in columns
    }
    return Assumptions(residuals / sigma, checks, size=size)


def _drawn(fit: Partition, sigma: float, generator: np.random.Generator) -> Problem:
    problem, counts, pieces = fit.problem, fit.problem.counts, fit.labels - 1
    if counts is not None and sigma == 1:
        rates = np.bincount(pieces, counts.observed) / np.bincount(pieces, counts.expected)
        return Problem.of_counts(counts.drawn(counts.expected * rates[pieces], generator), problem.graph)
    noise = sigma * problem.noise_sizes(fit.labels) * generator.normal(size=len(pieces))
    return Problem(fit.means[pieces] + noise, problem.graph, problem.se, counts)


def unchecked(fit: Partition) -> Assumptions:
    return Assumptions(_residuals(fit.problem, fit.labels) / fit.noise().value, {}, ran_out_of_time=True)


def _residuals(problem: Problem, labels: Integers) -> Floats:
    return (problem.y - problem.region_means(labels - 1, problem.y)[labels - 1]) / problem.noise_sizes(labels)


def _statistics(problem: Problem, labels: Integers) -> tuple[float, float, float] | None:
    residuals, graph = _residuals(problem, labels), problem.graph
    is_flat = np.abs(residuals * problem.noise_sizes(labels)).max() < 1e-12 * problem.scale
    if graph.n - labels.max() < _LEAST_FREEDOM or not graph.n_edges or is_flat:
        return None
    residuals /= residuals.std()
    free = residuals[np.bincount(labels)[labels] > 1]
    kurtosis = float(np.mean(free**4) / np.mean(free**2) ** 2 - 3)
    groupings = [labels]
    if problem.se is not None:
        groupings.append(np.searchsorted(np.quantile(problem.se, [1 / 3, 2 / 3]), problem.se))
    return (
        morans_i(residuals, graph),
        kurtosis,
        max(_spread_ratio(residuals, groups) for groups in groupings),
    )


def _spread_ratio(residuals: Floats, groups: Integers) -> float:
    """Among groups large enough to judge, which on a large map means a fiftieth of it."""
    sizes = np.bincount(groups)
    large = sizes >= max(_LEAST_GROUP, len(groups) / 50)
    spreads = np.bincount(groups, np.abs(residuals))[large] / sizes[large]
    return float(spreads.max() / max(spreads.min(), 1e-3)) if large.sum() > 1 else 1.0


def morans_i(values: Floats, graph: Graph) -> float:
    """With binary weights. esda gives the same number, and takes seconds to load."""
    centred = values - values.mean()
    return float(centred[graph.edges].prod(axis=1).mean() / centred.var())

"""The automatic L: how dear a merge must be to be refused, so that pure noise seldom gives two regions."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gfl.core.merge.regions import find_regions, within_cap
from gfl.core.problem import Problem
from gfl.core.settings import Settings
from gfl.core.sigma import resolve_sigma
from gfl.core.support.progress import report
from gfl.core.support.threads import run_on, worker_pool

ONE_REGION = 0.925  # the middle of the aim, 90 to 95% of draws
_MOST_KEPT = 64

_known: dict[tuple[object, ...], float] = {}
_lock = threading.Lock()


def merge_price(problem: Problem, rule: Settings, sigma: str | float) -> float:
    """From the graph, the weights and the rule alone. Where sigma is estimated, so it is in each draw."""
    estimator = sigma if isinstance(sigma, str) else 1.0
    people = problem.people.tobytes() if rule.min_population and problem.people is not None else b""
    key = problem.shape_digest, hash(people), replace(rule, seed=0), estimator
    with _lock:
        price = _known.get(key)
    if price is None:
        price = _simulated(problem, rule, estimator)
        with _lock:
            _known[key] = price
            for old in list(_known)[:-_MOST_KEPT]:
                del _known[old]
    return price


def _simulated(problem: Problem, rule: Settings, estimator: str | float) -> float:
    n = problem.graph.n
    draws = int(max(np.clip(2e6 / n, 60, 1000), min(3e5 / n, 4000)))

    def dearest_merge(number: int) -> float:
        generator = np.random.RandomState([number, 1])
        noise = Problem(np.sqrt(problem.variances) * generator.standard_normal(n), problem.graph, problem.se)
        sigma = resolve_sigma(estimator, noise).value
        merges = find_regions(noise, rule, sigma, generator.standard_normal(n), None, problem.people).merges
        return float(merges.costs[within_cap(merges, rule) :].max(initial=0.0))

    dearest = _collected(dearest_merge, draws, n)
    if draws >= 400:
        return max(float(np.quantile(dearest, ONE_REGION)), 1e-9)
    # Too few draws for a quantile. The largest of many costs follows Gumbel's law, which two moments fit.
    spread = math.sqrt(6) / math.pi * float(np.std(dearest, ddof=1))
    return float(np.mean(dearest)) - spread * (np.euler_gamma + math.log(-math.log(ONE_REGION)))


def _collected(draw: Callable[[int], float], draws: int, n: int) -> list[float]:
    found: list[float] = []
    # On a small map a draw is mostly Python, which threads only slow down.
    with worker_pool(1 if n < 1000 else None) as pool:
        results = run_on(pool, draw, range(draws))
        try:
            for value in results:
                found.append(value)
                report("Simulating pure noise on this map, to choose L", len(found) / draws)
        finally:
            results.close()
    return found

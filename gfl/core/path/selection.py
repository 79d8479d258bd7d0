"""The stopping rules, and the regions that they select on the observed path."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfl.core.path import auto
from gfl.core.path.steps import Path
from gfl.core.problem import Problem
from gfl.core.sigma import resolve_sigma
from gfl.core.support.arrays import Integers
from gfl.core.support.checks import positive_number, whole_number
from gfl.errors import InputError


@dataclass(frozen=True)
class Rule:
    """When the path stops. The fields are the arguments of :func:`gfl.fit`."""

    steps: int | None = None
    regions: int | str | None = None
    lam: float | None = None
    min_size: int = 1
    max_regions: int = auto.DEFAULT_CAP

    def __post_init__(self) -> None:
        given = [name for name in ("steps", "regions", "lam") if getattr(self, name) is not None]
        if len(given) != 1:
            raise InputError(
                f"Give exactly one of steps, regions and lam, but got {' and '.join(given) or 'none'}."
            )
        checked: dict[str, float] = {
            "min_size": whole_number("The smallest region size", self.min_size, least=1),
            "max_regions": whole_number("The cap on an automatic L", self.max_regions, least=2),
        }
        if self.steps is not None:
            checked["steps"] = whole_number("K (steps)", self.steps, least=0)
        elif self.lam is not None:
            checked["lam"] = positive_number("lambda", self.lam)
        elif not self.is_auto:
            checked["regions"] = whole_number("L (regions), if not 'auto',", self.regions, least=1)
        for name, value in checked.items():
            if name != "lam" and value > 2**60:
                raise InputError(f"{name} is {value:,}, which is more than any map could have. Choose fewer.")
            object.__setattr__(self, name, value)

    @property
    def is_auto(self) -> bool:
        return self.regions == "auto"

    @property
    def most_regions(self) -> int | None:
        """The number of regions at which the path stops, if it stops at one."""
        return self.max_regions if isinstance(self.regions, str) else self.regions


@dataclass(frozen=True, eq=False)
class Selection:
    """The regions after ``steps`` steps, and how much of the path was looked at to choose them."""

    path: Path
    rule: Rule
    steps: int
    labels: Integers
    steps_seen: int
    saw_end: bool  # the choice also rests on there being no further step
    candidate_steps: tuple[int, ...] = ()
    region_price: float = 0.0

    def __setstate__(self, fields: dict[str, object]) -> None:
        self.__dict__.update(fields)
        self.path.extend_to(self.steps_seen)


def select(path: Path, rule: Rule, sigma: str | float, may_end_sooner: bool = False) -> Selection:
    """Apply a rule. A path that ends too soon for it is an error, unless its last regions may stand."""
    if rule.is_auto:
        return _select_by_penalty(path, rule, resolve_sigma(sigma, path.problem).value)
    if rule.lam is not None:
        steps = path.steps_above(rule.lam)
    elif rule.steps is not None:
        steps = path.extend_to(rule.steps)
        if steps < rule.steps and not may_end_sooner:
            raise InputError(f"K = {rule.steps} is past the end of the path. Choose K from 0 to {steps}.")
    else:
        steps = _steps_for_regions(path, rule, may_end_sooner)
    pieces = path.regions_after(steps) if rule.lam is None else path.regions_at(rule.lam)
    labels = _numbered(path.problem, pieces, rule.min_size)
    return Selection(path, rule, steps, labels, steps, saw_end=rule.lam is not None)


def _counted(rule: Rule) -> str:
    return f" of at least {rule.min_size} areas" if rule.min_size > 1 else ""


def _regions_at_start(path: Path, rule: Rule) -> int:
    pieces, most = int(path.region_counts(rule.min_size)[0]), rule.most_regions or 0
    if pieces > most:
        what = "a cap" if rule.is_auto else "L"
        raise InputError(
            f"{'A cap of' if rule.is_auto else 'L ='} {most} is out of reach: the graph starts in {pieces} "
            f"separate pieces{_counted(rule)}, and each is a region. Choose {what} of {pieces} or more, raise "
            "the smallest region size, or leave the small pieces out."
        )
    return pieces


def _steps_for_regions(path: Path, rule: Rule, may_end_sooner: bool) -> int:
    _regions_at_start(path, rule)
    steps = path.first_step_with(rule.most_regions or 0, rule.min_size)
    if steps is None and not may_end_sooner:
        most = path.region_counts(rule.min_size).max()
        raise InputError(
            f"L = {rule.regions} is out of reach: the path never has more than {most} regions{_counted(rule)}. "
            + (f"Choose L of {most} or fewer." if most else "Lower the smallest region size.")
        )
    return len(path) if steps is None else steps


def _select_by_penalty(path: Path, rule: Rule, sigma: float) -> Selection:
    problem, price = path.problem, auto.region_price(path.problem, sigma)
    counts = range(_regions_at_start(path, rule), rule.max_regions + 1)
    firsts = [path.first_step_with(count, rule.min_size) for count in counts]
    candidates = tuple(steps for steps in firsts if steps is not None)
    partitions = [path.regions_after(steps) for steps in candidates]
    still = np.zeros(problem.graph.n)
    best = int(np.argmax([auto.explained(problem, p, still)[0] - price * (p.max() + 1) for p in partitions]))
    labels = _numbered(problem, partitions[best], rule.min_size)
    saw_end = firsts[-1] is None
    seen = len(path) if saw_end else candidates[-1]
    return Selection(path, rule, candidates[best], labels, seen, saw_end, candidates, price)


def _numbered(problem: Problem, pieces: Integers, min_size: int) -> Integers:
    """Number regions from the highest mean down, with those too small to count last."""
    means = np.round(problem.region_means(pieces, problem.centred / problem.scale), 12)
    ranking = np.lexsort((-means, np.bincount(pieces) < min_size))
    labels = np.argsort(ranking)[pieces] + 1
    labels.flags.writeable = False
    return labels

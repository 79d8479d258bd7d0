"""The stopping rules, and the regions that they select on the observed path."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfl.common.errors import InPieces, InputError
from gfl.common.notes import Remedy
from gfl.core.path import auto
from gfl.core.path.steps import Path
from gfl.core.settings import Settings
from gfl.core.sigma import resolve_sigma
from gfl.core.support.arrays import Integers


@dataclass(frozen=True, eq=False)
class Selection:
    """The regions after ``steps`` steps, and how much of the path was looked at to choose them."""

    path: Path
    rule: Settings
    steps: int
    labels: Integers
    steps_seen: int
    saw_end: bool  # the choice also rests on there being no further step
    candidate_steps: tuple[int, ...] = ()
    region_price: float = 0.0

    def __setstate__(self, fields: dict[str, object]) -> None:
        self.__dict__.update(fields)
        self.path.extend_to(self.steps_seen)


def select(path: Path, rule: Settings, sigma: str | float, may_end_sooner: bool = False) -> Selection:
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
    labels = path.problem.numbered(pieces, np.bincount(pieces) < _size(rule))
    return Selection(path, rule, steps, labels, steps, saw_end=rule.lam is not None)


def _size(rule: Settings) -> int:
    return rule.min_size or 1


def _counted(rule: Settings) -> str:
    return f" of at least {_size(rule)} areas" if _size(rule) > 1 else ""


def _regions_at_start(path: Path, rule: Settings) -> int:
    pieces, most = int(path.region_counts(_size(rule))[0]), rule.most_regions or 0
    if pieces > most:
        what = "a cap" if rule.is_auto else "L"
        raise InPieces(
            f"{'A cap of' if rule.is_auto else 'L ='} {most} is out of reach: the graph starts in {pieces} "
            f"separate pieces{_counted(rule)}, and each is a region. Link the pieces, "
            f"choose {what} of {pieces} or more, raise the smallest region size, or leave the small "
            "pieces out.",
            Remedy("islands", "connect"),
            "min_size",
            Remedy("islands", "largest"),
        )
    return pieces


def _steps_for_regions(path: Path, rule: Settings, may_end_sooner: bool) -> int:
    _regions_at_start(path, rule)
    steps = path.first_step_with(rule.most_regions or 0, _size(rule))
    if steps is None and not may_end_sooner:
        most = path.region_counts(_size(rule)).max()
        raise InputError(
            f"L = {rule.regions} is out of reach: the path never has more than {most} regions{_counted(rule)}. "
            + (f"Choose L of {most} or fewer." if most else "Lower the smallest region size."),
            "regions" if most else "min_size",
        )
    return len(path) if steps is None else steps


def _select_by_penalty(path: Path, rule: Settings, sigma: float) -> Selection:
    problem, price = path.problem, auto.region_price(path.problem, sigma)
    counts = range(_regions_at_start(path, rule), rule.max_regions + 1)
    firsts = [path.first_step_with(count, _size(rule)) for count in counts]
    candidates = tuple(steps for steps in firsts if steps is not None)
    partitions = [path.regions_after(steps) for steps in candidates]
    still = np.zeros(problem.graph.n)
    best = int(np.argmax([auto.explained(problem, p, still)[0] - price * (p.max() + 1) for p in partitions]))
    labels = problem.numbered(partitions[best], np.bincount(partitions[best]) < _size(rule))
    saw_end = firsts[-1] is None
    seen = len(path) if saw_end else candidates[-1]
    return Selection(path, rule, candidates[best], labels, seen, saw_end, candidates, price)

"""The base of a test that has a module of its own. Its line in `gfl.core.catalogue` does the rest."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from gfl.core.catalogue import TESTS
from gfl.core.contrast import Side
from gfl.core.sigma import Sigma
from gfl.core.support.sets import Interval
from gfl.core.support.threads import never


@dataclass(frozen=True)
class Outcome:
    """The result of a test such as p_cluster.

    Attributes
    ----------
    pvalue : float or None
        None where there is no p-value.
    reason : str or None
        Why, then.
    is_least : bool
        Whether p is the least that the test can give, and so an upper bound.
    finding : str
        What it means, as a sentence without its p-value or its full stop.
    is_close : bool
        Whether more draws might well put p on the other side of the fit's level.

    Examples
    --------
    >>> import gfl
    >>> counts = [30, 34, 29, 9, 11, 10, 12, 8, 10, 9]
    >>> fit = gfl.fit(counts, gfl.Graph.chain(10), expected=[1] * 10, method="spots", draws=39)
    >>> fit.compare(1, "rest").cluster.finding
    'It is more than the usual differences between areas could make'
    """

    pvalue: float | None = None
    reason: str | None = None
    is_least: bool = False
    finding: str = ""
    is_close: bool = False
    exact, undetermined = True, False

    def __post_init__(self) -> None:
        if self.pvalue is not None and not 0 <= self.pvalue <= 1:  # NaN would be shown as 1.
            raise ValueError(f"{self.pvalue} is no p-value. Where there is none, give only a reason.")

    @property
    def pvalue_bounds(self) -> Interval:
        return (0.0, 1.0) if self.pvalue is None else (self.pvalue, self.pvalue)

    def pvalue_is_settled(self, times: int = 1) -> bool:
        return not self.is_least

    def details(self, level: float) -> dict[str, Any]:
        return {"reason": self.reason, "is_least": self.is_least}


class AddedTest(ABC):
    """One for each fit. If its comparisons share slow work, override ``is_ready`` and ``prepare``.

    A test with an interval returns a subclass of `Outcome` that has ``confidence_interval`` and ``ratio_interval``.
    """

    given_up: str | None = None  # why, if whoever set a budget has

    def __init__(self, fit: Any) -> None:
        self.fit = fit

    @property
    def is_ready(self) -> bool:
        return True

    def prepare(self, stop: Callable[[], bool] = never, **workers: Any) -> bool:
        """Do the shared work, on ``threads`` or an ``executor``. Returns False if stopped."""
        return True

    def to_json(self) -> Any:
        """The shared work, for a saved analysis. None if there is nothing to keep."""
        return None

    def restore(self, saved: Any) -> None:  # noqa: B027
        """Take back what `to_json` gave."""

    @abstractmethod
    def test(self, a: int, b: Side, noise: Sigma) -> Outcome:
        """Of region ``a`` against region ``b``, or against the rest."""


def added_tests(fit: Any) -> dict[str, AddedTest]:
    tests = {}
    for name, test in TESTS.items():
        if test.home and (not test.methods or fit.method in test.methods):
            module, _, kind = test.home.rpartition(".")
            tests[name] = getattr(import_module(module), kind)(fit)
    return tests

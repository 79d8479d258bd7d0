"""The tests, and what each gives."""

from typing import Any, NamedTuple

from gfl.common.digits import read_alike
from gfl.core.support.sets import Interval


class Test(NamedTuple):
    """``covers_picking`` if it needs no adjustment for the choice of a comparison."""

    symbol: str
    has_interval: bool = True
    covers_picking: bool = False


# A comparison has each as the attribute of that name.
TESTS = {
    "naive": Test("p_naive"),
    "hyun": Test("p_Hyun"),
    "le_duy": Test("p_LeDuy"),
    "selective": Test("p_B"),
    "spatial": Test("p_spatial", has_interval=False),
    "scan": Test("p_scan", covers_picking=True),
    "cluster": Test("p_cluster", has_interval=False, covers_picking=True),
}
PVALUE_LABELS = {name: test.symbol for name, test in TESTS.items()}
TEST_LABELS = {name: PVALUE_LABELS[name] for name in ("naive", "hyun", "le_duy", "selective")}  # the paper's


class Outcome:
    """The result of any test. Those that have intervals, or a law of their own, return a subclass.

    Attributes
    ----------
    pvalue : float or None
        None where there is no p-value.
    reason : str or None
        Why, then.
    is_least : bool
        Whether p is the least that the test's draws can give, and so an upper bound.
    is_close : bool
        Whether more draws might well put p on the other side of the fit's level.

    Examples
    --------
    >>> import gfl
    >>> counts = [30, 34, 29, 9, 11, 10, 12, 8, 10, 9]
    >>> fit = gfl.fit(counts, gfl.Graph.chain(10), expected=[1] * 10, method="spots", draws=39)
    >>> fit.compare(1, "rest").cluster.pvalue < 0.05
    True
    """

    # A subclass works these out when they are asked for.
    pvalue: Any
    is_least: Any = False
    is_close: Any = False
    exact: Any = True
    undetermined: Any = False
    reason: str | None = None

    def __init__(
        self,
        pvalue: float | None = None,
        reason: str | None = None,
        is_least: bool = False,
        is_close: bool = False,
    ) -> None:
        self.pvalue, self.reason, self.is_least, self.is_close = pvalue, reason, is_least, is_close

    def __repr__(self) -> str:
        return f"Outcome(pvalue={self.pvalue}, reason={self.reason!r})"

    @property
    def pvalue_bounds(self) -> Interval:
        """The least and the most that the exact p-value can be."""
        return (0.0, 1.0) if self.pvalue is None else (self.pvalue, self.pvalue)

    def pvalue_is_settled(self, times: int = 1) -> bool:
        """Whether more work could not change the digits shown of the p-value, multiplied by ``times``."""
        return not self.is_least and read_alike(self.pvalue_bounds, times)

    def details(self, level: float) -> dict[str, Any]:
        return {"reason": self.reason, "is_least": self.is_least}

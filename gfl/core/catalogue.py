"""The tests. Pages, tables, figures, studies and exports loop over these."""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple


class Test(NamedTuple):
    """A comparison has each as the attribute of its name, which is None where the method has no such test.

    Attributes
    ----------
    standing, meaning
        Whether it is valid, and one line on what it allows for.
    work
        From a fit, the work that all of its comparisons share, with ``is_ready`` and ``prepare(stop)``.
    covers_picking
        Whether it needs no adjustment for the choice of a comparison.
    in_methods
        A sentence for a paper, unless the method states its own.
    home, methods
        For a test in a module of its own: its `gfl.core.added.AddedTest`, and the methods that have it, if not all.
    """

    symbol: str
    standing: str
    meaning: str
    has_interval: bool = True
    work: Callable[[Any], Any] | None = None
    covers_picking: bool = False
    in_methods: str = ""
    home: str = ""
    methods: tuple[str, ...] = ()


TESTS = {
    "naive": Test("p_naive", "Not valid", "The same data drew the regions."),
    "hyun": Test("p_Hyun", "Valid, but weak", "Allows for every step taken."),
    "le_duy": Test("p_LeDuy", "Valid", "Allows for finding all the regions."),
    "selective": Test("p_B", "Valid if independent", "Allows for finding these two regions."),
    "spatial": Test(
        "p_spatial",
        "Allows for a trend",
        "Also allows for shared noise.",
        has_interval=False,
        work=attrgetter("drift"),
        in_methods="A further test, p_spatial, asked whether a difference is a step beyond a smooth drift. It keeps "
        "the conditioning of p_B, and averages over 23 models of how neighbours share noise; its level was checked "
        "by simulation, and is not proved.",
    ),
    "scan": Test(
        "p_scan",
        "Valid if independent",
        "Allows for any way of picking the regions.",
        work=attrgetter("scans"),
        covers_picking=True,
        in_methods="The test p_scan bounds the noise over all connected sets of areas at once, so it and its "
        "interval hold however the regions were picked. It is a scan statistic (Kulldorff 1997; Sharpnack, "
        "Krishnamurthy and Singh 2013) with a penalty on a set's border, maximised over the level sets of the fused "
        "lasso (Greig, Porteous and Seheult 1989; Chambolle and Darbon 2009). It takes the noise to be independent, "
        "and so counts a smooth drift, or error that neighbours share, as a real pattern.",
    ),
    "cluster": Test(
        "p_cluster",
        "Checked by simulation",
        "Also allows for the usual differences between areas.",
        has_interval=False,
        covers_picking=True,
        in_methods="The test p_cluster asked whether a spot is more than independent differences between "
        "areas could make. It ranks the spot among simulated maps whose true rates vary as much as neighbours' do; "
        "its level was checked by simulation, and is not proved.",
        home="gfl.core.spots.cluster.ClusterTest",
        methods=("spots", "flares"),
    ),
}


def work_of(holder: Any, name: str) -> Any:
    """A test's shared work, from a fit or a comparison. None if it has none."""
    test = TESTS[name]
    return holder.added.get(name) if test.home else test.work and test.work(holder)

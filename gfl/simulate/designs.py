"""What data are simulated: the paper's three designs, or the user's own map."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from gfl.analysis import Analysis
from gfl.common.errors import InputError
from gfl.core.contrast import Contrast, ordered
from gfl.core.counts import Counts
from gfl.core.graph import Graph
from gfl.core.settings import Settings
from gfl.core.support.arrays import Floats
from gfl.wording.names import title_of

_MOST_STRETCH = 4  # the widest gap on the map, over the chosen one

DESIGNS = {
    "chain": "Chain of 200 with a raised middle",
    "grid": "8 x 8 grid with two corner blocks",
    "long-chain": "Chain of 500 with ten changes",
}


@dataclass(frozen=True, eq=False)
class Design:
    """A graph with known means, which are ``delta * signal``. Get one from `paper_design`.

    Attributes
    ----------
    rule, noise, deltas
        A study's defaults.
    log : bool
        Whether a gap is the log of a ratio.
    adjacent_only : bool
        Whether the regions that are tested must share a border.
    counts
        If there are any, a study of independent noise of size 1 draws counts, about the map's own rate.

    Examples
    --------
    >>> from gfl.simulate import paper_design
    >>> paper_design("chain").signal.sum().item()
    40.0
    """

    title: str
    graph: Graph
    signal: Floats
    rule: Settings
    deltas: tuple[float, ...]
    noise: float = 1.0
    se: Floats | None = None
    log: bool = False
    adjacent_only: bool = False
    counts: Counts | None = None


def paper_design(name: str) -> Design:
    """One of the designs of Chen, Jewell and Witten.

    Parameters
    ----------
    name : {"chain", "grid", "long-chain"}
        200 areas with a raised middle, 8 by 8 with two corner blocks, or 500 with ten changes.

    Returns
    -------
    Design

    Examples
    --------
    >>> from gfl.simulate import paper_design
    >>> paper_design("grid").graph.n
    64
    """
    if name == "chain":
        signal = np.zeros(200)
        signal[100:140] = 1
        return Design(DESIGNS[name], Graph.chain(200), signal, Settings(steps=2), (0, 0.5, 1, 2, 3))
    if name == "grid":
        blocks = np.zeros((8, 8))
        blocks[:3, :3], blocks[5:, 5:] = 1, -1
        return Design(DESIGNS[name], Graph.grid(8, 8), blocks.ravel(), Settings(steps=15), (0, 1, 2, 3, 4))
    if name == "long-chain":
        # The paper does not say where its changes are, so they are evenly spaced.
        signal = (np.arange(500) * 11 // 500 % 2).astype(float)
        return Design(
            DESIGNS[name], Graph.chain(500), signal, Settings(steps=10), (0, 0.5, 1, 2, 3), adjacent_only=True
        )
    raise InputError(f"There is no design {name!r}. Choose from {', '.join(DESIGNS)}.")


def plants_all_regions(analysis: Analysis) -> bool:
    """If the chosen gap is slight, scaling it up would make the others absurd, so its first region stands alone."""
    if analysis.pair is None:
        return False
    high, low = analysis.fit.means_of(*ordered(analysis.pair))
    return bool(abs(high - low) > np.ptp(analysis.fit.means[: analysis.fit.n_regions]) / _MOST_STRETCH)


def design_of(analysis: Analysis) -> Design:
    """The user's graph, rule and noise. The regions found are the truth, and delta is the chosen pair's gap."""
    fit, dataset, noise = analysis.fit, analysis.dataset, analysis.noise.value
    signal, deltas = np.zeros(len(fit.labels)), [0.0]
    if analysis.pair is not None:
        a, b = ordered(analysis.pair)
        high, low = fit.means_of(a, b)
        if plants_all_regions(analysis):
            signal = (fit.means[fit.labels - 1] - low) / abs(high - low)
        else:
            signal = (fit.labels == a).astype(float)
        error = noise * Contrast(fit.problem, fit.labels, a, b).norm
        deltas += [float(f"{error * multiple:.2g}") for multiple in (2, 4, 7, 12)]
    return Design(
        title_of(analysis),
        fit.problem.graph,
        signal,
        replace(
            fit.rule,
            sigma=None,
            jitter=None,
            early_stop=None,
            overdispersed=bool(analysis.settings.overdispersed),
        ),
        tuple(deltas),
        noise,
        dataset.se,
        dataset.log,
        counts=dataset.counts,
    )

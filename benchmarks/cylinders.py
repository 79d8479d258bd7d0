"""The space-time permutation scan of Kulldorff, Heffernan, Hartman, Assunção and Mostashari (2005), from the paper."""

import numpy as np
from scipy.spatial.distance import cdist


class Cylinders:
    """About each area, the nearest ones up to half of the ``weights``, over each run of up to ``longest`` periods."""

    def __init__(self, xy, weights, longest, ongoing=False):
        nearest = np.argsort(cdist(xy, xy), axis=1, kind="stable")
        is_small = np.cumsum(weights[nearest], axis=1) <= weights.sum() / 2
        most = is_small.sum(axis=1).max()
        self.nearest, self.is_small = nearest[:, :most], is_small[:, :most]
        self.longest, self.ongoing = longest, ongoing

    def best(self, table):
        """The greatest log likelihood ratio, with its areas, its start and its stop."""
        total, periods = table.sum(), table.shape[1]
        running = np.vstack([np.zeros(len(table)), table.T.cumsum(axis=0)])
        inside = running[:, self.nearest].cumsum(axis=2)
        shares, by_period = np.where(self.is_small, inside[-1] / total, 1.0), running.sum(axis=1)
        best = (0.0, np.array([], dtype=int), 0, 1)
        for stop in [periods] if self.ongoing else range(1, periods + 1):
            for start in range(max(stop - self.longest, 0), stop):
                if (in_run := by_period[stop] - by_period[start]) == 0:
                    continue
                cases, expected = inside[stop] - inside[start], shares * in_run
                # The ratio is at most Pearson's chi-square, so most cylinders need no logarithm.
                excess = np.maximum(cases - expected, 0)
                centre, last = np.nonzero(excess**2 > best[0] * expected * (1 - in_run / 2 / total))
                if len(centre):
                    c, e = cases[centre, last], expected[centre, last]
                    ratios = c * np.log(c / e) + (total - c) * np.log((total - c) / (total - e))
                    if ratios[at := ratios.argmax()] > best[0]:
                        best = (ratios[at], self.nearest[centre[at], : last[at] + 1], start, stop)
        return best

"""Kulldorff's (1997) circular scan, written from the paper, to set our spots beside."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import xlogy


class Circles:
    """About each area, the nearest ones, up to half of the weight. It looks for high counts, or for high values."""

    def __init__(self, xy, weights, cases=None, draws=9999):
        self.nearest, self.cases = np.argsort(cdist(xy, xy), axis=1, kind="stable"), cases
        self.weights, share = weights, np.cumsum(weights[self.nearest], axis=1) / weights.sum()
        self.nearest = self.nearest[:, : (share <= 0.5).sum(axis=1).max()]
        self.share = share[:, : self.nearest.shape[1]]
        generator = np.random.default_rng(1997)
        if cases:
            noise = generator.multinomial(cases, weights / weights.sum(), draws)
        else:
            noise = generator.normal(size=(draws, len(weights))) / np.sqrt(weights)
        self.critical = np.sort([self.ratios(y).max() for y in noise])[-((draws + 1) // 20)]

    def ratios(self, y):
        """Log likelihood ratios, by centre and size. The variance of values is estimated, as in the normal model."""
        if self.cases:
            a, e, total = np.cumsum(y[self.nearest], axis=1), self.cases * self.share, self.cases
            wanted, ratios = (a > e) & (self.share <= 0.5), np.zeros(a.shape)
            a, e = a[wanted], e[wanted]
            ratios[wanted] = xlogy(a, a / e) + xlogy(total - a, (total - a) / (total - e))
            return ratios
        centred = y - np.average(y, weights=self.weights)
        sums, share = np.cumsum((self.weights * centred)[self.nearest], axis=1), np.minimum(self.share, 0.5)
        explained = sums**2 / (self.weights.sum() * share * (1 - share)) / (self.weights @ centred**2)
        return -len(y) / 2 * np.log1p(-explained * ((sums > 0) & (self.share <= 0.5)))

    def clusters(self, y):
        """The significant circles, best first, leaving out each that overlaps a better one."""
        ratios, kept = self.ratios(y), []
        while ratios.max() > self.critical:
            centre, last = np.unravel_index(ratios.argmax(), ratios.shape)
            kept.append(inside := np.isin(np.arange(len(y)), self.nearest[centre, : last + 1]))
            ratios[np.logical_or.accumulate(inside[self.nearest], axis=1)] = 0
        return kept

"""The paper's Algorithms 1 and 2, written plainly with dense matrices.

It shares no code with gfl. The tests take it as the truth, and the benchmark as the baseline.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

TOLERANCE = 1e-9


def incidence(n, edges):
    D = np.zeros((len(edges), n))
    for row, (i, j) in enumerate(edges):
        D[row, i], D[row, j] = 1, -1
    return D


def regions_without(D, boundary):
    rest = np.abs(np.delete(D, list(boundary), axis=0))
    labels = connected_components(rest.T @ rest, directed=False)[1]
    return {frozenset(np.flatnonzero(labels == label).tolist()) for label in set(labels)}


@dataclass
class DensePath:
    """``constraints @ y >= bounds`` holds for exactly the data that give the same output."""

    events: list
    knots: list
    partitions: list
    constraints: np.ndarray
    bounds: np.ndarray


def dual_path(y, D, steps=None, regions=None, lam=None, min_size=1, variances=None):
    """With variances, this is the generalised lasso for ``y / sd`` and ``D sd``."""
    sd = np.ones(len(y)) if variances is None else np.sqrt(variances)
    M = D * sd
    boundary = {}  # edge -> sign, oldest first
    events, knots, partitions = [], [], [regions_without(D, boundary)]
    rows, bounds = [np.zeros(len(y))], [0.0]
    while len(events) != steps and sum(len(region) >= min_size for region in partitions[-1]) != regions:
        cut, s = list(boundary), np.array(list(boundary.values()))
        inner = [edge for edge in range(len(D)) if edge not in boundary]
        inverse = np.linalg.pinv(M[inner].T, rcond=1e-10)
        projection = np.eye(len(y)) - M[inner].T @ inverse
        push = M[cut].T @ s
        A, b = inverse / sd, inverse @ push
        C, d = s[:, None] * (M[cut] @ projection) / sd, s * (M[cut] @ projection @ push)
        candidates = [
            (edge, g, g * A[k] / (1 + g * b[k]))
            for k, edge in enumerate(inner)
            for g in (1, -1)
            if 1 + g * b[k] > TOLERANCE
        ]
        candidates += [(edge, 0, C[k] / d[k]) for k, edge in enumerate(cut) if d[k] < -TOLERANCE]
        lines = np.array([line for _, _, line in candidates]).reshape(-1, len(y))
        times, floor = lines @ y, lam or 0.0
        if events:
            signed = np.vstack([A, C[d < -TOLERANCE]])
            rows += list(np.sign(signed @ y)[:, None] * signed)
        bounds += [0.0] * (len(rows) - len(bounds))
        if not len(times) or times.max() <= floor + 1e-12 * np.abs(y).max():
            rows += list(-lines)
            bounds += [-floor] * len(lines)
            break
        best = int(np.flatnonzero(times >= times.max() * (1 - 1e-11))[0])
        edge, sign, line = candidates[best]
        rows += [*(line - lines), line]
        bounds += [0.0] * len(lines) + [floor]
        if sign:
            boundary[edge] = sign
        else:
            del boundary[edge]
        events.append((edge, sign))
        knots.append(times[best])
        partitions.append(regions_without(D, boundary))
    return DensePath(events, knots, partitions, np.array(rows), np.array(bounds))


class DenseLine:
    """The data as the difference between two regions moves."""

    def __init__(self, y, edges, first, second, variances=None, **rule):
        self.y, self.D = np.asarray(y), incidence(len(y), edges)
        self.rule = rule | {"variances": variances}
        self.pair = {frozenset(map(int, first)), frozenset(map(int, second))}
        v = np.ones(len(y)) if variances is None else variances
        nu = np.zeros(len(y))
        nu[first], nu[second] = 1 / v[first] / (1 / v[first]).sum(), -1 / v[second] / (1 / v[second]).sum()
        self.t, self.norm, self.direction = nu @ y, np.sqrt(nu**2 @ v), v * nu / (nu**2 @ v)

    def data_at(self, phi):
        return self.y + (phi - self.t) * self.direction

    def path_at(self, phi):
        return dual_path(self.data_at(phi), self.D, **self.rule)

    def interval_at(self, phi):
        """Where the output is the same as at ``phi``, and the regions there."""
        path = self.path_at(phi)
        room, slope = path.constraints @ self.data_at(phi) - path.bounds, path.constraints @ self.direction
        up, down = slope > TOLERANCE, slope < -TOLERANCE
        low, high = (
            np.max(-room[up] / slope[up], initial=-np.inf),
            np.min(-room[down] / slope[down], initial=np.inf),
        )
        return phi + low, phi + high, path.partitions[-1]

    def hyun_interval(self):
        return self.interval_at(self.t)[:2]

    def selective_set(self, keep=None, nudge=1e-4):
        """Algorithm 2: step over each end by ``nudge``, and by less if that skips an interval."""
        keep = keep or (lambda partition: self.pair <= partition)
        found = [self.hyun_interval()]
        for way, end in ((-1, found[0][0]), (1, found[0][1])):
            while np.isfinite(end):
                step = nudge
                while True:
                    low, high, partition = self.interval_at(end + way * step * max(1, abs(end)))
                    near, far = (low, high)[::way]
                    if way * (near - end) < 1e-8 * max(1, abs(end)) or step < 1e-8:
                        break
                    step /= 4
                if keep(partition):
                    found.append(tuple(sorted((end, far))))
                end = far
        merged = []
        for low, high in sorted(found):
            if merged and low <= merged[-1][1]:
                merged[-1][1] = max(high, merged[-1][1])
            else:
                merged.append([low, high])
        return merged

"""The spatial test's 23 covariances: ``V`` alone, and ``V + kappa Q^-p`` with ``Q = Laplacian + I / n``.

``V`` holds the areas' relative variances. Each form gives, for every covariance, ``B' Sigma^-1 B`` and ``log|Sigma|``.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gfl.core.problem import Problem
from gfl.core.support.arrays import Floats

POWERS = (1, 2)
KAPPAS = 10 ** np.linspace(-2, 3, 11)
COUNT = 1 + len(POWERS) * len(KAPPAS)

_spectra: dict[bytes, list[tuple[Floats, Floats]]] = {}
_lock = threading.Lock()


def _variances(problem: Problem) -> Floats:
    return problem.weights.mean() / problem.weights


def _laplacian(problem: Problem) -> Any:
    n, edges = problem.graph.n, problem.graph.edges
    links = sparse.coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(n, n))
    return (sparse.diags_array(np.bincount(edges.ravel(), minlength=n) * 1.0) - links - links.T).tocsc()


def _independent(basis: Floats, variances: Floats) -> tuple[Floats, float]:
    return basis.T @ (basis / variances[:, None]), float(np.log(variances).sum())


def sparse_form(problem: Problem, basis: Floats) -> Iterator[tuple[Floats, float]]:
    """With ``M = Q^p / kappa + V^-1``, ``Sigma^-1 = V^-1 M^-1 Q^p / kappa``, in which nothing cancels.

    The lower triangles are the accurate ones, if the basis starts with a constant.
    """
    n, variances, laplacian = problem.graph.n, _variances(problem), _laplacian(problem)
    plain = _independent(basis, variances)
    yield plain
    q = laplacian + sparse.eye_array(n) / n
    log_q, q_power, q_basis = _solved(q, basis[:, :1])[1], sparse.eye_array(n), basis
    for power in POWERS:
        q_power, q_basis = q_power @ q, laplacian @ q_basis + q_basis / n
        for kappa in KAPPAS:
            solution, log_m = _solved(q_power / kappa + sparse.diags_array(1 / variances), q_basis / kappa)
            yield (
                (basis / variances[:, None]).T @ solution,
                plain[1] + log_m + n * np.log(kappa) - power * log_q,
            )


def _solved(matrix: Any, right: Floats) -> tuple[Floats, float]:
    """And the log determinant, of a positive definite matrix."""
    factor = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return factor.solve(right), float(np.log(factor.U.diagonal()).sum())


def dense_form(problem: Problem, basis: Floats) -> Iterator[tuple[Floats, float]]:
    """From the eigenvectors of ``V^1/2 Q^p V^1/2``, which serve every kappa, and other data on the same map."""
    variances = _variances(problem)
    plain = _independent(basis, variances)
    yield plain
    rotated, earlier = basis, None
    for values, vectors in _spectrum(problem):
        if vectors is not earlier:
            rotated, earlier = vectors.T @ (basis / np.sqrt(variances)[:, None]), vectors
        for kappa in KAPPAS:
            shrunk = values / (values + kappa)
            yield rotated.T @ (shrunk[:, None] * rotated), plain[1] - float(np.log(shrunk).sum())


def _spectrum(problem: Problem) -> list[tuple[Floats, Floats]]:
    key = problem.shape_digest
    with _lock:
        if key not in _spectra:
            n, roots = problem.graph.n, np.sqrt(_variances(problem))
            q = _laplacian(problem).toarray() + np.eye(n) / n
            if problem.se is None:
                values, vectors = np.linalg.eigh(q)
                _spectra[key] = [(values**power, vectors) for power in POWERS]
            else:  # Singular values of a square root keep the digits that unequal weights would cost.
                halves = (np.linalg.svd(roots[:, None] * half) for half in (np.linalg.cholesky(q), q))
                _spectra[key] = [(half.S**2, half.U) for half in halves]
            for old in list(_spectra)[:-2]:
                del _spectra[old]
        return _spectra[key]

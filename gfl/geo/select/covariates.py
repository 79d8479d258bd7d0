"""Taking covariates' part out of the values. The regression is made once, and treated as fixed from then on."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from gfl.common.errors import InputError
from gfl.common.phrases import counted, listed, quoted
from gfl.core.support.arrays import Floats

_COLLINEAR = 1e-4  # of a covariate's spread, what must be left once the others have explained it


def adjusted(y: Floats, covariates: Mapping[str, Floats], se: Floats | None) -> tuple[Floats, float]:
    """``y`` less the covariates' centred part, by weighted least squares; and the share of variance that this took.

    Examples
    --------
    >>> adjusted(np.array([1.0, 4, 5, 6, 9]), {"age": np.arange(5.0)}, None)[0]
    array([4.6, 5.8, 5. , 4.2, 5.4])
    """
    weights = np.ones(len(y)) if se is None else (se.min() / se) ** 2
    centred, roots = _design(covariates, weights), np.sqrt(weights)
    design, target = roots[:, None] * centred, roots * (y - np.average(y, weights=weights))
    slopes = np.linalg.lstsq(design, target)[0]
    left = float(np.linalg.norm(target - design @ slopes) / (np.linalg.norm(target) or 1))
    if left < 1e-8:
        raise InputError(
            f"The value follows from {listed(covariates)}, so nothing is left to map. Choose other covariates.",
            "covariate",
        )
    return y - centred @ slopes, 1 - left**2


def fitted_counts(
    counts: Floats, people: Floats, covariates: Mapping[str, Floats], trials: Floats | None = None
) -> Floats:
    """By Poisson regression with the log of ``people`` as the offset, or by logistic regression of ``trials``.

    Examples
    --------
    >>> fitted_counts(np.array([1.0, 3, 10, 14]), np.ones(4), {"town": np.array([0.0, 0, 1, 1])}).round(6)
    array([ 2.,  2., 12., 12.])
    """
    total, shares = counts.sum(), people / people.sum()
    design = np.column_stack([np.ones(len(counts)), _design(covariates, shares)])
    offset = (
        np.log(total * shares) if trials is None else logit(np.minimum(total * shares / trials, 1 - 1e-9))
    )

    def means(slopes: Floats) -> Floats:
        linear = offset + design @ slopes
        return np.exp(np.minimum(linear, 300)) if trials is None else trials * expit(linear)

    def loss(slopes: Floats) -> float:
        linear = offset + design @ slopes
        cumulant = means(slopes) if trials is None else trials * np.logaddexp(0, linear)
        return float(cumulant.sum() - counts @ linear) / total

    def gradient(slopes: Floats) -> Floats:
        return design.T @ (means(slopes) - counts) / total

    def curvature(slopes: Floats) -> Floats:
        variances = means(slopes) * (1 if trials is None else 1 - means(slopes) / trials)
        return design.T @ (variances[:, None] * design) / total

    start = np.zeros(design.shape[1])
    slopes = minimize(loss, start, jac=gradient, hess=curvature, method="trust-exact", tol=1e-11).x
    fitted = means(slopes)
    if np.abs(gradient(slopes)).max() > 1e-6 or (fitted < 1e-6 * total * shares).any():
        raise InputError(
            f"Under {listed(covariates)} some areas are expected to have no events at all, so the regression has no "
            "answer. Choose other covariates, or leave out the areas with extreme ones.",
            "covariate",
        )
    return fitted


def _design(covariates: Mapping[str, Floats], weights: Floats) -> Floats:
    """The covariates, centred and scaled, if their effects can be told apart."""
    if len(weights) < len(covariates) + 3:
        raise InputError(
            f"{counted(len(weights), 'area')} are too few for {counted(len(covariates), 'covariate')}. "
            "Choose fewer.",
            "covariate",
        )
    roots, names = np.sqrt(weights), list(covariates)
    centred = np.column_stack([x - np.average(x, weights=weights) for x in covariates.values()])
    for name, x in covariates.items():
        if np.ptp(x) <= 1e-12 * np.abs(x).max():
            raise InputError(
                f"{quoted(name)} is the same in every area, so it explains nothing. Leave it out."
            )
    centred /= np.linalg.norm(roots[:, None] * centred, axis=0)
    design = roots[:, None] * centred
    for at in range(1, len(names)):
        shares = np.linalg.lstsq(design[:, :at], design[:, at])[0]
        if np.linalg.norm(design[:, at] - design[:, :at] @ shares) < _COLLINEAR:
            others = listed(name for name, share in zip(names, shares, strict=False) if abs(share) > 1e-3)
            raise InputError(
                f"The covariate {quoted(names[at])} follows from {others}, so their effects cannot be told apart. "
                "Leave one out.",
                "covariate",
            )
    return centred

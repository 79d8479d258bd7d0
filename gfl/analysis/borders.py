"""How each area stands to the spots: surely in one, less surely, on its fringe, or outside."""

from __future__ import annotations

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from gfl.core.spots.certainty import FRINGE, SURE
from gfl.core.support.arrays import Integers, Mask

_ONE_IS_CLEARLY_LOW = 5.57  # from this expected count


class Grade(IntEnum):
    OUTSIDE = 0
    FRINGE = 1
    LESS_SURE = 2
    SURE = 3


class Grades(NamedTuple):
    """By analysed area: its grade, and the region whose colour it then takes."""

    grades: Integers
    regions: Integers


def grades_of(fit: Any, has_certainty: bool, is_hidden: Mask) -> Grades:
    """Until there is certainty, all of a spot is less sure. An area whose own data go against its spot is outside."""
    redraws, is_inside = fit.redraws, fit.labels != fit.background
    if not has_certainty:
        grades, regions = Grade.LESS_SURE * is_inside, fit.labels
    else:
        regions = np.where(is_inside, fit.labels, redraws.nearest + 1)
        is_near = (fit.certainty >= FRINGE) & (regions <= len(fit.spots))
        grades = np.where(is_inside, Grade.LESS_SURE + (fit.certainty >= SURE), Grade.FRINGE * is_near)
    is_contrary = redraws.go_against(np.where(grades > 0, regions - 1, -1))
    if (counts := fit.problem.counts) is not None:
        # Else the colour would tell on which side of a known threshold a hidden count lies.
        could_be_low = counts.expected > _ONE_IS_CLEARLY_LOW
        is_contrary |= is_hidden & could_be_low & (grades < Grade.SURE)
    return Grades(np.where(is_contrary, Grade.OUTSIDE, grades), regions)


def surest_areas(fit: Any, shares: Mask, at_least: float) -> Mask:
    """Of the areas that share a spot's finding, the sure ones, or else the surest ``at_least`` of the spot."""
    certainty, leads = fit.certainty * shares, shares.copy()
    for members in fit.regions[: len(fit.spots)]:
        least = min(np.quantile(certainty[members], 1 - at_least, method="higher"), SURE)
        leads[members] &= certainty[members] >= least
    return leads

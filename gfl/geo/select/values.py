"""The numbers that have been read for each area, or the reason that it has none."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame

from gfl.core.support.arrays import Floats
from gfl.geo.description import Measure

BY_CHOICE = "Left out by choice"


@dataclass
class Values:
    """Columns over the areas. ``raw`` is the value as read; ``reasons`` is empty for an area that is used.

    ``strata`` has the counts and populations with a column a stratum, and ``kept`` the columns of counts that the
    dataset keeps.
    """

    measure: Measure
    raw: Floats
    reasons: NDArray[np.object_]
    columns: dict[str, Floats] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    bridges: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    covariates: dict[str, Floats] = field(default_factory=dict)
    strata: dict[str, DataFrame] = field(default_factory=dict)
    kept: dict[str, Floats] = field(default_factory=dict)
    estimated: Floats | None = None  # the events that stand for suppressed counts

    @property
    def used(self) -> NDArray[np.bool_]:
        return self.reasons == ""

    def leave_out(self, which: NDArray[np.bool_], reason: str) -> None:
        self.reasons[which & self.used] = reason

    def of_used(self, numbers: Floats) -> Floats:
        """A column from the numbers of the areas that are used."""
        column = np.full(len(self.raw), np.nan)
        column[self.used] = numbers
        return column

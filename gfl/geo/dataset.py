"""A map with its values and neighbours, ready to analyse."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gfl.geo.wording import WARNING

if TYPE_CHECKING:
    from geopandas import GeoDataFrame


@dataclass(frozen=True, eq=False)
class Dataset:
    """What an example, an upload and a saved analysis all become.

    Attributes
    ----------
    title, value_name
        What the data are, and what the value measures. Both may be a user's own text.
    areas
        One row for each area on the map, sorted by ``key``, with the columns ``key`` and ``name`` (text),
        ``value`` (in the data's units; NaN if there is none), ``left_out`` (why the area is not analysed;
        empty if it is) and ``geometry`` (unsimplified; may be empty; the CRS may be None). With unequal
        precision there is also ``se``, the standard error of the analysed value (of its log, under ``log``).
    edges
        Shape (m, 2): neighbours, as positions in ``analysed``. The lower comes first, and rows are sorted.
    log
        Whether the log of ``value`` is analysed.
    notes
        One sentence for each thing that was guessed, dropped or repaired.
    arguments
        The words after ``gfl analyze`` that build this dataset again, with bare file names.
    bridges
        Those of ``edges`` that were added to join islands and pieces. Maps draw them.
    is_over_expected
        Whether the value is observed counts over expected ones.
    adjusted_for
        The covariates that were taken out of the value. ``areas`` then has ``unadjusted`` too.
    baseline
        The name of the column or period that the value is set against, if any.
    methods
        How the value, its precision and the neighbours were made, as sentences for a paper.
    """

    title: str
    value_name: str
    areas: GeoDataFrame
    edges: NDArray[np.int64]
    log: bool = False
    notes: tuple[str, ...] = ()
    arguments: tuple[str, ...] = ()
    bridges: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    is_over_expected: bool = False
    adjusted_for: tuple[str, ...] = ()
    baseline: str = ""
    methods: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that cast doubt on the data."""
        return tuple(note for note in self.notes if note.startswith(WARNING))

    @cached_property
    def analysed(self) -> GeoDataFrame:
        """The areas that are nodes of the graph, in order. The index is their row in ``areas``."""
        return self.areas[self.areas["left_out"] == ""]

    @cached_property
    def vertices(self) -> int:
        return int(self.areas.geometry.count_coordinates().sum())

    @property
    def y(self) -> NDArray[np.float64]:
        values = self.analysed["value"].to_numpy(dtype=float)
        return np.log(values) if self.log else values

    @property
    def se(self) -> NDArray[np.float64] | None:
        return self.analysed["se"].to_numpy(dtype=float) if "se" in self.areas else None

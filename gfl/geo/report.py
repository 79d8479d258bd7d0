"""What became of a map and a table: the dataset, and the account of the join and the graph."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gfl.geo.dataset import Dataset
from gfl.geo.neighbours.links import piece_labels
from gfl.geo.options import DataOptions


@dataclass(frozen=True)
class StrayRow:
    """A row of the table that belongs to no area: its number in the file, its key and its first cells."""

    row: int
    key: str
    content: str


@dataclass(frozen=True, eq=False)
class Report:
    """A dataset and how it came about.

    Attributes
    ----------
    options
        The options given, with the detected keys, value, layer and sheet filled in.
    values
        Map key -> the value as read, for every area that has one, whether or not it is analysed.
    offers
        Near matches (table key, map key). Pass those that are right as ``DataOptions.match``.
    tolerance
        The widest gap between neighbours, in ``unit``. None if the neighbours came from a file.
    """

    dataset: Dataset
    options: DataOptions
    values: dict[str, float]
    stray_rows: tuple[StrayRow, ...]
    offers: tuple[tuple[str, str], ...]
    tolerance: float | None
    unit: str

    @cached_property
    def pieces(self) -> int:
        return int(piece_labels(len(self.dataset.analysed), self.dataset.edges).max()) + 1

    @cached_property
    def islands(self) -> list[str]:
        """Keys of the analysed areas that have no neighbour."""
        degrees = np.bincount(self.dataset.edges.ravel(), minlength=len(self.dataset.analysed))
        return self.dataset.analysed["key"][degrees == 0].tolist()

    @property
    def mean_neighbours(self) -> float:
        return 2 * len(self.dataset.edges) / len(self.dataset.analysed)

    @property
    def reasons(self) -> list[tuple[str, int]]:
        """Why areas are left out, commonest first."""
        return Counter(filter(None, self.dataset.areas["left_out"])).most_common()

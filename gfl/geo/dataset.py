"""A map with its values and neighbours, ready to analyse."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfl.common.notes import RAW_COUNTS, WARNING, Note, as_note
from gfl.core.counts import Counts
from gfl.geo.description import Measure, Source

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from gfl.core.problem import Problem
    from gfl.geo.long.ledger import Ledger
    from gfl.geo.long.timeline import Timeline


_LARGELY = 0.2  # of a count
COLUMNS = (
    "key",
    "name",
    "value",
    "se",
    "unadjusted",
    "observed",
    "expected",
    "trials",
    "people",
    "estimated",
    "unit",
    "given",
    "x",
    "y",
    "cover",
    "left_out",
    "geometry",
)


Where = tuple[tuple[str, str], ...]  # columns, each with one of its values


class Levels(NamedTuple):
    column: str
    values: tuple[str, ...]
    notes: tuple[str, ...] = ()  # on the rows that have none of them


class Groups(NamedTuple):
    """The way back to a table's groups. ``columns`` are those worth offering. ``load`` gives all periods."""

    columns: tuple[str, ...]
    levels: Callable[[str], Levels]
    load: Callable[[Where], Dataset]


@dataclass(frozen=True, eq=False)
class Dataset:
    """What an example, an upload and a saved analysis all become.

    Attributes
    ----------
    title, measure
        What the data are, and what the value measures. Both may be a user's own text.
    areas
        One row for each area on the map, sorted by ``key``, with the columns ``key`` and ``name`` (text),
        ``value`` (in the data's units; NaN if there is none), ``left_out`` (why the area is not analysed;
        empty if it is) and ``geometry`` (unsimplified; may be empty; the CRS may be None). With unequal
        precision there is also ``se``, the standard error of the analysed value (of its log, under ``log``).
        Counts add ``observed``, ``expected`` and, if binomial, ``trials``; ``estimated`` is the part of
        ``observed`` that stands for suppressed counts. A rate that was given beside its counts has no ``observed``.
        ``people`` is the population in an average period.
        ``unit`` is an area's larger unit, such as its state, and ``given`` its region in the
        user's files. A map of points has their ``x`` and ``y``, and their Voronoi cells as ``geometry``. Events on
        a grid have ``cover``, the share of a cell that lies among the points.
    edges
        Shape (m, 2): neighbours, as positions in ``analysed``. The lower comes first, and rows are sorted.
    log
        Whether the log of ``value`` is analysed.
    notes
        One sentence for each thing that was guessed, dropped or repaired.
    source
        What loads it again.
    bridges
        Those of ``edges`` that were added to join islands and pieces. Maps draw them.
    methods
        How the value, its precision and the neighbours were made, as sentences for a paper.
    period
        When the rows of a long table were measured, in words.
    title_is_file, has_far_pieces, is_rare
        Whether the title is only a file's name; whether short gaps were linked, so that any pieces lie far apart; and
        whether the counts are of a rare event.
    is_modelled
        Whether the values are estimates that borrow from their neighbours.
    has_controls
        Whether the counts are of cases, and the trials of cases and controls. Such a study measures odds, not risks.
    timeline
        The numbers of every period, if the table has periods.
    ledger
        What became of each row of the file. An example of one period has none.
    settings
        Those that the files ask for, as SaTScan's parameter file does.
    groups
        For panels, while the files are at hand or a saved analysis has them.
    """

    title: str
    measure: Measure
    areas: GeoDataFrame
    edges: NDArray[np.int64]
    log: bool = False
    notes: tuple[str, ...] = ()
    source: Source = Source()
    bridges: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    methods: tuple[str, ...] = ()
    period: str = ""
    title_is_file: bool = False
    has_far_pieces: bool = False
    is_rare: bool = False
    is_modelled: bool = False
    has_controls: bool = False
    timeline: Timeline | None = None
    ledger: Ledger | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    groups: Groups | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(map(as_note, self.notes)))

    @property
    def value_name(self) -> str:
        return str(self.measure)

    @property
    def is_over_expected(self) -> bool:
        return self.measure.is_over_expected and not self.measure.baseline

    def notes_of(self, kind: str) -> tuple[Note, ...]:
        return tuple(note for note in self.notes if isinstance(note, Note) and note.kind == kind)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that cast doubt on the data."""
        return self.notes_of(WARNING)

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

    @property
    def has_counts(self) -> bool:
        return "observed" in self.areas

    @property
    def is_raw_counts(self) -> bool:
        """Whether they have no populations."""
        return any(note.topic == RAW_COUNTS for note in self.notes_of(WARNING))

    @cached_property
    def counts(self) -> Counts | None:
        """A rate that was given beside its counts stands for the counts that would make it."""
        if "expected" not in self.areas:
            return None
        areas = self.analysed
        value, expected = (areas[name].to_numpy(dtype=float) for name in ("value", "expected"))
        trials = areas["trials"].to_numpy(dtype=float) if "trials" in areas else None
        if self.has_counts:
            observed = areas["observed"].to_numpy(dtype=float)
            expected = expected * (observed.sum() / expected.sum())
            unit = value @ expected / (observed + 0.5 * self.log).sum()
        else:
            unit = value @ expected / expected.sum()
            observed = np.minimum(value * expected / unit, np.inf if trials is None else trials)
        return Counts(observed, expected, trials, float(unit), self.log, self.has_controls, self.is_estimated)

    @property
    def is_estimated(self) -> NDArray[np.bool_] | None:
        """Which analysed areas' counts are largely suppressed, if any count is."""
        if "estimated" not in (areas := self.analysed):
            return None
        return (areas["estimated"] > _LARGELY * areas["observed" if self.has_counts else "value"]).to_numpy()

    def problem(self, y: NDArray[np.float64] | None = None) -> Problem:
        """What the core works on: these values, or others in their place."""
        from gfl.core.graph import Graph
        from gfl.core.problem import Problem

        graph = Graph(len(self.analysed), self.edges)
        problem = Problem(self.y if y is None else y, graph, self.se, self.counts, self.has_far_pieces)
        problem.people = self.analysed["people"].to_numpy(dtype=float) if "people" in self.areas else None
        return problem

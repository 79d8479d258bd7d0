"""The plan: what each column is, and how it is written. It leaves nothing to guess."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from gfl.core.support.arrays import Mask
from gfl.geo.description import Measure
from gfl.geo.join.rows import Join
from gfl.geo.long.ledger import Part
from gfl.geo.options import DataOptions


class Written(NamedTuple):
    """A column of numbers: its position, its decimal mark, and the numbers that stand for no value."""

    column: int
    mark: str = "."
    missing: tuple[float, ...] = ()
    has_trailing_minus: bool = False


class Dating(NamedTuple):
    """The columns that say when, a year before its parts, and their format.

    Attributes
    ----------
    labels
        The periods in order, if they have no calendar.
    days_before
        From a week's date back to its first day.
    unit
        The one that rows of unequal length are grouped by.
    far
        Dates that lie far outside the user's range, and get no place in the calendar.
    prefix
        What stands before each label, so that a fiscal year's October is not taken for the calendar's.
    """

    columns: tuple[int, ...]
    style: str | None = None
    labels: tuple[str, ...] = ()
    days_before: int = 0
    unit: str | None = None
    far: frozenset[str] = frozenset()
    prefix: str = ""


@dataclass(frozen=True, eq=False)
class TablePlan:
    """One table's part.

    Attributes
    ----------
    numbers
        Its columns of numbers, by role.
    series
        The columns that tell apart an area's rows in one period.
    is_total, is_copy, is_nobody
        The rows that are the sums of others; that repeat another; and that are of a group with no population, such as
        unknown age.
    restarts
        The periods in which running totals begin anew.
    """

    join: Join
    numbers: dict[str, Written]
    is_total: Mask
    is_copy: Mask
    is_nobody: Mask
    strata: tuple[int, ...] = ()
    series: tuple[int, ...] = ()
    dating: Dating | None = None
    restarts: tuple[int, ...] = ()

    @property
    def is_stray(self) -> Mask:
        """The rows that have no area, and should have one."""
        return (self.join.area_of == -Part.NO_PLACE) & ~self.is_total

    @property
    def counted(self) -> Mask:
        return self.join.is_placed & ~self.is_total & ~self.is_copy


@dataclass(frozen=True, eq=False)
class Plan:
    """``options`` are the user's, with all that was detected written in."""

    options: DataOptions
    table: TablePlan
    on_map: TablePlan | None
    second: TablePlan | None
    measure: Measure
    is_of_persons: bool
    notes: list[str] = field(default_factory=list)

    @property
    def is_a_list(self) -> bool:
        """Whether the table has a row only where something happened."""
        options, join = self.options, self.table.join
        return bool(options.count_rows or options.case or join.is_by_place or join.table.satscan)

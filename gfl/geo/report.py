"""What became of a map and a table: the dataset, and the account of the join and the graph."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gfl.common.notes import LOST, Note
from gfl.common.phrases import counted, listed
from gfl.core.support.arrays import Floats
from gfl.geo.dataset import Dataset
from gfl.geo.join.rows import Join
from gfl.geo.neighbours.contiguity import Contiguity, piece_labels
from gfl.geo.options import DataOptions
from gfl.geo.plan import TablePlan
from gfl.geo.read.tables.column import as_text

_MOST_LISTED = 10_000


@dataclass(frozen=True)
class StrayRow:
    """A row of the table that belongs to no area: its number in the file, its key and its first cells."""

    row: int
    key: str
    content: str


@dataclass(frozen=True)
class JoinedRow:
    """An area beside its row of the table, for a person to see that they are the same place."""

    map_key: str
    map_name: str
    table_key: str
    table_name: str
    row: int
    value: float | None


@dataclass(frozen=True, eq=False)
class Report:
    """A dataset and how it came about.

    Attributes
    ----------
    options
        The options given, with the detected keys, value, layer and sheet filled in.
    values
        Map key -> the value, for every area that has one, whether or not it is analysed. It is as read, but
        for any baseline and covariates.
    offers
        Near matches (table key, map key). Pass those that are right as ``DataOptions.match``.
    tolerance
        The widest gap between neighbours, in ``unit``. None unless they come from outlines.
    joined_rows
        A few joined rows, the doubtful ones first.
    offer_labels
        Each of the offers in words, with the name where the keys are codes.
    """

    dataset: Dataset
    options: DataOptions
    values: dict[str, float]
    stray_rows: tuple[StrayRow, ...]
    offers: tuple[tuple[str, str], ...]
    tolerance: float | None
    unit: str
    joined_rows: tuple[JoinedRow, ...] = ()
    offer_labels: dict[tuple[str, str], str] = field(default_factory=dict)

    @property
    def joined_columns(self) -> dict[str, list[str]]:
        """`joined_rows` as text under headings, without the columns that are empty."""
        rows = self.joined_rows
        columns = {
            "Key on the map": [row.map_key for row in rows],
            "Name on the map": [(row.map_name if row.map_name != row.map_key else "") for row in rows],
            "Name in the table": [
                (row.table_name if row.table_name != row.table_key else "") for row in rows
            ],
            "Key in the table": [row.table_key for row in rows],
            "Value": ["" if row.value is None else f"{row.value:,.7g}" for row in rows],
        }
        return {
            heading: [" ".join(cell.split()) for cell in cells]
            for heading, cells in columns.items()
            if any(cells)
        }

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


def report_of(
    dataset: Dataset,
    options: DataOptions,
    plan: TablePlan,
    values: Floats,
    contiguity: Contiguity,
    has_outlines: bool,
) -> Report:
    join = plan.join
    return Report(
        dataset,
        options,
        {
            key: value
            for key, value in zip(join.areas.keys, values.tolist(), strict=True)
            if not math.isnan(value)
        },
        _stray_rows(plan),
        tuple(join.offers),
        contiguity.tolerance if has_outlines else None,
        contiguity.unit,
        _joined_rows(join, values),
        offer_labels(join),
    )


def _joined_rows(join: Join, values: Floats, most: int = 5) -> tuple[JoinedRow, ...]:
    areas, evidence = join.areas, join.evidence
    doubted = [area for _, area in (*evidence.conflicts, *evidence.strangers, *evidence.differences)]
    joined = np.flatnonzero(join.sizes)
    even = joined[np.linspace(0, len(joined) - 1, most).round().astype(int)].tolist()
    theirs = areas.side.column(evidence.name_columns[0]) if evidence.name_columns else {}
    rows = []
    for area in list(dict.fromkeys([*(areas.find(key, "") for key in doubted[:3]), *even]))[:most]:
        row, key, value = int(np.argmax(join.area_of == area)), areas.keys[area], float(values[area])
        row_key = join.keys.texts[join.keys.codes[row]] if join.keys else ""
        name = theirs.get(key, areas.names[area] if areas.has_names else "")
        rows.append(
            JoinedRow(
                key,
                name,
                row_key,
                join.names.get(row_key, ""),
                int(join.table.lines[row]),
                None if np.isnan(value) else value,
            )
        )
    return tuple(rows)


def offer_labels(join: Join) -> dict[tuple[str, str], str]:
    def label(row: str, area: str) -> str:
        name = join.areas.names[join.areas.find(area, "")]
        return f"{row} → {area}" + (f" ({name})" if name not in area else "")

    return {pair: label(*pair) for pair in join.offers}


def _stray_rows(plan: TablePlan) -> tuple[StrayRow, ...]:
    """The first of them, and each line of a wide table once for a key. The ledger counts them all."""
    if (join := plan.join).keys is None:
        return ()
    rows = np.flatnonzero(plan.is_stray)[:_MOST_LISTED]
    table, keys = join.table.without(range(8, len(join.table.names))).take(rows), join.keys.take(rows)
    strays: dict[tuple[int, str], StrayRow] = {}
    for line, code, cells in zip(table.lines.tolist(), keys.codes, table.cells, strict=True):
        key, shown = keys.texts[code], [as_text(cell)[:60] for cell in cells if cell != ""][:4]
        content = " | ".join(shown if key in shown or not key else [key[:60], *shown[:3]])
        strays.setdefault((line, key), StrayRow(line, key, content))
    return tuple(strays.values())


def on_stray_rows(plan: TablePlan) -> list[str]:
    join, notes = plan.join, list[str]()
    if join.keys is not None and (is_stray := plan.is_stray).any():
        stray = join.keys.take(is_stray)
        keys, blank = sorted(filter(None, stray.texts)), int((stray.codes == stray.blank).sum())
        which = (
            f": {listed(keys)}" + (f", and {blank:,} with no key" if blank else "")
            if keys
            else ", having no key"
        )
        fact = f"Ignored {counted(int(is_stray.sum()), 'row')} of the table with no area on the map{which}."
        notes.append(Note(fact, topic=LOST))
    if join.offers:
        pairs = listed(offer_labels(join).values())
        notes.append(
            Note(
                f"Some rows may belong to areas that have none. They are not joined unless you "
                f"accept them: {pairs}.",
                "match",
            )
        )
    return notes

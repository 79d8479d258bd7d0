"""From the rows of a map to its areas: one for each key, in the order of the keys."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np
import shapely
from numpy.typing import NDArray

from gfl.common.errors import InputError
from gfl.common.notes import Note
from gfl.common.phrases import counted, listed, quoted
from gfl.core.support.arrays import Integers
from gfl.geo.join.keys import combine, is_placeholder
from gfl.geo.join.namesakes import find_namesakes
from gfl.geo.join.sides import Side
from gfl.geo.options import DataOptions
from gfl.geo.read.maps.layer import Shapes
from gfl.geo.read.maps.read import MapFile
from gfl.geo.read.maps.repair import polygonal
from gfl.geo.read.tables.column import as_text
from gfl.geo.read.tables.columns import name_column
from gfl.geo.read.tables.spelling import loose
from gfl.geo.read.tables.table import Table


@dataclass(frozen=True, eq=False)
class Areas:
    """The areas of a map.

    Attributes
    ----------
    rows
        Each area's rows in the map's file.
    unkeyed
        Keys made up for rows with a blank or placeholder key. They match nothing.
    namesakes
        Keys that several places share, with a column that tells them apart.
    cropped
        Keys of the rows outside the part of the map that was kept.
    side
        The map's attributes by key, for checking a join.
    twins
        The keys made for those places, such as ``Lake (North)``, each with the key that they share.
    aliases
        Other words for some keys: a twin's own code, and the keys of areas that were merged.
    """

    keys: list[str]
    names: list[str]
    shapes: Shapes
    rows: list[list[int]]
    has_names: bool
    unkeyed: frozenset[str]
    namesakes: dict[str, str]
    cropped: frozenset[str]
    notes: tuple[str, ...]
    side: Side
    twins: dict[str, str]
    aliases: dict[str, str]
    position: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "position", {key: position for position, key in enumerate(self.keys)})

    def __len__(self) -> int:
        return len(self.keys)

    def of_rows(self, count: int) -> Integers:
        """The area of each of the map's rows, or -1."""
        area_of = np.full(count, -1)
        area_of[list(chain.from_iterable(self.rows))] = np.repeat(
            np.arange(len(self)), list(map(len, self.rows))
        )
        return area_of

    def left_out_by(self, options: DataOptions) -> list[int]:
        return [self.find(key, "--leave-out") for key in options.leave_out if key not in self.cropped]

    def find(self, wanted: str, flag: str) -> int:
        """The area that the user meant by a key or a name."""
        if (key := self.aliases.get(wanted.strip(), wanted.strip())) in self.position:
            return self.position[key]
        simple = loose(wanted)
        for labels in (self.keys, self.names):
            found = [position for position, label in enumerate(labels) if loose(label) == simple]
            if len(found) == 1:
                return found[0]
            if found:
                keys = listed(self.keys[position] for position in found)
                raise InputError(
                    f"Several areas are called {quoted(wanted)}. Use one of the keys {keys}.", flag
                )
        raise InputError(
            f"The map has no area {quoted(wanted)}. Its keys look like {listed(self.keys, 3)}.", flag
        )


def build_areas(
    source: MapFile,
    key: Sequence[int],
    kept: NDArray[np.bool_],
    name: int | None,
    table_keys: Collection[str],
    merge_namesakes: bool = False,
) -> Areas:
    """Merge the kept rows that share a real key. ``table_keys`` help to tell a code from a placeholder."""
    attributes = source.attributes
    name = name_column(attributes) if name is None else name
    row_names = attributes.text(name) if name is not None else [""] * len(attributes)
    row_keys = (
        combine([attributes.text(column) for column in key]) if key else _numbered_by_place(source.shapes)
    )
    groups: dict[str, list[int]] = defaultdict(list)
    for row in np.flatnonzero(kept).tolist():
        groups[row_keys[row]].append(row)

    notes, unkeyed = [], set()
    for text in sorted(groups):
        rows = groups[text]
        names = {row_names[row] for row in rows} - {text}
        is_one_place = (
            len(names) == 1 and names != {""} if any(names) else text in table_keys and text.isalnum()
        )
        if not text or (len(rows) > 1 and is_placeholder(text) and not is_one_place):
            del groups[text]
            rows.sort(key=lambda row: (row_names[row], shapely.to_wkb(source.shapes[row])))
            made_up = {f"({text or 'no key'} #{number})": [row] for number, row in enumerate(rows, 1)}
            groups |= made_up
            unkeyed |= set(made_up)
            which = f" ({listed(row_names[row] for row in rows)})" if any(names) else ""
            what = f"the placeholder key {quoted(text)}" if text else "a blank key"
            notes.append(
                f"The map has {counted(len(rows), 'row')} with {what}{which}, kept apart and not joined."
            )

    namesakes = {} if merge_namesakes else find_namesakes(source, groups)
    twins, aliases = _part_namesakes(groups, namesakes, attributes)
    if namesakes:
        notes.append(
            Note(
                f"The map has several places with the key {listed(sorted(namesakes))}. They are kept apart, as "
                f"{listed(twins, 2)}.",
                "merge_repeated",
            )
        )
    keys = sorted(groups)
    shapes = np.array([_merged(source.shapes[groups[text]]) for text in keys], dtype=object)
    repeated = [text for text in keys if len(groups[text]) > 1]
    if repeated:
        merged_rows = sum(len(groups[text]) for text in repeated)
        notes.append(
            f"Merged {merged_rows:,} map rows into {counted(len(repeated), 'area')} by their key: "
            f"{listed(repeated)}."
        )
    if source.points is not None and (shared := len(keys) - len(set(places_of(shapes)))):
        notes.append(f"The place of {counted(shared, 'point')} is another's too, so they share a cell.")
    distinct_names = [{row_names[row] for row in groups[text]} - {""} for text in keys]
    return Areas(
        keys,
        [min(names) if len(names) == 1 else text for text, names in zip(keys, distinct_names, strict=True)],
        shapes,
        [groups[text] for text in keys],
        name is not None,
        frozenset(unkeyed),
        {text: attributes.names[column] for text, column in namesakes.items()},
        frozenset(row_keys) - {*keys, *namesakes, ""} if not kept.all() else frozenset(),
        tuple(notes),
        Side(attributes, tuple(key), dict(groups), source.shapes),
        twins,
        aliases,
    )


def _part_namesakes(
    groups: dict[str, list[int]], namesakes: dict[str, int], attributes: Table
) -> tuple[dict[str, str], dict[str, str]]:
    """Give each place in ``groups`` a key of its own. Returns the twins and their aliases."""
    twins, by_mark = {}, defaultdict(set)
    for text, column in sorted(namesakes.items()):
        for row in groups.pop(text):
            mark = as_text(attributes.cells[row, column])
            groups.setdefault(twin := f"{text} ({mark})", []).append(row)
            twins[twin] = text
            by_mark[mark].add(twin)
    aliases = {mark: min(keys) for mark, keys in by_mark.items() if len(keys) == 1 and mark not in groups}
    return dict(sorted(twins.items())), aliases


def merge_areas(areas: Areas, groups: Collection[Sequence[str]]) -> Areas:
    """Make one area of each group of keys."""
    merged = {key: "+".join(sorted(group)) for group in groups for key in group}
    members = defaultdict(list)
    for position, key in enumerate(areas.keys):
        members[merged.get(key, key)].append(position)
    keys = sorted(members)
    return replace(
        areas,
        keys=keys,
        names=[" + ".join(areas.names[position] for position in members[key]) for key in keys],
        shapes=np.array([_merged(areas.shapes[members[key]]) for key in keys], dtype=object),
        rows=[[row for position in members[key] for row in areas.rows[position]] for key in keys],
        aliases={word: merged.get(key, key) for word, key in areas.aliases.items()} | merged,
    )


def places_of(shapes: Shapes) -> list[int]:
    """Numbers from west to east. Rows with the same shape have the same, but each that has no shape has its own."""
    outlines = [
        (bounds, outline, row if is_empty else -1)
        for row, (bounds, outline, is_empty) in enumerate(
            zip(
                map(tuple, np.nan_to_num(shapely.bounds(shapes)).tolist()),
                shapely.to_wkb(shapes),
                shapely.is_empty(shapes),
                strict=True,
            )
        )
    ]
    ranks = {place: rank for rank, place in enumerate(sorted(set(outlines)))}
    return [ranks[place] for place in outlines]


def _numbered_by_place(shapes: Shapes) -> list[str]:
    """Keys for a map that has none. They follow the shapes, so that row order does not matter."""
    places = places_of(shapes)
    width = len(str(max(places, default=0) + 1))
    return [str(place + 1).zfill(width) for place in places]


def _merged(shapes: Shapes) -> shapely.Geometry:
    if len(shapes) == 1:
        return shapes[0]
    distinct = dict(sorted(zip(shapely.to_wkb(shapes), shapes, strict=True), key=lambda item: item[0]))
    return shapes[0] if len(distinct) == 1 else polygonal(shapely.union_all(list(distinct.values())))

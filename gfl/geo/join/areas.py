"""From the rows of a map to its areas: one for each key, in the order of the keys."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import NDArray

from gfl.errors import InputError
from gfl.geo.join.keys import combine
from gfl.geo.join.propose import name_column
from gfl.geo.maps.read import MapFile, Shapes, polygonal
from gfl.geo.tables.spelling import loose
from gfl.geo.tables.table import Table, as_text
from gfl.geo.wording import counted, listed, quoted

_PLACEHOLDER = re.compile(
    r"[\W_]*|-\d+|0+|9{2,}|x{2,}|z{2,}|#?n/?a|n\.[ad]\.|nan|<?null>?|none|unknown|missing", re.I
)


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
        Keys whose rows were merged although they look like different places, with a column that parts them.
    cropped
        Keys of the rows outside the part of the map that was kept.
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
    position: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "position", {key: position for position, key in enumerate(self.keys)})

    def __len__(self) -> int:
        return len(self.keys)

    def find(self, wanted: str, flag: str) -> int:
        """The area that the user meant by a key or a name."""
        if wanted.strip() in self.position:
            return self.position[wanted.strip()]
        simple = loose(wanted)
        for labels in (self.keys, self.names):
            found = [position for position, label in enumerate(labels) if loose(label) == simple]
            if len(found) == 1:
                return found[0]
            if found:
                keys = listed(self.keys[position] for position in found)
                raise InputError(
                    f"Several areas are called {quoted(wanted)} ({flag}). Use one of the keys {keys}."
                )
        raise InputError(
            f"The map has no area {quoted(wanted)} ({flag}). Its keys look like {listed(self.keys, 3)}."
        )


def build_areas(
    source: MapFile,
    key: Sequence[int],
    kept: NDArray[np.bool_],
    name: int | None,
    table_keys: Collection[str],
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
        if not text or (len(rows) > 1 and _PLACEHOLDER.fullmatch(text) and not is_one_place):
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

    keys = sorted(groups)
    shapes = np.array([_merged(source.shapes[groups[text]]) for text in keys], dtype=object)
    repeated = [text for text in keys if len(groups[text]) > 1]
    if repeated:
        merged_rows = sum(len(groups[text]) for text in repeated)
        notes.append(
            f"Merged {merged_rows:,} map rows into {counted(len(repeated), 'area')} by their key: "
            f"{listed(repeated)}."
        )
    distinct_names = [{row_names[row] for row in groups[text]} - {""} for text in keys]
    return Areas(
        keys,
        [min(names) if len(names) == 1 else text for text, names in zip(keys, distinct_names, strict=True)],
        shapes,
        [groups[text] for text in keys],
        name is not None,
        frozenset(unkeyed),
        _namesakes(source, {text: groups[text] for text in repeated}, len(keys)),
        frozenset(row_keys) - set(keys) - {""} if not kept.all() else frozenset(),
        tuple(notes),
    )


def _numbered_by_place(shapes: Shapes) -> list[str]:
    """Keys for a map that has none. They follow the shapes, so that row order does not matter."""
    places = list(zip(np.nan_to_num(shapely.bounds(shapes)).tolist(), shapely.to_wkb(shapes), strict=True))
    order = sorted(range(len(shapes)), key=places.__getitem__)
    return [str(rank + 1).zfill(len(str(len(shapes)))) for rank in np.argsort(order)]


def _merged(shapes: Shapes) -> shapely.Geometry:
    return (
        shapes[0]
        if len(shapes) == 1
        else polygonal(shapely.union_all(sorted(shapes, key=lambda shape: shape.wkb)))
    )


def _namesakes(source: MapFile, repeated: dict[str, list[int]], area_count: int) -> dict[str, str]:
    """Keys whose rows lie in different larger units, as the thirty Washington counties do."""
    attributes: Table = source.attributes
    if not repeated:
        return {}
    found: dict[str, str] = {}
    for column, heading in enumerate(attributes.names):
        cells = attributes.cells[:, column]
        if not 1 < len(set(cells)) <= area_count / 2 or not _is_regional(source.shapes, cells):
            continue
        for key, rows in repeated.items():
            if len({as_text(cell) for cell in cells[rows]} - {""}) > 1:
                found.setdefault(key, heading)
    return found


def _is_regional(shapes: Shapes, cells: NDArray[np.object_]) -> bool:
    """Whether a column divides the map into blocks (states), rather than sorting parts (land, water)."""
    present = ~shapely.is_empty(shapes)
    centres, labels = shapely.centroid(shapely.envelope(shapes[present])), cells[present]
    here, nearest = shapely.STRtree(centres).query_nearest(centres, exclusive=True)
    if not len(here):
        return False
    shares = np.unique([as_text(label) for label in labels], return_counts=True)[1] / len(labels)
    by_chance = float(shares @ shares)
    return float(np.mean(labels[here] == labels[nearest])) > (1 + by_chance) / 2

"""Rows of a map that share a key, and yet are different places."""

from __future__ import annotations

import re

import numpy as np
import shapely
from numpy.typing import NDArray

from gfl.common.notes import Note, Remedy
from gfl.common.phrases import listed, quoted
from gfl.geo import words
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.maps.layer import Shapes
from gfl.geo.read.maps.read import MapFile
from gfl.geo.read.tables.column import as_text
from gfl.geo.read.tables.columns import (
    is_padded,
    is_serial,
    is_words,
)
from gfl.geo.read.tables.table import Table


class WhichNamesake(NeedsChoice):
    """The table's ``row`` could be any of the places in ``choices``."""

    def __init__(self, shared: str, column: str, places: list[str], row: str, others: list[str]) -> None:
        self.row = row
        self.cause = (
            f"The map has several places with the key {quoted(shared)}; its column {quoted(column)} tells them "
            f"apart: {listed(places, 3)}, the largest first."
        ) + (f" So it is with {listed(others)}." if others else "")
        super().__init__(
            Note(
                f"{self.cause} Which is the table's {quoted(row)}? Say so, use keys that are unique, keep one part of "
                "the map, or leave such places without a value. If each name really is one area, merge its parts.",
                Remedy("match", (row, places[0])),
                *("map_key", "table_key", "only", "skip_namesakes", "merge_repeated"),
            ),
            "merge_repeated",
            places,
        )


def find_namesakes(source: MapFile, groups: dict[str, list[int]]) -> dict[str, int]:
    """The keys whose rows have codes of their own or lie in different larger units, and a column that shows it."""
    attributes = source.attributes
    repeated = {key: rows for key, rows in groups.items() if len(rows) > 1}
    if not repeated:
        return {}
    columns = range(len(attributes.names))
    # Where most keys repeat, the key is a larger unit's, and its parts have codes of their own anyway.
    are_names = sum(map(is_words, groups)) > len(groups) / 2 and len(repeated) <= len(groups) / 2
    codes = [column for column in columns if are_names and _is_code(attributes, column, len(groups))]
    units = [
        column
        for column in columns
        if 1 < len(set(attributes.cells[:, column])) <= len(groups) / 2
        and (
            words.UNIT.found_in(attributes.names[column])
            or _is_regional(source.shapes, attributes.cells[:, column])
        )
    ]
    found = {}
    for key, rows in repeated.items():
        places = {
            column: len({as_text(cell) for cell in attributes.cells[rows, column]} - {""})
            for column in (*units, *codes)
        }
        if places and max(places.values()) > 1:
            found[key] = max(places, key=places.__getitem__)
    return found


def _is_code(attributes: Table, column: int, keys: int) -> bool:
    """Whether a column gives places codes. A row's own number differs between the parts of one place too."""
    cells, heading = set(attributes.text(column)) - {""}, attributes.names[column]
    if len(cells) <= keys or not all(re.fullmatch(r"[\w-]{1,20}(\.\w+\.[\w.]+)?", cell) for cell in cells):
        return False
    if all(cell.isdigit() for cell in cells) and not is_padded(cells):
        is_id = words.ROW_NUMBER.are_all_of(heading) or re.search(r"id_?\d?$", heading, re.IGNORECASE)
        if is_id and (is_serial(cells) or re.match(r"(?i)(object|ogc|o)?_?f?id_|objectid|fid", heading)):
            return False
        return bool(words.KEY.found_in(heading)) or len(set(map(len, cells))) == 1 < len(min(cells)) - 2
    return bool(words.KEY.found_in(heading)) or all(re.search(r"\d", cell) for cell in cells)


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

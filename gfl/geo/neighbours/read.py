"""Neighbours from a GAL file or an edge list, checked against the map."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gfl.errors import InputError
from gfl.geo.files.encodings import decode
from gfl.geo.files.limits import check_size
from gfl.geo.files.uploads import Upload
from gfl.geo.join.areas import Areas
from gfl.geo.join.rows import Join
from gfl.geo.neighbours.contiguity import Edges, tidy_edges
from gfl.geo.options import NeedsChoice
from gfl.geo.tables.printed import is_number, read_cell
from gfl.geo.tables.spelling import loose
from gfl.geo.tables.table import Table
from gfl.geo.wording import counted, listed, quoted

_NO_AREA = -1
_CONVINCING_SHARE = 0.6


@dataclass(frozen=True)
class _Listing:
    """The ids and links in a file. An edge list's first link may turn out to be its header."""

    ids: list[str]
    links: list[tuple[str, str]]
    id_column: str = ""
    is_gal: bool = False
    weighted: bool = False


def read_neighbours(
    file: Upload, areas: Areas, attributes: Table, join: Join, touching: Edges, wanted: str | None
) -> tuple[Edges, str, list[str]]:
    """The links between areas, what the file's ids were taken to be, and notes.

    Small whole numbers fit several columns and both files' row order. The reading under which most links
    join shapes that touch is the right one.
    """
    listing = _parse(file)
    readings = dict(_readings(listing, areas, attributes, join))
    if wanted is not None:
        chosen = next((name for name in readings if wanted.lower() == name.lower()), None)
        if chosen is None:
            raise InputError(
                f"{quoted(wanted)} is not a column with one id for each area (--neighbor-ids). "
                f"Choose from {listed(readings, 12)}."
            )
        readings = {chosen: readings[chosen]}
    listing = _without_header(listing, readings)
    codes = {text: loose(text) for text in listing.ids}
    unknown = {name: [text for text in codes if codes[text] not in ids] for name, ids in readings.items()}
    stated = [
        name for name in readings if name in ("key", wanted) or name.lower() == listing.id_column.lower()
    ]
    fitting = [name for name in readings if not unknown[name]]
    if not fitting:
        closest = min(readings, key=lambda name: len(unknown[name]))
        raise InputError(
            f"{quoted(file.name)} names {counted(len(unknown[closest]), 'id')} that the map lacks: "
            f"{listed(unknown[closest])}. Use a neighbour file made for this map, with ids like "
            f"{listed(areas.keys[:3])}."
        )

    adjacent = set(map(tuple, touching.tolist()))
    edges, agreement = {}, {}
    for name in fitting:
        pairs = np.array(
            [[readings[name][codes[end]] for end in link] for link in listing.links], dtype=np.int64
        )
        pairs = pairs.reshape(-1, 2)
        edges[name] = tidy_edges(pairs[(pairs != _NO_AREA).all(axis=1)])
        agreement[name] = sum(tuple(edge) in adjacent for edge in edges[name].tolist())
    best = max(fitting, key=lambda name: (agreement[name], name in stated))
    convincing = agreement[best] >= _CONVINCING_SHARE * len(edges[best])
    declared = [
        name for name in fitting if name in stated or len(fitting) == 1 and not name.endswith("-rows")
    ]
    if declared and not (convincing and agreement[best] > 2 * max(agreement[name] for name in declared)):
        best = max(declared, key=lambda name: agreement[name])
    elif not convincing and wanted is None:
        raise NeedsChoice(
            f"The ids in {quoted(file.name)} could be {listed(fitting)}, but under none of these "
            "do most of its "
            "links join areas that touch. Say what the ids are (--neighbor-ids), or use a file "
            "made for this map.",
            "neighbor_ids",
            fitting,
        )
    mentioned = {readings[best][code] for code in codes.values()}
    absent = [areas.names[area] for area in range(len(areas)) if area not in mentioned]
    return edges[best], best, _notes(file, listing, best, len(edges[best]), agreement[best], absent)


def _notes(
    file: Upload, listing: _Listing, reading: str, links: int, touching: int, absent: list[str]
) -> list[str]:
    meanings = {
        "key": "the map's keys",
        "map-rows": "row numbers of the map",
        "table-rows": "row numbers of the table",
    }
    notes = [
        f"The ids in {quoted(file.name)} are read as "
        f"{meanings.get(reading, f'the column {quoted(reading)}')} "
        f"(--neighbor-ids); {touching:,} of its {counted(links, 'link')} join areas that touch."
    ]
    if touching < _CONVINCING_SHARE * links:
        notes.append("Many links in the neighbour file join areas that do not touch. Check them on the map.")
    directed = set(listing.links)
    one_way = sum((second, first) not in directed for first, second in directed)
    if one_way and listing.is_gal:
        notes.append(
            f"The neighbour file gives {counted(one_way, 'link')} in one direction only, used in both."
        )
    if listing.weighted:
        notes.append(
            "The weights in the neighbour file are ignored: two areas are neighbours or they are not."
        )
    if absent:
        notes.append(f"The neighbour file does not mention {counted(len(absent), 'area')}: {listed(absent)}.")
    return notes


def _readings(
    listing: _Listing, areas: Areas, attributes: Table, join: Join
) -> Iterator[tuple[str, dict[str, int]]]:
    """Each thing that the ids might be, as a dict from id to area."""
    keys = {loose(key): _NO_AREA for key in areas.cropped} | {loose(k): i for i, k in enumerate(areas.keys)}
    if len(keys) == len(areas) + len(areas.cropped):
        yield "key", keys
    numbers = [int(text) for text in listing.ids if text.isascii() and text.isdigit() and len(text) < 12]
    sources = [(attributes, areas.rows)] + ([(join.table, join.rows)] if join.table.source == "table" else [])
    for table, rows_of in sources:
        owners = [_NO_AREA] * len(table)
        for area, rows in enumerate(rows_of):
            for row in rows:
                owners[row] = area
        for column, name in enumerate(table.names):
            if table is attributes or name not in attributes.names:
                pairs = {
                    (loose(text[:80]), area)
                    for text, area in zip(table.text(column), owners, strict=True)
                    if text
                }
                if len(ids := dict(pairs)) == len(pairs) >= len(set(listing.ids)) - 2:
                    yield name, ids
        first = 0 if 0 in numbers else 1
        if not listing.is_gal or len(listing.ids) == len(table):
            yield f"{table.source}-rows", {str(row + first): area for row, area in enumerate(owners)}


def _without_header(listing: _Listing, readings: dict[str, dict[str, int]]) -> _Listing:
    if listing.is_gal or not listing.links:
        return listing
    first = listing.links[0]
    if any(is_number(end) or loose(end) in ids for end in first for ids in readings.values()):
        return listing
    ids = [text for text in listing.ids if text not in first]
    return _Listing(ids, listing.links[1:], listing.id_column, weighted=listing.weighted)


def _parse(file: Upload) -> _Listing:
    check_size(file.name, len(file.data))
    lines = [line.strip() for line in decode(file.data, file.name)[0].splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    if len(lines) < 1:
        raise InputError(f"{quoted(file.name)} lists no neighbours. Use a GAL file, or two ids on each line.")
    header = lines[0].split()
    has_header = (len(header) == 1 and header[0].isdigit()) or (len(header) >= 4 and header[0] == "0")
    id_column = header[-1] if has_header and len(header) > 1 else ""
    if file.suffix == ".gal" or (has_header and file.suffix != ".gwt"):
        return _parse_gal(file.name, header, " ".join(lines[1:]).split(), id_column)
    return _parse_edges(file.name, lines[has_header:], id_column)


def _parse_gal(name: str, header: list[str], words: list[str], id_column: str) -> _Listing:
    """libpysal's reader needs a path, turns 01001 into 1001, and does not check the counts."""
    ids, links = [], []
    position = 0
    while position < len(words):
        area, count = words[position], "".join(words[position + 1 : position + 2])
        if not re.fullmatch("[0-9]{1,9}", count) or position + 2 + int(count) > len(words):
            raise InputError(
                f"{quoted(name)} is not a whole GAL file: the entry for {quoted(area)} lacks its number of "
                "neighbours, or that many ids. Export it again."
            )
        ids.append(area)
        links += [(area, other) for other in words[position + 2 : position + 2 + int(count)]]
        position += 2 + int(count)
    stated = header[min(1, len(header) - 1)]
    strangers = sorted({other for _, other in links} - set(ids))
    if stated != str(len(set(ids))) or len(set(ids)) < len(ids):
        raise InputError(
            f"{quoted(name)} is not a whole GAL file: its first line promises {quoted(stated)} "
            "areas, and it has "
            f"{len(ids):,} entries for {len(set(ids)):,}. Export it again."
        )
    if strangers:
        raise InputError(
            f"{quoted(name)} gives {listed(strangers)} as a neighbour, with no entry of its own. "
            "Export it again."
        )
    return _Listing(ids, links, id_column, is_gal=True)


def _parse_edges(name: str, lines: list[str], id_column: str) -> _Listing:
    separator = next((mark for mark in "\t;," if lines and mark in lines[0]), " ")
    ids: dict[str, None] = {}
    links, weights = [], set()
    for number, cells in enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True), 1):
        row = [cell.strip() for cell in cells]
        weight = read_cell(row[2]).point if len(row) == 3 and row[2] else 1.0
        if (
            not 2 <= len(row) <= 3
            or not all(row[:2])
            or (number > 1 and len(row) == 3 and row[2] and not is_number(row[2]))
        ):
            raise InputError(
                f"{quoted(name)} has the line {quoted(lines[number - 1])}. An edge list has two "
                "ids on each line, "
                "and at most a weight after them."
            )
        ids |= dict.fromkeys(row[:2])
        if weight != 0:
            links.append((row[0], row[1]))
            weights.add(weight if number > 1 else 1.0)
    return _Listing(list(ids), links, id_column, weighted=bool(weights - {1.0}))

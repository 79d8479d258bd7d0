"""Neighbours from a file, checked against the map."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gfl.common.errors import InputError
from gfl.common.notes import Note
from gfl.common.phrases import counted, listed, quoted
from gfl.geo.join.areas import Areas
from gfl.geo.join.rows import Join
from gfl.geo.neighbours.contiguity import Edges, tidy_edges
from gfl.geo.neighbours.formats import parse_neighbours
from gfl.geo.neighbours.listing import Listing
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.files.limits import MAX_AREAS
from gfl.geo.read.files.uploads import Upload
from gfl.geo.read.tables.columns import is_serial
from gfl.geo.read.tables.printed import is_number
from gfl.geo.read.tables.spelling import loose
from gfl.geo.read.tables.table import Table

_NO_AREA = -1
_CONVINCING_SHARE = 0.6
_TOUCHING = 0.2  # of the links, below which row numbers are not believed
_NEARLY_ALL = 0.9  # of the areas


def read_neighbours(
    file: Upload, areas: Areas, attributes: Table, join: Join, touching: Edges, wanted: str | None
) -> tuple[Edges, str, list[str]]:
    """The links between areas, what the file's ids were taken to be, and notes.

    Small whole numbers fit several columns and both files' row order. The reading under which most links
    join shapes that touch is the right one.
    """
    listing = parse_neighbours(file, _possible_ids(areas, attributes, join))
    readings = dict(_readings(listing, areas, attributes, join))
    if wanted is not None:
        chosen = next((name for name in readings if wanted.lower() == name.lower()), None)
        if chosen is None:
            raise InputError(
                f"{quoted(wanted)} is not a column with one id for each area. "
                f"Choose from {listed(readings, 12)}.",
                "neighbor_ids",
            )
        readings = {chosen: readings[chosen]}
    listing = _without_header(listing, readings)
    if not listing.ids:
        raise InputError(f"{quoted(file.name)} lists no neighbours. Use a GAL file, or two ids on each line.")
    codes = {text: loose(text) for text in listing.ids}
    unknown = {name: [text for text in codes if codes[text] not in ids] for name, ids in readings.items()}
    stated = [
        name for name in readings if name in ("key", wanted) or name.lower() == listing.id_column.lower()
    ]
    are_row_numbers = is_serial(listing.ids)
    fitting = [name for name in readings if not unknown[name]] or [
        name
        for name, ids in readings.items()
        if not are_row_numbers and _covers_the_map(name, ids, set(codes.values()), len(areas))
    ]
    if not fitting:
        raise _unknown_ids(file, min(unknown.values(), key=len, default=listing.ids), areas)

    adjacent = set(map(tuple, touching.tolist()))
    edges, agreement = {}, {}
    for name in fitting:
        pairs = np.array(
            [[readings[name].get(codes[end], _NO_AREA) for end in link] for link in listing.links],
            dtype=np.int64,
        )
        pairs = pairs.reshape(-1, 2)
        edges[name] = tidy_edges(pairs[(pairs != _NO_AREA).all(axis=1)])
        agreement[name] = sum(tuple(edge) in adjacent for edge in edges[name].tolist())
    best = max(fitting, key=lambda name: (agreement[name], name in stated))
    convincing = agreement[best] >= _CONVINCING_SHARE * len(edges[best])
    declared = [
        name for name in fitting if name in stated or len(fitting) == 1 and not name.endswith("-rows")
    ]
    if are_row_numbers and agreement[best] < _TOUCHING * len(edges[best]):
        # They fit any key that counts the rows, so only the file's or the user's word for it will do.
        declared = [
            name for name in declared if name == wanted or listing.id_column in _headings(name, areas)
        ]
    if declared and not (convincing and agreement[best] > 2 * max(agreement[name] for name in declared)):
        best = max(declared, key=lambda name: agreement[name])
    elif not convincing and wanted is None:
        raise NeedsChoice(
            Note(
                f"The ids in {quoted(file.name)} could be {listed(fitting)}, but under none of these "
                "do most of its "
                "links join areas that touch. Say what the ids are, or use a file "
                "made for this map.",
                "neighbor_ids",
            ),
            "neighbor_ids",
            fitting,
        )
    if unknown[best] and agreement[best] < _CONVINCING_SHARE * max(len(edges[best]), 1):
        raise _unknown_ids(file, unknown[best], areas)
    mentioned = {readings[best].get(code) for code in codes.values()}
    absent = [areas.names[area] for area in range(len(areas)) if area not in mentioned]
    notes = _notes(file, listing, best, len(edges[best]), agreement[best], absent)
    if unknown[best]:
        notes.append(
            f"Ignored {counted(len(unknown[best]), 'id')} of the neighbour file that the map lacks: "
            f"{listed(unknown[best])}."
        )
    return edges[best], best, notes


def _headings(reading: str, areas: Areas) -> tuple[str, ...]:
    return (areas.side.heading,) if reading == "key" else (reading,)


def _unknown_ids(file: Upload, unknown: list[str], areas: Areas) -> InputError:
    return InputError(
        f"{quoted(file.name)} names {counted(len(unknown), 'id')} that the map lacks: {listed(unknown)}. "
        f"Use a neighbour file made for this map, with ids like {listed(areas.keys[:3])}."
    )


def _possible_ids(areas: Areas, attributes: Table, join: Join) -> set[str]:
    texts = {*areas.keys, *map(str, range(min(max(len(attributes), len(join.table)), MAX_AREAS) + 1))}
    for table in (attributes, join.table):
        for column in (column for column in table.columns if len(areas) / 2 <= column.size <= MAX_AREAS):
            if not any(isinstance(cell, float) and cell % 1 for cell in column.levels[:20]):
                texts.update(text[:80] for text in column.texts)
    return set(map(loose, texts))


def _covers_the_map(reading: str, ids: dict[str, int], named: set[str], areas: int) -> bool:
    """Whether a file for a whole country serves a map of a part. Row numbers never could."""
    found = {area for code, area in ids.items() if code in named} - {_NO_AREA}
    return len(found) >= _NEARLY_ALL * areas and not reading.endswith("-rows")


def _notes(
    file: Upload, listing: Listing, reading: str, links: int, touching: int, absent: list[str]
) -> list[str]:
    meanings = {
        "key": "the map's keys",
        "map-rows": "row numbers of the map",
        "table-rows": "row numbers of the table",
    }
    notes: list[str] = [
        Note(
            f"The ids in {quoted(file.name)} are read as "
            f"{meanings.get(reading, f'the column {quoted(reading)}')}"
            f"; {touching:,} of its {counted(links, 'link')} join areas that touch.",
            "neighbor_ids",
        )
    ]
    if listing.note:
        notes.append(listing.note)
    if touching < _CONVINCING_SHARE * links:
        notes.append("Many links in the neighbour file join areas that do not touch. Check them on the map.")
    directed = set(listing.links)
    one_way = sum((second, first) not in directed for first, second in directed)
    if one_way and listing.is_complete:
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
    listing: Listing, areas: Areas, attributes: Table, join: Join
) -> Iterator[tuple[str, dict[str, int]]]:
    """Each thing that the ids might be, as a dict from id to area."""
    keys = {loose(key): _NO_AREA for key in areas.cropped} | {loose(k): i for i, k in enumerate(areas.keys)}
    if len(keys) == len(areas) + len(areas.cropped):
        yield "key", {loose(word): areas.position[key] for word, key in areas.aliases.items()} | keys
    numbers = [int(text) for text in listing.ids if text.isascii() and text.isdigit() and len(text) < 12]
    sources = [(attributes, areas.of_rows(len(attributes)))]
    sources += (
        [(join.table, join.area_of)] if join.table.source == "table" and len(join.table) <= MAX_AREAS else []
    )
    for table, area_of in sources:
        owners = np.where(area_of >= 0, area_of, _NO_AREA).tolist()
        for column, name in enumerate(table.names):
            if table is attributes or name not in attributes.names:
                pairs = {
                    (loose(text[:80]), area)
                    for text, area in zip(table.text(column), owners, strict=True)
                    if text
                }
                if (
                    len(ids := dict(pairs))
                    == len(pairs)
                    >= min(len(set(listing.ids)) - 2, _NEARLY_ALL * len(areas))
                ):
                    yield name, ids
        first = 0 if 0 in numbers else 1
        if not listing.is_complete or len(listing.ids) == len(table):
            yield f"{table.source}-rows", {str(row + first): area for row, area in enumerate(owners)}


def _without_header(listing: Listing, readings: dict[str, dict[str, int]]) -> Listing:
    if not listing.may_have_header or not listing.links:
        return listing
    first = listing.links[0]
    if any(is_number(end) or loose(end) in ids for end in first for ids in readings.values()):
        return listing
    ids = [
        text for text in listing.ids if text not in first or any(text in link for link in listing.links[1:])
    ]
    return replace(listing, ids=ids, links=listing.links[1:])

"""The neighbours that the built-in maps bring."""

from __future__ import annotations

from dataclasses import replace

from gfl.common.notes import Note
from gfl.geo.join.rows import Join
from gfl.geo.neighbours.contiguity import Contiguity, default_tolerance, find_contiguity, tidy_edges
from gfl.geo.read.maps.builtin import stored_links
from gfl.geo.read.maps.read import MapFile


def builtin_contiguity(join: Join, source: MapFile, rule: str, tolerance: float | None) -> Contiguity:
    areas = join.areas
    area_of = {row: area for area, rows in enumerate(areas.rows) for row in rows}

    def links(*kinds: str) -> set[tuple[int, ...]]:
        pairs = [
            (area_of[a], area_of[b])
            for a, b in stored_links(source.layer, *kinds)
            if a in area_of and b in area_of
        ]
        return set(map(tuple, tidy_edges(pairs).tolist()))

    if tolerance is None:
        found = Contiguity(tidy_edges([]), default_tolerance(source.shapes, source.crs), "m", ())
        edges = links("border", "unseen", *(["corner"] if rule == "queen" else []))
    else:
        found = find_contiguity(areas.shapes, source.crs, rule, tolerance)
        edges = {*map(tuple, found.edges.tolist()), *links("unseen")} - links("apart")
    notes = tuple(
        Note(f"{areas.names[a]} and {areas.names[b]} meet only overseas, and are not neighbours.", "add_link")
        for a, b in sorted(links("apart"))
        if join.sizes[a] and join.sizes[b]
    )
    return replace(found, edges=tidy_edges(sorted(edges)), notes=found.notes + notes)

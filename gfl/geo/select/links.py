"""The graph on the areas that have a value: the user's edits, islands and pieces."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS

from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy
from gfl.common.phrases import counted, listed, quoted
from gfl.geo.join.areas import Areas
from gfl.geo.neighbours.connect import bridges, bridges_note
from gfl.geo.neighbours.contiguity import Edges, nearest_areas, piece_labels, tidy_edges
from gfl.geo.options import DataOptions
from gfl.geo.select.values import Values


def _among(edges: Edges, used: NDArray[np.bool_]) -> Edges:
    return edges[used[edges].all(axis=1)]


def _islands(edges: Edges, used: NDArray[np.bool_]) -> NDArray[np.bool_]:
    return used & (np.bincount(edges.ravel(), minlength=len(used)) == 0)


def settle_links(edges: Edges, areas: Areas, values: Values, crs: CRS | None, options: DataOptions) -> Edges:
    """Apply the edits and the rule for islands, which may leave areas out. Ends are positions in ``areas``."""
    whole_map = _edit(edges, areas, values, options)
    edges = _among(whole_map, values.used)
    islands = _islands(edges, values.used)
    count, names = int(islands.sum()), listed(areas.names[area] for area in np.flatnonzero(islands))
    if options.islands == "largest":
        labels = piece_labels(len(areas), edges)
        outside = values.used & (labels != np.bincount(labels[values.used]).argmax())
        values.leave_out(outside, "Outside the largest piece")
        edges = _among(edges, values.used)
    elif options.islands in ("connect", "near"):
        kept = np.flatnonzero(values.used)
        among_kept = bridges(areas.shapes[kept], crs, np.searchsorted(kept, edges), options.islands == "near")
        values.bridges = kept[among_kept]
        edges = tidy_edges(np.concatenate([edges, values.bridges]))
        if len(values.bridges):
            values.notes.append(bridges_note([(areas.names[i], areas.names[j]) for i, j in values.bridges]))
    elif count and options.islands == "drop":
        values.leave_out(islands, "An island: it has no neighbour with a value")
    elif count and options.islands == "link":
        kept = np.flatnonzero(values.used)
        added = kept[nearest_areas(areas.shapes[kept], crs, np.flatnonzero(islands[kept]))]
        edges = tidy_edges(np.concatenate([edges, added]))
        values.bridges = tidy_edges(added)
        pairs = listed(f"{areas.names[island]} – {areas.names[other]}" for island, other in added)
        values.notes.append(f"Linked {counted(len(added), 'island')} to the nearest area: {pairs}.")
    elif count:
        values.notes.append(Note(f"Kept {counted(count, 'area')} with no neighbour: {names}.", "islands"))

    labels, whole_labels = piece_labels(len(areas), edges), piece_labels(len(areas), whole_map)
    pieces, before = len(set(labels[values.used])), len(set(whole_labels[values.used]))
    if pieces > 1 and options.islands == "near":
        far = np.flatnonzero(values.used & (labels != np.bincount(labels[values.used]).argmax()))
        fact = (
            f"{counted(len(far), 'area lies', 'areas lie')} far from the rest, and share no region with it: "
            f"{listed((areas.names[area] for area in far), 3)}. Far pieces do not count towards the number of regions."
        )
        values.notes.append(Note(fact, Remedy("islands", "connect")))
    elif pieces > 1:
        how = (
            "The map is in" if pieces <= before else f"Leaving areas out breaks the map from {before:,} into"
        )
        values.notes.append(
            Note(
                f"{how} {pieces:,} separate pieces, the largest with {np.bincount(labels[values.used]).max():,} "
                f"of {int(values.used.sum()):,} areas. No region spans two pieces. "
                "You can link them, or keep the largest alone.",
                Remedy("islands", "connect"),
                Remedy("islands", "largest"),
            )
        )
    return edges


def _edit(edges: Edges, areas: Areas, values: Values, options: DataOptions) -> Edges:
    if not options.add_link and not options.remove_link:
        return edges
    links = set(map(tuple, edges.tolist()))
    for flag, pairs in (("--remove-link", options.remove_link), ("--add-link", options.add_link)):
        for pair in pairs:
            first, second = sorted(areas.find(key, flag) for key in pair)
            both = f"{quoted(areas.names[first])} and {quoted(areas.names[second])}"
            if first == second:
                raise InputError(f"A link joins two different areas, not {quoted(pair[0])} to itself.", flag)
            if flag == "--remove-link":
                was_linked = (first, second) in links
                links.discard((first, second))
                note = f"Removed the link between {both}." if was_linked else f"{both} had no link to remove."
            elif not values.used[[first, second]].all():
                note = f"The link between {both} has no effect, because one of them is left out."
            else:
                note = (
                    f"{both} were linked already."
                    if (first, second) in links
                    else f"Added a link between {both}."
                )
                links.add((first, second))
            values.notes.append(note)
    return tidy_edges(sorted(links))

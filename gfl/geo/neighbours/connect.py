"""Linking each piece of a map to its nearest, until the map is one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import Delaunay, KDTree

from gfl.common.errors import InputError
from gfl.common.notes import Note, as_note
from gfl.common.phrases import counted, listed
from gfl.geo.dataset import Dataset
from gfl.geo.neighbours.contiguity import Edges, piece_labels, tidy_edges
from gfl.geo.neighbours.nearest import on_globe
from gfl.geo.read.maps.layer import Shapes

_POINTS, _FACING = 60_000, 60
_RIVALS = 4  # of the candidates between two pieces, so many are measured exactly
_NEAR_IN_AREAS, _NEAR_IN_MAPS = 1.5, 0.03  # a short gap, in widths of the usual area and of the map


def bridges(shapes: Shapes, crs: CRS | None, edges: Edges, only_near: bool = False) -> Edges:
    """The shortest links that make one piece: a minimum spanning tree of the pieces, by the gaps between outlines.

    Such a tree is part of the Delaunay triangulation of the outlines' points, which gives the candidates.
    With ``only_near``, gaps are between the areas' main bodies, and long ones stay open.
    """
    pieces = piece_labels(len(shapes), edges)
    if len(set(pieces[~shapely.is_empty(shapes)])) < 2:
        return tidy_edges([])
    in_degrees = crs is not None and crs.is_geographic
    shapes = main_bodies(shapes) if only_near else shapes
    longest = _short_gap(shapes, in_degrees) if only_near else np.inf
    points, owner = _outline_points(shapes)
    places = on_globe(points) if in_degrees else points
    # Of the largest piece, only the points that face another can be the end of a link.
    is_main = pieces[owner] == np.bincount(pieces[owner]).argmax()
    nearest = KDTree(places[is_main]).query(places[~is_main], min(_FACING, is_main.sum()))[1]
    kept = np.union1d(np.flatnonzero(~is_main), np.flatnonzero(is_main)[nearest])
    places, owner = places[kept], owner[kept]
    sides = Delaunay(_flattened(places), qhull_options="QJ").simplices[:, [0, 1, 1, 2, 0, 2]].reshape(-1, 2)
    sides = sides[pieces[owner[sides[:, 0]]] != pieces[owner[sides[:, 1]]]]
    lengths = np.linalg.norm(places[sides[:, 0]] - places[sides[:, 1]], axis=1)
    candidates: dict[tuple[int, ...], dict[tuple[int, int], float]] = {}
    for side in np.argsort(lengths, kind="stable"):
        one, other = sorted(owner[sides[side]].tolist())
        rivals = candidates.setdefault(tuple(sorted((pieces[one], pieces[other]))), {})
        if len(rivals) < _RIVALS:
            rivals.setdefault((one, other), float(lengths[side]))
    gaps = {link: length for rivals in candidates.values() for link, length in rivals.items()}
    exact = _gaps(shapes, np.array(list(gaps)), in_degrees)
    # A tie, as on a grid, goes to the earlier keys.
    measured = sorted(
        (float(f"{min(gaps[link], gap):.6g}"), link) for link, gap in zip(gaps, exact, strict=True)
    )
    joined = DisjointSet(np.unique(pieces).tolist())
    return tidy_edges(
        [link for gap, link in measured if gap <= longest and joined.merge(pieces[link[0]], pieces[link[1]])]
    )


def main_bodies(shapes: Shapes) -> Shapes:
    """Each shape's largest polygon, so that France is in Europe."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    main, smallest_first = shapes.copy(), np.argsort(shapely.area(parts))
    main[owners[smallest_first]] = parts[smallest_first]
    return main


def _short_gap(shapes: Shapes, in_degrees: bool) -> float:
    """One and a half usual areas' widths, or 3% of the way across the map, if that is more."""
    shapes = shapes[~shapely.is_empty(shapes)]
    middles, sizes = shapely.bounds(shapes).reshape(-1, 2, 2).mean(axis=1), shapely.area(shapes)
    if in_degrees:
        middles, sizes = on_globe(middles), sizes * np.cos(np.radians(middles[:, 1])) * np.radians(1) ** 2
    across = np.linalg.norm(np.ptp(np.percentile(middles, [2.5, 97.5], axis=0), axis=0))
    return float(max(_NEAR_IN_AREAS * np.sqrt(np.median(sizes)), _NEAR_IN_MAPS * across))


def _outline_points(shapes: Shapes) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """A few points along each part's outline, drawn slightly inward so that neighbours share none."""
    parts, area = shapely.get_parts(shapes, return_index=True)
    parts, area = parts[~shapely.is_empty(parts)], area[~shapely.is_empty(parts)]
    each = int(np.clip(_POINTS // len(parts), 3, 200))
    rings = shapely.get_exterior_ring(shapely.normalize(parts))
    points, part = shapely.get_coordinates(
        shapely.segmentize(rings, shapely.length(rings) / each), return_index=True
    )
    counts = np.bincount(part)
    place = np.arange(len(part)) - (np.cumsum(counts) - counts)[part]
    kept = place % np.maximum(counts // each, 1)[part] == 0
    middles = shapely.get_coordinates(shapely.centroid(parts))[part[kept]]
    return points[kept] + 1e-4 * (middles - points[kept]), area[part[kept]]


def _flattened(places: NDArray[np.float64]) -> NDArray[np.float64]:
    """The globe is seen from the far side of the map, since that projection keeps circles, and so the triangles."""
    if places.shape[1] == 3:
        axes = np.linalg.svd(places.mean(axis=0)[None, :] + 1e-9)[2]
        height = places @ axes[0] * np.sign(places.mean(axis=0) @ axes[0] or 1)
        places = places @ axes[1:].T / np.maximum(1 + height, 1e-3)[:, None]
    return places - places.mean(axis=0)


def _gaps(shapes: Shapes, links: Edges, in_degrees: bool) -> list[float]:
    first, second = shapes[links.T]
    shapely.prepare(first)
    ends = shapely.get_coordinates(shapely.shortest_line(first, second))
    shapely.destroy_prepared(first)
    ends = on_globe(ends) if in_degrees else ends
    return np.linalg.norm(ends[::2] - ends[1::2], axis=1).tolist()


def far_links(dataset: Dataset, links: Edges) -> Edges:
    """Those between areas whose middles are over five usual areas' widths apart, the longest first."""
    if not len(links):
        return links
    shapes, crs = dataset.analysed.geometry.to_numpy(), dataset.areas.crs
    middles = shapely.get_coordinates(shapely.point_on_surface(shapes[links.ravel()]))
    width = float(np.sqrt(np.median(shapely.area(shapes))))
    if crs is not None and crs.is_geographic:
        middles, width = on_globe(middles), float(np.radians(width))
    lengths = np.linalg.norm(middles[::2] - middles[1::2], axis=1)
    return links[np.argsort(-lengths, kind="stable")[: (lengths > 5 * width).sum()]]


def bridges_note(names: list[tuple[str, str]]) -> str:
    pairs = listed(" – ".join(pair) for pair in names)
    links = counted(len(names), "link")
    return Note(f"Joined separate pieces of the map by {links} to the nearest area: {pairs}.", "islands")


def can_connect(dataset: Dataset) -> bool:
    """Whether it is in pieces, and no other rule for islands was applied, which the command could not repeat."""
    return "islands" not in dataset.source.options and bool(
        piece_labels(len(dataset.analysed), dataset.edges).max()
    )


def connected(dataset: Dataset) -> Dataset:
    """A dataset with its pieces linked, as ``--islands connect`` would have read it."""
    areas, timeline = dataset.analysed, dataset.timeline
    added = bridges(areas.geometry.to_numpy(), areas.crs, dataset.edges)
    if not len(added):
        if piece_labels(len(areas), dataset.edges).max():
            raise InputError(
                "The separate pieces have no shapes, so their nearest areas are not known. Add links."
            )
        return dataset
    names = areas["name"].to_numpy()[added].tolist()
    notes = (
        note for note in dataset.notes if all(remedy.option != "islands" for remedy in as_note(note).remedies)
    )
    return replace(
        dataset,
        edges=tidy_edges(np.concatenate([dataset.edges, added])),
        bridges=tidy_edges(np.concatenate([dataset.bridges, added])),
        notes=(*notes, bridges_note(names)),
        source=dataset.source._replace(options={**dataset.source.options, "islands": "connect"}),
        has_far_pieces=False,
        timeline=timeline and replace(timeline, options=replace(timeline.options, islands="connect")),
    )

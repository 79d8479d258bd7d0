"""Where the regions' numbers go on a map."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from gfl.analysis import Analysis
from gfl.figures.outlines import (
    core_outlines,
    region_outlines,
)
from gfl.geo.display.drawing import Box, drawing_of

# More numbers than this on one map could not be read.
MOST_LABELS = 40
_MOST_HIDDEN = 0.25  # of a region, by its own number
_MOST_TRIED = 1200  # places for a number

Letter = tuple[str, tuple[float, float], bool]


def labelled_regions(analysis: Analysis) -> list[int]:
    """The regions that a map's key lists: the largest, if there are too many."""
    fit, outlines = analysis.fit, region_outlines(analysis)
    largest = np.argsort(-fit.sizes[: fit.n_regions], kind="stable")[:MOST_LABELS] + 1
    return sorted(int(region) for region in largest if not outlines[region - 1].is_empty)


def numbered_regions(analysis: Analysis) -> list[int]:
    """Of those, all but the ground that spots stand on."""
    return [region for region in labelled_regions(analysis) if region != analysis.fit.background]


@dataclass(frozen=True)
class Label:
    """A region's number at ``position``. If the region has no room, a leader line runs to ``anchor``.

    That ends in a dot, unless the dot would hide the region.
    """

    region: int
    position: tuple[float, float]
    anchor: tuple[float, float]
    has_dot: bool = True

    @property
    def has_leader(self) -> bool:
        return self.position != self.anchor


def place_labels(outlines: dict[int, Any], radius: float, frame: Box, land: Any = None) -> list[Label]:
    """Place round labels of this radius so that none touches another.

    One that does not fit inside its region goes off the ``land``, where it cannot be taken for a neighbour's. If the
    ``frame`` has no room for that, it goes just outside.
    """
    bodies = {
        region: max(shapely.get_parts(shape), key=lambda part: part.area)
        for region, shape in outlines.items()
    }
    circles = {region: shapely.maximum_inscribed_circle(body, radius / 10) for region, body in bodies.items()}
    anchors = {region: circle.coords[0] for region, circle in circles.items()}
    small = [
        region
        for region, circle in circles.items()
        if circle.length < 1.1 * radius or bodies[region].area < np.pi * radius**2 / _MOST_HIDDEN
    ]
    labels = [Label(region, anchor, anchor) for region, anchor in anchors.items() if region not in small]
    if small:
        free = _free_spots(list(outlines.values()) if land is None else land, radius, frame)
    for region in small:
        distances = shapely.distance(free, shapely.Point(anchors[region]))
        spots = free[np.argsort(distances, kind="stable")[:_MOST_TRIED]]
        is_outside = ~shapely.within(spots, shapely.box(*frame).buffer(-radius))
        leaders = shapely.shortest_line(spots, shapely.Point(anchors[region]))
        taken = shapely.multipoints([label.position for label in labels] or np.empty((0, 2)))
        others = shapely.geometrycollections(
            [bodies[other].convex_hull for other in small if other != region] or [shapely.Point()]
        )
        lines = shapely.multilinestrings(
            [[label.position, label.anchor] for label in labels] or np.empty((0, 2, 2))
        )
        cost = (
            shapely.length(leaders) / radius
            + 1e6 * shapely.dwithin(spots, taken, 2.3 * radius)
            + 40
            * (shapely.dwithin(spots, lines, 1.2 * radius) | shapely.dwithin(leaders, taken, 1.1 * radius))
            + 20 * (shapely.intersects(leaders, lines) | shapely.dwithin(leaders, others, 0.3 * radius))
            + 15 * is_outside
            + 5 * shapely.dwithin(spots, others, 2.5 * radius)
        )
        spot = spots[np.argmin(cost)]
        if circles[region].length > radius / 2:
            labels.append(Label(region, spot.coords[0], anchors[region]))
        else:
            labels.append(
                Label(region, spot.coords[0], shapely.shortest_line(spot, bodies[region]).coords[1], False)
            )
    return sorted(labels, key=lambda label: label.region)


def _free_spots(land: Any, radius: float, frame: Box) -> Any:
    """The points of a lattice over the frame and a little beyond it that have room for a label."""
    left, bottom, right, top = np.add(frame, radius * np.array([-1.6, -1.6, 1.6, 1.6]))
    step = max(radius / 2, (right - left + top - bottom) / 200)
    axes = (
        np.linspace(low, high, int((high - low) / step) + 2) for low, high in ((left, right), (bottom, top))
    )
    spots = shapely.points(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2))
    covered = shapely.STRtree(spots).query(shapely.get_parts(land), "dwithin", 1.5 * radius)[1]
    return np.delete(spots, covered)


def region_labels(analysis: Analysis, radius: float) -> list[Label]:
    outlines, drawing = region_outlines(analysis), drawing_of(analysis.dataset)
    chosen = {region: outlines[region - 1] for region in numbered_regions(analysis)}
    for core, shape in zip(analysis.cores, core_outlines(analysis), strict=True):
        # A spot's number must not hide a core.
        if core.region in chosen and not (rest := _without(chosen[core.region], shape)).is_empty:
            chosen[core.region] = rest
    # On the ground, or where there are no data, a number cannot be taken for a neighbour's.
    land = [
        shape
        for region, shape in enumerate(outlines, 1)
        if region != analysis.fit.background or drawing.has_dots
    ]
    insets = [shapely.box(*inset).exterior for inset in drawing.insets]
    return place_labels(chosen, radius, drawing.frame, [*land, *insets])


def _without(shape: Any, part: Any) -> Any:
    return shapely.difference(*shapely.make_valid([shape, part], method="structure", keep_collapsed=False))


def core_letters(analysis: Analysis, radius: float) -> list[Letter]:
    """Each core's letter, its place, and whether that is inside the core. A small core has it just above."""
    letters = []
    for core, shape in zip(analysis.cores, core_outlines(analysis), strict=True):
        if not shape.is_empty:
            body = max(shapely.get_parts(shape), key=lambda part: part.area)
            circle = shapely.maximum_inscribed_circle(body, radius / 10)
            (x, y), fits = circle.coords[0], circle.length > 0.7 * radius
            letters.append((core.letter, (x, y) if fits else (x + radius, y + circle.length + radius), fits))
    return letters


def frame_with(labels: list[Label], radius: float, frame: Box) -> Box:
    """The frame, widened to hold the labels."""
    points = np.array([label.position for label in labels]).reshape(-1, 2)
    corners = np.vstack([np.reshape(frame, (2, 2)), points - 1.1 * radius, points + 1.1 * radius])
    (left, bottom), (right, top) = corners.min(axis=0).tolist(), corners.max(axis=0).tolist()
    return left, bottom, right, top


def marks_of(analysis: Analysis, labels: list[Label], letters: list[Letter], radius: float) -> list[Any]:
    """What other lettering must keep off: the numbers and their lines, the cores' letters, and small regions."""
    places = [label.position for label in labels] + [place for _, place, _ in letters]
    leaders = [label for label in labels if label.has_leader]
    outlines = [region_outlines(analysis)[label.region - 1] for label in leaders]
    return [
        *(shapely.Point(place).buffer(1.1 * radius) for place in places),
        *(shapely.LineString([label.position, label.anchor]) for label in leaders),
        *(shape for shape in outlines if shape.area < np.pi * radius**2 / _MOST_HIDDEN),
    ]

"""What the figures show, worked out once for both the screen and print."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.special import ndtri

from gfl.analysis import Analysis
from gfl.analysis.analysis import Pair
from gfl.analysis.notes import uncertain_areas
from gfl.analysis.qualifiers import NOT_SEARCHED, status
from gfl.core.contrast import in_order
from gfl.core.fit import Fit
from gfl.core.merged_fit import MergedFit
from gfl.core.noisy_results import CarvedResult, FissionResult
from gfl.core.results import AllPairs, PairResult, TestResult
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.digits import format_number
from gfl.core.support.sets import Interval, within
from gfl.figures import palette
from gfl.geo.dataset import Dataset
from gfl.geo.maps.display import SPAN, Box, drawing_of, outline

# More numbers than this on one map could not be read.
MOST_LABELS = 40
MOST_PAIRS = 28

_outlines: WeakKeyDictionary[Analysis, list[Any]] = WeakKeyDictionary()


def analysed_shapes(dataset: Dataset) -> Any:
    return drawing_of(dataset).shapes[(dataset.areas["left_out"] == "").to_numpy()]


def outlines_of(dataset: Dataset, labels: Integers) -> list[Any]:
    shapes = analysed_shapes(dataset)
    return [outline(shapes[labels == region]) for region in range(1, labels.max() + 1)]


def region_outlines(analysis: Analysis) -> list[Any]:
    if analysis not in _outlines:
        _outlines[analysis] = outlines_of(analysis.dataset, analysis.fit.labels)
    return _outlines[analysis]


def labelled_regions(analysis: Analysis) -> list[int]:
    """The regions that get their number on the map: the largest, if there are too many."""
    fit, outlines = analysis.fit, region_outlines(analysis)
    largest = np.argsort(-fit.sizes[: fit.n_regions], kind="stable")[:MOST_LABELS] + 1
    return sorted(int(region) for region in largest if not outlines[region - 1].is_empty)


@dataclass(frozen=True)
class Label:
    """A region's number at ``position``. If the region has no room, a leader line runs to ``anchor``."""

    region: int
    position: tuple[float, float]
    anchor: tuple[float, float]

    @property
    def has_leader(self) -> bool:
        return self.position != self.anchor


def place_labels(outlines: dict[int, Any], radius: float, frame: Box) -> list[Label]:
    """Place round labels of this radius so that none touches another or hides a small region."""
    circles = {
        region: shapely.maximum_inscribed_circle(
            max(shapely.get_parts(shape), key=lambda part: part.area), radius / 10
        )
        for region, shape in outlines.items()
    }
    anchors = {region: circle.coords[0] for region, circle in circles.items()}
    small = [region for region, circle in circles.items() if circle.length < 1.25 * radius]
    labels = [Label(region, anchor, anchor) for region, anchor in anchors.items() if region not in small]
    avoided = shapely.union_all([outlines[region].convex_hull for region in small])
    angles = np.radians(45 + 22.5 * np.arange(16))
    for region in small:
        rings = (
            distance * radius * np.column_stack([np.cos(angles), np.sin(angles)]) for distance in range(3, 40)
        )
        spots = shapely.points(np.vstack(list(rings)) + anchors[region])
        leaders = shapely.shortest_line(spots, shapely.Point(anchors[region]))
        taken = shapely.multipoints([label.position for label in labels] or np.empty((0, 2)))
        lines = shapely.multilinestrings(
            [[label.position, label.anchor] for label in labels] or np.empty((0, 2, 2))
        )
        blocked = shapely.dwithin(spots, taken, 2.4 * radius)
        untidy = shapely.dwithin(spots, avoided, 1.2 * radius) | shapely.dwithin(spots, lines, 1.2 * radius)
        blocked |= ~shapely.within(spots, shapely.box(*frame).buffer(-radius))
        untidy |= shapely.dwithin(leaders, taken, 1.1 * radius)
        labels.append(Label(region, spots[np.argmin(2 * blocked + untidy)].coords[0], anchors[region]))
    return sorted(labels, key=lambda label: label.region)


def region_labels(analysis: Analysis, radius: float) -> list[Label]:
    outlines = region_outlines(analysis)
    chosen = {region: outlines[region - 1] for region in labelled_regions(analysis)}
    return place_labels(chosen, radius, drawing_of(analysis.dataset).frame)


def inner_points(shapes: Any) -> Floats:
    """A point in each shape's largest polygon, so that France's is in Europe. NaN for an empty shape."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    main, smallest_first = shapes.copy(), np.argsort(shapely.area(parts))
    main[owners[smallest_first]] = parts[smallest_first]
    points = np.full((len(shapes), 2), np.nan)
    inside, owners = shapely.get_coordinates(shapely.point_on_surface(main), return_index=True)
    points[owners] = inside
    return points


def uncertain_dots(analysis: Analysis) -> tuple[Floats, list[str]]:
    """Their places, and colours that show on their regions. Of dots that would run together, one is kept."""
    fit, uncertain = analysis.fit, uncertain_areas(analysis.fit)
    points = inner_points(analysed_shapes(analysis.dataset)[uncertain])
    kept = np.unique(np.floor(points / (SPAN / 80)), axis=0, return_index=True)[1]
    inks = list(map(palette.text_color_on, palette.region_colors(fit.n_regions, len(fit.sizes))))
    return points[kept], [inks[region - 1] for region in fit.labels[uncertain][kept]]


def bridge_lines(dataset: Dataset) -> Any:
    """The links that join separate pieces. One that runs round the back of the globe cannot be drawn."""
    ends = inner_points(analysed_shapes(dataset)[dataset.bridges.ravel()]).reshape(-1, 2, 2)
    return shapely.linestrings(ends[np.abs(ends[:, 0, 0] - ends[:, 1, 0]) < 0.7 * SPAN])


def merge_costs(fit: MergedFit, most: int = 30) -> tuple[Integers, Floats]:
    """For the last merges: the number of regions before each, and the gap that it closed, in standard errors."""
    merges = fit.merged.merges
    steps = np.arange(merges.forced, len(merges.costs))
    shown = slice(-max(most, 2 * fit.n_regions), None)
    return (merges.counted_before(merges.forced) - steps + merges.forced)[shown], np.sqrt(
        merges.costs[steps]
    )[shown]


def normal_quantiles(residuals: Floats) -> tuple[Floats, Floats]:
    return ndtri((np.arange(len(residuals)) + 0.5) / len(residuals)), np.sort(residuals)


def _round_numbers(low: float, high: float, most: int) -> list[float]:
    step = 10.0 ** math.floor(math.log10((high - low) / most))
    step *= next(multiple for multiple in (1, 2, 5, 10) if (high - low) / (step * multiple) <= most)
    return [step * k for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def axis_ticks(low: float, high: float, log: bool, most: int = 6) -> tuple[list[float], list[str]]:
    """Positions on the analysed scale, and their labels in the data's units."""
    if not high > low:
        return [low], [format_number(math.exp(low) if log else low)]
    if not log:
        ticks = _round_numbers(low, high, most)
        return ticks, [f"{tick:,.10g}" for tick in ticks]
    low, high = max(low, -600), min(high, 600)
    powers = range(math.floor(low / math.log(10)), math.ceil(high / math.log(10)) + 1)
    for multiples in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        values = [m * 10.0**p for p in powers for m in multiples if low <= math.log(m * 10.0**p) <= high]
        if len(values) <= most + 1:
            break
    if len(values) < 4 and high - low < 2:
        values = _round_numbers(math.exp(low), math.exp(high), most)
    stride = max(1, math.ceil(len(values) / (most + 1)))
    values = values[values.index(1) % stride if 1 in values else 0 :: stride]
    return [math.log(value) for value in values], [f"{value:,.10g}" for value in values]


def colour_range(values: Floats) -> tuple[float, float]:
    """On a large map a few extreme areas would wash out the rest, so they take the end colours."""
    low, high = np.quantile(values, [0.005, 0.995] if len(values) > 500 else [0, 1])
    return (float(low), float(high)) if high > low else (float(values.min()), float(values.max()))


def interval_range(pairs: Sequence[PairResult], level: float) -> Interval:
    """An axis that holds zero, every naive interval, and as much of the p_B intervals as is useful."""
    naive = [end for pair in pairs for end in pair.naive.confidence_interval(level)]
    selective = [end for pair in pairs for end in pair.selective.confidence_interval(level)]
    low, high = min(0.0, *naive), max(0.0, *naive)
    width = high - low
    return max(min(low, *selective), low - width) - 0.08 * width, min(
        max(high, *selective), high + width
    ) + 0.08 * width


def plotted_pairs(analysis: Analysis, pairs: Sequence[Pair] | None = None) -> tuple[AllPairs, str]:
    """These pairs, or all, if they fit in a plot. Otherwise those nearest the chosen one, with a line that says so."""
    pairs = analysis.pairs if pairs is None else pairs
    nearest = sorted(pairs, key=lambda pair: -len(set(pair) & set(analysis.pair or ())))[:MOST_PAIRS]
    note = f"Of {len(pairs):,} pairs, {MOST_PAIRS} are shown, first those with a chosen region."
    return analysis.results(sorted(nearest, key=in_order)), note * (len(pairs) > MOST_PAIRS)


def has_interval(analysis: Analysis, pair: PairResult, test: str) -> bool:
    return test != "selective" or status(analysis, pair) != NOT_SEARCHED


def interval_offset(place: int, count: int) -> float:
    """Where one of a pair's intervals sits in its row."""
    return 0.75 * ((place + 0.5) / count - 0.5)


def means_caption(dataset: Dataset) -> str:
    mean = f"{'weighted ' * (dataset.se is not None)}{'geometric ' * dataset.log}mean"
    return f"{dataset.value_name}, as each region's {mean}"


def effect_axis_title(analysis: Analysis) -> str:
    return "Ratio of the regions' means" if analysis.dataset.log else "Difference of the regions' means"


def phi_range(pair: PairResult) -> Interval:
    """The stretch of the line that the Why view shows: the observed difference, its mirror, and some more."""
    reach = abs(pair.difference) + max(3 * pair.standard_error, 0.15 * abs(pair.difference))
    return -reach, reach


def null_density(test: TestResult, low: float, high: float) -> tuple[Floats, Floats]:
    """The truncated null density between two differences, scaled to a peak of 1, as a line down to the axis."""
    if isinstance(test, CarvedResult | FissionResult):
        phi = np.linspace(low, high, 1201)
        logs = test.null_log_density(phi)
        return np.array([low, *phi, high]), np.array([0.0, *np.exp(logs - logs.max()), 0.0])
    sd, pieces = test.standard_error, within(test.truncation_set, low, high)
    if not pieces:
        return np.array([low, high]), np.zeros(2)
    nearest = min(max(start, -end, 0.0) for start, end in pieces)
    xs, ys = [[low]], [[0.0]]
    for start, end in pieces:
        # Far out in a tail the density falls within a sliver, so points gather at both ends.
        share = (1 - np.cos(np.linspace(0, np.pi, 121))) / 2
        phi = start + (end - start) * share
        xs.append([start, *phi, end])
        ys.append([0.0, *np.exp((nearest**2 - phi**2) / (2 * sd**2)), 0.0])
    return np.concatenate([*xs, [high]]), np.concatenate([*ys, [0.0]])


def fitted_against_lambda(analysis: Analysis, most_areas: int = 150) -> tuple[Floats, Floats, Integers]:
    """Lambdas, the fitted values at each (a row for each lambda), and the areas that the columns belong to."""
    fit = analysis.fit
    assert isinstance(fit, Fit)
    last = fit.path.extend_to(3 * fit.steps // 2 + 12)
    knots = fit.path.knots[:last]
    knots = knots[np.unique(np.linspace(0, last - 1, 60).round().astype(int))] if last else knots
    lambdas = np.unique([*knots, fit.lam, 1.05 * knots.max(initial=fit.lam)])
    # Areas that stay together all the way share one line.
    together = np.column_stack([fit.labels, fit.path.regions_after(last)])
    areas = np.unique(together, axis=0, return_index=True)[1]
    areas = areas[np.argsort(fit.labels[areas] > fit.n_regions, kind="stable")[:most_areas]]
    return lambdas, np.array([fit.path.fitted(lam)[areas] for lam in lambdas]), areas
